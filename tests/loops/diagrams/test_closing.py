"""What `certify` and `recheck` say of a diagram."""

import json
import tomllib
from fractions import Fraction

import control
import flint
import numpy as np
import pytest
import sympy
from conftest import ROOT
from loop_helpers import subject_of

import higs
from higs.loops import balls, load_loop, save_certificate
from higs.loops.models import description
from higs.loops.models.composition import Composition
from higs.loops.parsing import diagrams

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SPRING = {"M": 1, "D": 2, "K": 4, "B": 1}
H = {"kh": 1, "wh": 0.5}
LAG = {"num": [1], "den": [0.01, 1]}
INTEGRATOR = {"num": [1], "den": [1, 0]}
DIGITAL = {"A": 0.5, "B": 1, "C": 0.25, "discrete": True}


def loop(**blocks):
    return {"sample": 0.1, "blocks": {"y": SPRING | {"input": "h"}, "h": H | {"input": "r + y"}} | blocks}


FILTERED = loop(y=SPRING | {"delay": 0.5, "input": "f"}, f=LAG | {"method": "tustin", "input": "-h"})


def closed(table):
    found = subject_of(table).loop
    return found.plant, found.controller


def rechecked(record, folder):
    (folder / "saved.json").write_text(json.dumps(record), encoding="utf-8")
    return higs.recheck(folder / "saved.json")


def saved(table):
    return json.loads(higs.certify(table).certificate_text())


def test_one_plant_in_positive_feedback_gets_the_theorem():
    drawn = higs.certify(loop(h=H | {"input": "-e"}, e={"input": "r - y"}))
    plain = higs.certify(SPRING, sample=0.1, **H)
    assert "theorem" in drawn.arguments and (drawn.rate, drawn.external, plain.external) == (plain.rate, ("r",), ())


def test_a_lone_plants_whole_delay_goes_to_the_controller():
    plant, controller = closed(
        loop(y=SPRING | {"delay": 3, "input": "h"}, h=H | {"element": "projected", "input": "y"})
    )
    assert (plant.form, plant.states) == ("second order", 2)
    assert (controller.kh, controller.wh, controller.delay, controller.element) == ((1,), (0.5,), 3, "projected")


TWO = {"M": np.eye(2), "D": np.eye(2), "K": [[4, 1], [1, 5]], "B": np.eye(2)}


@pytest.mark.parametrize(
    ("blocks", "states"),
    [
        ({"h": H | {"input": "r - y"}}, 2),
        ({"y": SPRING | {"input": "2*h"}}, 2),
        ({"y": SPRING | {"input": "2*h"}, "h": H | {"input": "0.5*y"}}, 2),
        ({"y": SPRING | {"delay": 0.5, "input": "h"}}, 3),
        ({"h": H | {"delay": 1, "input": "y"}}, 3),
        ({"y": SPRING | {"discrete": False, "input": "h + y"}}, 2),
        ({"y": {"num": [1, 2], "den": [1, 1], "delay": 1, "input": "h"}}, 2),
        ({"p": LAG | {"input": "h"}, "h": H | {"input": "y + p"}}, 3),
        ({"r": LAG | {"input": "a"}, "a": LAG | {"input": "w"}, "h": H | {"input": "r - y"}}, 2),
        (
            {"y": TWO | {"input": ["h", "g"]}, "h": H | {"input": "y[1]"}}
            | {"g": H | {"element": "projected", "input": "y[2]"}},
            4,
        ),
        ({"y": SPRING | {"input": "a"}, "a": LAG | {"input": "h"}}, 3),
        ({"y": TWO | {"input": ["g", "h"]}, "h": H | {"input": "y[1]"}, "g": H | {"input": "y[2]"}}, 4),
        ({"y": TWO | {"input": ["h", "d"]}, "h": H | {"input": "y[1]"}}, 4),
        ({"y": TWO | {"delay": 2, "input": ["h", "d"]}, "h": H | {"input": "y[1]"}}, 6),
    ],
)
def test_any_other_wiring_is_composed(blocks, states):
    plant, controller = closed(loop(**blocks))
    assert (plant.form, plant.states, controller.delay, plant.exact) == ("diagram", states, 0, None)
    assert (plant.period, plant.channels) == (Fraction(1, 10), 2 if "g" in blocks else 1)


def test_two_channels_wired_in_order_get_the_theorem():
    table = loop(y=TWO | {"input": ["h", "g"]}, h=H | {"input": "y[1]"}, g={"kh": 2, "wh": 1, "input": "y[2]"})
    table["blocks"] = {name: table["blocks"][name] for name in "hyg"}
    assert "theorem" in higs.certify(table).arguments and closed(table)[1].kh == (1, 2)


def test_the_sign_of_the_feedback_decides():
    assert higs.certify(loop(h={"kh": 5, "wh": 5, "input": "y"})).verdict == "unstable"
    result = higs.certify(loop(h={"kh": 5, "wh": 5, "input": "-y"}))
    assert result.verdict == "stable" and result.dc_gain == pytest.approx(-0.25)


def test_the_enclosure_follows_the_precision():
    plant, radii = closed(FILTERED)[0], []
    for bits in (96, 768):
        with flint.ctx.workprec(bits):
            radii.append(plant.discrete()[0][0, 0].rad())
    assert radii[1] < 1e-200 < radii[0]
    with pytest.raises(TypeError):
        plant.realisation()


def test_a_digital_loop_is_exact_and_a_hidden_mode_is_traced_to_its_blocks():
    plant, _ = closed(loop(y=DIGITAL | {"input": "-h"}))
    assert plant.dc_gain == flint.fmpq_mat([[flint.fmpq(-1, 2)]]) and plant.period == Fraction(1, 10)
    twin = INTEGRATOR | {"method": "tustin", "input": "h"}
    result = higs.certify(loop(y=DIGITAL | {"input": "-a - b"}, a=twin, b=twin))
    assert result.arguments == ("hidden-mode",) and "mode is in 'a' and 'b'. " in " ".join(result.notes)
    hiding = DIGITAL | {"A": [[1, 0], [0, 0]], "B": [0, 1], "C": [1, 1], "input": "h"}
    for blocks in ({"y": hiding}, {"y": hiding | {"input": "f"}, "f": DIGITAL | {"input": "h"}}):
        assert "mode is in 'y'. " in " ".join(higs.certify(loop(**blocks)).notes)


def test_a_lone_digital_plant_has_the_loops_period():
    assert closed(loop(y=DIGITAL | {"input": "h"}))[0].period == Fraction(1, 10)


def test_a_loop_with_an_integrator_has_no_dc_gain():
    assert closed(loop(y=INTEGRATOR | {"input": "-h"}))[0].dc_gain is None


def test_a_loop_of_one_delay():
    assert closed(loop(y={"gain": 0.5, "delay": 1, "input": "h"}))[0].dc_gain == flint.fmpq_mat([[flint.fmpq(1, 2)]])
    assert closed(loop(y={"gain": 0, "delay": 1, "input": "h"}))[0].states == 1
    with pytest.raises(higs.InputError, match="'h' has no state"):
        closed(loop(y={"gain": 0, "input": "h"}))


def test_blocks_outside_the_loop_add_no_state_and_are_named():
    slow = {"num": [1], "den": [1e6, 1]}
    result = higs.certify(loop(r=slow | {"input": "w"}, log={"delay": 3, "input": "y"}, twice={"input": "2*log"}))
    assert "theorem" in result.arguments and result.lyapunov.shape == (3, 3) and not result.warnings
    assert description.rows(result._loop) == [
        ("loop", "y (physical); 2 states, sampled every 0.1 s"),
        ("HIGS h", "k_h = 1, ω_h = 0.5"),
        ("external", "w (taken as zero)"),
        ("outside the loop", "r, log, twice (not part of z)"),
    ]


def test_the_description():
    table = loop(
        y={"gain": [[1, 1]], "input": "h"},
        h={"kh": [1, 2], "wh": 0.5, "element": "projected", "delay": 1, "input": ["f", "f"]},
        f={"delay": 2, "input": "y"},
    )
    assert tuple(description.rows(subject_of(table).loop)) == (
        ("loop", "y (static), f (digital, delay 2); 4 states, sampled every 0.1 s"),
        ("HIGS h", "k_h = 1, 2, ω_h = 0.5, 0.5, delay 1, projected"),
        ("external", "none"),
    )
    alone = subject_of({"sample": 1, "blocks": {"h": H | {"delay": 1, "input": "h"}}}).loop
    assert description.rows(alone)[0] == ("loop", "1 state, sampled every 1 s")


@pytest.mark.parametrize(
    ("blocks", "names"),
    [
        ({"r": INTEGRATOR | {"method": "tustin", "input": "w"}, "log": LAG | {"input": "y"}}, "'r'"),
        ({"r": LAG | {"input": "a"}, "a": INTEGRATOR | {"input": "w"}}, "'a'"),
        ({"log": {"num": [1], "den": [1, -1], "input": "y"}}, "'log'"),
        ({"log": {"M": 1, "D": 0, "K": 1, "B": 1, "input": "h"}}, "'log'"),
        ({"a": DIGITAL | {"input": "b + h"}, "b": {"gain": 2, "input": "a"}}, "'a' and 'b'"),
        ({"a": DIGITAL | {"A": [[0, 0], [0, -1]], "B": [1, 1], "C": [1, 1], "input": "w"}}, "'a'"),
    ],
)
def test_a_block_outside_the_loop_that_does_not_decay(blocks, names, tmp_path):
    result = higs.certify(loop(**blocks))
    assert result.verdict == "undecided" and result.rate is None and f"state of {names} is" in result.warnings[0]
    assert result.notes[0] == result.warnings[0] and result.warnings[0].startswith("Warning: ")
    forged = saved(loop()) | {"diagram": save_certificate.as_text(result._loop.table)}
    assert names in (checked := rechecked(forged, tmp_path)).message and not checked.ok


def test_an_integrator_in_a_stable_cycle_outside_the_loop_does_no_harm():
    assert higs.certify(loop(r=INTEGRATOR | {"input": "k"}, k={"discrete": True, "input": "w - r"})).ok


def test_an_unstable_loop_is_unstable_whatever_is_outside_it(tmp_path):
    record = saved(loop(h={"kh": 5, "wh": 1, "input": "r + y"}, r=INTEGRATOR | {"input": "w"}))
    assert record["verdict"] == "unstable" and rechecked(record, tmp_path).ok


def test_a_higs_in_no_cycle():
    with pytest.raises(higs.InputError, match=r"HIGS 'h' is in no cycle.* No block makes 'r' and 'position'"):
        higs.certify(loop(h=H | {"input": "r + position"}))
    with pytest.raises(higs.InputError, match=r"HIGS 'g' is in no cycle, so it closes no loop\.$"):
        higs.certify(loop(h=H | {"input": "y"}, g=H | {"input": "y"}))
    with pytest.raises(higs.InputError, match=r"in no cycle.*block 'h' reads 'Y'.*Did you mean the block 'y'"):
        higs.certify(loop(h=H | {"input": "Y"}))
    with pytest.raises(higs.InputError, match="no HIGS"):
        higs.certify(loop(h={"discrete": True, "input": "y"}))
    assert "HIGS 'h' is in no cycle" in higs.simulate(loop(h=H | {"input": "r"}), steps=5).warnings[0]


def test_two_readings_of_a_block():
    doubtful = {"m": 1, "b": 4, "k": 200, "input": "h"}  # As the input matrix b gives G(1) = 0.02; as a damper, 0.005.
    result = higs.certify(loop(y=doubtful, h={"kh": 100, "wh": 1, "input": "y"}))
    assert result.verdict == "unstable" and "block 'y': b was read as the input" in result.warnings[0]
    assert "With b as the damping in block 'y', it is stable" in " ".join(result.notes)
    agreed = higs.certify(loop(y=doubtful, h={"kh": 300, "wh": 1, "input": "y"}))
    assert agreed.verdict == "unstable" and agreed.warnings
    withheld = higs.certify(loop(y=doubtful | {"b": 0.5}, h={"kh": 300, "wh": 1, "input": "y"}))
    assert withheld.verdict == "undecided" and "As read, the loop is stable" in " ".join(withheld.notes)


def test_the_other_reading_is_composed_like_the_first():
    doubtful = {"m": 1, "b": 4, "k": 200, "delay": 1.5, "input": "-h"}
    (other,) = subject_of(loop(y=doubtful)).others
    assert other.other.plant.states == 4 and float(other.other.plant.dc_gain[0, 0]) == pytest.approx(-0.005)


def test_each_reading_has_a_loop_of_its_own_or_none():
    subject = subject_of(loop(log={"m": 1, "b": 4, "k": 200, "input": "h"}))  # Undamped as read, and damped otherwise.
    assert (subject.loop.lingering, subject.others[0].other.lingering) == (["log"], [])
    wider = {"M": np.eye(2), "K": np.eye(2), "B": [1, 0], "C": [[2, 1], [1, 2]], "input": "h"}
    assert [other.other for other in subject_of(loop(y=wider, h=H | {"input": "y[2]"})).others] == [None]
    assert [other.other for other in subject_of(loop(y={"system": ([-5], [1], 4.0), "input": "h"})).others] == [None]


def test_a_certificate_holds_the_diagram_as_written(tmp_path):
    record = saved(FILTERED)
    assert "plant" not in record and "controller" not in record and record["diagram"]["sample"] == "0.1"
    assert record["diagram"]["blocks"]["y"] == {"M": "1", "D": "2", "K": "4", "B": "1", "delay": "0.5", "input": "f"}
    checked = rechecked(record, tmp_path)
    assert checked.ok and "r (taken as zero)" in checked.message


@pytest.mark.parametrize(
    ("block", "key", "value"), [("f", "input", "-40*h"), ("y", "delay", "0.9"), ("h", "kh", "30"), ("y", "D", "0")]
)
def test_recheck_composes_the_diagram_again(block, key, value, tmp_path):
    record = saved(FILTERED)
    record["diagram"]["blocks"][block][key] = value
    assert not rechecked(record, tmp_path).ok


def test_a_certificate_needs_and_opens_no_other_file(tmp_path):
    (tmp_path / "spring.json").write_text(json.dumps(SPRING), encoding="utf-8")
    block = {"file": str(tmp_path / "spring.json"), "input": "h"}
    record = saved(loop(y=block))
    with pytest.raises(higs.InputError, match="Block 'y': A certificate holds its models itself"):
        rechecked(record | {"diagram": loop(y=block)}, tmp_path)
    for extra in ({"plant": {}}, {"controller": {}}):
        with pytest.raises(higs.InputError, match="Remove plant and controller"):
            rechecked(record | extra, tmp_path)
    (tmp_path / "spring.json").unlink()
    assert rechecked(record, tmp_path).ok


@pytest.mark.parametrize(
    "block",
    [
        {"system": control.tf([0.1, 2, 3], [3, 4, 0.7]), "method": "tustin"},
        {"system": control.tf([2, 4], [1, 2]), "method": "tustin"},
        {"system": control.tf([0.3], [2])},
        {"system": control.tf([0.3, 1], [2, 1], 0.1), "delay": 2},
        {"system": control.ss(-1, [[1, 2]], [[3], [4]], [[5, 6], [7, 8]]), "inputs": 2, "outputs": [1]},
        {"system": {"freq_hz": [1.1], "damping": [0.1], "gain": [0.3]}, "delay": 0.1},
        {"freq_hz": np.array([1.1]), "damping": np.float32(0.1), "gain": 0.3},
        {"modes": np.array([(1.1, 0.1, 0.3)], [("freq_hz", float), ("damping", float), ("gain", float)])},
        {"gain": 0.1},
        {"gain": np.array([[0.1]]), "discrete": True},
        {"A": np.array([[-0.1, 0], [1, -1]]), "B": (Fraction(1, 3), 0), "output_states": 2},
        {"kh": np.float32(0.1), "wh": [0.1], "delay": 1},
        {"kh": sympy.Float(0.1), "wh": np.array([0.1], "float32"), "delay": np.int64(1)},
        {"A": sympy.Matrix([[-0.1, 0], [1, -1]]), "B": sympy.Matrix([sympy.Rational(1, 3), 0]), "output_states": 2},
        {"gain": 0.1 + 0j},
    ],
)
def test_the_saved_diagram_is_the_same_loop(block):
    table = loop(y=SPRING | {"input": "f"}, f=block | {"input": "-h"})
    strict = diagrams.loop(json.loads(json.dumps(save_certificate.as_text(subject_of(table).loop.table))))
    first, again = closed(table), (strict.plant, strict.controller)
    with flint.ctx.workprec(256):
        pairs = zip(first[0].discrete(), again[0].discrete(), strict=True)
        assert all(abs(balls.to_floats(M - N)).max() < 1e-60 for M, N in pairs) and first[1] == again[1]


def test_a_matrix_of_gains_is_refused_since_it_could_not_be_saved():
    with pytest.raises(higs.InputError, match="as a list"):
        closed(loop(y=SPRING | {"input": "f"}, f={"kh": np.ones((1, 1)), "wh": 0.1, "input": "-h"}))


def example():
    return tomllib.loads((ROOT / "examples/motion_stage.toml").read_text(encoding="utf-8"), parse_float=str)


def test_the_example_is_stable_with_the_higs():
    assert higs.certify(example()).arguments == ("piecewise-decay",)


def test_the_example_is_unstable_with_the_linear_filter():
    """The filter k·c/(s + c), with the corner c = ω_h/(k_h·sample), in the place of the HIGS."""
    for method in ("tustin", "backward-euler"):
        table = example()
        h = table["blocks"]["h"]
        corner = Fraction(h["wh"]) / h["kh"] / Fraction(table["sample"])
        table["blocks"]["h"] = {"num": [h["kh"] * corner], "den": [1, corner], "method": method, "input": h["input"]}
        with flint.ctx.workprec(256):
            A = Composition(load_loop.loop_file(table)[0].diagram).system().A
            assert abs((A**1024).trace()) > A.nrows()  # So some eigenvalue is outside the unit circle.


def test_a_block_whose_signal_cancels_is_still_part_of_the_loop():
    table = loop(h=H | {"input": "y + z - copy"}, z={"num": 1, "den": [1, -1], "input": "h"}, copy={"input": "z"})
    assert higs.certify(table).verdict != "stable"
    assert closed(table)[0].states == 3


def test_gains_that_cancel_leave_one_plant():
    table = loop(y=SPRING | {"input": "h + a - b"}, a={"input": "y"}, b={"input": "y"})
    table["blocks"]["y"]["discrete"] = False
    assert "theorem" in higs.certify(table).arguments
