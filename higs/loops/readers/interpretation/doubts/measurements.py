"""Warns of a measured response beside the model that was read, which may then be the controller and not the plant."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from higs.loops.readers.doubt import Doubt
from higs.loops.readers.formats.matlab.lti_objects import MEASURED, LtiObject
from higs.loops.readers.formats.named_values import DEEPEST, Measured, Table
from higs.loops.readers.interpretation import missing_parts
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant

FEWEST = 8  # frequencies


def doubts(
    plant: LoadedPlant, what: str, name: str, table: Table, unread: Sequence[str]
) -> Iterator[Doubt[LoadedPlant]]:
    """Yields a warning if the table holds a measurement. `what` says which model was read, and `name` is its name."""
    found = list(_objects_and_complex_arrays(table, plant.states, ())) or _real_columns(table, unread)
    if found:
        remedy = f"If it is a controller or a filter, fit a model to that first; if not, name it with --model '{name}'."
        yield Doubt(f"{what} was read as the plant, and not {', '.join(found[:8])}", remedy)


def _objects_and_complex_arrays(table: Table, states: int, path: tuple[str, ...]) -> Iterator[str]:
    for key, value in table.items():
        name = ".".join((*path, str(key)))
        if _is_a_response_object(value):
            yield f"{name} ({value.kind})"
        elif _could_be_a_response(value, states):
            yield f"{name} (complex values)"
        elif isinstance(value, Mapping) and len(path) < DEEPEST:
            yield from _objects_and_complex_arrays(value, states, (*path, str(key)))


def _real_columns(table: Table, unread: Sequence[str]) -> list[str]:
    """Names a frequency with a magnitude, a phase or the like, if the table has those."""
    long = [key for key, value in table.items() if max(getattr(value, "shape", ()), default=1) >= FEWEST]
    columns = missing_parts.response_in(dict.fromkeys([*long, *unread], ""))
    return [f"{missing_parts.in_words(columns)} (a frequency response)"] if columns else []


def _is_a_response_object(value: Any) -> bool:
    if isinstance(value, LtiObject):
        return value.kind in MEASURED
    return isinstance(value, Measured) and not value.lengths


def _could_be_a_response(value: Any, states: int) -> bool:
    """Whether it holds complex values, but not as many as the model has poles, and no square of eigenvectors."""
    if isinstance(value, Measured):
        lengths = value.lengths
    elif isinstance(value, np.ndarray) and value.dtype.kind == "c":
        lengths = value.shape
    else:
        return False
    longest = max(lengths, default=1)
    return longest >= FEWEST and longest != states and lengths.count(longest) == 1
