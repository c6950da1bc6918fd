"""Statements that need no steps, each beside the nearest one that is false."""

from fractions import Fraction

import pytest

from benchmarks.automation import attempt
from higs import definite, exists, eye, forall, implies, maximum, minimum, scalars, sequence, time, variable, where
from higs.kernel.normal_forms import key
from higs.kernel.syntax import Rejected

pytestmark = pytest.mark.xdist_group("suite")

a, b, c, d = scalars("a b c d")
y, t, T, j = sequence("y"), time("t"), time("T"), time("j")
P, X, B = variable("P", "n", "n"), variable("X", "n", "n"), variable("B", "n", "m")
p, q, v, u = variable("p", "n"), variable("q", "n"), variable("v", "n"), variable("u", "m")
left, right = X @ p + B @ u, c * p - d * q
IDLE = (c * c + d * d == 1) & (left == right)
FALLS = forall(t, y[t + 1] <= y[t])


def apart(first, second):
    return where(abs(maximum(-1, minimum(a, 1)) - maximum(-1, minimum(b, 1))), a=first, b=second)


def eigenvalues(condition):
    return forall([a, v], implies((X @ v == a * v) & (v != 0), condition))


PAIRS = {
    "nested limits": (apart(0, Fraction(1, 2)) == Fraction(1, 2), apart(0, 2) == 2),
    "an idle premise": (
        implies(IDLE, left.T @ P @ left == right.T @ P @ right),
        implies(IDLE, left.T @ P @ p == p.T @ P @ right),
    ),
    "equals in an inequality": (
        implies(IDLE, left.T @ P @ left <= right.T @ P @ right + 1),
        implies(IDLE, left.T @ P @ left < right.T @ P @ right),
    ),
    "a late time": (implies(a > 0, exists(t, (t * a > 1) & (t > b))), exists(t, t * a > 1)),
    "both late": (
        implies(forall(t, implies(t >= T, y[t] <= 1)) & forall(t, implies(t >= j, y[t] >= 1)), exists(t, y[t] == 1)),
        implies(forall(t, implies(t >= T, y[t] <= 1)) & forall(t, implies(t <= j, y[t] >= 1)), exists(t, y[t] == 1)),
    ),
    "equal times": (implies(t == T, y[t] == y[T]), implies(t >= T, y[t] == y[T])),
    "few times": (implies((t < 2) & (y[0] > 0) & (y[1] > 0), y[t] > 0), implies((t < 2) & (y[0] > 0), y[t] > 0)),
    "whole steps": (implies(t > T, t >= T + 1), implies(t > T, t > T + 1)),
    "a difference": (implies(t >= T, exists(j, t == T + j)), exists(j, t == T + j)),
    "monotone": (
        implies(FALLS, forall([T, t], implies(t >= T, y[t] <= y[T]))),
        implies(FALLS, forall([T, t], implies(t + 1 >= T, y[t] <= y[T]))),
    ),
    "positive eigenvalues": (
        implies((X.T == X) & eigenvalues(a > 0), definite(X)),
        implies((X.T == X) & eigenvalues(a >= 0), definite(X)),
    ),
    "small eigenvalues": (
        implies((X.T == X) & eigenvalues(a < 1), definite(eye("n") - X)),
        implies(eigenvalues(a < 1), forall(p, p.T @ X @ p <= p.T @ p)),
    ),
}


@pytest.mark.parametrize("name", PAIRS)
def test_it_needs_no_steps(checker, name):
    statement, _ = PAIRS[name]
    _, theorem = attempt([statement], checker)
    assert key(theorem.conclusion) == key(statement) and not theorem.hypotheses


@pytest.mark.slow
@pytest.mark.parametrize("name", PAIRS)
def test_its_near_miss_is_rejected(checker, name):
    with pytest.raises(Rejected):
        attempt([PAIRS[name][1]], checker)
