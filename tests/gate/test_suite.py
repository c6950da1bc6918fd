"""What the built-in claims say and rest on."""

import re

import pytest

from higs import notation, siso
from higs.gate.suite import properties
from higs.kernel.cited_facts import FACTS
from higs.kernel.normal_forms import key
from higs.symbols import dimensions, walk

GENERAL = "lemma-1 schur-complement w-nonincreasing theorem-2 exponential-stability gain-limit-necessary projected-higs"


def test_every_equation_of_the_paper_has_a_checked_claim(checker):
    results = [checker.result(name) for name in checker.claims]
    assert [result.id for result in results if not result.ok] == []
    assert {number for result in results for number in result.equations} == set(range(1, 31))
    assert all(result.model is not None for result in results)


@pytest.mark.parametrize("name", [*GENERAL.split(), "multi-higs"])
def test_matrix_claims_are_for_every_dimension(checker, name):
    expected = ["n", "p"] if name in ("lemma-1", "multi-higs") else ["n"]
    assert dimensions(checker.theorem(name).conclusion) == expected


def test_theorem_1_is_proved_without_a_solver_and_again_with_one(checker):
    by_expansion, by_z3 = checker.result("theorem-1"), checker.result("theorem-1-by-z3")
    assert (by_expansion.engine, by_expansion.queries, by_expansion.uses) == ("expansion", (), ())
    assert (by_z3.engine, by_z3.uses) == ("Z3", ())
    assert key(by_expansion.statement) == key(by_z3.statement)


def test_the_stronger_theorem_needs_less(checker):
    stronger, printed = checker.result("exponential-stability"), checker.result("theorem-2")
    assert {h.name for h in printed.given} - set(printed.hypotheses) == {"controllable", "wh-le-kh"}
    assert set(stronger.hypotheses) == set(printed.hypotheses)
    assert "exponential-stability" in printed.lemmas
    assert 1 <= len(stronger.cites) <= 5


def test_the_loop_argument_is_made_once(checker):
    for name in ("exponential-stability", "projected-higs", "multi-higs", "loop-stability", "multi-sector-stability"):
        assert "dissipative-loop-decays" in checker.result(name).uses


@pytest.mark.parametrize(
    "name", [*GENERAL.split(), "sector-stability", "multi-higs", "a-higs-exists", "example-stable"]
)
def test_observable_plants_need_no_fact_about_detectability(checker, name):
    assert "detectability-lmi" not in checker.result(name).cites


def test_stability_is_a_formula_about_all_trajectories(checker):
    statement = checker.result("exponential-stability").statement
    assert notation.text(statement.args[0]) == (
        "∃c, ρ: c > 0 and ρ ≥ 0 and ρ < 1 and "
        "(∀x[·], s[·]: z is a trajectory of the HIGS loop ⇒ (∀t ∈ ℕ: |z[t]|² ≤ c·ρᵗ·|z[0]|²))"
    )
    assert any(part is siso.WIRED_LOOP.trajectory for part in walk(statement))


def test_cited_facts_are_general_and_fuzzed():
    for name, fact in FACTS.items():
        assert not re.search(r"HIGS|\bNI\b|k_h|ω_h", fact.summary + notation.text(fact.statement))
        assert fact.source
        assert f"fuzz-{name}" in properties()


def test_each_misprint_is_a_claim(checker):
    errata = {name for name in checker.claims if name.startswith("erratum-")}
    assert len(errata) == 7
    assert {checker.result(name).status for name in errata} == {"erratum"}
