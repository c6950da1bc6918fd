"""Each rule accepts the step it is for and rejects the nearest wrong one."""

import copy
import pickle
from fractions import Fraction

import pytest
import z3

from higs import all_of, exists, eye, forall, implies, inv, matrix, scalars, sequence, time, variable
from higs.kernel import axioms, rules, z3_query
from higs.kernel.normal_forms import key, same
from higs.kernel.rules import Multiple, Product, Theorem
from higs.kernel.syntax import Formula, Rejected, Symbol, Term, substitute, term, var

a, b, c = scalars("a b c")
X, Y = variable("X", "n", "n"), variable("Y", "n", "n")
v, w, u = variable("v", "n"), variable("w", "n"), variable("u", "p")
z, t, i = sequence("z"), time("t"), var(Symbol("i", ("n", 1), "channel"))
I, one = eye("n"), term(1)


def test_identity_needs_the_right_cofactor():
    known = rules.assume(X @ v == w)
    goal = Y @ X @ v == Y @ w
    assert rules.identity(goal, Multiple(one, Y, known, one)).hypotheses == (known.conclusion,)
    for wrong in (Multiple(one, X, known, one), Multiple(-one, Y, known, one), Multiple(one, Y.T, known, one)):
        with pytest.raises(Rejected, match="expand differently"):
            rules.identity(goal, wrong)


def test_identity_takes_only_equations():
    with pytest.raises(Rejected, match="equation"):
        rules.identity(a == b, Multiple(one, one, rules.assume(a >= b), one))


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (X @ Y, Y @ X),
        ((X @ Y).T, X.T @ Y.T),
        (v.T @ X @ w, w.T @ X @ v),
        (v @ w.T, w @ v.T),
        (v @ w.T, (w.T @ v) * I),
        (X @ inv(X), I),
        (a / a, one),
        (inv(a * b), inv(a) * inv(b)),
        (z[t], z[t + 1]),
        (X ** (t + t), X**t),
        (matrix([[a, b], [c, a]]).T, matrix([[a, b], [c, a]])),
    ],
)
def test_terms_that_can_differ_are_not_the_same(left, right):
    with pytest.raises(Rejected):
        rules.identity(left == right)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ((X @ Y).T, Y.T @ X.T),
        (v.T @ X @ w, w.T @ X.T @ v),
        (v @ w.T @ X @ v, (w.T @ X @ v) * v),
        (X ** (t + 2), X @ X @ X**t),
        (z[1 + t + 1], z[t + 2]),
        (matrix([[a, b]]) @ matrix([[b], [c]]), a * b + b * c),
        (a / 4, Fraction(1, 4) * a),
    ],
)
def test_equal_terms_are_the_same(left, right):
    assert same(left, right)


@pytest.mark.parametrize(
    "build",
    [
        lambda: X @ u,
        lambda: v + u,
        lambda: v * w,
        lambda: X + 1,
        lambda: X >= Y,
        lambda: v == u,
        lambda: inv(v),
        lambda: a / v,
        lambda: z + 1,
        lambda: z[t - 1],
        lambda: z[a],
        lambda: a[t],
        lambda: a**b,
        lambda: a**-1,
        lambda: a * 0.1,
        lambda: variable("e", 0),
        lambda: variable(object()),
        lambda: matrix([[1, 2], [3]]),
        lambda: Term("+", [a, v]),
        lambda: Formula("forall", [a + 1, a > 0]),
        lambda: Formula("proved"),
        lambda: 0 < a < 1,
        lambda: rules.instantiate(rules.identity(v == v), {v.data: u}, {}),
        lambda: rules.specialize(rules.assume(forall(t, z[t] == 0)), term(-1)),
        lambda: rules.specialize(rules.assume(forall(t, t >= 0)), a),
        lambda: rules.specialize(rules.assume(forall(i, i.T @ i == 1)), v),
    ],
)
def test_ill_formed_input_is_rejected(build):
    with pytest.raises(Rejected):
        build()


def test_a_fact_about_one_dimension_is_not_about_all():
    commutes = rules.identity(substitute(X @ Y == Y @ X, {}, {"n": 1}))
    with pytest.raises(Rejected):
        rules.tautology(X @ Y == Y @ X, commutes)


def test_division_by_something_that_may_be_zero():
    with pytest.raises(z3_query.Satisfiable):
        rules.arithmetic(a / a == 1, axioms.reciprocal(a))
    with pytest.raises(z3_query.Satisfiable):
        rules.arithmetic(one / 0 == 0)
    assert rules.arithmetic(a / a == 1, axioms.reciprocal(a), rules.assume(a > 0)).hypotheses


def test_unknown_is_not_a_proof(monkeypatch):
    monkeypatch.setattr(z3.Solver, "check", lambda *_: z3.unknown)
    with pytest.raises(z3_query.Unknown):
        rules.arithmetic(a * a >= 0)


def test_arithmetic_does_not_look_inside_quantifiers_or_matrices():
    for goal in (forall(a, a >= 0), v == w):
        with pytest.raises(z3_query.Satisfiable):
            rules.arithmetic(goal, rules.assume(a >= 0), rules.assume(v.T @ v == w.T @ w))


def test_generalize_refuses_a_variable_of_a_hypothesis():
    with pytest.raises(Rejected, match="not arbitrary"):
        rules.generalize(a, rules.assume(a > 0))


def test_instantiate_changes_the_hypotheses_too():
    moved = rules.instantiate(rules.assume(a > 0), {a.data: term(-1)}, {})
    assert [key(h) for h in moved.hypotheses] == [key(term(-1) > 0)]


def test_substitution_avoids_capture():
    larger = rules.specialize(rules.assume(forall(a, exists(b, b > a))), b).conclusion
    assert key(larger) == key(exists(c, c > b)) != key(exists(b, b > b))
    other = variable("v", "m")
    merged = substitute(forall(v, v.T @ v == other.T @ other), {}, {"m": "n"})
    assert key(merged) == key(forall(w, w.T @ w == v.T @ v))


def test_the_order_of_quantifiers_matters():
    assert key(forall(a, exists(b, b > a))) != key(exists(b, forall(a, b > a)))
    assert key(forall([a, b], a >= b * b)) != key(forall([a, b], b >= a * a))
    assert key(forall(t, t >= 0)) != key(forall(a, a >= 0))


def test_tautology():
    p, q = a > 0, b > 0
    assert rules.tautology(q, rules.assume(p), rules.assume(implies(p, q))).conclusion is q
    with pytest.raises(Rejected):
        rules.tautology(p, rules.assume(q), rules.assume(implies(p, q)))


@pytest.mark.parametrize("right", [a**3, -(a**2), a * b**2, a**2 - 1, inv(b), b**t, term(-1)])
def test_nonnegative_needs_evident_signs(right):
    with pytest.raises(Rejected):
        rules.nonnegative(rules.assume(c == right), rules.assume(b**2 >= 0))


def times(*factors, weight=1, root=one):
    return Product(Fraction(weight), root, factors)


@pytest.mark.parametrize(
    ("literals", "products", "multiples"),
    [
        ([a > b, b >= a], [times(0), times(1)], {}),
        ([2 * a * b > a * a + b * b], [times(0), times(root=a - b)], {}),
        ([a >= 0, -a >= 0, a != 0], [times(0, 1), times(2)], {}),
        ([a * a == -1], [times(), times(root=a)], {0: -one}),
        ([v.T @ w > 0, w.T @ v == 0], [times(0)], {1: -one}),
    ],
)
def test_a_certificate_refutes_its_literals(literals, products, multiples):
    theorem = rules.incompatible(literals, products, multiples)
    assert key(theorem.conclusion) == key(~all_of(*literals))
    assert (theorem.hypotheses, theorem.support) == ((), frozenset())


@pytest.mark.parametrize(
    ("literals", "products", "multiples"),
    [
        pytest.param([a >= b, b >= a], [times(0), times(1)], {}, id="nothing is strict"),
        pytest.param([a > 0, b >= 0, -a * b >= 0], [times(0, 1), times(2)], {}, id="one factor may be zero"),
        pytest.param([a > 0, -a * b * b >= 0], [times(0, root=b), times(1)], {}, id="the square may be zero"),
        pytest.param([a > 0], [times(0, root=term(0))], {}, id="the square is zero"),
        pytest.param([a > 0], [times(0, weight=0)], {}, id="a zero weight"),
        pytest.param([a > 0], [times(0), times(0, weight=-1)], {}, id="a negative weight"),
        pytest.param([a > 0], [], {}, id="no terms"),
        pytest.param([a > b, b + 1 >= a], [times(0), times(1)], {}, id="a constant is left"),
        pytest.param([a > 0], [times(0)], {0: -one}, id="a multiple of an inequality"),
        pytest.param([a != 0], [times(0)], {0: -one}, id="a multiple of a disequality"),
        pytest.param([a == 0, -a >= 0], [times(0), times(1)], {}, id="an equation taken for positive"),
        pytest.param([a != 0, -a >= 0], [times(0), times(1)], {}, id="a disequality taken for positive"),
        pytest.param([a > 0, -a <= 0], [times(0), times(1)], {}, id="the wrong way round"),
        pytest.param([a > 0, ~(-a >= 0)], [times(0), times(1)], {}, id="a negated literal"),
        pytest.param([X != 0, X @ X == 0], [times(0)], {1: -one}, id="a nilpotent matrix"),
        pytest.param([a > 0, -a >= 0], [times(0, root=X), times(1, root=X)], {}, id="the square of a matrix"),
        pytest.param([a > 0, -a >= 0], [Product(1.0, one, (0,)), times(1)], {}, id="a float"),
    ],
)
def test_a_certificate_that_is_nearly_right_is_rejected(literals, products, multiples):
    with pytest.raises(Rejected):
        rules.incompatible(literals, products, multiples)


def test_a_reciprocal_is_nonnegative_only_of_something_positive():
    equation = rules.assume(c == a**2 / b)
    assert key(rules.nonnegative(equation, rules.assume(b > 0)).conclusion) == key(c >= 0)
    with pytest.raises(Rejected):
        rules.nonnegative(equation, rules.assume(b >= 0))


@pytest.mark.parametrize(
    "build",
    [
        lambda: axioms.induction(a, a >= 0),
        lambda: axioms.extensionality(v @ v.T, v),
        lambda: axioms.channel_sum(i, [(i, i)]),
        lambda: axioms.channel_sum(v, [(w, w)]),
        lambda: axioms.unit(v),
        lambda: axioms.channel_choice(i, a, v, a == i.T @ v + 1),
        lambda: axioms.norm(X),
        lambda: axioms.reciprocal(X),
        lambda: axioms.recursion(b == z[0] + 1, [a], [b], [z], t),
        lambda: axioms.recursion(b == a + t, [a], [b], [z], t),
        lambda: axioms.recursion(a == a + 0, [a], [a], [z], t),
        lambda: axioms.cite("theorem-2"),
    ],
)
def test_axioms_check_their_side_conditions(build):
    with pytest.raises(Rejected):
        build()


def test_theorems_cannot_be_made_or_changed_outside_the_rules():
    theorem = rules.assume(a > 0)

    class Imitation:
        hypotheses, conclusion, basis, support = (), a > 0, frozenset(), frozenset()

    for forge in (
        Theorem,
        lambda: setattr(theorem, "hypotheses", ()),
        lambda: setattr(theorem.conclusion, "op", ">="),
        lambda: copy.copy(theorem),
        lambda: pickle.loads(pickle.dumps(theorem)),
        lambda: rules.tautology(a > 0, Imitation()),
    ):
        with pytest.raises(Rejected):
            forge()


def test_a_theorem_knows_what_it_rests_on():
    inner = rules.lemma("inner", axioms.cite("trigonometry"))
    outer = rules.lemma("outer", rules.tautology(all_of(), inner, rules.assume(a > 0)))
    assert outer.basis == {("lemma", "outer")}
    assert outer.support == {("lemma", "outer"), ("lemma", "inner"), ("fact", "trigonometry")}
    assert outer.hypotheses == (a > 0,)
