"""Decides whether a proved claim is about anything.

An exact example of what it assumes says yes, and a kernel proof of a contradiction says no.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from higs.claims import Claim
from higs.gate import nonzero_runs, premise_cases, stored_examples
from higs.gate.nonzero_runs import Motion
from higs.gate.premise_cases import Case
from higs.gate.results import Failure, Premise, Result
from higs.kernel.rules import Theorem
from higs.kernel.syntax import Formula, all_of
from higs.proving import refutation
from higs.semantics import examples, witness_search
from higs.semantics.witness_format import Witness

GUESSES = (Fraction(1), Fraction(1, 4), Fraction(1, 200))  # for the values that a nonzero trajectory needs
CONTRADICTION = Failure("its hypotheses and premises contradict each other; state an impossibility with ~")
NO_MODEL = Failure(
    "no example of its hypotheses was found, so it may be true only vacuously",
    details=("Check that the hypotheses can hold together, then suggest exact values with `example=`.",),
)


class Examiner:
    """Looks for examples of what claims assume. `lemmas` gives the theorems that apply where a formula holds."""

    def __init__(self, lemmas: Callable[[Formula], Iterable[Theorem]], *, quick: bool = False) -> None:
        self._lemmas, self._quick = lemmas, quick
        self._found: dict[Formula, Witness | None] = {}
        self._runs: dict[tuple[Claim, Motion], tuple[Witness, Formula] | None] = {}

    def judge(self, claim: Claim, proved: Result) -> Result:
        """Returns the result of a proved claim with its examples added, or with a failure if it may be vacuous.

        Contradictory hypotheses prove anything, so a claim passes only with an example of them. It fails if it asserts
        nothing, or if a premise is plainly absurd. A premise with no example only marks it, and so does a system with
        no example of a trajectory but zero.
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
        still = self._without_nonzero_run(claim, found)
        shown = [
            Premise(all_of(*case.premises), example, impossible=case in impossible)
            for case, example in found.items()
            if case.premises and not _is_redundant(case, found)
        ]
        shown += [Premise(motion.premise, None, impossible=self._is_refuted(motion.assumed)) for motion in still]
        return replace(proved, model=None if still else _fullest_example(found), premises=tuple(shown))

    def model(self, claim: Claim) -> Witness | None:
        """Returns an example of the hypotheses and the longest premise, provided that every premise has one."""
        found = self._examples(claim)
        return None if self._without_nonzero_run(claim, found) else _fullest_example(found)

    def records(self, claim: Claim) -> stored_examples.Records:
        """Returns the examples of the claim that can be kept in a file."""
        found, records = self._examples(claim), {}
        motions = _motions(claim)
        for position, case in enumerate(_cases(claim)):
            if self._run_for(claim, case):
                continue
            if (example := found.get(case)) and (record := stored_examples.record_of(example, _wanted(claim, case))):
                records[position] = record
        for motion, position in motions.items():
            if (run := self._nonzero_run(claim, motion)) and (record := stored_examples.record_of(*run)):
                records[position] = record
        return records

    def _examples(self, claim: Claim) -> dict[Case, Witness | None]:
        """Finds an example of each case of the claim's statement: a stored one if it fits, and else by a search."""
        found: dict[Case, Witness | None] = {}
        for position, case in enumerate(_cases(claim)):
            if case.premises and not case.outright and _within_case_without_example(case, found):
                continue
            stored = self._run_for(claim, case) or stored_examples.confirmed(claim, position, _wanted(claim, case))
            found[case] = stored or self._search_case(claim, case, [each for each in found.values() if each])
        return found

    def _without_nonzero_run(self, claim: Claim, found: dict[Case, Witness | None]) -> list[Motion]:
        """Returns the demands for a nonzero trajectory that are not met, though their case has an example."""
        motions = (_motion(claim, case) for case, example in found.items() if example)
        unmet = [motion for motion in motions if motion and not self._nonzero_run(claim, motion)]
        return list({(motion.laws, motion.local): motion for motion in unmet}.values())

    def _run_for(self, claim: Claim, case: Case) -> Witness | None:
        """Returns a nonzero trajectory that is an example of the whole case, if one is found."""
        motion = _motion(claim, case)
        if not (motion and motion.complete and (run := self._nonzero_run(claim, motion))):
            return None
        example, _ = run
        is_start = not example.argument and not set(motion.states) <= example.values.keys()
        return replace(example, argument="start") if is_start else example

    def _nonzero_run(self, claim: Claim, motion: Motion) -> tuple[Witness, Formula] | None:
        """Returns an example of a nonzero trajectory, and the formula that it meets."""
        if (claim, motion) not in self._runs:
            self._runs[claim, motion] = next(((w, f) for w, f in self._run_candidates(claim, motion) if w), None)
        return self._runs[claim, motion]

    def _run_candidates(self, claim: Claim, motion: Motion) -> Iterator[tuple[Witness | None, Formula]]:
        """Tries each way: with a stored example, with guesses beside an example of the parameters, and by a search."""
        ways = []
        for way in motion.ways():
            ways.append((examples.open_existentials(way.formula), way.searchable))
            yield stored_examples.confirmed(claim, _motions(claim)[motion], ways[-1][0]), ways[-1][0]
        context = examples.open_existentials(all_of(*motion.context))
        suggested = witness_search.find_from(context, claim.example) if claim.example else None
        if (parameters := suggested or self._search(context)) is None:
            return
        own = {f"{z.name}[0]" for z in motion.states}
        for suggestion in (claim.example, {n: v for n, v in claim.example.items() if n not in own}):
            for formula, _ in ways if suggestion else []:
                yield witness_search.find_from(formula, suggestion), formula
        for formula, searchable in ways:
            for guess in GUESSES:
                yield witness_search.extend_witness(parameters, formula, guess), formula
            if searchable:
                yield witness_search.small_example(formula), formula
        for formula, searchable in ways:
            if searchable:
                yield witness_search.quick_example(formula), formula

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
            search = witness_search.quick_example if self._quick else witness_search.example
            self._found[formula] = search(formula)
        return self._found[formula]

    def _is_impossible(self, claim: Claim, case: Case) -> bool:
        """Whether the kernel can prove that the hypotheses and the case's premises contradict each other."""
        return self._is_refuted(_assumed(claim, case))

    def _is_refuted(self, assumed: Formula) -> bool:
        opened = examples.open_existentials(assumed)
        return refutation.refuted_with_effort(opened, self._lemmas(opened))


@lru_cache(maxsize=64)
def _cases(claim: Claim) -> list[Case]:
    return premise_cases.cases(claim.statement, [h.formula for h in claim.given])


def _motion(claim: Claim, case: Case) -> Motion | None:
    return nonzero_runs.motion(case, tuple(h.formula for h in claim.given), case.bounding)


def _motions(claim: Claim) -> dict[Motion, int]:
    """Returns the claim's demands for a nonzero trajectory, with their positions, which follow those of its cases."""
    motions = dict.fromkeys(filter(None, (_motion(claim, case) for case in _cases(claim))))
    return {motion: position for position, motion in enumerate(motions, len(_cases(claim)))}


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
