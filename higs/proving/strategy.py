"""The order in which a step is attempted: directly with a bound on Z3, by exploring, and directly with no bound."""

from collections.abc import Sequence
from contextlib import suppress

from higs.kernel.rules import Theorem
from higs.kernel.syntax import Formula, Rejected, Term
from higs.kernel.z3_query import Satisfiable, Unknown
from higs.proving import automation
from higs.proving.cofactors import Remainder
from higs.proving.exploring import goals
from higs.proving.exploring.budget import Budget
from higs.proving.exploring.library_lemmas import Library
from higs.proving.z3_budget import bounded

FIRST_TRY = 300_000  # Z3's resource units before exploring has a turn. It is ample for the suite's queries.


def first_try(goal: Formula, known: Sequence[Theorem], witnesses: Sequence[Term] = ()) -> Theorem:
    """Proves the goal from the premises as they stand, with a bound on Z3's work, or raises `Rejected`."""
    with bounded(FIRST_TRY):
        return automation.derive(goal, known, witnesses)


def needed_premises(goal: Formula, known: Sequence[Theorem]) -> list[int]:
    """Returns the positions of the premises, less those that the direct attempt can prove the goal without."""
    needed = list(range(len(known)))
    try:
        first_try(goal, known)
    except Rejected:
        return needed  # Exploring keeps only what it uses.
    for position in range(len(known)):
        others = [j for j in needed if j != position]
        with suppress(Satisfiable, Remainder):
            automation.derive(goal, [known[j] for j in others])
            needed = others
    return needed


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
