"""Reads a loop file. Each block's model is read like a plant, and the strict parser gets the table that results."""

import difflib
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from higs.basics import numbers
from higs.basics.errors import InputError, unknown
from higs.loops.models.diagram import Diagram
from higs.loops.parsing import blocks, diagrams, fields, plants, sums
from higs.loops.parsing.blocks import COMMON, HIGS, LINEAR
from higs.loops.readers import names, values
from higs.loops.readers.doubt import Doubt, warnings_of
from higs.loops.readers.formats.named_values import Table
from higs.loops.readers.interpretation import build_plant, find_models
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.readers.interpretation.read_options import ReadOptions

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
Fetch = Callable[[str, Any, ReadOptions], LoadedPlant]  # from the key, its value and the time base


@dataclass(frozen=True)
class LoopFile:
    """A block diagram that was read, with all that must be said of it."""

    table: Table  # as a certificate holds it
    diagram: Diagram  # what the strict parser makes of that
    models: Mapping[str, LoadedPlant]  # of the blocks that have one, as they were read
    doubts: tuple[Doubt[Table], ...]  # each other reading of a block comes as the whole table with it
    remarks: tuple[str, ...]
    source: str

    @property
    def warnings(self) -> tuple[str, ...]:
        """What may have been meant otherwise."""
        return warnings_of(self.doubts)

    @property
    def state_names(self) -> dict[str, tuple[str, ...]]:
        """The names of the states of each block with a model. A method gives it other states, which are called x."""
        names = {name: model.state_names for name, model in self.models.items()}
        digital = (name for name in names if "method" in self.table["blocks"][name])
        return names | {name: tuple(f"x{j + 1}" for j in range(len(names[name]))) for name in digital}


def read(given: Table, fetch: Fetch | None, origin: str = "") -> LoopFile:
    """Reads a loop file's table. `origin` is the file's name.

    `fetch` gives the model of a block with a `file` or a `system`. A certificate has no such block, and needs none.
    """
    diagrams.require_outline(given)
    table: dict[str, Any] = {"sample": _text(given["sample"], "sample", typed=True), "blocks": {}}
    sample, models = plants.period(table["sample"], "sample"), {}
    for name, keys in given["blocks"].items():
        with diagrams.blaming(f"Block '{name}'", reworded):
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
    doubts = [] if "external" in table else list(_misspelt_signals(diagram, table))
    remarks = []
    for name, model in models.items():
        doubts += [_doubt_in_block(doubt, table, name, given["blocks"][name]) for doubt in model.doubts]
        remarks += [f"In block '{name}': {reworded(remark)}" for remark in model.remarks]
    source = "; ".join([origin or "a dict of blocks", *(f"{name} from {each.source}" for name, each in models.items())])
    return LoopFile(table, diagram, models, tuple(doubts), tuple(remarks), source)


def reworded(message: str) -> str:
    """Returns the message with the keys of a block in the place of the options of the command line."""
    for option, key in OPTIONS.items():
        message = message.replace(option, key)
    return message


def _doubt_in_block(doubt: Doubt[LoadedPlant], table: Table, name: str, keys: Table) -> Doubt[Table]:
    """Restates a doubt about one block's model as one about the whole table."""
    restated = replace(
        doubt,
        taken=f"block '{name}': {reworded(doubt.taken)}",
        remedy=reworded(doubt.remedy),
        instead=f"{doubt.instead} in block '{name}'" if doubt.instead else "",
    )
    if doubt.other is None:
        return restated.leading_to(None)
    return restated.leading_to({**table, "blocks": {**table["blocks"], name: block_table(doubt.other, keys)}})


def _higs_table(keys: Table) -> dict[str, Any]:
    """Returns a HIGS block as the strict parser reads it."""
    fields.require_known(keys, (*COMMON, *HIGS))
    table = _texts(keys)
    for key in ("kh", "wh"):
        if key not in keys:
            continue
        value, listed = keys[key], numbers.typed_list(keys[key], key)
        is_text = isinstance(value, str)
        if (is_text and "," in value) or (not is_text and np.ndim(value) > 1):
            raise InputError("Write kh and wh with a decimal point, and those of several channels as a list.")
        if is_text and numbers.split(value, key) != [value]:
            table[key] = list(map(str, listed))
    return table


def _gain_table(keys: Table) -> dict[str, Any]:
    """Returns a gain, a sum or a delay as the strict parser reads it."""
    table = _texts(keys)
    if "gain" in keys:
        count = len(values.matrix(keys["gain"], "gain").entries())
        is_flat = np.ndim(keys["gain"]) == 1
        if not count or (is_flat and count > 1):
            raise InputError("Give gain as a number, or a list of rows. A flat list could be a row or a column.")
        if is_flat:
            (table["gain"],) = table["gain"]
    return table


def _model(keys: Table, sample: Fraction, fetch: Fetch | None) -> LoadedPlant:
    """Reads a linear block's model, from its own keys or from its `file` or `system`."""
    own = (*COMMON, *LINEAR, *PICKS, names.AS_WRITTEN)
    picks: dict[str, Any] = {key: _picked(keys, key) for key in PICKS}
    options = ReadOptions(sample, keys.get("discrete") is True, **picks, is_block=True, symmetrise=fetch is not None)
    options = replace(options, as_written=keys.get(names.AS_WRITTEN) is True)
    if source := next((key for key in ("file", "system") if key in keys), None):
        fields.require_known(keys, (*own, source, "model"))
        if not isinstance(keys.get("model", ""), str):
            raise InputError("model is the name of one of the file's models, in quotes.")
        if fetch is None:
            raise InputError(f"A certificate holds its models itself, and has no {source}.")
        plant = fetch(source, keys[source], replace(options, model=keys.get("model")))
    else:
        plant = _inline({key: value for key, value in keys.items() if key not in own}, options, own)
    if plant.dt and float(plant.dt) != float(sample):  # A .mat file holds the period as a double.
        raise InputError(
            f"Its period is {float(plant.dt)} s, but the loop's sample is {float(sample)} s. A loop has one period."
        )
    if plant.sample is None and keys.get("discrete") is False:
        raise InputError("discrete = false contradicts its dt.")
    return plant


def _inline(table: Table, options: ReadOptions, own: tuple[str, ...]) -> LoadedPlant:
    """Reads a model that is written in its block. Any key that the model does not use is a mistake there."""
    found = find_models.candidates(table, options)
    known = [*own, "file", "gain", *HIGS, *dict.fromkeys(key for form in names.REQUIRED.values() for key in form)]
    unused = list(found[0].ignored) if found else [key for key in table if not names.is_own(key)]
    if unused and unused[0] in known:
        raise InputError(f"{unused[0]} does not belong with its other keys. Give it a block of its own.")
    if unused:
        raise unknown("key", str(unused[0]), known)
    if not table:
        raise InputError(f"It has no model for its other keys to apply to. A model is {names.FORMS}.")
    return build_plant.build(table, options)


def _picked(keys: Table, key: str) -> list[int] | None:
    return numbers.whole_list(keys[key], key) if key in keys else None


def _linear_table(keys: Table, plant: LoadedPlant, sample: Fraction) -> dict[str, Any]:
    """Returns the block as it was written, if the strict parser makes the same model of it, and else in full."""
    full = block_table(plant, keys)
    if not plant.warnings and keys.keys() <= full.keys() | {"D"}:
        with suppress(InputError):
            written = _texts(keys)
            if _meaning(written, sample) == _meaning(full, sample):
                return written
    return full


def _meaning(keys: Table, sample: Fraction) -> object:
    """Returns what the strict parser makes of a block, in a form that can be compared."""
    model, feedthrough = blocks.model_of(keys, sample)
    return (model.form, model.matrices, model.sample, feedthrough) if model else feedthrough


def block_table(plant: LoadedPlant, keys: Table) -> dict[str, Any]:
    """Returns the block with this model in full, under the format's own names, and with the model's delay added."""
    table = plant.model_table()
    if not plant.sample:
        table["discrete"] = True
    table |= _texts({key: keys[key] for key in keys if key in (*COMMON, *LINEAR)})
    if plant.delay:
        own = fields.number(table.get("delay", 0), "delay")
        table["delay"] = str(own + plant.delay if own >= 0 else own)  # The parser refuses a negative one.
    return table


def _misspelt_signals(diagram: Diagram, table: Table) -> Iterator[Doubt[Table]]:
    """Warns of an external signal whose name is close to a block's. If it is misspelt, it opens the loop."""
    plain, readers = {names.plain(name): name for name in diagram.blocks}, dict[str, str]()
    for name, keys in table["blocks"].items():
        for text in keys["input"] if isinstance(keys["input"], list) else [keys["input"]]:
            readers = {term.signal: name for term in sums.parse(text)} | readers
    for signal in diagram.external:
        typed = names.plain(signal)
        close = difflib.get_close_matches(typed, plain, 1, 0.7) or [n for n in plain if sorted(n) == sorted(typed)]
        if close:
            yield Doubt(
                f"block '{readers[signal]}' reads '{signal}', which no block makes, so it is external",
                f"Did you mean the block '{plain[close[0]]}'? "
                f'If not, list the external signals at the top: external = ["{signal}", …].',
            )


def _texts(keys: Table) -> dict[str, Any]:
    """Returns the keys with their numbers as text. A float in a parameter means the decimal that it prints as."""
    return {key: _text(value, key, typed=key in ("kh", "wh", "delay", "gain")) for key, value in keys.items()}


def _text(value: Any, what: str, *, typed: bool = False) -> Any:
    """Returns the value for JSON, with each number as text that is read as the same number."""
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
