"""Guesses how far the numbers in a model have been rounded. It serves warnings, and no verdict."""

from decimal import Decimal

import numpy as np

from higs.loops.balls import Floats

ROUNDED = 4  # A coefficient with fewer significant digits is taken to be exact.


def errors(values: Floats) -> Floats:
    """Returns half a unit in the last place of each value, or zero if it looks exact."""
    sizes, places = np.unique(abs(values), return_inverse=True)
    return np.array([_error(size) for size in sizes.tolist()])[places].reshape(values.shape)


def _error(size: float) -> float:
    _, digits, exponent = Decimal(repr(size)).normalize().as_tuple()
    if len(digits) < ROUNDED or size.is_integer():
        return 0.0
    if len(digits) > 12 and size < 1e38 and size == float(np.float32(size)):  # It was stored in single precision.
        return size * 2.0**-24
    return max(10.0 ** int(exponent) / 2, size * 2.0**-51)
