"""Values for the ∀ of a premise, and other facts that a step may need. Nothing is proved until it is chosen."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice, product
from typing import NamedTuple

from higs.kernel import axioms, rules
from higs.kernel.definitions import new
from higs.kernel.normal_forms import Key, Polynomial, Word, expand, key, same
from higs.kernel.rules import Theorem
from higs.kernel.syntax import SCALAR, Formula, Rejected, Term, all_of, fresh, matrix, substitute, term, unnamed, var
from higs.proving import derived_rules, z3_steps
from higs.proving.cofactors import tidy
from higs.proving.exploring import completing_squares
from higs.proving.exploring.library_lemmas import Library
from higs.proving.exploring.term_index import Sight, atoms_of, distinct, gaps, written

VALUES = 24  # that one variable is tried at
JOINTLY = 5  # of those, where there are several variables
INSTANCES = 40  # kept of one premise
PAIRED = 10  # columns, among which pairs are looked for
PAIRS = 16
MOMENTS = 24


class Candidate(NamedTuple):
    formula: Formula
    prove: Callable[[], Theorem]


def proved(theorem: Theorem) -> Candidate:
    return Candidate(theorem.conclusion, lambda: theorem)


def is_universal(theorem: Theorem) -> bool:
    return unnamed(theorem.conclusion).op == "forall"


def at_indices(goal: Formula, known: Sequence[Theorem]) -> list[Theorem]:
    """The premises, and their instances at the times, channels and sequences in sight.

    These come before all else, because they may be equations to rewrite with. So do a premise's equations between
    matrices, at the terms that the author wrote.
    """
    formulas = [goal, *(theorem.conclusion for theorem in known if not is_universal(theorem))]
    found = {key(theorem.conclusion): theorem for theorem in known}
    waiting = [theorem for theorem in known if is_universal(theorem)]
    while waiting:
        universal = waiting.pop(0)
        for value in _indices(unnamed(universal.conclusion), formulas):
            for part in derived_rules.conjuncts(rules.specialize(universal, value)):
                if found.setdefault(key(part.conclusion), part) is part and is_universal(part):
                    waiting.append(part)
    return detached(found.values())


def detached(theorems: Iterable[Theorem]) -> list[Theorem]:
    """The theorems in their parts, and the conclusion of each "if" whose condition is among them.

    `automation.saturate` tries more, but its cost grows exponentially with the number of implications.
    """
    known = [part for theorem in theorems for part in derived_rules.conjuncts(theorem)]
    for theorem in known:
        formula = unnamed(theorem.conclusion)
        if formula.op == "implies" and not z3_steps.is_scalar(formula):
            with suppress(Rejected):
                conditions = derived_rules.parts_among(formula.args[0], known)
                conclusion = rules.tautology(formula.args[1], theorem, *conditions)
                return detached([conclusion, *(other for other in known if other is not theorem)])
    return known


def _indices(universal: Formula, formulas: Sequence[Formula]) -> list[Term]:
    bound, body = universal.args
    free = sorted({symbol for formula in formulas for symbol in formula.free}, key=repr)
    alike = [var(symbol) for symbol in free if (symbol.kind, symbol.shape) == (bound.data.kind, bound.data.shape)]
    if bound.data.kind == "time":
        moments = [part.args[1] for part in written(formulas) if part.op in ("at", "**")]
        moments = [moment for moment in moments if moment.op != "number" or _has_sequence(body)]
        return distinct(earlier for moment in [*moments, *alike] for earlier in _up_to(moment))[:MOMENTS]
    if bound.data.kind != "real":
        return alike
    if any(
        leaf.op == "==" and leaf.args[0].shape != SCALAR
        for leaf in map(unnamed, derived_rules.parts(_opened(universal)[1]))
    ):
        return distinct(part for part in written(formulas) if part.shape == bound.shape)[:JOINTLY]
    return []


def _has_sequence(formula: Formula) -> bool:
    return any(symbol.kind == "sequence" for symbol in formula.free)


def _up_to(moment: Term) -> Iterator[Term]:
    """t + 2, t + 1 and t."""
    times = [atom[0].term for (atoms, _), c in expand(moment).items() for atom in atoms * int(c)]
    for steps in range(int(expand(moment).get(((), ()), 0)), -1, -1):
        parts = [*times, term(steps)] if steps or not times else times
        yield parts[0] if len(parts) == 1 else Term("+", parts)


def _opened(universal: Formula) -> tuple[list[Term], Formula]:
    """The leading real variables, under names that nothing else has, and the body."""
    variables: list[Term] = []
    while (formula := unnamed(universal)).op == "forall" and formula.args[0].data.kind == "real":
        variables.append(var(fresh(formula.args[0].data._replace(name=f"#{len(variables)}"), formula.free)))
        universal = derived_rules.instance(formula, variables[-1])
    return variables, universal


def candidates(known: Sequence[Theorem], sight: Sight, library: Library) -> list[Candidate]:
    """The facts that may help, the likeliest first."""
    universals = [theorem for theorem in known if is_universal(theorem)]
    sizes = {letter.term.shape[0] for atom in sight.atoms for letter in atom}
    sizes |= {difference.shape[0] for difference in sight.differences}
    columns = [new("v", size) for size in sorted(sizes, key=str) if isinstance(size, str)]
    universals += [rules.generalize(v, axioms.norm(v)) for v in columns]
    premises = [_Universal(theorem, sight, library) for theorem in universals]
    ranked = [pair for premise in premises for pair in premise.ranked()]
    brought_in = {atom for premise in premises for atom in premise.atoms}
    ranked += [(UNRELATED, candidate) for premise in premises for candidate in premise.only_about(brought_in)]
    found: dict[Key, Candidate] = {}
    for _, candidate in sorted(ranked, key=lambda pair: pair[0]):
        found.setdefault(key(candidate.formula), candidate)
    lengths = [proved(axioms.norm(column)) for column in sight.differences if isinstance(column.shape[0], int)]
    return [*_about_times(sight, library), *lengths, *found.values()]


def _about_times(sight: Sight, library: Library) -> Iterator[Candidate]:
    for atom in sorted(sight.atoms):
        value = atom[0].term
        with suppress(Rejected):
            if value.op == "var" and value.data.kind == "time":
                yield proved(rules.specialize(library.use("times-are-natural"), value))
            elif value.op == "**" and value.shape == SCALAR:
                yield proved(
                    rules.specialize(library.use("powers-follow-their-base", rho=value.args[0]), value.args[1])
                )


Rank = tuple[int, int, int]  # new atoms, new monomials and the size of the values: less is better
LAST = 1_000
UNRELATED: Rank = LAST, LAST, LAST


class _Universal:
    """One premise ∀v, w, …: φ over real variables."""

    def __init__(self, theorem: Theorem, sight: Sight, library: Library) -> None:
        self._theorem, self._sight, self._library = theorem, sight, library
        self._variables, self._body = _opened(theorem.conclusion)
        self._gaps = [gap for gap in gaps(self._body) if gap.shape == SCALAR]
        self.atoms: set[Word] = set()  # of the instances that were kept
        self._unrelated: list[Sequence[Term]] = []

    def only_about(self, atoms: set[Word]) -> list[Candidate]:
        """The instances that say nothing of what is in sight, but are all about these atoms."""
        fitting = [values for values in self._unrelated if (own := self._atoms(values)) and own <= atoms]
        return [self._instance(values) for values in fitting[:JOINTLY]]

    def ranked(self) -> list[tuple[Rank, Candidate]]:
        if not (self._variables and self._gaps):
            return []
        form = self._form()
        if form is None:
            return self._best(self._jointly())
        columns, halves = self._values(self._variables[0]), self._sight.halves(self._variables[0].shape)
        pairs = list(islice(completing_squares.pairs(form, self._related(form, columns), self._sight), PAIRS))
        sums = [combined for v, w in pairs for combined in (v - w, v + w)]
        values = distinct([*columns, *completing_squares.completions(form, halves, self._sight), *sums])
        found = self._best([[value] for value in values])
        for v, w in pairs:
            novelty = self._sight.novelty([self._sight.reduced(form(column)) for column in (v, w, v + w)])
            found.append(((novelty[0] if novelty else 0, LAST, 0), self._cauchy_schwarz(form, v, w)))
        return found

    def _best(self, tuples: Sequence[Sequence[Term]]) -> list[tuple[Rank, Candidate]]:
        ranks = [self._rank(values) for values in tuples]
        kept = sorted((rank, j) for j, rank in enumerate(ranks) if rank)[:INSTANCES]
        self._unrelated += [values for values, rank in zip(tuples, ranks, strict=True) if not rank][:VALUES]
        self.atoms.update(*(self._atoms(tuples[j]) for _, j in kept[:PAIRS]))
        return [(rank, self._instance(tuples[j])) for rank, j in kept]

    def _atoms(self, values: Sequence[Term]) -> set[Word]:
        return {atom for polynomial in self._polynomials(values) for atom in atoms_of(polynomial)}

    def _related(self, form: completing_squares.Form, columns: Sequence[Term]) -> list[Term]:
        """The columns to pair: first those whose own forms bring in least."""
        novelties = [self._sight.novelty([self._sight.reduced(form(column))]) or (LAST, LAST) for column in columns]
        return [columns[j] for j in sorted(range(len(columns)), key=lambda j: novelties[j][0])[:PAIRED]]

    def _at(self, value: Term, values: Sequence[Term]) -> Term:
        return substitute(value, {v.data: chosen for v, chosen in zip(self._variables, values, strict=True)})

    def _polynomials(self, values: Sequence[Term]) -> list[Polynomial]:
        return [self._sight.reduced(self._at(gap, values)) for gap in self._gaps]

    def _rank(self, values: Sequence[Term]) -> Rank | None:
        novelty = self._sight.novelty(self._polynomials(values))
        if len(values) == 1 and any(values[0] is difference for difference in self._sight.differences):
            novelty = 0, 0  # The instance may say that it is zero.
        return novelty and (*novelty, sum(len(expand(value)) for value in values))

    def _instance(self, values: Sequence[Term]) -> Candidate:
        return Candidate(derived_rules.instance(self._theorem.conclusion, *values), partial(self._specialized, values))

    def _specialized(self, values: Sequence[Term]) -> Theorem:
        theorem = self._theorem
        for value in values:
            theorem = rules.specialize(theorem, value)
        return theorem

    def _values(self, variable: Term) -> list[Term]:
        """What a reader would try for a variable."""
        as_written = self._sight.written(variable.shape)
        if variable.shape == SCALAR:
            simple = [atom[0].term for atom in sorted(self._sight.atoms) if atom[0].term.op in ("var", "at")]
            simple = [value for value in simple if value.shape == SCALAR]
            shortest = sorted(as_written, key=lambda value: len(expand(value)))[:VALUES]
            return distinct([*simple, *shortest, term(1), *(near for v in simple[:JOINTLY] for near in (v / 2, v + 1))])
        size = variable.shape[0]
        fixed = range(size if isinstance(size, int) and variable.shape[1] == 1 else 0)
        units = [matrix([[int(i == j)] for j in fixed]) for i in fixed]
        halves = self._sight.halves(variable.shape)[:VALUES]
        return distinct([*as_written[:VALUES], *units, *halves, *self._sight.preimages(halves[:2])])

    def _jointly(self) -> list[list[Term]]:
        """Each variable at the values that fit best while the others are zero, and then at a stationary point."""
        zeros = [term(0, variable.shape) for variable in self._variables]
        choices = []
        for j, variable in enumerate(self._variables):
            values = self._values(variable)
            if len(zeros) > 1:
                ranks = [self._rank([*zeros[:j], value, *zeros[j + 1 :]]) or UNRELATED for value in values]
                best = sorted(zip(ranks, range(len(values)), strict=True))[: JOINTLY if len(zeros) < 4 else 2]
                values = [values[position] for _, position in best]
            choices.append([*values, zeros[j], *(-value for value in values[:2])])
        tuples = [list(values) for values in islice(product(*choices), 10 * INSTANCES)]
        for j, variable in enumerate(self._variables):
            others = [[variable] if k == j else values[:3] for k, values in enumerate(choices)]
            for values in map(list, islice(product(*others), INSTANCES)):
                for best_value in completing_squares.stationary(
                    self._at(self._gaps[-1], values), variable, self._sight
                ):
                    tuples.append([*values[:j], best_value, *values[j + 1 :]])
        return tuples

    def _form(self) -> completing_squares.Form | None:
        """v ↦ q(v), if the premise says that a quadratic form q in one column is never negative."""
        if len(self._variables) > 1 or self._variables[0].shape == SCALAR or self._variables[0].shape[1] != 1:
            return None
        for part in map(unnamed, derived_rules.parts(self._body)):
            if part.op in (">=", "<="):
                larger, smaller = part.args if part.op == ">=" else part.args[::-1]
                gap = larger if same(smaller, 0) else larger - smaller
                if expand(gap) and same(self._at(gap, [2 * self._variables[0]]), 4 * gap):
                    return lambda column, gap=gap: self._at(gap, [column])  # type: ignore[misc]
        return None

    def _cauchy_schwarz(self, form: completing_squares.Form, v: Term, w: Term) -> Candidate:
        a, b, c = form(v), tidy(completing_squares.cross(form, v, w)), form(w)

        def prove() -> Theorem:
            assumed = all_of(self._theorem.conclusion, *self._theorem.hypotheses)
            sigma, tau = new("sigma", 1, assumed, v, w), new("tau", 1, assumed, v, w)
            line = rules.tautology(form(sigma * v + tau * w) >= 0, self._specialized([sigma * v + tau * w]))
            everywhere = rules.generalize(sigma, rules.generalize(tau, line))
            return rules.tautology(formula, self._library.use("discriminant", a=a, b=b, c=c), everywhere)

        formula = all_of(a >= 0, c >= 0, b**2 <= a * c)
        return Candidate(formula, prove)
