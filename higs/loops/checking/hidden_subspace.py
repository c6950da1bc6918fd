"""Finds a subspace that the output never sees, in a model too large for exact elimination.

Such a subspace usually comes from a symmetry, so its basis has short entries however long the model's are. It is
guessed from its residues modulo a few primes, and then checked exactly.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

import flint

from higs.loops import balls, rational_limits
from higs.loops.balls import ExactMatrix, OneKind


def subspace(E: ExactMatrix, A: ExactMatrix, C: ExactMatrix, D: ExactMatrix) -> ExactMatrix | None:
    """Returns independent columns V with CV = 0, DV = 0 and AV = EVR for some R, if it finds any.

    E is invertible. None proves nothing.
    """
    if rational_limits.are_compact(E, A, C, D):
        with suppress(ZeroDivisionError):  # A prime divides a denominator.
            return next((V for V, W in _guesses(E, A, C, D) if _is_hidden(E, A, C, D, V, W)), None)
    return None


def _is_hidden(E: ExactMatrix, A: ExactMatrix, C: ExactMatrix, D: ExactMatrix, V: ExactMatrix, W: ExactMatrix) -> bool:
    """Checks a guess at V exactly.

    The columns of EV must be all that is orthogonal to those of W, and the columns of AV must be among them.
    """
    if not V.ncols() or V.ncols() + W.ncols() != E.nrows():
        return False
    if any(rational_limits.residues(M).rank() < M.ncols() for M in (V, W)):
        return False
    return not any(any((M * V).entries()) for M in (C, D, W.transpose() * E, W.transpose() * A))


def krylov(A: OneKind, C: OneKind) -> OneKind:
    """Returns the observability matrix."""
    rows = [C]
    while len(rows) < A.nrows():
        rows.append(rows[-1] * A)
    return balls.blocks([[row] for row in rows])


def _guesses(*model: ExactMatrix) -> Iterator[tuple[ExactMatrix, ExactMatrix]]:
    """Yields guesses at V and W, from one prime and then from more.

    One combination of the rows of D stands for them all.
    """
    n, modulus = model[0].nrows(), 1
    known = [0] * n**2
    for prime in rational_limits.PRIMES:
        E, A, C, D = (rational_limits.residues(M, prime) for M in model)
        mixed = flint.nmod_mat([[pow(3, j * j, prime) for j in range(D.nrows())]], prime) * D
        V, count = krylov(E.solve(A), balls.blocks([[C], [mixed]])).nullspace()
        if not count:
            return
        W = (E * V).transpose().nullspace()[0]
        pairs = zip(V.tolist(), W.tolist(), strict=True)
        found = (int(entry) for v, w in pairs for entry in v[:count] + w[: n - count])
        step = modulus * pow(modulus, -1, prime)  # The Chinese remainder theorem.
        modulus *= prime
        known = [(old + (new - old) * step) % modulus for old, new in zip(known, found, strict=True)]
        if fractions := _fractions(known, modulus):
            rows = [fractions[j : j + n] for j in range(0, n * n, n)]
            yield flint.fmpq_mat([row[:count] for row in rows]), flint.fmpq_mat([row[count:] for row in rows])


def _fractions(residues: list[int], modulus: int) -> list[flint.fmpq] | None:
    """Returns short fractions with these residues, by Euclid's algorithm, if every one has such a fraction."""
    bound = math.isqrt(modulus) >> 4

    @cache
    def fraction(residue: int) -> flint.fmpq:
        (a, b), (top, bottom) = (modulus, 0), (residue, 1)
        while top > bound:
            (a, b), (top, bottom) = (top, bottom), (a % top, b - a // top * bottom)
        return flint.fmpq(top, bottom)

    return None if any(fraction(residue).q > bound for residue in residues) else list(map(fraction, residues))
