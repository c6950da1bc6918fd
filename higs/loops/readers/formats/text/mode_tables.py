"""Reads a text file whose columns have names, as a table of modes has.

Not every line that looks like a mode is one, nor the reverse: `#2` may be a label or a comment, and `Total` is a sum.
Where the file does not settle that, the table comes with its other reading.
"""

import math
import re
import statistics
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from higs.basics.errors import InputError
from higs.loops.readers import names
from higs.loops.readers.doubt import Doubt
from higs.loops.readers.formats.text import cells, matrix_market, separators
from higs.loops.readers.formats.text.cells import Grid
from higs.loops.readers.formats.text.separators import NUMBER

NUMBERED = re.compile(r"#\d")
Statistic = Callable[[list[float]], float]
STATISTICS: dict[str, Statistic | None] = {  # by the patterns of their names
    r"(grand |sub-?)?totals?|sums?|[\u03a3\u2211]": math.fsum,
    "means?|averages?|avg": statistics.fmean,
    "medians?": statistics.median,
    "min(imum)?": min,
    "max(imum)?": max,
    r"std|st\.? ?dev|standard deviation|variance|count|range": None,  # too many definitions to test
}
Columns = dict[str, list[str]]
CLOSE = 0.01  # relative: a sum is of the unrounded numbers


@dataclass(frozen=True)
class ModeFile:
    """The file that a table of modes came from, with what there is to say of its lines."""

    path: Path
    extent: str  # which lines were read
    notes: tuple[str, ...]
    doubts: tuple[Doubt[Columns], ...]


class Column(list[str]):
    """The cells of one column, which know the file that they came from."""

    file: ModeFile


def file_of(table: Any) -> ModeFile | None:
    """Returns the file that a table's columns came from, if they came from one."""
    columns = table.values() if isinstance(table, Mapping) else ()
    return next((column.file for column in columns if isinstance(column, Column)), None)


def read(path: Path) -> dict[str, Column]:
    """Returns the columns by their names, or nothing if they have no names."""
    text = cells.text_of(path)
    if matrix_market.is_market(text):
        return {}
    grid, doubts = _with_marked_rows(text, path)
    if not grid.header:
        return {}
    totals, doubtful = _totals(grid)
    notes = grid.notes + [f"Line {place} of {path.name} sums up the other lines, and is no mode." for place in totals]
    if doubtful:
        taken = f"{_lines(doubtful)} of {path.name} could sum up the other lines, but was read as a mode"
        remedy = "If it is a total, remove it; if not, move it to the top, with another label."
        doubts.append(Doubt(taken, remedy, f"{_lines(doubtful)} left out", _columns(grid, totals + doubtful)))
    places = [place for place in grid.places if place not in totals]
    extent = f"lines {places[0]} to {places[-1]}" if len(places) > 1 else f"line {places[0]}"
    file, columns = ModeFile(path, f"{extent} of {path.name}", tuple(notes), tuple(doubts)), {}
    for name, column in _columns(grid, totals).items():
        columns[name] = Column(column)
        columns[name].file = file
    return columns


def _with_marked_rows(text: str, path: Path) -> tuple[Grid, list[Doubt[Columns]]]:
    """Splits the text, in which a label may start with a comment's mark.

    `#2` is taken for a label, unless the other labels are bare numbers. The other reading comes as a doubt.
    """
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
    grid, doubts = cells.grid(text, path, uncommented=labels), []
    remedy = "If it is a mode, start its label with a letter; if not, put a space after the mark."
    for lines, taken, instead in ((labels, "a mode", "a comment"), (marked - labels, "a comment", "a mode")):
        with suppress(InputError):
            if lines:
                other = cells.grid(text, path, uncommented=labels ^ lines)
                columns, which = _columns(other, _totals(other)[0]), _lines(sorted(lines))
                doubts.append(
                    Doubt(f"{which} of {path.name} was read as {taken}", remedy, f"{which} as {instead}", columns)
                )
    return grid, doubts


def _marked_rows(grid: Grid) -> Iterator[int]:
    """Yields the comments that would be rows, if their mark were the start of a label."""
    parts = _parts(grid)
    if not parts or 0 in parts:  # There is no column of labels.
        return
    for place, line in grid.skipped:
        comment, row = cells.COMMENT.match(line), separators.split(line, grid.separator, len(grid.header))
        if comment and comment[1][:1].strip() and all(NUMBER.fullmatch("".join(row[j : j + 1])) for j in parts):
            yield place


def _parts(grid: Grid) -> list[int]:
    """Returns the positions of the frequencies, the dampings and the gains."""
    return [j for j, name in enumerate(grid.header) if names.column(name)[0]]


def _totals(grid: Grid) -> tuple[list[int], list[int]]:
    """Returns the lines whose label and numbers both make them totals, and those of which only one does."""
    parts, rows = _parts(grid), dict(zip(grid.places, grid.rows, strict=True))
    labelled = {place: pattern for place, row in rows.items() if (pattern := _statistic_named(row))}
    modes = {place: row for place, row in rows.items() if place not in labelled}
    if not (parts and modes):
        return [], []
    totals, doubtful = [], []
    for place, pattern in labelled.items():
        above = [row for at, row in modes.items() if at < place]
        statistic, row = STATISTICS[pattern], rows[place]
        has_frequency = any(names.column(grid.header[j])[0] == "freq_hz" and NUMBER.fullmatch(row[j]) for j in parts)
        tried = [statistic, statistics.fmean] if statistic else []  # A line of totals may hold means.
        agrees = any(_sums_up(row, others, parts, tried) for others in (list(modes.values()), above))
        if agrees or not has_frequency:
            totals.append(place)
        else:
            doubtful.append(place)
    *others, last = modes.values()
    if len(others) > 1 and grid.places[-1] in modes and _sums_up(last, others, parts, [math.fsum]):
        doubtful.append(grid.places[-1])
    return totals, doubtful


def _statistic_named(row: Sequence[str]) -> str | None:
    """Returns the key of `STATISTICS` that the first cell starts with, or that a later one is and no more."""
    first, *later = filter(None, row)
    for pattern in STATISTICS:
        word = rf"(?i)\W*({pattern})"
        if re.fullmatch(rf"{word}(\W.*)?", first) or any(re.fullmatch(rf"{word}\W*", cell) for cell in later):
            return pattern
    return None


def _sums_up(
    row: Sequence[str], others: Sequence[Sequence[str]], parts: Sequence[int], tried: Sequence[Statistic]
) -> bool:
    """Whether each number in the row is one of those statistics of its column."""
    try:
        columns = [(_value(row[j]), [_value(each[j]) for each in others]) for j in parts if NUMBER.fullmatch(row[j])]
        for value, column in columns:
            if not any(math.isclose(value, statistic(column), rel_tol=CLOSE) for statistic in tried):
                return False
    except ValueError:  # A cell is no number, or there are no other rows.
        return False
    return True


def _value(cell: str) -> float:
    return float(cell.removesuffix("%").replace("−", "-"))


def _columns(grid: Grid, without: Collection[int]) -> Columns:
    """Returns the columns by their names, without those lines."""
    first, *others = grid.header  # Labels often have no name.
    header = [first, *(name or f"column {j}" for j, name in enumerate(others, 2))]
    if len(set(header)) < len(header):
        raise InputError(f"Two columns of {grid.path} have the same name. Keep one.")
    rows = [row for place, row in zip(grid.places, grid.rows, strict=True) if place not in without]
    return dict(_unmarked(*column) for column in zip(header, zip(*rows, strict=True), strict=False))


def _unmarked(name: str, column: Sequence[str]) -> tuple[str, list[str]]:
    """Moves the sign of percent, which a spreadsheet writes in every cell, to the name of the column."""
    if not all(cell.endswith("%") for cell in column):
        return name, list(column)
    return name if names.unit(name) == "percent" else f"{name} (%)", [cell[:-1].strip() for cell in column]


def _lines(places: Sequence[int]) -> str:
    return f"line {places[0]}" if len(places) == 1 else f"each of the lines {', '.join(map(str, places))}"
