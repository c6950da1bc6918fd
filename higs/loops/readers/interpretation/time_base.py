"""Decides whether a model is in continuous or in discrete time, and with what period."""

from fractions import Fraction
from typing import Any

import numpy as np

from higs.basics.errors import InputError
from higs.loops import balls
from higs.loops.models.plant import SHORTEST
from higs.loops.readers import names, values
from higs.loops.readers.formats.named_values import Table
from higs.loops.readers.interpretation.read_options import ReadOptions
from higs.loops.readers.names import TIME, Form

UNSTATED = -1  # MATLAB's Ts for discrete time of unstated period. python-control writes dt = True.
ONLY_A_PERIOD = " If the model is continuous, and that is only the period to sample it with, remove it from the model."


def periods(parts: Table, form: Form, options: ReadOptions) -> tuple[Fraction | None, Fraction | None]:
    """Returns the period of the hold, for a continuous-time model, and the period of a discrete-time one."""
    has_no_period = options.sample is None and options.fallback_sample is None
    if form in names.CONTINUOUS and options.discrete:
        raise InputError(f"A {form} model is in continuous time. Give --sample H, and no --discrete.")
    if form in names.CONTINUOUS and has_no_period:
        raise InputError(f"A {form} model is in continuous time. Give the sample period in seconds, with --sample.")
    dt = _stated_period(parts)
    if not (dt or options.discrete):
        return _hold_period(options), None
    if dt is not None and dt > 0 and form not in names.CONTINUOUS and is_period(dt, options.sample):
        return None, dt  # --sample only repeats it.
    if options.sample is not None and not options.is_block:
        source = "--discrete says" if options.discrete else "its nonzero dt or Ts says"
        remedy = "Use one or the other." + ("" if options.discrete else ONLY_A_PERIOD)
        raise InputError(f"--sample is for a continuous-time model, but {source} that this one is discrete. {remedy}")
    if dt == 0:
        raise InputError(
            "--discrete contradicts the model, which says that it is in continuous time (its dt or Ts is 0). "
            "Give --sample H instead, or give the model its period."
        )
    return None, None if dt == UNSTATED else dt


def _stated_period(parts: Table) -> Fraction | None:
    """Returns the model's dt or Ts, if it has one: a period, 0 for continuous time, or `UNSTATED`."""
    given = [np.asarray(parts[name], dtype=object).ravel().tolist() for name in TIME if name in parts]
    if any(len(entries) != 1 for entries in given):
        raise InputError("dt must be one number: the period of a discrete-time model, or 0 for continuous time.")
    stated = {_as_period(entry) for (entry,) in given}
    if len(stated) > 1:
        raise InputError("dt and Ts disagree. Keep one of them.")
    dt = stated.pop() if stated else None
    if dt and dt != UNSTATED and not SHORTEST < dt < 1 / SHORTEST:
        raise InputError("dt must be a positive number of seconds, between 1e-100 and 1e100.")
    return dt


def _as_period(value: Any) -> Fraction:
    if isinstance(value, bool | np.bool_):
        return Fraction(UNSTATED if value else 0)
    return values.number(value, "dt")


def _hold_period(options: ReadOptions) -> Fraction:
    sample = options.fallback_sample if options.sample is None else options.sample
    if sample is None:
        raise InputError(
            "The time base is unclear. Give --sample H for a continuous-time model held for H seconds, "
            "or --discrete (or a nonzero dt in the file) for a discrete-time one."
        )
    if not SHORTEST < sample < 1 / SHORTEST:
        raise InputError("--sample must be a positive number of seconds, between 1e-100 and 1e100.")
    return sample


def is_period(value: Any, period: Fraction | None) -> bool:
    """Whether the value is that period, perhaps rounded to a double."""
    M = None if value is None else values.matrix_or_none(value)
    if period is None or M is None or len(M.entries()) != 1:
        return False
    return abs(balls.fraction(M[0, 0]) - period) <= period * Fraction(1, 2**52)
