"""Makes a diagram of the table in a loop file. It opens no file."""

import difflib
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import flint
import numpy as np

from higs import model
from higs.basics import cautions, numbers
from higs.basics.errors import InputError, unknown
from higs.loops import balls
from higs.loops.balls import Matrix
from higs.loops.diagrams import linear, sums
from higs.loops.diagrams.blocks import Block, Diagram, Element
from higs.loops.plants import building, delays, names, second_order, values
from higs.loops.plants.building import MAX_CHANNELS, Choice
from higs.loops.plants.models import Plant
from higs.loops.plants.tables import Table
from higs.loops.plants.time_base import SHORTEST

MAX_WIRES = 256  # of the blocks' outputs together, of their inputs, and of the external signals
KEYS = ("sample", "blocks", "external")
COMMON, HIGS, LINEAR = ("input", "delay"), ("kh", "wh", "element"), ("discrete", "method")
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
Fetch = Callable[[str, Any, Choice], Plant]  # from the key, its value and the time base
Inputs = list[list[sums.Term]]  # sums, one below the other


class Other(NamedTuple):
    """Another ordinary reading of a block."""

    reading: str
    remedy: str
    diagram: Diagram | None


@dataclass(frozen=True)
class LoopFile:
    diagram: Diagram
    table: dict[str, Any]  # as it was written, with numbers as text and the models of files in place
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    others: tuple[Other, ...]


class _Entry(NamedTuple):
    block: Block  # not yet wired
    table: dict[str, Any]
    plant: Plant | None = None  # as it was read, with its warnings
    elementwise: bool = False  # whether it takes the width of its input


def read(table: Table, fetch: Fetch | None) -> LoopFile:
    """`fetch` gives the model of a block with a `file` or a `system`. A certificate has none, and needs none."""
    _require_known(table, KEYS)
    if "sample" not in table:
        raise InputError("A loop needs its period in seconds, such as sample = 0.001, above the first block.")
    sample, given = numbers.typed(table["sample"], "sample"), table.get("blocks")
    if not SHORTEST < sample < 1 / SHORTEST:
        raise InputError("sample must be a positive number of seconds, between 1e-100 and 1e100.")
    if not isinstance(given, Mapping) or not 0 < len(given) <= MAX_WIRES:
        raise InputError(f"blocks must be a table from names to blocks, with 1 to {MAX_WIRES} of them.")
    entries, inputs, states = {}, {}, 0
    for name, keys in given.items():
        with blaming(f"Block '{name}'"):
            if not (isinstance(name, str) and re.fullmatch(sums.NAME, name)):
                raise InputError("A name is made of letters, digits and underscores, and starts with no digit.")
            if not isinstance(keys, Mapping):
                raise InputError("A block is a table, with an input.")
            entries[name], inputs[name] = _entry(keys, sample, fetch), _inputs(keys)
            _require_room(states := states + entries[name].block.model_states)
    diagram = _wired(sample, entries, inputs)
    written = {"sample": _text(table["sample"], typed=True), "blocks": {n: e.table for n, e in entries.items()}}
    warnings = list(_misspelt(diagram, inputs, table.get("external")))
    if "external" in table:
        written["external"] = list(table["external"])
    notes, others = [], []
    for name, entry in entries.items():
        for note in entry.plant.notes if entry.plant else ():
            said = f"block '{name}': {_reworded(note.removeprefix(cautions.LABEL))}"
            if note.startswith(cautions.LABEL):
                warnings.append(said)
            else:
                notes.append(f"In {said}")
        for doubt in entry.plant.doubts if entry.plant else ():
            other = None
            with suppress(InputError):
                if doubt.plant:
                    block = _timed(linear.block(doubt.plant, given[name].get("method"), sample), given[name])
                    other = _wired(sample, entries | {name: entry._replace(block=block)}, inputs)
            others.append(Other(f"{doubt.reading} in block '{name}'", doubt.remedy, other))
    return LoopFile(diagram, written, tuple(map(cautions.labelled, warnings)), tuple(notes), tuple(others))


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


def _require_known(keys: Table, known: Sequence[str]) -> None:
    for key in keys:
        if key not in known:
            raise unknown("key", str(key), known)


def _require_room(states: int) -> None:
    if states > values.MAX_STATES:
        raise InputError(f"With it and its delay the loop has more than the limit of {values.MAX_STATES} states.")


def _inputs(keys: Table) -> Inputs:
    given = keys.get("input")
    if given is None:
        raise InputError('It has no input. Give a sum of signals, such as input = "r - y".')
    stacked = isinstance(given, list | tuple) and 0 < len(given) <= MAX_WIRES
    return [sums.parse(text) for text in (given if stacked else [given])]


def _entry(keys: Table, sample: Fraction, fetch: Fetch | None) -> _Entry:
    if "sample" in keys:
        raise InputError("A loop has one period. Give sample once, above the first block.")
    if "kh" in keys or "wh" in keys:
        _require_known(keys, (*COMMON, *HIGS))
        entry = _Entry(_higs(keys), _texts(keys))
    elif set(keys) <= {*COMMON, "gain", "discrete"}:
        gain = _gain(keys.get("gain", 1))
        entry = _Entry(Block("static", gain), _texts(keys), elementwise=values.size(gain) == "1×1")
    else:
        entry = _linear(keys, sample, fetch)
    return entry._replace(block=_timed(entry.block, keys))


def _gain(given: Any) -> Matrix:
    """A float is a parameter here, and means the decimal that it prints as."""
    if not values.matrix(given, "gain").entries() or np.ndim(given) == 1 < len(given):
        raise InputError("Give gain as a number, or a list of rows. A flat list could be a row or a column.")
    return values.matrix(_text(given, typed=True), "gain")


def _higs(keys: Table) -> Block:
    if not ("kh" in keys and "wh" in keys):
        raise InputError("A HIGS needs both kh and wh.")
    kh, wh = (numbers.typed_list(keys[key], key) for key in ("kh", "wh"))
    if any("," in keys[key] if isinstance(keys[key], str) else np.ndim(keys[key]) > 1 for key in ("kh", "wh")):
        raise InputError("Write kh and wh with a decimal point, and those of several channels as a list.")
    if not 0 < len(kh) <= MAX_CHANNELS or len(wh) not in (1, len(kh)):
        raise InputError(f"Give one kh for each of at most {MAX_CHANNELS} channels; and one wh, or one for each.")
    if min(kh) <= 0 or min(wh) < 0:
        raise InputError("A HIGS has kh > 0 and wh ≥ 0. For negative feedback, put a minus sign in an input.")
    name = keys.get("element", "higs")
    if not isinstance(name, str) or name not in model.ELEMENTS:
        raise unknown("element", str(name), model.ELEMENTS)
    elements = tuple(Element(k, w, name) for k, w in zip(kh, wh * len(kh), strict=False))
    return Block("higs", balls.eye(flint.fmpq_mat(0, 0), len(kh)), elements=elements)


def _linear(keys: Table, sample: Fraction, fetch: Fetch | None) -> _Entry:
    method, own = keys.get("method"), (*COMMON, *LINEAR, *PICKS)
    if "method" in keys and not (isinstance(method, str) and method in linear.METHODS):
        raise unknown("method", str(method), linear.METHODS)
    picks: dict[str, Any] = {key: _picked(keys, key) for key in PICKS}
    choice = Choice(sample, keys.get("discrete") is True, **picks, block=True, symmetrise=fetch is not None)
    if source := next((key for key in ("file", "system") if key in keys), None):
        _require_known(keys, (*own, source, "model"))
        if not isinstance(keys.get("model", ""), str):
            raise InputError("model is the name of one of the file's models, in quotes.")
        if fetch is None:
            raise InputError(f"A certificate holds its models itself, and has no {source}.")
        plant = fetch(source, keys[source], replace(choice, model=keys.get("model")))
    else:
        inline = {key: value for key, value in keys.items() if key not in own}
        found = building.candidates(inline, choice)
        known = [*own, "file", "gain", *HIGS, *dict.fromkeys(key for form in names.REQUIRED.values() for key in form)]
        for key in found[0].spare if found else [key for key in inline if not names.is_own(key)]:
            if key in known:
                raise InputError(f"{key} does not belong with its other keys. Give it a block of its own.")
            raise unknown("key", str(key), known)
        if not inline:
            raise InputError(f"It has no model for its other keys to apply to. A model is {names.FORMS}.")
        plant = building.build(inline, choice)
    if source or second_order.was_symmetrised(plant):
        table = linear.to_table(plant) | _texts({key: keys[key] for key in keys if key in (*COMMON, *LINEAR)})
    else:
        table = _texts(keys)
    if lag := delays.apart(plant)[1]:
        table["delay"] = str(numbers.typed(keys.get("delay", 0), "delay") + lag)
    return _Entry(linear.block(plant, method, sample), table, plant)


def _picked(keys: Table, key: str) -> list[int] | None:
    picked = numbers.typed_list(keys[key], key) if key in keys else None
    if picked and any(number.denominator != 1 for number in picked):
        raise InputError(f"{key} takes whole numbers, such as 1 or [1, 2].")
    return None if picked is None else list(map(int, picked))


def _timed(block: Block, keys: Table) -> Block:
    """The block with its delay added to its model's, and with what `discrete` says of it."""
    delay, discrete = numbers.typed(keys.get("delay", 0), "delay"), keys.get("discrete")
    if "discrete" in keys and not isinstance(discrete, bool):
        raise InputError("discrete is true or false, without quotes.")
    if not 0 <= delay <= values.MAX_STATES:
        raise InputError(f"delay is in samples, from 0 to the limit of {values.MAX_STATES} states.")
    delay += block.delay
    kind = "digital" if block.kind == "static" and (discrete or delay) else block.kind
    if kind != "physical" and delay.denominator != 1:
        raise InputError(
            f"It is digital, so its delay is a whole number of samples, and not {numbers.decimal(delay)}. "
            "Put a fraction of a sample on the physical block."
        )
    if kind == "digital" and discrete is False and "method" not in keys:
        raise InputError("discrete = false contradicts its dt, or its delay: a gain with a delay is digital.")
    return replace(block, kind=kind, delay=delay, declared=block.declared or discrete is not None)


def _wired(sample: Fraction, entries: Mapping[str, _Entry], inputs: Mapping[str, Inputs]) -> Diagram:
    widths, blocks, states = _widths(entries, inputs), {}, 0
    external = {name: width for name, width in widths.items() if name not in entries}
    taken = sum(sums.width(terms, widths) for each in inputs.values() for terms in each)
    if max(sum(widths[name] for name in entries), sum(external.values()), taken) > MAX_WIRES:
        widest = max(widths, key=widths.__getitem__)
        raise InputError(
            f"The signals have more than the limit of {MAX_WIRES} entries in all. The widest is '{widest}'."
        )
    for name, entry in entries.items():
        with blaming(f"Block '{name}'"):
            rows, gain = (
                tuple(row for terms in inputs[name] for row in sums.entries(terms, widths)),
                entry.block.feedthrough,
            )
            if entry.elementwise:
                gain = balls.eye(gain, widths[name]) * gain[0, 0]
            if len(rows) != gain.ncols():
                raise InputError(
                    f"It takes an input of width {gain.ncols()}, but is given one of width {len(rows)}. "
                    'Pick one entry of a signal as in y[1], or stack several as in input = ["u", "d"].'
                )
            blocks[name] = replace(entry.block, feedthrough=gain, inputs=rows)
            _require_room(states := states + blocks[name].model_states + sum(blocks[name].lines))
    diagram = Diagram(sample, blocks, external)
    if len(diagram.elements) > MAX_CHANNELS:
        raise InputError(f"With block '{list(diagram.elements)[-1][0]}' there are more than {MAX_CHANNELS} HIGS.")
    diagram.require_one_meaning()
    return diagram


def _widths(entries: Mapping[str, _Entry], inputs: Mapping[str, Inputs]) -> dict[str, int]:
    """A scalar gain is as wide as its input, and an external signal as wide as what it is added to or drives."""
    widths = {name: entry.block.width for name, entry in entries.items() if not entry.elementwise}
    waiting = [name for name in entries if name not in widths]
    while waiting:
        found = {name: [sums.width(terms, widths) for terms in inputs[name]] for name in waiting}
        name = next((name for test in (all, any) for name in waiting if test(found[name])), waiting[0])
        widths[name] = sum(width or 1 for width in found[name])
        waiting.remove(name)
    for name, stacked in inputs.items():
        whole = entries[name].block.feedthrough.ncols()
        for terms in stacked:
            for _, signal, entry in terms:
                if signal not in entries:
                    wanted = sums.width(terms, widths) or (whole if len(stacked) == 1 else 1)
                    widths[signal] = max(widths.get(signal, 1), entry or wanted)
    return widths


def _misspelt(diagram: Diagram, inputs: Mapping[str, Inputs], declared: Any) -> Iterator[str]:
    """A misspelt name is an external signal, and opens the loop. Listing the external signals makes it an error."""
    if declared is not None and not (isinstance(declared, list | tuple) and all(isinstance(s, str) for s in declared)):
        raise InputError('external is a list of names, such as ["r", "d"].')
    for signal in declared or ():
        if signal not in diagram.external:
            raise InputError(f"external lists '{signal}', which is a block, or which no block reads.")
    plain = {names.plain(name): name for name in diagram.blocks}
    for signal in diagram.external:
        reader = next(name for name in inputs if any(t.signal == signal for terms in inputs[name] for t in terms))
        if declared is not None and signal not in declared:
            raise InputError(f"Block '{reader}': {unknown('signal', signal, [*diagram.blocks, *declared])}")
        typed = names.plain(signal)
        close = difflib.get_close_matches(typed, plain, 1, 0.7) or [n for n in plain if sorted(n) == sorted(typed)]
        if close and declared is None:
            yield (
                f"block '{reader}' reads '{signal}', which no block makes, so it is external. Did you mean the block "
                f"'{plain[close[0]]}'? If not, list the external signals at the top: external = [\"{signal}\", …]."
            )


def _texts(keys: Table) -> dict[str, Any]:
    typed = ("kh", "wh", "delay", *(() if names.MODE[0] in map(str.lower, keys) else ("gain",)))
    return {key: _text(value, typed=key in typed) for key, value in keys.items()}


def _text(value: Any, *, typed: bool = False) -> Any:
    """The value for JSON, with each number as text that is read as the same number."""
    value = value.toarray() if hasattr(value, "toarray") else value
    if isinstance(value, np.ndarray) and value.dtype.names:
        value = {name: value[name] for name in value.dtype.names}
    if getattr(value, "shape", ()):
        value = list(np.asarray(value))
    elif isinstance(value, np.ndarray | np.generic) and value.dtype.kind != "f":  # A float32 keeps its width.
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _text(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_text(each, typed=typed) for each in value]
    if value is None or isinstance(value, str | bool):
        return value
    read = numbers.typed if typed and not isinstance(value, complex) else values.number
    number = read(value, "An entry")
    return repr(float(value)) if typed and isinstance(value, float) else str(number)
