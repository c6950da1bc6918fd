"""Proves that something tends to zero, by comparing it with what is known to: a limit, a power, or a storage's fall."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import reduce
from itertools import combinations, combinations_with_replacement

from higs.kernel import axioms, rules
from higs.kernel.definitions import square
from higs.kernel.normal_forms import expand, same
from higs.kernel.rules import Theorem
from higs.kernel.syntax import (
    SCALAR,
    Formula,
    Node,
    Rejected,
    Term,
    all_of,
    applied,
    forall,
    parameters,
    term,
    unnamed,
    var,
)
from higs.language.formula_builders import tends_to_zero
from higs.proving import automation
from higs.proving.cofactors import as_term
from higs.proving.exploring import potentials
from higs.proving.exploring.budget import Budget
from higs.proving.exploring.library_lemmas import Library
from higs.proving.exploring.potentials import is_constant, one_step_later
from higs.proving.exploring.term_index import distinct
from higs.symbols import time, walk

Prove = Callable[[Formula, list[Theorem]], Theorem]
CONSTANTS = 4  # of each kind
SLIGHT = Fraction(1, 1000)  # a share that stands for any numerical one


def vanishing_run(formula: Formula) -> Term | None:
    """Returns the sequence of columns of which the formula says that it tends to zero, or None."""
    while formula.op == "named" and formula.data != "→ 0":
        formula = formula.args[0]
    run: Term = formula.args[-1] if formula.op == "named" else term(0)
    return run if run.op == "lambda" and run.shape[1] == 1 else None


def prove(goal: Formula, known: list[Theorem], prover: Prove, library: Library, budget: Budget) -> Theorem | None:
    """Proves that a column tends to zero, or returns None. `prover` proves the inequalities on the way."""
    run = vanishing_run(goal)
    assert run is not None
    budget.grant("limits", 3)
    everything = all_of(goal, *(theorem.conclusion for theorem in known))
    t = automation.arbitrary_for(time("t"), everything, known)
    found = _Comparer(applied(run, t), t, known, prover, library, budget).limit()
    return found and rules.tautology(goal, found)


class _Comparer:
    """The search for one limit. All its terms are at the time t."""

    def __init__(
        self, value: Term, t: Term, known: list[Theorem], prover: Prove, library: Library, budget: Budget
    ) -> None:
        self._wanted, self._t, self._known = value, t, known
        self._prover, self._library, self._budget = prover, library, budget
        self._nodes: list[Node] = [value, *(theorem.conclusion for theorem in known)]
        self._free = {symbol for node in self._nodes for symbol in node.free}

    def limit(self) -> Theorem | None:
        """Proves that the value tends to zero: at once, one step later, or because a storage or a state does."""
        value = self._wanted
        storages = distinct([*potentials.guesses(self._t, self._known, self._budget), square(value)])
        bounds = []
        for bound in self._vanishing_scalars(storages):
            if found := self._compared(value, bound):
                return found
            bounds.append(bound)
        for bound in bounds:
            if later := self._compared(one_step_later(value, self._t), bound):
                lemma = self._lemma("limit-ignores-the-start", z=value)
                return rules.tautology(tends_to_zero(self._t, value), lemma, later)
            for storage in storages:
                if (between := self._compared(storage, bound)) and (found := self._compared(value, between)):
                    return found
        return None

    def _vanishing_scalars(self, storages: Sequence[Term]) -> Iterator[Theorem]:
        """Yields theorems that a scalar tends to zero."""
        limits = [theorem for theorem in self._known if vanishing_run(theorem.conclusion) is not None]
        limits += [*self._images(limits), *self._powers()]
        scalars = [theorem for theorem in limits if self._value(theorem).shape == SCALAR]
        yield from scalars
        if limits:
            squares = (self._detached(self._lemma("limit-of-square", z=self._value(k)), k) for k in limits)
            yield reduce(self._sum, squares)
        if len(scalars) > 1:
            yield reduce(self._sum, scalars)
        for storage in storages:
            falls = all_of(one_step_later(storage, self._t) <= storage, storage >= 0)
            if descent := self._always(falls):
                yield self._detached(self._lemma("descent-dies-out", y=storage, b=term(0)), descent)

    def _images(self, limits: Sequence[Theorem]) -> Iterator[Theorem]:
        """Yields the limits that follow for parts of the value: what is known one step later, or times a matrix."""
        for part in (part for part in walk(self._wanted) if isinstance(part, Term) and not parameters(part)):
            for limit in limits:
                z = self._value(limit)
                if part.shape == z.shape and same(part, one_step_later(z, self._t)):
                    lemma = self._lemma("limit-ignores-the-start", z=z)
                    yield rules.tautology(tends_to_zero(self._t, part), lemma, limit)
                elif part.op == "@" and part.args[1] is z and self._t.data not in part.args[0].free:
                    yield self._detached(self._lemma("limit-of-image", z=z, M=part.args[0]), limit)

    def _powers(self) -> Iterator[Theorem]:
        """Yields the theorem that ρᵗ tends to zero, for each power in sight of which that is so."""
        powers = (part for node in self._nodes for part in walk(node) if part.op == "**" and part.args[1].free)
        for base in distinct(power.args[0] for power in powers if is_constant(power.args[0], self._free)):
            lemma = self._library.use("powers-tend-to-zero", rho=base)
            with suppress(Rejected):
                yield self._detached(lemma, self._prover(lemma.conclusion.args[0], self._known))

    def _compared(self, value: Term, bound: Theorem) -> Theorem | None:
        """Proves that the value tends to zero, because it or its square is at most a multiple of the bound's."""
        y = self._value(bound)
        if value.shape == SCALAR and same(value, y):
            return bound
        length = rules.tautology(square(value) >= 0, axioms.norm(value))
        for c, positive, d in self._constants():
            scaled = rules.nonnegative(rules.identity(c * square(value) == c * square(value)), positive, length)
            comparisons = [("limit-by-square", "z", c * square(value) <= d * y)]
            if value.shape == SCALAR:
                comparisons.insert(0, ("limit-by-size", "w", (-d * y <= c * value) & (c * value <= d * y)))
            for name, role, inequality in comparisons:
                if always := self._always(inequality, scaled):
                    return self._detached(self._lemma(name, y=y, c=c, d=d, **{role: value}), positive, bound, always)
        return self._by_gauge(value, bound)

    def _by_gauge(self, value: Term, bound: Theorem) -> Theorem | None:
        """Proves that the value tends to zero, with a function of class K to say how small the bound must be."""
        for gauge in sorted((s for s in self._free if (s.domain, s.shape) == ((1,), SCALAR)), key=repr):
            lemma = self._lemma("limit-by-gauge", y=self._value(bound), z=value, alpha=var(gauge))
            _, *conditions = lemma.conclusion.args[0].args
            with suppress(Rejected), self._budget.guessing():
                return self._detached(lemma, bound, *(self._prover(condition, self._known) for condition in conditions))
        return None

    def _constants(self) -> Iterator[tuple[Term, Theorem, Term]]:
        """Yields a factor c for the value, the theorem that it is positive, and a factor d for the bound."""
        strict = [unnamed(k.conclusion) for k in self._known if unnamed(k.conclusion).op in ("<", ">")]
        margins = [f.args[0] - f.args[1] if f.op == ">" else f.args[1] - f.args[0] for f in strict]
        margins = [as_term(expand(margin), SCALAR) for margin in margins if is_constant(margin, self._free)][:CONSTANTS]
        factors = potentials.constant_factors(self._nodes)[:CONSTANTS]
        pairs = [(c, term(1)) for c in [*margins, term(1)]]
        pairs += [(term(1), d) for d in factors] + [
            (term(1), a * b) for a, b in combinations_with_replacement(factors, 2)
        ]
        pairs += [(c, term(1)) for c in [term(SLIGHT), *(SLIGHT * margin for margin in margins)]]
        pairs += [(SLIGHT * a * b, term(1)) for a, b in combinations(margins, 2)]
        for c, d in pairs:
            with suppress(Rejected):
                yield c, automation.derive(c > 0, [k for k in self._known if unnamed(k.conclusion) in strict]), d

    def _always(self, formula: Formula, *helps: Theorem) -> Theorem | None:
        """Proves the formula for every time t, or returns None."""
        with suppress(Rejected), self._budget.guessing():
            always = rules.generalize(self._t, self._prover(formula, [*self._known, *helps]))
            return rules.tautology(forall(self._t, formula), always)
        return None

    def _sum(self, first: Theorem, second: Theorem) -> Theorem:
        return self._detached(self._lemma("limit-of-sum", y=self._value(first), w=self._value(second)), first, second)

    def _lemma(self, name: str, **values: Term) -> Theorem:
        """Returns a lemma on limits. A value for one of its sequences y, w and z is that sequence's entry at t."""
        runs = {role: Term("lambda", (self._t, value)) for role, value in values.items() if role in ("y", "w", "z")}
        return self._library.use(name, **(values | runs))

    def _value(self, limit: Theorem) -> Term:
        """Returns what the theorem says tends to zero."""
        run = vanishing_run(limit.conclusion)
        assert run is not None
        return applied(run, self._t)

    @staticmethod
    def _detached(lemma: Theorem, *premises: Theorem) -> Theorem:
        return rules.tautology(lemma.conclusion.args[1], lemma, *premises)
