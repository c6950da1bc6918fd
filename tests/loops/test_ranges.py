"""`certify` on ranges and margins, from the input to the saved certificate."""

import json
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
from conftest import ROOT

import higs as api
from benchmarks import tolerances
from higs.loops import certification
from higs.loops.finding import box_search
from higs.loops.finding.time_and_progress import Effort
from higs.loops.ranges.prover import Prover
from higs.loops.read_arguments import Request

EXAMPLE = ROOT / "examples/mass_spring_tolerances.toml"
FIXED = ROOT / "examples/mass_spring.toml"
LOOP = {"sample": 0.04, "kh": 0.4, "wh": 0.1}
OPTIONS = ["--sample", "0.04", "--kh", "0.4", "--wh", "0.1"]
# Its stiffness is least at a = 0.37, which is neither a corner nor the centre.
DIP = {"M": 1, "D": 1, "K": "1 + 40*(a - 0.37)^2", "B": 1, "parameters": {"a": [0, 1]}}


def rechecked(result, tmp_path):
    result.save(tmp_path / "certificate.json")
    outcome = api.recheck(tmp_path / "certificate.json")
    assert outcome.ok and result.verdict in outcome.message
    return json.loads((tmp_path / "certificate.json").read_text())


def growth_of_the_masses(m1, m2, k1, k2, kh=0.4, steps=3000):
    """Simulates the paper's plant behind one sample of delay, with none of the product's code."""
    flow = np.zeros((5, 5))
    flow[:2, 2:4] = np.eye(2)
    flow[2:4, [0, 1, 4]] = np.array([[-k1 - k2, k2, 0], [k2, -k2, 1]], float) / np.array([[m1], [m2]], float)
    step, z, s, sizes = scipy.linalg.expm(0.04 * flow), np.array([1.0, 2, 0, 0, 0]), 0.0, []
    for _ in range(steps):
        e, v = z[1], s + 0.1 * z[1]
        s = v if kh * v * e >= v * v else kh * e
        z = np.append((step @ z)[:4], s)
        sizes.append(np.linalg.norm(z))
        z, s = z / sizes[-1], s / sizes[-1]
    return math.exp(np.mean(np.log(sizes[steps // 3 :])))


def test_a_box_is_stable_at_a_rate_that_every_corner_keeps(tmp_path):
    result = api.certify(tolerances.masses(35), delay=1, **LOOP)
    assert result.ok and result.arguments == ("lyapunov",) and result.overshoot is None
    assert result.parameters["m1"] == (Fraction("0.026"), Fraction("0.054")) and result.at is None
    for corner in ((0, 0, 0, 0), (1, 1, 0, 0), (0, 1, 1, 0), (1, 1, 1, 1)):
        values = [span[side] for span, side in zip(result.parameters.values(), corner, strict=True)]
        assert growth_of_the_masses(*values) < result.rate < 1
    assert rechecked(result, tmp_path)["diagram"]["blocks"]["plant"]["K"][0][0] == "k1 + k2"
    assert pickle.loads(pickle.dumps(result)).certificate_text() == result.certificate_text()


def test_an_unstable_box_names_values_that_are_unstable(tmp_path):
    result = api.certify(tolerances.masses(45), delay=1, **LOOP)
    assert result.verdict == "unstable" and result.rate is None
    assert all(low <= result.at[name] <= high for name, (low, high) in result.parameters.items())
    assert growth_of_the_masses(*result.at.values()) > result.growth > 1
    assert api.certify(tolerances.masses(45), delay=1, parameters=result.at, **LOOP).verdict == "unstable"
    rechecked(result, tmp_path)


@pytest.mark.parametrize("delay", [0, 1])
def test_a_box_that_is_stable_at_its_corners_and_centre_is_unstable_between(delay):
    options = {"sample": 0.1, "wh": 0.2, "delay": delay}
    assert all(api.certify(DIP, kh=1.001, parameters={"a": a}, **options).ok for a in (0, 0.5, 1))
    result = api.certify(DIP, kh=1.001, **options)
    assert result.verdict == "unstable" and abs(result.at["a"] - Fraction("0.37")) < 0.006
    assert api.certify(DIP, kh=0.99, **options).ok


def test_an_undamped_mode_that_crosses_the_nyquist_frequency_is_never_stable(tmp_path):
    plant, options = {"M": 1, "K": "k", "B": 1}, {"sample": 0.04, "kh": 100, "wh": 20}
    assert all(api.certify(plant, parameters={"k": k}, **options).ok for k in (4000, 5500, 7000))
    result = api.certify(plant, parameters={"k": [4000, 7000]}, **options)
    assert result.verdict == "undecided" and 0 < 5500 + 1500 * result.share < (math.pi / 0.04) ** 2
    assert Fraction(rechecked(result, tmp_path)["share"]) == result.share


def test_the_theorem_takes_more_ranges_and_states_than_the_search(tmp_path):
    chain, options = tolerances.chain(30), {"sample": 0.01, "wh": 0.1}
    result = api.certify(chain, kh=3.1, **options)
    assert result.ok and result.arguments == ("theorem",) and len(result.parameters) == 12
    rechecked(result, tmp_path)
    assert api.certify(chain, kh=3.3, **options).verdict == "unstable"  # The softest springs give G(1) = 1/3.2.
    with pytest.raises(api.InputError, match="limit is 6"):
        api.certify(chain, kh=1, delay=1, **options)


def test_a_loop_that_needs_the_switching_rule(tmp_path):
    result = api.certify(tolerances.bench(10))
    assert result.ok and result.arguments == ("piecewise-decay",)
    rechecked(result, tmp_path)


def test_two_channels(tmp_path):
    plant = {"M": [["m", 0], [0, 1]], "K": [[3, -1], [-1, 2]], "D": [[0.1, 0], [0, 0.1]], "B": [[1, 0], [0, 1]]}
    result = api.certify(plant, sample=0.1, kh=[0.5, 0.5], wh=0.2, delay=1, parameters={"m": "1 ± 20%"})
    assert result.ok and result.rate
    rechecked(result, tmp_path)


def test_a_range_of_delays_has_a_part_for_each_whole_one(tmp_path):
    result = api.certify(FIXED, parameters={"delay": [0.5, 2.5]}, **LOOP)
    ranges = [part["ranges"]["delay"] for part in rechecked(result, tmp_path)["parts"]]
    assert result.ok and [list(map(Fraction, span)) for span in ranges] == [[0.5, 1], [1, 2], [2, 2.5]]


def test_feedthrough_makes_the_loop_jump_at_a_whole_delay(tmp_path):
    def certify(B, delay):
        plant = {"A": -20, "B": B, "C": 1, "D": -0.5}
        return api.certify(plant, sample=0.1, kh=1, wh=3, parameters={"delay": delay})

    saved = rechecked(certify(20, [1.001, 1.1]), tmp_path)
    assert saved["verdict"] == "stable" and certify(20, [1, 1.1]).at == {"delay": 1}
    saved["parameters"]["delay"][0] = saved["parts"][0]["ranges"]["delay"][0] = "1"
    (tmp_path / "wider.json").write_text(json.dumps(saved))
    assert not api.recheck(tmp_path / "wider.json")

    result = certify(5, [1, 2.5])
    saved = rechecked(result, tmp_path)
    assert result.ok and [point["at"] for point in saved["points"]] == [{"delay": "1"}]
    assert result.rate >= Fraction(saved["points"][0]["rate"])
    (tmp_path / "open.json").write_text(json.dumps(saved | {"points": []}))
    assert not api.recheck(tmp_path / "open.json")


def test_a_digital_delay_takes_its_whole_values(tmp_path):
    plant = {"A": 0.5, "B": 0.5, "C": 1}
    result = api.certify(plant, discrete=True, kh=0.8, wh=0.3, parameters={"delay": [1, 2]})
    assert result.ok and [point["at"]["delay"] for point in rechecked(result, tmp_path)["points"]] == ["1", "2"]
    with pytest.raises(api.InputError, match="whole"):
        api.certify(plant, discrete=True, kh=0.8, wh=0.3, parameters={"delay": [0.5, 1.5]})


@pytest.mark.parametrize("delay", [0, 1])
def test_a_margin_that_the_dc_gain_sets(delay, tmp_path):
    result = api.certify(FIXED, delay=delay, margin="kh", **LOOP)
    (low, high), (below, above) = result.margin["stable"], result.margin["unstable"]
    assert result.ok and result.overshoot and low < 0.01 and below is None
    assert 0.99 * 2 / 3 < high < Fraction(2, 3) <= above < 1.01 * 2 / 3
    assert rechecked(result, tmp_path)["margin"]["parameter"] == "kh"


def test_a_margin_holds_for_every_value_of_the_other_ranges():
    margin = api.certify(EXAMPLE, margin="kh", **LOOP).margin
    assert 0.59 < margin["stable"][1] < Fraction("0.6") <= margin["unstable"][1] < 0.61


def test_a_margin_stops_where_the_input_would_be_read_in_another_way():
    mode = {"freq_hz": 1, "zeta": "0.1 + z^2", "gain": 10}  # From 1 up, a zeta may be a percentage.
    plant = {"modes": [mode], "parameters": {"z": 0.1}}
    result = api.certify(plant, sample=0.01, kh=1, wh=0.1, margin="z")
    low, high = result.margin["stable"]
    assert -0.95 < low < -0.3 and 0.3 < high < 0.95 and any("second reading" in note for note in result.notes)


def test_a_margin_stops_where_the_other_ranges_bring_a_second_reading():
    plant = {"modes": [{"freq_hz": 1, "zeta": "z/b", "gain": 10}], "parameters": {"z": 0.1, "b": [0.5, 1.5]}}
    assert 0.2 < api.certify(plant, sample=0.01, kh=1, wh=0.1, margin="z").margin["stable"][1] < 0.5


def test_a_margin_of_a_plant_that_is_too_large_to_simulate():
    fixed = {f"{name}{j}": value for name, value in (("m", 1), ("k", 132)) for j in range(6)}
    margin = api.certify(tolerances.chain(33), sample=0.01, kh=1, wh=0.1, parameters=fixed, margin="kh").margin
    assert 3.96 < margin["stable"][1] < 4 <= margin["unstable"][1] < 4.04


def test_a_margin_that_ends_at_an_equilibrium_or_short_of_zero():
    plant = {"num": ["1/(a - 1)"], "den": [1, 1], "parameters": {"a": 3}}
    margin = api.certify(plant, sample=0.1, kh=0.5, wh=0.1, margin="a").margin
    assert margin["unstable"][0] == 1.5 < margin["stable"][0] < 1.52
    loop = {"sample": 0.1, "blocks": LAG | {"sensor": {"num": [1], "den": [1, "a"], "input": "y"}}}
    assert 0 < api.certify(loop, parameters={"a": 1}, margin="a").margin["stable"][0] < 0.1


def test_an_unstable_loop_has_no_margin():
    result = api.certify(FIXED, margin="kh", **LOOP | {"kh": 0.7})
    assert result.verdict == "unstable" and result.margin == {
        "parameter": "kh",
        "stable": None,
        "unstable": (None, None),
    }


def test_a_search_that_lies_proves_nothing(monkeypatch):
    monkeypatch.setattr(box_search.Search, "prove", lambda *_: None)
    result = api.certify(EXAMPLE, delay=1, **LOOP)
    assert result.verdict == "undecided" and result.share is None
    with pytest.raises(api.InputError):
        result.certificate_text()


def test_a_time_limit_leaves_a_box_undecided():
    result = api.certify(tolerances.stage(10), timeout=1e-3)
    assert result.verdict == "undecided" and result.timed_out and result.parameters


LAG = {"y": {"num": [1], "den": [1, 1], "input": "h"}, "h": {"kh": 0.5, "wh": 0.1, "input": "y"}}


def test_a_blocks_own_number_keeps_the_name_that_was_typed(higs, tmp_path):
    loop = {"sample": 0.1, "blocks": LAG}
    result = api.certify(loop, parameters={"h.kh": [0.5, 1.5]})
    assert result.at["h.kh"] >= 1 and list(rechecked(result, tmp_path)["parameters"]) == ["h.kh"]
    assert api.certify(loop, margin="h.kh").margin["parameter"] == "h.kh"
    (tmp_path / "loop.json").write_text(json.dumps(loop))
    assert higs("show", "loop.json", "--set", "h.kh=[0.5,1.5]", "--save", "saved.toml").status == 0
    assert api.certify(tmp_path / "saved.toml").parameters == result.parameters


def test_a_block_outside_the_loop_must_decay_on_the_whole_box():
    loop = {"sample": 0.1, "blocks": LAG | {"sensor": {"num": [1], "den": [1, "a"], "input": "y"}}}
    assert api.certify(loop, parameters={"a": [0.01, 3]}).ok
    result = api.certify(loop, parameters={"a": [0, 3]})
    assert result.verdict == "undecided" and "sensor" in result.warnings[0]


def test_a_share_is_about_the_true_middle_of_a_physical_delay():
    blocks = {
        "y": {"M": 1, "K": "4000 + 1000*t", "B": 1, "delay": "t/100", "input": "h"},
        "h": {"kh": 100, "wh": 20, "delay": "n", "input": "y"},
    }
    loop = {"sample": 0.04, "blocks": blocks, "parameters": {"t": [0, 3], "n": [0, 1]}}
    subject = certification.subject_of(Request(loop, {}), None, None)
    family = Prover(subject.parametric, subject.free, Effort()).family
    assert subject.box["t"].middle == 1.5 and subject.box["n"].middle == 0
    assert family.narrowed(Fraction(1, 3)) == {"t": (1, 2), "n": (0, 1)}


def test_a_range_is_never_dropped_in_silence(tmp_path):
    (tmp_path / "one.toml").write_text('M = 1\nK = "k"\nD = 1\nB = 1\n[parameters]\nk = [0.3, 2]\n')
    loop = {"sample": 0.1, "blocks": LAG | {"y": {"file": tmp_path / "one.toml", "input": "h"}}}
    assert not api.certify(loop).warnings and api.certify(loop | {"parameters": {"k": 1}}).warnings
    plant, options = {"M": 1, "K": 1, "D": 1, "B": 1}, {"sample": 0.1, "kh": 0.5, "wh": 0.1}
    assert api.certify(plant | {"parameters": {"K": [0.3, 2]}}, **options).warnings
    for text in ("k -+ 0.9", "k + - 0.9", "k ∓ 0.9"):
        with pytest.raises(api.InputError, match="tolerance"):
            api.certify(plant | {"K": text, "parameters": {"k": 1.5}}, **options)


def test_a_range_outside_the_table_of_parameters_is_not_dropped_in_silence():
    plant, options = {"M": 1, "K": 1, "D": 1, "B": 1}, {"sample": 0.1, "kh": 0.5, "wh": 0.1}
    for more in ({"tolerances": {"K": "1 ± 70%"}}, {"K_tolerance": "±70%"}, {"params": {"K": [0.3, 2]}}):
        assert api.certify(plant | more, **options).warnings
        assert api.certify({"plant": plant | more}, **options).warnings
    for more in ({"note": "The sensor is good to ±1 µm."}, {"plot": {"K": [0.3, 2]}}, {"params": {"K": [2, 2]}}):
        assert not api.certify(plant | more, **options).warnings
    modes = {"freq_hz": [1, 2], "damping": [0.1, 0.2], "gain": [1, 2]}
    assert not api.certify({"params": modes}, **options).warnings
    with pytest.raises(api.InputError, match=r"plant\.parameters"):
        api.certify({"plant": plant | {"K": "k", "parameters": {"k": "1 ± 70%"}}}, **options)


@pytest.mark.parametrize(
    ("mass", "span", "cause"),
    [("m", [-0.013, 0.08], "mass"), ("1/m", [-1, 30], "zero"), ("0.04*m/m", [-1, 30], "zero"), ("n", [1, 2], "'n'")],
)
def test_a_box_with_no_meaning_at_some_point_is_refused(mass, span, cause):
    plant = {"M": [[mass, 0], [0, 0.02]], "K": [[3, -1], [-1, 1]], "B": [0, 1], "parameters": {"m": span}}
    with pytest.raises(api.InputError, match=cause):
        api.certify(plant, **LOOP)


def test_gains_are_refused_beside_ranges_and_not_beside_fixed_parameters():
    for source, more in ((EXAMPLE, {}), (FIXED, {"margin": "kh"})):
        with pytest.raises(api.InputError, match="cannot be combined"):
            api.certify(source, gains="d:y", **LOOP, **more)
    lag = {"A": "a", "B": 0.5, "C": 1, "parameters": {"a": 0.5}}
    assert api.certify(lag, discrete=True, kh=0.5, wh=0.5, gains="d:y").gains[0]["l2"] > 1


def test_a_margin_that_the_time_limit_cuts_short_says_so():
    result = api.certify(tolerances.read("examples/motion_stage.toml"), margin="kh", timeout=1e-3)
    assert result.timed_out and result.margin["stable"] is None


def test_the_command_line(higs, tmp_path):
    wide = ["--set", "m1=0.04", "--set", "m2=0.02", "--set", "k1=2±70%", "--set", "k2=1+-70%"]
    run = higs("certify", EXAMPLE, *OPTIONS, *wide, "--json", "--plot", "map.svg", "--certificate", "map.json")
    assert run.status == 1 and run.json["parameters"]["k1"] == [0.6, 3.4] and run.json["share"] is None
    assert 1 / Fraction(run.json["at"]["k1"]) + 1 / Fraction(run.json["at"]["k2"]) >= 2.5
    chart = json.loads((tmp_path / "map.json").read_text())
    assert chart["parts"] and len(chart["points"]) > 5 and (tmp_path / "map.svg").stat().st_size
    assert higs("recheck", "map.json").status == 0

    run = higs("certify", FIXED, *OPTIONS, "--margin", "kh", "--json", "--plot", "margin.png")
    margin = run.json["margin"]
    assert run.status == 0 and margin["stable"][1] < 2 / 3 < margin["unstable"][1] and margin["unstable"][0] is None
    assert (tmp_path / "margin.png").stat().st_size
    assert "0.036 ≤ m1 ≤ 0.044" in higs("certify", EXAMPLE, *OPTIONS, "--plot", "four.pdf").text
    assert higs("certify", FIXED, *OPTIONS, "--margin", "kk").status == 2
    assert higs("certify", FIXED, *OPTIONS, "--plot", "nothing.png").status == 2


def test_a_second_reading_is_not_lost_where_the_nominal_value_hides_it():
    plant = {"M": 1, "K": 4, "B": 1, "C": "c", "parameters": {"c": [0.5, 1.5]}}  # C = 1 is plainly the output.
    with pytest.raises(api.InputError, match="second reading"):
        api.certify(plant, sample=0.1, kh=1, wh=0.2)
    assert api.certify(plant | {"D": 0}, sample=0.1, kh=1, wh=0.2).ok


@pytest.mark.parametrize(
    ("zeta", "parameters"),
    [
        ("a/b", {"a": [0.8, 1], "b": [0.99, 1.2]}),  # It reaches 1 only near a mixed corner.
        ("1 - (z - 0.3)^2", {"z": [0.2, 0.45]}),  # only at one point inside
        ("1.001 - (a - 0.1234)^2 - (b + a - 3)^2", {"a": [0, 0.3], "b": [2.5, 3]}),
    ],
)
def test_a_second_reading_in_a_small_part_of_the_box_is_not_lost(zeta, parameters):
    def certify(key):
        plant = {"modes": [{"freq_hz": 1, key: zeta, "gain": 10}], "parameters": parameters}
        return api.certify(plant, sample=0.05, kh=1, wh=0.5)

    with pytest.raises(api.InputError, match="second reading"):
        certify("zeta")
    assert certify("damping_ratio").ok


def test_stable_needs_both_readings_on_the_whole_box():
    plant = {"M": 1, "K": 4, "B": 1, "C": "c"}  # As a damping, it leaves G(1) = 1/4.
    options = {"sample": 0.1, "wh": 0.2, "parameters": {"c": [0.1, 0.5]}}
    assert api.certify(plant, kh=3.9, **options).ok
    assert api.certify(plant | {"D": 0}, kh=4.1, **options).ok
    assert api.certify(plant, kh=4.1, timeout=2, **options).verdict == "undecided"
