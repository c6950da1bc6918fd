"""Near misses for the exact evaluator: each formula holds, fails, or is left undecided, and nothing else."""

from fractions import Fraction

import pytest

from higs import stability
from higs.kernel.definitions import controllable, definite, detectable, invertible, observable, semidefinite
from higs.kernel.syntax import (
    Formula,
    Symbol,
    Term,
    all_of,
    exists,
    eye,
    forall,
    iff,
    implies,
    inv,
    matrix,
    named,
    term,
    var,
)
from higs.semantics import examples, formula_truth, instability, notions, term_values
from higs.semantics.witness_format import Witness
from higs.stability import System, asymptotically_stable, exponentially_stable
from higs.symbols import scalars, sequence, time, variable

a, b, p, q, x, x_next = scalars("a b p q x x_next")
A, C, v, w = variable("A", "n", "n"), variable("C", "m", "n"), variable("v", "n"), variable("w", "n")
z, y, t, k = sequence("z"), sequence("y"), time("t"), time("k")
unit = var(Symbol("i", ("n", 1), "channel"))
YES, NO, UNKNOWN = a == a, a != a, Term("cos", [a]) > 0
HALF = Fraction(1, 2)


def rows(value):
    listed = value if isinstance(value, list) else [value]
    return tuple(tuple(map(Fraction, row if isinstance(row, list) else [row])) for row in listed)


def witness(given, factor=1):
    """A tuple is one period of a sequence, and a flat list is a column."""
    periods = {s.data: tuple(map(rows, e if isinstance(e, tuple) else [e])) for s, e in ({a: 1} | given).items()}
    dims = {"n": 2} | {s.shape[0]: len(period[0]) for s, period in periods.items() if isinstance(s.shape[0], str)}
    return Witness(dims, periods, max(map(len, periods.values())), Fraction(factor))


def decided(formula, given=None, factor=1):
    at = witness(given or {}, factor)
    return {(True, False): True, (False, True): False, (False, False): None}[
        formula_truth.holds(formula, at), formula_truth.holds(~formula, at)
    ]


@pytest.mark.parametrize("gap", [Fraction(-1, 10**30), 0, Fraction(1, 10**30)])
def test_comparisons(gap):
    found = [decided(f, {a: 1 + gap}) for f in (a == 1, a != 1, a >= 1, a > 1, a <= 1, a < 1)]
    assert found == [gap == 0, gap != 0, gap >= 0, gap > 0, gap <= 0, gap < 0]


def test_matrices_are_equal_only_in_every_entry():
    assert [decided(v == w, {v: [1, 2], w: other}) for other in ([1, 2], [1, 3], [0, 2])] == [True, False, False]
    assert [decided(v != w, {v: [1, 2], w: other}) for other in ([1, 2], [1, 3], [0, 2])] == [False, True, True]


@pytest.mark.parametrize(
    ("connective", "table"),
    [(Formula.__and__, "TF? FFF ?F?"), (Formula.__or__, "TTT TF? T??"), (implies, "TF? TTT T??"), (iff, "TF? FT? ???")],
)
def test_connectives_never_turn_the_unknown_into_an_answer(connective, table):
    letters, cases = {True: "T", False: "F", None: "?"}, (YES, NO, UNKNOWN)
    assert " ".join("".join(letters[decided(connective(f, g))] for g in cases) for f in cases) == table


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (A + A.T + eye("n"), [[3, 5], [5, 9]]),
        (-A * a, [[-3, -6], [-9, -12]]),
        (A @ v, [5, 11]),
        (inv(A), [[-2, 1], ["3/2", "-1/2"]]),
        (A**0, [[1, 0], [0, 1]]),
        (A ** (k + 1), [[37, 54], [81, 118]]),
        (term(0, ("n", 3)), [[0, 0, 0], [0, 0, 0]]),
        (matrix([[a, 1, 2], [0, -a, HALF]]), [[3, 1, 2], [0, -3, HALF]]),
        (named("twice", 2 * a, a), 6),
        (abs(a) + 10 * abs(1 - a), 23),
        (z[1], 7),
        (z[2], -10),
        (z[k + 3], 28),
        (term_values.FACTOR, -2),
    ],
)
def test_values(value, expected):
    at = formula_truth.valuation(witness({a: 3, A: [[1, 2], [3, 4]], v: [1, 2], k: 2, z: (5, 7)}, -2))
    assert tuple(tuple(map(term_values.number, row)) for row in at(value)) == rows(expected)


def test_nothing_rests_on_a_division_by_zero():
    assert decided(a / b == 0, {b: 0}) is None
    assert decided(inv(A) == 0, {A: [[1, 1], [1, 1]]}) is None


@pytest.mark.parametrize(
    ("Y", "strictly", "weakly"),
    [
        ([[1]], True, True),
        ([[0]], False, True),
        ([[-1, 0], [0, -1]], False, False),
        ([[0, 0], [0, -1]], False, False),
        ([[1, "0.999"], ["0.999", 1]], True, True),
        ([[1, 1], [1, 1]], False, True),
        ([[1, "1.001"], ["1.001", 1]], False, False),
        ([[-2, 1], [1, -2]], False, False),
        ([[2, 1], [0, 2]], False, False),
        ([[2, 1], [-1, 2]], False, False),
        ([[3, 2, 0], [2, 3, 2], [0, 2, 3]], True, True),
        ([[5, 4, 0], [4, 5, 4], [0, 4, 5]], False, False),
        ([[5, 0, 4], [0, 5, 4], [4, 4, 5]], False, False),
        ([[-1, 0, 0], [0, 2, 1], [0, 1, 2]], False, False),
    ],
)
def test_definiteness(Y, strictly, weakly):
    assert (decided(definite(A), {A: Y}), decided(semidefinite(A), {A: Y})) == (strictly, weakly)


@pytest.mark.parametrize(
    ("X", "expected"),
    [([[0]], False), ([[0, 1], [1, 0]], True), ([[1, 2], [2, 4]], False), ([[1, 0, 0], [0, 1, 0], [0, 0, 0]], False)],
)
def test_invertibility(X, expected):
    assert decided(invertible(A), {A: X}) is expected


SHIFT = [[0, 1, 0], [0, 0, 1], [0, 0, 0]]


@pytest.mark.parametrize(
    ("dynamics", "output", "seen", "detected"),
    [
        ([[1]], [[0]], False, False),
        ([[1]], [[1]], True, True),
        ([[0, 0], [1, 0]], [[0, 1]], True, True),
        (SHIFT, [[1, 0, 0]], True, True),
        (SHIFT, [[0, 1, 0]], False, None),
        (SHIFT, [[0, 0, 1], [1, 0, 0]], True, True),
        (SHIFT, [[0, 0, 1], [0, 1, 0]], False, None),
        ([[2, 0], [0, 2]], [[1, 0], [0, 1]], True, True),
        ([[0, 1], [1, 0]], [[1, 0]], True, True),
        ([[0, 0], [0, "0.999"]], [[1, 0]], False, True),
        ([[0, 0], [0, 1]], [[1, 0]], False, False),
        ([[0, 0], [0, -1]], [[1, 0]], False, False),
        ([[0, 0], [0, 2]], [[1, 0]], False, None),
        ([[0, -1], [1, 0]], [[0, 0]], False, None),
        ([[0, -HALF], [HALF, 0]], [[0, 0]], False, True),
        ([[1, 0], [0, 0]], [[1, 0]], False, None),
    ],
)
def test_observability_and_its_kin(dynamics, output, seen, detected):
    given = {A: dynamics, C: output}
    assert decided(observable(A, C), given) is seen
    assert decided(controllable(A.T, C.T), given) is seen
    assert decided(detectable(A, C), given) is detected


def test_a_label_does_not_make_a_definition():
    assert decided(named("≻ 0", NO, a)) is False
    assert decided(named("observable", NO, a)) is False
    assert not notions.has_decision_procedure(named("mine", definite(a).args[0], a))


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (forall(p, p * p + 2 * p + 1 >= 0), True),
        (forall(p, p * p + 2 * p + Fraction(999, 1000) >= 0), False),
        (forall(p, 2 * p <= p * p + 1), True),
        (forall(p, 2 * p >= p * p + 1), False),
        (forall(p, p >= 0), False),
        (forall(p, p <= 0), False),
        (forall(variable("U", 1, 2), variable("U", 1, 2) @ matrix([[1], [-1]]) == 0), False),
        (forall([p, q], named("mean", p * p + q * q >= 2 * p * q)), True),
        (forall(p, named("all", forall(q, p * p + q * q >= 3 * p * q))), False),
        (forall(p, (p + 1) ** 2 == p * p + 2 * p + 1), True),
        (forall(p, p * p == 0), False),
        (forall(v, v - v == 0), True),
        (forall(p, matrix([[0, p]]) == 0), False),
        (forall(a, a == 1), False),
        (exists(p, p * p < 0), False),
        (forall(p, p * p > 0), False),
        (forall(p, p * p * p >= 0), False),
        (forall([p, q], p * p * q >= 0), False),
        (forall(p, p * p * p == 1), False),
        (forall(p, p / p == 1), None),
        (forall([p, q], 1 / (p - p + 1) == 1), None),
        (forall(p, 1 / (p - p + 1) == 1), None),
        (forall(p, p * p / a >= 0), True),
        (forall(p, exists(q, q == p)), True),
        (forall([p, k], p**k == p**k), None),
        (forall([p, unit], unit.T @ unit >= 1), True),
        (forall(y, y[0] == 0), None),
        (forall(variable("u", 97), variable("u", 97) == 0), None),
    ],
)
def test_quantifiers_over_the_reals(formula, expected):
    assert decided(formula) is expected


@pytest.mark.parametrize(
    ("entries", "every", "some"),
    [([1, 1], True, True), ([1, 0], False, True), ([0, 1], False, True), ([0, 0], False, False)],
)
def test_quantifiers_over_channels(entries, every, some):
    assert decided(forall(unit, unit.T @ v > 0), {v: entries}) is every
    assert decided(exists(unit, unit.T @ v > 0), {v: entries}) is some


@pytest.mark.parametrize(
    ("body", "period", "factor", "expected"),
    [
        (z[t + 1] == 2 * z[t], (1,), 2, True),
        (z[t + 1] == 2 * z[t], (1, 2), 4, True),
        (z[t + 1] == 2 * z[t], (1, 2), 3, False),
        (z[t] > 0, (1, 1), 2, True),
        (z[t] > 0, (1,), -1, False),
        (z[t] * z[t + 1] > -z[t] * z[t], (1,), HALF, True),
        ((z[t + 1] <= 0) | (z[t] <= 0), (1,), -1, True),
        (z[t] >= 0, (0, 1), -1, False),
        (z[t] >= 0, (1,), 0, None),
        (z[t] > 0, (1,), 0, False),
        (1 / z[t] > 0, (1, 2), 1, True),
        (z[t] < 100, (1, 2), 1, True),
        (z[t] >= z[0], (1, 2), 1, True),
        (z[t + t] == 1, (1, 2), 1, True),
        (z[t] < 100, (1,), 2, None),
        (z[t] < 100 * z[0], (1,), 2, None),
        (z[t + t] < 100 * z[t], (1,), 2, None),
        (z[t] < 100 * z[k], (1,), 2, None),
        (z[t + k + 1] > z[t], (1,), 2, True),
        (z[t] * z[t] < 100 * z[t], (1,), 2, None),
        (z[t] ** 2 < 100 * z[t], (1,), 2, None),
        (z[t] ** 2 == z[t].T @ z[t], (1,), 2, True),
        (a**2 * z[t] == z[t], (1,), 2, True),
        (z[t] ** k > 0, (1,), 2, None),
        (a**k * z[t] > 0, (1,), 2, True),
        (z[t] - 100 < 0, (1,), 2, None),
        (100 / z[t] > 1, (1,), 2, None),
        (z[t] / a > 0, (1,), 2, True),
        (0 * z[t] < z[t] * z[t], (1,), 2, True),
        (0 * a + 100 > z[t], (1,), 2, None),
        ((0 * a) ** 0 * 100 > z[t], (1,), 2, None),
        (matrix([[z[t], 0]]) != 0, (1,), 2, True),
        (named("size", z[t], t) > 0, (1,), 2, True),
        (named("large", z[t] > 0) | (a > 2), (1,), 2, True),
        (t < 100, (1,), 1, None),
        (term(2) ** t < 100, (1,), 1, None),
        (t < 1, (1,), 1, False),
    ],
)
def test_for_all_time_needs_a_reason_to_go_on_for_ever(body, period, factor, expected):
    assert decided(forall(t, body), {z: period, k: 2}, factor) is expected


def test_time_with_no_sequence_or_with_two_periods():
    assert (decided(forall(t, YES)), decided(forall(t, NO)), decided(forall(t, t < 1))) == (True, False, False)
    assert decided(forall(t, z[t] != y[t]), {z: (1, 2), y: (3, 4, 5)}) is None


GROWTH = System("growth", [x], [x_next], x_next == a * x)
[run] = GROWTH.runs


@pytest.mark.parametrize("stable", [exponentially_stable, asymptotically_stable])
@pytest.mark.parametrize(
    ("gain", "start", "factor", "expected"),
    [
        (1, 1, 1, True),
        (-1, HALF, -1, True),
        (2, -1, 2, True),
        ("0.999", 1, "0.999", False),
        (2, 0, 2, False),
        (HALF, 1, 2, False),
    ],
)
def test_only_an_orbit_that_does_not_decay_refutes_stability(stable, gain, start, factor, expected):
    formula = examples.refutation([], stable(GROWTH))
    assert examples.confirms(witness({a: gain, run: (start,)}, factor), formula) is expected


def test_an_orbit_may_start_at_zero_in_one_state_but_not_in_all():
    system = System("pair", [x, p], [x_next, q], (x_next == x) & (q == p))
    formula = examples.refutation([], exponentially_stable(system))
    found = [examples.confirms(witness(dict(zip(system.runs, [(0,), (j,)], strict=True))), formula) for j in (0, 1)]
    assert found == [False, True]


def test_it_is_the_start_of_an_orbit_that_must_not_be_zero():
    formula = examples.refutation([], exponentially_stable(System("blinking", [x], [x_next], x_next * x == 0)))
    assert [examples.confirms(witness({run: period}), formula) for period in [(1, 0), (0, 1)]] == [True, False]


def orbit(formula):
    system = instability.stability_statement(formula)
    return system and instability.orbit(system, lambda variable: variable)


def test_what_a_name_shows_is_no_part_of_the_system():
    assert orbit(named("stable", exponentially_stable(GROWTH).args[0], b)) is not None


def cancelling_rate():
    """The body of exponential stability with p for the rate, and a p in the system that cancels."""
    trajectory = forall(t, z[t + 1] == (p - p) * z[t])
    return all_of(stability.c > 0, p >= 0, p < 1, stability.decays([z], trajectory, stability.c, p))


def capturing(gain):
    """It reads like exponential stability, but the gain of the system is one of the constants that it chooses."""
    c, rho = stability.c, stability.rho
    bound = stability.decays([z], forall(t, z[t + 1] == gain * z[t]), c, rho)
    return exists([c, rho], all_of(c > 0, rho >= 0, rho < 1, bound))


def stability_of(trajectory):
    return named("stable", stability.exponential([z], trajectory))


@pytest.mark.parametrize(
    "formula",
    [
        exponentially_stable(System("affine", [x], [x_next], x_next == x + a)),
        exponentially_stable(GROWTH).args[0],
        named("stable", YES),
        named("stable", forall(z, z[0] == 0)),
        named("bounded", forall(run, implies(GROWTH.trajectory, stability.size([run], 1) < 1))),
        stability_of(z[1] == z[0]),
        stability_of(exists(t, z[t + 1] == z[t])),
        stability_of(forall(p, YES)),
        named("stable", exists([stability.c, p], cancelling_rate())),
        stability_of(forall(t, z[t + 1] == y[t])),
        named("stable", capturing(stability.rho)),
        named("stable", capturing(stability.c), stability.c),
        stability_of(forall(t, z[t + 1] == stability.c * z[t])) & (stability.c > 0),
    ],
)
def test_an_orbit_refutes_nothing_but_the_stability_of_a_homogeneous_system(formula):
    assert orbit(formula) is None


def test_an_orbit_does_not_show_stability():
    assert not examples.confirms(
        witness({a: 2, run: (0,), stability.c: 1, stability.rho: 0}),
        examples.open_existentials(exponentially_stable(GROWTH)),
    )


@pytest.mark.parametrize(
    ("formula", "names"),
    [
        (exists(p, p > 0), "p"),
        (~forall(p, p > 0), "p"),
        (named("some", exists(p, p > 0), a), "p"),
        (forall(p, p > 0), ""),
        (~exists(p, p > 0), ""),
        (implies(forall(p, p > 0), exists(q, q > 0)), "p q"),
        (implies(exists(p, p > 0), forall(q, q > 0)), ""),
        (~implies(exists(p, p > 0), forall(q, q > 0)), "p q"),
        (exists(p, p > 0) | exists(q, q > 0), "p q"),
        (iff(exists(p, p > 0), exists(q, q > 0)), ""),
        (forall(p, exists(q, q > p)), ""),
        (all_of(p > 0, exists(p, p < 0), exists(p, p == 0)), "p p' p''"),
        (all_of(z[0] > 0, exists(z, z[0] < 0), exists(z, z[0] == 0)), "z z' z''"),
        (all_of(z[0] > 0, exists(variable("z"), variable("z") < 0)), "z z"),
        (exists(t, z[t] > 0), "z"),
        (exists(unit, unit == v), "v"),
        (~definite(A), "A"),
        (variable("Kp") > a, "Kp a"),
        (all_of(z[0] > term_values.FACTOR, x_next > x, v == 0, A == 0, a > 0), "A v a x x_next z"),
    ],
)
def test_only_what_is_said_to_exist_becomes_a_variable(formula, names):
    assert [symbol.name for symbol in examples.variables(examples.open_existentials(formula))] == names.split()


@pytest.mark.parametrize(
    ("symbol", "value", "expected"),
    [
        (a, [1, 1], False),
        (a, (1, 1), False),
        (a, (), False),
        (a, -HALF, True),
        (A, [[1, 2]], False),
        (z, (1, 1), True),
        (z, (1, [1, 1]), False),
        (k, 0, True),
        (k, 3, True),
        (k, -1, False),
        (k, HALF, False),
        (unit, [1, 0, 0], True),
        (unit, [0, 1], True),
        (unit, [1, 1], False),
        (unit, [0, 0], False),
        (unit, [0, 2], False),
    ],
)
def test_a_value_must_have_its_variables_shape_and_kind(symbol, value, expected):
    used = z[0] if symbol is z else symbol
    assert examples.confirms(witness({symbol: value}), used == used) is expected


def test_a_witness_must_give_every_dimension_and_step():
    one = (rows(1),)
    assert not examples.is_well_formed(Witness({}, {v.data: one}), v == v)
    assert not examples.is_well_formed(Witness({"n": 1}, {C.data: one}), C == C)
    assert not examples.is_well_formed(Witness({}, {z.data: one}, steps=2), z[0] == 1)
    assert not examples.is_well_formed(Witness({}, {z.data: ()}, steps=0), z[0] == 1)
    assert examples.is_well_formed(Witness({}, {a.data: one}, steps=2), a == 1)


def unknowns(*variables):
    """A valuation such as the search uses, in which the variables are polynomials."""
    at = term_values.Valuation({}, {}, term_values.constant(1))
    for each in variables:
        at = at.given(each.data, at.unknown())
    return at


def test_unknowns_leave_constraints():
    at, (first, second) = unknowns(p, q), term_values.GENERATORS[:2]
    assert formula_truth.condition((p > 0) & (p == p), at) == (">", first)
    assert formula_truth.condition((p > 0) & (q == 1), at) == ("and", (">", first), ("==", second - 1))
    assert formula_truth.condition((p > 0) & (q == 1), at, False) == ("or", ("<=", first), ("!=", second - 1))
    with pytest.raises(term_values.Unsupported):
        term_values.number(first + 1)


def test_an_unknown_determinant_gets_one_reciprocal():
    at, (first, second) = unknowns(p), term_values.GENERATORS[:2]
    assert at(inv(matrix([[p, 0], [0, 1]]))).tolist() == [[second, 0], [0, first * second]]
    assert at(inv(p)).tolist() == [[second]]
    assert list(at.reciprocals.values()) == [(first, second)]
