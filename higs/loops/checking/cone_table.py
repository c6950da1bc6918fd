"""The table of `higs.cones` for a user's loop with one HIGS or two, in balls at the working precision."""

from collections.abc import Iterable, Mapping
from fractions import Fraction

from higs import cones
from higs.loops.checking.closed_loop import column, diagonal, dimension, in_balls, with_feedthrough
from higs.loops.models.controller import Controller
from higs.loops.models.loop import ComposedPlant
from higs.loops.models.plant import Plant
from higs.model import ELEMENTS

MOST_ELEMENTS = 2
Table = Mapping[str, cones.Piece]


def table(plant: Plant, controller: Controller) -> Table:
    """Returns the letters that this loop needs, which the exact k_h and ω_h decide."""
    if isinstance(plant, ComposedPlant) and plant.irregular:
        loop, D, Js = with_feedthrough(plant, controller)
        s, elements = Js.T, [element.name for element in plant.core.elements.values()]
        e = diagonal([1 / kh for kh in controller.kh]) @ (loop.H + s) + D @ s  # An element that has moved holds s⁺.
    else:
        loop, s, e = in_balls(plant, controller)
        elements = [controller.element] * plant.channels
    I, letters = diagonal([Fraction(1)] * dimension(plant, controller)), []
    *earlier, last = order(plant)
    for j in (last, *earlier):
        unit = column([Fraction(i == j) for i in range(plant.channels)])
        element, its_own = ELEMENTS[elements[j]], (unit.T @ s, unit.T @ e, controller.kh[j], controller.wh[j])
        if j == last:
            letters = _needed(cones.pieces(element, loop.F, loop.E @ unit, *its_own))
        else:
            updates = _needed(cones.updates(element, I, s.T @ unit, *its_own))
            letters = [cones.in_turn(first, second) for first in updates for second in letters]
    return {piece.name: piece for piece in letters}


def order(plant: Plant) -> list[int]:
    """Returns the positions of the elements, each after any that feeds it. The cones keep the last one's s ≥ 0."""
    if isinstance(plant, ComposedPlant) and plant.irregular and not plant.with_feedthrough()[3][0, 1].is_zero():
        return [1, 0]
    return list(range(plant.channels))


def _needed(pieces: Iterable[cones.Piece]) -> list[cones.Piece]:
    return [piece for piece in pieces if piece.needed is None or piece.needed]
