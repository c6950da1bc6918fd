"""What makes a claim pass, and each way in which it can fail."""

import pytest
import z3

from higs import (
    Hypothesis,
    InputError,
    Mode,
    claim,
    exists,
    forall,
    implies,
    named,
    notation,
    scalars,
    sequence,
    siso,
    stability,
    variable,
    where,
)
from higs.gate.claim_checker import Checker
from higs.kernel import rules
from higs.kernel.cited_facts import FACTS
from higs.render import phrases
from higs.siso import KH_POSITIVE, WH_POSITIVE, kh, wh

a, b = scalars("a b")
X, Y = variable("X", "n", "n"), variable("Y", "n", "n")


def check(*claims):
    return Checker({c.id: c for c in claims}).result(claims[0].id)


def test_only_the_hypotheses_used_are_reported():
    @claim(kh**3 > 0, given=[WH_POSITIVE, KH_POSITIVE])
    def cube(pf):
        pass

    result = check(cube)
    assert (result.status, result.hypotheses) == ("proved", ("kh-positive",))
    assert all(rows[0][0][0] > 0 for rows in result.model.values.values())


def test_contradictory_hypotheses_fail():
    @claim(a == 7, given=[Hypothesis("up", a > 1), Hypothesis("down", a < 0)])
    def anything(pf):
        pass

    @claim(implies(a * a < 0, b == 7))
    def vacuous(pf):
        pass

    for result in map(check, (anything, vacuous)):
        assert result.status == "failed"
        assert "contradict" in result.failure.reason


def test_hypotheses_without_a_checked_model_are_undecided():
    @claim(a * a > 1, given=[Hypothesis("quotient", (a > 1) & forall(b, 1 / (1 + b**2) <= a))])
    def unconfirmed(pf):
        pass

    assert check(unconfirmed).status == "undecided"


def test_circular_lemmas_fail():
    @claim(a > 0)
    def hen(pf):
        pf.qed(pf.use("egg"))

    @claim(a > 0)
    def egg(pf):
        pf.qed(pf.use("hen"))

    checker = Checker({"hen": hen, "egg": egg})
    assert not checker.result("hen").ok
    assert "circular: hen → egg → hen" in checker.result("egg").failure.reason


def test_a_true_claim_on_a_failed_lemma_is_undecided():
    @claim(a * a >= 0)
    def innocent(pf):
        pf.qed(pf.use("wrong"))

    @claim(a > 0)
    def wrong(pf):
        pass

    result = check(innocent, wrong)
    assert (result.status, result.failure.reason) == ("undecided", "it uses wrong, which failed")


def test_unknown_is_undecided(monkeypatch):
    @claim(a * a >= 0)
    def square(pf):
        pass

    monkeypatch.setattr(z3.Solver, "check", lambda *_: z3.unknown)
    assert check(square).status == "undecided"


def test_a_lemma_keeps_its_hypotheses():
    @claim(kh**3 > 0)
    def careless(pf):
        pf.qed(pf.use("careful"))

    @claim(kh**3 > 0, given=[KH_POSITIVE])
    def careful(pf):
        pass

    result = check(careless, careful)
    assert result.status == "failed"
    assert "This is a hypothesis of careful." in result.failure.details


def smuggled(pf):
    pf.qed(pf.axiom(rules.assume(a > 0), "obvious"))


def left_open(pf):
    pf.qed(pf.suppose(a > 0).__enter__())


def escaped(pf):
    with pf.suppose(a > 0) as positive:
        pass
    pf.qed(positive)


def renamed(pf):
    pf.qed(Hypothesis("wh-positive", a > 0))


def chosen(pf):
    pf.qed(pf.obtain([a], pf.have(exists(b, b > 0), witness=[1])))


def moved_goal(pf):
    pf.goal = a * a >= 0
    pf.qed()


def generalised(pf):
    pf.qed(pf.have(forall(wh, wh > 0), WH_POSITIVE)(a))


def stopped(pf):
    raise SystemExit(0)


@pytest.mark.parametrize("script", [smuggled, left_open, escaped, renamed, chosen, moved_goal, generalised, stopped])
def test_tricks_do_not_prove_a_false_claim(script):
    result = check(claim(a > 0, given=[WH_POSITIVE])(script))
    assert result.status == "failed"
    assert result.failure.counterexample.values[a.data][0][0][0] <= 0


def test_a_failure_names_the_step_and_keeps_the_earlier_ones():
    @claim(a * a >= 0)
    def detour(pf):
        pf.have(a * a + 1 > 0)
        pf.have(a * a > 0)

    result = check(detour)
    assert (result.status, result.failure.step, len(result.steps)) == ("failed", 2, 1)
    first, _, values, remark = phrases.failure_lines(result.failure)
    assert first.startswith("Step 2 (test_checker.py:") and first.endswith("a² > 0")
    assert values == "What was tried does not exclude a = 0."
    assert "fault may be in the proof" in remark and "--search long" in remark
    assert result.failure.searched == ("all real values: none",)


def test_what_holds_for_one_state_needs_a_larger_counterexample():
    @claim(X @ Y == Y @ X)
    def commute(pf):
        pass

    assert check(commute).failure.counterexample.dims == {"n": 2}


def test_a_label_cannot_borrow_the_test_of_a_definition():
    @claim(a == 7, given=[Hypothesis("fake", named("invertible", forall(b, b * b < 0), X))])
    def anything(pf):
        pf.qed(pf.given(anything.given[0])(0))

    assert not check(anything).ok


@pytest.mark.parametrize(
    "build", [lambda: claim(True), lambda: claim(a > 0, given=[a > 1]), lambda: Hypothesis("h", a)]
)
def test_malformed_claims_are_refused(build):
    with pytest.raises(InputError):
        build()


@pytest.mark.parametrize("wrap", [lambda f: named("wrapped", f), lambda f: f & (b == b), lambda f: forall(a, f)])
def test_a_contradictory_premise_is_found_wherever_it_stands(wrap):
    assert check(claim(wrap(implies((a > 0) & (a < 0), a == 5)))(lambda pf: None)).status == "failed"


def test_a_bound_variable_is_kept_apart_from_the_hypotheses():
    given = [Hypothesis("both", (a > 0) & (variable("a'") > 0))]
    assert check(claim(forall(a, implies(a < 0, a < 1)), given=given)(lambda pf: None)).status == "proved"


@pytest.mark.parametrize("modes", [[], [Mode("only", a, a > 0)], [Mode("first", a), Mode("second", b)]])
def test_an_element_must_cover_every_case(modes):
    with pytest.raises(InputError, match="cover every case"):
        siso.loop(lambda *_: modes)


def test_an_orbit_is_no_counterexample_when_the_rate_is_in_the_dynamics():
    z, t = sequence("z"), stability.t
    c, rho = stability.c, stability.rho
    bound = stability.decays([z], forall(t, z[t + 1] == rho * z[t]), c, rho)
    true = named("stable", exists([c, rho], (c > 0) & (rho >= 0) & (rho < 1) & bound))
    assert check(claim(true)(lambda pf: None)).failure.counterexample is None


def test_no_fact_can_be_added():
    with pytest.raises(TypeError):
        FACTS["mine"] = FACTS["trigonometry"]


def test_a_label_never_stands_for_two_things():
    result = check(claim(siso.V(siso.x) + where(siso.V(siso.x), P=-siso.P) == 0)(lambda pf: None))
    assert notation.text(result.statement) == "V(x) + V′(x) = 0"
    assert [notation.text(entry.args[0]) for entry in result.notation] == ["xᵀPx/2", "xᵀ(−P)x/2"]


def test_a_forgotten_premise_gets_a_hint():
    result = check(claim(kh**3 > 0, given=[KH_POSITIVE])(lambda pf: pf.qed()))
    assert "not given kh-positive" in result.failure.details[0]


def test_lemmas_and_hypotheses_by_object_or_by_name():
    @claim(kh**3 > 0, given=[KH_POSITIVE])
    def cube(pf):
        pf.qed(pf.given("kh-positive"))

    @claim(kh**3 > 1, given=[KH_POSITIVE])
    def too_much(pf):
        pf.qed(pf.use(cube))

    result = check(too_much, cube)
    assert (result.status, result.uses) == ("failed", ("cube",))


def test_a_failed_induction_says_which_case():
    z, t = sequence("z"), stability.t
    result = check(claim(forall(t, z[t] == z[0]))(lambda pf: pf.induction(pf.goal)))
    assert "It is the inductive step that fails." in result.failure.details


def test_two_variables_may_not_print_alike():
    lookalike, _ = scalars("k_h, other")
    with pytest.raises(InputError, match="print as k_h"):
        claim(lookalike > 0, given=[KH_POSITIVE])
