"""Reads the Matrix Market format. SciPy's reader would round the decimals to doubles."""

import re
from collections.abc import Iterator
from pathlib import Path

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.loops.readers import values
from higs.loops.readers.formats.text import cells

Entries = dict[tuple[int, int], str]  # by row and column, from 0
Shape = tuple[int, int]
Rows = Iterator[tuple[int, list[str]]]  # the number of each line, and its words
Found = Iterator[tuple[int, tuple[int, int], str]]  # the number of each line, and the place and text of its entry
SYMMETRIES = ("general", "symmetric", "hermitian", "skew-symmetric")


def is_market(text: str) -> bool:
    """Whether the text starts with the banner of this format."""
    return bool(re.match(r"(?i)[\s%]*matrixmarket", text))


def read(text: str, path: Path) -> tuple[Shape, Entries, str]:
    """Returns the shape, the entries, and the words that say how they were read."""
    lines = cells.lines(text)
    layout, symmetry = _banner(next(lines).text, path)
    rows = ((place, line.split(None, 3)) for place, line in lines if not line.lstrip().startswith("%"))
    _, size = next(rows, (0, []))
    if len(size) != (3 if layout == "coordinate" else 2) or not all(map(is_index, size)):
        raise InputError(f"{path} has no line that gives its size, after the comments.")
    height, width = map(int, size[:2])
    if max(height, width) > values.MAX_STATES:
        raise InputError(f"{path} is {height}×{width}, beyond the limit of {values.MAX_STATES} states. Reduce it.")
    if symmetry != "general" and height != width:
        raise InputError(f"{path} says that it is {symmetry}, but it is {height}×{width}.")
    if layout == "array":
        places = _stored_places(height, width, symmetry)
        expected, found = len(places), _in_order(rows, places, path)
    else:
        expected, found = int(size[2]), _placed(rows, height, width, path)
    given, count = _summed(found, symmetry, path)
    if count != expected:
        more = "more" if count > expected else "fewer"
        raise InputError(f"{path} has {abs(count - expected)} entries {more} than its size line says.")
    how = f"a {symmetry} Matrix Market file"
    if count > len(given):
        how += f", with {count - len(given)} repeated entries added up"
    return (height, width), _mirrored(given, symmetry) | given, how


def _banner(line: str, path: Path) -> tuple[str, str]:
    """Returns the layout and the symmetry that the first line states."""
    words = line.lower().partition("matrixmarket")[2].split(None, 4)
    if len(words) != 4 or words[0] != "matrix" or words[1] not in ("coordinate", "array") or words[3] not in SYMMETRIES:
        raise InputError(f"{path} must begin with a line such as '%%MatrixMarket matrix coordinate real symmetric'.")
    _, layout, field, symmetry = words
    if field not in ("real", "double", "integer", "unsigned-integer"):
        raise InputError(f"{path} is a {field} matrix. A plant needs real numbers.")
    return layout, symmetry


def _stored_places(height: int, width: int, symmetry: str) -> list[tuple[int, int]]:
    """Returns the places of an array's entries: down the columns, and only the lower triangle of a symmetric one."""
    if symmetry == "general":
        return [(i, j) for j in range(width) for i in range(height)]
    below = 1 if symmetry == "skew-symmetric" else 0
    return [(i, j) for j in range(width) for i in range(j + below, height)]


def _summed(found: Found, symmetry: str, path: Path) -> tuple[Entries, int]:
    """Returns the entries, with those at one place added up, and how many lines gave them."""
    given: Entries = {}
    count = 0
    for line, (i, j), cell in found:
        count, value = count + 1, cells.number(cell)
        if symmetry != "general" and i != j and (j, i) in given:
            raise InputError(f"Line {line} of {path} gives entry ({i + 1}, {j + 1}), which it has by symmetry already.")
        if symmetry == "skew-symmetric" and i == j and numbers.exact(value, f"Line {line} of {path}"):
            raise InputError(f"Line {line} of {path} gives entry ({i + 1}, {j + 1}), which is zero by skew symmetry.")
        if (i, j) in given:
            value = str(sum(numbers.exact(term, f"An entry of {path}") for term in (given[i, j], value)))
        given[i, j] = value
    return given, count


def _mirrored(given: Entries, symmetry: str) -> Entries:
    """Returns the entries that the symmetry implies."""
    if symmetry == "general":
        return {}
    return {(j, i): _negated(value) if symmetry == "skew-symmetric" else value for (i, j), value in given.items()}


def is_index(cell: str) -> bool:
    """Whether the cell is a whole number with no sign."""
    return bool(re.fullmatch(r"[0-9]{1,18}", cell))


def _in_order(rows: Rows, places: list[tuple[int, int]], path: Path) -> Found:
    """Pairs an array's lines with their places."""
    for count, (line, row) in enumerate(rows):
        if len(row) != 1 or count == len(places):
            raise InputError(f"Line {line} of {path} is too much: an array has {len(places)} lines of one number.")
        yield line, places[count], row[0]


def _placed(rows: Rows, height: int, width: int, path: Path) -> Found:
    """Reads lines of a row, a column and a value."""
    for line, row in rows:
        if len(row) != 3 or not all(map(is_index, row[:2])):
            raise InputError(f"Line {line} of {path} must be a row, a column and a value.")
        i, j = int(row[0]) - 1, int(row[1]) - 1
        if not (0 <= i < height and 0 <= j < width):
            raise InputError(f"Line {line} of {path} is outside its {height}×{width} entries, which count from 1.")
        yield line, (i, j), row[2]


def _negated(value: str) -> str:
    return value[1:] if value.startswith("-") else "-" + value.removeprefix("+")
