"""Makes a plant of a table of modes, in hertz or in rad/s."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import flint

from higs.basics.errors import InputError
from higs.loops import balls
from higs.loops.balls import ExactMatrix
from higs.loops.readers import names, values
from higs.loops.readers.interpretation import find_models
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.readers.names import MODE

FACTORS = {"kHz": flint.fmpq(1000), "percent": flint.fmpq(1, 100)}


def plant(given: Any, sample: Fraction | None) -> LoadedPlant:
    """Returns the plant of the modes, given as columns, as a table for each, or as a matrix."""
    modes, keys = as_matrix(given), find_models.mode_keys(find_models.first_mode(given))
    if any(frequency < 0 for frequency, _, _ in modes.tolist()):
        raise InputError(f"A mode has a negative {keys.get('freq_hz', 'freq_hz')}. Frequencies are not negative.")
    read = [f"{key} as {_meaning(name, key)}" for name, key in keys.items() if not names.among(key, (name,))]
    remarks = (f"Read {', '.join(read)}.",) if read else ()
    if names.unit(keys.get("freq_hz")) == "rad/s":
        numbered = tuple(range(1, modes.nrows() + 1))
        return LoadedPlant("second order", _uncoupled(modes), sample, remarks=remarks, coordinates=numbered)
    return LoadedPlant("modal", {"modes": modes}, sample, remarks=remarks)


def _meaning(name: str, key: str) -> str:
    """Says what a column was read as, with its unit."""
    if name == "freq_hz":
        return f"the frequency in {names.unit(key) or 'Hz'}"
    if name == "gain":
        return "the gain"
    return "the damping in percent" if names.unit(key) == "percent" else "the damping ratio"


def as_matrix(given: Any) -> ExactMatrix:
    """Returns a row for each mode: its frequency in hertz or rad/s, its damping ratio and its gain."""
    if isinstance(given, Mapping):
        keys = _keys(given, "modes")
        frequency, damping, gain = (values.matrix(given[key], key).entries() for key in keys)
        columns = [frequency, damping * len(frequency) if len(damping) == 1 else damping, gain]
        if len(set(map(len, columns))) > 1:
            raise InputError(f"{keys[0]}, {keys[1]} and {keys[2]} must have one entry for each mode.")
        _require_room(len(frequency))
        return flint.fmpq_mat(columns).transpose() * _units(keys)
    if values.is_list(given) and isinstance(given[0], Mapping):
        _require_room(len(given))
        rows, keys = [], _keys(given[0], "Mode 1")
        for j, mode in enumerate(given, 1):
            own = _keys(mode, f"Mode {j}")
            if list(map(names.unit, own)) != list(map(names.unit, keys)):
                raise InputError(f"Mode {j} has {', '.join(own)}, unlike mode 1. Use the same names in each.")
            rows.append([balls.rational(values.number(mode[key], f"{key} of mode {j}")) for key in own])
        return flint.fmpq_mat(rows) * _units(keys)
    modes = values.matrix(given, "modes")
    modes = modes.transpose() if modes.ncols() == 1 else modes
    if modes.ncols() != len(MODE):
        raise InputError("modes must be a list of {freq_hz, damping, gain}, or a matrix with those three columns.")
    return modes


def _keys(mode: Any, what: str) -> list[str]:
    """Returns the keys of the three columns, and refuses a mode that lacks one."""
    keys = find_models.mode_keys(mode)
    for name in MODE:
        if name not in keys:
            raise InputError(f"{what} has no {name}. Each mode needs freq_hz (or omega, in rad/s), damping and gain.")
    return list(keys.values())


def _require_room(count: int) -> None:
    if 2 * count > values.MAX_STATES:
        raise InputError(f"{count} modes are more than the limit of {values.MAX_STATES} states. Reduce the model.")


def _units(keys: list[str]) -> ExactMatrix:
    """Returns the diagonal matrix that converts the columns from the units in their names."""
    return balls.diagonal(flint.fmpq_mat(0, 0), [FACTORS.get(names.unit(key), 1) for key in keys])


def _uncoupled(modes: ExactMatrix) -> dict[str, ExactMatrix]:
    """Returns a mass on a spring for each mode, since a frequency in rad/s is no rational number of hertz.

    The mass 1/|gain| leaves the qᵢ as they are in a modal model, and makes positive gains a colocated sensor.
    """
    rows = modes.tolist()
    masses = [1 / abs(gain) if gain else 1 for _, _, gain in rows]
    M = balls.diagonal(modes, masses)
    K = balls.diagonal(modes, [mass * w**2 for mass, (w, _, _) in zip(masses, rows, strict=True)])
    D = balls.diagonal(modes, [mass * 2 * ratio * w for mass, (w, ratio, _) in zip(masses, rows, strict=True)])
    B = flint.fmpq_mat([[mass * gain] for mass, (_, _, gain) in zip(masses, rows, strict=True)])
    return {"M": M, "K": K, "D": D, "B": B, "C": flint.fmpq_mat([[1] * len(rows)])}
