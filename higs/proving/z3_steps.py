"""Prepares a step for Z3: divisions, matrix equations and abbreviations."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress

from higs.kernel import axioms, rules
from higs.kernel.normal_forms import ONE, Monomial, expand, key
from higs.kernel.rules import Theorem
from higs.kernel.syntax import (
    COMPARISONS,
    SCALAR,
    Formula,
    Node,
    Symbol,
    Term,
    all_of,
    fresh,
    implies,
    term,
    unnamed,
    var,
)
from higs.kernel.z3_query import Satisfiable
from higs.proving.cofactors import Rewriter, as_term
from higs.proving.unrolled_sums import walk_unrolled

CONNECTIVES = ("and", "or", "not", "implies", "iff")
OPERATIONS = ("+", "-", "*", "**", "inv", "abs")


def leaves(formula: Formula) -> Iterator[Formula]:
    """Yields the comparisons and quantified formulas that the connectives join."""
    formula = unnamed(formula)
    if formula.op in CONNECTIVES:
        for part in formula.args:
            yield from leaves(part)
    else:
        yield formula


def is_visible_to_z3(formula: Formula) -> bool:
    """Returns whether Z3 sees all of the formula: it has no quantifier, and no equation between matrices."""
    return all(leaf.op in COMPARISONS and leaf.args[0].shape == SCALAR for leaf in leaves(formula))


def divisors(formulas: Iterable[Formula]) -> list[Term]:
    """Returns the scalars, other than numbers, whose reciprocals occur outside quantifiers."""
    found = {}
    for part in _compared_parts(formulas):
        if part.op == "inv" and part.args[0].shape == SCALAR:
            divisor = part.args[0]
            if any(atoms for atoms, _ in expand(divisor)):
                found[key(divisor >= 0)] = divisor
    return list(found.values())


def definitions(formulas: Sequence[Formula]) -> list[Theorem]:
    """Returns the axioms that define the reciprocals and absolute values that occur outside quantifiers."""
    inside = (part.args[0] for part in _compared_parts(formulas) if part.op == "abs")
    signed = {frozenset(expand(value).items()): value for value in inside}
    return [*map(axioms.reciprocal, divisors(formulas)), *map(axioms.magnitude, signed.values())]


def decide(goal: Formula, premises: Sequence[Theorem], matrix_equations: Sequence[Theorem]) -> Theorem:
    """Proves the goal with Z3: first as it is written, then with everything expanded."""
    premises = [*premises, *definitions([goal, *(p.conclusion for p in premises)])]
    whole = implies(all_of(*(p.conclusion for p in premises)), goal)
    tried = set()
    for unfold in (False, True):
        general, meanings = _as_written(whole, unfold=unfold)
        if meanings and key(general) not in tried:
            tried.add(key(general))
            with suppress(Satisfiable):
                return rules.tautology(goal, rules.instantiate(rules.arithmetic(general), meanings, {}), *premises)
    return decide_rewritten(goal, premises, Rewriter(matrix_equations))


def decide_rewritten(goal: Formula, premises: Sequence[Theorem], rewriter: Rewriter) -> Theorem:
    """Proves the goal with Z3, which is also told what each matrix product rewrites to."""
    atoms = {atom for gap in _gaps(goal, premises) for atoms, _ in expand(gap) for atom in atoms}
    products = [as_term({((atom,), ()): 1}, SCALAR) for atom in sorted(atoms)]
    return rules.arithmetic(goal, *premises, *rewriter.simplifications(products))


def decide_linearly(goal: Formula, premises: Sequence[Theorem], rewriter: Rewriter) -> Theorem:
    """Proves a goal that follows by adding premises up. Z3 is given one unknown for each monomial."""
    premises = [*premises, *rewriter.simplifications(_gaps(goal, premises))]
    whole = implies(all_of(*(p.conclusion for p in premises)), goal)
    unknowns: dict[Monomial, Symbol] = {}

    def with_unknowns(value: Term) -> Term:
        parts = [term(0)]
        for monomial, c in sorted(expand(value).items()):
            if monomial == ONE:
                parts.append(term(c))
                continue
            if monomial not in unknowns:
                unknowns[monomial] = fresh(Symbol(f"q{len(unknowns)}"), whole.free)
            parts.append(c * var(unknowns[monomial]))
        return Term("+", parts)

    general = _with_sides(whole, with_unknowns)
    meanings = {symbol: as_term({monomial: 1}, SCALAR) for monomial, symbol in unknowns.items()}
    return rules.tautology(goal, rules.instantiate(rules.arithmetic(general), meanings, {}), *premises)


def _compared_parts(formulas: Iterable[Formula]) -> Iterator[Node]:
    """Yields every part of the comparisons that are outside quantifiers."""
    for formula in formulas:
        for leaf in leaves(formula):
            if leaf.op in COMPARISONS:
                yield from walk_unrolled(leaf)


def _gaps(goal: Formula, premises: Sequence[Theorem]) -> list[Term]:
    """Returns left minus right, for each scalar comparison in the goal and the premises."""
    formulas = [goal, *(p.conclusion for p in premises)]
    return [leaf.args[0] - leaf.args[1] for formula in formulas for leaf in leaves(formula) if is_visible_to_z3(leaf)]


def _with_sides(formula: Formula, change: Callable[[Term], Term]) -> Formula:
    """Returns the formula with `change` applied to both sides of each scalar comparison."""
    formula = unnamed(formula)
    if formula.op in CONNECTIVES:
        return Formula(formula.op, [_with_sides(part, change) for part in formula.args])
    return Formula(formula.op, map(change, formula.args)) if is_visible_to_z3(formula) else formula


def _as_written(whole: Formula, *, unfold: bool) -> tuple[Formula, dict[Symbol, Term]]:
    """Returns the formula with one unknown for each abbreviation and matrix product, and what each stands for.

    This makes a far smaller query. With `unfold`, abbreviations made of other abbreviations are opened.
    """
    unknowns: dict[object, Symbol] = {}
    meanings: dict[Symbol, Term] = {}

    def has_abbreviation(value: Term) -> bool:
        return value.op in OPERATIONS and any(a.op == "named" or has_abbreviation(a) for a in value.args)

    def with_unknowns(value: Term) -> Term:
        if value.op in OPERATIONS:
            return Term(value.op, [with_unknowns(a) for a in value.args])
        if value.op == "named" and unfold and has_abbreviation(unnamed(value)):
            return with_unknowns(unnamed(value))
        if value.op not in ("named", "@") or len(expand(value)) <= 1:
            return value
        symbol = fresh(Symbol(f"q{len(unknowns)}"), whole.free)
        symbol = unknowns.setdefault(frozenset(expand(value).items()), symbol)
        meanings[symbol] = value
        return var(symbol)

    return _with_sides(whole, with_unknowns), meanings
