"""Gives matrices of balls the operators of the kernel's terms, so that `higs.inequalities` runs on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import flint

from higs.loops import balls, deadline
from higs.loops.polynomials import taylor


@dataclass(frozen=True)
class Balls:
    """A matrix of balls, or a Taylor model of one, on which `@` is the product and `*` scales."""

    matrix: Any

    @property
    def T(self) -> "Balls":
        """The transpose."""
        return Balls(self.matrix.transpose())

    def __neg__(self) -> "Balls":
        return Balls(-self.matrix)

    def __add__(self, other: "Balls") -> "Balls":
        return Balls(self.matrix + other.matrix)

    def __sub__(self, other: "Balls") -> "Balls":
        return Balls(self.matrix - other.matrix)

    def __matmul__(self, other: "Balls") -> "Balls":
        deadline.look(self.matrix.nrows())
        return Balls(self.matrix * other.matrix)

    def __rmul__(self, scalar: Fraction | flint.arb | int) -> "Balls":
        return Balls(self.matrix * (balls.ball(scalar) if isinstance(scalar, Fraction) else scalar))


def joined(rows: Sequence[Sequence[Balls]]) -> Balls:
    """Joins rows of blocks, which are all of one kind, into one matrix."""
    join: Any = taylor.blocks if isinstance(rows[0][0].matrix, taylor.Taylor) else balls.blocks
    return Balls(join([[block.matrix for block in row] for row in rows]))
