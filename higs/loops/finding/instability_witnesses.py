"""A state from which an unstable loop does not decay, for the arguments whose certificate holds none.

Each argument says where such a state is, and this works it out: exactly for a hidden mode or a rational rest point,
and otherwise in floats. The verdict does not rest on it.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import flint
import numpy as np

from higs.basics import numbers
from higs.loops import balls
from higs.loops.balls import BallMatrix, ExactMatrix, Floats
from higs.loops.checking import hidden_subspace, polynomial_tests
from higs.loops.checking.growing_orbit import orbit_gains
from higs.loops.finding import balanced_coordinates, float_probes, poles, to_fractions
from higs.loops.finding.float_setting import as_floats
from higs.loops.models.certificate import Certificate, GrowingOrbit, PeriodicGrowth
from higs.loops.models.controller import Controller
from higs.loops.models.plant import Plant, Realisation

DIGITS = 9  # of a rounded witness, unless its coordinates need more
LONGEST = 200  # bits of an entry of an exact one
FEW_STATES = 80  # up to which a hidden subspace is found by elimination


class Witness(NamedTuple):
    """A state from which the loop does not decay."""

    z: tuple[Fraction, ...]  # in the certificate's order
    exact: bool  # If not, it is the rounding of such a state.


def find(plant: Plant, controller: Controller, proved: Certificate) -> Witness | None:
    """Returns a witness for the proved instability, or None if none can be worked out."""
    growth = proved.growth
    if isinstance(growth, GrowingOrbit):
        return _on_growing_orbit(plant, controller, growth.rate)
    if isinstance(growth, PeriodicGrowth):
        return Witness(growth.start, exact=False)
    if growth:
        return Witness(growth.witness, exact=True)
    if "equilibrium" in proved.arguments or "gain-limit" in proved.arguments:
        return _at_rest(plant, controller, is_equilibrium="equilibrium" in proved.arguments)
    x = _in_a_lasting_mode(plant, is_hidden="idle-element" not in proved.arguments)
    return None if x is None else _exact([*x, *[flint.fmpq(0)] * (plant.channels * (controller.delay + 1))])


def _at_rest(plant: Plant, controller: Controller, *, is_equilibrium: bool) -> Witness | None:
    """Returns the state of the plant at rest under a constant input s.

    At or above the gain limit, W is not positive there.
    """
    G = plant.dc_gain
    assert G is not None
    gap = balls.diagonal(G, [balls.rational(1 / k) for k in controller.kh]) - G
    if is_equilibrium:
        null = balls.expect_exact(gap).numer_denom()[0].nullspace()[0]
        s = flint.fmpq_mat(balls.part(null, range(plant.channels), [0]))
    else:
        direction = np.linalg.eigh(balls.to_floats(gap))[1][:, 0]
        s = flint.fmpq_mat([[balls.rational(Fraction(f"{entry:.{DIGITS}g}"))] for entry in direction])
    s /= max(s.entries(), key=abs)
    inputs = s.entries() * (controller.delay + 1)
    if plant.form != "modal" and plant.exact and (is_equilibrium or plant.channels == 1):
        return _exact([*_exact_rest(plant.exact, s, discrete=plant.sample is None), *inputs])
    if plant.form == "second order":
        K, B = (balls.to_floats(plant.matrices[name]) for name in "KB")
        x = np.pad(np.linalg.solve(K, B @ balls.to_floats(s)).ravel(), (0, len(K)))
    else:
        A, B, _ = poles.in_floats(plant)
        x = np.linalg.solve(np.eye(len(A)) * (plant.sample is None) - A, B @ balls.to_floats(s)).ravel()
    return _rounded([*x, *map(float, inputs)])


def _exact_rest(realisation: Realisation, s: ExactMatrix, *, discrete: bool) -> list[flint.fmpq]:
    """Returns the state in which the plant rests under the constant input s."""
    A, B, _ = realisation
    drift = A - balls.eye(A, A.nrows()) if discrete else A
    return (-drift).solve(B * s).entries()


def _on_growing_orbit(plant: Plant, controller: Controller, low: Fraction) -> Witness | None:
    """Returns a state on the growing orbit.

    The determinant is negative at `low`. Bisection finds a root λ beyond it, and the orbit is the null vector.
    """
    kh = as_floats(controller.kh)
    if (scaled := next(balanced_coordinates.candidates(plant, kh), None)) is None:
        return None
    A, B, C = balanced_coordinates.with_delay(scaled.A, scaled.B, scaled.C, controller.delay)

    def is_negative(factor: Fraction) -> bool:
        return float_probes.has_negative_determinant(float_probes.orbit_pencil(A, B, C, controller, factor))

    high = 2 * low - 1
    while is_negative(high):
        low, high = high, 2 * high - 1
    for _ in range(48):
        middle = (low + high) / 2
        if is_negative(middle):
            low = middle
        else:
            high = middle
    w = np.linalg.svd(float_probes.orbit_pencil(A, B, C, controller, low))[2][-1]
    gains = as_floats(tuple(orbit_gains(controller, low)))
    signals = np.concatenate([w[plant.states :], gains / kh * (C @ w) / float(low)])
    signals = signals * np.tile(np.sqrt(kh), controller.delay + 1)
    if isinstance(scaled.T, np.ndarray):
        return _rounded([*np.linalg.solve(scaled.T, w[: plant.states]), *signals])
    return _from_precise_coordinates(scaled.T, w[: plant.states], signals)


def _from_precise_coordinates(T: BallMatrix, w: Floats, signals: Floats) -> Witness | None:
    """Returns T⁻¹w and the signals, with as many digits as it takes for T to give w back."""
    with flint.ctx.workprec(balls.PRECISIONS[2]):
        x = to_fractions.midpoints(T.mid().solve(balls.from_floats(w[:, None]), nonstop=True)).entries()
        z = [*map(balls.fraction, x), *map(Fraction, signals)]
        largest = max(z, key=abs)
        for digits in (DIGITS, 18, 30, 60):
            rounded = _rounded(z, digits)
            assert rounded
            back = T * flint.arb_mat([[balls.ball(entry * largest)] for entry in rounded.z[: len(w)]])
            if np.linalg.norm(balls.to_floats(back).ravel() - w) < 1e-6:
                return rounded
    return None


def _in_a_lasting_mode(plant: Plant, *, is_hidden: bool) -> list[flint.fmpq] | None:
    """Returns an exact state of the plant, in a mode that does not decay.

    If the mode is hidden, the output never shows it, or else the input cannot touch it.
    """
    if plant.form == "modal":
        return _in_a_hidden_resonance(plant) if is_hidden else _in_a_lasting_resonance(plant)
    if plant.form == "second order" and plant.exact is None:
        return _in_an_undamped_motion(plant)
    A, B, C = plant.realisation()
    sides = [(A, C), (A.transpose(), B.transpose())] if is_hidden else [(A, C * 0)]
    for side in sides:
        V = _unobservable(*side)
        if V is not None and (x := _lasting_vector(side[0], V, discrete=plant.sample is None)):
            return x
    return None


def _unobservable(A: ExactMatrix, C: ExactMatrix) -> ExactMatrix | None:
    """Returns a basis of the subspace that C never sees, if there is one and it can be found."""
    identity = balls.eye(A, A.nrows())
    if balls.is_zero(C):
        return identity
    if A.nrows() <= FEW_STATES:
        return _null_space(hidden_subspace.krylov(A, C))
    return hidden_subspace.subspace(identity, A, C, C)


def _lasting_vector(A: ExactMatrix, V: ExactMatrix, *, discrete: bool) -> list[flint.fmpq] | None:
    """Returns a vector of the invariant subspace V that does not decay.

    An irreducible p(A) kills it, so it has a part in every root of p.
    """
    R = (V.transpose() * V).solve(V.transpose() * A * V)
    for p, _ in R.charpoly().factor()[1]:
        if not polynomial_tests.is_stable(flint.fmpq_poly(p), discrete=discrete):
            value = R * 0
            if p.degree() < R.nrows():  # Otherwise p is the characteristic polynomial, and p(R) = 0.
                for coefficient in p.coeffs()[::-1]:
                    value = value * R + balls.eye(R, R.nrows()) * coefficient
            null = _null_space(value)
            assert null is not None
            return [row[0] for row in (V * null).tolist()]
    return None


def _null_space(M: ExactMatrix) -> ExactMatrix | None:
    null, count = M.numer_denom()[0].nullspace()
    return flint.fmpq_mat(balls.part(null, range(M.ncols()), range(count))) if count else None


def _in_an_undamped_motion(plant: Plant) -> list[flint.fmpq] | None:
    """Returns a state at rest, displaced in a subspace that the damping does not touch.

    Either the sensor or the force does not touch it either.
    """
    M, K, D, B, C = (plant.matrices[name] for name in "MKDBC")
    q = hidden_subspace.subspace(M, K, C, D)
    if q is None and (V := hidden_subspace.subspace(*(matrix.transpose() for matrix in (M, K, B, D)))) is not None:
        q = M.transpose() * V
    return None if q is None else [*(row[0] for row in q.tolist()), *[flint.fmpq(0)] * M.nrows()]


def _in_a_hidden_resonance(plant: Plant) -> list[flint.fmpq] | None:
    """Returns a state in an undriven mode, in one whose position is zero at each instant, or in two that cancel."""
    x = [flint.fmpq(0)] * plant.states
    mode_at_angle: dict[flint.fmpq, int] = {}
    for j, (frequency, damping, gain) in enumerate(plant.matrices["modes"].tolist()):
        turns = frequency * balls.rational(plant.sample or 0)
        angle = min(turns - turns.floor(), turns.ceil() - turns)
        if not gain and (damping <= 0 or not frequency):
            x[2 * j] = flint.fmpq(1)
        elif frequency and not damping and (2 * angle).q == 1:
            x[2 * j + 1] = flint.fmpq(1)
        elif frequency and not damping and mode_at_angle.setdefault(angle, j) != j:
            x[2 * j], x[2 * mode_at_angle[angle]] = flint.fmpq(1), flint.fmpq(-1)
        if any(x):
            return x
    return None


def _in_a_lasting_resonance(plant: Plant) -> list[flint.fmpq] | None:
    for j, (frequency, damping, _) in enumerate(plant.matrices["modes"].tolist()):
        if damping <= 0 or not frequency:
            return [flint.fmpq(int(place == 2 * j)) for place in range(plant.states)]
    return None


def _exact(z: Sequence[flint.fmpq]) -> Witness | None:
    """Returns the rational state with its largest entry 1, or its rounding if it is too long to print."""
    largest = max(z, key=abs)
    scaled = [entry / largest for entry in z]
    fractions = tuple(map(balls.fraction, scaled))
    if all(entry.height_bits() <= LONGEST for entry in scaled):
        return Witness(fractions, exact=True)
    return _rounded(fractions)


def _rounded(z: Sequence[Fraction | float], digits: int = DIGITS) -> Witness | None:
    """Returns the state with its largest entry 1, to so many digits, or None if floats have lost it."""
    if not all(isinstance(entry, Fraction) or np.isfinite(entry) for entry in z) or not any(z):
        return None
    exact = [Fraction(entry) for entry in z]
    largest = max(exact, key=abs)
    return Witness(tuple(Fraction(numbers.decimal(entry / largest, digits)) for entry in exact), exact=False)
