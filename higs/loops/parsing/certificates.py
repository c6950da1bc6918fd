"""Parses a certificate. Whatever the checker would pass over is refused, so a valid file says nothing unproved."""

from higs.basics.errors import InputError
from higs.loops.models.certificate import Certificate, Evidence
from higs.loops.models.loop import DiagramLoop, Loop, PlantLoop
from higs.loops.parsing import diagrams, evidence, fields, gains, plants
from higs.loops.parsing.fields import Table

KEYS = ("format", "verdict", "arguments", "plant", "controller", "diagram", "gains", *evidence.KEYS)


def loop(record: Table) -> Loop:
    """Parses the loop that the certificate is about."""
    require_outline(record)
    if "diagram" in record:
        return diagrams.loop(record["diagram"])
    plant = plants.plant(record["plant"])
    return PlantLoop(plant, plants.controller(record["controller"], plant))


def require_outline(record: Table) -> None:
    """Refuses a certificate whose top-level keys are not those of the format."""
    if "diagram" in record and ("plant" in record or "controller" in record):
        raise fields.unchecked("A diagram holds its own plants and HIGS. Remove plant and controller.")
    tables = ("diagram",) if "diagram" in record else ("plant", "controller")
    if not (all(isinstance(record.get(name), dict) for name in tables) and isinstance(record.get("arguments"), list)):
        raise InputError(
            "A certificate needs the tables 'plant' and 'controller', or 'diagram', and the list 'arguments'."
        )
    if unknown_keys := [name for name in record if name not in KEYS]:
        raise fields.unchecked(f"Remove {unknown_keys[0]}.")


def claim(record: Table, about: Loop) -> Certificate:
    """Parses what the certificate says of its loop. Evidence counts as an argument, even if it is not listed as one."""
    arguments: dict[str, Evidence | None] = dict.fromkeys(map(str, record["arguments"]))
    if len(arguments) < len(record["arguments"]):
        raise fields.unchecked("Give each argument once.")
    channels = len(about.diagram.elements) if isinstance(about, DiagramLoop) else about.plant.channels
    arguments |= {found.ARGUMENT: found for found in evidence.parse_all(record, channels)}
    bounds = gains.parse_all(record["gains"]) if "gains" in record else {}
    return Certificate(str(record.get("verdict")), arguments, bounds)
