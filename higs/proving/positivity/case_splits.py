"""Splits a query into cases, each with few literals. Z3 guides this, and nothing rests on its answers."""

from collections.abc import Callable, Sequence

import z3

from higs.proving.positivity.certificate_format import Case, Certificate, Literal, Polynomial
from higs.proving.positivity.queries import Connective, Tree

EFFORT = 200_000  # Z3's resource units for one question: unlike seconds, the same on every machine


def cover(denial: Tree, refute: Callable[[list[Literal]], list[Case] | None]) -> Certificate | None:
    """Returns cases that leave no way for the denial to hold, or None if some way cannot be refuted.

    `refute` gives the cases for one conjunction of literals.
    """
    context = z3.Context()
    atoms: dict[Literal | int, z3.BoolRef] = {}

    def outline(tree: Tree) -> z3.BoolRef:
        """Returns the tree as a propositional formula, in which a literal and its opposite share one variable."""
        if isinstance(tree, Literal) and tree.relation in (">", "!="):
            return z3.Not(outline(opposite(tree)))
        if isinstance(tree, Literal) and tree.relation == "==" and tree.left[0][1] < 0:
            return outline(Literal(_negative(tree.left), "=="))
        if isinstance(tree, Literal | int):
            return atoms.setdefault(tree, z3.Bool(f"b{len(atoms)}", context))
        parts = [outline(part) for part in tree.parts]
        if tree.op == "not":
            return z3.Not(parts[0])
        if tree.op == "and":
            return z3.And(*parts, context)
        return z3.Or(*parts, context)

    solver = z3.SimpleSolver(ctx=context)
    solver.add(outline(denial))
    stated = [(atom, name) for atom, name in atoms.items() if isinstance(atom, Literal)]
    found: list[Case] = []
    while solver.check() == z3.sat:
        model = solver.model()
        holding = [atom if z3.is_true(model.eval(name, True)) else opposite(atom) for atom, name in stated]
        core = _core(holding, context)
        cases = refute(core) if core else None
        if cases is None and core != holding:  # A literal that is not needed can still make the sum smaller.
            cases = refute(holding)
        if cases is None:
            return None
        found += cases
        solver.add(*(z3.Not(outline(Connective("and", case.literals))) for case in cases))
    return tuple(dict.fromkeys(found))


def opposite(literal: Literal) -> Literal:
    """Returns the literal that holds exactly when this one does not."""
    left, relation = literal
    if relation in ("==", "!="):
        return Literal(left, "==" if relation == "!=" else "!=")
    return Literal(_negative(left), ">" if relation == ">=" else ">=")


def _negative(terms: Polynomial) -> Polynomial:
    return tuple((monomial, -coefficient) for monomial, coefficient in terms)


def _core(literals: Sequence[Literal], context: z3.Context) -> list[Literal]:
    """Returns the literals less each that the contradiction does without. The most complicated are dropped first."""
    stated = {literal: _comparison(literal, context) for literal in literals}
    for literal in sorted(literals, key=lambda candidate: (-len(candidate.left[0][0]), -len(candidate.left))):
        solver = z3.Tactic("qfnra-nlsat", context).solver()
        solver.set(rlimit=EFFORT)
        solver.add(*(comparison for other, comparison in stated.items() if other != literal))
        if solver.check() == z3.unsat:
            del stated[literal]
    return list(stated)


def _comparison(literal: Literal, context: z3.Context) -> z3.BoolRef:
    products = []
    for monomial, coefficient in literal.left:
        unknowns = [z3.Real(name, context) for name in monomial]
        products.append(z3.Product(z3.RealVal(str(coefficient), context), *unknowns))
    left = z3.Sum(products)
    return {">=": left >= 0, ">": left > 0, "==": left == 0, "!=": left != 0}[literal.relation]
