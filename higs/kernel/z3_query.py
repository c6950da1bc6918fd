"""The one question the kernel puts to Z3: has this formula over the reals no solution?

Atoms become real unknowns. Matrix equations and quantified formulas become Boolean unknowns. Both
only add solutions, so "unsat" carries over. The query is SMT-LIB text without any division by an
unknown, and each query gets a solver of its own.
"""

from higs.kernel.normal_forms import Coefficient, Key, Monomial, Word
from higs.kernel.syntax import SCALAR, Rejected, Term

SECONDS = 20


class Unknown(Rejected):
    """Z3 gave no answer."""


class Satisfiable(Rejected):
    """Z3 found values at which the premises hold and the goal does not."""

    def __init__(self, values: list[tuple[list[Term], str]]) -> None:
        super().__init__("no proof of it from its premises was found")
        self.values = values  # each atom, as its factors, with its value


def refute(formula: Key) -> str:
    """Asks Z3 whether the formula has a solution. Returns the query if the answer is "unsat", and raises if not."""
    import z3

    reals: dict[Word, str] = {}
    booleans: dict[Key, str] = {}

    def polynomial(terms: frozenset[tuple[Monomial, Coefficient]]) -> str:
        products = []
        for (atoms, _), c in sorted(terms):
            size = f"{abs(c)}.0" if c.denominator == 1 else f"(/ {abs(c.numerator)}.0 {c.denominator}.0)"
            unknowns = [reals.setdefault(atom, f"r{len(reals)}") for atom in atoms]
            products.append(_applied("*", [size if c > 0 else f"(- {size})", *unknowns], "1.0"))
        return _applied("+", products, "0.0")

    def text(k: Key) -> str:
        if k[0] in ("and", "or"):
            return _applied(k[0], [text(part) for part in k[1:]], "true" if k[0] == "and" else "false")
        if k[0] == "not":
            return f"(not {text(k[1])})"
        if k[0] == "≥":
            return f"(>= {polynomial(k[1])} 0.0)"
        if k[0] == "=" and k[1] == SCALAR:
            return f"(= {polynomial(k[2])} 0.0)"
        return booleans.setdefault(k, f"b{len(booleans)}")

    assertion = f"(assert {text(formula)})"
    declarations = [f"(declare-const {name} Real)" for name in reals.values()]
    declarations += [f"(declare-const {name} Bool)" for name in booleans.values()]
    query = "\n".join([*declarations, assertion])
    solver = z3.Tactic("qfnra-nlsat").solver()
    solver.set(timeout=1000 * SECONDS)
    solver.from_string(query)
    answer = solver.check()
    if answer == z3.unsat:
        return query
    if answer != z3.sat:
        raise Unknown(f"Z3 answered 'unknown' ({solver.reason_unknown()})")
    model = {unknown.name(): str(solver.model()[unknown]) for unknown in solver.model()}
    raise Satisfiable([([x.term for x in atom], model[name]) for atom, name in reals.items() if name in model])


def _applied(operator: str, operands: list[str], neutral: str) -> str:
    """Returns the SMT-LIB text of an operator on any number of operands. Of none it is `neutral`."""
    if len(operands) > 1:
        return f"({operator} {' '.join(operands)})"
    return operands[0] if operands else neutral
