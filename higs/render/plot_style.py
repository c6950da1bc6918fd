"""The style that all figures share. Figures illustrate results, and no verdict rests on one."""

from collections.abc import Sequence

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes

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


def legend(axes: Axes, handles: Sequence[Artist] | None = None) -> None:
    """Draws the legend above the axes, opposite the title, where it hides nothing."""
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
