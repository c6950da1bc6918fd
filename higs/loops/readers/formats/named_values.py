"""What the readers of files return, and the limits that they share."""

import io
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from higs.basics import text_files
from higs.basics.errors import InputError
from higs.loops.readers import values
from higs.loops.readers.interpretation.find_models import Table

LARGEST = 2**28  # bytes, of a text file or of one variable in a binary one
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


UNREAD_FILE = Unread("a file of the folder that was not read")


@dataclass(frozen=True)
class Measured(Unread):
    """An unread variable that may be a frequency response: an object of such a class, or complex values."""

    lengths: tuple[int, ...] = ()  # the shape of the complex values


def complex_values(shape: tuple[int, ...]) -> Measured:
    return Measured("an array of complex values", lengths=shape)


def array(shape: tuple[int, ...], read: Callable[[], Any]) -> Any:
    """A small matrix is read at once."""
    count = math.prod(shape)
    return read() if count == 1 or (count <= values.MAX_STATES + 1 and len(shape) <= 2) else Deferred(shape, read)


def stream(path: Path) -> BinaryIO:
    """A binary file, of any size. Only what is asked for is read from it."""
    with reporting(f"Cannot read {path}", "Check the file."):
        if path.is_file() and path.stat().st_size > 1024:
            return path.open("rb")
    return io.BytesIO(text_files.read_bytes(path, LARGEST))  # which says what is wrong with a path, and reads a pipe


@contextmanager
def reporting(failure: str, remedy: str) -> Iterator[None]:
    """Libraries report a damaged file in many ways."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{failure} ({error}). {remedy}") from None
