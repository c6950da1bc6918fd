"""Figures. They illustrate results, and no verdict rests on one."""

import io
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from higs import notation
from higs.counterexamples.drop_results import Dropped, OrbitStep
from higs.render.witness_text import number
from higs.semantics.witness_format import Witness

MODE_COLOURS = {"integrator": "#0072b2", "gain": "#e69f00", "zero": "#009e73"}
STYLE = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "legend.frameon": False,
    "svg.hashsalt": "higs",
}
styled = matplotlib.rc_context(STYLE)  # type: ignore[arg-type]


@styled
def picture(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=150)
    return buffer.getvalue()


def picture_for(figure: Figure, path: Path) -> bytes:
    """The picture in the format that the file's name asks for."""
    return picture(figure, path.suffix.lower().lstrip("."))


@styled
def witnesses(answers: Sequence[Dropped], *, titled: bool = True) -> Figure:
    """One row for each counterexample: its orbit with W and the modes, or else its values."""
    figure = Figure(figsize=(8, (2.5 if titled else 2) * len(answers)), layout="constrained")
    for row, found in zip(figure.subfigures(len(answers), 1, squeeze=False).flat, answers, strict=True):
        if titled:
            row.suptitle(_plain(found.question), x=0.01, ha="left", weight="bold")
        if found.orbit:
            _orbit(row.add_subplot(121), row.add_subplot(122), found.orbit)
        elif found.witness and {"e", "s", "s_next", "kh"} <= (numbers := _scalars(found.witness)).keys():
            _step(row.subplots(), numbers["e"], numbers["s"], numbers["s_next"], numbers["kh"])
        else:
            _values(row.subplots(), found)
    return figure


def _orbit(states: Axes, energy: Axes, orbit: Sequence[OrbitStep]) -> None:
    sizes = [float(sum(v * v for values in step.state.values() for v in values)) for step in orbit]
    count = max(4, sum(size <= 1e4 * sizes[0] for size in sizes))  # Fast growth would hide the first steps.
    orbit, times = orbit[:count], np.arange(count)
    lines = [(name, j, len(values)) for name, values in orbit[0].state.items() for j in range(len(values))]
    for (name, j, length), marker in zip(lines, cycle("osD^v<>"), strict=False):
        label = name + (str(j + 1).translate(notation.SUBSCRIPTS) if length > 1 else "")
        values = [float(step.state[name][j]) for step in orbit]
        states.plot(times, values, marker=marker, markersize=5, fillstyle="none", linewidth=1, label=_plain(label))
    has_w = orbit[0].W is not None
    heights = np.array([float(step.W or 0) for step in orbit] if has_w else sizes[:count])
    energy.plot(times, heights, color="0.6", linewidth=1)
    for mode in dict.fromkeys(step.mode for step in orbit):
        chosen = [step.mode == mode for step in orbit]
        energy.plot(
            times[chosen], heights[chosen], "o", color=MODE_COLOURS.get(mode), label=_plain(f"{mode or 'one'} mode")
        )
    for axes, title in ((states, "State"), (energy, "W" if has_w else "|z|²")):
        axes.axhline(0, color="0.8", linewidth=0.8, zorder=0)
        axes.set(title=title, xlabel="step")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.margins(y=0.15)
        legend(axes)


def _plain(text: str) -> str:
    """A name from a user's file is never read as mathematics."""
    return text.replace("$", r"\$")


def _scalars(witness: Witness) -> dict[str, float]:
    return {s.name: float(period[0][0][0]) for s, period in witness.values.items() if s.shape == (1, 1)}


def _step(axes: Axes, e: float, s: float, s_next: float, kh: float) -> None:
    inputs = np.array([-1.5, 0, 1.5]) * (abs(e) or 1)
    axes.fill_between(inputs, 0, kh * inputs, color="0.92", label="between 0 and $k_h e$")
    axes.annotate("", (e, s_next), (e, s), arrowprops={"arrowstyle": "->", "shrinkA": 5, "shrinkB": 5})
    axes.plot(e, s, "o", label="s")
    axes.plot(e, s_next, "s", label="s⁺")
    axes.margins(y=0.15)
    axes.set(title="The step at which the claim fails", xlabel="input e", ylabel="state")
    legend(axes)


def legend(axes: Axes, handles: Sequence[Artist] | None = None) -> None:
    """Above the axes, opposite the title, where it hides nothing."""
    axes.legend(
        handles=handles,
        handlelength=1.2,
        columnspacing=1,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=8,
        borderaxespad=0,
        borderpad=0.2,
    )


def _values(axes: Axes, found: Dropped) -> None:
    assert found.witness
    entries = {
        notation.name(symbol.name) + (f"[{j}]" if len(flat) > 1 else ""): entry
        for symbol, period in found.witness.values.items()
        for flat in [[entry for rows in period for row in rows for entry in row]]
        for j, entry in enumerate(flat)
    }
    bars = axes.bar(
        list(map(_plain, entries)), [float(entry) for entry in entries.values()], width=0.4, color="#0072b2"
    )
    axes.bar_label(bars, [number(entry) for entry in entries.values()])
    axes.axhline(0, color="0.8", linewidth=0.8)
    axes.margins(y=0.2)
    axes.set(title="Values at which the claim fails")
