"""Finds a quadratic Lyapunov function for z⁺ = (F + EθH)z, with each channel's θ anywhere in [least, 1].

Centring the interval turns the question into the bounded-real lemma, so one Riccati equation settles
each trial rate in O(n³). No semidefinite solver is needed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from higs.loops import deadline
from higs.loops.balls import Floats

FINEST_GAP = 1e-12  # the smallest 1 − ρ worth trying in double precision
TOLERANCE = 0.03  # on 1 − ρ, relative


@dataclass(frozen=True)
class Inclusion:
    """The loop z⁺ = (F + EθH)z, with each channel's θ anywhere in [least, 1]."""

    F: Floats
    E: Floats
    H: Floats
    least: Floats  # ω/(ω + k) for each channel

    @staticmethod
    def from_plant(A: Floats, B: Floats, C: Floats, kh: Floats, wh: Floats) -> "Inclusion":
        """Returns the inclusion of the plant (A, B, C) in feedback with these elements."""
        one = np.eye(len(kh))
        F = np.block([[A, B], [np.zeros_like(C), one]])
        return Inclusion(F, np.vstack([B, one]), np.hstack([kh[:, None] * C, -one]), wh / (wh + kh))

    def at(self, position: float) -> Floats:
        """Returns the loop matrix with every θ at the same position, from 0 to 1, in its interval."""
        return self.F + (self.E * (self.least + position * (1 - self.least))) @ self.H

    @cached_property
    def poles(self) -> list[NDArray[Any]]:
        """The loop's poles with θ fixed at each end of its interval, and in the middle."""
        return [np.linalg.eigvals(self.at(position)) for position in (0, 0.5, 1)]

    @property
    def slowest(self) -> complex:
        """The largest eigenvalue over a few fixed θ. No rate below its modulus can be certified."""
        poles = np.concatenate(self.poles)
        return complex(poles[np.argmax(abs(poles))])


class Found(NamedTuple):
    """A rate, with the form and the multipliers in floats that seem to prove it."""

    rate: float
    X: Floats
    multiplier: Floats  # of each channel's sector inequality (Δ − least·σ)(σ − Δ) ≥ 0


def best_rate(loop: Inclusion, weights: Floats, proceed: Callable[[], None] = lambda: None) -> Found | None:
    """Returns nearly the best rate for the channel weights, by bisection on the logarithm of 1 − ρ."""
    high = min(1 - abs(loop.slowest), 0.99)
    gap, best = high * (1 - TOLERANCE), None
    shrink = 0.8
    while gap > FINEST_GAP:
        proceed()
        found = solve(loop, weights, 1 - gap)
        if found:
            best = found
        else:
            high = gap
        if best is None:
            gap *= shrink
            if shrink > 0.1:
                shrink = shrink**2
        elif 1 - best.rate >= high * (1 - 1.5 * TOLERANCE):
            break
        else:
            gap = float(np.sqrt((1 - best.rate) * high))
    return best


def solve(loop: Inclusion, weights: Floats, rate: float) -> Found | None:
    """Returns a Lyapunov matrix for this rate, with a margin that survives rounding, if the iteration finds one."""
    gap, radius = 1 - rate, (1 - loop.least) / 2
    inner = rate - gap * TOLERANCE / 4
    centre, B, C = loop.at(0.5), loop.E * (radius / weights), weights[:, None] * loop.H
    size = np.linalg.norm(C) / np.linalg.norm(B)
    for floor in (1e-4, 1e-7):  # A little of every state in the output keeps X well away from singular.
        Q = C.T @ C + floor * gap * size * min(1, gap * 100) * np.eye(len(centre))
        X = _doubling(centre / inner, B @ B.T / inner**2, Q, gap)
        if X is not None:
            X = X / inner**2
            if _has_slack(centre, B, C, X, rate) and _is_definite(X):
                return Found(rate, X, (weights / radius) ** 2)
    return None


def with_state_weight(A: Floats, B: Floats, C: Floats, R: Floats, angles: Floats, gap: float) -> Floats | None:
    """Returns an X with |z|²_X − |Az + Bw|²_X ≥ |Cz|² − |w|² + ε·|Rz|², for nearly the largest ε that allows one.

    The frequency response at these angles gives a bound on ε to start from.
    """
    one, largest = np.eye(B.shape[1]), 0.0
    for angle in angles:
        deadline.look(len(A))
        z = np.linalg.solve(np.exp(1j * angle) * np.eye(len(A)) - A, B)
        seen, weighted = C @ z, R @ z
        largest = max(largest, np.linalg.solve(one - seen.conj().T @ seen, weighted.conj().T @ weighted).trace().real)
    for share in (1 / 2, 1 / 8, 1 / 64, 1 / 1024) if largest > 0 else ():
        X = _doubling(A, B @ B.T, C.T @ C + share / largest * R.T @ R, gap)
        if X is not None and _is_definite(X) and _is_definite(one - B.T @ X @ B):
            return X
    return None


def bounded_real(A: Floats, B: Floats, C: Floats, D: Floats, floor: float) -> Floats | None:
    """Returns the least X with |z|²_X − |Az + Bw|²_X ≥ |Cz + Dw|² − |w|² + floor·|z|², if the iteration finds one."""
    R = np.eye(B.shape[1]) - D.T @ D
    if not _is_definite(R):
        return None
    worst = np.linalg.solve(R, D.T @ C)  # the w that gains most in one step
    Q = C.T @ C + C.T @ D @ worst + floor * np.eye(len(A))
    X = _doubling(A + B @ worst, B @ np.linalg.solve(R, B.T), Q, FINEST_GAP**0.5)
    return X if X is not None and _is_definite(X) and _is_definite(R - B.T @ X @ B) else None


def solve_indefinite(loop: Inclusion, rate: float) -> Found | None:
    """Solves the same inequality at a rate above 1. X has a negative direction for each pole beyond the rate."""
    if len({int((abs(poles) > rate).sum()) for poles in loop.poles}) > 1:
        return None  # For some fixed θ a pole lies on the circle.
    gap, radius = min(rate - 1, 1), (1 - loop.least) / 2
    centre, B, C = loop.at(0.5), loop.E * radius, loop.H
    size = np.linalg.norm(C) / np.linalg.norm(B)
    for floor in (1e-3, 1e-7):
        Q = C.T @ C + floor * gap * size * min(1, gap * 100) * np.eye(len(centre))
        X = _doubling(centre / rate, B @ B.T / rate**2, Q, gap, increasing=False)
        if X is not None and _has_slack(centre, B, C, X / rate**2, rate):
            return Found(rate, X / rate**2, radius**-2)
    return None


def _has_slack(centre: Floats, B: Floats, C: Floats, X: Floats, rate: float) -> bool:
    both = np.hstack([centre, B])
    return _is_definite(np.block([[rate**2 * X - C.T @ C, 0 * B], [0 * C, np.eye(len(C))]]) - both.T @ X @ both)


def _doubling(A: Floats, G: Floats, X: Floats, gap: float, *, increasing: bool = True) -> Floats | None:
    """Returns the limit of X ← Q + AᵀX(I − GX)⁻¹A from X = Q. Each pass doubles the number of steps taken."""
    n = len(A)
    with np.errstate(all="ignore"):
        for _ in range(int(np.log2(1 / gap)) + 16):
            deadline.look(n)
            try:
                solved = np.linalg.solve(np.eye(n) - G @ X, np.hstack([A, G]))
            except np.linalg.LinAlgError:
                return None
            growth = A.T @ X @ solved[:, :n]
            G, A = G + A @ solved[:, n:] @ A.T, A @ solved[:, :n]
            X, G = X + (growth + growth.T) / 2, (G + G.T) / 2
            relative = np.diag(growth) / np.diag(X)
            if increasing and not (np.all(np.diag(X) > 0) and relative.min() > -1e-6):
                return None  # Past its escape time the iteration stops increasing.
            if (relative.max() if increasing else abs(growth).max() / abs(X).max()) < 1e-12:
                return np.asarray(X)
    return None


def _is_definite(Y: Floats) -> bool:
    try:
        return bool(np.all(np.isfinite(np.linalg.cholesky(Y))))
    except np.linalg.LinAlgError:
        return False
