"""Finds the rows that bound a cone Rz ≥ 0. The others follow from those, so a multiplier on them adds nothing."""

import numpy as np

from higs.loops.balls import Floats

NOISE = 1e-11  # relative to the numbers that a row was worked out from


def facets(R: Floats) -> list[int]:
    """Returns the positions of rows of which every row is a combination with no negative weight. Early ones stay."""
    from scipy import optimize

    columns = np.linalg.qr(unit_rows(R).T).R
    kept = [i for i, row in enumerate(R) if row.any()]
    for i in reversed(kept.copy()):
        others = [j for j in kept if j != i]
        if others and np.isfinite(columns).all():
            weights, residual = optimize.nnls(columns[:, others], columns[:, i], maxiter=1000)
            if residual < NOISE and weights.sum() < 1e6:  # Rounding lets two opposite rows reach anything.
                kept = others
    return kept


def moved(R: Floats, M: Floats) -> Floats:
    """Returns RM. A row that is zero but for rounding becomes zero: scaled up, it would be a false constraint."""
    rows = R @ M
    is_real = np.linalg.norm(rows, axis=1) > NOISE * np.linalg.norm(R, axis=1) * np.linalg.norm(M)
    return np.asarray(rows * is_real[:, None])


def unit_rows(R: Floats) -> Floats:
    """Returns the rows with length 1, or 0."""
    return np.asarray(R / np.maximum(np.linalg.norm(R, axis=1, keepdims=True), 1e-300))
