"""The paper's inequalities, on random NI plants."""

from collections.abc import Iterator

import numpy as np

from higs import model
from higs.gate.properties import expect, fuzzed
from higs.loops import step_loop

from .plants import KINDS, STARTS, Case, loops

EVERY_KIND = (
    *KINDS,
    *(f"start {start}" for start in STARTS),
    "integrator mode",
    "gain mode",
    "gain near the limit",
    "several channels",
    "8 or more states",
)


def steps(case: Case, count: int) -> tuple[step_loop.Trajectory, list[str]]:
    """An exact trajectory, and the labels of what it exercised."""
    run = step_loop.run(case.loop, case.x, case.s, count)
    return run, [*case.labels, *(f"{mode} mode" for mode in run.modes.flat)]


@fuzzed(loops, covers=EVERY_KIND, examples=200, equations=[2])
def fuzz_plant_dissipates(case: Case) -> Iterator[str]:
    """The plant's dissipation inequality holds, with equality for the lossless plants."""
    run, labels = steps(case, 2)
    for x, u in zip(run.x, run.s[::-1], strict=True):
        after = model.plant_step(case.loop.A, case.loop.B, x, u)
        stored, supplied = (model.storage(case.P, after) - model.storage(case.P, x), u @ case.loop.C @ (after - x))
        expect(stored <= supplied, f"V rose by {stored}, more than the supply {supplied}")
        expect(stored == supplied or "damped" in labels, f"a lossless plant lost {supplied - stored}")
    yield from labels


@fuzzed(loops, covers=[*EVERY_KIND, "zero mode"], examples=200, equations=[5, 8])
def fuzz_higs_dissipates(case: Case) -> Iterator[str]:
    """The element's storage inequality holds, and its output stays in the sector."""
    run, labels = steps(case, 3)
    kh, R = case.loop.kh, np.diag(1 / case.loop.kh)
    for x, s, after in zip(run.x, run.s, run.s[1:], strict=False):
        e = case.loop.C @ x
        stored, supplied = model.storage(R, after) - model.storage(R, s), e @ (after - s)
        expect(stored <= supplied, f"Ṽ rose by {stored}, more than the supply {supplied}")
        expect(all(kh * e * after >= after**2), "the output left the sector")
    yield from labels


@fuzzed(loops, covers=EVERY_KIND, examples=200, equations=[13, 15])
def fuzz_w_never_rises(case: Case) -> Iterator[str]:
    """W is positive away from the origin and never rises, in exact arithmetic."""
    run, labels = steps(case, 4)
    values = [case.W(x, s) for x, s in zip(run.x, run.s, strict=True)]
    for t, value in enumerate(values):
        expect(value > 0 or not (run.x[t].any() or run.s[t].any()), f"W = {value} at step {t}, away from the origin")
        expect(t == 0 or value <= values[t - 1], f"W rose from {values[t - 1]} to {value} at step {t}")
    yield from labels


@fuzzed(loops, covers=[*EVERY_KIND, "level at first"], examples=300, equations=[15])
def fuzz_w_falls_strictly(case: Case) -> Iterator[str]:
    """With n states and p channels, W falls strictly within n + p steps, in exact arithmetic."""
    if case.minimal_enough and (case.x.any() or case.s.any()):
        horizon = len(case.x) + len(case.s)
        run, labels = steps(case, horizon)
        first, last = case.W(case.x, case.s), case.W(run.x[-1], run.s[-1])
        expect(last < first, f"W went from {first} to {last} in {horizon} steps")
        yield from labels
        if case.W(run.x[1], run.s[1]) == first:
            yield "level at first"
