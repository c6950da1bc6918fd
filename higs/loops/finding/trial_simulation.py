"""A quick simulation, which tells the search whether to look for decay or for growth, and how much. It is no proof."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from higs import model
from higs.loops import step_loop
from higs.loops.balls import Floats
from higs.loops.finding import balanced_coordinates, feedthrough
from higs.loops.finding.balanced_coordinates import Scaled
from higs.loops.finding.feedthrough import Elements
from higs.loops.finding.float_setting import are_finite
from higs.loops.finding.time_and_progress import Effort
from higs.loops.models.controller import Controller

STARTS = 4
SURVEY_STARTS = 256
SURVEY_STEPS = 2048
STRETCH = 1024  # steps between looks at the clock
LONGEST = 32 * STRETCH
CLEAR = 20  # a run has shown its trend once log |z| has moved this far
Advance = Callable[[Floats, int], Floats]  # from a state and a number of steps, to the states that follow


class Outlook(NamedTuple):
    """What a simulation suggests about the loop's rate."""

    rate: float  # the factor on |z| in a step, over the second half of the run that grew most
    steps: int  # of that run
    clear: bool  # whether |z| moved enough in that half to tell a trend from a ripple
    orbit: Floats  # its last states, in the coordinates of `Scaled`, each of length 1
    share: float | None = None  # of the random starts that grow, if only some do

    @property
    def is_at_rest(self) -> bool:
        """Whether |z| stayed the same but for rounding, which leaves no rate to prove."""
        return abs(self.rate - 1) < 1e-14


def simulated(
    scaled: Scaled, controller: Controller, effort: Effort, elements: Elements | None = None
) -> Outlook | None:
    """Simulates the loop from several starts, and returns the fastest growth seen.

    It returns None if floats cannot follow the loop. By default the elements are the controller's, side by side.
    """
    channels, D = elements or feedthrough.side_by_side(controller)
    matrices = (*balanced_coordinates.with_delay(scaled.A, scaled.B, scaled.C, controller.delay), D)
    n = len(matrices[0])
    starts = np.random.default_rng(0).normal(size=(STARTS, n + len(D)))
    longest = LONGEST if n <= (200 if len(D) == 1 else 64) and len(D) <= 2 else LONGEST // 8
    advance = _stepper(matrices, channels)
    runs = [_run(advance, start, longest, effort) for start in starts]
    if not all(np.isfinite(run.rate) for run in runs):
        return None
    fastest = max(runs, key=lambda run: run.rate)
    if fastest.rate > 1:
        return fastest
    survey = _survey(matrices, channels, SURVEY_STEPS, effort)
    if survey and survey.is_at_rest:
        return survey
    if survey and survey.rate > 1:
        rare = _run(advance, survey.orbit[-1], longest, effort)
        if rare.clear and 1 < rare.rate < np.inf:
            return rare._replace(share=survey.share)
    return fastest


def _stepper(matrices: Sequence[Floats], channels: Sequence[step_loop.Channel]) -> Advance:
    """Returns the quickest way to run the loop. Elements of one kind, side by side, take their step together."""
    A, B, C, D = matrices
    n, ratios = len(A), np.array([channel.wh for channel in sorted(channels, key=lambda channel: channel.position)])
    loop = model.Loop(A, B, C, np.ones_like(ratios), ratios, channels[0].element)
    are_in_turn = D.any() or any(channel.element is not loop.element for channel in channels)

    def advance(z: Floats, steps: int) -> Floats:
        if are_in_turn:
            run = step_loop.driven(matrices, channels, z[:n], z[n:], np.zeros((steps, 0)))
        else:
            run = step_loop.run(loop, z[:n], z[n:], steps)
        return np.hstack([run.x, run.s])[1:]

    return advance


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


def _run(advance: Advance, z: Floats, longest: int, effort: Effort) -> Outlook:
    """Simulates from z until the trend is clear, or for about `longest` steps."""
    logs, orbit = np.zeros(1), z[None, :] / np.linalg.norm(z)
    length = 16
    while len(logs) < STRETCH or (len(logs) < longest and abs(logs[-1] - logs[len(logs) // 2]) < CLEAR / 2):
        effort.proceed()
        states = advance(orbit[-1], length)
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
