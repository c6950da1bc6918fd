"""Reads the variables of a MAT-file of level 5 (-v6 and -v7) or level 4.

SciPy decodes the numbers. It can load a struct only whole, so the way to them is walked here, by their headers.
"""

import io
import struct
import warnings
import weakref
import zlib
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, BinaryIO, NamedTuple

from higs.loops.readers.formats.matlab import object_store
from higs.loops.readers.formats.matlab.variables import MOST_FIELDS, Struct, Variable, require

HEADER = 128  # bytes, of the file
MATRIX, COMPRESSED = 14, 15
DATA = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18)  # the types of numbers and of text
COMPLEX = 0x800  # a bit of the flags
STRUCT, OBJECT, SPARSE, OPAQUE = 2, 3, 5, 17
KINDS = {1: "cell", 4: "char", 16: "function_handle"} | dict.fromkeys(range(5, 16), "numbers")
PIECE, STRIDE = 2**16, 2**22  # bytes inflated at a time, and between the places from which inflating can resume


class File:
    """The bytes of an open file, read at any place."""

    def __init__(self, stream: BinaryIO) -> None:
        self.stream, self.size = stream, stream.seek(0, io.SEEK_END)
        weakref.finalize(self, stream.close)

    def read(self, start: int, length: int) -> bytes:
        """Returns exactly so many bytes from there on."""
        self.stream.seek(start)
        data = self.stream.read(length)
        require(len(data) == length, "it ends too soon")
        return data

    def verify(self) -> None:
        """Does nothing, as only compressed data have a checksum."""


class Inflated:
    """Compressed bytes, read at any place without holding them all."""

    def __init__(self, file: File, start: int, end: int) -> None:
        self.file, self.end, self.verified = file, end, False
        self.marks = [(0, start, zlib.decompressobj())]
        self._resume(0)

    def _resume(self, place: int) -> None:
        """Goes back or ahead to the last mark before that place."""
        self.made, self.taken, inflater = [mark for mark in self.marks if mark[0] <= place][-1]
        self.inflater, self.held = inflater.copy(), b""  # the last bytes made

    def _advance(self) -> None:
        """Inflates one more piece, and leaves a mark now and then."""
        data = self.inflater.unconsumed_tail
        if not data:
            data = self.file.read(self.taken, min(PIECE // 8, self.end - self.taken))
            self.taken += len(data)
        piece = self.inflater.decompress(data, PIECE)
        require(piece or (data and not self.inflater.unused_data), "a compressed variable ends too soon")
        self.held, self.made = self.held[-PIECE:] + piece, self.made + len(piece)
        if self.made >= self.marks[-1][0] + STRIDE:
            self.marks.append((self.made, self.taken, self.inflater.copy()))

    def read(self, start: int, length: int) -> bytes:
        """Returns so many inflated bytes from there on."""
        if not self.made - len(self.held) <= start <= self.made + STRIDE:
            self._resume(start)
        data = bytearray()
        while len(data) < length:
            while self.made <= start + len(data):
                self._advance()
            data += self.held[start + len(data) - self.made :][: length - len(data)]
        return bytes(data)

    def verify(self) -> None:
        """Inflates to the end, where zlib tests the checksum."""
        if not self.verified:
            self._resume(self.marks[-1][0])
            while not self.inflater.eof:
                self._advance()
        self.verified = True


class Place(NamedTuple):
    """Where elements are read from."""

    source: File | Inflated
    workspace: "Workspace"

    def tag(self, start: int) -> tuple[int, int, int]:
        """Returns the type of the element there, and where its data start and end. Up to four bytes fit in the tag."""
        kind, length = struct.unpack(f"{self.workspace.order}II", self.source.read(start, 8))
        if short_length := kind >> 16:
            return kind & 0xFFFF, start + 4, start + 4 + short_length
        return kind, start + 8, start + 8 + length


class Element(Variable):
    """A matrix element, which is a variable of any kind."""

    def __init__(self, place: Place, start: int) -> None:
        kind, self.body, self.end = place.tag(start)
        require(kind == MATRIX, "a variable has no header")
        self.place, self.order, self.name, self.code = place, place.workspace.order, "", 0
        self.kind, self.shape = "numbers", (0, 0)
        if self.body < self.end:
            self._read_header()
        self.starts = [self.body]  # of the elements in it, as far as they have been found

    def _read_header(self) -> None:
        self.flags = self._next()
        word = struct.unpack(f"{self.order}II", self.flags)[0]
        self.code, self.is_complex = word & 0xFF, bool(word & COMPLEX)
        if self.code == OPAQUE:
            self.name, _, self.kind = self._text(), self._text(), self._text()
            self.shape = (1, 1)
            return
        self.sides = self._next()
        self.shape, self.name = struct.unpack(f"{self.order}{len(self.sides) // 4}I", self.sides), self._text()
        if self.code == STRUCT:
            self.kind = "struct" if self.count == 1 else "struct array"
        elif self.code == OBJECT:
            self.kind = self._text()
        else:
            self.kind = KINDS.get(self.code, "variable of an unknown kind")

    def _next(self, most: int = 1024) -> bytes:
        """Reads the data of the next part of the header."""
        _, start, end = self.place.tag(self.body)
        require(end - start <= most, "a header is too long")
        self.body = end + (self.body - end) % 8
        return self.place.source.read(start, end - start)

    def _text(self) -> str:
        return self._next().decode("utf-8", errors="replace")

    def value(self) -> Any:
        if not self.count:
            return "" if self.kind == "char" else []
        require(self.end - self.body <= 32 * self.count + PIECE, "a variable is longer than its size allows")
        self._require_plain_data()
        data = self.place.source.read(self.body, self.end - self.body)
        self.place.source.verify()
        parts = self._packed(6, self.flags) + self._packed(5, self.sides) + self._packed(1, b"x") + data
        value = _loaded(io.BytesIO(self.place.workspace.header + self._packed(MATRIX, parts)), ["x"])["x"]
        if self.code == SPARSE:
            value.check_format(full_check=True)
        return "\n".join(value.ravel()) if self.kind == "char" else value

    def _require_plain_data(self) -> None:
        """Refuses parts of any other type than numbers and text, on which SciPy would crash."""
        start = self.body
        while start < self.end:
            kind, _, end = self.place.tag(start)
            require(kind in DATA and end <= self.end, "a variable holds something other than numbers")
            start = end + (start - end) % 8

    def _packed(self, kind: int, data: bytes) -> bytes:
        """Returns the data as an element of that type, padded to eight bytes."""
        return struct.pack(f"{self.order}II", kind, len(data)) + data + bytes(-len(data) % 8)

    def inner(self, index: int) -> "Element":
        """Returns one of the elements inside this one."""
        while len(self.starts) <= index:
            self.starts.append(self.place.tag(self.starts[-1])[2])
        require(self.starts[index] < self.end, "a variable has too few elements")
        return Element(self.place, self.starts[index])

    @cached_property
    def _names(self) -> list[str]:
        (width,) = struct.unpack(f"{self.order}I", self._next())
        names, self.starts = self._next(64 * MOST_FIELDS), [self.body]
        return [names[j : j + width].split(b"\0")[0].decode(errors="replace") for j in range(0, len(names), width or 1)]

    def fields(self) -> Mapping[str, Variable]:
        if self.code == OPAQUE:
            return self.place.workspace.objects.properties(self.inner(0))
        return self.element(0).fields()

    def element(self, index: int) -> Variable:
        if self.kind == "cell":
            return self.inner(index)
        fields: dict[str, Variable] = {}
        for j, name in enumerate(self._names, index * len(self._names)):
            fields.setdefault(name, self.inner(j))  # Of two fields with one name, MATLAB reads the first.
        return Struct(fields)


class Workspace:
    """An open file of level 5."""

    def __init__(self, stream: BinaryIO) -> None:
        self.file = File(stream)
        self.header = self.file.read(0, HEADER)
        require(self.header[-2:] in (b"IM", b"MI"), "it has no MATLAB header")
        self.order = "<" if self.header[-2:] == b"IM" else ">"

    def variables(self) -> Iterator[tuple[str, Variable]]:
        """Yields each variable with its name."""
        start = HEADER
        while start < self.file.size:
            variable, start = self._at(start)
            if variable.name:
                yield variable.name, variable

    def _at(self, start: int) -> tuple[Element, int]:
        """Returns the variable that starts there, and where the next one starts."""
        place = Place(self.file, self)
        kind, first, end = place.tag(start)
        if kind == COMPRESSED:
            place, start = Place(Inflated(self.file, first, end), self), 0
        return Element(place, start), end

    @cached_property
    def objects(self) -> object_store.Store:
        """The store of the file's objects. It is laid out like a file, with a header of eight bytes."""
        (start,) = struct.unpack(f"{self.order}Q", self.header[116:124])
        require(HEADER <= start < self.file.size, "the data of its objects are missing")
        outer = self._at(start)[0]
        wrapper = Element(outer.place, outer.place.tag(outer.body)[1] + 8).fields()["MCOS"]
        assert isinstance(wrapper, Element)
        return object_store.Store(wrapper.inner(0), self.order)


class Level4(Variable):
    """A variable of a file of level 4."""

    def __init__(self, file: File, name: str, shape: tuple[int, ...], kind: str, copies: int) -> None:
        self.file, self.name, self.shape, self.copies = file, name, shape, copies
        self.kind = "char" if kind == "char" else "numbers"

    def value(self) -> Any:
        """Loads it. One that was appended is there twice, and asking for it twice makes the later value count."""
        value = _loaded(self.file.stream, [self.name] * self.copies)[self.name]
        return "\n".join(value.ravel()) if self.kind == "char" else value


def level_4(stream: BinaryIO) -> Iterator[tuple[str, Variable]]:
    """Yields each variable of a file of level 4, with its name."""
    from scipy.io import whosmat

    file = File(stream)
    listed = whosmat(stream)
    names = [name for name, _, _ in listed]
    for name, (shape, kind) in {name: (shape, kind) for name, shape, kind in listed}.items():
        yield name, Level4(file, name, tuple(map(int, shape)), kind, names.count(name))


def _loaded(stream: BinaryIO, names: list[str]) -> Mapping[str, Any]:
    from scipy.io import loadmat

    with warnings.catch_warnings(action="ignore"):
        return dict(loadmat(stream, variable_names=names))
