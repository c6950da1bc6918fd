"""Reads the properties of MATLAB's objects.

An object is saved as a reference into one cell array, which all the file's objects share. Its first element is an
undocumented index, which mat-io decodes. mat-io would load the other elements too, so it is given that one alone.
"""

import warnings
from collections.abc import Mapping

import numpy as np

from higs.loops.readers.formats.matlab.variables import Variable, import_extra, require

MARK = 0xDD000000  # starts a reference: then come the number of dimensions, the sides, the objects and their class
LONGEST_INDEX, LONGEST_REFERENCE = 2**26, 2**16
SAVED = 1  # the type of a property that has an element of its own. The others are flags and names.


class Store:
    """The cell array that holds the properties of all a file's objects."""

    def __init__(self, cells: Variable, order: str) -> None:
        self.cells, first = cells, cells.element(0)
        self.index = import_extra("matio.subsystem", "a MATLAB object").MatSubsystem(order)
        require(first.count <= LONGEST_INDEX, "it has too many objects")
        self.index.load_fwrap_metadata(np.ravel(first.value()).astype(np.uint8))

    def properties(self, reference: Variable) -> Mapping[str, Variable]:
        """Returns those of one object: the defaults of its class, and then its own."""
        words = _words(reference)
        require(words, "an object has no data")
        require(set(words[2 : 2 + words[1]]) == {1}, "it is an array of objects")
        with warnings.catch_warnings(action="error"):  # mat-io warns of fields that it does not know.
            kind, saved, plain, _ = self.index.get_object_metadata(words[-2])
        defaults = self.cells.element(self.cells.count - 1).element(int(kind))
        found = dict(defaults.fields()) if defaults.kind == "struct" else {}
        for name, how, value in self.index.get_object_property_idxs(saved, plain).tolist():
            found[self.index.mcos_names[name - 1]] = self.cells.element(value + 2) if how == SAVED else Flag()
        return {name: Property(self, value) if _may_refer(value) else value for name, value in found.items()}


class Flag(Variable):
    """A property that is kept in the index itself, and is not read."""

    kind = "flag"


class Property(Variable):
    """A property that may be another object. In the store only a mark tells such a one from numbers."""

    def __init__(self, store: Store, saved: Variable) -> None:
        self.store, self.saved, words = store, saved, _words(saved)
        self.kind, self.shape = saved.kind, saved.shape
        if words:
            self.kind, self.shape = store.index.get_classname(words[-1]), tuple(words[2 : 2 + words[1]])

    def value(self) -> object:
        return self.saved.value()

    def fields(self) -> Mapping[str, Variable]:
        return self.store.properties(self.saved)


def _may_refer(variable: Variable) -> bool:
    """Whether it has the shape of a reference to an object."""
    return variable.kind == "numbers" and variable.shape[1:] == (1,) and 5 <= variable.count <= LONGEST_REFERENCE


def _words(reference: Variable) -> list[int]:
    """Returns the words of a reference, or none if the variable is no reference."""
    require(reference.count <= LONGEST_REFERENCE, "it is an array of objects")
    found = np.ravel(reference.value())
    return found.tolist() if found.dtype.kind == "u" and found[0] == MARK else []
