"""What `tune` prints, as text or JSON."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from rich.console import RenderableType
from rich.text import Text

from higs.basics.numbers import decimal
from higs.loops.tuning import Tuning
from higs.render.certify_text import certification_json, report_body
from higs.render.terminal_layout import indented, note_lines, warning_lines

SHADES = "·░▒▓█"  # from the slowest decay to the fastest


def as_json(result: Tuning) -> dict[str, Any]:
    """Returns the record that `tune --json` prints: the best pair, its certification and the map of decay rates."""
    best = {"verdict": "undecided"} if result.certification is None else certification_json(result.certification)
    return {
        "warnings": result.warnings,
        "kh": str(result.kh) if result.kh else None,
        "wh": str(result.wh) if result.wh else None,
        "gain_margin": str(result.gain_margin),
        "simulated_rate": result.simulated_rate,
        **best,
        "timed_out": result.timed_out,
        "notes": result.notes,
        "map": {"kh": result.gains.tolist(), "wh_over_kh": result.ratios.tolist(), "decay": result.decay.tolist()},
    }


def as_text(result: Tuning) -> Iterator[RenderableType]:
    """Yields the map of decay rates, and then the best pair with its certification, or why there is none."""
    yield from warning_lines(result.warnings)
    if result.steps:
        yield Text(
            f"Simulated decay of {result.decay.size} loops, over {result.steps} steps. "
            "Darker is faster; × does not decay."
        )
        yield indented("\n".join(_decay_map(result)))
    if result.certification is None and result.timed_out:
        yield Text.assemble(("\nundecided", "bold magenta"), ": no pair was certified in the time that was given.")
        yield from note_lines(result.notes, result.warnings)
        return
    if result.certification is None or result.kh is None or result.wh is None:
        yield Text.assemble(
            ("\nundecided", "bold magenta"),
            f": no pair with a gain margin of {decimal(result.gain_margin)} could be certified. "
            "Try a smaller --gain-margin, another --kh-max, or `higs certify` on one pair to see what fails.",
        )
        yield from note_lines(result.notes, result.warnings)
        return
    yield Text.assemble(
        (f"\nk_h = {decimal(result.kh)}, ω_h = {decimal(result.wh)}", "bold"),
        f" (◆) simulates at a rate of {result.simulated_rate:.8g} a step. "
        f"The loop is also proved stable with the plant's gain multiplied by {decimal(result.gain_margin)}.\n",
    )
    yield from report_body(result.certification)


def _decay_map(result: Tuning) -> Iterator[str]:
    """Yields the lines of a map of the decay rate over k_h and ω_h/k_h, with ◆ at the chosen pair."""
    rows = np.unique(np.linspace(0, len(result.ratios) - 1, 12).round().astype(int))
    columns = np.linspace(0, len(result.gains) - 1, 64).round().astype(int)
    marked = None
    if result.kh and result.wh:
        row = np.argmin(abs(np.log(result.ratios[rows] / float(result.wh / result.kh))))
        marked = rows[row], int(np.argmin(abs(result.gains[columns] - float(result.kh))))
    yield "ω_h/k_h"
    for j in rows[::-1]:
        levels = result.decay[j, columns] / max(result.decay.max(), 1e-300)
        cells = ["◆" if (j, i) == marked else _shade(level) for i, level in enumerate(levels)]
        yield f"{result.ratios[j]:7.2g} {''.join(cells)}"
    yield f"{'k_h':>7} {result.gains[0]:<32.3g}{result.gains[-1]:>32.3g}"


def _shade(level: float) -> str:
    """Returns the character for a decay rate, which is given as a share of the fastest."""
    if level <= 0:
        return "×"
    return SHADES[min(int(level * len(SHADES)), len(SHADES) - 1)]
