"""Reads a MAT-file of version 7.3, which is HDF5. Nothing that points outside the file is followed."""

import copy
import math
import weakref
import zlib
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, BinaryIO

import numpy as np

from higs.loops.readers.formats.matlab import object_store
from higs.loops.readers.formats.matlab.variables import MOST_FIELDS, Array, Struct, Variable, import_extra, require
from higs.loops.readers.formats.named_values import LARGEST

NUMBERS = (
    "double",
    "single",
    "logical",
    "canonical empty",
    *(f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64)),
)
DEFLATE, SHUFFLE, CHECKSUM = 1, 2, 3  # the filters that need no plug-in
ARRAYS = ("numbers", "char", "cell", "FileWrapper__")  # Any other dataset is a reference to an object.
LINK = "link to data elsewhere"
Item = Any  # one of h5py's groups or datasets


class Workspace:
    """An open file of version 7.3."""

    def __init__(self, stream: BinaryIO) -> None:
        self.h5py = import_extra("h5py", "a MATLAB v7.3 (HDF5) file")
        weakref.finalize(self, stream.close)
        self.file = self.h5py.File(stream, "r")
        weakref.finalize(self, self.file.close)
        self.checked: set[Any] = set()  # datasets of references, which are read again and again

    def variables(self) -> Iterator[tuple[str, Variable]]:
        """Yields each variable with its name."""
        return ((name, Node(self, self.member(self.file, name))) for name in self.file if not name.startswith("#"))

    def member(self, group: Item, name: str) -> Item:
        """Returns the member of that name, or None for a link."""
        return group[name] if isinstance(group.get(name, getlink=True), self.h5py.HardLink) else None

    def is_group(self, item: Item) -> bool:
        """Whether the item is a group, and not a dataset."""
        return isinstance(item, self.h5py.Group)

    def is_inside(self, item: Item) -> bool:
        """Whether all the item's data are in this file. Even the shape of a virtual dataset may come from another."""
        return self.is_group(item) or (isinstance(item, self.h5py.Dataset) and not (item.is_virtual or item.external))

    @cached_property
    def objects(self) -> object_store.Store:
        """The store of the file's objects."""
        group = self.member(self.file, "#subsystem#")
        require(self.is_group(group), "the data of its objects are missing")
        return object_store.Store(Node(self, self.member(group, "MCOS")), "<")


class Node(Variable):
    """A variable that is a dataset or a group. HDF5 holds every array transposed."""

    def __init__(self, workspace: Workspace, item: Item) -> None:
        self.workspace, self.item, self.kind = workspace, item, LINK
        if not workspace.is_inside(item):
            return
        name = _class(item) or "variable of an unknown kind"
        self.kind = "numbers" if name in NUMBERS else name
        if item.attrs.get("MATLAB_empty"):
            self.shape = (0, 0)
        elif "MATLAB_sparse" in item.attrs:
            self.shape = (int(item.attrs["MATLAB_sparse"]), self._part("jc").size - 1)
        elif not workspace.is_group(item):
            self.shape = item.shape[::-1] if self.kind in ARRAYS else (1, 1)
            self.is_complex = item.dtype.names == ("real", "imag")
        elif self.kind == "struct" and len(item):
            # The fields of a struct array are references, with no class of their own.
            first = workspace.member(item, next(iter(item)))
            if workspace.is_inside(first) and not workspace.is_group(first) and not _class(first):
                self.shape = first.shape[::-1]
                self.kind = "struct array"
        if self.kind == "struct" and not self.count:
            self.kind = "struct array"

    def _part(self, name: str) -> Item:
        part = self.workspace.member(self.item, name)
        require(self.workspace.is_inside(part), f"a part of a variable is a {LINK}")
        return part

    def value(self) -> Any:
        if not self.count:
            return "" if self.kind == "char" else []
        if "MATLAB_sparse" not in self.item.attrs:
            found = _numbers(self.item, self.count).T
            return found.astype("<u2").tobytes().decode("utf-16-le", "replace") if self.kind == "char" else found
        from scipy.sparse import csc_array

        starts = _numbers(self._part("jc"), self.count + 1)
        if not starts.any():
            return csc_array(self.shape)
        data, rows = (_numbers(self._part(name), self.count) for name in ("data", "ir"))
        matrix = csc_array((data, rows.astype(int), starts.astype(int)), shape=self.shape)
        matrix.check_format(full_check=True)
        return matrix

    def fields(self) -> Mapping[str, Variable]:
        if not self.workspace.is_group(self.item):
            reference = copy.copy(self)
            reference.shape = self.item.shape
            return self.workspace.objects.properties(reference)
        return {name: Node(self.workspace, self.workspace.member(self.item, name)) for name in self._names}

    @cached_property
    def _names(self) -> list[str]:
        require(len(self.item) <= MOST_FIELDS, "a struct has too many fields")
        return list(self.item)

    def element(self, index: int) -> Variable:
        if self.kind == "struct array":
            return Struct({name: self._target(self._part(name), index) for name in self._names})
        return self._target(self.item, index)

    def _target(self, references: Item, index: int) -> Variable:
        """Follows one reference. A reference of this type can only point into its own file."""
        h5py = self.workspace.h5py
        require(h5py.check_ref_dtype(references.dtype) is h5py.Reference, "a cell holds no references")
        if references.id not in self.workspace.checked:
            _require_plain_storage(references)
            self.workspace.checked.add(references.id)
        return Node(self.workspace, self.workspace.file[references[np.unravel_index(index, references.shape)]])


def _class(item: Item) -> str:
    """Returns the name of the item's class in MATLAB, if it has one."""
    name = item.attrs.get("MATLAB_class", b"")
    return name.decode(errors="replace") if isinstance(name, bytes) else str(name)


def _numbers(dataset: Item, most: int) -> Array:
    """Loads a dataset of at most so many numbers."""
    is_complex = dataset.dtype.names == ("real", "imag")
    require(dataset.dtype.itemsize <= 16 and (is_complex or dataset.dtype.kind in "biuf"), "a matrix holds no numbers")
    require(dataset.size <= most, "a variable is longer than its size allows")
    _require_plain_storage(dataset)
    found = np.asarray(dataset[()])
    return np.asarray(found["real"] + 1j * found["imag"]) if is_complex else found


def _require_plain_storage(dataset: Item) -> None:
    """Refuses a dataset for which HDF5 would load a plug-in, or inflate a chunk beyond its size."""
    if not dataset.chunks:
        return
    settings = dataset.id.get_create_plist()
    filters = [settings.get_filter(j)[0] for j in range(settings.get_nfilters())]
    require(filters == [each for each in (SHUFFLE, DEFLATE, CHECKSUM) if each in filters], "it has an unknown filter")
    length = math.prod(dataset.chunks) * dataset.dtype.itemsize
    require(length <= LARGEST, "a variable is longer than its size allows")
    if DEFLATE not in filters:
        return
    for j in range(dataset.id.get_num_chunks()):
        chunk = dataset.id.get_chunk_info(j)
        require(chunk.size <= 2 * length + 1024, "a variable is longer than its size allows")
        is_stored_plain = (chunk.filter_mask >> filters.index(DEFLATE)) & 1
        if not is_stored_plain:
            inflated = zlib.decompressobj().decompress(dataset.id.read_direct_chunk(chunk.chunk_offset)[1], length + 1)
            require(len(inflated) <= length, "a variable is longer than its size allows")
