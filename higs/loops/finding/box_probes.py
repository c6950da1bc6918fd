"""Simulates a family of loops at many exact points at once, to suggest where one is unstable. It is no proof."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import product

import numpy as np

from higs.loops import balls, step_loop
from higs.loops.balls import Floats
from higs.loops.checking import closed_loop
from higs.loops.finding import box_cuts
from higs.loops.finding.float_setting import as_floats
from higs.loops.finding.time_and_progress import Effort
from higs.loops.models.expression import Box, Values, ranged
from higs.loops.models.loop import DiagramLoop
from higs.loops.parsing.families import Family

LARGEST = 64  # states. A larger loop takes too long to sample at so many points.
STEPS, STRIDE, STARTS = 4096, 16, 3
CLEAR = 1 + 2e-5  # a simulated rate that suggests growth


def points_in(family: Family, box: Box, inner: int = 32) -> list[Values]:
    """Returns the centre of a box, its corners if they are few, and some points inside."""
    names, random = ranged(box), np.random.default_rng(0)
    corners = product((0.0, 1.0), repeat=len(names)) if len(names) <= 6 else random.integers(0, 2, (64, len(names)))
    spread = (random.permuted(np.tile(np.arange(inner), (len(names), 1)), axis=1).T + 0.5) / inner
    shares = [dict(zip(names, map(float, each), strict=True)) for each in (*corners, *spread)]
    points = (box_cuts.point(family, box, each) for each in ({}, *shares))
    return list({tuple(values.values()): values for values in points}.values())


def softest_corner(family: Family, box: Box) -> Values | None:
    """Returns the corner at which the DC loop gain seems largest, if it may be 1 or more there."""

    def loop_gain(shares: dict[str, float]) -> float:
        return _dc_loop_gain(family.at(box_cuts.point(family, box, shares)))

    with suppress(np.linalg.LinAlgError):
        nominal = loop_gain({})
        shares = {name: float(loop_gain({name: 1}) > nominal) for name in ranged(box)}
        if not 0 <= loop_gain(shares) < 1 - 1e-9:
            return box_cuts.point(family, box, shares)
    return None


def _dc_loop_gain(loop: DiagramLoop) -> float:
    if loop.plant.dc_gain is None:
        return np.inf
    gain = balls.to_floats(loop.plant.dc_gain) * as_floats(loop.controller.kh)
    return float(np.linalg.eigvals(gain).real.max()) if np.isfinite(gain).all() else np.inf


def rates(family: Family, points: Sequence[Values], effort: Effort) -> Floats:
    """Returns the fastest growth of |z| in a step that is seen at each point.

    A loop that is too large to simulate gets 2 if its DC loop gain reaches 1, and otherwise 0.
    """
    alike, found = defaultdict(list), np.zeros(len(points))
    for place, values in enumerate(points):
        effort.proceed()
        loop = family.at(values)
        if loop.core.states <= LARGEST:
            order = tuple(channel.position for channel in step_loop.channels_of(loop.core))
            alike[loop.core.states, order].append((place, loop))
        elif 1 <= _dc_loop_gain(loop) < np.inf:
            found[place] = 2
    for group in alike.values():
        places, loops = zip(*group, strict=True)
        found[list(places)] = _simulated(loops, effort)
    return found


def _simulated(loops: Sequence[DiagramLoop], effort: Effort) -> Floats:
    """Runs loops of one shape side by side."""
    parts = [list(map(balls.to_floats, closed_loop.linear_part(loop.plant, loop.controller))) for loop in loops]
    A, B, C, D = (np.nan_to_num(np.array(each), posinf=1e100, neginf=-1e100) for each in zip(*parts, strict=True))
    kh, wh = (np.array([as_floats(getattr(loop.controller, name)) for loop in loops]) for name in ("kh", "wh"))
    channels, n = step_loop.channels_of(loops[0].core), A.shape[1]
    step, sees = np.concatenate([A, B], axis=2), np.concatenate([C, D], axis=2)
    z = np.zeros((len(loops), step.shape[2], STARTS))
    for _ in range(n):  # Random inputs give each state its usual size, whatever its unit.
        z[:, n:] = np.random.default_rng(_).normal(size=z[0, n:].shape)
        z[:, :n] = step @ z
    logs = np.zeros((STEPS // STRIDE, len(loops), STARTS))
    for row in logs:
        effort.proceed()
        for _ in range(STRIDE):
            for j, element, _, _ in channels:
                e = (sees[:, j : j + 1] @ z)[:, 0]
                z[:, n + j] = step_loop.select(element(z[:, n + j], e, kh[:, j, None], wh[:, j, None]))
            z[:, :n] = step @ z
        sizes = np.linalg.norm(z, axis=1) + 1e-300
        row[:], z = np.log(sizes), z / sizes[:, None]
    late = np.nan_to_num(logs, nan=700, posinf=700).cumsum(axis=0)[len(logs) // 2 :]
    first, second = (half.max(axis=0) for half in np.split(late, 2))
    simulated = np.exp((second - first).max(axis=1) / (STEPS / 4))
    static = [_static_growth(*each) for each in zip(A, B, C, D, kh, wh, strict=True)]
    return np.asarray(np.maximum(simulated, static))


def _static_growth(A: Floats, B: Floats, C: Floats, D: Floats, kh: Floats, wh: Floats) -> float:
    """Returns the growth of an orbit that never leaves the gain mode, or zero. Random starts can miss one."""
    with suppress(np.linalg.LinAlgError):
        poles = np.linalg.eigvals(A + B @ np.linalg.solve(np.eye(len(D)) - kh[:, None] * D, kh[:, None] * C))
        growing = [x.real for x in poles if not x.imag and x.real > 1 and (wh * x.real >= kh * (x.real - 1)).all()]
        return max(*growing, 2 * CLEAR - 1) if growing else 0
    return 0
