"""Only the checker makes a verdict, whatever the searches offer or say, and `recheck` loads nothing else."""

import json
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import flint
import numpy as np
import pytest
from conftest import ROOT
from loop_helpers import parsed, subject_of

import higs
from higs.loops import paper_example as paper
from higs.loops.checking import checker
from higs.loops.checking.checker import Checker
from higs.loops.finding import (
    cascade_search,
    float_probes,
    growth_search,
    lyapunov_search,
    periodic_search,
    piecewise_search,
    riccati,
)
from higs.loops.finding.time_and_progress import Effort
from higs.loops.models.certificate import GrowingOrbit, Lyapunov, PeriodicGrowth, QuadraticGrowth

STORED = ROOT / "tests/stored/format-1"
GROWS = {"plant": paper.PLANT, "sample": 0.04, "kh": 0.6, "wh": 0.1, "delay": 20}
DECAYS = GROWS | {"delay": 1}
CASCADE = {
    "y": {"A": 0, "B": 1, "C": 1, "discrete": True, "input": "g"},
    "h": {"kh": 2, "wh": 6, "input": "y"},
    "g": {"kh": 0.25, "wh": 0.5, "input": "2.1*h"},
}


def size_of(plant, controller):
    return plant.states + plant.channels * (controller.delay + 1)


def identity(size):
    return flint.fmpq_mat(np.eye(size, dtype=int).tolist())


def lying_about_decay(plant, controller, _, offer, __):
    multiplier = (Fraction(1),) * plant.channels if plant.channels > 1 else ()
    claim = Lyapunov(Fraction(1, 2), identity(size_of(plant, controller)), Fraction(2), multiplier)
    assert not offer(claim)
    return 0.5 + 0j


def lying_about_growth(plant, controller, _, offer, **__):
    size = size_of(plant, controller)
    claim = QuadraticGrowth(Fraction(2), -identity(size), (Fraction(1),), (Fraction(1),) * size)
    assert not offer(claim)
    return claim


def lying_about_an_orbit(plant, controller, _, offer, **__):
    claim = PeriodicGrowth(Fraction(2), (("gain",),), (Fraction(1),) * size_of(plant, controller))
    assert not offer(claim)
    return claim


@pytest.fixture
def no_other_search(monkeypatch):
    monkeypatch.setattr(lyapunov_search, "find_rate", lambda *_: None)
    monkeypatch.setattr(float_probes, "growth", lambda *_: None)
    monkeypatch.setattr(growth_search, "find_growth", lambda *_, **__: None)
    monkeypatch.setattr(periodic_search, "find_orbit", lambda *_, **__: None)
    monkeypatch.setattr(piecewise_search.Search, "first", lambda _: iter(()))
    monkeypatch.setattr("higs.loops.finding.low_rank_search.FEWEST", 1000)


@pytest.mark.parametrize(
    ("module", "name", "liar", "loop"),
    [
        (lyapunov_search, "find_rate", lying_about_decay, GROWS),
        (cascade_search, "find_rate", lying_about_decay, {"plant": {"sample": 1, "blocks": CASCADE}}),
        (float_probes, "growth", lambda *_: Fraction(2), DECAYS),
        (growth_search, "find_growth", lying_about_growth, DECAYS),
        (periodic_search, "find_orbit", lying_about_an_orbit, DECAYS),
    ],
)
def test_a_search_that_lies_proves_nothing(no_other_search, monkeypatch, module, name, liar, loop):
    monkeypatch.setattr(module, name, liar)
    result = higs.certify(**loop)
    assert (result.verdict, result.arguments, result.rate, result.growth) == ("undecided", (), None, None)


def test_a_lie_inside_the_search_changes_no_verdict(monkeypatch):
    monkeypatch.setattr(riccati, "best_rate", lambda loop, *_: riccati.Found(0.5, np.eye(len(loop.F)), np.ones(1)))
    assert higs.certify(**GROWS).verdict == "unstable"
    by_theorem = higs.certify(**GROWS | {"delay": 0})
    assert (by_theorem.arguments, by_theorem.rate) == (("theorem",), None)


@pytest.mark.parametrize("name", ["piecewise-decay", "piecewise-growth"])
@pytest.mark.parametrize("method", ["first", "tighter"])
def test_a_piecewise_search_that_lies_proves_nothing(no_other_search, monkeypatch, name, method):
    record = json.loads((STORED / f"certificate-{name}.json").read_text())
    true = parsed(record)[1].arguments[name]
    false = replace(true, pieces=replace(true.pieces, rate=Fraction(1, 2) if "decay" in name else Fraction(9)))

    def honest(found):
        assert found.offer(true)
        yield true

    def lying(found, *_):
        assert not found.offer(false)
        yield false

    monkeypatch.setattr(piecewise_search.Search, "first", honest)
    monkeypatch.setattr(piecewise_search.Search, method, lying)
    settings = record["controller"]
    result = higs.certify(record["plant"], **settings, tighten=True)
    if method == "first":
        assert result.verdict == "undecided"
    else:
        assert (result.verdict, result.rate or result.growth) == (record["verdict"], true.rate)


def test_an_accepted_matrix_is_checked_once(monkeypatch, tmp_path):
    checked, (verdict, test) = [], checker.BY_EVIDENCE["lyapunov"]
    monkeypatch.setitem(
        checker.BY_EVIDENCE, "lyapunov", (verdict, lambda *given: checked.append(given) or test(*given))
    )
    result = higs.certify(**DECAYS)
    result.save(tmp_path / "c.json")
    assert result and [claim for _, _, claim, _ in checked].count(result._certificate.decay) == 1


def test_arguments_for_both_verdicts_are_a_fault(monkeypatch):
    monkeypatch.setitem(checker.BY_EVIDENCE, "growing-orbit", ("unstable", lambda *_: True))
    blocks = {"y": {"A": -1, "B": 1, "C": 1, "input": "h"}, "h": {"kh": 0.5, "wh": 0.1, "input": "y"}}
    judge = Checker(subject_of({"sample": 1, "blocks": blocks}).loop)
    assert judge.holds("theorem")
    with pytest.raises(RuntimeError, match="both verdicts"):
        judge.accepts(GrowingOrbit(Fraction(2)))


def test_facts_are_shared_only_between_loops_of_the_same_plant():
    first, second = (
        subject_of({"sample": 1, "blocks": {"y": plant | {"input": "h"}, "h": {"kh": 0.5, "wh": 1, "input": "y"}}}).loop
        for plant in ({"A": -1, "B": 1, "C": 1}, {"A": -1, "B": 9, "C": 1})
    )
    earlier = Checker(first)
    assert earlier.holds("theorem") and not Checker(second, earlier).holds("theorem")
    assert Checker(first, earlier).facts is earlier.facts


@pytest.mark.parametrize("name", ["modal", "diagram", "cascade", "piecewise-growth"])
def test_recheck_loads_no_reader_and_no_search(name):
    script = "import sys, higs; assert higs.recheck(sys.argv[1]); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script, STORED / f"certificate-{name}.json"], capture_output=True)
    loaded = run.stdout.decode().split()
    packages = {module.split(".")[2] for module in loaded if module.startswith("higs.loops.")}
    assert packages == {"parsing", "models", "checking", "polynomials", "balls", "rational_limits", "deadline"}
    assert not {"z3", "scipy", "sympy", "clarabel"} & set(loaded)


def test_the_checker_keeps_only_its_latest_evidence():
    lag = {"sample": 1, "blocks": {"y": CASCADE["y"] | {"A": 3, "input": "h"}, "h": CASCADE["h"]}}
    loop = subject_of(lag).loop
    judge = Checker(loop)
    growth_search.find_growth(loop.plant, loop.controller, Effort.from_options(None, False), judge.accepts)
    assert list(judge.proved.arguments) == ["quadratic-growth"]
    assert judge.accepts(GrowingOrbit(Fraction(2))) and list(judge.proved.arguments) == ["growing-orbit"]
