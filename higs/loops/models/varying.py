"""A diagram whose numbers are rational functions on a box, and its composition in Taylor models.

The states are those of the ordinary forms but for a change of coordinates, which keeps the energy nearly affine in the
parameters: a second-order model has momenta, and a mode's position is multiplied by its frequency.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import flint

from higs.basics.errors import InputError
from higs.loops import balls
from higs.loops.models.composition import Composition
from higs.loops.models.diagram import Block, Diagram
from higs.loops.models.expression import Box, Range
from higs.loops.models.loop import DiagramLoop
from higs.loops.models.plant import Form
from higs.loops.polynomials import rational, signs, taylor
from higs.loops.polynomials.grid import Grid, grid
from higs.loops.polynomials.rational import Exact, Rational

Matrix = Any  # a `Grid`, where a function is typed for FLINT's matrices
MOST_OUTSIDE = 3  # states of a varying block outside the loop


@dataclass(frozen=True)
class VaryingModel:
    """A strictly proper model, under the names of `Plant`. It stands in for one in a `Block`."""

    form: Form
    matrices: Mapping[str, Matrix]
    states: int

    def realisation(self, turn: Any = None) -> tuple[Matrix, Matrix, Matrix]:
        """Returns (A, B, C) before sampling. A modal model needs `turn`, a model of 2π."""
        m, n = self.matrices, self.states
        if self.form == "state space":
            return m["A"], m["B"], m["C"]
        if self.form == "second order":
            inverse = m["M"].inv()
            A = balls.blocks([[inverse * 0, inverse], [-m["K"], -m["D"] * inverse]])
            return A, balls.blocks([[m["B"] * 0], [m["B"]]]), balls.blocks([[m["C"], m["C"] * 0]])
        A, B, C = Grid(n, n), Grid(n, 1), Grid(1, n)
        if self.form == "modal":
            for j, (f, damping, gain) in zip(range(0, n, 2), m["modes"].tolist(), strict=True):
                scale = f if signs.is_never_zero(f) else flint.fmpq(1)
                A[j, j + 1], A[j + 1, j] = scale, turn * turn * (-f * f / scale)
                A[j + 1, j + 1], B[j + 1, 0], C[0, j] = turn * (-2 * damping * f), gain, 1 / scale
            return A, B, C
        for j in range(n):  # num has one entry for each state, and den starts with 1.
            A[0, j], C[0, j] = -m["den"][j + 1, 0], m["num"][j, 0]
            if j:
                A[j, j - 1] = 1
        B[0, 0] = 1
        return A, B, C


@dataclass(frozen=True)
class VaryingBlock(Block):
    """A block with a number that varies. A `delay` that varies is given as the middle of the sample that it ends in."""

    true_lag: Exact = None  # if it varies

    @property
    def lag(self) -> Exact:
        return super().lag if self.true_lag is None else self.true_lag


@dataclass(frozen=True)
class VaryingLoop:
    """The loops of a box. Variable number i takes the i-th of `parameters` through its range."""

    parameters: tuple[str, ...]
    centre: DiagramLoop  # at the middle of the box
    whole: DiagramLoop  # with `VaryingBlock`s. Only its wiring can be asked for.

    def jumps(self, box: Box) -> Iterator[Box]:
        """Yields the faces of the box on which `whole` is not the true loop.

        Just above a whole delay, a block's feedthrough passes on an input that is one sample older than at that delay.
        """
        for name, block in self.whole.diagram.blocks.items():
            lag: Exact = block.lag
            if isinstance(lag, Rational) and any(block.feedthrough.entries()) and not signs.is_positive(lag):
                yield self._face_of_zeros(lag, box, name)

    def _face_of_zeros(self, lag: Rational, box: Box, block: str) -> Box:
        for number, name in enumerate(self.parameters):
            for side, end in zip((1, -1), box[name], strict=True):
                if signs.is_positive(lag / (1 + side * rational.variable(number))):
                    return {**box, name: Range(end, end)}
        raise InputError(
            f"Block '{block}' has feedthrough, so a delay that can be whole must be affine in one parameter."
        )

    @property
    def lingering(self) -> list[str]:
        """The blocks outside the loop whose state is not shown to decay. A cycle that varies is not tried."""
        diagram = self.whole.diagram
        return [
            name
            for name, block in diagram.blocks.items()
            if name in self.centre.lingering
            or (
                isinstance(block, VaryingBlock)
                and name not in self.whole.core.blocks
                and (name in diagram.upstream[name] or not _keeps_decaying(block))
            )
        ]


def _keeps_decaying(block: Block) -> bool:
    """Says whether a block that decays at the centre does so on the whole box, where its poles move continuously.

    To leave, a pole must reach the edge. It and its conjugate then have the sum 0, or in discrete time the product 1.
    """
    model: Any = block.model
    if model is None:
        return True
    if model.states > MOST_OUTSIDE:
        return False
    A = model.realisation(flint.fmpq(1))[0]  # For modes, this only changes the unit of time.
    I = balls.eye(A, model.states)
    pairs = _kronecker(A, I) + _kronecker(I, A) if block.kind == "physical" else _kronecker(A, A) - _kronecker(I, I)
    return all(map(signs.is_defined, [*A.entries(), *pairs.inv().entries()]))


def _kronecker(A: Matrix, B: Matrix) -> Matrix:
    return balls.blocks([[B * entry for entry in row] for row in A.tolist()])


class VaryingComposition(Composition):
    """The one composition, run on matrices whose entries are rational functions or Taylor models of this degree."""

    _exact: Any = Grid
    _lift: Any = staticmethod(grid)

    def __init__(self, diagram: Diagram, degree: int) -> None:
        self._degree = degree
        Composition.__init__(self, diagram)

    def _realised(self, model: Any) -> Any:
        if isinstance(model, VaryingModel):
            return model.realisation(taylor.model(2 * flint.arb.pi(), self._degree))
        return [taylor.model(M, self._degree).to_grid() for M in model.enclosure()]

    def _held(self, share: Fraction) -> Any:
        A, B = self.physical
        n, p = B.nrows(), B.ncols()
        generator = taylor.model(balls.blocks([[A, B], [self._zeros(p, n + p)]]), self._degree)  # type: ignore[type-var]
        flow: Matrix = taylor.exponential(generator * (share * self.diagram.sample)).to_grid()
        return balls.part(flow, range(n), range(n)), balls.part(flow, range(n), range(n, n + p))
