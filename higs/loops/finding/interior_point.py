"""One step of a primal-dual interior-point method, for many conditions of one shape at once.

A condition has multipliers λ > 0, and a matrix S ≻ 0 at each sample of the loop's parameters. Their dual variables are
u > 0 and Z ≻ 0. Every array has the conditions along its first axis, and one of matrices has the samples along its
second. The method follows the path SZ = μI, λu = μ towards μ = 0, with the scaling of Nesterov and Todd and the
corrector of Mehrotra. `form_solver`, `gain_solver` and `multiplier_solver` supply the linear equations.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from higs.loops.balls import Floats
from higs.loops.finding.clarabel_programs import Condition

BATCH = 64  # conditions: enough to hide Python's overhead, and few enough for the cache
Change = TypeVar("Change")


class Products(NamedTuple):
    """The rows whose products the multipliers weigh, as in `Condition`."""

    a: Floats
    b: Floats

    def weighted(self, weights: Floats) -> Floats:
        """Returns Σ λₙ·(aₙbₙᵀ + bₙaₙᵀ)."""
        half = (self.a * weights[:, None, :, None]).mT @ self.b
        return half + half.mT

    def against(self, Z: Floats) -> Floats:
        """Returns the inner product of Z with each aₙbₙᵀ + bₙaₙᵀ, summed over the samples."""
        inner: Floats = 2 * np.einsum("cqni,cqni->cn", self.a @ Z, self.b)
        return inner


def batches(conditions: Sequence[Condition | Products]) -> Iterator[tuple[list[int], Products]]:
    """Yields the places of conditions that have one shape, and their rows."""
    alike = defaultdict(list)
    for place, condition in enumerate(conditions):
        alike[condition.a.shape].append(place)
    for places in alike.values():
        for first in range(0, len(places), BATCH):
            some = places[first : first + BATCH]
            yield some, Products(stacked([conditions[k].a for k in some]), stacked([conditions[k].b for k in some]))


def stacked(matrices: Sequence[Floats]) -> Floats:
    """Returns the matrices of some conditions as one array, with an axis for the samples even if they have none."""
    whole = np.array(matrices)
    return whole if whole.ndim == 4 else whole[:, None]


class Dual(NamedTuple):
    """The dual variables. Z = root·rootᵀ, so rounding cannot make it indefinite."""

    root: Floats
    u: Floats


class Target(NamedTuple):
    """What Z, scaled, and u would become in a full step that left S and λ alone."""

    Z: Floats
    u: Floats


class Step(NamedTuple):
    """The change in each variable. Those of S and Z are scaled."""

    S: Floats
    weights: Floats
    Z: Floats
    u: Floats


class Point:
    """The variables of a batch, with the scaling G for which GᵀSG and G⁻¹ZG⁻ᵀ are the same diagonal matrix."""

    def __init__(self, products: Products, S: Floats, weights: Floats, dual: Dual) -> None:
        self.products, self.weights, self.u = products, weights, dual.u
        squares, vectors = np.linalg.eigh(dual.root.mT @ S @ dual.root)
        self.values = np.sqrt(np.maximum(squares, 1e-16 * abs(squares).max(axis=2, keepdims=True)))
        self.G = dual.root @ vectors / np.sqrt(self.values)[..., None, :]
        self.W = self.G @ self.G.mT
        self.diagonal = self.values[..., None] * np.eye(S.shape[2])
        self.count = S.shape[1] * S.shape[2] + weights.shape[1]  # of the products that tend to μ
        self.gap: Floats = (self.values**2).sum(axis=(1, 2)) + (weights * dual.u).sum(axis=1)
        self.whitening = self._whitening()

    def _whitening(self) -> Floats:
        """Returns L⁻¹, where LLᵀ is the matrix of the multipliers in Newton's equations."""
        from scipy.linalg import lapack

        a, b = (rows @ self.G for rows in self.products)
        mixed = a @ b.mT
        hessians = (a @ a.mT) * (b @ b.mT)
        hessians += mixed * mixed.mT
        hessians = 2 * hessians.sum(axis=1)
        each = np.arange(a.shape[2])
        hessians[:, each, each] = hessians[:, each, each] * (1 + 1e-13) + self.u / self.weights
        for hessian in hessians if len(each) else ():  # LAPACK works in place on the transpose.
            lapack.dpotrf(hessian.T, overwrite_a=True)
            lapack.dtrtri(hessian.T, overwrite_c=True)
        return np.asarray(hessians)

    def predictor(self) -> Target:
        """Returns the target of a step straight for μ = 0."""
        return Target(np.zeros_like(self.W), np.zeros_like(self.u))

    def corrector(self, mu: Floats, predicted: Step) -> Target:
        """Returns the target of a step for the path's point at μ, which allows for the curve that was predicted."""
        curve = predicted.S @ predicted.Z
        twice = 2 * mu[:, None, None, None] * np.eye(curve.shape[2]) - curve - curve.mT
        sums = self.values[..., None] + self.values[..., None, :]
        return Target(twice / sums, (mu[:, None] - predicted.weights * predicted.u) / self.weights)

    def unscaled(self, Z: Floats) -> Floats:
        """Returns a scaled dual matrix in the coordinates of the conditions."""
        return np.asarray(self.G @ Z @ self.G.mT)

    def step(self, target: Target, S: Floats, weights: Floats) -> Step:
        """Returns the whole step that goes with these changes in S and λ."""
        scaled = self.G.mT @ S @ self.G
        return Step(
            scaled, weights, target.Z - self.diagonal - scaled, target.u - self.u * (1 + weights / self.weights)
        )

    def reach(self, step: Step) -> Floats:
        """Returns the share of the step, up to 2, at which the primal variables reach their bounds, and the dual."""
        roots = np.sqrt(self.values[..., None] * self.values[..., None, :])
        falls = [
            np.maximum(
                -np.linalg.eigvalsh(matrix / roots).min(axis=(1, 2)), (-change / vector).max(axis=1, initial=0.5)
            )
            for matrix, change, vector in ((step.S, step.weights, self.weights), (step.Z, step.u, self.u))
        ]
        return np.asarray(1 / np.array(falls))

    def gap_after(self, step: Step, shares: Floats) -> Floats:
        """Returns the duality gap after these shares of the primal step and the dual."""
        primal, dual = np.reshape(shares, (2, -1, 1))
        S, Z = self.diagonal + primal[:, None, None] * step.S, self.diagonal + dual[:, None, None] * step.Z
        products = (self.weights + primal * step.weights) * (self.u + dual * step.u)
        gap: Floats = (S * Z).sum(axis=(1, 2, 3)) + products.sum(axis=1)
        return gap

    def dual_after(self, step: Step, share: Floats) -> Dual:
        """Returns the dual variables after this share of the step."""
        share = np.reshape(share, (-1, 1))
        Z = self.diagonal + share[:, None, None] * step.Z
        return Dual(self.G @ np.linalg.cholesky(Z), self.u + share * step.u)


class Advance(NamedTuple, Generic[Change]):
    """Where one step of all the batches together leads."""

    change: Change  # in the unknowns, for a full step
    shares: Floats  # of it that the primal variables take, and the dual
    duals: list[Dual]
    gap: float


def advance(
    points: Sequence[Point], steps_for: Callable[[list[Target]], tuple[Change, list[Step]]], least_gap: float = 0
) -> Advance[Change]:
    """Predicts a step and corrects it, for batches that share their unknowns. It aims at no gap below the least."""

    def reach(steps: list[Step]) -> Floats:
        return np.asarray(np.hstack(list(map(Point.reach, points, steps))).min(axis=1))

    def gap_after(steps: list[Step], shares: Floats) -> Floats:
        return np.asarray(sum(p.gap_after(step, shares).sum() for p, step in zip(points, steps, strict=True)))

    gap, count = sum(point.gap.sum() for point in points), sum(point.count * len(point.gap) for point in points)
    _, steps = steps_for([point.predictor() for point in points])
    shares = np.minimum(reach(steps), 1)
    mu = np.array([max(gap / count * centring(gap_after(steps, shares) / gap, shares), least_gap / count)])
    change, steps = steps_for([point.corrector(mu, step) for point, step in zip(points, steps, strict=True)])
    shares = safe_shares(reach(steps))
    duals = [point.dual_after(step, shares[1]) for point, step in zip(points, steps, strict=True)]
    return Advance(change, shares, duals, float(gap_after(steps, shares)))


def centring(fall: Floats, shares: Floats) -> Floats:
    """Returns the factor by which to lower μ, if the predictor took these shares and lowered the gap by `fall`."""
    factor: Floats = np.clip(fall, 0.03, 1) ** np.maximum(2, 3 * shares.min(axis=0) ** 2)
    return factor


def safe_shares(reach: Floats) -> Floats:
    """Returns the shares of a step to take. After a short step it stays further from the bounds."""
    shares: Floats = np.minimum(1, reach * (0.7 + 0.27 * np.minimum(1, reach.min(axis=0))))
    return shares
