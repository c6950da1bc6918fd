"""Solves for the forms of a piecewise certificate, where there are too many conditions or states for Clarabel.

It maximises the margin t by which every condition holds. The conditions are homogeneous, so their mean eigenvalue, plus
a small tax on the multipliers, is held at 1. That bounds every unknown. The method is that of `interior_point`.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from higs.loops.balls import Floats
from higs.loops.finding import interior_point
from higs.loops.finding.clarabel_programs import LEAST, Condition
from higs.loops.finding.form_equations import Batch, Equations, Unknowns, gradient
from higs.loops.finding.interior_point import Dual, Point, Step, Target
from higs.loops.finding.time_and_progress import Effort

ITERATIONS = 60
TAX = 1e-3
ROUGH = 3  # The sign of the margin is all that matters, so the gap to the best one may be this multiple of it.


def solve(conditions: Sequence[Condition], effort: Effort) -> tuple[dict[str, Floats], list[Floats]]:
    """Returns forms and multipliers with a fair share of the largest margin. The margin may be negative."""
    forms, weights = solve_varying(conditions, np.ones((1, 1)), effort)
    return {a: X[0] for a, X in forms.items()}, weights


def solve_varying(
    conditions: Sequence[Condition], basis: Floats, effort: Effort
) -> tuple[dict[str, Floats], list[Floats]]:
    """Solves for forms that are Σₖ basis[q, k]·X[k] at sample q of the conditions. Returns each form's X."""
    letters = list(dict.fromkeys(a for c in conditions for a in (c.letter, c.following)))
    size, batches, order = conditions[0].M.shape[-1], [], []
    for places, products in interior_point.batches(conditions):
        some = [conditions[k] for k in places]
        forms = np.array([(letters.index(c.letter), letters.index(c.following)) for c in some])
        M = interior_point.stacked([c.M for c in some])
        roots = np.sqrt([c.weight for c in some])[:, None, None, None] * np.broadcast_to(np.eye(*M.shape[2:]), M.shape)
        batches.append(Batch(forms, np.stack([roots, M], axis=1), products, basis))
        order += places
    path = _Path(batches, len(letters), size)
    with suppress(np.linalg.LinAlgError):
        for gap in islice(path.gaps(), ITERATIONS):
            effort.proceed()
            if gap < max(ROUGH * path.margin, -1e-3 * path.margin, LEAST):
                break
    weights = dict(zip(order, (row for batch in path.unknowns.weights for row in batch), strict=True))
    return dict(zip(letters, path.unknowns.X, strict=True)), [weights[k] for k in range(len(conditions))]


class _Path:
    """The unknowns on their way to the largest margin. Every condition holds by `margin` throughout."""

    def __init__(self, batches: Sequence[Batch], forms: int, size: int) -> None:
        self.batches, self.forms, self.identity = batches, forms, np.eye(size)
        shapes = [(len(batch.forms), batch.products.a.shape[2]) for batch in batches]
        samples = len(batches[0].basis)
        total = size * samples * sum(count for count, _ in shapes)
        identities = [np.tile(self.identity, (count, samples, 1, 1)) for count, _ in shapes]
        self.mean = gradient(
            batches, [each / total for each in identities], [TAX * samples / total] * len(batches), forms
        )
        weights = [np.full(shape, 0.25 / max(shape[1], 1)) for shape in shapes]
        self.unknowns, self.margin = Unknowns(np.zeros_like(self.mean.X), weights), -1.0
        self.duals = [Dual(Z / np.sqrt(total), 1 / (total * its)) for Z, its in zip(identities, weights, strict=True)]

    def gaps(self) -> Iterator[float]:
        """Takes one step after another, and yields the duality gap after each."""
        while True:
            yield self._advance()

    def _advance(self) -> float:
        matrices = self._matrices(self.unknowns, self.margin)
        rows = [batch.products for batch in self.batches]
        points = list(map(Point, rows, matrices, self.unknowns.weights, self.duals))
        newton = _Newton(self, points)

        def steps_for(targets: list[Target]) -> tuple[tuple[Unknowns, float], list[Step]]:
            change, rise = newton.direction(targets)
            return (change, rise), list(map(Point.step, points, targets, self._matrices(change, rise), change.weights))

        (change, rise), shares, self.duals, gap = interior_point.advance(points, steps_for)
        self.unknowns, self.margin = self.unknowns.plus(shares[0], change), self.margin + shares[0] * rise
        return gap

    def _matrices(self, unknowns: Unknowns, margin: float) -> list[Floats]:
        pairs = zip(self.batches, unknowns.weights, strict=True)
        return [batch.matrices(unknowns.X, weights) - margin * self.identity for batch, weights in pairs]


class _Newton:
    """Newton's equations with two more unknowns: the margin, and the price of holding the mean at 1."""

    def __init__(self, path: _Path, points: Sequence[Point]) -> None:
        self.path, self.points = path, points
        self.equations = Equations(path.batches, points, path.forms)
        squares = [point.W @ point.W for point in points]
        self.borders = gradient(path.batches, squares, [0] * len(points), path.forms), path.mean
        self.responses = [self.equations.solved(border) for border in self.borders]
        self.corner = np.array([[border.dot(response) for response in self.responses] for border in self.borders])
        self.corner[0, 0] -= _traces(squares)

    def direction(self, targets: Sequence[Target]) -> tuple[Unknowns, float]:
        """Returns the changes in the unknowns and in the margin."""
        path, Z = self.path, [point.unscaled(target.Z) for point, target in zip(self.points, targets, strict=True)]
        free = self.equations.solved(gradient(path.batches, Z, [target.u for target in targets], path.forms))
        wanted = _traces(Z) - 1, 1 - path.mean.dot(path.unknowns)
        rise, price = np.linalg.solve(self.corner, np.subtract(wanted, [border.dot(free) for border in self.borders]))
        return free.plus(rise, self.responses[0]).plus(price, self.responses[1]), float(rise)


def _traces(batches: Sequence[Floats]) -> float:
    return float(sum(np.einsum("cqii->", matrices) for matrices in batches))
