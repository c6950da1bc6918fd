"""Finds the expression that has given exact values at given points: a sum of two products of known factors."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, combinations_with_replacement, islice
from math import prod
from typing import NamedTuple

from higs.loops.parsing import expressions

PRIME = 2**61 - 1  # The search is modulo this. What it finds is then checked exactly.
GENERIC = 4  # points, which come first, and at which nothing is equal by chance
MOST_PRODUCTS = 30_000  # that are tried for one entry
Samples = tuple[Fraction, ...]  # a number's value at each point
Residues = tuple[int, ...]  # those at the generic points, modulo the prime


class Factor(NamedTuple):
    """An expression, or its reciprocal."""

    text: str
    samples: Samples  # of the expression itself
    residues: Residues
    divides: bool = False


Product = tuple[Factor, ...]


def factors(known: dict[str, Samples]) -> list[Factor]:
    """Returns those of the expressions that vary, without any that is a multiple of an earlier one."""
    distinct: dict[Residues, Factor] = {}
    for text, samples in known.items():
        residues = _residues(samples)
        if len(set(residues)) > 1 and all(residues):
            distinct.setdefault(_direction(residues), Factor(text, samples, residues))
    return list(distinct.values())


def fitted(target: Samples, among: Sequence[Factor], degree: int) -> str | None:
    """Returns an expression with these values, whose products have at most `degree` factors, or None.

    Once their parts along the target are taken away, two products that can add up to it are parallel.
    """
    t = _residues(target)
    seen: dict[Residues, Product] = {}
    for product in islice(_products(among, degree), MOST_PRODUCTS):
        p = [prod(factor.residues[j] for factor in product) for j in range(GENERIC)]
        across = tuple((p[j] * t[0] - p[0] * t[j]) % PRIME for j in range(1, GENERIC))
        if not any(across):
            text = _checked(target, [product])
        else:
            earlier = seen.setdefault(_direction(across), product)
            text = None if earlier is product else _checked(target, [earlier, product])
        if text:
            return text
    return None


def _products(among: Sequence[Factor], degree: int) -> Iterator[Product]:
    """Yields the products, the shortest first, and of each length those with no division first."""
    inverses = [
        each._replace(residues=tuple(pow(r, -1, PRIME) for r in each.residues), divides=True)
        for each in (among if degree > 1 else ())
    ]
    yield ()
    for length in range(1, degree + 1):
        quotients = ((*top, bottom) for top in combinations_with_replacement(among, length - 1) for bottom in inverses)
        yield from chain(combinations_with_replacement(among, length), quotients)


def _checked(target: Samples, products: Sequence[Product]) -> str | None:
    """Returns the combination of one or two products that is the target at every point, if there is one."""
    try:
        columns = [[_value(product, j) for j in range(len(target))] for product in products]
        weights = _weights(target, *columns)
    except ZeroDivisionError:
        return None
    if any(sum(w * column[j] for w, column in zip(weights, columns, strict=True)) != t for j, t in enumerate(target)):
        return None
    return total([(weight, _written(product)) for weight, product in zip(weights, products, strict=True)])


def _value(product: Product, point: int) -> Fraction:
    return prod((each.samples[point] ** (-1 if each.divides else 1) for each in product), start=Fraction(1))


def _weights(t: Samples, a: Sequence[Fraction], b: Sequence[Fraction] | None = None) -> list[Fraction]:
    if b is None:
        return [t[0] / a[0]]
    determinant = a[0] * b[1] - a[1] * b[0]
    return [(t[0] * b[1] - t[1] * b[0]) / determinant, (a[0] * t[1] - a[1] * t[0]) / determinant]


def _written(product: Product) -> str:
    """Returns the product as it follows a number, as in "*k/(m1 + m2)"."""
    return "".join(("/" if each.divides else "*") + bracketed(each.text) for each in product)


def bracketed(text: str) -> str:
    """Returns the expression in brackets, unless it is one name."""
    return text if re.fullmatch(expressions.NAME, text) else f"({text})"


def total(terms: Sequence[tuple[Fraction, str]]) -> str:
    """Returns the sum of the terms. Each is a number, and the factors that follow it with their signs."""
    written = []
    for weight, rest in terms:
        if weight:
            size = rest[1:] if abs(weight) == 1 and rest.startswith("*") else f"{abs(weight)}{rest}"
            written.append(f"{'-' if weight < 0 else '+'} {size}")
    text = " ".join(written) or "+ 0"
    return text[2:] if text.startswith("+") else f"-{text[2:]}"


def _residues(samples: Samples) -> Residues:
    return tuple(x.numerator * pow(x.denominator, PRIME - 2, PRIME) % PRIME for x in samples[:GENERIC])


def _direction(residues: Residues) -> Residues:
    scale = pow(next(filter(None, residues)), -1, PRIME)
    return tuple(r * scale % PRIME for r in residues)
