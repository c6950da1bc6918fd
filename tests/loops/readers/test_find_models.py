"""Which variables of a table make its model, and which are left over."""

import numpy as np
import pytest

from higs.basics.errors import InputError
from higs.loops.readers.interpretation import find_models

EYE, ZERO = [[1, 0], [0, 1]], [[0, 0], [0, 0]]
LAG = {"A": -1, "B": 2, "C": 3}
SPRING = {"M": 1, "K": 4, "B": 1}
SPRINGS = {"M": EYE, "K": EYE, "B": [1, 2]}
COLUMNS = {"freq_hz": [1], "damping": [0], "gain": [2]}


def model(table, **options):
    (found,) = find_models.models(table, **options)
    return found


def test_the_exact_name_comes_before_another_case():
    assert find_models.key_for({"ts": 1, "TS": 2, "Ts": 3}, "Ts") == "Ts"
    assert find_models.key_for({" TS ": 2}, "Ts") == " TS "
    with pytest.raises(InputError, match="Both ts and TS"):
        find_models.key_for({"ts": 1, "TS": 2}, "Ts")


@pytest.mark.parametrize("empty", [None, [], [[], []], np.zeros((0, 0))])
def test_an_empty_value_is_absent(empty):
    found = model(LAG | {"D": empty, "x": empty})
    assert (found.parts, found.ignored) == (LAG, {})


@pytest.mark.parametrize("value", [0, [0], [[], [1]], np.zeros(1)])
def test_any_other_value_is_present(value):
    assert find_models.key_for({"D": value}, "D") == "D"


@pytest.mark.parametrize(
    ("shape", "names"), [((3, 3), "BCD"), ((3, 1), "BC"), ((1, 3), "BC"), ((3, 2), "B"), ((2, 3), "C"), ((2, 2), "")]
)
def test_the_shapes_that_fit(shape, names):
    assert [name for name in "BCD" if find_models.fits(np.ones(shape), name, 3)] == list(names)
    assert not any(find_models.fits(np.ones(shape), name, None) for name in "BCD")


def test_the_size_is_the_number_of_rows():
    assert model(LAG | {"A": [1, 2]}).size == 2


def test_a_model_needs_an_output_unless_a_state_is_measured():
    table = {"A": -1, "B": 1, "D": 0}
    assert not list(find_models.models(table))
    assert model(table, need_output=False).parts == table


def test_a_model_is_sought_three_tables_deep():
    deep = {"x": {"y": {"z": LAG}}}
    assert model(deep).where == " in 'x.y.z'"
    assert not list(find_models.models({"w": deep}))


def test_a_model_at_the_top_comes_before_one_inside():
    assert model(LAG | {"old": SPRING}).ignored == {"old": SPRING}


def test_an_inner_model_takes_only_the_period_from_outside():
    found = model({"plant": LAG | {"x": 1, "y": 2}, "Ts": 5, "D": 6, "y": 7})
    assert found.parts == LAG | {"Ts": 5}
    assert found.ignored == {"x": 1, "y": 2, "D": 6}


@pytest.mark.parametrize(
    ("table", "form"),
    [
        ({"NUM": 1, "DEN": [1, 1]}, "transfer function"),
        ({"NUM": 1, "den": [1, 1]} | LAG, "state space"),
        ({"m": 1, "k": 1} | LAG, "state space"),
        ({"a": 1, "c": 1} | SPRING, "second order"),
        ({"a": 1, "b": 1, "c": 1, "mass": 1, "stiffness": 1}, "state space"),
        ({"num": 1, "mass": 1, "stiffness": 1, "force": 1}, "second order"),
    ],
)
def test_exact_names_come_before_another_case_and_that_before_other_names(table, form):
    found = model(table)
    assert (found.form, found.as_second_order) == (form, None)


@pytest.mark.parametrize(
    ("A", "form"), [(EYE, "state space"), (np.eye(4), "second order"), (np.ones((2, 4)), "second order")]
)
def test_the_input_matrix_decides_between_two_forms(A, form):
    assert model(SPRINGS | {"A": A, "C": [1, 0]}).form == form


def test_a_small_letter_beside_capitals_is_another_variable():
    assert model(LAG | {"p": 1, "e": 2}).ignored == {"p": 1, "e": 2}
    assert model({"a": -1, "b": 1, "c": 1, "p": 1}).keys["P"] == "p"
    assert model(SPRING | {"dt": 0, "e": 2}).ignored == {"e": 2}
    assert model({"Mass": 1, "Stiffness": 1, "Force": 1, "e": 2}).ignored == {"e": 2}
    assert model({"m": 1, "k": 1, "f": 1}).keys["B"] == "f"


@pytest.mark.parametrize(
    ("table", "role"),
    [
        (SPRING | {"E": 1, "Cp": 1, "D": 2}, "feedthrough"),
        (SPRINGS | {"E": EYE, "Cp": [1, 0], "D": 2}, "feedthrough"),
        (SPRINGS | {"E": EYE, "Cp": EYE, "D": ZERO}, "feedthrough"),
        (SPRINGS | {"E": EYE, "Cp": EYE, "D": EYE}, "D"),
        (SPRING | {"E": 1, "Cp": 1, "C": 1, "D": 2}, "D"),
        (SPRING | {"Cp": 1, "D": 2}, "D"),
        (SPRING | {"E": 1, "D": 2}, "D"),
    ],
)
def test_d_is_the_feedthrough_only_beside_pymors_names(table, role):
    assert model(table).keys[role] == "D"


@pytest.mark.parametrize(
    ("table", "is_read"),
    [
        (SPRINGS | {"Cv": [1, 0]}, True),
        (SPRINGS | {"Cv": EYE, "Cp": EYE}, True),
        (SPRINGS | {"Cv": EYE}, False),
        (SPRINGS | {"Cv": [1, 0, 0], "Cp": [1, 0]}, False),
        (SPRINGS | {"Cv": [1, 0], "C": [1, 0]}, False),
        ({"A": EYE, "B": [1, 0], "Cy": [1, 0], "Cv": [1, 0]}, False),
    ],
)
def test_when_cv_measures_velocities(table, is_read):
    assert ("Cv" in model(table).parts) == is_read


def test_the_columns_of_the_modes_may_stand_at_the_top():
    found = model(COLUMNS | {"dt": 0, "x": 1})
    assert (found.parts, found.ignored) == ({"modes": COLUMNS, "dt": 0}, {"x": 1})
    assert model(COLUMNS | {"modes": [1, 2, 3]}).ignored == COLUMNS


@pytest.mark.parametrize("modes", [COLUMNS | {"phase": 1}, [COLUMNS | {"phase": 1}]])
def test_a_further_field_of_a_mode_is_left_over(modes):
    assert model({"modes": modes}).ignored == {"phase (in modes)": 1}
