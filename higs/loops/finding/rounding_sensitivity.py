"""Tests whether a verdict hangs on the last digits of the coefficients. This only ever adds a warning.

The model is copied with each long coefficient moved by half a unit in its last place. Equal coefficients move
alike, so symmetry and colocation survive.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from higs.loops import balls, rounding_errors
from higs.loops.balls import Floats
from higs.loops.finding import balanced_coordinates
from higs.loops.finding.float_setting import are_finite, as_floats
from higs.loops.finding.poles import FloatRealisation, in_floats
from higs.loops.finding.riccati import Inclusion
from higs.loops.models.controller import Controller
from higs.loops.models.plant import Plant

NOISE = 1e-13
Poles = NDArray[Any]


class Fragile(NamedTuple):
    """Whether the verdict, and the gain limit, hang on the last digits."""

    verdict: bool = False
    gain_limit: bool = False  # whether there is one at all, and to within a factor of two


def fragile(plant: Plant, controller: Controller, *, by_dc_gain: bool) -> Fragile:
    """Says which results could change if the coefficients were rounded otherwise.

    `by_dc_gain` says that the plant's structure makes it NI, so that only G(1) decides the verdict.
    """
    given = {name: balls.to_floats(M) for name, M in plant.matrices.items() if name != "P"}
    if not are_finite(*given.values()):
        return Fragile()
    copies = _perturbed_copies(given, pairs=2 if plant.states <= 100 else 1)
    if not copies:
        return Fragile()
    models = [in_floats(plant, matrices) for matrices in (given, *copies)]
    kh, verdict, limit = as_floats(controller.kh), False, False
    with suppress(np.linalg.LinAlgError):
        gains = [_dc_gain(plant, model) for model in models]
        first, *moved = [_largest_positive(G) for G in gains]
        limit = any(not first / 2 <= other <= first * 2 for other in moved)
        if by_dc_gain:
            verdict = _comes_near_one([_largest_positive(kh[:, None] * G) for G in gains])
    if not by_dc_gain:
        with suppress(np.linalg.LinAlgError, ValueError):
            verdict = _poles_wander([_frozen_poles(plant, model, controller) for model in models])
    return Fragile(verdict, limit)


def _comes_near_one(values: list[float]) -> bool:
    """Says whether the copies move a value by more than half its distance from 1."""
    first, *moved = values
    return any(abs(other - first) > abs(1 - first) / 2 for other in moved)


def _poles_wander(poles: list[Poles]) -> bool:
    """Says whether the copies move the largest pole about as far as it is from the unit circle.

    Rounding scatters a cluster of poles into a ring. Each copy then has a ring of the same size, but turned.
    """
    radii = [float(abs(of_copy).max()) for of_copy in poles]
    if _comes_near_one([1 + NOISE if abs(radius - 1) < NOISE else radius for radius in radii]):
        return True
    largest = poles[0][np.argmax(abs(poles[0]))]
    return radii[0] > 1 + NOISE and any(abs(of_copy - largest).min() > (radii[0] - 1) / 4 for of_copy in poles[1:])


def _perturbed_copies(given: Mapping[str, Floats], pairs: int) -> list[dict[str, Floats]]:
    """Returns pairs of copies whose coefficients are moved in opposite directions, or none if they all look exact."""
    sizes = np.unique(np.concatenate([abs(M).ravel() for M in given.values()]))
    errors = rounding_errors.errors(sizes)
    if not errors.any():
        return []
    places = {name: np.searchsorted(sizes, abs(M)) for name, M in given.items()}
    directions = np.random.default_rng(0).choice([-1, 1], (pairs, len(sizes)))
    return [
        {name: M + np.sign(M) * (direction * errors)[places[name]] for name, M in given.items()}
        for direction in (*directions, *-directions)
    ]


def _dc_gain(plant: Plant, model: FloatRealisation) -> Floats:
    A, B, C = model
    return C @ np.linalg.solve(np.eye(len(A)) - A if plant.sample is None else -A, B)


def _largest_positive(G: Floats) -> float:
    """Returns the largest real eigenvalue, or 0 if none is positive."""
    return max([0.0, *(float(pole.real) for pole in np.linalg.eigvals(G) if abs(pole.imag) <= 1e-9 * abs(pole))])


def _frozen_poles(plant: Plant, model: FloatRealisation, controller: Controller) -> Poles:
    """Returns the poles of the loop with the element frozen as its slowest filter, and as its gain."""
    A, B, C = model
    if plant.sample is not None:
        from scipy.linalg import expm

        n, p = B.shape
        generator = float(plant.sample) * np.block([[A, B], [np.zeros((p, n + p))]])
        scale = balls.balancing(generator)
        held = expm(generator * scale / scale[:, None]) / scale * scale[:, None]
        A, B = held[:n, :n], held[:n, n:]
    delayed = balanced_coordinates.with_delay(A, B, C, controller.delay)
    loop = Inclusion.from_plant(*delayed, as_floats(controller.kh), as_floats(controller.wh))
    return np.concatenate([np.linalg.eigvals(loop.at(end)) for end in (0, 1)])
