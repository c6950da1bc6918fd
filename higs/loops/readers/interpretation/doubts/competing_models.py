"""Notices a model that loses to another in the same file only because it is less complete, as M and K are with no B.

The winner may have been made from it. The winner may also be a filter or a controller, and the loser the plant.
"""

from collections.abc import Iterator, Sequence

from higs.basics.errors import InputError
from higs.loops.readers import names
from higs.loops.readers.doubt import Doubt
from higs.loops.readers.formats.named_values import Table
from higs.loops.readers.interpretation import find_models, plant_forms
from higs.loops.readers.interpretation.find_models import Model
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.readers.interpretation.read_options import ReadOptions


def find(table: Table, read: Model | None, options: ReadOptions) -> list[Model]:
    """Returns the incomplete models besides the one that was read. There are none if the user has named the model."""
    if options.model is not None:
        return []
    try:
        excluded = find_models.at_every_level(table, loosely=False)
        found = find_models.at_every_level(table)
    except InputError:  # A table that cannot be read is no model.
        return []
    if read:
        excluded.append(read)
    places = {(model.form, model.path) for model in excluded}
    return [model for model in found if (model.form, model.path) not in places and _could_be_a_plant(model)]


def _could_be_a_plant(model: Model) -> bool:
    """Whether it is likely enough. At the top of a workspace, a wn, a zeta and a gain are most often something else."""
    if model.form == "modal":
        return bool(model.path) and not names.among(model.path[-1], ("modes",))
    return all(find_models.fits(model.parts.get(name), name, model.size) for name in "MK")


def offer(competitor: Model) -> str:
    """Returns the sentence for an error that says how to read this model instead."""
    return f"The file also holds {_described(competitor)}. To read that, give --model '{competitor.name}'."


def doubts(
    plant: LoadedPlant,
    name: str,
    path: tuple[str, ...],
    competitors: Sequence[Model],
    options: ReadOptions,
    *,
    may_derive: bool = True,
) -> Iterator[Doubt[LoadedPlant]]:
    """Yields a doubt for each serious competitor of the plant, which has that name and is in the table at that path.

    A competitor that the plant could have been made from draws at most a warning, unless `may_derive` is false.
    """
    for competitor in competitors:
        taken = f"'{name}' was read as the plant, and not {_described(competitor)}"
        remedy = f"Say which you mean, with --model '{name}' or --model '{competitor.name}'."
        is_large_enough = plant.states >= 2 * (competitor.size or plant.states)
        # With --input the user may be naming a coordinate of the competitor.
        if not (may_derive and is_large_enough and options.inputs is None):
            other = plant_forms.plant_or_none(competitor, options)
            yield Doubt(taken, remedy, f"{_described(competitor)} as the plant", other)
        elif path not in ((), competitor.path):
            yield Doubt(taken, remedy)


def _described(model: Model) -> str:
    parts = "the modes" if model.form == "modal" else f"the model of {model.keys['M']} and {model.keys['K']}"
    return f"{parts}{model.where}"
