"""The signs of exact functions on the whole box. True is always proved, and False may mean only that it was not."""

from collections.abc import Callable
from itertools import product
from math import prod

import flint

from higs.loops import balls
from higs.loops.balls import ExactMatrix
from higs.loops.polynomials import bernstein, rational
from higs.loops.polynomials.grid import Grid
from higs.loops.polynomials.rational import Comparison, Exact, Monomial, Polynomial, Rational

LONGEST = 10_000  # terms of a common denominator


def is_defined(f: Exact) -> bool:
    """Says whether the function has no pole."""
    return _has_no_root(rational.top_and_bottom(f)[1])


def is_never_zero(f: Exact) -> bool:
    """Says whether the function is defined and is not zero, everywhere."""
    return all(map(_has_no_root, rational.top_and_bottom(f)))


def is_positive(f: Exact) -> bool:
    """Says whether the function is positive everywhere."""
    return is_never_zero(f) and prod(map(rational.at_centre, rational.top_and_bottom(f))) > 0


def is_nonnegative(f: Exact) -> bool:
    """Says whether the function is defined and is not negative, everywhere."""
    return _everywhere(Grid([[f]]), lambda M: M[0, 0] >= 0)


def is_definite(M: Grid) -> bool:
    """Says whether the matrix is symmetric and positive definite everywhere."""
    return _everywhere(M, balls.certainly_definite)


def is_semidefinite(M: Grid) -> bool:
    """Says whether the matrix is symmetric and positive semidefinite everywhere."""
    return _everywhere(M, _is_semidefinite)


def may_hold(condition: Comparison | bool) -> bool:
    """Returns False only if the condition holds nowhere."""
    if not isinstance(condition, Comparison):
        return condition
    return not (is_nonnegative if condition.is_strict else is_positive)(-condition.excess)


def upper_bound(f: Exact) -> flint.fmpq | None:
    """Returns a number that |f| never exceeds, if one is found. It is sharp if each factor is affine in a variable."""
    bound = flint.fmpq(1)
    for polynomial, is_top in zip(rational.top_and_bottom(f), (True, False), strict=True):
        constant, factors = polynomial.factor()
        bound *= abs(constant) if is_top else 1 / abs(constant)
        for factor, power in factors:
            rest = sum(abs(coefficient) for monomial, coefficient in rational.terms(factor).items() if monomial)
            middle = abs(rational.at_centre(factor))
            if not is_top and middle <= rest:
                return None
            bound *= (middle + rest if is_top else 1 / (middle - rest)) ** power
    return bound


def _has_no_root(polynomial: Polynomial) -> bool:
    constant, factors = polynomial.factor()
    return constant != 0 and all(
        _holds(Grid([[factor * rational.at_centre(factor)]]), lambda M: M[0, 0] > 0) for factor, _ in factors
    )


def _everywhere(M: Grid, test: Callable[[ExactMatrix], bool]) -> bool:
    """Multiplies the matrix by a positive polynomial that clears its denominators, and tests the result."""
    common = rational.VARIABLES.constant(1)
    for entry in M.entries():
        if isinstance(entry, Rational):
            common *= entry.bottom / common.gcd(entry.bottom)
            if len(common) > LONGEST:
                return False
    if not _has_no_root(common):
        return False
    common /= rational.at_centre(common)

    def cleared(entry: Exact) -> Polynomial:
        top, bottom = rational.top_and_bottom(entry)
        return top * (common / bottom)

    return _holds(Grid([[cleared(entry) if entry else entry for entry in row] for row in M.tolist()]), test)


def _holds(M: Grid, test: Callable[[ExactMatrix], bool]) -> bool:
    """Tests a matrix of polynomials. A variable that only adds a semidefinite term is taken at its worse end."""
    n = M.nrows()
    terms: dict[Monomial, ExactMatrix] = {(): flint.fmpq_mat(n, n)}
    for i, j in product(range(n), repeat=2):
        for monomial, coefficient in rational.terms(M[i, j]).items() if M[i, j] else ():
            if monomial not in terms:
                terms[monomial] = flint.fmpq_mat(n, n)
            terms[monomial][i, j] = coefficient
    nonlinear = {number for monomial in terms if len(monomial) > 1 for number in monomial}
    for monomial in [monomial for monomial in terms if len(monomial) == 1 and monomial[0] not in nonlinear]:
        if side := next((side for side in (1, -1) if _is_semidefinite(terms[monomial] * side)), 0):
            terms[()] -= terms.pop(monomial) * side
    return bernstein.holds(terms, test)


def _is_semidefinite(M: ExactMatrix) -> bool:
    """Tests the part of the matrix that is not zero, which for one spring or damper is small."""
    used = [j for j, row in enumerate(M.tolist()) if any(row)]
    return M == M.transpose() and (not used or balls.certainly_semidefinite(balls.part(M, used, used)))
