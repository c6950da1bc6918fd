"""Finds an orbit that returns to a larger multiple of its start, and offers it to the checker.

Wherever a simulated run nearly returns to its own direction, its modes give a word. An eigenvector of the word's
matrix is an orbit if it takes those modes, and otherwise the modes that it does take are the next word to try. This
also finds orbits that repel, on which no run settles.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import flint
import numpy as np
from numpy.typing import NDArray

from higs.basics import numbers
from higs.loops import balls, step_loop
from higs.loops.balls import Floats
from higs.loops.checking import closed_loop
from higs.loops.finding import well_conditioned
from higs.loops.finding.float_setting import are_finite, as_floats
from higs.loops.finding.offers import Offer
from higs.loops.finding.time_and_progress import Effort
from higs.loops.finding.to_fractions import midpoints, rounded
from higs.loops.models.certificate import PeriodicGrowth
from higs.loops.models.controller import Controller
from higs.loops.models.loop import ComposedPlant
from higs.loops.models.plant import Plant
from higs.model import ELEMENTS, Mode

Word = NDArray[np.int8]  # the number of each element's mode, with a row for each step
MOST_STATES = 128  # with those of the delays and the HIGS
# The starts, the steps from each, the longest period, and the steps of all the words that are tried.
ROUNDS = ((32, 512, 64, 2_000), (128, 3072, 512, 120_000))
FOLLOWED = 8  # runs whose returns are looked at, of those that grow most
RETURNS = 4  # for each run and period
CORRECTIONS = 3  # of a word, by the modes that its eigenvector takes
MOST_OFFERS = 8
NOISE = 1e-11  # An entry of an eigenvector that is this small beside the largest is taken as zero.


def find_orbit(plant: Plant, controller: Controller, effort: Effort, offer: Offer, *, patient: bool = True) -> None:
    """Offers periodic orbits until one is accepted. Unless it is `patient`, it tries only a few short words."""
    if closed_loop.dimension(plant, controller) > MOST_STATES:
        return
    effort.begin("seeking a periodic orbit")
    loop = _Loop(plant, controller)
    if not are_finite(*loop.matrices):
        return
    tried: set[bytes] = set()
    offers = 0
    for starts, steps, longest, budget in ROUNDS if patient else ROUNDS[:1]:
        for word, near in _near_returns(loop, starts, steps, longest, effort):
            effort.proceed()
            if (budget := budget - len(word) * (1 + (loop.size // 32) ** 2)) < 0:
                break
            if (found := _corrected(loop, word, near, tried)) is None:
                continue
            offers += 1
            if any(map(offer, _claims(loop, *found))) or offers == MOST_OFFERS:
                return


class _Loop:
    """The loop in floats, in coordinates that they can follow."""

    def __init__(self, plant: Plant, controller: Controller) -> None:
        self.steady = steady = well_conditioned.steadied(lambda: closed_loop.linear_part(plant, controller)[:3])
        self.matrices = steady.A, steady.B, steady.C, balls.to_floats(closed_loop.linear_part(plant, controller)[3])
        if isinstance(plant, ComposedPlant):
            self.channels = step_loop.channels_of(plant.core)
        else:
            gains = zip(as_floats(controller.kh), as_floats(controller.wh), strict=True)
            self.channels = [step_loop.Channel(j, ELEMENTS[controller.element], *pair) for j, pair in enumerate(gains)]
        self.n, self.size = len(steady.A), len(steady.A) + len(self.channels)
        self._steps: dict[bytes, Floats] = {}
        self.scale = balls.balancing(self.matrix(np.full((1, len(self.channels)), -1, np.int8)))

    def step(self, z: Floats, forced: Word | None = None) -> tuple[Floats, Word]:
        """Returns the next state of each column, and the modes: the law's, or else the `forced` ones."""
        A, B, C, D = self.matrices
        x, s = z[: self.n], z[self.n :].copy()
        taken = np.zeros(s.shape, np.int8)
        for j, element, kh, wh in self.channels:
            modes = element(s[j], C[j] @ x + D[j] @ s, kh, wh)
            if forced is None:
                taken[j] = step_loop.select([Mode(mode.name, k, mode.when) for k, mode in enumerate(modes)])
            s[j] = step_loop.select(modes) if forced is None else modes[forced[j]].next_state
        return np.vstack([A @ x + B @ s, s]), taken

    def matrix(self, word: Word) -> Floats:
        """Returns the matrix that takes a state through the word."""
        M = np.eye(self.size)
        for modes in word:
            if (key := modes.tobytes()) not in self._steps:
                self._steps[key] = self.step(np.eye(self.size), modes)[0]
            M = self._steps[key] @ M
        return M

    def word_from(self, z: Floats, steps: int) -> Word:
        """Returns the modes that the law takes from one state."""
        A, B, C, D = self.matrices
        plant, inputs, z = np.hstack([A, B]), np.hstack([C, D]), z.copy()
        word = np.zeros((steps, len(D)), np.int8)
        for t in range(steps):
            for j, element, kh, wh in self.channels:
                for k, mode in enumerate(element(z.item(self.n + j), float(inputs[j].dot(z)), kh, wh)):
                    if mode.when is None or mode.when:
                        word[t, j], z[self.n + j] = k, mode.next_state
                        break
            z[: self.n] = plant.dot(z)
        return word

    def names(self, word: Word) -> tuple[tuple[str, ...], ...]:
        """Returns the word with its modes by name."""
        laws = [element(0, 0, 0, 0) for _, element, _, _ in sorted(self.channels, key=lambda c: c.position)]
        return tuple(tuple(law[k].name for law, k in zip(laws, modes, strict=True)) for modes in word)


def _near_returns(loop: _Loop, starts: int, steps: int, longest: int, effort: Effort) -> Iterator[tuple[Word, Floats]]:
    """Yields the stretches of simulated runs that grow and nearly return to their direction, each with its start.

    Short ones and close returns come first.
    """
    states, words, logs = _simulated(loop, starts, steps, effort)
    candidates = []
    for run in np.argsort(logs[0] - logs[-1])[:FOLLOWED]:
        effort.proceed()
        if not np.isfinite(logs[:, run]).all():
            continue
        z = states[:, :, run] / (abs(states[:, :, run]).max(axis=0) + NOISE * loop.scale)
        z /= np.linalg.norm(z, axis=1)[:, None]
        for period in range(1, longest + 1):
            gaps = 1 - abs(np.einsum("ti,ti->t", z[period:], z[:-period]))
            gaps[logs[period:, run] <= logs[:-period, run]] = np.inf
            for t in np.argpartition(gaps, RETURNS)[:RETURNS]:
                if gaps[t] < 0.1:
                    candidates.append(((gaps[t] + 1e-6) * period**2, run, t, period))
    seen = set()
    for _, run, t, period in sorted(candidates):
        word = words[t : t + period, :, run]
        if (key := word.tobytes()) not in seen:
            seen.add(key)
            yield word, states[t, :, run]


def _simulated(loop: _Loop, starts: int, steps: int, effort: Effort) -> tuple[Floats, Word, Floats]:
    """Returns the directions, the modes and log |z| in the second half of many runs. The last axis is the run.

    Besides random starts there is one for each element alone, which leaves a part that it does not reach at rest, and
    the eigenvectors of the gain mode, which may grow in a cone too narrow for a random start to hit.
    """
    p = len(loop.channels)
    poles, vectors = np.linalg.eig(loop.matrix(np.full((1, p), -1, np.int8)))
    random = np.random.default_rng(0).normal(size=(loop.size, starts)) * loop.scale[:, None]
    pulses = np.vstack([loop.matrices[1], np.eye(p)])
    z = np.hstack([pulses, vectors[:, np.argsort(-abs(poles))[:4]].real, random])
    states, words, growth = [], [], []
    for t in range(steps):
        if t % 256 == 0:
            effort.proceed()
        after, modes = loop.step(z)
        sizes = abs(after / loop.scale[:, None]).max(axis=0)
        if t >= steps // 2:
            states.append(z)
            words.append(modes)
            growth.append(np.log(sizes))
        z = after / sizes
    return np.array(states), np.array(words), np.cumsum(growth, axis=0) - growth


def _corrected(loop: _Loop, word: Word, near: Floats, tried: set[bytes]) -> tuple[Word, Floats, float] | None:
    """Returns a word with an eigenvector that takes its modes, and the growth a step, if corrections lead to one."""
    for _ in range(CORRECTIONS):
        M = loop.matrix(word) * loop.scale / loop.scale[:, None]
        if word.tobytes() in tried or not are_finite(M):
            return None
        tried.add(word.tobytes())
        factors, vectors = np.linalg.eig(M)
        growing = np.flatnonzero((factors.imag == 0) & (abs(factors) > 1 + 1e-9))
        if not len(growing):
            return None
        best = growing[np.argmax(abs((near / loop.scale) @ vectors[:, growing]))]
        w = M @ vectors[:, best].real
        near = np.where(abs(w) > NOISE * abs(w).max(), w / abs(w).max(), 0) * loop.scale
        taken = loop.word_from(near, len(word))
        if (taken == word).all():
            return word, near, abs(factors[best]) ** (1 / len(word))
        word = taken
    return None


def _claims(loop: _Loop, word: Word, w: Floats, growth: float) -> Iterator[PeriodicGrowth]:
    """Yields the claim in the user's coordinates: with few digits, and then with all that a change of them may need."""
    z = list(map(Fraction, w))
    for states, _, back, bits in loop.steady.changes:
        with flint.ctx.workprec(bits):
            entries: Sequence[flint.fmpq] = midpoints(back * balls.from_floats(w[states, None])).entries()
        for j, entry in zip(states, entries, strict=True):
            z[j] = balls.fraction(entry)
    largest, rate = max(z, key=abs), 1 + rounded((growth - 1) * (1 - 1e-6), math.floor)
    for digits in (12, 60) if loop.steady.changes else (12,):
        start = tuple(Fraction(numbers.decimal(entry / largest, digits)) for entry in z)
        yield PeriodicGrowth(rate, loop.names(word), start)
