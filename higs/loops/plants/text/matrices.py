"""Reads one matrix from a text file, whether dense or as row, column and value. A doubtful file is refused."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.loops.plants import names, values
from higs.loops.plants.text import cells, market
from higs.loops.plants.text.market import Entries

SYMMETRIC, SQUARE = ("M", "K", "D"), ("M", "K", "D", "A", "E", "P")
ROW, COLUMN = "(i|r|rows?)(index|idx)?", "(j|c|cols?|columns?)(index|idx)?"
REMEDY = "Put the line 'row,column,value' or the line 'dense' above its numbers."


@dataclass(frozen=True)
class Export:
    """A matrix from a file, with the interface of a sparse one."""

    path: Path
    shape: tuple[int, int]
    entries: Entries
    how: str
    # Triplets do not say how large the matrix is, nor whether they count from 0. They are kept as they were
    # numbered until `placed` is told.
    is_open: bool = False
    name: str = ""  # of the matrix that they were read as

    @property
    def note(self) -> str:
        return f"Read {self.path.name} as {self.how}, {self.shape[0]}×{self.shape[1]}."

    @property
    def counts_from_zero(self) -> bool:
        return any(0 in place for place in self.entries)

    def placed(self, first: int, shape: tuple[int, int]) -> "Export":
        entries = {(i - first, j - first): value for (i, j), value in self.entries.items()}
        return replace(self, shape=shape, entries=entries, how=f"{self.how}, counted from {first}", is_open=False)

    def toarray(self) -> Any:
        array = np.full(self.shape, "0", dtype=object)
        for place, value in self.entries.items():
            array[place] = value
        return array


def read(path: Path, name: str) -> Export:
    """`name` is the format's own name for the matrix, which says what shapes it can have."""
    text = cells.text_of(path)
    if market.is_market(text):
        shape, entries, symmetry = market.read(text, path)
        return Export(path, shape, entries, f"a {symmetry} Matrix Market file")
    header, rows = cells.grid(text, path)
    if picked := _by_header(header):
        return _triplets(path, name, [[row[j] for j in picked] for row in rows])
    body = [row[1:] for row in rows]
    if name in SQUARE and not cells.NUMBER.fullmatch(rows[0][0]) and _is_numbered(body):
        return _dense(path, body[1:], " with its rows labelled and its columns numbered")
    if header[:1] == [""] or not any(cells.NUMBER.fullmatch(row[0]) for row in rows):
        return _dense(path, body, " with its rows labelled")
    says_dense = bool(re.search(r"(?im)^\W*dense\W*$", text[:1000]))
    if not says_dense and len(rows[0]) == 3 and _are_triplets(path, name, rows):
        return _triplets(path, name, rows)
    if not says_dense and name in SYMMETRIC and _are_nodes(rows):
        raise InputError(
            f"{path} seems to give a node and a degree of freedom for each row and column, as Abaqus does by default. "
            "Export a row, a column and a value instead (FORMAT=COORDINATE), without the fixed coordinates."
        )
    if name in SQUARE and _is_numbered(rows):
        return _dense(path, rows[1:], " with its columns numbered")
    return _dense(path, rows, "")


def _by_header(header: Sequence[str]) -> list[int] | None:
    """Where the row, the column and the value are, if the header names them and nothing else."""
    words = {names.plain(word): j for j, word in enumerate(header) if word}
    found = [j for pattern in (ROW, COLUMN) for word, j in words.items() if re.fullmatch(pattern, word)]
    rest = [j for j in words.values() if j not in found]
    return [*found, *rest] if (len(found), len(rest)) == (2, 1) else None


def _dense(path: Path, rows: Sequence[Sequence[str]], detail: str) -> Export:
    if len(rows) > values.MAX_STATES:
        raise InputError(f"{path} has {len(rows)} rows, beyond the limit of {values.MAX_STATES} states. Reduce it.")
    entries = {(i, j): cell for i, row in enumerate(rows) for j, cell in enumerate(row) if cell != "0"}
    return Export(path, (len(rows), len(rows[0])), entries, f"a dense matrix{detail}")


def _is_numbered(rows: Sequence[Sequence[str]]) -> bool:
    """Whether this is a square below a row that numbers its columns, as pandas writes it."""
    return len(rows) == len(rows[0]) + 1 and cells.is_numbering(rows[0])


def _are_triplets(path: Path, name: str, rows: Sequence[Sequence[str]]) -> bool:
    """For three columns. Only a shape or a symmetry that the matrix must have can rule out the dense reading."""
    if name in SQUARE and len(rows) != 3 and not _is_numbered(rows):
        return True
    places = [(_index(i), _index(j)) for i, j, _ in rows]
    if name == "modes" or any(None in place for place in places):
        return False
    if name in SYMMETRIC:
        if not could_be_semidefinite(places):
            return False
        if len(rows) == 3 and any(_value(rows[i][j]) != _value(rows[j][i]) for i, j in combinations(range(3), 2)):
            return True
    if len(set(places)) < len(places) or not all(_value(value) for _, _, value in rows):
        return False
    raise InputError(f"{path} could be a dense matrix, or a row, a column and a value on each line. {REMEDY}")


def _are_nodes(rows: Sequence[Sequence[str]]) -> bool:
    """Whether each line could be a node, a degree of freedom, another such pair and a value."""
    if len(rows[0]) != 5 or not all(_index(cell) for row in rows for cell in row[:4]):
        return False
    return could_be_semidefinite({(tuple(row[:2]), tuple(row[2:4])) for row in rows})


def could_be_semidefinite(places: Collection[tuple[Any, Any]]) -> bool:
    """Whether each entry off the diagonal comes with its two on it."""
    return all((i, i) in places and (j, j) in places for i, j in places)


def _triplets(path: Path, name: str, rows: Sequence[Sequence[str]]) -> Export:
    entries: Entries = {}
    size = list(map(_index, rows[0]))
    for count, (row, column, value) in enumerate(rows):
        i, j = _index(row), _index(column)
        if i is None or j is None:
            raise InputError(
                f"{path} is no square matrix, and '{row[:20]}' and '{column[:20]}' are no row and column of one."
            )
        if max(i, j) > values.MAX_STATES:
            raise InputError(f"{path} has an entry at ({i}, {j}), beyond the limit of {values.MAX_STATES} states.")
        if (i, j) not in entries:
            entries[i, j] = value
        elif count < len(rows) - 1 or _value(value):  # MATLAB's spconvert takes the size from a last entry of 0.
            is_size = size == [i, j, len(rows) - 1]
            remedy = "Remove its first line, if that is its size." if is_size else "Add them up first."
            raise InputError(f"{path} gives entry ({i}, {j}) twice. {remedy}")
    shape = max(i for i, _ in entries), max(j for _, j in entries)
    if rows[1:] and size == [*shape, len(rows) - 1]:
        raise InputError(
            f"The first line of {path} could be an entry, or its size. Move it down if it is an entry; "
            "if not, put '%%MatrixMarket matrix coordinate real general' (or 'symmetric') above it."
        )
    how = "row, column and value"
    if name in SYMMETRIC and len({i < j for i, j in entries if i != j}) == 1:
        entries |= {(j, i): value for (i, j), value in entries.items()}
        how += " for one triangle of a symmetric matrix"
    shape = (max(shape), max(shape)) if name in SQUARE else shape
    return Export(path, shape, entries, how, is_open=True, name=name)


def _value(cell: str) -> Any:
    try:
        return numbers.exact(cell, "")
    except InputError:
        return cell


def _index(cell: str) -> int | None:
    """MATLAB's save -ascii writes the index 2 as 2.0000000e+00."""
    value = int(cell) if market.is_index(cell) else _value(cell)
    return None if isinstance(value, str) or value.denominator != 1 or value < 0 else int(value)
