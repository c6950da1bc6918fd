"""Checks a claim where it was written: in a notebook, or at the prompt."""

from higs.basics.errors import InputError
from higs.claims import Claim
from higs.gate import diagnosis, suite
from higs.gate.results import Result, SearchDepth
from higs.gate.strictness import held_to_standard


def prove(claim: Claim, *lemmas: Claim, strict: bool = False, search: SearchDepth = "quick") -> Result:
    """Checks a claim in this process, with no hard time limit. It may use the built-in claims and the `lemmas`.

    `strict` and `search` are as for `check`.
    """
    from higs.gate.claim_checker import Checker, diagnosed  # It loads the solvers, which `check` leaves to workers.

    diagnosis.require_depth(search)
    if not all(isinstance(argument, Claim) for argument in (claim, *lemmas)):
        raise InputError("prove takes functions decorated with @claim. For an id or a file, use check.")
    checker = Checker(suite.load(extra=[claim, *lemmas]).claims, search=strict, diagnose=False)
    return held_to_standard(claim, diagnosed(claim, checker.result(claim.id), search), strict=strict)
