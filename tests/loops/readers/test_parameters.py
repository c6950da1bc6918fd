"""Parameters in plant files, loop files and dicts: their values, their names, and what must not be taken for one."""

import json
import pickle
from dataclasses import replace
from fractions import Fraction

import control
import numpy as np
import pytest
import scipy.io
from conftest import ROOT
from parameter_helpers import PAPER, PLAIN, TOLERANCES, blocks, box, ends, loop_of, subject

import higs as api
from higs.loops.models.expression import MOST_RANGES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
EXAMPLE = ROOT / "examples/mass_spring_tolerances.toml"
RANGED = PAPER | {"parameters": TOLERANCES}
BOX = {"m1": ends("0.036", "0.044"), "m2": ends("0.02"), "k1": ends("1.8", "2.2"), "k2": ends("0.9", "1.1")}
LAG = {"num": ["g"], "den": [1, 1]}
LOOP = ["--sample", "0.04", "--kh", "0.4", "--wh", "0.1"]


@pytest.fixture
def saved(tmp_path):
    def write(table, name="plant.json"):
        (tmp_path / name).write_text(json.dumps(table), encoding="utf-8")
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (["0.04 ± 10%", "0.04+-10 %", "4e-2 +/- 0.004", "1/25±4e-3"], ends("0.036", "0.044")),
        ([[0.036, 0.044], ("0.036", Fraction(11, 250)), np.array([0.036, 0.044])], ends("0.036", "0.044")),
        (["[1.8, 2.2]", " [1.8 2.2]"], ends("1.8", "2.2")),
        (["-2 ± 10%", "−2 +− 0.2"], ends("-2.2", "-1.8")),
        ([0.1, "0.1", np.float32(0.1), Fraction(1, 10), "0.1 ± 0", [0.1, 0.1]], ends("0.1")),
    ],
)
def test_the_forms_of_a_value(values, expected):
    for value in values:
        assert box(LAG | {"parameters": {"g": value}}) == box(LAG, {"g": value}) == {"g": expected}


@pytest.mark.parametrize(
    "value",
    [[2, 1], "1 ± -1", "0 ± -5%", "1 ±", "± 1", "1 ± 1 ± 1", "10%", "2*h", "1, 2", "1,5 ± 1%", [1], [1, 2, 3], [[1, 2]],
     ["1 ± 1", 3], [1, [2]], True, None, {"low": 1}, float("nan"), "1 kg", "", 1j],
)  # fmt: skip
def test_any_other_value_is_refused_by_name(value):
    with pytest.raises(api.InputError, match="parameter g "):
        subject(LAG | {"parameters": {"g": value, "h": 1}})


def test_the_box_is_in_the_files_order_and_the_loop_is_nominal(saved):
    assert list(box(saved(RANGED)).items()) == list(BOX.items())
    assert box(EXAMPLE) == BOX | {"m2": ends("0.018", "0.022")}
    assert subject(EXAMPLE).loop.plant.matrices == subject(PLAIN).loop.plant.matrices
    assert subject(EXAMPLE).warnings == subject(EXAMPLE).remarks == ()
    assert subject(PLAIN).parametric is None


def test_overrides():
    assert box(RANGED, {"k1": 2, "m2": [1, 2]}) == BOX | {"k1": ends(2), "m2": ends(1, 2)}
    assert box(RANGED, {"g": [1, 2]}, kh="g/10")["g"] == ends(1, 2)
    with pytest.raises(api.InputError, match="Did you mean 'm2'"):
        subject(RANGED, {"mm2": 1})
    with pytest.raises(api.InputError, match="Did you mean 'k1'"):
        subject(RANGED, also=["k11"])
    with pytest.raises(api.InputError, match="spare"):
        subject(PAPER | {"parameters": TOLERANCES | {"spare": 1}}, {"spare": 2})
    with pytest.raises(api.InputError, match="mm2"):
        api.load_plant(RANGED, sample=1, parameters={"mm2": 1})


@pytest.mark.parametrize(
    ("source", "name"),
    [
        (PAPER | {"parameters": TOLERANCES | {"spare": [1, 2]}}, "spare"),
        (PAPER | {"parameters": TOLERANCES | {"delay_samples": 1}}, "delay_samples"),
        (PAPER | {"zeta": "z", "parameters": TOLERANCES | {"z": [0, 1]}}, "parameter z "),
        (PLAIN | {"parameters": {"m1": "0.04 ± 10%"}}, "m1"),
        (loop_of(p=PLAIN | {"input": "h"}) | {"parameters": {"kh": [1, 2]}}, "kh"),
    ],
)
def test_a_range_or_a_setting_that_changes_nothing_gets_a_warning(source, name):
    assert any(name in warning for warning in subject(source).warnings)
    if "blocks" not in source:
        assert any(name in warning for warning in api.load_plant(source, sample=1).warnings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"K": [["k1 + k2", "-k2"], ["-kk2", "k2"]]}, r"K\[2, 1\].*Did you mean 'k2'"),
        ({"B": [0, "2 k1"]}, "Entry 2 of B.*cannot be read"),
        ({"B": [0, "1/(k1 - 2*k2)"]}, "Entry 2 of B.*division by zero.*k1 = 2"),
        ({"B": [0, "__import__('os')"]}, "Entry 2 of B"),
        ({"B": [0, "1 +- 0.1"]}, "Entry 2 of B.*tolerance"),
        ({"B": [0, "k1 ± 10%"]}, "Entry 2 of B.*tolerance"),
        ({"Cdamp": [["cc", 0], [0, 0]]}, r"Cdamp\[1, 1\].*'cc'"),
        ({"output": ["cc", "k1"]}, "Entry 1 of output"),
        ({"output": ["cc", 1]}, "Entry 1 of output"),
        ({"rayleigh": ["alpha", 0]}, "rayleigh.*'alpha'"),
        ({"delay_samples": "tau"}, "delay_samples.*'tau'"),
        ({"delay_samples": "-k1"}, "delay_samples.*negative"),
        ({"sample": "m1"}, "sample.*m1"),
        ({"parameters": TOLERANCES | {"m 3": 1}}, "m 3"),
    ],
)
def test_an_error_names_the_entry_and_the_cause(change, message):
    with pytest.raises(api.InputError, match=message):
        subject(RANGED | change)


def test_errors_in_modes_blocks_and_options():
    modes = {"modes": [{"freq_hz": 1, "damping": 0, "gain": 1}, {"freq_hz": "ff", "damping": 0, "gain": 1}]}
    with pytest.raises(api.InputError, match=r"freq_hz of mode 2.*Did you mean 'f'"):
        subject(modes | {"parameters": {"f": 1}})
    with pytest.raises(api.InputError, match=r"Block 'g'.*gain.*'gg'"):
        subject(loop_of(p=PLAIN | {"input": "g"}, g={"gain": "gg", "input": "h"}), {"g": 1})
    with pytest.raises(api.InputError, match=r"--wh.*'w'"):
        subject(RANGED, wh="w")
    with pytest.raises(api.InputError, match="end of the file"):
        subject({"parameters": TOLERANCES | PAPER})


def test_a_tolerance_in_an_option_is_no_subtraction():
    for source in (PLAIN, RANGED):
        with pytest.raises(api.InputError, match=r"--kh.*--set"):
            subject(source, kh="0.4+-0.1")


def test_a_file_in_an_old_code_page_is_refused_for_that(tmp_path):
    (tmp_path / "plant.toml").write_text(EXAMPLE.read_text(encoding="utf-8"), encoding="cp1252")
    with pytest.raises(api.InputError, match=r"m1.*UTF-8"):
        subject(tmp_path / "plant.toml")


def test_an_error_names_the_values_only_if_they_cause_it():
    with pytest.raises(api.InputError, match="k1 = 2"):
        subject(RANGED, kh="k1 - 2")
    for missing in ("sample", "kh"):
        with pytest.raises(api.InputError) as error:
            subject(RANGED, **{missing: None})
        assert "k1" not in str(error.value)


def test_the_period_may_use_fixed_parameters_only():
    loop = loop_of(p=PLAIN | {"input": "h"}) | {"sample": "1/rate", "parameters": {"rate": 25}}
    assert subject(loop).loop.diagram.sample == Fraction(1, 25)
    assert subject(RANGED, sample="2*m2").loop.plant.sample == Fraction(1, 25)
    for more in ({"parameters": {"rate": [20, 30]}}, {"also": ["rate"]}):
        with pytest.raises(api.InputError, match="period"):
            subject(loop, **more)
    with pytest.raises(api.InputError, match="period"):
        subject(LAG | {"dt": "g"}, {"g": [1, 2]}, sample=None)


def test_the_limit_on_ranges():
    def source(count):
        return {"num": 1, "den": [f"c{j}" for j in range(40)]}, {f"c{j}": [1, 1 + (j < count)] for j in range(40)}

    assert len(box(*source(MOST_RANGES))) == 40
    with pytest.raises(api.InputError, match=str(MOST_RANGES)):
        subject(*source(MOST_RANGES + 1))


@pytest.mark.parametrize(
    "more",
    [
        {"parameters": {"author": "me", "band": [100, 1], "m": {"a": 1}, "two words": None, "kh": 3}},
        {"parameters": {"m": 1, "k": [1, 2]}, "name": "m", "input": "k", "output": "m", "K_names": ["m", "k"]},
        {"parameters": {"m": 1}, "units": {"mass": "kg", "stiffness": "N/m"}, "damping": "none", "sample": "steel"},
        {"parameters": [1, 2, 3]},
        {"parameters": "m"},
    ],
)
def test_a_table_that_nothing_refers_to_is_a_variable_like_any_other(more):
    read = subject(PLAIN | more)
    renamed = subject(PLAIN | {key.replace("parameters", "other"): value for key, value in more.items()})
    assert (read.parametric, read.warnings) == (None, renamed.warnings)
    assert read.remarks == tuple(remark.replace("other", "parameters") for remark in renamed.remarks)
    assert box(PLAIN | more, also=["kh"]) == {"kh": ends("0.4")}


def test_the_table_may_hold_the_model_itself():
    assert subject({"parameters": PLAIN}).loop.plant.matrices == subject(PLAIN).loop.plant.matrices
    assert box({"parameters": PLAIN}, {"kh": [1, 2]}) == {"kh": ends(1, 2)}
    assert api.load_plant({"parameters": PLAIN, "other": LAG}, sample=1, model="parameters").states == 4


def test_parameters_called_like_a_model_are_not_one():
    values = {"m": 1, "k": [1, 2], "b": 1}
    assert list(box({"M": "m", "K": "k", "B": "b", "parameters": values})) == list(values)
    filtered = {"sample": 1, "blocks": {"p": {"M": "m", "K": "k", "B": "b", "input": "r"}}, "parameters": values}
    assert "p" in api.simulate(filtered, steps=2).signals


def test_text_that_is_no_number_of_the_model_stays(saved):
    labelled = RANGED | {"name": "m1", "note": "1/0", "input": "k1", "K_names": ["k1", "k2"], "sample": "steel"}
    assert (box(labelled), subject(labelled).warnings) == (BOX, ())
    modes = {"modes": [{"freq_hz": "f", "damping": 0, "gain": 1, "name": "g"}], "parameters": {"f": 1, "g": 2}}
    assert list(box(modes)) == ["f"]
    loop = loop_of(p={"file": "h.json", "input": "h"}) | {"parameters": {"h": 2, "p": 1, "higs": 1, "json": 1}}
    loop["blocks"]["h"] |= {"kh": "h/5", "element": "higs"}
    saved(PLAIN, "h.json")
    assert box(saved(loop, "loop.json")) == {"h": ends(2)}


def test_only_the_chosen_model_counts():
    source = {"one": PAPER, "two": {"num": ["g"], "den": [1, "oops"]}, "parameters": TOLERANCES | {"g": 1}}
    assert box(source, model="one") == BOX


def test_a_text_file_beside_expressions_keeps_its_notes(saved, tmp_path):
    (tmp_path / "modes.csv").write_text("freq_hz,damping,gain\n1,0.1,1\n# 2,0.1,1\n3,0.1,1\n")
    plain, read = (subject(saved({"modes": "modes.csv", "delay_samples": d}), p) for d, p in [(1, {}), ("n", {"n": 1})])
    again = pickle.loads(pickle.dumps(read)).parametric.at({})
    assert (plain.source, plain.warnings) == (read.source, read.warnings) == (again.source, again.warnings)


def test_a_plants_implicit_names():
    assert box(PLAIN, {"kh": "0.5±10%"}, ["wh", "kh"]) == {"kh": ends("0.45", "0.55"), "wh": ends("0.1")}
    assert subject(PLAIN, {"kh": 0.5}, kh=None).loop.controller.kh == (Fraction(1, 2),)
    two = PLAIN | {"B": np.eye(2)}
    controller = blocks(two, {"kh2": [1, 2]}, ["wh1"], kh="0.1,0.2")["controller"]
    assert (controller["kh"], controller["wh"]) == (["1/10", "kh2"], ["wh1", "1/10"])
    assert blocks(two, also=["wh"], kh=[1, 2])["controller"]["wh"] == ["wh", "wh"]
    with pytest.raises(api.InputError, match="Did you mean 'kh"):
        subject(two, also=["kh"], kh=[1, 2])


def test_a_parameter_comes_before_an_implicit_name():
    source = {"num": ["kh"], "den": [1, 1], "parameters": {"kh": 3}}
    assert blocks(source, {"kh": [1, 2]})["controller"]["kh"] == ["2/5"]
    assert len(subject(PLAIN, {"kh": [1, 2]}, wh="kh/4").warnings) == 1
    assert subject(PLAIN, {"kh": [1, 2]}, kh="kh", wh="kh/4").warnings == ()


def test_an_implicit_name_never_replaces_an_expression():
    for more in ({"also": ["kh"]}, {"parameters": {"kh": 1}}):
        with pytest.raises(api.InputError, match="k1/5"):
            subject(RANGED, kh="k1/5", **more)


def test_a_loops_implicit_names():
    loop = loop_of(p=PLAIN | {"input": "g", "delay": 0.5}, g={"gain": 2, "input": "s"}, s={"input": "h"})
    parametric = subject(loop, {"h.kh": [1, 2]}, ["kh", "gain", "delay", "s.gain"]).parametric
    assert dict(parametric.box) == {"h.kh": ends(1, 2), "gain": ends(2), "delay": ends("0.5"), "s.gain": ends(1)}
    assert [parametric.name(typed) for typed in ("kh", "s.gain", "gain")] == ["h.kh", "s.gain", "gain"]
    assert loop["blocks"]["h"]["kh"] == 0.4
    loop["blocks"]["s"]["gain"] = "h_kh"
    assert list(box(loop | {"parameters": {"h_kh": 1}}, also=["h.kh"])) == ["h_kh", "h.kh"]
    with pytest.raises(api.InputError, match=r"Did you mean '.\.gain'"):
        subject(loop, {"h_kh": 1}, ["gain"])
    with pytest.raises(api.InputError, match="same number"):
        subject(loop_of(p=PLAIN | {"input": "h"}), {"h.wh": 1, "wh": 2})


def test_any_source_takes_a_margin_and_can_be_pickled(tmp_path):
    scipy.io.savemat(tmp_path / "p.mat", {"M": np.eye(40), "K": 2 * np.eye(40), "B": np.ones(40), "t": np.ones(5000)})
    junk = {"callback": lambda: 0}
    for source in (tmp_path / "p.mat", control.tf([1], [1, 1]), PLAIN | junk, RANGED | junk):
        parametric = pickle.loads(pickle.dumps(subject(source, also=["wh"]))).parametric
        assert parametric.at({"wh": Fraction(3)}).loop.controller.wh[0] == 3
    damped = api.load_plant(tmp_path / "p.mat", sample=1, rayleigh="a, 0", parameters={"a": [1, 3]})
    assert blocks(pickle.loads(pickle.dumps(damped)), sample=None)["plant"]["D"][0][0] == "a"


def test_only_an_expression_makes_a_fractional_delay():
    assert subject(RANGED, delay="k2/2").loop.diagram.blocks["plant"].delay == Fraction(1, 2)
    assert subject(PLAIN, {"delay": 1.5}).loop.diagram.blocks["plant"].delay == Fraction(3, 2)
    for source, options in [
        (RANGED, {"delay": "0.5"}),
        (LAG, {"parameters": {"g": 0.5}, "delay": "g", "sample": None, "discrete": True}),
    ]:
        with pytest.raises(api.InputError, match="whole"):
            subject(source, **options)


def test_the_files_of_blocks_share_one_namespace(saved):
    saved(RANGED)
    loop = loop_of(p={"file": "plant.json", "input": "g"}, g={"gain": "k2", "input": "h"})
    assert box(saved(loop, "loop.json")) == BOX
    assert box(saved(loop | {"parameters": {"k1": 5}}, "loop.json"), {"m1": 1}) == BOX | {"k1": ends(5), "m1": ends(1)}
    saved(PAPER)
    assert box(saved(loop | {"parameters": TOLERANCES}, "loop.json")) == BOX


@pytest.mark.parametrize(("first", "second", "clash"), [([1, 2], [1, 2], True), (1, 2, True), (1, [1, 1], False)])
def test_two_files_that_define_one_name(saved, first, second, clash):
    saved(LAG | {"parameters": {"g": first}}, "a.json")
    saved(LAG | {"parameters": {"g": second}}, "b.json")
    loop = loop_of(p={"file": "a.json", "input": "q"}, q={"file": "b.json", "input": "h"})
    assert box(saved(loop | {"parameters": {"g": [3, 4]}})) == box(saved(loop), {"g": [3, 4]}) == {"g": ends(3, 4)}
    if clash:
        with pytest.raises(api.InputError, match=r"'p' and 'q'.* g,"):
            subject(saved(loop))
    else:
        assert box(saved(loop)) == {"g": ends(1)}


def test_a_loaded_plant_remembers_its_ranges():
    source = RANGED | {"K": [list(row) for row in PAPER["K"]], "B": np.array([0.0, 1.0])}
    loaded = api.load_plant(source, sample=0.04, parameters={"m2": [1, 2]})
    source["K"][0][0], source["B"][1] = "k1", 7
    loaded, expected = pickle.loads(pickle.dumps(loaded)), BOX | {"m2": ends(1, 2)}
    assert loaded.matrices["M"].tolist()[1][1] * 2 == 3
    assert box(loaded, sample=None) == box(api.load_plant(loaded), sample=None) == expected
    assert box(loaded, {"m1": 1}, sample=None) == expected | {"m1": ends(1)}
    assert box(loop_of(p={"system": loaded, "input": "h"})) == expected
    plant = blocks(loop_of(p={"system": loaded, "input": "h"}))["p"]
    assert (plant["K"], plant["B"]) == (PAPER["K"], [["0"], ["1"]])
    with pytest.raises(api.InputError, match="period"):
        subject(loop_of(p={"system": loaded, "input": "h"}) | {"sample": 1})
    with pytest.raises(api.InputError, match="changed"):
        subject(replace(loaded, delay=Fraction(1)), sample=None)


def test_fixed_parameters_are_certified_like_numbers():
    fixed = {"m1": 0.04, "m2": 0.02, "k1": 2, "k2": 1}
    for kh, verdict in [("0.4*k2", "stable"), ("k2", "unstable")]:
        assert api.certify(RANGED, kh=kh, wh=0.1, sample=0.04, parameters=fixed).verdict == verdict


def test_simulate_and_tune_say_that_they_are_nominal():
    options = {"kh": 0.4, "wh": 0.1, "sample": 0.04, "steps": 5}
    run = api.simulate(RANGED, **options)
    assert np.array_equal(run.x, api.simulate(PLAIN, **options).x)
    assert not np.array_equal(run.x, api.simulate(RANGED, parameters={"k1": 3}, **options).x)
    tuned = api.tune(api.load_plant(RANGED, sample=0.04), grid=2, steps=512, parameters={"k1": [1, 3]})
    for notes in (run.notes, tuned.notes, tuned.certification.notes):
        assert any("nominal" in note for note in notes)
    assert api.simulate(PAPER, parameters=dict.fromkeys(TOLERANCES, 1), **options).notes == ()
    with pytest.raises(api.InputError, match="kh"):
        api.tune(RANGED, sample=0.04, parameters={"kh": 1})


def test_the_command_line(higs):
    record = higs("show", EXAMPLE, "--set", "m2=0.03", "--set", "k1 = [1, 2]", "--json").json
    assert record["parameters"]["m2"] == [0.03, 0.03]
    assert record["parameters"]["k1"] == [1, 2]
    assert "m1 0.04 0.036 to 0.044" in higs("show", EXAMPLE).text
    assert "nominal" in higs("simulate", EXAMPLE, *LOOP, "--delay", "k2/2", "--rayleigh", "m1,0", "--steps", 3).text
    assert "nominal" in higs("simulate", "--paper", "--set", "kh=0.5±1%", "--steps", 3).text
    assert "nominal" in higs("tune", EXAMPLE, "--sample", 0.04, "--grid", 2, "--steps", 512).text
    assert higs("certify", ROOT / "examples/mass_spring.toml", *LOOP, "--set", "kh=1").status == 1
    for wrong in (["m2"], ["m2=1", "--set", "m2=2"], ["m3=1"]):
        assert higs("show", EXAMPLE, "--set", *wrong).status == 2


@pytest.mark.parametrize("suffix", ["toml", "json"])
def test_show_saves_the_parameters(higs, saved, tmp_path, suffix):
    plant = RANGED | {"rayleigh": ["α", 0], "delay_samples": "k2", "parameters": TOLERANCES | {"α": [0, "1/3"]}}
    loop = loop_of(p={"file": "plant.json", "input": "h + r"}) | {"sample": "h", "parameters": {"h": 0.04}}
    for path, more in [(saved(plant), {}), (saved(loop, "loop.json"), {"h.kh": "0.4±5%"})]:
        settings = [f"--set={name}={value}" for name, value in more.items()]
        out = tmp_path / f"saved_{path.stem}.{suffix}"
        assert higs("show", path, *settings, "--save", out, "--json").json["warnings"] == []
        assert box(out) == {name: span for name, span in box(path, more).items() if name != "h"}
        again, first = (subject(*each).parametric for each in [(out,), (path, more)])
        assert again.tables(again.box)[0]["blocks"] == first.tables(again.box)[0]["blocks"]


def test_show_warns_if_it_cannot_save_the_parameters(higs, saved, tmp_path):
    record = higs("show", saved(RANGED), "--set", "m1=[0, 1]", "--save", "out.toml", "--json").json
    assert any("nominal" in warning for warning in record["warnings"])
    assert subject(tmp_path / "out.toml").parametric is None
