"""Exact linear algebra on NumPy arrays of fractions, by way of FLINT."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import flint
import numpy as np
from numpy.typing import NDArray

Exact = NDArray[Any]  # of Fraction


def array(rows: Sequence[Sequence[Fraction | int]] | Exact) -> Exact:
    return np.array([[Fraction(entry) for entry in row] for row in rows], dtype=object)


def identity(size: int) -> Exact:
    return array(np.eye(size, dtype=int).tolist())


def to_flint(matrix: Exact) -> Any:
    return flint.fmpq_mat(*matrix.shape, [flint.fmpq(v.numerator, v.denominator) for v in matrix.flat])


def from_flint(matrix: Any) -> Exact:
    return array([[Fraction(int(v.p), int(v.q)) for v in row] for row in matrix.tolist()])


def inverse(matrix: Exact) -> Exact:
    return from_flint(to_flint(matrix).inv())


def rank(matrix: Exact) -> int:
    return int(to_flint(matrix).rank())
