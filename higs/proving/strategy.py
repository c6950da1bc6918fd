"""The order in which a step is attempted: directly with a bound on Z3, by exploring, and directly with no bound."""

from collections.abc import Sequence

from higs.kernel.rules import Theorem
from higs.kernel.syntax import Formula, Rejected, Term
from higs.kernel.z3_query import Unknown
from higs.proving import automation
from higs.proving.exploring import goals
from higs.proving.exploring.budget import Budget
from higs.proving.exploring.library_lemmas import Library
from higs.proving.z3_budget import bounded

FIRST_TRY = 300_000  # Z3's resource units before exploring has a turn. It is ample for the suite's queries.


def first_try(goal: Formula, known: Sequence[Theorem], witnesses: Sequence[Term] = ()) -> Theorem:
    """Proves the goal from the premises as they stand, with a bound on Z3's work, or raises `Rejected`."""
    with bounded(FIRST_TRY):
        return automation.derive(goal, known, witnesses)


def derive(
    goal: Formula, known: Sequence[Theorem], witnesses: Sequence[Term], library: Library, budget: Budget
) -> Theorem:
    """Proves the goal from the premises as they stand or, failing that, from what exploring finds."""
    try:
        return first_try(goal, known, witnesses)
    except Unknown as complaint:
        if found := goals.explore(goal, known, witnesses, library, budget, blame=False):
            return found
        if "timeout" in str(complaint):  # Z3 has had its full time already.
            raise
    except Rejected:
        if found := goals.explore(goal, known, witnesses, library, budget):
            return found
        raise
    return automation.derive(goal, known, witnesses)
