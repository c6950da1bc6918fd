"""Suggests how a polynomial might be a sum of squares, as mᵀQm for monomials m and a semidefinite Gram matrix Q."""

from collections.abc import Iterator, Sequence
from itertools import product
from math import prod

import flint
import numpy as np
from numpy.typing import NDArray

from higs.proving.positivity.polynomial_systems import Poly, degree

MOST_MONOMIALS = 30
MOST_CANDIDATES = 1000
ROUNDS = 400
GRIDS = (2, 24, 5040)  # Q is rounded to these denominators in turn, since a coarse one can hit a singular Q exactly
MARGINS = (0.0, 1e-3)  # on the eigenvalues of Q, as fractions of the largest coefficient

Powers = tuple[int, ...]
Places = dict[Powers, list[tuple[int, int]]]  # the entries of Q that multiply each monomial


def roots(p: Poly) -> list[Poly]:
    """Returns polynomials whose squares, with positive weights, add up to p. The list is empty if none are found."""
    basis = _basis(p)
    places = _places(basis)
    if not basis or not set(p.monoms()) <= set(places):
        return []
    monomials = [p.context().from_dict({powers: 1}) for powers in basis]
    for margin in MARGINS:
        approximate = _approximate(p, places, len(basis), margin)
        for grid in GRIDS:
            rows = _ldl_rows(_rounded(approximate, grid, p, places))
            if rows is not None:
                return [sum((weight * m for weight, m in zip(row, monomials, strict=True)), 0 * p) for row in rows]
    return []


def binomials(p: Poly) -> Iterator[Poly]:
    """Yields the sums and differences of two monomials whose product is one of p's."""
    basis = _basis(p)
    places = _places(basis)
    for powers in p.monoms():
        for i, j in places.get(powers, []):
            if i < j:
                yield from (p.context().from_dict({basis[i]: 1, basis[j]: sign}) for sign in (1, -1))


def _basis(p: Poly) -> list[Powers]:
    """Returns the monomials that squares adding up to p could have, or none if there would be too many."""
    support = set(p.monoms())
    ranges = [range((min(powers) + 1) // 2, max(powers) // 2 + 1) for powers in zip(*support, strict=True)]
    if degree(p) <= 2:
        basis = [m.monoms()[0] for m in (*p.context().gens(), p**0)]
    elif prod(map(len, ranges)) <= MOST_CANDIDATES:
        basis = [m for m in product(*ranges) if min(map(sum, support)) <= 2 * sum(m) <= degree(p)]
    else:
        return []
    while True:  # A square that p lacks, and that nothing else can cancel, has weight zero.
        alone = {pairs[0][0] for powers, pairs in _places(basis).items() if len(pairs) == 1 and powers not in support}
        if not alone:
            return basis if len(basis) <= MOST_MONOMIALS else []
        basis = [m for i, m in enumerate(basis) if i not in alone]


def _places(basis: Sequence[Powers]) -> Places:
    places: Places = {}
    for (i, first), (j, second) in product(enumerate(basis), repeat=2):
        places.setdefault(tuple(a + b for a, b in zip(first, second, strict=True)), []).append((i, j))
    return places


def _approximate(p: Poly, places: Places, size: int, margin: float) -> NDArray[np.float64]:
    """Returns a Gram matrix of p, in floats, that is nearly semidefinite.

    It runs the Douglas–Rachford iteration between the Gram matrices of p and the semidefinite matrices.
    """
    labels = np.zeros((size, size), dtype=int)
    for label, pairs in enumerate(places.values()):
        labels[tuple(zip(*pairs, strict=True))] = label
    counts, scale = np.bincount(labels.flat), _largest_coefficient(p)
    wanted = np.array([float(p[powers] / scale) for powers in places])
    iterate = np.zeros((size, size))
    for _ in range(ROUNDS):
        matching = iterate + ((wanted - np.bincount(labels.flat, iterate.flat)) / counts)[labels]
        values, vectors = np.linalg.eigh(2 * matching - iterate)
        iterate += (vectors * np.maximum(values, margin)) @ vectors.T - matching
    symmetric: NDArray[np.float64] = (matching + matching.T) / 2
    return symmetric


def _largest_coefficient(p: Poly) -> flint.fmpq:
    return max(map(abs, p.coeffs()))


def _rounded(approximate: NDArray[np.float64], grid: int, p: Poly, places: Places) -> list[list[flint.fmpq]]:
    """Returns an exact Gram matrix of p that is close to the approximate one."""
    scale = _largest_coefficient(p)
    steps = min(grid * int(scale.ceil()), 2**40)
    exact = [[flint.fmpq(round(entry * steps), steps) * scale for entry in row] for row in approximate.tolist()]
    for powers, pairs in places.items():
        shortfall = (p[powers] - sum(exact[i][j] for i, j in pairs)) / len(pairs)
        for i, j in pairs:
            exact[i][j] += shortfall
    return exact


def _ldl_rows(matrix: list[list[flint.fmpq]]) -> list[list[flint.fmpq]] | None:
    """Returns the rows of Lᵀ in LDLᵀ, or None if the matrix is not semidefinite."""
    rows = []
    for k in range(len(matrix)):
        top, pivot = matrix[k], matrix[k][k]
        if pivot > 0:
            rows.append([entry / pivot for entry in top])
            matrix = [
                [entry - row[k] * multiplier for entry, multiplier in zip(row, rows[-1], strict=True)] for row in matrix
            ]
        elif any(entry != 0 for entry in top):
            return None
    return rows
