"""Quantifiers over a few real variables: boundary cases, and random formulas against Z3."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest
import z3
from test_truth import decided, witness

from higs import all_of, exists, forall, implies, matrix, scalars, sequence, square, time, variable
from higs.kernel.syntax import COMPARISONS, iff, term
from higs.semantics import cells
from higs.semantics.algebraic_numbers import Algebraic
from higs.semantics.conditions import TESTS
from higs.semantics.formula_truth import holds
from higs.semantics.term_values import STEP

a, p, q, r, s, w = scalars("a p q r s w")
v, t = variable("v", 6), time("t")
HAIR = Fraction(1, 10**30)


def continuous(f):
    return forall(p, implies(p > 0, exists(q, (q > 0) & forall(r, implies(abs(r) < q, abs(f(r) - f(term(0))) < p)))))


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (forall(p, (p * p - 2) ** 2 >= 0), True),
        (forall(p, (p * p - 2) ** 2 > 0), False),
        (forall(p, (p * p - 2) ** 2 + HAIR > 0), True),
        (forall(p, (p * p - 2) ** 2 >= HAIR), False),
        (exists([p, q], (p * p - 2) ** 2 + (q * q - p) ** 2 <= 0), True),
        (exists([p, q], (p * p == 2) & (q * q == p) & (p < 0)), False),
        (exists([p, q, r], (p * p == 2) & (q * q == 3) & (r == p * q) & (r * r != 6)), False),
        (forall([p, q], p**4 * q**2 + p**2 * q**4 + 1 >= 3 * p**2 * q**2), True),
        (forall([p, q], p**4 * q**2 + p**2 * q**4 + 1 > 3 * p**2 * q**2), False),
        (forall(p, exists(q, p * q == 1)), False),
        (forall(p, exists(q, (p * q == 1) | (p == 0))), True),
        (exists(q, forall(p, q > p)), False),
        (forall([p, q], exists(r, r * r + p * r + q == 0) | (p * p < 4 * q)), True),
        (forall([p, q], implies(p <= q, p**3 <= q**3)), True),
        (forall([p, q], implies(p <= q, p**3 - HAIR * p <= q**3 - HAIR * q)), False),
        (forall([p, q], abs(abs(p) - abs(q)) <= abs(p - q)), True),
        (forall([p, q], abs(abs(p) - abs(q)) <= (1 - HAIR) * abs(p - q)), False),
        (forall(p, STEP(p) + STEP(-p) == 1), False),
        (forall(p, STEP(p) + STEP(-p) >= 1), True),
        (continuous(lambda x: x**3 + abs(x)), True),
        (continuous(STEP), False),
        (forall([p, q], exists(r, p * r + q == 0) | ((p == 0) & (q != 0))), True),
        (forall([p, q, r, s], (p * r + q) * s != 0), False),
        (forall([p, q, r], exists(s, (p * r + q) * s * s == 1) | (p * r + q <= 0)), None),
        (forall([p, q, r, s, w], (p * q * r * s * w) ** 2 >= 0), None),
        (forall([p, q], p**12 + q**12 + 1 > p * q), None),
        (forall(v, (square(v) >= 0) & implies(v != 0, square(v) > 0)), True),
        (forall(v, implies(v != 0, square(matrix([[1] * 6]) @ v) > 0)), False),
        (forall(v, implies(v != 0, -square(v) < 0)), True),
        (forall([p, q], implies((p != 0) | (q != 0), p * p + q * q > 2 * p * q)), False),
        (forall([p, q], implies(p != 0, p * p > 0 * q)), True),
        (forall(p, implies(p != 0, p * p > p)), False),
        (forall(p, implies(p != 0, p * p > 1)), False),
        (forall(p, implies(p != 1, p * p > 0)), False),
        (forall([p, q], all_of()), True),
        (forall(p, p**3 + 1 > p**3), True),
        (exists(p, (p * p == 2) & (p < 0)), True),
        (exists([p, q], (q - p) ** 2 + (p - 5) ** 2 < 1), True),
        (exists([p, q, r], (p * p == 2) & (q == p) & ((p + q) * r + p * q + 2 == 0)), None),
        (forall(p, exists(t, t == p**3)), None),
        (forall(p, p**4 + 1 / p >= 1 / p), None),
        (forall(p, STEP(p) <= 1), True),
        (forall([v, p], p**4 >= 0), True),
        (forall([p, v], square(v) + p * p >= 0), True),
        (forall(v, v + v == 2 * v), True),
        (forall(p, iff(p == 0, p * p > 0)), False),
        (forall(p, (p == 0) | (p * p == 0)), False),
    ],
)
def test_boundary_cases(formula, expected):
    assert decided(formula) is expected


@pytest.mark.parametrize(
    ("low", "high"),
    [
        (-6, -5),
        (Fraction(2, 5), Fraction(3, 5)),
        (1 + HAIR, 2),
        (0, 1 + HAIR),
        (1, 1 + Fraction(1, 2**63) + HAIR),
        (Fraction(1, 3), Fraction(1, 3) + HAIR),
        (10**40 + HAIR, 10**41),
    ],
)
def test_each_interval_between_the_roots_and_beyond_them_is_visited(low, high):
    for inside in ((p < low) & (p < high), (p > low) & (p < high), (p > low) & (p > high)):
        assert decided(exists(p, inside)) is True


def test_an_irrational_value_is_known_where_no_quantified_variable_is_used():
    assert holds(forall(p, a > 1), replace(witness({}), values={a.data: (((Algebraic((-2, 0, 1), 2),),),)}))


def test_an_irrational_factor_decides_nothing():
    y = sequence("y")
    at = replace(witness({y: (1,)}), factor=Algebraic((-2, 0, 1), 1))
    assert not holds(forall(p, p**4 + y[1] >= 0), at)


def test_too_many_cells_decide_nothing(monkeypatch):
    monkeypatch.setattr(cells, "MAX_POINTS", 2)
    assert decided(forall(p, (p * p - 1) ** 2 >= 0)) is None


def random_sentence(seed):
    """Returns one sentence twice: for the evaluator, and for Z3. Squares and shared factors make boundary cases."""
    random = Random(seed)
    count = random.choice([1, 2, 2, 3])
    ours, theirs = [p, q, r][:count], z3.Reals("p q r")[:count]

    def polynomial():
        terms = [(random.choice([1, -1, 2, -2]), random.choices(range(count), k=random.randint(0, 2))) for _ in "abc"]
        terms[0][1].append(random.randrange(count)) if len(terms[0][1]) < 2 else None

        def at(xs):
            total = 0 * xs[0]
            for c, factors in terms:
                for j in factors:
                    c = c * xs[j]
                total = total + c
            return total

        return at(ours), at(theirs)

    pool = [polynomial() for _ in range(2)]

    def atom():
        (f, g), (other_f, other_g), shape = random.choice(pool), random.choice(pool), random.randrange(5)
        if shape == 0:
            f, g = f * other_f, g * other_g
        elif shape == 1:
            f, g = abs(f) - other_f, z3.If(g >= 0, g, -g) - other_g
        elif shape == 2 and count < 3:
            f, g = f * f + other_f * other_f, g * g + other_g * other_g
        test = TESTS[random.choice(COMPARISONS)]
        return test(f, 0), test(g, 0)

    f, g = atom()
    for _ in range(random.randint(0, 2)):
        more_f, more_g = atom()
        f, g = (f & more_f, z3.And(g, more_g)) if random.random() < 0.5 else (f | more_f, z3.Or(g, more_g))
    for mine, other in zip(ours, theirs, strict=True):
        f, g = (
            (forall(mine, f), z3.ForAll(other, g)) if random.random() < 0.5 else (exists(mine, f), z3.Exists(other, g))
        )
    return f, g


def verdicts(seed):
    formula, twin = random_sentence(seed)
    solver = z3.Then("simplify", "blast-term-ite", "simplify", "nlqsat").solver()
    solver.set(rlimit=300_000)
    solver.add(twin)
    return decided(formula), {"sat": True, "unsat": False}.get(str(solver.check()))


def test_random_sentences_agree_with_z3():
    found = [verdicts(seed) for seed in range(120)]
    assert [seed for seed, pair in enumerate(found) if set(pair) == {True, False}] == []
    assert min(found.count((True, True)), found.count((False, False))) > 40
