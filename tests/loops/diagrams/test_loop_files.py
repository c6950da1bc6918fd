"""Reading a loop file: what is accepted, and what each mistake is told."""

import json
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

import higs
from higs.loops import load_loop, save_certificate
from higs.loops.parsing import sums
from higs.loops.readers import plant_sources

SPRING = {"M": 1, "D": 2, "K": 4, "B": 1, "input": "h"}
H = {"kh": 1, "wh": 0.5, "input": "r - stage"}
LAG = {"num": [1], "den": [1, 1], "input": "h"}
MODES = {"modes": [[1, 1, 1]] * 300, "input": "h"}
WIDE = {"A": -np.eye(2), "B": np.eye(2), "C": np.eye(2)}


def loop(**blocks):
    return {"sample": 0.1, "blocks": {"stage": SPRING, "h": H} | blocks}


def read(table):
    return load_loop.loop_file(plant_sources.open_source(table))[0]


def test_a_sum():
    terms = sums.parse(" −r+2.5e-1 * y[ 12 ]\n - 1/3*θ_2 + .5*r")
    assert terms == [(-1, "r", None), (0.25, "y", 12), (Fraction(-1, 3), "θ_2", None), (0.5, "r", None)]
    assert sums.entries(terms, {"r": 1, "y": 12, "θ_2": 1}) == [
        {("r", 0): -0.5, ("y", 11): 0.25, ("θ_2", 0): Fraction(-1, 3)}
    ]
    assert sums.entries(sums.parse("a - a + b"), {"a": 2, "b": 2}) == [{("b", 0): 1}, {("b", 1): 1}]


@pytest.mark.parametrize(
    "text",
    [
        "",
        "r y",
        "2r",
        "r*2",
        "r*y",
        "r/2",
        "r -",
        "--r",
        "r + 1",
        "2*(r - y)",
        "f(r)",
        "r.y",
        "1,5*r",
        "1/0*r",
        3,
        None,
    ],
)
def test_what_is_no_sum(text):
    with pytest.raises(higs.InputError):
        sums.parse(text)


MISTAKES = [
    ({"stage": SPRING | {"dealy": 1}}, "Block 'stage': There is no key 'dealy'. Did you mean 'delay'"),
    ({"stage": {"nmu": [1], "den": [1, 1], "input": "h"}}, "Block 'stage'.*Did you mean 'num'"),
    ({"stage": {"den": [1, 1], "input": "h"}}, "Block 'stage': No plant was found"),
    ({"stage": LAG | {"gain": 2}}, "Block 'stage': gain does not belong"),
    ({"stage": {"method": "tustin", "input": "h"}}, "Block 'stage': It has no model"),
    ({"stage": {"file": "a.toml", "K": 2, "input": "h"}}, "Block 'stage': There is no key 'K'"),
    ({"stage": {"file": 3, "input": "h"}}, "Block 'stage': file must be"),
    ({"stage": {"file": "missing.toml", "input": "h"}}, "Block 'stage': Cannot read missing.toml"),
    ({"stage": LAG | {"method": "zoh"}}, "Block 'stage': There is no method 'zoh'"),
    ({"stage": LAG | {"method": ["tustin"]}}, "Block 'stage': There is no method"),
    ({"stage": LAG | {"method": "tustin", "discrete": True}}, "Block 'stage'.*takes no method"),
    ({"stage": LAG | {"discrete": "yes"}}, "Block 'stage': discrete is true or false"),
    ({"stage": LAG | {"dt": 0.2}}, "Block 'stage': Its period is 0.2.* s, but the loop's sample is 0.1"),
    ({"stage": LAG | {"sample": 0.2}}, "Block 'stage': A loop has one period"),
    ({"stage": LAG | {"dt": 0, "discrete": True}}, "Block 'stage': discrete = true contradicts"),
    ({"stage": LAG | {"dt": 0.1, "discrete": False}}, "Block 'stage': discrete = false contradicts"),
    ({"stage": SPRING | {"discrete": True}}, "Block 'stage': A second order model is in continuous time"),
    ({"stage": SPRING | {"inputs": 1.5}}, "Block 'stage': inputs takes whole numbers"),
    ({"stage": SPRING | {"delay": -1}}, "Block 'stage': delay is in samples"),
    ({"stage": SPRING | {"delay": 10**9}}, "Block 'stage': delay is in samples"),
    ({"stage": SPRING | {"delay": 1199}}, "Block 'stage'.*limit of 1200 states"),
    ({"f": LAG | {"method": "tustin", "delay": 0.5}}, "Block 'f': It is digital, so its delay is a whole"),
    ({"f": {"delay": 1.5, "input": "h"}}, "Block 'f': It is digital"),
    ({"h": H | {"delay": 0.5}}, "Block 'h': It is digital"),
    ({"f": LAG | {"num": [1, 2, 3]}}, "Block 'f'.*not proper"),
    ({"f": LAG | {"den": [0]}}, "Block 'f': den is zero"),
    ({"f": LAG | {"den": [1, -20], "method": "tustin"}}, "Block 'f': It has a pole at s = 20,"),
    ({"f": {"modes": [[1, 0.1, 1]], "method": "tustin", "input": "h"}}, "Block 'f': A method needs rational"),
    ({"f": WIDE | {"D": [1, 2], "input": "w"}}, "Block 'f': D is 2×1"),
    ({"f": {"gain": [1, 2], "input": "h"}}, "Block 'f': Give gain as a number"),
    ({"f": {"gain": [], "input": "h"}}, "Block 'f': Give gain as a number"),
    ({"f": {"gain": 2}}, "Block 'f': It has no input"),
    ({"f": {"input": []}}, "Block 'f': An input is a sum"),
    ({"f": 3}, "Block 'f': A block is a table"),
    ({"low-pass": LAG}, "Block 'low-pass': A name is made of"),
    ({"h": H | {"input": "r - stage*2"}}, "Block 'h'.*cannot be read at '\\*2'"),
    ({"h": {"kh": 1, "input": "stage"}}, "Block 'h': A HIGS needs both"),
    ({"h": {"wh": 1, "input": "stage"}}, "Block 'h': A HIGS needs both"),
    ({"h": H | {"kh": 0}}, "Block 'h': A HIGS has kh > 0"),
    ({"h": H | {"wh": -0.1}}, "Block 'h': A HIGS has kh > 0"),
    ({"h": H | {"kh": "1,5"}}, "Block 'h': Write kh and wh with a decimal point"),
    ({"h": H | {"wh": [1, 2]}}, "Block 'h': Give one kh"),
    ({"h": H | {"kh": []}}, "Block 'h': Give one kh"),
    ({"h": H | {"element": "trimodal"}}, "Block 'h': There is no element 'trimodal'"),
    ({"h": H | {"method": "tustin"}}, "Block 'h': There is no key 'method'"),
    ({"h": H | {"input": "stage[2]"}}, r"Block 'h': There is no stage\[2\]"),
    ({"h": H | {"input": "stage[0]"}}, r"Block 'h': There is no stage\[0\]"),
    ({"f": WIDE | {"input": "h"}}, "Block 'f': It takes an input of width 2, but is given one of width 1"),
    ({"f": WIDE | {"input": "w"}, "g": {"input": "f + h"}}, "Block 'g': 'f' and 'h' are added"),
    ({"f": {"input": "w[9999]"}}, "limit of 256 entries.*'w'"),
    ({"g": {"kh": [1] * 32, "wh": 1, "input": "w"}}, "With block 'g' there are more than 32 HIGS"),
    ({"h": H | {"input": "r - h"}}, "The cycle h → h is algebraic"),
    ({"stage": LAG | {"method": "tustin"}}, "The cycle (stage → h → stage|h → stage → h) is algebraic"),
    ({"stage": LAG | {"num": [1, 2]}}, "is algebraic"),
    ({"a": {"input": "b"}, "b": {"input": "0.5*a"}}, "is algebraic"),
    ({"a": LAG, "stage": SPRING | {"delay": 1, "input": "a"}}, "delay of block 'stage' lies between.*'a' and 'stage'"),
    ({"a": LAG, "k": {"input": "a"}, "stage": SPRING | {"delay": 0.5, "input": "k"}}, "delay of block 'stage'"),
    ({"a": LAG, "k": {"delay": 1, "input": "a"}, "stage": SPRING | {"input": "k"}}, "delay of block 'k' lies between"),
    (
        {"a": LAG, "j": {"input": "a"}, "k": {"delay": 1, "input": "j"}, "m": {"input": "k"}}
        | {"stage": SPRING | {"input": "m"}},
        "delay of block 'k' lies between",
    ),
    (
        {"a": LAG, "j": {"delay": 1, "input": "a"}, "k": {"delay": 1, "input": "j"}, "stage": SPRING | {"input": "k"}},
        "delay of block 'k' lies between",
    ),
    ({"f": {"A": 1, "B": [[1] * 33], "C": 1, "input": "w"}}, "Block 'f': The model has 33 input"),
    ({"f": {"A": 1, "B": 1, "C": [1] * 33, "input": "w"}}, "Block 'f'.*33 output"),
    ({"f": {"M": 1, "K": 1, "E": 1, "B": 1, "Cp": 1, "D": 2, "input": "h"}}, "Block 'f': D is not zero"),
    ({"h": H | {"kh": [1, 0]}}, "Block 'h': A HIGS has kh > 0"),
    ({"h": H | {"kh": [1, 1], "wh": [1, -1]}}, "Block 'h': A HIGS has kh > 0"),
    ({"h": H | {"kh": [1] * 33}}, "Block 'h': Give one kh"),
    ({"h": H | {"element": []}}, "Block 'h': There is no element"),
    ({"f": WIDE | {"inputs": [1, 1.5], "input": "w"}}, "Block 'f': inputs takes whole numbers"),
    ({"f": {"A": 1, "B": 1, "output_states": 1, "dealy": 1, "input": "h"}}, "There is no key 'dealy'"),
    ({"f": {"input": ["h"] * 257}}, "Block 'f': An input is a sum"),
    ({"f": {"input": "h" + " " * 10_000}}, "Block 'f': An input is a sum"),
    ({"f": {"input": "*h"}}, "cannot be read. Write"),
    ({"f": {"gain": [[1]] * 255, "input": "h"}}, "limit of 256 entries.*'f'"),
    ({"f": {"gain": [[1] * 255], "input": "w"}}, "limit of 256 entries"),
    ({"f": {"gain": [[1] * 128], "input": "w"}, "g": {"gain": [[1] * 128], "input": "w"}}, "limit of 256 entries"),
    ({"f": {"delay": 600, "input": "h"}, "g": {"delay": 599, "input": "h"}}, "Block 'g'.*limit of 1200 states"),
    ({"f": MODES, "g": MODES, "last": 3}, "Block 'g'.*limit of 1200 states"),
    (
        {"f": {"A": np.eye(230), "B": [1] * 230, "C": [1] * 230, "method": "tustin", "input": "h"}},
        "'f': It is too large",
    ),
    ({"stage": SPRING | {"input": "h - stage"}}, "feedback through 'stage' has no digital block"),
    ({"stage": SPRING | {"input": "h - k"}, "k": {"input": "stage"}}, "feedback through 'stage' and 'k' has no"),
    (
        {"stage": SPRING | {"input": "a - stage"}, "a": LAG | {"discrete": False}, "b": LAG | {"input": "stage"}},
        "feedback through 'stage' has no",
    ),
]


@pytest.mark.parametrize(("blocks", "message"), MISTAKES, ids=[message[:50] for _, message in MISTAKES])
def test_a_mistake_names_its_block(blocks, message):
    with pytest.raises(higs.InputError, match=message):
        read(loop(**blocks))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"blocks": loop()["blocks"]}, "needs its period"),
        (loop() | {"sample": "1e-100"}, "^sample must be a positive"),
        (loop() | {"sample": "1e100"}, "^sample must be a positive"),
        (loop() | {"smaple": 1}, "Did you mean 'sample'"),
        (loop() | {"blocks": {f"b{j}": LAG for j in range(257)}}, "blocks must be a table"),
        (loop() | {"blocks": {1: LAG}}, "Block .1.: A name"),
        (loop() | {"blocks": {}}, "blocks must be a table"),
        (loop() | {"blocks": [SPRING]}, "blocks must be a table"),
        (loop() | {"external": "r"}, "external is a list"),
        (loop() | {"external": [1]}, "external is a list"),
        (loop() | {"external": ["r", "h"]}, "external lists 'h'"),
        (loop(h=H | {"input": "r - stag"}) | {"external": ["r"]}, "Block 'h': There is no signal 'stag'.*'stage'"),
        (loop() | {"external": []}, "Block 'h': There is no signal 'r'"),
    ],
)
def test_mistakes_at_the_top(table, message):
    with pytest.raises(higs.InputError, match=message):
        higs.simulate(table)


@pytest.mark.parametrize(
    "blocks",
    [
        {"stage": SPRING | {"delay": 1198}},
        {"stage": LAG | {"num": [1, 2], "delay": 0.1}},
        {"stage": LAG | {"dt": 0.1}, "f": LAG | {"dt": True}, "g": LAG | {"dt": "0.1", "discrete": True}},
        {"f": LAG | {"method": "tustin", "discrete": False}},
        {"k": {"delay": 1, "input": "h"}, "stage": SPRING | {"delay": 1, "input": "k"}},
        {"a": LAG | {"delay": 1}, "stage": SPRING | {"input": "a"}, "late": {"delay": 1, "input": "stage"}},
        {"k": LAG | {"method": "tustin", "input": "stage"}, "stage": SPRING | {"delay": 1, "input": "h - k"}},
        {"k": {"num": 2, "den": 1, "method": "tustin", "input": "stage"}, "stage": SPRING | {"input": "h - k"}},
        {"k": {"num": 2, "den": 1, "dt": 0.1, "input": "stage"}, "stage": SPRING | {"input": "h - k"}},
        {"f": WIDE | {"D": [[0, 1], [0, 0]], "dt": True, "input": ["f[1]", "h"]}},
        {"f": {"A": 1, "Bu": 1, "output_states": 1, "input": "h"}},
        {"f": MODES, "g": MODES | {"modes": [[1, 1, 1]] * 299}},
        {"f": {"gain": [[1] * 254], "input": "w"}},
        {"f": {"gain": [2], "delay": 1, "discrete": True, "input": ["h" + " " * 9_999]}},
        {"h": H | {"wh": 0}, "g": {"kh": [1] * 31, "wh": 1, "input": "w"}},
    ],
)
def test_near_misses_are_accepted(blocks):
    assert set(read(loop(**blocks)).diagram.blocks) == {"stage", "h", *blocks}


@pytest.mark.parametrize(("typed", "meant"), [("stag", "stage"), ("Stage", "stage"), ("H", "h"), ("ip", "pi")])
def test_a_name_close_to_a_blocks(typed, meant):
    table = loop(f={"input": f"h + {typed}"}, pi=LAG)
    (warning,) = read(table).warnings
    assert f"block 'f' reads '{typed}'" in warning and f"Did you mean the block '{meant}'" in warning
    assert read(table | {"external": ["r", typed]}).warnings == () == read(loop()).warnings


def test_widths_are_inferred():
    blocks = {"b": {"input": "a + v"}, "a": {"gain": 2, "input": "r2 - f"}, "f": WIDE | {"input": "w"}}
    diagram = read(loop(**blocks, c={"input": ["b", "d", "e[3]"]})).diagram
    assert diagram.external == {"r": 1, "v": 2, "r2": 2, "w": 2, "d": 1, "e": 3}
    assert [diagram.blocks[name].width for name in "abc"] == [2, 2, 4]


@pytest.mark.parametrize(
    ("block", "external", "width"),
    [
        ({"input": ["w[3]", "w[1]"]}, 3, 2),
        ({"input": ["f + w", "h"]}, 2, 3),
        ({"input": "w + f[1]"}, 1, 1),
        ({"gain": [[1, 2, 3]], "input": "w"}, 3, 1),
        ({"gain": 2, "input": "w"}, 1, 1),
    ],
)
def test_the_width_of_an_external_signal(block, external, width):
    diagram = read(loop(f=WIDE | {"input": "v"}, g=block)).diagram
    assert (diagram.external["w"], diagram.blocks["g"].width) == (external, width)


def test_the_limits_can_be_reached():
    assert len(read({"sample": 1, "blocks": {f"b{j}": {"input": "w"} for j in range(256)}}).diagram.order()) == 256
    assert read({"sample": 1, "blocks": {"b": {"input": ["w"] * 256}}}).diagram.blocks["b"].width == 256
    assert read({"sample": 1, "blocks": {"b": {"delay": 1200, "input": "w"}}}).diagram.states == 1200


@pytest.mark.parametrize(
    ("keys", "kind"), [({}, "static"), ({"method": "tustin"}, "digital"), ({"dt": 0.1}, "digital")]
)
def test_a_constant_transfer_function(keys, kind):
    block = read(loop(k={"num": 3, "den": 2, "input": "h"} | keys)).diagram.blocks["k"]
    assert (block.kind, block.model, str(block.feedthrough[0, 0])) == (kind, None, "3/2")


@pytest.mark.parametrize(
    ("B", "C", "D"), [([[1, 1]], 1, [2, 3]), ([[1, 1]], 1, [[2, 3]]), (1, [1, 1], [2, 3]), (1, [1, 1], [[2], [3]])]
)
def test_a_feedthrough_with_one_row_or_one_column(B, C, D):
    block = read(loop(f={"A": -1, "B": B, "C": C, "D": D, "input": "w"})).diagram.blocks["f"]
    assert block.feedthrough.entries() == [2, 3] and block.width == np.size(C)


def test_a_square_feedthrough_has_a_row_for_each_output():
    block = read(loop(f=WIDE | {"D": [[1, 2], [3, 4]], "input": "w"})).diagram.blocks["f"]
    assert block.feedthrough.tolist() == [[1, 2], [3, 4]]


def test_what_is_a_loop_file(tmp_path):
    (tmp_path / "loop.json").write_text(json.dumps(loop()), encoding="utf-8")
    assert plant_sources.is_loop(plant_sources.open_source(tmp_path / "loop.json")) and not plant_sources.is_loop(None)
    assert not plant_sources.is_loop(LAG | {"blocks": {"count": 3, "gains": {"kh": 1}}})


def test_what_is_kept_for_a_certificate():
    modes = np.array([(1.5, 0.5, 2)], [("freq_hz", float), ("damping", float), ("gain", float)])
    blocks = {
        "a": {"modes": modes, "delay": Fraction(1, 3), "dt": None, "input": "h"},
        "b": {"A": sparse.eye(1), "B": 0.5, "C": 1, "input": "h"},
        "c": {"freq_hz": 1, "damping": 1, "gain": 0.5, "input": "h"},
        "d": {"system": ([1], [1, 2]), "input": "h"},
    }
    table = save_certificate.as_text(read(loop(**blocks) | {"external": ("r",)}).table)
    assert table["external"] == ["r"] and [table["blocks"][name] for name in blocks] == [
        {"modes": [{"freq_hz": "3/2", "damping": "1/2", "gain": "2"}], "delay": "1/3", "input": "h"},
        {"A": [["1"]], "B": "1/2", "C": "1", "input": "h"},
        {"modes": [{"freq_hz": "1", "damping": "1", "gain": "1/2"}], "input": "h"},
        {"num": ["0", "1"], "den": ["1", "2"], "input": "h"},
    ]


def test_a_file_is_found_beside_the_loop_file_with_its_notes(tmp_path):
    savemat(tmp_path / "plant.mat", {"A": 0.5, "B": 1.0, "C": 1.0, "Ts": 0.1, "InputDelay": 2.0, "G": 1.0})
    (tmp_path / "loop.json").write_text(json.dumps(loop(stage={"file": "plant.mat", "input": "h"})), encoding="utf-8")
    file = read(tmp_path / "loop.json")
    assert save_certificate.as_text(file.table)["blocks"]["stage"] == {
        "A": [["1/2"]],
        "B": [["1"]],
        "C": [["1"]],
        "discrete": True,
        "input": "h",
    }
    assert "block 'stage': InputDelay was ignored" in file.warnings[0] and "the block's delay" in file.warnings[0]
    assert file.remarks == ("In block 'stage': Not part of the model, and ignored: InputDelay, G.",)


def test_a_loop_file_is_no_plant(tmp_path):
    (tmp_path / "loop.json").write_text(json.dumps(loop(stage={"file": "loop.json", "input": "h"})), encoding="utf-8")
    for use in (higs.tune, higs.load_plant, higs.certify):
        with pytest.raises(higs.InputError, match=r"loop\.json: This is a loop file"):
            use(tmp_path / "loop.json")
    with pytest.raises(higs.InputError, match="This is a loop file"):
        higs.tune(loop())


@pytest.mark.parametrize("table", [LAG | {"blocks": 3}, LAG | {"blocks": {}, "sample": 1}, {"blocks": {"plant": LAG}}])
def test_a_plant_may_have_a_variable_called_blocks(table):
    assert higs.load_plant(table, sample=1).states == 1


@pytest.mark.parametrize("use", [higs.certify, higs.simulate])
@pytest.mark.parametrize(
    "option", [{"kh": 1}, {"wh": 0}, {"sample": 0.1}, {"discrete": True}, {"delay": 0}, {"element": "higs"}]
)
def test_no_option_is_ignored(use, option):
    with pytest.raises(higs.InputError, match=f"Leave out {next(iter(option))},"):
        use(loop(), **option)


def test_numpys_true_is_saved_as_true():
    table = loop(stage={"A": 0.5, "B": 1, "C": 1, "dt": np.True_, "input": "h"})
    assert json.loads(higs.certify(table).certificate_text())["diagram"]["blocks"]["stage"]["discrete"] is True
