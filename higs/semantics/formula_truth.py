"""Whether a formula holds at given values, decided exactly and with no solver.

`condition` gives polynomial constraints that are enough to make a formula true, or false. With all
values known they collapse to a Boolean. Whatever cannot be decided gives False either way, so "holds"
and "fails" can both be denied, and never both affirmed.
"""

import operator
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

import numpy as np

from higs.kernel import definitions
from higs.kernel.normal_forms import key
from higs.kernel.syntax import COMPARISONS, Formula, Node, Rejected, Symbol, Term, unnamed
from higs.language import block_matrices
from higs.language.python_operators import summands
from higs.semantics import algebraic_numbers
from higs.semantics.term_values import (
    GENERATORS,
    Matrix,
    Poly,
    UnknownSign,
    Unsupported,
    Valuation,
    array,
    constant,
    constants,
    identity,
    minor_sums,
    number,
    without_reciprocals,
)
from higs.semantics.witness_format import Number, Witness

Condition = bool | tuple[Any, ...]  # (comparison, polynomial), ("and", …) or ("or", …)
TESTS = dict(
    zip(COMPARISONS, (operator.eq, operator.ne, operator.ge, operator.gt, operator.le, operator.lt), strict=True)
)
MAX_SPLITS = 6
OPPOSITE = {"==": "!=", "!=": "==", ">=": "<", ">": "<=", "<=": ">", "<": ">="}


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


def map_comparisons(found: Condition, rule: Callable[[str, Poly], Condition]) -> Condition:
    """Returns the condition with each of its comparisons replaced by what the rule gives."""
    if isinstance(found, bool):
        return found
    op, *parts = found
    if op in ("and", "or"):
        return join(op == "and", (map_comparisons(part, rule) for part in parts))
    return rule(op, parts[0])


def join(conjunction: bool, parts: Iterable[Condition]) -> Condition:
    """Returns the "and" of the parts if `conjunction`, and otherwise their "or". It stops at a part that decides it."""
    neutral, decisive = conjunction, not conjunction
    kept = []
    for part in parts:
        if part is decisive:
            return part
        if part is not neutral:
            kept.append(part)
    if not kept:
        return neutral
    if len(kept) == 1:
        return kept[0]
    return ("and" if conjunction else "or", *kept)


def compare(op: str, values: Iterable[Poly], truth: bool = True) -> Condition:
    """Returns the condition that every value stands in the relation to zero or, if not `truth`, that some does not."""
    op = op if truth else OPPOSITE[op]
    return join(truth, (TESTS[op](number(v), 0) if v.is_constant() else (op, v) for v in values))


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
                return _semidefinite(np.block([[at(entry) for entry in row] for row in rows]), ">", truth)
            decision = _decision(f)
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
    return _comparison(f, at, truth, MAX_SPLITS)


def _comparison(f: Formula, at: Valuation, truth: bool, splits: int) -> Condition:
    """Returns the condition for a comparison. An absolute value whose sign is not known is taken both ways."""
    try:
        gaps = (at(f.args[0]) - at(f.args[1])).flat
    except UnknownSign as unknown:
        if not splits:
            raise
        [absolute] = unknown.args
        inside = at(absolute.args[0])
        cases = [
            [compare(">=", value.flat), _comparison(f, at.with_term_value(absolute, value), truth, splits - 1)]
            for value in (inside, -inside)
        ]
        return join(False, (join(True, case) for case in cases))
    return compare("==", gaps, not truth) if f.op == "!=" else compare(f.op, gaps, truth)


def _universal(symbol: Symbol, body: Formula, at: Valuation, truth: bool) -> Condition:
    """Returns the condition for "the body holds for all values of the symbol", by the symbol's kind."""
    if symbol.kind == "channel":
        units = identity(at.shape(symbol.shape)[0])
        return join(truth, (condition(body, at.given(symbol, units[:, [j]]), truth) for j in range(len(units))))
    if symbol.kind == "time":
        # After two periods every sequence is back at a positive multiple of its start.
        if truth and not repeats(body, symbol, scaled=at.factor != 1):
            raise Unsupported
        periods = {len(period) for s, period in at.values.items() if s.kind == "sequence"}
        if len(periods) > 1:
            raise Unsupported
        laps = 1 if truth and at.factor == 1 else 2  # With the factor 1, at_every_moment period is the first one again.
        moments = range(laps * max(periods, default=1))
        at_every_moment = join(truth, (condition(body, at.given(symbol, constants([[t]])), truth) for t in moments))
        return join(True, [at_every_moment, compare("!=", [at.factor], True)]) if truth else at_every_moment
    if symbol.kind == "sequence":
        raise Unsupported
    return _quadratic(symbol, body, at, truth)


def _quadratic(symbol: Symbol, body: Formula, at: Valuation, truth: bool) -> Condition:
    """Returns the condition for a weak inequality or an equation of degree two to hold at all real values.

    It holds if the matrix of its form is semidefinite, or zero.
    """
    symbols, body = [symbol], unnamed(body)
    while body.op == "forall" and body.args[0].data.kind == "real":
        symbols.append(body.args[0].data)
        body = unnamed(body.args[1])
    if body.op not in ("==", ">=", "<="):
        raise Unsupported
    entries: list[Poly] = []
    for bound in symbols:
        at = at.given(bound, at.unknown(bound.shape), bound=True)
        entries += at.values[bound][0].flat
    indices = [GENERATORS.index(entry) for entry in entries]
    gaps = (at(body.args[0]) - at(body.args[1])) * constants([[-1 if body.op == "<=" else 1]])
    parts = []
    for gap in gaps.flat:
        if any(sum(powers[j] for j in indices) > 2 for powers in gap.monoms()):
            raise Unsupported
        origin = dict.fromkeys(indices, 0)
        slopes = [gap.derivative(j) for j in indices]
        last = [*(slope.subs(origin) for slope in slopes), 2 * gap.subs(origin)]
        rows = [[*(slope.derivative(j) for j in indices), end] for slope, end in zip(slopes, last, strict=False)]
        form = array([entry for row in [*rows, last] for entry in row], (len(last), len(last)))
        parts.append(compare("==", form.flat, truth) if body.op == "==" else _semidefinite(form, ">=", truth))
    return join(truth, parts)


def _semidefinite(Y: Matrix, op: str, truth: bool) -> Condition:
    """Returns the condition that Y is semidefinite, for `op` ">=", or definite, for ">".

    A symmetric matrix is semidefinite exactly when its sums of principal minors are nonnegative.
    """
    blocks: list[set[int]] = []  # Blocks that do not touch are tested apart, which keeps the degrees low.
    for i in range(len(Y)):
        touching = [block for block in blocks if any(not Y[i, j].is_zero() for j in block)]
        blocks = [block for block in blocks if block not in touching] + [{i}.union(*touching)]
    sums = [total for block in blocks for total in minor_sums(Y[np.ix_(sorted(block), sorted(block))])[0]]
    return join(truth, [compare("==", (Y - Y.T).flat, truth), compare(op, sums, truth)])


def _observable(A: Matrix, C: Matrix, truth: bool) -> Condition:
    """Returns the rank test: some n rows of the observability matrix O are independent, so det OᵀO ≠ 0."""
    blocks = [C]
    while len(blocks) < len(A):
        blocks.append(blocks[-1] @ A)
    O = np.vstack(blocks)
    return compare("!=", minor_sums(O if len(C) == 1 else O.T @ O)[0][-1:], truth)


def _detectable(A: Matrix, C: Matrix, truth: bool) -> Condition:
    """Returns a condition that is enough for detectability, or against it.

    For it: the pair is observable, or A is a contraction. Against it: A − I or A + I shares a null vector with C.
    """
    I = identity(len(A))
    if truth:
        return join(False, [_observable(A, C, True), _semidefinite(I - A.T @ A, ">", True)])
    stacks = (np.vstack([shifted, C]) for shifted in (A - I, A + I))
    return join(False, (compare("==", minor_sums(S.T @ S)[0][-1:]) for S in stacks))


DECISIONS: list[tuple[Callable[..., Formula], Callable[..., Condition]]] = [
    (definitions.definite, lambda Y, truth: _semidefinite(Y, ">", truth)),
    (definitions.invertible, lambda X, truth: compare("!=", minor_sums(X)[0][-1:], truth)),
    (definitions.observable, _observable),
    (definitions.controllable, lambda A, B, truth: _observable(A.T, B.T, truth)),
    (definitions.detectable, _detectable),
]


def has_decision_procedure(f: Formula) -> bool:
    """Returns whether the formula is a notion with a test of its own, such as `definite`.

    It must be that definition, whatever its label.
    """
    return _decision(f) is not None or block_matrices.definite_blocks(f) is not None


@lru_cache(maxsize=1024)
def _decision(f: Formula) -> Callable[..., Condition] | None:
    """Returns the test in `DECISIONS` for the notion that the formula states, or None."""
    return next((test for define, test in DECISIONS if _is_instance_of(f, define)), None)


def _is_instance_of(f: Formula, define: Callable[..., Formula]) -> bool:
    try:
        definition = define(*f.args[1:])
    except (Rejected, TypeError, AttributeError):
        return False
    return bool(definition.data == f.data and key(definition) == key(f))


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
        degrees = [degree(part) for part in node.args]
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
