"""The part of a diagram between an external signal and a sum of signals, as a loop whose state holds both."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import flint

from higs.loops.models.controller import Controller
from higs.loops.models.diagram import Block, Diagram, Element, State, Sum, Wire
from higs.loops.models.loop import ComposedPlant
from higs.loops.models.plant import Plant

SOURCE, TARGET, IDLE = "(from)", "(to)", "(idle)"  # No block of a file can have these names.


@dataclass(frozen=True, eq=False)
class GainPath:
    """The loop from the wire `source` to the sum `target`, with every other external signal at zero.

    One entry of its state z holds the present input w, and a step puts the next input there. Another holds the
    output y of the step before. So z⁺ = Fz + EΔ + G·w⁺, and y is an entry of Fz + EΔ.
    """

    whole: Diagram
    source: Wire
    target: Sum

    @cached_property
    def diagram(self) -> Diagram:
        """The blocks on a path from the source to the target. From rest, the others stay at zero or go unseen.

        If none of them is a HIGS, it gets one that is wired to nothing, so that it is still a loop.
        """
        blocks = {name: replace(b, inputs=tuple(map(self._fed, b.inputs))) for name, b in self.whole.blocks.items()}
        blocks |= {SOURCE: _register({}), TARGET: _register(self._fed(self.target))}
        joined = Diagram(self.whole.sample, blocks, {})
        between = {name for name in joined.upstream[TARGET] if SOURCE in joined.upstream[name]}
        path = joined.only({SOURCE, TARGET, *between})
        idle = Block("higs", flint.fmpq_mat([[1]]), elements=(Element(Fraction(1), Fraction(1), "higs"),), inputs=({},))
        return path if path.elements else replace(path, blocks={**path.blocks, IDLE: idle})

    def _fed(self, terms: Sum) -> Sum:
        return {(SOURCE, 0) if wire == self.source else wire: factor for wire, factor in terms.items()}

    @cached_property
    def plant(self) -> ComposedPlant:
        """The linear part, from the outputs of the HIGS to their inputs."""
        return ComposedPlant("diagram", {}, None, self.whole.sample, core=self.diagram, irregular="it has an input")

    @cached_property
    def controller(self) -> Controller:
        """The gains of the HIGS. Each one's kind of element is read from the diagram."""
        kh, wh, names = zip(*self.diagram.elements.values(), strict=True)
        return Controller(kh, wh, 0, names[0])

    @property
    def input_position(self) -> int:
        """The entry of z that holds w."""
        return self.diagram.layout.index(State(SOURCE, 0))

    @property
    def output_position(self) -> int:
        """The entry of z that holds the last step's y. Nothing depends on it."""
        return self.diagram.layout.index(State(TARGET, 0))


def _register(terms: Sum) -> Block:
    """Returns the digital block whose one state is the value that the sum had a step ago."""
    zero, one = flint.fmpq_mat([[0]]), flint.fmpq_mat([[1]])
    return Block("digital", zero, Plant("state space", {"A": zero, "B": one, "C": one}, None), inputs=(terms,))
