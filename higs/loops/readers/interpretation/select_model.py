"""Picks one of the models that a file holds, be it matrices or a MATLAB object."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from higs.basics import numbers
from higs.basics.errors import InputError, unknown
from higs.loops import balls
from higs.loops.readers import values
from higs.loops.readers.doubt import Doubt
from higs.loops.readers.formats.matlab.lti_objects import LtiObject, objects_in
from higs.loops.readers.formats.named_values import Table
from higs.loops.readers.interpretation import build_plant, find_models, matlab_systems
from higs.loops.readers.interpretation.doubts import (
    competing_models,
    measurements,
    name_clashes,
    other_time_base,
    stray_ranges,
)
from higs.loops.readers.interpretation.find_models import Model
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.readers.interpretation.read_options import ReadOptions
from higs.loops.readers.names import AS_WRITTEN, CONTINUOUS, OWN_DELAY, SAMPLE

Keys = tuple[str, ...]  # those that lead to a value, through the tables that it is in
Objects = Mapping[Keys, LtiObject]
MOST_NAMES = 20  # in a message


def build(table: Table, options: ReadOptions, unread: Sequence[str] = ()) -> LoadedPlant:
    """Returns the plant in a table, with the period and the delay that the top of the table gives it."""
    delay = _own_delay(table)
    as_written = options.as_written or table.get(AS_WRITTEN) is True
    options = replace(options, as_written=as_written, has_delay=options.has_delay or bool(delay))
    if values.numeric_shape(table.get(SAMPLE)) == (1, 1):
        options = replace(options, fallback_sample=numbers.typed(np.ravel(table[SAMPLE])[0], SAMPLE))
    is_used = {OWN_DELAY: delay is not None, AS_WRITTEN: as_written}
    try:
        plant = _selected({key: value for key, value in table.items() if not is_used.get(key)}, options, unread)
    except InputError as error:
        raise InputError(f"{error}{stray_ranges.hint(table)}") from None
    plant = plant.with_doubts(stray_ranges.doubts(table))
    if options.sample is None and SAMPLE in table and plant.sample and plant.sample == options.fallback_sample:
        plant = plant.with_remarks(after=[f"The period is the file's {SAMPLE}, {numbers.decimal(plant.sample, 6)} s."])
    if delay and delay.denominator != 1 and not plant.sample:
        raise InputError(f"The model is in discrete time, so {OWN_DELAY} must be a whole number.")
    return plant.with_delay(delay) if delay else plant


def _own_delay(table: Table) -> Fraction | None:
    """Returns the table's delay in samples. A value that can be no such thing is an ignored variable like any other."""
    M = values.matrix_or_none(table.get(OWN_DELAY))
    if M is None or len(M.entries()) != 1 or M[0, 0] < 0:
        return None
    return balls.fraction(M[0, 0])


def _selected(whole: Table, options: ReadOptions, unread: Sequence[str]) -> LoadedPlant:
    """Returns the plant of the object or the matrices that are picked, with doubts about what else the table holds."""
    objects = dict(objects_in(whole))
    table, clashes = name_clashes.set_aside(whole, options)
    found = find_models.candidates(table, options)
    if objects and (path := _picked_object(objects, table, found, options)):
        name = ".".join(path)
        plant = _from_object(path, objects, [*_variable_names(whole), *unread], options)
        competitors = competing_models.find(table, None, options)
        plant = plant.with_doubts(competing_models.doubts(plant, name, path[:-1], competitors, options))
        if options.model:
            return plant
        return plant.with_doubts(measurements.doubts(plant, f"{plant.source},", name, whole, unread))

    plant = _from_matrices(table, found, clashes, options, unread)
    if options.model is not None:
        return plant
    model = found[0]
    if model.form not in CONTINUOUS:  # Nobody writes a controller as masses or modes.
        plant = plant.with_doubts(measurements.doubts(plant, f"the model of {plant.source}", model.name, whole, unread))
    return plant.with_doubts(_objects_as_readings(plant, model.name, objects, options))


def _variable_names(table: Table, path: Keys = ()) -> Iterator[str]:
    """Yields the name of everything in the table but its objects."""
    for key, value in table.items():
        if isinstance(value, Mapping) and any(objects_in(value)):
            yield from _variable_names(value, (*path, key))
        elif not isinstance(value, LtiObject):
            yield ".".join((*path, key))


def _from_matrices(
    table: Table,
    found: Sequence[Model],
    clashes: Sequence[name_clashes.Clash],
    options: ReadOptions,
    unread: Sequence[str],
) -> LoadedPlant:
    """Returns the plant of the one model that was found. An error also names a competing model, if there is one."""
    if len(found) != 1:
        return build_plant.build(table, options, unread)  # It says what is missing, or what there is to pick from.
    model = found[0]
    competitors = competing_models.find(table, model, options)
    try:
        name_clashes.require_matrices(model)
        plant = build_plant.build(table, options, unread).with_doubts(name_clashes.doubts(model, clashes, unread))
        plant = plant.with_doubts(other_time_base.doubts(model, plant, options))
    except InputError as error:
        raise InputError(" ".join([str(error), *map(competing_models.offer, competitors[:1])])) from None
    # Plain numbers called `modes` are as likely to be what eig returned.
    may_derive = model.form != "modal" or bool(find_models.first_mode(model.parts["modes"]))
    doubts = competing_models.doubts(plant, model.name, model.path, competitors, options, may_derive=may_derive)
    return plant.with_doubts(doubts)


def _picked_object(objects: Objects, table: Table, found: Sequence[Model], options: ReadOptions) -> Keys | None:
    """Returns the object to read, or None for the matrices."""
    if options.model is None:
        paths, models = _by_default(objects, table, found, options)
    else:
        paths, models = _by_name(objects, table, found, options.model)
    if paths and len(paths) + len(models) > 1:
        listed = _listed({path: objects[path] for path in paths}, [model.name for model in models])
        raise InputError(f"There is more than one model here: {listed}. Pick one with --model.")
    return paths[0] if paths else None


def _by_default(
    objects: Objects, table: Table, found: Sequence[Model], options: ReadOptions
) -> tuple[list[Keys], Sequence[Model]]:
    """Returns the objects and the matrices that could be meant. A workspace often holds objects for other purposes."""
    complete = list(find_models.models(table, need_output=options.output_states is None))
    if len(complete) == 1:
        return [], complete
    paths = [path for path in objects if objects[path].may_be_a_plant]
    if not (paths or found):
        paths = list(objects)  # They are then refused for what they are.
    if complete or options.inputs is None:
        return paths, complete
    return paths, [model for model in found if model.size not in (None, 1)]  # M and K are a model once they are driven.


def _by_name(objects: Objects, table: Table, found: Sequence[Model], name: str) -> tuple[list[Keys], Sequence[Model]]:
    """Returns the objects and the matrices that go by the name. A whole path beats one key of it."""
    if paths := [path for path in objects if ".".join(path) == name]:
        return paths, []
    if any(model.name == name for model in found):
        return [], found
    paths = [path for path in objects if name in path]
    if not (paths or found):
        raise unknown("model", name, [*find_models.model_names(table), *map(".".join, objects)])
    return paths, found


def _from_object(path: Keys, objects: Objects, ignored: Sequence[str], options: ReadOptions) -> LoadedPlant:
    which = f"'{'.'.join(path)}', a MATLAB {objects[path].kind} object"
    try:
        plant = matlab_systems.build(objects[path], options)
    except InputError as error:
        raise InputError(f"The model is {which}. {error}") from None
    others = {other: system for other, system in objects.items() if other != path}
    remark = f"Read {which}." + (f" The file also holds {_listed(others)}." if others else "")
    return replace(plant, source=which).with_remarks(before=[remark, *build_plant.ignored_remarks(ignored)])


def _objects_as_readings(
    plant: LoadedPlant, name: str, objects: Objects, options: ReadOptions
) -> list[Doubt[LoadedPlant]]:
    """Returns a doubt for each object that could be the plant, in the place of the matrices that were read."""
    objects = {path: system for path, system in objects.items() if system.may_be_a_plant}
    if not objects:
        return []
    remedy = f"Say which you mean with --model; the matrices are '{name}'."
    warning = Doubt[LoadedPlant](f"the matrices were read, and not {_listed(objects)}", remedy)
    systems = {".".join(path): system for path, system in objects.items()}
    for key, system in systems.items():
        if system.has_hidden_timing:  # It may be made of the matrices, so even their figures are about another loop.
            return [replace(warning, instead=f"'{key}' as the model, which has a delay or a time unit")]
    plants = {key: _plant_or_none(system, options) for key, system in systems.items()}
    if plant.states == 1 and not any(other and other.matrices == plant.matrices for other in plants.values()):
        # Three lone numbers called a, b and c are in many a workspace, and are seldom its model.
        return [replace(warning, instead="those three numbers as stray variables")]
    possible = [key for key, system in systems.items() if not _closes_no_loop(system, options)]
    return [replace(warning, instead=f"'{key}' as the model", other=plants[key]) for key in possible] or [warning]


def _plant_or_none(system: LtiObject, options: ReadOptions) -> LoadedPlant | None:
    try:
        return matlab_systems.build(system, options)
    except InputError:
        return None


def _closes_no_loop(system: LtiObject, options: ReadOptions) -> bool:
    """Whether it has feedthrough and there is no delay, as with a controller. It cannot then be this loop's plant."""
    if options.allows_feedthrough:
        return False
    plant = _plant_or_none(system, replace(options, has_delay=True))
    return plant is not None and "feedthrough" in plant.matrices


def _listed(objects: Objects, others: Sequence[str] = ()) -> str:
    names = [*others, *(f"{'.'.join(path)} ({system.kind})" for path, system in objects.items())]
    return ", ".join(names if len(names) <= MOST_NAMES else [*names[:MOST_NAMES], "…"])
