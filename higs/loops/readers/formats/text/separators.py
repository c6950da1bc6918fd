"""Finds what divides the lines of a text file into cells, and divides them. An empty cell keeps its place."""

import csv
import re
from collections.abc import Sequence

SPACES = ""  # any run of spaces and tabs
NUMBER = re.compile(r"[-+−]?([.,]?\d[-+−\d.,/eEdD]*(\s?%)?|(?i:nan|inf\w*))")  # loose, so a mistyped one is no title
PLAIN = re.compile(r"[-+−]?\d+([.,]\d+)*([eE][-+]?\d+)?%?")
LOOKED_AT = 10_000  # characters of a line


def split(line: str, separator: str, most: int) -> list[str]:
    """Splits the line into cells. It stops at one cell more than `most`."""
    if separator != ";":  # MATLAB ends a row with a semicolon.
        line = line.rstrip("; ") if separator else line.rstrip(";, \t")
    if not separator:
        return line.split(None, most)
    if '"' in line and len(line) < csv.field_size_limit():
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    return [cell.strip() for cell in line.split(separator, most)]


def trimmed(cells: list[str]) -> list[str]:
    """Returns the cells without the empty ones at the end."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def of_line(line: str, above: str) -> str:
    """Returns the mark at which the line splits like the names above it. Failing that, the line itself must tell."""
    line, above = line[:LOOKED_AT], above[:LOOKED_AT]
    for mark in ";\t,":
        names, cells = trimmed(split(above, mark, LOOKED_AT)), split(line, mark, LOOKED_AT)
        if 1 < len(names) <= len(cells) and len(trimmed(cells)) <= len(names) and any(map(PLAIN.fullmatch, cells)):
            return mark
    bare = line.rstrip(";, \t")
    if ";" in bare:
        return ";"
    words = bare.split()
    if "," in bare and not (len(words) > 1 and all(map(PLAIN.fullmatch, words))):
        return ","  # Between spaces, as between semicolons, a comma may be a decimal one.
    if "\t" in line and not _has_spaced_numbers(line):
        return "\t"
    return next((mark for mark in ";," if mark in line and len(words) == 1), SPACES)  # one cell, and then empty ones


def of_rows(lines: Sequence[str], first: str) -> str:
    """Returns the separator of all the rows, given the one that the first suggests.

    Whether tabs separate cells or only indent them depends on every row.
    """
    if first not in (SPACES, "\t"):
        return first
    counts = {line.count("\t") for line in lines}
    if counts == {0} or any(map(_has_spaced_numbers, lines)):
        return SPACES
    return SPACES if len(counts) > 1 and _line_up(lines) else "\t"


def _has_spaced_numbers(line: str) -> bool:
    """Whether spaces alone stand between the numbers in some part of the line."""
    parts = (part.split() for part in line.split("\t") if " " in part)
    return any(len(words) > 1 and all(map(NUMBER.fullmatch, words)) for words in parts)


def _line_up(lines: Sequence[str]) -> bool:
    """Whether the lines have equally many words, which an editor would show in columns."""
    for stop in (8, 4):
        starts = {tuple(word.start() for word in re.finditer(r"\S+", line.expandtabs(stop))) for line in lines}
        if len(starts) == 1:
            return True
    return False
