"""The notions of linear algebra and linear systems that cited facts are stated in."""

from higs.kernel.syntax import (
    Dim,
    Formula,
    Kind,
    Node,
    Symbol,
    Term,
    all_of,
    eye,
    forall,
    fresh,
    implies,
    inv,
    named,
    unnamed,
    var,
)


def fresh_column(name: str, rows: Dim, *avoid: Node, kind: Kind = "real") -> Term:
    """Returns a column variable that is not free in any of `avoid`."""
    return var(fresh(Symbol(name, (rows, 1), kind), (s for node in avoid for s in node.free)))


def square(v: Term) -> Term:
    """Returns the squared Euclidean length of a column."""
    return named("|·|²", v.T @ v, v)


def semidefinite(Y: Term) -> Formula:
    """States Y ⪰ 0: Y is symmetric, with vᵀYv ≥ 0 for every v."""
    v = fresh_column("v", Y.shape[0], Y)
    return named("⪰ 0", (Y.T == Y) & forall(v, v.T @ Y @ v >= 0), Y)


def definite(Y: Term) -> Formula:
    """States Y ≻ 0: Y is symmetric, with vᵀYv > 0 for every v ≠ 0."""
    v = fresh_column("v", Y.shape[0], Y)
    return named("≻ 0", (Y.T == Y) & forall(v, (v.T @ Y @ v >= 0) & implies(v.T @ Y @ v == 0, v == 0)), Y)


def invertible(X: Term) -> Formula:
    """States that X has an inverse, that is det X ≠ 0."""
    return named("invertible", (inv(X) @ X == eye(X.shape[0])) & (X @ inv(X) == eye(X.shape[0])), X)


def observable(A: Term, C: Term) -> Formula:
    """States that (A, C) is observable: only the zero state gives zero output for ever."""
    v, t = fresh_column("v", A.shape[0], A, C), fresh_column("j", 1, A, C, kind="time")
    return named("observable", forall(v, implies(forall(t, C @ A**t @ v == 0), v == 0)), A, C)


def controllable(A: Term, B: Term) -> Formula:
    """States that (A, B) is controllable: no direction is orthogonal to all of B, AB, A²B, …"""
    return named("controllable", unnamed(observable(A.T, B.T)), A, B)


def eigenpair(A: Term, a: Term, b: Term, v: Term, w: Term) -> Formula:
    """States A(v + i·w) = (a + i·b)(v + i·w), in real arithmetic."""
    return (A @ v == a * v - b * w) & (A @ w == b * v + a * w)


def detectable(A: Term, C: Term) -> Formula:
    """States that (A, C) is detectable, by the eigenvector test: C sees every mode on or outside the unit circle."""
    a, b = (fresh_column(name, 1, A, C) for name in "ab")
    v, w = (fresh_column(name, A.shape[0], A, C) for name in "vw")
    hidden = all_of(eigenpair(A, a, b, v, w), C @ v == 0, C @ w == 0, a**2 + b**2 >= 1)
    return named("detectable", forall([a, b, v, w], implies(hidden, (v == 0) & (w == 0))), A, C)
