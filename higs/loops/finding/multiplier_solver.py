"""Solves for the multipliers of many conditions whose forms are given.

Each condition is then a small program of its own. They take the steps of `interior_point` side by side, and each
leaves its batch when it is done.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from higs.loops.balls import Floats
from higs.loops.finding import interior_point
from higs.loops.finding.clarabel_programs import Condition
from higs.loops.finding.interior_point import Dual, Point, Products, Step, Target
from higs.loops.finding.time_and_progress import Effort

ITERATIONS = 25
Mask = NDArray[np.bool_]


class _Programs(NamedTuple):
    """A batch of conditions, each of which holds by its margin with its weights."""

    plain: Floats
    a: Floats
    b: Floats
    weights: Floats
    margin: Floats

    def matrices(self) -> Floats:
        """Returns the conditions' matrices, less their margins."""
        margins = self.margin[:, None, None, None] * np.eye(self.plain.shape[2])
        return self.plain - Products(self.a, self.b).weighted(self.weights) - margins


def fitted(conditions: Sequence[Condition], forms: Mapping[str, Floats], enough: float, effort: Effort) -> list[Floats]:
    """Returns multipliers for each condition that reach a margin of `enough`, or else come near the best."""

    def is_done(margin: Floats, gap: Floats) -> Mask:
        return (margin >= enough) | (gap < abs(margin) / 4)

    found: dict[int, Floats] = {}
    for places, (a, b) in interior_point.batches(conditions):
        _, samples, count, size = a.shape
        plain = interior_point.stacked([conditions[k].plain(forms) for k in places])
        scale = abs(np.linalg.eigvalsh(plain)).max(axis=(1, 2)) + enough
        start = _Programs(plain, a, b, np.outer(scale, np.ones(count)) / max(count, 1), -4 * scale)
        found |= zip(places, _followed(start, scale / (samples * size), enough / 1e4, is_done, effort), strict=True)
    return [found[k] for k in range(len(conditions))]


def thinned(
    conditions: Sequence[Condition], forms: Mapping[str, Floats], weights: Sequence[Floats], effort: Effort
) -> list[Floats]:
    """Returns multipliers of which most are zero, and which keep an eighth of the margin that the given ones have.

    They have nearly the least sum that keeps a quarter of it. The smallest are then dropped.
    """
    found: dict[int, Floats] = {}
    for places, (a, b) in interior_point.batches(conditions):
        count = max(a.shape[2], 1)
        plain = interior_point.stacked([conditions[k].plain(forms) for k in places])
        margin = np.array([conditions[k].margin(forms, weights[k]) for k in places]) / 4
        given = np.array([weights[k] for k in places]) + margin[:, None] / count
        start = _Programs(plain, a, b, given, margin)
        least = _followed(start, given.sum(axis=1) / count, None, lambda t, gap: gap < t / 8, effort)
        order = np.argsort(least, axis=1)
        sums = np.take_along_axis(np.take_along_axis(least, order, 1).cumsum(axis=1), np.argsort(order, axis=1), 1)
        found |= zip(places, np.where(sums > margin[:, None] / 4, least, 0), strict=True)
    return [found[k] for k in range(len(conditions))]


def _followed(
    programs: _Programs, mu: Floats, tax: float | None, is_done: Callable[[Floats, Floats], Mask], effort: Effort
) -> Floats:
    """Returns the weights at the end of each path, which starts at μ. `is_done` is given the margins and the gaps.

    The paths maximise the margin less `tax` times the sum of the weights. With no tax they keep the margin, and
    minimise that sum.
    """
    weights, going = programs.weights.copy(), np.arange(len(mu))
    with suppress(np.linalg.LinAlgError):
        root = np.linalg.inv(np.linalg.cholesky(programs.matrices())).mT
        dual = Dual(root * np.sqrt(mu)[:, None, None, None], mu[:, None] / weights)
        for _ in range(ITERATIONS if weights.size else 0):
            effort.proceed()
            programs, dual, gap = _advanced(programs, dual, tax)
            weights[going] = programs.weights
            rest = ~is_done(programs.margin, gap)
            if not rest.any():
                break
            programs, dual, going = _Programs(*_rows(programs, rest)), Dual(*_rows(dual, rest)), going[rest]
    return weights


def _advanced(programs: _Programs, dual: Dual, tax: float | None) -> tuple[_Programs, Dual, Floats]:
    """Takes one step on each path, and returns the gaps after it too."""
    products = Products(programs.a, programs.b)
    point = Point(products, programs.matrices(), programs.weights, dual)
    square = point.W @ point.W
    border = np.einsum("cij,cj->ci", point.whitening, products.against(square))
    corner = np.einsum("cqii->c", square) - (border**2).sum(axis=1)

    def step_for(target: Target) -> tuple[Step, Floats]:
        Z = point.unscaled(target.Z)
        right = np.einsum("cij,cj->ci", point.whitening, target.u - products.against(Z) - (tax or 1))
        rise = (1 - np.einsum("cqii->c", Z) - (border * right).sum(axis=1)) / corner if tax else np.zeros(len(Z))
        weights = np.einsum("cji,cj->ci", point.whitening, right - border * rise[:, None])
        change = programs._replace(plain=np.zeros_like(Z), weights=weights, margin=rise)
        return point.step(target, change.matrices(), weights), rise

    step, _ = step_for(point.predictor())
    shares = np.minimum(point.reach(step), 1)
    mu = point.gap / point.count * interior_point.centring(point.gap_after(step, shares) / point.gap, shares)
    step, rise = step_for(point.corrector(mu, step))
    shares = interior_point.safe_shares(point.reach(step))
    weights, margin = programs.weights + shares[0, :, None] * step.weights, programs.margin + shares[0] * rise
    moved = programs._replace(weights=weights, margin=margin)
    return moved, point.dual_after(step, shares[1]), point.gap_after(step, shares)


def _rows(arrays: Sequence[Any], kept: Mask) -> list[Floats]:
    return [array[kept] for array in arrays]
