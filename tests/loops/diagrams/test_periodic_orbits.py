"""The periodic orbits that `certify` proves, replayed by a simulator that shares no code with it."""

import json
import tomllib

import numpy as np
import pytest
from block_simulator import Simulator
from conftest import ROOT

import higs

CASES = ROOT / "benchmarks/cases"


def as_table(blocks, period):
    def keys(block):
        wiring = {"input": " ".join(f"{f:+}*{signal}" for f, signal in block["terms"]), "delay": block["delay"]}
        if block["kind"] == "higs":
            return wiring | {"kh": block["kh"], "wh": block["wh"]}
        return wiring | {name: block[name] for name in "ABCD"} | {"discrete": block["kind"] == "digital"}

    return {"sample": period, "blocks": {name: keys(block) for name, block in blocks.items()}}


def element(kh, wh, *terms):
    return {"kind": "higs", "kh": kh, "wh": wh, "terms": terms, "delay": 0}


def resonance(delay, *terms):
    model = {"A": np.array([[0, 1], [-0.83, -1.1]]), "B": np.array([0, 1]), "C": np.array([1, 0]), "D": 0}
    return model | {"kind": "physical", "terms": terms, "delay": delay}


FIRST = element(5.6, 0.3, (-1, "y"))
DIAGRAMS = {
    "cascade": {"y": resonance(1, (3, "b")), "b": element(1, 0.18, (1, "a")), "a": FIRST},
    "parallel": {"y": resonance(1.25, (1, "a"), (1, "b")), "a": FIRST, "b": element(1, 0.18, (-1, "y"))},
    "three in a row": {
        "y": resonance(2, (3, "c")),
        "a": FIRST,
        "b": element(1, 0.18, (1, "a")),
        "c": element(1, 1, (1, "b")),
    },
    "twins that never meet": {
        "y": resonance(2, (2, "a")),
        "a": FIRST,
        "w": resonance(2, (2, "b")),
        "b": element(5.6, 0.3, (-1, "w")),
    },
}


@pytest.mark.parametrize("blocks", DIAGRAMS.values(), ids=DIAGRAMS)
def test_the_witness_returns_to_a_larger_multiple_of_itself(monkeypatch, blocks):
    monkeypatch.setattr("higs.loops.finding.growth_search.find_growth", lambda *_, **__: None)
    result = higs.certify(as_table(blocks, 0.2))
    assert (result.arguments, result.witness_exact) == (("periodic-growth",), False)
    start, period = (
        dict(zip(result.states, map(float, result.witness), strict=True)),
        len(result._certificate.growth.word),
    )
    models = [name for name, block in blocks.items() if "A" in block]
    simulator = Simulator(blocks, 0.2, {name: np.array([start[f"{name}.x1"], start[f"{name}.x2"]]) for name in models})
    simulator.s = {name: start[f"{name}.xh"] for name in simulator.s}
    simulator.past = {name: [start.get(f"{name}.u_lag{age}", 0.0) for age in range(1, 9)] for name in blocks}

    def state():
        return np.hstack([*simulator.x.values(), *simulator.s.values()])

    before = state()
    for _ in range(period):
        simulator.step({})
    factor = state() @ before / (before @ before)
    assert state() == pytest.approx(factor * before, abs=1e-6)
    assert 1 < result.growth <= abs(factor) ** (1 / period) < 1 + 1.02 * (result.growth - 1)


@pytest.mark.parametrize("name", ["cascade_unstable", "parallel_unstable"])
def test_two_elements_that_grow_are_proved_to(name, tmp_path):
    result = higs.certify(tomllib.loads((CASES / f"{name}.toml").read_text(encoding="utf-8")))
    result.save(tmp_path / "saved.json")
    assert result.arguments == ("periodic-growth",) and higs.recheck(tmp_path / "saved.json").ok


def test_the_command_prints_the_orbit(higs):
    run = higs("certify", CASES / "cascade_unstable.toml")
    assert run.status == 1 and "z[0] ≈" in run.out and "period" in run.out
    record = json.loads(higs("certify", CASES / "cascade_unstable.toml", "--json").out)
    assert (record["arguments"], record["witness_exact"]) == (["periodic-growth"], False) and record["growth"] > 1
