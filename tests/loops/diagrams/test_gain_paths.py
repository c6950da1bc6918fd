"""The loop between two signals, whose state holds the input and the output, against an independent simulator."""

import numpy as np
import pytest
from block_simulator import Simulator
from loop_helpers import subject_of
from test_random_diagrams import PERIOD, as_table, drawn

import higs
from higs.loops import balls
from higs.loops.checking import closed_loop
from higs.loops.models.certificate import Ends
from higs.loops.models.controller import Controller
from higs.loops.parsing import gains


def response(path, inputs):
    """Steps the path's own matrices. It has one HIGS, which may be the idle one."""
    A, B, C, _ = map(balls.to_floats, closed_loop.linear_part(path.plant, path.controller))
    (kh,), (wh,) = map(float, path.controller.kh), map(float, path.controller.wh)
    x, s, outputs = np.zeros(len(A)), 0.0, []
    for w in inputs:
        x[path.input_position] += w
        e = C[0] @ x
        v = s + wh * e
        s = v if kh * v * e >= v * v else kh * e
        x = A @ x + B[:, 0] * s
        outputs.append(x[path.output_position])
    return outputs


def test_the_output_of_a_path_is_that_of_the_blocks_one_by_one():
    through_higs = []
    for seed in range(60):
        blocks, rng = drawn(seed)
        blocks[rng.choice(list(blocks))]["terms"].append((0.5, "d"))
        blocks["before"] = {"kind": "digital", "D": 2, "terms": [(1, "d")], "delay": 1}
        try:
            diagram = subject_of(as_table(blocks)).loop.diagram
        except higs.InputError:
            continue
        d, simulator = rng.normal(size=6), Simulator(blocks, PERIOD, {})
        simulator.x = {name: np.zeros(len(block["A"])) for name, block in blocks.items() if "A" in block}
        signals = [simulator.step({"d": w, "r": 0}) | {"d": w} for w in d]
        for a, b in (rng.choice([*blocks, "d"], 2), ("before", "d")):
            path = gains.path(diagram, Ends("d", f"{a} - 3*{b}"))
            expected = [each[a] - 3 * each[b] for each in signals]
            np.testing.assert_allclose(response(path, d), expected, 1e-6, 1e-7, err_msg=str(seed))
            through_higs.append("h" in path.diagram.blocks)
    assert 15 < sum(through_higs) < len(through_higs) - 15


WIDE = {
    "sample": 1,
    "blocks": {
        "y": {
            "A": [[0.5, 0], [0, 0.5]],
            "B": [[1, 0], [0, 1]],
            "C": [[1, 0], [0, 1]],
            "discrete": True,
            "input": "u + d",
        },
        "h": {"kh": 1, "wh": 1, "input": "r - y[1]"},
        "u": {"input": ["h", "0*h"]},
        "sensor": {"A": 0.5, "B": 1, "C": 1, "discrete": True, "input": "y[2]"},
        "filter": {"A": 0.5, "B": 1, "C": 1, "discrete": True, "input": "r"},
    },
}


def wide(source, target):
    return gains.path(subject_of(WIDE).loop.diagram, Ends(source, target))


def test_a_path_takes_one_entry_of_a_wide_signal():
    assert response(wide("d[2]", "y[2] + d[1] + r"), [1, 0, 0]) == [0, 1, 0.5]
    assert response(wide("d[1]", "y[2] + d[1]"), [1, 0, 0]) == [1, 0, 0]


def test_a_path_leaves_out_what_the_input_does_not_reach_and_the_output_does_not_see():
    def kept(*ends):
        return wide(*ends).diagram.blocks.keys() & WIDE["blocks"].keys()

    assert kept("d[1]", "y[1] + filter") == {"y", "h", "u"} and kept("r", "filter") == {"filter"}
    assert kept("d[1]", "filter") == set() and kept("r", "sensor") == {"y", "h", "u", "sensor"}
    assert wide("r", "y[1]").plant.channels == wide("r", "filter").plant.channels == 1
    assert wide("r", "filter").controller == Controller((1,), (1,), 0, "higs")  # Saved evidence is about these.


@pytest.mark.parametrize(
    ("source", "target", "words"),
    [
        ("d", "h", r"d\[1\]"),
        ("r", "h - y", r"y\[1\]"),
        ("r", "y[3]", r"no y\[3\]"),
        ("rr", "h", "no external signal 'rr'"),
        ("r", "hh", "no signal 'hh'"),
        ("h", "y[1]", "'h' is a block"),
        ("2*r", "h", "one external signal"),
        ("-r", "h", "one external signal"),
        ("r + d[1]", "h", "one external signal"),
        ("r", "", "cannot be read"),
    ],
)
def test_bad_ends_are_refused_with_their_cause(source, target, words):
    with pytest.raises(higs.InputError, match=words):
        wide(source, target)
