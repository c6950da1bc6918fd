"""A user's names never clash with the suite's, and a claim that is stopped says where."""

import higs
from higs import Hypothesis, claim, definite, implies, inv, scalars, variable
from higs.claims import BuiltIn
from higs.counterexamples import necessity
from higs.gate import suite
from higs.gate.claim_checker import Checker
from higs.gate.results import Activity
from higs.kernel.syntax import term
from higs.proving.proof import Proof
from higs.render import witness_text

a, b = scalars("a b")
Y = variable("Y", "n", "n")


def test_a_users_claim_may_take_a_built_in_id():
    @claim(a * a >= 0)
    def definite_is_invertible(pf):
        pass

    @claim(b * b >= 0)
    def mine(pf):
        pf.qed(pf.use("definite-is-invertible", a=b))

    @claim(implies(definite(Y), inv(Y) @ Y == Y @ inv(Y)))
    def automatic(pf):
        pass

    checker = Checker(suite.load(extra=[definite_is_invertible, mine, automatic]).claims)
    lemma = Proof(mine, checker.theorem, built_in=checker._built_in_theorem).use
    assert lemma("definite-is-invertible").formula.free == {a.data}
    assert lemma(BuiltIn("definite-is-invertible"), Y=term(1)).formula.free == set()
    assert checker.result("mine").uses == ("definite-is-invertible",)
    for name in ("automatic", "motion-bounds-state"):
        assert "built-in-definite-is-invertible" in checker.result(name).uses
        assert checker.result(name).ok
    assert checker.result("built-in-definite-is-invertible").solver_free


def test_a_users_hypothesis_may_take_a_name_that_is_not_public(checker):
    lemma, name = next((c, h.name) for c in checker.claims.values() for h in c.given if h.name == "depths")
    mine = claim(a > 0, given=[Hypothesis(name, a > 1)])(lambda pf: None)
    assert suite.load(extra=[mine]).own == (mine.id,)
    assert necessity._shares_dropped(lemma, lemma, [name]) and not necessity._shares_dropped(lemma, mine, [name])


def test_a_false_claim_that_is_stopped_names_its_step_and_still_gets_a_counterexample(claim_file):
    path = claim_file("""
        import time, z3

        @claim(a * a > 0)
        def hangs(pf):
            pf.have(a == a)
            z3.Solver.check = lambda *_: time.sleep(1000)
            pf.have(a**4 + 1 > a)
    """)
    [result] = higs.check(path, timeout=2)
    assert (result.status, result.failure.step) == ("failed", 2)
    assert witness_text.failure_lines(result.failure) == [
        "It was stopped at the time limit of 2 s, in step 2 (mine.py:11).",
        "The step: a⁴ + 1 > a",
        "The claim is false. Counterexample, checked exactly: a = 0.",
    ]


def test_other_work_is_named_too():
    assert Activity("lemma", "certificates").phrase("main") == "in the lemma lemma, in the search for certificates"
    searching = Activity("main", "counterexample", 3, "mine.py:9")
    assert searching.phrase("main") == "in the search for a counterexample, after step 3 (mine.py:9) failed"
