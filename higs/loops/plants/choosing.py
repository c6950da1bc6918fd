"""Picks one of the models that a file holds, be it matrices or a MATLAB object."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from higs.basics.errors import InputError, unknown
from higs.loops.plants import building, rivals, strays, tables, time_base
from higs.loops.plants.choice import Choice
from higs.loops.plants.matlab import lti
from higs.loops.plants.models import Doubt, Plant
from higs.loops.plants.tables import Model, Table

Objects = Mapping[tuple[str, ...], lti.System]  # by the keys that lead to each
MOST_NAMES = 20  # in a message


def build(table: Table, choice: Choice, unread: Sequence[str] = ()) -> Plant:
    objects = dict(lti.systems(table))
    table = strays.set_aside(table, choice)
    found = building.candidates(table, choice)
    if objects and (path := _picked(objects, table, found, choice)):
        plant = _from_object(path, objects, choice)
        return rivals.beside(plant, ".".join(path), path[:-1], rivals.of(table, None, choice), choice)
    others = rivals.of(table, found[0], choice) if len(found) == 1 else []
    try:
        plant = _from_matrices(table, found, choice, unread)
    except InputError as error:
        raise InputError(" ".join([str(error), *map(rivals.offer, others[:1])])) from None
    model = found[0]
    # Plain numbers called `modes` are as likely to be what eig returned.
    may_derive = model.form != "modal" or bool(tables.first_mode(model.named["modes"]))
    plant = rivals.beside(plant, model.name, model.path, others, choice, may_derive=may_derive)
    return _beside(plant, model.name, objects) if choice.model is None else plant


def _from_matrices(table: Table, found: Sequence[Model], choice: Choice, unread: Sequence[str]) -> Plant:
    if len(found) == 1:
        strays.require_matrices(found[0])
    plant = building.build(table, choice, unread)
    plant = building.warned(plant, list(strays.warnings(found[0])))
    if doubted := time_base.doubt(found[0], plant, choice):
        plant = building.warned(plant, [doubted[0]], [doubted[1]])
    return plant


def _picked(objects: Objects, table: Table, found: Sequence[Model], choice: Choice) -> tuple[str, ...] | None:
    """None for the matrices. Complete ones come before objects, which a workspace often holds for other purposes."""
    if choice.model is None:
        complete = list(tables.models(table, need_output=choice.output_states is None))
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
            raise unknown("model", choice.model, [*tables.model_names(table), *map(".".join, objects)])
        if any(model.name == choice.model for model in others):
            return None
    if paths and len(paths) + len(others) > 1:
        listed = _listed({path: objects[path] for path in paths}, [model.name for model in others])
        raise InputError(f"There is more than one model here: {listed}. Pick one with --model.")
    return paths[0] if paths else None


def _from_object(path: tuple[str, ...], objects: Objects, choice: Choice) -> Plant:
    which = f"'{'.'.join(path)}', a MATLAB {objects[path].kind} object"
    try:
        plant = lti.build(objects[path], choice)
    except InputError as error:
        raise InputError(f"The model is {which}. {error}") from None
    others = {other: each for other, each in objects.items() if other != path}
    note = f"Read {which}." + (f" The file also holds {_listed(others)}." if others else "")
    plant = replace(plant, notes=(*plant.warnings, note, *plant.notes[len(plant.warnings) :]))
    measured = {other: each for other, each in others.items() if each.kind in lti.MEASURED}
    if measured and choice.model is None:
        remedy = "If it is a controller or a filter, fit a model to that first; if not, name it with --model."
        plant = building.warned(plant, [f"{which}, was read as the plant, and not {_listed(measured)}. {remedy}"])
    return plant


def _beside(plant: Plant, name: str, objects: Objects) -> Plant:
    """The matrices may be those that an object was made from, before it was given its delay."""
    objects = {path: each for path, each in objects.items() if each.may_be_a_plant}
    if not objects:
        return plant
    remedy = f"Say which you mean with --model; the matrices are '{name}'."
    timed = next((".".join(path) for path, each in objects.items() if each.has_hidden_timing), None)
    doubts = [Doubt(f"'{timed}' as the model, which has a delay or a time unit", remedy, None)] if timed else []
    return building.warned(plant, [f"the matrices were read, and not {_listed(objects)}. {remedy}"], doubts)


def _listed(objects: Objects, others: Sequence[str] = ()) -> str:
    names = [*others, *(f"{'.'.join(path)} ({each.kind})" for path, each in objects.items())]
    return ", ".join(names if len(names) <= MOST_NAMES else [*names[:MOST_NAMES], "…"])
