"""Writes what the readers make of a template as tables of expressions, though the readers know only numbers.

The template is read at a few exact points, and each number that varies is matched with an expression. The match is
found at generic points, and must also hold at the nominal one and at two corners.
"""

import random
import re
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any

import flint

from higs.basics.errors import InputError
from higs.loops import balls, fit_expressions
from higs.loops.fit_expressions import GENERIC, Samples
from higs.loops.models import expression
from higs.loops.models.expression import Range, Values
from higs.loops.parsing import expressions, sums
from higs.loops.readers import formulas, names
from higs.loops.readers.formulas import Formula, Template

Exact = Any  # dicts and lists, whose numbers are FLINT's fractions
Readings = Mapping[Hashable, Exact | None]  # the documented one first, and each other under a name that tells it
Keys = tuple[str | int, ...]
STEPS = 2**24  # in a range, among which a generic value is drawn
NEARBY = Fraction(1, 1024)  # how far a fixed parameter is moved, as a share of its size
DELAYS = ("delay", names.OWN_DELAY)
REMEDY = (
    "Write the model so that nothing has to be solved for: give every coordinate a mass, the damping as a matrix, "
    "and A and B without E. A mass, a leading coefficient or the gain of a mode in rad/s must not reach zero."
)


def tables(template: Template, free: Collection[str], readings: Callable[[Any], Readings]) -> list[Any]:
    """Returns each reading with its numbers as text, which is an expression where they depend on the free parameters.

    `readings` gives the tables of what the template is read as. One after the first is None if it cannot be written.
    """
    probe = _Probe(template, [name for name in template.box if name in free], readings)
    documented, *others = probe.nominal
    written = [probe.table(documented)]
    for point, result in zip(probe.points, probe.results, strict=True):
        if not result.keys() <= probe.nominal.keys():
            raise InputError(
                f"At {probe.described(point)} the input has a second reading, which it lacks at the nominal values. "
                "Run `higs show` with --set at those values, and follow its warning."
            )
    for other in others:
        try:
            written.append(None if probe.nominal[other] is None else probe.table(other))
        except InputError:
            written.append(None)
    return written


class _Probe:
    """Reads a template at several points.

    A delay may have to be whole, so it stays nominal there. It is only ever added, and is probed by itself.
    """

    def __init__(self, template: Template, free: Sequence[str], readings: Callable[[Any], Readings]) -> None:
        self.template, self.readings, self.centre = template, readings, expression.centre(template.box)
        moving = [each for each in formulas.found_in(template.tree) if not set(each.names).isdisjoint(free)]
        self.delays = {each.text: each for each in moving if each.role == "delay"}
        self.numbers = {each.text: each for each in moving if each.role != "delay"}
        self.free, named = list(free), formulas.names_in(self.numbers.values())
        self.varied = [name for name in free if name in named]
        draw = random.Random(0)
        generic = [{name: _drawn(template.box[name], draw) for name in self.varied} for _ in range(GENERIC)]
        corners = [{name: template.box[name][end] for name in self.varied} for end in (0, 1)]
        self.points = [self.centre | point for point in (*generic, {}, *corners)]
        self._read: dict[tuple[Fraction, ...], Readings] = {}
        self.nominal = self._at(self.centre)
        self.results = [self._at(point) for point in reversed(self.points)][::-1]  # An error then names a corner.
        for formula, end in product(self.delays.values(), (0, 1)):  # This refuses a negative one.
            formula.value(self.centre | {name: template.box[name][end] for name in free})
        self.later = {text: self._filled(self.centre, later=text) for text in self.delays}
        self.known = {
            self._with_others_fixed(text): tuple(map(each.value, self.points)) for text, each in self.numbers.items()
        }
        self.texts = {samples: text for text, samples in reversed(self.known.items())}
        self.known |= {name: tuple(point[name] for point in self.points) for name in self.varied}
        self.factors = fit_expressions.factors(self.known)

    def _at(self, point: Values) -> Readings:
        key = tuple(point.values())
        if key not in self._read:
            self._read[key] = self._filled(point)
        return self._read[key]

    def _filled(self, point: Values, later: str = "") -> Readings:
        """Reads the template at the point, with the delay whose text is `later` one sample longer."""

        def number(formula: Formula) -> Fraction:
            if formula.role == "delay":
                return formula.value(self.centre) + (formula.text == later)
            return formula.value(point)

        tree = formulas.numbered(self.template.tree, number)
        try:
            return self.readings(formulas.called(tree))
        except InputError as error:
            where = f"With the delay '{later}' one sample longer" if later else f"At {self.described(point)}"
            raise InputError(f"{where}: {error}") from None

    @cached_property
    def _moved(self) -> dict[str, Readings]:
        """The readings at the first point, with each parameter in turn moved to its value at the second."""
        return {name: self._at(self.points[0] | {name: self.points[1][name]}) for name in self.varied}

    def _with_others_fixed(self, text: str) -> str:
        """Returns the expression with the nominal value in the place of each parameter that is not free."""

        def fixed(match: re.Match[str]) -> str:
            return f"({self.centre[match[0]]})" if match[0] in self.centre and match[0] not in self.free else match[0]

        return re.sub(f"{sums.DECIMAL}|{expressions.NAME}", fixed, text).strip()

    def table(self, reading: Hashable) -> Any:
        """Returns one reading, with its numbers as text."""
        return self._merged([result.get(reading) for result in self.results], reading, ())

    def _merged(self, values: Sequence[Exact], reading: Hashable, keys: Keys) -> Any:
        """Returns one value that stands for those at all the points."""
        nominal = values[GENERIC]
        if not isinstance(nominal, dict) and all(value == nominal for value in values):
            return self._delay(reading, keys) if keys[-1] in DELAYS else _as_text(nominal)
        for point, value in reversed(list(zip(self.points, values, strict=True))):
            if _outline(value) != _outline(nominal):
                raise InputError(
                    f"At {self.described(point)} the model has another order or form than at the nominal values, in "
                    f"{_place(keys)}. Keep each mass and each leading coefficient away from zero."
                )
        if isinstance(nominal, dict):
            return {key: self._merged([value[key] for value in values], reading, (*keys, key)) for key in nominal}
        if isinstance(nominal, list):
            return [self._merged(each, reading, (*keys, j)) for j, each in enumerate(zip(*values, strict=True))]
        if keys in ((names.SAMPLE,), ("dt",)):
            raise InputError("The sample period must be one number, so its parameters cannot have a range or a margin.")
        samples = tuple(map(balls.fraction, values))
        if samples not in self.texts:
            self.texts[samples] = self._fitted(samples, reading, keys)
        return self.texts[samples]

    def _delay(self, reading: Hashable, keys: Keys) -> str:
        """Returns a delay as the sum of a number and of the formulas that lengthen it."""
        rest = nominal = _number_at(self.nominal[reading], keys)
        terms = []
        for text, formula in self.delays.items():
            if weight := _number_at(self.later[text].get(reading), keys) - nominal:
                terms.append((weight, self._with_others_fixed(text)))
                rest -= weight * formula.value(self.centre)
        if not rest and [weight for weight, _ in terms] == [1]:
            return terms[0][1]
        return fit_expressions.total([*((w, "*" + fit_expressions.bracketed(text)) for w, text in terms), (rest, "")])

    def _fitted(self, samples: Samples, reading: Hashable, keys: Keys) -> str:
        """Returns an expression for a number that is none of the user's own."""
        if text := fit_expressions.fitted(samples, self.factors, 1):
            return text
        changes = {name: _number_at(moved.get(reading), keys) - samples[0] for name, moved in self._moved.items()}
        support = {name for name, change in changes.items() if change}
        relevant = [each for each in self.factors if support.issuperset(expression.names(expressions.parse(each.text)))]
        if text := self._affine(samples, changes) or fit_expressions.fitted(samples, relevant, 3):
            return text
        which = ", ".join(name for name in self.varied if name in support) or "the parameters"
        raise InputError(f"As it is read, {_place(keys)} is no simple expression in {which} over the ranges. {REMEDY}")

    def _affine(self, samples: Samples, changes: Values) -> str | None:
        """Returns a number plus a multiple of each parameter, if that has these values."""
        first, second = self.points[:2]
        slopes = {name: change / (second[name] - first[name]) for name, change in changes.items() if change}
        rests = {
            sample - sum(slope * point[name] for name, slope in slopes.items())
            for sample, point in zip(samples, self.points, strict=True)
        }
        terms = [(slope, f"*{name}") for name, slope in slopes.items()]
        return fit_expressions.total([*terms, (rests.pop(), "")]) if len(rests) == 1 else None

    def described(self, point: Values) -> str:
        """Returns the values that are varied, for a message."""
        return formulas.described({name: point[name] for name in self.varied})


def _drawn(span: Range, draw: random.Random) -> Fraction:
    """Returns a generic value in the range or, for a fixed parameter, just above it."""
    width = span.high - span.low or (abs(span.low) or 1) * NEARBY
    return span.low + width * Fraction(draw.randrange(1, STEPS), STEPS)


def _outline(value: Exact) -> object:
    """Returns what must be the same at every point: the keys, the length, or anything that is no number."""
    if isinstance(value, dict):
        return set(value)
    return len(value) if isinstance(value, list) else flint.fmpq if isinstance(value, flint.fmpq) else repr(value)


def _number_at(table: Exact, keys: Keys) -> Fraction:
    try:
        for key in keys:
            table = table[key]
    except (LookupError, TypeError):
        raise InputError(f"The form of {_place(keys)} changes with the parameters. {REMEDY}") from None
    return balls.fraction(table)


def _as_text(value: Exact) -> Any:
    if isinstance(value, dict):
        return {key: _as_text(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_as_text, value))
    return str(value) if isinstance(value, flint.fmpq) else value


def _place(keys: Keys) -> str:
    """Names a part of a table for a message, as in "K[1, 2] of 'plant'"."""
    block, inner = (f"'{keys[1]}'", keys[2:]) if keys[:1] == ("blocks",) and len(keys) > 1 else ("the model", keys)
    positions = ", ".join(str(key + 1) for key in inner if isinstance(key, int))
    words = [key for key in inner if isinstance(key, str)]
    if not words:
        return block
    return f"{words[-1]}[{positions}] of {block}" if positions else f"{words[-1]} of {block}"
