"""Random rule applications, valid or not. Whatever the kernel accepts must hold on exact matrices."""

import random
from collections import Counter
from fractions import Fraction
from math import prod

import pytest

from higs import exists, eye, forall, function, implies, inv, matrix, sequence, time, total, variable
from higs.kernel import axioms, normal_forms, rules, syntax
from higs.kernel.rules import Multiple, Product
from higs.kernel.syntax import COMPARISONS, Formula, Rejected, Symbol, Term, parameters, term, var
from higs.semantics import examples, formula_truth
from higs.semantics.function_format import entries_of, lambda_of
from higs.semantics.witness_format import Witness

DIMS = (1, "n", "p", 2)
t, j, i = time("t"), time("j"), var(Symbol("i", ("n", 1), "channel"))


class Walk:
    """A random sequence of rule applications."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.theorems = [rules.identity(term(0) == 0)]

    def shape(self):
        return self.pick([(1, 1), (1, 1), ("n", 1), ("n", "n"), (self.pick(DIMS), self.pick(DIMS))])

    def moment(self):
        return self.pick([term(0), term(2), t, t, t + 1, j, j + t])

    def function(self, rows):
        return function(self.pick("ffg"), self.pick([[1], ["n"], ["n"], [2], ["n", "p"], [1, "n"]]), rows)

    def arguments(self, f, depth):
        return [self.term(shape, depth) for _, shape in parameters(f)]

    def value_for(self, target):
        """Something to put for a variable. Its names are those that are bound elsewhere, so as to be captured."""
        if target.data.kind == "time":
            return self.moment()
        body = self.term(target.shape, self.pick([1, 2]))
        if parameters(target) and self.random.random() < 0.15:
            return var(target.data._replace(name=self.pick("fgz")))
        for kind, shape in reversed(parameters(target)):
            body = Term("lambda", (self.pick([t, j]) if kind == "time" else variable(self.pick("xy"), *shape), body))
        return body

    def term(self, shape, depth=2):
        rows, columns = shape
        leaves = [lambda: variable(self.pick("xy"), rows, columns)] * 6 + [lambda: term(0, shape)]
        leaves += [lambda: eye(rows)] * (rows == columns)
        leaves += [lambda: term(self.pick([-1, 2, Fraction(1, 2)]))] * (shape == (1, 1))
        leaves += [lambda: sequence("z", rows)[self.moment()]] * (columns == 1) + [lambda: i] * (shape == i.shape)
        if depth == 0 or self.random.random() < 0.25:
            return self.pick(leaves)()

        def part(other=shape):
            return self.term(other, depth - 1)

        inner = self.pick(DIMS)
        branches = [
            lambda: part() + part(),
            lambda: part() - part(),
            lambda: part((1, 1)) * part(),
            lambda: part((columns, rows)).T,
            *[lambda: part((rows, inner)) @ part((inner, columns))] * 3,
        ]
        branches.append(lambda: total(self.pick([j, j, t]), self.moment(), part()))
        if columns == 1:
            f = self.function(rows)
            branches += [lambda: f(*self.arguments(f, depth - 1))] * 2
        if shape == (1, 1):
            branches += [lambda: abs(part()), self.moment]
        if rows == columns:
            branches += [lambda: inv(part()), lambda: part() ** self.pick([0, 2, 3, t, t + 1])]
        if isinstance(rows, int) and isinstance(columns, int):
            branches.append(lambda: matrix([[part((1, 1)) for _ in range(columns)] for _ in range(rows)]))
        return self.pick(branches)()

    def lookalike(self, value):
        """A rearrangement of the term, which may or may not be equal to it."""
        parts = [self.lookalike(a) if a.op != "var" else a for a in value.args]
        if value.op in ("+", "*", "@") and self.random.random() < 0.5:
            parts.reverse()
        if value.op == "lambda" and self.random.random() < 0.5:
            bound = self.pick([t, j])  # It is renamed rightly, or so as to capture or to set free.
            parts = [bound, self.pick([parts[1], syntax.substitute(parts[1], {parts[0].data: bound})])]
        if value.op == "total" and self.random.random() < 0.3:
            count = self.pick([t, t, j])
            earlier, last = Term("total", (parts[0], count)), syntax.applied(parts[0], self.pick([count, count + 1]))
            return earlier + last
        if value.op == "T" and parts[0].op == "@":
            left, right = self.random.sample(parts[0].args, 2)
            return left.T @ right.T
        rebuilt = type(value)(value.op, parts, value.data)
        return rebuilt.T if self.random.random() < 0.15 else rebuilt

    def variable(self, *nodes):
        free = sorted({s for node in nodes for s in node.free}, key=repr)
        return var(self.pick(free)) if free else t

    def formula(self, depth=1):
        if depth == 0 or self.random.random() < 0.6:
            shape = self.shape()
            op = self.pick(COMPARISONS if shape == (1, 1) else ["==", "==", "!="])
            return Formula(op, [self.term(shape, 1), self.term(shape, self.pick([0, 1]))])
        a, b = self.formula(depth - 1), self.formula(depth - 1)
        return self.pick([a & b, a | b, ~a, implies(a, b), forall(self.variable(a), a), exists(self.variable(a), a)])

    def certificate(self):
        """Random literals and terms, valid or not, and one more literal that as a rule makes the sum vanish."""
        relations = [">=", ">", ">", "==", "!=", "<="]
        literals = [Formula(self.pick(relations), [self.term((1, 1), 1), self.term((1, 1), 0)]) for _ in range(2)]
        gaps = [(f.args[0] - f.args[1]) ** (2 if f.op == "!=" else 1) for f in literals]

        def product(factors):
            root = self.pick([term(1), term(1), self.term((1, 1), 1)])
            return Product(Fraction(self.pick([1, 1, 1, 2, 3, 0, -1]), 2), root, factors)

        products = [product(self.pick([(), (0,), (1,), (0, 1), (0, 0)])) for _ in range(self.pick([0, 1, 1, 2]))]
        multiples = self.pick([{}, {}, {self.pick([0, 1]): self.term((1, 1), 1)}])
        whole = sum((cofactor * gaps[j] for j, cofactor in multiples.items()), term(0))
        whole += sum(prod((gaps[j] for j in factors), start=weight * root**2) for weight, root, factors in products)
        last = Formula(self.pick([">=", ">"]), [self.pick([-whole, -whole, self.lookalike(-whole), whole]), term(0)])
        return [*literals, last], [*products, Product(Fraction(1), term(1), (2,))], multiples

    def step(self):
        one, two = self.pick(self.theorems[-12:]), self.pick(self.theorems[-12:])
        value, scalar, column = self.term(self.shape(), 3), self.term((1, 1)), self.term(("n", 1), 1)
        target = self.variable(one.conclusion)

        def multiply():
            left, right = one.conclusion.args
            flip = self.random.random() < 0.3
            before = self.term((self.pick(DIMS), left.shape[flip]), 1)
            sides = [before @ (side.T if flip else side) for side in (left, right)]
            multiple = Multiple(term(1), before, one, eye(sides[0].shape[1]), flip)
            return rules.identity(self.lookalike(sides[0]) == sides[1], multiple)

        def consequence():
            parts = [a for th in (one, two) for a in (th.conclusion, *th.conclusion.args) if isinstance(a, Formula)]
            a, b = self.pick(parts), self.pick(parts)
            return self.pick([a, ~a, a & b, a | b, implies(a, b), self.formula()])

        a, b, f = variable("x"), variable("y"), self.function(self.pick(DIMS))
        old = self.arguments(f, 1)
        moves = {
            "assume": lambda: rules.assume(self.formula()),
            "discharge": lambda: rules.discharge(self.pick([*one.hypotheses, self.formula()]), one),
            "generalize": lambda: rules.generalize(target, one),
            "specialize": lambda: rules.specialize(one, self.value_for(one.conclusion.args[0])),
            "instantiate": lambda: rules.instantiate(one, {target.data: self.value_for(target)}, {}),
            "resize": lambda: rules.instantiate(one, {}, {self.pick("np"): self.pick(DIMS)}),
            "tautology": lambda: rules.tautology(consequence(), one, two),
            "arithmetic": lambda: rules.arithmetic(self.pick([consequence(), self.term((1, 1), 1) >= 0]), one, two),
            "expand": lambda: rules.identity(value == self.lookalike(value)),
            "multiply": multiply,
            "nonnegative": lambda: rules.nonnegative(rules.identity(scalar == scalar), one),
            "incompatible": lambda: rules.incompatible(*self.certificate()),
            "reciprocal": lambda: axioms.reciprocal(scalar),
            "magnitude": lambda: axioms.magnitude(scalar),
            "norm": lambda: axioms.norm(column),
            "extensionality": lambda: axioms.extensionality(self.term(("n", "n"), 1), variable("x", "n")),
            "equal_arguments": lambda: axioms.equal_arguments(f, old, self.pick([old, self.arguments(f, 0)])),
            "induction": lambda: axioms.induction(t, self.term((1, 1), 1) * sequence("z")[t] >= 0),
            "recursion": lambda: axioms.recursion(b == self.term((1, 1), 1), [a], [b], [sequence("z")], t),
            "choice": lambda: axioms.channel_choice(i, a, variable("y", "n"), a == self.term((1, 1), 1)),
            "unit": lambda: axioms.unit(self.pick([i, target])),
            "channel_sum": lambda: axioms.channel_sum(i, [(column, self.term(("n", 1), 1))]),
        }
        often = ["assume", "expand", "expand", "multiply", "specialize", "generalize", "instantiate", "incompatible"]
        name = self.pick([*moves, *often])
        try:
            theorem = moves[name]()
        except (Rejected, AttributeError, IndexError, ValueError):  # The move did not apply.
            return None
        if len(theorem.hypotheses) <= 2:
            self.theorems.append(theorem)
        return name, theorem

    def witness(self, formula):
        dims = {"n": self.pick([1, 2, 2, 3]), "p": self.pick([1, 2])}
        numbers = self.pick([[0, 0, 1], [-1, 0, 1], [-2, -1, 1, 2, 3]])

        def rows(symbol):
            height, width = (dims.get(d, d) for d in symbol.shape)
            if symbol.kind == "channel":
                chosen = self.random.randrange(height)
                return tuple((Fraction(j == chosen),) for j in range(height))
            pool = [0, 1, 2] if symbol.kind == "time" else numbers
            return tuple(tuple(Fraction(self.pick(pool)) for _ in range(width)) for _ in range(height))

        def polynomial(symbol):
            """A function that is neither linear nor symmetric in its arguments."""
            columns = [variable(name, size) for name, size in zip("ab", symbol.domain, strict=False)]
            entries = [term(1), *(entry for column in columns for entry in entries_of(column))]
            sums = [sum(self.pick(numbers) * entry for entry in entries) for _ in range(symbol.shape[0])]
            return lambda_of(columns, matrix([[value + self.pick(entries) ** 2] for value in sums]))

        symbols = examples.variables(formula)
        functions = {s: polynomial(s.resized(dims)) for s in symbols if s.kind == "function"}
        values = {s: tuple(rows(s) for _ in range(1 + (s.kind == "sequence"))) for s in symbols if s not in functions}
        return Witness(dims, values, 2, functions=functions)


def fuzz(seeds):
    """How often each rule's theorems were put to the test, and those found false."""
    tested, false = Counter(), []
    for seed in seeds:
        walk = Walk(seed)
        for name, theorem in filter(None, (walk.step() for _ in range(80))):
            denial = examples.refutation(theorem.hypotheses, theorem.conclusion)
            for witness in (walk.witness(denial) for _ in range(6)):
                tested[name] += all(
                    formula_truth.holds(h, witness) for h in theorem.hypotheses if h.free <= denial.free
                )
                if formula_truth.holds(denial, witness):
                    false.append((seed, name, theorem))
    return tested, false


@pytest.mark.parametrize("batch", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_whatever_the_kernel_accepts_is_true(batch):
    tested, false = fuzz(range(40 * batch, 40 * batch + 40))
    assert not false
    assert len(tested) == 22
    assert min(tested.values()) >= 10, tested


def ignoring(complaint):
    return lambda condition, message: None if complaint in message else syntax.require(condition, message)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "name", "fault"),
    [
        (rules, "require", ignoring("not arbitrary")),
        (rules, "require", ignoring("expand differently")),
        (rules, "require", ignoring("propositional")),
        (rules, "require", ignoring("not built from squares")),
        (rules, "require", ignoring("not a literal")),
        (rules, "require", ignoring("may be negative")),
        (rules, "require", ignoring("only an equation")),
        (rules, "require", ignoring("does not add up")),
        (axioms, "require", ignoring("variables")),
        (axioms, "all_of", lambda first, *others: first),
        (normal_forms, "transposed", lambda word: word if len(word) > 1 else tuple(letter.T for letter in word)),
    ],
)
def test_the_fuzzer_catches_a_faulty_kernel(monkeypatch, module, name, fault):
    monkeypatch.setattr(module, name, fault)
    if module is normal_forms:
        monkeypatch.setattr(syntax, "_build", type.__call__)  # Keep wrong normal forms out of shared terms.
    try:
        assert any(fuzz([seed])[1] for seed in range(60))
    finally:
        monkeypatch.undo()
        normal_forms._split.cache_clear()
