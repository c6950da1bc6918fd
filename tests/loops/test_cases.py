"""Inputs that once got a wrong verdict, or were misread or refused. The files are in `tests/cases`."""

import json
import shutil
from fractions import Fraction

import numpy as np
import pytest
from conftest import ROOT
from scipy.io import mmread

import higs as api
from higs.loops.readers import values
from higs.loops.readers.formats.text import matrix_files

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
VERDICTS, FILES = ROOT / "tests/cases/verdicts", ROOT / "tests/cases/files"
STAGE = ROOT / "examples/motion_stage.toml"
USUAL = {"sample": 0.01, "kh": 0.5, "wh": 0.05}


def test_gains_that_cancel_only_at_the_instants_are_composed():
    grows, decays = (api.certify(VERDICTS / f"cancelled_{name}.toml") for name in ("stiffness", "damping"))
    assert grows.verdict == "unstable" and 1 < grows.growth <= 1.001985
    assert decays.verdict == "stable" and 0.99659 <= decays.rate < 1
    assert not api.recheck(VERDICTS / "cancelled_stiffness.certificate.json").ok


def test_the_names_of_the_states_say_which_delay_is_which():
    run = api.simulate(VERDICTS / "two_delays.toml", x0=[0, 1, 0], steps=1)
    assert run.states == ("y.x1", "y.u_lag1", "h.u_lag1", "h.xh") and run.x[1, 0] == pytest.approx(1 - np.exp(-0.1))
    assert (api.simulate(VERDICTS / "two_delays.toml", x0={"y.u_lag1": 1}, steps=1).x == run.x).all()


def test_a_wrong_p_in_a_block_is_named():
    checked = api.recheck(VERDICTS / "unchecked_P.certificate.json")
    assert checked.ok and "not verified: P of block 'y'" in checked.message


def test_growth_from_a_few_starts_is_not_taken_for_decay(monkeypatch):
    assert api.certify(VERDICTS / "wrong_hint.toml").verdict == "unstable"
    monkeypatch.setattr("higs.loops.finding.periodic_search.MOST_STATES", 0)
    result = api.certify(VERDICTS / "wrong_hint.toml")
    assert result.verdict == "undecided" and "% of random starts" in result.notes[-1]
    assert (result.simulation["suggests"], result.simulation["rate"]) == ("growth", pytest.approx(1.023, abs=1e-3))


def test_many_gains():
    assert api.certify(VERDICTS / "many_gains.json")


def test_two_released_behaviours(higs):
    result = api.certify({"M": 1, "K": 25, "B": 25, "C": 1}, sample=0.02, kh=2, wh=0.1)
    assert result.verdict == "unstable" and result.warnings
    options = ["--sample", "0.02", "--kh", "30,10", "--wh", "2", "--input", "01,02"]
    assert higs("certify", ROOT / "examples/two_channels.json", *options).status == 0


def test_an_empty_cell_is_named():
    with pytest.raises(api.InputError, match=r"B\[1, 2\] is '', an empty cell on line 1"):
        api.load_plant(FILES / "blank_cells", sample=0.01, inputs=1, outputs=1)


def test_a_label_is_no_comment_and_a_total_is_no_mode():
    labelled = api.certify(FILES / "modes_hash.csv", sample=0.01, kh=1, wh=0.1)
    assert labelled.verdict == "unstable" and "line 3" in labelled.warnings[0]
    summed = api.certify(FILES / "modes_total.csv", sample=0.01, kh=0.6, wh=0.1)
    assert summed and not summed.warnings and any("Line 4" in note for note in summed.notes)


def test_stray_scalars_are_not_called_stable():
    assert api.certify(FILES / "scalars_abc.mat", **USUAL).verdict == "undecided"
    assert api.certify(FILES / "scalars_abc.mat", model="plant", **USUAL).verdict == "unstable"
    assert api.certify(FILES / "scalars_abc.mat", model="state space", **USUAL)


def test_a_measurement_of_a_users_own_class_is_named():
    assert "not stage (myFrd)" in api.load_plant(FILES / "frf_and_controller.mat").warnings[0]
    assert not api.load_plant(FILES / "frf_and_controller.mat", model="Kint").warnings


def test_a_mass_that_is_singular_to_rounding():
    result = api.certify(FILES / "rank_deficient_mass.toml", sample=0.01, kh=50, wh=5)
    assert "M is singular to rounding" in result.warnings[0] and "left out, it is stable" in " ".join(result.notes)
    (doubt,) = api.load_plant(FILES / "rank_deficient_mass.toml", sample=0.01).other_readings
    assert 0.99517 <= api.certify(doubt.other, kh=50, wh=5).rate < 1


def test_clustered_poles_are_simulated_and_tuned():
    run = api.simulate(FILES / "five_notches.toml", drive={"r": 1}, steps=20000)
    y = run.signals["y"]
    assert not run.overflowed and y[-1] == pytest.approx(1, abs=1e-8) and y.max() < 1 + 1e-9
    assert api.tune(FILES / "five_notches.mat", delay=1, grid=4).simulated_rate < 1


@pytest.mark.parametrize(
    ("name", "options", "rate"),
    [("zero_offsets.mat", USUAL, 0.98554), ("old_tags_ss.mat", {"kh": 1, "wh": 0.1}, 0.90354)],
)
def test_a_property_that_is_zero_or_empty_is_unset(name, options, rate):
    assert rate <= api.certify(FILES / name, **options).rate < 1


def test_abaqus():
    plant = api.load_plant(FILES / "abaqus", sample=0.01, inputs=2, rayleigh=(0, 1e-3))
    result = api.certify(plant, kh=30, wh=3)
    assert result and result.gain_limit == pytest.approx(200 / 3) and "2 is node -1" in " ".join(plant.notes)


@pytest.mark.parametrize(("name", "modes"), [("label.tsv", 1), ("blank_note.csv", 2), ("semicolon_in_note.csv", 2)])
def test_modes_beside_words(name, modes):
    plant = api.load_plant(FILES / f"modes_{name}", sample=0.01)
    rows = [[Fraction("120.5"), Fraction("0.02"), 250000], [850, Fraction("0.01"), 900000]][:modes]
    assert plant.matrices["modes"] == values.matrix(rows, "modes") and not plant.warnings


@pytest.mark.parametrize(
    ("name", "r"),
    [("spaces.txt", [0, 1]), ("units_row.csv", [0, 1]), ("sep_line.csv", [0, 1]), ("decimal_comma.csv", [0.5, 1.5])],
)
def test_drives_are_read_as_plant_tables_are(name, r):
    assert api.simulate(STAGE, drive={"r": FILES / f"drive_{name}"}).signals["r"].tolist() == r


def test_a_time_column_with_a_unit_is_checked():
    with pytest.raises(api.InputError, match=r"0\.01 s apart"):
        api.simulate(STAGE, drive={"r": FILES / "drive_time_unit.csv"})


@pytest.mark.parametrize("name", ["unsigned", "skew_zero_diagonal", "duplicates"])
def test_matrix_market_is_read_as_scipy_reads_it(name):
    export, theirs = matrix_files.read(FILES / f"{name}.mtx", "B"), mmread(FILES / f"{name}.mtx", spmatrix=False)
    assert values.matrix(export, "B") == values.matrix(theirs, "B")
    assert ("repeated" in export.notes[0]) == (name == "duplicates")


@pytest.mark.parametrize("original", sorted((FILES / "overwritten").iterdir()), ids=lambda path: path.name)
def test_an_input_is_not_overwritten(higs, tmp_path, original):
    shutil.copy(original, tmp_path)
    assert higs("simulate", "--paper", "--csv", original.name).status == 2
    assert (tmp_path / original.name).read_bytes() == original.read_bytes()


def test_a_header_does_not_start_like_a_formula(higs, tmp_path):
    higs("simulate", STAGE, "--signal", "-stage", "--steps", "2", "--csv", "y.csv")
    assert (tmp_path / "y.csv").read_text().split(",")[2] == "(-stage)"


def test_the_certificate_of_a_block_under_other_names_needs_no_reader(tmp_path):
    blocks = {
        "y": {"mass": 1, "stiffness": 4, "damper": 1, "F": 1, "input": "h"},
        "h": {"kh": 1, "wh": 1, "input": "y"},
    }
    api.certify({"sample": 0.1, "blocks": blocks}).save(tmp_path / "c.json")
    assert json.loads((tmp_path / "c.json").read_text())["diagram"]["blocks"]["y"].keys() == {*"MKDBC", "input"}
    assert "read as a loop file" not in api.recheck(tmp_path / "c.json").message
