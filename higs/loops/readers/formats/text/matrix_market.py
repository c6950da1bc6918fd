"""Reads the Matrix Market format. SciPy's reader would round the decimals to doubles."""

import re
from collections.abc import Iterator
from pathlib import Path

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.loops.readers import values
from higs.loops.readers.formats.text import cells

Entries = dict[tuple[int, int], str]  # by row and column, from 0
BELOW = {"general": None, "symmetric": 0, "hermitian": 0, "skew-symmetric": 1}  # where a stored triangle starts


def is_market(text: str) -> bool:
    return bool(re.match(r"(?i)[\s%]*matrixmarket", text))


def read(text: str, path: Path) -> tuple[tuple[int, int], Entries, str]:
    """The shape, the entries, and how they were read."""
    lines = cells.lines(text)
    banner = next(lines)[1].lower().partition("matrixmarket")[2].split(None, 4)
    if len(banner) != 4 or banner[0] != "matrix" or banner[1] not in ("coordinate", "array") or banner[3] not in BELOW:
        raise InputError(f"{path} must begin with a line such as '%%MatrixMarket matrix coordinate real symmetric'.")
    _, layout, field, symmetry = banner
    if field not in ("real", "double", "integer", "unsigned-integer"):
        raise InputError(f"{path} is a {field} matrix. A plant needs real numbers.")
    rows = ((place, line.split(None, 3)) for place, line in lines if not line.lstrip().startswith("%"))
    _, size = next(rows, (0, []))
    if len(size) != (3 if layout == "coordinate" else 2) or not all(map(is_index, size)):
        raise InputError(f"{path} has no line that gives its size, after the comments.")
    height, width = map(int, size[:2])
    if max(height, width) > values.MAX_STATES:
        raise InputError(f"{path} is {height}×{width}, beyond the limit of {values.MAX_STATES} states. Reduce it.")
    below = BELOW[symmetry]
    if below is not None and height != width:
        raise InputError(f"{path} says that it is {symmetry}, but it is {height}×{width}.")
    if layout == "array":
        places = [(i, j) for j in range(width) for i in range(0 if below is None else j + below, height)]
        count, found = len(places), _in_order(rows, places, path)
    else:
        count, found = int(size[2]), _placed(rows, height, width, path)
    given: Entries = {}
    repeats = 0
    for line, (i, j), cell in found:
        count, value = count - 1, cells.number(cell)
        if below is not None and i != j and (j, i) in given:
            raise InputError(f"Line {line} of {path} gives entry ({i + 1}, {j + 1}), which it has by symmetry already.")
        if below and i == j and numbers.exact(value, f"Line {line} of {path}"):
            raise InputError(f"Line {line} of {path} gives entry ({i + 1}, {j + 1}), which is zero by skew symmetry.")
        if (i, j) in given:
            repeats += 1
            value = str(sum(numbers.exact(each, f"An entry of {path}") for each in (given[i, j], value)))
        given[i, j] = value
    if count:
        raise InputError(f"{path} has {abs(count)} entries {'fewer' if count > 0 else 'more'} than its size line says.")
    mirrored = {} if below is None else {(j, i): _negated(value) if below else value for (i, j), value in given.items()}
    how = f"a {symmetry} Matrix Market file" + (f", with {repeats} repeated entries added up" if repeats else "")
    return (height, width), mirrored | given, how


def is_index(cell: str) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,18}", cell))


Rows = Iterator[tuple[int, list[str]]]
Found = Iterator[tuple[int, tuple[int, int], str]]


def _in_order(rows: Rows, places: list[tuple[int, int]], path: Path) -> Found:
    for count, (line, row) in enumerate(rows):
        if len(row) != 1 or count == len(places):
            raise InputError(f"Line {line} of {path} is too much: an array has {len(places)} lines of one number.")
        yield line, places[count], row[0]


def _placed(rows: Rows, height: int, width: int, path: Path) -> Found:
    for line, row in rows:
        if len(row) != 3 or not all(map(is_index, row[:2])):
            raise InputError(f"Line {line} of {path} must be a row, a column and a value.")
        i, j = int(row[0]) - 1, int(row[1]) - 1
        if not (0 <= i < height and 0 <= j < width):
            raise InputError(f"Line {line} of {path} is outside its {height}×{width} entries, which count from 1.")
        yield line, (i, j), row[2]


def _negated(value: str) -> str:
    return value[1:] if value.startswith("-") else "-" + value.removeprefix("+")
