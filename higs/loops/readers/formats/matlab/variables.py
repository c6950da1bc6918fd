"""A saved variable, known at first only by its kind and its shape."""

import importlib
import math
from collections.abc import Mapping
from types import ModuleType
from typing import Any

import numpy as np

from higs.basics.errors import InputError

MOST_FIELDS = 10_000
Array = np.ndarray[Any, Any]  # of whatever type the file has


class Variable:
    """A variable in a file, of any format. Each format fills in the methods for the kinds that have them."""

    kind: str  # numbers, char, struct, struct array or cell; or the name of a class
    shape: tuple[int, ...] = (1, 1)
    is_complex = False

    @property
    def count(self) -> int:
        """The number of its elements."""
        return math.prod(self.shape)

    def value(self) -> Any:
        """Loads numbers as a dense or sparse array, and char as text. The caller has checked the shape."""
        raise NotImplementedError

    def fields(self) -> Mapping[str, "Variable"]:
        """Returns the fields of a struct, or the properties of an object."""
        raise NotImplementedError

    def element(self, index: int) -> "Variable":
        """Returns one element of a cell or a struct array, counted from 0 down the columns."""
        raise NotImplementedError


class Struct(Variable):
    """One element of a struct array."""

    kind = "struct"

    def __init__(self, fields: Mapping[str, Variable]) -> None:
        self._fields = fields

    def fields(self) -> Mapping[str, Variable]:
        return self._fields


def dense(value: Any) -> Array:
    """Returns the numbers as a dense array."""
    return np.asarray(value.toarray() if hasattr(value, "toarray") else value)


def require(condition: object, fault: str) -> None:
    """Raises the fault unless the condition holds. A caller further up says which file is damaged."""
    if not condition:
        raise ValueError(fault)


def import_extra(module: str, purpose: str) -> ModuleType:
    """Imports a module of the extra 'matlab', or says how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"Reading {purpose} needs the extra 'matlab'. In the folder of higs, run: pip install '.[matlab]'. "
            "Or save plain matrices, such as those from ssdata, with '-v7', and give any delay with --delay."
        ) from None
