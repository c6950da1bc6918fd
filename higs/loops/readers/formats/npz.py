"""Reads NumPy archives. Nothing is unpickled."""

import io
import math
import weakref
import zipfile
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from higs.loops.readers import names
from higs.loops.readers.formats import named_values
from higs.loops.readers.formats.named_values import LARGEST, Contents, Unread

PICKLED = "a pickled Python object, such as a sparse matrix without .toarray(), and higs loads none"
HEADER = 10_000  # bytes, which is NumPy's own limit


def read(path: Path) -> Contents:
    """Returns the contents of the archive at the path, which stays open for its large arrays."""
    stream = named_values.open_binary(path)
    with _reporting(path):
        archive = zipfile.ZipFile(stream)
        weakref.finalize(archive, stream.close)
    return from_archive(archive, path)


def from_archive(archive: zipfile.ZipFile, path: Path) -> Contents:
    """Returns the members that could matter to a model, and the names of the others."""
    with _reporting(path):
        members = {member.filename.removesuffix(".npy"): member for member in archive.infolist()}
        table = {name: _value(path, archive, members[name]) for name in filter(names.matters, members)}
    for name, member in members.items():
        if names.may_be_read(name):
            continue
        with suppress(Exception):  # An unrelated member need not be an array.
            shape, kind = _header(archive, member)
            if kind.kind == "c":
                table[name] = named_values.complex_values(shape)
    return table, [name for name in members if name not in table]


def _reporting(path: Path) -> AbstractContextManager[None]:
    return named_values.reporting_damage(f"{path} could not be read as a NumPy archive", "Save it with numpy.savez.")


def _value(path: Path, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Any:
    """Returns one member: loaded if it is small, deferred if it is large, and unread if it is pickled."""

    def load() -> Any:
        with _reporting(path), archive.open(member) as stream:
            return np.lib.format.read_array(stream, allow_pickle=False)

    shape, kind = _header(archive, member)
    if kind.hasobject:
        return Unread(PICKLED, numeric=True)
    if kind.kind not in "biufc" and kind.itemsize * math.prod(shape) > LARGEST:
        return Unread(f"larger than the limit of {LARGEST // 2**20} MB")
    return named_values.array_or_deferred(shape, load)


def _header(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """Returns a member's shape and type. NumPy reads a header whole before it checks it, so it gets only the start."""
    with archive.open(member) as stream:
        start = io.BytesIO(stream.read(2 * HEADER))
    formats = np.lib.format
    reader = formats.read_array_header_1_0 if formats.read_magic(start) == (1, 0) else formats.read_array_header_2_0
    shape, _, kind = reader(start)
    return shape, kind
