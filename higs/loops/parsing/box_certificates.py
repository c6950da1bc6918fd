"""Parses the certificate of a loop with parameters. Whatever the checker would pass over is refused."""

from typing import Any

from higs.basics.errors import InputError, unknown
from higs.loops.models.box_certificate import (
    BoxCertificate,
    BoxLyapunov,
    BoxPiecewise,
    Expansion,
    Margin,
    Part,
    Point,
    Slopes,
)
from higs.loops.parsing import certificates, evidence, families, fields
from higs.loops.parsing.families import Family
from higs.loops.parsing.fields import Table

MOST = 1000  # parts, and points
OPTIONAL = ("share", "margin")
_EXPANSION = ("degree", "reciprocal", "coordinates")
PART_KEYS = {
    "theorem": (),
    BoxLyapunov.ARGUMENT: (*_EXPANSION, "rate", "form", "slopes", "multiplier"),
    BoxPiecewise.ARGUMENT: (*_EXPANSION, *evidence.PIECES, "slopes", "cones"),
}


def family(record: Table) -> Family:
    """Parses the loops that the certificate is about."""
    needed = {key: value for key, value in record.items() if key not in OPTIONAL}
    fields.table(needed, "top", ("format", "verdict", "parameters", "diagram", "parts", "points"))
    return Family(fields.table(record["diagram"], "diagram"), families.ranges(record["parameters"], "parameters"))


def claim(record: Table, about: Family) -> BoxCertificate:
    """Parses what the certificate says of its loops."""
    return BoxCertificate(
        str(record["verdict"]),
        tuple(_part(fields.table(table, "part"), about) for table in _list(record["parts"], "parts")),
        tuple(_point(fields.table(table, "point"), about) for table in _list(record["points"], "points")),
        fields.number(record["share"], "share") if "share" in record else None,
        _margin(record["margin"]) if "margin" in record else None,
    )


def _part(table: Table, about: Family) -> Part:
    argument = str(table.get("argument"))
    if argument not in PART_KEYS:
        raise unknown("argument", argument, PART_KEYS)
    fields.table(table, "part", ("ranges", "argument", *PART_KEYS[argument]))
    box = families.ranges(table["ranges"], "ranges", about.box)
    if argument == "theorem":
        return Part(box, None)
    reciprocal = tuple(map(str, _list(table["reciprocal"], "reciprocal")))
    if not set(reciprocal) <= set(box):
        raise fields.unchecked("The list reciprocal names parameters.")
    degree = int(evidence.matched_groups(table["degree"], evidence.COUNT, "a degree, such as 6")[0])
    expansion = Expansion(degree, reciprocal, fields.matrix(table["coordinates"], "coordinates"))
    if argument == BoxLyapunov.ARGUMENT:
        rate, X = fields.number(table["rate"], "rate"), fields.matrix(table["form"], "form")
        multiplier = fields.number_list(table["multiplier"], "multiplier")
        return Part(box, BoxLyapunov(expansion, rate, X, _slopes(table["slopes"]), multiplier))
    slopes = {a: _slopes(its) for a, its in fields.table(table["slopes"], "slopes").items()}
    cones = {a: evidence.parse_multipliers(texts, a) for a, texts in fields.table(table["cones"], "cones").items()}
    return Part(box, BoxPiecewise(expansion, evidence.pieces(table), slopes, cones))


def _slopes(table: Any) -> Slopes:
    return {name: fields.matrix(M, f"The slope in {name}") for name, M in fields.table(table, "slopes").items()}


def _point(table: Table, about: Family) -> Point:
    fields.require_known(table, ("at", "verdict", "arguments", *evidence.KEYS))
    given = fields.table(table.get("at"), "at", list(about.box))
    values = {name: fields.number(given[name], name) for name in about.box}
    _list(table.get("arguments"), "arguments")
    return Point(values, certificates.claim(table, about.at(values)))


def _margin(given: Any) -> Margin:
    table = fields.table(given, "margin", ("parameter", "stable", "unstable"))
    ends = [None if end is None else fields.number(end, "unstable") for end in _list(table["unstable"], "unstable")]
    if len(ends) != 2:
        raise InputError("The margin's unstable has a value below and one above, each of which may be null.")
    return Margin(str(table["parameter"]), families.span(table["stable"], "the margin"), (ends[0], ends[1]))


def _list(value: Any, what: str) -> list[Any]:
    if not isinstance(value, list) or len(value) > MOST:
        raise InputError(f"The certificate's {what} must be a list, of at most {MOST}.")
    return value
