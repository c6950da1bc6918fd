"""What `show` prints, and the rows on a model's modes and DC gain that `certify` prints too."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from rich.console import RenderableType
from rich.text import Text

from higs.loops.finding.poles import Mode
from higs.loops.model_view import View
from higs.render.gate_tables import grid

MOST_MODES, MOST_STATES = 20, 40  # in text. JSON has them all.


def as_text(view: View) -> Iterator[RenderableType]:
    yield from (Text(f"{warning}\n", "yellow") for warning in view.warnings)
    shown = (
        view.states if len(view.states) <= MOST_STATES else (*view.states[: MOST_STATES - 4], "…", *view.states[-3:])
    )
    rows = [("source", view.source), *view.rows, ("states", ", ".join(shown) or "none")]
    yield grid([*rows, ("G(1)", "none that can be shown" if view.dc_gain is None else dc_gain(view.dc_gain))])
    if view.modes:
        yield ""
        yield _modes_table(view.modes)
    yield from (Text(f"\n{note}") for note in view.notes if note not in view.warnings)
    yield Text("\nThis is what was read, and proves nothing; `higs certify` does. --plot and --save show more.", "dim")


def _modes_table(modes: Sequence[Mode]) -> RenderableType:
    has_blocks = any(mode.block for mode in modes)
    rows = [
        (str(number), _frequency(mode), f"{mode.damping:.4g}", *([mode.block] if has_blocks else []))
        for number, mode in enumerate(modes[:MOST_MODES], 1)
    ]
    if len(modes) > MOST_MODES:
        rows.append(("…", f"{len(modes) - MOST_MODES} more", *[""] * (len(rows[0]) - 2)))
    return grid(rows, header=("mode", "frequency", "damping ratio", "block")[: len(rows[0])])


def lowest_modes(modes: Sequence[Mode]) -> str:
    shown = [f"{_frequency(mode)} (ζ = {mode.damping:.3g}{mode.block and ', in '}{mode.block})" for mode in modes[:3]]
    return ", ".join(shown) + (f", and {len(modes) - 3} more" if len(modes) > 3 else "")


def _frequency(mode: Mode) -> str:
    digits = np.format_float_positional(mode.frequency, 4, fractional=False, trim="-")
    return f"{digits if len(digits) < 9 else f'{mode.frequency:.4g}'} {'Hz' if mode.in_hertz else 'cycles a sample'}"


def dc_gain(G: float | list[list[float]]) -> str:
    shown = "; ".join(", ".join(f"{entry:.6g}" for entry in row) for row in np.atleast_2d(G))
    return shown if isinstance(G, float) else f"[{shown}]"


def as_json(view: View) -> dict[str, Any]:
    return {
        "warnings": view.warnings,
        "source": view.source,
        "states": view.states,
        "modes": modes_json(view.modes),
        "dc_gain": view.dc_gain,
        "notes": view.notes,
    }


def modes_json(modes: Sequence[Mode]) -> list[dict[str, Any]]:
    return [
        {"freq_hz": mode.frequency if mode.in_hertz else None, "damping": mode.damping}
        | ({} if mode.in_hertz else {"cycles_per_sample": mode.frequency})
        | ({"block": mode.block} if mode.block else {})
        for mode in modes
    ]
