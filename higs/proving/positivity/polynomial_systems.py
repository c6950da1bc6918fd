"""The literals of a case as FLINT polynomials, less the unknowns that its equations fix."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import flint

from higs.proving.positivity import certificate_format

Poly: TypeAlias = flint.fmpq_mpoly


class Sign(NamedTuple):
    """A literal whose left side is a FLINT polynomial."""

    left: Poly
    relation: str


class Ring:
    """The polynomials in some named unknowns, which it carries to FLINT and back."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = sorted(names)
        self._context = flint.fmpq_mpoly_ctx.get(("x", max(1, len(self._names))), "degrevlex")

    def poly(self, terms: certificate_format.Polynomial) -> Poly:
        """Returns a certificate's polynomial as FLINT's."""
        coefficients = {}
        for monomial, coefficient in terms:
            powers = tuple(monomial.count(name) for name in self._names)
            if not powers:
                powers = (0,)  # FLINT's ring has one unknown even if there are no names.
            coefficients[powers] = flint.fmpq(*coefficient.as_integer_ratio())
        return self._context.from_dict(coefficients)

    def written(self, p: Poly) -> certificate_format.Polynomial:
        """Returns FLINT's polynomial as a certificate's."""

        def monomial(powers: Sequence[int]) -> certificate_format.Monomial:
            return tuple(name for name, power in zip(self._names, powers, strict=False) for _ in range(power))

        return certificate_format.polynomial({monomial(powers): fraction(c) for powers, c in p.terms()})


class System:
    """The signs of one case, with each unknown eliminated that an equation gives as a polynomial in the others."""

    def __init__(self, signs: Sequence[Sign]) -> None:
        self.signs = signs
        self.one = signs[0].left.context().constant(1)
        self.gaps = [left**2 if relation == "!=" else left for left, relation in signs]  # as the kernel reads them
        self._solved: list[tuple[int, Poly, list[Poly]]] = []  # an equation's position, itself reduced, its solution
        while solution := self._next_solution():
            self._solved.append(solution)
        self.reduced = [self.reduce(gap) for gap in self.gaps]
        self.inequalities = [j for j, sign in enumerate(signs) if sign.relation != "=="]
        self.equations = [j for j, sign in enumerate(signs) if sign.relation == "==" and not self.reduced[j].is_zero()]
        self.degree = max(1, *(degree(self.reduce(sign.left)) for sign in signs))

    def reduce(self, p: Poly) -> Poly:
        """Returns p with each eliminated unknown replaced by its solution."""
        for _, _, values in self._solved:
            p = p.compose(*values)
        return p

    def cofactors(self, p: Poly) -> dict[int, Poly]:
        """Returns, by position, the multipliers of the solved equations that add up to p. It must reduce to zero."""
        found = {}
        for count in range(len(self._solved), 0, -1):
            position, equation, _ = self._solved[count - 1]
            rest = p
            for _, _, values in self._solved[: count - 1]:
                rest = rest.compose(*values)
            found[position] = rest / equation
            p = p - found[position] * self.gaps[position]
        return found

    def _next_solution(self) -> tuple[int, Poly, list[Poly]] | None:
        """Solves the simplest equation that can be solved for an unknown, in the form that `_solved` holds."""
        equations = [(j, self.reduce(left)) for j, (left, relation) in enumerate(self.signs) if relation == "=="]
        for position, equation in sorted(equations, key=lambda item: (degree(item[1]), len(item[1]))):
            values = list(self.one.context().gens())
            for i in range(len(values)):
                slope = equation.derivative(i)
                if not slope.is_zero() and slope.is_constant():
                    values[i] = values[i] - equation / slope
                    return position, equation, values
        return None


def degree(p: Poly) -> int:
    """Returns the total degree of p."""
    return int(p.total_degree())


def fraction(number: flint.fmpq) -> Fraction:
    """Returns FLINT's rational as Python's."""
    return Fraction(int(number.p), int(number.q))


def unknowns(polys: Sequence[Poly]) -> list[Poly]:
    """Returns the unknowns that occur in the polynomials."""
    degrees = [p.degrees() for p in polys]
    return [x for i, x in enumerate(polys[0].context().gens()) if any(powers[i] > 0 for powers in degrees)]


def factors(p: Poly) -> list[Poly]:
    """Returns the irreducible factors of p, each once."""
    return [factor for factor, _ in p.factor()[1]]


def distinct(polys: Iterable[Poly]) -> list[Poly]:
    """Returns the polynomials that are not constant, scaled to a leading coefficient of 1, each once."""
    scaled = (p / p.leading_coefficient() for p in polys if not p.is_constant())
    return list({str(p): p for p in scaled}.values())
