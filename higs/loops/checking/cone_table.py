"""The table of `higs.cones` for a user's loop with one HIGS or two, in balls at the working precision."""

from collections.abc import Callable, Mapping
from fractions import Fraction

from higs import cones
from higs.loops.checking.ball_operators import Balls
from higs.loops.checking.closed_loop import column, diagonal, dimension, elements, in_balls, linear_part
from higs.loops.models.controller import Controller
from higs.loops.models.plant import Plant
from higs.model import ELEMENTS

MOST_ELEMENTS = 2
Table = Mapping[str, cones.Piece]


def table(plant: Plant, controller: Controller) -> Table:
    """Returns the letters that this loop needs, which the exact k_h and ω_h decide."""
    (loop, s, e, _), channels = in_balls(plant, controller), elements(plant, controller)

    def needed(make: Callable[..., list[cones.Piece]], F: Balls, E: Balls, j: int) -> list[cones.Piece]:
        unit, (kh, wh, name) = column([Fraction(i == j) for i in range(plant.channels)]), channels[j]
        pieces = make(ELEMENTS[name], F, E @ unit, unit.T @ s, unit.T @ e, kh, wh)
        return [piece for piece in pieces if piece.needed is None or piece.needed]

    *earlier, last = order(plant, controller)
    letters = needed(cones.pieces, loop.F, loop.E, last)
    for j in earlier:
        updates = needed(cones.updates, diagonal([Fraction(1)] * dimension(plant, controller)), s.T, j)
        letters = [cones.in_turn(first, second) for first in updates for second in letters]
    return {piece.name: piece for piece in letters}


def order(plant: Plant, controller: Controller) -> list[int]:
    """Returns the positions of the elements, each after any that feeds it. The cones keep the last one's s ≥ 0."""
    is_fed_backwards = plant.channels == 2 and not linear_part(plant, controller)[3][0, 1].is_zero()
    return [1, 0] if is_fed_backwards else list(range(plant.channels))
