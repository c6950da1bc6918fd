"""Each form of model means what the manual says: its states, its sampling, its G(1) and its delays."""

import pickle
from fractions import Fraction

import flint
import numpy as np
import pytest
from scipy.linalg import expm

import higs
import higs as api
from higs.loops import balls, deadline
from higs.loops.models import plant as models

HAIR = Fraction(1, 10**40)
M, K, D = np.array([[2, 1], [0, 3]]), np.array([[5, -1], [-2, 4]]), np.array([[1, 0.5], [0.25, 2]])
B, C = np.array([[1, 2], [3, 5]]), np.array([[7, 1], [2, -3]])
ZERO, W, V = np.zeros((2, 2)), 2 * np.pi * 3, 2 * np.pi * 0.5
FORMS = {
    "state space": ({"A": -K, "B": B, "C": C}, (-K, B, C)),
    "second order": (
        {"M": M, "K": K, "D": D, "B": B, "C": C},
        (
            np.block([[ZERO, np.eye(2)], [-np.linalg.solve(M, K), -np.linalg.solve(M, D)]]),
            np.vstack([ZERO, np.linalg.solve(M, B)]),
            np.hstack([C, ZERO]),
        ),
    ),
    "modal": (
        {"modes": [[0.5, 0.75, 0], [3, 0.25, 7]]},
        (
            np.array([[0, 1, 0, 0], [-V * V, -1.5 * V, 0, 0], [0, 0, 0, 1], [0, 0, -W * W, -0.5 * W]]),
            np.array([[0], [0], [0], [7]]),
            np.array([[1, 0, 1, 0]]),
        ),
    ),
    "transfer function": (  # 1000 is about 8³, so the states are scaled by powers of 8.
        {"num": [6, 10], "den": [2, 14, 22, 2000]},
        (
            np.array([[-7, -11 / 8, -1000 / 64], [8, 0, 0], [0, 8, 0]]),
            np.array([[8], [0], [0]]),
            [[0, 3 / 64, 5 / 512]],
        ),
    ),
}


def floats(realisation):
    return [balls.to_floats(part) for part in realisation]


def close(found, expected):
    pairs = zip(floats(found), expected, strict=True)
    return all(a.shape == np.shape(b) and np.allclose(a, b, rtol=1e-11, atol=1e-13) for a, b in pairs)


@pytest.mark.parametrize("form", FORMS)
def test_a_continuous_model(form):
    model, (A, B, C) = FORMS[form]
    plant, (n, p) = api.load_plant(model, sample="1/8"), B.shape
    held = expm(np.block([[A, B], [np.zeros((p, n + p))]]) / 8)
    assert (plant.form, plant.states, plant.channels, plant.period) == (form, n, p, Fraction(1, 8))
    with flint.ctx.workprec(96):
        assert close(plant.enclosure(), (A, B, C))
        assert close(plant.discrete(), (held[:n, :n], held[:n, n:], C))
        assert plant.discrete() is plant.discrete()
    with flint.ctx.workprec(256):
        assert plant.discrete()[0][0, 0].rad() < 1e-60
    assert close([plant.dc_gain], [C @ np.linalg.solve(-A, B)])
    assert isinstance(plant.dc_gain, flint.fmpq_mat) == (form != "modal")
    assert plant.exact == plant.realisation()


def test_a_discrete_model():
    plant = api.load_plant({"num": [6, 10], "den": [2, 14, 2000], "dt": "1/4"})
    assert close(plant.discrete(), ([[-7, -1000], [1, 0]], [[1], [0]], [[3, 5]]))
    assert (plant.dc_gain[0, 0], plant.period) == (flint.fmpq(16, 2016), Fraction(1, 4))


@pytest.mark.parametrize(("den", "scale"), [([1, 0, 0], 1), ([1, 1, "1/17", 0], "1/4"), ([1, 1, "64/3"], 4)])
def test_the_states_of_a_transfer_function_keep_their_scale(den, scale):
    """A saved Lyapunov matrix is over these states."""
    assert str(api.load_plant({"num": 1, "den": den}, sample=1).realisation()[1][0, 0]) == str(scale)


def test_a_nearly_singular_mass_is_inverted_exactly():
    plant = api.load_plant({"M": [[1, 1], [1, 1 + HAIR]], "K": np.eye(2), "B": [1, 0]}, sample=1)
    with flint.ctx.workprec(96):
        assert plant.enclosure()[1][3, 0].contains(-(10**40))


@pytest.mark.parametrize(
    ("model", "exists"),
    [
        ({"modes": [[1, 0, 1], [10, 0, 1]]}, False),
        ({"modes": [[1, 0, 1], [10 + HAIR, 0, 1]]}, True),
        ({"modes": [[1, 0, 1], [5, 0, 1]]}, True),
        ({"modes": [[1, 0, 1], [10, HAIR, 1]]}, True),
        ({"modes": [[1, 0, 1], [0, 1, 0]]}, False),
        ({"A": 0, "B": 1, "C": 1}, False),
        ({"A": HAIR, "B": 1, "C": 1}, True),
        ({"A": 1, "B": 1, "C": 1, "dt": True}, False),
        ({"A": 1 + HAIR, "B": 1, "C": 1, "dt": True}, True),
        ({"M": 1, "K": 0, "B": 1}, False),
    ],
)
def test_a_pole_at_one(model, exists):
    assert (api.load_plant(model, sample=None if "dt" in model else "0.1").dc_gain is not None) == exists


def test_modes_that_cancel_have_a_gain_of_exactly_zero():
    G = api.load_plant({"modes": [[1, 0, 1], [2, 0, -4]]}, sample="0.1").dc_gain
    assert isinstance(G, flint.fmpq_mat) and G.tolist() == [[0]]


@pytest.mark.parametrize(
    ("model", "work"),
    [
        ({"A": -np.eye(3), "B": [1, 1, 255], "C": [1, 1, 1]}, 9 * 16),
        ({"A": -np.eye(3), "B": ["1/255", 0, 0], "C": [1, 1, 1]}, 9 * 16),
        ({"num": 1, "den": [1, 1, 1, 255]}, 30 * 16),
        ({"M": 255, "K": 255, "D": 0, "B": 255}, 4 * 16),
    ],
)
def test_exact_work_is_bounded_by_size_and_digits(monkeypatch, model, work):
    monkeypatch.setattr(models, "EXACT_WORK", work)
    small = api.load_plant(model, sample=1)
    assert small.exact is not None and isinstance(small.dc_gain, flint.fmpq_mat)
    monkeypatch.setattr(models, "EXACT_WORK", work - 1)
    large = api.load_plant(model, sample=1)
    assert large.exact is None and large.dc_gain[0, 0].rad() < 1e-60
    assert large.dc_gain[0, 0].overlaps(flint.arb(small.dc_gain[0, 0]))


@pytest.mark.parametrize(("work", "affordable"), [(16 * 24, True), (16 * 24 - 1, False)])
def test_inverting_the_mass_counts_towards_the_work(monkeypatch, work, affordable):
    monkeypatch.setattr(models, "EXACT_WORK", work)
    plant = api.load_plant({"M": [[255, 0], [0, 254]], "K": np.eye(2), "B": [1, 1]}, sample=1)
    assert plant.is_small and (plant.exact is not None) == affordable


@pytest.mark.parametrize("delay", [0, 1, 3])
def test_a_delay_holds_the_inputs_newest_first(delay):
    A, B_late, C_late = floats(models.delayed(tuple(balls.from_floats(1.0 * part) for part in (K, B, C)), delay))
    rng = np.random.default_rng(0)
    x, inputs = rng.normal(size=2), rng.normal(size=(delay + 1, 2))
    state = np.concatenate([x, *inputs[1:]])
    assert np.allclose(A @ state + B_late @ inputs[0], np.concatenate([K @ x + B @ inputs[-1], *inputs[:-1]]))
    assert np.allclose(C_late @ state, C @ x)


def test_sampling_starts_from_guard_digits_and_looks_at_the_clock(monkeypatch):
    seen = []
    monkeypatch.setattr(deadline, "look", seen.append)
    monkeypatch.setattr(balls, "exponential", lambda M: M)
    with flint.ctx.workprec(96):
        assert api.load_plant(("1/3", 1, 1), sample=1).discrete()[0][0, 0].rad() < 2.0**-190 and seen == [1]


@pytest.mark.parametrize(("size", "work", "expected"), [(0, 9, True), (1, 9, True), (1, 8, False)])
def test_the_least_work(monkeypatch, size, work, expected):
    monkeypatch.setattr(models, "EXACT_WORK", work)
    assert models.affordable(size, [flint.fmpq_mat([[0]])]) == expected


def test_a_pickled_plant_keeps_its_model_and_drops_its_enclosures():
    plant = higs.load_plant({"M": 1, "K": 4, "D": 1, "B": 1}, sample="1/10")
    plant.discrete()
    again = pickle.loads(pickle.dumps(plant))
    assert (again.matrices, again.sample, again._sampled) == (plant.matrices, plant.sample, {})
