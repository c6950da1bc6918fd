"""Applies the gate's demands beyond a proof. A built-in claim needs a certificate for each step that Z3 decided.

Under `strict` every claim needs those, and an example of each premise.

They are applied last, to a finished result. So they never block a lemma, nor change what is found about an altered
claim.
"""

from dataclasses import replace

from higs import notation
from higs.claims import Claim
from higs.gate import certificate_files
from higs.gate.results import HINTS, Failure, Result

REFRESH_ADVICE = f"Run `{certificate_files.COMMAND}` to find the certificates again."
EXAMPLE_ADVICE = "Check that the premise can hold, then suggest exact values with `example=`."


def held_to_standard(claim: Claim, result: Result, *, strict: bool) -> Result:
    """Returns the result, made "undecided" if it lacks a certificate or an example that is demanded."""
    if not result.ok:
        return result
    failure = _shortfall(claim, result, strict)
    if failure is None:
        return result
    return replace(result, status="undecided", failure=failure)


def _shortfall(claim: Claim, result: Result, strict: bool) -> Failure | None:
    """Returns the first thing that is asked of the claim and that its result lacks, if there is one."""
    if claim.built_in and result.stale:
        return Failure("its stored certificates are missing or stale", details=(REFRESH_ADVICE,))
    if (claim.built_in or strict) and not result.solver_free:
        return _z3_failure(claim, result)
    if strict and not result.premise_has_example:
        lacking = (f"The premise: {notation.text(p.formula)}" for p in result.premises if p.example is None)
        reason = "no example of its premise was found, so it may be true only vacuously"
        return Failure(reason, details=(*lacking, EXAMPLE_ADVICE))
    return None


def _z3_failure(claim: Claim, result: Result) -> Failure:
    """Returns the failure that names the step or the lemmas through which the claim rests on Z3's word."""
    if result.uncertified:
        step = result.steps[result.uncertified[0] - 1]
        details = (f"The step: {notation.text(step.formula)}", HINTS)
        return Failure(f"Z3 accepts step {step.number}, but no certificate was found", step.number, details=details)
    lemmas = ", ".join(result.uncertified_lemmas) or "a lemma"
    return Failure(f"it rests on Z3's word through {lemmas}", details=(REFRESH_ADVICE,) if claim.built_in else ())
