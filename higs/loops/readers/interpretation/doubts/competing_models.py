"""Models that lose to another in the same file only because they are less complete, as M and K are with no B.

The winner may have been made from them. It may also be a filter or a controller, and then they are the plant.
"""

from collections.abc import Sequence

from higs.basics.errors import InputError
from higs.loops.readers import names
from higs.loops.readers.interpretation import build_plant, find_models
from higs.loops.readers.interpretation.find_models import Model, Table
from higs.loops.readers.interpretation.loaded_plant import Doubt, LoadedPlant
from higs.loops.readers.interpretation.read_options import Choice


def of(table: Table, read: Model | None, choice: Choice) -> list[Model]:
    """There are none if the user has named the model."""
    if choice.model is not None:
        return []
    try:
        complete = [(model.form, model.path) for model in find_models.every(table, loosely=False)]
        found = find_models.every(table)
    except InputError:  # A table that cannot be read is no model.
        return []
    taken = [*complete, *([(read.form, read.path)] if read else [])]
    return [model for model in found if (model.form, model.path) not in taken and _could_be_a_plant(model)]


def _could_be_a_plant(model: Model) -> bool:
    """At the top of a workspace, a wn, a zeta and a gain are most often the parameters of something else."""
    if model.form == "modal":
        return bool(model.path) and not names.among(model.path[-1], ("modes",))
    return all(find_models.fits(model.named.get(name), name, model.size) for name in "MK")


def offer(rival: Model) -> str:
    return f"The file also holds {_described(rival)}. To read that, give --model '{rival.name}'."


def beside(
    plant: LoadedPlant,
    name: str,
    path: tuple[str, ...],
    rivals: Sequence[Model],
    choice: Choice,
    *,
    may_derive: bool = True,
) -> LoadedPlant:
    """The plant of that name, from the table at that path, with a warning and a reading for each serious rival."""
    for rival in rivals:
        # With --input the user may be naming a coordinate of the rival.
        is_source = may_derive and choice.inputs is None and plant.states >= 2 * (rival.size or plant.states)
        if is_source and path in ((), rival.path):
            continue
        remedy = f"Say which you mean, with --model '{name}' or --model '{rival.name}'."
        reading = f"{_described(rival)} as the plant"
        doubts = [] if is_source else [Doubt(reading, remedy, build_plant.plant_or_none(rival, choice))]
        warning = f"'{name}' was read as the plant, and not {_described(rival)}. {remedy}"
        plant = plant.warned([warning], doubts)
    return plant


def _described(model: Model) -> str:
    parts = "the modes" if model.form == "modal" else f"the model of {model.keys['M']} and {model.keys['K']}"
    return f"{parts}{model.where}"
