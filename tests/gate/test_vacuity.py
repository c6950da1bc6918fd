"""A claim about nothing fails or is marked, and a claim about something is neither."""

from dataclasses import replace
from fractions import Fraction
from xml.etree import ElementTree

import pytest
import z3
from rich.console import Console

import higs
import higs.api.claim_functions
from higs import (
    Abbreviation,
    Hypothesis,
    Mode,
    all_of,
    asymptotically_stable,
    claim,
    exists,
    exponentially_stable,
    forall,
    function,
    iff,
    implies,
    input_to_state_stable,
    mimo,
    model,
    named,
    scalars,
    sequence,
    square,
    tends_to_zero,
    time,
    total,
    variable,
    where,
)
from higs.gate import premise_cases, stored_examples
from higs.gate.claim_checker import result_without_proof
from higs.kernel.cited_facts import cos
from higs.proving import refutation
from higs.render import derivation_latex, derivation_text, gate_tables, machine_formats, witness_text
from higs.semantics import recurrences, witness_search
from higs.siso import (
    HIGS,
    KH_POSITIVE,
    LOOP,
    NI,
    NO_UNIT_POLE,
    STABILITY,
    WH_NONNEGATIVE,
    A,
    B,
    C,
    G,
    e,
    kh,
    s,
    s_next,
    t,
    wh,
    x,
    x_next,
)
from higs.stability import System

ONE_STATE = witness_search.SIZES[:2]
MARK = "no example of its premise"
a, b, d, a_next = scalars("a b d a_next")
y, w, k, v = sequence("y"), sequence("w"), time("k"), variable("v", "n")
NEVER = a * a < 0
QUOTIENT = forall(b, 1 / (1 + b**2) <= a)  # It can hold, but the evaluator cannot confirm it.
HALVING = (y[0] == 0) & forall(t, y[t + 1] == y[t] / 2 + 1)
NOWHERE = System("nowhere", [a], [a_next], (a_next == a + 1) & (a_next == a))
NOISY_STEP = where(HIGS, e=C @ x + d) & (x_next == A @ x + B * s_next)
NOISY_LOOP = System("the noisy loop", [x, s], [x_next, s_next], NOISY_STEP, inputs=[d])
FAR_AWAY = System("far away", [a], [a_next], (a_next == a) & (a == 1))


@pytest.fixture
def small_examples_only(monkeypatch):
    """Where there is no example, Z3 takes seconds to give up on two states."""
    monkeypatch.setattr(
        witness_search, "example", lambda formula: witness_search.find(formula, sizes=ONE_STATE).witness
    )


@pytest.fixture
def judged(checker):
    """The verdict on a statement, had its proof been accepted."""

    def judge(statement, given=(), **details):
        made = claim(statement, given=given, **details)(lambda pf: None)
        return checker.examiner.judge(made, result_without_proof(made, "proved"))

    return judge


def shown(renderables):
    console = Console(width=200)
    with console.capture() as captured:
        console.print(*renderables)
    return captured.get()


@pytest.mark.parametrize(
    ("premise", "given"),
    [
        (forall(t, (y[t + 1] == y[t] + 1) & (y[t + 1] == y[t] / 2)), []),
        (HALVING & (y[5] > 2), []),
        (forall(t, y[t] > 0) & (y[k + 40] < 0), []),
        (forall(b, b * b > 0), []),
        (forall(b, b <= a), []),
        (v.T @ v < 0, []),
        (G < 0, [NI, NO_UNIT_POLE, KH_POSITIVE]),
        (NI.formula & NO_UNIT_POLE.formula & (kh * G < -1), [KH_POSITIVE]),
        (mimo.e.T @ mimo.G @ mimo.e < 0, [mimo.NI, NO_UNIT_POLE]),
        (~asymptotically_stable(LOOP) & (G < 0), STABILITY),
    ],
)
@pytest.mark.usefixtures("small_examples_only")
def test_a_refuted_premise_fails_the_claim(judged, premise, given):
    result = judged(implies(premise, d == 7), given)
    assert (result.status, result.premise_has_example) == ("failed", False)
    assert "contradict" in result.failure.reason


def test_hypotheses_are_refuted_with_the_same_effort(judged):
    assert judged(d == 7, [Hypothesis("late", HALVING & (y[3] > 2))]).status == "failed"


def test_a_lemma_does_not_refute_without_its_hypotheses(judged):
    assert judged(implies((G < 0) & QUOTIENT, d == 7), [NO_UNIT_POLE]).marked


@pytest.mark.usefixtures("small_examples_only")
def test_one_impossible_case_among_others_only_marks_the_claim(judged):
    result = judged(implies(G >= 0, d == 7) & implies(G < 0, d == 7), [NI, NO_UNIT_POLE])
    assert result.marked
    assert [premise.impossible for premise in result.premises] == [False, True]


@pytest.mark.parametrize(
    "statement",
    [
        implies(QUOTIENT, b == 7),
        implies(b > 0, named("inner", forall(a, implies(QUOTIENT, b == 7)))) & (b == b),
        ~NEVER | (b == 7),
        (b == 7) | (d == 7) | ~NEVER,
        ~(a > 0) | ~(a < 0) | (b == 7),
        ~(NEVER & ~(b == 7)),
        ~exists(a, NEVER & ~(b == 7)),
        ~~implies(NEVER, b == 7),
        implies(NEVER, b == 7) | (d == 7),
        iff(NEVER, b * b < 0),
        iff(implies(NEVER, b == 7), b == b),
        exists(b, implies(NEVER, b == 7)),
        exists(a, implies(a > 0, a < 0)),
        exists(d, forall(a, implies(a * a < d, a == 7))),
        exists(d, (d >= 0) & forall(a, implies(a * a < d, a == 7))),
        forall(a, implies(cos(a) > 2, b == 7)),
        exponentially_stable(NOWHERE),
        asymptotically_stable(NOWHERE),
        asymptotically_stable(FAR_AWAY),
        implies(HALVING & forall(t, y[t] < 2) & QUOTIENT, b == 7),
    ],
)
def test_every_if_needs_an_example(judged, statement):
    result = judged(statement)
    assert (result.status, result.premise_has_example, result.model) == ("proved", False, None)


@pytest.mark.parametrize(
    "statement",
    [
        ~NEVER,
        ~((a > 0) & (a < 0)),
        (a >= 0) | (a < 0),
        ~(a > 0) | (a >= 0),
        iff(a > 0, a**3 > 0),
        implies(a > 0, a * a > 0) & implies(a < 0, a * a > 0),
        exists(d, (d > 0) & forall(a, implies(a * a < d, a < 1))),
        exists(d, (d == 2) & implies(a > d, a > 1)),
        forall(t, implies(t >= 2, y[t] == y[t])),
        implies(HALVING, y[k] <= 2),
        implies(forall(t, y[t] >= 1), y[0] > 0),
        implies(HALVING & (y[k] > 1), y[k] <= 2),
        implies(all_of(y[0] == 0, y[1] == 1, forall(t, y[t] + y[t + 1] == y[t + 2])), y[2] == 1),
        implies((y[0] == 0) & forall(t, (y[t + 1] == y[t] + w[t]) & (w[t] >= 1)), y[1] >= 1),
        asymptotically_stable(LOOP),
        implies(a * a == 2, a**4 == 4),
        implies(HALVING & forall(t, y[t] >= 0), y[1] == 1),
        input_to_state_stable(System("noisy", [a], [a_next], a_next == a / 2 + d, inputs=[d])),
        input_to_state_stable(NOISY_LOOP),
    ],
)
def test_a_claim_about_something_is_not_marked(judged, statement):
    result = judged(statement)
    assert (result.status, result.premise_has_example) == ("proved", True)


def test_each_case_has_an_example_of_its_own(judged):
    result = judged(implies(a > 5, a > 0) & implies(a < -5, a < 0))
    above, below = (premise.example.values[a.data][0][0][0] for premise in result.premises)
    assert above > 5 and below < -5


def test_a_suggestion_that_breaks_the_premise_is_not_shown(judged):
    result = judged(implies(a > 5, a > 0), [Hypothesis("some", a > 0)], example={"a": 1})
    assert result.model.values[a.data][0][0][0] > 5


def test_a_recurrence_may_be_a_hypothesis(judged):
    result = judged(y[2] > 1, [Hypothesis("halving", HALVING)])
    assert "y[0] = 0, y[1] = 1, and so on by the recurrence" in shown(derivation_text.explanation(result))


@pytest.mark.parametrize(
    "formula",
    [
        HALVING & forall(t, y[t] <= 1),
        HALVING & forall(t, y[t + 1] == y[t] + 1),
        HALVING & (y[3] == 1),
        HALVING & (y[k] > 2),
        HALVING & (y[17] > 2),
        HALVING & exists(y, y[0] == 1) & (y[0] == 1),
        HALVING & forall(w, w[0] == y[0]),
        forall(t, y[t] == y[t] + t),
        forall(t, y[t + 1] == y[t + 1] + t),
        forall(t, y[t + 1] == y[t + t] + 1),
        forall(t, y[t + 1] == y[2] + t * t + 1),
        forall(t, (y[t] == w[t] + t) & (w[t] == y[t])),
        (y[0] == 3) & forall(t, (y[t + 1] == y[t] - 1) & (w[t] == 1 / y[t])),
    ],
)
def test_a_start_that_cannot_be_continued_is_no_example(formula):
    assert witness_search.example(formula) is None


def test_a_recurrence_is_written_out_as_far_as_the_formula_looks():
    names = {symbol.name for symbol in recurrences.unrolled(HALVING & (y[3] > 1)).free}
    assert names == {"y[0]", "y[1]", "y[2]", "y[3]"}


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        (all_of(), [()]),
        (mimo.OBSERVABLE.formula, [()]),
        (named("if", implies(a > 0, implies(b > 0, NEVER))), [(a > 0, b > 0)]),
        (implies(a > 0, NEVER) & implies(b > 0, NEVER), [(a > 0,), (b > 0,)]),
        (forall(d, implies(d > 0, NEVER)), [(variable("d'") > 0,)]),
    ],
)
def test_each_part_of_a_statement_has_its_own_premises(statement, expected):
    assert [case.premises for case in premise_cases.cases(statement, [d > 1])] == expected


def test_the_effort_is_limited_and_the_limit_lifted(monkeypatch):
    hard = forall(b, (a * a * b + d * d * d == 1) & (a * d > b))
    assert refutation.refuted_with_effort(hard, [])
    monkeypatch.setattr(refutation, "EFFORT", 1)
    assert not refutation.refuted_with_effort(hard, [])
    assert refutation.refuted_at_once((a * a + d * d < 1) & (a * d > 1))
    monkeypatch.setattr(z3.Solver, "check", lambda *_: z3.unknown)
    assert not refutation.refuted_with_effort(hard, [])


def test_every_claim_of_the_suite_has_examples(checker):
    assert [name for name in checker.claims if not checker.result(name).premise_has_example] == []


@pytest.mark.parametrize(("premise", "marked"), [(HIGS & QUOTIENT, True), (HIGS, False)])
def test_the_mark_is_in_every_rendering(checker, premise, marked):
    @claim(implies(premise, kh * e * s_next >= s_next**2), given=[KH_POSITIVE, WH_NONNEGATIVE])
    def mine(pf):
        pf.qed(pf.use("sector"))

    result = checker.check(mine)[0]
    table, explanation = shown(gate_tables.summary([result], 0)), shown(derivation_text.explanation(result))
    texts = [
        table.splitlines()[2],
        table.splitlines()[-1],
        explanation.splitlines()[0],
        derivation_latex.derivation(result),
    ]
    texts += [
        repr(result),
        result._repr_html_(),
        ElementTree.fromstring(machine_formats.junit([result])).findtext(".//system-out"),
    ]
    assert [MARK in text for text in texts] == [marked] * len(texts)
    assert ["hypotheses can hold" in text for text in (explanation, result._repr_html_())] == [not marked] * 2
    assert machine_formats.gate_json([result])["claims"][0]["premise_has_example"] is not marked
    assert MARK not in repr(replace(result, status="failed"))


def test_a_marked_claim_passes_and_drop_marks_it_too(higs, claim_file):
    path = claim_file("""
        @claim(implies((a > 1) & forall(b, 1 / (1 + b**2) <= a), a * a > 1), given=[KH_POSITIVE])
        def root(pf):
            pass
    """)
    run = higs("check", path, "--json")
    assert (run.status, run.json["claims"][0]["status"]) == (0, "proved")
    assert run.json["claims"][0]["premise_has_example"] is False
    assert f"is still true, perhaps only vacuously: there is {MARK}." in higs("drop", "kh-positive", path).text
    assert MARK in higs("drop", path).text
    assert higs("drop", "kh-positive", path, "--json").json["premise_has_example"] is False


plant, output, element, phi = function("f", ["n", 1], "n"), function("h", ["n"]), function("g", [1, 1]), function("phi")
storage, states, outputs, window, j = function("V", ["n"]), sequence("xs", "n"), sequence("ss"), time("N"), time("j")
IS_HIGS = Hypothesis("law", forall([s, e], where(HIGS, s_next=element(s, e))))


def effort(moment):
    return square(kh * output(states[moment]) - outputs[moment]) + square(outputs[moment + 1] - outputs[moment])


STEPS = forall(
    t,
    (outputs[t + 1] ** 2 <= kh * output(states[t]) * outputs[t + 1])
    & (states[t + 1] == plant(states[t], outputs[t + 1])),
)
SEEN = forall(t, square(states[t]) + square(outputs[t]) <= d * total(j, window, effort(t + j)))
OBSERVED = Hypothesis("observed", forall([states, outputs], implies(STEPS, SEEN)))
DIRECT = {"f": lambda state, push: push, "h": lambda state: state, "kh": Fraction(1, 2)}


@pytest.mark.parametrize(
    ("premise", "example", "wanted"),
    [
        (forall(b, b**4 + a >= b), None, "a = 1"),
        (IS_HIGS.formula & (kh > 0) & (wh > 0), None, "g(s, e) = (s + e/2 if"),
        (IS_HIGS.formula, {"g": lambda s, e: model.higs(s, e, 2, 1)}, "k_h = 2, ω_h = 1"),
        (IS_HIGS.formula, {"g": lambda s, e: model.higs(s, e, kh, wh), "kh": 3, "wh": 2}, "else 3e"),
        (OBSERVED.formula, DIRECT | {"N": 2}, "f(x, u) = u, h(x) = x, N = 2"),
        (OBSERVED.formula, DIRECT, "N = 2"),
        (OBSERVED.formula & forall(b, b**4 + a >= b), DIRECT | {"N": 2}, "N = 2"),
        (forall(y, implies(forall(t, y[t] ** 2 <= 4), forall(t, y[t] <= d))), None, "d = 2"),
        (forall(v, storage(v) >= 0), {"V": Abbreviation("V", [v], square(v) ** 2)}, "n = 1, V(v) = v⁴"),
        (
            forall(v, storage(v) >= 0),
            {"V": Abbreviation("V", [variable("z", 2)], square(variable("z", 2)))},
            "z₁² + z₂²",
        ),
        (storage(v) > 5, {"V": Abbreviation("V", [v], square(v)), "v": [[1], [3]]}, "n = 2, V(v) = v₁² + v₂²"),
        (
            storage(v) > 5,
            {"V": Abbreviation("V", [variable("z", "m")], square(variable("z", "m")))},
            "n = 1, V(z) = z²",
        ),
        (exists(phi, forall(a, phi(a) > a)), {"phi": lambda a: abs(a) + 1}, "φ(a) = |a| + 1"),
        ((y[0] == 1) & forall(t, total(j, t, y[j] ** 2) <= d), None, "y[t] = (1/2)ᵗ"),
        (tends_to_zero(t, y[t]), {"y[0]": 3}, "y[0] = 3, and y[t+1] = 1/2·y[t]"),
    ],
)
def test_hypotheses_about_functions_sums_and_limits_get_examples(judged, premise, example, wanted):
    result = judged(b == 7, [Hypothesis("mine", premise)], example=example)
    assert wanted in witness_text.assignments(result.model)


@pytest.mark.parametrize(
    ("premise", "example"),
    [
        (IS_HIGS.formula, {"g": lambda s, e: model.projected(s, e, 2, 1)}),
        (OBSERVED.formula, DIRECT | {"N": 1}),
        (forall(v, storage(v) >= 0), {"V": lambda v: v**3}),
        (forall(v, storage(v) >= 0), {"V": lambda v: variable("w", 2)}),
        (forall(v, storage(v) >= 0), {"V": lambda v: [Mode("only", v * v, v > 0)]}),
        (tends_to_zero(t, y[t] - 1), {"y[0]": 3}),
    ],
)
def test_a_suggestion_that_does_not_fit_is_no_example(judged, premise, example):
    assert judged(b == 7, [Hypothesis("mine", premise)], example=example).status == "undecided"


@pytest.mark.parametrize(
    "example", [{"f": 1}, {"f": lambda x: x}, {"h": phi}, {"d": lambda x: x}, {"N": -1}, {"N": Fraction(1, 2)}]
)
def test_a_suggestion_of_the_wrong_kind_is_refused(example):
    with pytest.raises(ValueError, match=f"example`, {next(iter(example))} "):
        claim(b == 7, given=[OBSERVED], example=example)


def test_a_limit_has_no_if_of_its_own():
    assert premise_cases.cases(tends_to_zero(t, y[t]), []) == [premise_cases.Case()]


def test_a_stored_example_keeps_its_functions(judged):
    found = judged(b == 7, [IS_HIGS, KH_POSITIVE]).model
    record = stored_examples.record_of(found, IS_HIGS.formula & KH_POSITIVE.formula)
    assert record["g"].startswith("g(s, e) = ")


def test_a_stored_example_is_read_by_its_own_argument(judged):
    def law(start):
        return (y[0] == start) & (phi(1) == 3) & forall(t, y[t + 1] == phi(y[t]) ** 2 + y[t] ** 2 + 1)

    found = judged(b == 7, [Hypothesis("mine", law(1))]).model
    assert stored_examples.record_of(found, law(1))["shown by"] == "start"
    assert stored_examples.record_of(found, law(2)) is None


def test_a_recurrence_may_divide_by_a_call(checker):
    run, moment, phi = higs.sequence("y"), higs.time("t"), higs.function("phi")
    law = run[moment + 1] == run[moment] / (1 + phi(run[moment]))
    divides = claim(implies(forall(moment, law), higs.where(law, t=0)))(lambda pf: None)
    assert checker.check(divides)[0].status == "proved"
