"""Is a proved claim about anything? An exact example says yes, and a kernel proof of a contradiction no."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from higs.claims import Claim
from higs.gate import premise_cases
from higs.gate.premise_cases import Case
from higs.gate.results import Failure, Premise, Result
from higs.kernel.rules import Theorem
from higs.kernel.syntax import Formula, all_of
from higs.proving import refutation
from higs.semantics import examples, witness_search
from higs.semantics.witness_format import Witness

CONTRADICTION = Failure("its hypotheses and premises contradict each other; state an impossibility with ~")
NO_MODEL = Failure(
    "no example of its hypotheses was found, so it may be true only vacuously",
    details=("Check that the hypotheses can hold together, then suggest exact values with `example=`.",),
)


class Examiner:
    """Looks for examples of what claims assume. `lemmas` gives the theorems that apply where a formula holds."""

    def __init__(self, lemmas: Callable[[Formula], Iterable[Theorem]]) -> None:
        self._lemmas = lemmas
        self._found: dict[Formula, Witness | None] = {}

    def judged(self, claim: Claim, proved: Result) -> Result:
        """Contradictory hypotheses prove anything, so a claim passes only with an example of them.

        It fails if it asserts nothing, or if a premise is plainly absurd. A premise with no example only marks it.
        """
        found = self._examples(claim)
        missing = [case for case, example in found.items() if example is None]
        if any(case.outright and refutation.at_once(_assumed(claim, case)) for case in missing):
            return replace(proved, status="failed", failure=CONTRADICTION)
        if len(missing) == len(found) and self._of_hypotheses(claim) is None:
            if self._impossible(claim, Case()):
                return replace(proved, status="failed", failure=CONTRADICTION)
            return replace(proved, status="undecided", failure=NO_MODEL)
        impossible = [case for case in missing if self._impossible(claim, case)]
        if all(case in impossible for case in found if case.outright):
            return replace(proved, status="failed", failure=CONTRADICTION)
        shown = [
            Premise(all_of(*case.premises), example, impossible=case in impossible)
            for case, example in found.items()
            if case.premises and not _covered(case, found)
        ]
        return replace(proved, model=_model(found), premises=tuple(shown))

    def model(self, claim: Claim) -> Witness | None:
        """An example of the hypotheses and the longest premise, provided that every premise has one."""
        return _model(self._examples(claim))

    def _examples(self, claim: Claim) -> dict[Case, Witness | None]:
        found: dict[Case, Witness | None] = {}
        for case in premise_cases.cases(claim.statement, [h.formula for h in claim.given]):
            if not case.premises:
                found[case] = self._of_hypotheses(claim)
                continue
            if not case.outright and _within_one_that_lacks(case, found):
                continue
            wanted = examples.opened(all_of(*(h.formula for h in claim.given), *case.demands))
            earlier = next(filter(None, found.values()), None)
            example = witness_search.extended(earlier, wanted) if earlier else None
            if example is None and claim.example:
                example = witness_search.find_from(wanted, claim.example)
            found[case] = example or self._search(wanted)
        return found

    def _of_hypotheses(self, claim: Claim) -> Witness | None:
        wanted = _assumed(claim, Case())
        return witness_search.find_from(wanted, claim.example) if claim.example else self._search(wanted)

    def _search(self, formula: Formula) -> Witness | None:
        if formula not in self._found:
            self._found[formula] = witness_search.example(formula)
        return self._found[formula]

    def _impossible(self, claim: Claim, case: Case) -> bool:
        assumed = _assumed(claim, case)
        return refutation.with_effort(assumed, self._lemmas(assumed))


def _assumed(claim: Claim, case: Case) -> Formula:
    return examples.opened(all_of(*(h.formula for h in claim.given), *case.premises))


def _model(found: dict[Case, Witness | None]) -> Witness | None:
    if not all(found.values()):
        return None
    return found[max(found, key=lambda case: len(case.premises))]


def _covered(case: Case, found: dict[Case, Witness | None]) -> bool:
    """Whether another case says all there is to say: a narrower one with an example, or a wider one without."""
    if found[case]:
        return any(example and _begins(other.premises, case.premises) for other, example in found.items())
    return _within_one_that_lacks(case, found)


def _within_one_that_lacks(case: Case, found: dict[Case, Witness | None]) -> bool:
    return any(
        example is None and other.premises and _begins(case.premises, other.premises)
        for other, example in found.items()
    )


def _begins(longer: Sequence[Formula], shorter: Sequence[Formula]) -> bool:
    return len(longer) > len(shorter) and longer[: len(shorter)] == shorter
