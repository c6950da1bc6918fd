"""Reads a file of MATLAB or Octave into named values. What cannot belong to a model stays in the file."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import numpy as np

from higs.basics import text_files
from higs.basics.errors import InputError
from higs.loops.readers import names, values
from higs.loops.readers.formats import named_values
from higs.loops.readers.formats.matlab import hdf5, level5, lti_objects, octave
from higs.loops.readers.formats.matlab.variables import Variable, dense, require
from higs.loops.readers.formats.named_values import DEEPEST, LARGEST, Contents, Measured, Table, Unread

MOST_VISITS = 20_000  # the parts of one variable that are looked at
PATIENCE = 16  # elements of a cell or struct array. If none of them is a model, the rest are not searched.
FOREIGN = {
    b"Octave-1-": "in Octave's binary format",
    b"\x89HDF": "an HDF5 file, but not one of MATLAB's",
    b"\x1f\x8b": "compressed with gzip",
}
# These could stand for a matrix or a period, so one under such a name is refused and not passed over.
NUMERIC = ("sym", "duration", "gpuArray", "embedded.fi", "Simulink.Parameter", "ureal", "umat", "realp", hdf5.LINK)


def read(path: Path, has_matrices: Callable[[Table], bool]) -> Contents:
    """Returns the file's contents. `has_matrices` says whether a table holds a model of plain matrices."""

    def holds_a_model(table: Table) -> bool:
        return any(lti_objects.objects_in(table)) or has_matrices(table)

    table: dict[str, Any] = {}
    unread, damage = {}, []
    with _reporting(path):
        for name, variable in _variables(path):
            try:
                found = _Walk(path, holds_a_model).entries(name, variable, 0)
            except Exception as error:  # Damage to an unrelated variable matters only if no model is found.
                if variable.kind in ("numbers", "char"):  # These are read only under a name that matters.
                    raise
                found = {name: Unread("damaged, or too large to search", numeric=True)}
                damage.append(error)
            if type(found.get(name)) is Unread and not names.is_own(name):
                unread[name] = found.pop(name)
                table.pop(name, None)
            table |= found
        if damage and not holds_a_model(table):
            raise damage[0]
    return table, [name for name in unread if name not in table]


def is_saved_workspace(data: bytes) -> bool:
    """Whether the bytes start as MATLAB's or Octave's files do."""
    return data.startswith((b"MATLAB ", b"Octave-1-", b"\x89HDF")) or octave.is_text(data[:4096])


def _reporting(path: Path) -> AbstractContextManager[None]:
    return named_values.reporting_damage(f"{path} could not be read as a MATLAB file", "Save it again with '-v7'.")


def _variables(path: Path) -> Iterator[tuple[str, Variable]]:
    """Yields the variables of the file, in whichever format its first bytes show."""
    stream = named_values.open_binary(path)
    start = stream.read(4096)
    foreign = [what for mark, what in FOREIGN.items() if start.startswith(mark)]
    if foreign or octave.is_text(start):
        stream.close()
        if foreign:
            raise InputError(f"{path} is {foreign[0]}. Save it again with '-v7'.")
        return octave.variables(text_files.read_bytes(path, LARGEST))
    if start.startswith(b"MATLAB 7.3") or start[512:516] == b"\x89HDF":
        return hdf5.Workspace(stream).variables()
    return level5.level_4(stream) if 0 in start[:4] else level5.Workspace(stream).variables()


class _Walk:
    """Turns one variable into named values, and gives up if it has too many parts."""

    def __init__(self, path: Path, holds_a_model: Callable[[Table], bool]) -> None:
        self.path, self.holds_a_model, self.visits = path, holds_a_model, 0

    def entries(self, name: str, variable: Variable, depth: int) -> dict[str, Any]:
        """Returns its value or, for a cell or struct array of models, each of those under MATLAB's name for it."""
        found: dict[str, Any] = {}
        measured = None
        if variable.kind in ("cell", "struct array") and depth < DEEPEST and not _are_modes(name):
            label = "{}{{{}}}" if variable.kind == "cell" else "{}({})"
            for j in range(variable.count):
                if j == PATIENCE and not found:
                    break
                inner = self.entries(label.format(name, j + 1), variable.element(j), depth + 1)
                found |= {key: value for key, value in inner.items() if self.holds_a_model({key: value})}
                measured = measured or _measurement_in(inner)
        if measured and not (found or names.may_be_read(name)):
            return {name: measured}
        return found or {name: self._value(name, variable, depth)}

    def _value(self, name: str, variable: Variable, depth: int) -> Any:
        """Returns what stands for the variable in the table. Numbers are loaded only under a name that matters."""
        self._visit()
        kind, is_short = variable.kind, variable.count <= values.MAX_STATES + 1
        if kind in lti_objects.CLASSES:
            return lti_objects.LtiObject(variable)
        if _are_modes(name) and kind in ("struct", "struct array", "cell"):
            return self._modes(variable) if is_short else named_values.Deferred(variable.shape, list)
        if kind == "struct" and depth < DEEPEST:
            parts = [self.entries(key, field, depth + 1) for key, field in variable.fields().items()]
            return {key: value for part in parts for key, value in part.items()}
        if kind == "numbers" and variable.is_complex and not names.may_be_read(name):
            return named_values.complex_values(variable.shape)
        if lti_objects.derives_from_frd(variable):
            return Measured(kind)
        if names.matters(name):
            if kind == "numbers" or (kind == "char" and is_short):
                return self._array(variable)
            if kind == "cell" and variable.count == 1 and depth <= DEEPEST:  # as tfdata gives num and den
                return self._value(name, variable.element(0), depth + 1)
            if kind == "cell" and variable.count == max(variable.shape) and is_short:
                elements = (variable.element(j) for j in range(variable.count))
                if all(element.kind == "numbers" and element.count == 1 for element in elements):
                    return [self._array(variable.element(j)) for j in range(variable.count)]
        return Unread(f"a MATLAB {kind}", numeric=kind in NUMERIC)

    def _modes(self, variable: Variable) -> Any:
        """Reads a struct of columns, or a struct for each mode. Any of their fields may matter."""
        if variable.kind == "struct":
            fields = variable.fields().items()
            return {key: self._array(field) if field.kind == "numbers" else Unread(field.kind) for key, field in fields}
        elements = [variable.element(j) for j in range(variable.count)]
        if not all(element.kind == "struct" for element in elements):
            return Unread(f"a MATLAB {variable.kind}")
        return self._modes(elements[0]) if len(elements) == 1 else list(map(self._modes, elements))

    def _array(self, variable: Variable) -> Any:
        def load() -> Any:
            with _reporting(self.path):
                found = np.squeeze(dense(variable.value()))
            return found if found.ndim else found.item()

        self._visit()
        return named_values.array_or_deferred(variable.shape, load) if variable.count else None

    def _visit(self) -> None:
        self.visits += 1
        require(self.visits <= MOST_VISITS, "a variable has too many parts")


def _are_modes(name: str) -> bool:
    return names.among(name, ("modes",))


def _measurement_in(table: dict[str, Any]) -> Measured | None:
    """Returns the first value in the table, at any depth, that may be a frequency response."""
    for value in table.values():
        inner = _measurement_in(value) if isinstance(value, dict) else value
        if isinstance(inner, Measured):
            return inner
    return None
