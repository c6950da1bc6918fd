"""Input with two ordinary readings, other tools' names, and variables that are ignored."""

import json

import control
import numpy as np
import pytest
from conftest import ROOT
from loop_helpers import to_table
from scipy import io, signal

import higs as api

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

M, K, D = [[2, 0], [0, 1]], [[300, -100], [-100, 100]], [[0.6, -0.2], [-0.2, 0.2]]
UNDAMPED = {"M": M, "K": K, "B": [1, 0]}
DAMPED = UNDAMPED | {"D": D}
SPACE = {"A": [[0, 1], [-4, -0.5]], "B": [0, 2], "C": [1, 0]}
RATIONAL = {"num": [1], "den": [1, 1, 1]}
FIRST = {"inputs": 1, "outputs": 1}


def load(table, **options):
    return api.load_plant(table, sample=0.01, **options)


def readings(table, **options):
    return [doubt.other and to_table(doubt.other) for doubt in load(table, **options).other_readings]


def plain(table, **options):
    return to_table(load(table, **options))


@pytest.mark.parametrize(
    ("table", "options", "other"),
    [
        ({"m": 1, "b": 0.2, "k": 25}, {}, {"M": 1, "D": 0.2, "K": 25, "B": 1}),
        ({"m": 1, "c": 0.2, "k": 25, "b": 1}, {}, {"M": 1, "D": 0.2, "K": 25, "B": 1}),
        ({"m": 1, "c": 0, "k": 25, "b": 1}, {}, {"M": 1, "K": 25, "B": 1}),
        ({"m": 1, "b": 0.2, "k": 25, "F": 3}, {}, {"M": 1, "D": 0.2, "K": 25, "B": 3}),
        ({"M": 1, "b": 0.2, "K": 25, "B": 1}, {}, {"M": 1, "D": 0.2, "K": 25, "B": 1}),
        (UNDAMPED | {"C": D}, FIRST, DAMPED),
        (UNDAMPED | {"C": D}, {"output_states": 1}, DAMPED),
        (UNDAMPED | {"C": D, "Cp": [3, 0]}, FIRST, DAMPED | {"C": [3, 0]}),
        (UNDAMPED | {"C": [[1, -1], [-1, 1]]}, FIRST, UNDAMPED | {"D": [[1, -1], [-1, 1]]}),
        (UNDAMPED | {"B": D}, {"inputs": 1}, DAMPED),
        (UNDAMPED | {"R": D}, {}, DAMPED),
        (UNDAMPED | {"D": 0, "E": D}, {}, DAMPED),
        (DAMPED | {"L": [0, 1]}, {}, DAMPED | {"C": [0, 1]}),
        ({"M": 1, "K": 25, "B": 1, "damping": 0.125}, {}, {"M": 1, "K": 25, "B": 1, "D": 1.25}),
        ({"M": 1, "K": 25, "B": 1, "C": 1, "A": 0.01}, {}, {"M": 1, "K": 25, "B": 1}),
    ],
)
def test_the_other_reading(table, options, other):
    assert readings(table, **options) == [plain(other)]
    plant = load(table, **options)
    assert plant.other_readings[0].remedy in plant.warnings[0] == plant.notes[0]


@pytest.mark.parametrize(
    "table",
    [
        UNDAMPED,
        {"m": 1, "b": 0.2, "k": 25, "D": 0},
        {"M": 1, "K": 25, "B": 1, "C": -1},
        {"M": 1, "K": 25, "B": 1, "damping": 3},
        {"M": 1, "K": 25, "Bu": 0.2, "Cp": 3},
        UNDAMPED | {"B": [[1, 0], [0, 1]]},
        UNDAMPED | {"B": [[1, -1], [0, 1]]},
        UNDAMPED | {"B": [[0, 1], [1, 0]]},
        UNDAMPED | {"E": 210e9, "R": [[0, 0], [0, 0]], "input": "force [N]", "delay": 0, "sample": 0.01},
        DAMPED | {"K_copy": K, "zeta": 0.02, "R": D, "alpha": 1},
        SPACE | {"M": 0.5, "K": 2, "R": D, "gain": 2},
        SPACE | {"M": M, "K": [[1, 2]]},
        {"dt": 0, "sys": SPACE | {"dt": 0}},
        {"modes": [{"freq_hz": 1, "damping": 0.1, "gain": 1, "name": "bending"}]},
    ],
)
def test_a_file_with_one_reading_gets_no_warning(table):
    assert (load(table).warnings, load(table).other_readings) == ((), ())


@pytest.mark.parametrize(
    ("kh", "verdict", "remark"),
    [(10, "stable", None), (100, "undecided", "With b as the damping, it is unstable"), (1000, "unstable", None)],
)
def test_a_verdict_must_hold_under_both_readings(kh, verdict, remark):
    result = api.certify({"m": 1, "b": 0.2, "k": 25}, sample=0.01, kh=kh, wh=1)
    assert result.verdict == verdict
    assert "add D = 0" in result.warnings[0] and result.notes[0] == result.warnings[0]
    if remark:
        assert remark in result.notes[1] and "add D = 0" in result.notes[1]
        assert (result.rate, result.arguments, bool(result)) == (None, (), False)
        with pytest.raises(api.InputError, match="no certificate"):
            result.save("never.json")


def test_unstable_under_the_documented_reading_is_given_with_the_warning():
    result = api.certify({"M": 1, "B": 5, "K": 25}, sample=0.01, kh=10, wh=1)
    assert (
        result.verdict == "unstable" and result.warnings and "With B as the damping, it is stable" in result.notes[-1]
    )
    assert api.certify({"M": 1, "B": 5, "K": 25, "D": 0}, sample=0.01, kh=10, wh=1).verdict == "unstable"


def test_a_reading_that_gives_no_loop_leaves_the_verdict_open():
    result = api.certify(load(UNDAMPED | {"C": [[9, 9], [2, 0]]}, outputs=2), kh=1, wh=1)
    assert result.verdict == "undecided"
    assert any("With C as the damping, it cannot be analysed" in note for note in result.notes)


def test_tune_keeps_its_margin_under_both_readings():
    result = api.tune({"m": 1, "b": 0.2, "k": 25}, sample=0.01, grid=12)
    assert result.certification and 2 * result.kh < 25
    assert "damping" in result.warnings[0]


@pytest.mark.parametrize(
    ("table", "same"),
    [
        (UNDAMPED | {"E": D, "Cp": [3, 0]}, DAMPED | {"C": [3, 0]}),
        (UNDAMPED | {"E": D, "Cp": [3, 0], "Cv": [0, 0], "D": [[0]]}, DAMPED | {"C": [3, 0]}),
        ({"mass": M, "stiffness": K, "damping": D, "input": [1, 0], "output": [0, 1]}, DAMPED | {"C": [0, 1]}),
        ({"M": M, "K": K, "C_d": D, "F": [1, 0]}, DAMPED),
        (DAMPED | {"Cd": [0, 1]}, DAMPED | {"C": [0, 1]}),
        (UNDAMPED | {"e": D}, UNDAMPED),
        ({"A": SPACE["A"], "Bu": [0, 2], "Cy": [1, 0]}, SPACE),
        ({"M": 1, "E": 0.5, "K": 4, "B": 2, "Cp": 1, "Cv": 3}, SPACE | {"C": [1, 3]}),
        ({"M": 1, "E": 0.5, "K": 4, "B": 2, "Cp": 1, "D": 0}, {"M": 1, "D": 0.5, "K": 4, "B": 2, "C": 1}),
    ],
)
def test_other_tools_names(table, same):
    assert plain(table) == plain(same)


def test_a_velocity_output_alone():
    assert plain(DAMPED | {"Cv": [1, 0]})["C"] == [["0", "0", "1", "0"]]


def test_pymors_model_is_the_one_judged():
    result = api.certify(UNDAMPED | {"E": D, "Cp": [3, 0]}, sample=0.01, kh=100, wh=10)
    assert (result.verdict, result.dc_gain, result.warnings) == ("unstable", 0.015, ())
    assert result.notes == ("Read E as the damping, Cp as the output.",)
    with pytest.raises(api.InputError, match="feedthrough"):
        load(UNDAMPED | {"E": D, "Cp": [3, 0], "D": 0.5})


SUSPECTS = [
    (DAMPED, "E", M),
    (DAMPED, "K2", M),
    (DAMPED, "F", [0, 1]),
    (DAMPED | {"C": [1, 0]}, "Cp", [3, 0]),
    (DAMPED | {"C": [1, 0]}, "Cv", [3, 0]),
    (DAMPED, "output", 2),
    (UNDAMPED, "zeta", 0.02),
    (UNDAMPED, "damping", 0.02),
    (UNDAMPED, "e", D),
    (UNDAMPED, "Cp", [3, 0, 0]),
    (UNDAMPED, "E", [[float("nan"), 0], [0, 1]]),
    (SPACE, "Ad", M),
    (SPACE, "InputDelay", 3),
    (SPACE, "sample", 0.04),
    (SPACE | {"D": 0}, "d", 3),
    (RATIONAL, "gain", 4),
    (RATIONAL, "D", 0.1),
]


@pytest.mark.parametrize("suffix", [".json", ".mat", ".npz"])
@pytest.mark.parametrize(("table", "name", "value"), SUSPECTS)
def test_an_ignored_variable_that_could_belong_is_a_warning(tmp_path, suffix, table, name, value):
    path, content = tmp_path / f"plant{suffix}", table | {name: value}
    writers = {".json": lambda: path.write_text(json.dumps(content)), ".mat": lambda: io.savemat(path, content)}
    writers.get(suffix, lambda: np.savez(path, **content))()
    (warning,) = load(path).warnings
    assert warning.startswith(f"Warning: {name} was ignored")


@pytest.mark.parametrize(
    "table",
    [
        {"InputDelay": 3, "sys": SPACE},
        {"dt": 0.5, "sys": SPACE | {"dt": 0}},
        {"modes": [{"freq_hz": 1, "damping": 0.1, "gain": 1, "sign": -1}]},
    ],
)
def test_so_is_one_beside_the_model_or_inside_a_mode(table):
    assert "could belong to the model" in load(table).warnings[0]


def test_a_long_signal_is_passed_over_whatever_its_name(tmp_path):
    signals = dict.fromkeys(["e", "r", "f", "Cd"], np.ones(5000)) | {"H": np.ones((2, 2, 2))}
    io.savemat(tmp_path / "p.mat", SPACE | signals)
    np.savez(tmp_path / "p.npz", **SPACE, **signals, input=np.array([{}]))
    for name in ("p.mat", "p.npz"):
        assert (plain(tmp_path / name), load(tmp_path / name).warnings) == (plain(SPACE), ())


@pytest.mark.parametrize(
    "system",
    [
        RATIONAL | {"Ts": 0},
        SPACE | {"dt": False},
        signal.lti([1], [1, 0.5]),
        signal.ZerosPolesGain([], [-0.5], 1),
        signal.StateSpace(-0.5, 1, 1, 0),
        control.tf([1], [1, 0.5]),
        control.ss(-0.5, 1, 1, 0),
    ],
)
def test_a_continuous_model_is_never_taken_as_discrete(system):
    with pytest.raises(api.InputError, match="contradicts the model"):
        api.load_plant(system, discrete=True)


def test_a_system_with_no_time_base_takes_either():
    assert api.load_plant(control.tf([1], [1, 0.5], None), discrete=True).sample is None


def test_an_ambiguous_tuple():
    with pytest.warns(UserWarning, match=r"ambiguous.*ZerosPolesGain"):
        assert api.certify(([-5], [-1], 4.0), sample=0.01, kh=1, wh=0.1).verdict == "undecided"
    for system in (([], [-1, -2], 4.0), ([1], [1, -0.5], 0.1), ([-5], [-1], 4.0, 0.1)):
        with pytest.raises(api.InputError, match="ambiguous"):
            load(system)
    for system in ((-5, -1, 4.0), ([-5], [-1], [4.0]), ([[-5]], [[-1]], 4.0)):
        assert load(system).warnings == ()


TWO = [ROOT / "examples/two_channels.json", "--sample", "0.02", "--wh", "2", "--json"]


@pytest.mark.parametrize(
    ("options", "verdict", "remedy"),
    [
        ("--kh 300 --kh 10 --input 1 --input 2", "undecided", "write --kh 300,10 --input 1,2"),
        ("--kh 30 --kh=10 --input 1 --input 2", "stable", "write --kh 30,10 --input 1,2"),
        ("--kh 300 --kh 10 --input 2", "stable", "only its last value, 10, was used."),
        ("--kh 10 --input 2 --delay 50 --delay 0", "stable", "--delay was given 2 times"),
    ],
)
def test_repeated_options(higs, options, verdict, remedy):
    run = higs("certify", *TWO, *options.split())
    assert run.json["verdict"] == verdict
    assert remedy in run.json["warnings"][0] and remedy in run.err


def test_a_repeated_option_is_named_in_an_error_and_by_other_commands(higs):
    assert "--kh was given 2 times" in higs("certify", *TWO, "--kh", "30", "--kh", "10").json["error"]
    assert "--timeout was given 2 times" in higs("check", "sector", "--timeout", "9", "--timeout", "50").err


@pytest.mark.parametrize("command", ["certify --kh 10 --wh 1", "simulate --kh 10 --wh 1", "tune --grid 4"])
def test_warnings_come_first_in_every_output(higs, tmp_path, command):
    (tmp_path / "p.toml").write_text("m = 1\nb = 0.2\nk = 25\nauthor = 'me'")
    arguments = [*command.split(), "p.toml", "--sample", "0.01"]
    run = higs(*arguments)
    assert run.out.startswith("Warning: b was read as the input matrix.")
    assert (run.out + run.err).count("b was read") == 1 and "ignored: author" in run.text
    record = higs(*arguments, "--json").json
    assert list(record)[:2] == ["format", "warnings"]
    assert record["warnings"] == record["notes"][:1] != record["notes"]


@pytest.mark.parametrize("function", ["certify", "simulate", "tune", "load_plant"])
def test_each_warning_reaches_python_once_from_the_callers_line(function):
    options = {"tune": {"grid": 2}, "load_plant": {}}.get(function, {"kh": 10, "wh": 1})
    with pytest.warns(UserWarning, match="b was read as the input") as caught:
        result = getattr(api, function)({"m": 1, "b": 0.2, "k": 25}, sample=0.01, **options)
    assert [warning.filename for warning in caught] == [__file__] * len(result.warnings)


def test_a_notebook_shows_the_warning_first():
    page = api.certify({"m": 1, "b": 0.2, "k": 25}, sample=0.01, kh=10, wh=1)._repr_html_().partition("</style>")[2]
    assert page.count("b was read") == 1 and page.index("b was read") < page.index("badge stable")
