"""Splits a text file into a header and rows of cells. A cell stays text, so that it can be read exactly."""

import csv
import re
from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from higs.basics import files
from higs.basics.errors import InputError
from higs.loops.plants import names, values
from higs.loops.plants.contents import LARGEST

COMMENT = re.compile(r"\s*(?!#N/A|#[A-Z/0]+[!?])(?:[#%!]+|\*\*|//)(.*)")  # A spreadsheet's #REF! is none.
NUMBER = re.compile(r"[-+−]?([.,]?\d[-+−\d.,/eEdD]*%?|(?i:nan|inf\w*))")
PLAIN = re.compile(r"[-+−]?\d+([.,]\d+)*([eE][-+]?\d+)?%?")
THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}([.,]\d{3})+")
FORTRAN = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))[dD]([-+]?\d+)|([-+]?\d*\.\d+)([-+]\d{3})")
WORD = re.compile(r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]])?')  # with the unit that follows it


TITLES = 1000  # lines, besides those of the entries


class Grid(NamedTuple):
    header: list[str]  # empty if there is none
    rows: list[list[str]]  # all of one length


def text_of(path: Path) -> str:
    text = files.decode(files.read_bytes(path, LARGEST))
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Export it as Matrix Market or CSV.")
    if text.count("\n") > values.MAX_STATES**2 + TITLES:
        raise InputError(f"{path} has too many lines for the limit of {values.MAX_STATES} states. Reduce the model.")
    return text


def lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, with its number."""
    every = (match[0].strip(" ") for match in re.finditer(r"(?m)^.*", text))
    return ((place, line) for place, line in enumerate(every, 1) if line.strip(" \t,;"))


def number(cell: str) -> str:
    """Fortran writes 1.0D+00, and 1.0-100 where the exponent has three digits."""
    match = FORTRAN.fullmatch(cell)
    return "e".join(filter(None, match.groups())) if match else cell


def grid(text: str, path: Path) -> Grid:
    """Lines of words above the numbers are titles. The last of them, even a comment, may name the columns."""
    most, rows, separator = values.MAX_STATES + 1, list[list[str]](), ""
    above = deque(["", ""], maxlen=2)
    for place, line in lines(text):
        if comment := COMMENT.match(line):
            if not rows:
                above.append(comment[1].strip())
            continue
        if not rows:
            separator = _separator(line.rstrip(";, \t"))
        cells = _cells(line, separator, most)
        if len(cells) > most or len(rows) * len(cells) > 3 * most**2:  # Triplets take three cells for an entry.
            raise InputError(f"{path} is beyond the limit of {values.MAX_STATES} states. Reduce the model.")
        if not rows and _is_heading(cells):
            above.append(line)
            continue
        if rows and len(cells) != len(rows[0]):
            raise InputError(
                f"Line {place} of {path} has {len(cells)} entries, but the lines before it have {len(rows[0])}."
            )
        rows.append(cells)
    if not rows:
        raise InputError(f"{path} holds no rows of real numbers. Separate them with commas, semicolons or spaces.")
    if separator != ",":
        rows = _with_points(rows, separator, path)
    header, last = (_header(line, separator, len(rows[0])) for line in above)
    return Grid(_with_units(header, last), [list(map(number, row)) for row in rows])


def _separator(line: str) -> str:
    """Empty for spaces and tabs. Between those, as between semicolons, a comma may be a decimal one."""
    if ";" in line:
        return ";"
    words = line[:10_000].split()
    return "," if "," in line and not (len(words) > 1 and all(map(PLAIN.fullmatch, words))) else ""


def _with_points(rows: list[list[str]], separator: str, path: Path) -> list[list[str]]:
    """A comma may also group thousands. So may a point, where a spreadsheet puts semicolons between cells."""
    numeric = [cell for row in rows for cell in row if NUMBER.fullmatch(cell)]
    marked = {mark: [cell for cell in numeric if mark in cell] for mark in ".,"}
    if all(marked.values()):
        raise InputError(f"{path} has both points and commas in its numbers. Use only a decimal point.")
    grouped = marked[","] or (marked["."] if separator else [])
    if grouped and all(map(THOUSANDS.fullmatch, grouped)):
        raise InputError(
            f"{path} has numbers such as {grouped[0]}, whose last digits could be decimals or thousands. "
            "Export it with no thousands separator, or with more decimals."
        )
    return [[cell.replace(",", ".") for cell in row] for row in rows] if marked[","] else rows


def _with_units(header: list[str], last: list[str]) -> list[str]:
    """The last line above the numbers names the columns, unless it gives the units of the names above it."""
    units = [cell.strip("()[]") for cell in last]
    if header and any(names.unit(f"{name} {unit}") for unit in units for name in ("freq", "zeta")):
        return list(map(_with_unit, header, units))
    return last


def _with_unit(name: str, unit: str) -> str:
    says_so = names.unit(name) and names.unit(name) in (names.unit(f"freq {unit}"), names.unit(f"zeta {unit}"))
    return name if says_so else f"{name} ({unit})"


def _is_heading(cells: list[str]) -> bool:
    """A row of numbers may begin with a label. Above labels, pandas leaves a gap and then numbers the columns."""
    are_numbers = [bool(NUMBER.fullmatch(cell)) for cell in cells]
    if not cells[0]:
        return not any(are_numbers) or is_numbering(cells[1:])
    is_setting = len(cells) == 2 and cells[0].endswith(":") and not PLAIN.fullmatch(cells[1])  # such as a date
    return is_setting or (not are_numbers[0] and 2 * sum(are_numbers) < len(cells))


def is_numbering(cells: Sequence[str]) -> bool:
    return any(all(cell == str(j) for j, cell in enumerate(cells, first)) for first in (0, 1))


def _cells(line: str, separator: str, most: int) -> list[str]:
    """No more than one too many."""
    line = line.rstrip(";, \t")
    if not separator:
        return line.split(None, most)
    if '"' in line and len(line) < csv.field_size_limit():
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    return [cell.strip() for cell in line.split(separator, most)]


def _header(line: str, separator: str, width: int) -> list[str]:
    splits = [_cells(line, mark, width) for mark in (separator, "\t", ",") if mark]
    words = [word.strip('"') for word in WORD.findall(line[:10_000])]
    return next((cells for cells in (*splits, words) if line and len(cells) == width), [])
