"""What follows because times are whole numbers: facts about those in sight, and a split on which of two is later."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations, islice

from higs.kernel import axioms, rules
from higs.kernel.normal_forms import expand
from higs.kernel.rules import Theorem
from higs.kernel.syntax import SCALAR, Formula, Rejected, Term, forall, substitute, term, var
from higs.proving.cofactors import word_product
from higs.proving.exploring.instances import is_universal
from higs.proving.exploring.library_lemmas import Library
from higs.proving.exploring.term_index import TIMED, distinct, gaps, written
from higs.symbols import renamed_apart, time, walk

PAIRS = 8  # of entries whose times may be equal


def facts(goal: Formula, known: Sequence[Theorem], library: Library) -> list[Theorem]:
    """Returns, if times are compared, that they differ by whole steps, and that equal ones give equal values."""
    formulas = [goal, *(theorem.conclusion for theorem in known if not is_universal(theorem))]
    sides = [pair for formula in formulas for gap in gaps(formula) if (pair := _as_two_times(gap))]
    found = []
    with suppress(Rejected):
        for left, right in sides:
            found += [library.use("times-are-whole", t=left, T=right), library.use("times-are-whole", t=right, T=left)]
        for run, first, second in islice(_alike_entries(formulas), PAIRS if sides else 0):
            found.append(library.use("equal-times", Z=run, t=first, T=second))
    return found


def compared(formula: Formula) -> list[Term]:
    """Returns the free time variables of a formula that it uses as numbers, and not only as indices."""
    comparisons = (part for part in walk(formula) if isinstance(part, Formula) and part.op not in ("and", "or"))
    pairs = (pair for part in comparisons for gap in gaps(part) if (pair := _as_two_times(gap)))
    symbols = {symbol for pair in pairs for side in pair for symbol in side.free}
    return [var(symbol) for symbol in sorted(symbols & formula.free, key=repr)]


def by_order(claim: Formula, t: Term, T: Term, prove: Callable[[Formula], Theorem]) -> Theorem:
    """Proves a claim about two times from its two cases: t is T + j, and T is t + 1 + j.

    What `prove` returns must have no hypothesis about the two.
    """
    k = renamed_apart(time("k"), claim, t, T)
    j = renamed_apart(time("j"), claim, t, T)

    def at(first: Term, second: Term) -> Formula:
        return substitute(claim, {t.data: first, T.data: second})

    def instance(theorem: Theorem, *values: Term) -> Theorem:
        for value in values:
            theorem = rules.specialize(theorem, value)
        return theorem

    def by_cases(moment: Term, formula: Formula, first: Theorem, following: Theorem) -> Theorem:
        """Proves the formula at every moment, from its proofs at 0 and at moment + 1."""
        step = rules.generalize(moment, rules.discharge(formula, following))
        return rules.tautology(forall(moment, formula), axioms.induction(moment, formula), first, step)

    later, earlier = (prove(forall([k, j], case)) for case in (at(k + j, k), at(k, k + 1 + j)))
    # By induction on t, the claim holds of k + t and k + T, whatever k and T are.
    shifted = forall([k, T], at(k + t, k + T))
    first = by_cases(T, at(k, k + T), instance(later, k, term(0)), instance(earlier, k, T))
    following = by_cases(T, at(k + t + 1, k + T), instance(later, k, t + 1), instance(rules.assume(shifted), k + 1, T))
    always = by_cases(t, shifted, rules.generalize(k, first), rules.generalize(k, following))
    return rules.tautology(claim, instance(always, t, term(0), T))


def _as_two_times(gap: Term) -> tuple[Term, Term] | None:
    """Returns two times whose difference is the gap, if there are such and it is no number."""
    if gap.shape != SCALAR or not any(atoms for atoms, _ in expand(gap)):
        return None
    sides: tuple[list[Term], list[Term]] = [term(0)], [term(0)]
    for (atoms, _), c in expand(gap).items():
        factors = list(map(word_product, atoms))
        if c.denominator != 1 or len(factors) > 1 or not all(f.op == "var" and f.data.kind == "time" for f in factors):
            return None
        sides[c < 0].extend(factors * abs(int(c)) if factors else [term(abs(int(c)))])
    left, right = (Term("+", side[1:] or side) for side in sides)
    return left, right


def _alike_entries(formulas: Sequence[Formula]) -> Iterator[tuple[Term, Term, Term]]:
    """Yields the entries, powers and sums that differ only in their time: as a sequence, and the two times."""
    timed = distinct(part for part in written(formulas) if part.op in TIMED)
    for first, second in combinations(timed, 2):
        if first.op == second.op and first.args[0] is second.args[0] and _as_two_times(first.args[1] - second.args[1]):
            moment = renamed_apart(time("t"), first, second)
            run = Term("lambda", (moment, Term(first.op, (first.args[0], moment))))
            yield run, first.args[1], second.args[1]
