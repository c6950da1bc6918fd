"""Parses the evidence in a certificate: its rates, forms and multipliers."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from higs.basics.errors import InputError
from higs.loops.balls import ExactMatrix
from higs.loops.models.certificate import (
    MOST_RANK,
    Edge,
    Evidence,
    GrowingOrbit,
    LowRankForms,
    Lyapunov,
    Multipliers,
    PeriodicGrowth,
    Pieces,
    PiecewiseDecay,
    PiecewiseGrowth,
    QuadraticGrowth,
)
from higs.loops.parsing import fields
from higs.loops.parsing.fields import Table

MOST_MULTIPLIERS = 256  # of one edge
LONGEST_WORD = 1024  # steps of a periodic orbit
MOST_LETTERS = 32  # which two HIGS have
LYAPUNOV_KEYS = ("rate", "overshoot", "multiplier")
FORMS = tuple(kind.ARGUMENT for kind in (PiecewiseDecay, PiecewiseGrowth, QuadraticGrowth, PeriodicGrowth, Lyapunov))
KEYS = ("growth", *LYAPUNOV_KEYS, *FORMS)
COUNT = "(0|[1-9][0-9]{0,5})"
LETTER = r"(\w|\w[+-]\w)"
PIECES = ("rate", "runs", "forms", "edges")


def parse_all(record: Table, channels: int) -> Iterator[Evidence]:
    """Yields all the evidence that the record holds, whether or not its arguments name it."""
    present = [name for name in FORMS if name in record]
    if len(present) > 1:
        raise InputError(f"A certificate holds the evidence for one rate. Remove {present[0]}, or the other.")
    for name in LYAPUNOV_KEYS:
        if name in record and "lyapunov" not in record:
            raise fields.unchecked(f"Remove {name}, which means nothing without the matrix 'lyapunov'.")
    if "growth" in record:
        yield _growing_orbit(record)
    if Lyapunov.ARGUMENT in record:
        yield _lyapunov(record, channels)
    if PiecewiseDecay.ARGUMENT in record:
        yield _piecewise_decay(record)
    if PiecewiseGrowth.ARGUMENT in record:
        yield _piecewise_growth(record)
    if QuadraticGrowth.ARGUMENT in record:
        yield _quadratic_growth(record)
    if PeriodicGrowth.ARGUMENT in record:
        yield _periodic_growth(record)


def _growing_orbit(record: Table) -> GrowingOrbit:
    rate = fields.number(record["growth"], "growth")
    if rate == 0:
        raise fields.unchecked("Remove growth, or give a factor above 1.")
    return GrowingOrbit(rate)


def _lyapunov(record: Table, channels: int) -> Lyapunov:
    if "multiplier" in record and channels == 1:
        raise fields.unchecked("Remove multiplier, which is for several channels.")
    return Lyapunov(
        fields.number(record.get("rate"), "rate"),
        fields.matrix(record["lyapunov"], "lyapunov"),
        None if record.get("overshoot") is None else fields.number(record["overshoot"], "overshoot"),
        fields.number_list(record.get("multiplier", ()), "multiplier"),
    )


def _piecewise_decay(record: Table) -> PiecewiseDecay:
    name = PiecewiseDecay.ARGUMENT
    table = fields.table(record[name], name, (*PIECES, "cones", "swell", "overshoot"))
    cones = {a: parse_multipliers(texts, a) for a, texts in fields.table(table["cones"], "cones").items()}
    swell, overshoot = fields.number(table["swell"], "swell"), fields.number(table["overshoot"], "overshoot")
    return PiecewiseDecay(pieces(table), cones, swell, overshoot)


def _piecewise_growth(record: Table) -> PiecewiseGrowth:
    name = PiecewiseGrowth.ARGUMENT
    table = fields.table(record[name], name, (*PIECES, "witness"))
    return PiecewiseGrowth(pieces(table), fields.number_list(table["witness"], "witness"))


def _quadratic_growth(record: Table) -> QuadraticGrowth:
    name = QuadraticGrowth.ARGUMENT
    table = fields.table(record[name], name, ("rate", "form", "multiplier", "witness"))
    return QuadraticGrowth(
        fields.number(table["rate"], "rate"),
        fields.matrix(table["form"], "form"),
        fields.number_list(table["multiplier"], "multiplier"),
        fields.number_list(table["witness"], "witness"),
    )


def _periodic_growth(record: Table) -> PeriodicGrowth:
    name = PeriodicGrowth.ARGUMENT
    table = fields.table(record[name], name, ("rate", "word", "start"))
    word = table["word"]
    if not (isinstance(word, list) and len(word) <= LONGEST_WORD and all(isinstance(step, str) for step in word)):
        raise InputError(f"The word must be a list of at most {LONGEST_WORD} steps, such as 'integrator gain'.")
    steps = tuple(tuple(step.split(" ")) for step in word)
    return PeriodicGrowth(fields.number(table["rate"], "rate"), steps, fields.number_list(table["start"], "start"))


def pieces(table: Table) -> Pieces:
    forms = _forms(fields.table(table["forms"], "forms"))
    runs = {
        a: int(matched_groups(run, COUNT, "a run, such as 8")[0])
        for a, run in fields.table(table["runs"], "runs").items()
    }
    edges = {}
    for name, texts in fields.table(table["edges"], "edges").items():
        a, steps, b = matched_groups(name, f"{LETTER} {COUNT} {LETTER}", "an edge, such as 'I 3 G'")
        edges[Edge(a, int(steps), b)] = parse_multipliers(texts, name)
    return Pieces(fields.number(table["rate"], "rate"), forms, runs, edges)


def _forms(table: Table) -> Mapping[str, ExactMatrix]:
    """Parses a matrix for each letter, or else the parts of forms that differ by a low-rank term."""
    if "common" not in table:
        return {a: fields.matrix(X, f"The form {a}") for a, X in table.items()}
    fields.table(table, "forms", ("common", "rows", "weights"))
    common = _symmetric(table["common"], "common")
    rows = fields.matrix(table["rows"], "rows", columns=common.nrows())
    weights = fields.table(table["weights"], "weights")
    if not 1 <= len(weights) <= MOST_LETTERS:
        raise InputError(f"The certificate must have weights for 1 to {MOST_LETTERS} letters.")
    forms = LowRankForms(common, rows, {a: _symmetric(Y, f"The weight {a}", rows.nrows()) for a, Y in weights.items()})
    if not forms.is_compact:
        raise InputError(f"The forms have more than {MOST_RANK} rows, or numbers too long for their size.")
    return forms


def _symmetric(lines: Any, what: str, size: int | None = None) -> ExactMatrix:
    """Parses a symmetric matrix from its lower triangle."""
    is_lists = isinstance(lines, list) and all(isinstance(line, list) for line in lines)
    if not is_lists or any(len(line) != i + 1 for i, line in enumerate(lines)):
        raise InputError(f"{what} must be a lower triangle: rows of 1, 2, 3, … numbers.")
    M = fields.matrix([line + ["0"] * (len(lines) - len(line)) for line in lines], what, size, size)
    for i in range(len(lines)):
        for j in range(i):
            M[j, i] = M[i, j]
    return M


def parse_multipliers(texts: Any, owner: str) -> Multipliers:
    if not isinstance(texts, list) or len(texts) > MOST_MULTIPLIERS:
        raise InputError(f"The multipliers of {owner} must be a list of at most {MOST_MULTIPLIERS}.")
    entries = (
        matched_groups(text, rf"{COUNT} {COUNT} (\S+)", "two rows and a weight, such as '0 2 1/4'") for text in texts
    )
    multipliers = {(int(i), int(j)): fields.number(weight, "A multiplier") for i, j, weight in entries}
    if len(multipliers) < len(texts):
        raise InputError(f"The multipliers of {owner} give one pair of rows twice. Keep one.")
    return multipliers


def matched_groups(text: Any, pattern: str, what: str) -> tuple[str, ...]:
    if not (match := re.fullmatch(pattern, str(text))):
        raise InputError(f"'{str(text)[:40]}' is not {what}.")
    return match.groups()
