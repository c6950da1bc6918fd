"""How the kernel's terms are taken apart. The data and the statements must agree on it."""

from higs.kernel.syntax import SCALAR, Formula, Symbol, Term, all_of, unnamed
from higs.symbols import walk


class Unexportable(Exception):
    """Coq cannot be given this proof. The message completes "It is left out because …"."""


def scaled(product: Term) -> tuple[Term, Term]:
    """The two sides of a `*`, the scalar first."""
    left, right = product.args
    return (left, right) if left.shape == SCALAR else (right, left)


def cells(matrix: Term) -> list[tuple[int, int, Term]]:
    """The entries of a written-out matrix that are not plainly zero, each after its row and column."""
    entries = [(*divmod(j, int(matrix.shape[1])), entry) for j, entry in enumerate(matrix.args)]
    return [(row, column, entry) for row, column, entry in entries if not (entry.op == "number" and entry.data == 0)]


def summands(moment: Term) -> tuple[list[Symbol], int]:
    """The variables that a time adds up, and its number."""
    if moment.op == "var":
        return [moment.data], 0
    if moment.op == "number":
        return [], int(moment.data)
    parts = [summands(part) for part in moment.args]
    return [symbol for symbols, _ in parts for symbol in symbols], sum(offset for _, offset in parts)


def ordered(comparison: Formula) -> tuple[Term, Term]:
    """The sides of an inequality, the smaller first."""
    left, right = comparison.args
    return (right, left) if comparison.op in (">=", ">") else (left, right)


def free_symbols(*formulas: Formula) -> list[Symbol]:
    """Matrices first, and otherwise by name."""
    return sorted(all_of(*formulas).free, key=lambda s: (not s.name[:1].isupper(), s.name, repr(s)))


def symbols_in(formula: Formula) -> list[Symbol]:
    """Every variable, the free ones first."""
    bound = [unnamed(node).data for node in walk(formula) if node.op == "var"]
    return list(dict.fromkeys([*free_symbols(formula), *bound]))
