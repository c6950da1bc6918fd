"""Values to try for the ∃ of a goal."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, permutations

from higs.kernel.normal_forms import expand, same
from higs.kernel.rules import Theorem
from higs.kernel.syntax import CALLS, COMPARISONS, SCALAR, Formula, Term, all_of, inv, substitute, term, unnamed, var
from higs.proving.cofactors import as_term
from higs.proving.exploring.term_index import TIMED, distinct, gaps, inverted, written
from higs.symbols import renamed_apart, variable, walk


def likely(goal: Formula, known: Sequence[Theorem]) -> Iterator[Term]:
    """Yields values for the goal's ∃: what its body equates the variable to or bounds it by, then terms in sight."""
    bound, body = unnamed(goal).args
    formulas = [goal, *(theorem.conclusion for theorem in known)]
    if bound.data.kind != "real":
        yield from bounds(goal) if bound.data.kind == "time" else _defined_by(body, bound)
        free = sorted(all_of(*formulas).free, key=repr)
        yield from (var(s) for s in free if s == bound.data._replace(name=s.name))
        if bound.data.kind == "time":
            if len(times := [var(s) for s in free if s.kind == "time"]) > 1:
                yield Term("+", times)  # It is as late as any of them.
            yield term(0)
            yield term(1)
        return
    roots = [root for gap in gaps(body) if (root := _root(gap, bound)) is not None]
    near = [(a + b) / 2 for a, b in pairwise(roots)]
    if bound.shape == SCALAR:
        near += [root + step for root in roots for step in (1, -1)]
    variables = [part for part in written(formulas) if part.op == "var" and part.shape == bound.shape]
    constants = [term(1), term(0)] if bound.shape == SCALAR else [term(0, bound.shape)]
    solved = [inv(Y) @ v for Y in inverted(formulas) for v in variables if Y.shape[1] == v.shape[0]]
    yield from distinct([*roots, *near, *variables, *solved, *constants])


def bounds(goal: Formula) -> list[Term]:
    """Returns the values at which the comparisons in an ∃ over time turn, where they are linear in that time."""
    bound, body = unnamed(goal).args
    number = renamed_apart(variable("r"), body)
    linear = (gap for gap in gaps(body) if not any(bound.data in p.args[1].free for p in walk(gap) if p.op in TIMED))

    def with_number(value: Term) -> Term:
        return number if value is bound else Term(value.op, map(with_number, value.args), value.data)

    return [root for gap in linear if (root := _root(with_number(gap), number)) is not None]


def _defined_by(body: Formula, head: Term) -> Iterator[Term]:
    """Yields each function or sequence that makes the sides of a comparison equal, where one side is its value."""
    for comparison in (part for part in walk(body) if part.op in COMPARISONS):
        for call, value in permutations(comparison.args):
            if call.op in CALLS.values() and call.args[0] is head and all(a.op == "var" for a in call.args[1:]):
                for argument in reversed(call.args[1:]):
                    value = Term("lambda", (argument, value))
                if head.data not in value.free:
                    yield value


def _root(value: Term, variable: Term) -> Term | None:
    """Returns where the value is zero, if it is the variable times a scalar plus something without the variable."""
    if value.shape != variable.shape or variable.data not in value.free:
        return None
    rest = substitute(value, {variable.data: term(0, variable.shape)})
    slope = term(1)
    if variable.shape == SCALAR:
        slope = as_term(expand(substitute(value, {variable.data: term(1)}) - rest), SCALAR)
    for factor in (slope, -slope):
        if same(value, factor * variable + rest) and not same(factor, 0):
            quotient = -rest / factor
            return as_term(expand(quotient), variable.shape)
    return None
