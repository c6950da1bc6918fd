"""When a file has another reading, or an ignored variable that could belong to its model, and when it has not."""

from fractions import Fraction

import numpy as np
import pytest

from higs.loops.readers.interpretation import find_models
from higs.loops.readers.interpretation.doubts import ignored_variables, other_meanings
from higs.loops.readers.interpretation.read_options import ReadOptions

EYE, DAMPER = [[1, 0], [0, 1]], [[2, 0], [0, 3]]
LAG = {"A": -1, "B": 2, "C": 3}
PAIR = {"A": EYE, "B": [1, 2], "C": [3, 4]}
SPRING = {"M": 1, "K": 4, "B": 1}
SPRINGS = {"M": EYE, "K": EYE, "B": [1, 2]}
RATIO = {"num": [1], "den": [1, 2]}


def others(table):
    (model,) = find_models.models(table)
    return list(other_meanings.doubts(model, ReadOptions()))


def suspects(table, sample=Fraction(1, 10)):
    (model,) = find_models.models(table)
    return {doubt.variable: doubt.remedy for doubt in ignored_variables.doubts(model, sample)}


@pytest.mark.parametrize(
    ("extra", "instead"),
    [
        ({"R": DAMPER}, ["R as the damping"]),
        ({"R": [2, 3]}, []),
        ({"R": DAMPER, "D": 0}, []),
        ({"R": [["1", "x"], ["x", "1"]]}, ["R as the damping"]),
        ({"damper": DAMPER, "D": 0}, ["damper as the damping"]),
        ({"damper": DAMPER, "D": EYE}, []),
        ({"L": [1, 0]}, ["L as the output"]),
        ({"Cy": [1, 0], "C": [0, 0]}, []),
    ],
)
def test_an_ignored_matrix_may_be_a_missing_one(extra, instead):
    assert [other.instead for other in others(SPRINGS | extra)] == instead


@pytest.mark.parametrize(
    ("mass", "stiffness", "ratio", "coefficient"), [(4, 9, 1, 12), (0.25, 1, 0.5, 0.5), (-4, -9, 0.5, 6)]
)
def test_the_damping_of_one_mass_may_be_a_ratio(mass, stiffness, ratio, coefficient):
    (other,) = others({"M": mass, "K": stiffness, "B": 1, "damping": ratio})
    assert other.other.parts["D"] == coefficient


@pytest.mark.parametrize(
    "table",
    [
        SPRING | {"damping": 0},
        SPRING | {"damping": -0.5},
        SPRING | {"damping": 1.01},
        SPRING | {"damping": 0.5, "K": 0},
        SPRING | {"damping": 0.5, "K": -1},
        SPRING | {"damping": 0.5, "M": -1},
        SPRING | {"D": 0.5},
        SPRINGS | {"damping": EYE},
    ],
)
def test_any_other_damping_is_no_ratio(table):
    assert others(table) == []


@pytest.mark.parametrize(
    ("table", "key", "advice"),
    [
        (SPRINGS | {"Cy": np.ones((1, 5))}, "Cy", "check its size"),
        (SPRINGS | {"D2": DAMPER}, "D2", "shape of D"),
        (PAIR | {"E2": DAMPER}, "E2", "shape of E"),
        (PAIR | {"A2": [["1", "x"], ["x", "1"]]}, "A2", "shape of A"),
        (LAG | {"period": 2}, "period", "The period is"),
        (LAG | {"period": 1 + 0j}, "period", "The period is"),
        (LAG | {"feedthrough": 2}, "feedthrough", "no feedthrough"),
        (RATIO | {"gain": 2}, "gain", "multiplies"),
    ],
)
def test_a_variable_that_could_belong_to_the_model(table, key, advice):
    assert advice in suspects(table)[key]


@pytest.mark.parametrize(
    "table",
    [
        SPRINGS | {"damper": [1, 2, 3], "D": EYE},
        SPRINGS | {"E2": DAMPER},
        PAIR | {"D2": DAMPER},
        PAIR | {"A2": EYE},
        LAG | {"period": 0.1},
        LAG | {"period": [1, 2]},
        LAG | {"feedthrough": [1, 2]},
        LAG | {"gain": 2},
        RATIO | {"gain": [1, 2]},
        RATIO | {"x": 2},
    ],
)
def test_a_variable_that_could_not(table):
    assert suspects(table) == {}


def test_a_period_is_suspect_when_none_was_given():
    assert list(suspects(LAG | {"period": 0.1}, sample=None)) == ["period"]
