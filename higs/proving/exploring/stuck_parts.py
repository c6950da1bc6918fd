"""Keeps track of which part of a goal could not be proved, and words the complaint about it."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

from higs import notation
from higs.kernel.rules import Theorem
from higs.kernel.syntax import Formula, Rejected, unnamed
from higs.kernel.z3_query import Satisfiable
from higs.proving import automation
from higs.proving.cofactors import Remainder
from higs.symbols import walk

Attempt = Callable[[], Theorem | None]


class Stuck(Rejected):
    """Nothing that was tried proves this part from these premises."""

    def __init__(self, part: Formula, known: Sequence[Theorem]) -> None:
        super().__init__("no proof of it from its premises was found")
        self.part, self.known = part, known


def complaint_about(stuck: Stuck, whole: Formula) -> Rejected | None:
    """Returns the error that names the part that is stuck, or None if there is nothing to add about it."""
    if stuck.part.op == "named" and stuck.part.data == "→ 0":
        stuck.add_note(
            f"The part that fails is {notation.text(stuck.part)}. Pass a premise that bounds it by something that "
            "tends to zero, or that bounds a sum of it."
        )
        return stuck
    if stuck.part is whole:
        return None
    if unnamed(stuck.part).op == "exists" and count_sequences(stuck.part):
        stuck.add_note(f"The part that fails is {notation.text(stuck.part)}. For stability, try `pf.lyapunov`.")
        return stuck
    if unnamed(stuck.part).op == "exists":
        stuck.add_note(f"No value was found for {notation.text(unnamed(stuck.part).args[0])}. Give one in `witness=`.")
        return stuck
    try:
        automation.derive(stuck.part, stuck.known)
    except (Satisfiable, Remainder) as error:
        error.add_note(f"The part that fails is {notation.text(stuck.part)}.")
        return error
    except Rejected:
        pass
    return None


def first_success(
    goal: Formula, known: Sequence[Theorem], *, main: Attempt | None = None, fallbacks: Iterable[Attempt] = ()
) -> Theorem:
    """Tries `main` and then each fallback, and returns the first theorem that one of them finds.

    If none does, it raises `Stuck`: about the part where `main` got stuck if there is one, and else about the goal.
    """
    stuck = None
    if main:
        try:
            if theorem := main():
                return theorem
        except Stuck as error:
            stuck = error
        except Rejected:
            pass
    for attempt in fallbacks:
        with suppress(Rejected):
            if theorem := attempt():
                return theorem
    raise stuck or Stuck(goal, known)


def count_sequences(formula: Formula) -> int:
    """Returns how many sequences the formula quantifies over with ∀."""
    return sum(part.op == "forall" and part.args[0].data.kind == "sequence" for part in walk(formula))
