"""Finds a Lyapunov matrix for HIGS that feed one another within a step, or whose elements differ."""

from collections.abc import Iterator
from dataclasses import replace

import flint
import numpy as np

from higs.loops import balls
from higs.loops.balls import Floats
from higs.loops.finding import balanced_coordinates, clarabel_programs, lyapunov_search
from higs.loops.finding.balanced_coordinates import Scaled
from higs.loops.finding.float_setting import are_finite, as_exact, as_floats
from higs.loops.finding.lyapunov_search import OneForm, Remember
from higs.loops.finding.offers import Offer
from higs.loops.finding.riccati import Found, Inclusion
from higs.loops.finding.time_and_progress import Effort
from higs.loops.models.controller import Controller
from higs.loops.models.loop import ComposedPlant
from higs.loops.models.plant import Plant

MOST_STATES = 30  # with those of the HIGS. The cost grows with the sixth power.
HALVINGS = 7  # of the interval for log(1 − ρ)


def find_rate(plant: ComposedPlant, controller: Controller, effort: Effort, offer: Offer, remember: Remember) -> None:
    """Offers Lyapunov matrices until one is accepted."""
    if plant.states + plant.channels > MOST_STATES or min(controller.wh) == 0:
        return
    kh = as_floats(controller.kh)
    for scaled, loop, J in inclusions(plant, controller):
        effort.begin("solving semidefinite programs")
        found = _best_rate(loop, J, effort)
        if found is None:
            continue
        for claim, precisions in lyapunov_search.in_users_coordinates(found, scaled, controller, kh):
            if offer(claim, precisions):
                remember(OneForm(scaled, loop, J, found))
                return


def inclusions(plant: ComposedPlant, controller: Controller) -> Iterator[tuple[Scaled, Inclusion, Floats]]:
    """Yields the loop in each of the coordinates worth trying, with the J for which the gaps are σ = Hz + JΔ."""
    with flint.ctx.workprec(balls.PRECISIONS[1]):
        *matrices, D = map(balls.to_floats, plant.with_feedthrough())
    if not are_finite(*matrices, D):
        return
    # A, B and C alone are no model of the loop, but they do suggest good coordinates.
    guide = Plant("state space", dict(zip("ABC", map(as_exact, matrices), strict=True)), None)
    kh = as_floats(controller.kh)
    J = D * np.sqrt(np.outer(kh, kh))
    for scaled in balanced_coordinates.candidates(guide, kh):
        loop = Inclusion.from_plant(scaled.A, scaled.B, scaled.C, np.ones_like(kh), as_floats(controller.wh) / kh)
        yield scaled, replace(loop, H=loop.H + J @ np.eye(len(J), len(loop.F), plant.states)), J


def _best_rate(loop: Inclusion, J: Floats, effort: Effort) -> Found | None:
    """Returns a Lyapunov matrix with nearly the best rate, by bisection. J is the feedthrough between the HIGS.

    Each row is over (z, Δ). No rate is better than that of the loop with every θ at one end of its interval.
    """
    p, size = len(J), len(loop.F)
    gap, step = np.hstack([loop.H, J]), np.eye(p, size + p, size)
    ends = (np.diag(theta) for theta in (loop.least, np.ones(p)))
    frozen = (loop.F + loop.E @ np.linalg.solve(np.eye(p) - theta @ J, theta @ loop.H) for theta in ends)
    high = min(0.99, 1 - max(abs(np.linalg.eigvals(M)).max() for M in frozen))

    def attempt(distance: float) -> Found | None:
        M, first = np.hstack([loop.F, loop.E]), step - loop.least[:, None] * gap
        solved = clarabel_programs.one_form((1 - distance) ** 2, M, first, gap - step, effort)
        return Found(1 - distance, *solved) if solved else None

    best = attempt(high / 1000) if high > 1e-9 else None
    if best is None:
        return None
    for _ in range(HALVINGS):
        middle = float(np.sqrt((1 - best.rate) * high))
        if found := attempt(middle):
            best = found
        else:
            high = middle
    return best
