"""Sums, limits, and statements about every sequence: each holds, fails, or is left undecided."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest
from test_truth import decided, unit, witness

from higs import exists, forall, implies, named, scalars, sequence, tends_to_zero, time, total, variable
from higs.kernel.definitions import invertible
from higs.kernel.syntax import COMPARISONS, Formula, Term, iff, matrix, substitute, term
from higs.semantics import examples, formula_truth, notions, recurrences
from higs.semantics.conditions import TESTS
from higs.semantics.term_values import STEP

a, c = scalars("a c")
y, u, z, t, j, i, N = sequence("y"), sequence("u"), sequence("z"), time("t"), time("j"), time("i"), time("N")
HALF, HAIR = Fraction(1, 2), Fraction(1, 10**30)
SUM = total(j, t, y[j])


@pytest.mark.parametrize(
    ("formula", "period", "factor", "expected"),
    [
        (total(j, 3, y[j] * j) == 4, (1, 2), 1, True),
        (total(j, 0, y[j]) == 0, (1,), 1, True),
        (total(N, N, y[N]) == 3, (1,), 2, True),
        (forall(t, SUM < 2), (1,), HALF, True),
        (forall(t, SUM < 2 - HAIR), (1,), HALF, False),
        (forall(t, SUM < 1), (1,), 0, False),
        (forall(t, SUM <= 1), (1,), 0, True),
        (forall(t, total(j, t, y[j] ** 2) < 1), (1,), 0, False),
        (forall(t, SUM == t), (1,), 1, True),
        (forall(t, SUM <= 10**9), (1,), 1, False),
        (forall(t, SUM <= 3), (1, 2, -3), 1, True),
        (forall(t, SUM < 3), (1, 2, -3), 1, False),
        (forall(t, SUM <= 100), (1, 2, HAIR - 3), 1, False),
        (forall(t, SUM == y[t] - 1), (1,), 2, True),
        (forall(t, 3 * total(j, t, y[j] ** 2) == y[t] ** 2 - 1), (1,), 2, True),
        (forall(t, SUM != -1), (1,), 2, True),
        (forall(t, SUM >= 0), (1,), 1 + HAIR, True),
        (forall(t, SUM >= 1), (1,), 2, False),
        (forall(t, SUM > 0), (1,), 1, False),
        (forall(t, SUM < 2), (1,), 0, True),
        (forall(t, t * y[t] + SUM <= SUM), (1,), 0, None),
        (forall(t, y[t] * SUM <= 100), (1, 0), 1, False),
        (forall(t, total(j, t, abs(y[j])) < 2), (1,), -HALF, True),
        (forall(t, total(j, t, abs(y[j] - HALF / 8)) >= 0), (1,), HALF, None),
        (forall(t, 2 * total(j, t + 1, j) == t * (t + 1)), (1,), 1, True),
        (forall(t, 2 * total(i, t + 1, total(j, i, y[j])) == t * (t + 1)), (1,), 1, True),
        (forall(t, total(t, t, y[t]) <= 2), (1,), 1, False),
        (forall(t, total(j, t + t, y[j]) <= t + 1), (1,), 1, None),
        (forall(t, (t <= 3) | (total(j, t, abs(y[j] - 5)) != y[t] - 1 - 5 * t)), (1,), 2, None),
        (forall([t, c], SUM + c * c >= 0), (1,), 1, None),
        (forall(t, total(j, t, y[t]) <= 100), (1,), 1, None),
        (forall(t, total(j, 2, y[t + j]) == 3 * y[t]), (1,), 2, True),
        (forall(t, total(j, 2, y[j]) >= y[t] / 2), (1,), 2, False),
        (forall(t, total(j, 2, y[t + j]) <= 100), (1,), 2, False),
        (forall([t, c], c * c * total(j, 2, y[t + j]) >= 0), (1,), 2, True),
        (forall(t, STEP(y[t]) * y[t] == y[t]), (1,), 2, True),
        (forall(t, STEP(5 - y[t]) == 1), (1,), 2, None),
        (forall(t, forall(z, implies(z[0] == 0, z[t] == 0))), (1,), 1, None),
        (tends_to_zero(t, y[t]), (1,), 1, False),
        (tends_to_zero(t, y[t]), (0, 0, HAIR), 1, False),
        (tends_to_zero(t, y[t]), (0,), 2, True),
        (tends_to_zero(t, y[t]), (5, 1), HAIR - 1, True),
        (tends_to_zero(t, y[t]), (1,), -1, False),
        (tends_to_zero(t, y[t] + HAIR), (1,), HALF, False),
        (tends_to_zero(t, t * t * y[t]), (1,), HALF, True),
        (tends_to_zero(t, SUM - 2), (1,), HALF, True),
        (tends_to_zero(t, SUM), (1,), HALF, False),
        (tends_to_zero(t, STEP(-y[t])), (1,), HALF, True),
        (tends_to_zero(t, STEP(-y[t])), (1,), 0, False),
        (tends_to_zero(t, STEP(-y[t]) - 1), (1,), 0, None),
        (tends_to_zero(t, 1 / (1 + y[t])), (1,), 2, None),
        (named("→ 0", a == 1, Term("lambda", (t, y[t]))), (1,), 1, True),
    ],
)
def test_sums_and_limits(formula, period, factor, expected):
    assert decided(formula, {y: period, N: 2}, factor) is expected


def test_a_limit_is_recognised_only_if_it_shows_a_lambda():
    limit = tends_to_zero(t, y[t])
    assert notions.is_limit(limit)
    assert not notions.is_limit(named(limit.data, limit.args[0], t + y[t]))


def test_a_sum_needs_no_sequence():
    assert decided(forall(t, total(j, t + 1, j) >= 0)) is True
    assert decided(forall(t, total(j, t, j) <= 100)) is False


def test_sequences_with_different_periods_have_no_common_lap():
    assert decided(tends_to_zero(t, y[t] - u[t]), {y: (1, 1), u: (1, 1, 1)}) is None


def test_a_reciprocal_that_changes_with_the_time_is_not_taken_for_a_constant():
    at = formula_truth.valuation(witness({y: (1,)}, 2))
    assert formula_truth.condition(~tends_to_zero(t, 1 / (1 + y[t])), at) is False


def closed(formula, first, second, factor):
    at = replace(witness({y: (first, second)}, factor), argument="limit")
    return examples.confirms(at, formula)


@pytest.mark.parametrize(
    ("formula", "start", "factor", "expected"),
    [
        (~exists(c, forall(t, SUM <= c)), (1, 1), 1, True),
        (~exists(c, forall(t, SUM <= c)), (1, HALF), HALF, False),
        (~exists(c, forall(t, SUM <= c * t)), (1, 1), 1, False),
        (~exists(c, forall(t, SUM <= c * t)), (0, 1), 1, True),
        (forall(c, forall(t, SUM >= c)), (1, 1), 1, False),
        (tends_to_zero(t, y[t] - 2), (0, 1), HALF, True),
        (tends_to_zero(t, y[t]), (0, 1), HALF, False),
        (~tends_to_zero(t, y[t]), (0, 1), HALF, True),
        (forall(t, y[t] > 1), (2, 3 * HALF), HALF, True),
        (forall(t, y[t] > 1 + HAIR), (2, 3 * HALF), HALF, False),
        (forall(t, total(t, 1, y[t]) == y[t]), (0, 1), 1, False),
        (forall(t, total(j, 1, y[t + j]) <= 1), (0, 1), 1, False),
        (forall(z, implies(z[0] == y[0], z[0] + 2 == y[2])), (1, 2), 1, True),
        (forall(z, implies(z[0] == y[0], z[0] == y[2])), (1, 2), 1, False),
        (forall(unit, unit.T @ unit == total(j, 1, y[j])), (1, 2), 1, True),
    ],
)
def test_sequences_in_closed_form(formula, start, factor, expected):
    assert closed(formula, *start, factor) is expected


def test_what_is_said_of_all_times_holds_at_the_first_and_a_late_failure_is_seen():
    random, affirmed, denied = Random(0), 0, 0
    for _ in range(80):
        factor, argument = random.choice([0, HALF, -HALF, 1, -1, 2, -2]), random.choice(["", "limit"])
        period = tuple(random.randint(-2, 2) for _ in range(2 if argument else random.randint(1, 2)))
        summand = random.choice([y[j], y[j] * y[j + 1], abs(y[j]), y[j] - 1, j * y[j]])
        other = random.choice([term(0), term(3), y[t], t, y[t + 1] ** 2])
        body = TESTS[random.choice(COMPARISONS)](total(j, t + random.randint(0, 1), summand), other)
        at = replace(witness({y: period}, factor), argument=argument)
        values = replace(formula_truth.valuation(at), closed_form=bool(argument))
        early = (formula_truth.condition(substitute(body, {t.data: term(k)}), values) for k in range(20))
        if examples.confirms(at, forall(t, body)):
            affirmed += 1
            assert all(early), (body, at)
        elif examples.confirms(at, ~forall(t, body)):
            denied += 1
            assert not all(early), (body, at)
    assert min(affirmed, denied) > 10


def every(premise, conclusion):
    return forall([z, u], implies(premise, conclusion))


pair = sequence("pair", 2)
LAW = forall(t, z[t + 1] == z[t] / 2 + u[t])


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (every(LAW, forall(t, 4 * z[t + 2] == z[t] + 2 * u[t] + 4 * u[t + 1])), True),
        (every(LAW, forall(t, 4 * z[t + 2] == z[t] + 2 * u[t] + 4 * u[t])), None),
        (every(LAW, forall(t, z[t] ** 2 <= 8 * total(j, N, z[t + j + 1] ** 2 + u[t + j] ** 2))), True),
        (every(LAW, forall(t, z[t] ** 2 <= 7 * total(j, 1, z[t + j + 1] ** 2 + u[t + j] ** 2))), None),
        (every(LAW & forall(t, u[t] >= 0), forall(t, 2 * z[t + 1] >= z[t])), True),
        (every(LAW & (u[0] >= 0), forall(t, 2 * z[t + 1] >= z[t])), None),
        (every(LAW & (u[0] >= 0), 2 * z[1] >= z[0]), True),
        (every(LAW & exists(t, u[t] >= 0), forall(t, 2 * z[t + 1] >= z[t])), None),
        (every(forall(t, z[t + 1] == 0), forall(t, z[t] == 0)), None),
        (every(forall(t, z[t + t] == 0), forall(t, z[t] == 0)), None),
        (every(forall(t, z[t] == z[t] + u[t]), forall(t, z[t] == 0)), None),
        (every(forall(t, z[t] == t), forall(t, z[t] == 0)), None),
        (every(forall(t, z[t] == y[t]), forall(t, z[t] == 1)), None),
        (every(z[0] == 0, forall(t, total(t, 1, z[t]) == z[t])), None),
        (every(forall(t, u[t] >= 1), forall(t, u[t] > 0)), True),
        (every(forall(t, z[t] > 0), forall(t, invertible(z[t]))), True),
        (every(z[0] >= 1, z[0] == 1), None),
        (every(z[0] == 2 * z[0], z[0] == 0), True),
        (every(z[0] == y[0], z[0] == 1), True),
        (every(a == 2, z[0] > 0), True),
        (every(forall(c, c * z[0] <= 1), z[0] == 0), True),
        (every(z[0] == 1, forall(c, c * z[0] == 0)), None),
        (every(z[0] == 1, iff(named("up", z[0] > 0, z), z[0] >= 0)), None),
        (forall(z, implies(forall(t, z[t] == 1), z[0] > 0) & implies(z[1] == 2, z[1] > 1)), True),
        (forall([z, t], named("size", z[t] ** 2, t) >= 0), True),
        (forall([pair, t], matrix([[1, -1]]) @ pair[t] == 0), None),
        (forall([z, c], z[0] ** 2 + c * c >= 0), True),
        (forall(z, Formula("or", [])), None),
    ],
)
def test_a_statement_about_every_sequence_is_decided_on_a_window(formula, expected):
    assert decided(formula, {N: 2, y: (1, 2)}) is expected


@pytest.mark.parametrize(
    ("step", "defined"),
    [
        (y[t] + total(j, t, u[j]), True),
        (total(t, 3, y[t]) + 1, False),
        (total(j, t + 2, y[j]) + 1, False),
        (total(j, t, 1 / u[j]), False),
        (total(j, t, 1 / u[j]) + u[j], False),
        (1 / y[0], True),
    ],
)
def test_a_sum_in_a_recurrence_may_not_look_at_its_sequence(step, defined):
    assert (recurrences.unrolled(forall(t, y[t + 1] == step)) is not None) is defined


def test_the_index_of_a_sum_is_not_the_time_of_a_step():
    assert recurrences.definitions(forall(t, y[t + 1] == total(t, 3, y[t])))[0] == {}


def test_a_recurrence_is_written_out_beside_a_statement_about_every_sequence():
    general = forall(y, implies(y[0] == 1, y[0] > 0))
    assert [s.name for s in examples.variables(recurrences.unrolled(forall(t, y[t + 1] == y[t]) & general))] == [
        "y[0]",
        "y[1]",
    ]
    assert recurrences.unrolled(forall(t, (y[t + 1] == y[t]) & (u[t + 1] == 0)) & forall(y, y[0] == u[0])) is None


def test_a_sum_at_a_known_time_is_written_out():
    formula = examples.at_times(forall(t, y[t + 1] == 2 * y[t]) & (total(j, N, y[j]) == 3), {N.data: 2})
    found = [examples.confirms(witness({variable("y[0]"): v, variable("y[1]"): 2 * v}), formula) for v in (1, 2)]
    assert found == [True, False]


def test_a_sum_up_to_any_time_is_not_written_out():
    found = [examples.confirms(witness({y: (v,)}), examples.at_times(forall(t, SUM == 0), {})) for v in (0, 1)]
    assert found == [True, False]
