"""Statements about sums at all times or at late ones, and limits, for sequences with a known factor λ.

Time is cut into laps of an even number of periods. At one place in the lap, each sequence then has the form a + b·μᵏ
in lap k, where μ = λ² ≥ 0, or a + b·k if μ = 1. So every polynomial in them is a polynomial in μᵏ and k, and so is
its sum over the laps.

That leaves out a power such as ρᵗ, a divisor that varies, and a summand that mentions t while its count does too.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from higs.kernel.syntax import COMPARISONS, Formula, Symbol, Term, applied, substitute, term, var
from higs.semantics.conditions import WEAK, Condition, by_signs, compare, first_nonzero, join, map_comparisons
from higs.semantics.rewriting import time_variables
from higs.semantics.term_values import (
    GENERATORS,
    NumPyResult,
    Poly,
    Unsupported,
    Valuation,
    array,
    coefficients,
    constant,
    number,
)
from higs.symbols import walk

LAP = var(Symbol("start of the lap", kind="time"))
Decide = Callable[[Formula, Valuation], Condition]  # gives a condition that is enough for a formula


@dataclass(frozen=True, kw_only=True)
class _InAnyLap(Valuation):
    """A valuation at which `LAP` is the first time of lap k. Values are polynomials in `power`, which is μᵏ, and k."""

    length: int
    mu: Fraction
    power: Poly
    k: Poly

    def _value(self, t: Term) -> NumPyResult:
        if t.op not in ("at", "total") or LAP.data not in t.args[1].free:
            return super()._value(t)
        head, moment = t.args
        if time_variables(moment).count(LAP.data) != 1 or LAP.data in head.free:
            raise Unsupported
        first = self(substitute(t, {LAP.data: term(0)}))
        if t.op == "at":
            second = self(substitute(t, {LAP.data: term(self.length)}))
            growth = self.k if self.mu == 1 else (1 - self.power) * constant(1 / (1 - self.mu))
            return first + (second - first) * array([growth], (1, 1))
        one_lap = self(Term("+", [applied(head, moment + j) for j in range(self.length)]))
        return first + array([self._over_earlier_laps(entry) for entry in one_lap.flat], one_lap.shape)

    def _terms(self, p: Poly) -> dict[tuple[int, int], Poly]:
        """Returns the coefficients of p, by the exponents of μᵏ and of k."""
        parts = coefficients(p, [GENERATORS.index(self.power), GENERATORS.index(self.k)])
        return {(int(a), int(d)): c for (a, d), c in parts.items()}

    def _over_earlier_laps(self, p: Poly) -> Poly:
        """Returns the sum of p over the laps before k. It is zero in lap 0, and rises by p in each lap."""
        total = constant(0)
        while not p.is_zero():
            (a, d), c = max(self._terms(p).items())
            ratio = self.mu**a
            c, d = (c / (d + 1), d + 1) if ratio == 1 else (c * constant(1 / (ratio - 1)), d)
            part = c * self.power**a * self.k**d
            total += part - (0 if d else c)
            p -= c * constant(ratio) * self.power**a * (self.k + 1) ** d - part
        return total

    def in_every_lap(self, op: str, p: Poly) -> Condition:
        """Returns the condition that a comparison holds in lap 0, and that no term pulls the other way.

        The terms are those in k and in w ≥ 0, where μᵏ is 1 + w or 1/(1 + w). If μ = 0, it is 0 after lap 0.
        """
        if op == "!=":
            return join(False, [self.in_every_lap(">", p), self.in_every_lap("<", p)])
        parts, w = self._terms(p), self.power
        top = max((a for a, _ in parts), default=0)
        scaled = (c * (1 + w) ** (a if self.mu > 1 else top - a) * self.k**d for (a, d), c in parts.items())
        rest = self._terms(sum(scaled, constant(0)))
        starts = [rest.pop((0, 0), constant(0))]
        if self.mu == 0:
            starts.append(sum((c for (a, _), c in parts.items() if not a), constant(0)))
        return join(True, [compare(op, starts), compare(WEAK[op], rest.values())])

    def lasting(self, p: Poly, least: Fraction) -> list[Poly]:
        """Returns the coefficients of the terms that are nonzero and change by at least this ratio, largest first."""
        parts = {(self.mu**a, d): c for (a, d), c in self._terms(p).items() if self.mu**a}
        return [parts[growth] for growth in sorted(parts, reverse=True) if growth[0] >= least]


def always(t: Symbol, body: Formula, at: Valuation, decide: Decide) -> Condition:
    """Returns a condition that is enough for the body to hold at all times."""
    lap = _in_any_lap(at)
    return join(True, _at_each_place(t, body, lap, decide, lap.in_every_lap))


def at_late_times(t: Symbol, body: Formula, at: Valuation, decide: Decide) -> Condition:
    """Returns a condition that is enough for the body to hold at one place of every late lap."""
    lap = _in_any_lap(at)
    return join(
        False, _at_each_place(t, body, lap, decide, lambda op, p: first_nonzero(op, lap.lasting(p, Fraction(0))))
    )


def tends_to_zero(run: Term, at: Valuation, truth: bool) -> Condition:
    """Returns the condition for a lambda to tend to zero: at each place in the lap, all of its terms fade."""
    lap = _in_any_lap(at)

    def fades(value: Term) -> Condition:
        def decide(case: Valuation) -> Condition:
            return compare("==", [c for entry in case(value).flat for c in lap.lasting(entry, Fraction(1))], truth)

        return by_signs(lap, decide, lap.in_every_lap)

    return join(truth, (fades(applied(run, LAP + place)) for place in range(lap.length)))


def _in_any_lap(at: Valuation) -> _InAnyLap:
    periods = {len(period) for symbol, period in at.values.items() if symbol.kind == "sequence"}
    if len(periods) > 1:
        raise Unsupported
    length, mu = 2 if at.closed_form else 2 * max(periods, default=1), number(at.factor) ** 2
    power, k = at.unknown((2, 1)).flat
    return _InAnyLap(
        **vars(at.given(LAP.data, array([constant(length) * k], (1, 1)), bound=True)),
        length=length,
        mu=mu,
        power=power,
        k=k,
    )


def _at_each_place(
    t: Symbol, body: Formula, lap: _InAnyLap, decide: Decide, rule: Callable[[str, Poly], Condition]
) -> Iterator[Condition]:
    """Yields the body's condition at each place in the lap, with the rule applied to its comparisons."""
    if any(part.op in ("forall", "exists") for part in walk(body)):
        raise Unsupported

    def at_place(there: Formula) -> Condition:
        def ruled(case: Valuation) -> Condition:
            # A sum needs the signs within it to hold in every lap, so they are all settled before `decide` sees them.
            for side in (side for atom in walk(there) if atom.op in COMPARISONS for side in atom.args):
                case(side)
            return map_comparisons(decide(there, case), rule)

        return by_signs(lap, ruled, lap.in_every_lap)

    return (at_place(substitute(body, {t: LAP + place})) for place in range(lap.length))
