"""Does rigorous matrix arithmetic on FLINT's balls, and names the three kinds of matrix: exact, balls and floats.

Floats may suggest a step here, and never decide one.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import chain
from typing import Any, TypeAlias, TypeVar

import flint
import numpy as np
from numpy.typing import NDArray

from higs.loops import deadline, rational_limits

ExactMatrix: TypeAlias = flint.fmpq_mat
BallMatrix: TypeAlias = flint.arb_mat
ExactOrBalls: TypeAlias = ExactMatrix | BallMatrix  # where the model decides which, at run time
Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
# Any of FLINT's matrices, for a function whose result is of the same kind as its argument.
Kind = TypeVar("Kind", bound=ExactOrBalls | flint.fmpz_mat | flint.acb_mat | flint.nmod_mat)
# Rationals, balls or residues, for a function that joins several matrices, which must all be of one kind.
OneKind = TypeVar("OneKind", ExactMatrix, BallMatrix, flint.nmod_mat)
Entry: TypeAlias = Any  # a number that the matrix beside it can hold. mypy cannot tie that to a `Kind`.
PRECISIONS = (96, 256, 768)  # bits, tried in turn


def rational(value: Fraction | float) -> flint.fmpq:
    """Returns the number as FLINT's rational, exactly."""
    return flint.fmpq(*value.as_integer_ratio())


def ball(value: Fraction) -> flint.arb:
    """Returns a ball around the fraction, at the working precision."""
    return flint.arb(rational(value))


def fraction(value: flint.fmpq) -> Fraction:
    """Returns FLINT's rational as Python's."""
    return Fraction(int(value.p), int(value.q))


def from_floats(values: Floats) -> BallMatrix:
    """Returns the floats as balls of radius zero."""
    rows, columns = values.shape
    return flint.arb_mat(rows, columns, values.ravel().tolist())


def to_floats(M: ExactOrBalls) -> Floats:
    """Returns the entries, or the midpoints of the balls, rounded to floats."""
    entries = (flint.arb_mat(M) if isinstance(M, flint.fmpq_mat) else M).entries()
    return np.fromiter(map(float, entries), float, len(entries)).reshape(M.nrows(), M.ncols())


def expect_exact(M: ExactOrBalls) -> ExactMatrix:
    """Returns a matrix that the caller knows to be exact. Raises TypeError if it is not."""
    if not isinstance(M, flint.fmpq_mat):
        raise TypeError("An exact matrix was expected.")
    return M


def expect_balls(M: ExactOrBalls) -> BallMatrix:
    """Returns a matrix that the caller knows to be in balls. Raises TypeError if it is not."""
    if not isinstance(M, flint.arb_mat):
        raise TypeError("A matrix of balls was expected.")
    return M


def complex_roots(polynomial: flint.fmpq_poly) -> list[tuple[flint.acb, int]]:
    """Returns a ball around each root, with its multiplicity. FLINT's stubs leave the multiplicities out."""
    roots: list[Any] = polynomial.complex_roots()
    return roots


def _same_kind(like: Kind, *arguments: object) -> Kind:
    """Calls the constructor of `like`'s class. A matrix of residues needs its modulus too."""
    constructor: Callable[..., Kind] = type(like)
    if isinstance(like, flint.nmod_mat):
        return constructor(*arguments, like.modulus())
    return constructor(*arguments)


def build(like: Kind, rows: Sequence[Sequence[Entry]]) -> Kind:
    """Returns the matrix with these rows, of the same kind as `like`."""
    return _same_kind(like, rows)


def diagonal(like: Kind, entries: Sequence[Entry]) -> Kind:
    """Returns the diagonal matrix with these entries, of the same kind as `like`."""
    result = zeros(like, len(entries), len(entries))
    for i, entry in enumerate(entries):
        result[i, i] = entry
    return result


def eye(like: Kind, size: int) -> Kind:
    """Returns an identity matrix of the same kind as `like`."""
    return diagonal(like, [1] * size)


def zeros(like: Kind, rows: int, columns: int) -> Kind:
    """Returns a zero matrix of the same kind as `like`."""
    return _same_kind(like, rows, columns)


def is_zero(M: ExactMatrix) -> bool:
    """Says whether every entry is zero."""
    return M == flint.fmpq_mat(M.nrows(), M.ncols())


def blocks(rows: Sequence[Sequence[OneKind]]) -> OneKind:
    """Joins rows of blocks into one matrix."""
    lines = []
    for row in rows:
        for pieces in zip(*(M.tolist() for M in row), strict=True):
            lines.append(list(chain(*pieces)))
    return build(rows[0][0], lines)


def part(M: Kind, rows: Sequence[int], columns: Sequence[int]) -> Kind:
    """Returns the submatrix on these rows and columns."""
    lines = M.tolist()
    return build(M, [[lines[i][j] for j in columns] for i in rows])


def balancing(values: Floats) -> Floats:
    """Returns powers of two d for which diag(d)⁻¹·values·diag(d) has rows and columns of like size."""
    with np.errstate(all="ignore"):
        sizes = np.nan_to_num(abs(values) * (1 - np.eye(len(values))), posinf=0)
        scale = np.ones(len(values))
        for _ in range(50):
            before = scale.copy()
            for i in range(len(scale)):
                ratio = (sizes[i] @ scale / scale[i]) / (sizes[:, i] @ (scale[i] / scale))
                if 0 < ratio < np.inf and not 1 / 4 < ratio < 4:
                    scale[i] = np.clip(scale[i] * 2.0 ** round(np.log2(ratio) / 2), 2.0**-480, 2.0**480)
            if (scale == before).all():
                break
    return scale


def exponential(M: BallMatrix) -> BallMatrix:
    """Returns an enclosure of exp M. Balancing first keeps it tight for a model in badly scaled units."""
    scale = balancing(to_floats(M))
    balanced = _similar(M, scale)
    return _similar(balanced.exp() if M.nrows() < deadline.LARGE else _large_exponential(balanced), 1 / scale)


def _large_exponential(M: BallMatrix) -> BallMatrix:
    """Encloses exp M by scaling and squaring, as FLINT does, but checks the deadline before each product.

    A squaring costs about two bits, so the precision starts that much higher and falls. A stiff model then needs no
    second attempt at the next precision.
    """
    norm, wanted = ceiling(M), flint.ctx.prec
    if not norm < 2**wanted:
        return M * flint.arb("nan")
    squarings = int(8 * float(norm)).bit_length()
    ones = flint.arb_mat([[1] * M.ncols()] * M.nrows())
    with flint.ctx.workprec(wanted + 2 * squarings):
        X = _series(M / 2**squarings, norm / 2**squarings, ones)
    for left in range(squarings, 0, -1):
        with flint.ctx.workprec(wanted + 2 * left):
            X = _on_grid(X, ones)
            X = X * X
    return X


def _series(M: BallMatrix, norm: flint.arb, ones: BallMatrix) -> BallMatrix:
    """Encloses exp M by its series, where no row's absolute sum exceeds `norm`.

    Horner's rule runs in a power of M, to save products.
    """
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


def _tail(norm: flint.arb, terms: int) -> flint.arb:
    """Returns a bound on each entry of all that follows the first terms of the series."""
    return norm.exp() * norm**terms / math.factorial(terms)


def _on_grid(M: BallMatrix, ones: BallMatrix) -> BallMatrix:
    """Returns M with the digits far below 1 moved into its radii.

    FLINT multiplies entries of very unlike sizes slowly.
    """
    deadline.look(M.nrows())
    return M + ones - ones


def _similar(M: BallMatrix, scale: Floats) -> BallMatrix:
    """Returns diag(scale)⁻¹·M·diag(scale). The scale holds powers of two, so its ratios are exact."""
    ratios = (scale[None, :] / scale[:, None]).ravel().tolist()
    with flint.ctx.workprec(4 * flint.ctx.prec):  # so that no guard digits are lost
        entries = [entry * ratio for entry, ratio in zip(M.entries(), ratios, strict=True)]
    return flint.arb_mat(M.nrows(), M.ncols(), entries)


def ceiling(Y: BallMatrix) -> flint.arb:
    """Returns an upper bound on the eigenvalues of every matrix in the enclosure Y, by Gershgorin's theorem."""
    sums = [sum(map(abs, row), flint.arb(0)).upper() for row in Y.tolist()]
    return max(sums) if all(total.is_finite() for total in sums) else flint.arb("inf")  # max would pass over a NaN.


def is_definite(Y: BallMatrix) -> bool:
    """Returns True only if every symmetric matrix in the enclosure Y is positive definite.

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


def _cholesky(values: Floats) -> NDArray[np.floating[Any]] | None:
    try:
        return np.linalg.cholesky(values) if np.isfinite(values).all() else None
    except np.linalg.LinAlgError:
        return None


def _is_dominant(R: BallMatrix, weights: Floats) -> bool:
    """Says whether 2·wᵢ·Rᵢᵢ > Σⱼ wⱼ·|Rᵢⱼ| in every row, for certain. A comparison of balls is true only then."""
    n, column = len(weights), from_floats(weights[:, None])
    totals = flint.arb_mat(n, n, list(map(abs, R.entries()))) * column
    return all(column[i, 0] > 0 and 2 * R[i, i] * column[i, 0] > totals[i, 0] for i in range(n))


def certainly_definite(Y: ExactMatrix) -> bool:
    """Returns True only if the rational matrix is symmetric and positive definite."""
    if Y != Y.transpose():
        return False
    for bits in PRECISIONS:
        with flint.ctx.workprec(bits):
            if is_definite(flint.arb_mat(Y)):
                return True
    return False


def certainly_semidefinite(Y: ExactMatrix) -> bool:
    """Returns True only if the rational matrix is symmetric and positive semidefinite.

    A symmetric matrix is semidefinite if its block on a basis of its columns is definite.
    """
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
