"""Substitution and normal forms with functions and sums, against an interpreter that shares nothing with them.

Functions are Python's own here, and a quantifier ranges over three fixed values. Both laws hold in any such model:
substituting is evaluating at the replacements' values, and formulas with one key have one truth value.
"""

import random
import zlib
from fractions import Fraction

import numpy as np
import pytest

from higs import Abbreviation, exists, forall, function, implies, scalars, sequence, time, total, variable, where
from higs.kernel import axioms, normal_forms, rules, syntax
from higs.kernel.normal_forms import key, same
from higs.kernel.syntax import Formula, Rejected, Symbol, Term, parameters, substitute, term, var
from tests.kernel.test_kernel_fuzz import DIMS, Walk

SIZES = {"n": 2, "p": 3}
TESTS = {"==": np.equal, ">=": np.greater_equal, ">": np.greater, "<=": np.less_equal, "<": np.less}


def noise(shape, *seed):
    """A matrix of small numbers that depends on the seed alone."""
    draw = random.Random(zlib.crc32(repr(seed).encode()))
    return np.array([[Fraction(draw.randint(-2, 2)) for _ in range(shape[1])] for _ in range(shape[0])])


def arbitrary(symbol, sizes, seed):
    shape = tuple(sizes.get(d, d) for d in symbol.shape)
    if symbol.kind == "time":
        return abs(noise((1, 1), seed))
    if parameters(var(symbol)):
        return lambda *arguments: noise(shape, seed, [a.tolist() for a in arguments])
    return noise(shape, seed)


def evaluate(node, values, sizes):
    """`values` gives the value of each free variable."""

    def at(inner):
        return evaluate(inner, values, sizes)

    def within(value):
        bound, body = node.args
        return evaluate(body, lambda symbol: value if symbol == bound.data else values(symbol), sizes)

    if node.op in ("forall", "exists"):
        truths = (within(arbitrary(node.args[0].data, sizes, seed)) for seed in range(3))
        return all(truths) if node.op == "forall" else any(truths)
    if node.op == "lambda":
        return lambda first, *rest: within(first)(*rest) if rest else within(first)
    if node.op == "var":
        return values(node.data)
    if isinstance(node, Formula):
        a, *rest = [*map(at, node.args), None]
        if node.op in TESTS or node.op == "!=":
            return bool(TESTS.get(node.op, np.equal)(a, rest[0]).all()) != (node.op == "!=")
        return {"not": not a, "and": a and rest[0], "or": a or rest[0], "implies": not a or rest[0]}[node.op]
    shape = tuple(sizes.get(d, d) for d in node.shape)
    zero, one = np.full(shape, Fraction(0)), np.eye(*shape, dtype=int) * Fraction(1)
    parts = list(map(at, node.args))
    match node.op, parts:
        case "at" | "apply", (head, *arguments):
            return head(*arguments)
        case "total", (summand, count):
            return sum((summand(np.array([[Fraction(k)]])) for k in range(int(count[0, 0]))), zero)
        case "**", (base, power):
            return np.linalg.multi_dot([one, one, *[base] * int(power[0, 0])])
        case "inv", (a,):
            return 1 / a if shape == (1, 1) and a[0, 0] else noise(shape, a.tolist())
        case "matrix", _:
            return np.array([part[0, 0] for part in parts]).reshape(shape)
    operations = {
        "number": lambda: one * node.data, "zero": lambda: zero, "eye": lambda: one, "+": lambda *all: sum(all, zero),
        "-": np.negative, "*": np.multiply, "@": np.matmul, "T": np.transpose, "abs": abs,
    }  # fmt: skip
    return operations[node.op](*parts)


def model(seed):
    return lambda symbol: arbitrary(symbol, SIZES, (seed, symbol))


def agree(left, right):
    return bool(np.all(left == right))


def wrong_substitutions(seeds):
    for seed in seeds:
        walk = Walk(seed)
        node = walk.term(walk.shape(), 3) if seed % 3 else forall(walk.variable(inner := walk.formula(2)), inner)
        dims = walk.pick([{}, {}, {"n": "p"}, {"n": 1}, {"n": "p", "p": "n"}, {"p": walk.pick(DIMS)}])
        chosen = [s for s in sorted(node.free, key=repr) if s.kind != "channel" and walk.random.random() < 0.6]
        values = {symbol: walk.value_for(var(symbol.resized(dims))) for symbol in chosen}

        def replaced(symbol, values=values, dims=dims, seed=seed):
            return evaluate(values.get(symbol, var(symbol.resized(dims))), model(seed), SIZES)

        old_sizes = {name: SIZES.get(dims.get(name, name), dims.get(name)) for name in SIZES}
        if not agree(evaluate(substitute(node, values, dims), model(seed), SIZES), evaluate(node, replaced, old_sizes)):
            yield seed


def wrong_normal_forms(seeds):
    """Yields, for each pair of different sums that the kernel calls the same, whether they differ after all."""
    for seed in seeds:
        walk = Walk(seed)
        value = total(walk.pick([j, t]), walk.moment(), walk.term((1, 1), 2))
        try:
            other = walk.lookalike(value)
            if seed % 4 == 0:  # A double sum, and the same with its outer index taken for the inner one.
                body = walk.moment() * walk.term((1, 1), 1)
                value, other = (total(j, k, total(t, k, each)) for each in (body, substitute(body, {j.data: t})))
            alike = same(value, other)
        except Rejected:
            continue
        if alike and other is not value:
            yield any(not agree(*(evaluate(side, model(m), SIZES) for side in (value, other))) for m in range(4))


def test_substituting_is_evaluating_at_the_replacements():
    assert list(wrong_substitutions(range(600))) == []


def test_sums_with_one_normal_form_are_equal():
    differ = list(wrong_normal_forms(range(600)))
    assert len(differ) > 100 and not any(differ)


@pytest.mark.parametrize(
    ("module", "name", "fault", "finds"),
    [
        (syntax, "fresh", lambda symbol, taken: symbol, wrong_substitutions),
        (normal_forms, "fresh", lambda symbol, taken: symbol, wrong_normal_forms),
        (normal_forms, "applied", lambda run, moment: syntax.applied(run, moment + 1), wrong_normal_forms),
    ],
    ids=["capture", "one name for every index", "the wrong last term"],
)
def test_the_interpreter_catches_a_faulty_kernel(monkeypatch, module, name, fault, finds):
    monkeypatch.setattr(module, name, fault)
    monkeypatch.setattr(syntax, "_build", type.__call__)  # Keep wrong normal forms out of shared terms.
    try:
        assert any(finds(range(1, 3000)))
    finally:
        monkeypatch.undo()
        normal_forms._split.cache_clear()


a, b = scalars("a b")
t, j, k, y = time("t"), time("j"), time("k"), sequence("y")
x, u = variable("x", "n"), variable("u", "p")
phi, V = function("phi"), function("V", ["n"])


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (total(j, t, y[j]), total(k, t, y[k])),
        (total(t, t, y[t]), total(j, t, y[j])),
        (total(j, t + 2, y[j]), total(j, t, y[j]) + y[t] + y[t + 1]),
        (total(j, 0, y[j]), term(0)),
        (total(j, 3, total(k, j, y[k])), 2 * y[0] + y[1]),
        (phi(a + b), phi(b + a)),
    ],
)
def test_equal_sums_and_calls_are_the_same(left, right):
    assert same(left, right)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (total(j, t, y[j]), total(j, t, y[t])),
        (total(j, t, y[j]), total(j, t + 1, y[j])),
        (total(j, t, y[j]), total(j, k, y[j])),
        (total(j, t, total(k, t, j * y[k])), total(j, t, total(k, t, k * y[k]))),
        (total(j, t, y[j] * y[time("")]), total(j, t, y[j] * y[j])),
        (phi(a + b), phi(a) + phi(b)),
        (phi(0), term(0)),
        (function("g", [1, 1])(a, b), function("g", [1, 1])(b, a)),
        (V(0), function("V", ["p"])(0)),
    ],
)
def test_sums_and_calls_that_can_differ_are_not_the_same(left, right):
    assert not same(left, right)


def test_a_formula_for_a_function_is_not_captured():
    is_constant = exists(b, forall(a, phi(a) == b))
    assert key(where(is_constant, phi=Abbreviation("c", [variable("z")], a))) == key(
        exists(b, forall(variable("z"), a == b))
    )
    assert same(where(total(j, t, phi(y[j])), phi=Abbreviation("c", [a], a * j)), total(k, t, y[k] * j))
    inner_sum = Abbreviation("s", [a], total(j, t, a * y[j]))
    assert same(where(total(j, t, phi(j)), phi=inner_sum), total(k, t, total(j, t, k * y[j])))


def test_resizing_keeps_a_bound_function_apart_from_a_free_one():
    other = function("V", ["p"])
    resized = substitute(exists(other, other(u) > V(x)), {}, {"p": "n"})
    assert resized.args[0] is not V and V.data in resized.free


def test_a_function_in_a_hypothesis_is_not_arbitrary():
    with pytest.raises(Rejected):
        rules.generalize(phi, rules.assume(phi(0) == 0))


@pytest.mark.parametrize(
    "build",
    [
        lambda: Term("apply", (V, u)),
        lambda: Term("apply", (V, x, x)),
        lambda: Term("apply", (y, t)),
        lambda: Term("at", (phi, t)),
        lambda: Term("apply", (phi, phi)),
        lambda: Term("apply", (Term("lambda", (a, a)), b)),
        lambda: Term("total", (y, t)),
        lambda: Term("total", (Term("lambda", (a, a)), t)),
        lambda: Term("total", (Term("lambda", (j, j)), a)),
        lambda: Term("total", (Term("lambda", (j, Term("lambda", (k, k)))), t)),
        lambda: Term("lambda", (a + b, a)),
        lambda: Term("lambda", (y, y[0])),
        lambda: Term("lambda", (a, phi)),
        lambda: Term("named", (phi,), "c"),
        lambda: Term("+", (phi, a)),
        lambda: Formula("==", (phi, phi)),
        lambda: Formula("==", (Term("lambda", (a, a)), a)),
        lambda: var(Symbol("f", kind="function")),
        lambda: var(Symbol("f", domain=(1,))),
        lambda: var(Symbol("f", kind="function", domain=(0,))),
        lambda: var(Symbol("f", (1, 2), "function", (1,))),
        lambda: substitute(phi(a), {phi.data: a}),
        lambda: substitute(phi(a), {phi.data: y}),
        lambda: substitute(phi(t), {phi.data: Term("lambda", (j, y[j]))}),
        lambda: substitute(y[t], {y.data: Term("lambda", (a, a))}),
        lambda: substitute(V(x), {V.data: Term("lambda", (u, u.T @ u))}),
        lambda: substitute(V(x), {V.data: Term("lambda", (x, x))}),
        lambda: substitute(a + 1, {a.data: phi}),
        lambda: substitute(total(j, t, y[j]), {t.data: a}),
        lambda: syntax.applied(Term("lambda", (a, a)), a, b),
        lambda: axioms.equal_arguments(V, [x], [u]),
    ],
)
def test_what_is_ill_formed_is_rejected(build):
    with pytest.raises(Rejected):
        build()


def test_equal_values_need_every_argument_equal():
    g, c = function("g", [1, 1]), variable("c")
    axiom = axioms.equal_arguments(g, [a, a], [b, c])
    assert rules.tautology(implies((a == b) & (a == c), g(a, a) == g(b, c)), axiom)
    with pytest.raises(Rejected):
        rules.tautology(implies(a == b, g(a, a) == g(b, c)), axiom)
