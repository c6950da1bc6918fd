"""Bounds a quadratic form from above: it gives the b of b·I − X ⪰ 0 in the kernel's rules."""

import flint
import numpy as np

from higs.loops import balls, deadline
from higs.loops.balls import BallMatrix

ROOM = 2.0**-36  # above the largest eigenvalue, as a share of the largest row sum


def ceiling(X: BallMatrix) -> flint.arb:
    """Returns an upper bound on the eigenvalues of every symmetric matrix in the enclosure X.

    Floats suggest one just above the largest. If that is not proved, or X is large, it is the largest row sum.
    """
    row_sum, size = balls.ceiling(X), X.nrows()
    if size >= deadline.LARGE or not row_sum < 1e300:
        return row_sum
    b = flint.arb(float(np.linalg.eigvalsh(balls.to_floats(X))[-1]) + ROOM * float(row_sum))
    return b if 0 < b < row_sum and balls.is_definite(balls.eye(X, size) * b - X) else row_sum
