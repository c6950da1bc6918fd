"""Checks claims: runs each script, holds its theorem against the statement, and has it examined for vacuity."""

import time
import traceback
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial, reduce
from math import inf
from pathlib import Path
from types import FrameType

from higs import notation
from higs.basics import workers
from higs.basics.errors import InputError, unknown
from higs.claims import Claim
from higs.gate import certificate_files, diagnosis, glossary, suite
from higs.gate.replace_z3 import Certifier
from higs.gate.results import Activity, Failure, Result, SearchDepth, Status
from higs.gate.vacuity import Examiner
from higs.kernel import rules
from higs.kernel.normal_forms import key
from higs.kernel.rules import Theorem
from higs.kernel.syntax import Dim, Formula, Rejected, Term, all_of, require, substitute
from higs.kernel.z3_query import Satisfiable, Unknown
from higs.language.argument_checks import Mistake
from higs.proving import derived_rules
from higs.proving.cofactors import Remainder
from higs.proving.proof import Proof
from higs.semantics import deadline, examples, witness_search
from higs.semantics.witness_format import Witness

CHANNELS: tuple[dict[str, Dim], ...] = ({}, {"p": 1})  # a lemma serves as it is, or for one channel
LEADS = ("A step sees", "To prove stability")  # how the notes begin that are of no use for a false claim
MOST_VALUES_SHOWN = 12  # of those that Z3 could not exclude


class Blocked(Exception):
    """A proof asked for a lemma that did not pass."""


class Checker:
    """Checks each claim once, and the claims it uses before it.

    Stored certificates take the place of Z3's word, and with `search` so do any others that can be found.
    A step with no certificate passes on Z3's word, and its claim is not `solver_free`.
    """

    def __init__(self, claims: Mapping[str, Claim], *, search: bool = False, diagnose: bool = True) -> None:
        self.claims = claims
        self._search, self._diagnose = search, diagnose
        self._certificates: dict[Claim, list[certificate_files.Entry]] = {}
        self.examiner = Examiner(self._applicable_theorems)
        self.abandoned: set[str] = set()  # claims that have already run out of time
        self._checked: dict[str, tuple[Result, Theorem | None]] = {}
        self._under_way: list[str] = []
        self._lemma_seconds = 0.0
        self._activity: Activity | None = None

    def result(self, claim_id: str) -> Result:
        """Returns the result of a claim, which is checked the first time that it is asked for."""
        if claim_id not in self._checked:
            self._under_way.append(claim_id)
            try:
                self._checked[claim_id] = self.check(self.claims[claim_id], diagnose=self._diagnose)
            finally:
                self._under_way.pop()
        return self._checked[claim_id][0]

    def theorem(self, claim_id: str) -> Theorem:
        """Returns the theorem of a claim. Raises Blocked if the claim did not pass."""
        if claim_id not in self.claims:
            raise Mistake(str(unknown("claim", claim_id, self.claims, listed=False)))
        if claim_id in self._under_way:
            circle = [*self._under_way[self._under_way.index(claim_id) :], claim_id]
            raise Rejected(f"the argument is circular: {' → '.join(circle)}")
        status = "undecided" if claim_id in self.abandoned else self.result(claim_id).status
        _, theorem = self._checked.get(claim_id, (None, None))
        if theorem is None:
            raise Blocked(f"it uses {claim_id}, which {'failed' if status == 'failed' else 'is undecided'}")
        return theorem

    def _built_in_theorem(self, claim_id: str) -> Theorem:
        return self.theorem(suite.built_in_id(claim_id, self.claims))

    def certificates(self, claim_id: str) -> list[certificate_files.Entry]:
        """Returns the certificates that the kernel accepted for a claim's own steps."""
        self.result(claim_id)
        return self._certificates.get(self.claims[claim_id], [])

    def check(self, claim: Claim, *, diagnose: bool = True) -> tuple[Result, Theorem | None]:
        """Checks a claim, and returns its result and, if it passes, its theorem.

        The claim need not be one of `claims`. `diagnose` makes a quick search for a counterexample if it fails.
        """
        outer = self._activity
        try:
            return self._check(claim, diagnose)
        finally:
            self._announce(outer)

    def _announce(self, activity: Activity | None) -> None:
        self._activity = activity
        workers.report(activity)

    def _check(self, claim: Claim, diagnose: bool) -> tuple[Result, Theorem | None]:
        def watch(number: int, formula: Formula) -> None:
            self._announce(Activity(claim.id, "step", number, _location(claim, traceback.walk_stack(None)), formula))

        self._announce(Activity(claim.id))
        start = time.perf_counter()
        lemma_seconds_before = self._lemma_seconds
        find_lemma = self._built_in_theorem if claim.built_in else self.theorem
        proof = Proof(claim, find_lemma, watch, self._built_in_theorem)
        theorem = None
        try:
            theorem = _hold_to_claim(proof.run(), claim)
        except (Exception, SystemExit) as error:  # A script is the user's code; a crash is a failure too.
            result = self._examine_failure(claim, proof, error, diagnose)
        else:
            self._announce(Activity(claim.id, "examples"))
            result = self.examiner.judge(claim, self._proved_result(claim, theorem))
            if result.ok:
                self._announce(Activity(claim.id, "certificates"))
                result, theorem = self._certify(claim, proof, result, theorem)

        # A claim is not charged for the lemmas that were checked on the way, and is itself a lemma to its caller.
        elapsed = time.perf_counter() - start
        own_seconds = elapsed - (self._lemma_seconds - lemma_seconds_before)
        self._lemma_seconds = lemma_seconds_before + elapsed

        result = glossary.with_derivation(replace(result, seconds=own_seconds), claim, proof.steps)
        if theorem and result.ok:
            return result, rules.lemma(claim.id, theorem)
        return result, None

    def _examine_failure(self, claim: Claim, proof: Proof, error: BaseException, diagnose: bool) -> Result:
        """Returns the result of a claim whose script raised an error, or proved something other than the claim."""
        location = _location(claim, reversed(list(traceback.walk_tb(error.__traceback__))))
        result = _failed_result(claim, proof, error, location)

        # With no theorem to read them off, the dependencies are the lemmas that the script got as far as.
        names = list(proof.asked_for)
        if claim.built_in:
            names = [suite.built_in_id(name, self.claims) for name in names]
        lemmas = self._known_results(dict.fromkeys(names))
        uses = sorted({name for lemma in lemmas for name in (lemma.id, *lemma.uses)})
        result = replace(result, lemmas=tuple(lemma.id for lemma in lemmas), uses=tuple(uses))
        return diagnosed(claim, result, "quick") if diagnose else result

    def _known_results(self, claim_ids: Iterable[str]) -> list[Result]:
        """Returns the results of those of the claims that have been checked."""
        return [self._checked[name][0] for name in claim_ids if name in self._checked]

    def _proved_result(self, claim: Claim, theorem: Theorem) -> Result:
        """Returns the result of a proved claim, with the hypotheses, lemmas, facts and queries that it rests on."""
        uses = source_names(theorem.support, "lemma")
        lemmas = self._known_results(uses)
        queries = set(source_names(theorem.support, "query"))
        for lemma in lemmas:
            queries.update(lemma.queries)
        return replace(
            result_without_proof(claim, "erratum" if claim.erratum else "proved"),
            hypotheses=tuple(h.name for h in claim.given if derived_rules.depends_on(theorem, h.formula)),
            lemmas=source_names(theorem.basis, "lemma"),
            uses=uses,
            cites=source_names(theorem.support, "fact"),
            queries=source_names(theorem.basis, "query"),
            all_queries=tuple(sorted(queries)),
            engine="Z3" if queries else "expansion",
            uncertified_lemmas=tuple(lemma.id for lemma in lemmas if lemma.uncertified),
        )

    def _certify(self, claim: Claim, proof: Proof, result: Result, theorem: Theorem) -> tuple[Result, Theorem]:
        """Makes the theorem again with certificates in the place of Z3's word, and notes which steps have none."""
        stored = certificate_files.stored(claim)
        certifier = Certifier(proof, stored, search=self._search)
        theorem = _hold_to_claim(certifier.certified(theorem), claim)
        self._certificates[claim] = list(certifier.entries.values())
        has_unused = not set(stored) <= set(certifier.entries)
        result = replace(
            result,
            solver_free=not source_names(theorem.support, "query"),
            uncertified=tuple(sorted(certifier.lacking)),
            stale=claim.built_in and (certifier.unstored or has_unused),
        )
        return result, theorem

    def _applicable_theorems(self, assumed: Formula) -> Iterator[Theorem]:
        """Yields the built-in theorems about the formula's variables whose hypotheses are parts of it."""
        if any(self.claims[name].built_in for name in self._under_way):
            return  # They might rest on the claim under way.
        whole = rules.assume(assumed)
        parts = {key(part.conclusion) for part in derived_rules.conjuncts(whole)}
        for claim in self.claims.values():
            if not claim.built_in or claim.erratum:
                continue
            for dims in CHANNELS:
                about = {symbol.resized(dims) for symbol in claim.statement.free}
                if not (about and about <= assumed.free):
                    continue
                needed = rules.assume(substitute(all_of(*(h.formula for h in claim.given)), {}, dims))
                if all(key(part.conclusion) in parts for part in derived_rules.conjuncts(needed)):
                    if claim.id not in self.abandoned and self.result(claim.id).ok:
                        yield rules.instantiate(self.theorem(claim.id), {}, dims)
                    break


def search_counterexample(claim: Claim, depth: SearchDepth = "long", seconds: float = inf) -> witness_search.Search:
    """Searches for values that satisfy the claim's hypotheses and break its statement."""
    search = witness_search.search_quickly if depth == "quick" else witness_search.search_thoroughly
    with deadline.within(seconds):
        return search(examples.denial([h.formula for h in claim.given], claim.statement))


def search_example(claim: Claim, depth: SearchDepth, seconds: float) -> Witness | None:
    """Searches for an example of what a claim assumes, when its proof has failed."""
    with deadline.within(seconds):
        return Examiner(lambda _: (), quick=depth == "quick").model(claim)


def diagnosed(claim: Claim, result: Result, depth: SearchDepth) -> Result:
    """Returns the result with what the searches find in this process, if the claim's proof broke off."""
    return diagnosis.diagnosed(
        result, depth, inf, partial(search_counterexample, claim), partial(search_example, claim)
    )


def result_without_proof(claim: Claim, status: Status, failure: Failure | None = None) -> Result:
    """Returns a result with what the claim says about itself, and nothing from a proof."""
    script = claim.script
    return Result(
        claim.id,
        claim.title,
        status,
        notes=claim.notes,
        place=claim.place,
        group=script.__module__.split(".")[1] if claim.built_in else Path(script.__code__.co_filename).name,
        equations=claim.equations,
        statement=claim.statement,
        given=claim.given,
        failure=failure,
    )


def _hold_to_claim(theorem: Theorem, claim: Claim) -> Theorem:
    """Derives the claim's statement from the theorem.

    Raises Rejected unless the theorem is the statement, and rests on nothing but the stated hypotheses.
    """
    stated = {key(h.formula) for h in claim.given}
    for hypothesis in theorem.hypotheses:
        require(key(hypothesis) in stated, f"the proof assumes {notation.text(hypothesis)}, which is not given")
    return rules.tautology(claim.statement, theorem)


def source_names(sources: frozenset[rules.Source], kind: str) -> tuple[str, ...]:
    """Returns the sorted names of a theorem's sources of one kind: "lemma", "fact" or "query"."""
    return tuple(sorted(name for source_kind, name in sources if source_kind == kind))


def _location(claim: Claim, frames: Iterable[tuple[FrameType, int]]) -> str:
    """Returns "file:line" for the first of the frames that is in the script's file, or else for the script itself."""
    script = claim.script.__code__
    lines = (line for frame, line in frames if frame.f_code.co_filename == script.co_filename)
    return f"{Path(script.co_filename).name}:{next(lines, script.co_firstlineno)}"


def _failed_step(proof: Proof) -> int | None:
    """Returns the number of the step that the script was attempting, if it was attempting one."""
    return len(proof.steps) + 1 if isinstance(proof.attempt, Formula) else None


def _failed_result(claim: Claim, proof: Proof, error: BaseException, location: str) -> Result:
    """Returns "failed", or "undecided" if Z3 gave up or a lemma did not pass."""
    if isinstance(error, Rejected | InputError | Blocked):
        reason = str(error)
    else:
        reason = f"it crashed: {type(error).__name__}: {error}"
    notes, findings = getattr(error, "__notes__", ()), _error_details(error)
    leads = (*(note for note in notes if note.startswith(LEADS)), *findings)
    details = (*notes, *findings)
    in_proof = not _is_slip_in_script(proof, error)
    failure = Failure(reason, _failed_step(proof), proof.attempt, location, details, in_proof=in_proof, leads=leads)
    return result_without_proof(claim, "undecided" if isinstance(error, Unknown | Blocked) else "failed", failure)


def _is_slip_in_script(proof: Proof, error: BaseException) -> bool:
    """Returns whether the script is miswritten, as with a float or a misspelt name. That casts no doubt on a claim."""
    crashed = not isinstance(error, Rejected | Blocked | SystemExit)
    return isinstance(error, InputError) or (crashed and proof.attempt is None)


def _error_details(error: BaseException) -> list[str]:
    """Words what the error holds: the remainder of an identity, or the values that Z3 could not exclude."""
    if isinstance(error, Remainder):
        return [f"Left minus right is {notation.text(error.remainder)}."]
    if isinstance(error, Satisfiable) and error.values:
        shown = error.values[:MOST_VALUES_SHOWN]
        values = [f"{notation.text(reduce(Term.__matmul__, atom))} = {value}" for atom, value in shown]
        if len(error.values) > MOST_VALUES_SHOWN:
            values.append("…")
        return [f"What was tried does not exclude {', '.join(values)}."]
    return []
