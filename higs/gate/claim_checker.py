"""Checks claims: runs each script, holds its theorem against the statement, and has it examined for vacuity."""

import time
import traceback
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import reduce
from pathlib import Path
from types import FrameType

from higs import notation
from higs.basics import workers
from higs.basics.errors import InputError, unknown
from higs.claims import Claim
from higs.gate import certificate_files, glossary, suite
from higs.gate.replace_z3 import Certifier
from higs.gate.results import Activity, Failure, Result, Status
from higs.gate.vacuity import Examiner
from higs.kernel import rules
from higs.kernel.normal_forms import key
from higs.kernel.rules import Theorem
from higs.kernel.syntax import Dim, Formula, Rejected, Term, all_of, require, substitute
from higs.kernel.z3_query import Satisfiable, Unknown
from higs.proving import derived_rules
from higs.proving.cofactors import Remainder
from higs.proving.proof import Proof
from higs.semantics import examples, witness_search

CHANNELS: tuple[dict[str, Dim], ...] = ({}, {"p": 1})  # a lemma serves as it is, or for one channel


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
        self.examiner = Examiner(self._applicable)
        self.abandoned: set[str] = set()  # claims that have already run out of time
        self._checked: dict[str, tuple[Result, Theorem | None]] = {}
        self._under_way: list[str] = []
        self._lemma_seconds = 0.0
        self._activity: Activity | None = None

    def result(self, claim_id: str) -> Result:
        if claim_id not in self._checked:
            self._under_way.append(claim_id)
            try:
                self._checked[claim_id] = self.check(self.claims[claim_id], diagnose=self._diagnose)
            finally:
                self._under_way.pop()
        return self._checked[claim_id][0]

    def theorem(self, claim_id: str) -> Theorem:
        """The theorem of a claim that passed."""
        if claim_id not in self.claims:
            raise Rejected(str(unknown("claim", claim_id, self.claims, listed=False)))
        if claim_id in self._under_way:
            circle = [*self._under_way[self._under_way.index(claim_id) :], claim_id]
            raise Rejected(f"the argument is circular: {' → '.join(circle)}")
        status = "undecided" if claim_id in self.abandoned else self.result(claim_id).status
        theorem = self._checked.get(claim_id, (None, None))[1]
        if theorem is None:
            raise Blocked(f"it uses {claim_id}, which {'failed' if status == 'failed' else 'is undecided'}")
        return theorem

    def _built_in(self, claim_id: str) -> Theorem:
        return self.theorem(suite.built_in_id(claim_id, self.claims))

    def certificates(self, claim_id: str) -> list[certificate_files.Entry]:
        """The certificates that the kernel accepted for a claim's own steps."""
        self.result(claim_id)
        return self._certificates.get(self.claims[claim_id], [])

    def check(self, claim: Claim, *, diagnose: bool = True) -> tuple[Result, Theorem | None]:
        """Check a claim, which need not be one of `claims`. `diagnose` looks for a counterexample if it fails."""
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
        start, outer = time.perf_counter(), self._lemma_seconds
        proof = Proof(claim, self._built_in if claim.built_in else self.theorem, watch, self._built_in)
        theorem = None
        try:
            theorem = _conforming(proof.run(), claim)
        except (Exception, SystemExit) as error:  # A script is the user's code; a crash is a failure too.
            location = _location(claim, reversed(list(traceback.walk_tb(error.__traceback__))))
            self._announce(Activity(claim.id, "counterexample", _step(proof), location, proof.attempt))
            result = _failed(claim, proof, error, location, counterexample(claim) if diagnose else None)
            # With no theorem to read them off, the dependencies are the lemmas that the script got as far as.
            names = (suite.built_in_id(name, self.claims) if claim.built_in else name for name in proof.asked_for)
            asked = [self._checked[name][0] for name in dict.fromkeys(names) if name in self._checked]
            uses = sorted({name for lemma in asked for name in (lemma.id, *lemma.uses)})
            result = replace(result, lemmas=tuple(lemma.id for lemma in asked), uses=tuple(uses))
            if diagnose:
                self._announce(Activity(claim.id, "examples"))
                result = replace(result, model=self.examiner.model(claim))
        else:
            self._announce(Activity(claim.id, "examples"))
            result = self.examiner.judged(claim, self._proved(claim, theorem))
            if result.ok:
                self._announce(Activity(claim.id, "certificates"))
                result, theorem = self._certified(claim, proof, result, theorem)
        elapsed = time.perf_counter() - start
        own, self._lemma_seconds = elapsed - (self._lemma_seconds - outer), outer + elapsed
        result = glossary.for_reading(replace(result, seconds=own), claim, proof.steps)
        return result, rules.lemma(claim.id, theorem) if theorem and result.ok else None

    def _proved(self, claim: Claim, theorem: Theorem) -> Result:
        uses = _sources(theorem.support, "lemma")
        lemmas = [self._checked[name][0] for name in uses if name in self._checked]
        queries = {*_sources(theorem.support, "query"), *(query for lemma in lemmas for query in lemma.queries)}
        return replace(
            described(claim, "erratum" if claim.erratum else "proved"),
            hypotheses=tuple(h.name for h in claim.given if derived_rules.depends_on(theorem, h.formula)),
            lemmas=_sources(theorem.basis, "lemma"),
            uses=uses,
            cites=_sources(theorem.support, "fact"),
            queries=_sources(theorem.basis, "query"),
            all_queries=tuple(sorted(queries)),
            engine="Z3" if queries else "expansion",
            uncertified_lemmas=tuple(lemma.id for lemma in lemmas if lemma.uncertified),
        )

    def _certified(self, claim: Claim, proof: Proof, result: Result, theorem: Theorem) -> tuple[Result, Theorem]:
        stored = certificate_files.stored(claim)
        certifier = Certifier(proof, stored, search=self._search)
        theorem = _conforming(certifier.certified(theorem), claim)
        self._certificates[claim] = list(certifier.entries.values())
        return replace(
            result,
            solver_free=not _sources(theorem.support, "query"),
            uncertified=tuple(sorted(certifier.lacking)),
            stale=claim.built_in and (certifier.unstored or not set(stored) <= set(certifier.entries)),
        ), theorem

    def _applicable(self, assumed: Formula) -> Iterator[Theorem]:
        """The built-in theorems about the formula's variables, whose hypotheses are parts of it."""
        if any(self.claims[name].built_in for name in self._under_way):
            return  # They might rest on the claim under way.
        whole = rules.assume(assumed)
        parts = {key(part.conclusion) for part in derived_rules.conjuncts(whole)}
        for claim in (claim for claim in self.claims.values() if claim.built_in and not claim.erratum):
            for dims in CHANNELS:
                about = {symbol.resized(dims) for symbol in claim.statement.free}
                if not (about and about <= assumed.free):
                    continue
                needed = rules.assume(substitute(all_of(*(h.formula for h in claim.given)), {}, dims))
                if all(key(part.conclusion) in parts for part in derived_rules.conjuncts(needed)):
                    if claim.id not in self.abandoned and self.result(claim.id).ok:
                        yield rules.instantiate(self.theorem(claim.id), {}, dims)
                    break


def counterexample(claim: Claim) -> witness_search.Search:
    return witness_search.thoroughly(examples.denial([h.formula for h in claim.given], claim.statement))


def described(claim: Claim, status: Status, failure: Failure | None = None) -> Result:
    """A result with what the claim says about itself, and nothing from a proof."""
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


def _conforming(theorem: Theorem, claim: Claim) -> Theorem:
    """The theorem must be the statement, and rest on nothing but the stated hypotheses."""
    stated = {key(h.formula) for h in claim.given}
    for hypothesis in theorem.hypotheses:
        require(key(hypothesis) in stated, f"the proof assumes {notation.text(hypothesis)}, which is not given")
    return rules.tautology(claim.statement, theorem)


def _sources(pool: frozenset[rules.Source], kind: str) -> tuple[str, ...]:
    return tuple(sorted(name for found, name in pool if found == kind))


def _location(claim: Claim, frames: Iterable[tuple[FrameType, int]]) -> str:
    """The first of the frames that is in the script's file."""
    script = claim.script.__code__
    lines = (line for frame, line in frames if frame.f_code.co_filename == script.co_filename)
    return f"{Path(script.co_filename).name}:{next(lines, script.co_firstlineno)}"


def _step(proof: Proof) -> int | None:
    return len(proof.steps) + 1 if isinstance(proof.attempt, Formula) else None


def _failed(
    claim: Claim, proof: Proof, error: BaseException, location: str, found: witness_search.Search | None
) -> Result:
    counterexample = found.witness if found else None
    searched = found.tried if found and not counterexample else ()
    expected = isinstance(error, Rejected | InputError | Blocked)
    reason = str(error) if expected else f"it crashed: {type(error).__name__}: {error}"
    notes = [
        note for note in getattr(error, "__notes__", ()) if not (counterexample and note.startswith("A step sees"))
    ]
    details = [*notes, *([] if counterexample else _details(error))]
    failure = Failure(reason, _step(proof), proof.attempt, location, tuple(details), counterexample, searched)
    undecided = isinstance(error, Unknown | Blocked) and counterexample is None
    return described(claim, "undecided" if undecided else "failed", failure)


def _details(error: BaseException) -> list[str]:
    if isinstance(error, Remainder):
        return [f"Left minus right is {notation.text(error.remainder)}."]
    if isinstance(error, Satisfiable) and error.values:
        values = [f"{notation.text(reduce(Term.__matmul__, atom))} = {value}" for atom, value in error.values[:12]]
        if len(error.values) > 12:
            values.append("…")
        return [f"What was tried does not exclude {', '.join(values)}."]
    return []
