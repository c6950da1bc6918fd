import pytest

from benchmarks.automation import attempt
from benchmarks.nonlinear_statements import PAIRS, F, V, a, b, c, j, rho, t, x, xs, y
from higs import (
    Abbreviation,
    Hypothesis,
    claim,
    exists,
    exponentially_stable,
    eye,
    forall,
    function,
    implies,
    sequence,
    square,
    system,
    tends_to_zero,
    total,
    variable,
    where,
)
from higs.kernel.normal_forms import key
from higs.kernel.syntax import Rejected

pytestmark = pytest.mark.xdist_group("suite")

phi, w, z, A, C = function("phi"), sequence("w"), sequence("z"), variable("A", "n", "n"), variable("C", "p", "n")
PAIR, pair = function("H", [2], 2), (variable("u", 2), variable("v", 2))

# One for each thing that is tried, with the nearest statement that is false.
KINDS = {
    "equal arguments": ([implies(x == y, F(F(x)) == F(F(y)))], [implies(x == y, F(F(x)) == F(y))]),
    "equal arguments of a fixed size": (
        [implies(pair[0] == pair[1], PAIR(pair[0]) == PAIR(pair[1]))],
        [implies(PAIR(pair[0]) == PAIR(pair[1]), pair[0] == pair[1])],
    ),
    "arguments that are equal by arithmetic": (
        [implies(a >= 0, phi(abs(a)) == phi(a))],
        [implies(a >= -1, phi(abs(a)) == phi(a))],
    ),
    "a function that exists": (
        [exists(phi, forall(a, phi(a) == 2 * a))],
        [exists(phi, forall([a, b], phi(a) == 2 * b))],
    ),
    "a sum by induction": ([2 * total(j, t, j) == t * (t - 1)], [2 * total(j, t, j) == t * (t + 1)]),
    "a sum of matrices": (
        [(eye("n") - A) @ total(j, t, A**j) == eye("n") - A**t],
        [(eye("n") - A) @ total(j, t, A**j) == eye("n") - A ** (t + 1)],
    ),
    "a geometric sum": (
        [total(j, t, rho**j) <= 1 / (1 - rho), rho >= 0, rho < 1],
        [total(j, t, rho**j) <= 1 / (1 - rho), rho < 1],
    ),
    "a term of a bounded sum": (
        [implies(forall(t, total(j, t, w[j] ** 2) <= b), forall(t, w[t] ** 2 <= b))],
        [implies(forall(t, total(j, t, w[j]) <= b), forall(t, w[t] <= b))],
    ),
    "summable": (
        [implies(forall(t, w[t] >= 0) & exists(b, forall(t, total(j, t, w[j]) <= b)), tends_to_zero(t, w[t]))],
        [implies(exists(b, forall(t, total(j, t, w[j]) <= b)), tends_to_zero(t, w[t]))],
    ),
    "a sum of limits": (
        [implies(tends_to_zero(t, w[t]) & tends_to_zero(t, z[t]), tends_to_zero(t, w[t] - 2 * z[t]))],
        [implies(tends_to_zero(t, w[t]), tends_to_zero(t, w[t] - 2 * z[t]))],
    ),
    "the image of a limit": (
        [implies(tends_to_zero(t, xs[t]), tends_to_zero(t, C @ xs[t]))],
        [implies(tends_to_zero(t, C @ xs[t]), tends_to_zero(t, xs[t]))],
    ),
    "a geometric bound": (
        [implies(forall(t, square(xs[t]) <= c * rho**t), tends_to_zero(t, xs[t])), rho >= 0, rho < 1],
        [implies(forall(t, square(xs[t]) <= c * rho**t), tends_to_zero(t, xs[t])), rho >= 0, rho <= 1],
    ),
}
TEXTBOOK = (
    "geometric-decay",
    "exponential-stability",
    "passive-energy-bound",
    "gain-from-rest",
    "convergence",
    "loss-of-class-k",
)
CASES = KINDS | {name: PAIRS[name] for name in TEXTBOOK}


@pytest.mark.parametrize("name", CASES)
def test_a_true_statement_needs_no_proof(checker, name):
    (statement, *given), _ = CASES[name]
    _, theorem = attempt([statement, *given], checker)
    assert key(theorem.conclusion) == key(statement)
    assert {key(h) for h in theorem.hypotheses} <= {key(h) for h in given}


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_its_near_miss_is_rejected(checker, name):
    with pytest.raises(Rejected):
        attempt(CASES[name][1], checker)


def test_a_fact_about_all_functions_takes_an_abbreviation(checker):
    every = forall(V, implies(V(x) == V(y), V(y) == V(x)))

    @claim(implies(every, implies(square(x) == square(y), square(y) == square(x))))
    def at_a_formula(pf):
        with pf.suppose(every) as general:
            special = general(Abbreviation("q", [x], square(x)))
            assert key(special.formula) == key(pf.goal.args[1])
            pf.have(special.formula, special)

    assert checker.check(at_a_formula, diagnose=False)[0].status == "proved"


def test_a_lemma_for_any_function_needs_its_hypothesis_of_the_formula(checker):
    def result(storage):
        lemma = where(checker.claims["nonlinear-w-falls"].statement, V=storage)
        stored, *diagonals = checker.claims["nonlinear-w-falls"].given
        mine = Hypothesis("mine", where(stored.formula, V=Abbreviation("V", [x], square(x))))

        @claim(lemma, given=[mine, *diagonals])
        def special(pf):
            pf.qed(pf.use("nonlinear-w-falls", mine, V=storage))

        return checker.check(special, diagnose=False)[0].status

    assert result(Abbreviation("V", [x], square(x))) == "proved"
    assert result(Abbreviation("V", [x], 2 * square(x))) == "failed"


def test_a_system_takes_a_formula_for_its_function(checker):
    halving = system("the flow", {x: F(x)}).where(F=Abbreviation("half", [x], x / 2))
    assert attempt([exponentially_stable(halving)], checker)
