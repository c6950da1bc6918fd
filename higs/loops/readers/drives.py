"""Reads the references and disturbances for a diagram's external signals: steps, columns of CSV files, and arrays."""

import math
import os
import re
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from higs.basics import numbers
from higs.basics.errors import InputError, unknown
from higs.loops.balls import Floats
from higs.loops.models.diagram import Diagram, Wire
from higs.loops.parsing import sums
from higs.loops.parsing.diagrams import blaming
from higs.loops.readers.formats.text import drive_records

_COLUMN = re.compile(r"(?is)(.*\.(?:csv|tsv|txt|dat))(?::(.+))?")


class Step(NamedTuple):
    """A drive that is zero, and then constant."""

    height: float
    first: int  # the first step at which it is on


Drive = Step | Floats


def read(diagram: Diagram, given: Any) -> tuple[dict[Wire, Drive], list[str]]:
    """Returns the drives, and the notes on the files that they were read from.

    `given` maps a signal, or an entry such as d[2], to a number, "HEIGHT@SECONDS", "FILE.csv:COLUMN" or an array.
    """
    if not isinstance(given, Mapping):
        raise InputError('drive is a dict from external signals to their values, such as {"r": 0.1}.')
    drives: dict[Wire, Drive] = {}
    notes = []
    for name, value in given.items():
        with blaming(f"The drive of '{name}'"):
            wires = _wires(diagram, name)
            if drives.keys() & set(wires):
                raise InputError("That signal is driven twice. Keep one.")
            if match := _column_in(value):
                value, said = drive_records.read(Path(match[1]), match[2], name, diagram.sample)
                notes += said
            drives |= zip(wires, _values(value, len(wires), diagram.sample), strict=True)
    return drives, list(dict.fromkeys(notes))


def length(drives: Mapping[Wire, Drive]) -> int | None:
    """Returns the number of samples in the shortest record, if there is one."""
    return min((len(drive) for drive in drives.values() if not isinstance(drive, Step)), default=None)


def table(diagram: Diagram, drives: Mapping[Wire, Drive], count: int) -> Floats:
    """Returns a column for each entry of each external signal, and a row for each step."""
    w = np.zeros((count, len(diagram.external_wires)))
    for wire, drive in drives.items():
        column = w[:, diagram.external_wires.index(wire)]
        if isinstance(drive, Step):
            column[min(drive.first, count) :] = drive.height
        elif len(drive) < count:
            raise InputError(f"The drive of '{wire[0]}' has {len(drive)} samples, enough for {len(drive) - 1} steps.")
        else:
            column[:] = drive[:count]
    return w


def path_in(value: Any) -> Path | None:
    """Returns the file that a drive is read from, if it names one."""
    match = _column_in(value)
    return Path(match[1]) if match else None


def _column_in(value: Any) -> re.Match[str] | None:
    """Matches FILE.csv or FILE.csv:COLUMN."""
    return _COLUMN.fullmatch(os.fspath(value)) if isinstance(value, str | os.PathLike) else None


def _wires(diagram: Diagram, name: Any) -> list[Wire]:
    """Returns the entries of the external signal that the name stands for."""
    terms = sums.parse(name)
    if len(terms) > 1 or terms[0].factor != 1:
        raise InputError("Name one external signal, such as r or d[2].")
    if terms[0].signal in diagram.blocks:
        raise InputError('That is the output of a block. To disturb it, add a signal where it is read, as in "y + d".')
    if terms[0].signal not in diagram.external:
        raise unknown("external signal", terms[0].signal, diagram.external)
    return [wire for row in sums.entries(terms, diagram.external) for wire in row]


def _values(value: Any, width: int, sample: Fraction) -> list[Drive]:
    """Returns a drive for each entry of a signal of this width."""
    if not (isinstance(value, list | tuple) or np.ndim(value)):
        return [_step(value, sample)] * width
    try:
        if np.iscomplexobj(value):  # NumPy would drop the imaginary parts.
            raise TypeError
        record = np.asarray(value).astype(float)
    except (TypeError, ValueError, OverflowError):
        raise InputError("It must be an array of real numbers, with a row for each step.") from None
    record = record[:, None] if record.ndim == 1 else record
    if record.shape[1:] != (width,) or len(record) < 2:
        raise InputError(
            f"It needs two or more rows of {width} number(s), one row for each step. "
            "One entry of a wider signal can be driven by itself, as d[2]."
        )
    if not (abs(record) < 1e100).all():
        raise InputError(f"Sample {np.argmin((abs(record) < 1e100).all(axis=1))} is not a number below 1e100.")
    return list(record.T)


def _step(value: Any, sample: Fraction) -> Step:
    """Reads HEIGHT or HEIGHT@SECONDS."""
    height, at, start = value.partition("@") if isinstance(value, str) else (value, "", "")
    try:
        size, time = numbers.typed(height, "It"), numbers.typed(start if at else 0, "Its time")
    except InputError as error:
        raise InputError(f"{error} A drive is HEIGHT, HEIGHT@SECONDS, FILE.csv or FILE.csv:COLUMN.") from None
    if abs(size) >= 1e100 or time < 0:
        raise InputError("A step has a height below 1e100, and starts at a time of 0 or more.")
    return Step(float(size), math.ceil(time / sample))
