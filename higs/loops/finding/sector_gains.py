"""Finds one form that bounds a gain for every θ of every element, by Riccati equations. Each costs O(n³).

Centring the sector leaves a linear loop with further inputs δ, none of which is larger than its element's gap. With a
weight for each element, the l2 gain is then a case of the bounded-real lemma. The peak gain comes from the ellipsoid
that the state cannot leave, which is the same equation transposed.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from higs.loops.balls import Floats
from higs.loops.finding import riccati
from higs.loops.finding.path_coordinates import FloatPath
from higs.loops.finding.time_and_progress import Effort
from higs.loops.finding.to_fractions import rounded
from higs.loops.models.certificate import GainBound, SectorGain

SLACKS = (1.002, 1.02, 1.2, 2, 10)  # factors on the least l2 bound that the frequency response allows, tried in turn
FLOORS = (1e-5, 1e-8, 1e-11)  # the weights of every state in a Riccati equation, which give the margin
STRICT = 1 + 1e-5  # by which a price is raised, so that its inequality holds with a margin
MOST_WORK = 20_000_000  # entries of the frequency response, times the sets of weights that are tried on it
BARRED = 1e3  # more than the logarithm of any gain


class _Ellipsoid(NamedTuple):
    """A form that the state keeps below sup w², with what it takes to bound the output by it."""

    X: Floats
    factor: float  # on the form, and so the part of the bound's square that is supplied
    direct: float
    output_weights: Floats


class Search:
    """The path with its sector centred, as the maps from (z, δ) to z⁺, to y and to the gaps."""

    def __init__(self, floats: FloatPath, effort: Effort) -> None:
        self.floats, self.effort, loop = floats, effort, floats.loop
        self.n, self.p, self.radii = floats.size, len(loop.J), (1 - loop.least) / 2
        step, gaps = (M * np.append(np.ones(self.n), self.radii) for M in loop.frozen(1 - self.radii))
        self.step, self.output, self.gaps = step[:-1], step[-1:], gaps
        self.radius = float(abs(np.linalg.eigvals(self.step[:, : self.n])).max())
        self.weights, self.least = self._best_weights() if self.radius < 1 else (self.radii, math.inf)

    def l2(self) -> Iterator[GainBound]:
        """Yields claims of the l2 gain, the least first."""
        for slack in SLACKS if self.least < math.inf else ():
            gain = slack * self.least
            for floor in FLOORS:
                self.effort.proceed()
                if (X := riccati.bounded_real(*self._system(self.weights, gain, self.output), floor)) is not None:
                    yield self._claim(
                        "l2", Fraction(1), _Ellipsoid(X / gain**2, gain**2, 0, self.weights), self.weights
                    )
                    break

    def peak(self) -> Iterator[GainBound]:
        """Yields claims of the peak gain, the least first."""
        if self.least == math.inf:
            return

        def tried(logs: Floats, floor: float) -> tuple[Fraction, _Ellipsoid | None, Floats]:
            rate = 1 - rounded((1 - self.radius) / (1 + math.exp(min(-logs[0], 50))), math.floor)
            weights = self.weights / self.least * math.exp(min(logs[1], 50))
            return rate, self._ellipsoid(float(rate), weights, floor), weights

        def size(logs: Floats) -> float:
            found = tried(logs, FLOORS[1])[1]
            return math.log(found.factor + found.direct) / 2 if found else BARRED

        # A rate near 1 and small weights are the likeliest to give a solution.
        starts = (np.array([-2.0 * k, -0.2 - k]) for k in range(6))
        if (start := next((logs for logs in starts if size(logs) < BARRED), None)) is None:
            return
        best = _minimised(size, start, 50)
        for floor in FLOORS[1:]:
            rate, found, weights = tried(best, floor)
            if found:
                yield self._claim("peak", rate, found, weights * math.sqrt(found.factor * (1 - rate**2)))

    def _system(self, weights: Floats, gain: float, output: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Returns A, B, C and D from the weighted δ and the next input times `gain`, to the weighted gaps and y."""
        n, seen = self.n, np.vstack([weights[:, None] * self.gaps, output])
        B = np.hstack([self.step[:, n:] / weights, np.eye(n)[:, -1:] / gain])
        return self.step[:, :n], B, seen[:, :n], np.pad(seen[:, n:] / weights, ((0, 0), (0, 1)))

    def _best_weights(self) -> tuple[Floats, float]:
        """Returns the weights for which the frequency response allows the least l2 gain, and that gain."""
        responses = self._responses()

        def size(logs: Floats) -> float:
            self.effort.proceed()
            weights = np.append(np.exp(np.clip(logs, -50, 50)), 1)
            G = responses * weights[:, None] / weights
            inner, fed = G[:, :, :-1], G[:, :, -1:]
            room = np.eye(self.p + 1) - inner @ inner.conj().mT
            if not (least := np.linalg.eigvalsh(room).min()) > 1e-3:
                return BARRED + math.log1p(abs(least - 1e-3))
            return math.log((fed.conj().mT @ np.linalg.solve(room, fed)).real.max() + 1e-12) / 2

        best = min((np.full(self.p, level) for level in np.arange(-12.0, 13)), key=size)
        best = _minimised(size, best, min(60 * self.p, MOST_WORK // responses.size + 1))
        return np.exp(best), math.exp(size(best)) if size(best) < BARRED else math.inf

    def _responses(self) -> Floats:
        """Returns the response from (δ, w⁺) to the gaps and y, on a grid that is fine around each sharp pole."""
        from scipy import linalg

        A, B, C, D = self._system(np.ones(self.p), 1, self.output)
        T, U = linalg.schur(A, output="complex")
        poles = np.diag(T)[np.diag(T).imag >= 0]
        around = np.angle(poles)[:, None] + np.outer(1 - abs(poles), np.tan(np.linspace(-1.3, 1.3, 15)))
        angles = np.concatenate([[0], np.geomspace((1 - self.radius) / 10, np.pi, 300), around.ravel()])
        into, out, one = U.conj().T @ B, C @ U, np.eye(self.n)
        return np.array([out @ linalg.solve_triangular(z * one - T, into) + D for z in np.exp(1j * angles)])

    def _ellipsoid(self, rate: float, weights: Floats, floor: float) -> _Ellipsoid | None:
        """Returns the smallest ellipsoid for this rate and these weights, scaled to bound the output."""
        self.effort.proceed()
        A, B, C, D = self._system(weights, 1, self.output[:0])
        root = math.sqrt(1 - rate**2)
        Q = riccati.bounded_real(A.T / rate, C.T / rate, B.T, D.T, floor * np.linalg.norm(B) ** 2)
        if Q is None:
            return None
        # The output involves only a few rows of z, so the form is needed only on those.
        rows = np.vstack([self.output, np.eye(1, self.n + self.p, self.n - 1), self.gaps])
        spread = np.linalg.qr(np.linalg.cholesky(Q).T @ rows[:, : self.n].T / root).R.T
        reduced = np.hstack([spread, rows[:, self.n :]])
        y, w, gaps = reduced[0], reduced[1], reduced[2:] * (root * weights)[:, None]
        pushes = np.pad(np.diag(root * weights), ((0, 0), (spread.shape[1], 0)))
        form, sector = np.diag(~pushes.any(axis=0)), pushes.T @ pushes - gaps.T @ gaps

        def priced(logs: Floats) -> tuple[float, float, float]:
            """Returns the least factor on the form that bounds y², and the prices of w² and of the sector."""
            direct, share = np.exp(np.clip(logs, -16, 16))
            values, vectors = np.linalg.eigh(form + direct * np.outer(w, w) + share * sector)
            factor = STRICT * float(((y @ vectors) ** 2 / values).sum()) + 1e-12 if values[0] > 0 else math.inf
            return factor, factor * direct, factor * share

        best = _minimised(lambda logs: min(math.log(sum(priced(logs)[:2])), BARRED), np.array([-2.0, -1.0]), 50)
        factor, direct, share = priced(best)
        X = np.linalg.inv(Q) * root**2
        return _Ellipsoid(X, factor, direct, root * weights * math.sqrt(share)) if factor < math.inf else None

    def _claim(self, norm: str, rate: Fraction, found: _Ellipsoid, weights: Floats) -> GainBound:
        evidence = SectorGain(
            rate,
            self.floats.form(found.factor * found.X),
            self._multiplier(weights),
            self._multiplier(found.output_weights),
        )
        return GainBound(norm, *self.floats.figures(found.factor * STRICT, found.direct), evidence)

    def _multiplier(self, weights: Floats) -> tuple[Fraction, ...]:
        """Returns Λ for the user's k_h and ω_h."""
        controller = self.floats.path.controller
        channels = zip((weights * self.floats.scales / self.radii).tolist(), controller.kh, controller.wh, strict=True)
        return tuple(Fraction(weight) ** 2 / (kh + wh) for weight, kh, wh in channels)


def _minimised(size: Callable[[Floats], float], start: Floats, evaluations: int) -> Floats:
    """Returns the best point that the simplex method of Nelder and Mead finds, from steps of 1."""
    from scipy import optimize

    simplex = np.vstack([start, start - np.eye(len(start))])
    options = {"initial_simplex": simplex, "maxfev": evaluations, "xatol": 0.05, "fatol": 1e-3}
    return np.asarray(optimize.minimize(size, start, method="Nelder-Mead", options=options).x)
