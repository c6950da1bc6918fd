"""Cuts a box of parameters into parts, and picks exact points in it that are short to write."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise, product

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.loops.models import expression
from higs.loops.models.expression import Box, Range, ranged
from higs.loops.parsing import expressions, families
from higs.loops.parsing.families import Family

MOST_DELAYS = 64  # parts that differ in the whole samples of their delays


def at_whole_delays(family: Family, box: Box) -> list[Box]:
    """Cuts the box wherever a delay passes a whole number of samples, since the loop gains a state there."""
    cuts: dict[str, set[Fraction]] = {name: {*span} for name, span in box.items()}
    for name, keys in family.table["blocks"].items():
        if (text := keys.get("delay")) in family.texts[name]:
            varying = [each for each in expression.names(expressions.parse(text)) if each in ranged(box)]
            if len(varying) == 1:
                cuts[varying[0]].update(_whole_samples(text, varying[0], box))
    spans = []
    for name, values in cuts.items():
        ends = sorted(values)
        is_discrete = name in family.counts or len(ends) == 1
        spans.append([Range(end, end) for end in ends] if is_discrete else [Range(*pair) for pair in pairwise(ends)])
    if math.prod(map(len, spans)) > MOST_DELAYS:
        raise _too_many_delays()
    return [dict(zip(box, each, strict=True)) for each in product(*spans)]


def _whole_samples(text: str, name: str, box: Box) -> Iterator[Fraction]:
    """Yields the values of the parameter at which the delay is whole, if it is affine in that."""
    (low, high), centre = box[name], expression.centre(box)
    first, last = (families.value(text, centre | {name: end}) for end in (low, high))
    if abs(last - first) > MOST_DELAYS:
        raise _too_many_delays()
    for whole in range(math.floor(min(first, last)) + 1, math.ceil(max(first, last))):
        yield low + (high - low) * (whole - first) / (last - first)


def _too_many_delays() -> InputError:
    return InputError(f"The ranges hold more than the limit of {MOST_DELAYS} whole delays. Narrow them.")


def halves(box: Box, name: str | None = None) -> list[Box]:
    """Cuts the box across this parameter, or else across the one with the widest range for its size."""
    name = name or max(ranged(box), key=lambda each: (box[each].high - box[each].low) / max(map(abs, box[each])))
    low, high = box[name]
    middle = between(low, high, 0.5)
    return [{**box, name: Range(low, middle)}, {**box, name: Range(middle, high)}]


def between(start: Fraction, end: Fraction, share: float) -> Fraction:
    """Returns a short decimal about this share of the way. If the ends are of one sign, the scale is logarithmic."""
    ratio = end / start if start else 0
    if 0 < ratio < 1e100 and not 0.9 < ratio < 1.1 and ratio > 1e-100:
        value = start * Fraction(float(ratio) ** share)
    else:
        value = start + (end - start) * Fraction(share)
    return shortened(value, min(abs(value - start), abs(end - value)) / 8)


def shortened(value: Fraction, error: Fraction) -> Fraction:
    """Returns the shortest decimal that is within the error of the value, or else the value."""
    decimals = (Fraction(numbers.decimal(value, digits)) for digits in range(1, 30))
    return next((decimal for decimal in decimals if abs(decimal - value) <= error), value)


def roundest(box: Box) -> dict[str, Fraction]:
    """Returns the point of the box that has the shortest decimals."""
    return {name: shortened(span.middle, span.high - span.middle) for name, span in box.items()}


def point(family: Family, box: Box, shares: dict[str, float]) -> dict[str, Fraction]:
    """Returns the point that is these shares of the way up each range, or else half of the way."""
    values = {}
    for name, (low, high) in box.items():
        share = shares.get(name, 0.5)
        value = low + (high - low) * Fraction(share)
        if name in family.counts:
            value = Fraction(round(value))
        values[name] = value if share in (0, 0.5, 1) or name in family.counts else shortened(value, (high - low) / 500)
    return {name: min(max(value, box[name].low), box[name].high) for name, value in values.items()}
