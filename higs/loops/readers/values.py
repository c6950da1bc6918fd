"""Turns one value from a plant file into an exact matrix, however it was saved."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from numbers import Integral
from typing import Any

import flint
import numpy as np

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.loops import balls
from higs.loops.balls import ExactMatrix
from higs.loops.models.plant import MAX_STATES as MAX_STATES


def shape(value: Any, name: str) -> tuple[int, ...]:
    """Returns the shape without reading the numbers, so that a model too large is refused quickly."""
    if hasattr(value, "shape"):
        found = tuple(value.shape)
    elif isinstance(value, list | tuple):
        enough = value[: MAX_STATES + 1]  # A longer list is refused, whatever is in it.
        rows = {len(row) if isinstance(row, list | tuple) or np.ndim(row) else None for row in enough}
        if len(rows) > 1:
            raise InputError(f"The rows of {name} differ in length. Every row needs the same number of entries.")
        found = (len(value), *(length for length in rows if length is not None))
    else:
        found = ()
    if len(found) > 2:
        raise InputError(f"{name} has {len(found)} dimensions. Give one model, with {name} a matrix.")
    if any(length > MAX_STATES + 1 for length in found):
        raise InputError(
            f"{name} is {'×'.join(map(str, found))}, beyond the limit of {MAX_STATES} states. Reduce the model."
        )
    return found


def numeric_shape(value: Any) -> tuple[int, int] | None:
    """Returns the rows and columns as `matrix` would read them, or None for text, a table or anything else."""
    try:
        rows, columns = (*shape(value, "It"), 1, 1)[:2]
        if not hasattr(value, "toarray"):
            is_array = isinstance(value, list | tuple) or hasattr(value, "shape")
            first = np.asarray(value, dtype=object).flat[0] if is_array else value
            if not hasattr(first, "free_symbols"):  # An expression is refused when it is read, and not passed over.
                number(first, "It")
    except (ValueError, IndexError):
        return None
    return rows, columns


def matrix(value: Any, name: str) -> ExactMatrix:
    """Reads the value exactly. A number is 1×1 and a flat list is a column."""
    size = shape(value, name)
    rows, columns = (*size, 1, 1)[:2]
    flat = _flattened(value, len(size))
    try:
        entries = [_entry(entry) for entry in flat]
    except (InputError, TypeError):  # Again, slowly: to say where, or to read what cannot be cached.
        entries = [balls.rational(number(entry, _place(name, size, j))) for j, entry in enumerate(flat)]
    return flint.fmpq_mat(rows, columns, entries)


def _flattened(value: Any, dimensions: int) -> list[Any]:
    """Returns the entries, row by row."""
    if hasattr(value, "toarray"):
        value = value.toarray()
    if isinstance(value, np.ndarray | np.generic):
        return list(np.asarray(value).ravel().tolist())
    if hasattr(value, "shape"):  # SymPy's, for one. As objects, the entries stay exact.
        return list(np.asarray(value, dtype=object).ravel().tolist())
    if dimensions == 2:
        return [entry for row in value for entry in row]
    return list(value) if dimensions else [value]


def matrix_or_none(value: Any) -> ExactMatrix | None:
    """Reads a value that need not hold numbers, such as an ignored variable."""
    try:
        return matrix(value, "It")
    except (InputError, TypeError):
        return None


def holds_zeros(value: Any) -> bool:
    """Whether the value is a matrix, and all its entries are zero."""
    M = matrix_or_none(value)
    return M is not None and balls.is_zero(M)


def _place(name: str, size: tuple[int, ...], position: int) -> str:
    """Names one entry for a message."""
    if math.prod(size) == 1:
        return name
    if len(size) == 1:
        return f"Entry {position + 1} of {name}"
    row, column = divmod(position, size[1])
    return f"{name}[{row + 1}, {column + 1}]"


@lru_cache(maxsize=4096, typed=True)
def _entry(value: Any) -> flint.fmpq:
    if type(value) is float and math.isfinite(value):
        return balls.rational(value)
    return balls.rational(number(value, "An entry"))


def number(value: Any, name: str) -> Fraction:
    """Reads one number exactly, of Python's types or NumPy's. A double is its exact binary value."""
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    if isinstance(value, np.floating) and np.isfinite(value):  # extended precision, which has no Python type
        return Fraction(*value.as_integer_ratio())
    return numbers.exact(value.real if isinstance(value, complex) and not value.imag else value, name)


def texts(M: ExactMatrix) -> list[list[str]]:
    """Returns the entries as text that is read back exactly."""
    return [[str(entry) for entry in row] for row in M.tolist()]


def size(M: ExactMatrix) -> str:
    """Returns the size for a message, as in 2×3."""
    return f"{M.nrows()}×{M.ncols()}"


def is_list(value: Any) -> bool:
    """Whether the value is a list, a tuple or an array of one dimension."""
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim == 1)


def indices(chosen: int | Sequence[int] | None, count: int, what: str) -> list[int]:
    """Returns positions from 0 for numbers that count from 1, or all `count` positions if none is chosen."""
    wanted = range(1, count + 1) if chosen is None else np.ravel(np.asarray(chosen, dtype=object)).tolist()
    if (
        not wanted
        or any(not isinstance(j, Integral) or not 1 <= int(j) <= count for j in wanted)
        or len(set(wanted)) < len(wanted)
    ):
        noun = f"{what}s" if count > 1 else what
        raise InputError(f"The model has {count} {noun}, numbered from 1. Choose among those, each once.")
    return [int(j) - 1 for j in wanted]
