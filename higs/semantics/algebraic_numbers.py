"""Real algebraic numbers, and the exact sign of a polynomial at them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import prod
from typing import Any

import flint

Ball = Any  # flint.arb
Poly = Any  # flint.fmpq_mpoly
Rational = Any  # flint.fmpq

MAX_DEGREE = 64  # of all the different numbers in a witness, multiplied


@dataclass(frozen=True)
class Algebraic:
    """The real root of an irreducible polynomial that is `index`-th from the left, counting from 1."""

    coefficients: tuple[int, ...]  # the constant first
    index: int

    def __float__(self) -> float:
        return float(self.ball())

    def ball(self) -> Ball:
        """Returns a ball around the number, at the working precision."""
        return real_roots(self.coefficients)[self.index - 1]


def real_roots(coefficients: Iterable[int]) -> list[Ball]:
    """Returns the real roots in order, as disjoint balls at the working precision.

    FLINT gives a real root an imaginary part of exactly 0.
    """
    roots: list[Any] = flint.fmpz_poly(list(coefficients)).complex_roots()  # FLINT's stubs omit the multiplicities.
    return sorted(root.real for root, _ in roots if root.imag.is_zero())


def within_degree_limit(numbers: Iterable[object]) -> bool:
    """Returns whether the degrees of the different algebraic numbers multiply to at most `MAX_DEGREE`."""
    return prod(len(n.coefficients) - 1 for n in set(numbers) if isinstance(n, Algebraic)) <= MAX_DEGREE


def sign(polynomial: Poly, roots: Mapping[int, Algebraic], spare: Poly) -> int:
    """Returns the sign of the polynomial where each generator, by its position, is its root.

    `spare` is a generator that does not occur.

    Balls tell a value from zero. That it is zero follows once it is smaller than any other value it could have.
    """
    generators = polynomial.context().gens()
    minimal = {j: sum(c * generators[j] ** k for k, c in enumerate(root.coefficients)) for j, root in roots.items()}
    for modulus in minimal.values():
        polynomial %= modulus
    precision, gap = 64, None
    while True:
        with flint.ctx.workprec(precision):
            balls = {j: root.ball() for j, root in roots.items()}
            terms = (c * prod(balls[j] ** k for j, k in enumerate(powers) if k) for powers, c in polynomial.terms())
            value = sum(terms, flint.arb(0))
            if not value.contains(0):
                return 1 if value > 0 else -1
            gap = gap or _gap(spare - polynomial, minimal)
            if abs(value) < gap:
                return 0
        precision *= 2


def _gap(equation: Poly, minimal: Mapping[int, Poly]) -> Rational:
    """Returns a size below which the value can only be zero.

    Resultants leave a polynomial with the value among its roots. Cauchy's bound keeps its other roots away from 0.
    """
    for j, modulus in minimal.items():
        if equation.degrees()[j]:
            equation = equation.resultant(modulus, j)
    sizes = [abs(c) for c in equation.coeffs()]  # the highest power first, and none that is zero
    return sizes[-1] / (sizes[-1] + max(sizes))
