"""What a verdict is about: a plant in feedback with a controller, or a diagram, which is brought into that form."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NoReturn

import flint

from higs.basics.errors import InputError
from higs.loops import balls
from higs.loops.balls import BallMatrix, ExactOrBalls
from higs.loops.models.composition import Composition, needs_balls
from higs.loops.models.controller import Controller
from higs.loops.models.diagram import Block, Diagram, listed
from higs.loops.models.plant import Enclosure, Plant
from higs.loops.models.wiring import Source, Wiring, single

SQUARINGS = 64  # A block decays if its state is shown to shrink within 2⁶⁴ steps.


@dataclass(frozen=True, eq=False)
class PlantLoop:
    """A plant in positive feedback with a controller."""

    plant: Plant
    controller: Controller
    irregular = None  # as for a `DiagramLoop`
    lingering = ()


@dataclass(frozen=True, eq=False)
class DiagramLoop:
    """The loop through a diagram's HIGS, with the external signals at zero. It is composed when first needed."""

    diagram: Diagram
    table: Mapping[str, Any]  # what the diagram was parsed from, for the certificate

    def __post_init__(self) -> None:
        if not self.diagram.elements:
            raise InputError(
                "No block has kh and wh, so there is no HIGS to certify. `higs simulate` runs a linear loop."
            )
        if complaints := open_elements(self.diagram):
            raise InputError(f"The {complaints[0]}")
        if not self.core.states:
            raise InputError(f"The loop through {listed(sorted(self._higs))} has no state.")

    def __getstate__(self) -> dict[str, Any]:
        """Returns the state to pickle, without what can be computed again."""
        return {"diagram": self.diagram, "table": self.table}

    @property
    def _higs(self) -> set[str]:
        return {name for name, _ in self.diagram.elements}

    @cached_property
    def core(self) -> Diagram:
        """The blocks on a path from a HIGS to a HIGS."""
        higs, upstream = self._higs, self.diagram.upstream
        feeding = {name for element in higs for name in upstream[element]}
        return self.diagram.only({name for name in feeding if upstream[name] & higs})

    @cached_property
    def _wiring(self) -> Wiring:
        return Wiring(self.core)

    @cached_property
    def irregular(self) -> str | None:
        """Why the loop is not a plant in feedback with elements of one kind, side by side. None if it is one."""
        elements = self.core.elements
        for wire in elements:
            for source in self._wiring.acting(wire):
                if source.kind == "free":
                    return f"the HIGS '{source.wire[0]}' feeds the HIGS '{wire[0]}' within one step, as a cascade"
        if len({element.name for element in elements.values()}) > 1:
            return f"the HIGS {listed(dict.fromkeys(name for name, _ in elements))} have different elements"
        return None

    @cached_property
    def lone_block(self) -> Block | None:
        """The one block with a state, if the composition would only be its model behind its delay.

        That is so if, by the wiring that the composition reads, its inputs are the outputs of the HIGS and nothing
        else at any time, and their inputs are its outputs. The theorem can then use the model before it is sampled.
        """
        stateful = [(name, block) for name, block in self.core.blocks.items() if block.model or block.delay]
        name, block = stateful[0]
        wires = list(self.core.elements)
        if len(stateful) > 1 or self.irregular or block.delay.denominator != 1 or not block.model:
            return None
        if block.feedthrough != flint.fmpq_mat(len(wires), len(wires)):
            return None
        for j, wire in enumerate(wires):
            if self._wiring.arriving((name, j)) != single(Source("free", wire)):
                return None
            if self._wiring.acting(wire) != single(Source("model", (name, j))):
                return None
        return block

    @cached_property
    def plant(self) -> Plant:
        """The plant that the HIGS see, from their outputs to their inputs."""
        if self.lone_block and self.lone_block.model:
            return self.lone_block.model
        if self.irregular or needs_balls(self.core):
            return ComposedPlant("diagram", {}, None, self.core.sample, core=self.core, irregular=self.irregular)
        A, B, C, _ = map(balls.expect_exact, Composition(self.core).system())
        return Plant("state space", {"A": A, "B": B, "C": C}, None, self.core.sample)

    @cached_property
    def controller(self) -> Controller:
        """The HIGS of the loop, as one controller.

        It names the first kind of element. If the elements differ, the loop is irregular, and its arguments cover
        both kinds or read each from the diagram.
        """
        kh, wh, names = zip(*self.core.elements.values(), strict=True)
        return Controller(kh, wh, int(self.lone_block.delay) if self.lone_block else 0, names[0])

    @cached_property
    def lingering(self) -> list[str]:
        """The blocks outside the loop whose state is not shown to decay. With one, the diagram is not called stable."""
        return not_decaying(self.diagram, [name for name in self.diagram.blocks if name not in self.core.blocks])


Loop = PlantLoop | DiagramLoop


@dataclass(frozen=True, eq=False)
class ComposedPlant(Plant):
    """A discrete-time plant that is known only by enclosures. An irregular one gives no (A, B, C) without its D."""

    core: Diagram = field(kw_only=True)
    irregular: str | None = field(kw_only=True)

    @property
    def states(self) -> int:
        return self.core.states

    @property
    def channels(self) -> int:
        return len(self.core.elements)

    @cached_property
    def is_small(self) -> bool:
        return False

    def realisation(self, lift: object = None) -> NoReturn:
        raise TypeError("A composed plant has no rational realisation.")

    def enclosure(self) -> Enclosure:
        if self.irregular:
            raise InputError(f"This argument does not apply, because {self.irregular}.")
        if flint.ctx.prec not in self._sampled:
            A, B, C, _ = self.with_feedthrough()
            self._sampled[flint.ctx.prec] = A, B, C
        return self._sampled[flint.ctx.prec]

    def with_feedthrough(self) -> list[BallMatrix]:
        """Returns A, B, C and D in balls, where the HIGS see Cx + D·s⁺."""
        return list(map(flint.arb_mat, Composition(self.core).system()))

    @cached_property
    def dc_gain(self) -> ExactOrBalls | None:
        with flint.ctx.workprec(balls.PRECISIONS[1]), suppress(ZeroDivisionError, InputError):
            A, B, C = self.enclosure()
            return C * (balls.eye(A, self.states) - A).solve(B)
        return None


def open_elements(diagram: Diagram) -> list[str]:
    """Returns a complaint about each HIGS that is in no cycle."""
    hint = f" No block makes {listed(diagram.external)}: check the spelling." if diagram.external else ""
    names = [name for name, block in diagram.blocks.items() if block.elements and name not in diagram.upstream[name]]
    return [f"HIGS '{name}' is in no cycle, so it closes no loop.{hint}" for name in names]


def not_decaying(diagram: Diagram, names: Sequence[str]) -> list[str]:
    """Returns those of the named linear blocks that are not shown to decay.

    Each cycle, and each other block, is tested alone.
    """
    upstream = diagram.only(names).upstream

    def cycle_through(a: str) -> tuple[str, ...]:
        return tuple(b for b in names if a == b or (a in upstream[b] and b in upstream[a]))

    groups = dict.fromkeys(map(cycle_through, names))
    return [name for group in groups if not _decays(diagram.only(group)) for name in group]


def _decays(group: Diagram) -> bool:
    """Returns True only if some power of the group's A has a norm below 1."""
    if not group.states:
        return True
    with flint.ctx.workprec(balls.PRECISIONS[1]):
        A = flint.arb_mat(Composition(group).system().A)
        for _ in range(SQUARINGS):
            if balls.ceiling(A) < 1:
                return True
            A = A * A
    return False
