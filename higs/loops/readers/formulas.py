"""A user's input with expressions in the place of some numbers, and how those are filled in before it is read."""

import pickle
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from typing import Any, Literal

import numpy as np

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.loops.models import expression
from higs.loops.models.expression import Box, Values
from higs.loops.parsing import diagrams, expressions
from higs.loops.readers import parameter_values
from higs.loops.readers import values as plain_values
from higs.loops.readers.formats.named_values import Deferred, Unread

# A spare formula is in a variable that the documented reading ignores. Another reading may need it.
Role = Literal["number", "delay", "period", "spare"]
DEEPEST = 24  # lists and tables, one inside another
_NEARLY_PLUS_MINUS = re.compile(r"∓|[-−–]\s*/?\s*\+|\+\s*/?\s*[-−–]\s")
Tree = Any  # raw input, in whose lists, tuples and dicts a `Formula` or a `Call` may stand for a value


@dataclass(frozen=True)
class Formula:
    """An expression that stands for one number."""

    text: str
    entry: str  # where it is, for a message
    role: Role = "number"

    @property
    def names(self) -> list[str]:
        """The parameters that it names. Text that is no expression is refused here."""
        parameter_values.require_decoded(self.text, self.entry)
        if parameter_values.has_tolerance(self.text) or _NEARLY_PLUS_MINUS.search(self.text):  # "2 +- 0.1" is not 1.9.
            raise InputError(
                f"{self.entry} is '{self.text[:60]}', but only a parameter can have a tolerance. Give the number a "
                'name under parameters, or use --set, as in --set "kh=0.4±10%". To subtract, write a minus sign alone.'
            )
        with diagrams.blaming(self.entry):
            return expression.names(expressions.parse(self.text))

    def value(self, values: Values) -> Fraction:
        """Returns its value where the parameters have these."""
        try:
            number = Fraction(expression.value(expressions.parse(self.text), values))
        except ZeroDivisionError:
            raise self._error("a division by zero", values) from None
        if self.role == "delay" and number < 0:
            raise self._error("a negative delay", values)
        return number

    def _error(self, fault: str, values: Values) -> InputError:
        where = f" at {described({name: values[name] for name in self.names})}" if self.names else ""
        return InputError(f"{self.entry} is '{self.text[:60]}', which is {fault}{where}.")


@dataclass(frozen=True, eq=False)
class Call:
    """A step of the reading that must wait until its arguments are numbers."""

    function: Callable[..., Any]
    arguments: tuple[Tree, ...]


@dataclass(frozen=True, eq=False)
class Template:
    """Input with formulas, and the range of each parameter that is defined for it."""

    tree: Tree
    box: Box

    def filled(self, values: Values) -> Any:
        """Reads the input with these values, and the others nominal. An error that is their fault names them."""
        point = expression.centre(self.box) | dict(values)
        tree = numbered(self.tree, lambda formula: formula.value(point))
        try:
            return called(tree)
        except InputError as error:
            raise self.blamed(error, point) from None

    def blamed(self, error: InputError, point: Values) -> InputError:
        """Returns the error with the values at which it came, unless quite other numbers give it too."""
        used, whole = names_in(found_in(self.tree)), count(2)
        try:
            called(numbered(self.tree, lambda _: Fraction(next(whole))))
        except InputError as other:
            used = [] if str(other) == str(error) else used
        at = described({name: value for name, value in point.items() if name in used})
        return InputError(f"{error} This is with {at}.") if at else error


def numbered(tree: Tree, number: Callable[[Formula], Fraction]) -> Tree:
    """Returns the tree with a number for each formula. `number` is asked once for those that are alike."""
    known: dict[tuple[str, Role], Fraction] = {}

    def once(formula: Formula) -> Fraction:
        key = formula.text, formula.role
        if key not in known:
            known[key] = number(formula)
        return known[key]

    return replaced(tree, once)


def described(values: Values) -> str:
    """Returns the values for a message, as in "m = 0.04, k = 2"."""
    return ", ".join(f"{name} = {numbers.decimal(value, 8)}" for name, value in values.items())


def replaced(tree: Tree, change: Callable[[Any], Any], kind: type = Formula, depth: int = 0) -> Tree:
    """Returns a copy of the tree with `change` applied to each leaf of that kind."""
    if depth > DEEPEST:
        return tree
    if isinstance(tree, Call):
        return Call(tree.function, replaced(tree.arguments, change, kind, depth + 1))
    if isinstance(tree, dict):
        return {key: replaced(item, change, kind, depth + 1) for key, item in tree.items()}
    if type(tree) in (list, tuple):
        if _is_plain(tree):
            return tree[:]
        return type(tree)(replaced(item, change, kind, depth + 1) for item in tree)
    return change(tree) if isinstance(tree, kind) else tree


def _is_plain(items: Iterable[Any]) -> bool:
    """Whether it has only numbers and text. That is quick to tell of a long row."""
    return set(map(type, items)) <= {int, float, str, Fraction}


def called(tree: Tree, depth: int = 0) -> Any:
    """Makes the calls in a tree that has no formula left, from the inside out."""
    if isinstance(tree, Call):
        return tree.function(*called(tree.arguments, depth + 1))
    if isinstance(tree, dict) and depth < DEEPEST:
        return {key: called(item, depth + 1) for key, item in tree.items()}
    if type(tree) is tuple and depth < DEEPEST:
        return tuple(called(item, depth + 1) for item in tree)
    return tree


def found_in(tree: Tree) -> list[Formula]:
    """Returns the formulas in the tree, in order."""
    found: list[Formula] = []
    replaced(tree, found.append)
    return found


def names_in(formulas: Iterable[Formula]) -> list[str]:
    """Returns the parameters that these formulas name, each once."""
    distinct = {formula.text: formula for formula in reversed(list(formulas))}
    return list(dict.fromkeys(name for formula in reversed(distinct.values()) for name in formula.names))


def detached(tree: Tree) -> Tree:
    """Returns a copy that can be pickled, and that no later change to the user's arrays or files can reach."""
    return replaced(tree, _detached, object)


def _detached(value: Any) -> Any:
    if isinstance(value, Formula | str | int | float | Fraction):
        return value
    with suppress(Exception):  # Pickling a stranger's object may raise anything.
        if isinstance(value, Deferred):
            plain_values.shape(value, "It")
            value = value.toarray()
        return value.copy() if isinstance(value, np.ndarray) and value.dtype != object else _through_pickle(value)
    return Unread("an object that cannot be copied", numeric=True)


def _through_pickle(value: Any) -> Any:
    return pickle.loads(pickle.dumps(value))
