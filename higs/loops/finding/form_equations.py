"""Newton's equations for the forms and the multipliers of many conditions.

A multiplier belongs to one condition, so it is eliminated there. That leaves one dense system in the forms alone, whose
blocks cost n⁴ each. A general solver pays n⁶ for every condition.

At sample q of a loop's parameters, the form f is Σₖ basis[q, k]·X[f, k]. A loop with none has the basis [[1]].
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from higs.loops.balls import Floats
from higs.loops.finding.interior_point import Point, Products

SHIFTS = (1e-13, 1e-10, 1e-7)  # of the diagonal, tried in turn where rounding has made the system indefinite


class Batch(NamedTuple):
    """Conditions of one shape. The matrix of each is P₀ᵀX[f₀]P₀ − P₁ᵀX[f₁]P₁ less its weighted products."""

    forms: NDArray[np.intp]  # f₀ and f₁
    maps: Floats  # P₀ and P₁, each at every sample
    products: Products
    basis: Floats

    def matrices(self, X: Floats, weights: Floats) -> Floats:
        """Returns the conditions' matrices."""
        terms = self.maps.mT @ at_samples(self.basis, X)[self.forms] @ self.maps
        return np.asarray(terms[:, 0] - terms[:, 1] - self.products.weighted(weights))


def at_samples(basis: Floats, X: Floats) -> Floats:
    """Returns each form at each sample."""
    return np.asarray(np.einsum("qk,fkij->fqij", basis, X))


class Unknowns(NamedTuple):
    """The matrices of each form and the multipliers of each condition: their values, changes or gradients."""

    X: Floats
    weights: list[Floats]  # for each batch

    def plus(self, factor: float, other: "Unknowns") -> "Unknowns":
        """Returns these plus a multiple of the others."""
        weights = [own + factor * its for own, its in zip(self.weights, other.weights, strict=True)]
        return Unknowns(self.X + factor * other.X, weights)

    def dot(self, other: "Unknowns") -> float:
        """Returns the inner product."""
        return float(sum(map(np.vdot, [self.X, *self.weights], [other.X, *other.weights])))


def gradient(batches: Sequence[Batch], Z: Sequence[Floats], u: Sequence[Floats | float], forms: int) -> Unknowns:
    """Returns the gradient of Σ ⟨Z, the condition's matrix⟩ + u·λ."""
    basis, size = batches[0].basis, batches[0].maps.shape[3]
    X = np.zeros((forms, len(basis), size, size))
    for batch, its in zip(batches, Z, strict=True):
        terms = batch.maps @ its[:, None] @ batch.maps.mT
        terms[:, 1] *= -1
        np.add.at(X, batch.forms, terms)
    weights = [linear - batch.products.against(its) for batch, its, linear in zip(batches, Z, u, strict=True)]
    return Unknowns(at_samples(basis.T, X), weights)


class Equations:
    """The factored equations at one point. A form is packed as its lower triangle, with inner products kept."""

    def __init__(self, batches: Sequence[Batch], points: Sequence[Point], forms: int) -> None:
        self.batches, self.points = batches, points
        self.i, self.j = np.tril_indices(batches[0].maps.shape[3])
        self.scale = np.where(self.i == self.j, 1, np.sqrt(2))
        self.couplings = [self._coupling(batch, point) for batch, point in zip(batches, points, strict=True)]
        self.factor = _cholesky(self._reduced(forms))

    def solved(self, right: Unknowns) -> Unknowns:
        """Returns the solution for this right-hand side."""
        from scipy.linalg import lapack

        packed = (right.X[..., self.i, self.j] * self.scale).reshape(len(right.X), -1)
        whitened = [point.whitening @ its[:, :, None] for point, its in zip(self.points, right.weights, strict=True)]
        for batch, coupling, its in zip(self.batches, self.couplings, whitened, strict=True):
            np.subtract.at(packed, batch.forms, (coupling @ its[:, None])[..., 0])
        packed = lapack.dpotrs(self.factor, packed.ravel())[0].reshape(packed.shape)
        X, weights = np.empty_like(right.X), []
        X[..., self.i, self.j] = X[..., self.j, self.i] = packed.reshape(*X.shape[:2], -1) / self.scale
        for batch, point, coupling, its in zip(self.batches, self.points, self.couplings, whitened, strict=True):
            rest = its.mT - (packed[batch.forms][:, :, None] @ coupling).sum(axis=1)
            weights.append((rest @ point.whitening)[:, 0])
        return Unknowns(X, weights)

    def _coupling(self, batch: Batch, point: Point) -> Floats:
        """Returns the entries that join each condition's two forms to its whitened multipliers."""
        a, b = (batch.maps @ (point.W @ rows.mT)[:, None] for rows in batch.products)
        a[:, 0] *= -1
        entries = a.take(self.i, axis=3) * b.take(self.j, axis=3)
        entries += a.take(self.j, axis=3) * b.take(self.i, axis=3)
        entries *= self.scale[:, None]
        conditions, _, samples, packed, count = entries.shape
        if samples > 1:
            entries = batch.basis.T @ entries.reshape(conditions, 2, samples, packed * count)
        flat = entries.reshape(conditions, 2, batch.basis.shape[1] * packed, count)
        return np.asarray(flat @ point.whitening.mT[:, None])

    def _reduced(self, forms: int) -> Floats:
        """Returns the lower triangle of the system in the forms alone.

        A block is a sum of maps X ↦ ±VXVᵀ, less what the multipliers take over.
        """
        parts = defaultdict(list)
        for batch, point, couplings in zip(self.batches, self.points, self.couplings, strict=True):
            V = (batch.maps @ point.W[:, None])[:, :, None] @ batch.maps.mT[:, None]
            for its, coupling, f in zip(V, couplings, batch.forms.tolist(), strict=True):
                for p, q in ((0, 0), (0, 1), (1, 0), (1, 1)):
                    if f[p] >= f[q]:
                        parts[f[p], f[q]].append((1 if p == q else -1, its[p, q], coupling[p], coupling[q]))
        i, j, n, d = self.i, self.j, self.j.max() + 1, len(self.i)
        rows = (i * n**3 + j * n)[:, None]  # In the sum of outer products, these places hold VᵢₖVⱼₗ and VᵢₗVⱼₖ.
        straight, crossed, scale = rows + i * n**2 + j, rows + j * n**2 + i, np.outer(self.scale, self.scale) / 2
        basis = self.batches[0].basis
        terms = basis.shape[1]
        system = np.zeros((forms, terms, d, forms, terms, d))
        for (f, g), its in parts.items():
            signs, maps, left, right = zip(*its, strict=True)
            V = np.array(maps).reshape(-1, n * n)
            for k, l in combinations_with_replacement(range(terms), 2):
                outer = np.dot(V.T * np.outer(signs, basis[:, k] * basis[:, l]).ravel(), V)
                system[f, k, :, g, l] = system[f, l, :, g, k] = (outer.take(straight) + outer.take(crossed)) * scale
            system[f, :, :, g] -= (np.hstack(left) @ np.hstack(right).T).reshape(terms, d, terms, d)
        return system.reshape(forms * terms * d, -1)


def _cholesky(lower: Floats) -> Floats:
    from scipy.linalg import lapack

    diagonal = lower.diagonal().copy()
    for shift in SHIFTS:
        np.fill_diagonal(lower, diagonal + shift * (abs(diagonal) + 1e-6 * abs(diagonal).mean()))
        factor, failure = lapack.dpotrf(lower.T, clean=False)
        if not failure:
            return np.asarray(factor)
    raise np.linalg.LinAlgError
