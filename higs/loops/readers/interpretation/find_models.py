"""Finds the models in a table of named values, and says what else the table holds."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from higs.basics.errors import InputError
from higs.loops import balls
from higs.loops.readers import names, values
from higs.loops.readers.formats.named_values import DEEPEST, Table
from higs.loops.readers.interpretation.read_options import ReadOptions
from higs.loops.readers.names import Form

IN_MODES = " (in modes)"  # follows the name of an ignored field of the modes, to tell it from a variable


class Model(NamedTuple):
    """The variables of a table, sorted into the parts of one model and the rest. Their values are not yet checked."""

    form: Form
    keys: dict[str, str]  # for each of the format's names, the file's
    parts: dict[str, Any]  # the values, under the format's names
    ignored: dict[str, Any]  # everything else, under the file's names
    path: tuple[str, ...] = ()  # the keys of the tables that it is in, from the outside
    as_second_order: "Model | None" = None  # for a state-space model, the M, K and B in the same table

    @property
    def name(self) -> str:
        """What `--model` calls it."""
        return ".".join(self.path) or self.form

    @property
    def where(self) -> str:
        """The words for a message that say which table it is in. Empty at the top of a file."""
        return f" in '{self.name}'" if self.path else ""

    @property
    def size(self) -> int | None:
        """The number of rows of A or M."""
        shape = values.numeric_shape(self.parts.get("M", self.parts.get("A")))
        return shape[0] if shape else None


def key_for(table: Table, name: str) -> str | None:
    """Returns the key with that exact name or, failing that, in any case. An empty value counts as absent."""
    keys = [name] if name in table else [key for key in table if str(key).strip().lower() == name.lower()]
    if len(keys) > 1:
        raise InputError(f"Both {keys[0]} and {keys[1]} could mean {name}. Keep one.")
    return keys[0] if keys and not _is_empty(table[keys[0]]) else None


def fits(value: Any, name: str, size: int | None) -> bool:
    """Whether the value has the shape of the matrix of that name. A vector may lie either way."""
    shape = values.numeric_shape(value)
    if shape is None:
        return False
    if name == "B":
        return shape[0] == size or shape == (1, size)
    if name == "C":
        return shape[1] == size or shape == (size, 1)
    return shape == (size, size)


def candidates(table: Table, options: ReadOptions) -> list[Model]:
    """Returns the complete models or, failing those, M and K with no B, and the columns of modes under other names."""
    need_output = options.output_states is None
    complete = list(models(table, need_output=need_output, name=options.model))
    return complete or list(models(table, need_output=need_output, name=options.model, loosely=True))


def models(
    table: Table, *, need_output: bool = True, name: str | None = None, loosely: bool = False
) -> Iterator[Model]:
    """Yields the complete models in the table or, if it has none, in the tables inside it.

    With a name, they are those that go by it: by their whole path or, failing that, by any one key of it.
    `loosely` lets M and K do without B, and finds the columns of a modal model under their other names.
    """
    if name is None:
        return _search(table, need_output, loosely, everywhere=False)
    found = at_every_level(table, need_output=need_output, loosely=loosely)
    by_whole_path = [model for model in found if model.name == name]
    return iter(by_whole_path or [model for model in found if name in model.path])


def at_every_level(table: Table, *, need_output: bool = True, loosely: bool = True) -> list[Model]:
    """Returns the models in the table, and those in the tables inside it too."""
    return list(_search(table, need_output, loosely, everywhere=True))


def model_names(table: Table, *, need_output: bool = True) -> list[str]:
    """Returns the names that `--model` may give."""
    return [model.name for model in at_every_level(table, need_output=need_output)]


def holds_a_model(table: Table) -> bool:
    """Whether the table has a complete model, or what looks like one and would be refused if it were picked."""
    try:
        return any(models(table, need_output=False))
    except InputError:
        return True


def _search(table: Table, need_output: bool, loosely: bool, *, everywhere: bool, depth: int = 0) -> Iterator[Model]:
    """Yields the models at this level, and then those below it. An inner table inherits the period of an outer one."""
    found = _at_this_level(_with_modes_gathered(table, loosely), need_output, loosely)
    yield from found
    if (found and not everywhere) or depth == DEEPEST:
        return
    periods = {key: value for key, value in table.items() if names.among(key, names.TIME)}
    for key, inner in table.items():
        if not isinstance(inner, Mapping):
            continue
        # A period that the inner table gives again, but differently, is passed over like any other variable.
        inherited = [name for name in periods if np.array_equal(inner.get(name, table[name]), table[name])]
        outside = {str(other): table[other] for other in table if other != key and other not in inherited}
        for model in _search({**periods, **inner}, need_output, loosely, everywhere=everywhere, depth=depth + 1):
            ignored = model.ignored | {name: value for name, value in outside.items() if name not in model.ignored}
            yield model._replace(ignored=ignored, path=(str(key), *model.path))


def with_keys(form: Form, table: Table, keys: dict[str, str]) -> Model:
    """Returns the model with these keys, and with other tools' names for the parts that they leave out."""
    ignored = {str(key): value for key, value in table.items() if key not in keys.values() and not _is_empty(value)}
    model = Model(form, dict(keys), {name: table[key] for name, key in keys.items()}, ignored)
    if form == "second order" and _d_is_feedthrough(model):
        _rename_part(model, "D", "feedthrough")
    for name in names.ALIASES.get(form, {}):
        if name not in model.parts and (key := _alias_for(model, name)):
            _take_part(model, name, key)
    if form == "second order":
        _take_damping(model)
        _take_velocity_output(model)
    return model


def _take_part(model: Model, name: str, key: str) -> None:
    """Makes an ignored variable the part of that name."""
    model.keys[name], model.parts[name] = key, model.ignored.pop(key)


def _rename_part(model: Model, old: str, new: str) -> None:
    model.keys[new], model.parts[new] = model.keys.pop(old), model.parts.pop(old)


def _take_damping(model: Model) -> None:
    """Finds a damping that is not called D. M, C and K with no B are the textbook's Mq̈ + Cq̇ + Kq."""
    if "D" in model.parts:
        return
    has_own_c = names.among(model.keys.get("C"), ("C",))
    if "B" not in model.parts and has_own_c and fits(model.parts["C"], "D", model.size):
        _rename_part(model, "C", "D")
        if key := _alias_for(model, "C"):
            _take_part(model, "C", key)
    elif key := key_for(model.ignored, names.RAYLEIGH):
        factors = _rayleigh_factors(model.ignored[key])
        if values.numeric_shape(factors) in ((2, 1), (1, 2)):
            _take_part(model, names.RAYLEIGH, key)
            model.parts[names.RAYLEIGH] = factors


def _take_velocity_output(model: Model) -> None:
    """Finds pyMOR's Cv. It goes with Cp and not with C, and a square one with no Cp could be a viscous damping."""
    if names.among(model.keys.get("C"), ("C",)):
        return
    for key, value in list(model.ignored.items()):
        if not (names.among(key, (names.VELOCITY_OUTPUT,)) and fits(value, "C", model.size)):
            continue
        if "C" in model.parts or not fits(value, "D", model.size):
            _take_part(model, names.VELOCITY_OUTPUT, key)


def _rayleigh_factors(given: Any) -> Any:
    """Returns [α, β] for a table of alpha and beta, and any other value as it is."""
    is_named = isinstance(given, Mapping) and set(given) == {"alpha", "beta"}
    return [given["alpha"], given["beta"]] if is_named else given


def _alias_for(model: Model, name: str) -> str | None:
    """Returns the first of the other names for this matrix that the file uses for a value of the right shape."""
    has_capitals = any(key[:1].isupper() for key in model.keys.values())
    for alias in names.ALIASES[model.form][name]:
        for key, value in model.ignored.items():
            is_small_letter = len(key) == 1 and key.islower()
            if not names.among(key, (alias,)) or (is_small_letter and has_capitals):
                continue
            if name == "M" and values.numeric_shape(value):  # It sets the size, so any shape will do.
                return key
            if name != "M" and fits(value, name, model.size):
                return key
    return None


def _d_is_feedthrough(model: Model) -> bool:
    """Whether this is one of pyMOR's second-order models, which have E and Cp, and whose D is the feedthrough."""
    if "D" not in model.parts or "C" in model.parts or not (_alias_for(model, "D") and _alias_for(model, "C")):
        return False
    D = model.parts["D"]
    return model.size == 1 or not fits(D, "D", model.size) or balls.is_zero(values.matrix(D, "D"))


def _at_this_level(table: Table, need_output: bool, loosely: bool) -> list[Model]:
    """Returns the complete models. One under the format's exact names beats one in another case, and that aliases."""
    needed = {form: [name for name in wanted if name != "C" or need_output] for form, wanted in names.REQUIRED.items()}
    if loosely:
        needed["second order"].remove("B")
    in_any_case = [form for form in needed if all(key_for(table, name) for name in needed[form])]
    exactly = [form for form in in_any_case if all(name in table for name in needed[form])]
    tried = {form: _as_form(table, form) for form in exactly or in_any_case or names.ALIASES}
    found = {form: model for form, model in tried.items() if all(name in model.parts for name in needed[form])}
    if "state space" in found and "second order" in found:
        chosen = _first_or_second_order(found.pop("state space"), found.pop("second order"))
        return [chosen, *found.values()]
    return list(found.values())


def _first_or_second_order(first: Model, second: Model) -> Model:
    """Picks the one that B fits. A workspace may hold the M and K that A was made from."""
    if "B" not in second.parts:
        return first
    states = max(values.shape(first.parts["A"], "A"), default=1)
    if states in (*values.shape(first.parts["B"], "B"), 1):
        return first._replace(as_second_order=second)
    return second


def _as_form(table: Table, form: Form) -> Model:
    """Returns as much of a model of that form as the table has."""
    keys = {}
    for name in (*names.REQUIRED[form], *names.OPTIONAL.get(form, ()), *names.TIME):
        key = key_for(table, name)
        if key and not _is_another_variable(table, form, name, key):
            keys[name] = key
    model = with_keys(form, table, keys)
    return _with_other_fields_ignored(model) if form == "modal" else model


def _is_another_variable(table: Table, form: Form, name: str, key: str) -> bool:
    """Whether the key only looks like that part of the model.

    So does a small p or e beside a capital A, and a lone number b, c or d beside a matrix M. Modes, and M and K, are
    in continuous time, so a period beside them is that of a simulation or a controller.
    """
    if name in names.TIME:
        period = values.matrix_or_none(table[key])
        return form in names.CONTINUOUS and period is not None and all(entry > 0 for entry in period.entries())
    if key == name:
        return False
    if form == "second order" and name in "BCD" and values.numeric_shape(table.get("M")) not in (None, (1, 1)):
        return values.numeric_shape(table[key]) == (1, 1)
    return name in ("P", "E") and "A" in table


def _with_other_fields_ignored(model: Model) -> Model:
    """Returns the modal model, with whatever its modes have besides their three fields among the ignored variables."""
    given = model.parts["modes"]
    if getattr(getattr(given, "dtype", None), "names", None):  # NumPy's structured array
        given = {name: given[name] for name in given.dtype.names}
    fields: dict[str, Any] = {}
    for mode in given if values.is_list(given) else [given]:
        if isinstance(mode, Mapping):
            used = mode_keys(mode).values()
            fields |= {f"{key}{IN_MODES}": value for key, value in mode.items() if key not in used}
    return model._replace(parts=model.parts | {"modes": given}, ignored=model.ignored | fields)


def first_mode(given: Any) -> Table:
    """Returns the table of columns, or the first of a list of tables. It is empty for anything else."""
    first = given[0] if values.is_list(given) and len(given) else given
    return first if isinstance(first, Mapping) else {}


def mode_keys(mode: Any) -> dict[str, str]:
    """Returns the key of each column that is there. The format's own comes first, and one that has no unit last."""
    if not isinstance(mode, Mapping):
        return {}
    keys = {}
    for name in names.MODE:
        others = [key for key in mode if names.column(key)[0] == name and not _is_empty(mode[key])]
        others.sort(key=lambda key: (values.numeric_shape(mode[key]) is None, not names.unit(key), len(key) == 1))
        if key := key_for(mode, name) or next(iter(others), None):
            keys[name] = key
    return keys


def _with_modes_gathered(table: Table, loosely: bool) -> Table:
    """Returns the table with any columns of modes that stand at its top moved under the key `modes`."""
    columns = [key_for(table, name) for name in names.MODE]
    if loosely and not all(columns) and len(mode_keys(table)) == len(names.MODE):
        columns = [key for key in table if names.column(key)[0]]
    if not all(columns) or key_for(table, "modes"):
        return table
    others = {key: value for key, value in table.items() if key not in columns}
    return {"modes": {key: value for key, value in table.items() if key in columns}} | others


def _is_empty(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(isinstance(row, list | tuple) and not row for row in value)
    return value is None or 0 in getattr(value, "shape", ())
