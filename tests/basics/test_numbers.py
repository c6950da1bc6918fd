"""Numbers are read exactly, within the documented limits, and printed as asked."""

from decimal import ROUND_DOWN, ROUND_UP, Decimal, localcontext
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

from higs.basics import numbers
from higs.basics.errors import InputError


@pytest.mark.parametrize(
    ("value", "number"),
    [
        ("0.1", Fraction(1, 10)),
        (" −.5e+1 ", -5),
        ("1/3", Fraction(1, 3)),
        ("1e-1 / 3e2", Fraction(1, 3000)),
        (0.1, Fraction(3602879701896397, 2**55)),
        (-7, -7),
        (np.int64(7), 7),
        (Fraction(1, 3), Fraction(1, 3)),
        (Decimal("0.1"), Fraction(1, 10)),
        (sympy.Integer(-7), -7),
        (sympy.Rational(1, 3), Fraction(1, 3)),
        (sympy.Float(-0.1), Fraction(-0.1)),
        (sympy.Float(0), 0),
        (sympy.Float(2**80 + 1, 30), 2**80 + 1),
        (mpmath.mpf(12), 12),
    ],
)
def test_a_number_is_read_exactly(value, number):
    read = numbers.exact(value, "x")
    assert (type(read), read) == (Fraction, number)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (float("nan"), "x is nan. Every entry must be a finite"),
        ("-Infinity", "not a number. Every entry must be a finite"),
        ("1,5", "not a number. Write a decimal with a point"),
        ("1/0.0", "division by zero"),
        (True, "true or false"),
        (None, "empty"),
        (1j, "complex"),
        (b"1", "a bytes"),
        (sympy.Symbol("m") / sympy.Symbol("k"), "x depends on k, m, but it must be a number"),
        (sympy.sqrt(2), r"x is sqrt\(2\), which is neither a fraction nor a finite float"),
        (sympy.oo, "neither a fraction"),
        (sympy.I, "neither a fraction"),
        (mpmath.inf, "neither a fraction"),
        (mpmath.mpf((1, 10**12)), "limit of 400 digits"),
        (mpmath.mpf((1, -(10**12))), "limit of 400 digits"),
    ],
)
def test_anything_else_is_refused_with_the_cause(value, message):
    with pytest.raises(InputError, match=message):
        numbers.exact(value, "x")


@pytest.mark.parametrize(
    ("within", "number", "beyond"),
    [
        ("1e400", 10**400, "1e401"),
        ("1e-400", Fraction(1, 10**400), "1e-401"),
        ("1/1e400", Fraction(1, 10**400), "1/1e401"),
        ("1." + "0" * 398, 1, "1." + "0" * 399),
        ("1" + "0" * 800, 10**800, "1" + "0" * 801),
        ("1".rjust(1610), 1, "1".rjust(1611)),
        (mpmath.mpf(2) ** -2659, Fraction(1, 2**2659), mpmath.mpf(2) ** -2660),
        (1 - 2**2660, 1 - 2**2660, -(2**2660)),
        (Fraction(1, 2**2660 - 1), Fraction(1, 2**2660 - 1), Fraction(1, 2**2660)),
    ],
    ids=["large", "small", "divisor", "decimal", "whole", "text", "float", "numerator", "denominator"],
)
def test_the_limit_on_digits(within, number, beyond):
    assert numbers.exact(within, "x") == number
    with pytest.raises(InputError, match="limit of 400 digits"):
        numbers.exact(beyond, "x", digits=numbers.MAX_DIGITS)


@pytest.mark.parametrize(
    "value", [0.1, np.float64(0.1), np.float32(0.1), np.array(0.1), sympy.Float(0.1), "1/10", Fraction(1, 10)]
)
def test_a_parameter_means_what_was_typed(value):
    assert numbers.typed(value, "x") == Fraction(1, 10)
    assert numbers.typed_list(value, "x") == (Fraction(1, 10),)


def test_a_parameter_loses_no_digit():
    assert numbers.typed(sympy.Float(2**80 + 1, 30), "x") == 2**80 + 1
    assert numbers.typed(np.int64(2**62 + 1), "x") == numbers.typed(2**62 + 1, "x") == 2**62 + 1
    with np.printoptions(legacy="1.13"):
        assert numbers.typed(np.float64(1 - 1e-15), "x") == 1 - Fraction(1, 10**15)
    with pytest.raises(InputError, match="true or false"):
        numbers.typed(np.True_, "x")
    with pytest.raises(InputError, match="not a real number"):
        numbers.typed(memoryview(np.array(1)), "x")


TEXTS = ["0.1, 2", "0.1,2", " 0.1 \t2 ", "0.1; 2", "[0.1, 2]", "[ .1  2. ]", "[0.1;2;]", "[0.1\n2]'", "(1 / 10, 2,)"]
ARRAYS = [np.array([0.1, 2]), np.array([[0.1], [2]], "float32"), sympy.Matrix([[0.1, 2]]), sympy.Array([0.1, 2])]


@pytest.mark.parametrize("value", [*TEXTS, *ARRAYS, [0.1, 2], ("1/10", 2)])
def test_several_parameters(value):
    assert numbers.typed_list(value, "x") == (Fraction(1, 10), 2)


@pytest.mark.parametrize("value", ["0,5 0,3", "0,5; 0,3", "[1 2; 3 4]", "1, 2 3"])
def test_a_list_with_two_readings_is_refused(value):
    with pytest.raises(InputError, match="mixes separators"):
        numbers.typed_list(value, "x")


@pytest.mark.parametrize("value", ["", "[]", "1,", "1,,2", "[1, 2", "(1, 2]", "[[1, 2]]", "1 - 2", np.ones((2, 2))])
def test_a_broken_list_is_refused(value):
    with pytest.raises(InputError, match="not a"):
        numbers.typed_list(value, "x")


def test_a_leading_zero_gives_away_a_decimal_comma():
    with pytest.raises(InputError, match="decimal comma"):
        numbers.typed_list("0,001", "x")
    assert numbers.typed_list("1,0,0.5", "x") == (1, 0, 0.5)


def test_what_can_be_part_of_a_list():
    assert all(map(numbers.is_part_of_list, ["1", "−2e-3", "[1/3,", "2]'", "]", "(1;2) 3"]))
    assert not any(map(numbers.is_part_of_list, ["1.mat", "./1", "-v", "--", "1,x"]))


@pytest.mark.parametrize(
    ("value", "text"),
    [("2/3", "0." + "6" * 19 + "7"), ("1e-4", "0.0001"), ("1e-5", "1e-5"), ("1e5", "100000"), ("1e6", "1e+6")],
)
def test_a_decimal_is_short(value, text):
    assert numbers.decimal(Fraction(value)) == text


@pytest.mark.parametrize("precision", [3, 28])
def test_a_decimal_is_rounded_as_asked_whatever_the_callers_context(precision):
    with localcontext(prec=precision):
        assert numbers.decimal(Fraction(2, 3), 6, ROUND_DOWN) == "0.666666"
        assert numbers.decimal(Fraction(1, 3), 6, ROUND_UP) == "0.333334"


@pytest.mark.parametrize("given", ["01,02", "1 2", [1, 2.0]])
def test_numbers_that_count_have_no_decimal_comma(given):
    assert numbers.whole_list(given, "--input") == [1, 2]


def test_numbers_that_count_are_whole():
    with pytest.raises(InputError, match="whole"):
        numbers.whole_list("1,2.5", "--input")


def test_an_empty_cell_is_named_as_one():
    with pytest.raises(InputError, match="empty cell"):
        numbers.exact(" ", "K")
