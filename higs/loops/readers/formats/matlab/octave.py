"""Reads the variables of Octave's text format, which is what its `save` writes by default."""

import math
import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from higs.basics import text_files
from higs.loops.readers.formats.matlab.variables import MOST_FIELDS, Array, Struct, Variable, require

START = re.compile(rb"^[#%] name: *(\S+)\s+[#%] type: *(?:global )?([^\r\n]*?) *\r?\n", re.MULTILINE)
SETTING = re.compile(rb"[#%] (?!name:)([^:\r\n]*):? *([^\r\n]*)\r?\n")
LINE = re.compile(rb"([^\n]*)\n?")
CAPTURED = re.compile(rb"@<anonymous>\s+@[^\n]*\n[#%] length: (\d+)")
NUMBERS = re.compile(
    r"(float |u?int\d+ |sparse )?(complex )?(bool )?(diagonal |permutation |null_)?(scalar|matrix)|bool|(double_)?range"
)
LONGEST_NUMBER = 100  # characters, with the indices of a sparse entry


def is_text(start: bytes) -> bool:
    """Whether the first bytes of a file are those of this format."""
    start = _plain(start).lstrip()
    return start.startswith((b"#", b"%")) and (b"Created by Octave" in start or bool(START.search(start)))


def variables(data: bytes) -> Iterator[tuple[str, Variable]]:
    """Yields each variable with its name."""
    data, place = _plain(data), 0
    while START.search(data, place):
        variable = Entry(data, place)
        yield variable.name, variable
        place = variable.end


def _plain(data: bytes) -> bytes:
    """Returns the bytes as Octave wrote them. A string's length is in bytes, so only a re-encoded file is decoded."""
    return (
        text_files.decode(data).encode()
        if data.startswith(tuple(mark for mark, _ in text_files.BYTE_ORDER_MARKS))
        else data
    )


class Entry(Variable):
    """The first variable after a place. Its header is lines such as `# rows: 2`, and other entries may follow in it."""

    def __init__(self, data: bytes, place: int) -> None:
        found = START.search(data, place)
        require(found, "it ends too soon")
        assert found
        self.data, self.body = data, found.end()
        self.settings: dict[str, str] = {}
        self.name, self.type = (part.decode(errors="replace") for part in found.groups())
        self._read_header()
        self.starts = [self.body]  # of the entries in it, as far as they have been found
        if NUMBERS.fullmatch(self.type):
            self.kind, self.is_complex = "numbers", "complex" in self.type
        elif self.type.endswith("string"):
            self.kind = "char"
            if "ndims" not in self.settings:
                self.shape = (1, sum(end - at for at, end in self._rows()))
        elif self.type.endswith("struct"):
            self.kind = "struct" if self.count == 1 else "struct array"
        else:
            self.kind = self.settings.get("classname", self.type.replace(" ", "_"))

    def _read_header(self) -> None:
        """Reads the settings and the shape. It stops before the text of a string, which may look like anything."""
        settings = self.settings
        while "elements" not in settings and (line := SETTING.match(self.data, self.body)):
            key, self.body = line[1].decode(), line.end()
            settings[key] = line[2].decode(errors="replace")
            if key == "ndims":
                self.shape = tuple(map(int, self._line().split()))
                if self.type.endswith("string"):
                    return
        if "rows" in settings:
            self.shape = int(settings["rows"]), int(settings["columns"])
        elif "size" in settings:
            self.shape = (int(settings["size"]),) * 2
        elif self.type.endswith("range"):
            self.base, limit, self.step = map(float, self._line().split()[:3])
            steps = (limit - self.base) / self.step if self.step else math.inf
            self.shape = (1, max(0, math.floor(min(steps * (1 + 1e-15), 1e18)) + 1))
        require(min(self.shape) >= 0, "a size is negative")

    def _line(self) -> bytes:
        line = LINE.match(self.data, self.body, self.body + 1024)
        assert line
        self.body = line.end()
        return line[1]

    def _rows(self) -> Iterator[tuple[int, int]]:
        """Yields where each row of a string starts and ends."""
        if "ndims" in self.settings:
            yield self.body, self.body + self.count
        place = self.body
        for _ in range(int(self.settings.get("elements", 0))):
            line = SETTING.search(self.data, place)
            require(line and line[1] == b"length" and line[2].isdigit(), "a string has no length")
            assert line
            place = line.end() + int(line[2])
            yield line.end(), place

    @cached_property
    def end(self) -> int:
        """A place after this entry and those in it, and not after the start of the next."""
        if self.kind == "char":
            return max((end for _, end in self._rows()), default=self.body)
        if self.kind == "function_handle":
            captured = CAPTURED.match(self.data, self.body)
            return self._start(int(captured[1]) if captured else 0)
        return self._start(self.count if self.kind == "cell" else int(self.settings.get("length", 0)))

    def _start(self, index: int) -> int:
        """Returns where the entry with this index inside it starts."""
        while len(self.starts) <= index:
            self.starts.append(Entry(self.data, self.starts[-1]).end)
        return self.starts[index]

    @cached_property
    def _named(self) -> dict[str, "Entry"]:
        require(int(self.settings["length"]) <= MOST_FIELDS, "a struct has too many fields")
        entries = (Entry(self.data, self._start(j)) for j in range(int(self.settings["length"])))
        return {entry.name: entry for entry in entries}

    def fields(self) -> Mapping[str, Variable]:
        return self._named if self.type == "scalar struct" else self.element(0).fields()

    def element(self, index: int) -> Variable:
        """Returns one element. Each field of a struct array, or of an object, is saved as a cell."""
        if self.kind == "cell":
            require(index < self.count, "a variable has too few elements")
            return Entry(self.data, self._start(index))
        return Struct(
            {name: field.element(index) if field.kind == "cell" else field for name, field in self._named.items()}
        )

    def value(self) -> Any:
        if self.kind == "char":
            return "\n".join(self.data[start:end].decode(errors="replace") for start, end in self._rows())
        if self.type.endswith("range"):
            return np.array([self.base + self.step * np.arange(self.count)])
        following = START.search(self.data, self.body)
        end = following.start() if following else len(self.data)
        require(following or self.data.endswith(b"\n"), "it ends too soon")
        require(end - self.body <= LONGEST_NUMBER * self.count + 1024, f"{self.name} is longer than its size allows")
        words = re.sub(rb"(?m)^[#%].*", b"", self.data[self.body : end]).split()
        found = np.array([_number(word) for word in words])
        if "nnz" in self.settings:
            return self._placed(found, 3 * int(self.settings["nnz"]))
        if "permutation" in self.type:
            require(sorted(found) == list(range(1, self.shape[0] + 1)), f"{self.name} is no permutation")
            rows = np.eye(self.shape[0])[found.astype(int) - 1]
            return rows.T if self.settings["orient"] == "c" else rows
        if "float" in self.type:
            found = found.astype(np.complex64 if "complex" in self.type else np.float32)
        if "diagonal" in self.type:
            self._require_count(found, min(self.shape))
            matrix = np.zeros(self.shape, found.dtype)
            np.fill_diagonal(matrix, found)
            return matrix
        self._require_count(found, self.count)
        return found.reshape(self.shape, order="F" if "ndims" in self.settings else "C")

    def _require_count(self, found: Array, count: int) -> None:
        require(len(found) == count, f"{self.name} has {len(found)} numbers, and should have {count}")

    def _placed(self, found: Array, count: int) -> Array:
        """Builds a sparse matrix from its lines of a row, a column and a value."""
        self._require_count(found, count)
        matrix, places = np.zeros(self.shape, found.dtype), found.real.reshape(-1, 3)[:, :2] - 1
        flat = np.ravel_multi_index(tuple(places.astype(int).T), self.shape)
        require(len(set(flat)) == len(flat) and not (places % 1).any(), f"{self.name} has a wrong row or column")
        matrix.flat[flat] = found[2::3]
        return matrix


def _number(word: bytes) -> float | complex:
    """Reads a real or complex number. Octave prints the 17 digits that give back its double."""
    if word.startswith(b"(") and word.endswith(b")"):
        real, imaginary = word[1:-1].split(b",")
        return complex(_number(real).real, _number(imaginary).real)
    require(b"_" not in word, "a number has an underscore")
    return math.nan if word == b"NA" else float(word)
