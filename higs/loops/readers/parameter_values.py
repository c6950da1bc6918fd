"""Reads the value of a parameter: a number, a number with a tolerance, or two ends."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.loops.models.expression import Range

FORMS = 'Give a number, a tolerance as in "0.04 ± 10%" or "0.04 +- 0.004", or two ends as in [1.8, 2.2].'
_PLUS_MINUS = re.compile(r"±|\+/?[-−–]")


def read(name: str, value: Any) -> Range:
    """Returns the parameter's range. A float means the decimal that it prints as."""
    what = f"The parameter {name}"
    require_decoded(value, what)
    try:
        low, high = _ends(value, what)
    except InputError:
        raise InputError(f"{what} is {_shown(value)}, which cannot be read. {FORMS}") from None
    if low > high and has_tolerance(value):
        raise InputError(f"{what} is {_shown(value)}, but a tolerance cannot be negative.")
    if low > high:
        raise InputError(f"{what} is {_shown(value)}. Give the lower end first.")
    return Range(low, high)


def _ends(value: Any, what: str) -> Range:
    if has_tolerance(value):
        first, second = (part.strip() for part in _PLUS_MINUS.split(value, maxsplit=1))
        middle, tolerance = numbers.exact(first, what), numbers.exact(second.removesuffix("%"), what)
        if second.endswith("%") and tolerance > 0:
            tolerance *= abs(middle) / 100
        return Range(middle - tolerance, middle + tolerance)
    is_bracketed = isinstance(value, str) and value.strip().startswith("[")
    if is_bracketed or isinstance(value, list | tuple) or np.ndim(value):
        ends = numbers.typed_list(value, what)
        if len(ends) != 2:
            raise InputError(FORMS)
        return Range(*ends)
    number = numbers.typed(value, what)
    return Range(number, number)


def _shown(value: Any) -> str:
    if isinstance(value, Mapping):
        return "a table"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(str, value[:6]))[:60]}]"
    return f"'{str(value)[:60]}'"


def require_decoded(value: Any, what: str) -> None:
    """Refuses text from a file in an old code page. The lost character may have been ±, or as well a dash."""
    if isinstance(value, str) and "\N{REPLACEMENT CHARACTER}" in value:
        raise InputError(f"{what} has a character that is not in UTF-8. Save the file as UTF-8, or write ± as +-.")


def has_tolerance(value: Any) -> bool:
    """Whether the value is text with a plus-or-minus sign."""
    return isinstance(value, str) and bool(_PLUS_MINUS.search(value))


def overrides(given: Any) -> dict[str, Range]:
    """Reads the argument `parameters`."""
    if given is None:
        return {}
    if not (isinstance(given, Mapping) and all(isinstance(name, str) for name in given)):
        raise InputError('parameters is a dict from names to values, such as {"m2": "0.02 ± 5%"}.')
    return {name: read(name, value) for name, value in given.items()}


def settings(texts: Iterable[str]) -> dict[str, str]:
    """Returns the values of the option --set, by name."""
    given: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not (name and value):
            raise InputError(f"--set takes NAME=VALUE, as in --set \"m2=0.02±5%\", and not '{text[:60]}'.")
        if name in given:
            raise InputError(f"--set gives {name} twice. Keep one.")
        given[name] = value[1:-1] if len(value) > 1 and value[0] == value[-1] and value[0] in "'\"" else value
    return given
