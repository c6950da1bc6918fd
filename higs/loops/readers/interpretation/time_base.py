"""Whether a model is in continuous or in discrete time, and with what period."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from higs.basics.errors import InputError
from higs.loops import balls
from higs.loops.models.plant import SHORTEST
from higs.loops.readers import names, values
from higs.loops.readers.interpretation.find_models import Model, Table
from higs.loops.readers.interpretation.loaded_plant import Doubt, LoadedPlant
from higs.loops.readers.interpretation.read_options import Choice
from higs.loops.readers.names import TIME, Form

NEAR = 1e-6  # A pole this close to the edge of stability is taken to be on it.
ONLY_A_PERIOD = " If the model is continuous, and that is only the period to sample it with, remove it from the model."


def of(named: Table, form: Form, choice: Choice) -> tuple[Fraction | None, Fraction | None]:
    """The period of the hold, for a continuous-time model, and the period of a discrete-time one."""
    if form in names.CONTINUOUS and (choice.discrete or (choice.sample is None and choice.fallback is None)):
        raise InputError(f"A {form} model is in continuous time. Give --sample H, and no --discrete.")
    # python-control writes dt = True, and MATLAB Ts = −1, for discrete time of unstated period.
    given = [np.asarray(named[name], dtype=object).ravel().tolist() for name in TIME if name in named]
    if any(len(flat) != 1 for flat in given):
        raise InputError("dt must be one number: the period of a discrete-time model, or 0 for continuous time.")
    periods = {Fraction(-int(dt)) if isinstance(dt, bool | np.bool_) else values.number(dt, "dt") for (dt,) in given}
    if len(periods) > 1:
        raise InputError("dt and Ts disagree. Keep one of them.")
    dt = periods.pop() if periods else Fraction(0)
    if dt not in (0, -1) and not SHORTEST < dt < 1 / SHORTEST:
        raise InputError("dt must be a positive number of seconds, between 1e-100 and 1e100.")
    if (choice.block and (dt or choice.discrete)) or (
        dt > 0 and form not in names.CONTINUOUS and is_period(dt, choice.sample)
    ):
        choice = replace(choice, sample=None)
    elif choice.sample is None and not (dt or choice.discrete):
        choice = replace(choice, sample=choice.fallback)
    if given and not dt and choice.discrete and choice.sample is None:
        raise InputError(
            "--discrete contradicts the model, which says that it is in continuous time (its dt or Ts is 0). "
            "Give --sample H instead, or give the model its period."
        )
    if (dt or choice.discrete) and choice.sample is not None:
        source = "--discrete says" if choice.discrete else "its nonzero dt or Ts says"
        remedy = "Use one or the other." + ("" if choice.discrete else ONLY_A_PERIOD)
        raise InputError(f"--sample is for a continuous-time model, but {source} that this one is discrete. {remedy}")
    if choice.sample is None and not (dt or choice.discrete):
        raise InputError(
            "The time base is unclear. Give --sample H for a continuous-time model held for H seconds, "
            "or --discrete (or a nonzero dt in the file) for a discrete-time one."
        )
    if choice.sample is not None and not SHORTEST < choice.sample < 1 / SHORTEST:
        raise InputError("--sample must be a positive number of seconds, between 1e-100 and 1e100.")
    return choice.sample, dt if dt > 0 else None


def is_period(value: Any, period: Fraction | None) -> bool:
    """Whether the value is that period, perhaps rounded to a double."""
    M = None if value is None else values.matrix_or_none(value)
    if period is None or M is None or len(M.entries()) != 1:
        return False
    return abs(balls.fraction(M[0, 0]) - period) <= period * Fraction(1, 2**52)


def doubt(model: Model, plant: LoadedPlant, choice: Choice) -> tuple[str, Doubt] | None:
    """A warning and the other reading, if a table's numbers or its other variables suggest the other time base.

    A workspace often holds a continuous model beside the Ts that it is to be sampled with.
    """
    if model.form in names.CONTINUOUS or choice.as_written:
        return None
    is_sampled = choice.sample is not None and not choice.block  # as only a continuous model needs to be
    poles = _poles(plant) if plant.dt and not choice.discrete else None
    if poles is not None and is_sampled and _look_continuous(poles):
        raise InputError(
            "The model's dt or Ts says that it is discrete, but --sample and its poles suggest continuous time."
            f"{ONLY_A_PERIOD} If not, leave out --sample."
        )
    if poles is not None and (not _look_discrete(poles) if is_sampled else _look_continuous(poles)):
        key = next(model.keys[name] for name in TIME if name in model.keys)
        taken = f"{key} was read as the period of a discrete-time model, but the poles could be a continuous one's."
        otherwise = "give --discrete instead of --sample" if is_sampled else "add --discrete"
        remedy = f"If it is continuous, remove {key} and give --sample; if not, {otherwise}."
        return f"{taken} {remedy}", Doubt("the model in continuous time", remedy, _with(plant, sample=plant.dt))
    for key, value in model.spare.items() if plant.sample else ():
        says_so = names.among(key, names.DISCRETE) and np.ndim(value) == 0 and value in (True, "true", "yes")
        is_period = names.among(key, names.PERIOD) and not values.holds_zeros(value)
        if says_so or (is_period and _look_discrete(_poles(plant))):
            taken = f"the model was read in continuous time, but {key}{'' if says_so else ' and its poles'} suggest"
            remedy = f"If it is discrete, give --discrete instead of --sample; if not, remove {key}."
            other = Doubt("the model in discrete time", remedy, _with(plant, dt=plant.sample))
            return f"{taken}{'s' if says_so else ''} discrete time. {remedy}", other
    return None


def _with(plant: LoadedPlant, sample: Fraction | None = None, dt: Fraction | None = None) -> LoadedPlant:
    return replace(plant, sample=sample, dt=dt, doubts=())


def _poles(plant: LoadedPlant) -> Any:
    A = balls.to_floats(plant.realisation()[0])
    return np.linalg.eigvals(A) if np.isfinite(A).all() else np.zeros(len(A))


def _look_continuous(poles: Any) -> bool:
    """Whether none grows in continuous time, and one would in discrete time."""
    return bool((poles.real <= NEAR * abs(poles).max()).all() and (abs(poles) > 1 + NEAR).any())


def _look_discrete(poles: Any) -> bool:
    return bool((abs(poles) <= 1 + NEAR).all() and (poles.real > NEAR).any())
