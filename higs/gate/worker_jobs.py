"""What a worker process does for the gate. The suite is loaded, and each claim checked, once a process."""

from functools import cache
from pathlib import Path

from higs.gate import papers, suite
from higs.gate.claim_checker import Checker, result_without_proof, search_counterexample, search_example
from higs.gate.results import Result, Scope, SearchDepth
from higs.gate.strictness import held_to_standard
from higs.outline import Paper
from higs.semantics import witness_search
from higs.semantics.witness_format import Witness

Files = tuple[Path, ...]


@cache
def _suite(files: Files) -> suite.Suite:
    return suite.load(files)


@cache
def checker_for(files: Files, search: bool = False) -> Checker:
    """Returns this process's one checker for the files. With `search` it looks for certificates that are not stored."""
    return Checker(_suite(files).claims, search=search, diagnose=False)


def list_claims(files: Files) -> tuple[list[Result], tuple[str, ...]]:
    """Returns every claim, undecided until it is checked, and the ids of those in the files."""
    return [result_without_proof(claim, "undecided") for claim in _suite(files).claims.values()], _suite(files).own


def outline(files: Files, alone: bool) -> Paper:
    """Returns the paper that the files make up if they are taken `alone`, and otherwise the audited one."""
    return papers.own(_suite(files)) if alone else papers.audited(_suite(files))


def list_claims_apart() -> list[str]:
    """Returns the ids of the claims that a second process can check with few lemmas proved twice, in the best order."""
    return [claim.id for claim in suite.apart(_suite(()).claims.values())]


def list_properties() -> list[Result]:
    """Returns every property, undecided until it is run."""
    return [found.described("undecided") for found in suite.properties().values()]


def check_claim(files: Files, claim_id: str, abandoned: set[str], strict: bool) -> Result:
    """Checks one claim. The `abandoned` claims have run out of time already, and are not tried again as lemmas."""
    checker = checker_for(files, strict)
    checker.abandoned |= abandoned
    return papers.featured(held_to_standard(checker.claims[claim_id], checker.result(claim_id), strict=strict))


def refute(files: Files, claim_id: str, depth: SearchDepth, seconds: float) -> witness_search.Search:
    """Searches for a counterexample to a claim, without running its proof."""
    return search_counterexample(_suite(files).claims[claim_id], depth, seconds)


def exemplify(files: Files, claim_id: str, depth: SearchDepth, seconds: float) -> Witness | None:
    """Searches for an example of what a claim assumes, without running its proof."""
    return search_example(_suite(files).claims[claim_id], depth, seconds)


def run_property(property_id: str, scope: Scope, seed: int) -> Result:
    """Tries one property on the cases that the scope and the seed determine."""
    return suite.properties()[property_id].run(scope, seed)
