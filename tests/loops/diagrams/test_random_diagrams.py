"""The composition, and the shortcut that takes a diagram as one plant, against an independent simulator."""

from collections import Counter
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from block_simulator import Simulator
from loop_helpers import subject_of

import higs
from higs.loops import balls
from higs.loops.finding import balanced_coordinates
from higs.loops.models.loop import DiagramLoop

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PERIOD, STEPS = 0.1, 7


def model(rng, kind, feedthrough):
    n = int(rng.integers(1, 3))
    A, B, C = (rng.integers(-4, 5, shape) / 4 for shape in ((n, n), n, n))
    return {"kind": kind, "A": A, "B": B + (B == 0), "C": C + (C == 0), "D": feedthrough}


def drawn(seed):
    """A plant y and a HIGS h, with further blocks wired at random. A signal and its sampled copy often cancel."""
    rng = np.random.default_rng(seed)
    blocks = {"y": model(rng, "physical", 0) | {"terms": [(1, "h")], "delay": rng.choice([0, 0, 0, 0.25, 1, 1.75])}}
    blocks["h"] = {"kind": "higs", "kh": 0.75, "wh": 0.25, "terms": [(1, "y")], "delay": 0}
    for j in range(rng.integers(0, 4)):
        kind, direct = rng.choice(["physical", "digital", "static", "sampler"]), rng.choice([0, 0.5, -1])
        block = model(rng, kind, direct) if kind in ("physical", "digital") else {"kind": "static", "D": direct or 2}
        block["kind"] = "digital" if kind == "sampler" else block["kind"]
        delays = {"physical": [0, 0, 0.5, 1.25], "digital": [0, 1, 2], "static": [0]}[block["kind"]]
        sources = rng.choice([*blocks, "r"], rng.integers(1, 3), replace=False)
        blocks[f"b{j}"] = block | {
            "terms": [(rng.choice([1, -1, 0.5]), s) for s in sources],
            "delay": rng.choice(delays),
        }
        blocks[rng.choice(list(blocks)[:-1])]["terms"].append((rng.choice([1, -1, 2]), f"b{j}"))
    if rng.random() < 0.5:
        source, reader, gain = rng.choice(list(blocks)), rng.choice(["y", "y", "h"]), rng.choice([3, -5])
        source = "y" if rng.random() < 0.6 else source
        blocks["copy"] = {"kind": "digital", "D": 1, "terms": [(1, source)], "delay": 0}
        blocks[reader]["terms"] += [(gain, source), (-gain, "copy")]
    order = rng.permutation(list(blocks))
    return {str(name): blocks[name] for name in order}, rng


def as_table(blocks):
    def keys(block):
        wiring = {"input": " ".join(f"{factor:+}*{signal}" for factor, signal in block["terms"])}
        wiring["delay"] = float(block["delay"])
        if block["kind"] == "higs":
            return wiring | {"kh": block["kh"], "wh": block["wh"]}
        parts = {name: block[name] for name in "ABCD"} if "A" in block else {"gain": block["D"]}
        return wiring | parts | {"discrete": block["kind"] == "digital"}

    return {"sample": PERIOD, "blocks": {name: keys(block) for name, block in blocks.items()}}


@cache
def accepted():
    """Some of the diagrams are refused, for an algebraic cycle or a delay between physical blocks."""
    found = []
    for seed in range(260):
        blocks, rng = drawn(seed)
        try:
            found.append((blocks, rng, subject_of(as_table(blocks))))
        except higs.InputError:
            continue
    return found


def start(blocks, rng, names):
    """A state for each block with a model that has one of these names, and the same by the names of the states."""
    states = {name: rng.normal(size=len(block["A"])) for name, block in blocks.items() if "A" in block}
    states = {name: x * (f"{name}.x1" in names) for name, x in states.items()}
    return states, {f"{name}.x{j + 1}": Fraction(value) for name, x in states.items() for j, value in enumerate(x)}


def test_the_diagrams_are_of_every_kind():
    def kinds(blocks, loop):
        yield "taken as one plant" if loop.lone_block else "composed"
        cancels = "copy" in blocks and ("copy" in dict(map(reversed, blocks["y"]["terms"])))
        yield "equal and opposite gains" if cancels and blocks["copy"]["terms"] == [(1, "y")] else "other"
        yield "only the cancelling pair" if cancels and len(blocks) == 3 else "other"
        yield "physical feedback" if any(s != "h" and s != "copy" for _, s in blocks["y"]["terms"]) else "other"
        yield "fraction of a delay" if any(block["delay"] % 1 for block in blocks.values()) else "other"

    counts = Counter(kind for blocks, _, subject in accepted() for kind in kinds(blocks, subject.loop))
    assert len(counts) == 7 and min(counts.values()) >= 5, counts


@pytest.mark.xdist_group("random diagrams")
def test_every_signal_is_that_of_the_blocks_one_by_one():
    for blocks, rng, _ in accepted():
        table = as_table(blocks)
        states, named = start(blocks, rng, [f"{name}.x1" for name in blocks])
        r = rng.normal(size=STEPS)
        drive = {"r": r} if any(s == "r" for block in blocks.values() for _, s in block["terms"]) else None
        run = higs.simulate(table, x0=named, drive=drive, steps=STEPS - 1)
        simulator = Simulator(blocks, PERIOD, states)
        expected = [simulator.step({"r": value}) for value in r]
        for name in blocks:
            np.testing.assert_allclose(run.signals[name], [each[name] for each in expected], 1e-6, 1e-7, err_msg=table)


@pytest.mark.xdist_group("random diagrams")
def test_the_plant_that_is_certified_is_that_of_the_blocks_one_by_one():
    for blocks, rng, subject in accepted():
        loop = subject.loop
        assert isinstance(loop, DiagramLoop)
        states, named = start(blocks, rng, subject.states)
        A, B, C = balanced_coordinates.with_delay(*balanced_coordinates.in_floats(loop.plant), loop.controller.delay)
        x, simulator = (
            np.array([float(named.get(name, 0)) for name in subject.states[:-1]]),
            Simulator(blocks, PERIOD, states),
        )
        for _ in range(STEPS):
            s = simulator.step({"r": 0})["h"]
            np.testing.assert_allclose(C[0] @ x, simulator.present["h"], 1e-6, 1e-7, err_msg=as_table(blocks))
            x = A @ x + B[:, 0] * s


def test_the_matrices_do_not_grow_with_the_gains(monkeypatch):

    sizes, exponential = [], balls.exponential
    monkeypatch.setattr(balls, "exponential", lambda M: sizes.append(M.nrows()) or exponential(M))
    gains = {f"g{j}": {"gain": 1.001, "input": f"g{j - 1}" if j else "h"} for j in range(248)}
    plant = {"y": {"num": [1], "den": [1, 3, 2], "input": "g247"}, "h": {"kh": 1, "wh": 0.1, "input": "r - y"}}
    assert higs.certify({"sample": 0.01, "blocks": gains | plant}) and set(sizes) == {3}
