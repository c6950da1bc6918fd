"""Each hypothesis of the theorem is proved just inside its boundary, and not just outside."""

import math
from fractions import Fraction
from itertools import product

import flint
import numpy as np
import pytest

import higs as api
from higs.loops import balls
from higs.loops.checking import hypotheses, polynomial_tests
from higs.loops.checking.hypotheses import Hypotheses
from higs.loops.checking.polynomial_tests import S
from higs.loops.models import plant as models
from higs.loops.rational_limits import PRIMES

HAIR = Fraction(1, 10**40)
TINY = balls.rational(HAIR)
HALF = Fraction(1, 2)
I = np.eye(2)
MASSES = {"M": I, "K": [[2, -1], [-1, 2]], "B": [0, 2], "C": [0, 2]}
# With x⁺ = Ax + Bu and this P, the loss P − AᵀPA is singular, and C = Bᵀ(I − A)⁻ᵀP.
SHIFT = {"A": [[0, 2], [0, 0]], "B": [1, 1], "C": [3, 4], "P": [[1, 0], [0, 4]], "dt": True}
SPRING = {"A": [[0, 1], [-4, 0]], "B": [0, 1], "C": [1, 0], "P": [[4, 0], [0, 1]]}


def facts(model):
    return Hypotheses(api.load_plant(model, sample=None if "dt" in model else "0.1"))


def modes(*rows):
    return {"modes": [dict(zip(("freq_hz", "damping", "gain"), row, strict=True)) for row in rows]}


def diagonal(poles, B, C, **more):
    return {"A": np.diag(np.array(poles, dtype=object)).tolist(), "B": B, "C": C} | more


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (modes((HAIR, 0, HAIR)), True),
        (modes((1, 0, 1), (0, 0, 1)), False),
        (modes((1, 0, 1), (2, -HAIR, 1)), False),
        (modes((1, 0, 1), (2, 0, -HAIR)), False),
        (modes((1, HAIR, 1), (2, HAIR, 0), (3, 0, 1)), True),
        (modes((1, 0, 1), (2, 1, 0)), False),
        (modes((1, 1, 1), (2, 1, 0), (3, 0, 0)), False),
        (MASSES, True),
        (MASSES | {"C": [0, HAIR]}, True),
        (MASSES | {"C": [0, -HAIR]}, False),
        (MASSES | {"C": [0, 0]}, False),
        (MASSES | {"C": [HAIR, 2]}, False),
        (MASSES | {"B": [0, 0], "C": [0, 0]}, True),
        (MASSES | {"B": [[0, 1], [2, 3]], "C": [[0, 4], [2, 6]], "D": 0}, True),
        (MASSES | {"M": [[1, 0], [0, -HAIR]]}, False),
        (MASSES | {"K": [[1, 1], [1, 1 + HAIR]]}, True),
        (MASSES | {"K": [[1, 1], [1, 1]]}, False),
        (MASSES | {"K": [[2, "0.001"], [0, 2]]}, False),
        (MASSES | {"D": [[1, 5], [-3, 1]]}, True),
        (MASSES | {"D": [[1, 5], [-3, 1 - HAIR]]}, False),
        (SHIFT, True),
        ({"A": "9/10", "B": 1, "C": HALF, "P": "1/20", "dt": True}, True),
        ({"A": -1 - HAIR, "B": 2 + HAIR, "C": 2, "P": 2, "dt": True}, False),
        (SHIFT | {"C": [3, 4 + HAIR]}, False),
        (SHIFT | {"P": [[1, 0], [0, 4 - HAIR]], "C": [3, 4 - HAIR]}, False),
        (SHIFT | {"P": [[1, 0], [0, 0]]}, False),
        ({"A": 3, "B": 2, "C": 1, "P": -1, "dt": True}, False),  # All holds but P ≻ 0.
        ({"A": 1, "B": 0, "C": 1, "P": 1, "dt": True}, False),  # All holds but that 1 is no pole.
        (SPRING, True),
        (SPRING | {"A": [[0, 1], [-4, -HAIR]]}, True),
        (SPRING | {"A": [[0, 1], [-4, HAIR]]}, False),
        (SPRING | {"C": [1, HAIR]}, False),
        ({"num": 1, "den": [1, 1]}, False),
    ],
)
def test_a_storage_function(model, expected):
    assert bool(facts(model).storage) == expected


def test_a_damped_mode_of_zero_gain_does_have_a_storage_function():
    A, B, C = (M.tolist() for M in facts(modes((1, HALF, 1), (2, HALF, 0))).plant.realisation())
    P = [[1, 0, 1, 0], [0, 1, 0, 1], [1, 0, 500, 50], [0, 1, 50, 100]]
    given = {name: [list(map(str, row)) for row in M] for name, M in zip("ABC", (A, B, C), strict=True)}
    assert facts(given | {"P": P}).storage


@pytest.mark.parametrize(
    ("model", "status", "words"),
    [
        (SPRING, "proved", "given P"),
        (modes((1, 0, 1), (2, 1, 0)), "undecided", "modes with a gain"),
        (modes((1, HALF, 1), (2, HALF, "-0.01")), "proved", "frequency"),
        (modes((1, HALF, 1), (2, 0, -HAIR)), "refuted", "frequency"),
        ({"num": [1, 1], "den": [1, 1, 1]}, "proved", "frequency"),
        ({"num": [1, 1 - HAIR], "den": [1, 1, 1]}, "refuted", "before sampling"),
        ({"num": [1], "den": [1, 1], "dt": True}, "proved", "frequency"),
        ({"num": [1], "den": [1, 1 + HAIR], "dt": True}, "refuted", "frequency"),
        ({"num": [1, -HALF], "den": [1, 0, 0], "dt": True}, "refuted", "frequency"),
        ({"num": [1], "den": [1, 0], "dt": True}, "proved", "frequency"),
        ({"num": [-HAIR], "den": [1, 0], "dt": True}, "refuted", "frequency"),
        ({"A": 0, "B": 0, "C": 1, "dt": True}, "undecided", "not minimal"),
        ({"num": [1], "den": [1, -1], "dt": True}, "refuted", "pole at 1"),
        ({"num": [1], "den": [1, 0]}, "refuted", "pole at 1"),
        (diagonal([0, -1], [0, 1], [1, 1]), "undecided", "pole at 1"),
        (diagonal([0, -1], [1, 1], [0, 1]), "refuted", "pole at 1"),
        (modes((10, 0, 1), (1, HALF, 1), (2, HALF, "-0.01")), "undecided", "pole at 1"),
        (diagonal([-2, -1], [0, 1], [1, 1]), "undecided", "not minimal"),
        (diagonal([-2, -1], [1, 1], [0, 1]), "undecided", "not minimal"),
        (diagonal([-1, -1], I, [[1, HAIR], [0, 1]]), "refuted", "symmetric"),
        (diagonal([-1, -1], I, I), "undecided", "several channels"),
        ({"M": I, "K": [[2, -1], [-1, 3]], "B": I, "D": -I}, "undecided", "several channels"),
    ],
)
def test_negative_imaginary(model, status, words):
    finding = facts(model).negative_imaginary
    assert finding.status == status and words in finding.reason
    assert "dt" not in model or "sampling" not in finding.reason
    assert facts(model).driven_part_is_ni == (status == "proved" or words == "modes with a gain")


def test_the_frequency_test_has_a_size_limit(monkeypatch):
    model = {"num": [1, 1], "den": [1, 1, 1]}
    monkeypatch.setattr(hypotheses, "FREQUENCY_TEST_STATES", 2)
    assert facts(model).negative_imaginary.status == "proved"
    monkeypatch.setattr(hypotheses, "FREQUENCY_TEST_STATES", 1)
    assert facts(model).negative_imaginary.status == "undecided"


def test_a_large_model_is_left_undecided_where_it_needs_exact_arithmetic(monkeypatch):
    monkeypatch.setattr(models, "EXACT_WORK", 0)
    assert facts(diagonal([-3, -7], I, I)).negative_imaginary.status == "undecided"
    assert facts(diagonal([-1, -2], [1, 1], [1, 1])).negative_imaginary.status == "undecided"
    assert facts(diagonal([-1, -2], [1, 1], [1, 1])).open_loop_decays is None
    assert facts({"A": [[0, "1/3"], [0, 0]], "B": [0, 1], "C": [1, 0]}).minimal.status == "proved"
    for B, C in [([1, 0], [1, 1]), ([1, 1], [1, 0])]:
        hidden = facts(diagonal([-1, 2], B, C))
        assert (hidden.minimal.status, hidden.hidden_modes_decay) == ("undecided", None)
    assert facts({"A": [["-1/2", "1/3"], [0, 1]], "B": [2, 9], "C": [1, 0]}).minimal.status == "undecided"
    spinning = {"M": np.eye(3), "K": np.eye(3), "D": [[1, 5, 0], [-5, 1, 0], [0, 0, 1]], "B": [1, 0, 0]}
    assert facts(spinning).hidden_modes_decay is True


@pytest.mark.parametrize(
    ("model", "point", "direction", "expected"),
    [
        ({"A": -1, "B": 1, "C": -1}, 1j, [1], True),
        ({"A": -1, "B": 1, "C": -1}, 1j, [1j], True),
        ({"A": -1, "B": 1, "C": 1}, 1j, [1j], False),
        ({"A": -1, "B": 1, "C": -1}, 1j - 1e-30, [1], False),
        ({"A": -1, "B": 1, "C": -1}, 0, [1], False),
        ({"A": 2, "B": 1, "C": 1}, 2, [1], False),  # a pole
        ({"num": 1, "den": [1, -2]}, 2, [1], False),
        ({"num": [1, 1], "den": [1, 1, 1]}, 3j, [1], False),
        ({"num": [1, "1/2"], "den": [1, 1, 1]}, 0.5j, [1], True),
        ({"num": 1, "den": [1, 1]}, 1j, [1], False),
        ({"num": 1, "den": [1, -2]}, 1, [1], True),
        ({"A": 2, "B": 1, "C": 1}, 1.99, [1], True),
        ({"A": 2, "B": 1, "C": 1}, 2.01, [1], False),
        ({"A": -1, "B": -1, "C": "1/8"}, 0.5, [1], True),
        ({"A": 0, "B": 1, "C": -1, "dt": True}, -1, [1], True),
        ({"A": 0, "B": 1, "C": -1, "dt": True}, -0.999999, [1], False),
        ({"A": 0, "B": 1, "C": -1, "dt": True}, 1, [1], False),
        (diagonal([-1, -1], I, [[1, 3], [0, 1]]), 1, [1, -1], True),
        (diagonal([-1, -1], I, [[1, 3], [0, 1]]), 1, [1, 1], False),
    ],
)
def test_a_frequency_refutes_ni(model, point, direction, expected):
    assert facts(model).fails_at(complex(point), list(map(complex, direction))) == expected


@pytest.mark.parametrize(
    ("model", "minimal", "decay"),
    [
        (modes((5, 0, 1)), "refuted", False),  # The period is 0.1 s, so this is the Nyquist frequency.
        (modes((5 + HAIR, 0, 1)), "undecided", True),
        (modes(("5.001", 0, 1)), "proved", True),
        (modes((5, "0.01", 1)), "proved", True),
        (modes((1, 0, 1), (11, 0, 1)), "refuted", False),
        (modes((1, 0, 1), (9, 0, 1)), "refuted", False),
        (modes((1, 0, 1), (2, 0, 1), (8.5, 0, 1)), "proved", True),
        (modes((1, HALF, 1), (1, HALF, 2)), "undecided", True),
        (modes(("25/4", "3/5", 1)), "undecided", True),  # Its damped frequency is the Nyquist frequency.
        (modes((5, "4/5", 1), ("8/3", "3/2", 1)), "proved", True),
        (modes((4, "5/4", 1), (2, 1, 1)), "undecided", True),  # Both have a pole at −2.
        (modes((4, "5/4", 1), (8, 1, 1)), "undecided", True),  # Both have a pole at −8.
        (modes((4, "5/4", 1), (3, 1, 1)), "proved", True),
        (modes((1, -1, 1)), "proved", None),
        (modes((0, 0, 1)), "proved", None),
        (modes((0, 0, 1), (0, 1, 1)), "undecided", None),
        (modes((1, 1, 1), (2, -HAIR, 1)), "proved", None),
        (modes((1, 0, 1), (2, HAIR, 0)), "refuted", True),
        (modes((1, 0, 1), (2, 0, 0), (3, 1, 0)), "refuted", False),
        (modes((1, 0, 1), (2, -HAIR, 0)), "refuted", False),
        (modes((1, 0, 1), (0, 1, 0)), "refuted", False),
        (MASSES, "proved", True),
        (MASSES | {"B": [1, 1], "C": [1, 1]}, "refuted", False),
        (MASSES | {"B": [1, 1], "C": [1, 1], "D": [[1, 1], [1, 1]]}, "refuted", False),
        (MASSES | {"B": [1, 1], "C": [1, 1], "D": [[1, 1], [1, 1 + HAIR]]}, "proved", True),
        (MASSES | {"B": [1, 1], "C": [1, 1], "D": I, "K": -I}, "refuted", False),
        ({"M": I, "K": np.diag([0.5, 2]), "D": np.diag([1.5, 3]), "B": [1, 1]}, "refuted", True),  # a shared pole
        (diagonal([-1, -HAIR], [1, 0], [1, 1]), "refuted", True),
        (diagonal([-1, 0], [1, 0], [1, 1]), "refuted", False),
        (diagonal([-1, 0], [1, 1], [1, 0]), "refuted", False),
        (diagonal([-1, 0], [1, HAIR], [1, HAIR]), "proved", True),
        (diagonal([3, 1 - HAIR], [1, 1], [1, 0], dt=True), "refuted", True),
        (diagonal([0, -1], [1, 1], [1, 0], dt=True), "refuted", False),
        (diagonal([-1, 2], [1, Fraction(1, PRIMES[0])], [1, 1]), "proved", True),
        (diagonal([-1, 2], [Fraction(1, PRIMES[0]), 0], [1, 1]), "refuted", False),
        (diagonal([-1, 2], [1, PRIMES[0]], [1, 1]), "proved", True),
        ({"A": [[1, 1], [0, -1]], "B": [1, 0], "C": [1, 0]}, "refuted", True),
        ({"A": [[-1, 1], [0, 1]], "B": [1, 0], "C": [1, 0]}, "refuted", False),
        ({"A": [[-1, 0], [1, 1]], "B": [1, 0], "C": [1, 0]}, "refuted", False),
        ({"A": [[0, 1, 0], [0, 0, 1], [0, 0, 0]], "B": [0, 0, 1], "C": [1, 0, 0]}, "proved", True),
        ({"num": [1, "-1/2"], "den": [1, "-1/4", "-1/8"], "dt": True}, "refuted", True),
        ({"num": [1, -1], "den": [1, "-3/4", "-1/4"], "dt": True}, "refuted", False),
    ],
)
def test_hidden_modes(model, minimal, decay):
    assert (facts(model).minimal.status, facts(model).hidden_modes_decay) == (minimal, decay)


def test_the_hidden_part_is_named():
    assert "unobservable part has dimension 2" in facts(diagonal([1, 2, 3], [1, 1, 1], [1, 0, 0])).minimal.reason
    assert "uncontrollable part has dimension 1" in facts(diagonal([1, 2], [1, 0], [1, 1])).minimal.reason


@pytest.mark.parametrize(
    ("model", "kh", "status"),
    [
        ({"A": -1, "B": 1, "C": 3}, [Fraction(1, 3) - HAIR], "proved"),
        ({"A": -1, "B": 1, "C": 3}, [Fraction(1, 3)], "refuted"),
        ({"A": -1, "B": 1, "C": -3}, [9], "proved"),
        ({"A": 0, "B": 1, "C": 1}, [1], "undecided"),
        (MASSES | {"B": I, "C": I, "D": 0}, [1 - HAIR, 1], "proved"),
        (MASSES | {"B": I, "C": I, "D": 0}, [1, 1], "refuted"),
        (MASSES | {"B": I, "C": I, "D": 0}, [9, 9], "refuted"),
        (diagonal([-1, -1], I, [[1, 9], [0, 1]]), [HALF, HALF], "undecided"),
        (modes((1, 0, 1)), ["39.4784176043574344753379639995046045412547"], "proved"),  # 4π², cut short
        (modes((1, 0, 1)), ["39.4784176043574344753379639995046045412549"], "refuted"),
    ],
)
def test_the_gain_limit(model, kh, status):
    assert facts(model).gain_limit(list(map(Fraction, kh))).status == status


def test_a_gain_within_the_enclosure_of_its_limit_is_undecided(monkeypatch):
    monkeypatch.setattr(models, "EXACT_WORK", 0)
    assert facts({"A": -3, "B": 1, "C": 1}).gain_limit([Fraction(3)]).status == "undecided"


@pytest.mark.parametrize("scale", [3, -2])
def test_stability_of_polynomials_with_known_roots(scale):
    values = [-2, -1, TINY - 1, -TINY, 0, TINY, 1 - TINY, 1]
    for a, b, c in product(values, [0, flint.fmpq(1, 2), 1], values):
        polynomial = scale * ((S - a) ** 2 + b * b) * (S - c) * (S**2 + S + flint.fmpq(1, 2))
        assert polynomial_tests.is_stable(polynomial, discrete=False) == (a < 0 and c < 0)
        assert polynomial_tests.is_stable(polynomial, discrete=True) == (a * a + b * b < 1 and abs(c) < 1)


def with_real_part(numerator):
    """A function whose real part at s = iω is numerator(ω²)/(1 + ω²)⁴."""
    bottom = (1 + S) ** 4
    columns = [[(S**j * bottom(-S))[2 * i] * (-1) ** i for i in range(5)] for j in range(5)]
    top = flint.fmpq_mat(columns).transpose().solve(flint.fmpq_mat([[numerator[i]] for i in range(5)]))
    return flint.fmpq_poly(top.entries()), bottom


@pytest.mark.parametrize(
    ("top", "bottom", "expected"),
    [
        (0 * S, S - 1, True),
        (S, S**2 + 1, True),
        (-S, S**2 + 1, False),
        (S, S**2 - 1, False),
        (S * (S - 1), (S + 1) * (S - 1), True),
        (S, S**0, True),
        (-S, S**0, False),
        (S**0, S - TINY, False),
        (1 - S, 1 + S, False),
        (S + 1, S**2 + S + 1, True),
        (S + 1 + TINY, S**2 + S + 1, False),
        (*with_real_part((S - 7) ** 2), True),
        (*with_real_part((S - 7) ** 2 + TINY), True),
        (*with_real_part((S - 7) ** 2 - TINY), False),
        (*with_real_part(((S - flint.fmpq(1, 7)) ** 2 - TINY) * (S + 1)), False),
        (*with_real_part(S * (S + TINY)), True),
        (*with_real_part(S - TINY), False),
        (*with_real_part((S - TINY) ** 3), False),
        (*with_real_part((S - 1) ** 2 * TINY), True),
        (*with_real_part(1 - TINY * S), False),
    ],
)
def test_positive_realness(top, bottom, expected):
    assert polynomial_tests.is_positive_real(top, bottom) == expected


def test_a_polynomial_that_vanishes_wherever_it_is_sampled_can_still_be_negative():
    points = (flint.fmpq(3, 2) ** power for power in range(-60, 61))
    assert not polynomial_tests._never_negative(-(math.prod(S - point for point in points) ** 2))


def test_a_composed_diagram_is_never_said_to_be_negative_imaginary():
    blocks = {
        "h": {"kh": 1, "wh": "1/10", "input": "r - y"},
        "y": {"num": [1], "den": [1, 3, 2], "delay": "1/2", "input": "h"},
    }
    plant = api.certify({"sample": "1/10", "blocks": blocks})._loop.plant
    assert Hypotheses(plant).negative_imaginary == ("undecided", hypotheses.COMPOSED)
