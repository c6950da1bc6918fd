"""Reads Abaqus's default format: a node and a degree of freedom for the row and for the column, and a value."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from higs.basics.errors import InputError
from higs.loops.readers import values

Freedom = tuple[int, int]  # a node, and one of its degrees of freedom
Entries = dict[tuple[Freedom, Freedom], str]
SHOWN = 12  # coordinates in a note


def places(rows: Sequence[Sequence[str]]) -> list[tuple[Freedom, Freedom]] | None:
    """Returns the row and the column of each line, if every line could have those. Internal nodes are negative."""
    found = []
    for row in rows:
        if len(row) != 5 or not all(re.fullmatch(r"-?[1-9][0-9]{0,17}", cell) for cell in row[:4]):
            return None
        first, first_freedom, second, second_freedom = map(int, row[:4])
        if min(first_freedom, second_freedom) < 1:
            return None
        found.append(((first, first_freedom), (second, second_freedom)))
    return found


def entries(where: Sequence[tuple[Freedom, Freedom]], rows: Sequence[Sequence[str]], path: Path) -> Entries:
    """Returns the whole matrix. Unless some entry is given on both sides of the diagonal, the lines are one half."""
    given: Entries = {}
    for (i, j), row in zip(where, rows, strict=True):
        if (i, j) in given:
            raise InputError(f"{path} gives the entry of {_named(i)} and {_named(j)} twice. Assemble the matrix first.")
        given[i, j] = row[4]
    if any(i != j and (j, i) in given for i, j in given):
        return given
    return given | {(j, i): value for (i, j), value in given.items()}


def ordered(freedoms: Iterable[Freedom], path: Path) -> tuple[Freedom, ...]:
    """Sorts the coordinates: by node, with the internal nodes −1, −2, … last, and then by degree of freedom."""
    result = tuple(sorted(set(freedoms), key=lambda each: (each[0] < 0, abs(each[0]), each[1])))
    if len(result) > values.MAX_STATES:
        raise InputError(f"{path} has {len(result)} coordinates, beyond the limit of {values.MAX_STATES} states.")
    return result


def note(freedoms: Sequence[Freedom]) -> str:
    """Says which node and degree of freedom each coordinate is."""
    shown = "; ".join(f"{j} is {_named(each)}" for j, each in enumerate(freedoms[:SHOWN], 1))
    rest = "; and so on by node and degree of freedom, with the internal nodes last" if len(freedoms) > SHOWN else ""
    return f"Of the {len(freedoms)} coordinates, {shown}{rest}."


def _named(freedom: Freedom) -> str:
    return f"node {freedom[0]}, dof {freedom[1]}"
