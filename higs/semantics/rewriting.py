"""Takes formulas apart, and rewrites them without changing what they mean."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from higs.kernel.syntax import Formula, N, Node, Symbol, Term, applied, forall, term
from higs.semantics import notions
from higs.symbols import walk


def conjuncts(formula: Formula) -> Iterator[Formula]:
    """Yields the parts of a conjunction, looking through labels. ∀t. p and q gives ∀t. p and ∀t. q."""
    if formula.op == "named" and not notions.has_decision_procedure(formula):
        yield from conjuncts(formula.args[0])
    elif formula.op == "and":
        for part in formula.args:
            yield from conjuncts(part)
    elif formula.op == "forall" and formula.args[0].data.kind == "time":
        yield from (forall(formula.args[0], part) for part in conjuncts(formula.args[1]))
    else:
        yield formula


def negation_normal_form(f: Formula, positive: bool = True) -> Formula:
    """Returns the formula, or its negation if not `positive`, with no "implies" and with "not" pushed inwards."""
    match f.op, f.args:
        case "named", (meaning, *_) if not notions.has_decision_procedure(f):
            return negation_normal_form(meaning, positive)
        case "not", (a,):
            return negation_normal_form(a, not positive)
        case "implies", (a, b):
            return negation_normal_form(~a | b, positive)
        case "and" | "or", parts:
            op = "and" if (f.op == "and") == positive else "or"
            flattened: list[Formula] = []
            for part in parts:
                inner = negation_normal_form(part, positive)
                flattened += inner.args if inner.op == op else [inner]
            return Formula(op, flattened)
        case "forall" | "exists", (variable, body):
            op = "forall" if (f.op == "forall") == positive else "exists"
            return Formula(op, [variable, negation_normal_form(body, positive)])
    return f if positive else ~f


def replaced(node: N, replacement: Callable[[Any], Node | None]) -> N:
    """Returns the node with each outermost part replaced that has a replacement. It does not avoid capture."""

    @cache
    def visit(part: Node) -> Any:
        new = replacement(part)
        return type(part)(part.op, map(visit, part.args), part.data) if new is None else new

    result: N = visit(node)
    return result


def time_variables(moment: Term) -> list[Symbol]:
    """Returns the variables that an index adds up, with repetitions."""
    return [moment.data] if moment.op == "var" else [symbol for part in moment.args for symbol in time_variables(part)]


def offset(moment: Term) -> int:
    """Returns the sum of the numbers in an index: 2 for t + 2."""
    return int(moment.data) if moment.op == "number" else sum(map(offset, moment.args))


def has_total(node: Node) -> bool:
    """Returns whether a sum occurs in the node."""
    return any(part.op == "total" for part in walk(node))


def first_terms(summand: Term, count: int) -> Term:
    """Returns the sum of the first values of a lambda, written out."""
    return Term("+", [term(0, summand.shape), *(applied(summand, term(j)) for j in range(count))])


def added_up(node: N) -> N:
    """Returns the node with each sum written out whose count is a number."""

    def replacement(part: Node) -> Node | None:
        if part.op == "total" and not time_variables(part.args[1]):
            return added_up(first_terms(part.args[0], offset(part.args[1])))
        return None

    return replaced(node, replacement) if has_total(node) else node


def leading_variables(f: Formula, kind: str) -> tuple[list[Term], Formula]:
    """Returns the variables of this kind in the "for all" with which the formula begins, and the rest of it."""
    variables = []
    while f.op == "forall" and f.args[0].data.kind == kind:
        variables.append(f.args[0])
        f = f.args[1]
    return variables, f
