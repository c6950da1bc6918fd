"""Warns of a measured response beside the model that was read, which may then be the controller and not the plant."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from higs.loops.readers.formats.named_values import Measured
from higs.loops.readers.interpretation import find_models, missing_parts
from higs.loops.readers.interpretation.find_models import Table
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.readers.interpretation.matlab_systems import MEASURED, System

FEWEST = 8  # frequencies


def beside(plant: LoadedPlant, what: str, name: str, table: Table, unread: Sequence[str]) -> LoadedPlant:
    """`what` says which model was read, and `name` is its name for --model."""
    found = list(_measurements(table, plant.states, ()))
    long = [key for key, value in table.items() if max(getattr(value, "shape", ()), default=1) >= FEWEST]
    if not found and (columns := missing_parts.response_in(dict.fromkeys([*long, *unread], ""))):
        found = [f"{missing_parts.joined(columns)} (a frequency response)"]
    if not found:
        return plant
    remedy = f"If it is a controller or a filter, fit a model to that first; if not, name it with --model '{name}'."
    return plant.warned([f"{what} was read as the plant, and not {', '.join(found[:8])}. {remedy}"])


def _measurements(table: Table, states: int, path: tuple[str, ...]) -> Iterator[str]:
    for key, value in table.items():
        name = ".".join((*path, str(key)))
        if (isinstance(value, System) and value.kind in MEASURED) or (
            isinstance(value, Measured) and not value.lengths
        ):
            yield f"{name} ({value.kind})"
        elif _could_be_a_response(value, states):
            yield f"{name} (complex values)"
        elif isinstance(value, Mapping) and len(path) < find_models.DEEPEST:
            yield from _measurements(value, states, (*path, str(key)))


def _could_be_a_response(value: Any, states: int) -> bool:
    """Complex values, but not as many as the model has poles, and no square of eigenvectors."""
    if isinstance(value, Measured):
        lengths = value.lengths
    elif isinstance(value, np.ndarray) and value.dtype.kind == "c":
        lengths = value.shape
    else:
        return False
    longest = max(lengths, default=1)
    return longest >= FEWEST and longest != states and lengths.count(longest) == 1
