"""Joins the tables of parameters that an input has, and the user's overrides, into one set of names."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from higs.basics.errors import InputError, unknown
from higs.loops.models.expression import Box, Range
from higs.loops.parsing import diagrams, sums
from higs.loops.readers import formulas, names, parameter_values
from higs.loops.readers.doubt import Doubt
from higs.loops.readers.formats.named_values import Table
from higs.loops.readers.formulas import Formula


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
            if not (isinstance(name, str) and re.fullmatch(sums.NAME, name)):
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


def require_defined(found: Sequence[Formula], box: Box) -> None:
    """Refuses a formula that names no parameter, and a range in a sample period."""
    for formula in found:
        for name in formula.names:
            if name not in box:
                raise InputError(f"{formula.entry} is '{formula.text[:60]}'. {unknown_name(name, box)}")
    require_fixed_period(found, ranged(box))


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


def ranged(box: Box) -> list[str]:
    """Returns the parameters that have more than one value."""
    return [name for name, span in box.items() if span.low < span.high]


def used_names(found: Sequence[Formula], *, has_other_readings: bool) -> list[str]:
    """Returns the parameters that some reading of the input depends on."""
    return formulas.names_in(formula for formula in found if has_other_readings or formula.role != "spare")


def unused_ranges(box: Box, used: Collection[str], passed_over: Sequence[Table] = ()) -> list[Doubt[Any]]:
    """Returns a warning for the ranges that change nothing.

    A table that nothing refers to may hold anything, so there only a ± shows that a range is meant.
    """
    unused = [name for name in ranged(box) if name not in used]
    for table in passed_over:
        unused += [str(name) for name, value in table.items() if parameter_values.has_tolerance(value)]
    return [
        Doubt(
            f"the parameter {name} has a range, but no number of the model or the loop depends on it",
            f'Write "{name}" in the place of its number, or remove it.',
        )
        for name in dict.fromkeys(unused)
    ]
