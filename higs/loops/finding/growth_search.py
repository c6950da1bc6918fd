"""Finds an indefinite quadratic form that proves growth whatever θ does, and offers it to the checker.

It is the Riccati equation of `riccati`, at a rate above 1 that leaves a pole outside. So it too takes O(n³).
"""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from higs.loops import step_loop
from higs.loops.balls import Floats
from higs.loops.finding import cascade_search, lyapunov_search, riccati
from higs.loops.finding.balanced_coordinates import Scaled
from higs.loops.finding.offers import Offer
from higs.loops.finding.riccati import Inclusion
from higs.loops.finding.time_and_progress import Effort
from higs.loops.finding.to_fractions import Change, rounded
from higs.loops.models.certificate import QuadraticGrowth
from higs.loops.models.controller import Controller
from higs.loops.models.loop import ComposedPlant
from higs.loops.models.plant import Plant

SHARES = (0.95, 0.8, 0.6, 0.4, 0.2, 0.05, 0.005)  # of the way from 1 to the least growth of a frozen loop
RATIOS = (1.0, 0.5, 2.0, 0.25, 4.0, 0.1, 10.0, 0.03, 0.01, 0.001)  # of each element's weight to that of the one before
Weighted = tuple[Inclusion, Floats]  # with the factors that turn its multipliers into the loop's


def find_growth(plant: Plant, controller: Controller, effort: Effort, offer: Offer, *, blurred: bool = False) -> None:
    """Offers indefinite forms until one is accepted.

    If the loop is `blurred`, coordinates that were changed in floats are those of another plant, and are passed over.
    """
    if min(controller.wh) == 0:
        return
    for scaled, variants in _inclusions(plant, controller):
        effort.proceed()
        if blurred and isinstance(scaled.T, np.ndarray):
            continue
        is_hopeless = True
        for loop, weights in variants:
            excess = min(abs(poles).max() for poles in loop.poles) - 1
            if not riccati.FINEST_GAP < excess < 1e100:
                continue
            is_hopeless = False
            effort.begin("seeking an indefinite quadratic form")
            found = _fastest(loop, excess, effort)
            if found and _is_accepted(*found, weights, Change(scaled, controller), controller, offer):
                return
        if is_hopeless:
            return


def _inclusions(plant: Plant, controller: Controller) -> Iterator[tuple[Scaled, Iterable[Weighted]]]:
    """Yields the coordinates worth trying, each with the inclusions whose forms would serve the loop."""
    if not (isinstance(plant, ComposedPlant) and plant.irregular):
        for scaled, loop in lyapunov_search.inclusions(plant, controller):
            yield scaled, [(loop, np.ones(plant.channels))]
        return
    place = np.argsort([channel.position for channel in step_loop.channels_of(plant.core)])
    for scaled, loop, J in cascade_search.inclusions(plant, controller):
        yield scaled, filter(None, (_without_feedthrough(loop, J, (ratio**place).astype(float)) for ratio in RATIOS))


def _without_feedthrough(loop: Inclusion, J: Floats, weights: Floats) -> Weighted | None:
    """Returns an inclusion with no feedthrough and the same inequality, or None if the weights leave too much of it.

    About the middle of θ the loop is z⁺ = Az + Bw with |w| ≤ |Cz + Dw|. Completing the square in w removes D.
    """
    middle, reach, one = (1 + loop.least) / 2, (1 - loop.least) / 2 / weights, np.eye(len(J))
    on_state, on_w = (np.linalg.solve(one - J * middle, M) for M in (loop.H, J * reach))  # σ, by z and by w
    A, B = loop.F + (loop.E * middle) @ on_state, loop.E * reach + (loop.E * middle) @ on_w
    C, D = weights[:, None] * on_state, weights[:, None] * on_w
    if not np.linalg.norm(D, 2) < 0.99:
        return None
    inner, outer = (np.linalg.inv(np.linalg.cholesky(one - M.T @ M)) for M in (D, D.T))
    return Inclusion(A + B @ inner.T @ inner @ D.T @ C, B @ inner.T, outer @ C, -np.ones(len(J))), reach**-2


def _fastest(loop: Inclusion, excess: float, effort: Effort) -> tuple[Fraction, riccati.Found] | None:
    """Returns the largest of the trial rates for which there is a form, and that form."""
    for share in SHARES:
        effort.proceed()
        rate = 1 + rounded(share * excess, math.floor)
        if found := riccati.solve_indefinite(loop, float(rate)):
            return rate, found
    return None


def _is_accepted(
    rate: Fraction, found: riccati.Found, weights: Floats, change: Change, controller: Controller, offer: Offer
) -> bool:
    """Offers the form in the user's coordinates, if it is negative somewhere."""
    values, vectors = np.linalg.eigh(found.X)
    if not (values[0] < 0 and np.isfinite(change.loss)):
        return False
    multiplier = lyapunov_search.multiplier(found._replace(multiplier=found.multiplier * weights), controller)
    witness = _witness(change, found, values[0], vectors[:, 0])
    return offer(QuadraticGrowth(rate, change.form(found.X), multiplier, witness), change.precisions)


def _witness(change: Change, found: riccati.Found, least: float, direction: Floats) -> tuple[Fraction, ...]:
    """Returns the direction in which the form is most negative, with as few digits as keep it negative."""
    for z in change.states(direction * math.copysign(1, direction[-1])):
        w = change.seen(z)
        if w @ found.X @ w < least / 2 * (w @ w):
            break
    return z
