"""Whether a formula holds at given values, decided exactly and with no solver.

`condition` gives polynomial constraints that are enough to make a formula true, or false. With all
values known they collapse to a Boolean. Whatever cannot be decided gives False either way, so "holds"
and "fails" can both be denied, and never both affirmed.
"""

from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from higs.kernel.normal_forms import key
from higs.kernel.syntax import (
    BINDERS,
    COMPARISONS,
    Formula,
    Node,
    Rejected,
    Symbol,
    Term,
    forall,
    substitute,
    unnamed,
    var,
)
from higs.language import block_matrices
from higs.language.python_operators import summands
from higs.semantics import algebraic_numbers, cells, long_run, notions, windows
from higs.semantics.conditions import TESTS, Condition, by_signs, compare, join, map_comparisons
from higs.semantics.rewriting import conjuncts, has_total, leading_variables, negation_normal_form
from higs.semantics.term_values import (
    GENERATORS,
    STEP,
    Matrix,
    Poly,
    Unsupported,
    Valuation,
    array,
    constant,
    constants,
    identity,
    without_reciprocals,
)
from higs.semantics.witness_format import Number, Witness
from higs.symbols import dimensions


def without_functions(formula: Formula, witness: Witness) -> tuple[Formula, Witness]:
    """Returns the formula with the witness's functions put in, and the rest of the witness.

    A function has fixed dimensions, so the variables get theirs too. Raises `Unsupported` if a function does not fit.
    """
    if not witness.functions:
        return formula, witness
    values = {symbol.resized(witness.dims): period for symbol, period in witness.values.items()}
    closed = all(
        s.kind == "function" and f.free <= STEP.free and not dimensions(f) for s, f in witness.functions.items()
    )
    if not closed or len(values) < len(witness.values):
        raise Unsupported
    try:
        return substitute(formula, witness.functions, witness.dims), replace(witness, values=values, functions={})
    except Rejected:
        raise Unsupported from None


def valuation(witness: Witness) -> Valuation:
    """Returns the witness as a valuation. Each irrational number is an unknown until `holds_at_roots` fills it in."""
    at = Valuation(witness.dims, {}, constant(1))

    @cache
    def exact(value: Number) -> Poly:
        if not isinstance(value, algebraic_numbers.Algebraic):
            return constant(value)
        generator = at.unknown()[0, 0]
        at.roots[GENERATORS.index(generator)] = value
        return generator

    values = {
        symbol: [array([exact(v) for row in rows for v in row], (len(rows), len(rows[0]))) for rows in period]
        for symbol, period in witness.values.items()
    }
    return replace(at, values=values, factor=exact(witness.factor))


def holds(formula: Formula, witness: Witness) -> bool:
    """Returns True only if the formula is certainly true at the witness."""
    try:
        formula, witness = without_functions(formula, witness)
    except Unsupported:
        return False
    at = valuation(witness)
    return holds_at_roots(condition(formula, at), at)


def holds_at_roots(found: Condition, at: Valuation) -> bool:
    """Returns whether a condition holds at a witness's irrational numbers. It does not if it divides by zero there."""
    if not at.roots:
        return found is True

    def sign(p: Poly) -> int:
        return algebraic_numbers.sign(without_reciprocals(p, list(at.reciprocals.values())), at.roots, GENERATORS[-1])

    defined = all(sign(determinant) for determinant, _ in at.reciprocals.values())
    return defined and map_comparisons(found, lambda op, p: TESTS[op](sign(p), 0)) is True


def condition(f: Formula, at: Valuation, truth: bool = True) -> Condition:
    """Returns a condition that is enough for the formula to have this truth value. It is False if none is known."""
    try:
        return _condition(f, at, truth)
    except Unsupported:
        return False


def _condition(f: Formula, at: Valuation, truth: bool) -> Condition:
    match f.op, f.args:
        case "named", (meaning, *shown):
            if rows := block_matrices.definite_blocks(f):
                return notions.semidefinite(np.block([[at(entry) for entry in row] for row in rows]), ">", truth)
            if notions.is_limit(f):
                return long_run.tends_to_zero(shown[0], at, truth)
            decision = notions.decision(f)
            if decision is None:
                return condition(meaning, at, truth)
            return decision(*map(at, shown), truth)
        case "not", (a,):
            return condition(a, at, not truth)
        case "and" | "or", parts:
            return join((f.op == "and") == truth, (condition(part, at, truth) for part in parts))
        case "implies", (a, b):
            return condition(~a | b, at, truth)
        case "iff", (a, b):
            return condition((a & b) | (~a & ~b), at, truth)
        case "exists", (variable, body):
            return _universal(variable.data, ~body, at, not truth)
        case "forall", (variable, body):
            return _universal(variable.data, body, at, truth)
    return by_signs(at, lambda case: _comparison(f, case, truth))


def _comparison(f: Formula, at: Valuation, truth: bool) -> Condition:
    gaps = (at(f.args[0]) - at(f.args[1])).flat
    return compare("==", gaps, not truth) if f.op == "!=" else compare(f.op, gaps, truth)


def _universal(symbol: Symbol, body: Formula, at: Valuation, truth: bool) -> Condition:
    """Returns the condition for "the body holds for all values of the symbol", by the symbol's kind."""
    if symbol.kind == "channel":
        units = identity(at.shape(symbol.shape)[0])
        return join(truth, (condition(body, at.given(symbol, units[:, [j]]), truth) for j in range(len(units))))
    if symbol.kind == "time":
        return _at_all_times(symbol, body, at, truth)
    if symbol.kind == "real":
        return _at_all_reals(symbol, body, at, truth)
    if symbol.kind == "sequence" and truth:
        stronger = windows.on_a_window(forall(var(symbol), body), at)
        return condition(stronger, at)
    raise Unsupported


def _at_all_times(t: Symbol, body: Formula, at: Valuation, truth: bool) -> Condition:
    """Returns the condition for "the body holds at all times". It fails at an early time, or at the late ones."""
    # After two periods every sequence is back at a positive multiple of its start.
    if truth and (at.closed_form or not repeats(body, t, scaled=at.factor != 1)):
        return (at.closed_form or has_total(body)) and long_run.always(t, body, at, condition)
    periods = {len(period) for s, period in at.values.items() if s.kind == "sequence"}
    if len(periods) > 1:
        raise Unsupported
    laps = 1 if truth and at.factor == 1 else 2  # With the factor 1, every period is the first one again.
    moments = range(laps * max(periods, default=1))
    at_every_moment = join(truth, (condition(body, at.given(t, constants([[j]])), truth) for j in moments))
    if truth:
        return join(True, [at_every_moment, compare("!=", [at.factor], True)])
    if at_every_moment is not True and has_total(body):
        with suppress(Unsupported):
            return join(False, [at_every_moment, long_run.at_late_times(t, ~body, at, condition)])
    return at_every_moment


def _at_all_reals(symbol: Symbol, body: Formula, at: Valuation, truth: bool) -> Condition:
    """Returns the condition for "the body holds at all real values": by a quadratic form, part by part, or by cells."""
    with suppress(Unsupported):
        return _quadratic(symbol, body, at, truth)
    variables, body = leading_variables(negation_normal_form(forall(var(symbol), body)), "real")
    variables = [variable for variable in dict.fromkeys(variables) if variable.data in body.free]
    if body.op == "and":
        return join(truth, (condition(forall(variables, part), at, truth) for part in body.args))
    if not variables:
        return condition(body, at, truth)
    with suppress(Unsupported):
        return _definite(variables, body, at, truth)
    return cells.decide(negation_normal_form(forall(variables, body), truth), at, condition)


def _quadratic(symbol: Symbol, body: Formula, at: Valuation, truth: bool) -> Condition:
    """Returns the condition for a weak inequality or an equation of degree two to hold at all real values.

    It holds if the matrix of its form is semidefinite, or zero.
    """
    symbols, body = [symbol], unnamed(body)
    while body.op == "forall" and body.args[0].data.kind == "real":
        symbols.append(body.args[0].data)
        body = unnamed(body.args[1])
    if body.op == "==":
        return join(truth, [compare("==", form.flat, truth) for form in _forms(symbols, body, at)])
    if body.op in (">=", "<="):
        return notions.semidefinite(_forms(symbols, body, at)[0], ">=", truth)
    raise Unsupported


def _definite(variables: list[Term], body: Formula, at: Valuation, truth: bool) -> Condition:
    """Returns the condition for "the variables are all zero, or a quadratic form in them has a strict sign"."""
    if body.op != "or" or len(body.args) != 2:
        raise Unsupported
    zero, strict = sorted(body.args, key=lambda part: part.op in (">", "<"))
    if strict.op not in (">", "<") or set(map(key, conjuncts(zero))) != {key(v == 0) for v in variables}:
        raise Unsupported
    [form] = _forms([variable.data for variable in variables], strict, at)
    if not all(entry.is_zero() for entry in form[-1]):
        raise Unsupported
    return notions.semidefinite(form[:-1, :-1], ">", truth)


def _forms(symbols: list[Symbol], comparison: Formula, at: Valuation) -> list[Matrix]:
    """Returns, for each entry of the greater side minus the lesser, its matrix as a form in the variables and 1."""
    entries: list[Poly] = []
    for bound in symbols:
        at = at.given(bound, at.unknown(bound.shape), bound=True)
        entries += at.values[bound][0].flat
    indices = [GENERATORS.index(entry) for entry in entries]
    gaps = (at(comparison.args[0]) - at(comparison.args[1])) * constants([[-1 if "<" in comparison.op else 1]])
    forms = []
    for gap in gaps.flat:
        if any(sum(powers[j] for j in indices) > 2 for powers in gap.monoms()):
            raise Unsupported
        origin = dict.fromkeys(indices, 0)
        slopes = [gap.derivative(j) for j in indices]
        last = [*(slope.subs(origin) for slope in slopes), 2 * gap.subs(origin)]
        rows = [[*(slope.derivative(j) for j in indices), end] for slope, end in zip(slopes, last, strict=False)]
        forms.append(array([entry for row in [*rows, last] for entry in row], (len(last), len(last))))
    return forms


def repeats(f: Formula, t: Symbol, *, scaled: bool) -> bool:
    """Returns whether time enters only as z[t + …] and, if `scaled`, every comparison is homogeneous in those."""

    def degree(node: Node) -> int | None:
        """Returns the node's degree in the sequences. It is None for zero, which has any degree."""
        if node.op == "zero" or (node.op == "number" and node.data == 0):
            return None
        if node.op == "named":
            return degree(node.args[0])
        if node.op == "at":
            if scaled and sum(part.op == "var" and part.data == t for part in summands(node.args[1])) != 1:
                raise Unsupported
            return int(scaled)
        if node.op == "var" and node.data == t:
            raise Unsupported
        if node.op in BINDERS and node.args[0].data.kind == "sequence":
            raise Unsupported  # That one need not repeat.
        degrees = [degree(part) for part in node.args]
        if node.op in ("lambda", "total"):
            return degrees[1 if node.op == "lambda" else 0]
        if node.op == "apply" and node.args[0] is STEP:
            return 0  # A positive multiple has the same sign.
        known = {d for d in degrees if d is not None}
        if node.op in ("*", "@"):
            return None if None in degrees else sum(d or 0 for d in degrees)
        if node.op == "**" and node.args[1].op == "number":
            return int((degrees[0] or 0) * node.args[1].data)
        additive = node.op in ("+", "-", "T", "matrix", "abs", *COMPARISONS)
        if additive:
            if len(known) > 1:
                raise Unsupported
            return next(iter(known), None)
        if isinstance(node, Term) and any(known):
            raise Unsupported
        return 0

    try:
        degree(f)
    except Unsupported:
        return False
    return True
