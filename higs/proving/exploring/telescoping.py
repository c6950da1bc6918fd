"""Bounds on sums that induction proves only with a storage function in them, which the bound itself leaves out."""

from collections.abc import Iterator, Sequence

from higs.kernel.normal_forms import expand
from higs.kernel.rules import Theorem
from higs.kernel.syntax import SCALAR, Formula, Node, Term, unnamed
from higs.proving.cofactors import as_term
from higs.proving.exploring import potentials
from higs.proving.exploring.budget import Budget
from higs.proving.exploring.potentials import at_start
from higs.proving.exploring.term_index import distinct
from higs.proving.unrolled_sums import has_sum
from higs.symbols import walk


def invariants(claim: Formula, t: Term, known: Sequence[Theorem], budget: Budget) -> Iterator[Formula]:
    """Yields inequalities about the time t that may hold by induction, and give the claim.

    If the claim says G(t) ≥ 0 and has a sum, each says that G has gained at least as much as some storage function.
    If instead a premise bounds a sum, it says that G has gained at least as much as that bound's slack.
    """
    formula = unnamed(claim)
    if formula.op not in (">=", ">", "<=", "<"):
        return
    larger, smaller = formula.args if formula.op[0] == ">" else formula.args[::-1]
    slack = larger - smaller
    if has_sum(claim):
        storages = [*_storage_in_bound(slack, t), *potentials.guesses(t, known, budget)]
    elif any(has_sum(theorem.conclusion) for theorem in known):
        storages = list(filter(has_sum, potentials.guesses(t, known, budget)))
    else:
        return
    budget.grant("telescoping", 1)
    for storage in distinct(storages):
        yield slack - at_start(slack, t) >= storage - at_start(storage, t)


def _storage_in_bound(slack: Term, t: Term) -> Iterator[Term]:
    """Yields the part of a bound that speaks only of the time 0, with the time t in its place."""

    def is_first_entry(node: Node) -> bool:
        return node.op == "at" and not expand(node.args[1])

    def moved(node: Term) -> Term:
        return node.args[0][t] if is_first_entry(node) else Term(node.op, map(moved, node.args), node.data)

    parts = (as_term({monomial: c}, SCALAR) for monomial, c in sorted(expand(slack).items()))
    initial = [part for part in parts if t.data not in part.free and any(map(is_first_entry, walk(part)))]
    if initial:
        yield moved(Term("+", initial))
