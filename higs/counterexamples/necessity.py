"""Decides whether a claim is still true without some of its hypotheses.

A kernel proof says yes, and an exact witness says no.
"""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace

from higs.basics import workers
from higs.claims import Claim, remains
from higs.counterexamples import witness_orbits
from higs.counterexamples.drop_results import Broken, Dropped
from higs.gate import suite
from higs.gate.claim_checker import CHANNELS, Checker, search_counterexample, source_names
from higs.gate.results import Activity
from higs.kernel import rules
from higs.kernel.normal_forms import Key, key
from higs.kernel.rules import Theorem
from higs.kernel.syntax import Dim, Formula, Rejected, substitute
from higs.proving import automation, derived_rules, z3_steps
from higs.semantics import examples, witness_search


def verdict(checker: Checker, claim_id: str, dropped: tuple[str, ...]) -> tuple[Dropped, list[str]]:
    """Returns the verdict on the claim without the hypotheses, and the ids of its lemmas that might not survive."""
    claim = checker.claims[claim_id]
    weaker = claim.without(dropped)
    original = checker.result(claim_id)
    answer = Dropped(claim_id, dropped, "undecided", "Neither a proof nor a counterexample was found.")
    answer = replace(answer, remains=remains(claim.given, dropped))
    lemmas = [name for name in _lemmas(checker, claim) if _shares_dropped(checker.claims[name], claim, dropped)]
    remaining = [h.formula for h in weaker.given]

    # The other hypotheses may imply the dropped ones.
    implied = [_derive(checker, h.formula, remaining) for h in claim.given if h.name in dropped]
    if original.ok and all(implied):
        proofs = [proof for proof in implied if proof]
        used = {name for proof in proofs for name in source_names(proof.basis, "lemma")}
        through = ", ".join(sorted(used))
        reason = f"The other hypotheses imply it, by {through or 'arithmetic'}."
        theorem = _resting_only_on(checker, checker.theorem(claim_id), remaining)
        if theorem:
            return _not_needed(checker, answer, theorem, reason), []

    # The claim's theorem, or that of another claim with the same statement, may do without them.
    for other in sorted(checker.claims.values(), key=lambda c: c is not claim):
        if _states(other, claim.statement, {}) and checker.result(other.id).ok and not other.erratum:
            theorem = _resting_only_on(checker, checker.theorem(other.id), remaining)
            if theorem:
                reason = "The proof does without it." if other is claim else f"{other.id} proves the claim without it."
                return _not_needed(checker, answer, theorem, reason), lemmas

    # The claim's script may still go through.
    _, theorem = checker.check(weaker, diagnose=False)
    if theorem:
        return _not_needed(checker, answer, theorem, "The same proof goes through without it."), lemmas

    found = _counterexample(claim, dropped, witness_search.search_thoroughly)
    if found.witness is None:
        nearby = witness_search.search_near(examples.denial(remaining, claim.statement), claim.example)
        found = replace(found, witness=nearby)
    if found.witness is None:
        return replace(answer, searched=found.tried), lemmas
    orbit = witness_orbits.first_steps(claim.statement, found.witness)
    reason = "The remaining hypotheses hold here and the conclusion does not."
    if orbit:
        reason = witness_orbits.explain(orbit, found.witness)
    if original.failure and original.failure.in_proof and search_counterexample(claim, "quick").witness:
        reason += " The claim is false with all its hypotheses too."
    return replace(answer, verdict="counterexample", reason=reason, witness=found.witness, orbit=orbit), lemmas


def broken_lemma(checker: Checker, lemma_id: str, dropped: tuple[str, ...]) -> Broken | None:
    """Returns how a lemma breaks without the hypotheses, or None if its proof still goes through."""
    lemma = checker.claims[lemma_id]
    found = _counterexample(lemma, dropped, witness_search.search_briefly)
    if found.witness is not None:
        return Broken(lemma_id, lemma.title, found.witness)
    result, _ = checker.check(lemma.without(dropped), diagnose=False)
    if result.ok:
        return None
    return Broken(lemma_id, lemma.title, None, found.tried)


def _not_needed(checker: Checker, answer: Dropped, theorem: Theorem, reason: str) -> Dropped:
    """Returns the answer as "not-needed", with the facts that the theorem cites and whether it has an example."""
    cites = source_names(theorem.support, "fact")
    if source_names(theorem.support, "query"):
        reason += " This is on Z3's word."
    # If nothing remains of the dropped hypotheses, an example of the whole claim is one of the weaker claim too.
    has_example = checker.result(answer.claim).premise_has_example and not answer.remains
    if not has_example:
        weaker = checker.claims[answer.claim].without(answer.dropped)
        has_example = checker.examiner.model(weaker) is not None
    return replace(answer, verdict="not-needed", reason=reason, cites=cites, premise_has_example=has_example)


def _lemmas(checker: Checker, claim: Claim) -> list[str]:
    """Returns the ids of the steps of the printed proof, then of the claims that the checked proof uses."""
    printed = [other.id for other in checker.claims.values() if other.part_of == claim.id]
    used = checker.result(claim.id).uses
    return list(dict.fromkeys([*printed, *(name for name in checker.claims if name in used)]))


def _shares_dropped(lemma: Claim, claim: Claim, dropped: Collection[str]) -> bool:
    """Whether the lemma has some of the dropped hypotheses, and no other under one of their names."""
    meanings = {h.name: suite.hypothesis_key(h) for h in claim.given if h.name in dropped}
    alike = [meanings[h.name] == suite.hypothesis_key(h) for h in lemma.given if h.name in meanings]
    return bool(alike) and all(alike)


def _counterexample(
    claim: Claim, dropped: Collection[str], find: Callable[[Formula], witness_search.Search]
) -> witness_search.Search:
    """Searches for a counterexample to the claim without the hypotheses.

    If it can, the witness takes up every alternative offered: ω_h = 0, negative feedback, a delay.
    """
    remaining = [h.formula for h in claim.without(dropped).given]
    denied = [~h.formula for h in claim.given if h.name in dropped and h.otherwise is not None]
    workers.report(Activity(claim.id, "counterexample"))
    found = find(examples.denial([*remaining, *denied], claim.statement))
    if found.witness is None and denied and len(dropped) > 1:
        return find(examples.denial(remaining, claim.statement))
    return found


def _states(claim: Claim, formula: Formula, dims: dict[str, Dim]) -> bool:
    """Whether the claim's statement, at these dimensions, is the formula."""
    resized = frozenset(symbol.resized(dims) for symbol in claim.statement.free)
    return resized == formula.free and key(substitute(claim.statement, {}, dims)) == key(formula)


def _resting_only_on(
    checker: Checker, theorem: Theorem, available: Sequence[Formula], path: tuple[Key, ...] = ()
) -> Theorem | None:
    """Returns the theorem with nothing but available formulas as its hypotheses, or None if one cannot be derived."""
    for hypothesis in theorem.hypotheses:
        proof = _derive(checker, hypothesis, available, path)
        if proof is None:
            return None
        theorem = derived_rules.cut(proof, theorem)
    return theorem if {key(h) for h in theorem.hypotheses} <= set(map(key, available)) else None


def _derive(
    checker: Checker, goal: Formula, available: Sequence[Formula], path: tuple[Key, ...] = ()
) -> Theorem | None:
    """Proves the goal from the available formulas: as one of them, by arithmetic, or by a claim that states it.

    `path` holds the goals that are being proved already, so that the search does not go in a circle.
    """
    if key(goal) in map(key, available):
        return rules.assume(goal)
    if key(goal) in path:
        return None
    if z3_steps.is_visible_to_z3(goal):
        with suppress(Rejected):
            return automation.derive(goal, [rules.assume(f) for f in available if z3_steps.is_visible_to_z3(f)])
    for claim in checker.claims.values():
        for dims in CHANNELS:
            if _states(claim, goal, dims) and checker.result(claim.id).ok:
                theorem = rules.instantiate(checker.theorem(claim.id), {}, dims)
                if proof := _resting_only_on(checker, theorem, available, (*path, key(goal))):
                    return proof
    return None
