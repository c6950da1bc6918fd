"""Instances of the premises at times, channels and sequences, and of their equations between matrices.

These are taken before all else, because they may be equations to rewrite with.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from higs.kernel import rules
from higs.kernel.normal_forms import key
from higs.kernel.rules import Theorem
from higs.kernel.syntax import SCALAR, Formula, Rejected, Term, unnamed, var
from higs.proving import derived_rules, z3_steps
from higs.proving.exploring.instances import JOINTLY, is_universal, open_quantifiers, patterns_in
from higs.proving.exploring.term_index import TIMED, distinct, written
from higs.proving.unrolled_sums import has_sum, up_to

MOMENTS = 24  # times that one premise is taken at


def at_indices(goal: Formula, known: Sequence[Theorem]) -> list[Theorem]:
    """Returns the premises, and their instances at the times, channels and sequences in sight.

    A premise with equations between matrices is also taken at the terms that the author wrote.
    """
    formulas = [goal, *(theorem.conclusion for theorem in known if not is_universal(theorem))]
    found = {key(theorem.conclusion): theorem for theorem in known}
    waiting = [theorem for theorem in known if is_universal(theorem)]
    while waiting:
        universal = waiting.pop(0)
        for value in _indices(unnamed(universal.conclusion), formulas):
            for part in derived_rules.conjuncts(rules.specialize(universal, value)):
                first = found.setdefault(key(part.conclusion), part)
                if first is part and is_universal(part):
                    waiting.append(part)
    return detached(found.values())


def detached(theorems: Iterable[Theorem]) -> list[Theorem]:
    """Returns the theorems in their parts, with each "if" whose condition is among them replaced by its conclusion.

    `automation.saturate` tries more, but its cost grows exponentially with the number of implications.
    """
    known = [part for theorem in theorems for part in derived_rules.conjuncts(theorem)]
    for theorem in known:
        formula = unnamed(theorem.conclusion)
        if formula.op == "implies" and not z3_steps.is_visible_to_z3(formula):
            with suppress(Rejected):
                conditions = derived_rules.parts_among(formula.args[0], known)
                conclusion = rules.tautology(formula.args[1], theorem, *conditions)
                return detached([conclusion, *(other for other in known if other is not theorem)])
    return known


def _indices(universal: Formula, formulas: Sequence[Formula]) -> list[Term]:
    """Returns the values at which to take the first variable of a universal formula."""
    bound, body = universal.args
    free = sorted({symbol for formula in formulas for symbol in formula.free}, key=repr)
    alike = [var(symbol) for symbol in free if symbol == bound.data._replace(name=symbol.name)]
    if bound.data.kind == "time":
        moments = [part.args[1] for part in written(formulas) if part.op in TIMED]
        moments = [moment for moment in moments if moment.op != "number" or _has_sequence(body)]
        if has_sum(body):  # An entry shows only in the sum that goes one further.
            moments = [moment + 1 for moment in moments]
        return distinct(earlier for moment in [*moments, *alike] for earlier in up_to(moment))[:MOMENTS]
    if bound.data.kind != "real":
        return alike
    variables, innermost = open_quantifiers(universal)
    if patterns_in(innermost, variables):
        return []  # It is taken where its functions are called.
    parts = map(unnamed, derived_rules.parts(innermost))
    if any(part.op == "==" and part.args[0].shape != SCALAR for part in parts):
        return distinct(part for part in written(formulas) if part.shape == bound.shape)[:JOINTLY]
    return []


def _has_sequence(formula: Formula) -> bool:
    return any(symbol.kind == "sequence" for symbol in formula.free)
