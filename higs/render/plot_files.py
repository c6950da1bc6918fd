"""Turns a figure into the bytes of a PNG, SVG or PDF file."""

import io
from pathlib import Path

from matplotlib.figure import Figure

from higs.render.plot_style import styled


@styled
def picture(figure: Figure, kind: str) -> bytes:
    """Returns the figure in the format "png", "svg" or "pdf"."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=150)
    return buffer.getvalue()


def picture_for(figure: Figure, path: Path) -> bytes:
    """Returns the figure in the format that the file's name asks for."""
    return picture(figure, path.suffix.lower().lstrip("."))
