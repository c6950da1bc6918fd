"""Looks for a certificate: ever larger sums, then splits on signs. Finding none shows nothing.

The effort is counted in terms and not in seconds, so that a slow machine finds what a fast one does.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import flint

from higs.proving.positivity import candidate_squares, case_splits, linear_program
from higs.proving.positivity.certificate_format import Case, Certificate, Literal, Polynomial, Product
from higs.proving.positivity.linear_program import Sum
from higs.proving.positivity.polynomial_systems import (
    Poly,
    Ring,
    Sign,
    System,
    degree,
    distinct,
    factors,
    fraction,
    unknowns,
)
from higs.proving.positivity.queries import Query

EFFORT = 250_000  # terms offered to linear programs, for one conjunction of literals
OVERHEAD = 200  # what a linear program costs besides its terms


class Size(NamedTuple):
    """How large a sum one attempt may build."""

    length: int  # of a product
    excess: int  # of its degree over that of the literals
    roots: Callable[[System], list[Poly]] | None  # gives the polynomials to square; None for no squares


SMALL = (
    Size(1, 0, None),
    Size(1, 1, candidate_squares.evident),
    Size(2, 1, candidate_squares.evident),
    Size(2, 4, candidate_squares.evident),
)
MEDIUM = (
    *SMALL,
    Size(3, 1, candidate_squares.evident),
    Size(3, 2, candidate_squares.evident),
    Size(2, 2, candidate_squares.speculative),
)
LARGE = (
    *MEDIUM,
    Size(4, 2, candidate_squares.speculative),
    Size(5, 3, candidate_squares.evident),
    Size(6, 4, candidate_squares.evident),
)


def find(query: Query, roots: Sequence[Polynomial] = (), splits: Sequence[Polynomial] = ()) -> Certificate | None:
    """Returns a certificate for the query, or None if none is found.

    The squares of `roots` are offered, and the signs of `splits` are tried first.
    """
    ring = Ring(query.unknowns)
    offered = distinct(map(ring.poly, roots))
    signed = distinct(map(ring.poly, splits))
    written = distinct(map(ring.poly, query.written_factors()))

    def refute(literals: list[Literal]) -> list[Case] | None:
        search = _Search(offered, signed, written)
        sums = search.refute([Sign(ring.poly(left), relation) for left, relation in literals])
        return [_as_case(found, ring) for found in sums] if sums else None

    return case_splits.cover(query.denial, refute)


class _Search:
    """The search for the sums that refute one conjunction of literals, within `EFFORT`."""

    def __init__(self, roots: Sequence[Poly], splits: Sequence[Poly], written: Sequence[Poly]) -> None:
        self._roots, self._splits, self._written = roots, splits, written
        self._effort = EFFORT
        self._tried: dict[tuple[str, Size], Sum | None] = {}

    def refute(self, signs: list[Sign]) -> list[Sum] | None:
        for splits, sizes in self._plans(signs):
            if self._effort <= 0:
                break
            if found := self._by_cases(signs, splits, sizes):
                return found
        return None

    def _plans(self, signs: list[Sign]) -> Iterator[tuple[Sequence[Poly], Sequence[Size]]]:
        """Yields what to split on, and how large a sum to try in each branch. The cheaper plans come first."""
        nonzero = [left for left, relation in signs if relation == "!="]
        yield [], SMALL
        yield nonzero, MEDIUM
        if self._splits:
            yield [*nonzero, *self._splits], LARGE
        yield [], MEDIUM
        lefts = [sign.left for sign in signs]
        parts = [factor for left in lefts for factor in factors(left) if degree(factor) < degree(left)]
        known = distinct(left for left, relation in signs if relation != ">=")
        candidates = [p for p in distinct([*parts, *unknowns(lefts), *lefts]) if p not in known]
        for p in candidates:
            yield [*nonzero, p], SMALL
        yield nonzero, LARGE
        for p in candidates:
            yield [*nonzero, p], MEDIUM
        for pair in combinations(candidates, 2):
            yield [*nonzero, *pair], MEDIUM
        yield [*nonzero, *candidates], MEDIUM

    def _by_cases(self, signs: list[Sign], splits: Sequence[Poly], sizes: Sequence[Size]) -> list[Sum] | None:
        """Refutes the signs with p > 0, p < 0 and p = 0 in turn, for each split p that proves necessary."""
        whole = self._first_sum(signs, SMALL if splits else sizes)
        if whole:
            return [whole]
        if not splits:
            return None
        p, found = splits[0], []
        for branch in (Sign(p, ">"), Sign(-p, ">"), Sign(p, "==")):
            if branch.relation == "==":
                if Sign(p, "!=") in signs:
                    continue  # The literals themselves exclude it.
                kept = signs
            else:
                weaker = [Sign(branch.left, ">="), Sign(branch.left, "!="), Sign(-branch.left, "!=")]
                kept = [sign for sign in signs if sign not in weaker]
            sums = self._by_cases([*kept, branch], splits[1:], sizes)
            if sums is None:
                return None
            found += sums
        return [*found, _trichotomy(p)]

    def _first_sum(self, signs: list[Sign], sizes: Sequence[Size]) -> Sum | None:
        """Returns the first sum that refutes the signs, trying each size in turn. No attempt is made twice."""
        system, name = System(signs), str(signs)
        for size in sizes:
            if (name, size) not in self._tried and self._effort > 0:
                self._tried[name, size] = self._attempt(system, size)
            if found := self._tried.get((name, size)):
                return found
        return None

    def _attempt(self, system: System, size: Size) -> Sum | None:
        hinted = [system.reduce(root) for root in self._roots]
        roots = []
        if size.roots:
            roots = distinct([*hinted, *size.roots(system), *map(system.reduce, self._written)])
        max_degree = max([system.degree, *(2 * degree(root) for root in hinted)]) + size.excess
        signed = linear_program.products(system, roots, size.length, max_degree)
        free = linear_program.multiples(system, signed, max_degree, rounds=size.length + 1)
        self._effort -= OVERHEAD + len(signed) + len(free)
        return linear_program.vanishing_sum(system, signed, free) if signed else None


def _trichotomy(p: Poly) -> Sum:
    """Returns the sum p·(−p) + p² = 0, which shows that p ≥ 0, −p ≥ 0 and p ≠ 0 do not all hold."""
    one, weight = p**0, flint.fmpq(1)
    return Sum([Sign(p, ">="), Sign(-p, ">="), Sign(p, "!=")], [(weight, one, (0, 1)), (weight, one, (2,))], {})


def _as_case(found: Sum, ring: Ring) -> Case:
    """Returns the sum as a case of a certificate, with only the literals that it uses."""
    multiples = {j: cofactor for j, cofactor in sorted(found.multiples.items()) if not cofactor.is_zero()}
    used = sorted({*multiples, *(j for _, _, positions in found.products for j in positions)})
    scale = found.products[0][0]
    literals = tuple(Literal(ring.written(found.signs[j].left), found.signs[j].relation) for j in used)
    products = tuple(
        Product(fraction(weight / scale), ring.written(root), tuple(map(used.index, positions)))
        for weight, root, positions in found.products
    )
    cofactors = tuple((used.index(j), ring.written(cofactor / scale)) for j, cofactor in multiples.items())
    return Case(literals, products, cofactors)
