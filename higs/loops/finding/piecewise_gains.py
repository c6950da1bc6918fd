"""Finds a form for each cone of one element's switching rule, to bound a gain.

A program with only a few lengths of edge gives an estimate, which is too low if anything. The line search on the rate
needs no more. For the rate that wins, the edges that fail are added until none does.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from higs.loops.balls import Floats
from higs.loops.checking import gain_bounds, piecewise_forms
from higs.loops.finding import gain_solver, multiplier_solver
from higs.loops.finding.gain_conditions import Conditions, Requirement
from higs.loops.finding.gain_solver import MARGIN, Solution
from higs.loops.finding.path_coordinates import FloatPath
from higs.loops.finding.piecewise_search import MANY, MOST_WORK
from higs.loops.finding.time_and_progress import Effort
from higs.loops.finding.to_fractions import rounded
from higs.loops.models.certificate import Edge, GainBound, Pieces, PiecewiseGain, Run

Key = Edge | Run
SEEDS = (1, 2, 3, 4, 6, 8, 12, 16, 20, 24, 32, 40, 48, 64, 80, 96)  # the lengths of the edges in an estimate
ROUNDS = 8  # of adding edges
FIRST_SHARE = 0.3  # of the simulated distance of the rate from 1, at which the line search starts
STRIDE = 1.5  # the factor on that share in a step of the line search
HOPELESS = 1e4  # times the gain that was reached


class _Estimate(NamedTuple):
    """A solution of some of the inequalities at one rate."""

    rate: Fraction
    keys: list[Key]
    solution: Solution

    @property
    def square(self) -> float:
        """The square of the bound, in the unit of the conditions."""
        return float(self.solution.parts.sum())


class Search:
    """A search for one norm's bound. `reached` is a gain that an input has reached, and `decay` the simulated rate."""

    def __init__(self, floats: FloatPath, norm: str, reached: float, decay: float, effort: Effort) -> None:
        self.floats, self.norm, self.effort = floats, norm, effort
        self.guess, self.gap, self.share = max(reached, floats.unit * 1e-4), 1 - decay, FIRST_SHARE
        self.conditions = Conditions(floats.letters(), self.guess / floats.unit)
        self.tolerance = 0.01 if effort.tighten else 0.04  # on the square

    def below(self, ceiling: float, longest: int) -> GainBound | None:
        """Returns a claim with a bound below the ceiling, if it finds one with runs of up to this length."""
        runs = {a: longest if a.isupper() else 1 for a in self.conditions.letters}
        keys: list[Key] = [*piecewise_forms.edges(runs), *gain_bounds.runs(runs)]
        seeds, most = [key for key in keys if key.steps in (*SEEDS, longest)], min(ceiling / self.guess, HOPELESS) ** 2
        found = self._solved(seeds, Fraction(1), most) if self.norm == "l2" else self._line_search(seeds, most)
        for _ in range(ROUNDS):
            if found is None or found.square >= most:
                return None
            fit = _Fit({key: self.conditions.requirement(key, float(found.rate)) for key in keys}, found, self.effort)
            if not (failing := fit.failing()):
                return self._claim(fit, found, runs)
            found = self._solved([*found.keys, *failing], found.rate, most)
        return None

    def _solved(self, keys: list[Key], rate: Fraction, most: float) -> _Estimate | None:
        if len(keys) * self.floats.size**4 > MOST_WORK:
            return None
        inequalities = [self.conditions.requirement(key, float(rate)).inequality for key in keys]
        solution = gain_solver.solve(inequalities, self.effort, self.tolerance, most)
        return _Estimate(rate, keys, solution) if solution else None

    def _line_search(self, keys: list[Key], most: float) -> _Estimate | None:
        """Returns the estimate at nearly the best rate. The inequalities cannot be met a little past that rate."""

        def at(share: float, ceiling: float) -> _Estimate | None:
            return self._solved(keys, 1 - rounded(share * self.gap, math.floor), ceiling)

        shares = [self.share / 4**k for k in range(4 if most >= HOPELESS**2 else 2)]
        for share in shares:
            if best := at(share, 4 * most):
                break
        else:
            return None
        for stride in (STRIDE, 1 / STRIDE):
            first = share
            while share * stride < 1 and (better := at(share * stride, best.square)):
                is_worth_more = better.square < (1 - 2 * self.tolerance) * best.square
                best, share = better, share * stride
                if not is_worth_more:
                    break
            if share != first:
                break
        self.share = share
        return best

    def _claim(self, fit: "_Fit", found: _Estimate, runs: Mapping[str, int]) -> GainBound:
        """Makes the solution exact. Rounding the forms and the multipliers takes a share of each margin."""
        fit.thin_out()
        margins, scale = {key: fit.margin(key) for key in fit.demands}, self.conditions.scale(float(found.rate))
        exact = {
            key: demand.multipliers(fit.weights[key], margins[key] / (4 + 8 * (fit.weights[key] > 0).sum()))
            for key, demand in fit.demands.items()
        }
        error = scale * min(margins.values()) / 8
        forms = {a: self.floats.form(scale * X, error) for a, X in found.solution.forms.items()}
        pieces = Pieces(found.rate, forms, runs, {key: exact[key] for key in exact if isinstance(key, Edge)})
        evidence = PiecewiseGain(pieces, {key: exact[key] for key in exact if isinstance(key, Run)})
        return GainBound(self.norm, *self.floats.figures(*found.solution.parts * self.conditions.guess**2), evidence)


class _Fit:
    """The best multipliers for every inequality, with the forms of an estimate that left some of them out."""

    def __init__(self, required: Mapping[Key, Requirement], found: _Estimate, effort: Effort) -> None:
        parts, forms, solved = found.solution
        self.effort, self.demands = effort, {key: each.demand(str(key)) for key, each in required.items()}
        self.plain = {str(key): each.inequality.plain(forms, parts) for key, each in required.items()}
        self.weights: dict[Key, Floats] = dict(zip(found.keys, solved, strict=True))
        rest = [key for key in required if key not in self.weights]
        enough = float(np.median([self.margin(key) for key in found.keys]))
        conditions = [self.demands[key].condition for key in rest]
        self.weights |= zip(rest, multiplier_solver.fitted(conditions, self.plain, enough, effort), strict=True)

    def margin(self, key: Key) -> float:
        """Returns the margin by which one inequality holds."""
        return self.demands[key].condition.margin(self.plain, self.weights[key])

    def failing(self) -> list[Key]:
        """Returns the inequalities that do not hold."""
        return [key for key in self.demands if not self.margin(key) > MARGIN / 4]

    def thin_out(self) -> None:
        """Sets most of the multipliers to zero, if there are too many to save."""
        if sum(map(len, self.weights.values())) > MANY:
            keys = list(self.weights)
            conditions, weights = [self.demands[key].condition for key in keys], list(self.weights.values())
            fewer = multiplier_solver.thinned(conditions, self.plain, weights, self.effort)
            self.weights = dict(zip(keys, fewer, strict=True))
