"""Near misses for each argument that a witness may have. No solver is used."""

from dataclasses import replace
from fractions import Fraction

import flint
import pytest
from test_truth import witness as rational

from higs import block, definite, input_to_state_stable, semidefinite, stability
from higs.advanced import lyapunov_stable
from higs.kernel.syntax import Formula, Symbol, Term, all_of, exists, forall, iff, implies, inv, matrix, named, var
from higs.semantics import algebraic_numbers, examples, formula_truth, instability, notions, recurrences
from higs.semantics.algebraic_numbers import Algebraic, within_degree_limit
from higs.semantics.term_values import FACTOR, GENERATORS, SMALL
from higs.semantics.witness_format import Witness
from higs.stability import System, asymptotically_stable, exponentially_stable
from higs.symbols import scalars, sequence, time, variable

a, b, c, d, rho, p, x, p_next, x_next = scalars("a b c d rho p x p_next x_next")
y, u, z, t, T = sequence("y"), sequence("u"), sequence("z", 2), time("t"), time("T")
HALF, TINY = Fraction(1, 2), Fraction(1, 10**40)
ROOT_2, ROOT_3, ROOT_6 = (Algebraic((-n, 0, 1), 2) for n in (2, 3, 6))


def decided(formula, at):
    outcome = examples.confirms(at, formula), examples.confirms(at, ~formula)
    return {(True, False): True, (False, True): False, (False, False): None}[outcome]


def witness(given, factor=1, argument=""):
    plain = rational(given, factor)
    return Witness(plain.dims, plain.values, plain.steps, plain.factor, argument)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (a * a == 2, True),
        (a > 0, True),
        (d < 0, True),
        (a + d == 0, True),
        (a * b == c, True),
        (a * b >= c, True),
        (a * b > c, False),
        (a * b + TINY > c, True),
        (a * b - TINY < c, True),
        (a * b + TINY == c, False),
        (TINY * a > 0, True),
        ((a - 1) ** 200 > 0, True),
        ((a - 1) ** 200 * (b + 7) * 10**30 > 0, True),
        ((b - a) ** 90 > 0, True),
        ((a > 0) & (b < 0), False),
        ((a < 0) | (b > 0), True),
        (1 / a == a / 2, True),
        (1 / d < 0, True),
        ((1 / d) ** 3 < 0, True),
        (1 / (1 / d + 1) > 3, True),
        (1 / (a * b - c) == 0, None),
        ((1 / a > 0) & (0 / (a * b - c) == 0), None),
        (abs(d) == a, True),
        (abs(a + d) == 0, True),
        (abs(d) + abs(abs(a) - 2) == 2, True),
        (abs(d) != a, False),
        (sum(abs(a + j) for j in range(6)) > 0, True),
        (sum(abs(a + j) for j in range(20)) > 0, True),
        (definite(matrix([[a, c], [c, 3 * a]])), False),
        (semidefinite(matrix([[a, c], [c, 3 * a]])), True),
    ],
)
def test_irrational_numbers_are_compared_exactly(formula, expected):
    numbers = {a: ROOT_2, b: ROOT_3, c: ROOT_6, d: Algebraic((-2, 0, 1), 1)}
    assert decided(formula, Witness({}, {s.data: (((number,),),) for s, number in numbers.items()})) is expected


def test_signs_and_the_gap_around_zero():
    g, spare = GENERATORS[:2]
    cube_root = {0: Algebraic((-2, 0, 0, 1), 1)}
    assert [algebraic_numbers.sign(q, cube_root, spare) for q in (2 * g * g - 3, 1 - g, g**3 - 2)] == [1, -1, 0]
    gaps = [algebraic_numbers._gap(spare - g + k, {0: g * g - 2}) for k in (1, 3)]  # y² + 2y − 1 and y² + 6y + 7
    assert gaps == [flint.fmpq(1, 3), flint.fmpq(1, 2)]


def test_a_wide_ball_on_one_side_of_zero_is_not_zero(monkeypatch):
    exact = Algebraic.ball
    monkeypatch.setattr(Algebraic, "ball", lambda root: exact(root) if flint.ctx.prec > 99 else flint.arb(1.2, 0.3))
    assert algebraic_numbers.sign(1 - GENERATORS[0], {0: ROOT_2}, GENERATORS[1]) == -1


def test_only_real_roots_are_counted():
    assert [round(float(Algebraic((-2, 0, 0, 0, 1), j)), 3) for j in (1, 2)] == [-1.189, 1.189]


def test_the_degrees_are_limited():
    roots = [Algebraic((-n, 0, 1), 2) for n in (2, 3, 5, 7, 11, 13, 17)]
    assert within_degree_limit([*roots[:6], *roots[:6], HALF]) and not within_degree_limit(roots)
    assert not within_degree_limit([Algebraic((-2, *[0] * 64, 1), 1)])


def test_an_irrational_number_may_be_a_factor_but_no_time():
    assert examples.confirms(Witness({}, {y.data: (((Fraction(1),),),)}, 1, ROOT_2), forall(t, y[t + 2] == 2 * y[t]))
    assert not examples.is_well_formed(Witness({}, {t.data: (((ROOT_2,),),)}), t >= 0)


@pytest.mark.parametrize(("corner", "expected"), [(1, False), (1 + TINY, True)])
def test_a_block_matrix_is_definite_by_its_minors(corner, expected):
    assert decided(definite(block([[a, a], [a, b]])), witness({b: corner})) is expected
    assert notions.has_decision_procedure(definite(block([[a, a], [a, b]])))


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (SMALL > 0, True),
        (SMALL < TINY, True),
        (SMALL * SMALL / TINY < SMALL, True),
        (SMALL == 0, False),
        (SMALL != 0, True),
        (SMALL + 1 > 1, True),
        (SMALL - SMALL * SMALL <= 0, False),
        (SMALL * SMALL - SMALL >= 0, False),
        (SMALL * b >= 0, True),
        (SMALL * b > 0, False),
        (1 / SMALL > 1 / TINY, True),
        (1 / (SMALL - 1) < -1, True),
        (abs(SMALL - 1) < 1, True),
        (1 / (SMALL / SMALL - 1) == 0, None),
        (SMALL / SMALL >= 1, True),
        (SMALL / SMALL > 1, False),
    ],
)
def test_all_small_numbers(formula, expected):
    assert decided(formula, witness({b: 0})) is expected


def test_a_divisor_that_varies_leaves_no_unknown_behind():
    at = formula_truth.valuation(witness({}))
    assert examples.condition(1 / SMALL > 1, at, "") is True and not at.reciprocals


def limit(formula, start, factor, given=None):
    """y starts with these two values, and each of its differences is `factor` times the last."""
    at = witness({y: start, b: 0} | (given or {}), factor, "limit")
    return examples.confirms(at, examples.open_existentials(formula, "limit"))


@pytest.mark.parametrize(
    ("body", "start", "factor", "expected"),
    [
        (y[t + 1] == y[t] / 2 + 1, (0, 1), HALF, True),
        (y[t + 1] == y[t] / 2 + 1, (0, 1), 1, False),
        (y[t + 2] == 4 * y[t], (1, -2), -2, True),
        (y[t] >= y[0], (0, 1), 2, True),
        (y[t] > y[0], (0, 1), 2, False),
        (y[t] > 0, (1, 2), -1, True),
        (y[t] > 0, (1, 2), -1 - TINY, False),
        (y[t] < 3, (1, 0), 1, True),
        (y[t] < 3, (1, 2), 1, False),
        (y[t] <= 3, (1, 2), 1, False),
        (y[t] <= 1, (1, 0), 1, True),
        (y[t] >= 0, (1, 0), 1, False),
        (y[t] != 0, (-2, -1), 1, False),
        (y[t] != 0, (2, 1), 1, False),
        (y[t] != 0, (2, 2), 1, True),
        (y[t] + t > 0, (1, 1), 0, True),
        (y[t] - t > 0, (9, 9), 0, False),
        (named("up", y[t], t) >= 0, (0, 1), 1, True),
        (forall(c, y[t] + c * b >= 0), (0, 1), 1, False),
        (1 / (y[t] - 2) ** 2 >= 0, (0, 1), 1, False),
        (0 / (y[t] - 2) == 0, (0, 1), 1, False),
        (y[t + t] == y[t], (0, 1), 1, False),
        (exists(T, y[T] < y[t]), (0, 1), 1, False),
    ],
)
def test_at_all_times_in_closed_form(body, start, factor, expected):
    assert limit(forall(t, body), start, factor) is expected


def test_a_constant_may_be_anything():
    assert limit(forall([c, t], y[t] + c * b >= 0), (0, 1), 1)
    assert not limit(forall([c, t], y[t] + c >= 0), (0, 1), 1)
    assert not limit(forall([c, t], y[t] + c * y[t] >= 0), (0, 1), 1)
    assert limit(forall(c, y[3] + c * b == 7), (0, 1), 2)
    assert not limit(forall(c, y[3] + c >= 0), (0, 1), 2)
    assert not limit(forall(c, c >= 0) & (y[0] == 0), (0, 1), 2)
    assert not limit(forall(u, u[0] >= y[0]), (0, 1), 2, given={u: (1, 1)})
    assert limit(forall(c, c * b >= 0) & (y[0] == 0), (0, 1), 2)
    assert limit(forall([c, t], y[t] + c * b > 0), (1, 2), 1)
    assert limit(forall(t, t >= 0), (0, 1), 2)
    assert limit(forall(c, c * c >= a - 1) & (y[0] == 0), (0, 1), 2)


def test_a_constant_is_gone_before_irrational_numbers_are_put_in():
    zero = ((Fraction(0),),)
    at = Witness({}, {a.data: (((ROOT_2,),),), y.data: (zero, zero)}, 2, argument="limit")
    assert not examples.confirms(at, forall(c, (y[0] == 0) & (c * a >= 0)))


def bound(body, *limits):
    return ~exists([c, rho], all_of(*limits, forall(t, body)))


RATE = (rho >= 0, rho < 1)


@pytest.mark.parametrize(
    ("formula", "start", "factor", "expected"),
    [
        (bound(y[t] <= c), (0, 1), 1, True),
        (bound(y[t] <= c), (0, 1), 1 - TINY, False),
        (bound(y[t] <= c), (0, 1), -1, False),
        (bound(y[t] >= 0), (0, 1), Fraction(3, 2), False),
        (bound(y[t] >= 1), (0, 1), -1, False),
        (bound(y[t] >= 1), (0, 1), Fraction(-3, 2), False),
        (bound(y[t] <= c * rho**t, *RATE), (0, 1), -HALF, True),
        (bound(y[t] <= -c * y[t] ** 2), (0, 1), 2, False),
        (bound(t <= c - t * y[t] ** 2 + 2 * t * t), (0, 1), 2, False),
        (bound(c * t <= 0), (0, 1), 2, False),
        (bound(rho**t <= 0, *RATE), (0, 1), 2, False),
        (bound(rho**t * y[t] <= 1, *RATE), (0, 1), 2, False),
        (bound(y[t] * (rho ** (t + 1) - rho**t) + 1 <= 0, *RATE), (0, 1), 2, False),
        (bound(y[t] * (rho ** (t + 2) - rho ** (t + 1)) + 1 <= 0, *RATE), (0, 1), 2, False),
        (bound(y[t] <= c), (0, 1), -1 - TINY, True),
        (bound(y[t] <= c), (0, -1), 2, False),
        (bound(y[t] >= c), (0, -1), 2, True),
        (bound(y[t] < c), (0, 1), 2, True),
        (bound(y[t] > c), (0, -1), 2, True),
        (bound(y[t] == c), (0, 1), 2, True),
        (bound(y[t] != 2), (0, 1), HALF, False),
        (bound(y[t] <= c), (1, 1), 2, False),
        (bound(y[t] <= c * y[t]), (0, 1), 2, False),
        (bound(y[t] ** 2 <= c * y[t]), (0, 1), 2, True),
        (bound(y[t] <= c * y[t] ** 2), (0, 1), 2, False),
        (bound(y[t] <= c * t), (0, 1), 1, False),
        (bound(y[t] <= 2 * t), (0, 1), 1, False),
        (bound(t <= y[t] + c), (0, 1), 2, False),
        (bound(t <= y[t] + c), (0, 1), HALF, True),
        (bound(y[t] <= c * rho**t, *RATE), (1, 1), 0, True),
        (bound(y[t] <= c * rho ** (t + 1), rho > 0, rho < 1), (1, 1), 0, True),
        (bound(y[t] <= c * rho**t, rho >= 0, rho <= 1), (1, 1), 0, False),
        (bound(y[t] <= c * rho**t, rho >= 0, rho < 2), (1, 1), 0, False),
        (bound(y[t] ** 2 <= (c * rho**t) ** 2, rho < 1), (1, 1), 0, False),
        (bound(y[t] ** 2 <= (c * rho**t) ** 2, rho < 1, rho > -2), (1, 1), 0, False),
        (bound(y[t] <= c**t, *RATE), (1, 1), 0, False),
        (bound(y[t] <= (2 * rho) ** t, *RATE), (1, 1), 0, False),
        (bound(y[t] <= c * rho**t, *RATE), (1, HALF), HALF, False),
        (bound(y[t] <= c * rho**t, *RATE), (1, -HALF), -HALF, False),
        (bound(y[t] <= c * rho**t, *RATE), (1, HALF + TINY), HALF, True),
        (bound(y[t] <= c * rho**t, *RATE), (-1, 1), -1, True),
        (bound(y[t] <= c * rho**t, *RATE), (-1, 0), -1, False),
        (bound(y[t] <= c * rho**t, *RATE), (0, -1), -2, False),
        (bound(y[t] <= c * rho**t * y[t] ** 2, *RATE), (1, 2), 2, False),
        (bound(y[t] <= c * rho**t * y[t], *RATE), (1, 2), 2, True),
        (bound(y[t] <= c * rho**t + c, *RATE), (1, 1), 0, False),
        (bound(y[t] <= c * rho**t + c * b, *RATE), (1, 1), 0, True),
        (bound(y[t] <= rho**t - c**t + 1, *RATE, c >= 0, c < 1), (2, 2), 0, False),
        (~exists(rho, all_of(*RATE, exists(rho, forall(t, y[t] <= rho**t)))), (1, 1), 0, False),
        (~exists(T, forall(t, y[T + t] < 1)), (0, 1), HALF, True),
        (~exists(T, forall(t, y[T + t] < 3)), (0, 1), HALF, False),
        (~exists(T, forall(t, implies(t >= T, y[t] < 1))), (0, 1), HALF, True),
        (~exists(T, forall(t, implies(t <= T, y[t] < 1))), (0, 1), HALF, False),
        (forall(T, exists(t, y[T + t] + y[t] > 1)), (0, 1), -1, False),
        (forall(T, exists(t, (y[T + t] > 0) & (t > 0))), (0, 1), -1, False),
        (exists(t, y[t + t] > 0), (0, 1), -1, False),
        (exists(t, (y[t] > 0) & (y[T] > 0)) & (T == 0), (0, 1), -1, False),
        (exists(t, forall(T, y[t] > T)), (0, 1), 2, False),
        ((FACTOR == 2) & (y[0] == 0), (0, 1), 2, False),
        (y[0] == 0, (0, 1, 5), 2, False),
        (y[0] == 0, (0,), 2, False),
    ],
)
def test_at_late_times_whatever_the_constants(formula, start, factor, expected):
    assert limit(formula, start, factor, given={T: 0}) is expected


@pytest.mark.parametrize(
    ("formula", "factor", "expected"),
    [
        (forall(t, y[t] > 0), Algebraic((-1, 0, 2), 1), True),
        (forall(t, y[t] > 0), Algebraic((-2, 0, 1), 1), False),
        (forall([c, t], y[t] + c > c), ROOT_2, True),
        (forall([c, t], y[t] + c * t > 0), ROOT_2, False),
    ],
)
def test_at_all_times_with_an_irrational_factor(formula, factor, expected):
    assert examples.confirms(replace(witness({y: (1, 2)}, argument="limit"), factor=factor), formula) is expected


def test_a_choice_under_a_quantifier_is_made_once_and_kept_apart():
    opened = examples.open_existentials(forall(c, exists(c, c > 0)), "limit")
    assert [symbol.name for symbol in opened.free] == ["c'"]
    assert not examples.open_existentials(exists(t, t > 0), "limit").free


def law(*parts):
    return forall(t, all_of(*parts))


CASES = implies(y[t] > 0, y[t + 1] == 1), implies(y[t] < 0, y[t + 1] == 2), implies(0 == y[t], 3 == y[t + 1])


@pytest.mark.parametrize(
    ("formula", "names"),
    [
        (law(y[t + 1] == y[t]), "y[0] y[1]"),
        (law(y[t + 1] <= y[t]) & (y[2] > 0), "y[0] y[1] y[2]"),
        (law(y[t] >= y[t + 2], u[t] * u[t] <= 1), "y[0] y[2] u"),
        (law(y[t + 1] == u[t + 1], u[t] == 1), "u[0] u[1] y[1]"),
        (law(y[t + 1] == y[t] + y[0] + t), "y[0] y[1]"),
        (law(*CASES), "y[0] y[1]"),
        (law(CASES[0]) & forall(T, implies(y[T] <= 0, y[T + 1] == 2)), "y[0] y[1]"),
        (law(((y[t] > a) & (y[t + 1] == 1)) | ((a >= y[t]) & (y[t + 1] == 2))), "a y[0] y[1]"),
        (law(y[t + 1] == 1 / (y[t] ** 2 + named("f", 1 + abs(y[t])) + y[t] * y[t]) + 1 / a), "a y[0] y[1]"),
        (law(z[t + 1] == z[t]), "z[0] z[1]"),
        (law(y[t + 1] == y[t], u[t] >= 1, u[t] <= 0), "y[0] y[1] u"),
        (law(u[t] == 2 * y[t + 1]), "u[0] y"),
        (law((y[t + 1] > y[t]) | ((y[t + 1] == 1) & (y[t] > 0))), None),
        (law(((y[t] > 0) & (y[t + 1] == 1)) | ((a <= 0) & (y[t + 1] == 2))), None),
        (law(implies(u[t + 2] > 0, y[t + 1] == 1), u[t] == 1), None),
        (law(y[t + 1] == y[t + t] + 1), None),
        (law(Formula("or", [y[t] > j for j in range(5)]) | (y[t + 1] == 0)), "y[0] y[1]"),
        (law(Formula("or", [y[t] > j for j in range(6)]) | (y[t + 1] == 0)), None),
        (law(((y[t] > a) & (y[t + 1] == 1)) | ((y[t] < a) & (y[t + 1] == 2))), None),
        (law(((y[t] >= a) & (y[t + 1] == 1)) | ((y[t] == a) & (y[t + 1] == 2))), None),
        (law(((y[t] <= a) & (y[t + 1] == 1)) | ((y[t] == a) & (y[t + 1] == 2))), None),
        (law(((y[t] >= a) & (y[t + 1] == 1)) | ((a <= y[t]) & (y[t + 1] == 2))), None),
        (law(*CASES, implies(y[t] >= 0, y[t + 1] == 1 + y[t])), None),
        (law(y[t + 1] == 1, ~(y[t + 1] <= y[t])), None),
        (law(y[t + 1] == y[t], y[t + 1] > y[t]), None),
        (law(y[t + 1] == y[t] - 1, y[t + 1] >= 0), None),
        (law(y[t + 1] == y[t] - 1, y[t] >= 0), None),
        (law(y[t + 1] == y[t] - 1, y[t] > 0), None),
        (law(y[t + 1] == 1, y[t + 2] == 2), None),
        (law((y[t + 1] == 1) | (y[t + 1] * y[t + 1] < 0)), None),
        (law((y[t + 1] == 1) | (z[t] != 0)), None),
        (law((y[t + 1] == 1) | iff(a > 0, b > 0)), None),
        (law(y[t + 1] == y[t + 1] + 1), None),
        (law(y[t + 1] == y[1 + t] + 1), None),
        (law(y[t + 1] == y[t + 2] * 2), None),
        (law(y[t + 1] == y[t + T] + 1), None),
        (law(y[t + T] == 1), None),
        (law(y[t] == u[t] + 1, u[t] == 2 * y[t]), None),
        (law(CASES[0]) & forall(T, implies(y[T] <= 0, y[T + 1] == t)), None),
        (law(y[t + 1] == 1 / y[t] ** 2), None),
        (law(y[t + 1] == 1 / (y[t] + 1)), None),
        (law(y[t + 1] == 1 / (y[t] ** 3 + 1)), None),
        (law(y[t + 1] == 1 / (y[t] * a + 1)), None),
        (law(y[t + 1] == 1 / (y[t] ** 2 + 1 + (-1))), None),
        (law(z[t + 1] == inv(z[t] @ z[t].T) @ z[t]), None),
        (law(y[t + 1] == y[t]) & (y[48] == 0) & (y[49] == 0), None),
        (law(y[t + 1] == y[t]) & (y[T] == 0), None),
        (law(y[t + 1] == y[t]) & (FACTOR == 1), None),
        (law(y[t + 1] == y[t]) & (variable("y[0]") == 1), None),
        (law(y[t + 1] == y[t]) & forall(variable("y[0]"), y[0] == variable("y[0]")), None),
        (law(y[t + 1] == y[t], sequence("y", 2)[t] == 0), None),
        (law(y[t + 1] == y[t]) & exists(y, y[0] == 1), "y[0] y[1]"),
        (exists(t, y[t + 1] == y[t]), None),
        (forall(a, y[1] == a), None),
    ],
)
def test_a_recurrence_must_go_on_from_every_start(formula, names):
    start = recurrences.unrolled(formula)
    assert (None if start is None else [s.name for s in examples.variables(start)]) == (names and names.split())


@pytest.mark.parametrize(
    ("values", "moment", "expected"),
    [((0, 1, 3), 2, True), ((0, 1, 3), 1, False), ((0, 1, 4), 2, False), ((0, 2, 5), 2, False)],
)
def test_a_start_obeys_its_recurrence_up_to_the_time_in_question(values, moment, expected):
    denial = examples.denial([y[0] == 0, law(y[t + 1] == 2 * y[t] + 1)], forall(t, y[t] <= 2))
    formula = examples.at_times(examples.open_existentials(denial, "start"), {t.data: moment})
    assert examples.confirms(witness({variable(f"y[{j}]"): v for j, v in enumerate(values)}), formula) is expected


def test_formulas_come_apart_through_labels_but_not_through_definitions():
    p, q, r = a > 0, definite(b), forall(c, (c > 0) & (a > 1))
    assert list(recurrences.conjuncts(named("both", p & q, a) & r)) == [p, q, r]
    assert recurrences.negation_normal_form(implies(p, implies(q, p))) is Formula("or", [~p, ~q, p])


def test_the_horizon_itself_is_written_out():
    assert len(recurrences.unrolled(law(y[t + 1] == y[t]) & (y[48] == 0)).free) == 49
    assert examples.at_times(t > 1, {t.data: 2}).free == frozenset()


def scalar(step, **inputs):
    return System("the map", [x], [x_next], x_next == step, **inputs)


def relation(step):
    return System("the relation", [x], [x_next], step)


def halves(right, left):
    return relation(implies(x > 0, x_next == right) & implies(x <= 0, x_next == left))


def planar(first, second):
    return System("the plane", [x, p], [x_next, p_next], (p_next == second) & (x_next == first))


v, v_next = variable("v", 2), variable("v_next", 2)
DOUBLING = System("doubling", [v], [v_next], v_next == 2 * v)
ONE_WITH_CASES = System("mixed", [x, p], [x_next, p_next], halves(-2 * x, x / 2).step & (p_next == p / 2))


def refutes(argument, statement, factor=1, **given):
    """Whatever is not given is 1."""
    formula = examples.open_existentials(~statement, argument)
    values = {var(s): given.get(s.name.removesuffix("[0]"), 1) for s in examples.variables(formula)}
    return examples.confirms(witness(values, factor, argument), formula)


def clipped(value):
    return (abs(value + 1) - abs(value - 1)) / 2


@pytest.mark.parametrize(
    ("argument", "system", "given", "local", "exponential"),
    [
        ("cycle", scalar(x * x), {}, False, True),
        ("cycle", scalar(x * x), {"x": 0}, False, False),
        ("cycle", scalar(x / 2), {"factor": HALF}, False, False),
        ("small", scalar(x * x), {}, False, False),
        ("small", scalar(clipped(x)), {}, True, True),
        ("small", scalar(clipped(x)), {"x": 2}, False, False),
        ("small", scalar(clipped(-x)), {"x": (1, -1)}, True, True),
        ("small", scalar(2 * x), {"factor": 2}, True, True),
        ("small", scalar(x * x + x), {"factor": 2}, False, False),
        ("small", scalar(x / 2 + d, inputs=[d]), {"d": HALF}, True, True),
        ("jump", scalar(x / 2 + 1), {}, True, True),
        ("jump", scalar(x / 2 + 1), {"r": 2}, False, False),
        ("jump", scalar(x / 2), {"r": 0}, False, False),
        ("jump", scalar(x / 2), {"r": TINY}, False, False),
        ("jump", scalar(0 * x + 1), {"x": 0}, True, True),
        ("jump", scalar(0 * x + HALF), {"r": Fraction(1, 4)}, True, True),
        ("jump", halves(x + 1, x / 2), {"x": -1}, False, False),
        ("jump", relation((x_next == x + 1) & (x < HALF)), {}, False, False),
        ("ray", scalar(x + x * x), {}, True, True),
        ("ray", scalar(x + x * x), {"x": 0}, False, False),
        ("ray", scalar(x + x * x), {"x": HALF}, True, True),
        ("ray", scalar(x + x * x), {"x": -1}, False, False),
        ("ray", scalar(x), {"x": 3}, True, True),
        ("ray", scalar(x - TINY * x**3), {"x": 3}, False, False),
        ("ray", scalar(x - TINY * x**3), {"x": HALF}, False, False),
        ("ray", scalar(-x - x**3), {}, True, True),
        ("ray", scalar(-x + x**3), {}, False, False),
        ("ray", halves(-2 * x, x / 2), {}, False, False),
        ("ray", halves(x / 2, -2 * x), {}, False, False),
        ("ray", halves(-2 * x, x), {}, True, True),
        ("ray", halves(-x + TINY * x, -x), {}, False, False),
        ("ray", halves(-x, -x + TINY * x), {}, False, False),
        ("ray", DOUBLING, {"v": [1, 2]}, True, True),
        ("form", DOUBLING, {"v": [1, 2], "Q": [[1, 1], [1, 1]]}, True, True),
        ("form", DOUBLING, {"v": [1, 2], "Q": [[1, 1], [0, 1]]}, False, False),
        ("form", ONE_WITH_CASES, {"Q_xp": 0, "Q_px": 0, "Q_pp": 0}, False, False),
        ("ray", halves(x, x / 2), {}, True, True),
        ("ray", scalar(x + d, inputs=[d]), {}, True, True),
        ("ray", scalar(x / 2 + d, inputs=[d]), {}, False, False),
        ("ray", planar(p_next, x + p), {}, True, True),
        ("ray", planar(x / 2 + 9 * p, p / 2), {}, False, False),
        ("ray", planar(2 * x, x * x), {"p": 0}, False, False),
        ("ray", relation((x_next == 2 * x) & (x * x < 1)), {}, False, False),
        ("creep", scalar(x - x * x), {}, False, True),
        ("creep", scalar(x - x * x), {"r": HALF}, False, False),
        ("creep", scalar(x / 2), {}, False, False),
        ("creep", scalar(x - TINY * x), {"r": 10**50}, False, False),
        ("form", planar(p, -x), {"Q_xp": 0}, True, True),
        ("form", planar(p, -x), {}, False, False),
        ("form", planar(x + p, p), {"Q_xx": 0, "Q_xp": 1, "Q_pp": -HALF}, True, True),
        ("form", planar(p, -x + TINY * x), {"Q_xp": 0}, False, False),
        ("form", scalar(x / 2), {"Q": -1}, False, False),
        ("form", scalar(x / 2), {"Q": 0}, False, False),
        ("form", scalar(2 * x), {"Q": HALF}, True, True),
        ("form", halves(2 * x, x / 2), {}, False, False),
        ("form", halves(x / 2, 2 * x), {}, False, False),
        ("form", relation((x_next == 2 * x) & (x * x < 1)), {}, False, False),
        ("tangent", scalar(2 * x - x**3), {}, True, True),
        ("tangent", scalar(x - x**3), {}, False, False),
        ("tangent", scalar(2 * x + 1), {}, False, False),
        ("tangent", scalar(2 * x + abs(x)), {}, False, False),
        ("tangent", scalar(2 * x + Term("cos", [x])), {}, False, False),
    ],
)
def test_what_refutes_stability(argument, system, given, local, exponential):
    assert refutes(argument, asymptotically_stable(system), **given) is local
    assert refutes(argument, exponentially_stable(system), **given) is exponential


@pytest.mark.parametrize(
    ("argument", "system", "given", "escapes"),
    [
        ("", scalar(2 * x), {"factor": 2}, True),
        ("", scalar(x), {}, False),
        ("", scalar(-x), {"factor": -1}, False),
        ("small", scalar(-2 * x), {"factor": -2}, True),
        ("small", scalar(clipped(x)), {}, False),
        ("cycle", scalar(x), {}, False),
        ("cycle", scalar(2 * x), {"factor": 2}, False),
        ("", scalar((1 + TINY) * x), {"factor": 1 + TINY}, True),
        ("jump", scalar(x / 2 + 1), {}, True),
        ("ray", scalar(x), {}, False),
        ("creep", scalar(x), {}, False),
        ("form", scalar(x), {}, False),
    ],
)
def test_only_what_escapes_refutes_lyapunov_stability(argument, system, given, escapes):
    assert refutes(argument, asymptotically_stable(system), **given) is (argument not in ("cycle", "creep"))
    assert refutes(argument, lyapunov_stable(system), **given) is escapes


@pytest.mark.parametrize(
    ("function", "value", "slope"),
    [
        ((x + 2) * (3 - x), 6, 1),
        ((x + 2) ** 3, 8, 12),
        (named("f", 1 / (x + 2), x), HALF, Fraction(-1, 4)),
        (abs(3 * x - 2), 2, -3),
        (matrix([[x, 2]]) @ matrix([[3, x + 1]]).T, 2, 5),
        (matrix([[1, 0]]) @ matrix([[1, x + 2], [x, 3]]) ** 2 @ matrix([[1], [1]]), 9, 6),
    ],
)
def test_the_linearised_step(function, value, slope):
    at_zero, linear = instability._linearised(function, frozenset([x.data]))
    assert formula_truth.holds((at_zero == value) & (linear == 7 * slope), witness({x: 7}))


def stable(*parts, runs=(y,)):
    return stability.asymptotic(list(runs), all_of(*parts))


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        (stable(law(y[t + 1] == 2 * y[t])), True),
        (stable(law(y[t + 1] == 2 * y[t]), y[0] == 0), False),
        (stable(law(y[t + 1] == 2 * y[0])), False),
        (stable(law(y[t + 1] == 2 * y[t] / (1 + t * t))), False),
        (stable(law(y[t + 2] == 2 * y[t + 1])), False),
        (stable(law(y[t + 1] == 2 * y[t + 1])), False),
        (stable(law(y[t + 1] == 2 * y[t]), runs=(y, u)), False),
        (stable(law(y[t + 1] == 2 * y[t] + 0 * u[t])), False),
    ],
)
def test_a_ray_needs_one_law_for_all_time(statement, expected):
    assert refutes("ray", statement) is expected


def test_a_power_that_is_not_known_is_not_linearised():
    assert not refutes("tangent", stable(law(y[t + 1] == 2 * y[t] + y[t] ** T)), T=2)


def test_stability_is_an_ordinary_formula_to_the_other_arguments():
    assert refutes("limit", exponentially_stable(scalar(x + 1)), x=(0, 1))
    assert refutes("limit", input_to_state_stable(scalar(x + d, inputs=[d])), x=(0, 1), d=(1, 1))
    assert not refutes("limit", input_to_state_stable(scalar(x / 2 + d, inputs=[d])), x=(2, 2), d=(1, 1))


def test_only_the_two_definitions_are_stability():
    wide = var(Symbol("Z", (1, 2), "sequence"))
    others = [
        input_to_state_stable(scalar(x + d, inputs=[d])),
        forall([y, wide], implies(a > 0, wide[0] == 0)),
        forall(y, implies((a > 0) & (y[0] == 0), y[1] == 0)),
        forall(y, implies(iff(a > 0, a < 0), y[1] == 0)),
    ]
    assert [instability.stability_statement(formula) for formula in others] == [None] * 4
    found = instability.stability_statement(exponentially_stable(scalar(x + d, inputs=[d])))
    assert [[run.data.name for run in runs] for runs in (found.runs, found.inputs)] == [["x"], ["d"]]
