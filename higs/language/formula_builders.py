"""The functions that statements are written with: the kernel's, with their arguments checked, and a few more."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

from higs.kernel import definitions, syntax
from higs.kernel.syntax import SCALAR, Dim, Formula, N, Node, Operand, Rejected, Term
from higs.language import block_matrices
from higs.language.argument_checks import (
    Mistake,
    as_dimension,
    as_formula,
    as_name,
    as_term,
    as_variables,
    described,
    with_usage,
)
from higs.language.block_matrices import Block
from higs.language.python_operators import subtracts


@with_usage
def all_of(*formulas: Formula) -> Formula:
    """States that all the `formulas` hold.

    With none, it is true.
    """
    return syntax.all_of(*map(as_formula, formulas))


@with_usage
def implies(premise: Formula, conclusion: Formula) -> Formula:
    """States that if `premise`, then `conclusion`."""
    return syntax.implies(as_formula(premise), as_formula(conclusion))


@with_usage
def iff(left: Formula, right: Formula) -> Formula:
    """States `left` if and only if `right`."""
    return syntax.iff(as_formula(left), as_formula(right))


@with_usage
def forall(variables: Term | Sequence[Term], body: Formula) -> Formula:
    """States `body` for all values of `variables`, which is one variable or a list."""
    return syntax.forall(as_variables(variables), as_formula(body))


@with_usage
def exists(variables: Term | Sequence[Term], body: Formula) -> Formula:
    """States `body` for some values of `variables`.

    That is one variable or a list.
    """
    return syntax.exists(as_variables(variables), as_formula(body))


@with_usage
def named(label: str, meaning: N, *shown: Node) -> N:
    """Returns the term or formula `meaning`, which then prints as `label`, with any `shown` terms as its arguments.

    An example is `named("k", -1 / D)`. `higs explain` prints the name with its meaning.
    """
    parts: list[Any] = [part if isinstance(part, Node) else as_term(part) for part in (meaning, *shown)]
    return syntax.named(as_name(label), *parts)  # type: ignore[no-any-return]


@with_usage
def eye(size: Dim) -> Term:
    """Returns the identity matrix of this `size`."""
    return syntax.eye(as_dimension(size))


@with_usage
def matrix(rows: Sequence[Sequence[Operand]]) -> Term:
    """Returns a matrix of fixed size from `rows` of scalars, or of smaller such matrices."""
    entries = block_matrices.as_rows(rows)
    if all(entry.shape == SCALAR for row in entries for entry in row):
        return syntax.matrix(entries)
    return block_matrices.assembled(block_matrices.block(entries))


@with_usage
def inv(square: Operand) -> Term:
    """Returns the inverse of `square`, which is unspecified if that is singular.

    So nothing can be proved about it until the matrix is known to have one.
    """
    return syntax.inv(_square_matrix(square, "have an inverse"))


@with_usage
def square(v: Operand | Block) -> Term:
    """Returns the squared Euclidean length of the column `v`."""
    return block_matrices.square(v) if isinstance(v, Block) else definitions.square(as_term(v))


@with_usage
def semidefinite(Y: Term | Block) -> Formula:
    """States that `Y` is symmetric and positive semidefinite.

    That is Y ⪰ 0: vᵀYv ≥ 0 for every v.
    """
    if isinstance(Y, Block):
        return block_matrices.definiteness(Y, strictly=False)
    return definitions.semidefinite(_square_matrix(Y, "be semidefinite"))


@with_usage
def definite(Y: Term | Block) -> Formula:
    """States that `Y` is symmetric and positive definite.

    That is Y ≻ 0: vᵀYv > 0 for every v ≠ 0.
    """
    if isinstance(Y, Block):
        return block_matrices.definiteness(Y, strictly=True)
    return definitions.definite(_square_matrix(Y, "be definite"))


@with_usage
def invertible(X: Term) -> Formula:
    """States that `X` has an inverse."""
    return definitions.invertible(_square_matrix(X, "be invertible"))


@with_usage
def observable(A: Term, C: Term) -> Formula:
    """States that (`A`, `C`) is observable.

    Only the zero state gives zero output for ever.
    """
    return definitions.observable(_square_matrix(A, "be the A of a pair"), as_term(C))


@with_usage
def controllable(A: Term, B: Term) -> Formula:
    """States that (`A`, `B`) is controllable.

    No direction is orthogonal to all of B, AB, A²B, …
    """
    return definitions.controllable(_square_matrix(A, "be the A of a pair"), as_term(B))


@with_usage
def minimum(*values: Operand) -> Term:
    """Returns the least of two or more scalar `values`."""
    scalars = _scalars(values)
    return syntax.named("min(·)", reduce(lambda a, b: (a + b - abs(a - b)) / 2, scalars), *scalars)


@with_usage
def maximum(*values: Operand) -> Term:
    """Returns the greatest of two or more scalar `values`."""
    scalars = _scalars(values)
    return syntax.named("max(·)", reduce(lambda a, b: (a + b + abs(a - b)) / 2, scalars), *scalars)


@with_usage
def total(index: Term, count: Operand, summand: Operand) -> Term:
    """Returns the sum of `summand` as the time `index` runs from 0 to `count` − 1.

    An example is `total(j, t, y[j])`. The count is a sum of times and naturals.
    """
    count = as_term(count)
    if subtracts(count):
        raise Mistake("a count cannot subtract; total(j, t, …) already ends at j = t − 1")
    try:
        return Term("total", (_over_time(index, summand), count))
    except Mistake:
        raise
    except Rejected:
        raise Mistake(f"the number of terms is a sum of times and naturals, such as t + 1, not {count!r}") from None


@with_usage
def tends_to_zero(t: Term, value: Operand) -> Formula:
    """States that `value` tends to zero as the time `t` grows.

    An example is `tends_to_zero(t, y[t])`. For each ε > 0, its squared length is below ε from some time on. A matrix
    tends to zero if its product with every column does.
    """
    run = _over_time(t, value)
    value = run.args[1]
    if t.data not in value.free and any(symbol.kind == "time" for symbol in value.free):
        raise Mistake(f"{value!r} does not mention {t!r}, which is the time that is to grow")
    if value.shape[1] != 1:
        v = definitions.fresh_column("v", value.shape[1], value)
        return syntax.named("→ 0", syntax.forall(v, tends_to_zero(t, value @ v)), run)
    epsilon, late = (
        definitions.fresh_column("epsilon", 1, value),
        definitions.fresh_column("T", 1, t, value, kind="time"),
    )
    small = definitions.square(syntax.applied(run, late + t)) < epsilon
    settles = syntax.exists(late, syntax.forall(t, small))
    return syntax.named("→ 0", syntax.forall(epsilon, syntax.implies(epsilon > 0, settles)), run)


def _over_time(t: Term, value: Operand) -> Term:
    """Returns the sequence whose entry at each time t is the value."""
    if not (isinstance(t, Term) and t.op == "var" and t.data.kind == "time"):
        raise Mistake(f'the first argument is a variable that comes from time("j"), not {described(t)}')
    value = as_term(value)
    if syntax.parameters(value):
        raise Mistake(f"{value!r} needs its index or its arguments, as in y[{t!r}] or V(x[{t!r}])")
    return Term("lambda", (t, value))


def _scalars(values: Sequence[Operand]) -> list[Term]:
    if len(values) < 2 or any(as_term(value).shape != SCALAR for value in values):
        raise Mistake("minimum and maximum take two or more scalars, as in maximum(a, 0)")
    return [as_term(value) for value in values]


def _square_matrix(value: object, purpose: str) -> Term:
    X = as_term(value)
    if X.shape[0] != X.shape[1]:
        raise Mistake(f"only a square matrix can {purpose}, and {X!r} has shape {X.shape}")
    return X
