"""Solves for the forms and multipliers that give the least bound on a gain.

The method is that of `interior_point`. It starts from conditions that hold only with a negative margin, and each step
takes that margin some of the way to zero.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from higs.loops.balls import Floats
from higs.loops.finding import interior_point
from higs.loops.finding.form_equations import Batch, Equations, Unknowns, gradient
from higs.loops.finding.interior_point import Dual, Point, Products, Step, Target
from higs.loops.finding.time_and_progress import Effort

ITERATIONS = 60
START = 100  # the size of the first matrices, where the square of the gain is near 1
TAX = 1e-7  # on the mean of the multipliers and of the forms' traces. It bounds those that the conditions leave free.
MARGIN = 1e-9  # by which every condition is to hold


class Inequality(NamedTuple):
    """The demand that PᵀX[letter]P − MᵀX[following]M + Σ tₖ·supplies[k] − cost − Σ λₙ·(aₙbₙᵀ + bₙaₙᵀ) ≻ 0.

    It is over a state and some inputs. The parts t ≥ 0 add up to the square of the gain, and λ ≥ 0.
    """

    letter: str
    following: str
    P: Floats
    M: Floats
    supplies: Floats
    cost: Floats
    a: Floats
    b: Floats

    def plain(self, forms: Mapping[str, Floats], parts: Floats) -> Floats:
        """Returns the matrix without the multipliers' terms."""
        fall = self.P.T @ forms[self.letter] @ self.P - self.M.T @ forms[self.following] @ self.M
        return np.asarray(fall + np.tensordot(parts, self.supplies, 1) - self.cost)


class Solution(NamedTuple):
    """The parts of a gain's square, with forms and multipliers for which every inequality holds."""

    parts: Floats
    forms: dict[str, Floats]
    weights: list[Floats]


def solve(inequalities: Sequence[Inequality], effort: Effort, tolerance: float, ceiling: float) -> Solution | None:
    """Returns a square within the relative tolerance of the least, or None if it finds none below the ceiling."""
    letters = list(dict.fromkeys(a for c in inequalities for a in (c.letter, c.following)))
    every = [*inequalities, _parts_are_positive(inequalities[0])]
    batches, supplies, costs, order = [], [], [], []
    for places, products in interior_point.batches([Products(c.a, c.b) for c in every]):
        some = [every[k] for k in places]
        forms = np.array([(letters.index(c.letter), letters.index(c.following)) for c in some])
        batches.append(Batch(forms, np.array([(c.P, c.M) for c in some])[:, :, None], products, np.ones((1, 1))))
        supplies.append(np.stack([c.supplies for c in some], axis=1)[:, :, None])
        costs.append(interior_point.stacked([c.cost for c in some]))
        order += places
    path, best, least_gap = _Path(batches, supplies, costs, len(letters)), None, np.inf
    with suppress(np.linalg.LinAlgError):
        for gap in islice(path.gaps(tolerance / 2), ITERATIONS):
            effort.proceed()
            square = path.parts.sum()
            if path.margin > 0 and square < ceiling and path.is_feasible():
                best, ceiling = (path.parts, path.unknowns), square
            least_gap = min(least_gap, gap)
            is_diverging = gap > 10 * least_gap and square > ceiling
            if (path.margin > 0 and gap < tolerance * square) or is_diverging or not path.floor() < ceiling:
                break
    if best is None:
        return None
    parts, (X, solved) = best
    weights = dict(zip(order, (row for batch in solved for row in batch), strict=True))
    return Solution(parts, dict(zip(letters, X[:, 0], strict=True)), [weights[k] for k in range(len(inequalities))])


def _parts_are_positive(like: Inequality) -> Inequality:
    one = np.eye(len(like.supplies))
    no_map, no_rows = np.zeros((len(like.P), len(one))), one[:0]
    return Inequality(
        like.letter, like.letter, no_map, no_map, one[:, None] * one[..., None], 0 * one, no_rows, no_rows
    )


class _Path:
    """The unknowns on their way to the least square. Every inequality holds by `margin` throughout."""

    def __init__(self, batches: list[Batch], supplies: list[Floats], costs: list[Floats], forms: int) -> None:
        self.batches, self.supplies, self.costs, self.forms = batches, supplies, costs, forms
        size, shapes = batches[0].maps.shape[3], [batch.products.a.shape[:3:2] for batch in batches]
        self.identities = [np.broadcast_to(np.eye(cost.shape[2]), cost.shape) for cost in costs]
        total = sum(cost[..., 0].size for cost in costs)
        weights = [np.full(shape, START / 4 / max(shape[1], 1)) for shape in shapes]
        self.unknowns, self.parts = Unknowns(np.zeros((forms, 1, size, size)), weights), np.zeros(len(supplies[0]))
        self.margin = -START - 2 * max(float(np.einsum("cqii->c", cost).max()) for cost in costs)
        self.tax = gradient(
            batches, [TAX / total * each for each in self.identities], [TAX / total] * len(shapes), forms
        )
        self.duals = [
            Dual(each * np.sqrt(START / total), START**2 / (total * its))
            for each, its in zip(self.identities, weights, strict=True)
        ]
        self.unmet = 1.0  # the share of the dual's first residual that is left

    def gaps(self, share: float) -> Iterator[float]:
        """Takes one step after another, and yields the duality gap after each.

        The gap is kept from falling below this share of the square, which leaves room in every inequality.
        """
        while True:
            yield self._advance(share * self.parts.sum() if self.unmet < 1e-6 else 0)

    def is_feasible(self) -> bool:
        """Says whether the inequalities hold as they are worked out afresh, whatever rounding has done to the steps."""
        return all(np.linalg.eigvalsh(S).min() > MARGIN / 2 for S in self._slacks(0))

    def floor(self) -> float:
        """Returns the dual's bound on the square, which rises without end if the inequalities cannot be met."""
        Z = [dual.root @ dual.root.mT for dual in self.duals]
        return float(sum(map(np.vdot, Z, self.costs))) if self.unmet < 1e-6 else 0.0

    def _advance(self, least_gap: float) -> float:
        rows = [batch.products for batch in self.batches]
        points = list(map(Point, rows, self._slacks(self.margin), self.unknowns.weights, self.duals))
        newton, rise = _Newton(self, points), MARGIN - self.margin

        def steps_for(targets: list[Target]) -> tuple[tuple[Unknowns, Floats], list[Step]]:
            change, growth = newton.direction(targets, rise)
            matrices = self._matrices(change, growth, rise)
            return (change, growth), list(map(Point.step, points, targets, matrices, change.weights))

        (change, growth), shares, self.duals, gap = interior_point.advance(points, steps_for, least_gap)
        self.unknowns, self.parts = self.unknowns.plus(shares[0], change), self.parts + shares[0] * growth
        self.margin, self.unmet = self.margin + shares[0] * rise, self.unmet * (1 - shares[1])
        return gap

    def _slacks(self, margin: float) -> list[Floats]:
        return list(map(np.subtract, self._matrices(self.unknowns, self.parts, margin), self.costs))

    def supplied(self, Z: Sequence[Floats]) -> Floats:
        """Returns the inner product of the dual matrices with each part's supply."""
        return np.asarray(sum(np.tensordot(supplies, its, 4) for supplies, its in zip(self.supplies, Z, strict=True)))

    def _matrices(self, unknowns: Unknowns, parts: Floats, margin: float) -> list[Floats]:
        each = zip(self.batches, unknowns.weights, self.supplies, self.identities, strict=True)
        return [
            batch.matrices(unknowns.X, weights) + np.tensordot(parts, supplies, 1) - margin * one
            for batch, weights, supplies, one in each
        ]


class _Newton:
    """Newton's equations with a few more unknowns: the parts of the gain's square."""

    def __init__(self, path: _Path, points: Sequence[Point]) -> None:
        self.path, self.points = path, points
        self.equations = Equations(path.batches, points, path.forms)
        scaled = [point.W @ supplies @ point.W for point, supplies in zip(points, path.supplies, strict=True)]
        pushes = list(zip(*scaled, strict=True))
        self.borders = [gradient(path.batches, push, [0] * len(points), path.forms) for push in pushes]
        self.responses = [self.equations.solved(border) for border in self.borders]
        taken = [[border.dot(response) for response in self.responses] for border in self.borders]
        self.corner = np.subtract(list(map(path.supplied, pushes)), taken)

    def direction(self, targets: Sequence[Target], rise: float) -> tuple[Unknowns, Floats]:
        """Returns the changes in the unknowns and in the parts that go with this rise of the margin."""
        path = self.path
        Z = [p.unscaled(target.Z) + rise * p.W @ p.W for p, target in zip(self.points, targets, strict=True)]
        right = gradient(path.batches, Z, [target.u for target in targets], path.forms)
        change = self.equations.solved(right.plus(-1, path.tax))
        growth = np.linalg.solve(self.corner, path.supplied(Z) - 1 - [border.dot(change) for border in self.borders])
        for factor, response in zip(growth, self.responses, strict=True):
            change = change.plus(-factor, response)
        return change, np.asarray(growth)
