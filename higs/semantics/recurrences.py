"""Sequences that a formula defines by recurrence. Their first values settle an example, since the rest follow."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter
from itertools import product
from typing import NamedTuple

from higs.kernel.normal_forms import Coefficient, Monomial, expand
from higs.kernel.syntax import COMPARISONS, SCALAR, Formula, Node, Symbol, Term, all_of, substitute, term, unnamed, var
from higs.semantics.conditions import TESTS
from higs.semantics.rewriting import conjuncts, negation_normal_form, offset, replaced, time_variables
from higs.semantics.term_values import FACTOR, Unsupported
from higs.symbols import walk

HORIZON = 48  # the latest time that is written out
MAX_GUARDS = 5
Gap = frozenset[tuple[Monomial, Coefficient]]  # the expanded difference of the sides of a comparison


class Recurrence(NamedTuple):
    """A law that defines a sequence step by step, and holds for all t.

    Whatever came before, the law holds with one of the `values` for the `target`, which is z[t + lead].
    """

    t: Symbol
    target: Term
    values: tuple[Term, ...]
    law: Formula

    @property
    def lead(self) -> int:
        """How many steps ahead of t the target is."""
        return offset(self.target.args[1])


def unrolled(formula: Formula) -> Formula | None:
    """Returns a formula about the first values of the defined sequences, or None if there is none.

    Each of its examples extends to one of `formula`. That is so if each sequence has one recurrence, which looks only
    backwards, and all else is said of fixed times.
    """
    if FACTOR.data in formula.free:
        return None
    try:
        defined, others = definitions(formula)
        if not defined or len({symbol.name for symbol in defined}) < len(defined):
            return None
        moments = [offset(use.args[1]) for part in others for use in _uses(part, defined)]
        horizon = max([*moments, *(recurrence.lead for recurrence in defined.values())])
        if horizon > HORIZON:
            return None
        steps = [
            substitute(recurrence.law, {recurrence.t: term(moment)})
            for recurrence in defined.values()
            for moment in range(horizon - recurrence.lead + 1)
        ]
        return _written_out(all_of(*others, *steps), defined)
    except Unsupported:
        return None


@lru_cache(maxsize=64)
def definitions(formula: Formula) -> tuple[dict[Symbol, Recurrence], list[Formula]]:
    """Returns the formula's recurrences, in an order in which a step can be worked out, and the rest of it."""
    laws: dict[Symbol, list[Formula]] = {}
    others = []
    for part in conjuncts(negation_normal_form(formula)):
        if (target := _target(part)) is None:
            others.append(part)
        else:
            laws.setdefault(target.args[0].data, []).append(part)
    defined = {}
    for run, parts in laws.items():
        if recurrence := _recurrence(tuple(parts)):
            defined[run] = recurrence
        else:
            others += parts
    dependencies = {run: _same_time_dependencies(defined[run], defined) for run in defined}
    try:
        order = TopologicalSorter(dependencies).static_order()
        return {run: defined[run] for run in order}, others
    except CycleError:
        raise Unsupported from None


def _target(formula: Formula) -> Term | None:
    """Returns the latest z[t + …] that is a whole side of a comparison, in a statement for all t."""
    if formula.op != "forall":
        return None
    sides = [side for atom in walk(formula) if atom.op in ("==", "<=", ">=") for side in atom.args]
    entries = [side for side in sides if side.op == "at" and time_variables(side.args[1]) == [formula.args[0].data]]
    return max(entries, key=lambda entry: offset(entry.args[1]), default=None)


@lru_cache(maxsize=64)
def _recurrence(parts: Sequence[Formula]) -> Recurrence | None:
    """Returns the parts as one recurrence, if some value satisfies them however their other comparisons come out."""
    t, target = parts[0].args[0], _target(parts[0])
    if target is None or any(t.data in part.free for part in parts):
        return None
    law = all_of(*(substitute(part.args[1], {part.args[0].data: t}) for part in parts))
    if any(part.op == "lambda" and part.args[0] is t for part in walk(law)):
        return None  # In that sum, z[t] is not the entry at the present time.
    options: dict[Node, Term] = {}  # A weak inequality holds too if its sides are equal.
    guards: dict[Gap, Gap] = {}  # each with its negative
    for atom in _atoms(law):
        if atom.op not in COMPARISONS:
            return None
        a, b = atom.args
        if atom.op in ("==", "<=", ">=") and (a is target or b is target):
            options[atom] = b if a is target else a
        elif a.shape != SCALAR or any(part is target for part in walk(atom)):
            return None
        elif _gap(b, a) not in guards:
            guards[_gap(a, b)] = _gap(b, a)
    values = tuple({id(value): value for value in options.values()}.values())
    if len(guards) > MAX_GUARDS:
        return None
    for outcome in product((-1, 0, 1), repeat=len(guards)):
        signs = dict(zip(guards.values(), (-sign for sign in outcome), strict=True))
        signs |= dict(zip(guards, outcome, strict=True))
        if not any(_law_holds(law, signs, {atom: v is value for atom, v in options.items()}) for value in values):
            return None
    return Recurrence(t.data, target, values, law)


def _gap(a: Term, b: Term) -> Gap:
    return frozenset(expand(a - b).items())


def _atoms(f: Formula) -> Iterator[Formula]:
    if f.op in ("and", "or", "not"):
        for part in f.args:
            yield from _atoms(part)
    else:
        yield f


def _law_holds(f: Formula, signs: Mapping[Gap, int], chosen: Mapping[Node, bool]) -> bool:
    """Returns whether the law certainly holds, given its guards' signs and the comparisons that are `chosen` true."""
    if f.op == "and":
        return all(_law_holds(part, signs, chosen) for part in f.args)
    if f.op == "or":
        return any(_law_holds(part, signs, chosen) for part in f.args)
    if f.op == "not":
        return f.args[0] not in chosen and not _law_holds(f.args[0], signs, chosen)
    if f in chosen:
        return chosen[f]
    return bool(TESTS[f.op](signs[_gap(*f.args)], 0))


def _same_time_dependencies(recurrence: Recurrence, defined: Mapping[Symbol, Recurrence]) -> list[Symbol]:
    """Returns the sequences whose values the recurrence needs at its target's own time.

    Raises `Unsupported` if it needs later ones, or may divide by zero.
    """
    t, target, values, law = recurrence
    fixed = law.free - {t}  # The index of a sum varies too, even where it has the name of one of these.
    fixed -= {part.args[0].data for part in walk(law) if part.op == "lambda"}
    if any(part.op == "inv" and not part.free <= fixed and not _is_positive(part.args[0]) for part in walk(law)):
        raise Unsupported
    uses = [use for use in _uses(law, defined) if use is not target]
    uses += [use for value in values for use in _uses(value, defined)]
    if any(time_variables(use.args[1]) not in ([], [t]) or offset(use.args[1]) > recurrence.lead for use in uses):
        raise Unsupported
    return [use.args[0].data for use in uses if offset(use.args[1]) == recurrence.lead]


def _is_positive(divisor: Term) -> bool:
    """Returns whether the divisor is a positive number plus squares and absolute values."""
    numbers, parts = [], [divisor]
    while parts:
        part = unnamed(parts.pop())
        if part.op == "+":
            parts += part.args
        elif part.op == "number":
            numbers.append(part.data)
        elif not (part.op == "abs" or _is_square(part)):
            return False
    return sum(numbers) > 0


def _is_square(t: Term) -> bool:
    return t.op in ("**", "*") and any(t is a**2 or t is a * a for a in t.args if a.shape == SCALAR)


def _uses(node: Node, defined: Mapping[Symbol, Recurrence]) -> list[Node]:
    """Returns the entries of the defined sequences that occur in the node."""
    return [part for part in walk(node) if part.op == "at" and part.args[0].data in defined]


def _written_out(formula: Formula, defined: Mapping[Symbol, Recurrence]) -> Formula:
    """Returns the formula with a variable for each value of a defined sequence."""

    def replacement(node: Node) -> Node | None:
        if node.free.isdisjoint(defined):  # It may bind a sequence of the same name.
            return node
        if node.op == "at" and node.args[0].data in defined and not time_variables(node.args[1]):
            run = node.args[0].data
            return var(Symbol(f"{run.name}[{offset(node.args[1])}]", run.shape))
        if node.op == "var" and node.data in defined:
            raise Unsupported
        return None

    if any("[" in part.data.name for part in walk(formula) if part.op == "var"):
        raise Unsupported
    return replaced(formula, replacement)
