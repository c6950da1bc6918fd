"""Warns of each ignored variable that could belong to the model, such as K2 beside K."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from higs.loops.readers import names, values
from higs.loops.readers.doubt import Doubt
from higs.loops.readers.interpretation import find_models, modal, time_base
from higs.loops.readers.interpretation.find_models import Model
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant

NO_DAMPING = "The file has no damping. Give it as the matrix D or with --rayleigh, or add D = 0."
GIVE_DELAY = "Give a delay in samples, with --delay."
MODE_IS = "A mode is its freq_hz, damping and gain, and nothing else."


def doubts(model: Model, sample: Fraction | None) -> Iterator[Doubt[LoadedPlant]]:
    """Yields a warning for each ignored variable whose name and shape could be those of a part or a setting."""
    modes = modal.as_matrix(model.parts["modes"]).nrows() if model.form == "modal" else 0
    for key, value in model.ignored.items():
        remedy = None
        if values.numeric_shape(value):
            remedy = _as_a_matrix(model, key, value) or _as_a_column(key, value, modes)
            remedy = remedy or _as_a_setting(model, key, value, sample)
        if remedy and values.holds_zeros(value):  # Last, as a large matrix takes long to convert.
            remedy = None
        if remedy := remedy or _as_a_mistake(model, key, value):
            yield Doubt(f"{key} was ignored, but could belong to the model", remedy, variable=key)


def _as_a_mistake(model: Model, key: str, value: Any) -> str | None:
    """Returns the remedy for a delay that is no number, or an ill-formed matrix named like a part that is missing."""
    if names.among(key, names.DELAY) and not values.numeric_shape(value) and _could_be_nonzero(value):
        return GIVE_DELAY
    if _is_undamped(model) and names.among(key, (names.RAYLEIGH,)):
        return f"Give it as [alpha, beta]. {NO_DAMPING}"
    is_matrix = isinstance(value, list | tuple) or 1 < max(getattr(value, "shape", ()), default=1) <= values.MAX_STATES
    for name, aliases in names.ALIASES.get(model.form, {}).items():
        if is_matrix and name not in model.parts and names.among(key, aliases):
            return f"If it is the {names.ROLES[name]}, check its size and its entries, or call it {name}."
    return None


def _could_be_nonzero(value: Any) -> bool:
    """Whether something that is no number still suggests an amount, as "2 ms" and `true` do, and "none" does not."""
    if isinstance(value, str):
        return any(digit in value for digit in "123456789")
    return bool(value) if isinstance(value, bool | float | list | tuple | Mapping) else False


def _as_a_matrix(model: Model, key: str, value: Any) -> str | None:
    """Returns the remedy for what has the shape and nearly the name of one of the model's matrices."""
    if model.form not in names.ALIASES:
        return None
    aliases = names.ALIASES[model.form]
    parts = (*names.REQUIRED[model.form], "D" if model.form == "second order" else "E", "C")
    by_alias = [name for name in aliases if names.among(key, aliases[name])]
    for name in [*by_alias, names.variant_of(key)]:
        if name in parts and find_models.fits(value, name, model.size) and not _is_same(value, model.parts.get(name)):
            return f"It has the shape of {name}. If it is the one you mean, call it {name}; if not, remove it."
    return None


def _as_a_setting(model: Model, key: str, value: Any, sample: Fraction | None) -> str | None:
    """Returns the remedy for what is named like a delay, a period, a damping, a constraint or a factor."""
    is_scalar = values.numeric_shape(value) == (1, 1)
    if names.among(key, names.DELAY):
        return GIVE_DELAY
    if names.among(key, names.PERIOD) and is_scalar and not time_base.is_period(value, sample):
        return "The period is --sample H for a continuous-time model, and dt in the file for a discrete-time one."
    if model.form == "second order":
        if _is_undamped(model) and (names.among(key, names.DAMPING) or (key in ("b", "c", "d") and is_scalar)):
            return NO_DAMPING
        if names.among(key, names.CONSTRAINTS):
            return "M and K are read whole. Remove the rows and columns of the fixed coordinates."
        if names.among(key, ("input", "output")):
            return "Give the matrices B and C, or pick channels with --input, --output and --output-state."
        return None
    if names.among(key, names.FEEDTHROUGH) and is_scalar:
        return "A plant has no feedthrough. If this is one, model it as a fast pole."
    if model.form != "state space" and names.among(key, names.FACTOR) and is_scalar:
        return "If it multiplies the model, put it into the coefficients."
    return None


def _is_undamped(model: Model) -> bool:
    return model.form == "second order" and "D" not in model.parts and names.RAYLEIGH not in model.parts


def _as_a_column(key: str, value: Any, modes: int) -> str | None:
    """Returns the remedy for the phase of a residue, or anything else but a label that each mode has one of."""
    if not modes or names.among(key.removesuffix(find_models.IN_MODES), names.LABELS):
        return None
    has_one_each = modes > 1 and values.numeric_shape(value) in ((modes, 1), (1, modes))
    is_a_column = has_one_each or key.endswith(find_models.IN_MODES) or names.plain(key).startswith("phase")
    return MODE_IS if is_a_column else None


def _is_same(value: Any, other: Any) -> bool:
    M, N = values.matrix_or_none(value), values.matrix_or_none(other)
    return M is not None and N is not None and M.entries() == N.entries()
