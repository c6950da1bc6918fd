"""Rigorous matrix arithmetic on FLINT's balls. Floats may suggest a step here, and never decide one."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import chain
from typing import Any, TypeAlias

import flint
import numpy as np
from numpy.typing import NDArray

from higs.loops import deadline, rational_limits

Matrix = Any  # one of FLINT's: of rationals, of residues or of balls
ExactMatrix: TypeAlias = flint.fmpq_mat
BallMatrix: TypeAlias = flint.arb_mat
Floats = NDArray[np.float64]
PRECISIONS = (96, 256, 768)  # bits, tried in turn


def rational(value: Fraction | float) -> Any:
    return flint.fmpq(*value.as_integer_ratio())


def ball(value: Fraction) -> Any:
    return flint.arb(rational(value))


def fraction(value: Any) -> Fraction:
    """FLINT's rational as Python's."""
    return Fraction(int(value.p), int(value.q))


def from_floats(values: Floats) -> Matrix:
    return flint.arb_mat(*values.shape, values.ravel().tolist())


def to_floats(M: Matrix) -> Floats:
    """The midpoints, rounded."""
    entries = (flint.arb_mat(M) if isinstance(M, flint.fmpq_mat) else M).entries()
    return np.fromiter(map(float, entries), float, len(entries)).reshape(M.nrows(), M.ncols())


def build(like: Matrix, rows: Sequence[Sequence[Any]]) -> Matrix:
    """A matrix of the same kind as `like`."""
    return flint.nmod_mat(rows, like.modulus()) if isinstance(like, flint.nmod_mat) else type(like)(rows)


def diagonal(like: Matrix, entries: Sequence[Any]) -> Matrix:
    result = zeros(like, len(entries), len(entries))
    for i, entry in enumerate(entries):
        result[i, i] = entry
    return result


def eye(like: Matrix, size: int) -> Matrix:
    return diagonal(like, [1] * size)


def zeros(like: Matrix, rows: int, columns: int) -> Matrix:
    if isinstance(like, flint.nmod_mat):
        return flint.nmod_mat(rows, columns, like.modulus())
    return type(like)(rows, columns)


def is_zero(M: Matrix) -> bool:
    return bool(M == flint.fmpq_mat(M.nrows(), M.ncols()))


def blocks(rows: Sequence[Sequence[Matrix]]) -> Matrix:
    lines = [list(chain(*parts)) for row in rows for parts in zip(*(M.tolist() for M in row), strict=True)]
    return build(rows[0][0], lines)


def part(M: Matrix, rows: Sequence[int], columns: Sequence[int]) -> Matrix:
    lines = M.tolist()
    return build(M, [[lines[i][j] for j in columns] for i in rows])


def balancing(values: Floats) -> Floats:
    """Powers of two d for which diag(d)⁻¹·values·diag(d) has rows and columns of like size."""
    with np.errstate(all="ignore"):
        sizes, scale = np.nan_to_num(abs(values) * (1 - np.eye(len(values))), posinf=0), np.ones(len(values))
        for _ in range(50):
            before = scale.copy()
            for i in range(len(scale)):
                ratio = (sizes[i] @ scale / scale[i]) / (sizes[:, i] @ (scale[i] / scale))
                if 0 < ratio < np.inf and not 1 / 4 < ratio < 4:
                    scale[i] = np.clip(scale[i] * 2.0 ** round(np.log2(ratio) / 2), 2.0**-480, 2.0**480)
            if (scale == before).all():
                break
    return scale


def exponential(M: Matrix) -> Matrix:
    """An enclosure of exp M. Balancing first keeps it tight for a model in badly scaled units."""
    scale = balancing(to_floats(M))
    balanced = _similar(M, scale)
    return _similar(balanced.exp() if M.nrows() < deadline.LARGE else _large_exponential(balanced), 1 / scale)


def _large_exponential(M: Matrix) -> Matrix:
    """Scaling and squaring, like FLINT's own, but with a look at the clock before each product.

    A squaring costs about two bits, so the precision starts that much higher and falls. A stiff model then needs no
    second attempt at the next precision.
    """
    norm, wanted = ceiling(M), flint.ctx.prec
    if not norm < 2**wanted:
        return M * flint.arb("nan")
    squarings, ones = int(8 * float(norm)).bit_length(), flint.arb_mat([[1] * M.ncols()] * M.nrows())
    with flint.ctx.workprec(wanted + 2 * squarings):
        X = _series(M / 2**squarings, norm / 2**squarings, ones)
    for left in range(squarings, 0, -1):
        with flint.ctx.workprec(wanted + 2 * left):
            X = _on_grid(X, ones)
            X = X * X
    return X


def _series(M: Matrix, norm: Any, ones: Matrix) -> Matrix:
    """exp M, where no row's absolute sum exceeds `norm`. Horner's rule runs in a power of M, to save products."""
    n, stride = M.nrows(), 4
    terms = stride
    while _tail(norm, terms) > flint.arb(2) ** -flint.ctx.prec:
        terms += stride
    powers = [eye(M, n), _on_grid(M, ones)]
    while len(powers) <= stride:
        powers.append(_on_grid(powers[-1] * powers[1], ones))
    total = zeros(M, n, n)
    for first in range(terms - stride, -1, -stride):
        total = _on_grid(total, ones) * powers[stride]
        for j in range(stride):
            total += powers[j] / math.factorial(first + j)
    return total + ones * flint.arb(0, _tail(norm, terms))


def _tail(norm: Any, terms: int) -> Any:
    """A bound on each entry of all that follows the first terms of the series."""
    return norm.exp() * norm**terms / math.factorial(terms)


def _on_grid(M: Matrix, ones: Matrix) -> Matrix:
    """M, with the digits far below 1 moved into its radii. FLINT multiplies entries of very unlike sizes slowly."""
    deadline.look(M.nrows())
    return M + ones - ones


def _similar(M: Matrix, scale: Floats) -> Matrix:
    """diag(scale)⁻¹·M·diag(scale). The scale holds powers of two, so its ratios are exact."""
    ratios = (scale[None, :] / scale[:, None]).ravel().tolist()
    with flint.ctx.workprec(4 * flint.ctx.prec):  # so that no guard digits are lost
        entries = [entry * ratio for entry, ratio in zip(M.entries(), ratios, strict=True)]
    return flint.arb_mat(M.nrows(), M.ncols(), entries)


def ceiling(Y: Matrix) -> Any:
    """No eigenvalue of a matrix in the enclosure Y is larger than this, by Gershgorin's theorem."""
    sums = [sum(map(abs, row), flint.arb(0)).upper() for row in Y.tolist()]
    return max(sums) if all(total.is_finite() for total in sums) else flint.arb("inf")  # max would pass over a NaN.


def is_definite(Y: Matrix) -> bool:
    """True only if every symmetric matrix in the enclosure Y is positive definite.

    Y ≻ 0 if Y − LLᵀ is diagonally dominant, for any L and any positive weights. Floats suggest both. Where Y
    is too ill-conditioned for that, the test moves to TᵀYT, which is definite only if Y is.
    """
    n = Y.nrows()
    for _ in range(6):
        deadline.look(n)
        middle = to_floats(Y)
        if not (np.isfinite(middle).all() and (np.diag(middle) > 0).all()):
            return False
        weights = 1 / np.sqrt(np.diag(middle))
        scaled = (middle * weights).T * weights
        rounding = n * n * 2.0**-50
        L = _cholesky(scaled - rounding * np.eye(n))
        if L is not None:
            factor = from_floats(L / weights[:, None])
            if _is_dominant(Y - factor * factor.transpose(), weights):
                return True
        L = _cholesky(scaled + rounding * np.eye(n))
        if L is None:
            return False
        T = from_floats(weights[:, None] * np.linalg.inv(L).T)
        Y = T.transpose() * Y * T
    return False


def _cholesky(values: Floats) -> NDArray[Any] | None:
    try:
        return np.linalg.cholesky(values) if np.isfinite(values).all() else None
    except np.linalg.LinAlgError:
        return None


def _is_dominant(R: Matrix, weights: Floats) -> bool:
    """Whether 2·wᵢ·Rᵢᵢ > Σⱼ wⱼ·|Rᵢⱼ| in every row, for certain. A comparison of balls is true only then."""
    n, column = len(weights), from_floats(weights[:, None])
    totals = flint.arb_mat(n, n, list(map(abs, R.entries()))) * column
    return all(column[i, 0] > 0 and 2 * R[i, i] * column[i, 0] > totals[i, 0] for i in range(n))


def certainly_definite(Y: Matrix) -> bool:
    """True only if the rational matrix is symmetric and positive definite."""
    if Y != Y.transpose():
        return False
    for bits in PRECISIONS:
        with flint.ctx.workprec(bits):
            if is_definite(flint.arb_mat(Y)):
                return True
    return False


def certainly_semidefinite(Y: Matrix) -> bool:
    """A symmetric matrix is semidefinite if its block on a basis of its columns is definite."""
    if Y != Y.transpose():
        return False
    if certainly_definite(Y):
        return True
    if rational_limits.are_compact(Y):
        echelon, rank = Y.rref()
        pivots = [next(j for j, entry in enumerate(row) if entry) for row in echelon.tolist()[:rank]]
    else:  # It is too long for elimination, but the columns that are not zero may be a basis.
        pivots = [j for j, row in enumerate(Y.tolist()) if any(row)]
    return not pivots or certainly_definite(part(Y, pivots, pivots))
