"""The composed loop, held against python-control, closed forms, and the same loop stepped block by block."""

from fractions import Fraction

import control
import flint
import numpy as np
import pytest

import higs
from higs.loops import balls
from higs.loops.models.composition import Composition
from higs.loops.readers import loop_files

T = 0.1
STAGE = {"num": [2, 3], "den": [1, 0.4, 9]}
AMPLIFIER = {"num": [0.5, 7], "den": [1, 6]}
LEAD = {"num": [3, 1, 2], "den": [0.5, 2, 5]}
RECORD = np.random.default_rng(0).normal(size=(30, 2))


def system(**blocks):
    with flint.ctx.workprec(128):
        return Composition(loop_files.read({"sample": T, "blocks": blocks}, None).diagram).system()


def response(blocks, **drive):
    return higs.simulate({"sample": T, "blocks": blocks, "external": list(drive)}, drive=drive).signals


def tf(block):
    return control.tf(block["num"], block["den"])


def held(plant, inputs, delays, parts=4):
    """The samples of a continuous system's output, from python-control at a period that divides every delay."""
    fine = np.repeat(np.atleast_2d(inputs.T), parts, axis=1)
    late = [np.pad(row, (round(delay * parts), 0))[: len(row)] for row, delay in zip(fine, delays, strict=True)]
    return control.forced_response(control.c2d(control.ss(plant), T / parts), U=late).y[:, ::parts].T.squeeze()


def same(found, expected):
    assert abs(np.asarray(expected)).max() > 0.01
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize("block", [STAGE, AMPLIFIER], ids=["strictly proper", "feedthrough"])
@pytest.mark.parametrize("delay", [0, 0.25, 1, 1.5, 2.75, 3])
def test_a_physical_block_behind_a_delay(block, delay):
    found = response({"y": block | {"delay": delay, "input": "k"}, "k": {"gain": 2, "input": "u"}}, u=RECORD[:, 0])
    same(found["y"], held(2 * tf(block), RECORD[:, 0], [delay]))


def test_modes_are_in_hertz():
    found = response({"y": {"modes": [[1.5, 0.1, 30]], "delay": 0.25, "input": "u"}}, u=RECORD[:, 0])
    same(found["y"], held(control.tf(30, [1, 0.2 * 3 * np.pi, (3 * np.pi) ** 2]), RECORD[:, 0], [0.25]))


def test_a_fractional_delay_is_enclosed_tightly():
    """For y' = −y + u(t − T/4), the new input acts for 3T/4 and the old one for the rest."""
    found = system(y={"A": -1, "B": 1, "C": 1, "delay": "1/4", "input": "u"})
    with flint.ctx.workprec(512):
        whole, part = (flint.arb(flint.fmpq(-share, 40)).exp() for share in (4, 3))
        for ball, exact in ((found.A[0, 0], whole), (found.A[0, 1], part - whole), (found.B[0, 0], 1 - part)):
            assert ball.contains(exact) and 0 < ball.rad() < 1e-30


@pytest.mark.parametrize(("method", "theirs"), [("tustin", "tustin"), ("backward-euler", "backward_diff")])
@pytest.mark.parametrize("block", [STAGE, LEAD, {"num": [2, 5], "den": [1, 0]}])
def test_a_filter(block, method, theirs):
    found = response({"y": block | {"method": method, "delay": 2, "input": "u"}}, u=RECORD[:, 0])
    expected = control.forced_response(control.c2d(tf(block), T, theirs), U=np.pad(RECORD[:-2, 0], (2, 0)))
    same(found["y"], expected.outputs)


def test_digital_blocks_are_composed_exactly():
    found = system(
        h={"kh": 1, "wh": 1, "input": "r - 1/3*pi"},
        pi={"num": [2, 5], "den": [1, 0], "method": "tustin", "delay": 1, "input": "h"},
    )
    q = flint.fmpq
    assert found.A == flint.fmpq_mat([[1, q(1, 10)], [0, 0]]) and found.B == flint.fmpq_mat([[0, 0], [1, 0]])
    assert found.C == flint.fmpq_mat([[q(-5, 3), q(-3, 4)]]) and found.D == flint.fmpq_mat([[0, 1]])


def test_physical_blocks_are_joined_through_gains_and_sums_before_sampling():
    blocks = {
        "y": STAGE | {"input": "force"},
        "force": {"gain": 3, "input": "amplifier - 2*shaker + u"},
        "amplifier": AMPLIFIER | {"delay": 1.25, "input": "u"},
        "shaker": STAGE | {"delay": 0.5, "input": "d"},
    }
    found, (u, d) = response(blocks, u=RECORD[:, 0], d=RECORD[:, 1]), RECORD.T
    G, H = 3 * tf(STAGE), tf(AMPLIFIER)
    same(found["y"], held(G * H, u, [1.25]) - 2 * held(G * tf(STAGE), d, [0.5]) + held(G, u, [0]))
    same(found["force"], 3 * (held(H, u, [1.25]) - 2 * held(tf(STAGE), d, [0.5]) + u))


@pytest.mark.parametrize("sampler", [{"discrete": True}, {"discrete": True, "delay": 2}])
def test_a_discrete_gain_samples_between_physical_blocks(sampler):
    blocks = {"a": AMPLIFIER | {"input": "u"}, "b": sampler | {"input": "a"}, "y": STAGE | {"delay": 0.5, "input": "b"}}
    between = held(tf(AMPLIFIER), RECORD[:, 0], [sampler.get("delay", 0)])
    same(response(blocks, u=RECORD[:, 0])["y"], held(tf(STAGE), between, [0.5]))


def test_physical_and_sampled_feedback_differ():
    u, plant = RECORD[:, 0], STAGE | {"input": "u - k"}
    physical = response({"y": plant, "k": AMPLIFIER | {"discrete": False, "input": "y"}}, u=u)
    same(physical["y"], held(control.feedback(tf(STAGE), tf(AMPLIFIER)), u, [0]))
    sampled = response({"y": plant, "k": {"gain": 2, "discrete": True, "input": "y"}}, u=u)
    same(sampled["y"], control.forced_response(control.feedback(control.c2d(tf(STAGE), T), 2), U=u).outputs)


def test_signals_with_several_entries():
    rng = np.random.default_rng(1)
    A, B, C, D = (rng.normal(size=shape) for shape in ((3, 3), (3, 2), (3, 3), (3, 2)))
    blocks = {
        "y": {"A": A, "B": B, "C": C, "D": D, "delay": 1.5, "input": ["u[2]", "-u[1]"]},
        "mixed": {"gain": [[1, 0, 2], [0, -1, 0]], "input": "y"},
        "late": {"gain": 2, "delay": 2, "input": "mixed + u"},
    }
    found, y = response(blocks, u=RECORD), held(control.ss(A, B, C, D), RECORD[:, ::-1] * [1, -1], [1.5, 1.5])
    same(found["y"], y)
    same(found["late"][2:], 2 * (y @ [[1, 0], [0, -1], [2, 0]] + RECORD)[:-2])


def element(name, s, e, kh, wh):
    v = s + wh * e
    if name == "projected":
        return np.clip(v, min(0, kh * e), max(0, kh * e))
    return v if v * e >= v * v / kh else kh * e


def test_a_cascade_of_unlike_elements_block_by_block():
    blocks = {
        "second": {"kh": 2, "wh": 0.7, "element": "projected", "input": "0.5*lead + e"},
        "third": {"kh": 1, "wh": 0.4, "delay": 2, "input": "second - y"},
        "lead": LEAD | {"method": "tustin", "input": "first"},
        "y": STAGE | {"delay": 1, "input": "second - third + d"},
        "first": {"kh": 1.5, "wh": 0.3, "input": "e"},
        "e": {"input": "r - y"},
    }
    found = response(blocks, r=RECORD[:, 0], d=RECORD[:, 1])
    stage, lead = control.ss(control.c2d(tf(STAGE), T)), control.ss(control.c2d(tf(LEAD), T, "tustin"))
    x, q, first, third, force, second, late = np.zeros(2), np.zeros(2), 0, 0, 0, 0, [0, 0]
    for t, (r, d) in enumerate(RECORD):
        y = stage.C[0] @ x
        first = element("higs", first, r - y, 1.5, 0.3)
        filtered = lead.C[0] @ q + lead.D[0, 0] * first
        third = element("higs", third, late[-2], 1, 0.4)
        second = element("projected", second, 0.5 * filtered + r - y, 2, 0.7)
        late.append(second - y)
        names = ("y", "first", "second", "third")
        assert [found[name][t] for name in names] == pytest.approx([y, first, second, third], abs=1e-10)
        x, q, force = stage.A @ x + stage.B[:, 0] * force, lead.A @ q + lead.B[:, 0] * first, second - third + d


@pytest.mark.parametrize(("delay", "states"), [(0, 2), (Fraction(1, 3), 3), (1, 3), (2.5, 5)])
def test_there_is_no_needless_state(delay, states):
    plant = {"A": np.eye(2), "B": np.eye(2), "C": [1, 1], "delay": delay, "input": ["k", "0*u"]}
    assert system(y=plant, k={"gain": 2, "input": "u"}).A.nrows() == states


def test_the_order_of_the_states():
    found = system(
        f={"A": 0.5, "B": 1, "C": 1, "discrete": True, "delay": 2, "input": "u"},
        y={"A": 0, "B": 1, "C": 1, "input": "f"},
    )
    assert balls.to_floats(found.A).tolist() == [[1, 0.1, 0, 0], [0, 0.5, 0, 1], [0, 0, 0, 0], [0, 0, 1, 0]]
