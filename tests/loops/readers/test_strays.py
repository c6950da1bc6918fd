"""Which variables only share a name with a part of the model. Each limit is tried from both sides."""

import numpy as np
import pytest
from higs.loops.readers.interpretation.other_readings import name_clashes

from higs.loops.readers.formats.named_values import Deferred, Unread
from higs.loops.readers.interpretation import find_models
from higs.loops.readers.interpretation.read_options import ReadOptions

LAG = {"A": -1, "B": 1, "C": 1}
SPRING = {"M": 1, "K": 1, "B": 1}
RATIO = {"num": 1, "den": [1, 1]}
MODES = {"modes": {"freq_hz": 1, "damping": 0, "gain": 1}}
TABLE, LONG = Unread("a MATLAB table"), np.ones(65)


def sized(*shape):
    return Deferred(shape, list)


def aside(table, **choice):
    return [key for key in name_clashes.set_aside(table, ReadOptions(**choice)) if key not in table]


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        (LAG | {"D": LONG}, ["D (65×1)"]),
        (LAG | {"D": np.ones(64)}, []),
        (LAG | {"D": [[1] * 65]}, ["D (1×65)"]),
        (LAG | {"D": sized(65, 2, 3)}, ["D (65×2×3)"]),
        (LAG | {"D": TABLE}, ["D (a MATLAB table)"]),
        (LAG | {"D": {"x": 1}}, ["D (a table)"]),
        (LAG | {"D": [], "E": LONG}, ["E (65×1)"]),
        (LAG | {"D": np.ones(64), "E": LONG}, ["E (65×1)"]),
        (LAG | {"D": sized(1, 65)}, ["D (1×65)"]),
        (LAG | {"dt": np.ones(64)}, []),
        (LAG | {"M": TABLE}, ["M (a MATLAB table)"]),
        (LAG | {"M": np.ones(64), "K": LONG, "t": sized(5000), "log": TABLE}, ["K (65×1)"]),
        (LAG | {"num": TABLE}, ["num (a MATLAB table)"]),
        (LAG | {"num": sized(1201), "den": sized(1202)}, ["den (1202×1)"]),
        (LAG | {"num": sized(65, 3), "den": sized(65, 4), "modes": sized(64, 4)}, ["den (65×4)"]),
        (MODES | {"A": LONG}, ["A (65×1)"]),
        (RATIO | {"A": LONG, "other": {"x": 1}}, ["A (65×1)"]),
        (LAG | {"C": sized(70, 2)}, []),
        (LAG | {"C": TABLE}, []),
        ({"A": sized(40, 40), "B": 1, "C": 1, "E": sized(80), "P": sized(81)}, ["P (81×1)"]),
        ({"M": "unreadable", "K": 1, "B": 1, "D": LONG}, ["D (65×1)"]),
        ({"inner": LAG, "D": LONG, "A": LONG}, []),
    ],
)
def test_what_is_set_aside(table, keys):
    assert aside(table) == keys


def test_only_a_table_is_kept_for_its_name():
    assert aside(LAG | {"D": {"x": 1}, "E": LONG}, model="D.E") == ["E (65×1)"]


def test_as_deep_as_a_model_can_be():
    table = LAG | {"D": LONG}
    for depth in range(1, find_models.DEEPEST + 2):
        table = {"in": table}
        inner = name_clashes.set_aside(table, ReadOptions())
        for _ in range(depth):
            inner = inner["in"]
        assert ("D" in inner) == (depth > find_models.DEEPEST)


@pytest.mark.parametrize(
    ("table", "warned"),
    [
        (SPRING | {"D (65×1)": LONG}, True),
        (SPRING | {"D (64×1)": np.ones(64)}, False),
        (SPRING | {"D (a MATLAB table)": TABLE, "D": 1}, False),
        (SPRING | {"E": TABLE}, False),
        (LAG | {"D (65×1)": LONG}, False),
    ],
)
def test_what_draws_a_warning(table, warned):
    (model,) = find_models.models(table)
    assert bool(list(name_clashes.warnings(model))) == warned
