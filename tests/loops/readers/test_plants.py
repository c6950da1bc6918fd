"""Plant files as people save them, and as they get them wrong."""

import json
import pickle
from fractions import Fraction

import control
import numpy as np
import pytest
from loop_helpers import to_table
from scipy import io, signal, sparse

import higs as api

CLEAN = {"A": [[0, 1], [-4, -0.5]], "B": [[0], [2]], "C": [[1, 0]]}
A, B, C = (np.array(CLEAN[name], dtype=float) for name in "ABC")
MODES = [{"freq_hz": 2, "damping": 0.25, "gain": 3}, {"freq_hz": 5, "damping": 0.125, "gain": 1}]
FORMS = {
    "state space": CLEAN,
    "second order": {"M": [[2, 0], [0, 1]], "K": [[3, -1], [-1, 1]], "D": [[0.5, 0], [0, 0]], "B": [[0], [1]]},
    "modal": {"modes": MODES},
    "transfer function": {"num": [2], "den": [1, 0.5, 4]},
}


def write(path, content):
    if isinstance(content, bytes | str):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    elif path.suffix == ".json":
        path.write_text(json.dumps(content))
    elif path.suffix == ".toml":
        lines = [f"{name} = {json.dumps(value).replace(':', ' =')}" for name, value in content.items()]
        path.write_text("\n".join(lines))
    elif path.suffix == ".mat":
        io.savemat(path, content)
    else:
        modes = content.get("modes")
        fields = modes and np.array([tuple(m.values()) for m in modes], dtype=[(name, float) for name in modes[0]])
        np.savez(path, **({"modes": fields} if modes else content))
    return path


def table(source, **options):
    return to_table(api.load_plant(source, **(options or {"sample": 0.1})))


@pytest.mark.parametrize("suffix", [".json", ".toml", ".mat", ".npz"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_in_every_format(tmp_path, form, suffix):
    path = write(tmp_path / f"plant{suffix}", FORMS[form])
    assert api.load_plant(path, sample=0.1).form == form
    assert table(path) == table(FORMS[form])


def test_the_forms_mean_what_they_say():
    w = 2 * np.pi * 2
    models = [
        {"modes": MODES[:1]},
        {"num": [6], "den": [2, w, 2 * w * w]},
        {"M": 1 / 3, "D": w / 6, "K": w * w / 3, "B": 1},
        {"A": [[0, 1], [-w * w, -w / 2]], "B": [0, 3], "C": [1, 0]},
    ]
    outputs = [api.simulate(model, sample=0.01, kh=20, wh=1, steps=50).e for model in models]
    np.testing.assert_allclose(outputs[1:], [outputs[0]] * 3, atol=1e-15)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("bom.json", b"\xef\xbb\xbf" + json.dumps(CLEAN).encode()),
        ("wide.json", json.dumps(CLEAN).encode("utf-16")),
        ("unmarked.json", json.dumps(CLEAN).encode("utf-16-be")),
        ("legacy.toml", "# µm\r\nA = [[0, 1], [-4, -0.5]]\r\nB = [0, 2]\r\nC = [1, 0]".encode("cp1252")),
        ("table.toml", '[plant]\nA = [[0, 1], [-4.0_0, "-1/2"]]\nB = [0, 2]\nC = [1, 0]'),
        ("lower.JSON", json.dumps({name.lower(): value for name, value in CLEAN.items()})),
        ("flat.json", CLEAN | {"B": [0, 2], "C": [1, 0], "D": 0, "dt": 0, "comment": "hello"}),
        ("empty.json", CLEAN | {"D": [], "dt": None}),
        ("sparse.mat", {"A": sparse.csc_matrix(A), "B": sparse.csc_matrix(B), "C": C.astype(np.uint8), "D": 0}),
        ("rows.mat", {"A": A.astype(np.float32), "B": B.ravel(), "C": C.ravel(), "D": np.zeros((0, 0)), "Ts": 0}),
        ("struct.mat", {"sys": CLEAN | {"D": 0, "name": "stage"}, "w": np.ones(5000)}),
        ("workspace.mat", CLEAN | {"M": 0.5, "K": 2, "notes": "text"}),
        (
            "extra.npz",
            {"a": A.astype(complex), "b": B.astype(int), "c": C.astype(np.longdouble), "junk": np.array([{}])},
        ),
    ],
)
def test_files_as_people_save_them(tmp_path, name, content):
    assert table(write(tmp_path / name, content)) == table(CLEAN)


def test_decimal_text_is_exact_and_a_double_is_binary(tmp_path):
    scalars = {"A": 0.1, "B": "1/3", "C": 1, "dt": 0.1}
    assert table(write(tmp_path / "p.json", scalars), discrete=True) == {
        "A": [["1/10"]],
        "B": [["1/3"]],
        "C": [["1"]],
        "dt": "1/10",
    }
    assert table(write(tmp_path / "p.mat", scalars), discrete=False)["A"] == [[str(Fraction(0.1))]]


@pytest.mark.parametrize(
    ("system", "same"),
    [
        (control.ss(A, B, C, 0), CLEAN),
        (signal.StateSpace(A, B, C, 0), CLEAN),
        (control.tf([2], [1, 0.5, 4]), FORMS["transfer function"]),
        (signal.lti([2], [1, 0.5, 4]), FORMS["transfer function"]),
        (signal.ZerosPolesGain([-3], [-1 + 2j, -1 - 2j], 2), {"num": [2, 6], "den": [1, 2, 5]}),
    ],
)
def test_systems_from_other_libraries(system, same):
    assert table(system) == table(same)


@pytest.mark.parametrize("system", [control.ss(A, B, C, 0, 0.1), control.ss(A, B, C, 0, True), signal.dlti(A, B, C, 0)])
def test_a_discrete_system_brings_its_time_base(system):
    assert api.load_plant(system).sample is None
    with pytest.raises(api.InputError, match="one or the other"):
        api.load_plant(system, sample=0.2)


def test_picking_channels():
    wide = {"A": A, "B": [[5, 0], [7, 2]], "C": [[0, 3], [9, 9], [1, 0]], "D": [[1, 1], [1, 1], [1, 0]]}
    assert (
        table(wide, sample=0.1, inputs=2, outputs=3)
        == table(CLEAN)
        == table(wide, sample=0.1, inputs=2, output_states=1)
    )
    for options, message in [({"inputs": 1, "outputs": 3}, "feedthrough"), ({"inputs": 0}, "numbered from 1")]:
        with pytest.raises(api.InputError, match=message):
            api.load_plant(wide, sample=0.1, **options)


class Explosive:
    def __reduce__(self):
        return pytest.fail, ("a plant file was unpickled",)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("p.json", CLEAN | {"A": [[0, 1]]}, "A is 1×2, but it must be square"),
        ("p.json", CLEAN | {"A": [[0, 1], [2]]}, "rows of A differ in length"),
        ("p.json", CLEAN | {"B": [1, 2, 3]}, "B needs 2 rows"),
        ("p.json", CLEAN | {"C": [[1, 2, 3]]}, "C needs 2 columns"),
        ("p.json", CLEAN | {"C": [[1, 0], [0, 1]]}, "--input and --output"),
        ("p.json", CLEAN | {"B": [0, float("nan")]}, "Entry 2 of B is 'NaN'"),
        ("p.mat", CLEAN | {"A": A * np.array([1, np.inf])}, r"A\[1, 2\] is inf"),
        ("p.npz", CLEAN | {"A": A * 1j}, "complex"),
        ("p.json", CLEAN | {"B": [0, True]}, "true or false"),
        ("p.json", CLEAN | {"B": [0, [[1]]]}, "differ in length"),
        ("p.json", CLEAN | {"B": [0, "__import__('os')"]}, "not a number"),
        ("p.json", CLEAN | {"B": [0, "1,5"]}, "decimal with a point"),
        ("p.json", CLEAN | {"B": [0, "1/0"]}, "division by zero"),
        ("p.json", CLEAN | {"B": [0, "1e999999999"]}, "limit of 400 digits"),
        ("p.toml", "A = 1\nB = 1\nC = " + "9" * 5000, "not valid TOML"),
        ("p.json", CLEAN | {"d": 0.5}, "feedthrough"),
        ("p.json", CLEAN | {"E": [[1, 0], [0, 0]]}, "descriptor"),
        ("p.json", {"num": [1, 1], "den": [0, 1, 2]}, "feedthrough"),
        ("p.json", {"num": [1], "den": [0, 0]}, "no poles"),
        ("p.json", {"M": [[1, 1], [1, 1]], "K": [[1, 0], [0, 1]], "B": [1, 0]}, "mass matrix M is singular"),
        ("p.json", {"modes": [{"freq_hz": 1, "gain": 1}]}, "Mode 1 has no damping"),
        ("p.json", {"modes": [MODES[0] | {"freq_hz": -1}]}, "negative freq_hz"),
        ("p.json", CLEAN | FORMS["transfer function"], "more than one plant"),
        ("p.json", {"A": 1, "B": 1}, "No plant was found"),
        ("p.json", CLEAN | {"dt": 0.2}, "one or the other"),
        ("p.json", CLEAN | {"dt": 0, "Ts": 0.1}, "disagree"),
        ("p.json", '{"A": 1, "A": 2, "B": 1, "C": 1}', "gives 'A' twice"),
        ("p.json", '{"A": [1,]}', "line 1, column"),
        ("p.json", "[" * 100_000, "nested too deeply"),
        ("p.json", "[1]", "one JSON object"),
        ("p.json", " ", "is empty"),
        ("p.csv", "1,2", "Use .json, .toml, .mat or .npz"),
        ("p.mat", b"MATLAB 7.3 MAT-file".ljust(600), "-v7"),
        ("p.mat", {"sys": io.matlab.MatlabObject(np.zeros(1, dtype=[("data", float)]), "ss")}, "ssdata"),
        ("p.mat", b"not a MATLAB file", "could not be read"),
        ("p.mat", CLEAN | {"A": sparse.eye(50_000)}, "limit of 1200 states"),
        ("p.json", {"modes": MODES * 301}, "limit of 1200 states"),
        ("p.npz", CLEAN | {"A": np.array([Explosive()])}, "pickled"),
        ("p.npz", pickle.dumps(Explosive()), "could not be read"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_bad_files_get_the_cause(tmp_path, name, content, message):
    with pytest.raises(api.InputError, match=message):
        api.load_plant(write(tmp_path / name, content), sample=0.1)


def test_a_thousand_states_are_within_the_limit():
    assert api.load_plant({"modes": MODES * 250}, sample=0.1).states == 1000


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--kh 1 --wh 1", "--sample H for a continuous-time model"),
        ("--kh 1 --wh 1 --sample 1 --discrete", "one or the other"),
        ("--kh 1 --wh 1 --sample 0", "positive"),
        ("--kh 0 --wh 1 --sample 1", "k_h > 0"),
        ("--kh 0,5 --wh 1 --sample 1", "1 channel"),
        ("--kh nan --wh 1 --sample 1", "finite"),
        ("--kh 1 --wh 1 --sample 1 --delay -1", "whole number"),
        ("--kh 1 --wh 1 --sample 1 --element trimodal", "higs, projected"),
        ("--kh 1 --wh 1 --sample 1 --certificate p.json", "already in use"),
    ],
)
def test_bad_options_exit_with_2(higs, tmp_path, arguments, message):
    write(tmp_path / "p.json", CLEAN)
    run = higs("certify", "p.json", *arguments.split())
    assert run.status == 2
    assert message in run.err
    assert json.loads((tmp_path / "p.json").read_text()) == CLEAN


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ({"m": 1, "c": 0.1, "k": 25, "b": 1}, "Warning: c was read as the output matrix"),
        ({"M": 1, "K": 25, "B": 1, "friction": 3}, "ignored: friction"),
        ({"InputDelay": 3, "sys": CLEAN}, "ignored: InputDelay"),
        ({"modes": [MODES[0] | {"sign": -1}]}, "ignored: sign (in modes)"),
        (CLEAN | {"D": 0, "d": 3, "p": [1j], "E": 7}, "ignored: d, p, E"),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_nothing_is_dropped_in_silence(content, note):
    assert note in api.load_plant(content, sample=0.1).notes[-1]


@pytest.mark.parametrize(
    "content",
    [CLEAN | {"E": [2, 2]}, CLEAN | {"dt": "-1e400"}, {"num": [[], []], "den": [1, 1]}, {"modes": [[1, [0], 1]]}],
)
def test_odd_values_are_refused(content):
    with pytest.raises(api.InputError):
        api.load_plant(content, sample=0.1)


def test_whatever_is_accepted_can_be_saved_and_read_again():
    saved = table({"A": "-0." + "7" * 390 + "e-400", "B": "1e400", "C": 5e-324})
    assert table({name: saved[name] for name in "ABC"}) == saved
