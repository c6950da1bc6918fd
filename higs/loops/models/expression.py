"""An expression in a loop's parameters, and the ranges over which those vary."""

import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import flint

from higs.loops import balls

MOST_RANGES = 32  # parameters with more than one value
OPERATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}


class Range(NamedTuple):
    """The values from `low` to `high`, both included."""

    low: Fraction
    high: Fraction

    @property
    def middle(self) -> Fraction:
        """The nominal value."""
        return (self.low + self.high) / 2


class Count(Range):
    """A range of which only the whole values give a loop."""

    @property
    def middle(self) -> Fraction:
        """The nominal value, which is rounded down."""
        return Fraction((self.low + self.high) // 2)


Box = Mapping[str, Range]
Values = Mapping[str, Fraction]


@dataclass(frozen=True)
class Operation:
    """A sum, a difference, a product or a quotient. A power is written out as a product."""

    sign: str
    left: "Expression"
    right: "Expression"


Expression = Fraction | str | Operation  # A str is a parameter's name.


def value(expression: Expression, values: Mapping[str, Any]) -> Any:
    """Returns the expression's value where the parameters have these, which may be fractions or rational functions."""
    if isinstance(expression, Operation):
        result = OPERATIONS[expression.sign](value(expression.left, values), value(expression.right, values))
        # Where the parameters cancel it is FLINT's rational, which cannot be mixed with Python's.
        return balls.fraction(result) if isinstance(result, flint.fmpq) else result
    return values[expression] if isinstance(expression, str) else expression


def parts(expression: Expression) -> Iterator[Expression]:
    """Yields the expression and all those inside it, each after its own parts."""
    if isinstance(expression, Operation):
        yield from parts(expression.left)
        yield from parts(expression.right)
    yield expression


def names(expression: Expression) -> list[str]:
    """Returns the parameters that the expression names."""
    return list(dict.fromkeys(part for part in parts(expression) if isinstance(part, str)))


def ranged(box: Box) -> list[str]:
    """Returns the parameters that have more than one value."""
    return [name for name, (low, high) in box.items() if low < high]


def centre(box: Box) -> dict[str, Fraction]:
    """Returns the nominal values."""
    return {name: span.middle for name, span in box.items()}
