"""Finds forms that are affine in a loop's parameters and prove a whole box stable, and offers them to the checker.

They are solved for at a few sample points, and tried at many. The points and the edges that fail are added.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import flint
import numpy as np

from higs.loops import balls
from higs.loops.balls import Floats
from higs.loops.checking import box_forms
from higs.loops.checking.ball_operators import Balls
from higs.loops.finding import box_cuts, box_samples, form_solver, multiplier_solver
from higs.loops.finding.box_conditions import Conditions, Forms, FormsOnCones, Key, OneForm
from higs.loops.finding.box_samples import Enclosures
from higs.loops.finding.switching_conditions import Demand
from higs.loops.finding.time_and_progress import Effort
from higs.loops.finding.to_fractions import rounded
from higs.loops.models.box_certificate import BoxEvidence, Expansion
from higs.loops.models.certificate import Edge
from higs.loops.models.expression import Box, ranged
from higs.loops.parsing.families import Family
from higs.loops.polynomials import taylor

RUNS = (0, 1, 8, 24, 64)  # the longest edges, tried in turn. Zero stands for one form.
MOST_UNKNOWNS = 3000  # entries of all the forms and their slopes
ROUNDS = 12  # of adding edges and points
LEAST = 1e-9  # margin
Offer = Callable[[BoxEvidence], bool]


class Failure(NamedTuple):
    """Why no forms were found for a box."""

    is_hopeless: bool  # whether none were found for its centre alone, so that a smaller box would not help
    parameter: str | None = None  # the one to halve


class _Solution(NamedTuple):
    forms: Mapping[str, Floats]  # for each letter, the form at the centre and then its slopes
    weights: Mapping[Key, Floats]
    margin: float
    points: Floats


def is_small_enough(states: int, variables: int, forms: int = 1) -> bool:
    """Says whether so many forms of this size can be solved for."""
    return forms * (variables + 1) * states * (states + 1) // 2 <= MOST_UNKNOWNS


def is_too_large(family: Family, box: Box) -> bool:
    """Says whether even one form is too much for the loops of this box."""
    core = family.at(box_cuts.point(family, box, {})).core
    return not is_small_enough(core.states + len(core.elements), len(ranged(box)))


@dataclass
class Search:
    """Searches on one box of a family after another. It remembers which edges were needed."""

    family: Family
    _needed: set[Key] = field(default_factory=set)

    def prove(self, box: Box, effort: Effort, offer: Offer) -> Failure | None:
        """Offers forms for the box until some are accepted, and returns None if they are."""
        if is_too_large(self.family, box):
            return Failure(is_hopeless=True)
        with flint.ctx.workprec(box_forms.BITS), suppress(taylor.TooWide, np.linalg.LinAlgError, ZeroDivisionError):
            enclosures = Enclosures(self.family, box)
            failures = 0
            for conditions in _kinds(enclosures):
                if not self._solved(conditions, np.zeros((1, enclosures.variables)), effort):
                    continue
                if solution := self._for_every_point(conditions, enclosures.variables, effort):
                    if _offered(enclosures, conditions, solution, offer):
                        return None
                    break
                if (failures := failures + 1) == 2:
                    break
            else:
                if not failures and enclosures.accurate():
                    return Failure(is_hopeless=True)
            return Failure(False, enclosures.most_sensitive())
        return Failure(False)

    def _for_every_point(self, conditions: Conditions, variables: int, effort: Effort) -> _Solution | None:
        points, further = box_samples.first_points(variables), box_samples.further_points(variables)
        for _ in range(ROUNDS):
            if (solution := self._solved(conditions, points, effort)) is None:
                return None
            tried, margins = _tried(conditions, solution, np.vstack([points, further]))
            if margins.min() > solution.margin / 4:
                return solution._replace(margin=float(margins.min()), points=tried)
            failing = margins[np.argsort(margins.min(axis=1))][: (margins.min(axis=1) <= solution.margin / 4).sum()]
            worst = dict.fromkeys([*failing.argmin(axis=1), *box_samples.spread(tried, -margins.min(axis=0))])
            points = np.vstack([points, tried[[j for j in worst if j >= len(points)][: 3 * variables + 2]]])
        return None

    def _solved(self, conditions: Conditions, points: Floats, effort: Effort) -> _Solution | None:
        """Solves at these points, and adds the edges that fail until none does."""
        demands = {key: demand.condition for key, demand in conditions.demands(points)}
        basis = _basis(points)[:, : 1 if len(points) == 1 else None]
        for _ in range(ROUNDS):
            active = [key for key in demands if key in self._needed or _is_basic(key)]
            X, solved = form_solver.solve_varying([demands[key] for key in active], basis, effort)
            forms = {a: np.tensordot(basis, terms, 1) for a, terms in X.items()}
            weights = dict(zip(active, solved, strict=True))
            if (margin := min(demands[key].margin(forms, weights[key]) for key in active)) < LEAST:
                return None
            rest = [key for key in demands if key not in weights]
            fitted = multiplier_solver.fitted([demands[key] for key in rest], forms, 16 * margin, effort)
            weights |= zip(rest, fitted, strict=True)
            margins = {key: demands[key].margin(forms, weights[key]) for key in rest}
            if not (failing := sorted((key for key in rest if margins[key] < margin / 4), key=margins.__getitem__)):
                return _Solution(X, weights, min([margin, *margins.values()]), points)
            self._needed.update(failing[:40])
        return None


def _kinds(enclosures: Enclosures) -> Iterator[Conditions]:
    """Yields the kinds of certificate that are worth trying, the cheapest first."""
    loop, closed = enclosures.loop, enclosures.accurate()
    if closed is None:
        return
    yield OneForm(loop, closed)
    if len(loop.whole.core.elements) == 1 and is_small_enough(enclosures.T.nrows(), enclosures.variables, 4):
        yield from (FormsOnCones(loop, closed, longest) for longest in RUNS[1:])


def _is_basic(key: Key) -> bool:
    return isinstance(key, str) or key.steps == 1 or key.letter == key.following or key.steps % 8 == 0


def _basis(points: Floats) -> Floats:
    return np.column_stack([np.ones(len(points)), points])


def _tried(conditions: Conditions, solution: _Solution, points: Floats) -> tuple[Floats, Floats]:
    """Adds points downhill from the worst ones. Returns them all, with each condition's margin at each."""

    def margins_at(some: Floats) -> Floats:
        some = np.vstack([points[:1], some])
        forms = {a: np.tensordot(_basis(some), terms, 1) for a, terms in solution.forms.items()}
        matrices = (demand.condition.relaxed(forms, solution.weights[key]) for key, demand in conditions.demands(some))
        return np.array([np.linalg.eigvalsh(M)[1:, 0] for M in matrices])

    margins = margins_at(points)
    for _ in range(min(points.shape[1] - 1, 3)):
        near = box_samples.along_axes(points[box_samples.spread(points, -margins.min(axis=0))])
        points, margins = np.vstack([points, near]), np.hstack([margins, margins_at(near)])
    return points, margins


def _offered(enclosures: Enclosures, conditions: Conditions, solution: _Solution, offer: Offer) -> bool:
    """Makes the solution exact, and offers it at the degrees whose enclosures seem tight enough."""
    demands = dict(conditions.demands(solution.points[: 2**enclosures.variables + 1]))
    rate, room = _best_rate(conditions, solution), solution.margin / 32
    weights = {key: _exact_weights(demand, solution.weights[key], room) for key, demand in demands.items()}
    forms: Forms = {}
    for a, terms in solution.forms.items():
        digits = math.ceil(math.log10(abs(terms).sum() / room)) + 1
        X, *slopes = (box_samples.as_decimals((M + M.T) / 2, digits) for M in terms)
        forms = {**forms, a: (X, dict(zip(enclosures.loop.parameters, slopes, strict=True)))}
    tries = 0
    for degree in enclosures.degrees(len(demands) // 20):
        if _error(enclosures, conditions, solution, degree) < solution.margin / 4:
            expansion = Expansion(degree, enclosures.reciprocal, enclosures.T)
            if offer(conditions.evidence(expansion, rate, forms, weights)):
                return True
            if (tries := tries + 1) == 2:
                break
    return False


def _exact_weights(demand: Demand, weights: Floats, room: float) -> dict[tuple[int, int], Fraction]:
    exact = demand.multipliers(weights, room / max(1, 2 * len(weights)))
    return {pair: weight for pair, weight in exact.items() if weight}


def _best_rate(conditions: Conditions, solution: _Solution) -> Fraction:
    """Returns the rate that takes a third of each edge's margin, at the point where that is least."""
    gap, basis = 0.5, _basis(solution.points)
    forms = {a: np.tensordot(basis, terms, 1) for a, terms in solution.forms.items()}
    for key, (condition, _, _) in conditions.demands(solution.points):
        if isinstance(key, Edge):
            root = np.linalg.inv(np.linalg.cholesky(condition.relaxed(forms, solution.weights[key])))
            root = root[..., : condition.M.shape[1]]
            share = np.linalg.eigvalsh(root @ (condition.weight * forms[key.letter]) @ root.mT).max()
            gap = min(gap, 1 / (6 * key.steps * max(share, 1)))
    return 1 - rounded(gap, math.floor)


def _error(enclosures: Enclosures, conditions: Conditions, solution: _Solution, degree: int) -> float:
    """Returns the radius of the widest MᵀXM, in the units of the margin."""
    errors = []
    for a, M in conditions.hardest(enclosures.of_degree(degree)):
        monomials = [(), *((number,) for number in range(enclosures.variables))]
        X = Balls(taylor.Taylor(zip(monomials, map(balls.from_floats, solution.forms[a]), strict=True), degree))
        errors.append(box_samples.radius(M.T @ (X @ M)) / max(1, box_samples.size(M) ** 2 / len(solution.forms[a][0])))
    return max(errors)
