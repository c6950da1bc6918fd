"""What `higs certify` promises, on random plants."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

from higs.basics import fraction_arrays
from higs.basics.fraction_arrays import FractionArray
from higs.gate.properties import expect, fuzzed
from higs.gate.results import Scope
from higs.loops import load_loop, step_loop
from higs.loops.certification import certify, decide
from higs.loops.certify_result import Certification
from higs.loops.finding.time_and_progress import Effort
from higs.loops.readers.plant_sources import load_plant

from .plants import Case, fractions, invertible_matrices, loops


def verdict(case: Case, delay: int = 0) -> Certification:
    """By the quick arguments. A piecewise search takes seconds, so its properties are in `tests`."""
    loop = case.loop
    plant = load_plant({"A": loop.A, "B": loop.B, "C": loop.C, "P": case.P}, discrete=True)
    return decide(load_loop.of_plant(plant, loop.kh, loop.wh, delay, loop.element.__name__), Effort(thorough=False))


@st.composite
def any_loops(draw: st.DrawFn, scope: Scope) -> Case:
    """Loops within the theorem, and loops whose plant is not NI or whose gain is too high."""
    dropped = {0: ["dc-gain"], 1: ["ni"], 2: ["ni"]}.get(5 - draw(st.integers(0, 5)), [])
    return draw(loops(Scope(min(scope.max_states, 6), frozenset(dropped))))


@fuzzed(
    lambda scope: st.tuples(any_loops(scope), st.integers(0, 1)),
    covers=["delayed", "several channels", "projected", "NI proved", "NI refuted"],
    examples=120,
)
def fuzz_certified_envelope(drawn: tuple[Case, int]) -> Iterator[str]:
    """The trajectories of a certified loop stay inside the certified envelope, in exact arithmetic."""
    case, delay = drawn
    result = verdict(case, delay)
    if result.rate is None or result.overshoot is None:
        yield f"no rate, {result.verdict}"
        return
    # The input that waits out one sample of delay is the element's previous output, which is s.
    run = step_loop.run(case.loop._replace(wiring=(1, delay)), case.x, case.s, 12)
    z, X = np.hstack([run.x, *[run.s] * (delay + 1)]), result.lyapunov
    for t in range(1, len(z)):
        expect(z[t] @ X @ z[t] <= result.rate**2 * (z[t - 1] @ X @ z[t - 1]), f"zᵀXz fell too slowly at step {t}")
        expect(z[t] @ z[t] <= (result.overshoot * result.rate**t) ** 2 * (z[0] @ z[0]), f"step {t} is outside")
    yield from [*case.labels, f"NI {result.negative_imaginary}"]
    if delay:
        yield "delayed"


@st.composite
def changes(draw: st.DrawFn, scope: Scope) -> tuple[Case, FractionArray, Fraction, Fraction]:
    case, units = draw(any_loops(scope)), st.integers(-6, 6).map(lambda power: Fraction(10) ** power)
    T = draw(invertible_matrices(len(case.x))) * np.array([[draw(units)] for _ in case.x])
    return case, T, draw(units), draw(units)


@fuzzed(changes, covers=["stable", "unstable"], examples=80)
def fuzz_units_do_not_matter(drawn: tuple[Case, FractionArray, Fraction, Fraction]) -> Iterator[str]:
    """Other state coordinates, and other units for the input and the output, give the same verdict."""
    case, T, into, out = drawn
    loop, back = case.loop, fraction_arrays.inverse(T)
    gains = {"kh": loop.kh / (into * out), "wh": loop.wh / (into * out)}
    changed = loop._replace(A=T @ loop.A @ back, B=T @ loop.B * into, C=loop.C @ back * out, **gains)
    before, after = verdict(case), verdict(replace(case, loop=changed, P=back.T @ case.P @ back * out / into))
    # Outside the theorem, a loop within rounding error of its limit may be decided in one form and not the other.
    marginal = before.negative_imaginary != "proved" and "gain near the limit" in case.labels
    verdicts = {before.verdict, after.verdict} - ({"undecided"} if marginal else set())
    expect(len(verdicts) <= 1, f"{before.verdict} became {after.verdict}")
    if before.rate and before.rate < 1 - Fraction(1, 10**6):
        expect(after.rate and 1 - after.rate > (1 - before.rate) / 2, f"the rate {before.rate} became {after.rate}")
    yield before.verdict


@st.composite
def hidden_modes(draw: st.DrawFn, scope: Scope) -> tuple[str, dict[str, object], Fraction | None]:
    way = draw(st.sampled_from(["decoupled", "cancelled", "at the Nyquist frequency", "aliased", "by symmetry"]))
    f, h, size = draw(fractions(1, 40, 4)), draw(fractions(1, 20, 100)), draw(fractions(1, 20, 10))
    if way == "decoupled":
        loop = draw(loops(Scope(min(scope.max_states, 6), frozenset({"observable", "controllable"})))).loop
        return way, {"A": loop.A, "B": loop.B, "C": loop.C}, None
    if way == "cancelled":
        return way, {"num": [1, 0, f], "den": [1, size, 1 + size + f, size * f, (1 + size) * f]}, h
    if way == "by symmetry":  # Two equal oscillators, pushed and measured together.
        return way, {"M": [[size, 0], [0, size]], "K": [[f + 1, -1], [-1, f + 1]], "B": [1, 1]}, h
    frequencies = [draw(st.integers(1, 4)) / (2 * h)] if way == "at the Nyquist frequency" else [f, f + 1 / h]
    modes = [{"freq_hz": hertz, "damping": 0, "gain": size} for hertz in frequencies]
    return way, {"modes": [{"freq_hz": 3, "damping": Fraction(1, 10), "gain": 1}, *modes]}, h


@fuzzed(
    lambda scope: st.tuples(hidden_modes(scope), fractions(1, 100, 1000), st.integers(0, 2)),
    covers=["decoupled", "cancelled", "at the Nyquist frequency", "aliased", "by symmetry"],
    examples=100,
)
def fuzz_hidden_modes(drawn: tuple[tuple[str, dict[str, object], Fraction | None], Fraction, int]) -> Iterator[str]:
    """A plant with a hidden undamped mode is never called stable."""
    (way, plant, sample), gain, delay = drawn
    result = certify(plant, sample=sample, discrete=sample is None, kh=gain, wh=gain / 3, delay=delay)
    expect(result.verdict == "unstable", f"the loop was called {result.verdict}")
    yield way
