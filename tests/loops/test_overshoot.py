"""The factor before the rate is near the true peak, and the search for it can cost a loop nothing that was proved."""

import json
from fractions import Fraction
from pathlib import Path

import flint
import numpy as np
import pytest
from loop_helpers import subject_of

import higs
from higs.loops import balls, try_arguments
from higs.loops.checking import form_ceiling
from higs.loops.checking.checker import Checker
from higs.loops.finding import piecewise_search, piecewise_settling, settling_search
from higs.loops.finding.time_and_progress import Effort, OutOfTime

CASES = Path(__file__).parents[2] / "benchmarks/cases"
LOOSE = {"plant": CASES / "loose_lyapunov.toml"}  # |z| never grows
SERVO = {"num": [-3, -1], "den": [1, 3, 0, 0]}
PIECEWISE = {"plant": SERVO, "sample": 0.1, "kh": 3, "wh": 0.6}
DOUBLE_POLE = {"plant": {"A": [[0.9, 1], [0, 0.9]], "B": [0, 0.01], "C": [0.01, 0]}, "kh": 0.01, "wh": 0.01}
LAG = {"num": [1], "den": [1, 1], "delay": 1.5}
CASCADE = {
    "y": LAG | {"input": "g"},
    "h": {"kh": 2, "wh": 0.6, "input": "-y"},
    "g": {"kh": 0.25, "wh": 0.1, "element": "projected", "input": "h"},
}


def many_modes(count):
    return {"plant": {"modes": [[1 + j / 2, 0.02, 1] for j in range(count)]}, "sample": 0.005, "kh": 5, "wh": 0.5}


def first_proof(**loop):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(try_arguments, "shorten_settling", lambda *_: None)
        return higs.certify(**loop)


def test_the_factor_is_near_the_simulated_peak():
    cases = json.loads((CASES / "overshoots.json").read_text(encoding="utf-8"))
    ratios = [float(higs.certify(case["loop"]).overshoot) / case["peak"] for case in cases]
    assert min(ratios) >= 1 and np.median(ratios) <= 4 and np.percentile(ratios, 90) <= 20


@pytest.mark.parametrize(
    ("loop", "argument", "gain"),
    [
        (LOOSE, "lyapunov", 1e5),
        (
            {"plant": CASES.parents[1] / "examples/two_channels.json", "sample": 0.02, "kh": [30, 10], "wh": 2},
            "lyapunov",
            1.2,
        ),
        ({"plant": {"sample": 0.1, "blocks": CASCADE}}, "lyapunov", 1.2),
        (many_modes(12) | {"delay": 1}, "lyapunov", 50),  # too large for the semidefinite program
        (many_modes(32) | {"delay": 1}, "lyapunov", 50),  # and for the checker's sharper bound
        (PIECEWISE, "piecewise-decay", 2),
    ],
)
def test_the_factor_falls_and_the_certificate_holds(loop, argument, gain, tmp_path):
    first, result = first_proof(**loop), higs.certify(**loop)
    assert result.arguments[-1] == argument
    assert result.overshoot < first.overshoot / gain and result.settling_steps < first.settling_steps
    result.save(tmp_path / "c.json")
    assert higs.recheck(tmp_path / "c.json").ok


def test_some_rate_is_given_up_where_that_settles_sooner_but_not_with_tighten(monkeypatch):
    monkeypatch.setattr(piecewise_search.Search, "tighter", lambda *_: iter(()))
    loop = DOUBLE_POLE | {"discrete": True}
    first, plain, tight = first_proof(**loop), higs.certify(**loop), higs.certify(**loop, tighten=True)
    assert first.rate == tight.rate < plain.rate
    assert plain.settling_steps < tight.settling_steps < first.settling_steps


@pytest.mark.parametrize("loop", [LOOSE, PIECEWISE])
@pytest.mark.parametrize("fault", [OutOfTime, np.linalg.LinAlgError, None])
def test_the_first_proof_stands_if_the_search_fails(loop, fault, monkeypatch):
    def failing(left, _):
        if fault:
            raise fault
        return left * np.nan

    first = first_proof(**loop)
    monkeypatch.setattr(settling_search, "balancing", failing)
    result = higs.certify(**loop)
    assert (result.verdict, result.rate, result.overshoot) == ("stable", first.rate, first.overshoot)
    assert result.timed_out == (fault is OutOfTime)


def test_a_bare_verdict_does_not_pay_for_the_search(monkeypatch):
    monkeypatch.delattr(settling_search, "shorten")
    monkeypatch.delattr(piecewise_settling, "shorten")
    subject = subject_of({"sample": 0.1, "blocks": CASCADE})
    assert try_arguments.is_stable(subject, Checker(subject.loop), Effort())
    monkeypatch.setattr(piecewise_search, "LARGEST", 0)  # A pair that the switching rule proves gets a full report.
    assert higs.tune(SERVO, sample=0.1, kh_max=2, grid=4, steps=512).certification.rate < 1


def test_the_ceiling_is_the_largest_eigenvalue_of_any_matrix_in_the_enclosure():
    X = flint.arb_mat([[1, 2], [2, -2]])  # Its eigenvalues are 2 and −3.
    assert 2 <= form_ceiling.ceiling(X) < balls.ball(2 + Fraction(1, 10**9))
    for scale in (Fraction(1, 10**20), Fraction(10**20)):
        assert 2 <= form_ceiling.ceiling(X * balls.ball(scale)) / balls.ball(scale) < 2.001
    assert form_ceiling.ceiling(flint.arb_mat([[2, 0], [0, 1]])) == 2  # It is never above the row sum.
    assert form_ceiling.ceiling(X * flint.arb(2) ** 2000) >= flint.arb(2) ** 2001
    X[0, 0] = flint.arb(1, 0.5)
    assert form_ceiling.ceiling(X) >= 2.4
    X[0, 0] = flint.arb("nan")
    assert not form_ceiling.ceiling(X).is_finite()


def test_a_ceiling_that_floats_suggest_is_not_taken_on_trust(monkeypatch):
    monkeypatch.setattr(np.linalg, "eigvalsh", lambda _: np.array([-3, 2 - 1e-9]))
    assert form_ceiling.ceiling(flint.arb_mat([[1, 2], [2, -2]])) >= 2


def test_a_ceiling_is_positive_as_the_rules_ask():
    assert form_ceiling.ceiling(flint.arb_mat([[-2, 1], [1, -2]])) > 0
