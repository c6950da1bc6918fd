"""A table of values becomes the documented plant, or is refused: both sides of each condition."""

from fractions import Fraction

import numpy as np
import pytest
from loop_helpers import to_table

from higs.basics.errors import InputError
from higs.loops.models import plant as models
from higs.loops.rational_limits import PRIMES
from higs.loops.readers import values
from higs.loops.readers.interpretation import build_plant
from higs.loops.readers.interpretation.read_options import ReadOptions

H = Fraction(1, 10)
EYE = [[1, 0], [0, 1]]
LAG = {"A": -1, "B": 2, "C": 3}
PAIR = {"A": [[-1, 0], [0, -2]], "B": [1, 2], "C": [3, 4]}
SQUARE = PAIR | {"B": [[1, 2], [3, 4]], "C": [[5, 6], [7, 8]]}
SPRINGS = {"M": EYE, "K": [[3, -1], [-1, 1]], "B": [1, 2]}
MODAL = {"modes": [{"freq_hz": 1, "damping": 0, "gain": 2}]}
RATIO = {"num": [1], "den": [1, 2]}


def build(table, sample=H, **choice):
    return build_plant.build(table, ReadOptions(sample, **choice))


def matrix(name, table, **choice):
    return build(table, **choice).matrices[name].tolist()


def refusal(table, sample=H, **choice):
    with pytest.raises(InputError) as caught:
        build(table, sample, **choice)
    return str(caught.value)


def identities(names, size):
    return dict.fromkeys(names, np.eye(size, dtype=int))


def test_a_table_with_no_plant_is_described():
    assert refusal({}).endswith("has: nothing.")
    assert refusal(dict.fromkeys("nopqrstuvwxyz", 1)).endswith("has: n, o, p, q, r, s, t, u, v, w, x, y.")


def test_three_of_several_plants_are_named():
    assert "in 'y'. Pick one with --model. The names are: w, x, y, z." in refusal(dict.fromkeys("wxyz", LAG))
    assert "Save only" in refusal({"x": LAG | RATIO})


def test_a_model_is_picked_by_its_name():
    table = LAG | {"G": LAG | {"B": 5}, "run": {"G": LAG | {"B": 6}, "H": LAG | {"B": 7}}}
    picked = [matrix("B", table, model=name)[0][0] for name in (None, "state space", "G", "run.G", "H")]
    assert picked == [2, 2, 5, 6, 7]
    assert refusal(table, model="run").endswith("The names are: run.G, run.H.")
    assert refusal(table, model="g").endswith("The names are: state space, G, run.G, run.H.")


@pytest.mark.parametrize(("count", "end"), [(1, ": x1."), (100, "x99, x100."), (101, "x99, x100, and 1 more.")])
def test_a_hundred_ignored_variables_are_named(count, end):
    (note,) = build(LAG | {f"x{j + 1}": 1 for j in range(count)}).notes
    assert note.endswith(end)


def test_a_variable_with_another_reading_draws_one_warning():
    (warning,) = build(SPRINGS | {"b": [[2, 0], [0, 2]]}).warnings
    assert "If b is the damping" in warning


@pytest.mark.parametrize(
    ("time", "choice", "sample", "dt"),
    [
        ({}, {"sample": H}, H, None),
        ({}, {"sample": Fraction(11, 10**101)}, Fraction(11, 10**101), None),
        ({}, {"sample": Fraction(9 * 10**99)}, 9 * 10**99, None),
        ({"dt": 0}, {"sample": H}, H, None),
        ({"dt": False}, {"sample": H}, H, None),
        ({}, {"discrete": True}, None, None),
        ({"dt": True}, {}, None, None),
        ({"Ts": -1}, {}, None, None),
        ({"dt": "0.1", "Ts": [["1/10"]]}, {"discrete": True}, None, H),
        ({"dt": "1.1e-100"}, {}, None, Fraction(11, 10**101)),
        ({"dt": "9e99"}, {}, None, 9 * 10**99),
    ],
)
def test_the_time_base(time, choice, sample, dt):
    plant = build_plant.build(LAG | time, ReadOptions(**choice))
    assert (plant.sample, plant.dt) == (sample, dt)


@pytest.mark.parametrize(
    ("table", "choice", "message"),
    [
        (LAG | {"dt": [1, 2]}, {}, "dt must be one number"),
        (LAG | {"dt": "1e-100"}, {}, "dt must be a positive"),
        (LAG | {"dt": "1e100"}, {}, "dt must be a positive"),
        (LAG | {"dt": -2}, {}, "dt must be a positive"),
        (LAG, {"sample": Fraction(1, 10**100)}, "--sample must be a positive"),
        (LAG, {"sample": Fraction(10**100)}, "--sample must be a positive"),
        (LAG, {}, "unclear"),
        (LAG | {"dt": 0}, {}, "unclear"),
        (LAG | {"dt": 0}, {"discrete": True}, "--discrete contradicts"),
        (LAG | {"dt": 0}, {"discrete": True, "sample": H}, "--discrete says"),
        (LAG | {"dt": 1}, {"sample": H}, "its nonzero dt or Ts says"),
        (SPRINGS, {"discrete": True}, "is in continuous time"),
        (MODAL | {"dt": 1}, {}, "is in continuous time"),
    ],
)
def test_a_doubtful_time_base_is_refused(table, choice, message):
    with pytest.raises(InputError, match=message):
        build_plant.build(table, ReadOptions(**choice))


@pytest.mark.parametrize("table", [MODAL, RATIO])
def test_modes_and_polynomials_have_one_channel_and_no_numbered_states(table):
    assert build(table, inputs=1, outputs=1).channels == 1
    assert "has 1 input," in refusal(table, inputs=2)
    assert "has 1 output," in refusal(table, outputs=2)
    assert "no numbered states" in refusal(table, output_states=1)


@pytest.mark.parametrize(
    ("largest", "beyond", "message"),
    [
        (identities("ABC", 4), identities("ABC", 5), "has 5 states"),
        (SPRINGS, SPRINGS | {"K": np.eye(3)}, "K gives more than"),
        (SPRINGS, SPRINGS | {"B": [[1, 2, 3]]}, "B gives more than"),
        ({"modes": MODAL["modes"] * 2}, {"modes": MODAL["modes"] * 3}, "3 modes are more"),
    ],
)
def test_the_limit_on_states(monkeypatch, largest, beyond, message):
    monkeypatch.setattr(values, "MAX_STATES", 4)
    assert build(largest).states == 4
    assert message in refusal(beyond)


def test_the_limit_on_channels():
    wide = {"A": -1, "B": [1] * 33, "C": [1] * 33}
    assert build(wide, inputs=range(1, 33), outputs=range(1, 33)).channels == 32
    assert "at most 32" in refusal(wide)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (PAIR | {"A": [[1, 2]]}, "A is 1×2, but it must be square"),
        (PAIR | {"P": 1}, "P is 1×1, but it must be 2×2, like A"),
        (SPRINGS | {"K": 1}, "K is 1×1, but it must be 2×2, like M"),
        (SPRINGS | {"D": [1, 1]}, "D is 2×1, but it must be 2×2, like M"),
        (PAIR | {"B": [1, 2, 3]}, "B is 3×1"),
        (LAG | {"B": EYE}, "B is 2×2"),
        (PAIR | {"C": [1, 2, 3]}, "C is 1×3"),
    ],
)
def test_a_matrix_of_the_wrong_size_is_named(table, message):
    assert message in refusal(table)


@pytest.mark.parametrize("vector", [[1, 2], [[1, 2]], [[1], [2]]])
def test_a_vector_may_lie_either_way(vector):
    assert matrix("B", PAIR | {"B": vector}) == [[1], [2]]
    assert matrix("C", PAIR | {"C": vector}) == [[1, 2]]
    assert matrix("B", LAG | {"B": vector, "C": [3, 4]}) == [[1, 2]]


def test_matrices_are_not_transposed():
    assert matrix("B", SQUARE) == SQUARE["B"]
    assert matrix("C", SQUARE) == SQUARE["C"]


def test_the_sensor_is_colocated_and_there_is_no_damping_by_default():
    table = SPRINGS | {"B": [[1, 2], [3, 4]]}
    assert matrix("C", table) == [[1, 3], [2, 4]]
    assert matrix("C", table, inputs=2) == [[2, 4]]
    assert matrix("C", table, inputs=2, outputs=1) == [[1, 3]]
    assert matrix("D", table) == matrix("D", table | {"D": 0}) == [[0, 0], [0, 0]]


def test_a_state_may_be_measured():
    assert matrix("C", PAIR, output_states=2) == [[0, 1]]
    assert "2 states" in refusal(PAIR, output_states=3)
    assert "2 positions" in refusal(SPRINGS, output_states=3)
    assert "not both" in refusal(PAIR, output_states=1, outputs=1)


def test_only_a_model_with_no_damping_is_told_where_it_goes():
    assert refusal(SPRINGS | {"C": EYE}).endswith("damping goes in D.")
    assert refusal(SPRINGS | {"C": EYE, "D": 0}).endswith("--output.")
    assert refusal(PAIR | {"C": EYE}).endswith("--output.")


@pytest.mark.parametrize(
    ("table", "free", "fed"),
    [
        (SQUARE | {"D": [[0, 1], [0, 0]]}, (1, 2), (2, 1)),
        (SQUARE | {"C": [1, 2], "D": [0, 1]}, (1, 1), (2, 1)),
        (SQUARE | {"C": [1, 2], "D": [[0, 1]]}, (1, 1), (2, 1)),
        (SQUARE | {"B": [1, 2], "D": [0, 1]}, (1, 1), (1, 2)),
    ],
)
def test_only_the_feedthrough_of_the_chosen_channel_counts(table, free, fed):
    assert build(table, inputs=free[0], outputs=free[1]).channels == 1
    assert "D is not zero" in refusal(table, inputs=fed[0], outputs=fed[1])


def test_a_feedthrough_of_the_wrong_shape_must_be_zero():
    assert "D is not zero" in refusal(SQUARE | {"D": [0, 1]}, inputs=1, outputs=1)
    assert build(SQUARE | {"D": 0}).channels == 2
    assert build(SPRINGS | {"B": EYE, "Cp": EYE, "E": EYE, "D": 0}).channels == 2


def test_only_a_singular_mass_is_refused():
    assert build({"M": PRIMES[0], "K": 1, "B": 1}).states == 2
    assert "singular" in refusal(SPRINGS | {"M": [[1, 2], [2, 4]]})


def test_a_descriptor_matrix_is_solved_for_unless_it_is_unrelated():
    assert build(PAIR | {"E": EYE}).notes == ()
    assert matrix("A", PAIR | {"E": [[1, 0], [0, 2]]}) == [[-1, 0], [0, -1]]
    assert "E is 2×1, but it must be 2×2" in refusal(PAIR | {"E": [1, 2]})
    assert build(PAIR | {"E": 210}).notes == ("Not part of the model, and ignored: E.",)


def test_a_velocity_output_gives_way_to_a_measured_state():
    table = SPRINGS | {"Cp": [3, 4], "Cv": [5, 6]}
    assert matrix("C", table) == [[3, 4, 5, 6]]
    assert matrix("C", table, output_states=2) == [[0, 1]]


def test_a_velocity_output_needs_a_model_that_can_be_solved_exactly(monkeypatch):
    monkeypatch.setattr(models, "EXACT_WORK", 0)
    assert "Cv measures velocities" in refusal(SPRINGS | {"Cv": [5, 6]})


@pytest.mark.parametrize(
    ("modes", "rows"),
    [
        ([1, 2, 3], [[1, 2, 3]]),
        ([[0, 2, 3], [4, 5, 6]], [[0, 2, 3], [4, 5, 6]]),
        ({"freq_hz": [1, 4], "damping": [2, 5], "gain": [3, 6]}, [[1, 2, 3], [4, 5, 6]]),
    ],
)
def test_modes_as_rows_or_as_columns(modes, rows):
    assert matrix("modes", {"modes": modes}) == rows


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"modes": {"freq_hz": [1, 2], "damping": [0, 0], "gain": 1}}, "one entry for each mode"),
        ({"modes": 5}, "those three columns"),
        ({"modes": [[1, 2], [3, 4], [5, 6]]}, "those three columns"),
        ({"modes": [[1, 0, 1], [-1, 0, 1]]}, "negative freq_hz"),
        ({"modes": [*MODAL["modes"], 5]}, "Mode 2 has no freq_hz"),
        (RATIO | {"num": EYE}, "num is 2×2"),
        (RATIO | {"den": [0, 0, 0]}, "no poles"),
    ],
)
def test_ill_formed_modes_and_polynomials_are_refused(table, message):
    assert message in refusal(table)


def test_leading_zeros_are_dropped():
    assert matrix("den", RATIO | {"den": [[0, 1, 0]]}) == [[1], [0]]
    assert matrix("num", RATIO | {"num": [0, 0, 0]}) == [[0]]


@pytest.mark.parametrize(
    ("table", "sample"),
    [
        ({"A": [["1/2"]], "B": [["1"]], "C": [["2"]], "P": [["3"]], "dt": True}, None),
        ({"num": ["1"], "den": ["2", "1"], "dt": "1/10"}, None),
        ({"modes": [{"freq_hz": "1", "damping": "0", "gain": "2"}]}, H),
    ],
)
def test_a_plant_is_written_as_it_is_read(table, sample):
    assert to_table(build(table, sample)) == table | ({"sample": "1/10"} if sample else {})
