"""Reads a recorded signal from one column of a text file. A row is a sample, and a column of times must agree."""

import re
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from higs.basics import numbers, user_warnings
from higs.basics.errors import InputError
from higs.loops.balls import Floats
from higs.loops.readers.formats.text import cells
from higs.loops.readers.formats.text.cells import Grid
from higs.loops.readers.formats.text.separators import NUMBER
from higs.loops.readers.names import SECONDS, TIMES

WITH_UNIT = re.compile(r"(.+?)\s*[(\[](.*)[)\]]")


class Record(NamedTuple):
    """The samples of one signal, with the notes on its file."""

    values: Floats
    notes: list[str]  # the warnings among them are labelled


class _Heading(NamedTuple):
    """A column's title as it is written, and its name and its unit apart."""

    written: str
    name: str
    unit: str


def read(path: Path, column: str | None, signal: str, sample: Fraction) -> Record:
    """Reads the signal's column: by its name, by its number from 1, or else the one called like the signal."""
    grid = _with_header(cells.grid(cells.text_of(path, is_model=False), path, is_model=False))
    if gaps := [place for place in grid.empty_rows if grid.places[0] < place < grid.places[-1]]:
        row = sum(place < gaps[0] for place in grid.places) + 1
        raise InputError(f"Row {row} of the data in {path} is empty, and each row is one sample. Fill it in.")
    headings = [_headings(grid, j) for j in range(len(grid.rows[0]))]
    position = _position(grid, headings, column, signal)
    if any(map(TIMES.fullmatch, grid.upper)) or (column or signal) in grid.upper:  # It is no title then.
        names = max(line for line in grid.skipped if line.place < grid.places[0])
        grid = replace(grid, skipped=[line for line in grid.skipped if line != names])
    header = f", below '{grid.header[position]}'" if any(grid.header[position : position + 1]) else ""
    notes = [f"{signal} is column {position + 1} of {path.name}, from line {grid.places[0]}{header}.", *grid.notes]
    unused = []
    for j in range(len(headings)):
        if j == position:
            continue
        if time := next((heading for heading in headings[j] if _holds_times(grid, j, heading)), None):
            notes += _checked_times(grid, j, time, sample)
        else:
            unused.append(headings[j][-1].written if headings[j] and headings[j][-1].written else f"column {j + 1}")
    if unused:
        notes.append(f"Not used for {signal}: {', '.join(unused[:12])}{', …' if unused[12:] else ''}.")
    return Record(_values(grid, position), notes)


def _holds_times(grid: Grid, j: int, heading: _Heading) -> bool:
    """Whether the column is called a time, or rises and has a unit of time."""
    if TIMES.fullmatch(heading.name):
        return True
    with suppress(InputError):
        return heading.unit.strip() in SECONDS and len(grid.rows) > 2 and bool((np.diff(_values(grid, j)) > 0).all())
    return False


def _with_header(grid: Grid) -> Grid:
    """Takes a first row with a word above a number as the header, even if its other names are numbers."""
    first, *rest = grid.rows
    is_named = rest and any(
        a and not NUMBER.fullmatch(a) and NUMBER.fullmatch(b) for a, b in zip(first, rest[0], strict=True)
    )
    if grid.header or not is_named or any(re.fullmatch(cells.FAULT, cell) for cell in first):
        return grid
    return replace(grid, header=first, rows=rest, places=grid.places[1:])


def _headings(grid: Grid, j: int) -> list[_Heading]:
    """Returns what a column may be called: its header, or the name above that, whose unit the header then is."""
    if j >= len(grid.header):
        return []
    written = grid.header[j]
    match = WITH_UNIT.fullmatch(written)
    found = [_Heading(written, *match.groups()) if match else _Heading(written, written, "")]
    if j < len(grid.upper):
        found.append(_Heading(grid.upper[j], grid.upper[j], written.strip("()[]")))
    return found


def _position(grid: Grid, headings: list[list[_Heading]], column: str | None, signal: str) -> int:
    """Finds the column that is asked for. With none asked for, the only one will do."""
    wanted, count = column or signal, len(headings)
    with_units = [[heading.written for heading in each] for each in headings]
    without_units = [[heading.name for heading in each] for each in headings]
    for spelling in (str, str.lower):
        for called in (with_units, without_units):
            found = [j for j, names in enumerate(called) if spelling(wanted) in map(spelling, names)]
            if len(found) == 1:
                return found[0]
    if column is None and count == 1:
        return 0
    if column in [str(j + 1) for j in range(count)]:
        return int(wanted) - 1
    named = f", or one of {', '.join(grid.header[:12])}" if grid.header else ""
    commas = " If its commas are decimal ones, write a decimal point." if grid.separator == "," and not named else ""
    raise InputError(f"Pick a column of {grid.path}, as FILE.csv:COLUMN: a number from 1 to {count}{named}.{commas}")


def _values(grid: Grid, j: int) -> Floats:
    """Reads one column as floats."""
    found = np.empty(len(grid.rows))
    for i, row in enumerate(grid.rows):
        try:
            found[i] = float(row[j].replace("−", "-"))
        except ValueError:
            held = f"'{row[j][:20]}'" if row[j] else "an empty cell"
            raise InputError(
                f"Row {i + 1} of the data in {grid.path} has {held} in column {j + 1}, and no number."
            ) from None
    return found


def _checked_times(grid: Grid, j: int, heading: _Heading, sample: Fraction) -> list[str]:
    """Refuses times that are not one sample apart. Returns what there is to say of any others."""
    match = TIMES.fullmatch(heading.name)
    stated = heading.unit or (match[2] if match else None) or ""
    unit, path, period = stated.strip(" -").lower() or "s", grid.path, float(sample)
    unchecked = [
        user_warnings.labelled(f"'{heading.written}' in {path.name} was not read as times. Each row is one sample.")
    ]
    try:
        times = _values(grid, j)
    except InputError:
        return unchecked
    if not np.isfinite(times).all():
        return unchecked
    is_vague = heading.written == "t" and not stated  # It could count the samples, or be another signal.
    if (is_vague or unit not in SECONDS) and (np.diff(times) == 1).all():
        return []
    if unit not in SECONDS or (is_vague and not (np.diff(times) > 0).all()):
        return unchecked
    times = times * SECONDS[unit]
    if not abs(times - times[0] - period * np.arange(len(times))).max() <= period / 2:
        raise InputError(
            f"The times in {path} are about {np.median(np.diff(times)):.6g} s apart, and a row is one sample of "
            f"{numbers.decimal(sample, 6)} s. Resample the record."
        )
    if abs(times[0]) > period / 2:
        return [f"The record in {path.name} starts at {times[0]:.6g} s. It is played from time 0."]
    return []
