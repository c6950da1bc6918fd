"""Exact linear algebra on NumPy arrays of fractions, by way of FLINT."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import flint
import numpy as np
from numpy.typing import NDArray

FractionArray = NDArray[Any]  # of Fraction
FlintMatrix = Any  # flint.fmpq_mat


def array(rows: Sequence[Sequence[Fraction | int]] | FractionArray) -> FractionArray:
    """Returns the rows as an array of fractions."""
    return np.array([[Fraction(entry) for entry in row] for row in rows], dtype=object)


def identity(size: int) -> FractionArray:
    """Returns the identity matrix as an array of fractions."""
    return array(np.eye(size, dtype=int).tolist())


def to_flint(matrix: FractionArray) -> FlintMatrix:
    """Converts an array of fractions to FLINT's rational matrix."""
    rows, columns = matrix.shape
    return flint.fmpq_mat(rows, columns, [flint.fmpq(v.numerator, v.denominator) for v in matrix.flat])


def from_flint(matrix: FlintMatrix) -> FractionArray:
    """Converts FLINT's rational matrix to an array of fractions."""
    return array([[Fraction(int(v.p), int(v.q)) for v in row] for row in matrix.tolist()])


def inverse(matrix: FractionArray) -> FractionArray:
    """Returns the exact inverse. Raises ZeroDivisionError if the matrix is singular."""
    return from_flint(to_flint(matrix).inv())


def rank(matrix: FractionArray) -> int:
    """Returns the exact rank of the matrix."""
    return int(to_flint(matrix).rank())
