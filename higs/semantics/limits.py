"""Whether a formula holds for all small ε, at all times, or at late ones.

The quantity that varies is a formal variable. A comparison is then settled by the coefficients of its polynomial,
and finitely many comparisons that each hold in the end do so together.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from higs.kernel.normal_forms import key
from higs.kernel.syntax import Formula, Node, Symbol, Term, term, var
from higs.semantics import formula_truth, notions
from higs.semantics.conditions import STRICT, WEAK, Condition, compare, first_nonzero, join, map_comparisons
from higs.semantics.rewriting import has_total, negation_normal_form, offset, replaced, time_variables
from higs.semantics.term_values import (
    FACTOR,
    GENERATORS,
    SMALL,
    Poly,
    Unsupported,
    Valuation,
    array,
    at_reciprocal,
    coefficients,
    without_reciprocals,
)
from higs.symbols import walk

SUM = var(Symbol("sum of powers"))  # 1 + λ + … + λᵗ⁻¹, where λ is the factor
FADING = var(Symbol("fading power"))  # ρᵗ, for a rate with 0 ≤ ρ < 1


def when_small(f: Formula, at: Valuation) -> Condition:
    """Returns a condition that is enough for the formula to hold at every small enough positive value of `SMALL`."""
    multiplier = at.unknown()[0, 0]
    small = GENERATORS.index(multiplier)
    at = at.given(SMALL.data, array([multiplier], (1, 1)))
    found = formula_truth.condition(f, at)
    divisions = list(at.reciprocals.values())  # Their divisors may vary with ε, so they are cleared here.
    at.reciprocals.clear()

    def lowest(op: str, p: Poly) -> Condition:
        """Compares p with zero for small ε, where its first nonzero coefficient has the sign of the whole."""
        parts = coefficients(without_reciprocals(p, divisions), [small])
        return first_nonzero(op, (parts[powers] for powers in sorted(parts)))

    holds = map_comparisons(found, lowest)
    divisors_nonzero = [lowest("!=", divisor) for divisor, _ in divisions]
    return join(True, [holds, *divisors_nonzero])


def in_closed_form(f: Formula, at: Valuation) -> Condition:
    """Returns a condition that is enough for the formula when its sequences are in closed form.

    Each is then z[t] = z[0] + (1 + λ + … + λᵗ⁻¹)(z[1] − z[0]).
    """
    return _holds(negation_normal_form(f), at, (), frozenset())


def _holds(f: Formula, at: Valuation, constants: Sequence[int], rates: frozenset[Symbol]) -> Condition:
    """Returns a condition that is enough for the formula, whatever the `constants` are.

    Those are the generators of the enclosing ∀. The `rates` lie in [0, 1).
    """
    if at.bound.isdisjoint(f.free) and not any(part.op == "at" or _quantifies_time(part) for part in walk(f)):
        return formula_truth.condition(f, at)
    try:
        match f.op, f.args:
            case "and", parts:
                return join(True, (_holds(part, at, constants, rates) for part in parts))
            case "or", parts:
                rates |= _rates(parts, at)
                return join(False, (_holds(part, at, constants, rates) for part in parts))
            case _ if _is_read_whole(f):
                return _read_whole(f, at, constants)
            case "forall", (t, body) if _quantifies_time(f) and not any(map(_quantifies_time, walk(body))):
                by_laps = at.factor.is_constant() and _read_whole(f, at, constants)
                at, growing = _with_unknowns(at, SUM, t)
                at_any_time = formula_truth.condition(_closed_form(body, t.data, frozenset()), at)
                by_terms = map_comparisons(at_any_time, partial(_at_all_times, at.factor, growing, constants))
                return join(False, [by_laps, by_terms])
            case "forall", (variable, body) if variable.data.kind not in ("sequence", "function"):
                at, more = _with_unknowns(at, variable)
                return _holds(body, at, [*constants, *more], rates - {variable.data})
            case "exists", (t, body) if _quantifies_time(f):
                return _at_late_times(_closed_form(body, t.data, rates), t, at, constants)
        timeless = formula_truth.condition(_closed_form(f, None, rates), at)
        return map_comparisons(timeless, partial(_at_all_times, at.factor, [], constants))
    except Unsupported:
        return False


def _is_read_whole(f: Formula) -> bool:
    """Returns whether the formula is left to `formula_truth`: it is about a sum, a limit or every sequence."""
    if f.op == "forall" and f.args[0].data.kind in ("real", "sequence"):
        return bool(f.args[0].data.kind == "sequence")
    return has_total(f) or notions.is_limit(f.args[0] if f.op == "not" else f)


def _read_whole(f: Formula, at: Valuation, constants: Sequence[int]) -> Condition:
    whole = formula_truth.condition(f, replace(at, closed_form=True))
    return map_comparisons(whole, partial(_at_all_times, at.factor, [], constants))


def _quantifies_time(f: Node) -> bool:
    return f.op in ("forall", "exists") and f.args[0].data.kind == "time"


def _with_unknowns(at: Valuation, *variables: Term) -> tuple[Valuation, list[int]]:
    """Returns the valuation with new unknowns for the variables, and the positions of their generators."""
    positions: list[int] = []
    for variable in variables:
        entries = at.unknown(variable.shape)
        at = at.given(variable.data, entries, bound=True)
        positions += map(GENERATORS.index, entries.flat)
    return at, positions


def _rates(alternatives: Sequence[Formula], at: Valuation) -> set[Symbol]:
    """Returns the variables that may be taken to lie in [0, 1), because otherwise one of the alternatives holds."""
    keys = set(map(key, alternatives))
    scalars = (var(symbol) for symbol in at.values if symbol == Symbol(symbol.name))
    return {r.data for r in scalars if key(r >= 1) in keys and (key(r < 0) in keys or key(r <= 0) in keys)}


def _closed_form(f: Formula, t: Symbol | None, rates: frozenset[Symbol]) -> Formula:
    """Returns the formula in terms of `SUM` and `FADING`.

    Where it has T + t for t throughout, they are taken at that time.
    """
    clocks: set[tuple[Symbol, ...]] = set()
    bases: set[Symbol] = set()

    def varies(moment: Term) -> bool:
        if not time_variables(moment):
            return False
        if time_variables(moment).count(t) != 1:  # type: ignore[arg-type]
            raise Unsupported
        clocks.add(tuple(sorted(time_variables(moment))))
        return True

    def replacement(node: Node) -> Node | None:
        match node.op, node.args:
            case "named", (meaning, *_):
                return replaced(meaning, replacement)  # type: ignore[no-any-return]
            case "forall" | "exists", (variable, _) if variable.data.kind != "channel":
                raise Unsupported
            case "total", _:
                raise Unsupported
            case "at", (z, moment):
                total = SUM if varies(moment) else term(0)
                for _ in range(offset(moment)):
                    total = 1 + FACTOR * total
                return z[0] + total * (z[1] - z[0])  # type: ignore[no-any-return]
            case "**", (base, exponent) if varies(exponent):
                if base.op != "var" or base.data not in rates:
                    raise Unsupported
                bases.add(base.data)
                return FADING * base ** offset(exponent)  # type: ignore[no-any-return]
            case "var", _ if node.data == t:
                clocks.add((node.data,))
        return None

    closed = replaced(f, replacement)
    if len(clocks) > 1 or len(bases) > 1:
        raise Unsupported
    return closed


def _at_all_times(factor: Poly, growing: Sequence[int], constants: Sequence[int], op: str, p: Poly) -> Condition:
    """Returns the condition that a comparison holds at the start, and that no term pulls the other way.

    Time is nonnegative, and so is `SUM` if λ ≥ −1.
    """
    parts = coefficients(p, [*growing, *constants])
    start = parts.pop((0,) * (len(growing) + len(constants)), 0 * p)
    arbitrary = [c for powers, c in parts.items() if any(powers[len(growing) :])]
    along = join(True, [compare(">=", [factor + 1]), compare("==", arbitrary), compare(WEAK[op], parts.values())])
    return join(True, [compare(op, [start]), join(False, [compare("==", parts.values()), along])])


def _at_late_times(f: Formula, t: Term, at: Valuation, constants: Sequence[int]) -> Condition:
    """Returns a condition that is enough for the formula to hold at all late odd times.

    There `SUM` tends to 1/(1 − λ), is 1, or grows without bound.
    """
    at, [total, clock, fading] = _with_unknowns(at, SUM, t, FADING)
    at_any_time, factor = formula_truth.condition(f, at), at.factor

    def leading(op: str, p: Poly) -> Condition:
        if op == "==":
            return False
        fast, other = (clock, total) if p.degrees()[clock] > 0 else (total, clock)
        return _leading_term_has_sign(STRICT[op], coefficients(p, [fast, other, fading, *constants]))

    def where(regime: Condition, value: Callable[[Poly], Poly]) -> Condition:
        return join(True, [regime, map_comparisons(at_any_time, lambda op, p: leading(op, value(p)))])

    settles = where(compare(">", [1 - factor, 1 + factor]), lambda p: at_reciprocal(p, total, 1 - factor))
    flips = where(compare("==", [1 + factor]), lambda p: p.subs({total: 1}))
    grows = where(join(False, [compare(">=", [factor - 1]), compare("<", [factor + 1])]), lambda p: p)
    return join(False, [settles, flips, grows])


def _leading_term_has_sign(op: str, parts: dict[tuple[int, ...], Poly]) -> Condition:
    """Returns the condition that a pure power of the first variable has the sign, and outgrows the rest.

    Each term that could keep up with it must be zero. The second variable may be large too, the third tends to zero,
    and the rest are constant.
    """
    options = []
    for pure, c in parts.items():
        if not any(pure[1:]):
            rivals = [
                rival
                for powers, rival in parts.items()
                if powers[1] or powers[0] > pure[0] or (powers[0] == pure[0] and not powers[2] and powers != pure)
            ]
            options.append(join(True, [compare(op, [c]), compare("==", rivals)]))
    return join(False, options)
