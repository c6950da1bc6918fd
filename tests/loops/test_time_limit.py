"""`--timeout` holds even where a single step of the work would outlast it."""

import json

import pytest
from conftest import ROOT

import higs as api
from benchmarks.loops import cantilever
from higs.basics import workers
from higs.loops import hard_timeout
from higs.loops import paper_example as paper

PAPER = {"plant": paper.PLANT, "sample": 0.04}


@pytest.fixture
def apart(monkeypatch):
    """Small loops go to another process, as large ones do."""
    monkeypatch.setattr(hard_timeout, "FEW_STATES", 0)


def killed_after(monkeypatch, count):
    """The process is lost to the time limit once it has sent so many results."""
    call = workers.Worker.call

    def limited(worker, *arguments, seconds, listen):
        kept = []

        def listening(message):
            listen(message)
            kept.extend([message] * (message[0] == "keep"))
            if len(kept) >= count:
                raise workers.JobLost("it was stopped", timed_out=True)

        return call(worker, *arguments, seconds=seconds, listen=listening)

    monkeypatch.setattr(workers.Worker, "call", limited)


def test_another_process_gives_the_same_result(apart):
    for options in ({"kh": 0.6, "wh": 0.1}, {"kh": 0.6, "wh": 0.6, "delay": 8}):
        here, there = (api.certify(**PAPER, **options, timeout=timeout) for timeout in (None, 600))
        assert here == there and here.certificate_text() == there.certificate_text()
    assert api.tune(**PAPER, grid=3, timeout=600).kh == api.tune(**PAPER, grid=3).kh


def test_a_verdict_outlives_the_process(apart, monkeypatch, tmp_path):
    killed_after(monkeypatch, 1)
    result = api.certify(**PAPER, kh=0.6, wh=0.1, timeout=600)
    assert (result.verdict, result.arguments, result.timed_out) == ("stable", ("theorem",), True)
    result.save(tmp_path / "c.json")
    assert api.recheck(tmp_path / "c.json").ok


def test_a_sweep_outlives_the_process(apart, monkeypatch):
    killed_after(monkeypatch, 1)
    result = api.tune(**PAPER, grid=3, timeout=600)
    assert (result.timed_out, result.certification, result.decay.shape) == (True, None, (3, 3))


@pytest.mark.slow
def test_a_loop_that_would_take_many_minutes_is_undecided(higs, tmp_path):
    modes = [[1 + j, 0.01, 1] for j in range(590)]
    blocks = {"y": {"modes": modes, "delay": 0.5, "input": "h"}, "h": {"kh": 0.5, "wh": 0.1, "input": "y"}}
    (tmp_path / "loop.json").write_text(json.dumps({"sample": 1e-4, "blocks": blocks}))
    run = higs("certify", "loop.json", "--timeout", "0.1")
    assert run.status == 3 and "time limit of 0.1 s" in run.text and "1181 states" in run.text


def test_bad_input_comes_back_from_the_process():
    with pytest.raises(api.InputError, match="--kh-max"):
        api.tune(cantilever(104) | {"C": -cantilever(104)["B"]}, sample=0.01, timeout=600)


@pytest.mark.parametrize("json_too", [[], ["--json"]])
def test_tune_with_no_time_for_a_sweep(higs, json_too):
    options = ["--sample", "0.04", "--timeout", "1e-6", "--plot", "map.png", *json_too]
    run = higs("tune", ROOT / "examples/mass_spring.toml", *options)
    assert run.status == 3 and "time limit" in run.text and "no figure" in run.err
