"""The setting in which floating-point searches run."""

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

import flint
import numpy as np
from threadpoolctl import threadpool_limits

from higs.basics import workers
from higs.loops import balls
from higs.loops.balls import Floats


@contextmanager
def searching() -> Iterator[None]:
    """FLINT gets every core. An overflow is no error: it just finds nothing.

    BLAS gets one thread, because on a busy machine its threads spin: a search then takes several times as long.
    """
    threads, flint.ctx.threads = flint.ctx.threads, workers.cores()
    try:
        with flint.ctx.workprec(balls.PRECISIONS[0]), np.errstate(all="ignore"), threadpool_limits(1, "blas"):
            yield
    finally:
        flint.ctx.threads = threads


def as_floats(numbers: tuple[Fraction, ...]) -> Floats:
    return np.array([float(max(min(number, Fraction(10**300)), Fraction(-(10**300)))) for number in numbers])
