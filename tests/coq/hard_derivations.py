"""Derivations about functions and sums that the kernel's fuzzer is unlikely to draw. Each returns its theorems."""

from higs import Abbreviation, exists, forall, function, matrix, sequence, square, tends_to_zero, time, total, variable
from higs.kernel import axioms, rules
from higs.kernel.syntax import Term, term
from higs.symbols import as_value, channel

t, j, k = time("t"), time("j"), time("k")
a, b, x, y, u = variable("a"), variable("b"), variable("x", "n"), variable("y", "n"), variable("u", "p")
A, z, xs = variable("A", "n", "n"), sequence("z"), sequence("xs", "n")
phi, V, f = function("phi"), function("V", ["n"]), function("f", ["n", "p"], "n")


def lambda_of(*parts):
    return as_value(Abbreviation("body", parts[:-1], parts[-1]))


def put(theorem, *pairs, **dims):
    return rules.instantiate(theorem, {old.data: new for old, new in pairs}, dims)


def nested_totals():
    def triangle(count):
        return total(j, count, total(k, j + 1, z[k] * z[j]))

    def pyramid(count):
        return total(j, count, total(k, j, total(t, k, z[t + j])))

    step = rules.identity(triangle(t + 1) == triangle(t) + total(j, t, z[t] * z[j]) + z[t] ** 2)
    return [
        put(step, (t, j + k + 2)),
        rules.identity(pyramid(4) == z[2] + 2 * z[3] + z[4]),
        rules.identity(total(j, t + k + 1, A**j) == total(t, k + t, A**t) + A ** (t + k)),
        rules.identity(abs(total(j, 2, j)) + phi(total(j, 0, a)) == abs(term(1)) + phi(0)),
    ]


def capture():
    assumed = rules.assume(total(j, t, a * z[j]) >= total(t, t, z[t] + a))
    general = rules.assume(forall(z, forall(t, total(j, t, z[j + t]) >= z[t])))
    return [
        put(assumed, (a, z[j] + t), (t, j + 1)),
        rules.specialize(rules.specialize(general, lambda_of(k, total(t, k + j, z[t] * j))), j + 1),
        put(rules.assume(forall(x, V(x) >= V(y))), (V, lambda_of(y, x.T @ y)), (y, x)),
    ]


def total_in_a_lambda_under_a_total():
    assumed = rules.assume(total(j, t + 1, total(k, j, V(f(xs[j + k], u)))) >= V(f(f(x, u), u)))
    value, step = lambda_of(x, total(j, t + 1, x.T @ xs[j])), lambda_of(x, u, total(k, j, V(x) * square(u) * A**k @ x))
    return [put(assumed, (V, value), (f, step), (xs, lambda_of(t, total(j, t, A**j @ x))))]


def resizing():
    g, h = function("g", ["n"], "p"), function("g", ["p"], "n")
    assumed = rules.assume(total(j, t, A**j).T @ f(x, g(x)) == h(g(xs[t])))
    scalar = put(assumed, (f, lambda_of(a, b, a * b.T)), (xs, lambda_of(t, a**t)), n=1, p=1)
    pair = variable("x", 2)
    turned = put(assumed, (f, lambda_of(pair, a, a * matrix([[0, 1], [-1, 0]]) @ pair)), n=2, p=1)
    return [put(assumed, n=1), put(assumed, p="n"), put(assumed, n="p", p="n"), scalar, turned]


def quantified_functions():
    g = function("g", [1, "n", 2], "p")
    same = rules.generalize(phi, rules.generalize(a, axioms.equal_arguments(phi, [a], [b])))
    three = rules.assume(forall(g, exists(V, g(V(x), x, matrix([[a], [1]])) == u)))
    return [
        rules.specialize(rules.specialize(same, lambda_of(b, a * phi(b))), phi(b)),
        rules.specialize(same, function("psi")),
        rules.specialize(three, lambda_of(a, y, variable("w", 2), a * V(y) * square(variable("w", 2)) * u)),
        put(rules.assume(f(x, u) == y), (f, function("other", ["n", "p"], "n"))),
        put(
            rules.assume(function("g", [1, 1])(a, b) >= 0),
            (function("g", [1, 1]), Term("lambda", (a, lambda_of(a, a)))),
        ),
        axioms.equal_arguments(g, [a, x, matrix([[a], [b]])], [total(j, t, a), f(x, u), variable("w", 2)]),
    ]


def axioms_that_mention_them():
    i = channel("i", "n")
    return [
        axioms.recursion((y == f(x, u)) & (b == total(t, k, phi(a) * t)), [x, a], [y, b], [xs, z], t),
        axioms.channel_choice(i, a, y, phi(a) >= total(j, t, V(i) * a**j)),
        axioms.induction(t, total(t, t, total(j, t, z[j])) >= phi(t)),
    ]


def awkward_names():
    names = [function(name) for name in ("sum", "S", "O", "fun", "total", "j", "push", "env")]
    value = total(j, t, variable("j") * j) + total(time("n"), t, V(x))
    for name in names:
        value = name(value)
    return [axioms.recursion(b == value + a, [a], [b], [z], k), axioms.equal_arguments(names[1], [value], [a])]


def shown_arguments():
    limit = rules.assume(tends_to_zero(t, f(xs[t], u)) & tends_to_zero(t, A**t))
    shown = Abbreviation("shown", [V, xs, variable("unused", "m")], V(xs[t]))
    named = rules.assume(shown(V, xs, variable("unused", "m")) >= 0)
    return [put(limit, (xs, lambda_of(j, total(t, j, xs[t])))), put(named, (V, lambda_of(x, square(x))), m=2)]


ALL = (
    nested_totals,
    capture,
    total_in_a_lambda_under_a_total,
    resizing,
    quantified_functions,
    axioms_that_mention_them,
    awkward_names,
    shown_arguments,
)
