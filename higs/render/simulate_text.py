"""What `simulate` prints and writes: a summary as text or JSON, and the trajectory as CSV."""

import csv
import io
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from rich.console import RenderableType
from rich.text import Text

from higs.loops.balls import Floats
from higs.loops.simulation import Response
from higs.render.terminal_layout import grid, note_lines, warning_lines


def as_json(response: Response) -> dict[str, Any]:
    """Returns the record that `simulate --json` prints. Its `size` and `W` are those of the first and last steps."""
    first_and_last = np.hstack([response.x, response.s])[[0, -1]]
    sizes = np.hypot.reduce(first_and_last, axis=1, initial=0)
    mode_counts = Counter(response.modes[:-1].ravel().tolist())
    W = response.W
    record: dict[str, Any] = {
        "warnings": response.warnings,
        "steps": len(response.x) - 1,
        "size": sizes.tolist(),
        "W": W[[0, -1]].tolist() if W is not None and np.isfinite(W).all() else None,
        "modes": dict(sorted(mode_counts.items())),
        "states": response.states,
        "x": response.x[-1].tolist(),
        "xh": response.s[-1].tolist(),
    }
    if response.signals:
        record["external"] = list(response.external)
        record["driven"] = [name for name, driven in response.external.items() if driven]
        record["signals"] = {name: _statistics(values) for name, values in response.columns.items()}
    record["notes"] = response.notes
    return record


def _statistics(values: Floats) -> dict[str, float | None]:
    """Returns a signal's RMS, peak and final value, with None for one that overflowed."""
    rms = np.hypot.reduce(values, initial=0) / np.sqrt(len(values))
    statistics = {"rms": rms, "peak": abs(values).max(), "final": values[-1]}
    return {name: float(value) if np.isfinite(value) else None for name, value in statistics.items()}


def as_text(response: Response) -> Iterator[RenderableType]:
    """Yields the summary that `simulate` prints."""
    record = as_json(response)
    steps = str(record["steps"])
    if response.overflowed:
        steps += ", when the state overflowed"
    rows = [("steps", steps), ("state size |z|", _from_to(*record["size"]))]
    yield from warning_lines(response.warnings)
    if response.signals:
        yield grid([*rows, *_loop_file_rows(response)])
        yield ""
        yield _signals_table(record["signals"])
    else:
        W = _from_to(*record["W"]) if record["W"] else "not shown: the plant has no known storage function"
        yield grid([*rows, ("Lyapunov function W", W), ("HIGS modes", _mode_shares(record["modes"]))])
    yield from note_lines(response.notes, response.warnings)
    yield Text("\nA simulation proves nothing; `higs certify` does.", "dim")


def _from_to(first: float, last: float) -> str:
    return f"from {first:.4g} to {last:.4g}"


def _mode_shares(counts: Mapping[str, int]) -> str:
    total = sum(counts.values())
    return ", ".join(f"{mode} {count / total:.0%}" for mode, count in sorted(counts.items()))


def _loop_file_rows(response: Response) -> Iterator[tuple[str, str]]:
    """Yields a row on the modes of each HIGS, and one on the external signals."""
    for name, modes in zip(response.channels, response.modes[:-1].T, strict=True):
        yield f"HIGS {name}", _mode_shares(Counter(modes.tolist()))
    external = (f"{name} ({'driven' if driven else 'zero'})" for name, driven in response.external.items())
    yield "external", ", ".join(external) or "none"


def _signals_table(signals: Mapping[str, Mapping[str, float | None]]) -> RenderableType:
    rows: list[Sequence[RenderableType]] = [[Text(word, "bold") for word in ("signal", "RMS", "peak", "final")]]
    for name, statistics in signals.items():
        cells = ["overflow" if value is None else f"{value:.6g}" for value in statistics.values()]
        rows.append([name, *cells])
    return grid(rows)


def as_csv(response: Response) -> str:
    """Returns the trajectory as CSV, with one row a step."""
    steps = np.arange(len(response.x))
    columns: dict[str, np.ndarray] = {"step": steps}
    if response.period:
        decimals = 12 - int(np.log10(response.period))  # Twelve digits of the period hide the rounding errors.
        columns["time"] = (steps * response.period).round(decimals)
    columns |= _signal_columns(response) if response.signals else _state_columns(response)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*(column.tolist() for column in columns.values()), strict=True))
    return text.getvalue()


def _signal_columns(response: Response) -> dict[str, np.ndarray]:
    """Returns the columns for a loop file: its signals, and the mode of each HIGS."""
    columns: dict[str, np.ndarray] = {}
    for name, values in response.columns.items():  # A spreadsheet would take a leading sign for a formula.
        needs_brackets = name in ("step", "time") or name.lstrip().startswith(("-", "+", "−", "–"))
        columns[f"({name})" if needs_brackets else name] = values
    for name, modes in zip(response.channels, response.modes.T, strict=True):
        columns[f"mode of {name}"] = modes
    return columns


def _state_columns(response: Response) -> dict[str, np.ndarray]:
    """Returns the columns for a plant with its HIGS. With one channel, xh, e and mode have no number."""
    columns: dict[str, np.ndarray] = {}
    for stem, values in (("x", response.x), ("xh", response.s), ("e", response.e), ("mode", response.modes)):
        is_numbered = stem == "x" or values.shape[1] > 1
        for j, column in enumerate(values.T, 1):
            columns[f"{stem}{j}" if is_numbered else stem] = column
    columns["W"] = np.full(len(response.x), "") if response.W is None else response.W
    return columns
