"""Loops that only the switching rule, or an indefinite form, decides; and what the options do to that search."""

import json
from fractions import Fraction
from functools import cache
from itertools import count
from unittest.mock import patch

import numpy as np
import pytest

import higs
from higs import model
from higs.basics.errors import InputError
from higs.loops import balls, step_loop
from higs.loops.finding import (
    balanced_coordinates,
    clarabel_programs,
    low_rank_search,
    piecewise_search,
    time_and_progress,
)
from higs.loops.models.certificate import PiecewiseDecay, PiecewiseGrowth, QuadraticGrowth
from higs.model import ELEMENTS
from higs.render import certify_text as render

SERVO = {"num": [-3, -1], "den": [1, 3, 0, 0]}  # a double integrator with a lead, in negative feedback
BEATS_THE_FILTER = {"sample": 0.1, "kh": 1, "wh": 0.1}


def trajectory(result, z, steps):
    """|z_t|, by the model's own law."""
    plant, controller = result._loop.plant, result._loop.controller
    matrices = balanced_coordinates.with_delay(*balanced_coordinates.in_floats(plant), controller.delay)
    gains = (np.array(each, dtype=float) for each in (controller.kh, controller.wh))
    run = step_loop.run(model.Loop(*matrices, *gains, ELEMENTS[controller.element]), z[:-1], z[-1:], steps)
    return np.linalg.norm(np.hstack([run.x, run.s]), axis=1)


@cache
def random_loops():
    """A mode near the unit circle, in skewed coordinates, with either element, ω_h on both sides of k_h, and delay."""
    rng, results = np.random.default_rng(12), []
    for number in range(24):
        angle, radius, skew = rng.uniform(0.2, 1.2), rng.uniform(0.9, 1.04), rng.normal(size=(2, 2)) * [1, 30]
        A = radius * np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        plant = skew @ A @ np.linalg.inv(skew), skew @ rng.normal(size=(2, 1)), np.linalg.inv(skew)[:1]
        kh = float(rng.choice([0.1, 0.3, 0.6]))
        settings = {"kh": kh, "wh": kh * [0.05, 1, 0.2, 3][number % 4], "delay": number % 5 // 4}
        element = "projected" if number % 3 == 0 else "higs"
        with patch.object(piecewise_search, "RUNS", (1, 4)):  # Longer runs would only take longer.
            results.append(higs.certify(plant, discrete=True, element=element, tighten=number % 6 < 2, **settings))
    return results


def proved_by(kind):
    results = [result for result in random_loops() if kind.ARGUMENT in result.arguments]
    assert len(results) >= 3
    return results


def test_trajectories_stay_inside_the_certified_envelope():
    rng, results = np.random.default_rng(0), proved_by(PiecewiseDecay)
    assert {result._loop.controller.element for result in results} == {"higs", "projected"}
    for result in results:
        size = 3 + result._loop.controller.delay
        for z in [
            *np.eye(size),
            *-np.eye(size),
            *rng.normal(size=(12, size)) * 10.0 ** rng.integers(-2, 3, (12, size)),
        ]:
            sizes = trajectory(result, z, 400)
            envelope = float(result.overshoot) * float(result.rate) ** np.arange(401) * sizes[0]
            assert (sizes <= envelope + 1e-100).all()


@pytest.mark.parametrize("kind", [PiecewiseGrowth, QuadraticGrowth])
def test_a_loop_that_is_proved_unstable_grows_from_its_witness(kind):
    """The form stays below its first value times growth²ᵗ, at the start of every edge."""
    for result in proved_by(kind):
        proof, z = (result._certificate.decay or result._certificate.growth), np.array(result.witness, dtype=float)
        piecewise = kind is PiecewiseGrowth
        forms = list(map(balls.to_floats, proof.pieces.forms.values() if piecewise else [proof.X]))
        depth = min(-z @ X @ z for X in forms if z @ X @ z < 0)
        floor = np.sqrt(depth / max(np.linalg.norm(X, 2) for X in forms)) * float(result.growth) ** np.arange(301)
        above = np.flatnonzero(trajectory(result, z, 300) >= floor * (1 - 1e-9))
        assert result.growth > 1
        assert np.diff([-1, *above, 301]).max() <= (max(proof.pieces.runs.values()) if piecewise else 1)


def test_every_new_kind_of_certificate_survives_saving(tmp_path):
    for kind in (PiecewiseDecay, PiecewiseGrowth, QuadraticGrowth):
        for result in proved_by(kind)[:3]:
            result.save(tmp_path / "loop.json")
            checked = higs.recheck(tmp_path / "loop.json")
            assert checked.ok and f"This loop is {result.verdict}, " in checked.message


def test_a_higs_is_proved_stable_where_its_linear_filter_is_unstable():
    result = higs.certify(SERVO, sample=0.1, kh=1, wh=0.03)
    A, B, C = balanced_coordinates.in_floats(result._loop.plant)
    theta = 0.03 / 1.03
    filtered = np.block([[A + theta * B @ C, (1 - theta) * B], [theta * C, np.array([[1 - theta]])]])
    assert abs(np.linalg.eigvals(filtered)).max() > 1
    assert result.arguments == ("piecewise-decay",) and result.lyapunov is None
    assert max((result._certificate.decay or result._certificate.growth).pieces.runs.values()) > 1
    assert float(result.overshoot) * float(result.rate) ** result.settling_steps <= 0.02


def test_oscillating_growth_is_proved_beyond_the_size_of_the_piecewise_search():
    modes = [[1, 0.001, -40], *([2 + j / 2, 0.05, 1] for j in range(40))]
    result = higs.certify({"modes": modes}, sample=0.02, kh=0.5, wh=0.1)
    assert result.arguments == ("quadratic-growth",) and len(result.witness) == 83 > piecewise_search.LARGEST
    sizes = trajectory(result, np.array(result.witness, dtype=float), 4000)
    assert (sizes[-1] / sizes[2000]) ** (1 / 2000) > result.growth > 1


def test_badly_scaled_coordinates_are_no_obstacle():
    A, B, C = balanced_coordinates.in_floats(higs.load_plant(SERVO, sample=0.1))
    T = np.diag([1e-9, 1, 1e9]) @ np.array([[1, 1, 1], [1, 1.001, 1], [1, 1, 1.001]])
    plant = T @ A @ np.linalg.inv(T), T @ B, C @ np.linalg.inv(T)
    assert higs.certify(plant, discrete=True, kh=1, wh=0.1).arguments == ("piecewise-decay",)


def test_tighten_improves_a_rate_and_keeps_the_theorem():
    plant, settings = {"M": 1, "K": 25, "D": 0.2, "B": 1}, {"sample": 0.1, "kh": 12, "wh": 1}
    plain, tight = higs.certify(plant, **settings), higs.certify(plant, tighten=True, **settings)
    assert plain.arguments == ("theorem", "lyapunov") and tight.arguments == ("theorem", "piecewise-decay")
    sizes = trajectory(tight, np.ones(3), 600)
    assert (sizes[-1] / sizes[300]) ** (1 / 300) < tight.rate < 1 - 1.2 * (1 - plain.rate)


def test_a_loop_that_the_quick_arguments_decide_needs_no_solver(monkeypatch):
    monkeypatch.delattr(clarabel_programs, "solve")
    assert higs.certify(SERVO, sample=0.1, kh=0.5, wh=0.5).arguments == ("lyapunov",)


def test_tune_takes_a_faster_pair_that_only_the_switching_rule_proves(monkeypatch):
    options = {"sample": 0.1, "kh_max": 2, "grid": 4, "steps": 512}
    best = higs.tune(SERVO, **options)
    at_margin = higs.certify(SERVO, sample=0.1, kh=2 * best.kh, wh=2 * best.wh)
    assert best and at_margin and ("piecewise-decay",) in (best.certification.arguments, at_margin.arguments)
    monkeypatch.setattr(time_and_progress, "SECONDS", 1e-9)
    hurried = higs.tune(SERVO, **options)
    assert hurried.timed_out and hurried.certification.arguments == ("lyapunov",)
    assert best.simulated_rate < hurried.simulated_rate


def test_a_run_of_steps_that_change_the_sign_of_the_element_is_an_edge():
    result = higs.certify({"num": [-194], "den": [1, 194]}, sample=0.001, kh=23.69, wh=18.48)
    assert result.arguments == ("piecewise-decay",) and result._certificate.decay.pieces.runs["i"] > 1


def test_a_witness_may_have_its_element_clamped_at_zero():
    blocks = {
        "y": {"num": [37.9, 5290], "den": [1, 47.3, 5290], "input": "h"},
        "h": {"kh": 0.6818, "wh": 0.6818, "element": "projected", "delay": 2, "input": "-y"},
    }
    assert higs.certify({"sample": 0.01, "blocks": blocks}).arguments == ("piecewise-growth",)


def test_runs_that_overflow_end_the_search_in_silence(monkeypatch, capfd):
    for search in ("growth_search.find_growth", "periodic_search.find_orbit"):
        monkeypatch.setattr(f"higs.loops.finding.{search}", lambda *_, **__: None)
    blocks = {
        "h": {"kh": 1, "wh": 0.5, "input": "-y"},
        "g": {"kh": 1, "wh": 0.5, "input": "h"},
        "y": {"A": 1e12, "B": 1, "C": 1, "discrete": True, "input": "g"},
    }
    with patch.object(piecewise_search, "RUNS", (32,)):
        assert higs.certify({"sample": 1, "blocks": blocks}).verdict == "undecided"
    assert capfd.readouterr() == ("", "")


def test_the_time_limit_stops_the_search_wherever_it_is(monkeypatch):
    """The clock here ticks each time that it is read."""
    outcomes = []
    for seconds in (1, 12, 48, 78, 108, 10**5):
        ticks = count()
        monkeypatch.setattr(time_and_progress, "_now", lambda ticks=ticks: next(ticks))
        result = higs.certify(SERVO, timeout=seconds, **BEATS_THE_FILTER)
        assert next(ticks) <= seconds + 3
        assert result.timed_out == any("time limit" in note for note in result.notes)
        outcomes.append((result.verdict, result.timed_out))
    assert outcomes[0] == ("undecided", True) and outcomes[-1] == ("stable", False)
    assert ("stable", True) in outcomes  # What was proved in time is kept.


@pytest.mark.parametrize("timeout", [0, -1, float("nan"), float("inf"), "soon", True])
def test_a_time_limit_is_a_positive_number(timeout):
    with pytest.raises(InputError, match="--timeout"):
        higs.certify(SERVO, timeout=timeout, **BEATS_THE_FILTER)


def test_past_the_largest_size_the_search_is_skipped_and_simulation_is_marked_as_evidence(monkeypatch):
    monkeypatch.setitem(low_rank_search.LARGEST, 1, 3)
    result = higs.certify(SERVO, **BEATS_THE_FILTER)
    assert result.verdict == "undecided" and result.rate is None
    assert any("skipped: it handles 3 states" in note and "has 4" in note for note in result.notes)
    assert result.notes[-1].startswith("Evidence, not proof: in simulation the loop decays, by a factor of about 0.93")
    record = json.loads(json.dumps(render.certification_json(result)))["simulation"]
    assert record["suggests"] == "decay" and record["proof"] is False and record["rate"] == pytest.approx(0.935, 1e-3)


def test_the_other_reading_of_a_file_gets_the_same_search():
    """Read as documented C is the output; the other reading has it as the damping. Both loops oscillate and grow."""
    plant = {"M": [[1]], "K": [[25]], "B": [[1]], "C": [[0.02]]}
    with pytest.warns(UserWarning, match="damping"):
        result = higs.certify(plant, sample=0.1, kh=10, wh=10, delay=8)
    assert result.warnings and result.verdict == "unstable"
    assert result.growth > Fraction(1)


def test_a_solver_that_fails_or_is_given_too_much_leaves_the_loop_undecided(monkeypatch):
    class Panic(BaseException):
        """As from Rust."""

    class Broken:
        def __init__(self, *_): ...
        def set_termination_callback(self, _): ...
        def solve(self):
            raise Panic

    with patch("clarabel.DefaultSolver", Broken):
        assert higs.certify(SERVO, **BEATS_THE_FILTER).simulation["suggests"] == "decay"
    monkeypatch.setattr(piecewise_search, "MOST_WORK", 100)
    monkeypatch.delattr(clarabel_programs, "solve")
    assert higs.certify(SERVO, **BEATS_THE_FILTER).verdict == "undecided"
