"""Exact rational functions of the variables. A result that is constant is returned as a plain rational."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import flint

from higs.basics.errors import InputError
from higs.loops import balls

Polynomial: TypeAlias = Any  # FLINT's `fmpq_mpoly`, whose stubs lack most of its methods
Monomial = tuple[int, ...]  # the numbers of its variables, in order and with repeats: x₀²x₃ is (0, 0, 3)
# From a, b, c and d, it gives the top and the bottom of an operator's result on a/b and c/d.
Rule = Callable[[Polynomial, Polynomial, Polynomial, Polynomial], tuple[Polynomial, Polynomial]]
MOST_TERMS = 100_000  # of a product, before like terms are collected
VARIABLES: Any = flint.fmpq_mpoly_ctx.get(("x", 33), "lex")


@dataclass(frozen=True)
class Comparison:
    """The condition that `excess` is positive or, unless it is strict, zero. It is true at some points, or at none."""

    excess: "Exact"
    is_strict: bool

    def __bool__(self) -> bool:
        raise TypeError("A comparison of functions has no single truth value.")


def _binary(rule: Rule) -> Any:
    """Makes an operator from its rule."""
    return lambda self, other: _combined(rule, self, other)


def _combined(rule: Rule, first: "Rational", second: object) -> Any:
    if not isinstance(second, Rational | flint.fmpq | Fraction | int):
        return NotImplemented
    c, d = top_and_bottom(second)
    if (len(first.top) + len(first.bottom)) * (len(c) + len(d)) > MOST_TERMS:
        raise InputError("The expressions are too long once their brackets are multiplied out.")
    return quotient(*rule(first.top, first.bottom, c, d))


@dataclass(frozen=True)
class Rational:
    """A quotient of polynomials in lowest terms, which is not constant."""

    top: Polynomial
    bottom: Polynomial

    __add__ = __radd__ = _binary(lambda a, b, c, d: (a * d + c * b, b * d))
    __sub__ = _binary(lambda a, b, c, d: (a * d - c * b, b * d))
    __rsub__ = _binary(lambda a, b, c, d: (c * b - a * d, b * d))
    __mul__ = __rmul__ = _binary(lambda a, b, c, d: (a * c, b * d))
    __truediv__ = _binary(lambda a, b, c, d: (a * d, b * c))
    __rtruediv__ = _binary(lambda a, b, c, d: (c * b, d * a))

    def __neg__(self) -> "Rational":
        return Rational(-self.top, self.bottom)

    def __gt__(self, other: Any) -> Comparison:
        return Comparison(self - other, is_strict=True)

    def __lt__(self, other: Any) -> Comparison:
        return Comparison(other - self, is_strict=True)

    def __ge__(self, other: Any) -> Comparison:
        return Comparison(self - other, is_strict=False)

    def __le__(self, other: Any) -> Comparison:
        return Comparison(other - self, is_strict=False)

    def __hash__(self) -> int:
        return hash((str(self.top), str(self.bottom)))


Exact: TypeAlias = Any  # a `Rational` or a `flint.fmpq`. FLINT's stubs do not let the two be mixed.


def variable(number: int) -> Rational:
    """Returns the variable with this number."""
    return Rational(VARIABLES.gen(number), VARIABLES.constant(1))


def quotient(top: Polynomial, bottom: Polynomial) -> Exact:
    """Returns top/bottom in lowest terms."""
    if bottom.is_zero():
        raise ZeroDivisionError
    common = top.gcd(bottom) * bottom.leading_coefficient()
    top, bottom = top / common, bottom / common
    return at_centre(top) / at_centre(bottom) if top.is_constant() and bottom.is_constant() else Rational(top, bottom)


def top_and_bottom(value: Exact) -> tuple[Polynomial, Polynomial]:
    """Returns the two polynomials of a rational function or of a number."""
    if isinstance(value, Rational):
        return value.top, value.bottom
    return VARIABLES.constant(balls.rational(value) if isinstance(value, Fraction) else value), VARIABLES.constant(1)


def terms(polynomial: Polynomial) -> dict[Monomial, flint.fmpq]:
    """Returns the coefficient of each monomial."""
    return {
        tuple(number for number, power in enumerate(powers) for _ in range(power)): coefficient
        for powers, coefficient in polynomial.terms()
    }


def at_centre(polynomial: Polynomial) -> flint.fmpq:
    """Returns the value where every variable is zero."""
    return flint.fmpq(polynomial[(0,) * VARIABLES.nvars()])
