"""Parses a diagram whose numbers may be expressions in parameters: at one point, or on a whole box.

The loop at a point is, by definition, what the ordinary parser makes of the table with those values put in.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from higs.basics import numbers
from higs.basics.errors import InputError, unknown
from higs.loops.models import expression
from higs.loops.models.expression import Box, Count, Operation, Range, Values
from higs.loops.models.loop import DiagramLoop
from higs.loops.models.varying import VaryingLoop
from higs.loops.parsing import diagrams, expressions, fields, varying_blocks
from higs.loops.parsing.fields import Table
from higs.loops.polynomials import rational, signs
from higs.loops.polynomials.rational import Exact, Rational

WORDS = ("input", "element", "method")  # the keys of a block that hold no number


@dataclass(frozen=True, eq=False)
class Family:
    """A diagram's table with expressions, and the ranges of the parameters that they name."""

    table: Table
    box: Box

    def __post_init__(self) -> None:
        diagrams.require_outline(self.table)
        if not 0 < len(self.box) <= rational.VARIABLES.nvars():
            raise InputError(f"There must be 1 to {rational.VARIABLES.nvars()} parameters.")

    @cached_property
    def texts(self) -> dict[str, list[str]]:
        """The expressions in each block."""
        found: dict[str, list[str]] = {}
        for name, keys in self.table["blocks"].items():
            diagrams.require_block(name, keys)
            _with_expressions_replaced(keys, found.setdefault(name, []).append)
        return {name: list(dict.fromkeys(texts)) for name, texts in found.items()}

    @cached_property
    def counts(self) -> list[str]:
        """The parameters that count the samples of a digital delay. Only their whole values give a loop."""
        blocks, names = self.at({name: span.low for name, span in self.box.items()}).diagram.blocks, []
        for name, keys in self.table["blocks"].items():
            if blocks[name].kind != "physical" and keys.get("delay") in self.texts[name]:
                first, *others = expression.names(expressions.parse(keys["delay"])) or [""]
                if others or not first or isinstance(_offset(keys["delay"], first), Rational):
                    raise InputError(
                        f"Block '{name}' is digital, so its delay must count whole samples, as n + 1 does."
                    )
                names.append(first)
        return names

    @property
    def nominal(self) -> dict[str, Fraction]:
        """The middle of each range. That of a count is rounded down."""
        return {name: (Count if name in self.counts else Range)(*span).middle for name, span in self.box.items()}

    def narrowed(self, share: Fraction) -> Box:
        """Returns the box with this share of each range, around its middle. A count keeps all of its values."""
        cuts = {name: (1 - share) * (high - low) / 2 for name, (low, high) in self.box.items()}
        narrow = {name: Range(low + cuts[name], high - cuts[name]) for name, (low, high) in self.box.items()}
        return narrow | {name: self.box[name] for name in self.counts}

    def at(self, values: Values) -> DiagramLoop:
        """Parses the loop at one point."""
        blocks = {name: self._keys_at(name, values) for name in self.texts}
        return diagrams.loop({**self.table, "blocks": blocks})

    def over(self, box: Box, reciprocal: Collection[str] = ()) -> VaryingLoop:
        """Parses the loops of a box. For a parameter in `reciprocal`, the variable is affine in its reciprocal."""
        names, values = variables(box, reciprocal)
        centre = self.at(expression.centre(box))
        blocks = dict(centre.diagram.blocks)
        for name, texts in self.texts.items():
            if any(used in names for text in texts for used in expression.names(expressions.parse(text))):
                keys = self._keys_at(name, values)
                with diagrams.blaming(f"Block '{name}'"):
                    blocks[name] = varying_blocks.block(keys, blocks[name], centre.diagram.sample)
        diagram = replace(centre.diagram, blocks=blocks)
        diagram.require_one_meaning()
        return VaryingLoop(names, centre, DiagramLoop(diagram, self.table))

    def _keys_at(self, name: str, values: Mapping[str, Exact]) -> Table:
        with diagrams.blaming(f"Block '{name}'"):
            results = {text: value(text, values) for text in self.texts[name]}
        keys: Table = _with_expressions_replaced(self.table["blocks"][name], results.__getitem__)
        return keys


def variables(box: Box, reciprocal: Collection[str] = ()) -> tuple[tuple[str, ...], dict[str, Exact]]:
    """Returns the parameters that vary, and each parameter as a function that takes just the values of its range."""
    names = tuple(expression.ranged(box))
    values: dict[str, Exact] = expression.centre(box)
    for number, name in enumerate(names):
        low, high = box[name]
        if name in reciprocal and low * high <= 0:
            raise InputError(f"The range of {name} holds zero, so it has no reciprocal.")
        ends = Range(1 / low, 1 / high) if name in reciprocal else Range(low, high)
        line = rational.variable(number) * (ends.high - ends.middle) + ends.middle
        values[name] = 1 / line if name in reciprocal else line
    return names, values


def value(text: str, values: Mapping[str, Exact]) -> Exact:
    """Returns an expression's value, once no divisor in it can be zero."""
    parsed = expressions.parse(text)
    for name in expression.names(parsed):
        if name not in values:
            raise unknown("parameter", name, values)
    for part in expression.parts(parsed):
        if isinstance(part, Operation) and part.sign == "/":
            divisor = expression.value(part.right, values)
            varying_blocks.require(signs.is_never_zero(divisor), f"'{text[:60]}' divides by zero")
    return expression.value(parsed, values)


def _offset(text: str, name: str) -> Exact:
    return value(text, {name: rational.variable(0)}) - rational.variable(0)


def _with_expressions_replaced(item: Any, replacement: Callable[[str], Any]) -> Any:
    if isinstance(item, Mapping):
        return {key: its if key in WORDS else _with_expressions_replaced(its, replacement) for key, its in item.items()}
    if isinstance(item, list):
        return [_with_expressions_replaced(its, replacement) for its in item]
    return replacement(item) if isinstance(item, str) and not numbers.is_number(item) else item


def ranges(table: Any, what: str, names: Collection[str] = ()) -> dict[str, Range]:
    """Parses a table of ranges. If there are `names` it has exactly those, and the result is in their order."""
    given = fields.table(table, what, list(names))
    return {name: span(given[name], name) for name in names or given}


def span(ends: Any, name: str) -> Range:
    """Parses the two ends of a range."""
    pair: tuple[Fraction, ...] = fields.number_list(ends, f"The range of {name}")
    if len(pair) != 2 or pair[0] > pair[1]:
        raise InputError(f"The range of {name} must be its lower end and then its upper.")
    return Range(*pair)
