"""Finds a Lyapunov certificate for a user's loop, and offers it to the checker."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from higs.loops import balls, deadline
from higs.loops.balls import Floats
from higs.loops.checking import form_ceiling
from higs.loops.finding import balanced_coordinates, riccati
from higs.loops.finding.balanced_coordinates import Scaled
from higs.loops.finding.float_setting import as_exact, as_floats
from higs.loops.finding.offers import Offer
from higs.loops.finding.riccati import Found, Inclusion
from higs.loops.finding.time_and_progress import Effort
from higs.loops.finding.to_fractions import Change, rounded
from higs.loops.models.certificate import Lyapunov
from higs.loops.models.controller import Controller
from higs.loops.models.plant import Plant


class OneForm(NamedTuple):
    """An accepted Lyapunov matrix as the search had it, from which a better one can be sought."""

    scaled: Scaled
    loop: Inclusion
    feedthrough: Floats  # the J of the gaps σ = Hz + JΔ, where HIGS feed one another
    found: Found


Remember = Callable[[OneForm], None]


def find_rate(plant: Plant, controller: Controller, effort: Effort, offer: Offer, remember: Remember) -> complex | None:
    """Offers Lyapunov matrices until one is accepted. Returns the pole that limits the rate."""
    kh = as_floats(controller.kh)
    slowest = None
    effort.report(0.1, "sampling")
    deadline.look(plant.states)
    for scaled, loop in inclusions(plant, controller):
        effort.report(0.3, "solving Riccati equations")
        slowest = slowest or loop.slowest
        found = _best_weighted(loop, effort.proceed_unless_limited) if min(controller.wh) > 0 else None
        if found is None:
            continue
        effort.report(0.4, "checking in ball arithmetic")
        if any(offer(claim, precisions) for claim, precisions in in_users_coordinates(found, scaled, controller, kh)):
            remember(OneForm(scaled, loop, np.zeros((len(kh), len(kh))), found))
            break
    return slowest


def inclusions(plant: Plant, controller: Controller) -> Iterator[tuple[Scaled, Inclusion]]:
    """Yields the loop in each of the coordinates worth trying."""
    kh = as_floats(controller.kh)
    ratios = as_floats(tuple(w / k for w, k in zip(controller.wh, controller.kh, strict=True)))
    for scaled in balanced_coordinates.candidates(plant, kh):
        A, B, C = balanced_coordinates.with_delay(scaled.A, scaled.B, scaled.C, controller.delay)
        yield scaled, Inclusion.from_plant(A, B, C, np.ones_like(kh), ratios)


def _best_weighted(loop: Inclusion, proceed: Callable[[], None]) -> Found | None:
    """Returns the best rate found. With several channels it also weights each more and less, while that helps."""
    weights = np.ones(len(loop.least))
    best = riccati.best_rate(loop, weights, proceed)
    if len(weights) * len(loop.F) > 400:
        return best

    def can_improve(found: Found | None) -> bool:
        return found is None or 1 - found.rate < 0.9 * (1 - abs(loop.slowest))

    for channel in range(1, len(weights)):
        for factor in (2, 1 / 2):
            while abs(np.log2(weights[channel])) < 4 and can_improve(best):
                trial = weights * np.where(np.arange(len(weights)) == channel, factor, 1)
                found = riccati.best_rate(loop, trial, proceed)
                if found is None or (best and found.rate >= best.rate):
                    break
                best, weights = found, trial
    return best


def multiplier(found: Found, controller: Controller) -> tuple[Fraction, ...]:
    """Returns Λ for the user's k_h and ω_h."""
    channels = zip(found.multiplier, controller.kh, controller.wh, strict=True)
    return tuple(Fraction(weight) / k / (k + w) for weight, k, w in channels)


def in_users_coordinates(
    found: Found, scaled: Scaled, controller: Controller, kh: Floats, *, sharp: bool = False
) -> Iterator[tuple[Lyapunov, tuple[int, ...]]]:
    """Yields the claim with X = TᵀX̃T, and the precisions at which to check it.

    X is first rounded to doubles and then, should that be too coarse, given as many digits as T calls for. `sharp`
    takes the checker's best bound on X for the overshoot, and not the row sum, which is cheaper.
    """
    rate = 1 - rounded(1 - found.rate, math.floor)
    signals = np.tile(1 / np.sqrt(kh), controller.delay + 1)
    weights = multiplier(found, controller) if len(kh) > 1 else ()
    rough = scaled.T if isinstance(scaled.T, np.ndarray) else balls.to_floats(scaled.T)
    n = len(rough)
    T = np.diag(np.concatenate([np.zeros(n), signals]))
    T[:n, :n] = rough
    X = T.T @ found.X @ T
    if not np.isfinite(X).all():
        return
    ceiling = float(form_ceiling.ceiling(balls.from_floats((X + X.T) / 2))) if sharp else abs(X).sum(axis=1).max()
    if rough is scaled.T:
        overshoot = _overshoot(ceiling, np.linalg.inv(T), found.X)
        exact = as_exact((X + X.T) / 2)
        yield Lyapunov(rate, exact, overshoot, weights), balls.PRECISIONS[:1]
    change = Change(scaled, controller)
    if np.isfinite(change.loss):
        overshoot = _overshoot(ceiling, change.back, found.X)
        yield Lyapunov(rate, change.form(found.X), overshoot, weights), change.precisions


def _overshoot(ceiling: float, back: Floats, scaled: Floats) -> Fraction | None:
    """Returns a little more than the square root of X's condition number.

    Its inverse gives the least eigenvalue accurately.
    """
    inverse = back @ np.linalg.inv(scaled) @ back.T
    if not np.isfinite(inverse).all():
        return None
    bound = 1.01 * np.sqrt(ceiling) * np.sqrt(np.linalg.eigvalsh(inverse)[-1])
    return rounded(bound, math.ceil) if np.isfinite(bound) else None
