"""What `certify`, `simulate` and `tune` print and write."""

import csv
import io
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import ROUND_DOWN, ROUND_UP
from fractions import Fraction
from typing import Any

import numpy as np
from rich.console import RenderableType
from rich.text import Text

from higs.basics.numbers import decimal
from higs.loops.balls import Floats
from higs.loops.certify_result import Certification
from higs.loops.checking.safe_figures import float_above, float_below
from higs.loops.models import description
from higs.loops.models.loop import DiagramLoop
from higs.loops.simulation import Response
from higs.loops.tuning import Tuning
from higs.render import show_text
from higs.render.gate_tables import grid, heading, indented

STYLES = {"stable": "green", "proved": "green", "unstable": "red", "refuted": "red", "undecided": "magenta"}
ARGUMENTS = {
    "theorem": "By the stability theorem: the plant is NI, no hidden mode persists, and the gain is below its limit.",
    "lyapunov": "By a Lyapunov matrix, checked in ball arithmetic for the exact model.",
    "gain-limit": "The plant is NI and the gain is at or above its limit, so a start at rest does not decay.",
    "equilibrium": "The DC loop gain is exactly 1, so the loop has equilibria away from zero.",
    "hidden-mode": "A mode that does not decay is hidden from the controller, in the model or by the sampling.",
    "idle-element": "With ω_h = 0 the element can stay at zero, and the plant does not decay by itself.",
    "growing-orbit": "The loop has an orbit that grows at every step.",
    "piecewise-decay": "By a quadratic form for each cone of the switching rule, checked in ball arithmetic.",
    "piecewise-growth": "By a quadratic form for each cone of the switching rule, which is negative at the witness.",
    "quadratic-growth": "By an indefinite quadratic form, which is negative at the witness and can only fall.",
}
HEADLINES = {
    "stable": "the loop is globally exponentially stable.",
    "unstable": "the loop is not asymptotically stable.",
    "undecided": "neither stability nor instability could be proved.",
}


def headline(result: Certification) -> str:
    if result._is_withheld:
        return "the input has two readings, and no verdict is proved for both."
    return HEADLINES[result.verdict]


def figures(result: Certification) -> list[tuple[str, str]]:
    loop = result._loop
    rows = [("source", result.source), *description.rows(loop)]
    period = loop.diagram.sample if isinstance(loop, DiagramLoop) else loop.plant.period
    if result._modes:
        rows.append(("lowest modes", show_text.lowest_modes(result._modes)))
    if result.dc_gain is not None:
        rows.append(("G(1)", show_text.dc_gain(result.dc_gain)))
    if result._gain_limit:
        rows.append(("gain limit", _gain_limit(result, decimal(result._gain_limit, 6, ROUND_DOWN))))
    if result.rate:
        factor = f"{decimal(result.overshoot)}·" if result.overshoot else "c·"
        rows.append(("decay", f"|z[t]| ≤ {factor}{decimal(result.rate)}ᵗ·|z[0]|"))
    if result.settling_steps:
        seconds = f" ({decimal(result.settling_steps * period, 3, ROUND_UP)} s)" if period else ""
        rows.append(("settling", f"within 2% of |z[0]| after at most {result.settling_steps} steps{seconds}"))
    if result.growth:
        when = "" if "growing-orbit" in result.arguments else ", in the long run"
        rows.append(("growth", f"by a factor of at least {decimal(result.growth)} a step{when}"))
    if result.witness:
        rows.append(("witness", _witness(result.states, result.witness, is_exact=bool(result.witness_exact))))
    return rows


def _witness(names: Sequence[str], z: Sequence[Fraction], *, is_exact: bool) -> str:
    """As `simulate --x0` takes it. A long one leaves out its zeros."""
    pairs = [(name, entry) for name, entry in zip(names, z, strict=True) if entry or len(z) <= 32]
    shown = (decimal(entry, 60) if Fraction(decimal(entry, 60)) == entry else str(entry) for _, entry in pairs)
    listed = ", ".join(f"{name}={text}" for (name, _), text in zip(pairs, shown, strict=True))
    return f"z[0] {'=' if is_exact else '≈'} ({listed})"


def _gain_limit(result: Certification, limit: str) -> str:
    scope = "the same in each channel" if isinstance(result.dc_gain, list) else "1/G(1)"
    others = [found.status for name, found in result.hypotheses.items() if name != "dc-gain"]
    if set(others) == {"proved"} or "theorem" in result.arguments:
        return f"0 < k_h < {limit} ({scope})"
    if result.negative_imaginary != "proved":
        return f"{limit} ({scope}), which would bound k_h if the plant were NI"
    return f"0 < k_h < {limit} ({scope}), which alone is not enough here"


def _warnings(warnings: Sequence[str]) -> Iterator[RenderableType]:
    yield from (Text(f"{warning}\n", "yellow") for warning in warnings)


def _remarks(result: Certification | Response | Tuning) -> Iterator[RenderableType]:
    yield from (Text(f"\n{note}") for note in result.notes if note not in result.warnings)


def certification(result: Certification) -> Iterator[RenderableType]:
    yield from _warnings(result.warnings)
    yield from _verdict(result)


def opening(result: Certification) -> Iterator[RenderableType]:
    """All that is known of a loop before the search for its rate."""
    yield from _warnings(result.warnings)
    yield from _proved(result)


def continuation(result: Certification, said: Certification) -> Iterator[RenderableType]:
    """The rest of the report, after the opening for `said`."""
    yield from _warnings([warning for warning in result.warnings if warning not in said.warnings])
    yield from (Text(ARGUMENTS[name]) for name in result.arguments if name not in said.arguments)
    if rows := [row for row in figures(result) if row not in figures(said)]:
        yield grid(rows)
    yield from _hypotheses(result)


def _verdict(result: Certification) -> Iterator[RenderableType]:
    yield from _proved(result)
    yield from _hypotheses(result)


def _proved(result: Certification) -> Iterator[RenderableType]:
    yield Text.assemble((result.verdict, f"bold {STYLES[result.verdict]}"), f": {headline(result)}")
    yield from (indented(ARGUMENTS[name]) for name in result.arguments)
    yield ""
    yield grid(figures(result))


def _hypotheses(result: Certification) -> Iterator[RenderableType]:
    yield heading("The theorem's hypotheses")
    yield grid(
        [(Text(found.status, STYLES[found.status]), name, found.reason) for name, found in result.hypotheses.items()]
    )
    yield from _remarks(result)


def certification_json(result: Certification) -> dict[str, Any]:
    return {
        "warnings": result.warnings,
        "verdict": result.verdict,
        "arguments": result.arguments,
        "rate": result.rate and float_above(result.rate),
        "overshoot": result.overshoot and str(result.overshoot),
        "settling_steps": result.settling_steps,
        "growth": result.growth and float_below(result.growth),
        "witness": result.witness and list(map(str, result.witness)),
        "witness_exact": result.witness_exact,
        "source": result.source,
        "states": result.states,
        "modes": show_text.modes_json(result._modes),
        "simulation": result.simulation,
        "timed_out": result.timed_out,
        "dc_gain": result.dc_gain,
        "gain_limit": result.gain_limit,
        "negative_imaginary": result.negative_imaginary,
        "hypotheses": {name: found._asdict() for name, found in result.hypotheses.items()},
        **({"external": result.external} if isinstance(result._loop, DiagramLoop) else {}),
        "notes": result.notes,
    }


def response_json(response: Response) -> dict[str, Any]:
    sizes = np.hypot.reduce(np.hstack([response.x, response.s])[[0, -1]], axis=1, initial=0)
    W = response.W
    return {
        "warnings": response.warnings,
        "steps": len(response.x) - 1,
        "size": sizes.tolist(),
        "W": W[[0, -1]].tolist() if W is not None and np.isfinite(W).all() else None,
        "modes": dict(sorted(Counter(response.modes[:-1].ravel().tolist()).items())),
        "states": response.states,
        "x": response.x[-1].tolist(),
        "xh": response.s[-1].tolist(),
        **(_signals_json(response) if response.signals else {}),
        "notes": response.notes,
    }


def _signals_json(response: Response) -> dict[str, Any]:
    def summary(values: Floats) -> dict[str, float | None]:
        rms = np.hypot.reduce(values, initial=0) / np.sqrt(len(values))
        found = {"rms": rms, "peak": abs(values).max(), "final": values[-1]}
        return {name: float(value) if np.isfinite(value) else None for name, value in found.items()}

    return {
        "external": list(response.external),
        "driven": [name for name, driven in response.external.items() if driven],
        "signals": {name: summary(values) for name, values in response.columns.items()},
    }


def _signal_rows(simulated: Response) -> Iterator[tuple[str, str]]:
    for name, modes in zip(simulated.channels, simulated.modes[:-1].T, strict=True):
        shares = sorted(Counter(modes.tolist()).items())
        yield f"HIGS {name}", ", ".join(f"{mode} {count / len(modes):.0%}" for mode, count in shares)
    external = (f"{name} ({'driven' if driven else 'zero'})" for name, driven in simulated.external.items())
    yield "external", ", ".join(external) or "none"


def response(simulated: Response) -> Iterator[RenderableType]:
    record = response_json(simulated)
    total = sum(record["modes"].values())
    rows = [
        ("steps", f"{record['steps']}, when the state overflowed" if simulated.overflowed else str(record["steps"])),
        ("|z|", "from {:.4g} to {:.4g}".format(*record["size"])),
        (
            "W",
            "from {:.4g} to {:.4g}".format(*record["W"])
            if record["W"]
            else "not shown: the plant has no known storage function",
        ),
        ("modes", ", ".join(f"{name} {count / total:.0%}" for name, count in record["modes"].items())),
    ]
    yield from _warnings(simulated.warnings)
    if simulated.signals:
        yield grid([*rows[:2], *_signal_rows(simulated)])
        yield ""
        shown = [
            (name, *("overflow" if value is None else f"{value:.6g}" for value in found.values()))
            for name, found in record["signals"].items()
        ]
        yield grid([tuple(Text(word, "bold") for word in ("signal", "RMS", "peak", "final")), *shown])
    else:
        yield grid(rows)
    yield from _remarks(simulated)
    yield Text("\nA simulation proves nothing; `higs certify` does. --plot and --csv save this one.", "dim")


def response_csv(simulated: Response) -> str:
    """One row a step. With one channel, the columns xh, e and mode have no number."""

    def names(stem: str, count: int) -> list[str]:
        return [stem] if count == 1 and stem != "x" else [f"{stem}{j}" for j in range(1, count + 1)]

    steps = np.arange(len(simulated.x))
    columns = {"step": steps} | (
        {"time": (steps * simulated.period).round(12 - int(np.log10(simulated.period)))} if simulated.period else {}
    )
    if simulated.signals:
        for name, values in simulated.columns.items():  # A spreadsheet would take a leading sign for a formula.
            needs_brackets = name in ("step", "time") or name.lstrip().startswith(("-", "+", "−", "–"))
            columns[f"({name})" if needs_brackets else name] = values
        columns |= {f"mode of {name}": modes for name, modes in zip(simulated.channels, simulated.modes.T, strict=True)}
    else:
        for stem, values in (("x", simulated.x), ("xh", simulated.s), ("e", simulated.e), ("mode", simulated.modes)):
            columns |= dict(zip(names(stem, values.shape[1]), values.T, strict=True))
        columns["W"] = np.full(len(steps), "") if simulated.W is None else simulated.W
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [list(columns), *zip(*(c.tolist() for c in columns.values()), strict=True)]
    )
    return text.getvalue()


def tuning_json(result: Tuning) -> dict[str, Any]:
    best = {"verdict": "undecided"} if result.certification is None else certification_json(result.certification)
    return {
        "warnings": result.warnings,
        "kh": result.kh and str(result.kh),
        "wh": result.wh and str(result.wh),
        "gain_margin": str(result.gain_margin),
        "simulated_rate": result.simulated_rate,
        **best,
        "timed_out": result.timed_out,
        "notes": result.notes,
        "map": {"kh": result.gains.tolist(), "wh_over_kh": result.ratios.tolist(), "decay": result.decay.tolist()},
    }


def tuning(result: Tuning) -> Iterator[RenderableType]:
    yield from _warnings(result.warnings)
    if result.steps:
        yield Text(
            f"Simulated decay of {result.decay.size} loops, over {result.steps} steps. "
            "Darker is faster; × does not decay."
        )
        yield indented("\n".join(_map(result)))
    if result.certification is None and result.timed_out:
        yield Text.assemble(("\nundecided", "bold magenta"), ": no pair was certified in the time that was given.")
        yield from _remarks(result)
        return
    if result.certification is None or result.kh is None or result.wh is None:
        yield Text.assemble(
            ("\nundecided", "bold magenta"),
            f": no pair with a gain margin of {decimal(result.gain_margin)} could be certified. "
            "Try a smaller --gain-margin, another --kh-max, or `higs certify` on one pair to see what fails.",
        )
        yield from _remarks(result)
        return
    yield Text.assemble(
        (f"\nk_h = {decimal(result.kh)}, ω_h = {decimal(result.wh)}", "bold"),
        f" (◆) simulates at a rate of {result.simulated_rate:.8g} a step. "
        f"The loop is also proved stable with the plant's gain multiplied by {decimal(result.gain_margin)}.\n",
    )
    yield from _verdict(result.certification)


def _map(result: Tuning) -> Iterator[str]:
    rows = np.unique(np.linspace(0, len(result.ratios) - 1, 12).round().astype(int))
    columns = np.linspace(0, len(result.gains) - 1, 64).round().astype(int)
    marked = None
    if result.kh and result.wh:
        row = np.argmin(abs(np.log(result.ratios[rows] / float(result.wh / result.kh))))
        marked = rows[row], int(np.argmin(abs(result.gains[columns] - float(result.kh))))
    yield "ω_h/k_h"
    for j in rows[::-1]:
        levels = result.decay[j, columns] / max(result.decay.max(), 1e-300)
        cells = [
            "◆" if (j, i) == marked else "×" if level <= 0 else "·░▒▓█"[min(int(level * 5), 4)]
            for i, level in enumerate(levels)
        ]
        yield f"{result.ratios[j]:7.2g} {''.join(cells)}"
    yield f"{'k_h':>7} {result.gains[0]:<32.3g}{result.gains[-1]:>32.3g}"
