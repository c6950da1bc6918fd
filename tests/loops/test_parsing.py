"""The strict parser, alone: what it reads, and the nearest tables that it refuses. No reader stands before it here."""

from fractions import Fraction

import flint
import pytest

from higs.basics.errors import InputError
from higs.loops import balls
from higs.loops.models.controller import Controller
from higs.loops.models.plant import MAX_CHANNELS, MAX_STATES
from higs.loops.parsing import blocks, certificates, diagrams, fields, plants

TENTH = Fraction(1, 10)
EYE = [[1, 0], [0, 1]]
STATE_SPACE = {"A": [["1/2", 1], [0, "1/4"]], "B": [[0], [1]], "C": [[2, 3]], "dt": True}
SECOND_ORDER = {"M": EYE, "K": [[2, -1], [-1, 1]], "D": EYE, "B": [[0], [1]], "C": [[0, 1]], "sample": "1/10"}
MODE = {"freq_hz": 3, "damping": "1/50", "gain": -2}
MODAL = {"modes": [MODE], "sample": "1/10"}
TRANSFER = {"num": [1, 2], "den": [2, 3, 4], "sample": "1/10"}
CONTROLLER = {"kh": "1/2", "wh": "1/4", "delay": 0, "element": "higs"}
LONG = Fraction(10**600 + 1, 10**600 + 3)  # Products of two such numbers are too long to write.


def without(table, *names):
    return {name: value for name, value in table.items() if name not in names}


def rows(matrix):
    return [[balls.fraction(entry) for entry in row] for row in matrix.tolist()]


def zeros(height, width):
    return flint.fmpq_mat(height, width)


@pytest.mark.parametrize(
    ("table", "form", "states"),
    [
        (STATE_SPACE, "state space", 2),
        (STATE_SPACE | {"dt": "1/10", "P": EYE}, "state space", 2),
        (SECOND_ORDER, "second order", 4),
        (MODAL, "modal", 2),
        (MODAL | {"modes": [MODE, MODE | {"freq_hz": 0}]}, "modal", 4),
        (TRANSFER, "transfer function", 2),
        ({"num": [0], "den": [1, 0], "dt": True}, "transfer function", 1),
    ],
)
def test_a_plant_is_read_as_written_and_written_as_read(table, form, states):
    plant = plants.plant(table)
    assert (plant.form, plant.states, plant.channels) == (form, states, 1)
    assert (plant.sample, plant.dt) == tuple(TENTH if table.get(key) == "1/10" else None for key in ("sample", "dt"))
    again = plants.plant_table(plant)
    assert again.keys() == table.keys()
    assert (plants.plant(again).matrices, plants.plant(again).period) == (plant.matrices, plant.period)


def test_each_number_keeps_its_place():
    assert rows(plants.plant(STATE_SPACE).matrices["A"]) == [[0.5, 1], [0, 0.25]]
    assert rows(plants.plant(MODAL).matrices["modes"]) == [[3, Fraction(1, 50), -2]]
    polynomials = plants.plant(TRANSFER).matrices
    assert (rows(polynomials["num"]), rows(polynomials["den"])) == ([[1], [2]], [[2], [3], [4]])


@pytest.mark.parametrize(
    ("table", "named"),
    [
        ({"dt": True}, "A"),
        (without(STATE_SPACE, "C"), "C"),
        (without(STATE_SPACE, "dt"), "sample"),
        (without(SECOND_ORDER, "D"), "D"),
        (without(SECOND_ORDER, "M"), "A"),
        (without(STATE_SPACE, "A") | {"a": EYE}, "rename a"),
        (STATE_SPACE | {"D": [[0]]}, "rename D"),
        (STATE_SPACE | {"sample": 1}, "rename sample"),
        (STATE_SPACE | {"K": EYE}, "rename K"),
        (SECOND_ORDER | {"P": EYE}, "rename P"),
        (without(SECOND_ORDER, "sample") | {"dt": 1}, "rename dt"),
        (without(MODAL, "sample") | {"dt": True}, "rename dt"),
        (STATE_SPACE | {"dt": False}, "dt"),
        (STATE_SPACE | {"dt": 0}, "dt"),
        (TRANSFER | {"sample": True}, "sample"),
        (TRANSFER | {"sample": "1e-100"}, "sample"),
        (TRANSFER | {"sample": "1e100"}, "sample"),
        (STATE_SPACE | {"A": [[1, 2]]}, "A is 1×2"),
        (STATE_SPACE | {"A": [[1, 2], [3]]}, "A must"),
        (STATE_SPACE | {"A": [[]]}, "A must"),
        (STATE_SPACE | {"A": []}, "A must"),
        (STATE_SPACE | {"A": [[1, 2], "34"]}, "A must"),
        (STATE_SPACE | {"A": [[1, 2], [3, [4]]]}, "entry of"),
        (STATE_SPACE | {"A": "1 0; 0 1"}, "A must"),
        (STATE_SPACE | {"A": 1}, "A must"),
        (STATE_SPACE | {"B": [0, 1]}, "B must"),
        (STATE_SPACE | {"B": [[0, 1]]}, "B is 1×2"),
        (STATE_SPACE | {"C": [[2], [3]]}, "C is 2×1"),
        (STATE_SPACE | {"C": EYE}, "a row for each column"),
        (STATE_SPACE | {"C": [[2, "pi"]]}, "entry of"),
        (STATE_SPACE | {"P": [[1]]}, "P is 1×1"),
        (STATE_SPACE | {"E": [[2, 0], [0, 1]]}, "rename E"),
        (SECOND_ORDER | {"M": [[1, 1], [1, 1]]}, "singular"),
        (SECOND_ORDER | {"M": [[0, 0], [0, 0]]}, "singular"),
        (SECOND_ORDER | {"M": [[1, 0], [0, 0]], "D": [[1, 0], [0, 0]]}, "feedthrough"),
        (SECOND_ORDER | {"M": [[0, 0], [0, 1]], "D": [[0, 0], [0, 1]]}, "condensed"),
        (MODAL | {"modes": []}, "modes"),
        (MODAL | {"modes": MODE}, "modes must be a list"),
        (MODAL | {"modes": [[3, 0, 1]]}, "exactly"),
        (MODAL | {"modes": [without(MODE, "damping")]}, "exactly"),
        (MODAL | {"modes": [MODE | {"omega": 3}]}, "exactly"),
        (MODAL | {"modes": [MODE, MODE | {"freq_hz": "-1/2"}]}, "negative"),
        (TRANSFER | {"den": [0, 3, 4]}, "den"),
        (TRANSFER | {"den": [3], "num": [1]}, "den must have a degree"),
        (TRANSFER | {"num": [1, 2, 3]}, "num"),
        (TRANSFER | {"num": [0, 2]}, "num"),
        (TRANSFER | {"num": []}, "num"),
        (TRANSFER | {"num": 1}, "num"),
    ],
)
def test_no_other_spelling_of_a_plant_is_read(table, named):
    with pytest.raises(InputError, match=named):
        plants.plant(table)


def test_a_model_is_kept_unreduced_only_if_its_reduction_is_too_long_to_write():
    descriptor = {"E": [[LONG]], "A": [[LONG + 1]], "B": [[1 / (LONG + 2)]], "C": [[1]], "dt": True}
    plant = plants.plant(descriptor)
    assert rows(plant.matrices["B"]) == [[1 / (LONG + 2) / LONG]] and set(plant.matrices) == set("ABC")
    assert rows(plants.plant_table(plant)["B"]) == descriptor["B"]
    massless = SECOND_ORDER | {"M": [[0, 0], [0, 1]], "D": [[0, 0], [0, 1]], "K": [[LONG + 1, LONG], [LONG, 3]]}
    plant = plants.plant(massless)
    assert rows(plant.matrices["K"]) == [[3 - LONG**2 / (LONG + 1)]]
    assert rows(plants.plant_table(plant)["K"]) == massless["K"]


def second_order(n):
    identity = balls.eye(zeros(0, 0), n)
    return SECOND_ORDER | dict.fromkeys("MKD", identity) | {"B": zeros(n, 1), "C": zeros(1, n)}


@pytest.mark.parametrize(
    "sized",
    [
        lambda n: {"A": zeros(n, n), "B": zeros(n, 1), "C": zeros(1, n), "dt": True},
        lambda n: second_order((n + 1) // 2),
        lambda n: MODAL | {"modes": [MODE] * ((n + 1) // 2)},
        lambda n: TRANSFER | {"den": [1] * (n + 1)},
    ],
)
def test_the_limit_of_states_is_reached_and_not_passed(sized):
    assert plants.plant(sized(MAX_STATES)).states == MAX_STATES
    with pytest.raises(InputError):
        plants.plant(sized(MAX_STATES + 1))


def test_the_limit_of_channels_is_reached_and_not_passed():
    def sized(inputs, outputs):
        return {"A": [[0]], "B": zeros(1, inputs), "C": zeros(outputs, 1), "dt": True}

    assert plants.plant(sized(MAX_CHANNELS, MAX_CHANNELS)).channels == MAX_CHANNELS
    assert len(plants.gains({"kh": [1] * MAX_CHANNELS, "wh": 0})[1]) == MAX_CHANNELS
    for table in (sized(MAX_CHANNELS + 1, 1), sized(1, MAX_CHANNELS + 1)):
        with pytest.raises(InputError, match="limit"):
            plants.plant(table)
    with pytest.raises(InputError, match="at most"):
        plants.gains({"kh": [1] * (MAX_CHANNELS + 1), "wh": 0})


@pytest.mark.parametrize(
    ("parse", "value"),
    [
        (fields.number_list, ["x"] * (fields.LONGEST + 1)),
        (fields.matrix, [["x"]] * (fields.LONGEST + 1)),
        (fields.matrix, [["x"] * (fields.LONGEST + 1)]),
    ],
)
def test_a_huge_value_is_refused_before_its_entries_are_read(parse, value):
    with pytest.raises(InputError, match=r"limit|at most"):
        parse(value, "X")


def test_a_controller_is_read_as_written():
    two = plants.plant(STATE_SPACE | {"B": EYE, "C": EYE})
    longest = (MAX_STATES - 2) // 2
    table = {"kh": ["1/2", 3], "wh": [0, 1], "delay": longest, "element": "projected"}
    assert plants.controller(table, two) == Controller((0.5, 3), (0, 1), longest, "projected")
    with pytest.raises(InputError, match="delay"):
        plants.controller(table | {"delay": longest + 1}, two)
    for one_wrong in ({"kh": [1, -1]}, {"wh": [1, -1]}):
        with pytest.raises(InputError, match="kh > 0"):
            plants.controller(table | one_wrong, two)


def test_the_largest_certificate_and_a_long_period_are_read():
    assert len(fields.number_list([0] * fields.LONGEST, "witness")) == MAX_STATES + MAX_CHANNELS
    assert fields.matrix([[0] * fields.LONGEST], "X").ncols() == MAX_STATES + MAX_CHANNELS
    assert plants.period(3600, "sample") == 3600


@pytest.mark.parametrize(
    ("table", "named"),
    [
        (without(CONTROLLER, "delay"), "exactly"),
        (CONTROLLER | {"sign": -1}, "Remove sign"),
        ([1, 1], "table"),
        (CONTROLLER | {"kh": 0}, "kh > 0"),
        (CONTROLLER | {"kh": []}, "one kh"),
        (CONTROLLER | {"kh": [1, 1]}, "1 channel"),
        (CONTROLLER | {"wh": [1, 1]}, "one wh"),
        (CONTROLLER | {"wh": "-1/9"}, "wh ≥ 0"),
        (CONTROLLER | {"delay": "1/2"}, "delay"),
        (CONTROLLER | {"delay": -1}, "delay"),
        (CONTROLLER | {"element": "HIGS"}, "element"),
        (CONTROLLER | {"element": ["higs"]}, "element"),
    ],
)
def test_no_other_spelling_of_a_controller_is_read(table, named):
    with pytest.raises(InputError, match=named):
        plants.controller(table, plants.plant(STATE_SPACE))


@pytest.mark.parametrize(
    ("keys", "kind", "states", "feedthrough"),
    [
        ({}, "static", 0, [[1]]),
        ({"gain": [[2, 3]], "discrete": False}, "static", 0, [[2, 3]]),
        ({"gain": 2, "discrete": True}, "digital", 0, [[2]]),
        ({"delay": MAX_STATES}, "digital", 0, [[1]]),
        ({"num": 3, "den": 2}, "static", 0, [[1.5]]),
        ({"num": 3, "den": 2, "method": "tustin", "discrete": False}, "digital", 0, [[1.5]]),
        ({"num": [6, 1], "den": [2, 1], "delay": "1/2"}, "physical", 1, [[3]]),
        ({"num": [2, 1], "den": [2, 1], "discrete": True}, "digital", 1, [[1]]),
        ({"num": 1, "den": [1, 0], "method": "backward-euler"}, "digital", 1, [[TENTH]]),
        ({"num": 1, "den": [1, 0], "method": "tustin"}, "digital", 1, [[TENTH / 2]]),
        ({"A": -1, "B": 1, "C": 1, "D": 4}, "physical", 1, [[4]]),
        ({"A": EYE, "B": [0, 1], "C": [1, 0]}, "physical", 2, [[0]]),
        ({"A": EYE, "B": [0, 1], "C": EYE}, "physical", 2, [[0], [0]]),
        ({"M": 1, "K": 4, "D": 5, "B": [[1, 2]]}, "physical", 2, [[0, 0], [0, 0]]),
        ({"modes": [MODE]}, "physical", 2, [[0]]),
        ({"kh": [1, 2], "wh": 0, "delay": 1}, "higs", 0, EYE),
    ],
)
def test_a_block_is_read_as_written(keys, kind, states, feedthrough):
    block = blocks.block(keys, TENTH)
    assert (block.kind, block.model_states, rows(block.feedthrough)) == (kind, states, feedthrough)
    assert block.delay == Fraction(keys.get("delay", 0))


def test_a_block_that_is_only_its_feedthrough_keeps_a_state_that_adds_nothing():
    assert rows(blocks.block({"num": [2, 1], "den": [2, 1]}, TENTH).model.matrices["num"]) == [[0]]


def test_a_brief_second_order_block_is_undamped_and_colocated():
    matrices = blocks.block({"M": EYE, "K": EYE, "B": [1, 2]}, TENTH).model.matrices
    assert (rows(matrices["D"]), rows(matrices["C"])) == ([[0, 0], [0, 0]], [[1, 2]])


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"discrete": "true"}, "discrete"),
        ({"kh": 1}, "both"),
        ({"wh": 1}, "both"),
        ({"kh": 1, "wh": 1, "gain": 2}, "gain"),
        ({"kh": 1, "wh": 1, "delay": "1/2"}, "whole number"),
        ({"delay": "-1/2", "num": 1, "den": [1, 1]}, "delay"),
        ({"delay": MAX_STATES + 1}, "delay"),
        ({"delay": 1, "discrete": False}, "contradicts"),
        ({"num": 1, "den": [1, 1], "gain": 2}, "rename gain"),
        ({"num": 1, "den": [1, 1], "dt": "1/10"}, "rename dt"),
        ({"num": 1, "den": [1, 1], "D": 1}, "rename D"),
        ({"numerator": 1, "den": [1, 1]}, "rename numerator"),
        ({"num": [1, 1, 1], "den": [1, 1]}, "no shorter"),
        ({"num": [], "den": [1, 1]}, "no shorter"),
        ({"num": 1, "den": [0, 1]}, "leading zero"),
        ({"num": 1, "den": [1, 1], "method": "zoh"}, "method"),
        ({"num": 1, "den": [1, 1], "method": ["tustin"]}, "method"),
        ({"num": 1, "den": [1, 1], "method": "tustin", "discrete": True}, "no method"),
        ({"num": 1, "den": [1, -20], "method": "tustin"}, "s = 20,"),
        ({"modes": [MODE], "method": "tustin"}, "π"),
        ({"modes": [MODE], "discrete": True}, "continuous"),
        ({"M": 1, "K": 1}, "missing"),
        ({"A": EYE, "B": [[0], 1], "C": [1, 0]}, "B"),
        ({"A": -1, "B": 1, "C": 1, "D": [[1, 2]]}, "D is 1×2"),
    ],
)
def test_no_other_spelling_of_a_block_is_read(keys, named):
    with pytest.raises(InputError, match=named):
        blocks.block(keys, TENTH)


LAG = {"num": 1, "den": [1, 1], "input": "u + d"}
DIAGRAM = {"sample": "1/10", "blocks": {"y": LAG, "u": {"kh": 1, "wh": 1, "input": "y"}}}


def with_blocks(**more):
    return DIAGRAM | {"blocks": DIAGRAM["blocks"] | more}


@pytest.mark.parametrize(
    ("table", "named"),
    [
        (without(DIAGRAM, "sample"), "period"),
        (DIAGRAM | {"dt": 1}, "dt"),
        (DIAGRAM | {"blocks": {}}, "blocks"),
        (DIAGRAM | {"blocks": [LAG]}, "blocks"),
        (DIAGRAM | {"blocks": {"1st": LAG}}, "name"),
        (DIAGRAM | {"external": []}, "'d'"),
        (DIAGRAM | {"external": ["d", "y"]}, "'y'"),
        (DIAGRAM | {"external": "d"}, "list"),
        (with_blocks(y=[LAG]), "table"),
        (with_blocks(y=LAG | {"sample": "1/10"}), "one period"),
        (with_blocks(y=without(LAG, "input")), "no input"),
        (with_blocks(y=LAG | {"input": ["u", "d"]}), "width"),
        (with_blocks(y=LAG | {"input": "v"}, v={"kh": [1, 1], "wh": 1, "input": ["d", "d"]}), "width"),
        (with_blocks(y=LAG | {"input": []}), "sum of signals"),
        (with_blocks(y=LAG | {"delay": MAX_STATES}), "limit"),
        (with_blocks(z={"input": f"r[{diagrams.MAX_WIRES}]"}), "limit"),
        (with_blocks(v={"kh": [1] * MAX_CHANNELS, "wh": 1, "input": "r"}), "HIGS"),
    ],
)
def test_no_other_spelling_of_a_diagram_is_read(table, named):
    assert diagrams.diagram(DIAGRAM | {"external": ["d"]}).external == {"d": 1}
    with pytest.raises(InputError, match=named):
        diagrams.diagram(table)


@pytest.mark.parametrize(
    "record",
    [
        {"diagram": DIAGRAM, "plant": STATE_SPACE},
        {"diagram": DIAGRAM, "controller": CONTROLLER},
        {"diagram": DIAGRAM, "arguments": "theorem"},
        {"diagram": DIAGRAM, "note": "checked twice"},
        {"diagram": [DIAGRAM]},
        {"plant": STATE_SPACE},
        {"controller": CONTROLLER},
    ],
)
def test_a_certificate_is_about_one_loop(record):
    assert certificates.loop({"diagram": DIAGRAM, "arguments": []}).controller.kh == (1,)
    with pytest.raises(InputError):
        certificates.loop({"arguments": []} | record)


def test_a_cascade_has_a_multiplier_for_each_higs():
    cascade = with_blocks(y=LAG | {"input": "v"}, v={"kh": 1, "wh": 1, "input": "u"})
    record = {"diagram": cascade, "arguments": [], "lyapunov": [[1]], "rate": 0, "multiplier": [1, 2]}
    assert certificates.claim(record, certificates.loop(record)).decay.multiplier == (1, 2)
