"""Theorem 2's conclusion, by simulating random loops until their state has all but vanished."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import product

import numpy as np
from hypothesis import strategies as st
from scipy import linalg

from higs.basics import fraction_arrays
from higs.gate.properties import Violation, fuzzed
from higs.gate.results import Scope
from higs.loops import step_loop
from higs.loops.finding.riccati import Inclusion, best_rate

from .plants import KINDS, Case, loops

SMALL = 1e-3  # of the state's length at the start
SHRINK = 1e-4  # of W, by the horizon
LONGEST = 30_000  # steps of simulation
BRIEF = 1000  # steps for a loop that is too slow to see the end of
STRIDE = 100  # steps for which the state must stay small


class Simulation:
    """A case in floats and in energy coordinates, where rounding errors stay small next to W."""

    def __init__(self, case: Case) -> None:
        L = fraction_arrays.array(linalg.cholesky(case.P.astype(float)).tolist())
        back, loop = fraction_arrays.inverse(L), case.loop
        A, B, C, kh, wh = (m.astype(float) for m in (L @ loop.A @ back, L @ loop.B, loop.C @ back, loop.kh, loop.wh))
        self.loop = loop._replace(A=A, B=B, C=C, kh=kh, wh=wh)
        self.P, self.back = (back.T @ case.P @ back).astype(float), back.astype(float)
        self.x, self.s = (L @ case.x).astype(float), case.s.astype(float)

    def form(self) -> step_loop.Array:
        """The matrix of 2W, or the identity if a dropped hypothesis has left that indefinite."""
        form = np.block([[self.P, -self.loop.C.T], [-self.loop.C, np.diag(1 / self.loop.kh)]])
        return form if np.linalg.eigvalsh(form)[0] > 0 else np.eye(len(form))

    def estimate(self, kh: step_loop.Array, wh: step_loop.Array) -> float:
        """The steps that these gains need, going by the slowest pole that the loop has without switching."""
        gap = 1 - abs(Inclusion.from_plant(*self.loop[:3], kh, wh).slowest)
        return -math.log(SMALL) / gap if gap > 0 else math.inf

    def horizon(self) -> float:
        """The step by which W must have shrunk, from a Riccati equation's decay rate."""
        found = best_rate(Inclusion.from_plant(*self.loop[:5]), 1 / np.sqrt(self.loop.kh))
        if not found:
            return math.inf
        ratios = linalg.eigvalsh(found.X, self.form())
        return math.log(SHRINK * ratios[0] / ratios[-1]) / math.log(found.rate**2) if ratios[0] > 0 else math.inf

    def retune(self) -> None:
        """Take the quickest of a few gains that are within the limit, by Gershgorin's theorem."""
        A, B, C = self.loop[:3]
        totals = abs(C @ np.linalg.solve(np.eye(len(A)) - A, B)).sum(axis=1)
        limit = 1 / np.where(totals > 1e-9, totals, 1)
        gains = [(share * limit, ratio * share * limit) for share, ratio in product([0.5, 0.8, 0.95], [0.1, 0.4, 1])]
        kh, wh = min(gains, key=lambda pair: self.estimate(*pair))
        self.loop = self.loop._replace(kh=kh, wh=wh)

    def converges(self, most: int, horizon: float, modes: set[str]) -> bool:
        """Whether the state gets small in so many steps. W must stay bounded, and have shrunk by the horizon."""
        x, s, form, (kh, wh) = self.x, self.s, self.form(), self.loop[3:5]
        first, length = np.hstack([x, s]) @ form @ np.hstack([x, s]), math.hypot(*self.back @ x, *s)
        rounding = 1e-9 * (x @ x + s @ (s / kh))
        for t in range(STRIDE, most + 1, STRIDE):
            with np.errstate(all="ignore"):
                run = step_loop.run(self.loop, x, s, STRIDE)
                x, s = run.x[-1], run.s[-1]
                last = np.hstack([x, s]) @ form @ np.hstack([x, s])
                longest = np.linalg.norm(np.hstack([run.x @ self.back.T, run.s]), axis=1).max()
            modes.update(run.modes.ravel().tolist())
            allowed = SHRINK * first if t >= horizon else first + rounding if t == most else math.inf
            if not last <= allowed:
                change = f"the size of the state went from {first:.3g} to {last:.3g} in {t} steps"
                raise Violation(f"{change}, with k_h = {kh} and ω_h = {wh}")
            if longest <= SMALL * length and last <= SHRINK * first:
                return True
        return False


def has_lawful_gains(case: Case) -> bool:
    """Other gains come from dropping a hypothesis, which retuning must not bring back."""
    A, B, C, kh, wh = case.loop[:5]
    totals = abs(C @ fraction_arrays.inverse(fraction_arrays.identity(len(A)) - A) @ B).sum(axis=1)
    return all((wh > 0) & (wh <= kh) & (kh * totals < 1))


def moving_loops(scope: Scope) -> st.SearchStrategy[Case]:
    """Loops that the theorem is about, and that do not start at the origin."""
    return loops(scope).filter(lambda case: case.minimal_enough and (case.x.any() or case.s.any()))


@fuzzed(
    moving_loops,
    covers=[*KINDS, "integrator mode", "gain mode", "reached its horizon", "converged, undamped", "retuned"],
    shares={"converged": Fraction(9, 10)},
    equations=[3, 5],
)
def fuzz_trajectories_converge(case: Case) -> Iterator[str]:
    """At least 90% of trajectories fall below 1/1000 of their start.

    A case has converged when the length of (x, s) has stayed that small for 100 steps, and W has shrunk
    10,000-fold. Where a Riccati equation gives a time by which W must have, every case is held to that time.

    Some gains would need over 30,000 steps: one within 10⁻⁹ of the limit needs billions. With those, W must stay
    bounded for 1,000 steps. The case is then counted as retuned: its plant is run from the same start with quicker
    gains. No plant is left out for being slow, and one that is still too slow to simulate counts against the 90%.
    """
    simulation, modes = Simulation(case), set[str]()
    if simulation.estimate(simulation.loop.kh, simulation.loop.wh) > LONGEST and has_lawful_gains(case):
        simulation.converges(BRIEF, math.inf, modes)
        simulation.retune()
        yield "retuned"
    horizon = simulation.horizon()
    hopeless = simulation.estimate(simulation.loop.kh, simulation.loop.wh) > 3 * LONGEST
    outcome = (
        "converged" if simulation.converges(BRIEF if hopeless else LONGEST, horizon, modes) else "too slow to simulate"
    )
    yield from [*case.labels, *(f"{mode} mode" for mode in modes), outcome]
    if "damped" not in case.labels:
        yield from ["undamped", f"{outcome}, undamped"]
    if horizon <= LONGEST:
        yield "reached its horizon"
