"""Gives matrices of balls the operators of the kernel's terms, so that `higs.inequalities` runs on them."""

from dataclasses import dataclass
from fractions import Fraction

import flint

from higs.loops import balls, deadline
from higs.loops.balls import BallMatrix


@dataclass(frozen=True)
class Balls:
    """A matrix of balls, on which `@` is the product and `*` scales."""

    matrix: BallMatrix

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
