"""Reads a loop file. Each block's model is read like a plant, and the strict parser gets the table that results."""

import difflib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from higs.basics import numbers, user_warnings
from higs.basics.errors import InputError, unknown
from higs.loops.models.diagram import Diagram
from higs.loops.parsing import blocks, diagrams, fields, plants, sums
from higs.loops.parsing.blocks import COMMON, HIGS, LINEAR
from higs.loops.readers import names, values
from higs.loops.readers.interpretation import build_plant
from higs.loops.readers.interpretation.find_models import Table
from higs.loops.readers.interpretation.loaded_plant import Doubt, LoadedPlant
from higs.loops.readers.interpretation.read_options import Choice

PICKS = ("inputs", "outputs", "output_states")
# What the plant reader's messages call an option is a key of the block here.
OPTIONS = {
    "Give --sample H instead": "Leave that out",
    "Give --sample H, and no --discrete, dt or Ts": "Give it no discrete = true, dt or Ts",
    "--sample H": "the loop's sample",
    "--discrete": "discrete = true",
    "--delay": "the block's delay",
    "--model": "model",
    "--rayleigh": "rayleigh",
    "--output-state": "output_states",
    "--output": "outputs",
    "--input": "inputs",
}
Fetch = Callable[[str, Any, Choice], LoadedPlant]  # from the key, its value and the time base


class Other(NamedTuple):
    """Another ordinary reading of one block, and the whole table with it, if it gives one."""

    doubt: Doubt
    table: Table | None


@dataclass(frozen=True)
class LoopFile:
    table: Table  # as a certificate holds it
    diagram: Diagram  # what the strict parser makes of that
    models: Mapping[str, LoadedPlant]  # of the blocks that have one, as they were read
    warnings: tuple[str, ...]
    remarks: tuple[str, ...]
    others: tuple[Other, ...]
    source: str

    @property
    def state_names(self) -> dict[str, tuple[str, ...]]:
        """For each block with a model. A method gives it other states, which are then called x."""
        names = {name: model.state_names for name, model in self.models.items()}
        digital = (name for name in names if "method" in self.table["blocks"][name])
        return names | {name: tuple(f"x{j + 1}" for j in range(len(names[name]))) for name in digital}


def read(given: Table, fetch: Fetch | None, origin: str = "") -> LoopFile:
    """`fetch` gives the model of a block with a `file` or a `system`. A certificate has none, and needs none."""
    diagrams.require_outline(given)
    table: dict[str, Any] = {"sample": _text(given["sample"], "sample", typed=True), "blocks": {}}
    sample, models = plants.period(table["sample"], "sample"), {}
    for name, keys in given["blocks"].items():
        with blaming(f"Block '{name}'"):
            diagrams.require_block(name, keys)
            if blocks.is_higs(keys):
                table["blocks"][name] = _higs_table(keys)
            elif blocks.is_gain(keys):
                table["blocks"][name] = _gain_table(keys)
            else:
                models[name] = _model(keys, sample, fetch)
                diagrams.require_room(sum(model.states for model in models.values()))
                table["blocks"][name] = _linear_table(keys, models[name], sample)
    if "external" in given:
        table["external"] = list(given["external"]) if isinstance(given["external"], tuple) else given["external"]
    diagram = diagrams.diagram(table)
    warnings, remarks = [] if "external" in table else list(_misspelt(diagram, table)), []
    for name, model in models.items():
        warnings += [f"block '{name}': {_reworded(each.removeprefix(user_warnings.LABEL))}" for each in model.warnings]
        remarks += [f"In block '{name}': {_reworded(each)}" for each in model.remarks]
    others = tuple(
        _other(table, name, given["blocks"][name], doubt) for name in models for doubt in models[name].doubts
    )
    source = "; ".join([origin or "a dict of blocks", *(f"{name} from {each.source}" for name, each in models.items())])
    return LoopFile(
        table, diagram, models, tuple(map(user_warnings.labelled, warnings)), tuple(remarks), others, source
    )


@contextmanager
def blaming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {_reworded(str(error))}") from None


def _reworded(message: str) -> str:
    for option, key in OPTIONS.items():
        message = message.replace(option, key)
    return message


def _other(table: Table, name: str, keys: Table, doubt: Doubt) -> Other:
    named = replace(doubt, reading=f"{doubt.reading} in block '{name}'", remedy=_reworded(doubt.remedy))
    if doubt.plant is None:
        return Other(named, None)
    return Other(named, {**table, "blocks": {**table["blocks"], name: block_table(doubt.plant, keys)}})


def _higs_table(keys: Table) -> dict[str, Any]:
    fields.require_known(keys, (*COMMON, *HIGS))
    table = _texts(keys)
    for key in (key for key in ("kh", "wh") if key in keys):
        listed = numbers.typed_list(keys[key], key)
        if "," in keys[key] if isinstance(keys[key], str) else np.ndim(keys[key]) > 1:
            raise InputError("Write kh and wh with a decimal point, and those of several channels as a list.")
        if isinstance(keys[key], str) and numbers.split(keys[key], key) != [keys[key]]:
            table[key] = list(map(str, listed))
    return table


def _gain_table(keys: Table) -> dict[str, Any]:
    table = _texts(keys)
    if "gain" in keys:
        if not values.matrix(keys["gain"], "gain").entries() or np.ndim(keys["gain"]) == 1 < len(keys["gain"]):
            raise InputError("Give gain as a number, or a list of rows. A flat list could be a row or a column.")
        if np.ndim(keys["gain"]) == 1:
            (table["gain"],) = table["gain"]
    return table


def _model(keys: Table, sample: Fraction, fetch: Fetch | None) -> LoadedPlant:
    own = (*COMMON, *LINEAR, *PICKS, names.AS_WRITTEN)
    picks: dict[str, Any] = {key: _picked(keys, key) for key in PICKS}
    choice = Choice(sample, keys.get("discrete") is True, **picks, block=True, symmetrise=fetch is not None)
    choice = replace(choice, as_written=keys.get(names.AS_WRITTEN) is True)
    if source := next((key for key in ("file", "system") if key in keys), None):
        fields.require_known(keys, (*own, source, "model"))
        if not isinstance(keys.get("model", ""), str):
            raise InputError("model is the name of one of the file's models, in quotes.")
        if fetch is None:
            raise InputError(f"A certificate holds its models itself, and has no {source}.")
        plant = fetch(source, keys[source], replace(choice, model=keys.get("model")))
    else:
        plant = _inline({key: value for key, value in keys.items() if key not in own}, choice, own)
    if plant.dt and float(plant.dt) != float(sample):  # A .mat file holds the period as a double.
        raise InputError(
            f"Its period is {float(plant.dt)} s, but the loop's sample is {float(sample)} s. A loop has one period."
        )
    if plant.sample is None and keys.get("discrete") is False:
        raise InputError("discrete = false contradicts its dt.")
    return plant


def _inline(table: Table, choice: Choice, own: tuple[str, ...]) -> LoadedPlant:
    """A block has no variables to ignore, so any key that its model does not use is a mistake."""
    found = build_plant.candidates(table, choice)
    known = [*own, "file", "gain", *HIGS, *dict.fromkeys(key for form in names.REQUIRED.values() for key in form)]
    for key in found[0].spare if found else [key for key in table if not names.is_own(key)]:
        if key in known:
            raise InputError(f"{key} does not belong with its other keys. Give it a block of its own.")
        raise unknown("key", str(key), known)
    if not table:
        raise InputError(f"It has no model for its other keys to apply to. A model is {names.FORMS}.")
    return build_plant.build(table, choice)


def _picked(keys: Table, key: str) -> list[int] | None:
    return numbers.whole_list(keys[key], key) if key in keys else None


def _linear_table(keys: Table, plant: LoadedPlant, sample: Fraction) -> dict[str, Any]:
    """The block as it was written, if that has one reading and the strict parser makes the same model of it."""
    full = block_table(plant, keys)
    if not plant.warnings and keys.keys() <= full.keys() | {"D"}:
        with suppress(InputError):
            written = _texts(keys)
            if _meaning(written, sample) == _meaning(full, sample):
                return written
    return full


def _meaning(keys: Table, sample: Fraction) -> object:
    model, feedthrough = blocks.model_of(keys, sample)
    return model and (model.form, model.matrices, model.sample), feedthrough


def block_table(plant: LoadedPlant, keys: Table) -> dict[str, Any]:
    """The block with this model in full, under the format's own names, and with the model's delay added to its own."""
    table = plant.model_table() | ({} if plant.sample else {"discrete": True})
    table |= _texts({key: keys[key] for key in keys if key in (*COMMON, *LINEAR)})
    if plant.delay:
        own = fields.number(table.get("delay", 0), "delay")
        table["delay"] = str(own + plant.delay if own >= 0 else own)  # The parser refuses a negative one.
    return table


def _misspelt(diagram: Diagram, table: Table) -> Iterator[str]:
    """A misspelt name is an external signal, and opens the loop. Listing the external signals makes it an error."""
    plain, readers = {names.plain(name): name for name in diagram.blocks}, dict[str, str]()
    for name, keys in table["blocks"].items():
        for text in keys["input"] if isinstance(keys["input"], list) else [keys["input"]]:
            readers = {term.signal: name for term in sums.parse(text)} | readers
    for signal in diagram.external:
        typed = names.plain(signal)
        close = difflib.get_close_matches(typed, plain, 1, 0.7) or [n for n in plain if sorted(n) == sorted(typed)]
        if close:
            yield (
                f"block '{readers[signal]}' reads '{signal}', which no block makes, so it is external. "
                f"Did you mean the block '{plain[close[0]]}'? "
                f'If not, list the external signals at the top: external = ["{signal}", …].'
            )


def _texts(keys: Table) -> dict[str, Any]:
    """A float is a parameter in these keys, and means the decimal that it prints as."""
    return {key: _text(value, key, typed=key in ("kh", "wh", "delay", "gain")) for key, value in keys.items()}


def _text(value: Any, what: str, *, typed: bool = False) -> Any:
    """The value for JSON, with each number as text that is read as the same number."""
    value = value.toarray() if hasattr(value, "toarray") else value
    if isinstance(value, np.ndarray) and value.dtype.names:
        value = {name: value[name] for name in value.dtype.names}
    if getattr(value, "shape", ()):
        value = list(np.asarray(value))
    elif isinstance(value, np.ndarray | np.generic) and value.dtype.kind != "f":  # A float32 keeps its width.
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _text(each, key) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_text(each, what, typed=typed) for each in value]
    if value is None or isinstance(value, str | bool):
        return value
    read = numbers.typed if typed and not isinstance(value, complex) else values.number
    number = read(value, what)
    return repr(float(value)) if typed and isinstance(value, float) else str(number)
