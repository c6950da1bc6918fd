"""The checker of periodic orbits, from both sides of each of its conditions."""

import json
from fractions import Fraction

import flint
import pytest
from loop_helpers import parsed, subject_of, written

import higs
from higs.loops import load_loop
from higs.loops.checking import periodic_orbit
from higs.loops.checking.checker import Checker
from higs.loops.models.certificate import Certificate, PeriodicGrowth
from higs.loops.models.diagram import Element

HAIR = Fraction(1, 10**30)


def loop_of(A, B=0, C=1, **others):
    """x⁺ = Ax + Bh, where the HIGS h follows Cx, unless other blocks are given."""
    y = {"A": A, "B": B, "C": C, "discrete": True, "input": "g" if "g" in others else "h"}
    blocks = {"y": y} | others | {"h": {"kh": 1, "wh": 2, "input": "y"} | others.get("h", {})}
    return subject_of({"sample": 1, "blocks": blocks}).loop


def claim_of(word, start, rate=1):
    steps = tuple(tuple(step.split()) for step in word.split(",") if step)
    return PeriodicGrowth(Fraction(rate), steps, tuple(map(Fraction, start)))


def holds(loop, *claim):
    return Checker(loop).accepts(claim_of(*claim))


def test_the_rate_must_be_below_the_orbits_and_at_least_one():
    loop = loop_of(-2)
    for word in ("gain", "gain,gain", "gain,gain,gain"):
        assert holds(loop, word, [-2, 1], 2 - HAIR) and holds(loop, word, [2000, -1000])
        assert not holds(loop, word, [-2, 1], 2) and not holds(loop, word, [-2, 1], 2 + HAIR)
    assert not holds(loop, "gain", [-2, 1], 1 - HAIR)


@pytest.mark.parametrize(("A", "grows"), [(-1 - HAIR, True), (-1, False), (-1 + HAIR, False)])
def test_an_orbit_that_does_not_grow_proves_nothing(A, grows):
    assert holds(loop_of(str(A)), "gain", [-1, 1]) == grows
    assert not holds(loop_of(str(A)), "gain", [-1, 1], "1/2")


@pytest.mark.parametrize("element", ["higs", "projected"])
@pytest.mark.parametrize(("beyond", "mode"), [(-HAIR, "integrator"), (HAIR, "gain")])
def test_an_eigenvector_just_outside_its_cone_is_refused(element, beyond, mode):
    """With x⁺ = 2x, the integrator's orbit has s⁺ = 2ω_h·e, which leaves the sector at ω_h = 1/2."""
    loop = loop_of(2, h={"wh": str(Fraction(1, 2) + beyond), "element": element})
    assert [m for m in ("integrator", "gain", "zero") if holds(loop, m, [2, 1])] == [mode]


def test_a_mode_that_the_balls_leave_open_is_refused():
    loop = loop_of(3, h={"kh": "1/2", "wh": "1/3"})  # The orbit lies on the edge between the modes.
    assert not holds(loop, "integrator", [6, 1]) and not holds(loop, "gain", [6, 1])


@pytest.mark.parametrize(
    ("element", "s", "e", "mode"),
    [
        ("higs", "0.5", "1", "integrator"),
        ("higs", "[0.5 +/- 0.01]", "1", None),
        ("higs", "0", "[0 +/- 0.5]", None),
        ("higs", "0", "0", "integrator"),
        ("higs", "1", "0", "gain"),
        ("higs", "-1", "1", "gain"),
        ("projected", "-1", "1", "zero"),
        ("projected", "1", "0", "gain"),
        ("projected", "1", "[0 +/- 0.01]", None),
        ("projected", "1", "0.25", "gain"),
    ],
)
def test_a_mode_is_named_only_if_it_is_certain(element, s, e, mode):
    channel = Element(Fraction(1), Fraction(1, 2), element)
    assert periodic_orbit._active_mode(channel, flint.arb(s), flint.arb(e)) == mode


def test_a_ball_that_touches_the_edge_settles_nothing():
    wide = flint.arb(0, 1)
    assert (periodic_orbit._Number(wide) >= periodic_orbit._Number(wide.upper())) is None


def test_each_element_has_its_own_law():
    """The input changes its sign at each step. From the gain mode a HIGS stays in it, and a projected one is reset."""
    for h, g in (("higs", "higs"), ("higs", "projected"), ("projected", "higs")):
        slow = {"kh": 1, "wh": "1/4", "input": "y"}
        table = {"y": {"A": -2, "B": 0, "C": 1, "discrete": True, "input": "h + g"}}
        loop = subject_of(
            {"sample": 1, "blocks": table | {"h": slow | {"element": h}, "g": slow | {"element": g}}}
        ).loop
        assert holds(loop, "integrator integrator", [-12, 1, 1])
        assert holds(loop, "gain integrator", [-12, 6, 1]) == (h == "higs")
        assert holds(loop, "integrator gain", [-12, 1, 6]) == (g == "higs")
    plant = higs.load_plant((-2, 0, 1), discrete=True)
    for element in ("higs", "projected"):
        loop = load_loop.of_plant(plant, 1, "1/4", 0, element).loop
        assert holds(loop, "gain", [-2, 1]) == (element == "higs")


ROTATION = {"A": [[0, -2], [2, 0]], "B": [0, 0], "C": [[1, 0]]}


def test_a_repeated_eigenvalue_of_the_orbit_itself_is_refused():
    assert not holds(loop_of(**ROTATION), "gain,gain", [2, 1, 0.5])
    assert not holds(loop_of(**ROTATION), "gain,gain", [2, 2, 1])


def test_repeated_and_zero_eigenvalues_of_a_delay_do_no_harm():
    loop = loop_of(-2, h={"delay": 3})
    assert holds(loop, "gain", [16, -8, 4, -2, 1], 2 - HAIR)
    assert not holds(loop, "integrator", [16, -8, 4, -2, 1])


@pytest.mark.parametrize(("wh", "mode"), [("1/3", "integrator"), (Fraction(1, 3) + HAIR, "gain")])
def test_the_tie_from_a_state_of_zero_is_settled_exactly(wh, mode):
    channel = Element(Fraction(1, 3), Fraction(wh), "projected")
    assert periodic_orbit._active_mode(channel, flint.arb(0), flint.arb("[-1 +/- 0.1]")) == mode


def test_the_start_must_be_near_the_orbit():
    assert holds(loop_of(-2), "gain", [-1, "0.5000009"]) and holds(loop_of(-2), "gain", [-1000, "499.9991"])
    assert not holds(loop_of(-2), "gain", [-1, "0.5000011"]) and not holds(loop_of(-2), "gain", [-1, "0.4999989"])


def test_a_zero_of_the_start_must_be_exact():
    def with_leak(leak):
        return loop_of([[-2, 0], [str(leak), -2]], [0, 0], [[1, 0]])

    assert holds(with_leak(0), "gain", [-2, 0, 1]) and not holds(with_leak(HAIR), "gain", [-2, 0, 1])


@pytest.mark.parametrize(
    ("word", "start"),
    [("", [-2, 1]), ("gain gain", [-2, 1]), ("zero", [-2, 1]), ("gain", [0, 0]), ("gain", [-2, 1, 0]), ("gain", [1])],
)
def test_a_claim_of_the_wrong_shape_is_refused(word, start):
    assert not holds(loop_of(-2), word, start)


def test_every_step_of_the_word_is_checked():
    loop = loop_of(-2, h={"wh": "1/4"})
    assert holds(loop, "integrator,integrator", [-12, 1])
    assert not holds(loop, "integrator,gain", [-2, 1]) and not holds(loop, "gain,integrator", [-8, -1])


def test_an_element_reads_the_new_state_of_the_one_that_feeds_it():
    """g comes first in the file, and is fed by h."""
    loop = loop_of(-2, g={"kh": 3, "wh": 30, "element": "projected", "input": "h"})
    assert holds(loop, "gain gain", [-2, 3, 1], 2 - HAIR)
    assert not holds(loop, "integrator gain", [-2, 3, 1]) and not holds(loop, "gain gain", [4, 3, -2])
    assert not holds(loop, "zero gain", [-2, 0, 1]) and not holds(loop, "gain zero", [-2, 3, 0])


def test_an_element_whose_input_vanishes_is_followed_exactly():
    idle = {"wh": 0, "element": "projected"}
    loop = loop_of(-2, g={"kh": 3, "wh": 1, "input": "h"}, h=idle)
    assert holds(loop, "integrator integrator", [1, 0, 0]) and not holds(loop, "gain integrator", [1, 0, 0])


def test_an_enclosure_holds_the_eigenpair_or_is_withheld(monkeypatch):
    M = flint.arb_mat([[1, 1], [1, 0]])
    with flint.ctx.workprec(200):
        golden = (1 + flint.arb(5).sqrt()) / 2
    factor, vector = periodic_orbit._eigenpair(M, flint.arb_mat([[1], [0.6]]), 0)
    assert factor.contains(golden) and factor.rad() < 1e-14 and vector[1, 0].rad() < 1e-14
    monkeypatch.setattr(periodic_orbit, "REFINEMENTS", 0)
    for guess in (0.6, 0.62, 0.618):
        factor, vector = periodic_orbit._eigenpair(M, flint.arb_mat([[1], [guess]]), 0)
        assert factor.contains(golden) and factor.rad() < 0.01 and vector[0, 0] == 1
        assert vector[1, 0].overlaps(golden - 1) and vector[1, 0].rad() < 0.01
    for turn in (1, 0.01):  # The eigenvalues are complex.
        rotation = flint.arb_mat([[2, 1, 0], [-turn, 2, 0], [0, 0, 1000]])
        assert periodic_orbit._eigenpair(rotation, flint.arb_mat([[1], [0.5], [0]]), 0) is None
    assert periodic_orbit._eigenpair(flint.arb_mat([[2, 0], [0, 2]]), flint.arb_mat([[1], [0.6]]), 0) is None
    assert periodic_orbit._eigenpair(M * flint.arb("nan"), flint.arb_mat([[1], [0.6]]), 0) is None


def record_of_a_cascade():
    loop = loop_of(-2, g={"kh": 3, "wh": 30, "input": "h"})
    claim = claim_of("gain gain", [-2, 3, 1], "3/2")
    return written(loop, Certificate("unstable", {"periodic-growth": claim})), claim


def test_a_certificate_reads_back_and_a_forged_one_fails(tmp_path):
    record, claim = record_of_a_cascade()
    assert parsed(record)[1].growth == claim
    for change, ok in (({}, True), ({"rate": "2"}, False), ({"word": ["gain integrator"]}, False)):
        forged = record | {"periodic-growth": record["periodic-growth"] | change}
        (tmp_path / "saved.json").write_text(json.dumps(forged), encoding="utf-8")
        assert higs.recheck(tmp_path / "saved.json").ok == ok
    assert Checker(parsed(record)[0]).fault(Certificate("stable", {"periodic-growth": claim}))


@pytest.mark.parametrize("word", ["gain gain", ["gain gain", ["gain", "gain"]], ["gain gain"] * 1025])
def test_a_word_is_a_short_list_of_steps(word):
    record, _ = record_of_a_cascade()
    record["periodic-growth"]["word"] *= 1024
    assert len(parsed(record)[1].growth.word) == 1024
    record["periodic-growth"]["word"] = word
    with pytest.raises(higs.InputError, match="word"):
        parsed(record)


def test_a_word_that_is_too_long_for_its_states_is_refused(monkeypatch):
    word = ",".join(["gain"] * 3)
    for most, is_allowed in ((80, True), (79, False)):
        monkeypatch.setattr(periodic_orbit, "MOST_WORK", most)
        assert holds(loop_of(-2), word, [-2, 1]) == is_allowed


def test_the_limit_on_the_work_is_that_of_the_saved_format():
    assert periodic_orbit.MOST_WORK == 512**3
