"""A quick simulation, which tells the search whether to look for decay or for growth, and how much. It is no proof."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from higs import model
from higs.loops import balls, step_loop
from higs.loops.balls import Floats
from higs.loops.finding import balanced_coordinates, well_conditioned
from higs.loops.finding.balanced_coordinates import Scaled
from higs.loops.finding.float_setting import are_finite, as_floats
from higs.loops.finding.time_and_progress import Effort
from higs.loops.models.controller import Controller
from higs.loops.models.loop import ComposedPlant
from higs.model import ELEMENTS

STARTS = 4
SURVEY_STARTS = 256
SURVEY_STEPS = 2048
STRETCH = 1024  # steps between looks at the clock
LONGEST = 32 * STRETCH
CLEAR = 20  # a run has shown its trend once log |z| has moved this far


class Outlook(NamedTuple):
    """What a simulation suggests about the loop's rate."""

    rate: float  # the factor on |z| in a step, over the second half of the run that grew most
    steps: int  # of that run
    clear: bool  # whether |z| moved enough in that half to tell a trend from a ripple
    orbit: Floats  # its last states, in the coordinates of `Scaled`, each of length 1
    share: float | None = None  # of the random starts that grow, if only some do


def simulated(scaled: Scaled, controller: Controller, effort: Effort) -> Outlook | None:
    """Simulates the loop from several starts, and returns the fastest growth seen.

    It returns None if floats cannot follow the loop.
    """
    A, B, C = balanced_coordinates.with_delay(scaled.A, scaled.B, scaled.C, controller.delay)
    ratios = as_floats(tuple(w / k for w, k in zip(controller.wh, controller.kh, strict=True)))
    loop = model.Loop(A, B, C, np.ones_like(ratios), ratios, ELEMENTS[controller.element])
    starts = np.random.default_rng(0).normal(size=(STARTS, len(A) + len(ratios)))
    longest = LONGEST if len(A) <= 200 and len(ratios) == 1 else LONGEST // 8
    runs = [_run(loop, start, longest, effort) for start in starts]
    if not all(np.isfinite(run.rate) for run in runs):
        return None
    fastest = max(runs, key=lambda run: run.rate)
    if fastest.rate > 1:
        return fastest
    channels = [step_loop.Channel(j, loop.element, 1.0, ratio) for j, ratio in enumerate(ratios)]
    survey = _survey((A, B, C, np.zeros((len(C), len(C)))), channels, SURVEY_STEPS, effort)
    if survey and survey.rate > 1:
        rare = _run(loop, survey.orbit[-1], longest, effort)
        if rare.clear and 1 < rare.rate < np.inf:
            return rare._replace(share=survey.share)
    return fastest


def of_cascade(plant: ComposedPlant, effort: Effort) -> Outlook | None:
    """Simulates a loop whose HIGS feed one another, or differ."""
    steady = well_conditioned.steadied(lambda: plant.with_feedthrough()[:3])
    D = balls.to_floats(plant.with_feedthrough()[3])
    steps = LONGEST if len(steady.A) <= 64 else LONGEST // 8  # In short runs the fastest start owes much to a ripple.
    return _survey((steady.A, steady.B, steady.C, D), step_loop.channels_of(plant.core), steps, effort)


def _survey(
    matrices: Sequence[Floats], channels: Sequence[step_loop.Channel], steps: int, effort: Effort
) -> Outlook | None:
    """Returns the fastest growth from many starts at once. A few starts can miss a cone that holds a growing orbit.

    Besides random ones they are one with the elements at zero, and the real eigenvectors of the gain mode, which such
    an orbit often follows.
    """
    A, B, C, D = matrices
    if not are_finite(*matrices):
        return None
    n, count = len(A), SURVEY_STARTS if len(A) <= 64 else SURVEY_STARTS // 16
    gains = np.array([channel.kh for channel in sorted(channels, key=lambda channel: channel.position)])
    following = np.linalg.solve(np.eye(len(D)) - gains[:, None] * D, gains[:, None] * C)
    poles, vectors = np.linalg.eig(A + B @ following)
    static = [j for j in np.argsort(-abs(poles)) if poles[j].imag == 0 and abs(poles[j]) > 1][:8]
    along = np.vstack([vectors[:, static].real, following @ vectors[:, static].real / poles[static].real])
    random = np.random.default_rng(1).normal(size=(n + len(D), count))
    elements_at_zero = np.vstack([random[:n, :1], np.zeros((len(D), 1))])
    z = np.hstack([random, elements_at_zero, along])
    slopes = np.zeros(z.shape[1])  # the mean change of log |z| in a step of the second half; −∞ once z is zero
    for step in range(steps):
        if step % (STRETCH // 4) == 0:
            effort.proceed()
        z = np.vstack(step_loop.side_by_side(matrices, channels, z[:n], z[n:]))
        sizes = abs(z).max(axis=0)
        if not np.isfinite(sizes).all():
            return None
        z /= np.where(sizes, sizes, 1)
        if step >= steps // 2:
            slopes += np.log(sizes) / (steps // 2)
    best, growing = int(np.argmax(slopes)), float(np.mean(slopes[:count] > 0))
    is_clear = bool(abs(slopes[best]) * steps > 0.1)
    return Outlook(float(np.exp(slopes[best])), steps, is_clear, z[:, best][None, :], growing if growing < 1 else None)


def _run(loop: model.Loop, z: Floats, longest: int, effort: Effort) -> Outlook:
    """Simulates from z until the trend is clear, or for about `longest` steps."""
    n, logs, orbit = len(loop.A), np.zeros(1), z[None, :] / np.linalg.norm(z)
    length = 16
    while len(logs) < STRETCH or (len(logs) < longest and abs(logs[-1] - logs[len(logs) // 2]) < CLEAR / 2):
        effort.proceed()
        run = step_loop.run(loop, orbit[-1, :n], orbit[-1, n:], length)
        states = np.hstack([run.x, run.s])[1:]
        sizes = np.linalg.norm(states, axis=1)
        usable = (sizes > 1e-50) & (sizes < 1e50)  # The switching rule squares the state.
        count = length if usable.all() else int(np.argmin(usable))
        if not count:
            return Outlook(0.0 if sizes[0] < 1 else np.inf, len(logs), True, orbit)
        logs = np.append(logs, logs[-1] + np.log(sizes[:count]))
        orbit = np.vstack([orbit, states[:count] / sizes[:count, None]])[-4 * STRETCH :]
        length = min(2 * count, STRETCH)
    half = logs[len(logs) // 2 :]
    slope, offset = np.polyfit(np.arange(len(half)), half, 1)
    ripple = np.ptp(half - slope * np.arange(len(half)) - offset)
    clear = abs(slope) * len(half) > ripple + 1e-6
    return Outlook(float(np.exp(slope)), len(logs) - 1, bool(clear), orbit[-len(half) :])
