"""Notices a tolerance that no number of the model takes up. The verdict is then not about the box that was meant."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from higs.basics.errors import InputError
from higs.loops.readers import names, parameter_values
from higs.loops.readers.doubt import Doubt
from higs.loops.readers.formats.named_values import Table
from higs.loops.readers.interpretation import find_models

HOLDERS = (names.PARAMETERS, "params", "tolerances", "ranges", "uncertainty", "uncertainties")  # tables of ranges
RANGED = ("M", "K", "D", "damping", "gain", *names.TIME, names.OWN_DELAY, "delay", "kh", "wh")
REMEDY = f"Name it under [{names.PARAMETERS}], at the top level, and write that name in the place of its number."
DEEPEST = 8  # tables, one inside another
MOST_NAMED = 5
_ONLY_NUMBERS = re.compile(r"[\d\s.,eE%±+/−–-]*\d[\s.%]*")  # and not a note that mentions an accuracy
Keys = tuple[str, ...]


def doubts(table: Table) -> list[Doubt[Any]]:
    """Returns a warning if the table, from which a plant was read, still holds ranges."""
    stray = [".".join(keys) for keys, value, holder in _entries(table) if _is_a_range(keys, value, holder)]
    if not stray:
        return []
    which = ", ".join(stray if len(stray) <= MOST_NAMED else [*stray[:MOST_NAMED], "…"])
    return [Doubt(f"no number of the model depends on the range in {which}, so that was ignored", REMEDY)]


def hint(table: Table) -> str:
    """Returns a sentence to add to an error, if a table with ranges stands where it does not count."""
    for keys, value, holder in _entries(table):
        if len(keys) > 1 and keys[0] != names.PARAMETERS and _is_a_range(keys, value, holder):
            return f" Parameters count only in the table [{names.PARAMETERS}], and not in [{'.'.join(keys[:-1])}]."
    return ""


def _entries(table: Table, path: Keys = ()) -> Iterator[tuple[Keys, Any, Table]]:
    """Yields each value at any depth, with the keys that lead to it and the table that it is in."""
    for key, value in table.items():
        yield (*path, str(key)), value, table
        if isinstance(value, Mapping) and len(path) < DEEPEST:
            yield from _entries(value, (*path, str(key)))


def _is_a_range(keys: Keys, value: Any, holder: Table) -> bool:
    """Whether it is text with a ±, or two ends under a name of the model's in a table that is named for ranges."""
    if parameter_values.has_tolerance(value):
        return bool(_ONLY_NUMBERS.fullmatch(value[:200]))
    if len(keys) > 1 and names.among(keys[-2], HOLDERS) and keys[-1] in RANGED and isinstance(value, list | tuple):
        with suppress(InputError):
            low, high = parameter_values.read(keys[-1], value)
            return low < high and not any(find_models.models(holder))
    return False
