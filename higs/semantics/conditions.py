"""Conditions on unknowns: comparisons of polynomials with zero, joined by "and" and "or"."""

import operator
from collections.abc import Callable, Iterable
from typing import Any

from higs.kernel.syntax import COMPARISONS
from higs.semantics import algebraic_numbers
from higs.semantics.term_values import GENERATORS, Poly, UnknownSign, Valuation, constants, number, without_reciprocals

Condition = bool | tuple[Any, ...]  # (comparison, polynomial), ("and", …) or ("or", …)
TESTS = dict(
    zip(COMPARISONS, (operator.eq, operator.ne, operator.ge, operator.gt, operator.le, operator.lt), strict=True)
)
OPPOSITE = {"==": "!=", "!=": "==", ">=": "<", ">": "<=", "<=": ">", "<": ">="}
WEAK = {"==": "==", "!=": "==", ">=": ">=", ">": ">=", "<=": "<=", "<": "<="}
STRICT = {"!=": "!=", ">=": ">", ">": ">", "<=": "<", "<": "<"}
MAX_SPLITS = 6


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


def first_nonzero(op: str, values: Iterable[Poly]) -> Condition:
    """Returns the condition that the first nonzero value, or else zero itself, stands in the relation to zero."""
    rest: Condition = TESTS[op](0, 0)
    for value in reversed(list(values)):
        decides = False if op == "==" else compare(STRICT[op], [value])
        rest = join(False, [decides, join(True, [compare("==", [value]), rest])])
    return rest


def by_signs(
    at: Valuation,
    decide: Callable[[Valuation], Condition],
    has_sign: Callable[[str, Poly], Condition] = lambda op, p: compare(op, [p]),
    splits: int = MAX_SPLITS,
) -> Condition:
    """Returns the condition that `decide` gives. An absolute value or a step of unknown sign is taken both ways."""
    try:
        return decide(at)
    except UnknownSign as unknown:
        [kink] = unknown.args
    inside = at(kink.args[-1])
    if kink.op == "abs":
        cases = [(">=", inside, inside), (">=", -inside, -inside)]
    else:
        cases = [(">=", inside, constants([[1]])), ("<", inside, constants([[0]]))]
    known = without_reciprocals(inside[0, 0], list(at.reciprocals.values())) if at.roots else inside[0, 0]
    if all(j in at.roots for j, degree in enumerate(known.degrees()) if degree > 0):  # Only one case can hold.
        cases = [cases[algebraic_numbers.sign(known, at.roots, GENERATORS[-1]) < 0]]
    elif splits:
        splits -= 1
    else:
        raise UnknownSign(kink)
    return join(
        False,
        (
            join(
                True, [has_sign(op, tested[0, 0]), by_signs(at.with_term_value(kink, value), decide, has_sign, splits)]
            )
            for op, tested, value in cases
        ),
    )
