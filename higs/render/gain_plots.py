"""Draws the figure of `certify --gain`: each proved bound, over the gains that simulated inputs reached."""

from fractions import Fraction

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

from higs.loops.certify_result import Certification
from higs.loops.models.loop import DiagramLoop
from higs.render.gain_text import arrow, bound_text, reached_text
from higs.render.plot_style import styled

BOUND = {"color": "#009e73", "linewidth": 1.5}
BEST = {"color": "0.35", "linewidth": 0.9, "linestyle": "--"}
SINES = {"color": "#0072b2", "linewidth": 1.1, "marker": ".", "markersize": 2.5}
LABELS = (("bound, proved for every input", BOUND), ("the worst input simulated", BEST), ("simulated sinusoids", SINES))
DEPTH = 1e-3  # of the largest gain reached, below which the response is cut off


@styled
def figure(result: Certification) -> Figure:
    """Returns a row of two panels, for the l2 gain and the peak gain, for each path that was simulated."""
    loop, shown = result._loop, [(gain, gain.reached) for gain in result._gains if gain.reached]
    period = loop.diagram.sample if isinstance(loop, DiagramLoop) else loop.plant.period
    whole = Figure(figsize=(9, 0.7 + 2.9 * len(shown)), layout="constrained")
    panels = whole.subplots(len(shown), 2, sharey="row", squeeze=False)
    for row, (gain, reached) in zip(panels, shown, strict=True):
        frequencies = np.array(reached.frequencies) / float(period or 1)
        curves = {"l2": reached.sine_l2, "peak": reached.sine_peak}
        top = max(reached.l2, reached.peak, *(float(bound) for bound in gain.bounds.values() if bound)) or 1
        bottom = max(min(reached.sine_l2), DEPTH * reached.l2) or DEPTH * top
        row[0].set(yscale="log", ylim=(min(bottom / 1.5, top / 10), top * max(top / bottom, 10) ** 0.15))
        row[0].set_ylabel(f"{gain.ends.target} per unit of {gain.ends.source}")
        for axes, (norm, bound) in zip(row, gain.bounds.items(), strict=True):
            axes.plot(frequencies, curves[norm], **SINES)
            axes.set(xscale="log", xlim=frequencies[[0, -1]], title=f"{norm} gain, {arrow(gain)}")
            axes.set_xlabel(f"frequency ({'Hz' if period else 'cycles a sample'})")
            axes.grid(color="0.9", linewidth=0.6)
            _draw_levels(axes, bound, getattr(reached, norm))
    handles = [Line2D([], [], label=label, **style) for label, style in LABELS]  # type: ignore[arg-type]
    whole.legend(handles=handles, loc="outside upper center", ncols=len(handles))
    return whole


def _draw_levels(axes: Axes, bound: Fraction | None, reached: float) -> None:
    """Draws the bound, with the gains that it rules out shaded, and the largest gain that was reached."""

    def label(level: float, text: str, colour: object, side: int) -> None:
        place = offset_copy(axes.get_yaxis_transform(), axes.figure, y=2 * side, units="points")  # type: ignore[arg-type]
        axes.text(0.99, level, text, transform=place, color=colour, ha="right", va="bottom" if side > 0 else "top")

    if reached:
        axes.axhline(reached, **BEST)  # type: ignore[arg-type]
        label(reached, reached_text(reached), BEST["color"], -1)
    if bound:
        axes.axhline(float(bound), **BOUND)  # type: ignore[arg-type]
        axes.axhspan(float(bound), axes.get_ylim()[1], color="black", alpha=0.07, linewidth=0)
        label(float(bound), f"≤ {bound_text(bound)}", BOUND["color"], 1)
    else:
        axes.text(0.99, 0.98, "no bound is proved", transform=axes.transAxes, ha="right", va="top")
