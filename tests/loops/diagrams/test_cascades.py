"""HIGS that feed one another within a step, or whose elements differ."""

import json
from dataclasses import replace
from fractions import Fraction

import flint
import numpy as np
import pytest
from conftest import ROOT, run_higs
from loop_helpers import subject_of

import higs
from higs.loops.checking.checker import ARGUMENTS, EXACT, Checker
from higs.loops.checking.quadratic_form import proves_growth, proves_rate
from higs.loops.models.certificate import Certificate, GrowingOrbit, Lyapunov, QuadraticGrowth


def cascade(gain, element="higs", **second):
    """y⁺ = g, where the HIGS g follows `gain` times the HIGS h, and h follows y. The DC loop gain is `gain`/2."""
    blocks = {
        "y": {"A": 0, "B": 1, "C": 1, "discrete": True, "input": "g"},
        "h": {"kh": 2, "wh": 6, "input": "y"},
        "g": {"kh": 0.25, "wh": 0.5, "element": element, "input": f"{gain}*h"} | second,
    }
    return {"sample": 1, "blocks": blocks}


MIXED = cascade(3, "projected", delay=1, wh=50)  # The delay parts the cascade, and the elements still differ.
MIXED["blocks"]["h"]["wh"] = 200


def closed(table):
    loop = subject_of(table).loop
    return loop.plant, loop.controller


@pytest.mark.parametrize("table", [cascade(1.8), cascade(-1, "projected"), cascade(1.5, "projected", delay=1)])
def test_trajectories_stay_inside_the_certified_envelope(table, tmp_path):
    result, rng = higs.certify(table), np.random.default_rng(0)
    result.save(tmp_path / "saved.json")
    assert result.arguments == ("lyapunov",) and higs.recheck(tmp_path / "saved.json").ok
    X, rate = result.lyapunov.astype(float), float(result.rate)
    for start in rng.normal(size=(5, len(X))):
        run = higs.simulate(table, x0=start[:-2], xh0=start[-2:], steps=40)
        z = np.hstack([run.x, run.s])
        values = np.einsum("ti,ij,tj->t", z, X, z)
        assert (values[1:] <= rate**2 * values[:-1]).all()
        assert (
            np.linalg.norm(z, axis=1) <= float(result.overshoot) * rate ** np.arange(41) * np.linalg.norm(z[0])
        ).all()


@pytest.mark.parametrize(
    ("plant", "wh", "suggests", "rate"),
    [
        ({"A": 1e12, "B": 1}, 0.5, "growth", 1e12),
        ({"A": 1, "B": 0.1}, 0, "nothing", 1),
        ({"A": 0, "B": 0, "delay": 31}, 2, "decay", 0),
    ],
)
def test_a_simulated_cascade_may_overflow_or_rest_or_reach_zero(monkeypatch, plant, wh, suggests, rate):
    monkeypatch.setattr("higs.loops.finding.low_rank_search.LARGEST", {2: 0})
    for search in ("growth_search.find_growth", "periodic_search.find_orbit"):
        monkeypatch.setattr(f"higs.loops.finding.{search}", lambda *_, **__: None)
    blocks = {
        "h": {"kh": 1, "wh": wh, "input": "-y"},
        "g": {"kh": 1, "wh": wh, "input": "h"},
        "y": {"C": 1, "discrete": True, "input": "g"} | plant,
    }
    seen = higs.certify({"sample": 1, "blocks": blocks}).simulation
    assert seen["suggests"] == suggests and seen["rate"] == pytest.approx(rate, rel=0.01, abs=0)


def test_a_cascade_that_grows_is_not_taken_for_two_channels():
    """Without the path from h to g, nothing would drive g, and the loop would be stable."""
    result = higs.certify(cascade(2.1))
    assert result.verdict == "unstable"
    for gain in (1e-9, 1.8):
        claim = higs.certify(cascade(gain))._certificate.decay
        assert not proves_rate(*closed(cascade(2.1)), claim)


@pytest.mark.parametrize("table", [cascade(3), cascade(3, "projected"), MIXED])
def test_an_indefinite_form_falls_along_the_run_from_its_witness(table, tmp_path):
    result = higs.certify(table)
    result.save(tmp_path / "saved.json")
    assert result.arguments == ("quadratic-growth",) and higs.recheck(tmp_path / "saved.json").ok
    claim, start = result._certificate.growth, np.array(result.witness, float)
    run = higs.simulate(table, x0=start[:-2], xh0=start[-2:], steps=40)
    z = np.hstack([run.x, run.s])
    values = np.einsum("ti,ij,tj->t", z, np.array(claim.X.tolist(), float), z)
    assert values[0] < 0 and (values[1:] <= float(claim.rate) ** 2 * values[:-1]).all()
    assert not proves_growth(*closed(table), replace(claim, rate=Fraction(3, 2)))  # Gain mode is no faster.
    assert not proves_growth(*closed(table), replace(claim, witness=(Fraction(0),) * len(start)))
    table = json.loads(json.dumps(table).replace("3*h", "1.8*h"))
    assert not proves_growth(*closed(table), replace(claim, rate=Fraction(1)))


def test_the_rate_is_nearly_the_best_and_no_better():
    """Just below its DC limit the loop is slowest with both elements as filters."""
    result = higs.certify(cascade(1.8))
    a, b = 3 / 4, 2 / 3  # ω_h/(ω_h + k_h)
    h = np.array([2 * a, 1 - a, 0])
    g = 0.45 * b * h + [0, 0, 1 - b]
    slowest = abs(np.linalg.eigvals([g, h, g])).max()
    assert slowest <= result.rate < 1 - 0.8 * (1 - slowest)
    assert not proves_rate(*closed(cascade(1.8)), replace(result._certificate.decay, rate=Fraction(slowest - 1e-3)))


@pytest.mark.parametrize(
    ("table", "reason"), [(cascade(2), "as a cascade"), (cascade(2, "projected", delay=1), "have different elements")]
)
def test_no_other_argument_applies(table, reason):
    checker = Checker(subject_of(table).loop)
    plant = checker.loop.plant
    assert plant.dc_gain is None and plant.exact is None
    with pytest.raises(higs.InputError, match=reason):
        plant.discrete()
    size = plant.states + 2
    identity = Lyapunov(Fraction(1, 2), flint.fmpq_mat(np.eye(size, dtype=int).tolist()), None, (Fraction(1),) * 2)
    indefinite = QuadraticGrowth(Fraction(1), -identity.X, identity.multiplier, (Fraction(1),) * size)
    assert not any(map(checker.accepts, (identity, indefinite, GrowingOrbit(Fraction(2)))))
    assert not any(map(checker.holds, EXACT))
    for name, (verdict, _) in ARGUMENTS.items():
        applies = name in ("lyapunov", "quadratic-growth", "periodic-growth", "piecewise-decay", "piecewise-growth")
        assert applies != (reason in checker.fault(Certificate(verdict, {name: None})))
    assert reason in checker.fault(Certificate("stable", {"lyapunov": identity, "theorem": None}))


def test_a_forged_certificate_for_a_cascade_proves_nothing(tmp_path):
    record = json.loads(higs.certify(cascade(1.8)).certificate_text())
    record["diagram"]["blocks"]["g"]["input"] = "2.1*h"
    (tmp_path / "saved.json").write_text(json.dumps(record), encoding="utf-8")
    assert not higs.recheck(tmp_path / "saved.json").ok


def test_a_delay_parts_a_cascade():
    assert subject_of(cascade(1, delay=1)).loop.irregular is None
    assert higs.certify(cascade(2, delay=1)).arguments == ("equilibrium",)


def test_a_large_cascade_is_skipped_with_the_reason():
    table = cascade(1)
    table["blocks"]["y"]["delay"] = 70
    result = higs.certify(table)
    assert result.verdict == "undecided" and "at most 30 states" in result.notes[0] and "decays" in result.notes[1]


def test_a_cascades_report_says_once_that_the_theorem_does_not_apply(tmp_path):
    run = run_higs("certify", str(ROOT / "benchmarks/cases/cascade_unstable.toml"), cwd=tmp_path)
    assert (run.status, run.out.count("not tested")) == (1, 0)  # Another argument has decided it.
    (tmp_path / "loop.json").write_text(json.dumps(cascade(1)))
    run = run_higs("certify", "loop.json", "--timeout", "1e-6", cwd=tmp_path)
    assert (run.status, run.out.count("not tested")) == (3, 1)
