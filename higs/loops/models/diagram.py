"""What a block diagram is, and which diagrams have one meaning."""

import graphlib
import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal, NamedTuple

from higs.basics.errors import InputError
from higs.loops.balls import ExactMatrix
from higs.loops.models.plant import Plant

Wire = tuple[str, int]  # one entry of a signal, counted from 0
Sum = Mapping[Wire, Fraction]  # no factor is zero
Kind = Literal["physical", "static", "digital", "higs"]  # A static block has no state, no delay and no sampler.


class State(NamedTuple):
    """One state of a block's model or, with an age, the value that one of its inputs had so many steps ago."""

    block: str
    position: int  # among the model's states, or among the block's inputs
    age: int = 0


class Element(NamedTuple):
    """One channel of a HIGS block: its k_h, its ω_h, and its name in `higs.model.ELEMENTS`."""

    kh: Fraction
    wh: Fraction
    name: str


@dataclass(frozen=True)
class Block:
    """One block of a diagram.

    Unless it is a HIGS, its output is `model` plus `feedthrough`, applied to the input `delay` samples late.
    """

    kind: Kind
    feedthrough: ExactMatrix  # For a HIGS it is the identity, and says only what depends on what.
    model: Plant | None = None
    delay: Fraction = Fraction(0)
    elements: tuple[Element, ...] = ()
    inputs: tuple[Sum, ...] = ()
    declared: bool = False  # whether the file says `discrete = true` or `discrete = false`
    given: Plant | None = None  # the model as the file gives it, before any method has made it digital

    @property
    def width(self) -> int:
        """The number of its outputs."""
        return self.feedthrough.nrows()

    @property
    def is_continuous(self) -> bool:
        """Whether it acts between the sample instants too."""
        return self.kind in ("physical", "static")

    @property
    def model_states(self) -> int:
        """The number of its states, without those of its delay."""
        return self.model.states if self.model else 0

    @property
    def lag(self) -> Fraction:
        """The part of its delay that is less than a sample."""
        return self.delay % 1

    @property
    def lines(self) -> list[int]:
        """How many past values of each input are kept. An input that is always zero needs none."""
        return [math.ceil(self.delay) if terms else 0 for terms in self.inputs]


@dataclass(frozen=True)
class Diagram:
    """Named blocks that are wired by sums, and share one sample period."""

    sample: Fraction
    blocks: Mapping[str, Block]
    external: Mapping[str, int]  # the width of each signal that no block makes

    @property
    def states(self) -> int:
        """The number of linear states: those of the models and of the delays."""
        return sum(block.model_states + sum(block.lines) for block in self.blocks.values())

    @cached_property
    def layout(self) -> list[State]:
        """The order of the states: those of the models, and then the delayed inputs, each input's newest first.

        In each of the two groups the physical blocks come first, and then the others, in the file's order.
        """
        ordered = sorted(self.blocks.items(), key=lambda item: item[1].kind != "physical")
        models = [State(name, j) for name, block in ordered for j in range(block.model_states)]
        delayed = [
            State(name, j, age)
            for name, block in ordered
            for j, length in enumerate(block.lines)
            for age in range(1, length + 1)
        ]
        return models + delayed

    @property
    def elements(self) -> dict[Wire, Element]:
        """Each channel of each HIGS, by its output."""
        return {(name, j): element for name, block in self.blocks.items() for j, element in enumerate(block.elements)}

    @property
    def external_wires(self) -> list[Wire]:
        """Each entry of each external signal."""
        return [(name, j) for name, width in self.external.items() for j in range(width)]

    @cached_property
    def sources(self) -> dict[str, list[str]]:
        """For each block, the blocks that its input names."""
        return {
            name: list(dict.fromkeys(signal for terms in block.inputs for signal, _ in terms if signal in self.blocks))
            for name, block in self.blocks.items()
        }

    @cached_property
    def upstream(self) -> dict[str, set[str]]:
        """For each block, those with a path to it. A block in a cycle is upstream of itself."""
        return {name: self._behind(name, self.blocks) for name in self.blocks}

    def _behind(self, name: str, through: Collection[str]) -> set[str]:
        """Returns the blocks that have a path to `name` which passes only through the blocks `through`."""
        found, waiting = set(), [name]
        while waiting:
            for source in self.sources[waiting.pop()]:
                if source not in found and source in through:
                    waiting.append(source)
                found.add(source)
        return found

    def only(self, names: Collection[str]) -> "Diagram":
        """Returns the diagram of the named blocks, with every other signal at zero."""

        def kept(terms: Sum) -> Sum:
            return {wire: factor for wire, factor in terms.items() if wire[0] in names}

        blocks = {
            name: replace(block, inputs=tuple(map(kept, block.inputs)))
            for name, block in self.blocks.items()
            if name in names
        }
        return Diagram(self.sample, blocks, {})

    def order(self) -> list[Wire]:
        """Returns the blocks' outputs, each after all those that it depends on within one step."""
        needs: dict[Wire, list[Wire]] = {}
        for name, block in self.blocks.items():
            for i, row in enumerate(block.feedthrough.tolist()):
                needs[name, i] = []
                for gain, terms in zip(row, block.inputs, strict=True):
                    if gain and not block.delay:
                        needs[name, i].extend(terms)
        try:
            return [wire for wire in graphlib.TopologicalSorter(needs).static_order() if wire in needs]
        except graphlib.CycleError as error:
            raise InputError(
                f"The cycle {' → '.join(name for name, _ in error.args[1])} is algebraic: each block in it passes "
                "its input straight on, as a HIGS does. Give one of them a delay, or take out a feedthrough."
            ) from None

    def require_one_meaning(self) -> None:
        """Refuses a diagram that has no meaning, or that could be meant in two ways.

        Physical blocks are joined before they are sampled. That may be impossible, or not what the user intends.
        """
        self.order()
        physical = [name for name, block in self.blocks.items() if block.kind == "physical"]
        static = [name for name, block in self.blocks.items() if block.kind == "static"]
        # A gain with a delay is digital. Unless the file says so, it could be meant as a transport delay.
        delays = [n for n, b in self.blocks.items() if b.kind == "digital" and not (b.model or b.declared)]
        for name in physical:
            feeding = self._behind(name, static)
            delayed = [other for other in delays if other in feeding]
            if self.blocks[name].delay:
                delayed.append(name)
            for late in delayed:
                if first := [other for other in physical if other in self._behind(late, static + delays)]:
                    raise InputError(
                        f"The delay of block '{late}' lies between the physical blocks '{first[0]}' and '{name}', "
                        "which must be joined before they are sampled. Move it to the first physical block of the "
                        "series or, if the signal is sampled there, to a block with discrete = true. "
                        f"If '{first[0]}' is a digital filter, give it a method."
                    )
        behind = {name: self._behind(name, physical + static) for name in physical + static}
        for name in physical:
            cycle = [other for other in behind if other in behind[name] and name in behind[other]]
            if cycle and not any(self.blocks[other].declared for other in cycle):
                raise InputError(
                    f"The feedback through {listed(cycle)} has no digital block in it, so it could be physical or "
                    f"sampled. If it is physical, give '{name}' discrete = false. If it is sampled, pass it through "
                    "a block with discrete = true, or give a filter its method."
                )


def listed(names: Iterable[str]) -> str:
    """Returns the names in quotes, as in 'a', 'b' and 'c'."""
    *others, last = (f"'{name}'" for name in names)
    return f"{', '.join(others)} and {last}" if others else last
