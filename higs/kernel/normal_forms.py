"""Normal forms. Terms with one expansion are equal, and formulas with one key are equivalent.

A term expands to a sum of monomials. A monomial is a sorted tuple of atoms times a word. A word is a
product of letters, in order; an atom is a word of shape 1×1, so it commutes and is its own transpose.
At a fixed dimension the identity is written Σ eᵢeᵢᵀ, which breaks every matrix into its entries.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache, reduce, wraps
from typing import Any, TypeVar

from higs.kernel.syntax import (
    Dim,
    Formula,
    N,
    Node,
    Symbol,
    Term,
    applied,
    fresh,
    matrix,
    parameters,
    substitute,
    term,
    var,
)


class Letter(str):
    """A term that expansion does not look into. Its text identifies it."""

    term: Term
    T: Letter
    unit: int | None  # i, if this is the unit vector eᵢ of a fixed dimension or its transpose

    @staticmethod
    def for_term(meaning: Term, *identity: object, unit: int | None = None) -> Letter:
        """Makes the letter that stands for a term, and its transpose. Its text is `identity` and the shape."""
        text = repr((*identity, meaning.shape))
        letter, transpose = Letter(text), Letter(text + "T")
        letter.term, letter.T, letter.unit = meaning, transpose, unit
        transpose.term, transpose.T, transpose.unit = meaning.T, letter, unit
        return letter


Word = tuple[Letter, ...]
Monomial = tuple[tuple[Word, ...], Word]
Coefficient = Fraction | int
Polynomial = dict[Monomial, Coefficient]
Key = tuple[Any, ...]
ONE: Monomial = ((), ())
TRUE: Key = ("and",)
FALSE: Key = ("or",)
R = TypeVar("R")


def _cached_on_node(function: Callable[[N], R]) -> Callable[[N], R]:
    """Makes a function keep its result on the node, so that the two live equally long."""

    @wraps(function)
    def lookup(node: N) -> R:
        memory: dict[str, R] = vars(node)
        if function.__name__ not in memory:
            memory[function.__name__] = function(node)
        return memory[function.__name__]

    return lookup


def add(terms: Iterable[tuple[Monomial, Coefficient]]) -> Polynomial:
    """Returns the sum of the terms, with like monomials collected and zeros dropped."""
    total: Polynomial = {}
    for monomial, coefficient in terms:
        total[monomial] = total[monomial] + coefficient if monomial in total else coefficient
    return {m: c.numerator if c.denominator == 1 else c for m, c in total.items() if c}


def multiply(left: Polynomial, right: Polynomial) -> Polynomial:
    """Returns the product of two polynomials, in this order."""
    products = []
    for (left_atoms, left_word), a in left.items():
        for (right_atoms, right_word), b in right.items():
            if split := _split(left_word + right_word):
                new_atoms, word = split
                products.append(((tuple(sorted(left_atoms + right_atoms + new_atoms)), word), a * b))
    return add(products)


def transposed(word: Word) -> Word:
    """Returns the transpose of a product of letters."""
    return tuple(letter.T for letter in reversed(word))


@cache
def _split(word: Word) -> Monomial | None:
    """Pulls the 1×1 stretches out of a word, as atoms. Returns None if one of them is eᵢᵀeⱼ = 0."""
    atoms: list[Word] = []
    rest: list[Letter] = []
    start = None
    for letter in word:
        if letter.term.shape[0] == 1:
            start = len(rest)
        rest.append(letter)
        if letter.term.shape[1] == 1 and start is not None:
            atom, rest, start = tuple(rest[start:]), rest[:start], None
            if len(atom) != 2 or atom[0].unit is None or atom[1].unit is None:
                atoms.append(min(atom, transposed(atom)))
            elif atom[0].unit != atom[1].unit:
                return None
    return tuple(atoms), tuple(rest)


@cache
def _units(size: Dim) -> list[Word]:
    """Returns the unit vectors of a fixed dimension. For dimension 1 or "n", it returns the one empty word."""
    if size == 1 or isinstance(size, str):
        return [()]
    return [(Letter.for_term(matrix([[int(i == j)] for j in range(size)]), i, unit=i),) for i in range(size)]


def _identity(size: Dim) -> Polynomial:
    return {((), unit + transposed(unit)): 1 for unit in _units(size)}


def _opaque(t: Term) -> Polynomial:
    """Returns the expansion of a term as one letter, identified by its operator and its expanded arguments."""
    parts = list(map(_fingerprint, t.args))
    alone: Polynomial = {((), (Letter.for_term(t, t.op, t.data, parts),)): 1}
    return multiply(multiply(_identity(t.shape[0]), alone), _identity(t.shape[1]))


def _fingerprint(t: Term) -> object:
    """Returns what identifies an argument of a letter: its expansion, if it is a matrix."""
    if t.op == "lambda":
        standard, body = _with_standard_name(t)
        return standard, _fingerprint(body)
    return t.data if parameters(t) else sorted(expand(t).items())


def _with_standard_name(binder: Node) -> tuple[Symbol, Any]:
    """Returns a variable whose name does not depend on that of the bound one, and the binder's body at it."""
    variable, body = binder.args
    standard = fresh(variable.data._replace(name="", shape=variable.shape), binder.free)
    return standard, substitute(body, {variable.data: var(standard)})


def _times_and_constant(natural: Term) -> tuple[list[Term], int]:
    """Returns the times that an exponent or a count adds up, and the number that is added to them."""
    times = [atom[0].term for (atoms, _), c in expand(natural).items() for atom in atoms * int(c)]
    return times, int(expand(natural).get(ONE, 0))


@_cached_on_node
def expand(t: Term) -> Polynomial:
    """Returns the normal form of a term, as a sum of monomials."""
    match t.op, t.args:
        case "number", _:
            return add([(ONE, t.data)])
        case "zero", _:
            return {}
        case "eye", _:
            return _identity(t.shape[0])
        case "named", (meaning, *_):
            return expand(meaning)
        case "matrix", entries:
            places = [row + transposed(column) for row in _units(t.shape[0]) for column in _units(t.shape[1])]
            pairs = zip(places, entries, strict=True)
            return add(((atoms, place), c) for place, e in pairs for (atoms, _), c in expand(e).items())
        case "+", parts:
            return add(item for part in parts for item in expand(part).items())
        case "-", (a,):
            return {monomial: -c for monomial, c in expand(a).items()}
        case "*" | "@", (a, b):
            return multiply(expand(a), expand(b))
        case "T", (a,):
            return {(atoms, transposed(word)): c for (atoms, word), c in expand(a).items()}
        case "inv", (a,) if a.shape == (1, 1) and set(expand(a)) == {ONE}:
            return add([(ONE, Fraction(1, expand(a)[ONE]))])
        case "**", (base, exponent):  # X^(t+2) = X·X·X^t
            times, constant = _times_and_constant(exponent)
            variable_power = _opaque(base ** Term("+", times)) if times else _identity(t.shape[0])
            return reduce(multiply, [expand(base)] * constant + [variable_power])
        case "total", (summand, count):  # The sum of t + 2 terms is that of t terms, and the next two.
            times, constant = _times_and_constant(count)
            first = _opaque(Term("total", (summand, Term("+", times)))) if times else {}
            last = (expand(applied(summand, Term("+", [*times, term(j)]))) for j in range(constant))
            return add(item for part in (first, *last) for item in part.items())
    return _opaque(t)


def negated(k: Key) -> Key:
    """Returns the key of the negation."""
    if k[0] == "not":
        inner: Key = k[1]
        return inner
    if k in (TRUE, FALSE):
        return FALSE if k == TRUE else TRUE
    return ("not", k)


@_cached_on_node
def key(f: Formula) -> Key:
    """Returns the normal form of a formula.

    It has only and, or, not, for-all, "= 0" and "≥ 0", and standard names for its bound variables.
    """
    match f.op, f.args:
        case "named", (meaning, *_):
            return key(meaning)
        case "==", (a, b):
            gap = expand(a - b)
            if set(gap) <= {ONE}:
                return FALSE if gap else TRUE
            oriented = gap if gap[min(gap)] > 0 else expand(b - a)  # so that a = b and b = a have one key
            return ("=", a.shape, frozenset(oriented.items()))
        case ">=", (a, b):
            gap = expand(a - b)
            if set(gap) <= {ONE}:
                return TRUE if gap.get(ONE, 0) >= 0 else FALSE
            return ("≥", frozenset(gap.items()))
        case "<=", (a, b):
            return key(b >= a)
        case "!=" | "<" | ">", (a, b):
            return negated(key(Formula({"!=": "==", "<": ">=", ">": "<="}[f.op], (a, b))))
        case "not", (a,):
            return negated(key(a))
        case "implies", (a, b):
            return ("or", negated(key(a)), key(b))
        case "iff", (a, b):
            return ("and", ("or", negated(key(a)), key(b)), ("or", negated(key(b)), key(a)))
        case "exists", (variable, body):
            return negated(key(Formula("forall", (variable, ~body))))
        case "forall", _:
            standard, body = _with_standard_name(f)
            return ("forall", standard, key(body))
    return (f.op, *map(key, f.args))


def same(a: Term, b: Term | int) -> bool:
    """Returns whether two terms have the same expansion."""
    return key(a == term(b, a.shape)) == TRUE
