"""Checks a model's values, and makes a plant of them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import flint

from higs.basics.errors import InputError, unknown
from higs.loops import balls
from higs.loops.balls import Matrix
from higs.loops.models import reductions
from higs.loops.readers import values
from higs.loops.readers.formats.text import mode_tables
from higs.loops.readers.formats.text.matrix_files import Export
from higs.loops.readers.interpretation import channels, find_models, missing_parts, modal, second_order, time_base
from higs.loops.readers.interpretation.doubts import ignored_variables, near_singular, other_readings
from higs.loops.readers.interpretation.find_models import Model, Table
from higs.loops.readers.interpretation.loaded_plant import Doubt, LoadedPlant
from higs.loops.readers.interpretation.read_options import Choice
from higs.loops.readers.names import ROLES, SAMPLE, TIME, plain

MOST_NAMED = 100  # variables in a note


def build(table: Table, choice: Choice, unread: Sequence[str] = ()) -> LoadedPlant:
    """The plant in its documented meaning, with its other readings. `unread` names what the file also holds."""
    model = _only_model(table, choice, unread)
    try:
        return _with_readings(model, choice, unread)
    except InputError:
        for other, reading in _stand_ins(model, choice):
            with suppress(InputError):
                warning = f"the model was read with {reading.instead}, which alone gives a plant. {reading.remedy}"
                return _with_readings(other, choice, unread).warned([warning])
        raise


def _stand_ins(model: Model, choice: Choice) -> list[tuple[Model, other_readings.Reading]]:
    """The readings to try if the documented one gives no plant. A block of a loop file has none."""
    if choice.block or choice.as_written:
        return []
    try:
        return [(each.model, each) for each in other_readings.others(model, choice) if each.stands_in and each.model]
    except InputError:  # The fault that was met first is the one to report.
        return []


def _with_readings(model: Model, choice: Choice, unread: Sequence[str]) -> LoadedPlant:
    passed_over: list[str] = []
    plant = _plant(model, choice, passed_over)
    if time_base.is_period(model.spare.get(SAMPLE), plant.sample):
        model = model._replace(spare={key: value for key, value in model.spare.items() if key != SAMPLE})
    notes = (*plant.warnings, *_notes(model, [*model.spare, *passed_over, *unread]), *plant.remarks)
    plant = replace(plant, notes=notes, source=_source(model))
    others = [] if choice.as_written else list(other_readings.others(model, choice))
    doubts = [
        Doubt(other.instead, other.remedy, other.model and plant_or_none(other.model, choice)) for other in others
    ]
    warnings = [f"{other.taken}. {other.remedy}" for other in others]
    warnings += [
        f"{key} was ignored, but could belong to the model. {advice}"
        for key, advice in ignored_variables.suspects(model, plant.sample)
        if key not in [other.key for other in others]
    ]
    if plant.form == "second order" and not choice.as_written:
        plant = near_singular.with_mass_doubted(plant)
    return plant.warned(warnings, doubts)


def _source(model: Model) -> str:
    """The variables or the rows that the model was read from."""
    given = model.named.get("modes")
    if isinstance(given, Mapping):
        columns = missing_parts.joined(list(find_models.mode_keys(given).values()))
        file = mode_tables.file_of(given)
        return f"the columns {columns}, {file.extent}" if file else f"{columns}{model.where}"
    parts = []
    for name, value in model.named.items():
        key = model.keys.get(name, name)
        parts.append(f"{key} ({value.path.name})" if isinstance(value, Export) else key)
    return missing_parts.joined(parts) + model.where


def candidates(table: Table, choice: Choice) -> list[Model]:
    """The complete models or, failing those, M and K with no B, and the columns of modes under other names."""
    need_output = choice.output_states is None
    found = list(find_models.models(table, need_output=need_output, name=choice.model))
    return found or list(find_models.models(table, need_output=need_output, name=choice.model, loosely=True))


def _only_model(table: Table, choice: Choice, unread: Sequence[str]) -> Model:
    found = candidates(table, choice)
    if not found and (valid := find_models.model_names(table, need_output=choice.output_states is None)):
        raise unknown("model", str(choice.model), valid)
    if not found:
        raise InputError(missing_parts.explained(table, unread))
    if len(found) > 1:
        which = " and ".join(f"a {model.form} model{model.where}" for model in found[:3])
        raise InputError(f"There is more than one plant here: {which}. {_how_to_pick(found)}")
    return found[0]


def _how_to_pick(found: Sequence[Model]) -> str:
    valid = [model.name for model in found]
    if len(set(valid)) < len(valid):
        return "Save only the one you mean."
    return f"Pick one with --model. The names are: {', '.join(valid)}."


def _plant(model: Model, choice: Choice, ignored: list[str]) -> LoadedPlant:
    form, given = model.form, {name: value for name, value in model.named.items() if name not in TIME}
    sample, dt = time_base.of(model.named, form, choice)
    if choice.rayleigh is not None and form != "second order":
        raise InputError(f"--rayleigh needs M and K, and this is a {form} model. Leave it out.")
    if form in ("modal", "transfer function"):
        values.indices(choice.inputs, 1, "input")
        values.indices(choice.outputs, 1, "output")
        if choice.output_states is not None:
            raise InputError(f"A {form} model has no numbered states to measure. Leave out --output-state.")
    if form == "modal":
        plant = modal.plant(given["modes"], sample)
    elif form == "second order":
        plant = second_order.plant(given, choice, sample)
    elif form == "state space":
        plant = _state_space(given, choice, sample, dt, ignored)
    else:
        plant = LoadedPlant(form, _polynomials(given, choice), sample, dt)
    if plant.states > values.MAX_STATES:
        raise InputError(f"The model has {plant.states} states, beyond the limit of {values.MAX_STATES}. Reduce it.")
    return plant


def plant_or_none(model: Model, choice: Choice) -> LoadedPlant | None:
    try:
        return _plant(model, choice, [])
    except InputError:
        return None


def ignoring(variables: Sequence[str]) -> list[str]:
    """The note that names them, if there are any."""
    every = list(dict.fromkeys(name or "the column with no name" for name in variables))
    more = f", and {len(every) - MOST_NAMED} more" if len(every) > MOST_NAMED else ""
    return [f"Not part of the model, and ignored: {', '.join(every[:MOST_NAMED])}{more}."] if every else []


def _notes(model: Model, ignored: Sequence[str]) -> tuple[str, ...]:
    notes = ignoring(ignored)
    aliases = [
        f"{key} as the {ROLES[name]}" for name, key in model.keys.items() if name in ROLES and plain(key) != plain(name)
    ]
    if aliases:
        notes.append(f"Read {', '.join(aliases)}.")
    notes += [note for value in model.named.values() if isinstance(value, Export) for note in value.notes]
    file = mode_tables.file_of(model.named.get("modes"))
    return tuple(dict.fromkeys([*notes, *(file.notes if file else ())]))


def _state_space(
    given: Table, choice: Choice, sample: Fraction | None, dt: Fraction | None, ignored: list[str]
) -> LoadedPlant:
    m = channels.exact(given)
    n = channels.order(m, "A", ("P",))
    matrices = {"A": m["A"]} | channels.chosen(m, "A", m.get("D"), choice) | ({"P": m["P"]} if "P" in m else {})
    if "E" in m and n not in (m["E"].nrows(), m["E"].ncols()):
        ignored.append("E")
    elif "E" in m and m["E"] != balls.eye(m["A"], n):
        channels.order(m, "A", ("E",))
        descriptor = {"E": m["E"], "A": m["A"], "B": matrices["B"]}
        solved = reductions.explicit(**descriptor)
        note = "This is a descriptor model. E is invertible, so A and B were replaced by E⁻¹A and E⁻¹B, exactly."
        unreduced = {} if reductions.are_readable(solved) else descriptor
        plant = LoadedPlant("state space", matrices | solved, sample, dt, notes=(note,), unreduced=unreduced)
        return plant if choice.as_written else plant.warned(near_singular.descriptor_warnings(m["E"]))
    return LoadedPlant("state space", matrices, sample, dt)


def _polynomials(named: Table, choice: Choice) -> dict[str, Matrix]:
    coefficients = {}
    for name in ("num", "den"):
        M = values.matrix(named[name], name)
        if min(M.nrows(), M.ncols()) > 1:
            raise InputError(f"{name} is {values.size(M)}. Give one channel's coefficients, or a state-space model.")
        flat = M.entries()
        coefficients[name] = flat[next((j for j, c in enumerate(flat) if c), len(flat) - 1) :]
    if choice.block:
        return _with_feedthrough(coefficients["num"], coefficients["den"])
    if len(coefficients["den"]) < 2:
        raise InputError("den has no poles. Give its coefficients in descending powers, such as [1, 0.1, 25].")
    if choice.late and len(coefficients["num"]) == len(coefficients["den"]):
        return _with_feedthrough(coefficients["num"], coefficients["den"])
    if len(coefficients["num"]) >= len(coefficients["den"]):
        raise InputError(
            "num must have a lower degree than den. Otherwise there is feedthrough, which the theory does not cover. "
            "Remove it, add a fast pole, or for equal degrees give --delay 1."
        )
    return {name: flint.fmpq_mat(len(flat), 1, flat) for name, flat in coefficients.items()}


def _with_feedthrough(num: list[Any], den: list[Any]) -> dict[str, Matrix]:
    """num/den as a constant plus a strictly proper part."""
    if not den[0]:
        raise InputError("den is zero. Give its coefficients in descending powers, such as [1, 0.1, 25].")
    if len(num) > len(den):
        raise InputError("num has a higher degree than den, so the block is not proper. Add a roll-off pole.")
    num = [0] * (len(den) - len(num)) + num
    direct = num[0] / den[0]
    rest = [a - direct * b for a, b in zip(num, den, strict=True)][1:]
    parts = {"num": rest, "den": den, "feedthrough": [direct]}
    return {name: flint.fmpq_mat(len(flat), 1, flat) for name, flat in parts.items()}
