"""Splits a text file into a header and rows of cells, for matrices, tables of modes and drives alike.

A cell stays text, so that it can be read exactly. Every line is a row, the header, or named in a note.
"""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from higs.basics import text_files
from higs.basics.errors import InputError
from higs.loops.readers import names, values
from higs.loops.readers.formats.named_values import LARGEST
from higs.loops.readers.formats.text import separators, unread_formats
from higs.loops.readers.formats.text.separators import NUMBER, PLAIN, SPACES, trimmed

FAULT = r"#N/A|#[A-Z/0]+[!?]"  # what a spreadsheet shows for a formula that fails
MISSING = re.compile(r"(?i)n/?a|null|none")
COMMENT = re.compile(rf"\s*(?!{FAULT})(?:[#%!]+|\*\*|//)(.*)")
DECLARED = re.compile(r'"?sep=([;,\t|])"?[;,\t]*')  # a first line that names the separator, for Excel
THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}([.,]\d{3})+")
FORTRAN = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))[dD]([-+]?\d+)|([-+]?\d*\.\d+)([-+]\d{3})")
WORD = re.compile(r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]])?')  # with the unit that follows it
TITLES = 1000  # lines, besides those of the entries


class Line(NamedTuple):
    """One line of a file."""

    place: int  # from 1
    text: str


@dataclass(frozen=True)
class Grid:
    """A text file's names and rows of cells, with what was passed over."""

    path: Path
    separator: str
    header: list[str]  # empty if there is none
    upper: list[str]  # a line of as many names above the header, if there is one. The header may then be their units.
    rows: list[list[str]]  # all of one length
    places: list[int]  # the line of each row
    skipped: list[Line]  # titles and comments
    empty_rows: list[int]  # the lines that hold only separators, and those that are blank between rows
    empty_columns: int  # with no name and no cell

    @property
    def notes(self) -> list[str]:
        """The remarks that name what was passed over."""
        notes = []
        if self.skipped:
            shown = [f"line {place} ({text.strip()[:40]})" for place, text in self.skipped[:8]]
            more = f", and {len(self.skipped) - 8} more" if len(self.skipped) > 8 else ""
            notes.append(f"Skipped in {self.path.name} as titles or comments: {', '.join(shown)}{more}.")
        if self.empty_rows or self.empty_columns:
            empty = f"{len(self.empty_rows)} empty row(s) and {self.empty_columns} empty column(s)"
            notes.append(f"{self.path.name} has {empty}, which were left out.")
        return notes


def text_of(path: Path, *, is_model: bool = True) -> str:
    """Reads the file's text, and refuses a binary file or a format that is not read."""
    text = text_files.decode(text_files.read_bytes(path, LARGEST))
    unread_formats.refuse(path, text)
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Export it as Matrix Market or CSV.")
    if is_model and text.count("\n") > values.MAX_STATES**2 + TITLES:
        raise InputError(f"{path} has too many lines for the limit of {values.MAX_STATES} states. Reduce the model.")
    return text


def lines(text: str) -> Iterator[Line]:
    """Yields each line that is not blank."""
    return (line for line in _every_line(text) if line.text.strip(" \t,;"))


def _every_line(text: str) -> Iterator[Line]:
    return (Line(place, match[0].strip(" ")) for place, match in enumerate(re.finditer(r"(?m)^.*", text), 1))


def number(cell: str) -> str:
    """Returns the cell with its exponent as Python writes it. Fortran writes 1.0D+00, and 1.0-100."""
    match = FORTRAN.fullmatch(cell)
    return "e".join(filter(None, match.groups())) if match else cell


def grid(text: str, path: Path, *, is_model: bool = True, uncommented: Collection[int] = ()) -> Grid:
    """Splits the text into names and rows.

    Lines of words above the numbers are titles. One of them, even a comment, may name the columns. The lines
    `uncommented` are rows, though they start like comments. A model's size is limited, and a drive's is not.
    """
    every = list(lines(text))
    declared = DECLARED.fullmatch(every.pop(0).text) if every and DECLARED.fullmatch(every[0].text) else None
    comments = {line.place for line in every if COMMENT.match(line.text) and line.place not in uncommented}
    start, separator = _first_row(every, comments, declared[1] if declared else None, path)
    body = [line for line in every[start:] if line.place not in comments]
    separator = separators.of_rows([line.text for line in body], separator)
    rows = _split(body, separator, path, is_model)
    titles = [line for line in every[:start] if not _is_commented_out(line.text, separator, rows[0])]
    titles = _down_to_the_header(titles, separator, rows)
    header, upper, named = _names(titles, separator, rows)
    rows = _padded(rows, body, separator, header, path)
    kept = _used_columns(rows, header, separator)
    if len(kept) < len(rows[0]):
        header, upper = ([each[j] for j in kept if j < len(each)] for each in (header, upper))
    return Grid(
        path,
        separator,
        header,
        upper,
        _as_numbers([[row[j] for j in kept] for row in rows], separator, path, is_model),
        [line.place for line in body],
        [line for j, line in enumerate(every) if (j < start or line.place in comments) and line not in named],
        _empty_rows(text, body),
        len(rows[0]) - len(kept),
    )


def _names(titles: list[Line], separator: str, rows: Sequence[list[str]]) -> tuple[list[str], list[str], list[Line]]:
    """Returns the header, the line of as many names above it, and the titles that the header was made of.

    The last title names the columns, unless it gives the units of the names above it.
    """
    last = _header(_uncommented(titles[-1].text), separator, rows) if titles else []
    upper = _header(_uncommented(titles[-2].text), separator, rows) if len(titles) > 1 else []
    units = [cell.strip("()[]") for cell in last] + [""] * (len(upper) - len(last))
    if upper and any(map(_is_modal_unit, units)):
        return list(map(_with_unit, upper, units)), [], titles[-2:]
    return (last, upper, titles[-1:]) if last else ([], [], [])


def _down_to_the_header(titles: list[Line], separator: str, rows: Sequence[list[str]]) -> list[Line]:
    """Returns the titles without the remarks between the header and the numbers. A line of units is no remark.

    The header is the line with the most names that are known, and is a comment only if no other has as many.
    """
    nearest = {line: _header(_uncommented(line.text), separator, rows) for line in titles[-8:]}

    def rank(line: Line) -> tuple[int, bool, int]:
        known = [name for name in nearest[line] if names.column(name)[0] or names.TIMES.fullmatch(_bare(name))]
        return len(known), not COMMENT.match(line.text), line.place

    header = max(nearest, key=rank, default=None)
    if header is None or not rank(header)[0]:
        return titles

    def is_remark(line: Line) -> bool:
        is_whole = not COMMENT.match(line.text) and len(trimmed(nearest[line])) >= len(trimmed(nearest[header]))
        units = [cell.strip("()[]") for cell in nearest[line]]
        return not (is_whole or any(map(_is_modal_unit, units)) or any(unit in names.SECONDS for unit in units))

    return [line for line in titles if line.place <= header.place or not is_remark(line)]


def _bare(name: str) -> str:
    """Returns the name without its unit in brackets."""
    return re.split(r"\s*[(\[]", name)[0]


def _is_modal_unit(unit: str) -> bool:
    return any(names.unit(f"{name} {unit}") for name in ("freq", "zeta"))


def _uncommented(text: str) -> str:
    comment = COMMENT.match(text)
    return comment[1].strip(" ") if comment else text


def _is_commented_out(text: str, separator: str, row: list[str]) -> bool:
    """Whether the line is a row like this one, behind a comment's mark. It is then no header."""
    if not COMMENT.match(text):
        return False
    cells = separators.split(_uncommented(text), separator, len(row))
    return any(_are_numbers(cells[1:])) and _are_numbers(trimmed(cells)[1:]) == _are_numbers(trimmed(row)[1:])


def _first_row(every: Sequence[Line], comments: Collection[int], declared: str | None, path: Path) -> tuple[int, str]:
    """Returns the first row's position among the lines, and the separator that it suggests."""
    most, positions = values.MAX_STATES + 1, [j for j, line in enumerate(every) if line.place not in comments]
    for count, j in enumerate(positions):
        above = _uncommented(every[j - 1].text) if j else ""
        below = every[positions[count + 1]].text if count + 1 < len(positions) else ""
        separator = declared or separators.of_line(every[j].text, above)
        if not _is_heading(*(separators.split(text, separator, most) for text in (above, every[j].text, below))):
            return j, separator
    raise InputError(f"{path} holds no rows of real numbers. Separate them with commas, semicolons or spaces.")


def _is_heading(above: list[str], cells: list[str], below: list[str]) -> bool:
    """Whether these cells, between those two lines, are a title or a header.

    A row of numbers may begin with a label. Above labels, pandas leaves a gap and then numbers the columns.
    """
    cells, pattern = trimmed(cells), _are_numbers(trimmed(cells))
    if not any(pattern):
        return not (cells and any(above) and all(map(MISSING.fullmatch, cells)))
    if not cells[0]:
        return is_numbering(cells[1:]) and len(trimmed(below)) == len(cells) and bool(below[0])
    if len(cells) == 2 and cells[0].endswith(":") and not PLAIN.fullmatch(cells[1]):  # a setting, such as a date
        return True
    is_under_names = len(trimmed(above)) >= len(cells) and not any(_are_numbers(above))
    goes_on = all(under or not here for here, under in zip(pattern, _are_numbers(below), strict=False))
    if is_under_names and (not any(below) or (goes_on and len(below) >= len(cells))):
        return False
    is_above_names = any(below) and not any(_are_numbers(below)) and not is_under_names
    return not pattern[0] and (is_above_names or 2 * sum(pattern) < len(cells))


def _are_numbers(cells: Sequence[str]) -> list[bool]:
    return [bool(NUMBER.fullmatch(cell) or re.fullmatch(FAULT, cell)) for cell in cells]


def is_numbering(cells: Sequence[str]) -> bool:
    """Whether the cells count up from 0 or from 1."""
    return any(all(cell == str(j) for j, cell in enumerate(cells, first)) for first in (0, 1))


def _split(body: Sequence[Line], separator: str, path: Path, is_model: bool) -> list[list[str]]:
    """Splits each line into cells, and refuses a table beyond the limits."""
    widest = values.MAX_STATES + 1
    most = 3 * widest**2 if is_model else math.inf  # Triplets take three cells for an entry.
    rows: list[list[str]] = []
    for line in body:
        cells = separators.split(line.text, separator, widest)
        if len(trimmed(cells)) > widest or len(rows) * len(trimmed(cells)) > most:
            raise InputError(f"{path} is beyond the limit of {values.MAX_STATES} states. Reduce the model.")
        rows.append(cells)
    return rows


def _header(line: str, separator: str, rows: Sequence[list[str]]) -> list[str]:
    """Returns the line as a name for each column, if it is that. It may have another separator than the rows."""
    least, most = max(len(trimmed(row)) for row in rows), max(map(len, rows))
    if not line:
        return []
    splits = [separators.split(line, mark, most) for mark in (separator, "\t", ",") if mark]
    words = [word.strip('"') for word in WORD.findall(line[: separators.LOOKED_AT])]
    for cells in (*splits, words):
        if least <= len(cells) and len(trimmed(cells)) <= most:
            return cells[: max(least, len(trimmed(cells)))]
    return []


def _with_unit(name: str, unit: str) -> str:
    """Returns the name with the unit in brackets, unless it says so already."""
    says_so = names.unit(name) and names.unit(name) in (names.unit(f"freq {unit}"), names.unit(f"zeta {unit}"))
    return name if says_so or not unit else f"{name} ({unit})"


def _padded(
    rows: list[list[str]], body: Sequence[Line], separator: str, header: Sequence[str], path: Path
) -> list[list[str]]:
    """Brings the rows to one length. Editors strip the tabs that end a line, and a header shows what is lacking."""
    if separator == SPACES or not (header or separator == "\t"):
        for line, row in zip(body, rows, strict=True):
            if len(row) != len(rows[0]) and len(trimmed(row)) != len(trimmed(rows[0])):
                raise InputError(
                    f"Line {line.place} of {path} has {len(trimmed(row))} entries, "
                    f"but the lines before it have {len(trimmed(rows[0]))}."
                )
    width = max(map(len, rows))
    return [row + [""] * (width - len(row)) for row in rows]


def _used_columns(rows: Sequence[list[str]], header: Sequence[str], separator: str) -> list[int]:
    """Returns the columns that are no margins.

    One with no name and no cell is a margin if it is at either side, or comes from doubled tabs.
    """
    used = [j for j in range(len(rows[0])) if any(header[j : j + 1]) or any(row[j] for row in rows)]
    return used if separator == "\t" else list(range(used[0], used[-1] + 1))


def _empty_rows(text: str, body: Sequence[Line]) -> list[int]:
    """Returns the lines that hold only separators, and those that are blank between rows."""
    first, last = body[0].place, body[-1].place
    empty = (line for line in _every_line(text) if not line.text.strip(" \t,;"))
    return [place for place, marks in empty if marks or first < place < last]


def _look_like_decimals(rows: Sequence[list[str]]) -> bool:
    """Whether every row is two whole numbers, and one is such as -0,5 or 1,05, which nobody writes for two."""
    lines = [",".join(row) for row in rows]
    are_pairs = all(re.fullmatch(r"-?[0-9]+,[0-9]+", line) for line in lines)
    return are_pairs and any(re.match(r"-0,|.*,0[0-9]", line) for line in lines)


def _as_numbers(rows: list[list[str]], separator: str, path: Path, is_model: bool) -> list[list[str]]:
    """Returns the cells with decimal points, and with exponents as Python writes them.

    A comma may also group thousands. So may a point, where a spreadsheet puts semicolons between a model's cells.
    """
    if separator == "," and is_model and _look_like_decimals(rows):
        raise InputError(f"{path} looks like one column with decimal commas. Write decimal points.")
    if separator != ",":
        numeric = [cell for row in rows for cell in row if ("," in cell or "." in cell) and NUMBER.fullmatch(cell)]
        points, commas = ([cell for cell in numeric if mark in cell] for mark in ".,")
        if points and commas and is_model:
            raise InputError(f"{path} has both points and commas in its numbers. Use only a decimal point.")
        grouped = points if not commas and separator == ";" and is_model else commas
        if grouped and all(map(THOUSANDS.fullmatch, grouped)):
            raise InputError(
                f"{path} has numbers such as {grouped[0]}, whose last digits could be decimals or thousands. "
                "Export it with no thousands separator, or with more decimals."
            )
        if commas and not points:
            rows = [[cell.replace(",", ".") for cell in row] for row in rows]
    return [list(map(number, row)) for row in rows]
