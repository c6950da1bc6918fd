"""Reads a text file whose columns have names, as a table of modes has.

Not every line that looks like a mode is one, nor the reverse: `#2` may be a label or a comment, and `Total` is a sum.
Where the file does not settle that, the table comes with its other reading.
"""

import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from higs.basics.errors import InputError
from higs.loops.readers import names
from higs.loops.readers.text import cells, market, separators
from higs.loops.readers.text.cells import Grid
from higs.loops.readers.text.separators import NUMBER

NUMBERED = re.compile(r"#\d")
SUMMARY = re.compile(r"(?i)\W*((grand |sub-?)?totals?|sums?|means?|averages?|avg|[\u03a3\u2211])(\W.*)?")
CLOSE = 0.01  # relative: a sum is of the unrounded numbers


class Dispute(NamedTuple):
    """Another reading of some lines."""

    taken: str
    instead: str  # completes "With …"
    remedy: str
    columns: Mapping[str, list[str]]


@dataclass(frozen=True)
class File:
    path: Path
    extent: str  # which lines were read
    notes: tuple[str, ...]
    disputes: tuple[Dispute, ...]


class Column(list[str]):
    """The cells of one column, which know the file that they came from."""

    file: File


def file_of(table: Any) -> File | None:
    """The file that a table's columns came from, if they came from one."""
    columns = table.values() if isinstance(table, Mapping) else ()
    return next((column.file for column in columns if isinstance(column, Column)), None)


def read(path: Path) -> dict[str, Column]:
    """The columns by their names. Empty if they have none."""
    text = cells.text_of(path)
    if market.is_market(text):
        return {}
    grid, disputes = _with_marked_rows(text, path)
    if not grid.header:
        return {}
    totals, doubtful = _totals(grid)
    notes = grid.notes + [
        f"Line {place} of {path.name} sums up the lines above it, and is no mode." for place in totals
    ]
    if doubtful:
        taken = f"{_lines(doubtful)} of {path.name} could sum up the other lines, but was read as a mode"
        remedy = "If it is a total, remove it; if not, move it to the top under another name."
        disputes.append(Dispute(taken, f"{_lines(doubtful)} left out", remedy, _columns(grid, totals + doubtful)))
    places = [place for place in grid.places if place not in totals]
    extent = f"lines {places[0]} to {places[-1]}" if len(places) > 1 else f"line {places[0]}"
    file, columns = File(path, f"{extent} of {path.name}", tuple(notes), tuple(disputes)), {}
    for name, column in _columns(grid, totals).items():
        columns[name] = Column(column)
        columns[name].file = file
    return columns


def _with_marked_rows(text: str, path: Path) -> tuple[Grid, list[Dispute]]:
    """A label may start with a comment's mark. `#2` is taken for a label, unless the other labels are bare numbers."""
    numbered = {place for place, line in cells.lines(text) if NUMBERED.match(line)}
    try:
        grid = cells.grid(text, path)
    except InputError:
        if not numbered:
            raise
        return cells.grid(text, path, uncommented=numbered), []
    marked = set(_marked_rows(grid))
    if not marked:
        return grid, []
    has_words = any(not NUMBER.fullmatch(row[0]) for row in grid.rows)
    labels = marked & numbered if has_words else set()
    grid, disputes = cells.grid(text, path, uncommented=labels), []
    remedy = "If it is a mode, start its label with a letter; if not, put a space after the mark."
    for lines, taken, instead in ((labels, "a mode", "a comment"), (marked - labels, "a comment", "a mode")):
        with suppress(InputError):
            if lines:
                other = cells.grid(text, path, uncommented=labels ^ lines)
                columns, which = _columns(other, _totals(other)[0]), _lines(sorted(lines))
                disputes.append(
                    Dispute(f"{which} of {path.name} was read as {taken}", f"{which} as {instead}", remedy, columns)
                )
    return grid, disputes


def _marked_rows(grid: Grid) -> Iterator[int]:
    """The comments that would be rows, if their mark were the start of a label."""
    if not grid.header or names.column(grid.header[0])[0]:
        return
    parts = _parts(grid)
    for place, line in grid.skipped if parts else ():
        comment, row = cells.COMMENT.match(line), separators.split(line, grid.separator, len(grid.header))
        if comment and comment[1][:1].strip() and all(NUMBER.fullmatch("".join(row[j : j + 1])) for j in parts):
            yield place


def _parts(grid: Grid) -> list[int]:
    """The columns of frequencies, dampings and gains."""
    return [j for j, name in enumerate(grid.header) if names.column(name)[0]]


def _totals(grid: Grid) -> tuple[list[int], list[int]]:
    """The lines whose label and numbers both say that they sum up the others, and those of which only one says so."""
    parts, totals, doubtful, modes = _parts(grid), [], [], list[list[str]]()
    for place, row in zip(grid.places, grid.rows, strict=True) if parts else ():
        is_named = bool(modes) and any(map(SUMMARY.fullmatch, row))
        is_complete = all(NUMBER.fullmatch(row[j]) for j in parts)
        if is_named and (not is_complete or _sums_up(row, modes, parts, means=True)):
            totals.append(place)
            continue
        if is_named or (place == grid.places[-1] and len(modes) > 1 and _sums_up(row, modes, parts, means=False)):
            doubtful.append(place)
        modes.append(row)
    return totals, doubtful


def _sums_up(row: Sequence[str], above: Sequence[Sequence[str]], parts: Sequence[int], *, means: bool) -> bool:
    try:
        pairs = [(_value(row[j]), sum(_value(each[j]) for each in above)) for j in parts]
    except ValueError:
        return False
    counts = (1, len(above)) if means else (1,)
    return all(any(math.isclose(value * count, total, rel_tol=CLOSE) for count in counts) for value, total in pairs)


def _value(cell: str) -> float:
    return float(cell.removesuffix("%").replace("−", "-"))


def _columns(grid: Grid, without: Collection[int]) -> dict[str, list[str]]:
    header = [name or (f"column {j + 1}" if j else "") for j, name in enumerate(grid.header)]
    if len(set(header)) < len(header):
        raise InputError(f"Two columns of {grid.path} have the same name. Keep one.")
    rows = [row for place, row in zip(grid.places, grid.rows, strict=True) if place not in without]
    return dict(_unmarked(*column) for column in zip(header, zip(*rows, strict=True), strict=False))


def _unmarked(name: str, column: Sequence[str]) -> tuple[str, list[str]]:
    """A spreadsheet writes the sign of percent in every cell. It moves to the name."""
    if not all(cell.endswith("%") for cell in column):
        return name, list(column)
    return name if names.unit(name) == "percent" else f"{name} (%)", [cell[:-1].strip() for cell in column]


def _lines(places: Sequence[int]) -> str:
    return f"line {places[0]}" if len(places) == 1 else f"each of the lines {', '.join(map(str, places))}"
