"""Exact functions, their matrices and their signs, from both sides. Corners and the centre never settle a sign."""

import random
from fractions import Fraction
from itertools import product
from math import comb, prod

import flint
import pytest
from small_families import HAIR, diagonal, exact, exact_matrix

from higs.basics.errors import InputError
from higs.loops import deadline
from higs.loops.polynomials import bernstein, definite, rational, signs, taylor
from higs.loops.polynomials.grid import Grid, grid

x, y, z = map(rational.variable, range(3))
ONE, HALF, SMALL = exact(1), Fraction(1, 2), Fraction(1, 1000)
DIP = (x - Fraction(3, 7)) * (x - Fraction(3, 7))  # It is zero at a point that no halving reaches.
PIT = DIP + (y + Fraction(2, 3)) * (y + Fraction(2, 3))


def power(f, n):
    return prod([f] * n)


def matrix(rows):
    return Grid([[entry if isinstance(entry, rational.Rational) else exact(entry) for entry in row] for row in rows])


def at(f, *point):
    top, bottom = (side(*map(exact, point), *[exact(0)] * (33 - len(point))) for side in rational.top_and_bottom(f))
    return top / bottom


@pytest.mark.parametrize(
    "f",
    [
        lambda x, y: (x + 2) / (y - 3) + (1 - x) / (2 * y + 5),
        lambda x, y: (x + 2) / (y - 3) - 3 / (x * y + 4),
        lambda x, y: -(x / (y + 2)) * ((y - 5) / (x + 3)),
        lambda x, y: (2 - x / (y + 2)) / ((y - 5) / (x + 3)),
        lambda x, y: 5 / ((x + 2) / (y + 3)),
    ],
)
def test_arithmetic_agrees_with_fractions(f):
    assert at(f(x, y), "1/3", "-2/7") == f(exact("1/3"), exact("-2/7"))


def test_equal_functions_are_equal_and_a_constant_is_a_number():
    assert {(x * x - 1) / (2 * x + 2), (x - 1) * HALF, (3 - 3 * x) / -6} == {(x - 1) / 2}
    assert (3 * x + 3) / (2 * x + 2) == exact("3/2")
    assert not x - x
    with pytest.raises(ZeroDivisionError):
        x / (y - y)
    with pytest.raises(TypeError):
        x + 0.5
    with pytest.raises(TypeError):
        bool(x > y)


def test_a_product_with_too_many_terms_is_refused():
    long = power(1 + x + y + z, 11)
    for f, g in product([long, 1 / long], repeat=2):
        with pytest.raises(InputError):
            f * g


def test_a_grid_computes_as_exact_matrices_do():
    A, B = exact_matrix([[0, 2, 1], [0, 0, 3], [5, 1, 0]]), exact_matrix([[1, 0], [2, -3], [0, 4]])
    assert grid(A) * grid(B) - grid(B) * 3 == A * B - B * 3
    assert grid(A) + grid(A).transpose() == A + A.transpose()
    assert grid(B).transpose() == B.transpose()
    assert grid(A).inv() == A.inv()
    assert grid(A) != A.transpose()
    assert (Grid(B.tolist()).nrows(), Grid(B.tolist()).ncols(), grid(B)[1, 0]) == (3, 2, 2)
    assert Grid(2, 0) * Grid(0, 3) == flint.fmpq_mat(2, 3)
    varying = matrix([[0, x], [y + 2, 1]])
    assert varying * varying.inv() == exact_matrix(diagonal(1, 1))


def test_a_whole_number_in_a_grid_stays_exact():
    M = Grid(1, 1)
    M[0, 0] = 3
    assert M[0, 0] / 9 == exact("1/3")


def test_a_grid_refuses_what_has_no_result():
    for misfit in (lambda: Grid(2, 2, [ONE]), lambda: Grid(2, 2) + Grid(1, 2), lambda: Grid(2, 2) * Grid(3, 2)):
        with pytest.raises(ValueError, match=r"."):
            misfit()
    with pytest.raises(ZeroDivisionError):
        matrix([[x, 1], [x * y, y]]).inv()


def scalar_terms(f):
    return {m: flint.fmpq_mat([[c]]) for m, c in ({(): 0} | rational.terms(f.top)).items()}


def test_the_bernstein_coefficients_give_back_the_polynomial():
    rng = random.Random(1)
    f = sum(rng.randint(-9, 9) * power(x, i) * power(y, j) for i in range(5) for j in range(3))
    found = dict(zip(product(range(5), range(3)), bernstein.coefficients(scalar_terms(f)), strict=True))

    def basis(n, i, point):
        return comb(n, i) * ((1 + point) / 2) ** i * ((1 - point) / 2) ** (n - i)

    a, b = exact("2/7"), exact("-3/5")
    assert sum(M[0, 0] * basis(4, i, a) * basis(2, j, b) for (i, j), (_, M) in found.items()) == at(f, a, b)
    assert all(inside == [0] * (0 < i < 4) + [1] * (j == 1) for (i, j), (inside, _) in found.items())


@pytest.mark.parametrize("place", ["-0.99", "-0.6", "-0.1", "0.3", "0.77", "0.99"])
def test_a_narrow_dip_is_found_wherever_it_is(place):
    for f in (power(x - Fraction(place), 2) * (3 + x), power(y - Fraction(place), 2) * (2 - x * y) + DIP):
        assert bernstein.holds(scalar_terms(f + SMALL**2), lambda M: M[0, 0] > 0)
        assert not bernstein.holds(scalar_terms(f - SMALL**2), lambda M: M[0, 0] > 0)


def test_bernsteins_test_gives_up_on_what_is_too_much_work():
    def never(_):
        raise AssertionError

    many = prod(2 + power(rational.variable(j), 9) for j in range(5)) * (2 + rational.variable(5))
    assert not bernstein.holds(scalar_terms(many), never)
    assert not bernstein.holds(scalar_terms(y + 2 + power(x, 200)), never)


def test_bernsteins_test_counts_its_work_over_all_the_halves(monkeypatch):
    tested = []

    def is_positive(M):
        tested.append(M)
        return M[0, 0] > 0

    assert bernstein.holds(scalar_terms(DIP + HAIR), is_positive)
    needed = len(tested)
    for limit in (needed, needed - 1):
        monkeypatch.setattr(bernstein, "MOST_TESTS", limit)
        assert bernstein.holds(scalar_terms(DIP + HAIR), is_positive) == (limit == needed)


def test_bernsteins_test_looks_at_the_clock():
    def stop():
        raise TimeoutError

    with deadline.watched(stop), pytest.raises(TimeoutError):
        bernstein.holds(scalar_terms(x), bool)


@pytest.mark.parametrize(
    ("f", "defined", "never_zero", "positive", "nonnegative"),
    [
        (ONE / 9, True, True, True, True),
        (-ONE / 9, True, True, False, False),
        (ONE * 0, True, False, False, True),
        (x, True, False, False, False),
        (1 + x, True, False, False, True),
        (1 + HAIR - x, True, True, True, True),
        (1 - HAIR - x, True, False, False, False),
        (2 + x - y, True, False, False, True),
        (2 - HAIR + x - y, True, False, False, False),
        (1 + x + x * y, True, False, False, False),
        (1 + x + y + x * y, True, False, False, True),
        (1 + x * y - HAIR, True, False, False, False),
        (1 + x * x, True, True, True, True),
        (x * x, True, False, False, True),
        (DIP + SMALL, True, True, True, True),
        (DIP - HAIR, True, False, False, False),
        (PIT + SMALL, True, True, True, True),
        (PIT - SMALL, True, False, False, False),
        (-PIT - SMALL, True, True, False, False),
        ((x - 2) / (y - 3), True, True, True, True),
        ((x + 2) / (y - 3), True, True, False, False),
        ((x + 2) * (2 * y + 1), True, False, False, False),
        (1 / (1 + x), False, False, False, False),
        (1 / DIP, False, False, False, False),
    ],
    ids=lambda value: "f" if not isinstance(value, bool) else "ny"[value],
)
def test_the_sign_of_a_function(f, defined, never_zero, positive, nonnegative):
    tests = signs.is_defined, signs.is_never_zero, signs.is_positive, signs.is_nonnegative
    assert [test(f) for test in tests] == [defined, never_zero, positive, nonnegative]


def test_a_function_that_touches_zero_inside_is_not_positive():
    assert not signs.is_positive(DIP)
    assert not signs.is_definite(matrix([[DIP]]))


@pytest.mark.parametrize(
    ("rows", "is_definite", "is_semidefinite"),
    [
        ([[1, x], [x, 1 + SMALL]], True, True),
        ([[1, x], [x, 1]], False, True),
        ([[1, x], [x, 1 - HAIR]], False, False),
        ([[1 + SMALL + DIP, 1], [1, 1]], True, True),
        ([[1 - SMALL + DIP, 1], [1, 1]], False, False),
        ([[3 + x + y, -1 - y], [-1 - y, 1 + y]], False, True),
        ([[2 + x, 0], [0, 1 - x - HAIR]], False, False),
        ([[9, x], [0, 9]], False, False),
        ([[9, 1], [0, 0]], False, False),
        ([[9, 0], [1, 0]], False, False),
        (diagonal(0, 1 + x), False, True),
        (diagonal(0, 0), False, True),
        ([[1 / (2 + x), 1], [1, 3 + SMALL]], True, True),
        ([[1 / (2 + x), 1], [1, 3 - SMALL]], False, False),
        (diagonal(-1 / (x - 2), 1 / (y + 2), 1 / (y + 2)), True, True),
        (diagonal(1 / (x - 2), -1), False, False),
    ],
)
def test_the_sign_of_a_matrix(rows, is_definite, is_semidefinite):
    assert (signs.is_definite(matrix(rows)), signs.is_semidefinite(matrix(rows))) == (is_definite, is_semidefinite)


def test_each_spring_is_taken_at_its_weak_end_so_that_many_cost_no_more():
    springs = [(-1) ** j * rational.variable(j) + 1 for j in range(30)]
    assert signs.is_definite(matrix([[sum(springs) + HAIR]]))
    assert not signs.is_definite(matrix([[sum(springs)]]))


def test_many_different_denominators_are_not_multiplied_out():
    total = sum(map(rational.variable, range(8)))
    assert not signs.is_definite(matrix(diagonal(-1, *(1 / (total + 9 + j) for j in range(40)))))


def test_a_comparison_may_hold_unless_it_holds_nowhere():
    assert [signs.may_hold(c) for c in (x > 1, x >= 1, x < -1, x <= -1)] == [False, True, False, True]
    assert [signs.may_hold(c) for c in (x > 1 - HAIR, x >= 1 + HAIR, x < HAIR - 1, x <= -1 - HAIR)] == [True, False] * 2
    assert not signs.may_hold(x + 3 <= 1)
    assert [signs.may_hold(c) for c in (DIP < HAIR, x + 0 < x, True, False)] == [True, False, True, False]


@pytest.mark.parametrize(
    ("f", "bound"),
    [
        (-ONE * 3, 3),
        (2 * x - 5, 7),
        (-3 * power(x + 2, 2) / (5 * power(y - 3, 3)), "27/40"),
        ((x - y + 1) / (3 * z + 4), 3),
        (1 / (x + 1), None),
        (1 / (2 * x + 1), None),
    ],
)
def test_an_upper_bound_is_the_largest_magnitude(f, bound):
    assert signs.upper_bound(f) == (bound and exact(bound))


def is_definite(rows, degree=4, radii=None):
    with flint.ctx.workprec(128):
        model = taylor.model(matrix(rows), degree)
        if radii:
            model += flint.arb_mat([[flint.arb(0, radius) for radius in row] for row in radii])
        return definite.is_definite(model)


@pytest.mark.parametrize(
    "rows",
    [
        lambda room: [[1 + x + room]],
        lambda room: [[DIP + room]],
        lambda room: [[PIT * (2 + z) + room]],
        lambda room: [[1 + room + DIP, 1], [1, 1]],
        lambda room: [[1 + room, 2 * y], [0, 1]],
        lambda room: [[10**40 * (1 + room), 10**10 * x], [10**10 * x, Fraction(1, 10**20)]],
        lambda room: [[room + Fraction(1, 10**30) * power(x, 4) + DIP * (1 + y / 2)]],
    ],
)
def test_a_model_is_definite_just_where_its_function_is(rows):
    assert is_definite(rows(SMALL))
    assert not is_definite(rows(-SMALL))
    assert not is_definite(rows(-HAIR))


def test_small_powers_that_are_left_out_still_count():
    """The grid sees a wide margin, so the cube is left out. It alone makes the function negative, near x = 3/7."""
    assert not is_definite([[DIP + SMALL / 100 - SMALL * power(x, 3)]])
    assert not is_definite([[DIP + SMALL / 100 - SMALL * (power(x, 3) - power(x, 4))]])
    assert is_definite([[DIP + 2 * SMALL - SMALL * power(x, 3)]])


@pytest.mark.parametrize(
    "radii",
    [
        lambda r: [[r, 0], [0, 0]],
        lambda r: [[0, r], [r, 0]],
        lambda r: [[0, 2 * r], [0, 0]],
        lambda r: [[r / 2] * 2] * 2,
    ],
)
def test_the_radii_count_in_full(radii):
    assert is_definite(diagonal(1, 1), radii=radii(0.99))
    assert not is_definite(diagonal(1, 1), radii=radii(1.001))


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("entry", [0, -1, x, 1 + 10**400 * x, 10**400, Fraction(1, 10**400)], ids=range(6))
def test_a_diagonal_that_floats_cannot_scale_is_not_called_definite(entry):
    assert not is_definite(diagonal(1, entry))


def test_the_units_of_the_state_do_not_matter():
    assert is_definite(diagonal(10**40, Fraction(1, 10**20)), radii=[[0, 0.99e10], [0.99e10, 0]])


def test_many_small_powers_do_not_make_the_test_give_up():
    """Kept whole, this polynomial would have too many Bernstein coefficients."""
    variables = list(map(rational.variable, range(6)))
    assert is_definite([[1 + x / 2 + sum(SMALL * power(each, 8) for each in variables)]], degree=8)
