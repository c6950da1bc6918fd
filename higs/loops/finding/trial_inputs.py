"""Drives a gain's path from rest with many inputs, and keeps the largest gains that they reach. It is no proof.

Sinusoids, square waves, a step and noise come first. The best of them are then improved along the gradient that the
loop has while its elements keep the same modes.
"""

from typing import NamedTuple

import numpy as np

from higs.loops import step_loop
from higs.loops.balls import Floats
from higs.loops.finding.path_coordinates import Driven
from higs.loops.finding.time_and_progress import Effort

SHORTEST, LONGEST = 400, 8000  # steps in a run
SETTLINGS = 30  # time constants in a run, between those limits
FREQUENCIES = 64  # evenly spread, besides those of the loop's poles
ASCENT_STEPS = 60_000  # of all the ascent's runs together
MOST_ASCENTS = 24
STRETCH = 512  # steps between looks at the clock


class Reached(NamedTuple):
    """The largest gains that any input reached, and those of each sinusoid."""

    l2: float
    peak: float
    frequencies: tuple[float, ...]  # in cycles a sample
    sine_l2: tuple[float, ...]
    sine_peak: tuple[float, ...]


class _Run(NamedTuple):
    """The responses to a batch of inputs. Each array has the time first, and the inputs last."""

    w: Floats
    y: Floats
    s: Floats
    e: Floats

    def gains(self, order: float) -> Floats:
        """Returns the ratio of the output's norm to the input's, for each input."""
        ratios = np.linalg.norm(self.y, order, axis=0) / np.linalg.norm(self.w, order, axis=0)
        return np.asarray(np.nan_to_num(ratios, posinf=0))


def decay(loop: Driven, effort: Effort) -> float:
    """Returns the factor on |z| in a step of the slowest of a few free runs."""
    z = np.random.default_rng(0).normal(size=(loop.F.shape[1], 8))
    logs = [np.zeros(z.shape[1])]
    while len(logs) < 16 or (len(logs) < LONGEST // 32 and logs[-1].max() > -SETTLINGS):
        z = _driven(loop, np.zeros((32, z.shape[1])), effort, z)[1]
        sizes = np.linalg.norm(z, axis=0) + 1e-100
        z = z / sizes
        logs.append(logs[-1] + np.log(sizes))
    half = len(logs) // 2
    slope = float((logs[-1] - logs[-1 - half]).max() / (32 * half))
    return float(np.clip(np.exp(slope), 0.1, 1 - 1e-6))


def reached(loop: Driven, rate: float, unit: float, effort: Effort) -> Reached:
    """Returns the gains that were reached, times `unit`. The loop decays at about this rate."""
    steps = int(np.clip(SETTLINGS / (1 - rate), SHORTEST, LONGEST))
    angles, times = _angles(loop, steps), np.arange(steps)[:, None] + 0.5
    # From rest, an element with ω_h = 0 stays at zero. Rounding errors would set it going.
    loop = loop._replace(channels=[channel for channel in loop.channels if channel.wh])
    coarse = _driven(loop, np.sin(angles * times), effort)[0]
    near = np.outer(angles[np.argsort(-coarse.gains(2))[:2]], np.exp(np.linspace(-0.08, 0.08, 16))).ravel()
    near, noise = np.minimum(near, np.pi), np.random.default_rng(0).normal(size=(steps, 1))
    squares = np.sign(np.sin(np.append(angles, near) * times))
    others = _driven(loop, np.hstack([np.sin(near * times), squares, noise, np.sign(noise), times > 0]), effort)[0]
    w = np.hstack([coarse.w, others.w])
    l2, peak = (np.append(coarse.gains(order), others.gains(order)) for order in (2, np.inf))
    best = _ascended(loop, w[:, np.argsort(-l2)[:4]], w[:, np.argsort(-peak)[:4]], effort)
    angles, sines = np.unique(np.append(angles, near), return_index=True)
    curves = (tuple(values.tolist()) for values in (angles / (2 * np.pi), unit * l2[sines], unit * peak[sines]))
    return Reached(unit * max(best[0], float(l2.max())), unit * max(best[1], float(peak.max())), *curves)


def _angles(loop: Driven, steps: int) -> Floats:
    """Returns the frequencies to try, in radians a step. A sharp resonance is near a pole of the frozen loop."""
    n, lowest = loop.F.shape[1] - 1, 4 * np.pi / steps
    poles = np.concatenate([np.linalg.eigvals(loop.frozen(theta)[0][:n, :n]) for theta in (loop.least, loop.least**0)])
    poles = poles[np.angle(poles) > lowest]
    sharpest = poles[np.argsort(-np.abs(poles))[:FREQUENCIES]]
    return np.append(np.geomspace(lowest, np.pi, FREQUENCIES), np.angle(sharpest))


def _driven(loop: Driven, w: Floats, effort: Effort, start: Floats | None = None) -> tuple[_Run, Floats]:
    """Runs the loop with each column of w, by default from rest. Also returns the last states."""
    (steps, count), (p, n) = w.shape, loop.S.shape
    step, reading = np.hstack([loop.F, loop.E]), _reading(loop)
    y, signals, work = np.empty((steps, count)), np.empty((steps, p, 2, count)), np.zeros((n + p, count))
    work[:n] = 0 if start is None else start
    for t in range(steps):
        if t % STRETCH == 0:
            effort.proceed()
        work[n - 1] = w[t]
        for j, element, kh, wh in loop.channels:
            s, e = signals[t, j] = reading[j] @ work
            work[n + j] = step_loop.select(element(s, e, kh, wh)) - s
        after = step @ work
        work[:n], y[t] = after[:n], after[n]
    return _Run(w, y, signals[:, :, 0], signals[:, :, 1]), work[:n]


def _reading(loop: Driven) -> Floats:
    """Returns, for each element, the rows that read its state and its input from (z, Δ)."""
    return np.stack([np.hstack([loop.S, 0 * loop.J]), np.hstack([loop.H + loop.S, loop.J])], axis=1)


def _ascended(loop: Driven, for_l2: Floats, for_peak: Floats, effort: Effort) -> tuple[float, float]:
    """Returns the largest l2 gain and peak gain on an ascent from these inputs."""
    steps, count = for_l2.shape
    l2 = peak = 0.0
    for _ in range(min(MOST_ASCENTS, ASCENT_STEPS // steps)):
        run = _driven(loop, np.hstack([for_l2, for_peak]), effort)[0]
        l2, peak = max(l2, float(run.gains(2).max())), max(peak, float(run.gains(np.inf).max()))
        weights, late = run.y.copy(), steps // 2 + abs(run.y[steps // 2 :, count:]).argmax(axis=0)
        weights[:, count:] *= np.arange(steps)[:, None] == late
        slopes = _gradient(loop, run, weights)
        for_l2 = _of_length_1(for_l2) + _of_length_1(slopes[:, :count])
        for_peak = np.clip(for_peak / abs(for_peak).max(axis=0) + 0.6 * np.sign(slopes[:, count:]), -1, 1)
    return l2, peak


def _gradient(loop: Driven, run: _Run, weights: Floats) -> Floats:
    """Returns the gradient of Σ weights·y with respect to the inputs, with the modes held as they were in the run."""
    n, factors = loop.S.shape[1], np.empty((*run.s.shape[:2], 2, run.s.shape[2]))
    for j, element, kh, wh in loop.channels:
        modes = element(run.s[:, j], run.e[:, j], kh, wh)
        for k, (s, e) in enumerate(np.eye(2)):
            linear = [unit._replace(when=mode.when) for unit, mode in zip(element(s, e, kh, wh), modes, strict=True)]
            factors[:, j, k] = step_loop.select(linear) - s
    back, reading = np.hstack([loop.F, loop.E]).T, _reading(loop).mT
    slopes, after = np.empty_like(weights), np.zeros((n + 1, weights.shape[1]))
    for t in reversed(range(len(weights))):
        after[n] = weights[t]
        work = back @ after
        for j, *_ in reversed(loop.channels):
            work += reading[j] @ (factors[t, j] * work[n + j])
        slopes[t], after[: n - 1] = work[n - 1], work[: n - 1]
    return slopes


def _of_length_1(columns: Floats) -> Floats:
    return np.asarray(columns / (np.linalg.norm(columns, axis=0) + 1e-300))
