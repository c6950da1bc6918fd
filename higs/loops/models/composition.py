"""Samples a diagram's linear blocks and connects them: exactly, or in balls if one of them is physical.

The gains and sums are gone by now, in `wiring`, so the matrices here are no larger than the states and their inputs.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import flint

from higs.loops import balls, deadline, rational_limits
from higs.loops.balls import BallMatrix, ExactMatrix, ExactOrBalls
from higs.loops.models.diagram import Diagram, State
from higs.loops.models.plant import Plant, zero_order_hold
from higs.loops.models.wiring import Signal, Source, Wiring, sampled, total


class System(NamedTuple):
    """The linear part of a diagram: x⁺ = Ax + Bw, and the inputs of the HIGS are Cx + Dw.

    x is in the order of `Diagram.layout`. w holds the outputs of the HIGS, which are their next states, and then the
    external signals.
    """

    A: ExactOrBalls
    B: ExactOrBalls
    C: ExactOrBalls
    D: ExactMatrix


class Contribution(NamedTuple):
    """What one step adds to the states from number `first` on: `gain` times the held `signals`."""

    first: int
    gain: ExactOrBalls
    signals: Sequence[Signal]


def needs_balls(diagram: Diagram) -> bool:
    """Says whether the diagram must be composed in balls.

    Sampling gives irrational numbers, and exact products of many unrelated fractions would not fit in memory.
    """
    return any(
        block.kind == "physical" or (block.model and not rational_limits.are_compact(*block.model.matrices.values()))
        for block in diagram.blocks.values()
    )


class Composition:
    """One diagram's matrices, with any balls at the precision that is in force when this is made and used."""

    _exact = flint.fmpq_mat  # holds the wiring's factors

    def __init__(self, diagram: Diagram) -> None:
        self.diagram, self.wiring = diagram, Wiring(diagram)
        self._index = {state: j for j, state in enumerate(diagram.layout)}
        self._free = [*diagram.elements, *diagram.external_wires]
        self._models = {name: self._realised(block.model) for name, block in diagram.blocks.items() if block.model}
        self._physical = [name for name in self._models if diagram.blocks[name].kind == "physical"]

    @cached_property
    def _lift(self) -> Callable[[ExactMatrix], ExactOrBalls]:
        return flint.arb_mat if needs_balls(self.diagram) else flint.fmpq_mat

    def _realised(self, model: Plant) -> tuple[ExactOrBalls, ExactOrBalls, ExactOrBalls]:
        return model.enclosure() if model.sample else model.realisation(self._lift)

    def system(self) -> System:
        """Returns the matrices of one step of the whole diagram."""
        size = len(self._index)
        A, B = self._zeros(size, size), self._zeros(size, len(self._free))
        contributions = [*self._step_physical(A), *self._step_digital(A), *self._step_delays(A)]
        if contributions:
            signals = [signal for contribution in contributions for signal in contribution.signals]
            gains, column = self._zeros(size, len(signals)), 0
            for contribution in contributions:
                _put(gains, contribution.first, column, contribution.gain)
                column += len(contribution.signals)
            on_state, on_free = self.read(signals)
            deadline.look(size)
            A, B = A + gains * on_state, gains * self._lift(on_free)
        return System(A, B, *self.read([self.wiring.acting(wire) for wire in self.diagram.elements]))

    def read(self, signals: Sequence[Signal]) -> tuple[ExactOrBalls, ExactMatrix]:
        """Returns the signals at a sample instant, as a matrix on x and an exact matrix on w."""
        signals = list(map(sampled, signals))
        stored = list(dict.fromkeys(source for signal in signals for source in signal if source.kind != "free"))
        rows = self._zeros(len(stored), len(self._index))
        for row, source in enumerate(stored):
            name, position = source.wire
            if source.kind == "past":
                rows[row, self._index[State(name, position, source.age)]] = 1
            else:
                C = self._models[name][2]
                for j in range(C.ncols()):
                    entry: balls.Entry = C[position, j]
                    rows[row, self._index[State(name, j)]] = entry
        free = [Source("free", wire) for wire in self._free]
        return self._lift(self._factors(signals, stored)) * rows, self._factors(signals, free)

    @cached_property
    def physical(self) -> tuple[ExactOrBalls, ExactOrBalls]:
        """A and B of the physical blocks in continuous time, joined by what moves between them."""
        size = sum(self._models[name][0].nrows() for name in self._physical)
        inputs = self._physical_inputs
        outputs = [
            Source("model", (name, j), moving=True)
            for name in self._physical
            for j in range(self.diagram.blocks[name].width)
        ]
        A, B, C = self._zeros(size, size), self._zeros(size, len(inputs)), self._zeros(len(outputs), size)
        row = column = 0
        for name in self._physical:
            first = self._index[State(name, 0)]
            own_A, own_B, own_C = self._models[name]
            _put(A, first, first, own_A)
            _put(B, first, column, own_B)
            _put(C, row, first, own_C)
            row, column = row + own_C.nrows(), column + own_B.ncols()
        return A + B * (self._lift(self._factors(inputs, outputs)) * C), B

    @cached_property
    def _physical_inputs(self) -> list[Signal]:
        return [signal for name in self._physical for signal in self._inputs(name)]

    def _inputs(self, name: str) -> list[Signal]:
        return [self.wiring.acting((name, j)) for j in range(len(self.diagram.blocks[name].inputs))]

    def _step_physical(self, A: ExactOrBalls) -> Iterator[Contribution]:
        """Puts the physical blocks' transition into A, and yields what their inputs add.

        Each held input acts for the whole period. One that changes after a lag adds that change for the rest.
        """
        if not self._physical:
            return
        transition, whole = self._held(Fraction(1))
        _put(A, 0, 0, transition)
        inputs = self._physical_inputs
        held = [{source: factor for source, factor in signal.items() if not _is_physical(source)} for signal in inputs]
        yield Contribution(0, whole, held)
        for lag in dict.fromkeys(self._lag(source) for signal in held for source in signal if source.moving):
            yield Contribution(0, self._held(1 - lag)[1], [self._change(signal, lag) for signal in held])

    def _lag(self, source: Source) -> Fraction:
        return self.diagram.blocks[source.wire[0]].lag

    def _change(self, signal: Signal, lag: Fraction) -> Signal:
        """Returns the jump of the signal, that far into the period."""
        jumping = [(source, factor) for source, factor in signal.items() if source.moving and self._lag(source) == lag]
        after = total((factor, self.wiring.following(source)) for source, factor in jumping)
        return total([(1, after), (-1, dict(jumping))])

    def _held(self, share: Fraction) -> tuple[BallMatrix, BallMatrix]:
        """Returns A and B of the physical blocks over this share of a period, with their inputs held."""
        A, B = map(balls.expect_balls, self.physical)
        deadline.look(A.nrows())
        return zero_order_hold(A, B, share * self.diagram.sample)

    def _step_digital(self, A: ExactOrBalls) -> Iterator[Contribution]:
        """Puts the digital blocks' transitions into A, and yields what their inputs add."""
        for name, (own_A, own_B, _) in self._models.items():
            if name not in self._physical:
                first = self._index[State(name, 0)]
                _put(A, first, first, own_A)
                yield Contribution(first, own_B, self._inputs(name))

    def _step_delays(self, A: ExactOrBalls) -> Iterator[Contribution]:
        """Puts the shift of each delay line into A, and yields what enters the line."""
        for state, j in self._index.items():
            if state.age == 1:
                yield Contribution(j, flint.fmpq_mat([[1]]), [self.wiring.arriving((state.block, state.position))])
            elif state.age > 1:
                A[j, self._index[state._replace(age=state.age - 1)]] = 1

    def _factors(self, signals: Sequence[Signal], sources: Sequence[Source]) -> ExactMatrix:
        """Returns the factor of each source in each signal, with a row for each signal."""
        factors = [signal.get(source, 0) for signal in signals for source in sources]
        return self._exact(len(signals), len(sources), factors)

    def _zeros(self, rows: int, columns: int) -> ExactOrBalls:
        return balls.zeros(self._lift(flint.fmpq_mat(0, 0)), rows, columns)


def _is_physical(source: Source) -> bool:
    """Says whether the source follows a physical state through the period.

    `Composition.physical` accounts for those.
    """
    return source.kind == "model" and source.moving


def _put(M: ExactOrBalls, top: int, left: int, part: ExactOrBalls) -> None:
    """Copies `part` into M, with its first entry at row `top` and column `left`."""
    rows: list[list[balls.Entry]] = part.tolist()
    for i, row in enumerate(rows, top):
        for j, entry in enumerate(row, left):
            M[i, j] = entry
