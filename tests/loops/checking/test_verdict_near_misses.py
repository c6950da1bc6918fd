"""Each argument for a verdict holds just inside its conditions, and fails just outside any one of them."""

from dataclasses import replace
from fractions import Fraction

import flint
import numpy as np
import pytest

import higs as api
from higs.loops import load_loop
from higs.loops.checking.checker import Checker
from higs.loops.models import plant as models
from higs.loops.models.certificate import Certificate, GrowingOrbit, Lyapunov

HAIR = Fraction(1, 10**40)
HALF = Fraction(1, 2)
I = np.eye(2)
LAG = {"A": HALF, "B": 1, "C": 1, "dt": True}  # NI, with G(1) = 2
NOT_NI = {"A": [[0, 1], [0, 0]], "B": [0, 1], "C": [2, 0], "dt": True}  # the same G(1)
PAIR = {"A": I / 2, "B": I, "C": I, "P": I / 2, "dt": True}  # two lags
SUMMER = {"A": 1, "B": 1, "C": 1, "dt": True}


def beside_a_lag(pole):
    """A second state, which the input and the output both miss."""
    return {"A": [[HALF, 0], [0, pole]], "B": [1, 0], "C": [1, 0], "P": I / 2, "dt": True}


def fault(argument, model, kh, wh=1, delay=0, lyapunov=None, growth=None, **changes):
    plant = api.load_plant(model, sample=None if "dt" in model else "0.1")
    evidence = [lyapunov, None if growth is None else GrowingOrbit(growth)]
    arguments = {argument: None} | {each.ARGUMENT: each for each in evidence if each}
    claim = Certificate("stable" if argument in ("theorem", "lyapunov") else "unstable", arguments)
    return Checker(load_loop.of_plant(plant, kh, wh, delay, "higs").loop).fault(replace(claim, **changes))


def holds(*arguments, **options):
    return fault(*arguments, **options) is None


@pytest.mark.parametrize(
    ("argument", "model", "kh", "wh", "delay", "expected"),
    [
        ("theorem", LAG, HALF - HAIR, HAIR, 0, True),
        ("theorem", LAG, HALF, 1, 0, False),
        ("theorem", LAG, "1/4", 0, 0, False),
        ("theorem", LAG, "1/4", 1, 1, False),
        ("theorem", NOT_NI, "1/4", 1, 0, False),
        ("theorem", SUMMER, "1/4", 1, 0, False),
        ("theorem", beside_a_lag(HAIR - 1), "1/4", 1, 0, True),
        ("theorem", beside_a_lag(-1), "1/4", 1, 0, False),
        ("theorem", PAIR, ["1/4", HALF - HAIR], [1, HAIR], 0, True),
        ("theorem", PAIR, ["1/4", HALF], 1, 0, False),
        ("theorem", PAIR, ["1/4", "1/4"], [1, 0], 0, False),
        ("theorem", {"modes": [[1, 0, 1], [2, HAIR, 0]]}, 39, 1, 0, True),
        ("theorem", {"modes": [[1, 0, 1], [2, 0, 0]]}, 39, 1, 0, False),
        ("theorem", {"modes": [[1, 0, 1], [2, HAIR, 0]]}, 40, 1, 0, False),
        ("lyapunov", LAG, "1/4", 1, 0, False),
        ("gain-limit", LAG, HALF, 0, 0, True),
        ("gain-limit", LAG, HALF - HAIR, 1, 0, False),
        ("gain-limit", LAG, 1, 1, 1, False),
        ("gain-limit", NOT_NI, 1, 1, 0, False),
        ("gain-limit", PAIR, ["1/4", HALF], [1, HAIR], 0, True),
        ("gain-limit", PAIR, ["1/4", HALF - HAIR], 1, 0, False),
        ("gain-limit", PAIR, ["1/4", 1], [1, 0], 0, False),
        ("gain-limit", {"modes": [[1, 0, 1], [2, HAIR, 0]]}, 40, 1, 0, True),
        ("equilibrium", NOT_NI, HALF, 1, 3, True),
        ("equilibrium", NOT_NI, HALF + HAIR, 1, 0, False),
        ("equilibrium", NOT_NI, HALF - HAIR, 1, 0, False),
        ("equilibrium", PAIR, ["1/4", HALF], 1, 0, True),
        ("equilibrium", SUMMER, 1, 1, 0, False),
        ("hidden-mode", beside_a_lag(-1), "1/4", 1, 0, True),
        ("hidden-mode", beside_a_lag(HAIR - 1), "1/4", 1, 0, False),
        ("hidden-mode", {"modes": [[1, -HAIR, 1]]}, 1, 1, 0, False),
        ("idle-element", SUMMER, 1, 0, 0, True),
        ("idle-element", SUMMER, 1, HAIR, 0, False),
        ("idle-element", SUMMER | {"A": 1 - HAIR}, 1, 0, 0, False),
        ("idle-element", PAIR | {"A": I}, [1, 1], [0, 0], 0, True),
        ("idle-element", PAIR | {"A": I}, [1, 1], [0, HAIR], 0, False),
        ("growing-orbit", LAG, 9, 9, 0, False),
    ],
)
def test_an_argument_at_its_boundary(argument, model, kh, wh, delay, expected):
    assert holds(argument, model, kh, wh, delay) == expected


def test_what_is_not_known_proves_nothing(monkeypatch):
    monkeypatch.setattr(models, "EXACT_WORK", 0)
    assert not holds("theorem", beside_a_lag("1/4"), "1/4")
    assert not holds("hidden-mode", beside_a_lag("1/4"), "1/4")
    assert not holds("idle-element", LAG, 1, 0)
    third = {"A": "2/3", "B": 1, "C": 1, "P": "1/3", "dt": True}  # G(1) = 3, known only as a ball
    assert not any(holds(argument, third, "1/3") for argument in ("theorem", "gain-limit", "equilibrium"))


@pytest.mark.parametrize(
    ("model", "kh", "wh", "delay", "root"),
    [
        (LAG, "5/2", 9, 0, 3),  # in gain mode: λ = 1/2 + k
        (LAG, 9, "5/3", 0, 3),  # integrating: λ = 1/2 + ωλ/(λ − 1)
        (LAG, "3/5", 9, 0, Fraction(11, 10)),
        (LAG | {"B": 2, "C": 3}, "5/4", 9, 1, 3),  # λ = 1/2 + 6k/λ
        (PAIR, ["1/4", 9], [9, "5/3"], 0, 3),
    ],
)
def test_an_orbit_grows_by_no_more_than_its_root(model, kh, wh, delay, root):
    assert holds("growing-orbit", model, kh, wh, delay, growth=root - HAIR)
    assert not holds("growing-orbit", model, kh, wh, delay, growth=Fraction(root))
    assert not holds("growing-orbit", model, kh, wh, delay, growth=root + HAIR)


@pytest.mark.parametrize("growth", [1, 1 - HAIR, 0, -5])
def test_an_orbit_that_does_not_grow_proves_nothing(growth):
    assert not holds("growing-orbit", LAG, "1/4", growth=Fraction(growth))


def test_everything_in_a_certificate_is_checked():
    valid = ("theorem", LAG, "1/4")
    true = Lyapunov(Fraction("0.99"), flint.fmpq_mat([[1, 0], [0, 4]]), None)
    false = replace(true, rate=Fraction("0.1"))
    assert fault(*valid, lyapunov=true) is None
    assert fault(*valid, lyapunov=false).endswith("'lyapunov' does not hold for this plant and controller")
    assert "no argument" in fault(*valid, arguments={})
    both = dict.fromkeys(("theorem", "equilibrium"))
    for changes in ({"growth": Fraction(0)}, {"verdict": "unstable"}, {"arguments": both}, {"arguments": {"so": None}}):
        assert "is not an argument" in fault(*valid, **changes)


def test_a_bound_made_without_the_modes_of_zero_gain_is_refused_with_advice():
    model, rest = {"modes": [[1, "0.5", 1], ["0.1", "0.5", 0]]}, {"sample": "0.1", "kh": 35, "wh": 35}
    plant = api.load_plant(model, sample="0.1")
    A, B, C = plant.discrete()
    blind = [np.array(M.mid().tolist(), dtype=float) for M in (A, B, C)]
    blind[2][0, 2] = 0
    old = api.certify(tuple(blind), discrete=True, kh=35, wh=35)._certificate.decay
    assert "certify again" in fault("lyapunov", model, 35, 35, lyapunov=old)
    assert "certify again" not in fault("theorem", model, 40)
    result = api.certify(model, **rest)
    assert result.overshoot * result.rate**47 > 157.9  # |z[47]| from x₀ = (0, 0, 0, 1)
