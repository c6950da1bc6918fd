"""What `certify` prints, as text or JSON."""

from collections.abc import Iterator, Sequence
from decimal import ROUND_DOWN, ROUND_UP
from fractions import Fraction
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from higs.basics.numbers import decimal
from higs.loops.certify_result import Certification
from higs.loops.checking.hypotheses import Finding
from higs.loops.checking.safe_figures import float_above, float_below, floats_within
from higs.loops.models import description
from higs.loops.models.box_certificate import NOTHING
from higs.loops.models.expression import ranged
from higs.loops.models.loop import DiagramLoop
from higs.render import gain_text, show_text
from higs.render.terminal_layout import grid, heading, indented, note_lines, warning_lines

STYLES = {"stable": "green", "proved": "green", "unstable": "red", "refuted": "red", "undecided": "magenta"}
ARGUMENTS = {
    "theorem": "By the stability theorem: the plant is negative imaginary (NI), no hidden mode persists, and the gain "
    "is below its limit.",
    "lyapunov": "By a Lyapunov matrix, checked in ball arithmetic for the exact model.",
    "gain-limit": "The plant is NI and the gain is at or above its limit, so some states never decay.",
    "equilibrium": "The DC loop gain is exactly 1, so the loop has equilibria away from zero.",
    "hidden-mode": "A mode that does not decay is hidden from the controller, in the model or by the sampling.",
    "idle-element": "With ω_h = 0 the element can stay at zero, and the plant does not decay by itself.",
    "growing-orbit": "The loop has an orbit that grows at every step.",
    "periodic-growth": "By an orbit that repeats its modes and returns to a larger multiple of its start.",
    "piecewise-decay": "By a quadratic form for each cone of the switching rule, checked in ball arithmetic.",
    "piecewise-growth": "By a quadratic form for each cone of the switching rule, which is negative at the witness.",
    "quadratic-growth": "By an indefinite quadratic form, which is negative at the witness and can only fall.",
}
HEADLINES = {
    "stable": "the loop is globally exponentially stable.",
    "unstable": "the loop is not asymptotically stable.",
    "undecided": "neither stability nor instability could be proved.",
}
ON_RANGES = {
    "stable": "the loop is globally exponentially stable, for every value in the ranges.",
    "unstable": "the loop is not asymptotically stable, at some values in the ranges.",
    "undecided": "the ranges were not proved stable, and no value in them was proved unstable.",
}
FOR_RANGES = {
    "theorem": "By the stability theorem, whose hypotheses hold throughout.",
    "lyapunov": "By a Lyapunov matrix that varies with the parameters, checked in ball arithmetic.",
    "piecewise-decay": "By a form for each cone that varies with the parameters, checked in ball arithmetic.",
}


def headline(result: Certification) -> str:
    """Returns the sentence that follows the verdict."""
    if result._is_withheld:
        return "the input has two readings, and no verdict is proved for both."
    return (ON_RANGES if _has_ranges(result) else HEADLINES)[result.verdict]


def _has_ranges(result: Certification) -> bool:
    return bool(ranged(result._box))


def _arguments(result: Certification) -> list[str]:
    return [(FOR_RANGES if _has_ranges(result) and result.ok else ARGUMENTS)[name] for name in result.arguments]


def _range_rows(result: Certification) -> list[tuple[str, str]]:
    """Returns the rows on the parameters, and on what holds for all of their values."""
    ranges = result._ranges
    counts, proved = (ranges.family.counts, ranges.proved) if ranges else ((), NOTHING)
    rows = list(description.box_rows(result._box, counts, proved, ranges.at if ranges else None))
    return [*rows, _decay(result)] if result.rate and _has_ranges(result) else rows


def _decay(result: Certification) -> tuple[str, str]:
    assert result.rate
    factor = f"{decimal(result.overshoot)}·" if result.overshoot else "c·"
    return "decay", f"|z[t]| ≤ {factor}{decimal(result.rate)}ᵗ·|z[0]|, for the whole state z"


def _where(result: Certification) -> str:
    """Says which values of the parameters the figures of one loop are for."""
    return "at those values" if result.at else "at the nominal values"


def figures(result: Certification) -> list[tuple[str, str]]:
    """Returns the labelled rows of a report: the model, its gains, and the bounds or the witness that were proved."""
    loop = result._loop
    rows = [("source", result.source), *description.rows(loop)]
    period = loop.diagram.sample if isinstance(loop, DiagramLoop) else loop.plant.period
    if result._modes:
        rows.append(("lowest modes", show_text.lowest_modes(result._modes)))
    if result.dc_gain is not None:
        rows.append(("DC gain G(1)", show_text.dc_gain(result.dc_gain)))
    if result._gain_limit:
        rows.append(("gain limit", _gain_limit(result, decimal(result._gain_limit, 6, ROUND_DOWN))))
    if result.rate and not _has_ranges(result):
        rows.append(_decay(result))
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
    """Returns the witness as `simulate --x0` takes it. A long one leaves out its zeros."""
    entries = []
    for name, entry in zip(names, z, strict=True):
        if entry or len(z) <= 32:
            digits = decimal(entry, 60)
            text = digits if Fraction(digits) == entry else str(entry)
            entries.append(f"{name}={text}")
    relation = "=" if is_exact else "≈"
    return f"z[0] {relation} ({', '.join(entries)})"


def _gain_limit(result: Certification, limit: str) -> str:
    """Returns the limit on k_h, and says whether keeping to it is enough for this plant."""
    scope = "the same in each channel" if isinstance(result.dc_gain, list) else "1/G(1)"
    others = [found.status for name, found in result.hypotheses.items() if name != "dc-gain"]
    if set(others) == {"proved"} or "theorem" in result.arguments:
        return f"0 < k_h < {limit} ({scope})"
    if result.negative_imaginary != "proved":
        return f"{limit} ({scope}), which would bound k_h if the plant were NI"
    return f"0 < k_h < {limit} ({scope}), which the theorem needs among its other hypotheses"


def full_report(result: Certification) -> Iterator[RenderableType]:
    """Yields the whole report on a loop: the warnings, the verdict and the theorem's hypotheses."""
    yield from warning_lines(result.warnings)
    yield from report_body(result)


def opening(result: Certification) -> Iterator[RenderableType]:
    """Yields the start of the report: all that is known of a loop before the search for its rate."""
    yield from warning_lines(result.warnings)
    yield from _verdict_and_figures(result)


def continuation(result: Certification, printed: Certification) -> Iterator[RenderableType]:
    """Yields the rest of the report, after the `opening` of the result that was `printed`."""
    yield from warning_lines([warning for warning in result.warnings if warning not in printed.warnings])
    if result.verdict != printed.verdict:
        yield from report_body(result)
        return
    yield from (Text(words) for words in _arguments(result) if words not in _arguments(printed))
    before = [*figures(printed), *_range_rows(printed)]
    if rows := [row for row in (*figures(result), *_range_rows(result)) if row not in before]:
        yield grid(rows)
    yield from _hypotheses_and_notes(result)


def report_body(result: Certification) -> Iterator[RenderableType]:
    """Yields the report without its warnings."""
    yield from _verdict_and_figures(result)
    yield from _hypotheses_and_notes(result)


def _verdict_and_figures(result: Certification) -> Iterator[RenderableType]:
    yield Text.assemble((result.verdict, f"bold {STYLES[result.verdict]}"), f": {headline(result)}")
    yield from map(indented, _arguments(result))
    yield ""
    if _has_ranges(result):
        yield grid(_range_rows(result))
        yield heading(f"The loop {_where(result)}")
        yield grid(figures(result))
    else:
        yield grid([*figures(result), *_range_rows(result)])


def _hypotheses_and_notes(result: Certification) -> Iterator[RenderableType]:
    yield from gain_text.section(result)
    if not _is_beside_the_point(result):
        yield from _hypotheses(result)
    yield from note_lines(result.notes, result.warnings)


def _is_beside_the_point(result: Certification) -> bool:
    """Says whether another argument has decided a loop of several blocks, which the theorem is not about."""
    is_composed = isinstance(result._loop, DiagramLoop) and not result._loop.lone_block
    return is_composed and result.verdict != "undecided" and not {"theorem", "gain-limit"} & {*result.arguments}


def _hypotheses(result: Certification) -> Iterator[RenderableType]:
    where = f", {_where(result)}" if _has_ranges(result) else ""
    unused = " (this proof does not need them)" if result.ok and "theorem" not in result.arguments else ""
    yield heading(f"The theorem's hypotheses{where}{unused}")
    yield grid([(Text(found.status, STYLES[found.status]), name, found.reason) for name, found in findings(result)])


def findings(result: Certification) -> list[tuple[str, Finding]]:
    """Returns each hypothesis of the theorem with its finding, or one row for all if they have the same."""
    distinct = set(result.hypotheses.values())
    return [("all", distinct.pop())] if len(distinct) == 1 else list(result.hypotheses.items())


def certification_json(result: Certification) -> dict[str, Any]:
    """Returns the record that `certify --json` prints."""
    record: dict[str, Any] = {
        "warnings": result.warnings,
        "verdict": result.verdict,
        "arguments": result.arguments,
        "rate": float_above(result.rate) if result.rate else None,
        "overshoot": str(result.overshoot) if result.overshoot else None,
        "settling_steps": result.settling_steps,
        "growth": float_below(result.growth) if result.growth else None,
        "witness": list(map(str, result.witness)) if result.witness else None,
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
    }
    if isinstance(result._loop, DiagramLoop):
        record["external"] = result.external
    if result.parameters:
        record |= _ranges_json(result)
    if result.gains:
        record["gains"] = result.gains
    record["notes"] = result.notes
    return record


def _ranges_json(result: Certification) -> dict[str, Any]:
    """Returns the keys on the parameters. A proved range is rounded inwards, and `at` is exact."""
    record: dict[str, Any] = {
        "parameters": {name: floats_within(*span) for name, span in result.parameters.items()},
        "at": {name: description.exactly(value) for name, value in result.at.items()} if result.at else None,
        "share": float(result.share) if result.share else None,
    }
    if margin := result.margin:
        unstable = [None if value is None else float(value) for value in margin["unstable"]]
        record["margin"] = margin | {
            "stable": margin["stable"] and floats_within(*margin["stable"]),
            "unstable": unstable,
        }
    return record
