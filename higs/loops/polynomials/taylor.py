"""Taylor models: matrix polynomials with balls for coefficients, at the working precision.

A model encloses a function if, at each point of the box, some choice of coefficients from the balls gives its value.
No monomial exceeds 1 there, so a term above the model's degree can go into the radius of the constant one.
"""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import groupby, product
from typing import Any

import flint
import numpy as np

from higs.loops import balls, deadline
from higs.loops.balls import BallMatrix
from higs.loops.polynomials import bernstein, rational
from higs.loops.polynomials.grid import Grid
from higs.loops.polynomials.rational import Monomial, Polynomial, Rational

UNIT = flint.arb(0, 1)  # holds [−1, 1]


class TooWide(ArithmeticError):
    """The box is too wide for a series."""


class Taylor:
    """A model of a matrix function. As for FLINT's matrices, `*` is the product."""

    def __init__(self, terms: Iterable[tuple[Monomial, BallMatrix]], degree: int) -> None:
        """Adds up the terms. A constant one must be among them."""
        sums = bernstein.collected((m, M) if len(m) <= degree else ((), M * UNIT) for m, M in terms)
        self.zero, self.degree = flint.arb_mat(sums[()].nrows(), sums[()].ncols()), degree
        # Balls are equal only if they are certainly so.
        self.terms: dict[Monomial, BallMatrix] = {m: M for m, M in sums.items() if not (m and M == self.zero)}

    def nrows(self) -> int:
        """Returns the number of rows."""
        return self.zero.nrows()

    def transpose(self) -> "Taylor":
        """Returns the transpose."""
        return Taylor(((m, M.transpose()) for m, M in self.terms.items()), self.degree)

    def to_grid(self) -> Grid:
        """Returns the matrix of the entries' models."""
        rows, columns = self.zero.nrows(), self.zero.ncols()
        entries = (
            Taylor(((m, flint.arb_mat([[M[place]]])) for m, M in self.terms.items()), self.degree)
            for place in product(range(rows), range(columns))
        )
        return Grid(rows, columns, entries)

    def __bool__(self) -> bool:
        """Says whether the function may differ from zero."""
        return len(self.terms) > 1 or not self.terms[()] == self.zero  # noqa: SIM201

    def __add__(self, other: Any) -> "Taylor":
        return Taylor([*self.terms.items(), *model(other, self.degree).terms.items()], self.degree)

    __radd__ = __add__

    def __neg__(self) -> "Taylor":
        return self * -1

    def __sub__(self, other: Any) -> "Taylor":
        return self + -model(other, self.degree)

    def __rsub__(self, other: Any) -> "Taylor":
        return -self + model(other, self.degree)

    def __mul__(self, other: Any) -> "Taylor":
        is_matrix = isinstance(other, Taylor | flint.arb_mat)
        return self._times(model(other, self.degree), operator.mul if is_matrix else lambda M, c: M * c[0, 0])

    def __rmul__(self, other: Any) -> "Taylor":
        return model(other, self.degree) * self if isinstance(other, flint.arb_mat) else self * other

    def _times(self, other: "Taylor", multiply: Callable[[BallMatrix, BallMatrix], BallMatrix]) -> "Taylor":
        deadline.look_now()
        terms = []
        for (i, own), (j, its) in product(self._by_degree.items(), other._by_degree.items()):
            if i + j <= self.degree:
                terms += [(tuple(sorted(m + n)), multiply(self.terms[m], other.terms[n])) for m in own for n in its]
            else:
                terms.append(((), multiply(self._spreads[i], other._spreads[j])))
        return Taylor(terms, self.degree)

    @cached_property
    def _by_degree(self) -> dict[int, list[Monomial]]:
        return {k: list(own) for k, own in groupby(sorted(self.terms, key=len), len)}

    @cached_property
    def _spreads(self) -> dict[int, BallMatrix]:
        """For each degree, balls around zero that hold every value of its terms' sum."""
        return {k: sum((self.terms[m] * UNIT for m in own), self.zero) for k, own in self._by_degree.items()}

    def sizes(self) -> BallMatrix:
        """Returns an upper bound on the magnitude of each entry."""
        return magnitudes(sum(self._spreads.values(), self.zero))


def model(value: Any, degree: int) -> Taylor:
    """Returns a model of a matrix of balls or a `Grid`; or a 1×1 model of a number or a rational function."""
    if isinstance(value, Taylor):
        return value
    if isinstance(value, flint.arb_mat):
        return Taylor([((), value)], degree)
    if isinstance(value, Grid):
        return _assembled(value, degree)
    if not isinstance(value, Rational):
        return model(flint.arb_mat([[balls.ball(value) if isinstance(value, Fraction) else value]]), degree)
    constant, factors = value.bottom.factor()
    result = _polynomial(value.top / constant, degree)
    for factor, power in factors:
        result = math.prod([_reciprocal(_polynomial(factor, degree))] * power, start=result)
    return result


def _polynomial(polynomial: Polynomial, degree: int) -> Taylor:
    terms = {(): flint.fmpq(0)} | rational.terms(polynomial)
    return Taylor(((m, flint.arb_mat([[coefficient]])) for m, coefficient in terms.items()), degree)


def _reciprocal(f: Taylor) -> Taylor:
    """Encloses 1/f, where f = c·(1 − u), by the geometric series in u."""
    c = f.terms[()][0, 0].mid()
    u = 1 - f * (1 / c)
    size = u.sizes()[0, 0]
    if not size < 1:
        raise TooWide
    series = model(UNIT * size ** (f.degree + 1) / (1 - size), f.degree)
    power = model(1, f.degree)
    for _ in range(f.degree + 1):
        series, power = series + power, power * u
    return series * (1 / c)


def _assembled(entries: Grid, degree: int) -> Taylor:
    rows, columns = entries.nrows(), entries.ncols()
    terms: dict[Monomial, BallMatrix] = {(): flint.arb_mat(rows, columns)}
    for place in product(range(rows), range(columns)):
        for m, M in model(entries[place], degree).terms.items() if entries[place] else ():
            if m not in terms:
                terms[m] = flint.arb_mat(rows, columns)
            terms[m][place] = M[0, 0]
    return Taylor(terms.items(), degree)


def blocks(rows: Sequence[Sequence[Taylor]]) -> Taylor:
    """Joins rows of blocks into one matrix."""
    monomials = dict.fromkeys(m for row in rows for block in row for m in block.terms)
    terms = ((m, balls.blocks([[block.terms.get(m, block.zero) for block in row] for row in rows])) for m in monomials)
    return Taylor(terms, rows[0][0].degree)


def exponential(M: Taylor) -> Taylor:
    """Encloses exp M. If S bounds M entry by entry, Sᵏ·exp(S)/k! bounds all that follows the first k terms."""
    S = M.sizes()
    rough = balls.to_floats(S)
    if not (np.isfinite(rough).all() and (radius := abs(np.linalg.eigvals(rough)).max()) < 2**24):
        raise TooWide
    if radius > 4:
        half = exponential(M * Fraction(1, 2))
        return half * half
    count, I = 14 + int(6 * radius), balls.eye(S, S.nrows())
    series = model(I, M.degree)
    for k in range(count - 1, 0, -1):
        series = M * Fraction(1, k) * series + I
    return series + S**count * balls.exponential(S) * (UNIT / math.factorial(count))


def magnitudes(M: BallMatrix) -> BallMatrix:
    """Returns an upper bound on the magnitude of each ball."""
    return flint.arb_mat(M.nrows(), M.ncols(), [entry.abs_upper() for entry in M.entries()])
