"""Parses the two ends of a gain, and the bounds on gains in a certificate."""

from typing import Any

from higs.basics.errors import InputError, unknown
from higs.loops.models.certificate import NORMS, Ends, GainBound, Gains, PiecewiseGain, Run, SectorGain
from higs.loops.models.diagram import Diagram, Sum
from higs.loops.models.gain_path import GainPath
from higs.loops.parsing import evidence, fields, sums

MOST_GAINS = 16  # paths in a certificate


def path(diagram: Diagram, ends: Ends) -> GainPath:
    """Returns the path from one entry of an external signal to a signal or a sum."""
    source, target = sums.parse(ends.source), sums.parse(ends.target)
    if len(source) > 1 or source[0].factor != 1:
        raise InputError(f"A gain is from one external signal, with no sign or factor, and '{ends.source}' is not one.")
    if (name := source[0].signal) in diagram.blocks:
        raise InputError(
            f"A gain is from an external signal, and '{name}' is a block. Add a signal to the input of a block, as "
            f'in input = "{name} + d", and take the gain from that.'
        )
    widths = {name: block.width for name, block in diagram.blocks.items()} | dict(diagram.external)
    (wire,) = _one_entry(source, dict(diagram.external), "external signal")
    return GainPath(diagram, wire, _one_entry(target, widths, "signal"))


def _one_entry(terms: list[sums.Term], widths: dict[str, int], what: str) -> Sum:
    for _, signal, entry in terms:
        if signal not in widths:
            raise unknown(what, signal, widths)
        if entry is None and widths[signal] > 1:
            raise InputError(f"'{signal}' has width {widths[signal]}. A gain needs one entry of it, as in {signal}[1].")
    return sums.entries(terms, widths)[0]


def parse_all(tables: Any) -> Gains:
    """Parses the list of gains in a certificate."""
    if not (isinstance(tables, list) and 1 <= len(tables) <= MOST_GAINS):
        raise InputError(f"gains must be a list of 1 to {MOST_GAINS} tables.")
    gains = {}
    for table in tables:
        norms = [norm for norm in NORMS if norm in fields.table(table, "gain")]
        fields.table(table, "gain", ("from", "to", *(norms or NORMS)))
        if not (isinstance(table["from"], str) and isinstance(table["to"], str)):
            raise InputError('The ends of a gain are signals in quotes, such as "d" and "r - y".')
        gains[Ends(table["from"], table["to"])] = {norm: _bound(norm, table[norm]) for norm in norms}
    if len(gains) < len(tables):
        raise fields.unchecked("Give each gain once.")
    return gains


def _bound(norm: str, table: Any) -> GainBound:
    found: SectorGain | PiecewiseGain
    if "form" in fields.table(table, norm):
        fields.table(table, norm, ("bound", "direct", "rate", "form", "multiplier", "output-multiplier"))
        found = SectorGain(
            fields.number(table["rate"], "rate"),
            fields.matrix(table["form"], "form"),
            fields.number_list(table["multiplier"], "multiplier"),
            fields.number_list(table["output-multiplier"], "output-multiplier"),
        )
    else:
        fields.table(table, norm, ("bound", "direct", *evidence.PIECES, "outputs"))
        outputs = {}
        for name, texts in fields.table(table["outputs"], "outputs").items():
            a, steps = evidence.matched_groups(name, f"{evidence.LETTER} {evidence.COUNT}", "a run, such as 'I 3'")
            outputs[Run(a, int(steps))] = evidence.parse_multipliers(texts, name)
        found = PiecewiseGain(evidence.pieces(table), outputs)
    return GainBound(norm, fields.number(table["bound"], "bound"), fields.number(table["direct"], "direct"), found)
