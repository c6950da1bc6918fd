"""A variable that only shares a name with a part of the model is ignored, and named."""

import numpy as np
import pytest

import higs

LAG = {"A": -1, "B": 1, "C": 1}
SPRING = {"M": 1, "K": 1, "B": 1}
RATIO = {"num": 1, "den": [1, 1]}
MODES = {"modes": {"freq_hz": 1, "damping": 0, "gain": 1}}
LOG, STRUCT = np.ones(5000), {"x": 1}


def load(table, **options):
    return higs.load_plant(table, sample=0.01, **options)


@pytest.mark.parametrize(
    ("model", "clashes", "is_warned"),
    [
        (LAG, {"D": LOG}, False),
        (LAG, {"D": LOG[None], "E": LOG, "P": LOG}, False),
        (LAG, {"D": np.ones((100, 2, 3))}, False),
        (LAG, {"K": LOG, "den": LOG, "dt": LOG}, False),
        (LAG, {"modes": np.ones((100, 6))}, False),
        (LAG, {"D": STRUCT}, True),
        (MODES, {"A": LOG}, False),
        (RATIO, {"A": LOG}, False),
        (SPRING, {"D": LOG}, True),
    ],
)
def test_a_log_or_a_struct_under_a_parts_name(model, clashes, is_warned):
    for table in (model | clashes, {"run": model | clashes}):
        plant = load(table)
        assert plant.matrices == load(model).matrices and bool(plant.warnings) == is_warned
        assert all(f"{name} (" in plant.remarks[0] for name in clashes)


@pytest.mark.parametrize("table", [LAG | {"D": np.ones(3)}, LAG | {"C": LOG}, LAG | {"C": STRUCT}])
def test_a_short_misfit_or_a_part_that_is_needed_is_refused(table):
    with pytest.raises(higs.InputError):
        load(table)


def test_a_table_that_is_named_as_the_model_is_no_clash():
    assert load(LAG | {"D": SPRING}, model="D").form == "second order"
