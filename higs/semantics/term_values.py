"""The value of a term, as a matrix of exact polynomials. With every variable known they are constants."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import count
from typing import Any

import flint
import numpy as np
from numpy.typing import NDArray

from higs.kernel.syntax import Shape, Symbol, Term, applied, term, var
from higs.semantics.algebraic_numbers import Algebraic, Rational
from higs.semantics.algebraic_numbers import Poly as Poly

Matrix = NDArray[np.object_]
NumPyResult = Any  # a `Matrix` too, but NumPy's operators on arrays of objects are untyped
RING = flint.fmpq_mpoly_ctx.get(("z", 96), "lex")
GENERATORS = RING.gens()
FACTOR = var(Symbol("factor of the orbit"))  # lets a formula speak of `Valuation.factor`
SMALL = var(Symbol("small multiplier"))  # stands for every small enough positive number
STEP = var(Symbol("unit step", kind="function", domain=(1,)))  # 1 from zero on, and 0 below: gives a function cases


class Unsupported(Exception):
    """The value or the truth cannot be worked out here."""


class UnknownSign(Unsupported):
    """The argument of this absolute value or step depends on unknowns."""


def constant(value: Fraction | int) -> Poly:
    """Returns a rational number as a constant polynomial."""
    return RING.constant(flint.fmpq(value.numerator, value.denominator))


def number(value: Poly) -> Fraction:
    """Returns the value of a constant polynomial, and raises `Unsupported` for any other."""
    if not value.is_constant():
        raise Unsupported
    return Fraction(0) if value.is_zero() else Fraction(int(value.coeffs()[0].p), int(value.coeffs()[0].q))


def constants(rows: Sequence[Sequence[Fraction | int]]) -> Matrix:
    """Returns rows of rational numbers as a matrix of constant polynomials."""
    return array([constant(entry) for row in rows for entry in row], (len(rows), len(rows[0])))


def array(entries: Sequence[Poly], shape: tuple[int, int]) -> Matrix:
    """Returns a matrix of this shape, from its entries row by row."""
    return np.fromiter(entries, object, len(entries)).reshape(shape)


def identity(size: int) -> Matrix:
    """Returns the identity matrix."""
    return constants([[int(i == j) for j in range(size)] for i in range(size)])


def coefficients(p: Poly, positions: Sequence[int]) -> dict[tuple[int, ...], Poly]:
    """Returns the coefficients of p as a polynomial in the generators at these positions, by their powers."""
    terms: dict[tuple[int, ...], dict[tuple[int, ...], Rational]] = {}
    for powers, c in p.terms():
        rest = list(powers)
        for j in positions:
            rest[j] = 0
        terms.setdefault(tuple(powers[j] for j in positions), {})[tuple(rest)] = c
    return {powers: RING.from_dict(part) for powers, part in terms.items()}


def at_reciprocal(p: Poly, position: int, divisor: Poly) -> Poly:
    """Returns a polynomial with the sign that p has where the generator at `position` is 1/divisor.

    It is that value times an even power of the divisor.
    """
    degree = p.degrees()[position]
    parts = coefficients(p, [position])
    return sum((c * divisor ** (degree + degree % 2 - power) for (power,), c in parts.items()), constant(0))


def without_reciprocals(p: Poly, reciprocals: Sequence[tuple[Poly, Poly]]) -> Poly:
    """Returns a polynomial with the sign of p and none of the reciprocals. A divisor may hold those before it."""
    for divisor, reciprocal in reversed(reciprocals):
        p = at_reciprocal(p, GENERATORS.index(reciprocal), divisor)
    return p


def minor_sums(X: Matrix) -> tuple[list[Poly], Matrix]:
    """Returns the sums of the principal minors of each order, ending in det X, and the adjugate.

    The method is Faddeev–LeVerrier.
    """
    sums, I = [], identity(len(X))
    adjugate = following = I
    for order in range(1, len(X) + 1):
        adjugate, product = following, X @ following
        sums.append(np.trace(product) / order)
        following = I * array(sums[-1:], (1, 1)) - product
    return sums, adjugate


@dataclass(frozen=True)
class Valuation:
    """The dimensions and values at which terms are evaluated. Calling it on a term gives the term's value.

    A sequence lists one period, after which it repeats times `factor`. In `closed_form` it lists two values, and
    each difference is `factor` times the one before.
    """

    dims: Mapping[str, int]
    values: Mapping[Symbol, Sequence[Matrix]]
    factor: Poly
    unknowns: "count[int]" = field(default_factory=count)
    reciprocals: dict[str, tuple[Poly, Poly]] = field(default_factory=dict)  # of determinants not yet known
    bound: frozenset[Symbol] = frozenset()  # quantified variables whose entries are unknowns
    roots: dict[int, Algebraic] = field(default_factory=dict)  # the generators that stand for irrational numbers
    closed_form: bool = False
    _memory: dict[int, tuple[Term, Matrix]] = field(default_factory=dict)

    def shape(self, shape: Shape) -> tuple[int, int]:
        """Returns the shape with numbers for its named dimensions."""
        rows, columns = (self.dims[d] if isinstance(d, str) else d for d in shape)
        return rows, columns

    def unknown(self, shape: Shape = (1, 1)) -> Matrix:
        """Returns a matrix of generators that are not yet in use. Raises `Unsupported` if they have run out."""
        rows, columns = self.shape(shape)
        indices = [next(self.unknowns) for _ in range(rows * columns)]
        if indices[-1] >= len(GENERATORS):
            raise Unsupported
        return array([GENERATORS[index] for index in indices], (rows, columns))

    def given(self, symbol: Symbol, value: Matrix, *, bound: bool = False) -> "Valuation":
        """Returns the valuation with a value for one variable. `bound` marks it as quantified, with unknown entries."""
        variables = self.bound | {symbol} if bound else self.bound - {symbol}
        return replace(self, values={**self.values, symbol: [value]}, bound=variables, _memory={})

    def with_term_value(self, t: Term, value: Matrix) -> "Valuation":
        """Returns the valuation in which a whole term is taken to have this value."""
        return replace(self, _memory={**self._memory, id(t): (t, value)})

    def __call__(self, t: Term) -> Matrix:
        if id(t) not in self._memory:
            self._memory[id(t)] = t, self._value(t)
        return self._memory[id(t)][1]

    def _value(self, t: Term) -> NumPyResult:
        match t.op, t.args:
            case "var", _:
                return array([self.factor], (1, 1)) if t is FACTOR else self.values[t.data][0]
            case "number", _:
                return constants([[t.data]])
            case "zero", _:
                rows, columns = self.shape(t.shape)
                return constants([[0] * columns] * rows)
            case "eye", _:
                return identity(self.shape(t.shape)[0])
            case "matrix", entries:
                return array([self(entry)[0, 0] for entry in entries], t.data)
            case "named", (meaning, *_):
                return self(meaning)
            case "+", (first, *rest):
                return sum(map(self, rest), self(first))
            case "-", (a,):
                return -self(a)
            case "*", (a, b):
                return self(a) * self(b)
            case "@", (a, b):
                return self(a) @ self(b)
            case "T", (a,):
                return self(a).T
            case "abs", (a,):
                if not self(a)[0, 0].is_constant():
                    raise UnknownSign(t)
                return constants([[abs(number(self(a)[0, 0]))]])
            case "apply", (function, a) if function is STEP:
                if not self(a)[0, 0].is_constant():
                    raise UnknownSign(t)
                return constants([[int(number(self(a)[0, 0]) >= 0)]])
            case "total", (summand, terms):
                values = (self(applied(summand, term(j))) for j in range(int(number(self(terms)[0, 0]))))
                return sum(values, self(term(0, t.shape)))
            case "inv", (a,) if a.free.isdisjoint(self.bound):
                return self._inverse(self(a))
            case "**", (base, exponent):
                power = identity(len(self(base)))
                for _ in range(int(number(self(exponent)[0, 0]))):
                    power = power @ self(base)
                return power
            case "at", (run, moment) if self.closed_form:
                first, second = self.values[run.data]
                powers = (self.factor**j for j in range(int(number(self(moment)[0, 0]))))
                return first + (second - first) * array([sum(powers, constant(0))], (1, 1))
            case "at", (run, moment):
                period = self.values[run.data]
                laps, position = divmod(int(number(self(moment)[0, 0])), len(period))
                return period[position] * array([self.factor**laps], (1, 1))
        raise Unsupported

    def _inverse(self, X: Matrix) -> NumPyResult:
        """Returns the inverse. A singular matrix has no value here, so no example rests on a division by zero."""
        (*_, determinant), adjugate = minor_sums(X)
        if determinant.is_zero():
            raise Unsupported
        if determinant.is_constant():
            return adjugate * constants([[1 / number(determinant)]])
        if str(determinant) not in self.reciprocals:
            self.reciprocals[str(determinant)] = determinant, self.unknown()[0, 0]
        return adjugate * array([self.reciprocals[str(determinant)][1]], (1, 1))
