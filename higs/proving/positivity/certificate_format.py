"""A certificate as data, and as text. The text is parsed, never evaluated.

A certificate is a list of cases. Each names some literals, and then terms that add up to zero, although the literals
make each of them nonnegative and one positive. In a term, h1 is the left side of that literal, squared if it has ≠.

    case
      h1: -a^2 + 2*a*b - b^2 > 0
      + 1 h1
      + 1 (a - b)^2
"""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

Monomial = tuple[str, ...]  # the names of its unknowns, sorted, each as often as its power
Polynomial = tuple[tuple[Monomial, Fraction], ...]
ONE: Polynomial = (((), Fraction(1)),)

NUMBER = r"\d+(?:/[1-9]\d*)?"
POWER = re.compile(r"([^\W\d][\w']*)(?:\^(\d\d?))?")
LITERAL = re.compile(r"h(\d+): (.+) (>=|>|==|!=) 0")
PRODUCT = re.compile(rf"\+ ({NUMBER})((?: h\d+)*)(?: \((.+)\)\^2)?")
MULTIPLE = re.compile(r"\+ \((.+)\) h(\d+)")


class Literal(NamedTuple):
    """A polynomial, compared with zero by ">=", ">", "==" or "!="."""

    left: Polynomial
    relation: str


class Product(NamedTuple):
    """One nonnegative term of a case: weight · root² · the inequalities at the positions `factors`."""

    weight: Fraction
    root: Polynomial
    factors: tuple[int, ...]


class Case(NamedTuple):
    """Some literals that cannot all hold, and the terms that show it by adding up to zero."""

    literals: tuple[Literal, ...]
    products: tuple[Product, ...]
    multiples: tuple[tuple[int, Polynomial], ...]  # the position of an equation, and its cofactor


Certificate = tuple[Case, ...]


def polynomial(terms: dict[Monomial, Fraction]) -> Polynomial:
    """Returns the terms as a polynomial, in the order in which they are written: highest degree first."""
    return tuple(sorted(terms.items(), key=lambda term: (-len(term[0]), term[0])))


def text(terms: Polynomial) -> str:
    """Returns a polynomial as text, such as `a^2 - 2*a*b`."""
    written = []
    for monomial, coefficient in terms:
        powers = [(name, len(list(repeats))) for name, repeats in groupby(monomial)]
        factors = [name if power == 1 else f"{name}^{power}" for name, power in powers]
        if abs(coefficient) != 1 or not factors:
            factors.insert(0, str(abs(coefficient)))
        written.append(("-" if coefficient < 0 else "") + "*".join(factors))
    return " + ".join(written).replace("+ -", "- ") or "0"


def format_lines(certificate: Certificate) -> Iterator[str]:
    """Yields the lines of a certificate's text, which `parse` reads back."""
    for literals, products, multiples in certificate:
        yield "case"
        for j, (left, relation) in enumerate(literals):
            yield f"  h{j + 1}: {text(left)} {relation} 0"
        for weight, root, factors in products:
            words = [f"  + {weight}", *(f"h{j + 1}" for j in factors)]
            if root != ONE:
                words.append(f"({text(root)})^2")
            yield " ".join(words)
        for j, cofactor in multiples:
            yield f"  + ({text(cofactor)}) h{j + 1}"


def parse(written: Sequence[str]) -> Certificate:
    """Reads the certificate in these lines. Raises `ValueError` if they are not one."""
    blocks: list[list[str]] = []
    for line in map(str.strip, written):
        if line == "case":
            blocks.append([])
        elif blocks:
            blocks[-1].append(line)
        else:
            raise ValueError(f"expected a case, not {line!r}")
    return tuple(map(_parse_case, blocks))


def _parse_case(written: Sequence[str]) -> Case:
    literals: list[Literal] = []
    products, multiples = [], []

    def position(number: str) -> int:
        if not 1 <= int(number) <= len(literals):
            raise ValueError(f"there is no h{number}")
        return int(number) - 1

    for line in written:
        if (found := LITERAL.fullmatch(line)) and int(found[1]) == len(literals) + 1:
            literals.append(Literal(_parse_polynomial(found[2]), found[3]))
        elif found := PRODUCT.fullmatch(line):
            factors = tuple(map(position, found[2].split(" h")[1:]))
            products.append(Product(Fraction(found[1]), _parse_polynomial(found[3]) if found[3] else ONE, factors))
        elif found := MULTIPLE.fullmatch(line):
            multiples.append((position(found[2]), _parse_polynomial(found[1])))
        else:
            raise ValueError(f"expected a literal or a term, not {line!r}")
    return Case(tuple(literals), tuple(products), tuple(multiples))


def _parse_polynomial(written: str) -> Polynomial:
    terms = []
    for part in written.replace(" - ", " + -").split(" + "):
        coefficient, names = Fraction(-1 if part.startswith("-") else 1), []
        for factor in part.removeprefix("-").split("*"):
            if found := POWER.fullmatch(factor):
                names += [found[1]] * int(found[2] or 1)
            elif re.fullmatch(NUMBER, factor):
                coefficient *= Fraction(factor)
            else:
                raise ValueError(f"expected a number or a power, not {factor!r}")
        terms.append((tuple(sorted(names)), coefficient))
    return tuple(terms)
