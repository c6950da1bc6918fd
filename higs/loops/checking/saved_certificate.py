"""Verifies a saved certificate, with no search."""

from decimal import ROUND_DOWN, ROUND_UP

from higs.basics import numbers
from higs.loops.checking.box_checker import BoxChecker
from higs.loops.checking.checker import Checker
from higs.loops.checking.hypotheses import Hypotheses
from higs.loops.models import description
from higs.loops.models.expression import ranged
from higs.loops.models.loop import DiagramLoop, Loop
from higs.loops.models.plant import Plant
from higs.loops.parsing import box_certificates, certificates
from higs.loops.parsing.fields import Table


def recheck(record: Table, loop: Loop) -> tuple[bool, str]:
    """Checks the record's claim about the loop that was parsed from it.

    Returns whether it holds, and a message that says what it shows or where it fails.
    """
    claim, checker = certificates.claim(record, loop), Checker(loop)
    if fault := checker.fault(claim):
        return False, f"The certificate proves nothing: {fault}."
    proved, rate = checker.proved, ""
    if proved.decay:
        rate = f", with the rate {numbers.decimal(proved.decay.rate, rounding=ROUND_UP)} a step"
    elif proved.growth:
        rate = f", with growth by {numbers.decimal(proved.growth.rate, rounding=ROUND_DOWN)} a step"
    rows = description.rows(loop)
    for ends, bounds in proved.gains.items():
        figures = (f"{norm} ≤ {numbers.decimal(bounds[norm].bound, rounding=ROUND_UP)}" for norm in bounds)
        rows.append((f"gain {ends}", ", ".join(figures)))
    for place, plant in _models(loop).items():
        if has_unproved_storage(plant):  # Format 1 allows one, so it cannot be refused.
            words = f"P{place}, which does not meet Lemma 1's conditions. The verdict does not rest on it"
            rows.append(("not verified", words))
    return True, f"This loop is {proved.verdict}{rate}." + "".join(f"\n  {name}: {words}" for name, words in rows)


def recheck_box(record: Table) -> tuple[bool, str]:
    """Does the same for the certificate of a loop with parameters."""
    family = box_certificates.family(record)
    checker = BoxChecker(family)
    if fault := checker.fault(box_certificates.claim(record, family)):
        return False, f"The certificate proves nothing: {fault}."
    proved, has_ranges = checker.proved, bool(ranged(family.box))
    if proved.verdict == "undecided" and not (proved.share or proved.margin):
        return False, "The certificate proves nothing: it has no verdict, no share and no margin."
    at = next(iter(checker.unstable_in(family.box)), None) if has_ranges else None
    scope = {"stable": " for every value in the ranges", "unstable": " at a point of the ranges"} if has_ranges else {}
    rows = [
        *description.rows(family.at(at or family.nominal)),
        *description.box_rows(family.box, family.counts, proved, at),
    ]
    lines = "".join(f"\n  {name}: {words}" if name else f"; {words}" for name, words in rows)
    return True, f"This loop is {proved.verdict}{scope.get(proved.verdict, '')}.{lines}"


def has_unproved_storage(plant: Plant) -> bool:
    """Says whether the plant comes with a P that is not shown to meet Lemma 1's conditions. No verdict rests on one."""
    return "P" in plant.matrices and not Hypotheses(plant).storage


def _models(loop: Loop) -> dict[str, Plant]:
    """Returns every model in the certificate, by the words that say where it is."""
    if isinstance(loop, DiagramLoop):
        return {f" of block '{name}'": block.given for name, block in loop.diagram.blocks.items() if block.given}
    return {"": loop.plant}
