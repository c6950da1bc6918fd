"""Notices a mass matrix, or a descriptor model's E, that is invertible only thanks to its last digits.

Rounding has then given a massless motion a tiny mass, of either sign, and that sign can decide the verdict.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import flint
import numpy as np

from higs.loops import balls, rounding_errors
from higs.loops.balls import ExactMatrix
from higs.loops.models.reductions import listed
from higs.loops.readers.doubt import Doubt
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant

PLAINLY_INVERTIBLE = 0.01  # a singular value of the scaled matrix that no rounding to four digits or more explains


def doubts(plant: LoadedPlant, E: ExactMatrix | None) -> Iterator[Doubt[LoadedPlant]]:
    """Yields a doubt if the plant's M, or the E that it was solved for, is such a matrix."""
    if plant.form == "second order" and (lost := _lost_coordinates(plant.matrices["M"])):
        where = listed([plant.coordinates[j] - 1 for j in lost])
        taken = f"M is singular to rounding, in a motion of {where}: its last digits are all the mass there"
        remedy = "Give that motion a mass, or condense it out before the export."
        other = _without(plant, lost)
        yield Doubt(taken, remedy, "that motion left out", other) if other else Doubt(taken, remedy)
    elif E is not None and _lost_coordinates(E):
        yield Doubt("E is singular to rounding, so its last digits make a pole", "Eliminate that algebraic equation.")


def _lost_coordinates(exact: ExactMatrix) -> list[int]:
    """Returns, for each direction that the matrix maps to rounding errors, a coordinate that takes part in it."""
    with flint.ctx.workprec(balls.PRECISIONS[0]):  # so that each double is the nearest, and prints as it was typed
        M = balls.to_floats(exact)
    if not np.isfinite(M).all() or np.count_nonzero(M) <= len(M):
        return []
    weights = np.ones_like(M)
    with np.errstate(all="ignore"):
        for _ in range(20):  # Ruiz's scaling, so that units do not matter
            sizes = abs(M) * weights
            weights = weights / np.sqrt(sizes.max(axis=1))[:, None] / np.sqrt(sizes.max(axis=0))
    if not np.isfinite(weights).all():
        return []
    left, gains, right = np.linalg.svd(M * weights)
    if gains[-1] > PLAINLY_INVERTIBLE:
        return []
    errors = weights * np.maximum(rounding_errors.errors(M), abs(M) * 2.0**-50)
    reach = np.einsum("ik,ki->k", abs(left), abs(right) @ errors.T)  # how far the errors can move each singular value
    directions, lost = right[gains <= reach], []
    for j in range(len(directions)):
        lost.append(int(np.argmax(abs(directions[j]))))
        directions = directions - np.outer(directions[:, lost[-1]] / directions[j, lost[-1]], directions[j])
    return sorted(lost)


def _without(plant: LoadedPlant, lost: list[int]) -> LoadedPlant | None:
    """Returns the plant in which those motions follow the others statically (Guyan's reduction), if it can."""
    M, K, D, B, C = (plant.matrices[name] for name in "MKDBC")
    every = range(M.nrows())
    kept, I = [j for j in every if j not in lost], balls.eye(M, M.nrows())
    if not (plant.is_small and kept and M == M.transpose()):
        return None
    mass, heavy = balls.part(M, kept, kept), balls.part(I, every, kept)
    with suppress(ZeroDivisionError):
        light = balls.part(I, every, lost) - heavy * mass.solve(balls.part(M, kept, lost))
        basis = heavy - light * (light.transpose() * K * light).solve(light.transpose() * K * heavy)
        back: flint.fmpq_mat = basis.transpose()
        reduced = {"M": mass, "K": back * K * basis, "D": back * D * basis, "B": back * B, "C": C * basis}
        return replace(plant, matrices=reduced, unreduced={}, coordinates=tuple(plant.coordinates[j] for j in kept))
    return None
