"""The table of cones against the simulated law, in exact arithmetic."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

import numpy as np
from hypothesis import strategies as st

from higs import cones, inequalities, model
from higs.basics import fraction_arrays
from higs.basics.fraction_arrays import FractionArray
from higs.gate.properties import expect, fuzzed
from higs.gate.results import Scope
from higs.loops import step_loop

from .plants import fractions, matrices


@st.composite
def starts(draw: st.DrawFn, scope: Scope) -> tuple[model.Loop, FractionArray, Fraction]:
    """Any plant with one channel. Most starts are on a line where two cones meet."""
    n, kh = draw(st.integers(1, min(scope.max_states, 3))), draw(fractions(1, 8, 4))
    wh = kh * Fraction(draw(st.sampled_from([0, 1, 2, 3, 4, 7])), 3)
    A, B, C, x = (draw(matrices(*shape)) for shape in [(n, n), (n, 1), (1, n), (n, 1)])
    e = (C @ x).item()
    s = draw(st.sampled_from([0 * e, -wh * e, (kh - wh) * e]) | fractions(-8, 8, 4))
    element = draw(st.sampled_from([model.higs, model.projected]))
    return model.Loop(A, B, C, np.array([kh]), np.array([wh]), element), x[:, 0], s


@fuzzed(starts, covers=[*"IGigh", "higs", "projected", "on a boundary", "the law jumps"], examples=200)
def fuzz_cones_follow_the_law(drawn: tuple[model.Loop, FractionArray, Fraction]) -> Iterator[str]:
    """Each simulated step is that of a piece whose cone holds it, and of every piece whose interior does."""
    loop, x, s = drawn
    n, kh, wh = len(x), loop.kh.item(), loop.wh.item()
    Jx, Js = np.hsplit(fraction_arrays.identity(n + 1), [n])
    F, E, _ = inequalities.stacked(loop.A, loop.B, loop.C, np.diag(loop.kh), Jx, Js)
    pieces = [p for p in cones.pieces(loop.element, F, E, Js.T, loop.C @ Jx.T, kh, wh) if p.needed is not False]
    run = step_loop.run(loop, x, np.array([s]), 3)
    states = np.hstack([run.x, run.s])
    for z, after in pairwise(states):
        upright = -z if z[-1] < 0 else z
        fitting = [list(w) for w in (after, -after) if w[-1] >= 0]
        slack = {piece.name: min((row @ upright).item() for row in piece.rows) for piece in pieces}
        right = {piece.name for piece in pieces if list(piece.step @ upright) in fitting}
        holding = {name for name in slack if slack[name] >= 0}
        expect(holding & right, f"no piece that holds {upright} takes it to ±{after}")
        expect(all(name in right for name in slack if slack[name] > 0), f"a piece is wrong at {upright}")
        yield from holding & right
        if len(holding) > 1 and z.any():
            yield "the law jumps" if holding - right else "on a boundary"
    yield loop.element.__name__
