"""Loops with two HIGS that the switching rule decides: side by side, in cascade, and with different elements."""

import json
from pathlib import Path

import numpy as np
import pytest

import higs
from higs.loops.finding import cascade_search, growth_search, periodic_search, piecewise_search

CASES = Path(__file__).parents[3] / "benchmarks" / "cases"
TIME = 900  # seconds, so that a busy machine gives the same verdicts


def cascade(gain, first="projected", second="projected", pole=0.5):
    """h feeds g within a step, but is listed after it. Once a projected h is clamped, rows of g's cones vanish."""
    blocks = {
        "y": {"A": pole, "B": 1, "C": 1, "discrete": True, "input": "g"},
        "g": {"kh": 1, "wh": 0.5, "element": second, "input": f"{gain}*h"},
        "h": {"kh": 1, "wh": 0.3, "element": first, "input": "-y"},
    }
    return {"sample": 1, "blocks": blocks}


@pytest.fixture
def no_other_search(monkeypatch):
    monkeypatch.setattr(cascade_search, "find_rate", lambda *_: None)
    monkeypatch.setattr(growth_search, "find_growth", lambda *_, **__: None)
    monkeypatch.setattr(periodic_search, "find_orbit", lambda *_, **__: None)


def sizes(loop, start, steps):
    run = higs.simulate(loop, x0=start[:-2], xh0=start[-2:], steps=steps)
    return np.linalg.norm(np.hstack([run.x, run.s]), axis=1)


def assert_decays_as_certified(loop, tmp_path):
    result = higs.certify(loop, timeout=TIME)
    assert result.arguments == ("piecewise-decay",)
    result.save(tmp_path / "saved.json")
    assert higs.recheck(tmp_path / "saved.json").ok
    assert (tmp_path / "saved.json").stat().st_size < 500_000
    proof = json.loads(result.certificate_text())["piecewise-decay"]
    assert np.mean([len(multipliers) for multipliers in proof["edges"].values()]) < 10  # of 55 or more
    size = len(proof["forms"]["I+I"])
    for start in [*np.eye(size), *np.random.default_rng(0).normal(size=(5, size))]:
        run = sizes(loop, start, 300)
        assert (run <= float(result.overshoot) * float(result.rate) ** np.arange(301) * run[0]).all()


def test_a_cascade_of_clamping_elements_decays_as_certified(no_other_search, tmp_path):
    assert_decays_as_certified(cascade(1), tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["parallel_switching", "cascade_switching"])
def test_two_higs_are_proved_stable_where_their_linear_filters_are_unstable(name, tmp_path):
    assert_decays_as_certified(CASES / f"{name}.toml", tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("elements", [("projected", "higs"), ("higs", "projected")])
def test_two_different_elements_grow_from_the_witness(no_other_search, elements, tmp_path):
    loop = cascade(0.2, *elements, pole=-1.3)
    result = higs.certify(loop, timeout=TIME)
    result.save(tmp_path / "saved.json")
    assert result.arguments == ("piecewise-growth",) and higs.recheck(tmp_path / "saved.json").ok
    run = sizes(loop, np.array(result.witness, dtype=float), 200)
    assert (run[200] / run[100]) ** (1 / 100) > result.growth > 1


def test_a_pair_that_runs_out_of_time_is_told_how_much_to_give():
    result = higs.certify(CASES / "design_a.toml", timeout=1e-3)
    assert result.verdict == "undecided" and result.timed_out
    assert any("--timeout 600" in note for note in result.notes)


def test_a_pair_whose_program_is_too_large_is_left_undecided(no_other_search, monkeypatch):
    monkeypatch.setattr(piecewise_search, "MOST_EDGES", 1000)
    result = higs.certify(cascade(1), timeout=TIME)
    assert result.verdict == "undecided" and result.simulation["suggests"] == "decay"
