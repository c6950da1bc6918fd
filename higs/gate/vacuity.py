"""Decides whether a proved claim is about anything.

An exact example of what it assumes says yes, and a kernel proof of a contradiction says no.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from higs.claims import Claim
from higs.gate import premise_cases, stored_examples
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

    def judge(self, claim: Claim, proved: Result) -> Result:
        """Returns the result of a proved claim with its examples added, or with a failure if it may be vacuous.

        Contradictory hypotheses prove anything, so a claim passes only with an example of them. It fails if it asserts
        nothing, or if a premise is plainly absurd. A premise with no example only marks it.
        """
        found = self._examples(claim)
        missing = [case for case, example in found.items() if example is None]
        if any(case.outright and refutation.refuted_at_once(_assumed(claim, case)) for case in missing):
            return replace(proved, status="failed", failure=CONTRADICTION)
        if len(missing) == len(found) and self._example_of_hypotheses(claim) is None:
            if self._is_impossible(claim, Case()):
                return replace(proved, status="failed", failure=CONTRADICTION)
            return replace(proved, status="undecided", failure=NO_MODEL)
        impossible = [case for case in missing if self._is_impossible(claim, case)]
        if all(case in impossible for case in found if case.outright):
            return replace(proved, status="failed", failure=CONTRADICTION)
        shown = [
            Premise(all_of(*case.premises), example, impossible=case in impossible)
            for case, example in found.items()
            if case.premises and not _is_redundant(case, found)
        ]
        return replace(proved, model=_fullest_example(found), premises=tuple(shown))

    def model(self, claim: Claim) -> Witness | None:
        """Returns an example of the hypotheses and the longest premise, provided that every premise has one."""
        return _fullest_example(self._examples(claim))

    def records(self, claim: Claim) -> stored_examples.Records:
        """Returns the examples of the claim that can be kept in a file."""
        found, records = self._examples(claim), {}
        for position, case in enumerate(_cases(claim)):
            if (example := found.get(case)) and (record := stored_examples.record_of(example, _wanted(claim, case))):
                records[position] = record
        return records

    def _examples(self, claim: Claim) -> dict[Case, Witness | None]:
        """Finds an example of each case of the claim's statement: a stored one if it fits, and else by a search."""
        found: dict[Case, Witness | None] = {}
        for position, case in enumerate(_cases(claim)):
            if case.premises and not case.outright and _within_case_without_example(case, found):
                continue
            stored = stored_examples.confirmed(claim, position, _wanted(claim, case))
            found[case] = stored or self._search_case(claim, case, [each for each in found.values() if each])
        return found

    def _search_case(self, claim: Claim, case: Case, earlier: Sequence[Witness]) -> Witness | None:
        """Searches for an example of one case, starting from that of an earlier case or from the claim's own."""
        if not case.premises:
            return self._example_of_hypotheses(claim)
        wanted = _wanted(claim, case)
        example = witness_search.extend_witness(earlier[0], wanted) if earlier else None
        if example is None and claim.example:
            example = witness_search.find_from(wanted, claim.example)
        return example or self._search(wanted)

    def _example_of_hypotheses(self, claim: Claim) -> Witness | None:
        wanted = _assumed(claim, Case())
        if claim.example:
            return witness_search.find_from(wanted, claim.example)
        return self._search(wanted)

    def _search(self, formula: Formula) -> Witness | None:
        if formula not in self._found:
            self._found[formula] = witness_search.example(formula)
        return self._found[formula]

    def _is_impossible(self, claim: Claim, case: Case) -> bool:
        """Whether the kernel can prove that the hypotheses and the case's premises contradict each other."""
        assumed = _assumed(claim, case)
        return refutation.refuted_with_effort(assumed, self._lemmas(assumed))


def _cases(claim: Claim) -> list[Case]:
    return list(premise_cases.cases(claim.statement, [h.formula for h in claim.given]))


def _wanted(claim: Claim, case: Case) -> Formula:
    """Returns the opened formula that an example of the case must satisfy."""
    demands = case.demands if case.premises else ()
    return examples.open_existentials(all_of(*(h.formula for h in claim.given), *demands))


def _assumed(claim: Claim, case: Case) -> Formula:
    """Returns the claim's hypotheses and the case's premises as one opened formula."""
    return examples.open_existentials(all_of(*(h.formula for h in claim.given), *case.premises))


def _fullest_example(found: dict[Case, Witness | None]) -> Witness | None:
    """Returns the example of the case with the most premises, or None if some case has no example."""
    if not all(found.values()):
        return None
    return found[max(found, key=lambda case: len(case.premises))]


def _is_redundant(case: Case, found: dict[Case, Witness | None]) -> bool:
    """Whether another case says all there is to say: a narrower one with an example, or a wider one without."""
    if found[case]:
        return any(example and _extends(other.premises, case.premises) for other, example in found.items())
    return _within_case_without_example(case, found)


def _within_case_without_example(case: Case, found: dict[Case, Witness | None]) -> bool:
    return any(
        example is None and other.premises and _extends(case.premises, other.premises)
        for other, example in found.items()
    )


def _extends(longer: Sequence[Formula], shorter: Sequence[Formula]) -> bool:
    """Whether `longer` is `shorter` with more formulas after it."""
    return len(longer) > len(shorter) and longer[: len(shorter)] == shorter
