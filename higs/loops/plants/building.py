"""Checks a model's values, and makes a plant of them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import flint

from higs.basics import cautions
from higs.basics.errors import InputError, unknown
from higs.loops import balls
from higs.loops.balls import Matrix
from higs.loops.plants import (
    ambiguity,
    channels,
    missing,
    modal,
    reductions,
    second_order,
    suspects,
    tables,
    time_base,
    values,
)
from higs.loops.plants.channels import MAX_CHANNELS as MAX_CHANNELS
from higs.loops.plants.choice import Choice as Choice
from higs.loops.plants.models import Doubt, Plant
from higs.loops.plants.names import MODE, ROLES, TIME, plain
from higs.loops.plants.tables import Model, Table
from higs.loops.plants.text.matrices import Export


def build(table: Table, choice: Choice, unread: Sequence[str] = ()) -> Plant:
    """The plant in its documented meaning, with its other readings. `unread` names what the file also holds."""
    model = _only_model(table, choice, unread)
    try:
        return _with_readings(model, choice, unread)
    except InputError:
        for other, reading in _stand_ins(model, choice):
            with suppress(InputError):
                warning = f"the model was read with {reading.instead}, which alone gives a plant. {reading.remedy}"
                return warned(_with_readings(other, choice, unread), [warning])
        raise


def _stand_ins(model: Model, choice: Choice) -> list[tuple[Model, ambiguity.Reading]]:
    """A certificate is read as it is written. So is a block, which a certificate holds as it is written."""
    if choice.block or not choice.symmetrise:
        return []
    try:
        return [(each.model, each) for each in ambiguity.others(model, choice) if each.stands_in and each.model]
    except InputError:  # The fault that was met first is the one to report.
        return []


def _with_readings(model: Model, choice: Choice, unread: Sequence[str]) -> Plant:
    passed_over: list[str] = []
    plant = _plant(model, choice, passed_over)
    others = list(ambiguity.others(model, choice))
    doubts = [
        Doubt(other.instead, other.remedy, other.model and plant_or_none(other.model, choice)) for other in others
    ]
    warnings = [f"{other.taken}. {other.remedy}" for other in others]
    warnings += [
        f"{key} was ignored, but could belong to the model. {advice}"
        for key, advice in suspects.suspects(model, choice.sample)
        if key not in [other.key for other in others]
    ]
    ignored = [*model.spare, *passed_over, *unread]
    return warned(replace(plant, notes=(*_notes(model, ignored), *plant.notes)), warnings, doubts)


def warned(plant: Plant, warnings: Sequence[str], doubts: Sequence[Doubt] = ()) -> Plant:
    """The plant with further warnings, and further readings."""
    every = (*plant.warnings, *map(cautions.labelled, warnings))
    notes = (*every, *plant.notes[len(plant.warnings) :])
    return replace(plant, notes=notes, warnings=every, doubts=(*plant.doubts, *doubts))


def candidates(table: Table, choice: Choice) -> list[Model]:
    """The complete models or, failing those, M and K with no B, and the columns of modes under other names."""
    need_output = choice.output_states is None
    found = list(tables.models(table, need_output=need_output, name=choice.model))
    return found or list(tables.models(table, need_output=need_output, name=choice.model, loosely=True))


def _only_model(table: Table, choice: Choice, unread: Sequence[str]) -> Model:
    found = candidates(table, choice)
    if not found and (valid := tables.model_names(table, need_output=choice.output_states is None)):
        raise unknown("model", str(choice.model), valid)
    if not found:
        raise InputError(missing.explained(table, unread))
    if len(found) > 1:
        which = " and ".join(f"a {model.form} model{model.where}" for model in found[:3])
        raise InputError(f"There is more than one plant here: {which}. {_how_to_pick(found)}")
    return found[0]


def _how_to_pick(found: Sequence[Model]) -> str:
    valid = [model.name for model in found]
    if len(set(valid)) < len(valid):
        return "Save only the one you mean."
    return f"Pick one with --model. The names are: {', '.join(valid)}."


def _plant(model: Model, choice: Choice, ignored: list[str]) -> Plant:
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
        plant = Plant(form, _polynomials(given, choice), sample, dt)
    if plant.states > values.MAX_STATES:
        raise InputError(f"The model has {plant.states} states, beyond the limit of {values.MAX_STATES}. Reduce it.")
    return plant


def plant_or_none(model: Model, choice: Choice) -> Plant | None:
    try:
        return _plant(model, choice, [])
    except InputError:
        return None


def _notes(model: Model, ignored: Sequence[str]) -> tuple[str, ...]:
    notes, ignored = [], list(dict.fromkeys(ignored))
    if ignored:
        shown = ignored if len(ignored) <= 20 else [*ignored[:20], "…"]
        notes.append(f"Not part of the model, and ignored: {', '.join(shown)}.")
    aliases = [
        f"{key} as the {ROLES[name]}" for name, key in model.keys.items() if name in ROLES and plain(key) != plain(name)
    ]
    if aliases:
        notes.append(f"Read {', '.join(aliases)}.")
    return (*notes, *(value.note for value in model.named.values() if isinstance(value, Export)))


def to_table(plant: Plant) -> dict[str, Any]:
    """The plant in the JSON form that `build` reads, with its sample period if it is continuous."""
    table: dict[str, Any] = {name: values.texts(M) for name, M in {**plant.matrices, **plant.unreduced}.items()}
    if plant.form == "modal":
        table["modes"] = [dict(zip(MODE, row, strict=True)) for row in table["modes"]]
    elif plant.form == "transfer function":
        table = {name: [row[0] for row in rows] for name, rows in table.items()}
    return table | ({"sample": str(plant.sample)} if plant.sample else {"dt": str(plant.dt) if plant.dt else True})


def _state_space(
    given: Table, choice: Choice, sample: Fraction | None, dt: Fraction | None, ignored: list[str]
) -> Plant:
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
        return Plant("state space", matrices | solved, sample, dt, notes=(note,), unreduced=unreduced)
    return Plant("state space", matrices, sample, dt)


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
