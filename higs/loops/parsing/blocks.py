"""Parses one block of a diagram, all but its input: a HIGS, a gain, or a model that is physical or digital."""

from dataclasses import replace
from fractions import Fraction
from itertools import dropwhile
from typing import Any

import flint

from higs.basics import numbers
from higs.basics.errors import InputError, unknown
from higs.loops import balls
from higs.loops.balls import ExactMatrix
from higs.loops.models.diagram import Block, Element
from higs.loops.models.plant import MAX_STATES, Plant
from higs.loops.parsing import fields, plants
from higs.loops.parsing.fields import Table

# The keys that every block may have, and those of each kind of block.
COMMON = ("input", "delay")
HIGS = ("kh", "wh", "element")
GAIN = ("gain", "discrete")
LINEAR = ("discrete", "method")
METHODS = {"tustin": Fraction(1, 2), "backward-euler": Fraction(1)}  # α, in s = (z − 1)/(h·(αz + 1 − α))


def is_higs(keys: Table) -> bool:
    """Says whether the block's table is meant as a HIGS."""
    return "kh" in keys or "wh" in keys


def is_gain(keys: Table) -> bool:
    """Says whether the block's table is that of a gain or a sum, with no model."""
    return set(keys) <= {*COMMON, *GAIN}


def block(keys: Table, sample: Fraction) -> Block:
    """Parses a block's table, all but its input."""
    if not isinstance(keys.get("discrete", False), bool):
        raise InputError("discrete is true or false, without quotes.")
    if is_higs(keys):
        undelayed = _higs(keys)
    elif is_gain(keys):
        undelayed = Block("static", fields.matrix(_as_rows(keys.get("gain", 1)), "gain"))
    else:
        undelayed = _linear(keys, sample)
    return _with_timing(undelayed, keys)


def _higs(keys: Table) -> Block:
    fields.require_known(keys, (*COMMON, *HIGS))
    if not ("kh" in keys and "wh" in keys):
        raise InputError("A HIGS needs both kh and wh.")
    name = plants.element(keys.get("element", "higs"))
    elements = tuple(Element(kh, wh, name) for kh, wh in zip(*plants.gains(keys), strict=True))
    return Block("higs", balls.eye(flint.fmpq_mat(0, 0), len(elements)), elements=elements)


def _with_timing(undelayed: Block, keys: Table) -> Block:
    """Returns the block with its delay, and with what `discrete` says of it."""
    delay, discrete = fields.number(keys.get("delay", 0), "delay"), keys.get("discrete")
    if not 0 <= delay <= MAX_STATES:
        raise InputError(f"delay is in samples, from 0 to the limit of {MAX_STATES} states.")
    kind = "digital" if undelayed.kind == "static" and (discrete or delay) else undelayed.kind
    if kind != "physical" and delay.denominator != 1:
        raise InputError(
            f"It is digital, so its delay is a whole number of samples, and not {numbers.decimal(delay)}. "
            "Put a fraction of a sample on the physical block."
        )
    if kind == "digital" and discrete is False and "method" not in keys:
        raise InputError("discrete = false contradicts its delay: a gain with a delay is digital.")
    return replace(undelayed, kind=kind, delay=delay, declared=discrete is not None or "method" in keys)


def _linear(keys: Table, sample: Fraction) -> Block:
    method = keys.get("method")
    if "method" in keys and not (isinstance(method, str) and method in METHODS):
        raise unknown("method", str(method), METHODS)
    if method and keys.get("discrete"):
        raise InputError("It is in discrete time already, so it takes no method.")
    model, D = model_of(keys, sample)
    if model is None:
        return Block("digital" if method else "static", D)
    if method:
        return _discretised(model, D, METHODS[method], sample)
    return Block("physical" if model.sample else "digital", D, model, given=model)


def model_of(keys: Table, sample: Fraction) -> tuple[Plant | None, ExactMatrix]:
    """Returns a linear block's strictly proper part, or None if it is a constant, and its feedthrough."""
    table = {name: value for name, value in keys.items() if name not in (*COMMON, *LINEAR)}
    form, direct = plants.form_of(table), None
    if form in ("state space", "second order"):
        table = _written_in_full(table)
    if form == "state space":
        direct = table.pop("D", None)
    plants.require_parts(table)
    if form == "transfer function":
        direct, table = _split_off_constant(table)
        if len(table["den"]) == 1:
            return None, direct
    model = plants.timed_model(table, None, sample) if keys.get("discrete") else plants.timed_model(table, sample, None)
    shape = model.matrices["C"].nrows() if "C" in model.matrices else 1, model.channels
    return model, flint.fmpq_mat(*shape) if direct is None else fields.matrix(direct, "D", *shape)


def _written_in_full(table: Table) -> dict[str, Any]:
    """Fills in what a block may write briefly.

    A number is 1×1, and a flat B or C is one input or one output. Beside M and K, a D that is left out is zero, and a C
    that is left out is Bᵀ.
    """
    full = {name: _as_rows(value) for name, value in table.items()}
    if _is_flat(full.get("B")):
        full["B"] = [[entry] for entry in full["B"]]
    if _is_flat(full.get("C")):
        full["C"] = [full["C"]]
    if "M" in full and "B" in full:
        B = fields.matrix(full["B"], "B")
        full = {"D": flint.fmpq_mat(B.nrows(), B.nrows()), "C": B.transpose()} | full
    return full


def _as_rows(value: Any) -> Any:
    return value if isinstance(value, list | flint.fmpq_mat) else [[value]]


def _is_flat(value: Any) -> bool:
    return isinstance(value, list) and not any(isinstance(entry, list) for entry in value)


def _split_off_constant(table: Table) -> tuple[ExactMatrix, dict[str, Any]]:
    """Returns num/den as a constant and a strictly proper part."""
    num, den = fields.per_channel(table["num"], "num"), fields.per_channel(table["den"], "den")
    if not (0 < len(num) <= len(den) and den[0]):
        raise InputError("den must be no shorter than num, and have no leading zero.")
    num = (Fraction(0),) * (len(den) - len(num)) + num
    direct = num[0] / den[0]
    rest = list(dropwhile(lambda c: c == 0, (a - direct * b for a, b in zip(num, den, strict=True))))
    return flint.fmpq_mat([[balls.rational(direct)]]), {"num": list(map(balls.rational, rest)) or [0], "den": den}


def _discretised(model: Plant, D: ExactMatrix, alpha: Fraction, sample: Fraction) -> Block:
    """Returns the digital block that a method makes of the model."""
    if model.form == "modal":
        raise InputError("A method needs rational coefficients, and modes have π in theirs. Give num and den.")
    if model.exact is None:
        raise InputError("It is too large to be made digital exactly. Give it in discrete time, with discrete = true.")
    A, B, C, D = substituted(*model.exact, D, alpha, sample)
    return Block("digital", D, Plant("state space", {"A": A, "B": B, "C": C}, None, sample), given=model)


def substituted(
    A: ExactMatrix, B: ExactMatrix, C: ExactMatrix, D: ExactMatrix, alpha: Fraction, sample: Fraction
) -> list[ExactMatrix]:
    """Returns A, B, C and D after the substitution s = (z − 1)/(h·(αz + 1 − α))."""
    h, a = balls.rational(sample), balls.rational(alpha)
    I = balls.eye(A, A.nrows())
    try:
        R = (I - A * (a * h)).inv()
    except ZeroDivisionError:
        raise InputError(f"It has a pole at s = {1 / (a * h)}, which this method sends to infinity.") from None
    return [I + R * A * h, R * B * h, C * R, D + C * R * B * (a * h)]
