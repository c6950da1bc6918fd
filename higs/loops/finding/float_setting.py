"""The setting in which floating-point searches run, and the small helpers that they share."""

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

import flint
import numpy as np
from threadpoolctl import threadpool_limits

from higs.basics import workers
from higs.loops import balls
from higs.loops.balls import ExactMatrix, Floats


@contextmanager
def searching() -> Iterator[None]:
    """Sets the threads and the precision for a search, in which an overflow is no error: it just finds nothing.

    FLINT gets every core. BLAS gets one thread, because on a busy machine its threads spin: a search then takes several
    times as long.
    """
    threads, flint.ctx.threads = flint.ctx.threads, workers.cores()
    try:
        with flint.ctx.workprec(balls.PRECISIONS[0]), np.errstate(all="ignore"), threadpool_limits(1, "blas"):
            yield
    finally:
        flint.ctx.threads = threads


def as_floats(numbers: tuple[Fraction, ...]) -> Floats:
    """Returns the fractions as floats, clipped to ±1e300."""
    return np.array([float(max(min(number, Fraction(10**300)), Fraction(-(10**300)))) for number in numbers])


def as_exact(values: Floats) -> ExactMatrix:
    """Returns the rational matrix that the floats stand for exactly."""
    rows, columns = values.shape
    return flint.fmpq_mat(rows, columns, list(map(balls.rational, values.ravel().tolist())))


def are_finite(*matrices: Floats) -> bool:
    """Says whether no entry is infinite or NaN."""
    return all(np.isfinite(M).all() for M in matrices)
