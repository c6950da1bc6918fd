"""The Lyapunov checker accepts a claim just inside each of its conditions, and refuses one just outside.

The boundaries are found in NumPy, from the inequalities as a textbook writes them.
"""

from dataclasses import replace
from fractions import Fraction

import flint
import numpy as np
import pytest
from loop_helpers import controller_for

import higs as api
from higs.loops import balls
from higs.loops.checking.quadratic_form import _with_multiplier, proves_growth, proves_rate
from higs.loops.models.certificate import Lyapunov, QuadraticGrowth

HAIR = Fraction(1, 10**7)
A = np.array([[0.5, 0.25], [-0.375, 0.25]])
B, C = np.array([[1, 0.5], [0.25, -0.5]]), np.array([[0.375, -0.125], [0.25, 0.5]])


class Loop:
    def __init__(self, kh, wh, delay=0, sign=1):
        p = len(kh)
        a, b, c = A, B[:, :p], sign * C[:p]
        found = api.certify((a, b, c), discrete=True, kh=kh, wh=wh, delay=delay)
        self.plant, self.controller, self.claim = found._loop.plant, found._loop.controller, found._certificate.decay
        for _ in range(delay):  # Each delay goes in front of the last, so the states need reordering below.
            a = np.block([[a, b], [np.zeros((p, len(a) + p))]])
            b, c = np.eye(len(a))[:, -p:], np.hstack([c, np.zeros((p, p))])
        order = [0, 1, *(2 + p * age + j for age in reversed(range(delay)) for j in range(p))]
        a, b, c = a[np.ix_(order, order)], b[order], c[:, order]
        self.K, self.Omega = np.diag(kh), np.diag(wh)
        self.F = np.block([[a, b], [0 * c, np.eye(p)]])
        self.E, self.H = np.vstack([b, np.eye(p)]), np.hstack([self.K @ c, -np.eye(p)])

    def proves(self, **changes):
        return proves_rate(self.plant, self.controller, replace(self.claim, **changes))

    def vertex_rates(self, X):
        root, w, k = np.linalg.cholesky(X).T, self.Omega.item(), self.K.item()
        steps = (self.F + theta * self.E @ self.H for theta in (w / (w + k), 1))
        return [np.linalg.norm(root @ step @ np.linalg.inv(root), 2) for step in steps]

    def multiplier_holds(self, rate, weights):
        X, (m, p) = balls.to_floats(self.claim.X), self.E.shape
        z, step = np.eye(m + p)[:m], np.eye(m + p)[m:]
        after, gap = self.F @ z + self.E @ step, self.H @ z
        sector = ((self.Omega + self.K) @ step - self.Omega @ gap).T @ np.diag(weights) @ (gap - step)
        form = rate**2 * z.T @ X @ z - after.T @ X @ after - sector
        return np.linalg.eigvalsh(form + form.T)[0] > 0


def boundary(holds, inside, outside):
    assert holds(inside) and not holds(outside)
    for _ in range(50):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return Fraction(inside)


def rationals(values):
    return flint.fmpq_mat([[balls.rational(entry) for entry in row] for row in values.tolist()])


ONE = [Loop([0.5], [0.25]), Loop([0.75], [1.5], sign=-1), Loop([0.25], [0.125], delay=2)]
SEVERAL = [Loop([0.5, 0.25], [0.25, 0.375]), Loop([0.25, 0.125], [0.125, 0.5], delay=2, sign=-1)]


@pytest.mark.parametrize("end", [0, 1])
@pytest.mark.parametrize("loop", ONE)
def test_each_end_of_theta_limits_the_rate(loop, end):
    rng, centre = np.random.default_rng(0), np.linalg.cholesky(balls.to_floats(loop.claim.X))
    roots = (centre @ (np.eye(len(centre)) + rng.normal(0, 0.05, centre.shape)) for _ in range(200))
    candidates = ((X, loop.vertex_rates(X)) for X in (root @ root.T for root in roots))
    X, rates = next((X, rates) for X, rates in candidates if rates[1 - end] + 1e-3 < rates[end] < 0.999)
    changes = {"X": rationals((X + X.T) / 2), "overshoot": None}
    assert loop.proves(rate=Fraction(rates[end]) + HAIR, **changes)
    assert not loop.proves(rate=Fraction(rates[end]) - HAIR, **changes)


@pytest.mark.parametrize("loop", SEVERAL)
def test_the_multiplier_inequality_limits_the_rate(loop):
    weights = list(map(float, loop.claim.multiplier))
    least = boundary(lambda rate: loop.multiplier_holds(rate, weights), 1, 0)
    assert loop.proves(rate=least + HAIR)
    assert not loop.proves(rate=least - HAIR)


@pytest.mark.parametrize("beyond", [0, 1000])
@pytest.mark.parametrize("loop", SEVERAL)
def test_the_multiplier_can_be_too_small_or_too_large(loop, beyond):
    first, second = loop.claim.multiplier
    edge = boundary(lambda factor: loop.multiplier_holds(0.99, [float(first), factor * float(second)]), 1, beyond)
    inwards = HAIR if edge < 1 else -HAIR
    assert loop.proves(rate=Fraction("0.99"), multiplier=(first, second * (edge + inwards)))
    assert not loop.proves(rate=Fraction("0.99"), multiplier=(first, second * (edge - inwards)))


@pytest.mark.parametrize("loop", [*ONE, *SEVERAL])
def test_the_overshoot(loop):
    X = balls.to_floats(loop.claim.X)
    least = Fraction(np.sqrt(np.linalg.cond(X)))
    assert loop.proves(overshoot=least * (1 + HAIR))
    assert not loop.proves(overshoot=least * (1 - HAIR))
    assert not loop.proves(overshoot=-2 * least)
    assert not loop.proves(overshoot=Fraction(0))


@pytest.mark.parametrize("loop", [ONE[0], SEVERAL[0]])
def test_a_rate_is_between_zero_and_one(loop):
    assert loop.proves(rate=1 - HAIR)
    assert not any(loop.proves(rate=rate) for rate in (Fraction(1), 1 + HAIR, HAIR - 1))


@pytest.mark.parametrize("loop", [ONE[0], SEVERAL[0]])
def test_the_matrix_is_symmetric_and_of_the_loops_size(loop):
    size, skewed = loop.claim.X.nrows(), flint.fmpq_mat(loop.claim.X)
    skewed[0, 1] += flint.fmpq(1, 10**40)
    assert not loop.proves(X=skewed)
    for shape in [(size - 1, size - 1), (size + 1, size + 1), (size, size + 1)]:
        assert not loop.proves(X=rationals(np.eye(*shape)))


def test_there_is_one_multiplier_for_each_of_several_channels():
    weights = SEVERAL[0].claim.multiplier
    assert not any(SEVERAL[0].proves(multiplier=given) for given in [(), weights[:1], (*weights, Fraction(1))])
    assert not ONE[0].proves(multiplier=(Fraction(1),))


def test_only_the_ratio_of_the_multiplier_to_the_matrix_matters():
    loop = SEVERAL[0]
    assert loop.proves(X=loop.claim.X / 10**9, multiplier=tuple(weight / 10**9 for weight in loop.claim.multiplier))


def scalar_loop(pole, diagonal, overshoot=None, rate="3/4"):
    """With B = C = 0 the plant and the element decay apart: at the pole, and at 1/2."""
    plant = api.load_plant((pole, 0, 0), discrete=True)
    claim = Lyapunov(Fraction(rate), rationals(np.diag(diagonal)), overshoot)
    return proves_rate(plant, controller_for(plant, 1, 1), claim)


@pytest.mark.parametrize("overshoot", [None, Fraction(10)])
def test_an_indefinite_matrix_that_falls_proves_nothing(overshoot):
    assert scalar_loop("1/2", [1, 1], overshoot)
    assert not scalar_loop(2, [-1, 1], overshoot)


def test_a_margin_too_fine_for_one_precision_is_found_at_the_next():
    assert scalar_loop(Fraction(3, 4) - Fraction(1, 10**100), [1, 1])
    assert not scalar_loop(Fraction(3, 4) + Fraction(1, 10**100), [1, 1])


class Growing:
    """An unstable loop, and the indefinite form that the search finds for it."""

    def __init__(self, kh, wh):
        p, a = len(kh), np.array([[1, 0.75], [-0.75, 1]])
        found = api.certify((a, B[:, :p], C[:p]), discrete=True, kh=kh, wh=wh)
        self.plant, self.controller, self.claim = found._loop.plant, found._loop.controller, found._certificate.growth
        self.K, self.Omega = np.diag(kh), np.diag(wh)
        self.F = np.block([[a, B[:, :p]], [0 * C[:p], np.eye(p)]])
        self.E, self.H = np.vstack([B[:, :p], np.eye(p)]), np.hstack([self.K @ C[:p], -np.eye(p)])

    multiplier_holds = Loop.multiplier_holds

    def proves(self, **changes):
        return proves_growth(self.plant, self.controller, replace(self.claim, **changes))


GROWING = [Growing([0.25], [0.125]), Growing([0.25, 0.5], [0.125, 1])]


def last_true(holds, inside, outside):
    assert holds(inside) and not holds(outside)
    for _ in range(60):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return Fraction(inside)


@pytest.mark.parametrize("loop", GROWING)
def test_growth_is_proved_up_to_where_the_multiplier_inequality_fails(loop):
    weights, rate = list(map(float, loop.claim.multiplier)), float(loop.claim.rate)
    most = last_true(lambda rate: loop.multiplier_holds(rate, weights), rate, 4)
    assert loop.proves(rate=most - HAIR**2 * 1000)
    assert not loop.proves(rate=most + HAIR**2 * 1000)
    most = last_true(lambda factor: loop.multiplier_holds(rate, factor * np.array(weights)), 1, 1000)
    assert loop.proves(multiplier=tuple(weight * (most - HAIR) for weight in loop.claim.multiplier))
    assert not loop.proves(multiplier=tuple(weight * (most + HAIR) for weight in loop.claim.multiplier))


@pytest.mark.parametrize("loop", GROWING)
def test_the_form_must_be_negative_at_the_witness(loop):
    X, z = balls.to_floats(loop.claim.X), np.array(loop.claim.witness, dtype=float)
    other = np.linalg.eigh(X)[1][:, -1]
    far = float(last_true(lambda t: (z + t * other) @ X @ (z + t * other) < 0, 0, 1e6))
    assert loop.proves(witness=tuple(map(Fraction, z + far * (1 - 1e-7) * other)))
    assert not loop.proves(witness=tuple(map(Fraction, z + far * (1 + 1e-7) * other)))
    assert not loop.proves(witness=(Fraction(0),) * len(z))


@pytest.mark.parametrize("loop", GROWING)
def test_a_claim_of_growth_has_the_right_shape(loop):
    claim, skewed = loop.claim, flint.fmpq_mat(loop.claim.X)
    skewed[0, 1] += balls.rational(HAIR**5)
    assert not loop.proves(X=skewed)
    assert not loop.proves(witness=claim.witness[1:])
    assert not loop.proves(witness=(*claim.witness, Fraction(0)))
    assert not loop.proves(X=-balls.eye(claim.X, 1), witness=(Fraction(1),))
    assert not loop.proves(X=-balls.eye(claim.X, 1))
    assert not loop.proves(multiplier=claim.multiplier[1:])
    assert not loop.proves(multiplier=claim.multiplier * 2)


def test_growth_needs_a_rate_of_one_or_more():
    """With x⁺ = 2x and y = 0, the form s² − x² falls at any rate that is near 1."""
    plant = api.load_plant(([[2]], [[0]], [[0]]), discrete=True)
    controller, X = controller_for(plant, 1, 1), flint.fmpq_mat([[-1, 0], [0, 1]])
    claim = QuadraticGrowth(Fraction(1), X, (Fraction(2),), (Fraction(1), Fraction(0)))
    assert proves_growth(plant, controller, claim)
    assert not proves_growth(plant, controller, replace(claim, rate=1 - HAIR**5))
    faster = replace(claim, rate=Fraction(3, 2))
    assert proves_growth(plant, replace(controller, wh=(HAIR,)), faster)
    assert not proves_growth(plant, replace(controller, wh=(Fraction(0),)), faster)  # The kernel's rule has ω_h > 0.


def test_every_channel_needs_a_positive_multiplier_and_an_integrator():
    """Two separate loops. The second's form falls for θ outside the element's range, with a negative multiplier."""
    plant = api.load_plant(([[4, 0], [0, 4]], [[0, 0], [0, 1]], [[0, 0], [0, -20]]), discrete=True)
    X = flint.fmpq_mat([[-1, 0, 0, 0], [0, -89, 0, 0], [0, 0, 1, 0], [0, 0, 0, 22]])
    claim = QuadraticGrowth(Fraction(2), X, (Fraction(2), Fraction(-20)), tuple(map(Fraction, (1, 0, 0, 0))))
    controller = controller_for(plant, [1, 1], "1/64")
    assert balls.is_definite(_with_multiplier(plant, controller, claim))
    assert not proves_growth(plant, controller, claim)

    plant = api.load_plant(([[4]], [[0, 0]], [[0], [0]]), discrete=True)
    X = balls.diagonal(X, [-1, 1, 1]) / 8
    claim = QuadraticGrowth(Fraction(2), X, (Fraction(1, 4),) * 2, tuple(map(Fraction, (1, 0, 0))))
    assert proves_growth(plant, controller_for(plant, [1, 1], [1, HAIR]), claim)
    assert not proves_growth(plant, controller_for(plant, [1, 1], [1, 0]), claim)
