"""Draws a simulated trajectory and a tuning sweep."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from higs import notation
from higs.loops.balls import Floats
from higs.loops.simulation import Response
from higs.loops.tuning import Tuning
from higs.render.plot_style import MODE_COLOURS, legend, styled

MOST_LINES = 8
MOST_PANELS = 8


@styled
def response(run: Response, names: Sequence[str] = ()) -> Figure:
    """Returns a figure of the plant's states, the element's input and state, W and the mode, against the step."""
    steps, n = run.x.shape
    p = run.s.shape[1]
    figure = Figure(figsize=(8, 6.4), layout="constrained")
    states, element, energy, modes = figure.subplots(4, 1, sharex=True, height_ratios=[3, 2, 2, 0.3 * min(p, 4)])
    subscripts = [str(j + 1).translate(notation.SUBSCRIPTS) for j in range(p)]
    shown = sorted(np.argsort(-abs(run.x).max(axis=0))[:MOST_LINES])
    for j in shown:  # The larger a state, the further back it is drawn.
        states.plot(
            run.x[:, j],
            linewidth=0.7,
            label=f"${names[j]}$" if names else run.states[j],
            zorder=1 / (1 + abs(run.x[:, j]).max()),
        )
    states.set(title="Plant states" if n <= MOST_LINES else f"Largest {MOST_LINES} of {n} states")
    for j in range(min(p, MOST_LINES // 2)):
        channel = subscripts[j] if p > 1 else ""
        element.plot(run.e[:, j], linewidth=0.7, label=f"input e{channel}")
        element.plot(run.s[:, j], linewidth=0.7, label=f"state s{channel}")
    element.set(title="HIGS")
    values = (run.x**2).sum(axis=1) + (run.s**2).sum(axis=1) if run.W is None else run.W
    energy.plot(values, color="0.2", linewidth=1)
    energy.set(title="|z|²" if run.W is None else "W", yscale="log" if values.min() >= 0 < values.max() else "linear")
    _draw_modes(modes, run, steps)
    modes.set(
        title="Mode",
        xlabel="step" + (f" (of {run.period:g} s)" if run.period else ""),
        yticks=[],
        xlim=(0, max(steps - 1, 1)),
    )
    legend(states)
    legend(element)
    return figure


@styled
def signals(run: Response) -> Figure:
    """Returns a figure with a panel for each signal of a loop file, and the mode of each HIGS, against time."""
    shown = list(run.signals.items())[:MOST_PANELS]
    p = len(run.channels)
    times = np.arange(len(run.x)) * (run.period or 1)
    heights = [1.0] * len(shown)
    if p:
        heights.append(0.2 * min(p, 8))
    figure = Figure(figsize=(8, 1.4 + 1.15 * sum(heights)), layout="constrained")
    panels = figure.subplots(len(heights), 1, sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    for axes, (name, values) in zip(panels, shown, strict=False):
        lines = values.reshape(len(times), -1)[:, :MOST_LINES]
        axes.plot(times, lines, linewidth=0.8, label=[f"entry {j + 1}" for j in range(lines.shape[1])])
        axes.set(title=f"{name} (external)" if name in run.external else name)
        if values.ndim > 1:
            legend(axes)
    if p:
        _draw_modes(panels[-1], run, len(times) * (run.period or 1))
        panels[-1].set(title="Mode", yticks=np.arange(p) + 0.5, yticklabels=run.channels)
    panels[-1].set(xlabel="time (s)", xlim=(0, times[-1]))
    left_out = len(run.signals) - len(shown)
    external = ", ".join(name if driven else f"{name} (zero)" for name, driven in run.external.items()) or "none"
    more = f". {left_out} more signals are not shown: pick them with --signal" if left_out else ""
    figure.suptitle(f"External signals: {external}{more}", fontsize=9, x=0.01, ha="left")
    return figure


def _draw_modes(axes: Axes, run: Response, end: float) -> None:
    """Draws a strip for each channel, from 0 to `end`, in the colour of its mode at each step."""
    present = [name for name in MODE_COLOURS if (run.modes == name).any()]
    codes = sum(j * (run.modes == name) for j, name in enumerate(present))
    colours = ListedColormap([MODE_COLOURS[name] for name in present])
    extent = (0, end, run.s.shape[1], 0)
    axes.imshow(np.transpose(codes), cmap=colours, aspect="auto", extent=extent, interpolation_stage="rgba")
    legend(axes, [Patch(color=MODE_COLOURS[name], label=name) for name in present])


@styled
def tuning(result: Tuning) -> Figure:
    """Returns a map of the simulated decay rate over the gains, with the gain margin and the certified pair."""
    figure = Figure(figsize=(7, 4.8), layout="constrained")
    axes = figure.subplots()
    fastest = max(result.decay.max(), 1e-12)
    edges = [_edges(values) for values in (result.gains, result.ratios)]
    mesh = axes.pcolormesh(
        *edges,
        np.ma.masked_less_equal(result.decay, 0),
        norm=LogNorm(np.clip(result.decay.min(), fastest / 300, fastest / 2), fastest),
        cmap="viridis",
    )
    figure.colorbar(mesh, label="simulated decay a step")
    axes.set(
        xscale="log", yscale="log", xlabel="$k_h$", ylabel=r"$\omega_h / k_h$", title="Decay rate", facecolor="0.85"
    )
    handles = [Patch(color="0.85", label="no decay")] if (result.decay <= 0).any() else []
    line = axes.axvline(
        result.allowed, color="#d55e00", linestyle="--", label=f"gain margin {float(result.gain_margin):g}"
    )
    marks = []
    if result.kh and result.wh:
        marks = axes.plot(
            float(result.kh),
            float(result.wh / result.kh),
            "D",
            color="white",
            markeredgecolor="black",
            label="certified",
        )
    legend(axes, [*marks, line, *handles])
    return figure


def _edges(centres: Floats) -> Floats:
    """Returns the edges of the cells round these centres, on a logarithmic axis."""
    middles = np.sqrt(centres[1:] * centres[:-1])
    return np.concatenate([[centres[0] ** 2 / middles[0]], middles, [centres[-1] ** 2 / middles[-1]]])
