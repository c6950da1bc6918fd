"""Checks a claim where it was written: in a notebook, or at the prompt."""

from higs.basics.errors import InputError
from higs.claims import Claim
from higs.gate import suite
from higs.gate.results import Result
from higs.gate.strictness import held_to_standard


def prove(claim: Claim, *lemmas: Claim, strict: bool = False) -> Result:
    """Checks a claim in this process, with no hard time limit. It may use the built-in claims and the `lemmas`.

    `strict` is as for `check`.
    """
    from higs.gate.claim_checker import Checker  # It loads the solvers, which `check` leaves to its workers.

    if not all(isinstance(argument, Claim) for argument in (claim, *lemmas)):
        raise InputError("prove takes functions decorated with @claim. For an id or a file, use check.")
    checker = Checker(suite.load(extra=[claim, *lemmas]).claims, search=strict)
    return held_to_standard(claim, checker.result(claim.id), strict=strict)
