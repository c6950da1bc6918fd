"""Reads plants that are given as Python objects: dicts, tuples, and python-control and SciPy systems."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.loops.readers import values
from higs.loops.readers.doubt import Doubt
from higs.loops.readers.formats.named_values import Table
from higs.loops.readers.interpretation import build_plant, select_model, transfer_matrix
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.readers.interpretation.read_options import ReadOptions

AS_A_TUPLE = (
    "For zeros, poles and a gain, give scipy.signal.ZerosPolesGain(z, p, k). "
    "For anything else, give a dict with the names A, B and C, or num, den and dt."
)
ZEROS_IN_A_COLUMN = Doubt[LoadedPlant](
    "the column of zeros was read as one output's, but to SciPy each row is another output", "Give them as a flat list."
)


def build(system: Any, options: ReadOptions) -> LoadedPlant:
    """Returns the plant of a dict, a tuple or a system."""
    if isinstance(system, Mapping):
        return select_model.build(system, options)
    if isinstance(system, tuple | list) and 2 <= len(system) <= 5:
        plant = _from_tuple(system, options)
        return replace(plant, source=f"a tuple, as {plant.source}")
    return replace(_from_object(system, options), source=f"a {type(system).__name__} object")


def _from_object(system: Any, options: ReadOptions) -> LoadedPlant:
    """Reads one of python-control's or SciPy's systems, which is known by its attributes."""
    dt, classes = getattr(system, "dt", None), {each.__name__ for each in type(system).__mro__}
    if dt is None and classes & {"lti", "dlti"}:  # In SciPy the class says which time it is in.
        dt = True if "dlti" in classes else 0
    time = _time(dt)
    if all(hasattr(system, name) for name in "ABCD"):
        return build_plant.build({name: getattr(system, name) for name in "ABCD"} | time, options)
    if hasattr(system, "num") and hasattr(system, "den"):
        return _from_polynomials(system.num, system.den, time, options)
    if all(hasattr(system, name) for name in ("zeros", "poles", "gain")):
        return _from_roots(system.zeros, system.poles, system.gain, time, options)
    if hasattr(system, "omega"):
        raise InputError("This is a frequency response, and a proof needs a model. Fit one to it first.")
    raise InputError(
        f"A {type(system).__name__} is not a plant. Give a file's path, a dict, (A, B, C), (num, den), "
        "what cont2discrete returns, or a python-control or SciPy system."
    )


def _time(dt: Any) -> dict[str, Any]:
    """Returns the table that holds this dt. A float means the decimal that it prints as."""
    return {"dt": numbers.typed(dt, "dt") if isinstance(dt, float | np.floating) else dt}


def _from_tuple(parts: Sequence[Any], options: ReadOptions) -> LoadedPlant:
    """Reads (num, den), (A, B, C) or (A, B, C, D), or what SciPy's `cont2discrete` returns.

    That adds dt to (num, den), to (z, p, k) and to (A, B, C, D).
    """
    if len(parts) == 2:
        return _from_polynomials(parts[0], parts[1], {}, options)
    if len(parts) == 5:
        if math.prod(values.shape(parts[4], "dt")) > 1:
            raise InputError("A tuple of five is (A, B, C, D, dt). For a descriptor model, give a dict with E.")
        return build_plant.build(dict(zip("ABCD", parts, strict=False)) | _time(parts[4]), options)
    matrices = dict(zip("ABCD", parts, strict=False))
    shape = {name: values.shape(part, name) for name, part in matrices.items()}
    # A bare number in third place is a C only if the model has one state. Otherwise it is SciPy's dt or k.
    first, second, third_is_a_number = shape["A"], shape["B"], shape["C"] == ()
    if third_is_a_number and len(second) == 1:
        has_rows_as_long_as_den = first[1:] == second and second != (1,)
        if len(parts) == 3 and has_rows_as_long_as_den:
            return _read_as("(num, den, dt)", _from_polynomials(parts[0], parts[1], _time(parts[2]), options))
        has_one_state = math.prod(first) == second[0] == 1
        if shape.get("D") == () and parts[3] and not has_one_state:
            return _read_as("(z, p, k, dt)", _from_roots(parts[0], parts[1], parts[2], _time(parts[3]), options))
    starts_with_flat_lists = max(len(first), len(second)) == 1
    if not (starts_with_flat_lists and third_is_a_number):
        return build_plant.build(matrices, options)
    # Flat lists and then a bare number could also be SciPy's (z, p, k), or its (num, den, dt).
    try:
        plant = build_plant.build(matrices, options)
    except InputError as error:
        raise InputError(f"This tuple is ambiguous, and was read as (A, B, C). {error} {AS_A_TUPLE}") from None
    # (A, B, C) has one state here, so the other reading has one zero and one pole, and with them a feedthrough.
    taken = "the tuple is ambiguous: it was read as (A, B, C), and not as (z, p, k)"
    return plant.with_doubts([Doubt(taken, AS_A_TUPLE, "the tuple as zeros, poles and a gain")])


def _read_as(meaning: str, plant: LoadedPlant) -> LoadedPlant:
    return plant.with_remarks(after=[f"Read the tuple as SciPy's {meaning}."])


def _from_polynomials(num: Any, den: Any, time: Table, options: ReadOptions) -> LoadedPlant:
    """Reads one transfer function or a matrix of them.

    python-control has a table of each of num and den, by output and input. SciPy has a row of num for each output, and
    one den.
    """
    num, den = _coefficients(num), _coefficients(den)
    if _depth(num) == _depth(den) == 3:
        if list(map(len, num)) != list(map(len, den)) or len(set(map(len, num))) > 1:
            raise InputError("num and den must each have a row for every output, with an entry for every input.")
        entries = [list(zip(*rows, strict=True)) for rows in zip(num, den, strict=True)]
    elif _depth(num) == 2 and min(values.shape(num, "num")) > 1:
        entries = [[(row, den)] for row in num]
    else:
        entries = [[(num, den)]]
    return transfer_matrix.build(entries, time, options)


def _coefficients(given: Any) -> Any:
    """Returns the coefficients of a NumPy or SymPy polynomial, in descending powers. Anything else stays as it is."""
    if isinstance(given, np.poly1d):
        return given.coeffs
    return given.all_coeffs() if getattr(given, "is_Poly", False) and given.is_univariate else given


def _depth(value: Any) -> int:
    """Counts the levels of lists in the value: 0 for a number, 1 for a flat list."""
    if isinstance(value, np.ndarray):
        return value.ndim + _depth(next(value.flat, None))
    return 1 + _depth(next(iter(value), None)) if isinstance(value, list | tuple) else 0


def _from_roots(zeros: Any, poles: Any, gain: Any, time: Table, options: ReadOptions) -> LoadedPlant:
    """Reads zeros, poles and a gain. SciPy has a row of zeros for each output, and one gain for each or for all."""
    size, gains = values.shape(zeros, "zeros"), values.matrix(gain, "The gain").entries()
    in_rows = len(size) == 2 and (min(size) > 1 or len(gains) > 1)
    rows = zeros if in_rows else [zeros]
    if len(gains) not in (1, len(rows)):
        raise InputError("Give one gain, or one for each row of zeros.")
    den = transfer_matrix.with_roots(poles, 1)
    entries = [[(transfer_matrix.with_roots(row, k), den)] for row, k in zip(rows, cycle(gains))]
    plant = transfer_matrix.build(entries, time, options)
    in_a_column = not in_rows and len(size) == 2 and size[0] > 1
    return plant.with_doubts([ZEROS_IN_A_COLUMN]) if in_a_column else plant
