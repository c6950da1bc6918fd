"""Proves a goal that begins with ∃, and uses a premise that does."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import islice

from higs.kernel import rules
from higs.kernel.rules import Theorem
from higs.kernel.syntax import Formula, Rejected, Term, unnamed
from higs.proving import automation, derived_rules, z3_steps
from higs.proving.exploring import existence_guesses
from higs.proving.exploring.explorer import Explorer
from higs.proving.exploring.stuck_parts import Attempt, count_sequences, first_success

WITNESSES = 10  # how many values are guessed for one ∃


def at_values(explorer: Explorer, goal: Formula, known: list[Theorem], values: Sequence[Term]) -> Theorem:
    """Proves an ∃ at the given values."""
    example = derived_rules.instance(goal, values[0])
    return derived_rules.witness(
        goal, values[0], explorer.prove(example, explorer.extended(example, known), values[1:])
    )


def prove(explorer: Explorer, goal: Formula, known: list[Theorem]) -> Theorem:
    """Proves an ∃ from another one, at a guessed value or, if it is about all sequences, as stability."""
    similar = [k for k in known if unnamed(k.conclusion).op == "exists"]
    attempts: list[Attempt] = []
    sequences = count_sequences(goal)
    if not sequences:
        if similar:
            attempts.append(partial(after_obtaining, explorer, goal, similar[0], known))
        for guess in islice(existence_guesses.likely(goal, known), WITNESSES):
            attempts.append(partial(at_values, explorer, goal, known, [guess]))
        attempts += [partial(_late_enough, explorer, goal, known), partial(explorer.with_eigenvalues, goal, known)]
    elif "transferring" not in explorer.under_way:
        attempts += [partial(_transfer, explorer, goal, k, known) for k in similar]
        if unnamed(unnamed(goal).args[1]).op == "exists":  # It has the outline of exponential stability.
            stability = _stable_sequence if sequences == 1 else _stable_loop
            attempts.append(partial(stability, explorer, goal, known))
    return first_success(goal, known, fallbacks=attempts)  # Where a guess got stuck is of no interest.


def after_obtaining(explorer: Explorer, goal: Formula, existence: Theorem, known: list[Theorem]) -> Theorem:
    """Proves the goal after naming what a premise says exists."""
    name = automation.arbitrary_for(unnamed(existence.conclusion).args[0], goal & existence.conclusion, known)
    obtained = rules.assume(derived_rules.instance(existence.conclusion, name))
    others = [k for k in known if k is not existence]
    return derived_rules.choose(existence, [name], explorer.prove(goal, explorer.extended(goal, others, [obtained])))


def _late_enough(explorer: Explorer, goal: Formula, known: list[Theorem]) -> Theorem | None:
    """Proves an ∃ over time at a time that is past all the bounds in it."""
    bound = unnamed(goal).args[0]
    if bound.data.kind != "time" or not (bounds := existence_guesses.bounds(goal)):
        return None
    existence = explorer.library.use("times-pass-every-bound", a=Term("+", [abs(each) for each in bounds]))
    late = automation.arbitrary_for(bound, goal & existence.conclusion, known)
    is_late = rules.assume(derived_rules.instance(existence.conclusion, late))
    return derived_rules.choose(existence, [late], at_values(explorer, goal, [*known, is_late], [late]))


def _stable_sequence(explorer: Explorer, goal: Formula, known: list[Theorem]) -> Theorem | None:
    for lemma in explorer.library.about_one_sequence(known):
        with suppress(Rejected):
            return _transfer(explorer, goal, explorer.discharged(lemma, known), known)
    return None


def _stable_loop(explorer: Explorer, goal: Formula, known: list[Theorem]) -> Theorem | None:
    lemma = explorer.library.about_the_loop(known)
    if lemma is None:
        return None
    about_the_element = [k for k in known if z3_steps.is_visible_to_z3(k.conclusion)]
    return _transfer(explorer, goal, explorer.discharged(lemma, known), about_the_element)


def _transfer(explorer: Explorer, goal: Formula, similar: Theorem, known: list[Theorem]) -> Theorem:
    def derive(part: Formula, premises: Sequence[Theorem]) -> Theorem:
        return explorer.prove(part, explorer.extended(part, [], premises))

    with explorer.within("transferring"):
        return automation.transfer(goal, similar, known, derive)
