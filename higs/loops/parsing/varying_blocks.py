"""Parses a block in which some numbers are rational functions, and refuses it unless it has a meaning on the whole box.

The ordinary parser has already read the same block at the middle of the box, so its keys and its shapes are right.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import flint

from higs.basics.errors import InputError
from higs.loops import balls
from higs.loops.models.diagram import Block, Element
from higs.loops.models.plant import Plant
from higs.loops.models.varying import Matrix, VaryingBlock, VaryingModel
from higs.loops.parsing import blocks, fields, plants
from higs.loops.parsing.fields import Table
from higs.loops.polynomials import signs
from higs.loops.polynomials.grid import Grid, grid
from higs.loops.polynomials.rational import Exact, Rational

MOST_INVERTED = 12  # rows of a varying M that is not symmetric and definite


def block(keys: Table, middle: Block, sample: Fraction) -> VaryingBlock:
    """Parses the block's table, given the block at the middle of the box."""
    varying = VaryingBlock(**vars(middle))
    if middle.elements:
        varying = replace(varying, elements=_elements(keys, middle))
    elif blocks.is_gain(keys):
        gain, shape = _entries(keys.get("gain", 1)), middle.feedthrough
        whole = grid(balls.eye(shape, shape.nrows())) * gain[0] if len(gain) == 1 else _like(shape, gain)
        varying = replace(varying, feedthrough=whole)
    else:
        model, D = _linear(keys, middle, sample)
        varying = replace(varying, model=model, feedthrough=D, given=None)
    return _with_delay(varying, keys["delay"]) if isinstance(keys.get("delay"), Rational) else varying


def require(holds: bool, fault: str) -> None:
    """Raises the error for a sign that is not proved on the whole box."""
    if not holds:
        raise InputError(f"Within the ranges {fault}, or that could not be ruled out. Narrow the ranges.")


def _elements(keys: Table, middle: Block) -> tuple[Element, ...]:
    kh, wh = _entries(keys["kh"]), _entries(keys["wh"])
    require(all(map(signs.is_positive, kh)), "kh can be zero or negative")
    require(all(map(signs.is_nonnegative, wh)), "wh can be negative")
    return tuple(Element(kh[j], wh[j % len(wh)], element.name) for j, element in enumerate(middle.elements))


def _linear(keys: Table, middle: Block, sample: Fraction) -> tuple[Any, Matrix]:
    """Returns a linear block's strictly proper part, if it has one, and its feedthrough."""
    given, D = middle.given, _like(middle.feedthrough, None)
    if "num" in keys:
        model, D = _transfer_function(_entries(keys["num"]), _entries(keys["den"]))
    elif given is None or given.unreduced or "P" in keys:
        raise InputError("A model with ranges has no E, no P and no massless coordinates.")
    elif given.form == "modal":
        modes = Grid([[_entries(mode[name])[0] for name in plants.MODE] for mode in keys["modes"]])
        require(all(signs.is_nonnegative(f) for f, _, _ in modes.tolist()), "a mode's freq_hz can be negative")
        model = VaryingModel("modal", {"modes": modes}, given.states)
    elif given.form == "second order":
        model = _second_order(keys, given)
    else:
        model = VaryingModel(
            given.form, {name: _like(given.matrices[name], keys[name]) for name in "ABC"}, given.states
        )
        D = _like(D, keys.get("D"))
    if model is None or "method" not in keys:
        return model, D
    A, B, C, D = blocks.substituted(*model.realisation(), D, blocks.METHODS[keys["method"]], sample)
    return VaryingModel("state space", {"A": A, "B": B, "C": C}, model.states), D


def _second_order(keys: Table, given: Plant) -> VaryingModel:
    m = {name: _like(M, keys.get(name)) for name, M in given.matrices.items()}
    if "C" not in keys:
        m["C"] = m["B"].transpose()
    M = m["M"]
    if any(isinstance(entry, Rational) for entry in M.entries()) and not signs.is_definite(M):
        is_invertible = M.nrows() <= MOST_INVERTED and all(map(signs.is_defined, M.inv().entries()))
        require(is_invertible, "a mass can vanish, so that M is singular")
    return VaryingModel("second order", m, given.states)


def _transfer_function(num: list[Exact], den: list[Exact]) -> tuple[VaryingModel | None, Matrix]:
    require(signs.is_never_zero(den[0]), "the first entry of den can be zero")
    num, den = ([entry / den[0] for entry in side] for side in ([flint.fmpq(0)] * (len(den) - len(num)) + num, den))
    rest = [[a - num[0] * b] for a, b in zip(num[1:], den[1:], strict=True)]
    if not rest:
        return None, Grid([num])
    matrices = {"num": Grid(rest), "den": Grid([den]).transpose()}
    return VaryingModel("transfer function", matrices, len(rest)), Grid([num[:1]])


def _with_delay(varying: VaryingBlock, delay: Rational) -> VaryingBlock:
    """Returns the block with a delay that varies between two whole numbers.

    At the lower one the oldest stored input has no effect, unless the block has feedthrough: see `VaryingLoop.jumps`.
    """
    if varying.kind != "physical":
        raise InputError("It is digital, so its delay is a whole number of samples, and cannot vary continuously.")
    whole = math.floor(varying.delay)
    if not (signs.is_nonnegative(delay - whole) and signs.is_nonnegative(whole + 1 - delay)):
        raise InputError("A delay whose range passes a whole number of samples must be affine in one parameter.")
    return replace(varying, delay=whole + Fraction(1, 2), true_lag=delay - whole)


def _like(shape: Any, value: Any) -> Matrix:
    """Returns the numbers in a value as a matrix of the given one's shape. None stands for zero."""
    size = shape.nrows(), shape.ncols()
    return Grid(*size) if value is None else Grid(*size, _entries(value))


def _entries(value: Any) -> list[Exact]:
    if isinstance(value, list):
        return [entry for part in value for entry in _entries(part)]
    return [value if isinstance(value, Rational) else fields.entry(value, "An entry")]
