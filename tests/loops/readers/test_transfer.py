"""A transfer matrix is realised exactly, with no mode that it lacks, and no verdict rests on a doubtful one."""

import warnings
from fractions import Fraction

import control
import flint
import numpy as np
import pytest

import higs as api
from higs.loops import balls
from higs.loops.readers.interpretation import transfer_matrix

ZERO, LAG, SPRING, INTEGRATOR = ([0], [1]), ([1], [1, 2]), ([1], [1, 0, 1]), ([-1], [1, 0])
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def system(rows):
    return tuple([[entry[side] for entry in row] for row in rows] for side in (0, 1))


def load(rows, **options):
    return api.load_plant(system(rows), **({"sample": 0.1} | options))


def diagonal(first, second):
    return [[first, ZERO], [ZERO, second]]


def scaled(entry, gains):
    return [[([gain * c for c in entry[0]], entry[1]) for gain in row] for row in gains]


def value(coefficients, s):
    return flint.fmpq_poly([balls.rational(Fraction(c)) for c in coefficients[::-1]])(s)


@pytest.mark.parametrize(
    ("rows", "states", "hidden"),
    [
        (diagonal(LAG, SPRING), 3, 0),
        (diagonal(SPRING, SPRING), 4, 0),
        (diagonal(INTEGRATOR, INTEGRATOR), 2, 0),
        (diagonal(([1], [1, 0, 0]), ([1], [1, 0, 0])), 4, 0),
        (diagonal(ZERO, SPRING), 2, 0),
        (scaled(SPRING, [[1, 2], [3, 6]]), 2, 0),
        (scaled(SPRING, [[1, 2], [3, 7]]), 4, 0),
        (scaled(SPRING, [[1e-12, 2e-12], [3, -6]]), 4, 0),
        (scaled(SPRING, [[0, 1], [1, 0]]), 4, 0),
        (scaled(INTEGRATOR, [[1, 2, 3], [2, 3, 4], [3, 4, 5]]), 2, 0),
        ([[INTEGRATOR, INTEGRATOR], [ZERO, LAG]], 2, 0),
        ([[SPRING, ([3, 1], [2, 5, 1])], [([1, 1], [3, 0, 3]), LAG]], 5, 0),
        ([[SPRING, SPRING], [([5], [2, 4]), LAG]], 3, 0),
        (diagonal(([1, 2], [1, 2, 1, 2]), ([1, 0, 1], [1, 2, 1, 2])), 3, 0),  # over a common denominator
        (diagonal(([1, 0, 1], [1, 0, 2, 0, 1]), ([1, 0, 1], [1, 0, 2, 0, 1])), 4, 0),  # over det(sI − A)
        (diagonal(([1, 1], [1, 3, 2]), SPRING), 4, 1),
        (diagonal(SPRING, ([1, 1], [1, 3, 2])), 4, 1),
        (scaled(LAG, [[0.1, 0.3], [0.3, 0.9]]), 2, 0),
        (diagonal(([1, 1e-16], [1, 1, 0]), LAG), 3, 0),
        (diagonal(([1, 1], [1, 3, 2]), ([2, 2], [1, 3, 2])), 3, 1),
        ([[([1, 1], [1, 3, 2]), ([1, 2], [1, 3, 2])], [ZERO, SPRING]], 4, 0),
    ],
)
def test_the_realisation_is_exact_and_has_only_the_modes_that_were_written(rows, states, hidden):
    plant = load(rows)
    assert (plant.states, plant.warnings) == (states, ())
    assert plant.notes[-1].endswith(f"minimal order {states - hidden}, hidden modes {hidden}.")
    A, B, C = plant.realisation()
    for s in range(1, 12):  # more points than the degrees of both sides
        G = C * (balls.eye(A, states) * s - A).solve(B)
        assert G.tolist() == [[value(num, s) / value(den, s) for num, den in row] for row in rows]


@pytest.mark.parametrize(
    ("rows", "kh", "verdict"),
    [
        (scaled(SPRING, [[1, 1], [1, 1]]), 0.2, "stable"),  # Entry by entry, it would hide six undamped states.
        (scaled(SPRING, [[1, 1], [1, 1]]), 0.6, "unstable"),
        ([[INTEGRATOR, INTEGRATOR], [ZERO, LAG]], 0.2, "stable"),
        (diagonal(([1, -1], [1, 1, -2]), SPRING), 0.2, "unstable"),
        (diagonal(([1, -1], [1, 1, -2]), SPRING), 3, "unstable"),
        (scaled(SPRING, [[0.1, 0.3], [0.3, 0.9]]), 3, "undecided"),
    ],
)
def test_verdicts(rows, kh, verdict):
    assert api.certify(load(rows), kh=[kh, kh], wh=0.05).verdict == verdict


@pytest.mark.parametrize(
    ("pole", "time", "lingers"),
    [
        (1, {}, True),
        (0, {}, True),
        (-0.9e-7, {}, True),
        (-1.1e-7, {}, False),
        (-1, {"sample": None, "discrete": True}, True),
        (1 - 2**-30, {"sample": None, "discrete": True}, True),
        (0.999, {"sample": None, "discrete": True}, False),
    ],
)
def test_a_cancelled_pole_is_kept_and_is_in_doubt_unless_it_decays(pole, time, lingers):
    p = Fraction(pole)
    plant = load(diagonal(([1, -p], [1, 3 - p, -3 * p]), LAG), **time)
    assert plant.matrices["A"].charpoly()(balls.rational(p)) == 0
    assert (plant.states, [doubt.other.states for doubt in plant.other_readings]) == (3, [2] if lingers else [])
    assert len(plant.warnings) == lingers


@pytest.mark.parametrize(("den", "lingers"), [([1, 0, -2], True), ([1, 18e-4, 1e6], True), ([1, 22e-4, 1e6], False)])
def test_a_cancelled_pair_is_in_doubt_unless_both_clearly_decay(den, lingers):
    plant = load([[LAG, ([0], den)], [ZERO, LAG]])
    assert (plant.states, len(plant.other_readings)) == (4, lingers)


def test_picking_channels():
    rows = [[LAG, SPRING, ZERO], [SPRING, ([1], [1, 3]), ZERO]]
    assert load(rows, inputs=2, outputs=1).form == "transfer function"
    assert load(rows, inputs=[2, 1]).dc_gain.tolist() == [[1, flint.fmpq(1, 2)], [flint.fmpq(1, 3), 1]]
    alone = load(rows, inputs=1, outputs=1)
    assert (alone.states, alone.other_readings[0].other.states) == (3, 1)
    assert "channels that were left out" in alone.warnings[0]


def through_floats(A, B, C):
    with warnings.catch_warnings(action="ignore"):
        return control.tf(control.ss(A, B, C, 0))


@pytest.mark.parametrize(
    "rounded",
    [
        system(scaled(SPRING, [[0.1, 0.3], [0.3, 0.9]])),
        system(scaled(([1], [1, -1]), [[0.1, 0.3], [0.3, 0.9]])),
        system(scaled(([1], [1, 0, 0]), [[0.1, 0.3], [0.3, 0.9]])),
        system(scaled(([1, 0, 1], [1, 0, 2, 0, 1]), [[0.1, 0.3], [0.3, 0.9]])),
        system(scaled(([1], [1, -1]), [[1, 1], [1, 1 + 3e-6]])),
        system([[([0.1], [1, -1]), ([0.9], [1, 1, -2])], [([0.3], [1, -1]), ([0.9 + 1e-12], [1, -1])]]),
        system([[([1], [1, 0, 0.3]), ([3], [3, 0, 0.9])], [ZERO, LAG]]),
        system([[([1], [1, 0, 3e7 / 7]), ([1], [1, 0, 3e7 / 7 + 1e-5])], [ZERO, LAG]]),
        system(diagonal(([1, 1], [1, 1, 0]), ([1, 1e-16], [1, 1, 0]))),
        through_floats([[0, 1], [-0.7, 0]], [[0, 0], [0.1, 0.7]], [[0.1, 0], [0.7, 0]]),
    ],
)
def test_a_mode_that_rounding_may_have_copied_withholds_every_verdict(rounded):
    plant = api.load_plant(rounded, sample=0.1)
    assert [doubt.other for doubt in plant.other_readings] == [None]
    assert "rounding may have decided" in plant.warnings[0]


def test_copies_that_decay_do_no_harm():
    rounded = through_floats([[0, 1], [-0.7, -0.1]], [[0, 0], [0.1, 0.7]], [[0.1, 0], [0.7, 0]])
    assert api.certify(rounded, sample=0.1, kh=[0.5, 0.5], wh=0.05)


def test_a_discrete_matrix_keeps_its_period():
    plant = api.load_plant(control.tf(*system(diagonal(LAG, SPRING)), 0.1))
    assert (plant.sample, plant.dt) == (None, Fraction(1, 10))


def test_a_block_may_have_feedthrough():
    blocks = {
        "y": {"system": system([[([6, 2], [2, 4]), LAG]]), "input": "w"},
        "w": {"system": system([[LAG], [LAG]]), "input": "h"},
        "h": {"kh": 0.1, "wh": 0.01, "input": "y"},
    }
    assert np.isclose(api.certify({"sample": 0.1, "blocks": blocks}).dc_gain, 0.5)


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (diagonal(LAG, ([1, 0], [1, 1])), {}, "feedthrough"),
        (diagonal(LAG, ([1, 0, 0], [1, 1])), {}, r"den\[2, 2\] is zero, or of lower degree"),
        ([[LAG, ([0], [0])]], {}, r"den\[1, 2\] is zero"),
        ([[LAG, (["x"], [1])]], {}, r"num\[1, 2\] is 'x'"),
        ([[LAG, ([1], [1] + [0] * 121)]], {}, "limit of 120 poles"),
        (diagonal(ZERO, ZERO), {}, "no poles"),
        (diagonal(LAG, LAG), {"output_states": 1}, "no numbered states"),
        (diagonal(LAG, LAG), {"inputs": 3}, "has 2 inputs"),
        (diagonal(LAG, LAG), {"sample": None}, "time base is unclear"),
    ],
)
def test_refusals(rows, options, message):
    with pytest.raises(api.InputError, match=message):
        load(rows, **options)


def test_the_limit_on_poles(monkeypatch):
    monkeypatch.setattr(transfer_matrix, "MOST_POLES", 3)
    assert load(diagonal(LAG, SPRING)).states == load([[SPRING, SPRING], [LAG, LAG]]).states == 3
    assert load([[SPRING, LAG], [SPRING, LAG]]).states == 3
    with pytest.raises(api.InputError, match="limit of 3 poles"):
        load([[LAG, SPRING, ([1], [1, 0, 4])]], inputs=1)
    for rows in (diagonal(SPRING, SPRING), diagonal(LAG, ([1], [1, 4, 6, 4, 1]))):
        with pytest.raises(api.InputError, match="limit of 3 poles"):
            load(rows)
    with pytest.raises(api.InputError, match="limit of 3 poles"):
        load(diagonal(LAG, ([1], [1, 4, 6, 4, 1])), inputs=1, outputs=1)
