"""What `show` prints, and the rows on a model's modes and DC gain that `certify` prints too."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from rich.console import RenderableType
from rich.text import Text

from higs.basics import numbers
from higs.loops.checking.safe_figures import floats_within
from higs.loops.finding.poles import Mode
from higs.loops.model_view import View
from higs.loops.models.expression import Range
from higs.render.terminal_layout import grid, note_lines, warning_lines

MOST_MODES, MOST_STATES = 20, 40  # in text. JSON has them all.


def as_text(view: View) -> Iterator[RenderableType]:
    """Yields what `show` prints: the model, its states, its DC gain and its modes."""
    yield from warning_lines(view.warnings)
    states = list(view.states)
    if len(states) > MOST_STATES:
        states = [*states[: MOST_STATES - 4], "…", *states[-3:]]
    gain = "none that can be shown" if view.dc_gain is None else dc_gain(view.dc_gain)
    yield grid([("source", view.source), *view.rows, ("states", ", ".join(states) or "none"), ("DC gain G(1)", gain)])
    if view.parameters:
        yield ""
        yield grid([_parameter(*each) for each in view.parameters.items()], header=["parameter", "nominal", "range"])
    if view.modes:
        yield ""
        yield _modes_table(view.modes)
    yield from note_lines(view.notes, view.warnings)
    yield Text("\nThis is what was read, and proves nothing; `higs certify` does.", "dim")


def _parameter(name: str, span: Range) -> list[str]:
    low, middle, high = (numbers.decimal(value, 8) for value in (span.low, span.middle, span.high))
    return [name, middle, f"{low} to {high}" if span.low < span.high else "fixed"]


def _modes_table(modes: Sequence[Mode]) -> RenderableType:
    header = ["mode", "frequency", "damping ratio", "block"]
    rows = [
        [str(number), _frequency(mode), f"{mode.damping:.4g}", mode.block]
        for number, mode in enumerate(modes[:MOST_MODES], 1)
    ]
    if len(modes) > MOST_MODES:
        rows.append(["…", f"{len(modes) - MOST_MODES} more", "", ""])
    if any(mode.block for mode in modes):
        return grid(rows, header=header)
    return grid([row[:-1] for row in rows], header=header[:-1])


def lowest_modes(modes: Sequence[Mode]) -> str:
    """Returns the first three modes on one line, and how many more there are."""
    parts = []
    for mode in modes[:3]:
        place = f", in {mode.block}" if mode.block else ""
        parts.append(f"{_frequency(mode)} (ζ = {mode.damping:.3g}{place})")
    if len(modes) > 3:
        parts.append(f"and {len(modes) - 3} more")
    return ", ".join(parts)


def _frequency(mode: Mode) -> str:
    digits = np.format_float_positional(mode.frequency, 4, fractional=False, trim="-")
    if len(digits) >= 9:
        digits = f"{mode.frequency:.4g}"
    unit = "Hz" if mode.in_hertz else "cycles a sample"
    return f"{digits} {unit}"


def dc_gain(G: float | list[list[float]]) -> str:
    """Returns G(1) to six digits, as a number or as a matrix in brackets."""
    shown = "; ".join(", ".join(f"{entry:.6g}" for entry in row) for row in np.atleast_2d(G))
    return shown if isinstance(G, float) else f"[{shown}]"


def as_json(view: View) -> dict[str, Any]:
    """Returns the record that `show --json` prints."""
    return {
        "warnings": view.warnings,
        "source": view.source,
        "states": view.states,
        "modes": modes_json(view.modes),
        "dc_gain": view.dc_gain,
        "parameters": {name: floats_within(*span) for name, span in view.parameters.items()},
        "notes": view.notes,
    }


def modes_json(modes: Sequence[Mode]) -> list[dict[str, object]]:
    """Returns a record for each mode. With no sample period, its frequency is in cycles a sample."""
    records = []
    for mode in modes:
        record: dict[str, object] = {"freq_hz": mode.frequency if mode.in_hertz else None, "damping": mode.damping}
        if not mode.in_hertz:
            record["cycles_per_sample"] = mode.frequency
        if mode.block:
            record["block"] = mode.block
        records.append(record)
    return records
