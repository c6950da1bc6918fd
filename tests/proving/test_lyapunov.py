"""Users' own systems: what their stability says, and Lyapunov's method for it."""

import re
from fractions import Fraction

import pytest

from higs import (
    Hypothesis,
    Mode,
    asymptotically_stable,
    block,
    claim,
    definite,
    exponentially_stable,
    eye,
    forall,
    implies,
    input_to_state_stable,
    matrix,
    scalars,
    square,
    system,
    variable,
)
from higs.kernel.normal_forms import key

A, P, B = variable("A", "n", "n"), variable("P", "n", "n"), variable("B", "n", "m")
F, Q = variable("F", "m", "m"), variable("Q", "m", "m")
x, u, y = variable("x", "n"), variable("u", "m"), variable("y", 2)
a, c, d, rho, t = scalars("a c d rho t")
PLANT = system("the plant", {x: A @ x + B @ u}, inputs=[u])
LMI = [definite(P), definite(P - A.T @ P @ A)]
CASCADE, STORAGE, z = block([[A, B], [0, F]]), block([[P, 0], [0, Q]]), block([[x], [u]])
SWITCHED = system("switched", {a: [Mode("up", a / 2 + d, a > 0), Mode("down", -a / 3 + d)]}, inputs=[d])


def by_lyapunov(checker, statement, V, conditions=(), loss=None):
    given = [Hypothesis(f"h{j}", condition) for j, condition in enumerate(conditions)]
    return checker.check(
        claim(statement, given=given)(lambda pf: pf.lyapunov(pf.goal, V, *given, loss=loss)), diagnose=False
    )[0]


STABLE = {
    "forced": (input_to_state_stable(PLANT), x.T @ P @ x, LMI),
    "unforced": (exponentially_stable(PLANT.where(u=0)), x.T @ P @ x, LMI),
    "with the definitions' own names": (
        asymptotically_stable(system("f", {c: rho * c, t: t / 3})),
        c**2 + t**2,
        [rho**2 < 1],
    ),
    "two inputs": (
        input_to_state_stable(system("f", {a: a / 2 + c / 4 + d, c: rho - d}, inputs=[d, rho])),
        a**2 + c**2,
    ),
    "fixed size": (
        exponentially_stable(system("f", {y: matrix([[0, 1], [Fraction(1, 4), 0]]) @ y})),
        y.T @ matrix([[1, 0], [0, 2]]) @ y,
    ),
    "mixed sizes": (exponentially_stable(system("f", {x: x / 2, a: a / 2, c: a / 3})), x.T @ x + a**2 + c**2),
    "switched": (input_to_state_stable(SWITCHED), a**2, [], a**2 / 2 - 2 * d**2),
    "uncertain": (
        exponentially_stable(system("f", {a: d * a}, inputs=[d], such_that=4 * d**2 <= 1)),
        a**2,
        [],
        a**2 / 2,
    ),
    "blocks": (
        exponentially_stable(system("f", {x: A @ x + B @ u, u: F @ u})),
        z.T @ STORAGE @ z,
        [definite(STORAGE), definite(STORAGE - CASCADE.T @ STORAGE @ CASCADE)],
    ),
}

C, k, w, R = variable("C", "m", "n"), variable("k"), variable("w", "r"), variable("R", "r", "r")
after, sector = A @ x + B @ u, u.T @ (k * (C @ x) - u)
LURE = system("Lur'e", {x: after}, inputs=[u], such_that=sector >= 0)
RISE = after.T @ P @ after - x.T @ P @ x
CIRCLE = block([[P - A.T @ P @ A, -A.T @ P @ B - k * C.T], [-B.T @ P @ A - k * C, 2 * eye("m") - B.T @ P @ B]])


def strictly_negative(form):
    return forall([x, u], implies((x != 0) | (u != 0), form < 0))


STABLE |= {
    "a block inequality for the loss": (exponentially_stable(LURE), x.T @ P @ x, [definite(P), definite(CIRCLE)]),
    "a strict inequality, and a loss with an input": (
        exponentially_stable(LURE),
        x.T @ P @ x,
        [definite(P), strictly_negative(RISE + 2 * sector)],
        -RISE - 2 * sector,
    ),
    "the strict bounded real inequality": (
        input_to_state_stable(PLANT),
        x.T @ P @ x,
        [definite(P), strictly_negative(RISE + square(C @ x) - k * square(u))],
    ),
    "three named parts, and two scalars": (
        exponentially_stable(system("f", {x: x / 2, a: a / 2 + c / 4, u: u / 3, c: c / 2, w: w / 2})),
        x.T @ P @ x + a**2 + square(u) + c**2 + w.T @ R @ w,
        [definite(P), definite(R)],
    ),
}


@pytest.mark.parametrize("name", STABLE)
def test_one_step_proves_stability(checker, name):
    result = by_lyapunov(checker, *STABLE[name])
    assert (result.status, result.premise_has_example) == ("proved", True), result.failure


def test_the_steps_have_no_idle_terms_and_state_the_goal_once(checker):
    result = by_lyapunov(checker, exponentially_stable(system("f", {x: A @ x})), x.T @ P @ x, LMI)
    lines = [repr(step.formula) for step in result.steps]
    assert result.ok and [line for line in lines if re.search(r" 1\||0²|0effort|·0| 0 ≥ 0", line)] == []
    assert lines.count(repr(result.statement)) == 1


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        ((exponentially_stable(system("f", {a: a})), a**2), "the loss of V is positive definite"),
        ((exponentially_stable(system("f", {a: 2 * a})), -(a**2)), "that V is positive definite"),
        ((exponentially_stable(system("f", {a: a / 2, c: c})), a**2), "that V is positive definite"),
        ((exponentially_stable(SWITCHED), a**2, [], a**2 / 2), "V falls"),
        ((exponentially_stable(PLANT), x.T @ P @ x, LMI), "give loss="),
        ((input_to_state_stable(SWITCHED), a**2), "give loss="),
        ((exponentially_stable(system("f", {a: d}, inputs=[d])), a**2, [], a**2 - d**2), "and the input d"),
        ((exponentially_stable(SWITCHED), a**2, [], a**2 * d), "quadratic form in a, d"),
        (
            (exponentially_stable(system("f", {x: x / 2, u: u / 2, w: w})), square(x) + square(u) + square(w)),
            "the loss",
        ),
        ((input_to_state_stable(SWITCHED), abs(a)), "quadratic form"),
    ],
)
def test_a_function_that_does_not_serve_is_refused(checker, arguments, told):
    failure = by_lyapunov(checker, *arguments).failure
    assert told in " ".join([failure.reason, *failure.details])


def test_inputs_are_bound_and_parameters_stay_free():
    noisy = system("f", {a: rho * a + c * d + t}, inputs=[d])
    for notion in (exponentially_stable, asymptotically_stable, input_to_state_stable):
        assert notion(noisy).free == {rho.data, c.data, t.data}
    assert repr(noisy.trajectory.args[0]) == "∀t' ∈ ℕ: a[t'+1] = ρ·a[t'] + c·d[t'] + t"


def test_closing_a_loop_can_bring_a_new_input():
    K, w = variable("K", "m", "n"), variable("w", "m")
    closed = system("closed", {x: (A + B @ K) @ x + B @ w}, inputs=[w])
    assert key(input_to_state_stable(PLANT.where(u=K @ x + w, inputs=[w]))) == key(input_to_state_stable(closed))


def test_a_system_with_no_trajectory_does_not_pass_unmarked(checker):
    stuck = system("stuck", {a: 2 * a + d}, inputs=[d], such_that=d**2 < 0)
    result = by_lyapunov(checker, exponentially_stable(stuck), a**2, loss=a**2)
    assert "contradict" in result.failure.reason if result.failure else not result.premise_has_example


def test_a_claim_with_no_steps_tries_the_obvious_functions(checker):
    given = [Hypothesis("lmi", LMI[1] & LMI[0])]
    halving = asymptotically_stable(system("f", {a: a / 2}))
    for unaided in (claim(input_to_state_stable(PLANT), given=given), claim(halving)):
        result, _ = checker.check(unaided(lambda pf: None))
        assert result.ok and [step.number for step in result.steps] == list(range(1, len(result.steps) + 1))
    result, _ = checker.check(claim(input_to_state_stable(system("f", {a: a + d}, inputs=[d])))(lambda pf: None))
    assert not result.ok and not result.steps
