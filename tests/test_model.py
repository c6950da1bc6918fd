"""The one definition of the loop gives the same answers on floats, fractions, SymPy and Z3."""

from fractions import Fraction

import numpy as np
import pytest
import sympy
from conftest import Z1, Z100
from scipy import linalg

from higs import model, siso, where
from higs.basics import fraction_arrays
from higs.loops import step_loop
from higs.proving.automation import derive


def test_the_simulator_matches_python_control_on_the_papers_example():
    motion = [[0, 1, 0, 0, 0], [-75, 0, 25, 0, 0], [0, 0, 0, 1, 0], [50, 0, -50, 0, 50], [0, 0, 0, 0, 0]]
    held = linalg.expm(0.04 * np.array(motion))
    loop = model.Loop(held[:4, :4], held[:4, 4:], np.array([[0.0, 0, 1, 0]]), np.array([0.6]), np.array([0.1]))
    run = step_loop.run(loop, np.array([3.0, -2, 5, -1]), np.zeros(1), 100)
    np.testing.assert_allclose(np.hstack([run.x, run.s])[[1, 100]], [Z1, Z100], rtol=1e-8)
    assert set(run.modes.flat) == {"integrator", "gain"}


@pytest.mark.parametrize(
    ("element", "s", "e", "expected", "mode"),
    [
        (model.higs, "0", "1", "1/2", "integrator"),
        (model.higs, "-1/2", "1", "0", "integrator"),
        (model.higs, "1/2", "1", "1", "integrator"),
        (model.higs, "-3/4", "1", "1", "gain"),
        (model.higs, "2", "0", "0", "gain"),
        (model.projected, "-3/4", "1", "0", "zero"),
        (model.projected, "3", "1", "1", "gain"),
    ],
)
def test_every_engine_agrees_on_a_step(element, s, e, expected, mode):
    s, e, expected, half = Fraction(s), Fraction(e), Fraction(expected), Fraction(1, 2)
    one = fraction_arrays.identity(1)
    run = step_loop.run(model.Loop(one, one, one, one[0], one[0] * half, element), one[0] * e, one[0] * s, 1)
    assert (run.s[1, 0], run.modes[0, 0], type(run.x[1, 0])) == (expected, mode, Fraction)
    modes = element(*map(sympy.Rational, (s, e, 1, half)))
    assert next(m.next_state for m in modes if m.when is None or m.when) == expected
    law = where(siso.law(element), s=s, e=e, kh=1, wh=half)
    assert derive(~law | (siso.s_next == expected), []).hypotheses == ()
