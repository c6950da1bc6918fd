"""Keeps exact arithmetic within memory.

FLINT works on a rational matrix by clearing its denominators. If those are unrelated, every entry becomes as long as
all of them together, so a file of a megabyte can take gigabytes. Nothing here clears them without measuring first.
"""

from collections.abc import Iterable, Sequence

import flint

PRIMES = tuple(2**61 - gap for gap in (1, 31, 45, 229, 259))  # Full rank modulo a prime is full rank.
SPARE = 2**22  # bits that clearing denominators may always take


def common_denominator(entries: Iterable[flint.fmpq], bits: int) -> flint.fmpz | None:
    """Returns the least common denominator, or None if it is longer than `bits`."""
    common = flint.fmpz(1)
    for entry in entries:
        common = common.lcm(entry.q)
        if common.bit_length() > bits:
            return None
    return common


def fits(M: flint.fmpq_mat, bits: int) -> bool:
    """Says whether the common denominator, and each numerator over it, is no longer than `bits`."""
    entries = list(filter(None, M.entries()))
    common = common_denominator(entries, bits)
    return common is not None and all((entry * common).p.bit_length() <= bits for entry in entries)


def are_compact(*matrices: flint.fmpq_mat) -> bool:
    """Says whether each matrix takes little more memory with its denominators cleared.

    They are cleared by rows, or by columns, as in a product.
    """
    return all(_clear_cheaply(lines) for M in matrices for lines in (M.tolist(), M.transpose().tolist()))


def _clear_cheaply(lines: Sequence[Sequence[flint.fmpq]]) -> bool:
    """Says whether the common denominator of each line is short.

    That of decimals and doubles always is: powers of 2 and 5 have a common multiple at most twice as long as the
    longest.
    """
    for line in lines:
        if entries := list(filter(None, line)):
            longest = max(entry.q.bit_length() for entry in entries)
            if common_denominator(entries, 2 * longest + SPARE // (len(lines) * len(entries))) is None:
                return False
    return True


def residues(M: flint.fmpq_mat, prime: int = PRIMES[0]) -> flint.nmod_mat:
    """Returns M modulo the prime. Raises ZeroDivisionError if that divides a denominator."""
    one = flint.nmod(1, prime)
    entries = [one * entry.p / entry.q if entry else 0 for entry in M.entries()]
    return flint.nmod_mat(M.nrows(), M.ncols(), entries, prime)


def is_invertible(M: flint.fmpq_mat) -> bool | None:
    """Says whether M is invertible. Returns None if it seems singular, and is too long to be sure."""
    for prime in PRIMES[:2]:
        try:
            if residues(M, prime).rank() == M.nrows():
                return True
        except ZeroDivisionError:
            continue
    return M.rank() == M.nrows() if are_compact(M) else None
