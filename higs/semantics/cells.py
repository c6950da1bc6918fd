"""Decides quantifiers over a few real variables exactly, by a cylindrical decomposition.

Space is cut into cells on each of which every polynomial of the formula has one sign, so one point speaks for its
cell. The cuts are the roots of McCallum's projection: the coefficients, discriminants and resultants of the
irreducible factors. Where that does not apply, or the work grows too large, nothing is decided.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations, count, pairwise
from math import floor
from typing import Any

import flint

from higs.kernel.syntax import Formula, Symbol
from higs.semantics import algebraic_numbers
from higs.semantics.algebraic_numbers import Algebraic, Ball, Poly, Rational
from higs.semantics.conditions import TESTS, Condition, join, map_comparisons
from higs.semantics.term_values import GENERATORS, Unsupported, Valuation

MAX_VARIABLES = 4
MAX_FACTORS = 40  # whose last variable is the same
MAX_DEGREE_PRODUCT = 100  # of two polynomials whose resultant is taken
MAX_POINTS = 4000
RING = flint.fmpq_mpoly_ctx.get(("x", MAX_VARIABLES + 1), "lex")  # The last generator is spare.
Point = tuple[Rational | Algebraic, ...]
Sentence = Any  # a `Condition` in `RING`, which may also have ("forall", …) and ("exists", …) over the next variable
Decide = Callable[[Formula, Valuation], Condition]


def decide(f: Formula, at: Valuation, condition: Decide) -> bool:
    """Returns True only if a formula in negation normal form holds. Its free variables must have known values.

    `condition` gives what is enough for each part that is not a connective or a real quantifier.
    """
    if not all(_is_known(symbol, at) for symbol in f.free):
        raise Unsupported
    polynomials: list[Poly] = []

    def sentence(f: Formula, at: Valuation, positions: Sequence[int]) -> Sentence:
        if f.op in ("and", "or"):
            return join(f.op == "and", (sentence(part, at, positions) for part in f.args))
        if f.op in ("forall", "exists") and f.args[0].data.kind == "real":
            entries = at.unknown(f.args[0].shape)
            if len(positions) + entries.size > MAX_VARIABLES:
                raise Unsupported
            inner = [*positions, *map(GENERATORS.index, entries.flat)]
            found = sentence(f.args[1], at.given(f.args[0].data, entries, bound=True), inner)
            for _ in range(0 if isinstance(found, bool) else entries.size):
                found = f.op, found
            return found

        def atom(op: str, p: Poly) -> Condition:
            polynomials.append(_in_own_ring(p, positions))
            return op, polynomials[-1]

        return map_comparisons(condition(f, at), atom)

    whole = sentence(f, at, [])
    return whole if isinstance(whole, bool) else _Decomposition(polynomials).holds(whole, ())


def _is_known(symbol: Symbol, at: Valuation) -> bool:
    entries: list[Poly] = [entry for value in at.values.get(symbol, ()) for entry in value.flat]
    return all(entry.is_constant() for entry in entries)


def _in_own_ring(p: Poly, positions: Sequence[int]) -> Poly:
    """Returns the polynomial with the generators at these positions as its variables. It may have no others."""
    if any(degree > 0 and j not in positions for j, degree in enumerate(p.degrees())):
        raise Unsupported
    padding = (0,) * (RING.nvars() - len(positions))
    return RING.from_dict({(*(powers[j] for j in positions), *padding): c for powers, c in p.terms()})


class _Decomposition:
    """The cells of some polynomials, which are visited as they are needed."""

    def __init__(self, polynomials: Iterable[Poly]) -> None:
        self._factors: list[list[Poly]] = [[] for _ in range(MAX_VARIABLES)]  # by their last variable
        self._points = count()
        self._add(polynomials)
        self._top = max((level for level, factors in enumerate(self._factors) if factors), default=0)
        for level in range(self._top, 0, -1):
            self._add(_projection(self._factors[level], level))

    def _add(self, polynomials: Iterable[Poly]) -> None:
        for p in polynomials:
            if p.total_degree() > MAX_DEGREE_PRODUCT:
                raise Unsupported
            for factor, _ in p.factor()[1]:
                monic = factor / factor.leading_coefficient()
                known = self._factors[max(j for j, degree in enumerate(factor.degrees()) if degree)]
                if monic not in known:
                    known.append(monic)
                if len(known) > MAX_FACTORS:
                    raise Unsupported

    def holds(self, sentence: Sentence, point: Point) -> bool:
        """Returns whether the sentence holds where its first variables are those of the point."""
        op, *parts = sentence
        if op in ("and", "or"):
            return (all if op == "and" else any)(self.holds(part, point) for part in parts)
        if op in ("forall", "exists"):
            return (all if op == "forall" else any)(self.holds(parts[0], above) for above in self._above(point))
        return bool(TESTS[op](_sign(parts[0], point), 0))

    def _above(self, point: Point) -> Iterator[Point]:
        """Yields a point of each cell that lies over this point's own: between the roots, and then at them."""
        level = len(point)
        roots: set[Rational | Algebraic] = set()
        for factor in self._factors[level]:
            parts = _coefficients(factor, level)
            while parts and not _sign(parts[-1], point):
                parts.pop()
            if not parts and level < self._top:
                raise Unsupported  # The projection says nothing of the cells above a factor that vanishes throughout.
            if len(parts) > 1:
                roots.update(_roots(sum(c * RING.gen(level) ** k for k, c in enumerate(parts)), point))
        for value in (*_between(roots), *sorted(roots, key=repr)):
            if next(self._points) > MAX_POINTS or not algebraic_numbers.within_degree_limit([*point, value]):
                raise Unsupported
            yield *point, value


def _projection(factors: Sequence[Poly], level: int) -> Iterator[Poly]:
    """Yields polynomials in the earlier variables. Where none changes its order, the factors' roots keep theirs."""
    if max((p.total_degree() for p in factors), default=0) ** 2 > MAX_DEGREE_PRODUCT:
        raise Unsupported
    for p in factors:
        yield from _coefficients(p, level)
        if p.degrees()[level] > 1:
            yield p.discriminant(level)
    for p, q in combinations(factors, 2):
        yield p.resultant(q, level)


def _coefficients(p: Poly, level: int) -> list[Poly]:
    """Returns the coefficients of p in one variable, the constant first."""
    parts = []
    while not p.is_zero():
        parts.append(p.subs({level: 0}))
        p = (p - parts[-1]) / RING.gen(level)
    return parts


def _at_rationals(p: Poly, point: Point) -> tuple[Poly, dict[int, Algebraic]]:
    """Returns p with the point's rational coordinates put in, and the other coordinates that are left in it."""
    p = p.subs({j: value for j, value in enumerate(point) if not isinstance(value, Algebraic)})
    return p, {j: value for j, value in enumerate(point) if isinstance(value, Algebraic) and p.degrees()[j] > 0}


def _sign(p: Poly, point: Point) -> int:
    p, irrational = _at_rationals(p, point)
    if irrational:
        return algebraic_numbers.sign(p, irrational, RING.gen(MAX_VARIABLES))
    return 0 if p.is_zero() else 1 if p.leading_coefficient() > 0 else -1


def _roots(p: Poly, point: Point) -> Iterator[Rational | Algebraic]:
    """Yields the real roots of p in the variable after the point's, and perhaps more numbers, which does no harm."""
    p, irrational = _at_rationals(p, point)
    for j, root in irrational.items():
        p = p.resultant(sum(c * RING.gen(j) ** k for k, c in enumerate(root.coefficients)), j)
    if p.is_zero():
        raise Unsupported
    in_one_variable = flint.fmpq_poly([sum(c.coeffs()) for c in _coefficients(p, len(point))])
    for factor, _ in in_one_variable.numer().factor()[1]:  # Each is primitive, with a positive leading coefficient.
        whole = tuple(map(int, factor.coeffs()))
        if len(whole) == 2:
            yield flint.fmpq(-whole[0], whole[1])
        else:
            yield from (Algebraic(whole, j + 1) for j in range(len(algebraic_numbers.real_roots(whole))))


def _between(roots: Iterable[Rational | Algebraic]) -> list[Rational]:
    """Returns a rational number in each of the intervals into which some different numbers cut the line."""
    precision = 64
    while True:
        with flint.ctx.workprec(precision):
            balls = [root.ball() if isinstance(root, Algebraic) else flint.arb(root) for root in roots]
            bounds = sorted((_exactly(ball.lower()), _exactly(ball.upper())) for ball in balls)
        gaps = [(low, high) for (_, low), (high, _) in pairwise(bounds)]
        if all(low < high for low, high in gaps):
            break
        precision *= 2
    values = [flint.fmpq(floor(bounds[0][0]) - 1), flint.fmpq(floor(bounds[-1][1]) + 1)] if bounds else [flint.fmpq(0)]
    for low, high in gaps:
        scale = next(2**j for j in count() if floor(low * 2**j) + 1 < high * 2**j)
        values.append(flint.fmpq(floor(low * scale) + 1, scale))
    return values


def _exactly(end: Ball) -> Fraction:
    mantissa, exponent = end.man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)
