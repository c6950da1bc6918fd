"""Taylor models of low degree on wide boxes hold the truth, by exact fractions and by FLINT's own exponential."""

import random
from fractions import Fraction
from itertools import product

import flint
import pytest
from small_families import exact, exact_matrix, value_at

from higs.loops import deadline
from higs.loops.polynomials import taylor
from higs.loops.polynomials.grid import Grid
from higs.loops.polynomials.rational import variable

x, y = variable(0), variable(1)
rng = random.Random(0)
POINTS = [*product((-1, 0, 1), repeat=2), *([Fraction(rng.randint(-99, 99), 100) for _ in "xy"] for _ in range(4))]


@pytest.fixture(autouse=True)
def precision():
    with flint.ctx.workprec(128):
        yield


def of(rows, degree):
    return taylor.model(Grid(rows(x, y)), degree)


def assert_encloses(model, truth):
    for point in POINTS:
        with flint.ctx.workprec(400):
            wanted = flint.arb_mat(truth(*map(exact, point)))
        assert value_at(model, point).contains(wanted), point


def radius(model):
    return max(float(entry.rad()) for entry in value_at(model, (1, 1)).entries())


def wide(x, y):
    return [[1 + x * y - y * y * y, 2 * x, 0], [x - y / 3, x * x - 5, y]]


def tall(x, y):
    return [[y * y, 3 - x], [x + y, 0], [7, x * y * x]]


@pytest.mark.parametrize("degree", [1, 2, 3, 6])
def test_arithmetic_on_matrices(degree):
    A, B, plain = of(wide, degree), of(tall, degree), flint.arb_mat([[1, 2], [3, 5]])

    def truth(f):
        return lambda *at: f(exact_matrix(wide(*at)), exact_matrix(tall(*at)), *at)

    assert_encloses(A * B, truth(lambda A, B, *_: A * B))
    assert_encloses(B * A * B, truth(lambda A, B, *_: B * A * B))
    assert_encloses(-A - B.transpose(), truth(lambda A, B, *_: -A - B.transpose()))
    assert_encloses(plain * A + A, truth(lambda A, *_: plain * A + A))
    assert_encloses(plain - A * B * plain, truth(lambda A, B, *_: plain - A * B * plain))
    assert_encloses((x - 2 * y) * A * Fraction(1, 3), truth(lambda A, _, x, y: A * (x - 2 * y) / 3))
    assert A.nrows() == 2
    assert (radius(A * B) < 1e-30) == (degree == 6)


def test_blocks_and_entries():
    A, B = of(wide, 3), of(lambda x, y: [[y * x * y], [4]], 3)

    def joined(x, y):
        (first, second), cube = wide(x, y), y * x * y
        return [[*first, cube], [*second, 4], [cube, *first], [4, *second]]

    assert_encloses(taylor.blocks([[A, B], [B, A]]), joined)
    assert_encloses(taylor.model(A.to_grid(), 3), wide)
    assert [bool(entry) for entry in A.to_grid().entries()] == [True, True, False, True, True, True]
    assert radius(taylor.blocks([[B]])) < 1e-30


def test_only_an_exact_zero_is_dropped():
    doubt = flint.arb_mat([[flint.arb(0, 1)]])
    assert taylor.model(doubt, 2)
    assert taylor.model(3, 2)
    assert not taylor.model(x, 2) - x
    assert_encloses(taylor.Taylor([((), flint.arb_mat(1, 1)), ((0,), doubt)], 2), lambda x, _: [[x]])


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_a_power_above_the_degree_costs_exactly_its_size(degree):
    model = exactly = taylor.model(x, degree)
    power = x
    for _ in range(degree):
        assert radius(model) == 0
        model, power = model * exactly, power * x
    for each in (5 * model, taylor.model(5 * power, degree)):
        assert_encloses(each, lambda x, _: [[5 * x ** (degree + 1)]])
        assert radius(each) == pytest.approx(5)


def test_sizes_are_reached_at_a_corner():
    sizes = of(lambda x, y: [[-2 - x + 3 * x * y, y / 2]], 2).sizes()
    assert [float(size) for size in sizes.entries()] == pytest.approx([6, 0.5])
    assert sizes[0, 0] >= 6


@pytest.mark.parametrize("degree", [1, 2, 5])
@pytest.mark.parametrize(
    "f",
    [
        lambda x, y: 1 / (10 - 9 * x),
        lambda x, y: (x - y) / (2 * x + y - 4),
        lambda x, y: 7 / ((3 + x) * (3 + x) * (5 - 3 * y)),
        lambda x, y: 1 / (3 + x * y + y * y),
    ],
)
def test_quotients(f, degree):
    assert_encloses(taylor.model(f(x, y), degree), lambda *at: [[f(*at)]])


@pytest.mark.parametrize("degree", [1, 2, 5])
def test_the_tail_of_a_reciprocal_is_reached_at_a_corner(degree):
    assert radius(taylor.model(1 / (4 - 3 * x), degree)) == pytest.approx(0.75 ** (degree + 1), rel=1e-5)


@pytest.mark.parametrize("bottom", [x, 1 - x, 1 + 2 * x, 3 + 2 * x - 2 * y])
def test_a_reciprocal_with_a_pole_has_no_model(bottom):
    with pytest.raises(taylor.TooWide):
        taylor.model(1 / bottom, 3)


@pytest.mark.parametrize("degree", [1, 3])
@pytest.mark.parametrize(
    "rows",
    [
        lambda x, y: [[x]],
        lambda x, y: [[9 + x / 10]],
        lambda x, y: [[0, 1 + y / 2], [-3 - x, -y]],
        lambda x, y: [[x / 9, 1000], [0, y / 9]],
    ],
)
def test_exponentials(rows, degree):
    assert_encloses(taylor.exponential(of(rows, degree)), lambda *at: flint.arb_mat(rows(*at)).exp())


@pytest.mark.parametrize("size", ["0.16", "1", "3.9", "-40", "300"])
def test_the_tail_of_the_exponential_series_is_needed_and_small(size):
    """With no variable, the tail is all of the radius. For a small positive number its bound is nearly reached."""
    model = taylor.exponential(taylor.model(Fraction(size), 1))
    assert_encloses(model, lambda *_: flint.arb_mat([[exact(size)]]).exp())
    assert radius(model) < 1e-11 * float(flint.arb(size).exp())


def test_the_tail_of_a_matrix_with_no_eigenvalue_but_zero():
    shift = flint.arb_mat([[8 * (j == i + 1) for j in range(17)] for i in range(17)])
    model = taylor.exponential(taylor.model(shift, 1))
    with flint.ctx.workprec(400):
        truth = shift.exp()
    assert all(model.terms[()][0, j].contains(truth[0, j]) for j in range(1, 17) if j > 13)


@pytest.mark.parametrize("size", [10**9, 10**400, flint.arb("nan")], ids=["large", "beyond floats", "no number"])
def test_a_huge_exponent_has_no_model(size):
    with pytest.raises(taylor.TooWide):
        taylor.exponential(taylor.model(flint.arb_mat([[size, 0], [0, 1]]), 2))


def test_a_product_looks_at_the_clock():
    def stop():
        raise TimeoutError

    model = taylor.model(x, 2)
    with deadline.watched(stop), pytest.raises(TimeoutError):
        model * model
