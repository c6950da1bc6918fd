"""Finds a piecewise quadratic certificate of decay or of growth, and offers it to the checker.

Edges of one step come first, and then ever longer runs. Most long edges hold without being asked for, so the program
starts with those that a simulation takes, and only the ones that turn out to fail are added. The last
attempt asks for the slightest rate, over the longest runs.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

import flint
import numpy as np

from higs.loops import balls
from higs.loops.balls import Floats
from higs.loops.checking import form_ceiling, piecewise_forms
from higs.loops.checking.closed_loop import dimension
from higs.loops.checking.cone_table import MOST_ELEMENTS
from higs.loops.finding import clarabel_programs, form_solver, low_rank_search, multiplier_solver
from higs.loops.finding.clarabel_programs import LEAST, Condition
from higs.loops.finding.offers import Offer
from higs.loops.finding.switching_conditions import Demand, Switching
from higs.loops.finding.time_and_progress import Effort
from higs.loops.finding.to_fractions import rounded
from higs.loops.models.certificate import Edge, Multipliers, Pieces, PiecewiseDecay, PiecewiseGrowth
from higs.loops.models.controller import Controller
from higs.loops.models.plant import Plant
from higs.loops.parsing.evidence import MOST_MULTIPLIERS

LARGEST = 31  # states of the closed loop, with the delay's and the element's
LARGEST_PAIR = 20  # the same with two HIGS
RUNS = (1, 8, 32, 96)  # the longest edges, tried in turn
MODEST = 1 / 32  # of the simulated distance of the rate from 1: what the first attempt asks for
SLIGHT = 1 / 1000  # and what the last asks for
ROUNDS = 12  # of adding edges
MOST_EDGES = 8000  # in a certificate
MOST_ADDED = 400  # edges in a round, the worst first
MOST_WORK = 2e8  # conditions × states⁴ in one program. It bounds the memory, and the time between looks at the clock.
CLARABEL_STATES = 8  # With one HIGS and up to this many, Clarabel is quicker than `form_solver`.
MANY = 4000  # multipliers in a certificate, above which it is worth the time to thin them out
Claim = PiecewiseDecay | PiecewiseGrowth


class Found(NamedTuple):
    """Forms and multipliers in floats that meet every demand with a margin."""

    rate: Fraction
    runs: Mapping[str, int]
    forms: Mapping[str, Floats]
    demands: Mapping[Edge | str, Demand]  # a letter stands for the condition on its cone
    weights: Mapping[Edge | str, Floats]
    margin: float

    def margin_of(self, key: Edge | str) -> float:
        """Returns the margin by which one demand is met."""
        return self.demands[key].condition.margin(self.forms, self.weights[key])

    def multipliers(self, key: Edge | str) -> Multipliers:
        """Returns one demand's exact multipliers, with few digits.

        Rounding takes a share of its margin. That of a cone is small, because the overshoot rests on it.
        """
        slack = self.margin_of(key) / (4 if isinstance(key, Edge) else 100)
        count = int(np.count_nonzero(self.weights[key]))
        return self.demands[key].multipliers(self.weights[key], slack / max(1, 2 * count))

    def short_of(self, margin: float, edges: Iterable[Edge]) -> list[Edge]:
        """Returns those of the edges that do not hold by this margin, the worst first."""
        margins = {edge: self.margin_of(edge) for edge in edges}
        return sorted((edge for edge in margins if margins[edge] < margin), key=margins.__getitem__)


def obstacle(plant: Plant, controller: Controller) -> str | None:
    """Returns the reason why this loop is beyond the search, if it is."""
    if plant.channels > MOST_ELEMENTS:
        return f"it handles one HIGS or two, and this loop has {plant.channels}"
    if (size := dimension(plant, controller)) > (most := low_rank_search.LARGEST[plant.channels]):
        return f"it handles {most} states with those of the delay and the HIGS, and this loop has {size}"
    return None


def takes_full_forms(plant: Plant, controller: Controller) -> bool:
    """Says whether the loop is small enough for `Search`. A larger one has only `low_rank_search`."""
    most = LARGEST if plant.channels == 1 else LARGEST_PAIR
    return plant.channels <= MOST_ELEMENTS and dimension(plant, controller) <= most


class Search:
    """A search for rates between 1 and `goal`, the simulated one.

    Each public method yields ever better claims, once accepted.
    """

    def __init__(
        self, plant: Plant, controller: Controller, rule: Switching, goal: float, effort: Effort, offer: Offer
    ) -> None:
        self.plant, self.controller, self.rule, self.effort = plant, controller, rule, effort
        self.offer = offer
        self.sign = 1 if goal < 1 else -1  # for decay, and for growth
        self.gap = min(max(abs(1 - goal), 1e-9), 0.9)  # A rate is measured by its share of this distance from 1.
        self.needed: set[Edge] = set()  # the edges that have failed when they were left out

    def first(self) -> Iterator[Claim]:
        """Yields the cheapest proof, and then as much of a better rate as comes cheaply."""
        for runs, share in [*((runs, MODEST) for runs in self._run_limits()), (self._longest_runs(), SLIGHT)]:
            if claim := self._offered(self._attempt(runs, share)):
                yield claim
                work = len(piecewise_forms.edges(runs)) * (dimension(self.plant, self.controller) ** 4 + 3000)
                if work < 7e5:
                    yield from self._bisected(runs, self._share(claim), 3 if work < 3e5 else 2)
                return

    def tighter(self, rate: Fraction | None) -> Iterator[Claim]:
        """Yields claims that beat this rate, until longer runs stop helping."""
        share = abs(1 - float(rate)) / self.gap if rate else 0
        for runs in self._run_limits():
            before = share
            if share < 0.95 and (claim := self._offered(self._attempt(runs, max(MODEST, 1.05 * share)))):
                for better in chain([claim], self._bisected(runs, self._share(claim), 5)):
                    share = self._share(better)
                    yield better
            if share == before and before and max(runs.values()) > RUNS[1]:
                return

    def _rate(self, share: float) -> Fraction:
        return 1 - self.sign * rounded(share * self.gap, math.floor)

    def _share(self, claim: Claim) -> float:
        return abs(1 - float(claim.rate)) / self.gap

    def _run_limits(self) -> list[dict[str, int]]:
        """Returns the longest edge of each letter, for each attempt in turn.

        Only the letters that keep the sign of s get long edges, and not much longer than the orbit's.
        """
        longest_seen = self._longest_seen()
        rungs = [{a: min(cap, 2 * longest_seen[a] + 4) if a.isupper() else 1 for a in longest_seen} for cap in RUNS]
        return [runs for j, runs in enumerate(rungs) if runs not in rungs[:j]]

    def _longest_runs(self) -> dict[str, int]:
        """Returns the longest edges of the last attempt: any letter that the orbit repeats may have long ones."""
        seen = self._longest_seen().items()
        return {a: min(piecewise_forms.LONGEST, 2 * run + 4) if a.isupper() or run > 1 else 1 for a, run in seen}

    def _longest_seen(self) -> dict[str, int]:
        return {a: max((run for b, run in self.rule.runs if b == a), default=0) for a in self.rule.steps}

    def _bisected(self, runs: Mapping[str, int], low: float, times: int) -> Iterator[Claim]:
        high = 1.0
        for _ in range(times):
            if high < 1.03 * low:
                return
            middle = (low + high) / 2
            if claim := self._offered(self._attempt(runs, middle)):
                low = self._share(claim)
                yield claim
            else:
                high = middle

    def _attempt(self, runs: Mapping[str, int], share: float) -> Found | None:
        """Returns forms for this share of the simulated rate.

        With two HIGS the orbit takes few of the letters. They come first, which shows most failures at little cost.
        """
        rule, rate = self.rule, self._rate(share)
        longest = max(runs.values())
        kind = "decay" if self.sign > 0 else "growth"
        self.effort.begin(f"seeking piecewise {kind} at {float(rate):.12g} a step, over runs of up to {longest}")
        self.needed |= rule.visited(runs)
        taken = {a: run for a, run in runs.items() if a in rule.word}
        if rule.elements > 1 and not self._with_every_edge(taken, rate):
            return None
        found = self._with_every_edge(runs, rate)
        return self._stretched(found, share) if found else None

    def _with_every_edge(self, runs: Mapping[str, int], rate: Fraction) -> Found | None:
        """Solves for the forms of these letters, and adds the edges that fail until none does."""
        edges, size = piecewise_forms.edges(runs), dimension(self.plant, self.controller)
        self.needed |= {e for e in edges if e.steps == 1 or e.letter == e.following}
        if len(self.needed.intersection(edges)) * size**4 > MOST_WORK or len(edges) > MOST_EDGES:
            return None
        demands = self._demands(runs, rate)
        moments = {a: self.sign * moment for a, moment in self.rule.moments(runs).items()}
        weights = {key: np.zeros(len(demand.pairs)) for key, demand in demands.items()}
        for _ in range(ROUNDS):
            active = [key for key in demands if isinstance(key, str) or key in self.needed]
            if len(active) * size**4 > MOST_WORK:
                return None
            forms, solved = self._solved([demands[key].condition for key in active], moments)
            weights |= zip(active, solved, strict=True)
            margin = min(demands[key].condition.margin(forms, weights[key]) for key in active)
            if margin < LEAST:
                return None
            found = Found(rate, runs, forms, demands, weights, margin / 64)
            doubtful = found.short_of(margin / 16, [edge for edge in edges if edge not in self.needed])
            conditions = [demands[edge].condition for edge in doubtful]
            weights |= zip(doubtful, multiplier_solver.fitted(conditions, forms, 16 * margin, self.effort), strict=True)
            if not (failing := found.short_of(margin / 16, doubtful)):
                return found
            self.needed.update(failing[:MOST_ADDED])
        return None

    def _solved(
        self, conditions: Sequence[Condition], moments: Mapping[str, Floats]
    ) -> tuple[dict[str, Floats], list[Floats]]:
        """Returns forms and multipliers from the solver that suits the size of the program."""
        if self.rule.elements > 1 or len(conditions[0].M) > CLARABEL_STATES:
            return form_solver.solve(conditions, self.effort)
        return clarabel_programs.solve(conditions, moments, self.effort)

    def _stretched(self, found: Found, low: float) -> Found:
        """Returns the same forms and multipliers, at the best rate for which they keep a margin.

        This needs no solver.
        """
        high = 1.0
        for _ in range(6):
            middle = math.sqrt(low * high)
            rate = self._rate(middle)
            demands = self._demands(found.runs, rate)
            margins = (demand.condition.margin(found.forms, found.weights[key]) for key, demand in demands.items())
            if all(margin > found.margin for margin in margins):
                low, found = middle, found._replace(rate=rate, demands=demands)
            else:
                high = middle
        return found

    def _demands(self, runs: Mapping[str, int], rate: Fraction) -> dict[Edge | str, Demand]:
        demands: dict[Edge | str, Demand] = {}
        if self.sign > 0:
            demands |= {a: self.rule.on_cone(a) for a in runs}
        return demands | {edge: self.rule.along(edge, float(rate)) for edge in piecewise_forms.edges(runs)}

    def _offered(self, found: Found | None) -> Claim | None:
        """Makes the solution exact and offers it to the checker. Returns the claim if it is accepted."""
        if found is None or not np.isfinite(self.rule.change.loss):
            return None
        change = self.rule.change
        found = self._thinned(found)
        exact = {key: found.multipliers(key) for key in found.demands}
        forms = {a: change.short_form(X, found.margin / 100) for a, X in found.forms.items()}
        pieces = Pieces(found.rate, forms, found.runs, {key: exact[key] for key in exact if isinstance(key, Edge)})
        if self.sign < 0:
            growth = PiecewiseGrowth(pieces, self.rule.witness(found.forms))
            return growth if self.offer(growth) else None
        if (bounds := self._envelope(found, pieces)) is None:
            return None
        decay = PiecewiseDecay(pieces, {a: exact[a] for a in forms}, *bounds)
        return decay if self.offer(decay) else None

    def _thinned(self, found: Found) -> Found:
        """Returns the same forms with fewer multipliers on the edges, if there are too many to save."""
        counts = [np.count_nonzero(weights) for weights in found.weights.values()]
        if sum(counts) <= MANY and max(counts) <= MOST_MULTIPLIERS:
            return found
        edges = [key for key in found.demands if isinstance(key, Edge) and found.weights[key].any()]
        conditions, weights = [found.demands[e].condition for e in edges], [found.weights[e] for e in edges]
        fewer = multiplier_solver.thinned(conditions, found.forms, weights, self.effort)
        return found._replace(weights={**found.weights, **dict(zip(edges, fewer, strict=True))})

    def _envelope(self, found: Found, pieces: Pieces) -> tuple[Fraction, Fraction] | None:
        """Returns the swell and the overshoot, in the user's coordinates.

        Inverses give the least eigenvalues accurately.
        """
        T, back = balls.to_floats(self.rule.change.T), self.rule.change.back
        swell = inverse = 0.0
        for a, step in self.rule.steps.items():
            floor = found.demands[a].condition.relaxed(found.forms, found.weights[a])
            inverse = max(inverse, float(np.linalg.norm(back @ np.linalg.inv(floor) @ back.T, 2)))
            powers = (np.linalg.matrix_power(step / float(found.rate), t) for t in range(1, found.runs[a]))
            swell = max([swell, 1, *(float(np.linalg.norm(back @ M @ T, 2)) ** 2 for M in powers)])
        ceiling = max(float(form_ceiling.ceiling(flint.arb_mat(X))) for X in pieces.forms.values())
        overshoot = 1.02 * np.sqrt(swell) * np.sqrt(ceiling) * np.sqrt(inverse)
        return (rounded(1.001 * swell, math.ceil), rounded(overshoot, math.ceil)) if np.isfinite(overshoot) else None
