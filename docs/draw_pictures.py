"""Draws the manual's pictures: the README's own, and those that the manual's commands write.

python docs/draw_pictures.py
"""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from higs import model
from higs.loops import step_loop
from higs.render import plot_files, plot_style

DOCS = Path(__file__).parent
PICTURES = DOCS / "pictures"


def draw_loop(axes: Axes) -> None:
    """Draws a plant in positive feedback with a HIGS."""
    for height, words, colour in ((0.8, "NI plant", "#eeeeee"), (0.2, "HIGS", "#d6e9f5")):
        box = {"boxstyle": "round,pad=0.9", "facecolor": colour}
        axes.text(0.5, height, f"{words:^14}", ha="center", va="center", size=11, bbox=box, zorder=3)
    axes.plot([0.5, 0.97, 0.97, 0.82], [0.8, 0.8, 0.2, 0.2], [0.5, 0.03, 0.03, 0.18], [0.2, 0.2, 0.8, 0.8], c="black")
    for start, end in (((0.9, 0.2), (0.72, 0.2)), ((0.1, 0.8), (0.26, 0.8))):
        axes.annotate("", end, start, arrowprops={"arrowstyle": "-|>", "color": "black", "linewidth": 1.5})
    axes.text(0.94, 0.5, "position e", ha="right", va="center")
    axes.text(0.06, 0.5, "force u", ha="left", va="center")
    axes.set(xlim=(0, 1), ylim=(0, 1), title="The loop, in positive feedback")
    axes.set_axis_off()


def draw_response(axes: Axes) -> None:
    """Draws the output of a HIGS for a sinusoid, coloured by its mode."""
    kh, wh = 1.0, 0.004
    e = np.sin(np.linspace(0, 4 * np.pi, 2001))
    s = np.zeros_like(e)
    for t in range(1, len(e)):
        s[t] = step_loop.select(model.higs(s[t - 1], e[t], kh, wh))
    axes.axhline(0, color="#cccccc", linewidth=0.8)
    axes.plot(kh * e, color="#777777", linestyle=":", label="$k_h e$")
    for mode, is_active in (("integrator", s != kh * e), ("gain", s == kh * e)):
        colour = plot_style.MODE_COLOURS[mode]
        axes.plot(np.where(is_active, s, np.nan), color=colour, linewidth=2.2, label=f"u as {mode}")
    axes.set(xticks=[], yticks=[], xlabel="time", title="The HIGS")
    plot_style.legend(axes)


@plot_style.styled
def front_page() -> Figure:
    """Returns the README's picture."""
    figure = Figure(figsize=(7.6, 2), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=(2, 3))
    draw_loop(left)
    draw_response(right)
    return figure


def main() -> None:
    """Writes every picture that a page shows."""
    (PICTURES / "loop.png").write_bytes(plot_files.picture(front_page(), "png"))
    for page in DOCS.rglob("*.md"):
        text = page.read_text(encoding="utf-8")
        for name in re.findall(r"\]\(\.\./pictures/(.+?)\)", text):
            (command,) = re.findall(rf"^\$ higs (.*) --plot {name}", text, re.MULTILINE)
            arguments = [sys.executable, "-m", "higs", *shlex.split(command), "--plot", str(PICTURES / name)]
            subprocess.run(arguments, cwd=DOCS.parent, capture_output=True, check=False)


if __name__ == "__main__":
    main()
