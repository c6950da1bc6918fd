"""Finds the models in a table of named values, and says what else the table holds."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from higs.basics.errors import InputError
from higs.loops import balls
from higs.loops.readers import names, values
from higs.loops.readers.names import Form

Table = Mapping[str, Any]
DEEPEST = 3  # tables within tables
IN_MODES = " (in modes)"


class Model(NamedTuple):
    form: Form
    keys: dict[str, str]  # for each of the format's names, the file's
    named: dict[str, Any]  # the values, under the format's names
    spare: dict[str, Any]  # everything else, under the file's names
    path: tuple[str, ...] = ()  # the keys of the tables that it is in, from the outside
    rival: "Model | None" = None  # the same variables, as a model of another form

    @property
    def name(self) -> str:
        return ".".join(self.path) or self.form

    @property
    def where(self) -> str:
        return f" in '{self.name}'" if self.path else ""

    @property
    def size(self) -> int | None:
        """The number of rows of A or M."""
        shape = values.numeric_shape(self.named.get("M", self.named.get("A")))
        return shape[0] if shape else None


def key_for(table: Table, name: str) -> str | None:
    """The key with that exact name or, failing that, in any case. An empty value counts as absent."""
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


def models(
    table: Table, *, need_output: bool = True, name: str | None = None, loosely: bool = False
) -> Iterator[Model]:
    """The complete models in the table or, if it has none, in the tables inside it.

    With a name, those that go by it: by their whole path or, failing that, by any one key of it.
    `loosely` lets M and K do without B, and finds the columns of a modal model under their other names.
    """
    if name is None:
        return _within(table, need_output, loosely, everywhere=False)
    found = every(table, need_output=need_output, loosely=loosely)
    return iter([model for model in found if model.name == name] or [model for model in found if name in model.path])


def every(table: Table, *, need_output: bool = True, loosely: bool = True) -> list[Model]:
    return list(_within(table, need_output, loosely, everywhere=True))


def model_names(table: Table, *, need_output: bool = True) -> list[str]:
    return [model.name for model in every(table, need_output=need_output)]


def _within(table: Table, need_output: bool, loosely: bool, *, everywhere: bool, depth: int = 0) -> Iterator[Model]:
    found = _complete(_with_modes_gathered(table, loosely), need_output, loosely)
    yield from found
    if (found and not everywhere) or depth == DEEPEST:
        return
    inherited = {key: value for key, value in table.items() if names.among(key, names.TIME)}
    for key, value in table.items():
        if isinstance(value, Mapping):
            # A period that the inner table gives again, but differently, is passed over like any other variable.
            kept = [name for name in inherited if np.array_equal(value.get(name, table[name]), table[name])]
            beside = {str(other): table[other] for other in table if other != key and other not in kept}
            for model in _within({**inherited, **value}, need_output, loosely, everywhere=everywhere, depth=depth + 1):
                spare = model.spare | {k: v for k, v in beside.items() if k not in model.spare}
                yield model._replace(spare=spare, path=(str(key), *model.path))


def assigned(form: Form, table: Table, keys: dict[str, str]) -> Model:
    """The model with these keys, and with other tools' names for the parts that they leave out."""
    spare = {str(key): value for key, value in table.items() if key not in keys.values() and not _is_empty(value)}
    model = Model(form, dict(keys), {name: table[key] for name, key in keys.items()}, spare)
    if form == "second order" and _is_feedthrough(model):
        _take(model, "feedthrough", model.keys.pop("D"), model.named.pop("D"))
    for name in names.ALIASES.get(form, {}):
        key = None if name in model.named else _alias(model, name)
        if key:
            _take(model, name, key, spare.pop(key))
    if form == "second order":
        _take_damping(model)
    if form == "second order" and not names.among(model.keys.get("C"), ("C",)):
        for key in [key for key in spare if names.among(key, (names.VELOCITY_OUTPUT,))]:
            if fits(spare[key], "C", model.size) and ("C" in model.named or not fits(spare[key], "D", model.size)):
                _take(model, names.VELOCITY_OUTPUT, key, spare.pop(key))
    return model


def _take(model: Model, name: str, key: str, value: Any) -> None:
    model.keys[name], model.named[name] = key, value


def _take_damping(model: Model) -> None:
    """M, C and K with no B are the textbook's Mq̈ + Cq̇ + Kq. Failing any damping, Rayleigh's may be given."""
    if "D" in model.named:
        return
    key = model.keys.get("C")
    if "B" not in model.named and names.among(key, ("C",)) and fits(model.named["C"], "D", model.size):
        _take(model, "D", model.keys.pop("C"), model.named.pop("C"))
        if key := _alias(model, "C"):
            _take(model, "C", key, model.spare.pop(key))
    elif key := key_for(model.spare, names.RAYLEIGH):
        factors = _factors(model.spare[key])
        if values.numeric_shape(factors) in ((2, 1), (1, 2)):
            _take(model, names.RAYLEIGH, key, factors)
            del model.spare[key]


def _factors(rayleigh: Any) -> Any:
    """They may be named."""
    is_named = isinstance(rayleigh, Mapping) and set(rayleigh) == {"alpha", "beta"}
    return [rayleigh["alpha"], rayleigh["beta"]] if is_named else rayleigh


def _alias(model: Model, name: str) -> str | None:
    """The first of the other names for this matrix that the file uses for a value of the right shape."""
    capitals = any(key[:1].isupper() for key in model.keys.values())
    for alias in names.ALIASES[model.form][name]:
        for key, value in model.spare.items():
            if not names.among(key, (alias,)) or (len(key) == 1 and key.islower() and capitals):
                continue
            if values.numeric_shape(value) if name == "M" else fits(value, name, model.size):
                return key
    return None


def _is_feedthrough(model: Model) -> bool:
    """In pyMOR's second-order models, which have E and Cp, D is the feedthrough."""
    if "D" not in model.named or "C" in model.named or not (_alias(model, "D") and _alias(model, "C")):
        return False
    D = model.named["D"]
    return model.size == 1 or not fits(D, "D", model.size) or balls.is_zero(values.matrix(D, "D"))


def _complete(table: Table, need_output: bool, loosely: bool) -> list[Model]:
    """A model under the format's exact names comes before one in another case, and that before one under aliases."""
    needed = {form: [name for name in wanted if name != "C" or need_output] for form, wanted in names.REQUIRED.items()}
    if loosely:
        needed["second order"].remove("B")
    forms = [form for form in needed if all(key_for(table, name) for name in needed[form])]
    forms = [form for form in forms if all(name in table for name in needed[form])] or forms
    found = {form: _model(table, form) for form in forms or names.ALIASES}
    found = {form: model for form, model in found.items() if all(name in model.named for name in needed[form])}
    if "state space" in found and "second order" in found:  # A workspace may hold the M and K that A was made from.
        first, second = found.pop("state space"), found.pop("second order")
        if "B" not in second.named:
            return [first, *found.values()]
        A, B = (values.shape(first.named[name], name) for name in "AB")
        return [first._replace(rival=second) if max(A, default=1) in (*B, 1) else second, *found.values()]
    return list(found.values())


def _model(table: Table, form: Form) -> Model:
    keys = {}
    for name in (*names.REQUIRED[form], *names.OPTIONAL.get(form, ()), *names.TIME):
        key = key_for(table, name)
        if key and not _is_a_parameter(table, form, name, key):
            keys[name] = key
    model = assigned(form, table, keys)
    return _with_fields_apart(model) if form == "modal" else model


def _is_a_parameter(table: Table, form: Form, name: str, key: str) -> bool:
    """A small p or e beside a capital A is some other variable. So is a lone number b, c or d beside a matrix M.

    Modes, and M and K, are in continuous time, so a period beside them is that of a simulation or a controller.
    """
    if name in names.TIME:
        period = values.matrix_or_none(table[key])
        return form in names.CONTINUOUS and period is not None and all(entry > 0 for entry in period.entries())
    if key == name:
        return False
    if form == "second order" and name in "BCD" and values.numeric_shape(table.get("M")) not in (None, (1, 1)):
        return values.numeric_shape(table[key]) == (1, 1)
    return name in ("P", "E") and "A" in table


def _with_fields_apart(model: Model) -> Model:
    """Whatever the modes have besides their three fields is spare too."""
    given = model.named["modes"]
    if getattr(getattr(given, "dtype", None), "names", None):
        given = {name: given[name] for name in given.dtype.names}
    fields: dict[str, Any] = {}
    for mode in given if values.is_list(given) else [given]:
        if isinstance(mode, Mapping):
            used = mode_keys(mode).values()
            fields |= {f"{key}{IN_MODES}": value for key, value in mode.items() if key not in used}
    return model._replace(named=model.named | {"modes": given}, spare=model.spare | fields)


def first_mode(given: Any) -> Table:
    """The table of columns, or the first of a list of tables. Empty for anything else."""
    first = given[0] if values.is_list(given) and len(given) else given
    return first if isinstance(first, Mapping) else {}


def mode_keys(mode: Any) -> dict[str, str]:
    """The key of each column that is there. The format's own comes first, and one that has no unit last."""
    keys = {}
    for name in names.MODE if isinstance(mode, Mapping) else ():
        others = [key for key in mode if names.column(key)[0] == name and not _is_empty(mode[key])]
        others.sort(key=lambda key: (values.numeric_shape(mode[key]) is None, not names.unit(key), len(key) == 1))
        if key := key_for(mode, name) or next(iter(others), None):
            keys[name] = key
    return keys


def _with_modes_gathered(table: Table, loosely: bool) -> Table:
    """The columns of a modal model may stand at the top of the table."""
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
