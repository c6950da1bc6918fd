"""Simulation in floats follows the exact model, however badly its own coordinates are conditioned."""

from fractions import Fraction

import flint
import numpy as np
import pytest

import higs
from higs.loops import balls
from higs.loops.finding import well_conditioned

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def lags(order, pole):
    """(1 − pole)ⁿ/(z − pole)ⁿ, exactly."""
    den = flint.fmpq_poly([-balls.rational(pole), 1]) ** order
    return {"num": [(1 - pole) ** order], "den": [balls.fraction(c) for c in den.coeffs()[::-1]], "dt": 1}


def exact_run(plant, x, inputs):
    with flint.ctx.workprec(3000):
        (A, B, C), x, states = plant.discrete(), flint.arb_mat([[balls.ball(Fraction(entry))] for entry in x]), []
        for u in inputs:
            states.append([*balls.to_floats(x).ravel(), float((C * x)[0, 0])])
            x = (A * x + B * flint.arb(u)).mid()
    return np.array(states)


@pytest.mark.parametrize(("order", "pole"), [(8, "0.999"), (20, "0.99"), (6, "1.0001")])
@pytest.mark.parametrize("first", [0, 1])
def test_the_states_and_the_output_are_those_of_exact_arithmetic(order, pole, first):
    model, x0 = lags(order, Fraction(pole)), [first] + [0] * (order - 1)
    run = higs.simulate({"sample": 1, "blocks": {"y": model | {"input": "u"}}}, drive={"u": 1}, x0=x0, steps=3000)
    exact = exact_run(higs.load_plant(model), x0, [1] * 3001)
    found = np.column_stack([run.x, run.signals["y"]])
    assert (abs(found - exact).max(axis=0) < 1e-9 * abs(exact).max(axis=0)).all()


def test_a_plant_file_is_steadied_too():
    model = lags(10, Fraction("0.99"))
    run = higs.simulate(model, kh=0.5, wh=0.01, delay=1, steps=3000)
    exact = exact_run(higs.load_plant(model), run.x[0], [0, *run.s[1:, 0]])
    assert not run.overflowed and abs(run.e[:, 0] - exact[:, -1]).max() < 1e-9 * abs(exact[:, -1]).max()


def test_a_continuous_polynomial():
    den = [Fraction(int(c)) for c in (flint.fmpz_poly([1, 1]) ** 60).coeffs()]
    run = higs.simulate({"sample": 0.1, "blocks": {"y": {"num": 1, "den": den, "input": "u"}}}, drive={"u": 1})
    assert run.signals["y"][-1] == pytest.approx(1, abs=1e-9) and np.diff(run.signals["y"]).min() > -1e-9


def test_an_overflow_beyond_the_limit_is_not_blamed_on_the_loop(monkeypatch):
    monkeypatch.setattr(well_conditioned, "PRECISIONS", (64,))
    run = higs.simulate(lags(20, Fraction("0.99")), kh=0.5, wh=0.01, steps=20000)
    assert run.overflowed and "doubles cannot follow" in run.warnings[0]
