"""Finds piecewise forms that differ by a low-rank term, for edges of one step, and offers them to the checker.

Its work grows with the cube of the number of states, so it takes loops far beyond `piecewise_search`.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction

import numpy as np

from higs.loops import balls
from higs.loops.balls import Floats
from higs.loops.finding import clarabel_programs, few_digits
from higs.loops.finding.low_rank_program import Program, Small, on_facets
from higs.loops.finding.offers import Offer
from higs.loops.finding.switching_conditions import Demand, Switching
from higs.loops.finding.time_and_progress import Effort
from higs.loops.finding.to_fractions import rounded
from higs.loops.models.certificate import Edge, Multipliers, Pieces, PiecewiseDecay, PiecewiseGrowth

LARGEST = {1: 512, 2: 64}  # states of the closed loop, by the number of HIGS
FEWEST = 16  # states. Below that, full forms cost no more.
MODEST = 1 / 32  # of the simulated distance of the rate from 1: what the first attempt asks for
LEADING = 4  # balanced states that the low-rank term reads, beside the cones' rows. They give a better rate.
FEW_LETTERS = 5  # With more, a program takes seconds.
Claim = PiecewiseDecay | PiecewiseGrowth


class LowRankSearch:
    """A search for rates between 1 and `goal`, the simulated one."""

    def __init__(self, rule: Switching, goal: float, effort: Effort, offer: Offer) -> None:
        self.rule, self.effort, self.offer = rule, effort, offer
        self.sign = 1 if goal < 1 else -1  # for decay, and for growth
        self.gap = min(max(abs(1 - goal), 1e-9), 0.9)  # A rate is measured by its share of this distance from 1.
        self.is_cheap = len(rule.steps) <= FEW_LETTERS

    def first(self, *, rate: bool) -> Claim | None:
        """Returns the first claim that is accepted. With `rate` it has as good a rate as comes cheaply."""
        if not self.is_cheap:
            return self._best(MODEST, 0, [0])
        return self._best(MODEST, 3, [LEADING, 0]) if rate else self._best(MODEST, 0, [0, LEADING])

    def tighter(self, rate: Fraction | None) -> Claim | None:
        """Returns an accepted claim that beats this rate."""
        share = abs(1 - float(rate)) / self.gap if rate else 0
        return self._best(max(MODEST, 1.05 * share), 5, [LEADING if self.is_cheap else 0]) if share < 0.95 else None

    def _best(self, least: float, halvings: int, leading: list[int]) -> Claim | None:
        """Bisects with the small program alone, so that the Riccati equation and the check are needed only once."""
        if self.rule.size < FEWEST or not np.isfinite(self.rule.change.loss):
            return None
        for count in leading:
            program = Program(self.rule.steps, self.rule.rows, count)
            for rate, small in reversed(list(self._solutions(program, least, halvings))):
                self.effort.begin("solving a Riccati equation, and checking the forms")
                with suppress(np.linalg.LinAlgError):
                    if (claim := self._claim(program, small, rate)) and self.offer(claim, self.rule.change.precisions):
                        return claim
        return None

    def _solutions(self, program: Program, least: float, halvings: int) -> Iterator[tuple[Fraction, Small]]:
        """Yields solutions with ever better rates, from the share `least` on."""
        low, share, high = 0.0, least, 1.0
        for _ in range(1 + halvings):
            rate = 1 - self.sign * rounded(share * self.gap, math.floor)
            kind = "decay" if self.sign > 0 else "growth"
            self.effort.begin(f"seeking piecewise {kind} at {float(rate):.12g} a step, with a low-rank term")
            if small := program.solve(float(rate), self.effort):
                low = share
                yield rate, small
            elif low:
                high = share
            else:
                return
            share = (low + high) / 2

    def _claim(self, program: Program, small: Small, rate: Fraction) -> Claim | None:
        """Completes the forms, and makes them exact with as few digits as keep their margin."""
        change, U = self.rule.change, program.U
        X = program.common_form(small, change.back)
        forms = {a: X + U.T @ Y @ U for a, Y in small.Y.items()}
        demands = {edge: _at_rate(demand, small.rate) for edge, demand in program.demands.items()}
        margin = min(demand.condition.margin(forms, small.weights[edge]) for edge, demand in demands.items())
        if not margin > 0:
            return None
        stretch = max(float(np.linalg.norm(step, 2)) for step in self.rule.steps.values()) / small.rate
        exact = few_digits.forms(change, X, U, small.Y, margin / (1 + stretch**2))
        edges: dict[Edge, Multipliers] = {
            edge: few_digits.multipliers(demand, small.weights[edge], small.margin / 4)
            for edge, demand in demands.items()
        }
        pieces = Pieces(rate, exact, dict.fromkeys(forms, 1), edges)
        return self._decay(pieces, forms) if self.sign > 0 else PiecewiseGrowth(pieces, self.rule.witness(forms))

    def _decay(self, pieces: Pieces, forms: Mapping[str, Floats]) -> PiecewiseDecay | None:
        """Adds the multipliers that make each form positive on its cone, and the overshoot that they give."""
        back, cones, inverse = self.rule.change.back, {}, 0.0
        for a, rows in self.rule.rows.items():
            demand = on_facets(a, a, np.zeros_like(forms[a]), rows)
            weights = self._on_cone(demand, forms[a])
            root = np.linalg.cholesky(demand.condition.relaxed(forms, weights))
            inverse = max(inverse, float(np.linalg.norm(np.linalg.solve(root, back.T), 2)))
            least = float(np.linalg.norm(root, -2)) ** 2
            cones[a] = few_digits.multipliers(demand, weights, least / 100)
        ceiling = max(abs(balls.to_floats(X)).sum(axis=1).max() for X in pieces.forms.values())
        overshoot = 1.1 * np.sqrt(ceiling) * inverse
        if not np.isfinite(overshoot):
            return None
        return PiecewiseDecay(pieces, cones, Fraction("1.01"), rounded(overshoot, math.ceil))

    def _on_cone(self, demand: Demand, X: Floats) -> Floats:
        """Returns multipliers that make X definite. The least of X for given values of the rows is a small form."""
        condition = demand.condition
        _, values, basis = np.linalg.svd(np.vstack([condition.a, condition.b]))
        read, rest = np.split(basis, [int((values > 1e-10).sum())])
        across = rest @ X @ read.T
        least = read @ X @ read.T - across.T @ np.linalg.solve(rest @ X @ rest.T, across)
        sizes, vectors = np.linalg.eigh(least)
        whitening = vectors / np.sqrt(abs(sizes))
        a, b = condition.a @ read.T @ whitening, condition.b @ read.T @ whitening
        lengths = np.linalg.norm(a, axis=1) * np.linalg.norm(b, axis=1)
        small = condition._replace(M=0 * least, a=a / lengths[:, None], b=b)
        weights = clarabel_programs.multipliers(small, {small.letter: np.diag(np.sign(sizes))}, 1, self.effort)
        return np.asarray(weights / lengths)


def _at_rate(demand: Demand, rate: float) -> Demand:
    condition = demand.condition._replace(M=demand.condition.M / rate)
    return Demand(condition, demand.pairs, demand.factors * rate**2)
