"""The part of `certify`'s report that gives the bounds on gains, beside what a simulation reached."""

from collections.abc import Iterator
from decimal import ROUND_DOWN, ROUND_UP
from fractions import Fraction

from rich.console import RenderableType
from rich.text import Text

from higs.basics.numbers import decimal
from higs.loops.certify_result import Certification
from higs.loops.try_gains import Gain
from higs.render.terminal_layout import grid, heading, indented

MEANING = (
    "For every input, from rest and at the sample instants, in units of TO for each unit of FROM. "
    "l2 compares root sums of squares, and peak compares largest values."
)
SIMULATED = "reached (simulation, no proof)"


def section(result: Certification) -> Iterator[RenderableType]:
    """Yields the table of gains, if any were asked for of a stable loop."""
    if result._gains and result.ok:
        yield heading("Gains")
        yield grid(
            [row for gain in result._gains for row in _rows(gain)], header=("FROM → TO", "", "proved", SIMULATED)
        )
        yield indented(Text(MEANING, "dim"))


def arrow(gain: Gain) -> str:
    """Returns the path's name."""
    return f"{gain.ends.source} → {gain.ends.target}"


def bound_text(bound: Fraction) -> str:
    """Returns a bound, rounded up."""
    return decimal(bound, 4, ROUND_UP)


def reached_text(reached: float) -> str:
    """Returns a simulated gain, rounded down."""
    return decimal(Fraction(reached), 4, ROUND_DOWN)


def _rows(gain: Gain) -> Iterator[tuple[RenderableType, ...]]:
    for name, (norm, bound) in zip((arrow(gain), ""), gain.bounds.items(), strict=True):
        proved = Text("none", "magenta") if bound is None else Text(f"≤ {bound_text(bound)}", "green")
        yield name, norm, proved, reached_text(getattr(gain.reached, norm)) if gain.reached else ""
