"""The closed loop in balls, at the working precision. Its state z holds the plant's, the delay's and the elements'."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import flint

from higs import inequalities
from higs.loops import balls
from higs.loops.balls import BallMatrix
from higs.loops.checking.ball_operators import Balls
from higs.loops.models.controller import Controller
from higs.loops.models.diagram import Element
from higs.loops.models.loop import ComposedPlant
from higs.loops.models.plant import Plant, delayed


class ClosedLoop(NamedTuple):
    """The loop's matrices over z, with those that read the elements' states and inputs from z."""

    stacked: inequalities.Stacked
    s: Balls  # reads the elements' states from z
    e: Balls  # reads their inputs, once any element that feeds another has moved
    D: Balls  # by which the elements feed one another


def dimension(plant: Plant, controller: Controller) -> int:
    """Returns the number of entries of z."""
    return plant.states + plant.channels * (controller.delay + 1)


def in_balls(plant: Plant, controller: Controller) -> ClosedLoop:
    """Closes the loop of a plant and its controller."""
    A, B, C, D = map(Balls, linear_part(plant, controller))
    return closed(A, B, C, D, diagonal(controller.kh))


def closed(A: Balls, B: Balls, C: Balls, D: Balls, K: Balls) -> ClosedLoop:
    """Closes the loop of a linear part and elements with the gains K."""
    p = K.matrix.nrows()
    size = A.matrix.nrows() + p
    Jx, Js = _placing(range(size - p), size), _placing(range(size - p, size), size)
    return ClosedLoop(inequalities.stacked(A, B, C, K, Jx, Js), Js.T, C @ Jx.T + D @ Js.T, D)


def linear_part(plant: Plant, controller: Controller) -> list[BallMatrix]:
    """Returns A, B, C and D of any loop, with its delay, where the elements see Cx + D·s⁺."""
    if isinstance(plant, ComposedPlant) and plant.irregular:
        return plant.with_feedthrough()
    return [*delayed(plant.discrete(), controller.delay), flint.arb_mat(plant.channels, plant.channels)]


def elements(plant: Plant, controller: Controller) -> list[Element]:
    """Returns the element of each channel. Only a composed plant's can be of different kinds."""
    if isinstance(plant, ComposedPlant):
        return list(plant.core.elements.values())
    return [Element(kh, wh, controller.element) for kh, wh in zip(controller.kh, controller.wh, strict=True)]


def diagonal(entries: Sequence[Fraction]) -> Balls:
    """Returns the diagonal matrix with these entries, in balls."""
    return Balls(balls.diagonal(flint.arb_mat(0, 0), list(map(balls.ball, entries))))


def column(entries: Sequence[Fraction]) -> Balls:
    """Returns the column with these entries, in balls."""
    return Balls(flint.arb_mat([[balls.ball(entry)] for entry in entries]))


def _placing(positions: range, size: int) -> Balls:
    """Returns the matrix that puts a vector's entries at these positions of a longer one."""
    J = flint.arb_mat(size, len(positions))
    for place, row in enumerate(positions):
        J[row, place] = 1
    return Balls(J)
