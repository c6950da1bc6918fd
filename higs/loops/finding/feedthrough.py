"""Splits a loop whose HIGS feed one another, or differ, into a plant and the elements around it."""

from typing import NamedTuple

import flint
import numpy as np

from higs.loops import balls, step_loop
from higs.loops.balls import Floats
from higs.loops.finding.float_setting import as_floats
from higs.loops.models.controller import Controller
from higs.loops.models.loop import ComposedPlant
from higs.loops.models.plant import Plant
from higs.model import ELEMENTS


class Elements(NamedTuple):
    """The HIGS of a loop, each scaled so that k_h = 1. They see Cx + D·s⁺."""

    channels: list[step_loop.Channel]  # each after any that feeds it
    D: Floats


def removed(plant: Plant) -> Plant:
    """Returns the plant without its D. That is no model of the loop, but it does suggest good coordinates."""
    if isinstance(plant, ComposedPlant) and plant.irregular:
        return ComposedPlant(plant.form, {}, None, plant.core.sample, core=plant.core, irregular=None)
    return plant


def elements(plant: Plant, controller: Controller) -> Elements:
    """Returns the elements of any loop, to go with the plant of `balanced_coordinates.Scaled`."""
    if not (isinstance(plant, ComposedPlant) and plant.irregular):
        return side_by_side(controller)
    with flint.ctx.workprec(balls.PRECISIONS[1]):
        D = balls.to_floats(plant.with_feedthrough()[3])
    roots, ratios = np.sqrt(as_floats(controller.kh)), _ratios(controller)
    channels = [channel._replace(kh=1.0, wh=ratios[channel.position]) for channel in step_loop.channels_of(plant.core)]
    return Elements(channels, D * np.outer(roots, roots))


def side_by_side(controller: Controller) -> Elements:
    """Returns the elements of a loop in which they are of one kind, and none feeds another."""
    element, ratios = ELEMENTS[controller.element], _ratios(controller)
    channels = [step_loop.Channel(j, element, 1.0, ratio) for j, ratio in enumerate(ratios)]
    return Elements(channels, np.zeros((len(ratios), len(ratios))))


def _ratios(controller: Controller) -> list[float]:
    return [float(r) for r in as_floats(tuple(w / k for w, k in zip(controller.wh, controller.kh, strict=True)))]
