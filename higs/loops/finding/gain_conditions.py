"""Sets up the inequalities that a form for each cone must meet to bound a gain.

Each is over the state and the inputs that follow it in a run. For the peak gain they are all divided by 1 − ρ², which
keeps the forms near 1 at any rate.
"""

from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from higs.loops.balls import Floats
from higs.loops.checking.piecewise_forms import ROWS
from higs.loops.finding.clarabel_programs import Condition
from higs.loops.finding.cone_facets import moved
from higs.loops.finding.gain_solver import Inequality
from higs.loops.finding.path_coordinates import Letter
from higs.loops.finding.switching_conditions import Demand, RowPairs, row_pairs
from higs.loops.models.certificate import Edge, Run

SPACING = 10  # about that of the steps inside a long run whose rows are used. At least two are.


class Requirement(NamedTuple):
    """One inequality as the solver gets it, with the factors that convert its multipliers to the checker's."""

    inequality: Inequality
    pairs: list[tuple[int, int]]
    factors: Floats

    def demand(self, name: str) -> Demand:
        """Returns the demand on the multipliers alone, where the rest of the matrix is the form of this name."""
        a, b = self.inequality.a, self.inequality.b
        return Demand(Condition(name, name, 1, np.zeros_like(self.inequality.cost), a, b), self.pairs, self.factors)


class Conditions:
    """The inequalities of one path. The unit of the gain's square in them is `guess`²."""

    def __init__(self, letters: Mapping[str, Letter], guess: float) -> None:
        self.letters, self.guess, self.size = letters, guess, len(next(iter(letters.values())).R.T)
        self._states = {a: [np.eye(self.size)] for a in letters}
        self._pairs: dict[Edge | Run, RowPairs] = {}  # They are the same at every rate.

    def requirement(self, key: Edge | Run, rate: float) -> Requirement:
        """Returns the requirement that the account covers the form after an edge, or the output at the end of a run.

        A rate of 1 stands for the l2 gain.
        """
        a, n = key.letter, self.size
        steps = key.steps if isinstance(key, Edge) else key.steps - 1  # that the account takes
        states, scale = self._along(a, steps), self.scale(rate)
        outputs = self.letters[a].step[-1] @ states
        charged = outputs[:-1] if rate == 1 else outputs[:0]
        supplies, M = np.zeros((2, n + steps)), states[-1]
        supplies[0, n:] = rate ** (2 * np.arange(steps)[::-1])
        if isinstance(key, Run):
            supplies[1, -1], charged, M = 1 / scale, np.vstack([charged, outputs[-1] / np.sqrt(scale)]), 0 * M
        size = max(1, float(np.linalg.norm(np.vstack([M, charged]), 2)))
        if key not in self._pairs:
            self._pairs[key] = self._pairs_of(key, states)
        pairs, first, second, lengths = self._pairs[key]
        inequality = Inequality(
            a,
            key.following if isinstance(key, Edge) else a,
            rate**steps / size * states[0],
            M / size,
            (self.guess / size) ** 2 * supplies[:, None] * np.eye(n + steps),
            charged.T @ charged / size**2,
            first,
            second,
        )
        return Requirement(inequality, pairs, scale * size**2 / lengths)

    @staticmethod
    def scale(rate: float) -> float:
        """Returns the factor by which the checker's forms are larger than the solver's."""
        return 1 - rate**2 or 1.0

    def _along(self, a: str, steps: int) -> Floats:
        """Returns the maps to each state of a run of this letter, from its first state and the inputs that follow."""
        known = self._states[a]
        while len(known) <= steps:
            after = np.pad(self.letters[a].step[:-1] @ known[-1], ((0, 0), (0, 1)))
            after[-1, -1] = 1
            if not abs(after).max() < 1e100:  # Its square would overflow.
                raise np.linalg.LinAlgError
            known.append(after)
        states = np.zeros((steps + 1, *known[steps].shape))
        for padded, M in zip(states, known, strict=False):
            padded[:, : M.shape[1]] = M
        return states

    def _pairs_of(self, key: Edge | Run, states: Floats) -> RowPairs:
        """Returns the products of rows that get a multiplier.

        After the first step the sign of the element's state follows from the other rows, so it is left out.
        """
        last, own = key.steps - 1, self.letters[key.letter].R
        cones = dict.fromkeys(np.linspace(0, last, max(2, last // SPACING) + 2).astype(int).tolist(), own)
        if isinstance(key, Edge):
            cones[key.steps] = self.letters[key.following].R
        rows = {ROWS * t + r: row for t, R in cones.items() for r, row in enumerate(moved(R, states[t])) if r or not t}
        ends = [i for i in rows if i // ROWS in (0, last, key.steps)]
        return row_pairs(rows, sorted({(min(pair), max(pair)) for pair in product(ends, rows) if pair[0] != pair[1]}))
