"""Finds an indefinite quadratic form that proves growth whatever θ does, and offers it to the checker.

It is the Riccati equation of `riccati`, at a rate above 1 that leaves a pole outside. So it too takes O(n³).
"""

import math
from fractions import Fraction

import numpy as np

from higs.loops.balls import Floats
from higs.loops.finding import lyapunov_search, riccati
from higs.loops.finding.offers import Offer
from higs.loops.finding.time_and_progress import Effort
from higs.loops.finding.to_fractions import Change, rounded
from higs.loops.models.certificate import QuadraticGrowth
from higs.loops.models.controller import Controller
from higs.loops.models.plant import Plant

SHARES = (0.95, 0.8, 0.6, 0.4, 0.2, 0.05, 0.005)  # of the way from 1 to the least growth of a frozen loop


def find_growth(plant: Plant, controller: Controller, effort: Effort, offer: Offer, *, blurred: bool = False) -> None:
    """Offers indefinite forms until one is accepted.

    If the loop is `blurred`, coordinates that were changed in floats are those of another plant, and are passed over.
    """
    if min(controller.wh) == 0:
        return
    for scaled, loop in lyapunov_search.inclusions(plant, controller):
        effort.proceed()
        if blurred and isinstance(scaled.T, np.ndarray):
            continue
        excess = min(abs(poles).max() for poles in loop.poles) - 1
        if not riccati.FINEST_GAP < excess < 1e100:
            return
        effort.begin("seeking an indefinite quadratic form")
        for share in SHARES:
            effort.proceed()
            rate = 1 + rounded(share * excess, math.floor)
            if (found := riccati.solve_indefinite(loop, float(rate))) is None:
                continue
            change = Change(scaled, controller)
            values, vectors = np.linalg.eigh(found.X)
            if not (values[0] < 0 and np.isfinite(change.loss)):
                break
            claim = QuadraticGrowth(
                rate,
                change.form(found.X),
                lyapunov_search.multiplier(found, controller),
                _witness(change, found, values[0], vectors[:, 0]),
            )
            if offer(claim, change.precisions):
                return
            break


def _witness(change: Change, found: riccati.Found, least: float, direction: Floats) -> tuple[Fraction, ...]:
    """Returns the direction in which the form is most negative, with as few digits as keep it negative."""
    for z in change.states(direction * math.copysign(1, direction[-1])):
        w = change.seen(z)
        if w @ found.X @ w < least / 2 * (w @ w):
            break
    return z
