"""Proves that a matrix polynomial is definite on the whole box, from its Bernstein coefficients.

At every point the polynomial is a weighted mean of those coefficients, so it is definite if they all are. They come
nearer to its values each time that the box is halved.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from itertools import chain
from math import comb, prod
from typing import Any

import flint

from higs.loops import balls, deadline
from higs.loops.polynomials.rational import Monomial

Terms = Mapping[Monomial, Any]  # the coefficients: matrices, all exact or all in balls. The constant one is there.
MOST_TESTS = 100_000
MOST_HALVINGS = 64
HIGHEST = 64  # power of a variable


def holds(terms: Terms, test: Callable[[Any], bool]) -> bool:
    """Returns True only if every value of the polynomial is a weighted mean of matrices that pass the test."""
    waiting, tests = [terms], 0
    for _ in range(2 * MOST_HALVINGS):
        part = waiting.pop()
        degrees = [degree_in(part, number) for number in set(chain(*part))]
        if any(degree > HIGHEST for degree in degrees) or tests + prod(degree + 1 for degree in degrees) > MOST_TESTS:
            return False
        for inside, coefficient in coefficients(part):
            deadline.look_now()
            tests += 1
            if not test(coefficient):
                if not inside:  # This one is the value at a corner.
                    return False
                waiting += _halves(part, _most_curved(part, inside))
                break
        if not waiting:
            return True
    return False


def coefficients(terms: Terms) -> Iterator[tuple[list[int], Any]]:
    """Yields each Bernstein coefficient, with the variables in which it is at neither end."""
    variables = {number for monomial in terms for number in monomial}
    if not variables:
        yield [], terms[()]
        return
    first = min(variables)
    degree = degree_in(terms, first)
    for i, weights in enumerate(_weights(degree)):
        products = ((_without(monomial, first), M * weights[monomial.count(first)]) for monomial, M in terms.items())
        for inside, coefficient in coefficients(collected(products)):
            yield ([first, *inside] if 0 < i < degree else inside), coefficient


def degree_in(monomials: Iterable[Monomial], number: int) -> int:
    """Returns the highest power of one variable."""
    return max(monomial.count(number) for monomial in monomials)


def collected(terms: Iterable[tuple[Monomial, Any]]) -> dict[Monomial, Any]:
    """Adds up the coefficients of each monomial."""
    sums: dict[Monomial, Any] = {}
    for monomial, M in terms:
        sums[monomial] = sums[monomial] + M if monomial in sums else M
    return sums


@cache
def _weights(n: int) -> list[list[flint.fmpq]]:
    """Returns, in row i and column j, the i-th Bernstein coefficient of xʲ on [−1, 1], for the degree n.

    It is the mean of the products of j of the n numbers +1, …, +1, −1, …, −1, of which i are positive.
    """

    def weight(i: int, j: int) -> flint.fmpq:
        return flint.fmpq(sum((-1) ** k * comb(n - i, k) * comb(i, j - k) for k in range(j + 1)), comb(n, j))

    return [[weight(i, j) for j in range(n + 1)] for i in range(n + 1)]


def _halves(terms: Terms, number: int) -> Iterator[Terms]:
    """Yields the polynomial with (x − 1)/2 in the place of one variable x, and then with (x + 1)/2."""
    for side in (-1, 1):
        products = []
        for monomial, M in terms.items():
            j = monomial.count(number)
            for i in range(j + 1):
                lower = tuple(sorted(_without(monomial, number) + (number,) * i))
                products.append((lower, M * flint.fmpq(comb(j, i) * side ** (j - i), 2**j)))
        yield collected(products)


def _most_curved(terms: Terms, variables: list[int]) -> int:
    sizes = {monomial: abs(balls.to_floats(M)).max() for monomial, M in terms.items()}
    return max(variables, key=lambda number: sum(sizes[m] for m in terms if m.count(number) > 1))


def _without(monomial: Monomial, number: int) -> Monomial:
    return tuple(other for other in monomial if other != number)
