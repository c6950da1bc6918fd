"""Ball arithmetic decides definiteness at any distance from singular, whatever floats suggest."""

import math
from fractions import Fraction

import flint
import numpy as np
import pytest

from higs.loops import balls, deadline
from higs.loops.checking.ball_operators import Balls


@pytest.fixture(autouse=True)
def no_floating_point_warnings():
    with np.errstate(divide="raise", invalid="raise"):
        yield


def rationals(rows):
    return flint.fmpq_mat([[balls.rational(Fraction(entry)) for entry in row] for row in rows])


@pytest.mark.parametrize("gap", ["1e-3", "1e-25", "1e-70", "0", "-1e-70", "-1e-25", "-1e-3"])
def test_definiteness_is_decided_at_any_distance_from_singular(gap):
    T = rationals([[3, 1, 4], [1, 5, 9], [2, 6, 5]]) * rationals([[10**9, 0, 0], [0, 1, 0], [0, 0, "1e-9"]])
    Y = T.transpose() * balls.diagonal(T, [1, 2, balls.rational(Fraction(gap))]) * T
    assert balls.certainly_definite(Y) == (Fraction(gap) > 0)
    assert balls.certainly_semidefinite(Y) == (Fraction(gap) >= 0)


@pytest.mark.parametrize(
    ("rows", "definite", "semidefinite"),
    [
        ([[0, 0], [0, 0]], False, True),
        ([[0, 0], [0, 1]], False, True),
        ([[0, 0], [0, "-1e-40"]], False, False),
        ([[0, 1], [1, 0]], False, False),
        ([[1, "1e-40"], [0, 1]], False, False),
        ([[1, 1], [0, 0]], False, False),
        ([[1, 1, 0], [1, 1, 0], [0, 0, 1]], False, True),
        ([[1, 1, 0], [1, 1, 0], [0, 0, -1]], False, False),
        ([["1e-200", 0], [0, "1e200"]], True, True),
        ([[1, 0], [0, "1e400"]], False, False),  # true, but beyond the floats that suggest the proof
        ([["-1e400"]], False, False),
    ],
)
def test_rational_matrices(rows, definite, semidefinite):
    assert balls.certainly_definite(rationals(rows)) == definite
    assert balls.certainly_semidefinite(rationals(rows)) == semidefinite


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
@pytest.mark.parametrize(("radius", "expected"), [(1e-20, True), (0.5, False), (0.6, False), (float("inf"), False)])
def test_definiteness_covers_the_whole_enclosure(scale, radius, expected):
    beside = flint.arb(0.5, radius) * scale
    assert balls.is_definite(flint.arb_mat([[1, beside], [beside, scale**2]])) == expected
    assert balls.is_definite(flint.arb_mat([[1, 0], [0, beside]])) == expected


def test_a_bad_suggestion_proves_nothing(monkeypatch):
    rng = np.random.default_rng(0)
    monkeypatch.setattr(np.linalg, "cholesky", lambda values: np.tril(rng.normal(0, 0.3, values.shape)))
    for _ in range(50):
        for beside in (1, -1, 1.001, -3):
            assert not balls.is_definite(flint.arb_mat([[1, beside], [beside, 1]]))


@pytest.mark.parametrize(
    ("rows", "weights", "expected"),
    [
        ([[1, -0.999], [-0.999, 1]], [1, 1], True),
        ([[1, -1], [-1, 1]], [1, 1], False),
        ([[2, -1], [-1, 1]], [1, 1], False),
        ([[1, 2], [2, 4.01]], [0.2001, 0.1], True),
        ([[1, 2], [2, 3.99]], [0.2001, 0.1], False),
        ([[-1, 0], [0, -1]], [-1, -1], False),
        ([[1, 0], [0, -1]], [1, 0], False),
    ],
)
def test_diagonal_dominance(rows, weights, expected):
    assert balls._is_dominant(flint.arb_mat(rows), np.array(weights, dtype=float)) == expected


@pytest.mark.parametrize("unit", [1, 2.0**80, 2.0**-80])
def test_the_exponential_is_enclosed_tightly_in_any_units(unit):
    with flint.ctx.workprec(96):
        found = balls.exponential(flint.arb_mat([[0, 3 * unit], [-3 / unit, 0]]))
        sine, cosine = flint.arb(3).sin_cos()
        for entry, true in zip(found.entries(), [cosine, sine * unit, -sine / unit, cosine], strict=True):
            assert entry.overlaps(true) and entry.rel_accuracy_bits() > 70


def test_balancing_gives_powers_of_two_that_even_out_a_matrix():
    units = np.array([1, 1e9, 1e-7, 1e20])
    values = (np.eye(4, k=1) - np.eye(4, k=-1) + 1e30 * np.eye(4)) * units / units[:, None]
    scale = balls.balancing(values)
    assert (np.frexp(scale)[0] == 0.5).all()
    assert abs(np.log2(np.diag(values * scale / scale[:, None], 1))).max() < 4


def test_the_ratios_of_a_balancing_are_exact_floats():
    scale = balls.balancing(np.diag([1e70] * 11, 1) + np.diag([1e-70] * 11, -1))
    assert (scale.min(), scale.max()) == (2.0**-480, 2.0**480)
    ratios = scale / scale[:, None]
    assert (ratios * ratios.T == 1).all()


@pytest.mark.parametrize("like", [flint.fmpq_mat(1, 1), flint.arb_mat(1, 1), flint.nmod_mat(1, 1, 7)])
def test_matrices_keep_their_kind(like):
    M = balls.blocks([[balls.eye(like, 2), balls.zeros(like, 2, 1)], [balls.build(like, [[3, 4, 5]])]])
    assert balls.blocks([[M]]) == M
    assert type(M) is type(like)
    assert balls.part(M, [2, 1], [1, 2]) == balls.build(like, [[4, 5], [1, 0]])


def test_numbers_convert_exactly():
    assert balls.rational(0.1) == flint.fmpq(3602879701896397, 2**55)
    assert (3 * balls.ball(Fraction(1, 3))).contains(1)
    values = np.array([[0.1, 2, 3], [4, 5, 6]])
    assert (balls.to_floats(balls.from_floats(values)) == values).all()
    assert balls.to_floats(rationals([["1/4", "1e400"]])).tolist() == [[0.25, np.inf]]


def test_a_triangular_matrix_needs_no_balancing():
    assert balls.balancing(np.array([[0.0, 1], [0, 0]])).tolist() == [1, 1]


def test_a_well_conditioned_matrix_is_decided_by_its_factor_alone(monkeypatch):
    monkeypatch.setattr(np.linalg, "inv", None)
    assert balls.is_definite(flint.arb_mat([[1, 9, 0.9], [9, 100, 9], [0.9, 9, 1]]))


def test_floats_out_of_range_suggest_no_factor():
    assert balls._cholesky(np.diag([np.inf, 1])) is None


def test_the_ceiling_covers_the_whole_enclosure():
    assert 6 <= balls.ceiling(flint.arb_mat([[1, -2], [-2, "3 +/- 1"]])) < 6.001


@pytest.fixture
def large(monkeypatch):
    """Small matrices take the way of large ones."""
    monkeypatch.setattr(deadline, "LARGE", 3)


@pytest.mark.parametrize("size", [0, 1e-30, 0.01, 1, 1000, 1e9])
def test_a_stiff_exponential_is_enclosed_as_tightly_as_a_mild_one(large, size):
    M = flint.arb_mat([[0, 3, 0], [-3, -1, 0.5], [0, 0.25, -1e-9]]) * size
    M = M.mid()
    with flint.ctx.workprec(400):
        true = M.exp()
    with flint.ctx.workprec(96):
        found = balls.exponential(M)
    assert found.contains(true) and all(entry.rad() < 2.0**-84 for entry in found.entries())


@pytest.mark.parametrize("terms", [4, 20])
@pytest.mark.parametrize("norm", [2.0**-10, 0.12, 5])
def test_the_bound_on_the_tail_of_the_series(norm, terms):
    with flint.ctx.workprec(400):
        norm = flint.arb(norm)
        left_out = norm.exp() - sum(norm**j / math.factorial(j) for j in range(terms))
        assert left_out < balls._tail(norm, terms) < left_out * norm.exp()


def test_what_is_left_out_of_the_series_widens_every_entry(large, monkeypatch):
    monkeypatch.setattr(balls, "_tail", lambda *_: flint.arb(2) ** -60)
    found = balls.exponential(flint.arb_mat(3, 3))
    assert all(entry.rad() >= 2.0**-60 for entry in found.entries())


def test_a_small_exponential_keeps_its_exact_entries():
    assert balls.exponential(flint.arb_mat([[0, 1], [0, 0]])) == flint.arb_mat([[1, 1], [0, 1]])


def test_a_change_of_scale_keeps_the_guard_digits():
    with flint.ctx.workprec(192):
        M = flint.arb_mat([[1]]) / 3
    with flint.ctx.workprec(96):
        assert balls._similar(M, np.ones(1))[0, 0].rad() < 2.0**-190


@pytest.mark.parametrize("entry", [2.0**200, float("inf"), float("nan")])
def test_an_exponential_out_of_range_is_unknown(large, entry):
    assert not any(each.is_finite() for each in balls.exponential(flint.arb_mat([[entry, 0, 0]] * 3)).entries())


def test_large_work_looks_at_the_clock(large):
    looks = []
    with deadline.watched(lambda: looks.append(1)):
        for size, expected in [(2, False), (3, True)]:
            for work in (balls.exponential, balls.is_definite, lambda M: Balls(M) @ Balls(M)):
                looks.clear()
                work(balls.eye(flint.arb_mat(0, 0), size))
                assert bool(looks) == expected
    looks.clear()
    deadline.look(3)
    assert not looks


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([[1, 0, 0], [0, 0, 0], [0, 0, 2]], True),
        ([[0, 1], [1, 1]], False),
        ([[1, 0], [0, "-1e-40"]], False),
        ([[1, 1], [1, 1]], False),  # true, but only elimination shows it
    ],
)
def test_a_matrix_that_is_too_long_for_elimination(monkeypatch, rows, expected):
    monkeypatch.setattr("higs.loops.rational_limits.are_compact", lambda _: False)
    assert balls.certainly_semidefinite(rationals(rows)) == expected


@pytest.mark.parametrize("place", [0, 1])
def test_a_ceiling_does_not_pass_over_a_nan(place):
    M = flint.arb_mat([[0.25, 0], [0, 0.25]])
    M[place, place] = flint.arb("nan")
    assert not balls.ceiling(M) < 10**100


def test_only_a_matrix_of_zeros_is_zero():
    assert balls.is_zero(flint.fmpq_mat(2, 3)) and not balls.is_zero(flint.fmpq_mat([[0, 1]]))


def test_a_matrix_of_the_other_kind_is_not_taken_for_the_expected_one():
    exact, enclosed = flint.fmpq_mat([[1]]), flint.arb_mat([[1]])
    assert balls.expect_exact(exact) is exact
    assert balls.expect_balls(enclosed) is enclosed
    with pytest.raises(TypeError):
        balls.expect_exact(enclosed)
    with pytest.raises(TypeError):
        balls.expect_balls(exact)
