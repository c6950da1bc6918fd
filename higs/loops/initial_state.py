"""Reads the state that a simulation starts from: as a list in a documented order, or by the names of the states."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from higs.basics import numbers
from higs.basics.errors import InputError, unknown
from higs.loops.balls import Floats

PRINTED = re.compile(r"\s*z\[0\]\s*[=≈]\s*")  # how a printed witness starts
LARGEST = 10**100


def read(
    x0: Any, xh0: Any, names: Sequence[str], elements: int, shorter: Sequence[Sequence[str]]
) -> tuple[list[Fraction] | None, Floats]:
    """Returns the linear states, or None if no start is given for them, and the states of the HIGS.

    The HIGS are the last `elements` of the names.

    A list has a number for each linear state, or for every name, or for each of one of the `shorter` orders.
    States that are left out are zero.
    """
    linear, higs = names[: len(names) - elements], names[len(names) - elements :]
    given = {} if x0 is None else _values(x0, "--x0", names, [linear, *shorter, names])
    if xh0 is not None and given.keys() & set(higs):
        raise InputError("--x0 gives the state of a HIGS already. Leave out --xh0.")
    if xh0 is not None:
        given |= _values(xh0, "--xh0", higs, [higs])
    x = None if x0 is None else [given.get(name, Fraction(0)) for name in linear]
    return x, np.array([given.get(name, 0) for name in higs], dtype=float)


def _values(given: Any, what: str, names: Sequence[str], orders: Sequence[Sequence[str]]) -> dict[str, Fraction]:
    """Reads one option's values by name. A list is taken in the first of the `orders` that has its length."""
    if isinstance(given, str):
        given = PRINTED.sub("", given)
        if "=" in given:
            given = _pairs(given, what)
    if isinstance(given, Mapping):
        for name in given:
            if name not in names:
                raise unknown("state", str(name), names)
        values = {name: numbers.typed(value, f"{name} in {what}") for name, value in given.items()}
    else:
        listed = numbers.typed_list(np.ravel(given) if isinstance(given, np.ndarray) else given, what)
        order = next((order for order in orders if len(order) == len(listed)), None)
        if order is None:
            shown = ", ".join(orders[0] if len(orders[0]) <= 12 else [*orders[0][:12], "…"])
            example = f", or names with values, as in {names[0]}=1" if names else ""
            raise InputError(f"{what} needs {len(orders[0])} number(s) separated by commas, for {shown}{example}.")
        values = dict(zip(order, listed, strict=True))
    if any(abs(value) > LARGEST for value in values.values()):
        raise InputError(f"The numbers of {what} must be below 1e100.")
    return values


def _pairs(text: str, what: str) -> dict[str, str]:
    """Reads names and values from text such as "q1=1, v1=-0.5", perhaps in brackets."""
    words = re.split(r"[\s,;]+", re.sub(r"\s*=\s*", "=", text.strip(" \t\n()[]{},;")))
    pairs = [word.split("=") for word in words]
    if any(len(pair) != 2 for pair in pairs) or len(dict(pairs)) < len(pairs):
        raise InputError(f"{what} must name each state once, with its value, as in q1=1,v1=-0.5.")
    return dict(pairs)
