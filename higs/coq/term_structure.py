"""Takes the kernel's terms apart, in one way for both `formula_data` and `mathcomp_notation`, which must agree."""

from higs.kernel.syntax import SCALAR, Formula, Symbol, Term, all_of, unnamed
from higs.symbols import walk


class Unexportable(Exception):
    """Coq cannot be given this proof. The message completes "It is left out because …"."""


def scalar_and_matrix(product: Term) -> tuple[Term, Term]:
    """Returns the two sides of a `*`, the scalar first."""
    left, right = product.args
    return (left, right) if left.shape == SCALAR else (right, left)


def cells(matrix: Term) -> list[tuple[int, int, Term]]:
    """Returns the row, the column and the value of each entry of a written-out matrix that is not plainly zero."""
    found = []
    for position, entry in enumerate(matrix.args):
        if not (entry.op == "number" and entry.data == 0):
            row, column = divmod(position, int(matrix.shape[1]))
            found.append((row, column, entry))
    return found


def summands(moment: Term) -> tuple[list[Symbol], int]:
    """Returns the variables that a time adds up, and the constant that is added to them."""
    if moment.op == "var":
        return [moment.data], 0
    if moment.op == "number":
        return [], int(moment.data)
    parts = [summands(part) for part in moment.args]
    return [symbol for symbols, _ in parts for symbol in symbols], sum(offset for _, offset in parts)


def variables_and_body(function: Term) -> tuple[list[Symbol], Term]:
    """Returns the variables that nested lambdas bind, the outermost first, and the term inside them all."""
    if function.op != "lambda":
        return [], function
    variables, body = variables_and_body(function.args[1])
    return [function.args[0].data, *variables], body


def smaller_and_larger(comparison: Formula) -> tuple[Term, Term]:
    """Returns the sides of an inequality, the smaller first."""
    left, right = comparison.args
    return (right, left) if comparison.op in (">=", ">") else (left, right)


def free_symbols(*formulas: Formula) -> list[Symbol]:
    """Returns the free variables of the formulas, sorted by name, with the capitals (the matrices) first."""
    return sorted(all_of(*formulas).free, key=lambda s: (not s.name[:1].isupper(), s.name, repr(s)))


def symbols_in(formula: Formula) -> list[Symbol]:
    """Returns every variable of the formula, the free ones first."""
    bound = [unnamed(node).data for node in walk(formula) if node.op == "var"]
    return list(dict.fromkeys([*free_symbols(formula), *bound]))
