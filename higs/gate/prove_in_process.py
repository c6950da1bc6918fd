"""Checks a claim where it was written: in a notebook, or at the prompt."""

from higs.basics.errors import InputError
from higs.claims import Claim
from higs.gate import diagnosis, suite
from higs.gate.results import Result, SearchDepth
from higs.gate.strictness import held_to_standard


def prove(claim: Claim, *lemmas: Claim, strict: bool = False, search: SearchDepth = "quick") -> Result:
    """Checks one claim in this process, with no hard time limit, and returns its `Result`.

    Args:
        claim: A function that is decorated with `@claim`.
        *lemmas: Your other claims that it uses. The built-in ones are always there.
        strict: Whether to take nothing on Z3's word, and to require an example of every premise.
        search: How far to look for a counterexample when a proof fails: "quick", "long" or "none".
    """
    from higs.gate.claim_checker import Checker, diagnosed  # It loads the solvers, which `check` leaves to workers.

    diagnosis.require_depth(search)
    if not all(isinstance(argument, Claim) for argument in (claim, *lemmas)):
        raise InputError("prove takes functions decorated with @claim. For an id or a file, use check.")
    checker = Checker(suite.load(extra=[claim, *lemmas]).claims, search=strict, diagnose=False)
    return held_to_standard(claim, diagnosed(claim, checker.result(claim.id), search), strict=strict)
