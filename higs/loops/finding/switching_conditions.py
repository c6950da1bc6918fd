"""Sets up the piecewise search: a loop's switching rule in floats, and the inequalities that its forms must meet.

A letter names one of the cones of `higs.cones`, on each of which the loop is linear. An edge is some steps in one cone,
and then a state in the next.
"""

from collections.abc import Mapping
from copy import copy
from fractions import Fraction
from itertools import combinations, groupby, pairwise, product
from typing import NamedTuple

import flint
import numpy as np

from higs.loops import balls, deadline
from higs.loops.balls import BallMatrix, Floats
from higs.loops.checking import cone_table
from higs.loops.checking.piecewise_forms import ROWS
from higs.loops.finding import feedthrough
from higs.loops.finding.balanced_coordinates import Scaled, gramian_root
from higs.loops.finding.clarabel_programs import Condition
from higs.loops.finding.cone_facets import NOISE, moved, unit_rows
from higs.loops.finding.riccati import Inclusion
from higs.loops.finding.to_fractions import Change
from higs.loops.models.certificate import Edge, Multipliers
from higs.loops.models.controller import Controller
from higs.loops.models.plant import Plant

# The steps inside a long edge whose rows are used, for one HIGS and two. With too few, it admits impossible runs.
INSIDE = {1: 4, 2: 1}


class Demand(NamedTuple):
    """One inequality as the solver gets it, with the factors that convert its multipliers to the checker's."""

    condition: Condition
    pairs: list[tuple[int, int]]
    factors: Floats

    def multipliers(self, weights: Floats, negligible: float) -> Multipliers:
        """Returns the checker's multipliers for the solver's weights, each with no more than a negligible change."""
        exact = {}
        for k in np.flatnonzero(weights > negligible):
            decimals = int(np.clip(np.ceil(np.log10(weights[k] / (2 * negligible))), 0, 16)) if negligible > 0 else 16
            exact[self.pairs[k]] = Fraction(f"{weights[k] * self.factors[k]:.{decimals}e}")
        return exact


class RowPairs(NamedTuple):
    """Pairs of a cone's rows: their numbers, the two rows at length 1, and the product of their true lengths."""

    pairs: list[tuple[int, int]]
    first: Floats
    second: Floats
    lengths: Floats


class Switching:
    """A loop's step and cone for each letter, and a simulated orbit, as floats in balanced coordinates."""

    def __init__(self, plant: Plant, controller: Controller, scaled: Scaled, loop: Inclusion, orbit: Floats) -> None:
        balancing = _balancing(loop, feedthrough.elements(plant, controller).D)
        self.elements, self.size = plant.channels, len(balancing)
        self.signed = cone_table.order(plant, controller)[-1] - plant.channels  # the s that the cones keep ≥ 0
        self._place(plant, controller, scaled, balancing)
        signs = np.where(orbit[:, [self.signed]] < 0, -1, 1)  # The law is odd, so the cones cover only s ≥ 0.
        self.orbit = unit_rows((orbit * signs) @ balancing.T)
        depths = np.array([_depths(self.orbit, np.delete(rows, -ROWS, axis=0)) for rows in self.rows.values()])
        self.word = np.array(list(self.rows))[depths.argmax(axis=0)]  # the letter of each state of the orbit
        self.depth = depths.max(axis=0)  # how far it is inside that cone
        self.runs = [(str(a), len(list(run))) for a, run in groupby(self.word)]

    def _place(self, plant: Plant, controller: Controller, scaled: Scaled, balancing: Floats) -> None:
        self._scaled, self._balancing = scaled, balancing
        self._of_edge: dict[Edge, RowPairs] = {}  # They are the same at every rate.
        self.change = change = Change(scaled, controller, balancing)
        can_spare_digits = self.size >= deadline.LARGE and change.loss < 1e7  # More would mean sampling again.
        with flint.ctx.workprec(balls.PRECISIONS[0 if can_spare_digits else 1]):
            table = cone_table.table(plant, controller).items()
            self.steps = {a: balls.to_floats(change.T * piece.step.matrix * change.inverse) for a, piece in table}
            self.rows = {a: np.vstack([float_row(row.matrix * change.inverse) for row in p.rows]) for a, p in table}

    def moved(self, plant: Plant, controller: Controller, U: Floats) -> "Switching":
        """Returns the same rule and orbit in the coordinates Uw, where w are these."""
        rule = copy(self)
        rule._place(plant, controller, self._scaled, U @ self._balancing)
        rule.orbit = unit_rows(self.orbit @ U.T)
        return rule

    def visited(self, longest: Mapping[str, int]) -> set[Edge]:
        """Returns the edges that the orbit takes."""
        ends = {Edge(a, (run - 1) % longest[a] + 1, b) for (a, run), (b, _) in pairwise(self.runs)}
        return ends | {Edge(a, longest[a], a) for a, run in self.runs if run > longest[a]}

    def moments(self, longest: Mapping[str, int]) -> dict[str, Floats]:
        """Returns matrices for which Σ ⟨X[a], moments[a]⟩ is the forms' mean at the starts of the orbit's edges."""
        starts = np.concatenate([np.arange(run) % longest[a] == 0 for a, run in self.runs])
        states = {a: self.orbit[starts & (self.word == a)] for a in longest}
        return {a: rows.T @ rows / starts.sum() for a, rows in states.items()}

    def witness(self, forms: Mapping[str, Floats]) -> tuple[Fraction, ...]:
        """Returns a state of the orbit, well inside its cone and with a negative form.

        It has as few digits as keep it so.
        """
        values = np.array([w @ forms[a] @ w for a, w in zip(self.word, self.orbit, strict=True)])
        best = int(np.argmin(values * (self.depth + 1e-9)))
        for z in self.change.states(self.orbit[best]):
            w = self.change.seen(z)
            possible = [a for a, rows in self.rows.items() if (rows @ w >= -1e-9 * (abs(rows) @ abs(w))).all()]
            if z[self.signed] >= 0 and all(w @ forms[a] @ w < values[best] / 2 * (w @ w) for a in possible):
                break
        return z

    def on_cone(self, a: str) -> Demand:
        """Returns the demand that the form of letter a is positive on its cone."""
        no_step, every_pair = np.zeros_like(self.steps[a]), list(combinations(range(len(self.rows[a])), 2))
        return _demand(a, a, no_step, row_pairs(dict(enumerate(self.rows[a])), every_pair), fall=1)

    def along(self, edge: Edge, rate: float) -> Demand:
        """Returns the demand that the forms keep to the rate along the edge."""
        a, steps, b = edge
        if edge not in self._of_edge:
            self._of_edge[edge] = self._products_along(edge)
        M = np.linalg.matrix_power(self.steps[a] / rate, steps)
        return _demand(a, b, M, self._of_edge[edge], rate ** (2 * steps))

    def _products_along(self, edge: Edge) -> RowPairs:
        """Returns the products of rows that get a multiplier."""
        (a, steps, b), count = edge, ROWS * self.elements
        places, pairs = weighted_rows(steps, self.elements)
        later = {0: self.rows[a]}
        for t in {place // count for place in places} - {0}:
            later[t] = moved(self.rows[b if t == steps else a], np.linalg.matrix_power(self.steps[a], t))
        return row_pairs({place: later[place // count][place % count] for place in places}, pairs)


def weighted_rows(steps: int, elements: int) -> tuple[list[int], list[tuple[int, int]]]:
    """Returns the numbers of an edge's rows that are used, and the pairs of them that get a multiplier.

    After the first step the signs of the elements' states follow from the other rows, so they are left out.
    Only that of the earlier of two elements stays, in the following letter, which may have it either way.
    """
    count = ROWS * elements
    places = list(range(count))
    inside = np.linspace(0, steps - 1, INSIDE[elements] + 2).astype(int).tolist()
    for t in sorted({*inside, steps} - {0}):
        places += [count * t + r for r in range(count) if r % ROWS or (t == steps and r < count - ROWS)]
    ends = [i for i in places if i // count in (0, steps - 1, steps)]
    return places, sorted({(min(pair), max(pair)) for pair in product(ends, places) if pair[0] != pair[1]})


def row_pairs(rows: Mapping[int, Floats], pairs: list[tuple[int, int]]) -> RowPairs:
    """Returns those of the pairs in which neither row is zero."""
    lengths = {i: np.linalg.norm(row) for i, row in rows.items()}
    pairs = [(i, j) for i, j in pairs if lengths[i] * lengths[j] > 1e-200]
    size = len(rows[0])
    first, second = (np.array([rows[pair[k]] / lengths[pair[k]] for pair in pairs]).reshape(-1, size) for k in (0, 1))
    return RowPairs(pairs, first, second, np.array([lengths[i] * lengths[j] for i, j in pairs]))


def _demand(a: str, b: str, M: Floats, products: RowPairs, fall: float) -> Demand:
    """Returns a demand that is scaled for the solver.

    The checker's inequality is this one times `fall`·size², and its rows are not of length 1.
    """
    if not abs(M).max() < 1e100:  # Its square would overflow, and LAPACK complains of a NaN on standard output.
        raise np.linalg.LinAlgError
    size = max(1, float(np.linalg.norm(M, 2)))
    pairs, first, second, lengths = products
    return Demand(Condition(a, b, size**-2, M / size, first, second), pairs, fall * size**2 / lengths)


def float_row(row: BallMatrix) -> Floats:
    """Returns the row in floats, and as zero if it may be zero.

    Rounding errors, scaled to length 1, would be a constraint that does not hold.
    """
    return balls.to_floats(row) * (not all(entry.contains(0) for entry in row.entries()))


def _depths(states: Floats, rows: Floats) -> Floats:
    """Returns how far each state is inside the cone. A row that is zero, as at a clamped element, is ignored."""
    values = states @ unit_rows(rows).T
    depths: Floats = np.where(abs(values) < NOISE, 1, values).min(axis=1)
    return depths


def _balancing(loop: Inclusion, D: Floats) -> Floats:
    """Returns coordinates that balance the loop with each element frozen as a filter. By D they feed one another.

    They then shrink the states that matter little to it.
    """
    s = np.eye(len(loop.F))[-len(D) :]
    gap = np.linalg.solve(np.eye(len(D)) - D * loop.least, loop.H + D @ s)  # k_h·e − s
    F = loop.F + (loop.E * loop.least) @ gap
    F = F / max(1, 1.002 * abs(np.linalg.eigvals(F)).max())
    roots = []
    for A, B in ((F, loop.E), (F.T, np.vstack([gap + s, s]).T)):
        roots.append(gramian_root(A, np.hstack([B, 1e-6 * np.linalg.norm(B) * np.eye(len(A))]), 16))
    left, values, _ = np.linalg.svd(roots[1].T @ roots[0])
    weights = (values * values[0]) ** 0.25  # Exact balancing would divide by the square roots of the Hankel values.
    T: Floats = (roots[1] @ left / weights).T
    return T
