"""Finds the second ordinary meaning that a variable of a model may have. Each function here knows one."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import flint
import numpy as np

from higs.loops import balls
from higs.loops.balls import ExactMatrix
from higs.loops.readers import names, values
from higs.loops.readers.doubt import Doubt
from higs.loops.readers.formats.text import mode_tables
from higs.loops.readers.interpretation import find_models, modal
from higs.loops.readers.interpretation.find_models import Model, first_mode, fits, mode_keys
from higs.loops.readers.interpretation.read_options import ReadOptions

MODULUS = 10**5  # A lone number E of this size may well be Young's modulus.
Doubts = Iterator[Doubt[Model]]


def doubts(model: Model, options: ReadOptions) -> Doubts:
    """Yields each other meaning, with the model under it if the format can say that."""
    yield from _units_stated_in_text(model)
    yield from _e_as_youngs_modulus(model)
    yield from _m_and_k_beside_a(model)
    if model.form == "second order":
        yield from _b_or_c_as_damping(model, options)
        yield from _ignored_matrix_as_a_part(model)
        yield from _damping_as_a_ratio(model)
        yield from _damping_as_the_output(model)
        given = {name: values.matrix(model.parts[name], name) for name in "MKD" if name in model.parts}
        yield from _triangles_as_halves(model, given)
        yield from _damping_as_eigenvalues(model, given)
        yield from _matrix_as_a_list_of_coordinates(model)
        yield from _input_as_a_coordinate(model, options)
    if model.form == "modal":
        yield from _modes_in_other_units(model)
        yield from _modes_from_other_columns(model)
        yield from _modes_as_frequencies(model)
        yield from _modes_from_other_lines(model)


def _units_stated_in_text(model: Model) -> Doubts:
    """Heeds a text that names a unit or a variable, as in a struct that was copied from a MATLAB object."""
    for key, value in model.ignored.items():
        if isinstance(value, str) and (remedy := _remedy_for_statement(model, key, value)):
            yield Doubt(f"{key} was ignored", remedy, f"'{value[:20]}' as the {key}", variable=key)


def _remedy_for_statement(model: Model, key: str, value: str) -> str | None:
    """Says how to bring the numbers into line with the text, or returns None if it would change nothing."""
    text = names.plain(value)
    if names.among(key, names.TIME_UNIT) and text not in ("", "s", "sec", "second", "seconds"):
        return f"Convert the model to seconds, and remove {key}."
    if names.among(key, names.VARIABLE) and model.form == "transfer function" and text in ("z^1", "q^1"):
        if np.size(model.parts["num"]) != np.size(model.parts["den"]):
            return "Add zeros to the end of the shorter of num and den, until their lengths agree."
    elif names.among(key, names.FREQUENCY_UNIT) and model.form == "modal":
        used = mode_keys(first_mode(model.parts["modes"])).get("freq_hz")
        if names.unit(f"frequency {value}") != (names.unit(used) or "Hz"):
            return f"Put the unit in the name of the frequencies, as in freq_khz or omega, and remove {key}."
    return None


def _e_as_youngs_modulus(model: Model) -> Doubts:
    for name, key in model.keys.items():
        if key == "E" and model.size == 1 and values.matrix(model.parts[name], key)[0, 0] >= MODULUS:
            role, keep = ("damping", "call it D") if name == "D" else ("descriptor matrix", "divide A and B by it")
            remedy = f"If E is Young's modulus, remove it; if not, {keep}."
            yield Doubt(f"E was read as the {role}", remedy, "E as Young's modulus", _without(model, key), key)


def _m_and_k_beside_a(model: Model) -> Doubts:
    other = model.as_second_order
    if other and fits(other.parts["K"], "K", other.size) and fits(other.parts["B"], "B", other.size):
        taken = "A, B and C were read as a state-space model"
        yield Doubt(taken, "Remove either A, or M and K.", "M, K and B as the model", other, "M")


def _b_or_c_as_damping(model: Model, options: ReadOptions) -> Doubts:
    """Reads a square B or C as the damping. Engineers call it so, and here those are the input and the output."""
    if "D" in model.parts:
        return
    for name in ("B", "C"):
        key, value = model.keys.get(name, ""), model.parts.get(name)
        if not (names.among(key, (name,)) and fits(value, "D", model.size)):
            continue
        M = values.matrix(value, key)
        if not _is_selection(M) or (key == "c" and model.size == 1):  # Beside m and k, even c = 1 may be a damper.
            taken = f"{key} was read as the {names.ROLES[name]} matrix"
            remedy = f"If {key} is the damping, call it D; if not, add D = 0."
            is_textbook = name == "C" and options.outputs is None and M.transpose() == M
            yield Doubt(taken, remedy, f"{key} as the damping", _as_part(model, key, "D"), key, stands_in=is_textbook)


def _is_selection(M: ExactMatrix) -> bool:
    """Whether the matrix only picks coordinates, or their differences. [1 −1; −1 1] is a damper between two."""
    if balls.is_zero(M) or not all(entry in (0, 1, -1) for entry in M.entries()):
        return False
    return _diagonal(M) == M or not balls.certainly_semidefinite(M)


def _ignored_matrix_as_a_part(model: Model) -> Doubts:
    """Reads an ignored variable as the damping or the output of a model that has none."""
    for key, value in model.ignored.items():
        for name in names.LOOKALIKES:
            if fits(value, name, model.size) and _could_stand_for(model, key, name) and not values.holds_zeros(value):
                role = names.ROLES[name]
                remedy = f"If {key} is the {role}, call it {name}; if not, remove it."
                yield Doubt(f"{key} was ignored", remedy, f"{key} as the {role}", _as_part(model, key, name), key)


def _could_stand_for(model: Model, key: str, name: str) -> bool:
    """Whether the key could be that part, which the model lacks. A damping of zeros is as good as none."""
    if name not in model.parts:
        return names.among(key, names.LOOKALIKES[name])
    return name == "D" and values.holds_zeros(model.parts[name]) and names.among(key, names.ALIASES[model.form][name])


def _damping_as_a_ratio(model: Model) -> Doubts:
    """Reads `damping` beside one mass and one spring as a ratio, which it is in a list of modes."""
    key = model.keys.get("D", "")
    if model.size != 1 or not names.among(key, ("damping", "damp")):
        return
    mass, stiffness, ratio = (values.matrix(model.parts[name], name)[0, 0] for name in "MKD")
    if 0 < ratio <= 1 and mass * stiffness > 0:
        coefficient = float(2 * ratio * flint.arb(mass * stiffness).sqrt())
        remedy = f"If {key} is a ratio, give D = {coefficient:.6g} instead; if not, call it D."
        other = model._replace(parts=model.parts | {"D": coefficient})
        yield Doubt(f"{key} was read as the coefficient of the velocity", remedy, f"{key} as a ratio", other, key)


def _damping_as_the_output(model: Model) -> Doubts:
    """Reads a square C that only picks coordinates as the output. With no B, it was taken as the damping."""
    key = model.keys.get("D", "")
    if names.among(key, ("C",)) and "C" not in model.parts and _is_selection(values.matrix(model.parts["D"], key)):
        other = model._replace(parts={"C" if name == "D" else name: value for name, value in model.parts.items()})
        remedy = f"If {key} is the damping, call it D; if it is the output, add D = 0."
        yield Doubt(f"{key} was read as the damping", remedy, f"{key} as the output", other, key)


def _triangles_as_halves(model: Model, given: Mapping[str, ExactMatrix]) -> Doubts:
    """Mirrors a triangular M or K. Finite-element programs often store one half, and not all of them say so."""
    halves = {name: M for name, M in given.items() if _is_triangle(M)}
    if halves.keys() & {"M", "K"}:
        key = " and ".join(model.keys[name] for name in halves)
        mirrored = {name: values.texts(M + M.transpose() - _diagonal(M)) for name, M in halves.items()}
        taken = f"{key} had zeros on one side of the diagonal, which were read as zeros"
        remedy = "If that is half of a symmetric matrix, give both halves; if not, give the model as A, B and C."
        yield Doubt(taken, remedy, f"{key} mirrored", model._replace(parts=model.parts | mirrored), key)


def _is_triangle(M: ExactMatrix) -> bool:
    if M.nrows() != M.ncols() or M.transpose() == M:
        return False
    sides = {i < j for i, row in enumerate(M.tolist()) for j, entry in enumerate(row) if entry and i != j}
    return len(sides) == 1


def _diagonal(M: ExactMatrix) -> ExactMatrix:
    return balls.diagonal(M, [M[j, j] for j in range(M.nrows())])


def _damping_as_eigenvalues(model: Model, given: Mapping[str, ExactMatrix]) -> Doubts:
    """Leaves out a D that MATLAB's [V, D] = eig(K, M) could have left in the workspace."""
    if model.keys.get("D") != "D" or not all(fits(model.parts[name], name, model.size) for name in "MKD"):
        return
    M, K, D = (given[name] for name in "MKD")
    if _diagonal(D) != D or (_diagonal(M) == M and _diagonal(K) == K):
        return
    with suppress(np.linalg.LinAlgError, ValueError):
        squares = np.sort(np.linalg.eigvals(np.linalg.solve(balls.to_floats(M), balls.to_floats(K))).real)
        if np.allclose(np.sort(np.diag(balls.to_floats(D))), squares, rtol=1e-3, atol=1e-9 * squares.max()):
            taken = "D was read as the damping, though it holds the eigenvalues of K and M"
            remedy = "If D is what eig returned, remove it; if not, call it damping."
            yield Doubt(taken, remedy, "D left out", _without(model, "D"), "D")


def _matrix_as_a_list_of_coordinates(model: Model) -> Doubts:
    """Notices an `input` or an `output` that holds the numbers 1, 2, … in some order."""
    for name in ("B", "C"):
        key = model.keys.get(name, "")
        if not names.among(key, (names.ROLES[name],)):
            continue
        entries = values.matrix(model.parts[name], key).entries()
        if len(entries) > 1 and sorted(entries) == list(map(flint.fmpq, range(1, len(entries) + 1))):
            remedy = f"If {key} lists coordinates, remove it and give them with --{key}; if not, call it {name}."
            taken = f"{key} was read as the matrix {name}"
            yield Doubt(taken, remedy, f"{key} as a list of coordinates", variable=key)


def _input_as_a_coordinate(model: Model, options: ReadOptions) -> Doubts:
    """Leaves out a load F or a width b that stands where there is no B, so that --input names a coordinate."""
    key = model.keys.get("B", "B")
    if key in ("F", "force", "b") and options.inputs is not None:
        B = values.matrix(model.parts["B"], key)
        if min(B.nrows(), B.ncols()) == 1 and flint.fmpq_mat([[1]]) != B:
            taken = f"{key} was read as the input matrix, and --input as its column"
            remedy = f"If {key} is the input matrix, leave out --input; if not, remove {key}."
            yield Doubt(taken, remedy, "--input as a coordinate", _without(model, key), key, stands_in=True)


def _modes_in_other_units(model: Model) -> Doubts:
    """Reads a frequency with no unit in rad/s, and a damping of 1 or more in percent."""
    keys = mode_keys(first_mode(model.parts["modes"]))
    if all(names.among(key, (name,)) for name, key in keys.items()):
        return
    key = keys["freq_hz"]
    if not names.unit(key):
        remedy = f"Call {key} freq_hz if it is in hertz, and omega if it is in rad/s."
        other = _with_columns(model, keys, renamed={key: "omega"})
        yield Doubt(f"{key} was read in hertz", remedy, f"{key} in rad/s", other, key)
    key, ratios = keys["damping"], [ratio for _, ratio, _ in modal.as_matrix(model.parts["modes"]).tolist()]
    if max(ratios) >= 1 and not names.unit(key) and "ratio" not in names.plain(key):
        remedy = f"Call {key} damping_percent if it is in percent, and damping_ratio if not."
        other = _with_columns(model, keys, renamed={key: "damping_percent"})
        yield Doubt(f"{key} was read as a ratio, of 1 or more", remedy, f"{key} in percent", other, key)


def _modes_from_other_columns(model: Model) -> Doubts:
    """Reads the column that was passed over, where a table has two for one field. f and omega need not agree."""
    first = first_mode(model.parts["modes"])
    keys = mode_keys(first)
    for key in first:
        name = names.column(key)[0]
        used = keys.get(name, key)
        sizes = {np.asarray(first[column], dtype=object).size for column in (key, used)}
        if key != used and not names.among(used, (name,)) and len(sizes) == 1:
            other = _with_columns(model, keys | {name: key}, renamed={})
            taken = f"{key} was ignored, and {used} was read"
            yield Doubt(taken, "Keep one of them.", f"{key} instead of {used}", other, key + find_models.IN_MODES)


def _modes_as_frequencies(model: Model) -> Doubts:
    """Reads plain numbers called `modes` as the frequencies, if the other two columns stand beside them."""
    keys = mode_keys(model.ignored)
    if not first_mode(model.parts["modes"]) and keys.keys() == {"damping", "gain"}:
        columns = {"freq_hz": model.parts["modes"]} | {key: model.ignored[key] for key in keys.values()}
        taken = f"modes was read as rows of freq_hz, damping and gain, and {' and '.join(keys.values())} were ignored"
        remedy = "If modes holds the frequencies, call it freq_hz or omega; if not, remove the other two."
        yield Doubt(taken, remedy, "modes as the frequencies", model._replace(parts={"modes": columns}), "modes")


def _modes_from_other_lines(model: Model) -> Doubts:
    """Passes on the doubts about a text file's lines, each of which may be a mode, or else a comment or a total."""
    given = model.parts["modes"]
    file = mode_tables.file_of(given)
    if file is None:
        return
    for doubt in file.doubts:
        columns = {key: (doubt.other or {}).get(key) for key in given}
        yield replace(doubt, variable="modes").leading_to(model._replace(parts={"modes": columns}))


def _with_columns(model: Model, keys: Mapping[str, str], renamed: Mapping[str, str]) -> Model:
    """Returns the modal model with only the columns of those keys, some of them under new names."""

    def picked(mode: Mapping[str, Any]) -> dict[str, Any]:
        return {renamed.get(key, key): mode.get(key) for key in keys.values()}

    given = model.parts["modes"]
    modes = picked(given) if isinstance(given, Mapping) else list(map(picked, given))
    return model._replace(parts={"modes": modes})


def _variables(model: Model) -> dict[str, Any]:
    """Returns all the variables again, under the file's names."""
    return model.ignored | {model.keys[name]: value for name, value in model.parts.items()}


def _keys_but(model: Model, key: str) -> dict[str, str]:
    return {name: own for name, own in model.keys.items() if own != key}


def _without(model: Model, key: str) -> Model:
    """Returns the model that the table would give if it lacked that variable."""
    table = {own: value for own, value in _variables(model).items() if own != key}
    return find_models.with_keys(model.form, table, _keys_but(model, key))


def _as_part(model: Model, key: str, name: str) -> Model:
    """Returns the model with that variable as the matrix of that name. Left with no input, it is driven everywhere."""
    other = find_models.with_keys(model.form, _variables(model), _keys_but(model, key) | {name: key})
    if "B" in model.parts:
        return other._replace(parts={"B": np.eye(model.size or 1, dtype=int)} | other.parts)
    return other
