"""Each fuzzed property fails when what it is about is broken."""

from dataclasses import replace
from fractions import Fraction

import pytest
from higs.property_tests import convergence
from higs.property_tests import facts as fact_properties
from hypothesis import strategies as st

from higs import cones, definite, exists, forall, implies, model
from higs.gate import suite
from higs.gate.properties import fuzzed
from higs.gate.results import Scope
from higs.kernel.cited_facts import FACTS, A, C, Gs, P, T, U, X, Y, a, cos, epsilon, exp, rho, sin, t, v, w
from higs.kernel.definitions import eigenpair
from higs.loops.checking.checker import BY_EVIDENCE
from higs.loops.checking.hypotheses import Finding, Hypotheses
from higs.loops.finding import lyapunov_search

pytestmark = pytest.mark.slow


def fails(name, scope=None):
    result = suite.properties()[name].run(scope or Scope(max_states=2, batch=60), 1)
    return result.status == "failed" and "crashed" not in result.failure.reason


FALSE_CONCLUSIONS = {
    "injective-is-invertible": X @ X == X,
    "rayleigh-bound": exists(a, forall(v, v.T @ X @ v >= a * (v.T @ Y @ v))),
    "least-eigenvalue": exists([a, v], (v != 0) & (X @ v == a * v) & forall(w, a * (w.T @ w) >= w.T @ X @ w)),
    "available-storage": exists(P, definite(-P)),
    "detectability-lmi": exists(U, definite(U - A.T @ U @ A - C.T @ C)),
    "kernel-chain": exists(T, forall(v, implies(Gs[T] @ v == 0, v == 0))),
    "geometric-limit": exists(T, forall(t, rho ** (T + t) > epsilon)),
    "euler-formula": eigenpair(exp(X), cos(a), -sin(a), v, w),
    "trigonometry": None,
}


@pytest.mark.parametrize("name", FACTS)
def test_a_misstated_fact(monkeypatch, name):
    wrong = FALSE_CONCLUSIONS[name]
    statement = sin(2 * a) == 2 * sin(a) if wrong is None else implies(FACTS[name].statement.args[0], wrong)
    monkeypatch.setattr(fact_properties, "FACTS", {name: FACTS[name]._replace(statement=statement)})
    assert fails(f"fuzz-{name}")


@pytest.mark.parametrize(
    ("name", "dropped"),
    [
        ("fuzz-plant-dissipates", "ni"),
        ("fuzz-w-never-rises", "no-delay"),
        ("fuzz-w-falls-strictly", "wh-positive"),
        ("fuzz-trajectories-converge", "positive-feedback"),
        ("fuzz-trajectories-converge", "dc-gain"),
    ],
)
def test_a_plant_outside_the_theorem(name, dropped):
    assert fails(name, Scope(2, frozenset([dropped]), 60))


def test_an_element_that_never_leaves_zero_misses_its_horizon(monkeypatch):
    monkeypatch.setattr(model, "higs", lambda s, e, kh, wh: [model.Mode("integrator", 0 * s)])
    assert fails("fuzz-trajectories-converge", Scope(max_states=1, batch=20))


def test_retuning_does_not_bring_a_dropped_hypothesis_back():
    result = convergence.fuzz_trajectories_converge.run(Scope(1, frozenset(["wh-positive"]), 10), 1)
    assert result.coverage["too slow to simulate"] and "retuned" not in result.coverage


def test_trajectories_that_only_stay_bounded_fail_the_share(monkeypatch):
    monkeypatch.setattr(convergence, "LONGEST", 100)
    monkeypatch.setattr(convergence, "BRIEF", 100)
    monkeypatch.setattr(convergence, "SMALL", 1e-300)
    result = replace(convergence.fuzz_trajectories_converge, examples=10, covers=()).run(Scope(max_states=2), 1)
    assert result.status == "failed"
    assert result.failure.reason.endswith("of 20 cases count as converged, and at least 90% must")


@pytest.mark.parametrize(("good", "status"), [(9, "tested"), (8, "failed")])
def test_a_share_is_held_exactly(good, status):
    @fuzzed(lambda _: st.integers(0, 9), shares={"good": Fraction(9, 10)})
    def digits(number):
        yield "good" if number < good else "bad"

    assert digits.run(Scope(), 0).status == status


def test_a_wrong_element(monkeypatch):
    monkeypatch.setattr(model, "higs", lambda s, e, kh, wh: [model.Mode("integrator", s + wh * e)])
    assert fails("fuzz-higs-dissipates")


@pytest.mark.parametrize("name", "IGigh")
def test_a_table_that_lacks_a_letter(monkeypatch, name):
    whole = cones.letters
    monkeypatch.setattr(cones, "letters", lambda *given: [letter for letter in whole(*given) if letter.name != name])
    assert fails("fuzz-cones-follow-the-law", Scope(max_states=1, batch=200))


def test_a_rate_that_promises_too_much(monkeypatch):
    def boastful(plant, controller, effort, offer, _, find=lyapunov_search.find_rate):
        return find(plant, controller, effort, lambda c, _: offer(replace(c, rate=c.rate / 10)), lambda _: None)

    monkeypatch.setitem(BY_EVIDENCE, "lyapunov", ("stable", lambda *_: True))
    monkeypatch.setattr(lyapunov_search, "find_rate", boastful)
    assert fails("fuzz-certified-envelope")


def test_a_gain_limit_that_depends_on_units(monkeypatch):
    def absolute(self, kh):
        return Finding("proved" if max(kh) < Fraction(1) else "refuted", "")

    monkeypatch.setattr(Hypotheses, "gain_limit", absolute)
    assert fails("fuzz-units-do-not-matter")


def test_a_checker_that_overlooks_hidden_modes(monkeypatch):
    monkeypatch.setattr(Hypotheses, "hidden_modes_decay", True)
    assert fails("fuzz-hidden-modes")


def test_a_case_that_never_arises_is_undecided():
    @fuzzed(lambda _: st.integers(0, 9), covers=["negative"], examples=5)
    def signs(number):
        yield "negative" if number < 0 else "not negative"

    assert signs.run(Scope(), 0).status == "undecided"
