"""Closes the gap between a step and its premises, by logic, by expansion or with Z3."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import product

from higs.kernel import axioms, rules
from higs.kernel.normal_forms import key
from higs.kernel.rules import Multiple, Theorem
from higs.kernel.syntax import SCALAR, Dim, Formula, Rejected, Term, fresh, matrix, term, unnamed, var
from higs.kernel.z3_query import Satisfiable
from higs.proving import derived_rules, z3_steps
from higs.proving.cofactors import Remainder, Rewriter
from higs.symbols import walk

Derive = Callable[[Formula, Sequence[Theorem]], Theorem]


def derive(goal: Formula, premises: Sequence[Theorem], witnesses: Sequence[Term] = ()) -> Theorem:
    """Proves the goal, or raises `Rejected`. `witnesses` are values for its existential quantifiers."""
    return derived_rules.entailed(goal, premises) or _derive(goal, saturate(premises), witnesses)


def saturate(premises: Iterable[Theorem]) -> list[Theorem]:
    """Splits conjunctions, and detaches the conclusions that Z3 could not use inside an implication."""
    known = [part for premise in premises for part in derived_rules.conjuncts(premise)]
    for premise in known:
        formula = unnamed(premise.conclusion)
        if formula.op == "implies" and not z3_steps.is_visible_to_z3(formula):
            others = [other for other in known if other is not premise]
            with suppress(Rejected):
                condition = _derive(formula.args[0], others)
                return saturate([rules.tautology(formula.args[1], premise, condition), *others])
    return known


def _derive(goal: Formula, known: list[Theorem], witnesses: Sequence[Term] = ()) -> Theorem:
    """Proves the goal by taking it apart along its outermost connective. The premises are saturated already."""
    identical = next((k for k in known if key(k.conclusion) == key(goal)), None)
    found = derived_rules.entailed(goal, [identical] if identical else known)
    if found:
        return found
    formula = unnamed(goal)
    match formula.op, formula.args:
        case "and", parts:
            return rules.tautology(goal, *(_derive(part, known, witnesses) for part in parts))
        case "implies", (condition, consequence):
            inner = _derive(consequence, saturate([*known, rules.assume(condition)]), witnesses)
            return rules.tautology(goal, rules.discharge(condition, inner))
        case "not", (denied,) if unnamed(denied).op == "implies":
            condition, consequence = unnamed(denied).args
            return rules.tautology(goal, _derive(condition & ~consequence, known, witnesses))
        case "forall", (bound, _):
            arbitrary = arbitrary_for(bound, goal, known)
            if any(_binds(k.conclusion, bound) for k in known):
                known = saturate(rules.specialize(k, arbitrary) if _binds(k.conclusion, bound) else k for k in known)
            inner = _derive(derived_rules.instance(goal, arbitrary), known, witnesses)
            return rules.tautology(goal, rules.generalize(arbitrary, inner))
        case "exists", _ if witnesses:
            example = _derive(derived_rules.instance(goal, witnesses[0]), known, witnesses[1:])
            return derived_rules.witness(goal, witnesses[0], example)
        case "==", (left, _) if _entry_selectors(left):
            multiples = []
            for row, column in _entry_selectors(left):
                entry = _derive(_entry(goal, row, column), known)
                multiples.append(Multiple(row @ column.T, term(1), entry, term(1)))
            return rules.identity(goal, *multiples)
        case "==", (left, _):
            try:
                return expansion(goal, known)
            except Remainder as remainder:
                try:
                    return _arithmetic(goal, known)
                except Satisfiable as failure:
                    if left.shape == SCALAR:
                        raise failure from None
                    raise remainder from None
    return _arithmetic(goal, known)


def expansion(equation: Formula, known: Sequence[Theorem]) -> Theorem:
    """Proves an equation from the known ones by expansion. No solver is used."""
    return rewriter_for(equation, known).prove(equation)


def rewriter_for(equation: Formula, known: Sequence[Theorem]) -> Rewriter:
    """Returns a rewriter with the known equations, and a·a⁻¹ = 1 for each divisor that is known not to be zero."""
    equations = equations_among(known)
    for divisor in z3_steps.divisors([equation, *(e.conclusion for e in equations)]):
        nonzero = _nonzero(divisor, known)
        if nonzero:
            axiom = axioms.reciprocal(divisor)
            equations.append(rules.tautology(axiom.conclusion.args[1], axiom, nonzero))
    return Rewriter(equations)


def transfer(goal: Formula, theorem: Theorem, premises: Sequence[Theorem], derive: Derive = derive) -> Theorem:
    """Proves the goal from a theorem of the same outline, deriving the parts in which they differ."""
    new, old = unnamed(goal), unnamed(theorem.conclusion)
    if key(new) == key(old):
        return rules.tautology(goal, theorem)
    quantified = any(leaf.op in ("forall", "exists") for leaf in z3_steps.leaves(goal))
    if not quantified or (new.op, len(new.args)) != (old.op, len(old.args)):
        return derive(goal, [theorem, *premises])
    if new.op == "forall":
        arbitrary = arbitrary_for(new.args[0], goal, [theorem, *premises])
        inner = transfer(
            derived_rules.instance(goal, arbitrary), rules.specialize(theorem, arbitrary), premises, derive
        )
        return rules.tautology(goal, rules.generalize(arbitrary, inner))
    if new.op == "exists":
        name = arbitrary_for(new.args[0], goal & old, [theorem, *premises])
        inner = transfer(
            derived_rules.instance(goal, name), rules.assume(derived_rules.instance(old, name)), premises, derive
        )
        return derived_rules.choose(theorem, [name], derived_rules.witness(goal, name, inner))
    links = []
    for position, (wanted, had) in enumerate(zip(new.args, old.args, strict=True)):
        source, target = had, wanted
        if position == 0 and new.op in ("implies", "not"):  # In a condition or under a denial, it goes the other way.
            source, target = wanted, had
        links.append(rules.discharge(source, transfer(target, rules.assume(source), premises, derive)))
    return rules.tautology(goal, theorem, *links)


def with_entries(known: Sequence[Theorem]) -> list[Theorem]:
    """Returns the theorems, and the entries of those that are equations of a fixed size."""
    return [*known, *(e for e in equations_among(known) if e not in known)]


def matrix_equations(known: Sequence[Theorem]) -> list[Theorem]:
    """Returns the known equations that Z3 cannot see into, and those that give the value of a function."""

    def is_rewritten(equation: Formula) -> bool:
        return not z3_steps.is_visible_to_z3(equation) or any(part.op == "apply" for part in walk(equation))

    return [e for e in equations_among(known) if is_rewritten(e.conclusion)]


def _arithmetic(goal: Formula, known: Sequence[Theorem]) -> Theorem:
    return z3_steps.decide(goal, with_entries(known), matrix_equations(known))


def equations_among(known: Iterable[Theorem]) -> list[Theorem]:
    """Returns the equations among the theorems, with those of a fixed size split into their entries."""
    equations = []
    for theorem in known:
        formula = unnamed(theorem.conclusion)
        if formula.op != "==":
            continue
        units = _entry_selectors(formula.args[0])
        if not units:
            equations.append(theorem)
        for row, column in units:
            equations.append(rules.identity(_entry(formula, row, column), Multiple(term(1), row.T, theorem, column)))
    return equations


def unit_vectors(size: Dim) -> list[Term]:
    """Returns the columns of the identity matrix of a fixed size. A named dimension has none."""
    if not isinstance(size, int):
        return []
    return [matrix([[int(i == j)] for j in range(size)]) for i in range(size)]


def _entry_selectors(value: Term) -> list[tuple[Term, Term]]:
    """Returns the pairs of unit vectors that pick a matrix's entries. A scalar, or a matrix of named size, has none."""

    if value.shape == SCALAR:
        return []
    rows, columns = value.shape
    return list(product(unit_vectors(rows), unit_vectors(columns)))


def _entry(equation: Formula, row: Term, column: Term) -> Formula:
    left, right = unnamed(equation).args
    return Formula("==", (row.T @ left @ column, row.T @ right @ column))


def _nonzero(value: Term, known: Sequence[Theorem]) -> Theorem | None:
    """Proves value ≠ 0, if that or value > 0 is among the known theorems."""
    sign = next((k for k in known if key(k.conclusion) in (key(value > 0), key(value != 0))), None)
    if sign is None:
        return None
    one = term(1)
    # If the value were 0, its negation would be 0 too and so not negative, against what is known.
    opposite = rules.identity(-value == 0, Multiple(-one, one, rules.assume(value == 0), one))
    return rules.tautology(value != 0, rules.discharge(value == 0, rules.nonnegative(opposite)), sign)


def arbitrary_for(bound: Term, goal: Formula, known: Iterable[Theorem]) -> Term:
    """Returns a variable to generalize over: the bound one, renamed if the goal or an open hypothesis has it free."""
    return var(fresh(bound.data, goal.free.union(*(h.free for k in known for h in k.hypotheses))))


def _binds(formula: Formula, bound: Term) -> bool:
    formula = unnamed(formula)
    return formula.op == "forall" and formula.args[0].data == bound.data
