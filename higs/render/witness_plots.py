"""Draws the counterexamples that `drop` finds."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from higs import notation
from higs.counterexamples.drop_results import Dropped, OrbitStep
from higs.kernel.syntax import applied, matrix, parameters
from higs.render.plot_style import MODE_COLOURS, legend, styled
from higs.render.witness_text import number
from higs.semantics.term_values import Valuation, constant
from higs.semantics.term_values import number as exact_number
from higs.semantics.witness_format import Witness


@styled
def witnesses(answers: Sequence[Dropped], *, titled: bool = True) -> Figure:
    """Returns a figure with a row for each counterexample: its orbit, its one step, or its functions and values."""
    figure = Figure(figsize=(8, (2.5 if titled else 2) * len(answers)), layout="constrained")
    for row, answer in zip(figure.subfigures(len(answers), 1, squeeze=False).flat, answers, strict=True):
        if titled:
            row.suptitle(_escaped(answer.question), x=0.01, ha="left", weight="bold")
        if answer.orbit:
            _draw_orbit(row.add_subplot(121), row.add_subplot(122), answer.orbit)
            continue
        numbers = _scalars(answer.witness) if answer.witness else {}
        if {"e", "s", "s_next", "kh"} <= numbers.keys():
            _draw_step(row.subplots(), numbers["e"], numbers["s"], numbers["s_next"], numbers["kh"])
        elif answer.witness and answer.witness.functions:
            _draw_functions(row.add_subplot(121), answer.witness)
            _draw_values(row.add_subplot(122), answer)
        else:
            _draw_values(row.subplots(), answer)
    return figure


def _draw_orbit(states: Axes, energy: Axes, orbit: Sequence[OrbitStep]) -> None:
    """Draws the states on the first axes, and W with the modes on the second. Without a W, it draws |z|²."""
    sizes = [float(sum(v * v for values in step.state.values() for v in values)) for step in orbit]
    count = max(4, sum(size <= 1e4 * sizes[0] for size in sizes))  # Fast growth would hide the first steps.
    orbit = orbit[:count]
    times = np.arange(count)
    markers = cycle("osD^v<>")
    for name, start in orbit[0].state.items():
        for j in range(len(start)):
            subscript = str(j + 1).translate(notation.SUBSCRIPTS) if len(start) > 1 else ""
            label = _escaped(name + subscript)
            values = [float(step.state[name][j]) for step in orbit]
            states.plot(times, values, marker=next(markers), markersize=5, fillstyle="none", linewidth=1, label=label)
    has_w = orbit[0].W is not None
    heights = np.array([float(step.W or 0) for step in orbit] if has_w else sizes[:count])
    energy.plot(times, heights, color="0.6", linewidth=1)
    for mode in dict.fromkeys(step.mode for step in orbit):
        chosen = [step.mode == mode for step in orbit]
        energy.plot(
            times[chosen], heights[chosen], "o", color=MODE_COLOURS.get(mode), label=_escaped(f"{mode or 'one'} mode")
        )
    for axes, title in ((states, "State"), (energy, "W" if has_w else "|z|²")):
        _draw_zero(axes)
        axes.set(title=title, xlabel="step")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.margins(y=0.15)
        legend(axes)


def _draw_zero(axes: Axes) -> None:
    """Draws the line at height zero. If nothing leaves it, the scale is 1, and not that of a rounding error."""
    if not axes.dataLim.intervaly.any():
        axes.set_ylim(-1, 1)
    axes.axhline(0, color="0.8", linewidth=0.8, zorder=0)


def _escaped(text: str) -> str:
    """Escapes dollar signs, so that a name from a user's file is never read as mathematics."""
    return text.replace("$", r"\$")


def _scalars(witness: Witness) -> dict[str, float]:
    """Returns the first value of each scalar in the witness, by its name."""
    return {s.name: float(period[0][0][0]) for s, period in witness.values.items() if s.shape == (1, 1)}


def _draw_step(axes: Axes, e: float, s: float, s_next: float, kh: float) -> None:
    """Draws one step of the element, from s to s⁺, against the sector between 0 and k_h·e."""
    inputs = np.array([-1.5, 0, 1.5]) * (abs(e) or 1)
    axes.fill_between(inputs, 0, kh * inputs, color="0.92", label="between 0 and $k_h e$")
    axes.annotate("", (e, s_next), (e, s), arrowprops={"arrowstyle": "->", "shrinkA": 5, "shrinkB": 5})
    axes.plot(e, s, "o", label="s")
    axes.plot(e, s_next, "s", label="s⁺")
    axes.margins(y=0.15)
    axes.set(title="The step at which the claim fails", xlabel="input e", ylabel="state")
    legend(axes)


def _draw_functions(axes: Axes, witness: Witness) -> None:
    """Draws the first entry of each function along the first entry of each argument, with the rest at zero."""
    grid, at = [Fraction(j, 20) for j in range(-40, 41)], Valuation({}, {}, constant(1))
    for symbol, function in witness.functions.items():
        sizes = [int(rows) for _, (rows, _) in parameters(function)]
        for moving in range(len(sizes)):
            points = (
                [matrix([[v * (j == moving and i == 0)] for i in range(size)]) for j, size in enumerate(sizes)]
                for v in grid
            )
            heights = [float(exact_number(at(applied(function, *point))[0, 0])) for point in points]
            shown = ", ".join("·" if j == moving else "0" for j in range(len(sizes)))
            label = _escaped(f"{notation.name(symbol.name)}({shown})")
            axes.plot(list(map(float, grid)), heights, linewidth=1, label=label)
    _draw_zero(axes)
    axes.set(title="Functions")
    legend(axes)


def _draw_values(axes: Axes, answer: Dropped) -> None:
    """Draws a bar for each number in the witness."""
    assert answer.witness
    entries = {}
    for symbol, period in answer.witness.values.items():
        flat = [entry for rows in period for row in rows for entry in row]
        for j, entry in enumerate(flat):
            index = f"[{j}]" if len(flat) > 1 else ""
            entries[notation.name(symbol.name) + index] = entry
    bars = axes.bar(
        list(map(_escaped, entries)), [float(entry) for entry in entries.values()], width=0.4, color="#0072b2"
    )
    axes.bar_label(bars, [number(entry) for entry in entries.values()])
    _draw_zero(axes)
    axes.margins(y=0.2)
    axes.set(title="Values at which the claim fails")
