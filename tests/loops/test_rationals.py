"""Denominators are measured before they are cleared."""

import flint
import pytest

from higs.loops import rational_limits
from higs.loops.rational_limits import PRIMES

Q = flint.fmpq


def test_the_primes_are_distinct_primes():
    primes = rational_limits.PRIMES
    assert len(set(primes)) == 5 and all(flint.fmpz(prime).is_prime() for prime in primes)


@pytest.mark.parametrize(("size", "compact"), [(40, True), (70, False)])
def test_fractions_of_six_digits_are_compact_up_to_some_tens_of_rows(size, compact):
    assert rational_limits.are_compact(flint.fmpq_mat([[Q(1, 999_001 + 2 * j) for j in range(size)]] * size)) == compact


def test_a_common_denominator_is_given_up_as_soon_as_it_is_too_long():
    entries = iter([Q(1, 6), Q(1, 10), Q(1, 7), Q(1, 11)])
    assert rational_limits.common_denominator(entries, 7) is None and list(entries) == [Q(1, 11)]
    assert rational_limits.common_denominator([Q(1, 6), Q(1, 10), Q(1, 7)], 8) == 210


@pytest.mark.parametrize(("row", "bits"), [([Q(1, 3), Q(1, 5), 0], 4), ([Q(1, 3), Q(-100, 7)], 9), ([0], 0)])
def test_numerators_count_over_the_common_denominator(row, bits):
    assert rational_limits.fits(flint.fmpq_mat([row]), bits)
    assert not rational_limits.fits(flint.fmpq_mat([row]), bits - 1) or row == [0]


def test_unrelated_denominators_are_compact_only_within_the_spare_bits(monkeypatch):
    """The line clears to 16 bits, which is 8 more than twice its longest denominator. That happens 2 × 5 times."""
    M, plain = flint.fmpq_mat([[Q(1, q) for q in (13, 11, 9, 7, 5)] + [0], [0] * 6]), flint.fmpq_mat([[1]])
    for spare, expected in [(80, True), (79, False)]:
        monkeypatch.setattr(rational_limits, "SPARE", spare)
        assert rational_limits.are_compact(plain, M) == rational_limits.are_compact(M.transpose()) == expected


def test_decimals_and_doubles_are_always_compact(monkeypatch):
    monkeypatch.setattr(rational_limits, "SPARE", 0)
    assert rational_limits.are_compact(flint.fmpq_mat([[Q(1, 2**70), Q(1, 5**30), Q(3, 10**20)]]))


def test_residues():
    M = flint.fmpq_mat([[Q(-2, 3), 0, 9]])
    assert rational_limits.residues(M, 7) == flint.nmod_mat([[4, 0, 2]], 7)
    assert rational_limits.residues(M).modulus() == PRIMES[0]
    with pytest.raises(ZeroDivisionError):
        rational_limits.residues(M, 3)


@pytest.mark.parametrize(
    ("corner", "invertible", "if_long"),
    [
        (1, True, True),
        (0, False, None),
        (PRIMES[0], True, True),
        (Q(1, PRIMES[0]), True, True),
        (PRIMES[0] * PRIMES[1], True, None),
    ],
)
def test_invertibility(monkeypatch, corner, invertible, if_long):
    M = flint.fmpq_mat([[1, 1], [1, 1 + corner]])
    assert rational_limits.is_invertible(M) is invertible
    monkeypatch.setattr(rational_limits, "are_compact", lambda _: False)
    assert rational_limits.is_invertible(M) is if_long
