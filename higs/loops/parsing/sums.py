"""Parses a signed sum of signals, such as "r - 2*stage[1]". It is matched against a pattern, and never evaluated."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.loops.models.diagram import Sum, Wire

LONGEST = 10_000  # characters
NAME = r"[^\W\d]\w*"
DECIMAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TERM = re.compile(rf"([-+]?) ?(?:({DECIMAL}(?: ?/ ?{DECIMAL})?) ?\* ?)?({NAME})(?: ?\[ ?([0-9]{{1,4}}) ?\])? ?")


class Term(NamedTuple):
    """A factor times a signal, or times one entry of it."""

    factor: Fraction
    signal: str
    entry: int | None  # counted from 1; None for the whole signal


def parse(text: Any) -> list[Term]:
    """Returns the terms of the sum in the text."""
    if not isinstance(text, str) or len(text) > LONGEST:
        raise InputError(f'An input is a sum of signals in quotes, such as "r - 2*y", of at most {LONGEST} characters.')
    rest = " ".join(re.sub("[−–]", "-", text).split())
    terms: list[Term] = []
    while rest or not terms:
        match = _TERM.match(rest)
        if not match or (terms and not match[1]):
            where = f" at '{rest[:20]}'" if terms else ""
            raise InputError(
                f"'{text[:60]}' cannot be read{where}. Write a signed sum of signals, each with an optional "
                'factor before it, such as "r - 2*y + 1/3*z[1]". A factor that is a parameter needs a gain block.'
            )
        factor = numbers.exact(match[1] + (match[2] or "1"), "A factor")
        terms.append(Term(factor, match[3], int(match[4]) if match[4] else None))
        rest = rest[match.end() :]
    return terms


def width(terms: Sequence[Term], widths: Mapping[str, int]) -> int:
    """Returns the width of the first term whose width is known, or 0."""
    for term in terms:
        if term.entry is not None:
            return 1
        if known := widths.get(term.signal):
            return known
    return 0


def entries(terms: Sequence[Term], widths: Mapping[str, int]) -> list[Sum]:
    """Returns the sum entry by entry. Every signal's width must be known."""
    rows: list[dict[Wire, Fraction]] = [{} for _ in range(width(terms, widths))]
    for factor, signal, entry in terms:
        if entry is not None and not 1 <= entry <= widths[signal]:
            raise InputError(f"There is no {signal}[{entry}]: '{signal}' has width {widths[signal]}, counted from 1.")
        picked = range(widths[signal]) if entry is None else [entry - 1]
        if len(picked) != len(rows):
            raise InputError(
                f"'{terms[0].signal}' and '{signal}' are added, but their widths are {len(rows)} and {len(picked)}. "
                "Pick one entry of a signal as in y[1]."
            )
        for row, j in zip(rows, picked, strict=True):
            row[signal, j] = row.get((signal, j), 0) + factor
    return [{wire: factor for wire, factor in row.items() if factor} for row in rows]
