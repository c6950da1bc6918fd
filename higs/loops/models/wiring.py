"""Resolves a diagram's gains, sums and feedthroughs exactly, so that every signal is a sum of a few sources.

Between two sample instants a physical signal keeps moving, and a sampled copy of it does not. The two are different
sources here, so they never cancel, even where they are equal at every instant.
"""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

import flint

from higs.loops import balls
from higs.loops.models.diagram import Diagram, Wire


class Source(NamedTuple):
    """One of the values that signals are sums of.

    `model` is an entry of a block's Cx, `past` an old value of one of its inputs, and `free` is set from outside.
    The free signals are the outputs of the HIGS and the external ones. A source that is not `moving` is held for the
    whole period. A moving `past` is behind a fraction of a sample: it changes to the next value within the period.
    """

    kind: Literal["model", "past", "free"]
    wire: Wire
    age: int = 0
    moving: bool = False


Signal = dict[Source, flint.fmpq]  # No factor is zero.


class Wiring:
    """The inputs and outputs of a diagram's blocks, each as a sum of sources."""

    def __init__(self, diagram: Diagram) -> None:
        self._blocks = diagram.blocks
        self.outputs: dict[Wire, Signal] = {wire: single(Source("free", wire)) for wire in diagram.external_wires}
        self._arriving: dict[Wire, Signal] = {}
        for wire in diagram.order():
            self.outputs[wire] = self._output(wire)

    def arriving(self, wire: Wire) -> Signal:
        """Returns one input of a block, before its delay.

        Unless the block is continuous and has none, it is sampled.
        """
        if wire not in self._arriving:
            name, position = wire
            block = self._blocks[name]
            terms = block.inputs[position].items()
            signal = total((balls.rational(factor), self.outputs[source]) for source, factor in terms)
            self._arriving[wire] = signal if block.is_continuous and not block.delay else sampled(signal)
        return self._arriving[wire]

    def acting(self, wire: Wire) -> Signal:
        """Returns one input of a block, after its delay."""
        name, position = wire
        block = self._blocks[name]
        if not block.lines[position]:
            return self.arriving(wire)
        return single(Source("past", wire, math.ceil(block.delay), moving=block.delay.denominator != 1))

    def following(self, past: Source) -> Signal:
        """Returns the value that a moving `past` changes to."""
        return self.arriving(past.wire) if past.age == 1 else single(Source("past", past.wire, past.age - 1))

    def _output(self, wire: Wire) -> Signal:
        name, row = wire
        block = self._blocks[name]
        if block.elements:
            return single(Source("free", wire))
        gains = [block.feedthrough[row, j] for j in range(len(block.inputs))]
        terms: list[tuple[flint.fmpq | int, Signal]] = [
            (gain, self.acting((name, j))) for j, gain in enumerate(gains) if gain
        ]
        if block.model:
            terms.append((1, single(Source("model", wire, moving=block.kind == "physical"))))
        return total(terms)


def single(source: Source) -> Signal:
    """Returns the signal that is just this source."""
    return {source: flint.fmpq(1)}


def total(terms: Iterable[tuple[flint.fmpq | int, Signal]]) -> Signal:
    """Returns the sum of the signals, each times its weight."""
    result: Signal = {}
    for weight, signal in terms:
        for source, factor in signal.items():
            result[source] = result.get(source, 0) + weight * factor
    return {source: factor for source, factor in result.items() if factor}


def sampled(signal: Signal) -> Signal:
    """Returns the signal's value at the start of the period, held."""
    return total((factor, single(source._replace(moving=False))) for source, factor in signal.items())
