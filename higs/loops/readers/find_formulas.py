"""Finds the texts that stand for numbers of a model, and tells them from labels, file names and notes."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache, reduce
from operator import getitem
from typing import Any, NamedTuple

import numpy as np

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.loops.readers import formulas, names, values
from higs.loops.readers.formats.named_values import Table
from higs.loops.readers.formulas import Formula, Role, Tree
from higs.loops.readers.interpretation import find_models
from higs.loops.readers.interpretation.doubts import name_clashes
from higs.loops.readers.interpretation.find_models import Model
from higs.loops.readers.interpretation.read_options import ReadOptions

Keys = tuple[Any, ...]  # the keys and positions that lead to a value
WORDS = (*names.DISCRETE, *names.VARIABLE, *names.TIME_UNIT, *names.FREQUENCY_UNIT)  # settings that are text
OFTEN_LABELS = ("input", "output", names.SAMPLE)
WIRING = ("input", "file", "system")  # the keys of a block that lead elsewhere


class Marked(NamedTuple):
    """A table with a formula in the place of each expression."""

    tree: Tree
    has_model: bool = True  # whether there is one outside its `parameters`


class _StandIn(Fraction):
    """The number 1 in the place of a text, so that the model can be looked for before any value is known."""

    formula: Formula
    keys: Keys


def in_plant(table: Table, known: Collection[str], options: ReadOptions, place: str = "") -> Marked:
    """Marks the expressions in a plant's table, whose `parameters` are passed over.

    If none of the model's numbers is an expression, the table comes back as it is. Otherwise any other text in the
    place of one of them is marked too, so that it is refused and not ignored.
    """
    stand_ins: list[_StandIn] = []

    def stand_in(text: str, keys: Keys) -> Any:
        if not _could_be_a_number(keys):
            return text
        stand_ins.append(_StandIn(1))
        stand_ins[-1].formula, stand_ins[-1].keys = Formula(text, place + _entry(keys), _role(keys)), keys
        return stand_ins[-1]

    trial = _with_texts({key: value for key, value in table.items() if key != names.PARAMETERS}, stand_in)
    models = _models(trial, options)
    valid = {each.keys for each in stand_ins if _refers_only_to(each.formula, known)}
    own = {each.keys for each in stand_ins if each.keys in ((names.SAMPLE,), (names.OWN_DELAY,))}
    certain = set[Keys]()  # Under the format's own names, text that is no number can be nothing else.
    for model in models:
        for name, each in _parts(model):
            own.add(each.keys)
            if name == "modes" or names.among(model.keys[name], (name,)):
                certain.add(each.keys)
    if not models and not _models(table, options):  # The reader will say what is missing.
        own |= valid
    labels = {_holder(keys) for keys in own if _is_often_a_label(keys)} - set(map(_holder, valid))
    labels = {keys for keys in labels if _is_all_text(reduce(getitem, keys, trial))}
    own = {keys for keys in own if _holder(keys) not in labels}
    if not (certain or own & valid):
        return Marked(table, bool(models))

    def marked(each: _StandIn) -> Formula | str:
        if each.keys in own:
            return each.formula
        is_spare = each.keys in valid and not _is_often_a_label(each.keys)
        return replace(each.formula, role="spare") if is_spare else each.formula.text

    kept = {key: table[key] for key in table if key == names.PARAMETERS}
    return Marked(formulas.replaced(trial, marked, _StandIn) | kept, bool(models))


def in_block(keys: Table, place: str) -> dict[str, Any]:
    """Marks the expressions in a block of a loop file. Every key of one has its use, so there is no doubt."""

    def marked(text: str, path: Keys) -> Formula | str:
        is_expression = not is_numbers(text) if path[0] in ("kh", "wh") else _could_be_a_number(path)
        if not is_expression:
            return text
        return Formula(text, place + _entry(path), "delay" if path == ("delay",) else _role(path))

    return {key: value if key in WIRING else _with_texts(value, marked, (str(key),)) for key, value in keys.items()}


def in_tuple(parts: Any, place: str = "") -> Tree:
    """Marks the expressions in (A, B, C), (num, den) or the like."""

    def marked(text: str, keys: Keys) -> Formula:
        return Formula(text, place + _entry((f"item {keys[0] + 1} of the tuple", *keys[1:])))

    return _with_texts(parts, marked)


def in_option(value: Any, option: str, role: Role = "number") -> Tree:
    """Marks the expressions in an option that takes one number."""
    return _with_texts(value, lambda text, _: Formula(text, option, role))


def in_list_option(value: Any, option: str) -> Tree:
    """Marks the expressions in an option that takes several numbers. In text, commas separate them."""
    if isinstance(value, str):
        if is_numbers(value):
            return value
        inner = value.strip()
        value = (inner[1:-1] if inner.startswith("[") and inner.endswith("]") else inner).split(",")
    return in_option(value, option)


def is_numbers(value: Any) -> bool:
    """Whether the value is one plain number or a list of them."""
    try:
        numbers.typed_list(value, "It")
    except InputError:
        return False
    return True


def _with_texts(value: Any, change: Callable[[str, Keys], Any], keys: Keys = ()) -> Any:
    """Returns the value with `change` applied to each text that is no number. An array of texts becomes a list."""
    if isinstance(value, str):
        return value if _is_number(value) else change(str(value), keys)
    if len(keys) > formulas.DEEPEST // 2:
        return value
    if isinstance(value, np.ndarray) and value.dtype.names and any(map(_holds_text, _fields(value).values())):
        value = _fields(value)
    elif isinstance(value, np.ndarray) and _holds_text(value):
        return _with_texts(value.tolist(), change, keys)
    if isinstance(value, Mapping):
        return {
            key: _with_texts(item, change, (*keys, key)) if isinstance(key, str) else item
            for key, item in value.items()
        }
    if type(value) not in (list, tuple):  # A subclass, such as a text file's column, carries more than its items.
        return value
    items = [
        item if type(item) in (int, float) else _with_texts(item, change, (*keys, j)) for j, item in enumerate(value)
    ]
    return items if isinstance(value, list) else tuple(items)


def _fields(array: Any) -> dict[str, Any]:
    return {name: array[name] for name in array.dtype.names}


def _holds_text(array: Any) -> bool:
    return array.dtype.kind == "U" or (array.dtype == object and any(isinstance(item, str) for item in array.flat))


@lru_cache(maxsize=4096)
def _is_number(text: str) -> bool:
    try:
        numbers.exact(text, "It")
    except InputError:
        return False
    return True


def _variable(keys: Keys) -> tuple[str, Keys]:
    """Returns the innermost name among the keys, and the positions after it."""
    last = max(j for j, key in enumerate(keys) if isinstance(key, str))
    return keys[last], keys[last + 1 :]


def _holder(keys: Keys) -> Keys:
    """Returns the keys of the variable that the entry is in."""
    return keys[: len(keys) - len(_variable(keys)[1])]


def _could_be_a_number(keys: Keys) -> bool:
    """Whether a reader could take this for a number. A flat list called K_names holds labels."""
    name, positions = _variable(keys)
    if name[1:2] == "_" and names.variant_of(name) and not names.may_be_read(name):
        return len(positions) == 2
    return _names_numbers(name)


@lru_cache(maxsize=256)
def _names_numbers(name: str) -> bool:
    return names.matters(name) and not names.among(name, WORDS)


def _is_often_a_label(keys: Keys) -> bool:
    return names.among(_variable(keys)[0], OFTEN_LABELS)


def _is_all_text(value: Any) -> bool:
    return all(map(_is_all_text, value)) if isinstance(value, list | tuple) else isinstance(value, _StandIn)


def _role(keys: Keys) -> Role:
    name = _variable(keys)[0]
    if name == names.OWN_DELAY:
        return "delay"
    return "period" if names.among(name, (*names.TIME, names.SAMPLE)) else "number"


def _entry(keys: Keys) -> str:
    """Names one entry for a message."""
    name, positions = _variable(keys)
    outer = _holder(keys)[:-1]
    if outer and isinstance(outer[-1], int):
        name = f"{name} of mode {outer[-1] + 1}"
    if len(positions) == 1:
        return f"Entry {positions[0] + 1} of {name}"
    return f"{name}[{', '.join(str(j + 1) for j in positions)}]" if positions else name


def _refers_only_to(formula: Formula, known: Collection[str]) -> bool:
    try:
        return all(name in known for name in formula.names)
    except InputError:
        return False


def _models(table: Table, options: ReadOptions) -> list[Model]:
    try:
        return find_models.candidates(name_clashes.set_aside(table, options)[0], options)
    except InputError:
        return []


def _parts(model: Model) -> Iterator[tuple[str, _StandIn]]:
    """Yields the stand-ins in each part of the model, with the part's name. A mode's other fields are no part."""
    for name, part in model.parts.items():
        if name == "modes" and find_models.first_mode(part):
            modes = part if values.is_list(part) else [part]
            part = [mode[key] for mode in modes for key in find_models.mode_keys(mode).values()]
        found: list[_StandIn] = []
        formulas.replaced(part, found.append, _StandIn)
        yield from ((name, each) for each in found)
