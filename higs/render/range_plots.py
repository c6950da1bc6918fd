"""Draws the ranges of a loop's parameters: what is proved stable, proved unstable, and left open."""

from collections.abc import Iterator
from fractions import Fraction

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from higs.loops.checking.box_checker import as_box
from higs.loops.models.expression import Box, Range
from higs.loops.ranges.result import Ranges
from higs.render.plot_style import styled

STABLE, UNSTABLE, OPEN = "#7fc8b0", "#c1440e", "#e6e6e6"
CROSS = {"marker": "x", "color": UNSTABLE, "linestyle": "none", "markersize": 6, "markeredgewidth": 1.5}
DOT = {"marker": "o", "color": "black", "linestyle": "none", "markersize": 4}


@styled
def figure(ranges: Ranges) -> Figure:
    """Returns a map of two ranges, or else a bar for the margin or for each range."""
    is_map = len(ranges.names) == 2 and not ranges.asked
    names = [ranges.asked] if ranges.asked else ranges.names
    picture = Figure(figsize=(6.4, 5.2 if is_map else 1.1 + 0.75 * len(names)), layout="constrained")
    if is_map:
        _draw_map(picture.subplots(), ranges, *names)
    else:
        for axes, name in zip(picture.subplots(len(names), squeeze=False)[:, 0], names, strict=True):
            _draw_bar(axes, ranges, name)
    handles = [
        Patch(color=STABLE, label="proved stable"),
        Line2D([], [], label="proved unstable", **CROSS),  # type: ignore[arg-type]
        Patch(color=OPEN, label="left open"),
        Line2D([], [], label="nominal", **DOT),  # type: ignore[arg-type]
    ]
    picture.legend(handles=handles, loc="outside lower center", ncols=4)
    picture.suptitle(_title(ranges), x=0.02, ha="left", fontsize=10)
    return picture


def _title(ranges: Ranges) -> str:
    if ranges.asked:
        others = ", with the others in their ranges" if set(ranges.names) - {ranges.asked} else ""
        verdict = f". The ranges are {ranges.proved.verdict}" if ranges.names else ""
        return f"The margin of {ranges.asked}{others}{verdict}"
    together = ". The crosses are one point" if ranges.at and len(ranges.names) > 2 else ""
    return f"The verdict on these ranges: {ranges.proved.verdict}{together}"


def _stable_boxes(ranges: Ranges) -> list[Box]:
    points = [as_box(values) for values, proof in ranges.proved.points if proof.verdict == "stable"]
    return [*(part.box for part in ranges.proved.parts), *points]


def _unstable(ranges: Ranges, name: str) -> list[float]:
    return [float(values[name]) for values, proof in ranges.proved.points if proof.verdict == "unstable"]


def _drawn(ranges: Ranges, name: str, span: Range) -> tuple[float, float]:
    """Returns the start and the width of a range. Each whole value of a count is drawn as a band."""
    room = 0.5 if name in ranges.family.counts else 0
    return float(span.low) - room, float(span.high - span.low) + 2 * room


def _draw_map(axes: Axes, ranges: Ranges, across: str, up: str) -> None:
    def rectangle(box: Box, colour: str) -> Rectangle:
        (left, width), (bottom, height) = (_drawn(ranges, name, box[name]) for name in (across, up))
        return Rectangle((left, bottom), width, height, facecolor=colour, edgecolor=colour, linewidth=0.3)

    box = ranges.family.box
    for part, colour in [(box, OPEN), *((part, STABLE) for part in _stable_boxes(ranges))]:
        axes.add_patch(rectangle(part, colour))
    axes.plot(_unstable(ranges, across), _unstable(ranges, up), **CROSS)  # type: ignore[arg-type]
    axes.plot(float(box[across].middle), float(box[up].middle), **DOT)  # type: ignore[arg-type]
    axes.set(xlabel=across, ylabel=up)
    axes.margins(0.02)
    for axis, name in ((axes.xaxis, across), (axes.yaxis, up)):
        _set_ticks(axis, ranges, name)


def _set_ticks(axis: Axis, ranges: Ranges, name: str) -> None:
    if name in ranges.family.counts:
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _draw_bar(axes: Axes, ranges: Ranges, name: str) -> None:
    box, stable, unstable = ranges.family.box, list(_stable_spans(ranges, name)), _unstable(ranges, name)
    if ranges.asked and ranges.proved.margin:
        unstable = [float(value) for value in ranges.proved.margin.unstable if value is not None]
        unstable += [float(ranges.at[name])] if ranges.at else []
    ends = [*box[name], *(end for span in stable for end in span), *map(Fraction, unstable)]
    whole = Range(min(ends), max(ends))
    axes.broken_barh([_drawn(ranges, name, whole)], (-1, 2), color=OPEN)
    axes.broken_barh([_drawn(ranges, name, span) for span in stable], (-1, 2), color=STABLE)
    axes.plot(unstable, [0] * len(unstable), **CROSS)  # type: ignore[arg-type]
    axes.plot(float(box[name].middle), 0, **DOT)  # type: ignore[arg-type]
    if ranges.asked and whole.low > 0 and whole.high > 10 * box[name].middle:
        axes.set_xscale("log")
        axes.xaxis.set(major_formatter=FuncFormatter(lambda value, _: f"{value:g}"), minor_formatter=NullFormatter())
    _set_ticks(axes.xaxis, ranges, name)
    axes.set(yticks=[], ylim=(-1.3, 1.3))
    axes.set_ylabel(name, rotation=0, ha="right", va="center")
    axes.spines.left.set_visible(False)
    axes.margins(x=0.02)
    if ranges.asked and ranges.proved.margin:
        for end, side in zip(ranges.proved.margin.stable, ("left", "right"), strict=True):
            axes.text(float(end), 1.15, f"{float(end):.6g}", ha=side, va="bottom")


def _stable_spans(ranges: Ranges, name: str) -> Iterator[Range]:
    """Yields the values of one parameter that are stable, with the others anywhere in their ranges or their share."""
    box, proved = ranges.family.box, ranges.proved
    if ranges.asked:
        yield from [proved.margin.stable] if proved.margin else []
    elif len(ranges.names) == 1:
        yield from (part[name] for part in _stable_boxes(ranges))
    elif proved.verdict == "stable":
        yield box[name]
    elif proved.share:
        yield ranges.family.narrowed(proved.share)[name]
