"""Exact tests on polynomials with rational coefficients."""

from itertools import zip_longest

import flint

from higs.loops import balls

S = flint.fmpq_poly([0, 1])


def is_hurwitz(polynomial: flint.fmpq_poly) -> bool:
    """Says whether every root has a negative real part, by Routh's test."""
    coefficients = (polynomial / polynomial.leading_coefficient()).coeffs()[::-1]
    upper, lower = coefficients[0::2], coefficients[1::2]
    while lower:
        if lower[0] <= 0:
            return False
        upper, lower = lower, [a - b * upper[0] / lower[0] for a, b in zip_longest(upper[1:], lower[1:], fillvalue=0)]
    return True


def from_disc(polynomial: flint.fmpq_poly, degree: int) -> flint.fmpq_poly:
    """Returns (1 − s)^degree times the polynomial at z = (1 + s)/(1 − s), which takes |z| < 1 to Re s < 0."""
    return sum((c * (1 + S) ** j * (1 - S) ** (degree - j) for j, c in enumerate(polynomial.coeffs())), 0 * S)


def is_stable(polynomial: flint.fmpq_poly, *, discrete: bool) -> bool:
    """Says whether every root decays: |z| < 1 in discrete time, and Re s < 0 in continuous time."""
    if discrete:
        return polynomial(-1) != 0 and is_hurwitz(from_disc(polynomial, polynomial.degree()))
    return is_hurwitz(polynomial)


def is_positive_real(top: flint.fmpq_poly, bottom: flint.fmpq_poly) -> bool:
    """Says whether Re(top/bottom) ≥ 0 wherever Re s > 0.

    In lowest terms, that holds exactly when top + bottom is Hurwitz and the real part on the axis is nonnegative.
    """
    common = top.gcd(bottom)
    top, bottom = top // common, bottom // common
    even = (top * bottom(-S)).coeffs()[0::2]
    real_part = flint.fmpq_poly([c * (-1) ** j for j, c in enumerate(even)])  # in the square of the frequency
    full_degree = (top + bottom).degree() == max(top.degree(), bottom.degree())
    return full_degree and _never_negative(real_part) and is_hurwitz(top + bottom)


def _never_negative(polynomial: flint.fmpq_poly) -> bool:
    """Says whether the polynomial is nonnegative on the positive reals.

    The sign can change only at a root of odd multiplicity.
    """
    if polynomial.is_zero():
        return True
    if polynomial.leading_coefficient() < 0:
        return False
    if any(polynomial(flint.fmpq(3, 2) ** power) < 0 for power in range(-60, 61)):  # a quick way to most refutations
        return False
    # FLINT isolates the roots, and gives exactly the real ones an imaginary part of exactly zero.
    roots = [root for root, multiplicity in balls.complex_roots(polynomial) if multiplicity % 2]
    return all(root.imag != 0 or root.real <= 0 for root in roots)
