"""Variables that only share a name with a part of the model: a log called D, or a struct called P."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from higs.basics.errors import InputError
from higs.loops.readers import names, values
from higs.loops.readers.formats.named_values import UNREAD_FILE, Unread
from higs.loops.readers.interpretation import build_plant, find_models
from higs.loops.readers.interpretation.find_models import Model, Table
from higs.loops.readers.interpretation.matlab_systems import System
from higs.loops.readers.interpretation.read_options import Choice

LONG = 64  # A shorter variable that does not fit may be a mistake in the model, and is refused.
OPTIONAL = ("C", "D", "E", "P")


def set_aside(table: Table, choice: Choice, depth: int = 0) -> Table:
    """The table with each of them under a key that says what it is, such as `D (5001)`, and that no model reads."""
    if depth < find_models.DEEPEST:
        table = {key: set_aside(v, choice, depth + 1) if isinstance(v, Mapping) else v for key, v in table.items()}
    table = _renamed(table, [key for key, value in table.items() if _is_never_read(key, value)], choice)
    without = _renamed(table, [key for key, value in table.items() if _cannot_start_a_model(key, value)], choice)
    if not _models(without, choice):
        return table
    while True:  # With D gone, a d may take its place.
        table = without
        without = _renamed(table, [key for model in _models(table, choice) for key in _misfits(model)], choice)
        if without.keys() == table.keys():
            return table


def require_matrices(model: Model) -> None:
    """A part that was not read, and that the model needs, is refused for what it is."""
    for name, value in model.named.items():
        if isinstance(value, Unread):
            raise InputError(f"{model.keys[name]} is {value.kind}. Save it as a plain numeric array.")


def warnings(model: Model, unread: Sequence[str] = ()) -> Iterator[str]:
    """A damping, an output or a period may have been given in a form that is not read, and a, b and c may be strays."""
    for key, value in model.spare.items():
        name, bracket, _ = key.partition(" (")
        lacking = bracket and (value is UNREAD_FILE or name in ("C", "D", "E", *names.TIME)) and name not in model.named
        if lacking and (_is_no_matrix(value) or (model.form == "second order" and _length(value) > LONG)):
            yield f"{key} was ignored, but could belong to the model. If it does, give it as plain numbers that fit."
    are_lone = model.form == "state space" and model.size == 1 and all(model.keys[name].islower() for name in "AB")
    if are_lone and (unread or any(not isinstance(value, str) for value in model.spare.values())):
        yield "the lone numbers a, b and c were read as the model. If they are it, call them A, B and C."


def _models(table: Table, choice: Choice) -> list[Model]:
    """Those at this level. A fault here is reported later, if it is in the model that is picked."""
    flat = {key: Unread("a table") if isinstance(value, Mapping) else value for key, value in table.items()}
    try:
        return build_plant.candidates(flat, Choice(output_states=choice.output_states))
    except InputError:
        return []


def _is_never_read(key: str, value: Any) -> bool:
    if isinstance(value, System):
        return names.is_own(key)
    return names.among(key, names.TIME) and (_is_no_matrix(value) or _length(value) > LONG)


def _cannot_start_a_model(key: str, value: Any) -> bool:
    """Whether it is sure not to be the A, M or K, or the coefficients or modes, that its name suggests."""
    shape = _shape(value)
    if names.among(key, ("A", "M", "K")):
        return _is_no_matrix(value) or (_length(value) > LONG and shape != (shape[0],) * 2)
    if names.among(key, ("modes", "num", "den")) and not isinstance(value, Mapping):
        is_wide = len(shape) > 1 and min(shape) > len(names.MODE)  # as mode shapes are
        return _is_no_matrix(value) or _length(value) > (LONG if is_wide else values.MAX_STATES + 1)
    return False


def _misfits(model: Model) -> Iterator[str]:
    required = names.REQUIRED[model.form]
    size = max(_length(model.named.get(name)) for name in required)
    for name in OPTIONAL:
        if name in model.named and name not in required:
            value = model.named[name]
            is_output = name == "C" and model.size in _shape(value)
            is_flattened = _length(value) == (model.size or 0) ** 2
            if _is_no_matrix(value) or (_length(value) > max(LONG, 2 * size) and not (is_output or is_flattened)):
                yield model.keys[name]


def _is_no_matrix(value: Any) -> bool:
    return isinstance(value, Mapping) or (isinstance(value, Unread) and not value.numeric)


def _shape(value: Any) -> tuple[int, ...]:
    if isinstance(value, list):
        return (len(value), len(value[0])) if value and isinstance(value[0], list) else (len(value),)
    return tuple(getattr(value, "shape", ()))


def _length(value: Any) -> int:
    return max(_shape(value), default=1)


def _renamed(table: Table, keys: list[str], choice: Choice) -> Table:
    def label(value: Any) -> str:
        if isinstance(value, Unread | System):
            return value.kind
        shape = _shape(value)
        return "a table" if isinstance(value, Mapping) else "×".join(map(str, shape if shape[1:] else (*shape, 1)))

    keys = [key for key in keys if not (isinstance(table[key], Mapping) and key in (choice.model or "").split("."))]
    return {f"{key} ({label(value)})" if key in keys else key: value for key, value in table.items()}
