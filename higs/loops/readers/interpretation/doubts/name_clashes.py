"""Sets aside the variables that only share a name with a part of the model: a log called D, or a struct called P."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from higs.basics.errors import InputError
from higs.loops.readers import names, values
from higs.loops.readers.doubt import Doubt
from higs.loops.readers.formats.matlab.lti_objects import LtiObject
from higs.loops.readers.formats.named_values import DEEPEST, Table, Unread, UnreadFile
from higs.loops.readers.interpretation import find_models
from higs.loops.readers.interpretation.find_models import Model
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.readers.interpretation.read_options import ReadOptions

LONG = 64  # A shorter variable that does not fit may be a mistake in the model, and is refused.
OPTIONAL_PARTS = ("C", "D", "E", "P")


class Clash(NamedTuple):
    """A variable that was set aside."""

    name: str  # as in the file
    label: str  # its key from now on, which says what it is and which no model reads, such as "D (5001×1)"
    value: Any


def set_aside(table: Table, options: ReadOptions, depth: int = 0) -> tuple[Table, list[Clash]]:
    """Returns the table with each such variable under its label, and the list of them."""
    table, clashes = dict(table), list[Clash]()
    for key, value in table.items():
        if isinstance(value, Mapping) and depth < DEEPEST:
            table[key], inner = set_aside(value, options, depth + 1)
            clashes += inner

    never_read = _clashes(table, [key for key, value in table.items() if _is_never_read(key, value)], options)
    table = _relabelled(table, never_read)
    clashes += never_read
    misfits = _clashes(table, [key for key, value in table.items() if _cannot_start_a_model(key, value)], options)
    if not _models_here(_relabelled(table, misfits), options):
        return table, clashes  # They stay, so that the error can say what is wrong with them.
    while True:  # With D gone, a d may take its place.
        table = _relabelled(table, misfits)
        clashes += misfits
        misfits = _clashes(table, [key for model in _models_here(table, options) for key in _misfits(model)], options)
        if not misfits:
            return table, clashes


def require_matrices(model: Model) -> None:
    """Refuses a part of the model that could not be read, by saying what it is."""
    for name, value in model.parts.items():
        if isinstance(value, Unread):
            raise InputError(f"{model.keys[name]} is {value.kind}. Save it as a plain numeric array.")


def doubts(model: Model, clashes: Sequence[Clash], unread: Sequence[str]) -> Iterator[Doubt[LoadedPlant]]:
    """Warns of a part that may have been given in a form that is not read, and of a model that may be three strays."""
    suspects = {clash.label: clash.name for clash in clashes if _could_be_a_part(model, clash)}
    for key, value in model.ignored.items():
        name = value.stem if isinstance(value, UnreadFile) else suspects.get(key)
        if name and name not in model.parts:
            taken = f"{key} was ignored, but could belong to the model"
            yield Doubt(taken, "If it does, give it as plain numbers that fit.")
    are_lone = model.form == "state space" and model.size == 1 and all(model.keys[name].islower() for name in "AB")
    if are_lone and (unread or any(not isinstance(value, str) for value in model.ignored.values())):
        yield Doubt("the lone numbers a, b and c were read as the model", "If they are it, call them A, B and C.")


def _could_be_a_part(model: Model, clash: Clash) -> bool:
    """Whether it could be the damping, the output or the period. A long array beside M could be, and beside A not."""
    if clash.name not in ("C", "D", "E", *names.TIME):
        return False
    return _is_no_matrix(clash.value) or (model.form == "second order" and _length(clash.value) > LONG)


def _models_here(table: Table, options: ReadOptions) -> list[Model]:
    """Returns the models at this level. A fault here is reported later, if it is in the model that is picked."""
    flat = {key: Unread("a table") if isinstance(value, Mapping) else value for key, value in table.items()}
    try:
        return find_models.candidates(flat, ReadOptions(output_states=options.output_states))
    except InputError:
        return []


def _is_never_read(key: str, value: Any) -> bool:
    """Whether it is an object under a part's name, or has a period's name and cannot be one."""
    if isinstance(value, LtiObject):
        return names.is_own(key)
    return names.among(key, names.TIME) and (_is_no_matrix(value) or _length(value) > LONG)


def _cannot_start_a_model(key: str, value: Any) -> bool:
    """Whether it is sure not to be the A, M or K, or the coefficients or modes, that its name suggests."""
    shape = _shape(value)
    if names.among(key, ("A", "M", "K")):
        return _is_no_matrix(value) or (_length(value) > LONG and shape != (shape[0], shape[0]))
    if names.among(key, ("modes", "num", "den")) and not isinstance(value, Mapping):
        is_wide = len(shape) > 1 and min(shape) > len(names.MODE)  # as mode shapes are
        return _is_no_matrix(value) or _length(value) > (LONG if is_wide else values.MAX_STATES + 1)
    return False


def _misfits(model: Model) -> Iterator[str]:
    """Yields the key of each optional part that is no matrix, or is far too long for the model."""
    required = names.REQUIRED[model.form]
    size = max(_length(model.parts.get(name)) for name in required)
    for name in OPTIONAL_PARTS:
        if name in model.parts and name not in required:
            value = model.parts[name]
            is_output = name == "C" and model.size in _shape(value)
            is_flattened = _length(value) == (model.size or 0) ** 2
            if _is_no_matrix(value) or (_length(value) > max(LONG, 2 * size) and not (is_output or is_flattened)):
                yield model.keys[name]


def _is_no_matrix(value: Any) -> bool:
    return isinstance(value, Mapping) or (isinstance(value, Unread) and not value.numeric)


def _shape(value: Any) -> tuple[int, ...]:
    """Returns the shape of a value of any size, which `values.shape` would refuse."""
    if isinstance(value, list):
        return (len(value), len(value[0])) if value and isinstance(value[0], list) else (len(value),)
    return tuple(getattr(value, "shape", ()))


def _length(value: Any) -> int:
    return max(_shape(value), default=1)


def _clashes(table: Table, keys: Sequence[str], options: ReadOptions) -> list[Clash]:
    """Returns those variables with their labels. A table that --model names is no clash."""
    named = (options.model or "").split(".")
    kept = [key for key in keys if not (isinstance(table[key], Mapping) and key in named)]
    return [Clash(key, f"{key} ({_kind(table[key])})", table[key]) for key in kept]


def _kind(value: Any) -> str:
    if isinstance(value, Unread | LtiObject):
        return value.kind
    if isinstance(value, Mapping):
        return "a table"
    shape = _shape(value)
    return "×".join(map(str, shape if len(shape) > 1 else (*shape, 1)))


def _relabelled(table: Table, clashes: Sequence[Clash]) -> dict[str, Any]:
    labels = {clash.name: clash.label for clash in clashes}
    return {labels.get(key, key): value for key, value in table.items()}
