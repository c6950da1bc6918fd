"""Proves a comparison, or any goal that Z3 can be asked about, from well-chosen instances of the premises."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from higs.kernel import rules
from higs.kernel.normal_forms import expand, key, same
from higs.kernel.rules import Theorem
from higs.kernel.syntax import SCALAR, Formula, Rejected, Term
from higs.proving import automation, z3_steps
from higs.proving.cofactors import Rewriter, word_product
from higs.proving.exploring import instances, inverses, premise_selection, products
from higs.proving.exploring.budget import Budget
from higs.proving.exploring.instances import Candidate
from higs.proving.exploring.library_lemmas import Library
from higs.proving.exploring.term_index import TermIndex, distinct, gaps

OPEN_EQUATIONS = 4  # how many equations that are not known have their consequences drawn


def from_instances(goal: Formula, known: Sequence[Theorem], library: Library, budget: Budget) -> Theorem | None:
    """Proves the goal from the premises and their likeliest instances, or returns None.

    It tries adding facts up, then adding their products too, and last a nonlinear query if the budget allows one.
    """
    known = automation.with_entries(known)
    index = TermIndex(goal, known, budget)
    own = [k for k in known if not instances.is_universal(k)]
    own += z3_steps.definitions([goal, *(k.conclusion for k in own)])
    found = instances.candidates(known, index, library)
    found_formulas = [candidate.formula for candidate in found]
    all_formulas = [goal, *(k.conclusion for k in own), *found_formulas]
    further = [*z3_steps.definitions(found_formulas), *_if_zero(all_formulas, known, index)]
    facts: list[Candidate] = [*map(instances.proved, [*own, *further]), *found]
    formulas = [fact.formula for fact in facts]

    chosen = premise_selection.by_adding(goal, formulas, index)
    if chosen is not None:
        return z3_steps.decide_linearly(goal, [facts[j].prove() for j in chosen], index.rewriter)

    with_products = [*facts, *products.candidates(own, found, index)]
    if len(with_products) > len(facts):
        chosen = premise_selection.by_adding(goal, [fact.formula for fact in with_products], index)
        if chosen:
            return z3_steps.decide_linearly(goal, [with_products[j].prove() for j in chosen], index.rewriter)

    if budget.allows_nonlinear(len(index.atoms)):
        chosen = premise_selection.by_solving(goal, formulas, len(own), index)
        if chosen is not None:
            return z3_steps.decide_rewritten(goal, [facts[j].prove() for j in chosen], index.rewriter)
    return None


def _if_zero(formulas: Sequence[Formula], known: Sequence[Theorem], index: TermIndex) -> Iterator[Theorem]:
    """Yields what would follow from each equation between columns that is not known: Xv = 0 might give v = 0."""
    settled = {key(theorem.conclusion) for theorem in known}
    columns = distinct(gap for f in formulas for gap in gaps(f) if gap.shape != SCALAR and gap.shape[1] == 1)
    unsettled = [gap for gap in columns if key(gap == 0) not in settled]
    for column in sorted(unsettled, key=lambda gap: sum(len(word) for _, word in expand(gap)))[:OPEN_EQUATIONS]:
        with suppress(Rejected):
            for consequence in _consequences(column, [rules.assume(column == 0), *known], index):
                yield rules.discharge(column == 0, consequence)


def _consequences(column: Term, known: Sequence[Theorem], index: TermIndex) -> Iterator[Theorem]:
    """Yields the equations that follow from the known theorems, which include that the column is zero."""
    rewriter = Rewriter(automation.matrix_equations(known))
    yield from rewriter.simplifications(word_product(atom) for atom in sorted(index.atoms))
    for other in index.differences:
        if other.shape == column.shape and same(other, column):
            continue
        if theorem := inverses.by_cancelling(other == 0, known):
            yield theorem
