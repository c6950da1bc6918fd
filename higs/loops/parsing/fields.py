"""Parses the keys, numbers and matrices of a table. A number is text, or is exact already."""

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import flint

from higs.basics import numbers
from higs.basics.errors import InputError, unknown
from higs.loops import balls
from higs.loops.balls import ExactMatrix
from higs.loops.models.plant import MAX_CHANNELS, MAX_STATES

Table = Mapping[str, Any]
DIGITS = 1000  # of a number
LONGEST = MAX_STATES + MAX_CHANNELS  # entries in a row, a column or a list


def unchecked(remedy: str) -> InputError:
    """Returns the error for something in a certificate that the checker would pass over."""
    return InputError(f"A certificate holds only what is checked. {remedy}")


def table(value: Any, what: str, keys: Sequence[str] = ()) -> Table:
    """Returns the value if it is a table, with exactly these keys if any are named."""
    if not isinstance(value, Mapping):
        raise InputError(f"The certificate's {what} must be a table.")
    if keys and value.keys() != set(keys):
        remedy = f"The table {what} has exactly {', '.join(keys)}."
        if unknown_keys := [key for key in value if key not in keys]:
            remedy += f" Remove {unknown_keys[0]}."
        raise unchecked(remedy)
    return value


def require_known(given: Table, known: Collection[str]) -> None:
    """Refuses a key that is not among the known ones."""
    for key in given:
        if key not in known:
            raise unknown("key", str(key), known)


def number(value: Any, what: str) -> Fraction:
    """Parses one number exactly."""
    return balls.fraction(value) if isinstance(value, flint.fmpq) else numbers.exact(value, what, digits=DIGITS)


def number_list(value: Any, what: str) -> tuple[Fraction, ...]:
    """Parses a list of numbers exactly."""
    if not isinstance(value, list | tuple) or len(value) > LONGEST:
        raise InputError(f"{what} must be a list of numbers, and at most {LONGEST} of them.")
    return tuple(number(item, f"An entry of {what}") for item in value)


def per_channel(value: Any, what: str) -> tuple[Fraction, ...]:
    """Parses a number for each channel. That of a single channel needs no brackets."""
    return number_list(value, what) if isinstance(value, list | tuple) else (number(value, what),)


def matrix(value: Any, what: str, rows: int | None = None, columns: int | None = None) -> ExactMatrix:
    """Parses a list of rows, which must be of this size as far as one is given."""
    M = value if isinstance(value, flint.fmpq_mat) else _from_rows(value, what)
    wanted = (rows or M.nrows(), columns or M.ncols())
    if (M.nrows(), M.ncols()) != wanted:
        raise InputError(f"{what} is {M.nrows()}×{M.ncols()}, and must be {wanted[0]}×{wanted[1]}.")
    return M


def _from_rows(value: Any, what: str) -> ExactMatrix:
    is_rows = isinstance(value, list) and all(isinstance(row, list) and row for row in value)
    if not is_rows or len(set(map(len, value))) != 1:
        raise InputError(f"{what} must be a list of rows, all of one length.")
    if max(len(value), len(value[0])) > LONGEST:
        raise InputError(f"{what} is beyond the limit of {MAX_STATES} states.")
    name = f"An entry of {what}"
    return flint.fmpq_mat([[entry(item, name) for item in row] for row in value])


def entry(value: Any, what: str) -> flint.fmpq:
    """Parses one entry of a matrix."""
    return _from_text(value, what) if isinstance(value, str) else balls.rational(number(value, what))


@lru_cache(maxsize=4096)
def _from_text(text: str, what: str) -> flint.fmpq:
    """Parses an entry that is text. It is cached, because most entries of a large matrix are the same few."""
    return balls.rational(number(text, what))
