"""Simulating a loop file, and the command line."""

import csv
import json

import numpy as np
import pytest
from conftest import ROOT

import higs as api
from higs.loops import paper_example as paper

EXAMPLE = ROOT / "examples/motion_stage.toml"
SUM = {"sample": 0.1, "blocks": {"y": {"input": "r + 2*d"}}}

# A two-inertia motor bench at 8 kHz, with the figures published in MONIN013/Experiment-Hail-Mary on GitHub.
K = 98.78493882696051
BENCH = {
    "bench": {
        "M": np.diag([5.546513405781643e-05, 4.669106171496467e-05]),
        "K": [[K, -K], [-K, K]],
        "D": [[0.0014813976319995567, -0.0014813970773482161], [-0.0014813970773482161, 0.011878834684500778]],
        "B": [1, 0],
        "C": [0, 1],
        "delay": 2,
        "input": "lead",
    },
    "h": {"element": "projected", "kh": 1, "wh": 0.009702303504362688, "input": "r - bench"},
    "low_pass": {"num": [3141.592653589793, 394784.1760435743], "den": [1, 888.5765876316732, 394784.1760435743]}
    | {"method": "tustin", "input": "h"},
    "pi": {"num": [0.1866070417529291, 2.3449732459165036], "den": [1, 0], "method": "tustin", "input": "low_pass"},
    "lead": {"num": [0.05968310365946075, 1], "den": [0.006631455962162306, 1], "method": "tustin", "input": "pi"},
}


def test_the_motor_bench_tracks_its_reference():
    rise = 0.1 * np.polyval([-20, 70, -84, 35, 0, 0, 0, 0], np.arange(800) / 800)
    r = np.concatenate([np.zeros(3200), rise, np.full(1600, 0.1), 0.1 - rise, np.zeros(3201)])
    run = api.simulate({"sample": "1/8000", "blocks": BENCH}, drive={"r": r}, signals="r - bench")
    error = 1000 * run.signals["r - bench"]
    assert (len(error), round(np.sqrt(np.mean(error**2)), 4), round(abs(error).max(), 4)) == (9601, 11.5505, 38.3606)


def test_the_papers_loop_runs_the_same_as_a_diagram():
    settings = {"kh": paper.GAIN, "wh": paper.FREQUENCY}
    blocks = {"y": paper.PLANT | {"input": "h"}, "h": settings | {"input": "y"}}
    drawn = api.simulate({"sample": paper.SAMPLE, "blocks": blocks}, steps=200)
    plain = api.simulate(paper.PLANT, sample=paper.SAMPLE, steps=200, **settings)
    for name in "xse":
        np.testing.assert_allclose(getattr(drawn, name), getattr(plain, name), atol=1e-10)
    assert (drawn.modes == plain.modes).all()


def test_a_tiny_state_switches_like_a_large_one():
    large, tiny = (api.simulate(EXAMPLE, x0=[size, 0, 0, 0], steps=100) for size in (1, 2.0**-700))
    assert (large.modes == tiny.modes).all() and len(set(large.modes.ravel())) > 1


def test_an_overflow_ends_the_run():
    run = api.simulate({"sample": 1, "blocks": {"y": {"A": 1e9, "B": 1, "C": 1, "dt": 1, "input": "r"}}})
    assert run.overflowed and len(run.x) < 20 and np.isfinite(run.signals["y"]).all()


def test_steps_and_records():
    run = api.simulate(SUM, drive={"r": "3@0.15", "d": [1, 0, 0, 5]})
    assert run.signals["y"].tolist() == [2, 0, 3, 13] and list(run.signals) == ["r", "d", "y"]
    run = api.simulate(SUM, drive={"r": 0.5}, steps=2)
    assert run.signals["y"].tolist() == [0.5] * 3 and run.external == {"r": True, "d": False}


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("1\n2.5\n3\n\n", ""),
        ("\ufeffTime,R\r\n0,1\r\n0.1,2.5\r\n0.2,3\r\n,\r\n", ""),
        ('# logged\n"a";"b"\n9;1\n9;2.5\n9;3\n', ":b"),
        ("9\t1\n9\t2.5\n9\t3\n", ":2"),
    ],
)
def test_a_csv_column(text, column, tmp_path):
    (tmp_path / "r.csv").write_text(text, encoding="utf-8", newline="")
    assert api.simulate(SUM, drive={"r": f"{tmp_path}/r.csv{column}"}).signals["y"].tolist() == [1, 2.5, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n3,4\n", "Pick a column.*a, b"),
        ("r\n1\n\n3\n", "Row 2 of the data"),
        ("r\n1\n#N/A\n3\n", "Row 2 of the data"),
        ("#N/A\n1\n3\n", "Row 1 of the data"),
        ("r\n1,5\n2,5\n", "decimal point"),
        ("r\n1\nnan\n", "Sample 1 is not a number"),
        ("time,r\n0,1\n1,2\n", "about 1 s apart"),
        ("r\n1\n", "two or more rows"),
        ("r\n", "no rows"),
    ],
)
def test_a_bad_csv_file(text, message, tmp_path):
    (tmp_path / "r.csv").write_text(text, encoding="utf-8")
    with pytest.raises(api.InputError, match=f"The drive of 'r': .*{message}"):
        api.simulate(SUM, drive={"r": tmp_path / "r.csv"})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"drive": {"rr": 1}}, "no external signal 'rr'. Did you mean 'r'"),
        ({"drive": {"y": 1}}, "output of a block"),
        ({"drive": {"2*r": 1}}, "Name one external signal"),
        ({"drive": {"r": 1, "r[1]": 2}}, "driven twice"),
        ({"drive": {"r": "step"}}, "A drive is HEIGHT"),
        ({"drive": {"r": "1@-1"}}, "time of 0 or more"),
        ({"drive": {"r": [1j, 2]}}, "real numbers"),
        ({"drive": {"r": [[1, 2], [3]]}}, "real numbers"),
        ({"drive": {"r": np.ones((5, 2))}}, "rows of 1 number"),
        ({"drive": {"r": [1, 2, 3]}, "steps": 2000}, "3 samples, enough for 2 steps"),
        ({"drive": [1]}, "drive is a dict"),
        ({"signals": ["y - q"]}, "no block or external signal 'q'"),
        ({"steps": 10**9}, "--steps must be"),
    ],
)
def test_bad_drives_and_signals(options, message):
    with pytest.raises(api.InputError, match=message):
        api.simulate(SUM, **options)


def test_a_plant_has_no_signals():
    with pytest.raises(api.InputError, match="Only a loop file"):
        api.simulate(paper.PLANT, sample=1, kh=1, wh=1, drive={"r": 1})


def test_the_command_writes_and_plots_the_signals(higs, tmp_path):
    options = ["--drive", "r=1", "--signal", "stage", "--signal", "r - stage", "--csv", "y.csv", "--plot", "y.svg"]
    record = higs("simulate", EXAMPLE, *options, "--steps", 1000, "--json").json
    assert (record["external"], record["driven"], record["warnings"]) == (["r", "d"], ["r"], [])
    assert record["signals"]["stage"]["final"] == pytest.approx(60 / 62, rel=1e-3)
    rows = list(csv.reader((tmp_path / "y.csv").read_text(encoding="utf-8").splitlines()))
    assert rows[0] == ["step", "time", "stage", "r - stage", "mode of h"] and len(rows) == 1002
    assert "External signals: r, d (zero)" in (tmp_path / "y.svg").read_text(encoding="utf-8")


def test_the_command_refuses_a_plants_options(higs):
    run = higs("certify", EXAMPLE, "--element", "higs", "--input", "1")
    assert run.status == 2 and "Leave out --element, --input," in run.err


def test_the_command_keeps_its_inputs(higs, tmp_path):
    """Neither file would be recognised by its content."""
    kept = {"lag.json": '{"format": 1, "ok": true, "num": [1], "den": [1, 1]}', "r.csv": "1\n2\n"}
    blocks = {"y": {"file": "lag.json", "input": "h"}, "h": {"kh": 0.5, "wh": 0.1, "input": "r + y"}}
    for name, text in (kept | {"loop.json": json.dumps({"sample": 0.1, "blocks": blocks})}).items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    assert higs("certify", "loop.json", "--certificate", "lag.json").status == 2
    assert higs("simulate", "loop.json", "--drive", "r=r.csv", "--csv", "r.csv").status == 2
    assert {name: (tmp_path / name).read_text(encoding="utf-8") for name in kept} == kept
