"""A certificate's controller, its description in words, and its form as JSON."""

from fractions import Fraction

import flint
import pytest
from loop_helpers import controller_for, parsed, written

from higs.basics.errors import InputError
from higs.loops.models import description
from higs.loops.models.certificate import Certificate, GrowingOrbit, Lyapunov
from higs.loops.models.controller import Controller
from higs.loops.models.loop import PlantLoop
from higs.loops.readers.interpretation.build_plant import build
from higs.loops.readers.interpretation.read_options import ReadOptions

EYE = [[1, 0], [0, 1]]
LAG = build({"A": "1/2", "B": 1, "C": 1, "dt": True}, ReadOptions())
PAIR = build({"M": EYE, "K": EYE, "B": EYE}, ReadOptions(Fraction(1, 10)))
DAMPED = build({"M": 1, "K": 4, "D": 1, "B": 1}, ReadOptions(Fraction(1, 10)))
MODE = build({"modes": [1, "1/10", 2]}, ReadOptions(Fraction(1, 10)))
HALF, QUARTER = Fraction(1, 2), Fraction(1, 4)
ONE = Controller((HALF,), (QUARTER,))
TWO = Controller((HALF, Fraction(3)), (QUARTER, Fraction(0)), 1, "projected")
X = flint.fmpq_mat([[2, 1], [1, 3]])


def saved(plant=LAG, controller=ONE, evidence=None):
    arguments = {"theorem": None} | ({evidence.ARGUMENT: evidence} if evidence else {})
    return written(PlantLoop(plant.parsed, controller), Certificate("stable", arguments))


def test_a_controller_is_a_higs_with_no_delay_unless_it_says_otherwise():
    assert controller_for(LAG, 0.5, "1/4") == ONE == Controller((HALF,), (QUARTER,), 0, "higs")
    assert controller_for(PAIR, "0.5,3", [0.25, 0], "1", "projected") == TWO


def test_one_frequency_serves_every_channel():
    assert controller_for(PAIR, [1, 2], 0.25).wh == (QUARTER, QUARTER)


@pytest.mark.parametrize(
    ("plant", "settings", "message"),
    [
        (LAG, ("0,5", 1), "has 1 channel. .* with a decimal point"),
        (LAG, (1, "0,5"), "has 1 channel. "),
        (PAIR, (1, 1), "has 2 channels. .* as in --kh 0.5,0.3"),
        (PAIR, ([1, 1], [1, 1, 1]), "has 2 channels"),
        (PAIR, ([1, 0], 1), "k_h > 0"),
        (PAIR, ([1, -1], 1), "k_h > 0"),
        (PAIR, ([1, 1], [1, -0.5]), "ω_h ≥ 0"),
        (LAG, (1, 1, "1/2"), "whole number"),
        (LAG, (1, 1, -1), "whole number"),
        (LAG, (1, 1, 0, "reset"), "element"),
        (LAG, (1, 1, 0, ["higs"]), "element"),
    ],
)
def test_a_controller_outside_the_theory_is_refused(plant, settings, message):
    with pytest.raises(InputError, match=message):
        controller_for(plant, *settings)


def test_the_states_of_the_delay_count_towards_the_limit():
    assert controller_for(PAIR, [1, 1], 1, 598).delay == 598
    with pytest.raises(InputError, match="1200"):
        controller_for(PAIR, [1, 1], 1, 599)


@pytest.mark.parametrize(
    ("plant", "controller", "words", "settings"),
    [
        (LAG, ONE, "state space, 1 state, discrete time", "k_h = 0.5, ω_h = 0.25"),
        (DAMPED, ONE, "second order, 2 states, sampled every 0.1 s", "k_h = 0.5, ω_h = 0.25"),
        (
            PAIR,
            TWO,
            "second order, undamped, 4 states, 2 channels, sampled every 0.1 s",
            "k_h = 0.5, 3, ω_h = 0.25, 0, delay 1, projected",
        ),
    ],
)
def test_the_setting_names_the_loop(plant, controller, words, settings):
    assert description.rows(PlantLoop(plant, controller)) == [("plant", words), ("controller", settings)]


def test_only_what_a_certificate_has_is_written():
    plain = {
        "format": 1,
        "verdict": "stable",
        "arguments": ["theorem"],
        "controller": {"kh": "1/2", "wh": "1/4", "delay": 0, "element": "higs"},
        "plant": {"A": [["1/2"]], "B": [["1"]], "C": [["1"]], "dt": True},
    }
    assert saved() == plain
    growing = {"arguments": ["theorem", "growing-orbit"], "growth": "3/2"}
    assert saved(evidence=GrowingOrbit(Fraction(3, 2))) == plain | growing
    proof = {"arguments": ["theorem", "lyapunov"], "rate": "1/2", "lyapunov": [["2", "1"], ["1", "3"]]}
    assert saved(evidence=Lyapunov(HALF, X, None)) == plain | proof | {"overshoot": None}
    assert saved(evidence=Lyapunov(HALF, X, Fraction(7))) == plain | proof | {"overshoot": "7"}


@pytest.mark.parametrize(
    ("plant", "controller", "evidence"),
    [
        (LAG, ONE, None),
        (LAG, ONE, GrowingOrbit(Fraction(1))),
        (MODE, ONE, Lyapunov(HALF, X, None)),
        (PAIR, TWO, Lyapunov(HALF, X, Fraction(7), (HALF, QUARTER))),
    ],
)
def test_what_is_written_is_read_back(plant, controller, evidence):
    loop, claim = parsed(saved(plant, controller, evidence))
    assert (loop.plant.matrices, loop.plant.sample, loop.controller) == (plant.matrices, plant.sample, controller)
    assert claim == Certificate("stable", {"theorem": None} | ({evidence.ARGUMENT: evidence} if evidence else {}))


def test_an_entry_of_the_lyapunov_matrix_has_at_most_1000_digits():
    assert parsed(saved() | {"rate": "1/2", "lyapunov": [["1e1000"]]})[1].decay.X[0, 0] == 10**1000
    with pytest.raises(InputError, match="1000 digits"):
        parsed(saved() | {"rate": "1/2", "lyapunov": [["1e1001"]]})


def test_a_number_may_be_spelt_otherwise():
    record = saved(MODE)
    record["plant"]["modes"][0]["damping"] = "0.1"
    assert parsed(record)[0].plant.matrices == MODE.matrices


def test_modes_in_columns_are_not_the_written_form():
    record = saved(MODE)
    record["plant"]["modes"] = {"freq_hz": ["1"], "damping": ["1/10"], "gain": ["2"]}
    with pytest.raises(InputError, match="plant's modes"):
        parsed(record)
