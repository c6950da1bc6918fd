"""Each figure is computed to the safe side, and is left out where it is not certain."""

import math
from fractions import Fraction

import flint
import pytest
from flint import arb, arb_mat, fmpq, fmpq_mat

from higs.loops import balls
from higs.loops.checking import safe_figures


def test_no_gain_has_no_figures():
    assert (safe_figures.dc_gain(None), safe_figures.gain_limit(None)) == (None, None)


@pytest.mark.parametrize(
    ("G", "shown"),
    [
        (fmpq_mat([[fmpq(-3, 2)]]), -1.5),
        (fmpq_mat([[1, 2], [0, 4]]), [[1, 2], [0, 4]]),
        (fmpq_mat([[fmpq(1, 2**200)]]), 2.0**-200),
        (fmpq_mat([[1, 0], [0, 10**400]]), None),
        (arb_mat([[arb(0, 0.9e-40)]]), 0),
        (arb_mat([[arb(0, 1.1e-40)]]), None),
        (arb_mat([[arb(1, 1.5 * 2.0**-41)]]), 1),
        (arb_mat([[arb(1, 1.5 * 2.0**-40)]]), None),
    ],
)
def test_the_gain_is_shown_only_where_its_digits_are_known(G, shown):
    assert safe_figures.dc_gain(G) == shown


@pytest.mark.parametrize("kind", [fmpq_mat, arb_mat])
@pytest.mark.parametrize(
    ("rows", "limit"),
    [
        ([[0.5]], 2),
        ([[3, 0, 0], [0, 5, 0], [0, 0, -7]], Fraction(1, 5)),
        ([[4, 0], [0, 4]], Fraction(1, 4)),
        ([[0]], None),
        ([[-1]], None),
        ([[1, 1], [-1, 1]], None),
    ],
)
def test_the_limit_comes_from_the_largest_positive_eigenvalue(kind, rows, limit):
    found = safe_figures.gain_limit(kind([[balls.rational(entry) for entry in row] for row in rows]))
    if limit is None:
        assert found is None
    else:
        assert 1 - Fraction(1, 10**40) < found / limit <= 1


def test_a_rational_limit_is_exact():
    assert safe_figures.gain_limit(fmpq_mat([[fmpq(3, 7)]])) == Fraction(7, 3)


def test_any_other_limit_is_rounded_down():
    assert 1 - Fraction(1, 10**60) < 2 * safe_figures.gain_limit(fmpq_mat([[0, 2], [1, 0]])) ** 2 < 1
    assert Fraction(39, 100) < safe_figures.gain_limit(arb_mat([[arb(2, 0.5)]])) <= Fraction(2, 5)


@pytest.mark.parametrize("rows", [[[arb(1, 2)]], [[arb(1, 9), arb(1, 9)], [arb(1, 9), arb("nan")]]])
def test_an_uncertain_eigenvalue_gives_no_limit(rows):
    assert safe_figures.gain_limit(flint.arb_mat(rows)) is None


@pytest.mark.parametrize(("limit", "is_given"), [(1e-300, False), (1.5e-300, True), (9e299, True), (1e300, False)])
def test_a_limit_stays_within_the_range_of_floats(limit, is_given):
    assert safe_figures.gain_limit(fmpq_mat([[1 / balls.rational(limit)]])) == (limit if is_given else None)


@pytest.mark.parametrize(
    ("value", "below", "above"),
    [
        (Fraction(1, 2), 0.5, 0.5),
        (Fraction(1, 10), math.nextafter(0.1, 0), 0.1),  # The float 0.1 is more than it prints.
        (Fraction(0.3), math.nextafter(0.3, 0), 0.3),  # The float 0.3 is less.
    ],
)
def test_a_float_is_on_the_safe_side_both_as_stored_and_as_printed(value, below, above):
    assert (safe_figures.float_below(value), safe_figures.float_above(value)) == (below, above)


@pytest.mark.parametrize(("rate", "overshoot"), [("1/2", 1), ("0.999", "17.7")])
def test_settling_is_the_first_step_within_two_percent(rate, overshoot):
    rate, overshoot = Fraction(rate), Fraction(overshoot)
    steps = safe_figures.settling_steps(rate, overshoot)
    assert overshoot * rate**steps <= Fraction(2, 100) < overshoot * rate ** (steps - 1)


def test_a_step_that_misses_by_a_hair_has_not_settled():
    assert safe_figures.settling_steps(Fraction(1, 2), Fraction(2, 100) * 2**10 + Fraction(1, 10**300)) == 11
