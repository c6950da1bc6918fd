"""The ignored variables that could belong to a model. Each draws a warning."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from higs.loops.readers import names, values
from higs.loops.readers.interpretation import find_models, modal, time_base
from higs.loops.readers.interpretation.find_models import Model

NO_DAMPING = "The file has no damping. Give it as the matrix D or with --rayleigh, or add D = 0."
MODE_IS = "A mode is its freq_hz, damping and gain, and nothing else."


def suspects(model: Model, sample: Fraction | None) -> Iterator[tuple[str, str]]:
    """Each ignored variable whose name and shape could belong to the model, with what to do about it."""
    for key, value in model.spare.items():
        advice = None
        if values.numeric_shape(value):
            advice = _as_a_matrix(model, key, value) or _as_a_setting(model, key, value, sample)
        if advice and values.holds_zeros(value):  # Last, as a large matrix takes long to convert.
            advice = None
        if advice := advice or _as_a_mistake(model, key, value):
            yield key, advice


def _as_a_mistake(model: Model, key: str, value: Any) -> str | None:
    """A matrix under another tool's name for a part that the model lacks, but of the wrong size or ill-formed."""
    if _is_undamped(model) and names.among(key, (names.RAYLEIGH,)):
        return f"Give it as [alpha, beta]. {NO_DAMPING}"
    is_matrix = isinstance(value, list | tuple) or 1 < max(getattr(value, "shape", ()), default=1) <= values.MAX_STATES
    for name, aliases in names.ALIASES.get(model.form, {}).items():
        if is_matrix and name not in model.named and names.among(key, aliases):
            return f"If it is the {names.ROLES[name]}, check its size and its entries, or call it {name}."
    return None


def _as_a_matrix(model: Model, key: str, value: Any) -> str | None:
    if model.form not in names.ALIASES:
        return None
    aliases = names.ALIASES[model.form]
    parts = (*names.REQUIRED[model.form], "D" if model.form == "second order" else "E", "C")
    for name in [*(name for name in aliases if names.among(key, aliases[name])), names.variant_of(key)]:
        if name in parts and find_models.fits(value, name, model.size) and not _is_same(value, model.named.get(name)):
            return f"It has the shape of {name}. If it is the one you mean, call it {name}; if not, remove it."
    return None


def _as_a_setting(model: Model, key: str, value: Any, sample: Fraction | None) -> str | None:
    is_scalar = values.numeric_shape(value) == (1, 1)
    if key.endswith(find_models.IN_MODES):
        is_label = names.among(key.removesuffix(find_models.IN_MODES), names.LABELS)
        return None if is_label else MODE_IS
    if model.form == "modal" and _is_another_column(model, key, value):
        return MODE_IS
    if names.among(key, names.DELAY):
        return "Give a delay in samples, with --delay."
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
    return model.form == "second order" and "D" not in model.named and names.RAYLEIGH not in model.named


def _is_another_column(model: Model, key: str, value: Any) -> bool:
    """The phase of a residue, or anything else but a label that there is one of for each mode."""
    if names.plain(key).startswith("phase"):
        return True
    shape, count = values.numeric_shape(value), modal.table(model.named["modes"]).nrows()
    return count > 1 and shape in ((count, 1), (1, count)) and not names.among(key, names.LABELS)


def _is_same(value: Any, other: Any) -> bool:
    M, N = values.matrix_or_none(value), values.matrix_or_none(other)
    return M is not None and N is not None and M.entries() == N.entries()
