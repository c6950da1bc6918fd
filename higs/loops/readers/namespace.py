"""Joins the tables of parameters that an input has, and the user's overrides, into one set of names."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from higs.basics.errors import InputError, unknown
from higs.loops.models.expression import Box, Range, ranged
from higs.loops.parsing import diagrams, expressions
from higs.loops.readers import find_formulas, formulas, names, parameter_values
from higs.loops.readers.doubt import Doubt
from higs.loops.readers.formats.named_values import Table
from higs.loops.readers.formulas import Formula
from higs.loops.readers.interpretation.read_options import ReadOptions

SETTINGS = ("C", "D", "damping", *names.TIME, names.OWN_DELAY, "delay", "kh", "wh")
ABOVE = "In TOML every key below [parameters] belongs to that table, so move it to the end of the file."
OPTIONS = "An option can name a parameter, as in --delay NAME."


class Definitions(NamedTuple):
    """One table of parameters, with its values not yet read."""

    table: Table
    place: str = ""  # the file, for a message
    block: str = ""  # the one whose model it came with

    def read(self) -> dict[str, Range]:
        """Returns the range of each parameter."""
        if self.place:
            with diagrams.blaming(self.place):
                return self._replace(place="").read()
        for name in self.table:
            if not (isinstance(name, str) and re.fullmatch(expressions.NAME, name)):
                raise InputError(
                    f"'{name}' cannot be a parameter. A name is made of letters, digits and underscores, "
                    "and starts with no digit."
                )
        return {name: parameter_values.read(name, value) for name, value in self.table.items()}


def table_in(source: Any) -> Table:
    """Returns the table called `parameters`, which is empty if there is none."""
    table = source.get(names.PARAMETERS) if isinstance(source, Mapping) else None
    return table if isinstance(table, Mapping) else {}


def joined(tables: Sequence[Definitions], overrides: Box, used: Collection[str]) -> dict[str, Range]:
    """Returns every parameter's range, in the files' order. A loop's own table, which is first, overrides the rest."""
    box: dict[str, Range] = {}
    blocks: dict[str, str] = {}
    for definitions in tables:
        for name, span in definitions.read().items():
            is_settled = name in overrides or name not in used or not blocks.get(name)
            if not is_settled and (span != box[name] or span.low < span.high):
                raise InputError(
                    f"The models of the blocks '{blocks[name]}' and '{definitions.block}' each define the parameter "
                    f"{name}, which could be meant as one value or as two. If it is one, define it in the loop's own "
                    "parameters too. If they are two, rename one of them."
                )
            box.setdefault(name, span)
            blocks.setdefault(name, definitions.block)
    return box | dict(overrides)


def narrowed(tables: Sequence[Definitions], box: Box, overrides: Collection[str]) -> list[Doubt[Any]]:
    """Returns a warning for each range in a block's file that the loop's own table takes values from."""
    return [
        Doubt(
            f"the loop's parameter {name} replaces the range that the model of block '{definitions.block}' gives it",
            "If they are two parameters, rename one of them.",
        )
        for definitions in tables
        for name, (low, high) in definitions.read().items()
        if name not in overrides and low < high and (low < box[name].low or high > box[name].high)
    ]


def require_defined(found: Sequence[Formula], known: Collection[str]) -> None:
    """Refuses a formula that cannot be parsed, or that has an unknown name."""
    for formula in found:
        for name in formula.names:
            if name not in known:
                raise InputError(f"{formula.entry} is '{formula.text[:60]}'. {unknown_name(name, known)}")


def require_fixed_period(found: Sequence[Formula], varied: Collection[str]) -> None:
    """Refuses a sample period that depends on one of these parameters."""
    for formula in found:
        if formula.role == "period" and (moving := [name for name in formula.names if name in varied]):
            raise InputError(
                f"{formula.entry} is '{formula.text[:60]}', but the sample period must be one number, "
                f"so {moving[0]} cannot have a range or a margin."
            )


def require_used(
    wanted: Collection[str], used: Collection[str], defined: Collection[str], implicit: Collection[str] = ()
) -> None:
    """Refuses a name that --set or a margin gives, unless the loop depends on it."""
    for name in wanted:
        if name in defined and name not in used:
            raise InputError(f"The parameter {name} is defined, but no number of the model or the loop depends on it.")
        if name not in used:
            raise unknown_name(name, [*used, *implicit])


def unknown_name(name: str, valid: Collection[str]) -> InputError:
    """Returns the error for a parameter that does not exist."""
    return unknown("parameter", name, dict.fromkeys(valid))


def in_use(found: Sequence[Formula], doubts: Sequence[Doubt[Any]] = ()) -> list[Formula]:
    """Returns the formulas that some reading may depend on, given the doubts about the input."""
    has_other_readings = any(doubt.other is not None for doubt in doubts)
    return [formula for formula in found if has_other_readings or formula.role != "spare"]


def unused(box: Box, used: Collection[str]) -> list[Doubt[Any]]:
    """Returns a warning for each range that changes nothing, and each number that looks like a setting and is none."""
    ranges = [name for name in ranged(box) if name not in used]
    warnings = [
        Doubt[Any](
            f"the parameter {name} has a range, but no number of the model or the loop depends on it",
            f'Write "{name}" in the place of its number, or remove it.',
        )
        for name in ranges
    ]
    return warnings + [
        Doubt(f"the parameter {name} changes nothing, because no expression names it", f"{ABOVE} {OPTIONS}")
        for name in box
        if name in SETTINGS and name not in (*used, *ranges)
    ]


def holds_its_own_users(table: Table) -> bool:
    """Whether a model inside the table of parameters has expressions in them, as when the heading comes too early."""
    return bool(formulas.found_in(find_formulas.in_plant(table, list(table), ReadOptions()).tree))
