"""The other things that the variables of a model could mean."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import flint
import numpy as np

from higs.loops import balls
from higs.loops.balls import Matrix
from higs.loops.readers import names, values
from higs.loops.readers.formats.text import mode_tables
from higs.loops.readers.interpretation import find_models, modal
from higs.loops.readers.interpretation.find_models import Model
from higs.loops.readers.interpretation.read_options import Choice

MODULUS = 10**5  # A lone number E of this size may well be Young's modulus.


class Reading(NamedTuple):
    """Another ordinary meaning of a file."""

    key: str  # the variable that it turns on
    taken: str  # what was done with that variable
    instead: str  # completes "With …"
    remedy: str
    model: Model | None  # None if the format cannot say it
    stands_in: bool = False  # whether it is taken when the documented reading gives no plant


def others(model: Model, choice: Choice) -> Iterator[Reading]:
    yield from _stated_otherwise(model)
    yield from _modulus(model)
    if model.rival and find_models.fits(model.rival.named["K"], "K", model.rival.size) and _is_driven(model.rival):
        taken = "A, B and C were read as a state-space model"
        yield Reading("M", taken, "M, K and B as the model", "Remove either A, or M and K.", model.rival)
    if model.form == "second order":
        yield from _damping_elsewhere(model, choice)
        yield from _ignored_matrices(model)
        yield from _damping_as_a_ratio(model)
        yield from _output_read_as_damping(model)
        given = {name: values.matrix(model.named[name], name) for name in "MKD" if name in model.named}
        yield from _triangles(model, given)
        yield from _eigenvalues_read_as_damping(model, given)
        yield from _coordinates(model, choice)
    if model.form == "modal":
        yield from _other_units(model)
        yield from _other_columns(model)
        yield from _modes_as_frequencies(model)
        yield from _disputed_rows(model)


def _is_driven(model: Model) -> bool:
    return find_models.fits(model.named["B"], "B", model.size)


def _stated_otherwise(model: Model) -> Iterator[Reading]:
    """A struct that was copied from a MATLAB object, for one, names its units and its variable."""
    for key, value in model.spare.items():
        if not isinstance(value, str):
            continue
        text, remedy = names.plain(value), ""
        if names.among(key, names.TIME_UNIT) and text not in ("", "s", "sec", "second", "seconds"):
            remedy = f"Convert the model to seconds, and remove {key}."
        elif names.among(key, names.VARIABLE) and model.form == "transfer function" and text in ("z^1", "q^1"):
            if np.size(model.named["num"]) != np.size(model.named["den"]):
                remedy = "Add zeros to the end of the shorter of num and den, until their lengths agree."
        elif names.among(key, names.FREQUENCY_UNIT) and model.form == "modal":
            used = find_models.mode_keys(find_models.first_mode(model.named["modes"])).get("freq_hz")
            if names.unit(f"frequency {value}") != (names.unit(used) or "Hz"):
                remedy = f"Put the unit in the name of the frequencies, as in freq_khz or omega, and remove {key}."
        if remedy:
            yield Reading(key, f"{key} was ignored", f"'{value[:20]}' as the {key}", remedy, None)


def _modulus(model: Model) -> Iterator[Reading]:
    for name, key in model.keys.items():
        if key == "E" and model.size == 1 and values.matrix(model.named[name], key)[0, 0] >= MODULUS:
            role, keep = ("damping", "call it D") if name == "D" else ("descriptor matrix", "divide A and B by it")
            remedy = f"If E is Young's modulus, remove it; if not, {keep}."
            yield Reading(key, f"E was read as the {role}", "E as Young's modulus", remedy, _without(model, key))


def _damping_elsewhere(model: Model, choice: Choice) -> Iterator[Reading]:
    """Engineers write the damping as B or C, which here are the input and the output."""
    for name in () if "D" in model.named else ("B", "C"):
        key, value = model.keys.get(name, ""), model.named.get(name)
        if names.among(key, (name,)) and find_models.fits(value, "D", model.size):
            if _is_selection(M := values.matrix(value, key)):
                continue
            remedy = f"If {key} is the damping, call it D; if not, add D = 0."
            taken = f"{key} was read as the {names.ROLES[name]} matrix"
            is_textbook = name == "C" and choice.outputs is None and M == M.transpose()
            yield Reading(key, taken, f"{key} as the damping", remedy, _moved(model, key, "D"), is_textbook)


def _is_selection(M: Matrix) -> bool:
    """Whether the matrix only picks coordinates, or their differences. [1 −1; −1 1] is a damper between two."""
    if balls.is_zero(M) or not all(entry in (0, 1, -1) for entry in M.entries()):
        return False
    return bool(M == _diagonal(M) or not balls.certainly_semidefinite(M))


def _ignored_matrices(model: Model) -> Iterator[Reading]:
    """An ignored variable may be the damping or the output of a model that has none."""
    for key, value in model.spare.items():
        for name, lookalikes in names.LOOKALIKES.items():
            if not find_models.fits(value, name, model.size):
                continue
            if name not in model.named:
                likely = names.among(key, lookalikes)
            else:
                likely = (
                    name == "D"
                    and values.holds_zeros(model.named[name])
                    and names.among(key, names.ALIASES[model.form][name])
                )
            if likely and not values.holds_zeros(value):
                role = names.ROLES[name]
                remedy = f"If {key} is the {role}, call it {name}; if not, remove it."
                yield Reading(key, f"{key} was ignored", f"{key} as the {role}", remedy, _moved(model, key, name))


def _damping_as_a_ratio(model: Model) -> Iterator[Reading]:
    """In a list of modes `damping` is a ratio, so beside one mass and one spring it could be that too."""
    key = model.keys.get("D", "")
    if model.size != 1 or not names.among(key, ("damping", "damp")):
        return
    mass, stiffness, ratio = (values.matrix(model.named[name], name)[0, 0] for name in "MKD")
    if 0 < ratio <= 1 and mass * stiffness > 0:
        coefficient = float(2 * ratio * flint.arb(mass * stiffness).sqrt())
        remedy = f"If {key} is a ratio, give D = {coefficient:.6g} instead; if not, call it D."
        other = model._replace(named=model.named | {"D": coefficient})
        yield Reading(key, f"{key} was read as the coefficient of the velocity", f"{key} as a ratio", remedy, other)


def _output_read_as_damping(model: Model) -> Iterator[Reading]:
    """With no B, a square C is the damping. One that only picks coordinates could be the output after all."""
    key = model.keys.get("D", "")
    if names.among(key, ("C",)) and "C" not in model.named and _is_selection(values.matrix(model.named["D"], key)):
        other = {"C" if name == "D" else name: value for name, value in model.named.items()}
        remedy = f"If {key} is the damping, call it D; if it is the output, add D = 0."
        yield Reading(
            key, f"{key} was read as the damping", f"{key} as the output", remedy, model._replace(named=other)
        )


def _triangles(model: Model, given: Mapping[str, Matrix]) -> Iterator[Reading]:
    """Finite-element programs often store one half of a symmetric matrix, and not all of them say so."""
    halves = {name: M for name, M in given.items() if _is_triangle(M)}
    if halves.keys() & {"M", "K"}:
        key = " and ".join(model.keys[name] for name in halves)
        whole = {name: values.texts(M + M.transpose() - _diagonal(M)) for name, M in halves.items()}
        taken = f"{key} had zeros on one side of the diagonal, which were read as zeros"
        remedy = "If that is half of a symmetric matrix, give both halves; if not, give the model as A, B and C."
        yield Reading(key, taken, f"{key} mirrored", remedy, model._replace(named=model.named | whole))


def _is_triangle(M: Matrix) -> bool:
    if M.nrows() != M.ncols() or M == M.transpose():
        return False
    return len({i < j for i, row in enumerate(M.tolist()) for j, entry in enumerate(row) if entry and i != j}) == 1


def _diagonal(M: Matrix) -> Matrix:
    return balls.diagonal(M, [M[j, j] for j in range(M.nrows())])


def _eigenvalues_read_as_damping(model: Model, given: Mapping[str, Matrix]) -> Iterator[Reading]:
    """MATLAB's [V, D] = eig(K, M) leaves a D in the workspace."""
    if model.keys.get("D") != "D" or not all(find_models.fits(model.named[name], name, model.size) for name in "MKD"):
        return
    M, K, D = (given[name] for name in "MKD")
    if D != _diagonal(D) or (M == _diagonal(M) and K == _diagonal(K)):
        return
    with suppress(np.linalg.LinAlgError, ValueError):
        squares = np.sort(np.linalg.eigvals(np.linalg.solve(balls.to_floats(M), balls.to_floats(K))).real)
        if np.allclose(np.sort(np.diag(balls.to_floats(D))), squares, rtol=1e-3, atol=1e-9 * squares.max()):
            remedy = "If D is what eig returned, remove it; if not, call it damping."
            taken = "D was read as the damping, though it holds the eigenvalues of K and M"
            yield Reading("D", taken, "D left out", remedy, _without(model, "D"))


def _coordinates(model: Model, choice: Choice) -> Iterator[Reading]:
    """A load F or a width b may stand where there is no B. Then --input, or a list called input, names coordinates."""
    for name in "BC":
        key = model.keys.get(name, "")
        if names.among(key, (names.ROLES[name],)) and _is_numbering(values.matrix(model.named[name], key)):
            remedy = f"If {key} lists coordinates, remove it and give them with --{key}; if not, call it {name}."
            yield Reading(key, f"{key} was read as the matrix {name}", f"{key} as a list of coordinates", remedy, None)
    key = model.keys.get("B", "B")
    if key in ("F", "force", "b") and choice.inputs is not None:
        B = values.matrix(model.named["B"], key)
        if min(B.nrows(), B.ncols()) == 1 and B != flint.fmpq_mat([[1]]):
            taken = f"{key} was read as the input matrix, and --input as its column"
            remedy = f"If {key} is the input matrix, leave out --input; if not, remove {key}."
            yield Reading(key, taken, "--input as a coordinate", remedy, _without(model, key), stands_in=True)


def _is_numbering(M: Matrix) -> bool:
    entries = M.entries()
    return len(entries) > 1 and sorted(entries) == list(range(1, len(entries) + 1))


def _modes_as_frequencies(model: Model) -> Iterator[Reading]:
    """Three frequencies look like the three fields of one mode."""
    keys = find_models.mode_keys(model.spare)
    if not find_models.first_mode(model.named["modes"]) and keys.keys() == {"damping", "gain"}:
        columns = {"freq_hz": model.named["modes"]} | {key: model.spare[key] for key in keys.values()}
        taken = f"modes was read as rows of freq_hz, damping and gain, and {' and '.join(keys.values())} were ignored"
        remedy = "If modes holds the frequencies, call it freq_hz or omega; if not, remove the other two."
        other = model._replace(named={"modes": columns})
        yield Reading("modes", taken, "modes as the frequencies", remedy, other)


def _disputed_rows(model: Model) -> Iterator[Reading]:
    """A line of a text file may be a mode, or else a comment or a total."""
    given = model.named["modes"]
    for dispute in file.disputes if (file := mode_tables.file_of(given)) else ():
        other = model._replace(named={"modes": {key: dispute.columns.get(key) for key in given}})
        yield Reading("modes", dispute.taken, dispute.instead, dispute.remedy, other)


def _other_units(model: Model) -> Iterator[Reading]:
    keys = find_models.mode_keys(find_models.first_mode(model.named["modes"]))
    if all(names.among(key, (name,)) for name, key in keys.items()):
        return
    key = keys["freq_hz"]
    if not names.unit(key):
        remedy = f"Call {key} freq_hz if it is in hertz, and omega if it is in rad/s."
        yield Reading(key, f"{key} was read in hertz", f"{key} in rad/s", remedy, _renamed(model, keys, key, "omega"))
    key, ratios = keys["damping"], [ratio for _, ratio, _ in modal.table(model.named["modes"]).tolist()]
    if max(ratios) >= 1 and not names.unit(key) and "ratio" not in names.plain(key):
        remedy = f"Call {key} damping_percent if it is in percent, and damping_ratio if not."
        other = _renamed(model, keys, key, "damping_percent")
        yield Reading(key, f"{key} was read as a ratio, of 1 or more", f"{key} in percent", remedy, other)


def _other_columns(model: Model) -> Iterator[Reading]:
    """A table may have f beside omega, and they need not agree."""
    first = find_models.first_mode(model.named["modes"])
    keys = find_models.mode_keys(first)
    for key in first:
        name = names.column(key)[0]
        used = keys.get(name, key)
        if key != used and not names.among(used, (name,)) and np.size(first[key]) == np.size(first[used]):
            other = _renamed(model, keys | {name: key}, key, key)
            taken, remedy = f"{key} was ignored, and {used} was read", "Keep one of them."
            yield Reading(key + find_models.IN_MODES, taken, f"{key} instead of {used}", remedy, other)


def _renamed(model: Model, keys: Mapping[str, str], old: str, new: str) -> Model:
    """The modal model with only the columns of those keys, one of them under a new name."""

    def changed(mode: Any) -> dict[str, Any]:
        return {new if key == old else key: mode.get(key) for key in keys.values()}

    given = model.named["modes"]
    modes = changed(given) if isinstance(given, Mapping) else list(map(changed, given))
    return model._replace(named={"modes": modes})


def _without(model: Model, key: str) -> Model:
    table = model.spare | {model.keys[each]: value for each, value in model.named.items() if model.keys[each] != key}
    return find_models.assigned(model.form, table, {each: old for each, old in model.keys.items() if old != key})


def _moved(model: Model, key: str, name: str) -> Model:
    """The model with that variable as the matrix of that name. Left with no input, it is driven at every coordinate."""
    table = model.spare | {model.keys[each]: value for each, value in model.named.items()}
    keys = {each: old for each, old in model.keys.items() if old != key} | {name: key}
    moved = find_models.assigned(model.form, table, keys)
    everywhere = {"B": np.eye(model.size or 1, dtype=int)} if "B" in model.named else {}
    return moved._replace(named=everywhere | moved.named)
