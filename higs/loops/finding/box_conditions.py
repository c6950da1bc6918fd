"""The conditions on forms for a whole box, at any sample points: for one form, or for a form on each cone."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import combinations
from typing import Any, Protocol

import numpy as np

from higs import inequalities
from higs.loops.balls import ExactMatrix, Floats
from higs.loops.checking import box_forms, piecewise_forms
from higs.loops.checking.ball_operators import Balls, joined
from higs.loops.checking.closed_loop import ClosedLoop
from higs.loops.finding import switching_conditions
from higs.loops.finding.box_samples import Polynomial
from higs.loops.finding.clarabel_programs import Condition
from higs.loops.finding.switching_conditions import Demand
from higs.loops.models.box_certificate import BoxEvidence, BoxLyapunov, BoxPiecewise, Expansion, Slopes
from higs.loops.models.certificate import Edge, Multipliers, Pieces
from higs.loops.models.varying import VaryingLoop
from higs.loops.polynomials import taylor

NOISE = 1e-7  # the relative length below which a row is only the error of its polynomial
ONE = "X"  # the name of the one form
Key = Edge | str
Forms = Mapping[str, tuple[ExactMatrix, Slopes]]


class Conditions(Protocol):
    """What the search needs to know of one kind of certificate."""

    def demands(self, points: Floats) -> Iterator[tuple[Key, Demand]]:
        """Yields each condition at these points, for the rate 1. The first point is the centre, and sets the scale."""

    def hardest(self, closed: ClosedLoop) -> Iterator[tuple[str, Balls]]:
        """Yields letters with the maps whose enclosures are widest."""

    def evidence(self, expansion: Expansion, rate: Fraction, forms: Forms, weights: Mapping[Key, Multipliers]) -> Any:
        """Returns what the checker takes."""


class OneForm:
    """One form for the whole sector of every HIGS."""

    def __init__(self, loop: VaryingLoop, closed: ClosedLoop) -> None:
        self._elements = list(loop.whole.core.elements.values())
        self._steps = [Polynomial(step) for _, step in self.hardest(closed)]
        F, E, H = closed.stacked
        degree = F.matrix.degree
        self._kh, self._wh = ([Polynomial(Balls(taylor.model(e[j], degree))) for e in self._elements] for j in (0, 1))
        self._parts = [Polynomial(M) for M in (F, E, H, closed.s, closed.D)]

    def hardest(self, closed: ClosedLoop) -> Iterator[tuple[str, Balls]]:
        """Yields the step at each end of the first element's sector."""
        (F, E, H), (kh, wh, _) = closed.stacked, self._elements[0]
        return ((ONE, F + E @ (theta * H)) for theta in inequalities.ends(kh, wh))

    def demands(self, points: Floats) -> Iterator[tuple[Key, Demand]]:
        """Yields the conditions that X ≻ 0, and that it falls."""
        if len(self._elements) > 1:
            yield from self._with_multipliers(points)
            return
        steps = [step.at(points) for step in self._steps]
        no_rows = np.zeros((len(points), 0, steps[0].shape[2]))
        keys: list[Key] = [ONE, Edge(ONE, 1, "least"), Edge(ONE, 1, "most")]
        for key, M in zip(keys, (0 * steps[0], *steps), strict=True):
            yield key, Demand(Condition(ONE, ONE, 1, M, no_rows, no_rows), [], np.zeros(0))

    def _with_multipliers(self, points: Floats) -> Iterator[tuple[Key, Demand]]:
        """Yields the conditions over (z, Δ), as in `inequalities.cascade_blocks`, with Δ in units that suit E."""
        F, E, H, s, D = (part.at(points) for part in self._parts)
        kh, wh = (np.hstack([gain.at(points) for gain in gains]) for gains in (self._kh, self._wh))
        (count, n, p), units = E.shape, 1 / np.linalg.norm(E[0], axis=0)
        step = np.tile(np.eye(p, n + p, n) * units[:, None], (count, 1, 1))
        gap = np.concatenate([H + kh * D @ s, kh * D * units], axis=2)
        a, b = (wh + kh) * step - wh * gap, gap - step
        first, second = np.linalg.norm(a[0], axis=1), np.linalg.norm(b[0], axis=1)
        M = np.concatenate([F, E * units], axis=2)
        alone = step / units[:, None]
        yield ONE, Demand(Condition(ONE, ONE, 1, 0 * M, alone, -alone), [(j, j) for j in range(p)], np.ones(p))
        falling = Condition(ONE, ONE, 1, M, a / first[:, None], b / second[:, None])
        yield Edge(ONE, 1, ONE), Demand(falling, [(j, j) for j in range(p)], 2 / (first * second))

    def evidence(
        self, expansion: Expansion, rate: Fraction, forms: Forms, weights: Mapping[Key, Multipliers]
    ) -> BoxEvidence:
        """Returns the Lyapunov matrix."""
        return BoxLyapunov(expansion, rate, *forms[ONE], tuple(weights.get(Edge(ONE, 1, ONE), {}).values()))


class FormsOnCones:
    """A form for each letter of one HIGS, with edges of up to `longest` steps."""

    def __init__(self, loop: VaryingLoop, closed: ClosedLoop, longest: int) -> None:
        self._loop, table = loop, box_forms.letters(loop, closed)
        self._steps = {a: Polynomial(piece.step) for a, piece in table.items()}
        self._rows = {a: Polynomial(joined([[row] for row in piece.rows])) for a, piece in table.items()}
        self._runs = {a: longest if a.isupper() else 1 for a in table}

    def hardest(self, closed: ClosedLoop) -> Iterator[tuple[str, Balls]]:
        """Yields the longest run of each letter that keeps the sign of s."""
        for a, piece in box_forms.letters(self._loop, closed).items():
            if a.isupper():
                yield a, _power(piece.step, self._runs[a])

    def demands(self, points: Floats) -> Iterator[tuple[Key, Demand]]:
        """Yields the condition on each cone, and then that of each edge."""
        rows = {a: R.at(points) for a, R in self._rows.items()}
        powers = {}
        for a, step in self._steps.items():
            M = step.at(points)
            powers[a] = [np.linalg.matrix_power(M, t) for t in range(self._runs[a] + 1)]
            yield a, _demand(a, a, 0 * M, dict(enumerate(rows[a].swapaxes(0, 1))), list(combinations(range(3), 2)))
        for edge in piecewise_forms.edges(self._runs):
            a, steps, b = edge
            places, pairs = switching_conditions.weighted_rows(steps, 1)
            moved = {}
            for place in places:
                t, r = divmod(place, piecewise_forms.ROWS)
                row, M = rows[b if t == steps else a][:, r], powers[a][t]
                moved[place] = (row[:, None] @ M)[:, 0]
                moved[place] *= abs(moved[place]).max() > NOISE * abs(row).max() * abs(M).max()
            yield edge, _demand(a, b, powers[a][steps], moved, pairs)

    def evidence(
        self, expansion: Expansion, rate: Fraction, forms: Forms, weights: Mapping[Key, Multipliers]
    ) -> BoxEvidence:
        """Returns the forms with their multipliers."""
        edges = {key: its for key, its in weights.items() if isinstance(key, Edge)}
        pieces = Pieces(rate, {a: X for a, (X, _) in forms.items()}, self._runs, edges)
        slopes = {a: its for a, (_, its) in forms.items()}
        return BoxPiecewise(expansion, pieces, slopes, {a: weights[a] for a in forms})


def _demand(a: str, b: str, M: Floats, rows: Mapping[int, Floats], pairs: list[tuple[int, int]]) -> Demand:
    """Returns a demand whose map and rows have about the length 1 at the centre. A row that is zero gets no weight."""
    if not abs(M).max() < 1e100:
        raise np.linalg.LinAlgError
    size = max(1, float(np.linalg.norm(M[0], 2)))
    lengths = {i: float(np.linalg.norm(row[0])) if row.any() else np.inf for i, row in rows.items()}
    units = {i: row / max(lengths[i], 1e-100) for i, row in rows.items()}
    first, second = (np.stack([units[pair[k]] for pair in pairs], axis=1) for k in (0, 1))
    factors = np.array([size**2 / max(lengths[i] * lengths[j], 1e-200) for i, j in pairs])
    return Demand(Condition(a, b, size**-2, M / size, first, second), pairs, factors)


def _power(step: Balls, t: int) -> Balls:
    if t == 1:
        return step
    half = _power(step, t // 2)
    return half @ half @ step if t % 2 else half @ half
