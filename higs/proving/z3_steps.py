"""Prepares a step for Z3: divisions, matrix equations and abbreviations."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress

from higs.kernel import axioms, rules
from higs.kernel.normal_forms import ONE, Monomial, expand, key
from higs.kernel.rules import Theorem
from higs.kernel.syntax import COMPARISONS, SCALAR, Formula, Symbol, Term, all_of, fresh, implies, term, unnamed, var
from higs.kernel.z3_query import Satisfiable
from higs.proving.cofactors import Rewriter, as_term
from higs.symbols import walk

CONNECTIVES = ("and", "or", "not", "implies", "iff")
OPERATIONS = ("+", "-", "*", "**", "inv", "abs")


def leaves(formula: Formula) -> Iterator[Formula]:
    """The comparisons and quantified formulas that the connectives join."""
    formula = unnamed(formula)
    if formula.op in CONNECTIVES:
        for part in formula.args:
            yield from leaves(part)
    else:
        yield formula


def is_scalar(formula: Formula) -> bool:
    """Whether Z3 sees all of the formula: no quantifier, and no equation between matrices."""
    return all(leaf.op in COMPARISONS and leaf.args[0].shape == SCALAR for leaf in leaves(formula))


def divisors(formulas: Iterable[Formula]) -> list[Term]:
    """The scalars, other than numbers, whose reciprocals occur outside quantifiers."""
    found = {}
    for leaf in (leaf for formula in formulas for leaf in leaves(formula) if leaf.op in COMPARISONS):
        for part in walk(leaf):
            if part.op == "inv" and part.args[0].shape == SCALAR and any(a for a, _ in expand(part.args[0])):
                found[key(part.args[0] >= 0)] = part.args[0]
    return list(found.values())


def definitions(formulas: Sequence[Formula]) -> list[Theorem]:
    """What the reciprocals and absolute values outside quantifiers mean."""
    compared = (leaf for formula in formulas for leaf in leaves(formula) if leaf.op in COMPARISONS)
    signed = {key(part.args[0] >= 0): part.args[0] for leaf in compared for part in walk(leaf) if part.op == "abs"}
    return [*map(axioms.reciprocal, divisors(formulas)), *map(axioms.magnitude, signed.values())]


def decide(goal: Formula, premises: Sequence[Theorem], matrix_equations: Sequence[Theorem]) -> Theorem:
    """Prove the goal with Z3: first as it is written, then with everything expanded."""
    premises = [*premises, *definitions([goal, *(p.conclusion for p in premises)])]
    whole = implies(all_of(*(p.conclusion for p in premises)), goal)
    tried = set()
    for unfold in (False, True):
        general, meanings = _as_written(whole, unfold=unfold)
        if meanings and key(general) not in tried:
            tried.add(key(general))
            with suppress(Satisfiable):
                return rules.tautology(goal, rules.instantiate(rules.arithmetic(general), meanings, {}), *premises)
    return rewritten(goal, premises, Rewriter(matrix_equations))


def rewritten(goal: Formula, premises: Sequence[Theorem], rewriter: Rewriter) -> Theorem:
    """Prove the goal with Z3, which is also told what each matrix product rewrites to."""
    atoms = {atom for gap in _gaps(goal, premises) for atoms, _ in expand(gap) for atom in atoms}
    simplified = [rewriter.simplify(as_term({((atom,), ()): 1}, SCALAR)) for atom in sorted(atoms)]
    return rules.arithmetic(goal, *premises, *filter(None, simplified))


def linearly(goal: Formula, premises: Sequence[Theorem], rewriter: Rewriter) -> Theorem:
    """Prove a goal that follows by adding premises up. Z3 is given one unknown for each monomial."""
    premises = [*premises, *filter(None, map(rewriter.simplify, _gaps(goal, premises)))]
    whole = implies(all_of(*(p.conclusion for p in premises)), goal)
    unknowns: dict[Monomial, Symbol] = {}

    def hide(value: Term) -> Term:
        parts = [term(0)]
        for monomial, c in sorted(expand(value).items()):
            symbol = fresh(Symbol(f"q{len(unknowns)}"), whole.free)
            parts.append(term(c) if monomial == ONE else c * var(unknowns.setdefault(monomial, symbol)))
        return Term("+", parts)

    general = _with_sides(whole, hide)
    meanings = {symbol: as_term({monomial: 1}, SCALAR) for monomial, symbol in unknowns.items()}
    return rules.tautology(goal, rules.instantiate(rules.arithmetic(general), meanings, {}), *premises)


def _gaps(goal: Formula, premises: Sequence[Theorem]) -> list[Term]:
    formulas = [goal, *(p.conclusion for p in premises)]
    return [leaf.args[0] - leaf.args[1] for formula in formulas for leaf in leaves(formula) if is_scalar(leaf)]


def _with_sides(formula: Formula, change: Callable[[Term], Term]) -> Formula:
    """The formula with both sides of each scalar comparison changed."""
    formula = unnamed(formula)
    if formula.op in CONNECTIVES:
        return Formula(formula.op, [_with_sides(part, change) for part in formula.args])
    return Formula(formula.op, map(change, formula.args)) if is_scalar(formula) else formula


def _as_written(whole: Formula, *, unfold: bool) -> tuple[Formula, dict[Symbol, Term]]:
    """The formula with one unknown for each abbreviation and matrix product, and what each stands for.

    This makes a far smaller query. With `unfold`, abbreviations made of other abbreviations are opened.
    """
    unknowns: dict[object, Symbol] = {}
    meanings: dict[Symbol, Term] = {}

    def composite(value: Term) -> bool:
        return value.op in OPERATIONS and any(a.op == "named" or composite(a) for a in value.args)

    def hide(value: Term) -> Term:
        if value.op in OPERATIONS:
            return Term(value.op, [hide(a) for a in value.args])
        if value.op == "named" and unfold and composite(unnamed(value)):
            return hide(unnamed(value))
        if value.op not in ("named", "@") or len(expand(value)) <= 1:
            return value
        symbol = fresh(Symbol(f"q{len(unknowns)}"), whole.free)
        symbol = unknowns.setdefault(frozenset(expand(value).items()), symbol)
        meanings[symbol] = value
        return var(symbol)

    return _with_sides(whole, hide), meanings
