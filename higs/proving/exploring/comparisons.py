"""Proves a comparison, or any goal that Z3 can be asked about, from well-chosen instances of the premises."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from higs.kernel import rules
from higs.kernel.normal_forms import expand, key, same
from higs.kernel.rules import Theorem
from higs.kernel.syntax import SCALAR, Formula, Rejected, Term
from higs.proving import automation, z3_steps
from higs.proving.cofactors import Rewriter
from higs.proving.exploring import instances, inverses, premise_selection, products
from higs.proving.exploring.budget import Budget
from higs.proving.exploring.instances import Candidate
from higs.proving.exploring.library_lemmas import Library
from higs.proving.exploring.term_index import Sight, distinct, gaps, product

OPEN_EQUATIONS = 4


def from_instances(goal: Formula, known: Sequence[Theorem], library: Library, budget: Budget) -> Theorem | None:
    known = automation.with_entries(known)
    sight = Sight(goal, known, budget)
    own = [k for k in known if not instances.is_universal(k)]
    own += z3_steps.definitions([goal, *(k.conclusion for k in own)])
    found = instances.candidates(known, sight, library)
    formulas = [goal, *(k.conclusion for k in own), *(c.formula for c in found)]
    further = [*z3_steps.definitions(formulas[len(own) + 1 :]), *_if_zero(formulas, known, sight)]
    facts: list[Candidate] = [*map(instances.proved, [*own, *further]), *found]
    formulas = [fact.formula for fact in facts]
    if (chosen := premise_selection.by_adding(goal, formulas, sight)) is not None:
        return z3_steps.linearly(goal, [facts[j].prove() for j in chosen], sight.rewriter)
    scaled = [*facts, *products.of(own, found, sight)]
    if len(scaled) > len(facts) and (chosen := premise_selection.by_adding(goal, [f.formula for f in scaled], sight)):
        return z3_steps.linearly(goal, [scaled[j].prove() for j in chosen], sight.rewriter)
    if budget.nonlinear and (chosen := premise_selection.by_solving(goal, formulas, len(own), sight)) is not None:
        return z3_steps.rewritten(goal, [facts[j].prove() for j in chosen], sight.rewriter)
    return None


def _if_zero(formulas: Sequence[Formula], known: Sequence[Theorem], sight: Sight) -> Iterator[Theorem]:
    """What would follow from each equation between columns that is not known: Xv = 0 might give v = 0."""
    settled = {key(theorem.conclusion) for theorem in known}
    columns = distinct(gap for f in formulas for gap in gaps(f) if gap.shape != SCALAR and gap.shape[1] == 1)
    unsettled = [gap for gap in columns if key(gap == 0) not in settled]
    for column in sorted(unsettled, key=lambda gap: sum(len(word) for _, word in expand(gap)))[:OPEN_EQUATIONS]:
        with suppress(Rejected):
            for consequence in _consequences(column, [rules.assume(column == 0), *known], sight):
                yield rules.discharge(column == 0, consequence)


def _consequences(column: Term, known: Sequence[Theorem], sight: Sight) -> Iterator[Theorem]:
    rewriter = Rewriter(automation.matrix_equations(known))
    yield from filter(None, (rewriter.simplify(product(atom)) for atom in sorted(sight.atoms)))
    for other in sight.differences:
        if other.shape != column.shape or not same(other, column):
            yield from filter(None, [inverses.cancelled(other == 0, known)])
