"""True matrix statements, each with a typo that makes it false. Both are model-written.

Each entry is a function of `slip(right, wrong)`, which picks one of the two. It returns the statement and then its
hypotheses.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from higs import (
    Formula,
    Term,
    block,
    definite,
    exponentially_stable,
    eye,
    implies,
    inv,
    invertible,
    scalars,
    semidefinite,
    square,
    system,
    variable,
)

Slip = Callable[[Any, Any], Any]
Planted = Mapping[str, Callable[[Slip], Sequence[Formula]]]

A, P, Q, X, Y, T = (variable(name, "n", "n") for name in "APQXYT")
B, S, N = (variable(name, "n", "m") for name in "BSN")
C, K, W = (variable(name, "m", "n") for name in "CKW")
D, R, M = (variable(name, "m", "m") for name in "DRM")
H, J, L, V = variable("H", "p", "n"), variable("J", "p", "m"), variable("L", "n", "p"), variable("V", "p", "p")
x, z, u, w = variable("x", "n"), variable("z", "n"), variable("u", "m"), variable("w", "m")
gamma, rho, tau, k, eps = scalars("gamma rho tau k eps")
I, Im, Ip = eye("n"), eye("m"), eye("p")
after, y, output = A @ x + B @ u, C @ x + D @ u, H @ x + J @ u
SYMMETRIC = P == P.T
GAIN = inv(R + B.T @ P @ B) @ B.T @ P @ A


def form(Z: Term, v: Term) -> Term:
    return v.T @ Z @ v


def symmetric(corner: Term, side: Term, last: Term) -> Any:
    return block([[corner, side], [side.T, last]])


def gain_lmi(corner: Term, side: Term, last: Term) -> Any:
    """The bounded-real matrix, from the parts that the output contributes."""
    return symmetric(P - A.T @ P @ A - corner, -A.T @ P @ B - side, last - B.T @ P @ B)


def riccati(F: Term, middle: Term) -> Formula:
    return P == Q + F - A.T @ P @ B @ middle @ B.T @ P @ A


CHANGE = form(P, after) - form(P, x)
PASSIVE = CHANGE <= 2 * (u.T @ y)
BOUNDED = CHANGE + square(output) <= gamma**2 * square(u)
SECTOR = u.T @ (k * (C @ x) - u) >= 0
LQ = [definite(P), definite(R), semidefinite(Q)]

PLANTED: Planted = {
    "kyp-transposed": lambda slip: [
        PASSIVE,
        semidefinite(symmetric(P - slip(A.T @ P @ A, A @ P @ A.T), C.T - A.T @ P @ B, D + D.T - B.T @ P @ B)),
        definite(P),
    ],
    "kyp-cross-term": lambda slip: [
        PASSIVE,
        semidefinite(symmetric(P - A.T @ P @ A, C.T - slip(A.T, A) @ P @ B, D + D.T - B.T @ P @ B)),
        definite(P),
    ],
    "kyp-factor": lambda slip: [
        CHANGE <= slip(2, 1) * (u.T @ y),
        semidefinite(symmetric(P - A.T @ P @ A, C.T - A.T @ P @ B, D + D.T - B.T @ P @ B)),
        definite(P),
    ],
    "kyp-continuous": lambda slip: [
        x.T @ P @ after <= u.T @ y,
        semidefinite(symmetric(-slip(A.T @ P + P @ A, A @ P + P @ A.T), C.T - P @ B, D + D.T)),
        definite(P),
    ],
    "kyp-no-feedthrough": lambda slip: [
        x.T @ P @ after <= u.T @ C @ x,
        semidefinite(symmetric(-slip(A.T @ P + P @ A, A @ P + P @ A.T), C.T - P @ B, 0 * Im)),
        definite(P),
    ],
    "kyp-equations": lambda slip: [
        PASSIVE,
        P - A.T @ P @ A == W.T @ W,
        C.T - A.T @ P @ B == W.T @ slip(M, M.T),
        D + D.T - B.T @ P @ B == M.T @ M,
        definite(P),
    ],
    "bounded-real-transposed": lambda slip: [
        BOUNDED,
        semidefinite(
            symmetric(
                P - slip(A.T @ P @ A, A @ P @ A.T) - H.T @ H,
                -A.T @ P @ B - H.T @ J,
                gamma**2 * Im - J.T @ J - B.T @ P @ B,
            )
        ),
        definite(P),
    ],
    "bounded-real-sign": lambda slip: [
        BOUNDED,
        definite(gain_lmi(H.T @ H, slip(1, -1) * H.T @ J, gamma**2 * Im - J.T @ J)),
        definite(P),
    ],
    "bounded-real-square": lambda slip: [
        CHANGE + square(y) <= gamma**2 * square(u),
        definite(gain_lmi(C.T @ C, C.T @ D, gamma**2 * Im - slip(D.T @ D, D @ D.T))),
        definite(P),
    ],
    "bounded-real-three-blocks": lambda slip: [
        2 * (x.T @ P @ after) + square(output) / gamma <= gamma * square(u),
        definite(
            -block(
                [[A.T @ P + P @ A, slip(P @ B, B), H.T], [slip(B.T @ P, B.T), -gamma * Im, J.T], [H, J, -gamma * Ip]]
            )
        ),
        definite(P),
    ],
    "bounded-real-four-blocks": lambda slip: [
        BOUNDED,
        definite(
            block(
                [
                    [P, 0, slip(A.T @ P, P @ A.T), H.T],
                    [0, gamma**2 * Im, B.T @ P, J.T],
                    [slip(P @ A, A @ P), P @ B, P, 0],
                    [H, J, 0, Ip],
                ]
            )
        ),
    ],
    "schur-inverse": lambda slip: [
        semidefinite(Q - S @ slip(inv(R), R) @ S.T),
        semidefinite(symmetric(Q, S, R)),
        definite(R),
    ],
    "schur-transposed": lambda slip: [
        definite(Q - slip(X @ inv(P) @ X.T, X.T @ inv(P) @ X)),
        definite(symmetric(Q, X, P)),
    ],
    "schur-converse": lambda slip: [
        definite(symmetric(Q, X, P)),
        definite(Q),
        definite(P - slip(X.T @ inv(Q) @ X, X @ inv(Q) @ X.T)),
    ],
    "woodbury-sign": lambda slip: [
        (P + B @ R @ B.T) @ (inv(P) - inv(P) @ B @ inv(inv(R) + slip(1, -1) * B.T @ inv(P) @ B) @ B.T @ inv(P)) == I,
        definite(P),
        definite(R),
    ],
    "riccati-transposed": lambda slip: [
        form(P, (A - B @ GAIN) @ x) <= form(P, x),
        riccati(slip(A.T @ P @ A, A @ P @ A.T), inv(R + B.T @ P @ B)),
        *LQ,
    ],
    "riccati-inverse": lambda slip: [
        CHANGE + form(Q, x) + form(R, u) >= 0,
        riccati(A.T @ P @ A, slip(inv(R + B.T @ P @ B), R + B.T @ P @ B)),
        *LQ,
    ],
    "riccati-gain": lambda slip: [
        form(P, (A - B @ K) @ x) - form(P, x) == -form(Q, x) - form(R, K @ x),
        riccati(A.T @ P @ A, inv(R + B.T @ P @ B)),
        K == inv(R + B.T @ P @ B) @ B.T @ slip(P @ A, A @ P),
        *LQ,
    ],
    "riccati-continuous": lambda slip: [
        x.T @ P @ (A - B @ inv(R) @ B.T @ P) @ x <= 0,
        slip(A.T @ P + P @ A, A @ P + P @ A.T) - P @ B @ inv(R) @ B.T @ P + Q == 0,
        *LQ,
    ],
    "lyapunov-equation": lambda slip: [
        form(P, A @ x) <= form(P, x),
        slip(A.T @ P @ A, A @ P @ A.T) - P + Q == 0,
        definite(P),
        definite(Q),
    ],
    "lyapunov-feedback": lambda slip: [
        form(inv(X), (A + B @ W @ inv(X)) @ x) <= form(inv(X), x),
        definite(symmetric(X, (slip(A @ X, X @ A) + B @ W).T, X)),
    ],
    "lyapunov-observer": lambda slip: [
        exponentially_stable(system("the error", {x: (A - slip(inv(P), P) @ L @ H) @ x})),
        definite(symmetric(P, (P @ A - L @ H).T, P)),
    ],
    "lyapunov-slack": lambda slip: [
        definite(P - A.T @ P @ A),
        definite(symmetric(P, slip(A.T @ T.T, T.T @ A.T), T + T.T - P)),
    ],
    "circle-sign": lambda slip: [
        implies(SECTOR, CHANGE <= 0),
        definite(symmetric(P - A.T @ P @ A, -A.T @ P @ B - slip(1, -1) * k * C.T, 2 * Im - B.T @ P @ B)),
        definite(P),
    ],
    "circle-multiplier": lambda slip: [
        implies(u.T @ M @ (C @ x - u) >= 0, CHANGE <= 0),
        definite(symmetric(P - A.T @ P @ A, -A.T @ P @ B - C.T @ slip(M.T, M), M + M.T - B.T @ P @ B)),
        definite(P),
    ],
    "circle-stability": lambda slip: [
        exponentially_stable(system("the loop", {x: after}, inputs=[u], such_that=SECTOR)),
        definite(symmetric(P - A.T @ P @ A, -slip(A.T, A) @ P @ B - k * C.T, 2 * Im - B.T @ P @ B)),
        definite(P),
    ],
    "s-procedure-sign": lambda slip: [
        implies(form(Y, x) >= 0, form(X, x) >= 0),
        semidefinite(X - slip(1, -1) * tau * Y),
        tau >= 0,
    ],
    "s-procedure-ellipsoid": lambda slip: [
        implies((form(P, x) <= 1) & (square(u) <= 1), form(P, after) <= 1),
        semidefinite(symmetric(tau * P - A.T @ P @ A, -slip(A.T @ P, P @ A.T) @ B, (1 - tau) * Im - B.T @ P @ B)),
        definite(P),
        (tau > 0) & (tau < 1),
    ],
    "young-swapped": lambda slip: [
        semidefinite(X.T @ P @ X + slip(Y.T @ inv(P) @ Y, Y @ inv(P) @ Y.T) - X.T @ Y - Y.T @ X),
        definite(P),
    ],
    "nilpotent-index": lambda slip: [slip(A @ A @ A @ P, A @ A @ P) == 0, A @ A @ A == 0, invertible(P)],
}


# These were written once the search was finished.
LATER: Planted = {
    "negative-imaginary": lambda slip: [
        form(P, after) - form(P, x) <= 2 * (u.T @ C @ (after - x)),
        semidefinite(P - A.T @ P @ A),
        C == B.T @ inv(I - slip(A.T, A)) @ P,
        definite(P),
        invertible(I - A),
    ],
    "kalman-update": lambda slip: [
        (I - L @ H) @ P @ (I - L @ H).T + L @ V @ L.T == slip((I - L @ H) @ P, P @ (I - L @ H)),
        L == P @ H.T @ inv(H @ P @ H.T + V),
        definite(P),
        definite(V),
    ],
    "dual-kyp": lambda slip: [
        form(inv(X), after) - form(inv(X), x) <= 2 * (u.T @ y),
        definite(block([[X, X @ C.T, slip(X @ A.T, A.T @ X)], [C @ X, D + D.T, B.T], [slip(A @ X, X @ A), B, X]])),
    ],
    "output-strict-passivity": lambda slip: [
        CHANGE <= 2 * (u.T @ y) - eps * square(y),
        semidefinite(gain_lmi(eps * C.T @ C, eps * C.T @ slip(D, D.T) - C.T, D + D.T - eps * D.T @ D)),
        definite(P),
        eps > 0,
    ],
    "decay-rate": lambda slip: [
        form(P, A @ x) <= rho**2 * form(P, x),
        semidefinite(symmetric(slip(rho**2, rho) * P, A.T @ P, P)),
        definite(P),
        (rho > 0) & (rho < 1),
    ],
    "finsler": lambda slip: [
        implies((C @ x == 0) & (x != 0), form(Q, x) > 0),
        definite(Q + slip(N @ C + C.T @ N.T, X @ N @ C @ X + X.T @ C.T @ N.T @ X.T)),
    ],
    "norm-bounded-uncertainty": lambda slip: [
        definite(Q - B @ M @ C - C.T @ M.T @ B.T),
        definite(Q - eps * B @ B.T - C.T @ C * slip(1 / eps, eps)),
        semidefinite(Im - M.T @ M),
        eps > 0,
    ],
    # This typo is harmless: the equation makes BBᵀP² symmetric, and then BBᵀ commutes with P.
    "h-infinity-riccati": lambda slip: [
        2 * (x.T @ P @ after) + square(H @ x) <= gamma**2 * square(u),
        A.T @ P + P @ A + slip(P @ B @ B.T @ P, B @ B.T @ P @ P) / gamma**2 + H.T @ H == 0,
        definite(P),
        gamma > 0,
    ],
    "two-sector-bounds": lambda slip: [
        implies((u - K @ x).T @ (W @ x - u) >= 0, CHANGE <= 0),
        semidefinite(
            symmetric(
                P - A.T @ P @ A + slip(1, 2) * (K.T @ W + W.T @ K), -A.T @ P @ B - (K + W).T, 2 * Im - B.T @ P @ B
            )
        ),
        definite(P),
    ],
    "gramian-similarity": lambda slip: [
        form(slip(T @ X @ T.T, T.T @ X @ T), (T @ A @ inv(T)).T @ z) <= form(slip(T @ X @ T.T, T.T @ X @ T), z),
        A @ X @ A.T - X + B @ B.T == 0,
        definite(X),
        invertible(T),
    ],
}


def originals(planted: Planted) -> dict[str, Sequence[Formula]]:
    """Returns the true statements."""
    return {name: write(lambda right, _: right) for name, write in planted.items()}


def misprints(planted: Planted) -> dict[str, Sequence[Formula]]:
    """Returns the statements with their typos."""
    return {name: write(lambda _, wrong: wrong) for name, write in planted.items()}
