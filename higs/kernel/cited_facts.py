"""The textbook facts that proofs may cite. They are not proved here, so each result lists those it uses."""

from types import MappingProxyType
from typing import NamedTuple

from higs.kernel.definitions import definite, detectable, eigenpair, fresh_column, invertible, semidefinite
from higs.kernel.syntax import Formula, Symbol, Term, all_of, exists, forall, implies, term, var


class Citation(NamedTuple):
    """A textbook fact: what it says in words, where it is proved, and its formula."""

    summary: str
    source: str
    statement: Formula


def exp(X: Term) -> Term:
    """Returns the exponential of the matrix X. Only the cited facts say anything about it."""
    return Term("exp", (X,))


def cos(a: Term) -> Term:
    """Returns the cosine of the scalar `a`. Only the cited facts say anything about it."""
    return Term("cos", (a,))


def sin(a: Term) -> Term:
    """Returns the sine of the scalar `a`. Only the cited facts say anything about it."""
    return Term("sin", (a,))


A, P, U, X, Y = (var(Symbol(name, ("n", "n"))) for name in "APUXY")
B, C = var(Symbol("B", ("n", "p"))), var(Symbol("C", ("p", "n")))
v, w, x, u = fresh_column("v", "n"), fresh_column("w", "n"), fresh_column("x", "n"), fresh_column("u", "p")
V = var(Symbol("V", kind="function", domain=("n",)))
after = A @ x + B @ u
supply = u.T @ (C @ after - C @ x)
a, rho, epsilon = fresh_column("a", 1), fresh_column("rho", 1), fresh_column("epsilon", 1)
Gs = var(Symbol("G", ("n", "n"), "sequence"))
t, T = fresh_column("t", 1, kind="time"), fresh_column("T", 1, kind="time")

_FACTS = {
    "injective-is-invertible": Citation(
        "A square matrix that maps no nonzero vector to zero has an inverse.",
        "Mathlib, Matrix.mulVec_injective_iff_isUnit",
        implies(forall(v, implies(X @ v == 0, v == 0)), invertible(X)),
    ),
    "rayleigh-bound": Citation(
        "Any quadratic form is at most a constant times a positive definite one.",
        "The generalised Rayleigh quotient is bounded. Proved in Coq, in higs/coq/library/Facts.v",
        implies(definite(Y), exists(a, (a > 0) & forall(v, v.T @ X @ v <= a * (v.T @ Y @ v)))),
    ),
    "least-eigenvalue": Citation(
        "A symmetric matrix has a real eigenvalue that bounds its quadratic form from below.",
        "The least value of the Rayleigh quotient is an eigenvalue. Proved in Coq, in higs/coq/library/Facts.v",
        implies(X.T == X, exists([a, v], all_of(v != 0, X @ v == a * v, forall(w, a * (w.T @ w) <= w.T @ X @ w)))),
    ),
    "detectability-lmi": Citation(
        "A detectable pair satisfies the discrete Lyapunov inequality for detectability.",
        "The matrix inequality for detectability. Proved in Coq, in higs/coq/library/Detectability.v",
        implies(detectable(A, C), exists(U, definite(U) & definite(U - A.T @ U @ A + C.T @ C))),
    ),
    "kernel-chain": Citation(
        "Nested null spaces cannot shrink for ever, since each step down lowers their dimension.",
        "Mathlib, IsArtinian.monotone_stabilizes, for the subspaces of a space of finite dimension",
        implies(
            forall([t, v], implies(Gs[t + 1] @ v == 0, Gs[t] @ v == 0)),
            exists(T, forall(v, implies(Gs[T] @ v == 0, Gs[T + 1] @ v == 0))),
        ),
    ),
    "available-storage": Citation(
        "If a linear system has a nonnegative storage function for the supply uᵀ(y⁺ − y), it has a quadratic one.",
        "The available storage is a quadratic form. Proved in Coq, in higs/coq/library/Storage.v",
        implies(
            forall(x, V(x) >= 0) & forall([x, u], V(after) - V(x) <= supply),
            exists(P, semidefinite(P) & forall([x, u], after.T @ P @ after / 2 - x.T @ P @ x / 2 <= supply)),
        ),
    ),
    "geometric-limit": Citation(
        "The powers of a number in [0, 1) tend to zero.",
        "Mathlib, tendsto_pow_atTop_nhds_zero_of_lt_one",
        implies(all_of(rho >= 0, rho < 1, epsilon > 0), exists(T, forall(t, rho ** (T + t) < epsilon))),
    ),
    "euler-formula": Citation(
        "Where X acts as multiplication by ia, exp X acts as multiplication by cos a + i sin a.",
        "Euler's formula (Mathlib, Complex.exp_mul_I), applied to the series of exp X on an eigenvector",
        implies(eigenpair(X, term(0), a, v, w), eigenpair(exp(X), cos(a), sin(a), v, w)),
    ),
    "trigonometry": Citation(
        "Pythagoras, the double-angle formulas, and the signs of sine and cosine on (0, 1].",
        "Mathlib, Real.sin_sq_add_cos_sq, sin_two_mul, cos_two_mul, sin_pos_of_pos_of_le_one, cos_pos_of_le_one",
        all_of(
            sin(a) ** 2 == 1 - cos(a) ** 2,
            sin(2 * a) == 2 * sin(a) * cos(a),
            cos(2 * a) == 2 * cos(a) ** 2 - 1,
            implies((a > 0) & (a <= 1), (sin(a) > 0) & (cos(a) > 0)),
        ),
    ),
}
FACTS = MappingProxyType(_FACTS)
