"""Says what a table with no model in it does hold, and what it lacks."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from higs.loops.readers import names
from higs.loops.readers.formats.named_values import DEEPEST, Table
from higs.loops.readers.interpretation import find_models

# Matched against plain names, which may end in a unit.
FREQUENCY = re.compile(r"(freq|omega|hz|ω).*|[fw](hz|\W.*)?")
RESPONSE = re.compile(r"(mag|phase|imag|respon|resp$|fresp|frdata|frf|coh|ampl).*|([gh]?im|deg|db|ph|angle)(\W.*)?")
OTHER_RESPONSE = re.compile(r"[gh]|data")


class PartialModel(NamedTuple):
    """What a table has of one form of model."""

    form: names.Form
    found: list[str]  # under the file's names
    lacking: list[str]  # under the format's


def explain(table: Table, unread: Sequence[str]) -> str:
    """Returns the message for a table with no model. It names what comes nearest to one."""
    places = list(_every_table({**dict.fromkeys(unread, 1), **table}, ""))
    for where, inner in places:
        if columns := response_in(inner):
            return (
                f"No plant was found. {in_words(columns)}{where} look like a measured frequency response, and a proof "
                "needs a model. Fit one first, by vector fitting or MATLAB's tfest, ssest or modalfit, and give its "
                "modes, its num and den, or its A, B and C."
            )
    if "__header__" in table:
        return "No plant was found in what loadmat returned. Give the path of the .mat file instead."
    held = ", ".join(map(str, [*_held_names(table), *unread][:12])) or "nothing"
    for where, inner in places:
        if all(find_models.key_for(inner, name) for name in "zpk"):
            return f"No plant was found. If z, p and k{where} are zeros, poles and a gain, give num and den instead."
    parts = [(where, part) for where, inner in places for part in parts_of(inner)]
    if not parts:
        return f"No plant was found. A plant is {names.FORMS}. This one has: {held}."
    where, (form, found, lacking) = min(parts, key=lambda place: (len(place[1].lacking), -len(place[1].found)))
    advice = " Give it, or measure a state with --output-state." if lacking == ["C"] else ""
    if form == "modal" and (key := _in_another_unit(dict(places)[where], found)):
        advice = (
            f" The unit of '{key}' is not read. A damping is a ratio or in percent; a gain has no unit in its name."
        )
    return (
        f"No plant was found. Of a {form} model there {'is' if len(found) == 1 else 'are'} {in_words(found)}{where}, "
        f"but {in_words(lacking)} {'is' if len(lacking) == 1 else 'are'} missing.{advice} "
        f"A plant is {names.FORMS}. This one has: {held}."
    )


def _held_names(table: Table) -> Iterator[str]:
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from (f"{key}.{inner}" for inner in value)
        else:
            yield str(key)


def _in_another_unit(table: Table, found: Sequence[str]) -> str | None:
    """Returns a key that would name a column of modes but for its unit."""
    return next((key for key in table if key not in found and names.column(re.split(r"[(\[]", str(key))[0])[0]), None)


def _every_table(table: Table, path: str, depth: int = 0) -> Iterator[tuple[str, Table]]:
    """Yields the table and those inside it, each after the words that say where it is."""
    yield (f" in '{path[1:]}'" if path else ""), table
    for key, value in table.items():
        if depth < DEEPEST and (inner := find_models.first_mode(value)):
            yield from _every_table(inner, f"{path}.{key}", depth + 1)


def response_in(table: Table) -> list[str]:
    """Returns the names of a frequency and of its responses, if the table has both."""
    frequencies = [str(key) for key in table if FREQUENCY.fullmatch(names.plain(key))]
    responses = [
        str(key) for key, value in table.items() if RESPONSE.fullmatch(names.plain(key)) or _could_be_data(key, value)
    ]
    return [frequencies[0], *responses[:2]] if frequencies and responses else []


def _could_be_data(key: str, value: Any) -> bool:
    return bool(OTHER_RESPONSE.fullmatch(names.plain(key))) and not isinstance(value, Mapping | str)


def parts_of(table: Table) -> Iterator[PartialModel]:
    """Yields each form of which the table has some parts, and not all."""
    columns = find_models.mode_keys(table)
    lacking = [names.COLUMNS[name] for name in names.MODE if name not in columns]
    if "freq_hz" in columns and lacking:
        yield PartialModel("modal", list(columns.values()), lacking)
    for form, required in names.REQUIRED.items():
        keys = {name: _key(table, form, name) for name in required if (form, name) != ("second order", "B")}
        found, lacking = [key for key in keys.values() if key], [name for name, key in keys.items() if not key]
        if found and lacking:
            yield PartialModel(form, found, lacking)


def _key(table: Table, form: names.Form, name: str) -> str | None:
    aliases = names.ALIASES.get(form, {}).get(name, ())
    return find_models.key_for(table, name) or next((key for key in table if names.among(key, aliases)), None)


def in_words(words: Sequence[str]) -> str:
    """Joins the words as in "A, B and C"."""
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last
