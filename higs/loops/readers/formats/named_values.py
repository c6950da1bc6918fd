"""The table of named values that every format gives, what stands in it for a large or unreadable one, and limits."""

import io
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from higs.basics import text_files
from higs.basics.errors import InputError
from higs.loops.readers import values

LARGEST = 2**28  # bytes, of a text file or of one variable in a binary one
DEEPEST = 3  # tables within tables
Table = Mapping[str, Any]  # raw values, by the names that the file gives them
Contents = tuple[Table, list[str]]  # the values read, and the names of those passed over


@dataclass(frozen=True)
class Deferred:
    """An array that is still in its file. Like a sparse matrix, it is judged by its shape before it is made dense."""

    shape: tuple[int, ...]
    toarray: Callable[[], Any]


@dataclass(frozen=True)
class Unread:
    """A variable that is no matrix. It is refused by its kind, if the model turns out to need it."""

    kind: str  # completes "It is …"
    numeric: bool = False  # whether it could stand for numbers, as a MATLAB sym or duration does


@dataclass(frozen=True)
class UnreadFile(Unread):
    """A file in a plant's folder that was not read, though its name suggests a part or a setting of the model."""

    stem: str = ""


@dataclass(frozen=True)
class Measured(Unread):
    """An unread variable that may be a frequency response: an object of such a class, or complex values."""

    lengths: tuple[int, ...] = ()  # the shape of the complex values


def complex_values(shape: tuple[int, ...]) -> Measured:
    """Returns what stands for an unread complex array of this shape."""
    return Measured("an array of complex values", lengths=shape)


def array_or_deferred(shape: tuple[int, ...], read: Callable[[], Any]) -> Any:
    """Reads a small matrix at once, and leaves a larger one in its file."""
    count = math.prod(shape)
    is_small = count == 1 or (count <= values.MAX_STATES + 1 and len(shape) <= 2)
    return read() if is_small else Deferred(shape, read)


def open_binary(path: Path) -> BinaryIO:
    """Opens a binary file of any size. Only what is asked for is read from it."""
    with reporting_damage(f"Cannot read {path}", "Check the file."):
        if path.is_file() and path.stat().st_size > 1024:
            return path.open("rb")
    return io.BytesIO(text_files.read_bytes(path, LARGEST))  # which says what is wrong with a path, and reads a pipe


@contextmanager
def reporting_damage(failure: str, remedy: str) -> Iterator[None]:
    """Turns whatever a library raises about a damaged file into an `InputError`."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{failure} ({error}). {remedy}") from None
