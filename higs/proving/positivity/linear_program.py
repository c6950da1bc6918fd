"""One attempt at a certificate. A linear program in floats picks the terms, and exact elimination weighs them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import flint
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog
from scipy.sparse import csc_array

from higs.proving.positivity.polynomial_systems import Poly, Sign, System, degree

MOST_TERMS = 20_000
MOST_PIVOTS = 20_000


class Column(NamedTuple):
    """A term that the sum may have: root² times some inequalities, or root times one equation."""

    root: Poly
    factors: tuple[int, ...]
    value: Poly


class Sum(NamedTuple):
    """A case in FLINT's polynomials: some signs, and the terms that refute them by adding up to zero."""

    signs: Sequence[Sign]
    products: list[tuple[flint.fmpq, Poly, tuple[int, ...]]]  # weight, root and factors
    multiples: dict[int, Poly]


def products(system: System, roots: Sequence[Poly], length: int, max_degree: int) -> list[Column]:
    """Returns the products of up to `length` inequalities, one of which may be a square, up to `max_degree`.

    There are none if there would be too many.
    """
    level = plain = [Column(system.one, (), system.one)]
    degrees = [degree(p) for p in system.reduced]
    for _ in range(length):
        longer = []
        for _, factors, value in level:
            for j in system.inequalities:
                if j >= max(factors, default=0) and degree(value) + degrees[j] <= max_degree:
                    longer.append(Column(system.one, (*factors, j), value * system.reduced[j]))
        level = longer
        plain = plain + level
        if len(plain) > MOST_TERMS:
            return []
    columns = list(plain)
    shorter = [(degree(value), factors, value) for _, factors, value in plain if len(factors) < length]
    for root in roots:
        square, room = root**2, max_degree - 2 * degree(root)
        columns += [Column(root, factors, value * square) for used, factors, value in shorter if used <= room]
        if len(columns) > MOST_TERMS:
            return []
    return columns


def multiples(system: System, columns: Sequence[Column], max_degree: int, rounds: int) -> list[Column]:
    """Returns the equations times the monomials that let them cancel part of a column.

    Each round after the first adds those that cancel part of the multiples from the round before.
    """
    found: dict[tuple[int, tuple[int, ...]], Column] = {}
    if not system.equations:
        return []
    seen: set[tuple[int, ...]] = set()
    values = [column.value for column in columns]
    for _ in range(rounds):
        new = sorted({powers for value in values for powers in value.monoms()} - seen)
        if not new:
            break
        seen.update(new)
        values, table = [], np.array(new, dtype=int)
        for j in system.equations:
            equation = system.reduced[j]
            for quotient in _quotients(table, equation, max_degree):
                if (j, quotient) not in found and len(found) < MOST_TERMS:
                    monomial = equation.context().from_dict({quotient: 1})
                    found[j, quotient] = Column(monomial, (j,), monomial * equation)
                    values.append(found[j, quotient].value)
    return list(found.values())


def _quotients(table: NDArray[np.int_], equation: Poly, max_degree: int) -> Iterator[tuple[int, ...]]:
    """Yields the monomials that, times a monomial of the equation, give one in the table. All are rows of powers."""
    for powers in equation.monoms():
        quotients = table - np.array(powers, dtype=int)
        fitting = (quotients.min(axis=1) >= 0) & (quotients.sum(axis=1) + degree(equation) <= max_degree)
        yield from map(tuple, quotients[fitting].tolist())


def vanishing_sum(system: System, signed: Sequence[Column], free: Sequence[Column]) -> Sum | None:
    """Returns a sum of the columns that is zero, or None if none is found.

    The `signed` columns get nonnegative weights and the `free` ones any. At least one term is strictly positive.
    """
    columns = [*signed, *free]
    strict = [c.root.is_one() and all(system.signs[j].relation != ">=" for j in c.factors) for c in signed]
    strict += [False] * len(free)
    chosen = _support(columns, strict, len(signed))
    if not chosen:
        return None
    weights = _exact_weights([columns[j].value for j in chosen], [strict[j] for j in chosen])
    if weights is None:
        return None
    found, total = Sum(system.signs, [], {}), 0 * system.one
    for j, weight in zip(chosen, weights, strict=True):
        root, factors, _ = columns[j]
        if j >= len(signed):
            found.multiples[factors[0]] = found.multiples.get(factors[0], 0) + weight * root
            total += weight * root * system.gaps[factors[0]]
        elif weight < 0:
            return None
        elif weight > 0:
            found.products.append((weight, root, factors))
            product = weight * root**2
            for factor in factors:
                product *= system.gaps[factor]
            total += product
    found.multiples.update(system.cofactors(-total))
    return found


def _support(columns: Sequence[Column], strict: Sequence[bool], signed: int) -> list[int]:
    """Returns the positions of the columns that a solution in floats uses. The first `signed` have weights ≥ 0.

    Row 0 of the program makes the weights of the strict columns add up to one.
    """
    rows: dict[tuple[int, ...], int] = {}
    places, entries, starts = [], [], [0]
    for column, counted in zip(columns, strict, strict=True):
        coefficients = column.value.coeffs()
        largest = max(map(abs, coefficients), default=1)
        places += [rows.setdefault(powers, len(rows) + 1) for powers in column.value.monoms()]
        entries += [float(c / largest) for c in coefficients]
        if counted:
            places.append(0)
            entries.append(1.0)
        starts.append(len(places))
    free = len(columns) - signed
    solution = linprog(
        [1 + len(column.value) / 100 for column in columns[:signed]] + [0] * free,
        A_eq=csc_array((entries, places, starts), shape=(len(rows) + 1, len(columns))),
        b_eq=[1] + [0] * len(rows),
        bounds=[(0, None)] * signed + [(None, None)] * free,
        method="highs-ds",
        options={"maxiter": MOST_PIVOTS},
    )
    return np.flatnonzero(abs(solution.x) > 1e-11).tolist() if solution.status == 0 else []


def _exact_weights(values: Sequence[Poly], strict: Sequence[bool]) -> list[flint.fmpq] | None:
    """Returns exact weights under which the values cancel, and those of the strict ones add up to one."""
    terms = [value.to_dict() for value in values]
    rows = []
    for powers in sorted(set().union(*terms)):
        rows.append([*(coefficients.get(powers, 0) for coefficients in terms), 0])
    echelon, rank = flint.fmpq_mat([*rows, [*map(int, strict), 1]]).rref()
    weights = [flint.fmpq(0)] * len(values)
    for row in echelon.tolist()[:rank]:
        pivot = next(j for j, entry in enumerate(row) if entry != 0)
        if pivot == len(values):
            return None
        weights[pivot] = row[-1]
    return weights
