"""Checks a model's values, and makes a bare plant of them, by its form."""

from dataclasses import replace
from fractions import Fraction

import flint

from higs.basics.errors import InputError
from higs.loops import balls
from higs.loops.balls import ExactMatrix
from higs.loops.models import reductions
from higs.loops.readers import values
from higs.loops.readers.formats.named_values import Table
from higs.loops.readers.interpretation import channels, modal, second_order, time_base
from higs.loops.readers.interpretation.find_models import Model
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.readers.interpretation.read_options import ReadOptions
from higs.loops.readers.names import TIME

DESCRIPTOR = "This is a descriptor model. E is invertible, so A and B were replaced by E⁻¹A and E⁻¹B, exactly."


def plant(model: Model, options: ReadOptions) -> LoadedPlant:
    """Returns the plant that the model's parts make, with the chosen channels."""
    form, given = model.form, {name: value for name, value in model.parts.items() if name not in TIME}
    sample, dt = time_base.periods(model.parts, form, options)
    if options.rayleigh is not None and form != "second order":
        raise InputError(f"--rayleigh needs M and K, and this is a {form} model. Leave it out.")
    if form in ("modal", "transfer function"):
        values.indices(options.inputs, 1, "input")
        values.indices(options.outputs, 1, "output")
        if options.output_states is not None:
            raise InputError(f"A {form} model has no numbered states to measure. Leave out --output-state.")
    if form == "modal":
        result = modal.plant(given["modes"], sample)
    elif form == "second order":
        result = second_order.plant(given, options, sample)
    elif form == "state space":
        result = _state_space(given, options, sample, dt)
    else:
        result = LoadedPlant(form, _polynomials(given, options), sample, dt)
    if result.states > values.MAX_STATES:
        raise InputError(f"The model has {result.states} states, beyond the limit of {values.MAX_STATES}. Reduce it.")
    return result


def plant_or_none(model: Model | None, options: ReadOptions) -> LoadedPlant | None:
    """Returns the plant under another reading, or None if that reading gives none."""
    try:
        return plant(model, options) if model else None
    except InputError:
        return None


def descriptor_matrix(parts: Table) -> ExactMatrix | None:
    """Returns the E of a state-space model, unless neither of its sides is that of A. It is another variable then."""
    if "E" not in parts:
        return None
    E, states = values.matrix(parts["E"], "E"), (*values.shape(parts["A"], "A"), 1)[0]
    return E if states in (E.nrows(), E.ncols()) else None


def _state_space(given: Table, options: ReadOptions, sample: Fraction | None, dt: Fraction | None) -> LoadedPlant:
    m = channels.exact_matrices(given)
    n = channels.require_square(m, "A", ("P",))
    matrices = {"A": m["A"]} | channels.chosen(m, "A", m.get("D"), options)
    if "P" in m:
        matrices["P"] = m["P"]
    explicit, E = LoadedPlant("state space", matrices, sample, dt), descriptor_matrix(given)
    if E is None or balls.eye(E, n) == E:
        return explicit
    channels.require_square(m, "A", ("E",))
    descriptor = {"E": E, "A": m["A"], "B": matrices["B"]}
    solved = reductions.explicit(**descriptor)
    unreduced = {} if reductions.are_readable(solved) else descriptor
    return replace(explicit, matrices=matrices | solved, unreduced=unreduced, remarks=(DESCRIPTOR,))


def _polynomials(given: Table, options: ReadOptions) -> dict[str, ExactMatrix]:
    """Returns num and den as columns, and the feedthrough where one is allowed."""
    num, den = _coefficients(given, "num"), _coefficients(given, "den")
    if options.is_block:
        return _with_feedthrough(num, den)
    if len(den) < 2:
        raise InputError("den has no poles. Give its coefficients in descending powers, such as [1, 0.1, 25].")
    if options.has_delay and len(num) == len(den):
        return _with_feedthrough(num, den)
    if len(num) >= len(den):
        raise InputError(
            "num must have a lower degree than den. Otherwise there is feedthrough, which the theory does not cover. "
            "Remove it, add a fast pole, or for equal degrees give --delay 1."
        )
    return {"num": _column(num), "den": _column(den)}


def _coefficients(given: Table, name: str) -> list[flint.fmpq]:
    """Returns those of one polynomial without its leading zeros. The zero polynomial keeps one."""
    M = values.matrix(given[name], name)
    if min(M.nrows(), M.ncols()) > 1:
        raise InputError(f"{name} is {values.size(M)}. Give one channel's coefficients, or a state-space model.")
    entries = M.entries()
    first = next((j for j, entry in enumerate(entries) if entry), len(entries) - 1)
    return entries[first:]


def _with_feedthrough(num: list[flint.fmpq], den: list[flint.fmpq]) -> dict[str, ExactMatrix]:
    """Splits num/den into a constant and a strictly proper part."""
    if not den[0]:
        raise InputError("den is zero. Give its coefficients in descending powers, such as [1, 0.1, 25].")
    if len(num) > len(den):
        raise InputError("num has a higher degree than den, so the block is not proper. Add a roll-off pole.")
    num = [flint.fmpq(0)] * (len(den) - len(num)) + num
    direct = num[0] / den[0]
    rest = [a - direct * b for a, b in zip(num, den, strict=True)]
    return {"num": _column(rest[1:]), "den": _column(den), "feedthrough": _column([direct])}


def _column(entries: list[flint.fmpq]) -> ExactMatrix:
    return flint.fmpq_mat(len(entries), 1, entries)
