"""One value becomes the same exact matrix however it was saved, or is refused with the place of the fault."""

from fractions import Fraction

import flint
import numpy as np
import pytest
import sympy
from scipy import sparse

from higs.basics.errors import InputError
from higs.loops import balls
from higs.loops.readers import values

WIDE = [[1, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize(
    ("value", "rows"),
    [
        (3, [[3]]),
        ("12", [[12]]),
        (np.float32(3), [[3]]),
        (np.array(3), [[3]]),
        (3 + 0j, [[3]]),
        ([1, "2", 3.0], [[1], [2], [3]]),
        ([np.int8(1), np.array(2)], [[1], [2]]),
        (np.array([1, 2]), [[1], [2]]),
        (WIDE, WIDE),
        (list(np.array(WIDE)), WIDE),
        (np.asfortranarray(WIDE), WIDE),
        (np.array(WIDE, dtype=np.longdouble), WIDE),
        (sympy.Matrix(WIDE), WIDE),
        (sympy.ImmutableSparseMatrix(WIDE), WIDE),
        (sympy.Array(WIDE), WIDE),
        (sympy.Matrix(WIDE).tolist(), WIDE),
        (sparse.csc_matrix(WIDE), WIDE),
        (sparse.csc_matrix(WIDE).todense(), WIDE),
    ],
)
def test_a_matrix_however_it_was_saved(value, rows):
    assert values.matrix(value, "A") == flint.fmpq_mat(rows)
    assert values.numeric_shape(value) == (len(rows), len(rows[0]))


def test_no_digit_is_lost():
    long = 1 + np.finfo(np.longdouble).eps
    exact = [Fraction(1, 10), Fraction(0.1), 1 + Fraction(1, 2 ** int(np.finfo(np.longdouble).nmant))]
    assert values.texts(values.matrix([["0.1", 0.1, long]], "A")) == [list(map(str, exact))]
    assert values.texts(values.matrix(sympy.Matrix([[exact[0], 0.1, exact[2]]]), "A")) == [list(map(str, exact))]


def test_a_matrix_with_a_symbol_is_refused_and_never_passed_over():
    damping = sympy.diag(sympy.Symbol("c"), 1)
    assert values.numeric_shape(damping) == (2, 2)
    with pytest.raises(InputError, match=r"D\[1, 1\] depends on c"):
        values.matrix(damping, "D")


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ([[1, 2], [3]], "The rows of A differ"),
        ([1, [2]], "The rows of A differ"),
        (np.ones((1, 1, 1)), "A has 3 dimensions"),
        ("x", "A is 'x'"),
        ([["x"]], "A is 'x'"),
        ([1, -np.inf], "Entry 2 of A is -inf"),
        ([1, True], "Entry 2 of A is true or false"),
        ([[1, 2, 3], [np.nan, 5, 6]], r"A\[2, 1\] is nan"),
        ([[1, [2]]], r"A\[1, 2\] is a list"),
        ([[1, np.ones(2)]], r"A\[1, 2\] is a ndarray"),
        (1 + 1j, "A is complex"),
        (np.longdouble("inf"), "A is "),
    ],
)
def test_a_refusal_says_where(value, message):
    with pytest.raises(InputError, match=f"^{message}"):
        values.matrix(value, "A")


@pytest.mark.parametrize("value", ["text", ["a", "b"], [], {"A": 1}, None, [[1], [2, 3]], range(3)])
def test_what_is_no_matrix_has_no_shape(value):
    assert values.numeric_shape(value) is None


@pytest.mark.parametrize("read", [values.shape, values.matrix])
def test_the_longest_value_is_the_denominator_of_1200_states(read):
    assert read(np.ones((1, 1201)), "den") is not None
    with pytest.raises(InputError, match="den is 1×1202, beyond the limit of 1200 states"):
        read(np.ones((1, 1202)), "den")


def test_a_long_list_is_refused_without_being_read_through():
    with pytest.raises(InputError, match="beyond the limit"):
        values.shape([0] * 1201 + [[0]], "u")
    with pytest.raises(InputError, match="differ in length"):
        values.shape([0] * 1200 + [[0]], "u")


def test_what_is_a_list():
    assert all(map(values.is_list, [[1], (1,), np.ones(2)]))
    assert not any(map(values.is_list, [1, "12", {"a": 1}, np.array(1), np.ones((2, 2))]))


def test_zero_is_zero_in_every_entry():
    assert balls.is_zero(values.matrix([[0, 0]], "D"))
    assert not balls.is_zero(values.matrix([[0, "1e-400"]], "D"))


@pytest.mark.parametrize(("chosen", "positions"), [(None, [0, 1, 2]), (1, [0]), (3, [2]), ([3, 1], [2, 0])])
def test_channels_count_from_one(chosen, positions):
    assert values.indices(chosen, 3, "input") == positions


@pytest.mark.parametrize("chosen", [np.uint8(2), [np.int64(2)], np.array([2]), range(2, 3), sympy.Integer(2)])
def test_any_integer_picks_a_channel(chosen):
    assert repr(values.indices(chosen, 3, "input")) == "[1]"


@pytest.mark.parametrize("chosen", [0, -1, 3, [], [1, 3], [1, 1], [1.5]])
def test_each_channel_exists_and_is_chosen_once(chosen):
    with pytest.raises(InputError, match="has 2 inputs, numbered from 1"):
        values.indices(chosen, 2, "input")


def test_one_channel_is_named_in_the_singular():
    with pytest.raises(InputError, match="has 1 input, numbered from 1"):
        values.indices(2, 1, "input")
