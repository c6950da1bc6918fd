"""Says what a table with no model in it does hold, and what it lacks."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from higs.loops.readers import names
from higs.loops.readers.interpretation import find_models
from higs.loops.readers.interpretation.find_models import Table

# Matched against plain names, which may end in a unit.
FREQUENCY = re.compile(r"(freq|omega|hz|ω).*|[fw](hz|\W.*)?")
RESPONSE = re.compile(r"(mag|phase|imag|respon|resp$|fresp|frdata|frf|coh|ampl).*|([gh]?im|deg|db|ph|angle)(\W.*)?")
OTHER_RESPONSE = re.compile(r"[gh]|data")


def explained(table: Table, unread: Sequence[str]) -> str:
    places = list(_tables({**dict.fromkeys(unread, 1), **table}, ""))
    for where, inner in places:
        if columns := response_in(inner):
            return (
                f"No plant was found. {joined(columns)}{where} look like a measured frequency response, and a proof "
                "needs a model. Fit one first, by vector fitting or MATLAB's tfest, ssest or modalfit, and give its "
                "modes, its num and den, or its A, B and C."
            )
    if "__header__" in table:
        return "No plant was found in what loadmat returned. Give the path of the .mat file instead."
    held = ", ".join(map(str, [*_names(table), *unread][:12])) or "nothing"
    for where, inner in places:
        if all(find_models.key_for(inner, name) for name in "zpk"):
            return f"No plant was found. If z, p and k{where} are zeros, poles and a gain, give num and den instead."
    parts = [(where, *part) for where, inner in places for part in parts_of(inner)]
    if not parts:
        return f"No plant was found. A plant is {names.FORMS}. This one has: {held}."
    where, form, found, lacking = min(parts, key=lambda part: (len(part[3]), -len(part[2])))
    advice = " Give it, or measure a state with --output-state." if lacking == ["C"] else ""
    if form == "modal" and (key := _in_another_unit(dict(places)[where], found)):
        advice = (
            f" The unit of '{key}' is not read. A damping is a ratio or in percent; a gain has no unit in its name."
        )
    return (
        f"No plant was found. Of a {form} model there {'is' if len(found) == 1 else 'are'} {joined(found)}{where}, "
        f"but {joined(lacking)} {'is' if len(lacking) == 1 else 'are'} missing.{advice} "
        f"A plant is {names.FORMS}. This one has: {held}."
    )


def _names(table: Table) -> Iterator[str]:
    for key, value in table.items():
        yield from (f"{key}.{inner}" for inner in value) if isinstance(value, Mapping) and value else [str(key)]


def _in_another_unit(table: Table, found: Sequence[str]) -> str | None:
    return next((key for key in table if key not in found and names.column(re.split(r"[(\[]", str(key))[0])[0]), None)


def _tables(table: Table, path: str, depth: int = 0) -> Iterator[tuple[str, Table]]:
    yield (f" in '{path[1:]}'" if path else ""), table
    for key, value in table.items():
        if depth < find_models.DEEPEST and (inner := find_models.first_mode(value)):
            yield from _tables(inner, f"{path}.{key}", depth + 1)


def response_in(table: Table) -> list[str]:
    """The names of a frequency and of its responses, if the table has both."""
    frequencies = [str(key) for key in table if FREQUENCY.fullmatch(names.plain(key))]
    responses = [
        str(key) for key, value in table.items() if RESPONSE.fullmatch(names.plain(key)) or _could_be_data(key, value)
    ]
    return [frequencies[0], *responses[:2]] if frequencies and responses else []


def _could_be_data(key: str, value: Any) -> bool:
    return bool(OTHER_RESPONSE.fullmatch(names.plain(key))) and not isinstance(value, Mapping | str)


def parts_of(table: Table) -> Iterator[tuple[str, list[str], list[str]]]:
    """For each form of which the table has a part: the file's names for what it has, and ours for what it lacks."""
    columns = find_models.mode_keys(table)
    lacking = [names.COLUMNS[name] for name in names.MODE if name not in columns]
    if "freq_hz" in columns and lacking:
        yield "modal", list(columns.values()), lacking
    for form, required in names.REQUIRED.items():
        keys = {name: _key(table, form, name) for name in required if (form, name) != ("second order", "B")}
        found, lacking = [key for key in keys.values() if key], [name for name, key in keys.items() if not key]
        if found and lacking:
            yield form, found, lacking


def _key(table: Table, form: names.Form, name: str) -> str | None:
    aliases = names.ALIASES.get(form, {}).get(name, ())
    return find_models.key_for(table, name) or next((key for key in table if names.among(key, aliases)), None)


def joined(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
