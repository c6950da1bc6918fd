"""Lets --set and a margin name a loop's own numbers, such as kh or stage.delay, as if they were parameters."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.loops.models.expression import Box, Range
from higs.loops.models.plant import MAX_CHANNELS
from higs.loops.parsing import blocks
from higs.loops.readers import find_formulas, formulas
from higs.loops.readers.doubt import Doubt
from higs.loops.readers.formulas import Formula

DEFAULTS: dict[str, Any] = {"delay": Fraction(0), "gain": Fraction(1)}
Keys = dict[str, Any]  # of a block, or the options that go with a plant. They may hold formulas.


class Spot(NamedTuple):
    """Where one of the loop's own numbers is."""

    block: str  # empty for the options that go with a plant
    key: str
    channel: int | None = None  # counted from 0, if the key has several
    channels: int = 1


class Named(NamedTuple):
    """The implicit parameters that are in use."""

    box: dict[str, Range]
    keys: dict[str, str]  # for each name as it was typed, the one in `box`


def of_options(options: Keys, wanted: Collection[str]) -> dict[str, Spot]:
    """Returns the names of the numbers among a plant's options. Those that are wanted can stand in for --kh."""
    spots = {"delay": Spot("", "delay")}
    if "kh" not in options:
        return spots
    numbered = [j for j in range(1, MAX_CHANNELS + 1) if f"kh{j}" in wanted]
    channels = len(_listed(options["kh"])) or max(numbered, default=1)
    return dict(_of_gains("", options, channels)) | spots


def of_blocks(given: Mapping[str, Keys]) -> dict[str, Spot]:
    """Returns the names of the numbers of a loop file: with their block's name, and alone where that is plain."""
    own: list[tuple[str, Spot]] = []
    for block, keys in given.items():
        if blocks.is_higs(keys):
            own += _of_gains(block, keys, len(_listed(keys.get("kh"))))
        elif blocks.is_gain(keys) and np.asarray(keys.get("gain", 1), dtype=object).size == 1:
            own.append(("gain", Spot(block, "gain")))
        own.append(("delay", Spot(block, "delay")))
    holders = Counter(key for keys in given.values() for key in keys)
    alone = {name: spot for name, spot in own if spot.key in given[spot.block] and holders[spot.key] == 1}
    return alone | {f"{spot.block}.{name}": spot for name, spot in own}


def _of_gains(block: str, keys: Keys, channels: int) -> Iterator[tuple[str, Spot]]:
    for key in ("kh", "wh"):
        count = len(_listed(keys.get(key)))
        if channels == 1 or (key == "wh" and count <= 1):
            yield key, Spot(block, key)
        if channels > 1 and count in (0, 1, channels):
            yield from ((f"{key}{j + 1}", Spot(block, key, j, channels)) for j in range(channels))


def _listed(value: Any) -> list[Any]:
    """Returns the entries of a value that is one number or several."""
    if value is None:
        return []
    if find_formulas.is_numbers(value):
        return list(numbers.typed_list(value, "It"))
    return list(np.asarray(value, dtype=object).flat)


def put(
    holders: Mapping[str, Keys],
    spots: Mapping[str, Spot],
    overrides: Box,
    also: Collection[str],
    taken: Collection[str],
) -> Named:
    """Puts a formula at each spot that is named, unless a parameter has taken that name."""
    wanted = [name for name in dict.fromkeys([*overrides, *also]) if name in spots and name not in taken]
    named, at = Named({}, {}), dict[Spot, str]()
    for typed in sorted(wanted, key=lambda name: spots[name].channel is not None):  # wh comes before wh2.
        spot = spots[typed]
        if spot in at and typed in overrides:
            raise InputError(f"{at[spot]} and {typed} are the same number. Set it once.")
        if spot in at:
            named.keys[typed] = at[spot]
            continue
        old = _swap(holders[spot.block], spot, Formula(typed, typed, "delay" if spot.key == "delay" else "number"))
        at[spot] = named.keys[typed] = typed
        named.box[typed] = _range(typed, old, overrides)
    return named


def shadowed(holders: Mapping[str, Keys], spots: Mapping[str, Spot], used: Collection[str]) -> Iterator[Doubt[Any]]:
    """Warns of a parameter that is called kh or wh, where that number of the HIGS is written without it."""
    for name, spot in spots.items():
        given = holders[spot.block].get(spot.key)
        is_a_gain = spot.key in ("kh", "wh") and given is not None
        if is_a_gain and name in used and name not in formulas.names_in(formulas.found_in(given)):
            yield Doubt(
                f"the {name} of the HIGS does not follow the parameter {name}", f'If it should, give it as "{name}".'
            )


def _swap(keys: Keys, spot: Spot, formula: Formula) -> Any:
    """Puts the formula at the spot, and returns what was there."""
    entries = _listed(keys.get(spot.key)) or [DEFAULTS.get(spot.key)]
    if spot.channel is None:
        if len(entries) > 1:
            raise InputError(f"{formula.entry} must be one number.")
        keys[spot.key] = formula
        return entries[0]
    entries *= spot.channels // len(entries)
    old, entries[spot.channel] = entries[spot.channel], formula
    keys[spot.key] = entries
    return old


def _range(typed: str, old: Any, overrides: Box) -> Range:
    """Returns the override, or else the number that was there. An expression stays, since its ranges would be lost."""
    if isinstance(old, Formula) and old.names:
        raise InputError(f"{typed} is the expression '{old.text[:60]}'. Name one of its parameters instead.")
    if typed in overrides:
        return overrides[typed]
    if old is None:
        raise InputError("Give the controller, with --kh and --wh.")
    number = old.value({}) if isinstance(old, Formula) else numbers.typed(old, typed)
    return Range(number, number)
