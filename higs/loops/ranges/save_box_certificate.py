"""Writes the certificate of a loop with parameters as JSON, in the form that the strict parser reads."""

from typing import Any

from higs.basics import text_files
from higs.loops import save_certificate
from higs.loops.models.box_certificate import BoxCertificate, BoxLyapunov, Part
from higs.loops.parsing.families import Family
from higs.loops.save_certificate import as_text, shortest


def certificate_text(family: Family, proved: BoxCertificate) -> str:
    """Returns the certificate as JSON text."""
    claims = {"share": proved.share, "margin": proved.margin._asdict() if proved.margin else None}
    record = {
        "verdict": proved.verdict,
        "parameters": family.box,
        **{key: claim for key, claim in claims.items() if claim},
        "diagram": family.table,
        "parts": [_part(part) for part in proved.parts],
    }
    points = [as_text({"at": values}, shortest) | save_certificate.claim(proof) for values, proof in proved.points]
    return text_files.json_text(as_text(record, shortest) | {"points": as_text(points)})


def _part(part: Part) -> dict[str, Any]:
    table: dict[str, Any] = {"ranges": part.box, "argument": part.argument}
    if (evidence := part.evidence) is None:
        return table
    table |= {"rate": evidence.rate, **evidence.expansion._asdict()}
    if isinstance(evidence, BoxLyapunov):
        return table | {"multiplier": evidence.multiplier, "form": evidence.X, "slopes": evidence.slopes}
    cones = save_certificate.by_name({(letter,): its for letter, its in evidence.cones.items()}, evidence.pieces)
    return table | {"cones": cones, "slopes": evidence.slopes} | save_certificate.pieces_table(evidence.pieces)
