"""Puts exact numbers, witnesses and failures into words, for every rendering."""

import re
from collections.abc import Sequence
from fractions import Fraction
from math import gcd

import flint

from higs import notation
from higs.gate.results import Failure
from higs.kernel.syntax import Symbol, Term
from higs.semantics import function_format
from higs.semantics.algebraic_numbers import Algebraic
from higs.semantics.deadline import OUT_OF_TIME
from higs.semantics.witness_format import Number, Rows, Witness

SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
SHORT_LINE = 80
ENDINGS = {
    "small": "and every small enough multiple of this is a trajectory too",
    "jump": "and from every small enough multiple of this start, one step leads to |z|² ≥ r",
    "ray": "and from every small enough multiple of this start, a step stays on its line and comes no closer to 0",
    "form": "and the quadratic form of Q is positive at this start and never falls",
    "creep": "and from ε times this start, for all small ε, a step stays on its line and loses at most the share r·ε",
    "tangent": "and the quadratic form of Q is positive at this start and rises near 0, by the linearised step",
}


def number(value: Number) -> str:
    """Returns the number exactly: as a fraction, a surd, or the root of a polynomial that some digits pick out."""
    if not isinstance(value, Algebraic):
        text = str(value)
    elif len(value.coefficients) == 3 and max(map(abs, value.coefficients)) < 10**6:
        text = _surd(value)
    else:
        powers = ["", "x", *(f"x{str(k).translate(SUPERSCRIPTS)}" for k in range(2, len(value.coefficients)))]
        terms = list(zip(value.coefficients, powers, strict=True))
        text = f"{float(value):.6g}… (a root of {_sum(terms[::-1])})"
    return text.replace("-", "−")


def _surd(value: Algebraic) -> str:
    """Returns a root of a quadratic by the quadratic formula, in lowest terms."""
    c, b, a = value.coefficients
    if a < 0:
        c, b, a = -c, -b, -a
    outside, inside = 1, 1  # The square root of the discriminant is outside·√inside.
    for prime, power in flint.fmpz(b * b - 4 * a * c).factor():
        outside *= int(prime) ** (power // 2)
        inside *= int(prime) ** (power % 2)
    if value.index == 1:
        outside = -outside
    common = gcd(b, outside, 2 * a)
    numerator = _sum([(-b // common, ""), (outside // common, f"√{inside}")])
    denominator = 2 * a // common
    if denominator == 1:
        return numerator
    return f"({numerator})/{denominator}" if b else f"{numerator}/{denominator}"


def _sum(terms: Sequence[tuple[Fraction | int, str]]) -> str:
    """Returns the sum of the terms, each of which is a coefficient and an expression. A constant's is empty."""
    text = ""
    for coefficient, expression in terms:
        if coefficient == 0:
            continue
        if text:
            text += " − " if coefficient < 0 else " + "
        elif coefficient < 0:
            text = "−"
        text += _product(-coefficient if coefficient < 0 else coefficient, expression)
    return text or "0"


def _product(coefficient: Fraction | int, expression: str) -> str:
    if not expression:
        return str(coefficient)
    if coefficient == 1:
        return expression
    needs_a_dot = coefficient.denominator > 1 or expression[0] in "(0123456789"
    return f"{coefficient}·{expression}" if needs_a_dot else f"{coefficient}{expression}"


def _matrix(rows: Sequence[Sequence[str]]) -> str:
    shown = "; ".join(", ".join(row) for row in rows)
    return shown if len(rows) * len(rows[0]) == 1 else f"[{shown}]"


def _exact_matrix(rows: Rows) -> str:
    return _matrix([[number(entry) for entry in row] for row in rows])


def _name(symbol: Symbol) -> str:
    stem, bracket, index = symbol.name.partition("[")
    return notation.name(stem) + bracket + index


def function(symbol: Symbol, value: Term) -> str:
    """Returns a function as a formula, such as "V(x) = x²/2"."""
    head, _, body = function_format.write("", value).partition(" = ")
    body = re.sub(r"(?<=[A-Za-z])\d+", lambda index: index[0].translate(notation.SUBSCRIPTS), body)
    body = re.sub(r"\*\*(\d+)", lambda power: power[1].translate(SUPERSCRIPTS), body)
    body = re.sub(r"(?<=[0-9])\*", "", body).replace("*", "·").replace(", ", "; ")
    while "abs(" in body:
        start = end = body.rindex("abs(")
        while body[end] != ")" or body.count("(", start, end) > body.count(")", start, end + 1):
            end += 1
        body = f"{body[:start]}|{body[start + 4 : end]}|{body[end + 1 :]}"
    body = body.replace(">=", "≥").replace("-", "−")
    return f"{_name(symbol)}{head} = " + (f"({body})" if " if " in body and not body.startswith("[") else body)


def _closed_form(period: Sequence[Rows], factor: Fraction) -> str:
    """Returns a formula for z[t], from z[0], z[1] and the factor by which each difference exceeds the last."""

    def entry(first: Number, second: Number) -> str:
        assert isinstance(first, Fraction) and isinstance(second, Fraction)
        if factor == 1:
            return _sum([(first, ""), (second - first, "t")])
        part = (second - first) / (factor - 1)
        base = str(factor) if factor >= 0 and factor.denominator == 1 else f"({number(factor)})"
        return _sum([(first - part, ""), (part, f"{base}ᵗ")])

    return _matrix([list(map(entry, *rows)) for rows in zip(*period, strict=True)])


def assignments(witness: Witness, *, sequences: bool = True) -> str:
    """Returns the witness on one line. With `sequences` false, it leaves out the steps that a table shows."""
    parts = [f"{name} = {size}" for name, size in witness.dims.items()]
    parts += [function(symbol, value) for symbol, value in witness.functions.items()]
    runs = []
    factor = witness.factor
    for symbol, period in witness.values.items():
        name = _name(symbol)
        if symbol.kind != "sequence":
            parts.append(f"{name} = {_exact_matrix(period[0])}")
        elif witness.argument == "limit" and witness.rational and isinstance(factor, Fraction):
            parts.append(f"{name}[t] = {_closed_form(period, factor)}")
        elif sequences:
            parts += [f"{name}[{t}] = {_exact_matrix(rows)}" for t, rows in enumerate(period)]
            runs.append(name)
    if runs:
        z = runs[0] if len(runs) == 1 else f"({', '.join(runs)})"
        times = number(factor)
        if " " in times and not times.startswith("("):
            times = f"({times})"
        if witness.argument == "limit":
            parts.append(f"and {z}[t+2] − {z}[t+1] = {times}·({z}[t+1] − {z}[t])")
        else:
            parts.append(f"and {z}[t+{witness.steps}] = {times}·{z}[t]")
    if witness.argument == "start" and any("[" in symbol.name for symbol in witness.values):
        parts.append("and so on by the recurrence")
    if witness.argument in ENDINGS and (sequences or witness.argument != "small"):
        parts.append(ENDINGS[witness.argument])
    return ", ".join(parts)


def searched(tried: Sequence[str]) -> str:
    """Returns what a search covered, and apart from that where it could not finish."""
    by_outcome: dict[str, list[str]] = {}
    for line in tried:
        place, _, outcome = line.rpartition(": ")
        if not place:
            place, outcome = line, ""
        by_outcome.setdefault(outcome, []).append(place)
    sentences = []
    if covered := "; ".join(by_outcome.pop("none", [])):
        sentences.append(f"Searched: {covered}.")
    for outcome, places in by_outcome.items():
        why = f" ({outcome})" if outcome else ""
        sentences.append(f"Not settled{why}: {'; '.join(places)}.")
    return " ".join(sentences)


def searched_briefly(tried: Sequence[str]) -> str:
    """Returns what `searched` does if that is one short line, and otherwise how many searches came to an end."""
    if len(whole := searched(tried)) <= SHORT_LINE:
        return whole
    finished = sum(line.endswith(": none") for line in tried)
    searches = "1 search" if len(tried) == 1 else f"{len(tried)} searches"
    return f"Of {searches}, {finished} found nothing and {len(tried) - finished} did not finish."


def failure_lines(failure: Failure) -> list[str]:
    """Returns lines that say what went wrong, where, and with which numbers."""
    where = f" ({failure.location})" if failure.location else ""
    if failure.formula is None:
        lines = [f"{failure.reason[:1].upper()}{failure.reason[1:]}{where}".rstrip(".") + "."]
    else:
        lines = [f"Step {failure.step}{where}: {notation.text(failure.formula)}", f"Not accepted: {failure.reason}."]
    lines += failure.details
    if failure.counterexample:
        numbers = assignments(failure.counterexample)
        lines.append(
            f"The claim is false. Counterexample, checked exactly: {numbers}." if numbers else "The claim is false."
        )
    elif failure.search:
        lines.append(_fruitless_search(failure))
    return lines


def _fruitless_search(failure: Failure) -> str:
    """Returns one line on how far a counterexample was looked for, and which flag looks further."""
    if failure.search == "none":
        return "No counterexample was looked for. Try `--search quick`."
    cut_short = any(line.endswith(OUT_OF_TIME) for line in failure.searched)
    fault = "" if failure.formula is None or cut_short else ", so the fault may be in the proof"
    how = "before the search ran out of time" if cut_short else f"in a {failure.search} search"
    if failure.search == "quick":
        return f"No counterexample was found {how}{fault}. Try `--search long`."
    advice = "Try a longer `--timeout`." if cut_short else "`--verbose` lists what it tried."
    return f"No counterexample was found {how}{fault}. {advice}"


def failure_alert(claim_id: str, failure: Failure) -> str:
    """Returns what is said at once of a proof that broke off, while a counterexample is looked for."""
    what = failure_lines(failure)[: 1 if failure.formula is None else 2]
    return "\n  ".join([f"{claim_id} is not proved. Looking for a counterexample…", *what])
