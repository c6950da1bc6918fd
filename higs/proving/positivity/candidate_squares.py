"""Polynomials whose squares may help to refute a system."""

from collections.abc import Iterator, Sequence
from itertools import combinations, combinations_with_replacement

from higs.proving.positivity import gram_matrices
from higs.proving.positivity.polynomial_systems import Poly, System, degree, distinct, factors, unknowns

MOST_MONOMIALS = 40


def evident(system: System) -> list[Poly]:
    """Returns the first polynomials to square: the unknowns, the literals, their factors and completed squares."""
    lefts = _left_sides(system)
    roots = [*unknowns(lefts), *lefts]
    for left in lefts:
        roots += [*factors(left), *_monomial_roots(left), *_completed_squares(left), *_completed_squares(-left)]
        roots += [left.derivative(i) for i, power in enumerate(left.degrees()) if power == 2]
    return distinct(map(system.reduce, roots))


def speculative(system: System) -> list[Poly]:
    """Returns the evident polynomials, and many less likely ones.

    Those are small binomials, factors of derivatives and of sums, and the roots of a denied sum of squares.
    """
    lefts = _left_sides(system)
    letters = unknowns(lefts)
    pairs = [x * y for x, y in combinations_with_replacement(letters, 2)] if len(letters) < 9 else []
    monomials = [system.one, *distinct([*letters, *(half for left in lefts for half in _monomial_roots(left))])]
    roots = [*pairs, *_binomials(monomials[:MOST_MONOMIALS])]
    for left in lefts:
        slopes = [left.derivative(i) for i, power in enumerate(left.degrees()) if power > 0]
        roots += [factor for slope in slopes for factor in factors(slope)]
    for j, k in combinations(system.inequalities, 2):  # What a premise leaves of the goal may be a square.
        roots += factors(system.reduced[j] + system.reduced[k])
    for j in system.inequalities:
        if degree(denied := -system.reduced[j]) > 2:
            roots += [*gram_matrices.roots(denied), *gram_matrices.binomials(denied)]
    return distinct([*evident(system), *map(system.reduce, roots)])


def _left_sides(system: System) -> list[Poly]:
    lefts = [sign.left for sign in system.signs]
    return distinct([*lefts, *map(system.reduce, lefts)]) or [system.one]


def _binomials(monomials: Sequence[Poly]) -> Iterator[Poly]:
    for first, second in combinations(monomials, 2):
        yield from (first - second, first + second)


def _monomial_roots(p: Poly) -> list[Poly]:
    """Returns the monomials whose squares are among those of p."""
    even = [powers for powers in p.monoms() if all(power % 2 == 0 for power in powers)]
    return [p.context().from_dict({tuple(power // 2 for power in powers): 1}) for powers in even]


def _completed_squares(p: Poly) -> Iterator[Poly]:
    """Yields the roots from completing one square after another.

    For a quadratic, these are the rows of its exact LDLᵀ factorisation.
    """
    basis = _monomial_roots(p)
    if 0 < degree(p) <= 2:
        basis = [*unknowns([p]), p**0]
    for position, pivot in enumerate(basis[:MOST_MONOMIALS]):
        weight = p[(pivot**2).monoms()[0]]
        if weight > 0:
            root = pivot + sum(p[(pivot * m).monoms()[0]] / (2 * weight) * m for m in basis[position + 1 :])
            p = p - weight * root**2
            yield root
