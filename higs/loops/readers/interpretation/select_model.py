"""Picks one of the models that a file holds, be it matrices or a MATLAB object."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from higs.basics import numbers
from higs.basics.errors import InputError, unknown
from higs.loops.readers import values
from higs.loops.readers.interpretation import build_plant, find_models, matlab_systems, time_base
from higs.loops.readers.interpretation.doubts import competing_models, measurements, name_clashes
from higs.loops.readers.interpretation.find_models import Model, Table
from higs.loops.readers.interpretation.loaded_plant import Doubt, LoadedPlant
from higs.loops.readers.interpretation.read_options import Choice
from higs.loops.readers.names import AS_WRITTEN, CONTINUOUS, OWN_DELAY, SAMPLE

Objects = Mapping[tuple[str, ...], matlab_systems.System]  # by the keys that lead to each
MOST_NAMES = 20  # in a message


def build(table: Table, choice: Choice, unread: Sequence[str] = ()) -> LoadedPlant:
    """The plant in a table, with the period and the delay that the top of the table gives it."""
    delay = values.number(table.get(OWN_DELAY, 0), OWN_DELAY)
    if delay < 0:
        raise InputError(f"{OWN_DELAY} is a number of samples, 0 or more.")
    as_written = choice.as_written or table.get(AS_WRITTEN) is True
    choice = replace(choice, as_written=as_written, late=choice.late or delay > 0)
    if values.numeric_shape(table.get(SAMPLE)) == (1, 1):
        choice = replace(choice, fallback=numbers.typed(np.ravel(table[SAMPLE])[0], SAMPLE))
    used = (OWN_DELAY, AS_WRITTEN) if as_written else (OWN_DELAY,)
    return _chosen({key: value for key, value in table.items() if key not in used}, choice, unread).behind(delay)


def _chosen(whole: Table, choice: Choice, unread: Sequence[str]) -> LoadedPlant:
    objects, table = dict(matlab_systems.systems(whole)), name_clashes.set_aside(whole, choice)
    found = build_plant.candidates(table, choice)
    if objects and (path := _picked(objects, table, found, choice)):
        name, plant = ".".join(path), _from_object(path, objects, [*_variables(whole), *unread], choice)
        plant = competing_models.beside(plant, name, path[:-1], competing_models.of(table, None, choice), choice)
        return plant if choice.model else measurements.beside(plant, f"{plant.source},", name, whole, unread)
    others = competing_models.of(table, found[0], choice) if len(found) == 1 else []
    try:
        plant = _from_matrices(table, found, choice, unread)
    except InputError as error:
        raise InputError(" ".join([str(error), *map(competing_models.offer, others[:1])])) from None
    model = found[0]
    # Plain numbers called `modes` are as likely to be what eig returned.
    may_derive = model.form != "modal" or bool(find_models.first_mode(model.named["modes"]))
    plant = competing_models.beside(plant, model.name, model.path, others, choice, may_derive=may_derive)
    if choice.model is not None:
        return plant
    if model.form not in CONTINUOUS:  # Nobody writes a controller as masses or modes.
        plant = measurements.beside(plant, f"the model of {plant.source}", model.name, whole, unread)
    return _beside(plant, model.name, objects, choice)


def _variables(table: Table, path: tuple[str, ...] = ()) -> Iterator[str]:
    """The name of everything in the table but its objects."""
    for key, value in table.items():
        if isinstance(value, Mapping) and any(matlab_systems.systems(value)):
            yield from _variables(value, (*path, key))
        elif not isinstance(value, matlab_systems.System):
            yield ".".join((*path, key))


def _from_matrices(table: Table, found: Sequence[Model], choice: Choice, unread: Sequence[str]) -> LoadedPlant:
    if len(found) == 1:
        name_clashes.require_matrices(found[0])
    plant = build_plant.build(table, choice, unread).warned(list(name_clashes.warnings(found[0], unread)))
    if doubted := time_base.doubt(found[0], plant, choice):
        plant = plant.warned([doubted[0]], [doubted[1]])
    return plant


def _picked(objects: Objects, table: Table, found: Sequence[Model], choice: Choice) -> tuple[str, ...] | None:
    """None for the matrices. Complete ones come before objects, which a workspace often holds for other purposes."""
    if choice.model is None:
        complete = list(find_models.models(table, need_output=choice.output_states is None))
        if len(complete) == 1:
            return None
        # M and K with no B are a model only once they are driven.
        others = complete or [model for model in found if choice.inputs is not None and model.size not in (None, 1)]
        paths = [path for path in objects if objects[path].may_be_a_plant] or ([] if found else list(objects))
    else:
        paths = [path for path in objects if ".".join(path) == choice.model]
        others = [] if paths else list(found)
        paths = paths or [path for path in objects if choice.model in path]
        if not paths and not others:
            raise unknown("model", choice.model, [*find_models.model_names(table), *map(".".join, objects)])
        if any(model.name == choice.model for model in others):
            return None
    if paths and len(paths) + len(others) > 1:
        listed = _listed({path: objects[path] for path in paths}, [model.name for model in others])
        raise InputError(f"There is more than one model here: {listed}. Pick one with --model.")
    return paths[0] if paths else None


def _from_object(path: tuple[str, ...], objects: Objects, ignored: Sequence[str], choice: Choice) -> LoadedPlant:
    which = f"'{'.'.join(path)}', a MATLAB {objects[path].kind} object"
    try:
        plant = matlab_systems.build(objects[path], choice)
    except InputError as error:
        raise InputError(f"The model is {which}. {error}") from None
    others = {other: each for other, each in objects.items() if other != path}
    note = f"Read {which}." + (f" The file also holds {_listed(others)}." if others else "")
    return replace(plant, notes=(*plant.warnings, note, *build_plant.ignoring(ignored), *plant.remarks), source=which)


def _beside(plant: LoadedPlant, name: str, objects: Objects, choice: Choice) -> LoadedPlant:
    """The plant of the matrices, with each object that could be the plant as another reading."""
    objects = {path: each for path, each in objects.items() if each.may_be_a_plant}
    if not objects:
        return plant
    remedy = f"Say which you mean with --model; the matrices are '{name}'."
    readings = {".".join(path): _plant_or_none(each, choice) for path, each in objects.items()}
    if timed := next((".".join(path) for path, each in objects.items() if each.has_hidden_timing), None):
        # The matrices may be those that it was made from, so even their figures would be about another loop.
        doubts = [Doubt(f"'{timed}' as the model, which has a delay or a time unit", remedy, None)]
    elif plant.states == 1 and not any(other and other.matrices == plant.matrices for other in readings.values()):
        # Three lone numbers called a, b and c are in many a workspace, and are seldom its model.
        doubts = [Doubt("those three numbers as stray variables", remedy, None)]
    else:
        possible = [".".join(path) for path, each in objects.items() if not _closes_no_loop(each, choice)]
        doubts = [Doubt(f"'{other}' as the model", remedy, readings[other]) for other in possible]
    return plant.warned([f"the matrices were read, and not {_listed(objects)}. {remedy}"], doubts)


def _plant_or_none(system: matlab_systems.System, choice: Choice) -> LoadedPlant | None:
    try:
        return matlab_systems.build(system, choice)
    except InputError:
        return None


def _closes_no_loop(system: matlab_systems.System, choice: Choice) -> bool:
    """Whether it has feedthrough and there is no delay, as with a controller. It cannot then be this loop's plant."""
    if choice.block or choice.late:
        return False
    plant = _plant_or_none(system, replace(choice, late=True))
    return plant is not None and "feedthrough" in plant.matrices


def _listed(objects: Objects, others: Sequence[str] = ()) -> str:
    names = [*others, *(f"{'.'.join(path)} ({each.kind})" for path, each in objects.items())]
    return ", ".join(names if len(names) <= MOST_NAMES else [*names[:MOST_NAMES], "…"])
