"""Parses a block diagram: its period, its blocks, and the sums that wire them."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from higs.basics.errors import InputError, unknown
from higs.loops import balls
from higs.loops.models.diagram import Block, Diagram
from higs.loops.models.loop import DiagramLoop
from higs.loops.models.plant import MAX_CHANNELS, MAX_STATES
from higs.loops.parsing import blocks, fields, plants, sums
from higs.loops.parsing.fields import Table

MAX_WIRES = 256  # of the blocks' outputs together, of their inputs, and of the external signals


class _Unwired(NamedTuple):
    block: Block
    inputs: list[list[sums.Term]]  # sums, one below the other
    elementwise: bool  # whether it is a scalar gain, which takes the width of its input


def loop(table: Table) -> DiagramLoop:
    """Parses a diagram, and returns the loop through its HIGS."""
    return DiagramLoop(diagram(table), table)


def diagram(table: Table) -> Diagram:
    """Parses a diagram's table, and wires its blocks."""
    require_outline(table)
    sample = plants.period(table["sample"], "sample")
    unwired, states = {}, 0
    for name, keys in table["blocks"].items():
        with blaming(f"Block '{name}'"):
            require_block(name, keys)
            block = blocks.block(keys, sample)
            elementwise = blocks.is_gain(keys) and len(block.feedthrough.entries()) == 1
            unwired[name] = _Unwired(block, _inputs(keys), elementwise)
            states += block.model_states
            require_room(states)
    wired = _wired(sample, unwired)
    if "external" in table:
        _require_external(wired, unwired, table["external"])
    return wired


def require_outline(table: Table) -> None:
    """Refuses a diagram that lacks its period or its blocks, or has an unknown key."""
    fields.require_known(table, ("sample", "blocks", "external"))
    if "sample" not in table:
        raise InputError("A loop needs its period in seconds, such as sample = 0.001, above the first block.")
    if not isinstance(table.get("blocks"), Mapping) or not 0 < len(table["blocks"]) <= MAX_WIRES:
        raise InputError(f"blocks must be a table from names to blocks, with 1 to {MAX_WIRES} of them.")


def require_block(name: Any, keys: Any) -> None:
    """Refuses a block that has a bad name, is no table, or has a period of its own."""
    if not (isinstance(name, str) and re.fullmatch(sums.NAME, name)):
        raise InputError("A name is made of letters, digits and underscores, and starts with no digit.")
    if not isinstance(keys, Mapping):
        raise InputError("A block is a table, with an input.")
    if "sample" in keys:
        raise InputError("A loop has one period. Give sample once, above the first block.")


def require_room(states: int) -> None:
    """Refuses a diagram with more states than the limit."""
    if states > MAX_STATES:
        raise InputError(f"With it and its delay the loop has more than the limit of {MAX_STATES} states.")


@contextmanager
def blaming(place: str, reworded: Callable[[str], str] = str) -> Iterator[None]:
    """Puts the place before the message of any `InputError`, after passing that message through `reworded`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {reworded(str(error))}") from None


def _inputs(keys: Table) -> list[list[sums.Term]]:
    given = keys.get("input")
    if given is None:
        raise InputError('It has no input. Give a sum of signals, such as input = "r - y".')
    if isinstance(given, list) and 0 < len(given) <= MAX_WIRES:
        return [sums.parse(text) for text in given]
    return [sums.parse(given)]


def _wired(sample: Fraction, unwired: Mapping[str, _Unwired]) -> Diagram:
    """Returns the diagram with each block's input resolved entry by entry, once the widths agree."""
    widths, wired, states = _widths(unwired), {}, 0
    external = {name: width for name, width in widths.items() if name not in unwired}
    taken = sum(sums.width(terms, widths) for pending in unwired.values() for terms in pending.inputs)
    if max(sum(widths[name] for name in unwired), sum(external.values()), taken) > MAX_WIRES:
        widest = max(widths, key=widths.__getitem__)
        raise InputError(
            f"The signals have more than the limit of {MAX_WIRES} entries in all. The widest is '{widest}'."
        )
    for name, (block, inputs, elementwise) in unwired.items():
        with blaming(f"Block '{name}'"):
            rows = tuple(row for terms in inputs for row in sums.entries(terms, widths))
            gain = block.feedthrough
            if elementwise:
                gain = balls.eye(gain, widths[name]) * gain[0, 0]
            if len(rows) != gain.ncols():
                raise InputError(
                    f"It takes an input of width {gain.ncols()}, but is given one of width {len(rows)}. "
                    'Pick one entry of a signal as in y[1], or stack several as in input = ["u", "d"].'
                )
            wired[name] = replace(block, feedthrough=gain, inputs=rows)
            states += block.model_states + sum(wired[name].lines)
            require_room(states)
    result = Diagram(sample, wired, external)
    if len(result.elements) > MAX_CHANNELS:
        raise InputError(f"With block '{list(result.elements)[-1][0]}' there are more than {MAX_CHANNELS} HIGS.")
    result.require_one_meaning()
    return result


def _widths(unwired: Mapping[str, _Unwired]) -> dict[str, int]:
    """Returns the width of every signal.

    A scalar gain is as wide as its input, and an external signal as wide as what it is added to or drives.
    """
    widths = {name: pending.block.width for name, pending in unwired.items() if not pending.elementwise}
    waiting = [name for name in unwired if name not in widths]

    def input_widths(name: str) -> list[int]:
        return [sums.width(terms, widths) for terms in unwired[name].inputs]

    def best_known() -> str:
        """Returns a gain whose inputs all have a width, or else one of which any has, or else the first."""
        for test in (all, any):
            for name in waiting:
                if test(input_widths(name)):
                    return name
        return waiting[0]

    while waiting:
        name = best_known()
        widths[name] = sum(width or 1 for width in input_widths(name))
        waiting.remove(name)
    for block, stacked, _ in unwired.values():
        whole = block.feedthrough.ncols() if len(stacked) == 1 else 1
        for terms in stacked:
            for _, signal, entry in terms:
                if signal not in unwired:
                    widths[signal] = max(widths.get(signal, 1), entry or sums.width(terms, widths) or whole)
    return widths


def _require_external(wired: Diagram, unwired: Mapping[str, _Unwired], declared: Any) -> None:
    """Refuses a list of external signals that is not exactly those of the diagram."""
    if not (isinstance(declared, list) and all(isinstance(signal, str) for signal in declared)):
        raise InputError('external is a list of names, such as ["r", "d"].')
    for signal in declared:
        if signal not in wired.external:
            raise InputError(f"external lists '{signal}', which is a block, or which no block reads.")
    for name, pending in unwired.items():
        for signal in (term.signal for terms in pending.inputs for term in terms):
            if signal not in wired.blocks and signal not in declared:
                raise InputError(f"Block '{name}': {unknown('signal', signal, [*wired.blocks, *declared])}")
