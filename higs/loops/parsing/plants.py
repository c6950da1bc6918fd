"""Parses a plant and its controller, and gives the table that a plant is parsed from."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import flint

from higs import model
from higs.basics.errors import InputError, unknown
from higs.loops import balls, rational_limits
from higs.loops.balls import ExactMatrix
from higs.loops.models import reductions
from higs.loops.models.controller import Controller
from higs.loops.models.plant import MAX_CHANNELS, MAX_STATES, SHORTEST, Form, Plant
from higs.loops.parsing import fields
from higs.loops.parsing.fields import Table

MODE = ("freq_hz", "damping", "gain")
NEEDED: dict[Form, tuple[str, ...]] = {
    "state space": ("A", "B", "C"),
    "second order": ("M", "K", "D", "B", "C"),
    "modal": ("modes",),
    "transfer function": ("num", "den"),
}
OPTIONAL: dict[Form, tuple[str, ...]] = {"state space": ("E", "P")}
CONTINUOUS = ("second order", "modal")
Matrices = dict[str, ExactMatrix]


def plant(table: Table) -> Plant:
    """Parses a strictly proper model with as many outputs as inputs.

    It has `sample` if it is continuous, and `dt` if not.
    """
    time = "dt" if "dt" in table and form_of(table) not in CONTINUOUS else "sample"
    own = {name: value for name, value in table.items() if name != time}
    require_parts(own)
    if time not in table:
        raise InputError("The plant needs its sample if it is continuous, and its dt if not.")
    if time == "sample":
        parsed = timed_model(own, period(table[time], "The plant's sample"), None)
    else:
        parsed = timed_model(own, None, None if table[time] is True else period(table[time], "The plant's dt"))
    if "C" in parsed.matrices and parsed.matrices["C"].nrows() != parsed.channels:
        raise InputError("The plant's C must have a row for each column of its B.")
    return parsed


def period(value: Any, what: str) -> Fraction:
    """Parses a sample period, in seconds."""
    seconds = fields.number(value, what)
    if not SHORTEST < seconds < 1 / SHORTEST:
        raise InputError(f"{what} must be a positive number of seconds, between 1e-100 and 1e100.")
    return seconds


def form_of(table: Table) -> Form | None:
    """Returns the form of model that the table holds, if any. Each form is known by the first of its names."""
    return next((form for form, names in NEEDED.items() if names[0] in table), None)


def require_parts(table: Table) -> None:
    """Refuses a table unless it has every part of one form, and nothing else."""
    form = form_of(table)
    if form:
        names = [*NEEDED[form], *OPTIONAL.get(form, ())]
    else:
        names = [name for needed in NEEDED.values() for name in needed]
    if unknown_names := [str(name) for name in table if name not in names]:
        raise fields.unchecked(f"A plant has the format's own names. Remove or rename {', '.join(unknown_names)}.")
    for name in NEEDED[form or "state space"]:
        if name not in table:
            raise InputError(f"The plant's {name} is missing.")


def timed_model(table: Table, sample: Fraction | None, dt: Fraction | None) -> Plant:
    """Parses the model in a table that `require_parts` has passed, and gives it this time base."""
    form = form_of(table)
    assert form
    if form in CONTINUOUS and sample is None:
        raise InputError(f"A {form} model is in continuous time.")
    unreduced: Matrices = {}
    if form == "state space":
        matrices, unreduced = _state_space(table)
    elif form == "second order":
        matrices, unreduced = _second_order(table)
    elif form == "modal":
        matrices = _modal(table)
    else:
        matrices = _transfer_function(table)
    return Plant(form, matrices, sample, dt, unreduced)


def _matrices(table: Table, square: str, most: int) -> Matrices:
    """Parses B, C and whichever matrices named in `square` are there. The first of those sets the size."""
    n = fields.matrix(table[square[0]], f"The plant's {square[0]}").nrows()
    if n > most:
        raise InputError(f"The plant is beyond the limit of {MAX_STATES} states.")
    m = {name: fields.matrix(table[name], f"The plant's {name}", n, n) for name in square if name in table}
    m["B"] = fields.matrix(table["B"], "The plant's B", rows=n)
    m["C"] = fields.matrix(table["C"], "The plant's C", columns=n)
    if max(m["B"].ncols(), m["C"].nrows()) > MAX_CHANNELS:
        raise InputError(f"The plant is beyond the limit of {MAX_CHANNELS} channels.")
    return {name: m[name] for name in table}


def _state_space(table: Table) -> tuple[Matrices, Matrices]:
    """Returns the matrices with any E inverted, and those that the inversion started from."""
    m = _matrices(table, "AEP", MAX_STATES)
    if "E" not in m:
        return m, {}
    descriptor = {"E": m.pop("E"), "A": m["A"], "B": m["B"]}
    solved = reductions.explicit(**descriptor)
    if reductions.are_readable(solved):
        raise fields.unchecked("It has E⁻¹A and E⁻¹B, unless they are too long to write. Remove or rename E.")
    return m | solved, descriptor


def _second_order(table: Table) -> tuple[Matrices, Matrices]:
    """Returns the matrices with any massless coordinates condensed, and those that this started from."""
    m = _matrices(table, "MKD", MAX_STATES // 2)
    massless = reductions.massless(m["M"])
    kept = [j for j in range(m["M"].nrows()) if j not in massless]
    if not kept or not rational_limits.is_invertible(balls.part(m["M"], kept, kept) if massless else m["M"]):
        raise InputError("The plant's M is singular.")
    if not massless:
        return m, {}
    reduced = reductions.condensed(m, massless)
    if not balls.is_zero(reduced.pop("feedthrough")):
        raise InputError("The plant's M is singular, which gives it feedthrough.")
    if reductions.are_readable(reduced):
        raise InputError("The plant's M is singular. A certificate has the condensed model, unless that is too long.")
    return reduced, m


def _modal(table: Table) -> Matrices:
    modes = table["modes"]
    if not (isinstance(modes, list) and 0 < 2 * len(modes) <= MAX_STATES):
        raise InputError(f"The plant's modes must be a list, of 1 to {MAX_STATES // 2} tables.")
    rows = []
    for mode in modes:
        if not (isinstance(mode, Mapping) and mode.keys() == set(MODE)):
            raise InputError(f"Each of the plant's modes has exactly {', '.join(MODE)}.")
        rows.append([balls.rational(fields.number(mode[name], f"A mode's {name}")) for name in MODE])
    if any(frequency < 0 for frequency, _, _ in rows):
        raise InputError("A mode's freq_hz is negative.")
    return {"modes": flint.fmpq_mat(rows)}


def _transfer_function(table: Table) -> Matrices:
    num, den = (fields.number_list(table[name], f"The plant's {name}") for name in ("num", "den"))
    if not (1 < len(den) <= MAX_STATES + 1 and den[0]):
        raise InputError(f"The plant's den must have a degree from 1 to {MAX_STATES}, and no leading zero.")
    if not (0 < len(num) < len(den) and (num[0] or len(num) == 1)):
        raise InputError("The plant's num must be shorter than its den, and have no leading zero.")
    return {"num": _column(num), "den": _column(den)}


def _column(entries: tuple[Fraction, ...]) -> ExactMatrix:
    return flint.fmpq_mat([[balls.rational(entry)] for entry in entries])


def model_table(given: Plant) -> dict[str, Any]:
    """Returns the table that `timed_model` parses as this model. Its numbers are exact, and not yet text."""
    table = {**given.matrices, **given.unreduced}
    if given.form == "modal":
        return {"modes": [dict(zip(MODE, row, strict=True)) for row in table["modes"].tolist()]}
    if given.form == "transfer function":
        return {name: column.entries() for name, column in table.items()}
    return table


def plant_table(given: Plant) -> dict[str, Any]:
    """Returns the table that `plant` parses as this plant."""
    return model_table(given) | ({"sample": given.sample} if given.sample else {"dt": given.dt or True})


def controller(table: Table, given: Plant) -> Controller:
    """Parses the controller of the given plant."""
    table = fields.table(table, "controller", ("kh", "wh", "delay", "element"))
    kh, wh = gains(table)
    if len(kh) != given.channels:
        raise InputError(f"The controller needs one kh for each of the plant's {given.channels} channel(s).")
    delay = fields.number(table["delay"], "delay")
    if delay.denominator != 1 or delay < 0 or given.states + given.channels * delay > MAX_STATES:
        raise InputError(
            f"The delay is a whole number of samples, 0 or more. With its states the limit is {MAX_STATES}."
        )
    return Controller(kh, wh, int(delay), element(table["element"]))


def gains(table: Table) -> tuple[tuple[Fraction, ...], tuple[Fraction, ...]]:
    """Parses k_h and ω_h for each channel. One ω_h may serve them all."""
    kh, wh = fields.per_channel(table["kh"], "kh"), fields.per_channel(table["wh"], "wh")
    if not 0 < len(kh) <= MAX_CHANNELS or len(wh) not in (1, len(kh)):
        raise InputError(f"Give one kh for each of at most {MAX_CHANNELS} channels; and one wh, or one for each.")
    if min(kh) <= 0 or min(wh) < 0:
        raise InputError("A HIGS has kh > 0 and wh ≥ 0. For negative feedback, put a minus sign in an input.")
    if len(wh) == 1:
        wh *= len(kh)
    return kh, wh


def element(name: Any) -> str:
    """Parses the name of an element, which is one of `higs.model.ELEMENTS`."""
    if not isinstance(name, str) or name not in model.ELEMENTS:
        raise unknown("element", str(name), model.ELEMENTS)
    return str(name)
