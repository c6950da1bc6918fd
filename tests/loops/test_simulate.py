"""`simulate` and `tune`."""

import csv
from fractions import Fraction

import numpy as np
import pytest
from conftest import ROOT, Z1, Z100

import higs as api
from higs import model
from higs.loops import paper_example as paper
from higs.loops import step_loop

EXAMPLES = ROOT / "examples"


def test_one_command_reproduces_the_papers_example(higs, tmp_path):
    assert higs("simulate", "--paper", "--csv", "run.csv", "--plot", "run.svg").status == 0
    rows = list(csv.DictReader((tmp_path / "run.csv").read_text().splitlines()))
    states = [[float(rows[t][name]) for name in ("x1", "x2", "x3", "x4", "xh")] for t in (1, 100)]
    np.testing.assert_allclose(states, [Z1, Z100], rtol=1e-8)
    assert len(rows) == 2001
    assert (np.diff([float(row["W"]) for row in rows]) <= 0).all()
    assert {row["mode"] for row in rows} == {"integrator", "gain"}
    assert "<svg" in (tmp_path / "run.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("plant", "sample", "kh"),
    [
        (EXAMPLES / "nanopositioner.toml", 2e-5, 0.5),
        (EXAMPLES / "two_channels.json", 0.02, [30, 10]),
        ({name: paper.PLANT[name] for name in "ABC"}, 0.04, 0.6),
        ({"num": [1, 2], "den": [1, 3, 4]}, 0.1, 1),
    ],
)
def test_w_is_found_for_every_form_and_falls(plant, sample, kh):
    W = api.simulate(plant, sample=sample, kh=kh, wh=0.1, steps=300).W
    assert W[-1] > 0
    assert np.diff(W).max() <= 1e-4 * W[0]


def test_a_plant_that_is_not_ni_has_no_w():
    assert api.simulate(EXAMPLES / "lagging_sensor.json", sample=0.01, kh=0.5, wh=0.1).W is None


def test_a_delay_holds_the_input_back():
    run = api.simulate((0, 1, 1), discrete=True, kh=1, wh=1, x0=[1], delay=2, steps=4)
    assert run.x[:, 0].tolist() == [1, 0, 0, 1, 0]


def test_overflow_ends_the_run(higs, tmp_path):
    (tmp_path / "p.json").write_text('{"A": 1000, "B": 1, "C": 1, "dt": 1}')
    run = higs("simulate", "p.json", "--kh", "1", "--wh", "1", "--json", "--plot", "p.png")
    assert (run.status, run.json["steps"]) == (0, 49)


@pytest.mark.parametrize(
    "options", [{"x0": [1, 2]}, {"xh0": [1, 2]}, {"steps": 0}, {"steps": 10**9}, {"x0": "a,b,c,d"}]
)
def test_bad_simulation_options(options):
    with pytest.raises(api.InputError):
        api.simulate(paper.PLANT, sample=0.04, kh=0.6, wh=0.1, **options)


@pytest.mark.parametrize(("p", "element"), [(1, model.higs), (2, model.projected)])
def test_the_batched_simulator_agrees_with_the_loop_step(monkeypatch, p, element):
    monkeypatch.setattr(step_loop, "CHUNK", 3)
    rng = np.random.default_rng(p)
    A, B, C, x = (
        np.linalg.qr(rng.normal(size=(5, 5)))[0],
        rng.normal(size=(5, p)),
        rng.normal(size=(p, 5)),
        rng.normal(size=5),
    )
    loops = model.Loop(A, B, C, *rng.uniform(0.01, 0.1, (2, p, 7)), element)
    logs = step_loop.log_sizes(loops, x, 3)
    for j in range(7):
        run = step_loop.run(loops._replace(kh=loops.kh[:, j], wh=loops.wh[:, j]), x, np.zeros(p), 3 * step_loop.BLOCK)
        sizes = np.linalg.norm(np.hstack([run.x, run.s]), axis=1)[step_loop.BLOCK :: step_loop.BLOCK]
        np.testing.assert_allclose(logs[:, j], np.log(sizes), atol=1e-9)


def test_tune_finds_a_fast_certified_pair_within_the_margin(higs, tmp_path):
    options = ["--sample", "0.04", "--gain-margin", "1.1", "--certificate", "c.json", "--plot", "map.png", "--json"]
    run = higs("tune", EXAMPLES / "mass_spring.toml", *options)
    assert (run.status, run.json["verdict"]) == (0, "stable")
    assert Fraction(run.json["kh"]) * Fraction("1.1") * Fraction("1.5") < 1
    assert run.json["simulated_rate"] < 0.9961  # The paper's own pair simulates at 0.99586.
    assert run.json["simulated_rate"] <= run.json["rate"]
    assert np.shape(run.json["map"]["decay"]) == (32, 32)
    assert api.recheck(tmp_path / "c.json").ok
    assert (tmp_path / "map.png").stat().st_size


def test_tune_proves_the_margin_for_a_plant_outside_the_theorem():
    result = api.tune(paper.PLANT, sample=0.04, delay=4, grid=12, gain_margin=3)
    assert result.certification.arguments == ("lyapunov",)
    louder = paper.PLANT | {"C": [[0, 0, 3, 0]]}
    assert api.certify(louder, sample=0.04, delay=4, kh=result.kh, wh=result.wh).verdict == "stable"


def test_tune_is_undecided_when_nothing_works(higs, tmp_path):
    (tmp_path / "p.json").write_text('{"A": -2, "B": 1, "C": 0.001, "dt": 1}')
    run = higs("tune", "p.json", "--kh-max", "1", "--grid", "4", "--plot", "map.png")
    assert run.status == 3
    assert "no pair" in run.text


def test_underflow_does_not_change_the_mode():
    run = api.simulate(("-0.5", 1, "0.5"), discrete=True, kh=0.5, wh=0.1)
    assert len(run.modes) == 2001
    assert set(run.modes[5:].flat) == {"gain"}
    tiny = api.simulate(paper.PLANT, sample=0.04, kh=0.6, wh=0.1, x0=np.ldexp(paper.START, -600), steps=100)
    np.testing.assert_allclose(np.ldexp(tiny.x[100], 600), Z100[:4], rtol=1e-8)
