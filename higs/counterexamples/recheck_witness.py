"""Rechecks a saved counterexample in exact arithmetic, with no solver."""

import sys
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from higs.basics.errors import InputError, unknown
from higs.claims import Claim, hypothesis_names, remains
from higs.gate import suite
from higs.kernel.syntax import Formula
from higs.semantics import examples, witness_format

VERIFIED = ("format", "claim", "dropped", "remains", "verdict", "witness", "broken", "lemmas")
COMMENTARY = ("reason", "unsettled", "cites", "searched")  # about the search; no message repeats them


def recheck(record: Mapping[str, Any], files: Sequence[Path]) -> tuple[bool, str]:
    """Returns whether a saved counterexample is valid, and what it shows or where it fails.

    The record names a claim. What that claim states comes from the suite, never from the record.
    """
    _require_fields(record)
    name = record["claim"]
    lemmas = record.get("lemmas", {})
    with redirect_stdout(sys.stderr):
        claims = suite.load(files).claims
    for wanted in (name, *lemmas):
        if wanted not in claims:
            error = unknown("claim", wanted, claims, listed=False)
            raise InputError(f"{error} If the claim is your own, give its file with --claims.")
    given = claims[name].given
    dropped = hypothesis_names(name, [h.name for h in given], record["dropped"])
    left = remains(given, dropped)
    kept = "".join(f" Of {hypothesis}, {formula} remains." for hypothesis, formula in left.items())
    if record.get("verdict") != "counterexample" or record.get("broken", []) != list(lemmas):
        return False, "Its verdict, or its list of broken lemmas, is not what its witnesses show."
    if record.get("cites") or set(record.get("unsettled", [])) & set(lemmas):
        return False, "A counterexample cites no fact, and a lemma with a witness is not unsettled."
    if record.get("remains", left) != left:
        return False, f"Its 'remains' is not what the hypotheses leave behind.{kept or ' Nothing remains.'}"
    for claim_id, data in [(name, record["witness"]), *lemmas.items()]:
        if fault := _fault(claims[claim_id], dropped, data):
            return False, f"The witness against {claim_id} is wrong: {fault}."
    return True, f"Without {' and '.join(dropped) or 'dropping anything'}, {name} is false.{kept}"


def _require_fields(record: Mapping[str, Any]) -> None:
    """Refuses a record that lacks a field, has one that `drop` does not write, or has one of the wrong type."""
    if not (isinstance(record.get("claim"), str) and _is_list_of_distinct_texts(record.get("dropped"))):
        raise InputError("A witness file needs 'claim', an id, and 'dropped', a list of hypotheses, each once.")
    if record.get("witness") is None:
        raise InputError("This file holds no counterexample, so there is nothing to recheck.")
    for key in record:
        if key not in VERIFIED + COMMENTARY:
            raise InputError(f"A witness file holds only what `drop` writes. Remove '{key}'.")
    if not isinstance(record.get("lemmas", {}), dict):
        raise InputError("'lemmas' must be a table of witnesses, by id.")
    if not isinstance(record.get("reason", ""), str):
        raise InputError("'reason' must be text.")
    for key in ("unsettled", "cites", "searched"):
        if not _is_list_of_distinct_texts(record.get(key, [])):
            raise InputError(f"'{key}' must be a list of texts, each once.")


def _is_list_of_distinct_texts(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, str) for item in value) and len(set(value)) == len(value)


def _fault(claim: Claim, dropped: Sequence[str], data: Any) -> str | None:
    """Returns why the data is no counterexample to the claim without the hypotheses, or None if it is one."""
    given = claim.without(dropped).given
    remaining = [h.formula for h in given]
    witness, formula = examples.read(data, examples.denial(remaining, claim.statement))
    if not examples.is_well_formed(witness, formula):
        return "its values do not have the shapes of the claim's variables"
    if not examples.confirms(witness, formula):
        valued = {*witness.values, *witness.functions}
        closed = [h for h in given if examples.open_existentials(h.formula).free <= h.formula.free & valued]
        unmet = [h.name for h in closed if not examples.confirms(witness, h.formula)]
        return f"it does not satisfy {', '.join(unmet)}" if unmet else "it does not break the conclusion"
    if unread := witness_format.unread_keys(data, witness):
        # `drop` also makes the dropped hypotheses false if it can, and they may have variables of their own.
        denied = [~h.formula for h in claim.given if h.name in dropped and h.otherwise is not None]
        if not _is_exactly(data, examples.denial([*remaining, *denied], claim.statement)):
            raise InputError(f"A witness holds only what is checked. Remove {unread[0]} from that against {claim.id}.")
    return None


def _is_exactly(data: Any, formula: Formula) -> bool:
    """Whether the data is an example of the formula, with nothing left over."""
    try:
        witness, formula = examples.read(data, formula)
    except InputError:
        return False
    return not witness_format.unread_keys(data, witness) and examples.confirms(witness, formula)
