"""Finds a few points of a box at which each of the user's expressions is about least, and about greatest.

The readers' doubts turn on the size of a number, as with a damping of 1 or more. So a reading that the input has in
only a part of the box shows at these points. This is a search, and no proof rests on it.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from higs.basics import numbers
from higs.loops.models import expression
from higs.loops.models.expression import Box, Expression, Range, Values, ranged
from higs.loops.parsing import expressions

STEPS = 8  # across a range, and again across each closer look
LOOKS = 3
SWEEPS = 3  # through the names of an expression that has several


def find(texts: Iterable[str], box: Box) -> list[Values]:
    """Returns the lowest and the highest corner, and such other points as the extremes need. They share points."""
    varying = ranged(box)
    points = [{name: box[name][end] for name in varying} for end in (0, 1)]
    for parsed in map(expressions.parse, texts):
        own = [name for name in expression.names(parsed) if name in varying]
        for sign in (-1, 1):
            extreme = _greatest(parsed, sign, own, box)
            sharing = (point for point in points if all(point.get(name, x) == x for name, x in extreme.items()))
            if (point := next(sharing, None)) is None:
                points.append(extreme)
            else:
                point |= extreme
    return [expression.centre(box) | point for point in points]


def _greatest(parsed: Expression, sign: int, names: list[str], box: Box) -> dict[str, Fraction]:
    """Returns values of the names at which sign times the expression is about greatest. They move one at a time."""
    point = {name: box[name].middle for name in expression.names(parsed)}

    def height(name: str, value: Fraction) -> tuple[bool, Fraction]:
        try:
            return True, sign * expression.value(parsed, point | {name: value})
        except ZeroDivisionError:  # Whoever reads the box refuses it.
            return False, Fraction(0)

    for name in names * (SWEEPS if len(names) > 1 else 1):
        whole = span = box[name]
        for _ in range(LOOKS):
            point[name] = best = max((*_steps(span), point[name]), key=lambda value: height(name, value))
            step = (span.high - span.low) / STEPS
            span = Range(max(best - step, whole.low), min(best + step, whole.high))
    return {name: point[name] for name in names}


def _steps(span: Range) -> Iterator[Fraction]:
    """Yields even steps across the range, and the round numbers near its middle."""
    yield from (span.low + (span.high - span.low) * step / STEPS for step in range(STEPS + 1))
    rounded = (Fraction(numbers.decimal(span.middle, digits)) for digits in (1, 2, 3))
    yield from (value for value in rounded if span.low < value < span.high)
