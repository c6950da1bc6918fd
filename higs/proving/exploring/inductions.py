"""Proves a claim about a time by induction, as it stands or by way of a stronger one."""

from contextlib import suppress
from functools import partial

from higs.kernel import axioms, rules
from higs.kernel.rules import Theorem
from higs.kernel.syntax import Formula, Rejected, Term, all_of, forall, implies, unnamed
from higs.proving import automation, derived_rules
from higs.proving.exploring import telescoping, whole_times
from higs.proving.exploring.explorer import Explorer
from higs.proving.exploring.stuck_parts import Attempt
from higs.proving.exploring.term_index import TIMED
from higs.symbols import walk


def attempts(explorer: Explorer, claim: Formula, t: Term, known: list[Theorem]) -> list[Attempt]:
    """Returns the attempts to prove the claim by induction on t: as it stands, and by way of a stronger one."""
    ways = (_by_order_of_times, _induction, _by_telescoping)
    return [partial(way, explorer, claim, t, known) for way in ways]


def _by_order_of_times(explorer: Explorer, claim: Formula, t: Term, known: list[Theorem]) -> Theorem | None:
    """Proves a claim in which t is compared with another time, whichever of the two is later."""
    whole = all_of(claim, *(theorem.conclusion for theorem in known))
    times = whole_times.compared(whole)
    other = next((moment for moment in times if moment is not t), None)
    if other is None or not any(moment is t for moment in times) or "ordering" in explorer.under_way:
        return None
    about = [k for k in known if all_of(k.conclusion, *k.hypotheses).free & {t.data, other.data}]
    general = implies(all_of(*(k.conclusion for k in about)), claim)
    others = [k for k in known if k not in about]
    with explorer.within("ordering"):
        theorem = whole_times.by_order(general, t, other, lambda case: explorer.prove(case, others))
    return rules.tautology(claim, theorem, *about)


def _by_telescoping(explorer: Explorer, claim: Formula, t: Term, known: list[Theorem]) -> Theorem | None:
    if (formula := unnamed(claim)).op == "implies":  # The condition need not hold at the earlier times.
        condition, consequence = formula.args
        inner = _by_telescoping(
            explorer, consequence, t, explorer.extended(consequence, known, [rules.assume(condition)])
        )
        return inner and rules.tautology(claim, rules.discharge(condition, inner))
    for invariant in telescoping.invariants(claim, t, known, explorer.budget):
        with suppress(Rejected):
            if theorem := _induction(explorer, invariant, t, known):
                return explorer.prove(claim, [*known, theorem])
    return None


def _induction(explorer: Explorer, claim: Formula, t: Term, known: list[Theorem]) -> Theorem | None:
    """Proves the claim by induction on t, if t is in an index, an exponent, a count, or an ∃ over time."""
    timed = (p for p in walk(claim) if p.op in TIMED or (p.op == "exists" and p.args[0].data.kind == "time"))
    if not any(t.data in part.args[1].free for part in timed):
        return None
    axiom = axioms.induction(t, claim)
    base, step = axiom.conclusion.args[0].args
    moment = automation.arbitrary_for(t, step, known)
    cases = (
        explorer.prove(base, known),
        rules.generalize(moment, explorer.prove(derived_rules.instance(step, moment), known)),
    )
    return rules.specialize(rules.tautology(forall(t, claim), axiom, *cases), t)
