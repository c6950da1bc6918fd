"""`higs show`: the source, the states and the modes of what was read, its picture, and the model saved again."""

import json
import math

import control
import numpy as np
import pytest
from conftest import ROOT
from loop_helpers import subject_of

import higs as api
from higs.loops import frequency_response, load_loop, model_view
from higs.loops.readers import plant_sources
from tests.loops.readers.matlab_files import save, ss

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
EXAMPLES, FILES = ROOT / "examples", ROOT / "tests/cases/files"
BEAM = ["--mass", EXAMPLES / "beam/M.mtx", "--stiffness", EXAMPLES / "beam/K.mtx", "--input", 3, "--rayleigh", "0,1e-4"]


def modes(source, **options):
    return [mode[:2] for mode in model_view.of_plant(api.load_plant(source, **options)).modes]


def test_the_papers_plant_needs_no_period(higs):
    record = higs("show", EXAMPLES / "mass_spring.toml", "--json").json
    assert (record["source"], record["states"]) == ("M, K and B, in mass_spring.toml", ["q1", "q2", "v1", "v2"])
    assert record["modes"] == [{"freq_hz": pytest.approx(w / math.tau), "damping": 0} for w in (5, 10)]
    assert (record["dc_gain"], record["warnings"], record["notes"]) == (1.5, [], [])


def test_certify_names_its_source_and_its_lowest_modes(higs):
    options = [EXAMPLES / "nanopositioner.toml", "--sample", "2e-5", "--kh", "0.5", "--wh", "0.03"]
    for command in ("certify", "show"):
        text = higs(command, *options).text
        assert "modes, in nanopositioner.toml" in text and "780 Hz" in text and "k_h = 0.5" in text


def test_states_keep_the_files_numbering_and_include_the_delay(higs):
    record = higs("show", *BEAM, "--sample", 0.001, "--delay", 2, "--json").json
    assert record["states"] == ["q1", "q3", "v1", "v3", "u_lag1", "u_lag2"] and "M.mtx" in record["source"]


def test_every_form_has_the_same_modes():
    system = control.tf([1], np.polymul([1, 0.6, 9], [1, 4]))
    expected = [(3 / math.tau, 0.1), (4 / math.tau, 1)]
    sampled = [control.c2d(each, 0.01) for each in (system, control.ss(system))]
    for found in (modes(system, sample=0.01), modes(control.ss(system), sample=0.01), *map(modes, sampled)):
        np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_the_slow_modes_of_a_stiff_model():
    K = np.diag([1e36, *(np.arange(1, 10.0) ** 2)]) + 1e-3 * (np.eye(10, k=1) + np.eye(10, k=-1))
    M = np.eye(10) + 0.25 * np.outer(np.eye(10)[0], np.eye(10)[1]) + 0.25 * np.outer(np.eye(10)[1], np.eye(10)[0])
    np.testing.assert_allclose(
        np.array(modes({"M": M, "K": K}, inputs=2, sample=1))[:9, 0] * math.tau, range(1, 10), 1e-5
    )


def test_a_discrete_model_with_no_period_has_no_hertz(higs, tmp_path):
    (tmp_path / "p.json").write_text('{"num": [1], "den": [1, 0, 0.25, 0], "dt": true}')
    (mode,) = higs("show", "p.json", "--json").json["modes"]
    assert mode["freq_hz"] is None and mode["cycles_per_sample"] == pytest.approx(abs(np.log(0.5j)) / math.tau)


def test_physical_feedback_moves_a_blocks_modes(higs):
    record = higs("show", ROOT / "tests/cases/verdicts/cancelled_damping.toml", "--json").json
    assert record["states"] == ["y.q1", "y.v1", "h.xh"]
    assert [(mode["block"], mode["freq_hz"]) for mode in record["modes"]] == [("y", pytest.approx(401**0.5 / math.tau))]


def test_the_response_is_that_of_python_control():
    system = control.ss(control.tf([2, 3], [1, 0.4, 9]))
    for given, options in (
        (system, {"sample": 0.1}),
        (control.tf(system), {"sample": 0.1}),
        (control.c2d(system, 0.1), {}),
    ):
        view = model_view.of_plant(api.load_plant(given, **options))
        response = frequency_response.of_plant(view.model, view.modes)
        theirs = control.frequency_response(given, math.tau * response.frequencies[:-1]).complex
        np.testing.assert_allclose(response.values[:-1, 0], theirs, rtol=1e-8)
    blocks = {"y": {"system": system, "delay": 1, "input": "-h"}, "h": {"kh": 1, "wh": 1, "input": "y"}}
    response = frequency_response.of_loop(subject_of({"sample": 0.1, "blocks": blocks}).loop, [])
    z = np.exp(0.1j * math.tau * response.frequencies)
    np.testing.assert_allclose(response.values[:, 0], -control.c2d(system, 0.1)(z) / z, rtol=1e-8)


def test_a_cascade_has_a_response_from_each_higs_to_the_next():
    blocks = {
        "first": {"kh": 1, "wh": 1, "input": "-y"},
        "second": {"kh": 1, "wh": 1, "input": "3*first"},
        "y": {"num": 1, "den": [1, -0.5], "discrete": True, "input": "second"},
    }
    response = frequency_response.of_loop(subject_of({"sample": 0.1, "blocks": blocks}).loop, [])
    z = np.exp(0.1j * math.tau * response.frequencies)
    assert response.paths == ["second → first", "first → second"]
    np.testing.assert_allclose(response.values.T, [-1 / (z - 0.5), 3 + 0 * z], rtol=1e-8)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([EXAMPLES / "two_channels.json", "--sample", 0.02], ["NI band", "Nyquist", "channel 2"]),
        ([EXAMPLES / "motion_stage.toml"], ["NI band", "The diagram", "lead", "delay 0.5"]),
        ([ROOT / "tests/cases/verdicts/many_gains.json"], ["NI band", "250 blocks"]),
    ],
)
def test_the_picture(higs, tmp_path, arguments, words):
    assert higs("show", *arguments, "--plot", "p.svg").status == 0
    assert [word for word in words if word not in (tmp_path / "p.svg").read_text(encoding="utf-8")] == []


PLANTS = {
    "a second reading": ({"M": 1, "B": 5, "K": 25}, ["--sample", 0.01]),
    "a triangle": ({"M": [[1, 0], [0, 1]], "K": [[2, 0], [-1, 1]], "B": [0, 1]}, ["--sample", 0.01]),
    "poles that look continuous": ({"A": -3, "B": 1, "C": 1, "Ts": 0.1}, []),
    "doubles and thirds": ({"num": ["1/3", 1e-30], "den": [1, 2, 0.1], "dt": True}, []),
    "feedthrough": ({"A": -1, "B": 1, "C": 1, "D": 0.5, "E": 3}, ["--sample", 0.1, "--delay", 1]),
    "a proper polynomial": ({"num": [1, 2], "den": [1, 3]}, ["--sample", 0.1, "--delay", 2]),
    "no period": ({"fn": [1, 2], "xi": 0.1, "kappa": [1, 3], "other": 1}, []),
}


@pytest.mark.parametrize("suffix", ["toml", "json"])
@pytest.mark.parametrize("name", PLANTS)
def test_a_saved_plant_reads_back_the_same_with_no_warning_and_no_option(higs, tmp_path, name, suffix):
    table, options = PLANTS[name]
    (tmp_path / "in.json").write_text(json.dumps(table))
    first = higs("show", "in.json", *options, "--save", f"out.{suffix}", "--json").json
    again = higs("show", f"out.{suffix}", "--save", f"again.{suffix}", "--json").json
    assert [again[key] for key in ("states", "modes", "dc_gain")] == [
        first[key] for key in ("states", "modes", "dc_gain")
    ]
    assert again["warnings"] == [] and not any("ignored" in note for note in again["notes"])
    assert (tmp_path / f"again.{suffix}").read_text() == (tmp_path / f"out.{suffix}").read_text()


def test_a_saved_object_keeps_its_delay(higs, tmp_path):
    path = save(tmp_path / "p.mat", G=ss(-0.1, 1, -1, Input=0.15))
    assert higs("show", path).status == 2 and higs("show", path, "--sample", 0.1, "--save", "p.toml").status == 0
    first, again = api.certify(path, sample=0.1, kh=1, wh=1), api.certify(tmp_path / "p.toml", kh=1, wh=1)
    assert first.certificate_text() == again.certificate_text() and not again.warnings


@pytest.mark.parametrize("suffix", ["toml", "json"])
def test_a_saved_loop_is_the_same_and_needs_no_other_file(higs, tmp_path, suffix):
    blocks = {
        "θ": {"kh": [0.1], "wh": 0.1, "element": "projected", "input": ["r - 1/3*n + ppp"]},
        "n": {"file": str(FILES / "five_notches.mat"), "input": "pp"},
        "pp": {"M": [[1, 0], [0, 1]], "K": [[2, 0], [-1, 1]], "B": [0, 1], "delay": 0.5, "input": "g"},
        "g": {"gain": 0.1, "input": "θ"},
    }
    (tmp_path / "in.json").write_text(json.dumps({"sample": 1e-4, "blocks": blocks}))
    assert len(higs("show", "in.json", "--save", f"out.{suffix}", "--json").json["warnings"]) == 2
    first, again = (
        load_loop.loop_file(plant_sources.open_source(tmp_path / name))[0] for name in ("in.json", f"out.{suffix}")
    )
    for name, block in first.diagram.blocks.items():
        other = again.diagram.blocks[name]
        assert (block.kind, block.feedthrough, block.delay) == (other.kind, other.feedthrough, other.delay)
        assert (block.elements, block.inputs) == (other.elements, other.inputs)
        assert (block.model and block.model.matrices) == (other.model and other.model.matrices)
    assert again.warnings == () and ".mat" not in (tmp_path / f"out.{suffix}").read_text(encoding="utf-8")


def test_a_saved_model_never_replaces_a_plant(higs, tmp_path):
    (tmp_path / "p.json").write_text(text := '{"A": -1, "B": 1, "C": 1}')
    for name in ("p.json", "p.mat"):
        assert higs("show", EXAMPLES / "mass_spring.toml", "--save", name).status == 2
    assert (tmp_path / "p.json").read_text() == text and not (tmp_path / "p.mat").exists()
