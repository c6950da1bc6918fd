"""Improves a strictly feasible point of a small, dense semidefinite program, by a primal-dual interior-point method.

Loading Clarabel takes twenty times as long as deciding a small loop, and its answers are only nearly feasible.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from higs.loops.balls import Floats

MOST_STEPS = 30
TOLERANCE = 0.1  # on the objective, relative
STRIDE = 0.9  # the share of the way to the boundary that a step may go


def maximise(constant: Floats, terms: Floats, start: Floats, proceed: Callable[[], None]) -> tuple[Floats, Floats]:
    """Returns a y with nearly the largest y[0] for which constant + Σ yᵢ·terms[i] ≻ 0, and the dual matrices.

    `constant` and each term is a stack of blocks of one size. `start` is such a y, with y[0] > 0, and so is every step.
    """
    flat, goal = terms.reshape(len(terms), -1), np.eye(1, len(terms))[0]
    y, S = start, constant + np.tensordot(start, terms, 1)
    order = S.shape[0] * S.shape[1]
    Z = np.linalg.inv(S) * y[0]
    unmet = 1.0  # the share of the dual's first residual that is left
    with suppress(np.linalg.LinAlgError):  # Rounding ends the progress, and the latest point stands.
        for _ in range(MOST_STEPS):
            proceed()
            gap = np.vdot(S, Z)
            if gap < TOLERANCE * y[0] and unmet < TOLERANCE:
                break
            roots = np.linalg.inv(np.linalg.cholesky(np.stack([S, Z])))
            inverse = roots[0].mT @ roots[0]
            schur = flat @ (inverse @ terms @ Z).reshape(flat.shape).T
            target = np.zeros_like(S)
            for is_predictor in (True, False):
                dy = np.linalg.solve(schur, goal + flat @ target.ravel())
                dS, dZ = (dy @ flat).reshape(S.shape), target - Z
                dZ -= inverse @ dS @ Z
                dZ = (dZ + dZ.mT) / 2
                lowest = np.linalg.eigvalsh(roots @ np.stack([dS, dZ]) @ roots.mT).min(axis=(1, 2))
                primal, dual = STRIDE / np.maximum(-lowest, STRIDE)
                if is_predictor:
                    centring = min(1, np.vdot(S + primal * dS, Z + dual * dZ) / gap) ** 2
                    target = centring * gap / order * inverse - inverse @ dS @ dZ
            y, S, Z, unmet = y + primal * dy, S + primal * dS, Z + dual * dZ, unmet * (1 - dual)
    return y, Z
