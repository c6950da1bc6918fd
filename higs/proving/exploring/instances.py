"""Values for a premise's ∀ over real variables, and other facts that a step may need. Only those chosen get proved."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice, product
from typing import NamedTuple

from higs.kernel import axioms, rules
from higs.kernel.definitions import fresh_column
from higs.kernel.normal_forms import Key, Polynomial, Word, expand, key, same
from higs.kernel.rules import Theorem
from higs.kernel.syntax import SCALAR, Formula, Rejected, Term, all_of, fresh, substitute, term, unnamed, var
from higs.proving import automation, derived_rules
from higs.proving.cofactors import tidy
from higs.proving.exploring import completing_squares
from higs.proving.exploring.library_lemmas import Library
from higs.proving.exploring.term_index import TermIndex, atoms_of, distinct, gaps, written
from higs.symbols import walk

VALUES = 24  # that one variable is tried at
JOINTLY = 5  # of those, where there are several variables
INSTANCES = 40  # kept of one premise
PAIRED = 10  # columns, among which pairs are looked for
PAIRS = 16


class Candidate(NamedTuple):
    """A fact that may help, and the function that proves it if it is chosen."""

    formula: Formula
    prove: Callable[[], Theorem]


def proved(theorem: Theorem) -> Candidate:
    """Returns a theorem as a candidate."""
    return Candidate(theorem.conclusion, lambda: theorem)


def is_universal(theorem: Theorem) -> bool:
    """Returns whether the theorem begins with ∀."""
    return unnamed(theorem.conclusion).op == "forall"


def open_quantifiers(universal: Formula) -> tuple[list[Term], Formula]:
    """Returns the leading real variables of a universal formula, under names that nothing else has, and its body."""
    variables: list[Term] = []
    while (formula := unnamed(universal)).op == "forall" and formula.args[0].data.kind == "real":
        variables.append(var(fresh(formula.args[0].data._replace(name=f"#{len(variables)}"), formula.free)))
        universal = derived_rules.instance(formula, variables[-1])
    return variables, universal


def patterns_in(body: Formula, variables: Sequence[Term]) -> list[Term]:
    """Returns the calls of functions in the body of a universal formula that mention its variables."""
    symbols = {variable.data for variable in variables}
    return [part for part in written([body]) if part.op == "apply" and part.free & symbols]


def is_about_functions(theorem: Theorem) -> bool:
    """Returns whether the theorem begins with ∀ over real variables, and calls a function at them."""
    if not any(symbol.kind == "function" for symbol in theorem.conclusion.free):
        return False
    variables, body = open_quantifiers(theorem.conclusion)
    return bool(patterns_in(body, variables))


def candidates(known: Sequence[Theorem], index: TermIndex, library: Library) -> list[Candidate]:
    """Returns the facts that may help, the likeliest first."""
    universals = [theorem for theorem in known if is_universal(theorem)]
    sizes = {letter.term.shape[0] for atom in index.atoms for letter in atom}
    sizes |= {difference.shape[0] for difference in index.differences}
    columns = [fresh_column("v", size) for size in sorted(sizes, key=str) if isinstance(size, str)]
    universals += [rules.generalize(v, axioms.norm(v)) for v in columns]
    premises = [_Universal(theorem, index, library) for theorem in universals]
    ranked = [pair for premise in premises for pair in premise.ranked()]
    brought_in = {atom for premise in premises for atom in premise.atoms}
    ranked += [(UNRELATED, candidate) for premise in premises for candidate in premise.only_about(brought_in)]
    found: dict[Key, Candidate] = {}
    for _, candidate in sorted(ranked, key=lambda pair: pair[0]):
        found.setdefault(key(candidate.formula), candidate)
    lengths = [proved(axioms.norm(column)) for column in index.differences if isinstance(column.shape[0], int)]
    return [*_about_times(index, library), *_about_sums(known, index, library), *lengths, *found.values()]


def _about_times(index: TermIndex, library: Library) -> Iterator[Candidate]:
    """Yields the lemmas on the signs of the times and the powers in sight."""
    for atom in sorted(index.atoms):
        value = atom[0].term
        with suppress(Rejected):
            if value.op == "var" and value.data.kind == "time":
                yield proved(rules.specialize(library.use("times-are-natural"), value))
            elif value.op == "**" and value.shape == SCALAR:
                base, exponent = value.args
                yield proved(rules.specialize(library.use("powers-follow-their-base", rho=base), exponent))


def _about_sums(known: Sequence[Theorem], index: TermIndex, library: Library) -> Iterator[Candidate]:
    """Yields the sign of each sum in sight whose terms are plainly nonnegative, and the value of a geometric one."""
    for value in (atom[0].term for atom in sorted(index.atoms) if len(atom) == 1 and atom[0].term.op == "total"):
        summand, count = value.args
        j, entry = summand.args[0], unnamed(summand.args[1])
        with suppress(Rejected):
            if entry.op == "**" and entry.args[1] is j and j.data not in entry.args[0].free:
                for name in ("geometric-sum", "powers-follow-their-base"):
                    yield proved(rules.specialize(library.use(name, rho=entry.args[0]), count))
            lemma = library.use("sum-is-nonnegative", y=summand)
            condition, signs = lemma.conclusion.args
            moment = automation.arbitrary_for(j, condition, known)
            term_there = derived_rules.instance(condition, moment)
            lengths = [axioms.norm(p.args[1]) for p in walk(term_there) if p.op == "named" and p.data == "|·|²"]
            timed = [k for k in known if is_universal(k) and unnamed(k.conclusion).args[0].data.kind == "time"]
            sign = automation.derive(term_there, [*lengths, *(rules.specialize(k, moment) for k in timed)])
            yield proved(rules.specialize(rules.tautology(signs, lemma, rules.generalize(moment, sign)), count))


Rank = tuple[int, int, int]  # new atoms, new monomials and the size of the values: less is better
LAST = 1_000
UNRELATED: Rank = LAST, LAST, LAST


class _Universal:
    """One premise ∀v, w, …: φ over real variables."""

    def __init__(self, theorem: Theorem, index: TermIndex, library: Library) -> None:
        self._theorem, self._index, self._library = theorem, index, library
        self._variables, self._body = open_quantifiers(theorem.conclusion)
        self._gaps = [gap for gap in gaps(self._body) if gap.shape == SCALAR]
        self.atoms: set[Word] = set()  # of the instances that were kept
        self._unrelated: list[Sequence[Term]] = []

    def only_about(self, atoms: set[Word]) -> list[Candidate]:
        """Returns the instances that say nothing of what is in sight, but are all about these atoms."""
        fitting = [values for values in self._unrelated if (own := self._atoms(values)) and own <= atoms]
        return [self._instance(values) for values in fitting[:JOINTLY]]

    def ranked(self) -> list[tuple[Rank, Candidate]]:
        """Returns the instances that bear on what is in sight, each with its rank."""
        if not (self._variables and self._gaps):
            return []
        form = self._form()
        if form is None:
            return self._best_instances(self._value_tuples())
        columns, halves = self._likely_values(self._variables[0]), self._index.halves(self._variables[0].shape)
        pairs = list(islice(completing_squares.pairs(form, self._columns_to_pair(form, columns), self._index), PAIRS))
        sums = [combined for v, w in pairs for combined in (v - w, v + w)]
        values = distinct([*columns, *completing_squares.completions(form, halves, self._index), *sums])
        found = self._best_instances([[value] for value in values])
        for v, w in pairs:
            novelty = self._index.novelty([self._index.reduced(form(column)) for column in (v, w, v + w)])
            new_atoms = novelty[0] if novelty else 0
            found.append(((new_atoms, LAST, 0), self._cauchy_schwarz(form, v, w)))
        return found

    def _best_instances(self, tuples: Sequence[Sequence[Term]]) -> list[tuple[Rank, Candidate]]:
        """Returns the instances at the best of these tuples of values, and notes their atoms and the unrelated ones."""
        ranks = [self._rank(values) for values in tuples]
        kept = sorted((rank, j) for j, rank in enumerate(ranks) if rank)[:INSTANCES]
        self._unrelated += [values for values, rank in zip(tuples, ranks, strict=True) if not rank][:VALUES]
        self.atoms.update(*(self._atoms(tuples[j]) for _, j in kept[:PAIRS]))
        return [(rank, self._instance(tuples[j])) for rank, j in kept]

    def _atoms(self, values: Sequence[Term]) -> set[Word]:
        return {atom for polynomial in self._polynomials(values) for atom in atoms_of(polynomial)}

    def _columns_to_pair(self, form: completing_squares.Form, columns: Sequence[Term]) -> list[Term]:
        """Returns the columns to pair: first those whose own forms bring in least."""
        novelties = [self._index.novelty([self._index.reduced(form(column))]) or (LAST, LAST) for column in columns]
        return [columns[j] for j in sorted(range(len(columns)), key=lambda j: novelties[j][0])[:PAIRED]]

    def _substituted(self, value: Term, values: Sequence[Term]) -> Term:
        return substitute(value, {v.data: chosen for v, chosen in zip(self._variables, values, strict=True)})

    def _at_column(self, value: Term, column: Term) -> Term:
        return self._substituted(value, [column])

    def _polynomials(self, values: Sequence[Term]) -> list[Polynomial]:
        return [self._index.reduced(self._substituted(gap, values)) for gap in self._gaps]

    def _rank(self, values: Sequence[Term]) -> Rank | None:
        """Returns the rank of the instance at these values, or None if it has nothing in sight."""
        novelty = self._index.novelty(self._polynomials(values))
        if len(values) == 1 and any(values[0] is difference for difference in self._index.differences):
            novelty = 0, 0  # The instance may say that it is zero.
        if novelty is None:
            return None
        return (*novelty, sum(len(expand(value)) for value in values))

    def _instance(self, values: Sequence[Term]) -> Candidate:
        return Candidate(derived_rules.instance(self._theorem.conclusion, *values), partial(self._specialized, values))

    def _specialized(self, values: Sequence[Term]) -> Theorem:
        theorem = self._theorem
        for value in values:
            theorem = rules.specialize(theorem, value)
        return theorem

    def _likely_values(self, variable: Term) -> list[Term]:
        """Returns the values that a reader would try for a variable."""
        as_written = self._index.written(variable.shape)
        if variable.shape == SCALAR:
            simple = [atom[0].term for atom in sorted(self._index.atoms) if atom[0].term.op in ("var", "at", "apply")]
            simple = [value for value in simple if value.shape == SCALAR]
            shortest = sorted(as_written, key=lambda value: len(expand(value)))[:VALUES]
            return distinct([*simple, *shortest, term(1), *(near for v in simple[:JOINTLY] for near in (v / 2, v + 1))])
        rows, columns = variable.shape
        units = automation.unit_vectors(rows) if columns == 1 else []
        halves = self._index.halves(variable.shape)[:VALUES]
        return distinct([*as_written[:VALUES], *units, *halves, *self._index.preimages(halves[:2])])

    def _value_tuples(self) -> list[list[Term]]:
        """Returns tuples of values for all the variables.

        Each variable takes the values that fit best while the others are zero, and then a stationary point.
        """
        zeros = [term(0, variable.shape) for variable in self._variables]
        choices = []
        for j, variable in enumerate(self._variables):
            values = self._likely_values(variable)
            if len(zeros) > 1:
                ranks = [self._rank([*zeros[:j], value, *zeros[j + 1 :]]) or UNRELATED for value in values]
                keep = JOINTLY if len(zeros) < 4 else 2
                best = sorted(zip(ranks, range(len(values)), strict=True))[:keep]
                values = [values[position] for _, position in best]
            choices.append([*values, zeros[j], *(-value for value in values[:2])])
        tuples = [list(values) for values in islice(product(*choices), 10 * INSTANCES)]
        for j, variable in enumerate(self._variables):
            others = [[variable] if k == j else values[:3] for k, values in enumerate(choices)]
            for values in map(list, islice(product(*others), INSTANCES)):
                gap = self._substituted(self._gaps[-1], values)
                for best_value in completing_squares.stationary(gap, variable, self._index):
                    tuples.append([*values[:j], best_value, *values[j + 1 :]])
        return tuples

    def _form(self) -> completing_squares.Form | None:
        """Returns v ↦ q(v), if the premise says that a quadratic form q in one column is never negative."""
        if len(self._variables) > 1 or self._variables[0].shape == SCALAR or self._variables[0].shape[1] != 1:
            return None
        for part in map(unnamed, derived_rules.parts(self._body)):
            if part.op in (">=", "<="):
                larger, smaller = part.args if part.op == ">=" else part.args[::-1]
                gap = larger if same(smaller, 0) else larger - smaller
                if expand(gap) and same(self._substituted(gap, [2 * self._variables[0]]), 4 * gap):
                    return partial(self._at_column, gap)
        return None

    def _cauchy_schwarz(self, form: completing_squares.Form, v: Term, w: Term) -> Candidate:
        """Returns the Cauchy–Schwarz inequality for the form, at v and w."""
        a, b, c = form(v), tidy(completing_squares.cross(form, v, w)), form(w)

        def prove() -> Theorem:
            assumed = all_of(self._theorem.conclusion, *self._theorem.hypotheses)
            sigma, tau = fresh_column("sigma", 1, assumed, v, w), fresh_column("tau", 1, assumed, v, w)
            line = rules.tautology(form(sigma * v + tau * w) >= 0, self._specialized([sigma * v + tau * w]))
            everywhere = rules.generalize(sigma, rules.generalize(tau, line))
            return rules.tautology(formula, self._library.use("discriminant", a=a, b=b, c=c), everywhere)

        formula = all_of(a >= 0, c >= 0, b**2 <= a * c)
        return Candidate(formula, prove)
