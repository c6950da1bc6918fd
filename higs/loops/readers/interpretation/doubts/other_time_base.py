"""Notices poles or variables that suggest the other of continuous and discrete time.

A workspace often holds a continuous model beside the Ts that it is to be sampled with.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from higs.basics.errors import InputError
from higs.loops import balls
from higs.loops.readers import names, values
from higs.loops.readers.doubt import Doubt
from higs.loops.readers.interpretation.find_models import Model
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.readers.interpretation.read_options import ReadOptions
from higs.loops.readers.interpretation.time_base import ONLY_A_PERIOD

NEAR = 1e-6  # A pole this close to the edge of stability is taken to be on it.
Poles = NDArray[np.complex128]


def doubts(model: Model, plant: LoadedPlant, options: ReadOptions) -> Iterator[Doubt[LoadedPlant]]:
    """Yields the plant in the other time base, if the table suggests that one."""
    if model.form in names.CONTINUOUS or options.as_written:
        return
    if plant.sample:
        yield from _could_be_discrete(model, plant, has_sample=options.sample is not None)
    elif plant.dt and not options.discrete:
        yield from _could_be_continuous(model, plant, has_sample=options.sample is not None and not options.is_block)


def _could_be_continuous(model: Model, plant: LoadedPlant, *, has_sample: bool) -> Iterator[Doubt[LoadedPlant]]:
    """Yields the continuous reading of a model with a period. With --sample given, it takes less to suggest it."""
    poles = _poles(plant)
    if has_sample and _look_continuous(poles):
        raise InputError(
            "The model's dt or Ts says that it is discrete, but --sample and its poles suggest continuous time."
            f"{ONLY_A_PERIOD} If not, leave out --sample."
        )
    denials = [key for key, value in model.ignored.items() if _says_discrete(key, value, (False, "false", "no"))]
    if denials or _look_continuous(poles) or (has_sample and not _look_discrete(poles)):
        key = next(model.keys[name] for name in names.TIME if name in model.keys)
        sign = f"{denials[0]} says that the model is continuous" if denials else "the poles could be a continuous one's"
        taken = f"{key} was read as the period of a discrete-time model, but {sign}"
        otherwise = "give --discrete instead of --sample" if has_sample else "add --discrete"
        remedy = f"If it is continuous, remove {key} and give --sample; if not, {otherwise}."
        yield Doubt(taken, remedy, "the model in continuous time", replace(plant, sample=plant.dt, dt=None, doubts=()))


def _could_be_discrete(model: Model, plant: LoadedPlant, *, has_sample: bool) -> Iterator[Doubt[LoadedPlant]]:
    """Yields the discrete reading of a model that was sampled, if a flag or a period beside it suggests that."""
    for key, value in model.ignored.items():
        if _says_discrete(key, value, (True, "true", "yes")):
            sign = f"{key} suggests"
        elif names.among(key, names.PERIOD) and not values.holds_zeros(value) and _look_discrete(_poles(plant)):
            sign = f"{key} and its poles suggest"
        else:
            continue
        taken = f"the model was read in continuous time, but {sign} discrete time"
        if has_sample:
            remedy = f"If it is discrete, give --discrete instead of --sample; if not, remove {key}."
        else:
            remedy = f"If it is discrete, give --discrete; if not, remove {key} and give --sample."
        other = replace(plant, sample=None, dt=plant.sample, doubts=())
        yield Doubt(taken, remedy, "the model in discrete time", other)
        return


def _says_discrete(key: str, value: Any, answers: tuple[object, ...]) -> bool:
    """Whether the variable is called `discrete` or the like, and has one of these values."""
    if not names.among(key, names.DISCRETE) or isinstance(value, list | tuple):
        return False
    return np.ndim(value) == 0 and value in answers


def _poles(plant: LoadedPlant) -> Poles:
    A = balls.to_floats(plant.realisation()[0])
    return np.asarray(np.linalg.eigvals(A) if np.isfinite(A).all() else np.zeros(len(A)), dtype=complex)


def _look_continuous(poles: Poles) -> bool:
    """Whether none grows in continuous time, and one would in discrete time."""
    return bool((poles.real <= NEAR * abs(poles).max()).all() and (abs(poles) > 1 + NEAR).any())


def _look_discrete(poles: Poles) -> bool:
    """Whether none grows in discrete time, and one would in continuous time."""
    return bool((abs(poles) <= 1 + NEAR).all() and (poles.real > NEAR).any())
