"""Draws `show`'s figure: a Bode plot with the band of an NI plant's phase, under the diagram of a loop file."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from higs.loops import frequency_response
from higs.loops.frequency_response import Response
from higs.loops.model_view import View
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.render import diagram_plots
from higs.render.plot_style import legend, styled

MOST_CHANNELS = 6
BAND_COLOUR = "#009e73"


@styled
def figure(view: View) -> Figure:
    """Returns the Bode plot of a plant, or a loop file's diagram over the Bode plot of what its HIGS sees."""
    if isinstance(view.model, LoadedPlant):
        whole = Figure(figsize=(8, 5.2), layout="constrained")
        response = frequency_response.of_plant(view.model, view.modes)
        title = "The plant" if response.is_discrete else "The plant, before sampling"
        _draw_bode(whole.subplots(2, 1, sharex=True), response, title)
        return whole
    width, height = diagram_plots.size(view.model.diagram)
    heights = [height, 5.0] if view.loop else [height]
    whole = Figure(figsize=(max(8, width), sum(heights)), layout="constrained")
    parts = whole.subfigures(len(heights), 1, height_ratios=heights, squeeze=False)[:, 0]
    diagram_plots.draw(parts[0].subplots(), view.model.diagram)
    if view.loop:
        response = frequency_response.of_loop(view.loop, view.modes)
        _draw_bode(
            parts[1].subplots(2, 1, sharex=True), response, "What the HIGS sees, from its output to its input, sampled"
        )
    return whole


def _draw_bode(panels: tuple[Axes, Axes], response: Response, title: str) -> None:
    """Draws the gain and the phase of each path, with the NI band.

    (z − 1)G(z) is positive real for an NI plant in discrete time, so there the band falls by half a sample.
    """
    gain, phase = panels
    frequencies, values, paths, period, is_discrete = response
    top = -180 * frequencies * (period or 1) if is_discrete else 0 * frequencies
    phase.fill_between(frequencies, top - 180, top, color=BAND_COLOUR, alpha=0.15, linewidth=0, label="NI band")
    for path, channel in zip(paths[:MOST_CHANNELS], values.T, strict=False):
        shown = np.isfinite(channel) & (channel != 0)
        label = path if len(paths) > 1 else None
        gain.loglog(frequencies[shown], abs(channel[shown]), linewidth=1, label=label)
        phase.semilogx(frequencies[shown], _phase_in_degrees(channel[shown], top[shown] - 90), linewidth=1)
    if period and not is_discrete:
        for axes in panels:
            axes.axvline(0.5 / period, color="0.4", linestyle=":", label="Nyquist" if axes is phase else None)
    unit = "Hz" if period or not is_discrete else "cycles a sample"
    gain.set(title=title, ylabel="gain", xscale="log", xlim=(frequencies[0], frequencies[-1]))
    phase.set(ylabel="phase (degrees)", xlabel=f"frequency ({unit})")
    phase.yaxis.set_major_locator(MultipleLocator(90))
    for axes in panels:
        axes.grid(color="0.9", linewidth=0.6)
        if axes.get_legend_handles_labels()[0]:
            legend(axes)


def _phase_in_degrees(values: np.ndarray, middle: np.ndarray) -> np.ndarray:
    """Returns the phase, within half a turn of the middle of the band. The line is broken where it wraps round."""
    degrees = (np.degrees(np.angle(values)) - middle + 180) % 360 - 180 + middle
    return np.where(abs(np.diff(degrees, prepend=degrees[:1])) > 270, np.nan, degrees)
