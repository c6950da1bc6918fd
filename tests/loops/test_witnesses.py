"""Every kind of "unstable" has a state that does not decay, which `simulate` takes as it is printed."""

import json
import re

import numpy as np
import pytest
from conftest import ROOT

import higs as api
from benchmarks.loops import cantilever
from higs.loops import paper_example as paper

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CASES = ROOT / "tests/cases/verdicts"
PAPER = {"plant": paper.PLANT, "sample": 0.04, "wh": 0.1}
TWO = {"plant": ROOT / "examples/two_channels.json", "sample": 0.02, "wh": 1}
TWINS = {"M": np.eye(2), "K": [[5, -1], [-1, 5]], "B": [1, 1]}
UNIT = {"sample": 0.1, "kh": 0.1, "wh": 0.1}
CHAIN = 2 * np.eye(151) - np.eye(151, k=1) - np.eye(151, k=-1)
CLUSTER = {"num": [1e-18], "den": np.poly([0.999] * 6), "dt": 1}
LOOPS = {
    "above the gain limit": (PAPER | {"kh": 0.7}, "gain-limit", True),
    "on the limit": (PAPER | {"kh": "2/3"}, "equilibrium", True),
    "on the limit, delayed": (PAPER | {"kh": "2/3", "delay": 2}, "equilibrium", True),
    "two channels above the limit": (TWO | {"kh": [100, 30]}, "gain-limit", False),
    "modes above the limit": ({"plant": {"modes": [[1, 0.1, 40]]}} | UNIT | {"kh": 2}, "gain-limit", False),
    "a large beam above the limit": ({"plant": cantilever(40)} | UNIT | {"kh": 200}, "gain-limit", False),
    "a growing orbit": (PAPER | {"kh": 0.7, "delay": 2}, "growing-orbit", False),
    "a growing orbit of two channels": (TWO | {"kh": [100, 30], "delay": 2}, "growing-orbit", False),
    "a growing orbit of clustered poles": ({"plant": CLUSTER, "kh": 500, "wh": 500}, "growing-orbit", False),
    "an oscillation": (PAPER | {"kh": 0.6, "wh": 0.6, "delay": 8}, "quadratic-growth", True),
    "no integrator": (PAPER | {"kh": 0.6, "wh": 0}, "idle-element", True),
    "no integrator, and modes": ({"plant": {"modes": [[1, 1, 1], [2, 0, 1]]}} | UNIT | {"wh": 0}, "idle-element", True),
    "a symmetry": ({"plant": TWINS} | UNIT, "hidden-mode", True),
    "a symmetry of a large chain": (
        {"plant": {"M": np.eye(151), "K": CHAIN, "B": np.eye(151)[75]}} | UNIT | {"kh": 0.01},
        "hidden-mode",
        True,
    ),
    "out of reach": ({"plant": {"A": [[-1, 1], [0, 0]], "B": [1, 0], "C": [1, 0]}} | UNIT, "hidden-mode", True),
    "cancelled": ({"plant": {"num": [1, 0, 2], "den": [1, 1, 2, 2]}} | UNIT, "hidden-mode", True),
    "no gain": ({"plant": {"modes": [[1, 0.5, 1], [2, 0, 0]]}} | UNIT, "hidden-mode", True),
    "at the Nyquist frequency": ({"plant": {"modes": [[1, 0.5, 1], [5, 0, 1]]}} | UNIT, "hidden-mode", True),
    "aliased": ({"plant": {"modes": [[1, 0, 1], [2, 0.5, 1], [9, 0, 1]]}} | UNIT, "hidden-mode", True),
    "two delayed channels": ({"plant": CASES / "two_channels.toml"}, "quadratic-growth", True),
}


def sizes(run):
    return np.linalg.norm(np.hstack([run.x, run.s]), axis=1)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.slow) if "large" in name else name for name in LOOPS]
)
def test_the_loop_does_not_decay_from_its_witness(name):
    loop, argument, is_exact = LOOPS[name]
    result = api.certify(**loop)
    assert argument in result.arguments and result.witness_exact == is_exact
    steps = 100 if name == "two delayed channels" else 1500
    run = api.simulate(**loop, x0=dict(zip(result.states, result.witness, strict=True)), steps=steps)
    size = sizes(run)
    assert size[-len(size) // 5 :].max() > 0.5 * size[0]
    assert (api.simulate(**loop, x0=result.witness, steps=steps).x == run.x).all()
    if argument == "growing-orbit":  # It is on the orbit from the first step.
        np.testing.assert_allclose(size[1:20] / size[:19], size[1] / size[0], rtol=1e-6)
        assert size[1] / size[0] > result.growth
    if argument == "equilibrium":
        np.testing.assert_allclose(run.x[-1], run.x[0], atol=1e-9)


def test_a_witness_and_its_form_are_in_the_order_of_the_simulation():
    path = CASES / "two_channels.toml"
    result = api.certify(path)
    assert result.states == api.simulate(path, steps=1).states
    saved = json.loads(result.certificate_text())["quadratic-growth"]["witness"]
    assert [str(result.witness[j]) for j in (0, 1, 2, 4, 3, 5, 6, 7)] == saved != list(map(str, result.witness))
    blocks = {
        "h": {"kh": [1, 1], "wh": 1, "input": "y"},
        "y": {"A": -np.eye(2), "B": [[0.5, 0], [0.1, 0.2]], "C": np.eye(2)},
    }
    blocks["y"] |= {"delay": 2, "input": "h"}
    stable = api.certify({"sample": 0.5, "blocks": blocks})
    for start in np.eye(8):
        run = api.simulate({"sample": 0.5, "blocks": blocks}, x0=start, steps=6)
        z = np.hstack([run.x, run.s])
        values = np.einsum("ti,ij,tj->t", z, stable.lyapunov.astype(float), z)
        assert (values[1:] <= float(stable.rate) ** 2 * values[:-1]).all()


@pytest.mark.parametrize("words", [lambda text: [text], lambda text: text[7:].split()], ids=["quoted", "bare"])
def test_a_printed_witness_is_replayed_as_it_stands(higs, words):
    path = CASES / "two_channels.toml"
    printed = re.search(r"z\[0\] = \(.*?\)", higs("certify", path).text)[0]
    replayed = higs("simulate", path, "--x0", *words(printed), "--steps", 5, "--json").json
    assert replayed["x"] == api.simulate(path, x0=api.certify(path).witness, steps=5).x[-1].tolist()


def test_a_witness_leaves_out_the_blocks_outside_the_loop():
    lag = {"num": [1], "den": [1, 1], "delay": 2, "input": "w"}
    blocks = {"r": lag, "y": {"A": -1, "B": 1, "C": 1, "input": "h"}, "h": {"kh": 2, "wh": 1, "input": "y + r"}}
    result = api.certify({"sample": 0.1, "blocks": blocks})
    run = api.simulate({"sample": 0.1, "blocks": blocks}, x0=result.witness, steps=1)
    assert result.states == ("y.x1", "h.xh") and run.x[0].tolist() == [0, 1, 0, 0] and run.s[0] == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x0": "x9=1"}, "no state 'x9'"),
        ({"x0": "x1=1,x1=2"}, "each state once"),
        ({"x0": "x1=1,2"}, "each state once"),
        ({"x0": {"x1": "a"}}, "x1 in --x0"),
        ({"x0": {"x1": 1e101}}, "below 1e100"),
        ({"x0": "xh=1", "xh0": 1}, "Leave out --xh0"),
        ({"xh0": "x1=1"}, "no state 'x1'"),
        ({"x0": [1, 2, 3]}, "needs 4 number.*x1, x2, x3, x4"),
    ],
)
def test_a_wrong_start_is_named(options, message):
    with pytest.raises(api.InputError, match=message):
        api.simulate(**PAPER, kh=0.6, **options)
