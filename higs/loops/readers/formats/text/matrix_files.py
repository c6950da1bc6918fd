"""Reads one matrix from a text file, whether dense or as a list of entries. A doubtful file is refused."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.loops.readers import names, values
from higs.loops.readers.formats.text import abaqus, cells, matrix_market
from higs.loops.readers.formats.text.cells import Grid
from higs.loops.readers.formats.text.matrix_market import Entries
from higs.loops.readers.formats.text.separators import NUMBER

SYMMETRIC, SQUARE = ("M", "K", "D"), ("M", "K", "D", "A", "E", "P")
ROW, COLUMN = "(i|r|rows?)(index|idx)?", "(j|c|cols?|columns?)(index|idx)?"
Labels = tuple[str, ...]
REMEDY = "Put the line 'row,column,value' or the line 'dense' above its numbers."


class TwoLayoutsError(InputError):
    """The file holds a matrix, but could be laid out in two ways."""


@dataclass(frozen=True)
class MatrixFile:
    """A matrix from a text file, with the interface of a sparse one. Its entries are still text."""

    path: Path
    shape: tuple[int, int]
    entries: Entries
    how: str
    # Triplets do not say how large the matrix is, nor whether they count from 0. They are kept as they were
    # numbered until `placed` is told.
    is_open: bool = False
    name: str = ""  # of the matrix that they were read as
    freedoms: tuple[abaqus.Freedom, ...] = ()  # the node and the degree of freedom of each row, if the file has those
    passed_over: tuple[str, ...] = ()  # notes on the file's other lines
    labels: tuple[Labels, ...] = ()  # what its rows or its columns call the model's coordinates

    @property
    def notes(self) -> list[str]:
        """The remarks that say how the file was read."""
        read = f"Read {self.path.name} as {self.how}, {self.shape[0]}×{self.shape[1]}."
        coordinates = [abaqus.note(self.freedoms)] if self.freedoms else []
        return [read, *self.passed_over, *coordinates]

    @property
    def counts_from_zero(self) -> bool:
        """Whether one of its triplets has the row or the column 0."""
        return any(0 in place for place in self.entries)

    def placed(self, first: int, shape: tuple[int, int]) -> "MatrixFile":
        """Returns the triplets in a matrix of this shape, given the number of its first row."""
        entries = {(i - first, j - first): value for (i, j), value in self.entries.items()}
        return replace(self, shape=shape, entries=entries, how=f"{self.how}, counted from {first}", is_open=False)

    def over(self, freedoms: tuple[abaqus.Freedom, ...]) -> "MatrixFile":
        """Returns the matrix with these coordinates, which include its own."""
        position = {freedom: j for j, freedom in enumerate(freedoms)}
        moved = [position[freedom] for freedom in self.freedoms]
        entries = {(moved[i], moved[j]): value for (i, j), value in self.entries.items()}
        return replace(self, shape=(len(freedoms), len(freedoms)), entries=entries, freedoms=freedoms)

    def toarray(self) -> NDArray[np.object_]:
        """Returns the dense array of the texts."""
        array = np.full(self.shape, "0", dtype=object)
        for place, value in self.entries.items():
            array[place] = value
        return array


def read(path: Path, name: str) -> MatrixFile:
    """Reads one matrix. `name` is the format's own name for it, which says what shapes it can have."""
    text = cells.text_of(path)
    if matrix_market.is_market(text):
        return MatrixFile(path, *matrix_market.read(text, path))
    grid = cells.grid(text, path)
    export = _from_grid(grid, name, says_dense=bool(re.search(r"(?im)^\W*dense\W*$", text[:1000])))
    height, width = export.shape
    # A vector may lie either way, so empty cells beside it must not be those of a square.
    flat_input = name == "B" and height == 1 and width == 1 + len(grid.empty_rows) > 1
    upright_output = name == "C" and width == 1 and height == 1 + grid.empty_columns > 1
    if (flat_input or upright_output) and not export.is_open:
        raise InputError(f"{path} could be a vector, or a square with empty cells. Fill those in, or remove them.")
    return replace(export, passed_over=tuple(grid.notes))


def _from_grid(grid: Grid, name: str, *, says_dense: bool) -> MatrixFile:
    """Decides between a dense matrix, triplets and the five columns of Abaqus, and reads that."""
    path, header, rows = grid.path, grid.header, grid.rows
    if picked := _by_header(header):
        return _triplets(path, name, [[row[j] for j in picked] for row in rows])
    if name in SQUARE and not NUMBER.fullmatch(rows[0][0]) and _is_numbered([row[1:] for row in rows]):
        return _dense(grid, name, top=1, left=1)
    if len(rows[0]) > 1 and (header[:1] == [""] or not any(NUMBER.fullmatch(row[0]) for row in rows)):
        return _dense(grid, name, left=1)
    if not says_dense and len(rows[0]) == 3 and _are_triplets(path, name, rows):
        return _triplets(path, name, rows)
    if not says_dense and name in SYMMETRIC and (places := abaqus.places(rows)) and _are_nodes(grid, places):
        freedoms = abaqus.ordered((freedom for place in places for freedom in place), path)
        position = {freedom: j for j, freedom in enumerate(freedoms)}
        entries = {(position[i], position[j]): value for (i, j), value in abaqus.entries(places, rows, path).items()}
        return MatrixFile(path, (len(freedoms), len(freedoms)), entries, "Abaqus's nodes and values", freedoms=freedoms)
    if name in SQUARE and _is_numbered(rows):
        return _dense(grid, name, top=1)
    return _dense(grid, name)


def _by_header(header: Sequence[str]) -> list[int] | None:
    """Returns where the row, the column and the value are, if the header names them and nothing else."""
    words = {names.plain(word): j for j, word in enumerate(header) if word}
    found = [j for pattern in (ROW, COLUMN) for word, j in words.items() if re.fullmatch(pattern, word)]
    rest = [j for j in words.values() if j not in found]
    return [*found, *rest] if (len(found), len(rest)) == (2, 1) else None


def _dense(grid: Grid, name: str, *, top: int = 0, left: int = 0) -> MatrixFile:
    """Reads a dense matrix, without so many rows of numbering at its top, and columns of labels at its left."""
    path, rows = grid.path, [row[left:] for row in grid.rows[top:]]
    if len(rows) > values.MAX_STATES:
        raise InputError(f"{path} has {len(rows)} rows, beyond the limit of {values.MAX_STATES} states. Reduce it.")
    entries = {(i, j): cell for i, row in enumerate(rows) for j, cell in enumerate(row) if cell != "0"}
    for (i, j), cell in entries.items():
        if not cell:
            raise InputError(
                f"{name}[{i + 1}, {j + 1}] is '', an empty cell on line {grid.places[top + i]} of {path}. "
                "Write 0 where you mean zero."
            )
    features = {"its rows labelled": left, "its columns numbered": top, "its columns named": grid.header}
    details = [words for words, applies in features.items() if applies]
    how = f"a dense matrix with {' and '.join(details)}" if details else "a dense matrix"
    shape = len(rows), len(rows[0])
    down = tuple(row[0] for row in grid.rows[top:]) if left else ()
    labels = _labels_of_coordinates(name, shape, down, tuple(grid.header[left:]))
    return MatrixFile(path, shape, entries, how, labels=tuple(order for order in labels if order))


def _labels_of_coordinates(name: str, shape: tuple[int, int], down: Labels, across: Labels) -> list[Labels]:
    """Picks the labels that are of coordinates. B's columns are inputs, and C's rows outputs, unless it is a vector."""
    if name == "B":
        return [down if shape[0] > 1 else across]
    if name == "C":
        return [across if shape[1] > 1 else down]
    return [down, across] if name in SQUARE else []


def _is_numbered(rows: Sequence[Sequence[str]]) -> bool:
    """Whether this is a square below a row that numbers its columns, as pandas writes it."""
    return len(rows) == len(rows[0]) + 1 and cells.is_numbering(rows[0])


def _are_triplets(path: Path, name: str, rows: Sequence[Sequence[str]]) -> bool:
    """Whether three columns are triplets. Only a shape or a symmetry can rule out that they are dense."""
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
    raise TwoLayoutsError(f"{path} could be a dense matrix, or a row, a column and a value on each line. {REMEDY}")


def _are_nodes(grid: Grid, places: Sequence[tuple[abaqus.Freedom, abaqus.Freedom]]) -> bool:
    """Whether five columns that could be Abaqus's are that. Five such lines could also be a symmetric square."""
    if len(places) != 5:
        return not _is_numbered(grid.rows) or could_be_semidefinite(set(places))
    if not could_be_semidefinite(set(places)) or len(set(places)) < 5:
        return False
    if all(_value(grid.rows[i][j]) == _value(grid.rows[j][i]) for i, j in combinations(range(5), 2)):
        raise TwoLayoutsError(
            f"{grid.path} could be a dense matrix, or Abaqus's nodes. Put the line 'dense' above a dense one."
        )
    return True


def could_be_semidefinite(places: Collection[tuple[object, object]]) -> bool:
    """Whether each entry off the diagonal comes with its two on it."""
    return all((i, i) in places and (j, j) in places for i, j in places)


def _triplets(path: Path, name: str, rows: Sequence[Sequence[str]]) -> MatrixFile:
    """Reads lines of a row, a column and a value. One triangle of a symmetric matrix is mirrored."""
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
    return MatrixFile(path, shape, entries, how, is_open=True, name=name)


def _value(cell: str) -> Fraction | str:
    """Returns the number in the cell, or the cell if it holds none."""
    try:
        return numbers.exact(cell, "")
    except InputError:
        return cell


def _index(cell: str) -> int | None:
    """Returns the cell as a row or a column, if it can be one. MATLAB's save -ascii writes 2 as 2.0000000e+00."""
    if matrix_market.is_index(cell):
        return int(cell)
    value = _value(cell)
    return None if isinstance(value, str) or value.denominator != 1 or value < 0 else int(value)
