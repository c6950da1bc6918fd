"""Writes a certificate as JSON, in the form that the strict parser reads."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import flint

from higs.basics import numbers, text_files
from higs.loops import balls
from higs.loops.balls import ExactMatrix
from higs.loops.checking.saved_certificate import has_unproved_storage
from higs.loops.models.certificate import (
    Certificate,
    Evidence,
    GainBound,
    GrowingOrbit,
    LowRankForms,
    Lyapunov,
    Multipliers,
    PeriodicGrowth,
    Pieces,
    PiecewiseDecay,
    QuadraticGrowth,
    SectorGain,
)
from higs.loops.models.loop import DiagramLoop, Loop
from higs.loops.parsing import plants


def certificate_text(loop: Loop, certificate: Certificate) -> str:
    """Returns the certificate of the loop as JSON text."""
    return text_files.json_text(record(loop, certificate))


def record(loop: Loop, certificate: Certificate) -> dict[str, Any]:
    """Returns the certificate of the loop as plain tables, with its numbers as text."""
    claimed = claim(certificate)
    return dict(as_text({key: claimed[key] for key in ("verdict", "arguments")} | _loop_tables(loop) | claimed))


def claim(certificate: Certificate) -> dict[str, Any]:
    """Returns the verdict, its arguments and their evidence, with exact numbers."""
    whole: dict[str, Any] = {"verdict": certificate.verdict, "arguments": list(certificate.arguments)}
    for evidence in certificate.arguments.values():
        if evidence is not None:
            whole |= _evidence_table(evidence)
    if certificate.gains:
        whole["gains"] = [
            {"from": ends.source, "to": ends.target} | {norm: _gain_table(bound) for norm, bound in bounds.items()}
            for ends, bounds in certificate.gains.items()
        ]
    return whole


def as_text(value: Any, spelling: Callable[[Fraction | flint.fmpq], str] = str) -> Any:
    """Returns the value in plain lists and dicts, with each exact number as `spelling` writes it."""
    if isinstance(value, flint.fmpq_mat):
        return [list(map(spelling, row)) for row in value.tolist()]
    if isinstance(value, Mapping):
        return {key: as_text(item, spelling) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_text(item, spelling) for item in value]
    return spelling(value) if isinstance(value, Fraction | flint.fmpq) else value


def _loop_tables(loop: Loop) -> dict[str, Any]:
    if isinstance(loop, DiagramLoop):
        return {"diagram": loop.table}
    plant, controller = plants.plant_table(loop.plant), loop.controller
    if has_unproved_storage(loop.plant):
        del plant["P"]
    gains = {"kh": _per_channel(controller.kh), "wh": _per_channel(controller.wh)}
    return {"controller": gains | {"delay": controller.delay, "element": controller.element}, "plant": plant}


def _per_channel(numbers: Sequence[Fraction]) -> Fraction | Sequence[Fraction]:
    return numbers[0] if len(numbers) == 1 else numbers


def _evidence_table(evidence: Evidence) -> dict[str, Any]:
    if isinstance(evidence, GrowingOrbit):
        return {"growth": evidence.rate}
    table: dict[str, Any] = {"rate": evidence.rate}
    if isinstance(evidence, Lyapunov):
        multiplier = {"multiplier": evidence.multiplier} if evidence.multiplier else {}
        return table | {"overshoot": evidence.overshoot, **multiplier, "lyapunov": evidence.X}
    if isinstance(evidence, PeriodicGrowth):
        return {evidence.ARGUMENT: table | {"start": evidence.start, "word": list(map(" ".join, evidence.word))}}
    if isinstance(evidence, PiecewiseDecay):
        cones = {letter: _multipliers(item, evidence.pieces) for letter, item in evidence.cones.items()}
        table |= {"overshoot": evidence.overshoot, "swell": evidence.swell, "cones": cones}
    else:
        table["witness"] = evidence.witness
    if isinstance(evidence, QuadraticGrowth):
        table |= {"multiplier": evidence.multiplier, "form": evidence.X}
    else:
        table |= pieces_table(evidence.pieces)
    return {evidence.ARGUMENT: table}


def _gain_table(claim: GainBound) -> dict[str, Any]:
    evidence = claim.evidence
    table = {"bound": claim.bound, "direct": claim.direct, "rate": evidence.rate}
    if isinstance(evidence, SectorGain):
        multipliers = {"multiplier": evidence.multiplier, "output-multiplier": evidence.output_multiplier}
        return table | multipliers | {"form": evidence.X}
    return table | pieces_table(evidence.pieces) | {"outputs": by_name(evidence.outputs, evidence.pieces)}


def pieces_table(pieces: Pieces) -> dict[str, Any]:
    """Returns the runs, the forms and the multipliers of the edges."""
    return {"runs": pieces.runs, "forms": _forms(pieces.forms), "edges": by_name(pieces.edges, pieces)}


def by_name(multipliers: Mapping[Any, Multipliers], pieces: Pieces) -> dict[str, list[str]]:
    """Returns the multipliers of edges or of runs, under names such as 'I 3 G' or 'I 3'."""
    return {" ".join(map(str, key)): _multipliers(item, pieces) for key, item in multipliers.items()}


def _multipliers(multipliers: Multipliers, pieces: Pieces) -> list[str]:
    spelling = shortest if isinstance(pieces.forms, LowRankForms) else str
    return [f"{i} {j} {spelling(weight)}" for (i, j), weight in multipliers.items()]


def _forms(forms: Mapping[str, ExactMatrix]) -> Mapping[str, Any]:
    if not isinstance(forms, LowRankForms):
        return forms
    weights = {letter: _lower_triangle(Y) for letter, Y in forms.weights.items()}
    parts = {"common": _lower_triangle(forms.common), "rows": forms.rows, "weights": weights}
    return dict(as_text(parts, shortest))


def _lower_triangle(M: ExactMatrix) -> list[list[flint.fmpq]]:
    return [row[: i + 1] for i, row in enumerate(M.tolist())]


def shortest(number: Fraction | flint.fmpq) -> str:
    """Writes the number exactly: as a decimal if it is a short one, and otherwise as a fraction."""
    value = number if isinstance(number, Fraction) else balls.fraction(number)
    decimal = numbers.decimal(value, 60)
    return min(decimal, str(value), key=len) if Fraction(decimal) == value else str(value)
