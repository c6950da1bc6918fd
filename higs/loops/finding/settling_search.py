"""Replaces an accepted Lyapunov matrix by one with a shorter settling bound.

The matrix that first proves a rate is nearly singular in the user's coordinates, so its overshoot is huge. Two Riccati
equations give a far rounder one at any size, and for a small loop a semidefinite program goes on to the roundest.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from higs.loops import balls
from higs.loops.balls import Complexes, Floats
from higs.loops.checking.safe_figures import SETTLED
from higs.loops.finding import dense_programs, lyapunov_search, riccati
from higs.loops.finding.float_setting import as_floats
from higs.loops.finding.lyapunov_search import OneForm
from higs.loops.finding.offers import Offer
from higs.loops.finding.riccati import Found
from higs.loops.finding.time_and_progress import Effort
from higs.loops.finding.to_fractions import Change
from higs.loops.models.certificate import Decay, Lyapunov
from higs.loops.models.controller import Controller

MOST_STATES = 20  # for the semidefinite program, whose cost grows with the sixth power
FREQUENCIES = 8  # at which the room for a weight on |z|² is estimated


class Centred(NamedTuple):
    """The loop as z⁺ = Az + Bw, with the gaps σ = Cz + Dw and |w| ≤ |σ| in each channel."""

    A: Floats
    B: Floats
    C: Floats
    D: Floats


def shorten(proof: OneForm, accepted: Lyapunov, controller: Controller, effort: Effort, offer: Offer) -> None:
    """Offers matrices that settle sooner than the accepted one, the best first. `--tighten` keeps its rate."""
    effort.begin("lowering the overshoot")
    change, kh = Change(proof.scaled, controller), as_floats(controller.kh)
    T, best = balls.to_floats(change.T), proof.found.rate

    def steps(found: Found) -> float:
        top = np.linalg.eigvalsh(T.T @ found.X @ T)[-1]
        inverse = np.linalg.eigvalsh(change.back @ np.linalg.inv(found.X) @ change.back.T)[-1]
        return _steps(found.rate, np.sqrt(top) * np.sqrt(inverse))

    candidates, slope = _rounder(proof, best, T, change.back, effort.proceed)
    # Near the best rate the overshoot goes as one over the root of the distance to it, and `slope` tells that distance.
    length = min(map(steps, [proof.found, *candidates])) * -np.log(best)
    if not effort.tighten and slope > 1.5 * length:
        slower = 1 - (1 - best) * (1 - 0.5 / length + 0.5 / slope)
        candidates += _rounder(proof, slower, T, change.back, effort.proceed)[0]
    for found in sorted(candidates, key=steps):
        for claim, precisions in lyapunov_search.in_users_coordinates(found, proof.scaled, controller, kh, sharp=True):
            if not settles_sooner(claim, accepted):
                return
            if offer(claim, precisions):
                return


def settles_sooner(claim: Decay, other: Decay) -> bool:
    """Says whether the claim has a shorter settling bound than the other."""
    first, second = (_steps(float(c.rate), float(c.overshoot or math.inf)) for c in (claim, other))
    return first < second


def _steps(rate: float, overshoot: float) -> float:
    steps = float(np.log(float(SETTLED) / overshoot) / np.log(rate))
    return steps if steps > 0 else math.inf


def _rounder(
    proof: OneForm, rate: float, T: Floats, back: Floats, proceed: Callable[[], None]
) -> tuple[list[Found], float]:
    """Returns well-conditioned matrices for the rate, and the slope of the overshoot.

    That is the fall of its logarithm with the share of 1 − ρ that is given up. Only the program measures it: a larger
    loop keeps its rate, unless the Riccati equations fail there.
    """
    loop = _centred(proof)
    balanced = _between_riccati_solutions(loop, rate, T, back)
    if balanced is None:
        return [], math.inf
    candidates = [Found(rate, balanced.T @ balanced, proof.found.multiplier)]
    if len(T) > MOST_STATES:
        return candidates, 0
    inverse = np.linalg.inv(balanced)
    A, B, C, D = loop
    moved = Centred(balanced @ A @ inverse, balanced @ B, C @ inverse, D)
    X, factors, slope = _roundest(moved, rate, back @ inverse, proceed)
    if np.isfinite(X).all() and (factors > 0).all():
        candidates.append(Found(rate, balanced.T @ X @ balanced, proof.found.multiplier * factors))
    return candidates, slope


def _centred(proof: OneForm) -> Centred:
    """Returns the loop about the middle of each sector, with each channel scaled so that its multiplier is 1."""
    loop, H, J = proof.loop, proof.loop.H, proof.feedthrough
    middle, radius = np.diag(1 + loop.least) / 2, (1 - loop.least) / 2
    weights = radius * np.sqrt(proof.found.multiplier)
    by_state, by_w = (np.linalg.solve(np.eye(len(J)) - middle @ J, M) for M in (middle @ H, np.diag(radius / weights)))
    scale = weights[:, None]
    return Centred(loop.F + loop.E @ by_state, loop.E @ by_w, scale * (H + J @ by_state), scale * (J @ by_w))


def _between_riccati_solutions(loop: Centred, rate: float, T: Floats, back: Floats) -> Floats | None:
    """Returns a U for which UᵀU proves the rate, and is neither very small nor very large beside the user's |z|².

    A weight on |z|² holds X up, and one in the dual equation holds it down. The geometric mean of two Lyapunov
    matrices is another, and it gets the benefit of both.
    """
    A, B, C, D = loop
    into, out = (np.linalg.inv(np.linalg.cholesky(np.eye(len(D)) - M)) for M in (D.T @ D, D @ D.T))
    A, B, C = (A + B @ into.T @ into @ D.T @ C) / rate, B @ into.T, out @ C / rate  # the same inequality, with no D
    poles = np.linalg.eigvals(A + B @ C), np.linalg.eigvals(A - B @ C), np.linalg.eigvals(A)
    upper: Complexes = np.concatenate([some[some.imag >= 0] for some in poles]).astype(complex)
    angles = np.unique(np.append(np.angle(upper[np.argsort(-abs(upper))[:FREQUENCIES]]), 0))
    X = riccati.with_state_weight(A, B, C, back, angles, 1 - rate)
    P = None if X is None else riccati.with_state_weight(A.T, C.T, B.T, T.T, angles, 1 - rate)
    if X is None or P is None:
        return None
    return balancing(*np.linalg.cholesky(np.stack([X, P])))


def balancing(left: Floats, right: Floats) -> Floats:
    """Returns a U for which UᵀU is the geometric mean of left·leftᵀ and the inverse of right·rightᵀ."""
    vectors, values, _ = np.linalg.svd(left.T @ right)
    U: Floats = (left @ vectors / np.sqrt(values)).T
    return U


def _roundest(loop: Centred, rate: float, back: Floats, proceed: Callable[[], None]) -> tuple[Floats, Floats, float]:
    """Returns the X and the multipliers with nearly the least overshoot, and its slope as in `_rounder`.

    X = I must prove the rate, with multipliers of 1. The program finds the largest a with a·|z|² ≤ X ≤ |z|².
    """
    A, B, C, D = loop
    n, p = B.shape
    _, lengths, axes = np.linalg.svd(back)
    floor, root = lengths / lengths[0], lengths[-1] / lengths  # In these axes, the user's |z|² is diagonal.
    own, step, gaps, w = axes @ np.eye(n, n + p), axes @ np.hstack([A, B]), np.hstack([C, D]), np.eye(n + p)[n:]
    i, j = np.tril_indices(n)
    basis = np.zeros((len(i), n, n))
    basis[np.arange(len(i)), i, j] = basis[np.arange(len(i)), j, i] = 1
    # The unknowns are a, X and the multipliers. The blocks are the fall, the floor and the ceiling.
    terms, of_X = np.zeros((1 + len(i) + p, 3, n + p, n + p)), slice(1, -p)
    terms[0, 1, :n, :n] = -np.diag(floor**2)
    terms[of_X, 0] = rate**2 * own.T @ basis @ own - step.T @ basis @ step
    terms[of_X, 1, :n, :n] = basis
    terms[of_X, 2, :n, :n] = -np.outer(root, root) * basis / 2
    terms[-p:, 0] = w[:, :, None] * w[:, None, :] - gaps[:, :, None] * gaps[:, None, :]
    constant = np.stack([np.zeros((n + p, n + p)), w.T @ w, np.eye(n + p)])
    y, dual = dense_programs.maximise(constant, terms, np.concatenate([[0.5], i == j, np.ones(p)]), proceed)
    X = np.tensordot(y[of_X], basis, 1)
    return axes.T @ X @ axes, y[-p:], float(rate * (1 - rate) * np.vdot(dual[0], own.T @ X @ own) / y[0])
