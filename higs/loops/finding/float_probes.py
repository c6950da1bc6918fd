"""Looks in floating point for the places where a plant is not NI, or a loop has a growing orbit."""

from fractions import Fraction

import flint
import numpy as np

from higs.loops import balls
from higs.loops.balls import Floats
from higs.loops.checking.growing_orbit import orbit_gains
from higs.loops.checking.hypotheses import Hypotheses
from higs.loops.finding import balanced_coordinates
from higs.loops.finding.float_setting import are_finite, as_floats
from higs.loops.finding.riccati import Inclusion
from higs.loops.models.controller import Controller
from higs.loops.models.plant import Plant


def growth(plant: Plant, controller: Controller) -> Fraction | None:
    """Returns a large λ > 1 at which the determinant of the "growing-orbit" argument seems negative, if any."""
    scaled = next(balanced_coordinates.candidates(plant, as_floats(controller.kh)), None)
    if scaled is None:
        return None
    A, B, C = balanced_coordinates.with_delay(scaled.A, scaled.B, scaled.C, controller.delay)
    poles = np.concatenate([np.linalg.eigvals(M) for M in (A, A + B @ C)])

    real = poles[(abs(poles.imag) < 1e-9) & (poles.real > 1)].real - 1
    excesses = [Fraction(f"{excess:.2g}") for excess in sorted([*real * 0.9, *np.geomspace(1e-12, 10, 27)])]
    # Trying a little further on keeps clear of a root, where the sign in floats means nothing.
    for excess in reversed(excesses):
        factors = (1 + excess, 1 + excess + excess / 1000)
        if all(has_negative_determinant(orbit_pencil(A, B, C, controller, factor)) for factor in factors):
            return 1 + excess
    return None


def has_negative_determinant(M: Floats) -> bool:
    """Says whether det M < 0 in floats, however large or small it is."""
    return bool(np.linalg.slogdet(M)[0] < 0)


def orbit_pencil(A: Floats, B: Floats, C: Floats, controller: Controller, factor: Fraction) -> Floats:
    """Returns λI − A − BκC for λ = factor, where each channel is scaled so that k_h = 1."""
    gains = as_floats(tuple(gain / k for gain, k in zip(orbit_gains(controller, factor), controller.kh, strict=True)))
    return float(factor) * np.eye(len(A)) - A - (B * gains) @ C


def is_blurred(plant: Plant, controller: Controller) -> bool:
    """Says whether floats show a growing pole that their own rounding could have put there.

    A polynomial of high degree does this. Then zI − F is singular to double precision all the way to the circle.
    """
    matrices = balanced_coordinates.with_delay(*balanced_coordinates.in_floats(plant), controller.delay)
    F = Inclusion.from_plant(*matrices, as_floats(controller.kh), as_floats(controller.wh)).at(0)
    scale = balls.balancing(F)
    F = F * scale / scale[:, None]
    pole = max(np.linalg.eigvals(F), key=abs)
    path = np.linspace(pole / abs(pole), pole, 3, endpoint=False)
    return bool(abs(pole) > 1 + 1e-6 and all(np.linalg.cond(z * np.eye(len(F)) - F) > 1e15 for z in path))


def non_ni_candidates(facts: Hypotheses) -> list[tuple[complex, list[complex]]]:
    """Returns points and directions at which the NI frequency condition seems to fail, for `Hypotheses.fails_at`."""
    plant = facts.plant
    discrete = int(plant.sample is None)
    with flint.ctx.workprec(balls.PRECISIONS[1]):
        A, B, C = map(balls.to_floats, plant.enclosure())
    if not are_finite(A, B, C):
        return []
    scale = balls.balancing(A)
    poles, vectors = np.linalg.eig(A * scale / scale[:, None])
    into, out = np.linalg.pinv(vectors) @ (B / scale[:, None]), (C * scale) @ vectors
    points = _probe_points(np.log(poles[abs(poles) > 1e-9] + 0j) if discrete else poles)
    points = np.exp(points) * (1 + 1e-15) if discrete else points
    if plant.form == "transfer function":  # Floats lose a polynomial of high degree, and balls are quick here.
        with flint.ctx.workprec(balls.PRECISIONS[1]):
            values = [[[complex(facts.response(flint.acb(complex(point)))[0, 0])]] for point in points]
        response = (points - discrete)[:, None, None] * np.array(values)
    else:
        response = np.array([(point - discrete) * (out / (point - poles)) @ into for point in points])
    response = np.nan_to_num(response, posinf=0, neginf=0)
    least, directions = np.linalg.eigh(response + response.conj().transpose(0, 2, 1))
    worst = np.argsort(least[:, 0] / (abs(response).max(axis=(1, 2)) + 1e-300))[:2]
    return [(complex(points[j]), list(map(complex, directions[j][:, 0]))) for j in worst if least[j, 0] < 0]


def _probe_points(poles: np.ndarray) -> np.ndarray:
    """Returns points of the right half-plane: along the axis, and on small half circles beside each pole."""
    sizes = abs(poles[abs(poles) > 0]) if abs(poles).any() else np.ones(1)
    upper = poles[poles.imag >= 0]
    radii = np.where(upper.real > 0, 0, -upper.real) + 1e-4 * abs(upper) + 1e-12 * sizes.max()
    centres = np.maximum(upper.real, 0) + 1j * upper.imag
    half_circles = centres[:, None] + radii[:, None] * np.exp([-1.4j, -0.7j, 0, 0.7j, 1.4j])
    inside = (upper - 1e-3 * abs(upper))[upper.real > 1e-2 * abs(upper)]
    return np.concatenate([1j * np.geomspace(sizes.min() / 100, sizes.max() * 10, 200), half_circles.ravel(), inside])
