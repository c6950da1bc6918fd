"""Reads a plant from whatever a user gives: a path, a dict, a tuple or a system, and matrices apart from those."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from higs.basics import numbers, user_warnings
from higs.basics.errors import InputError
from higs.loops.readers import names
from higs.loops.readers.formats import by_suffix, npz
from higs.loops.readers.formats.named_values import Table
from higs.loops.readers.formats.text import file_groups, matrix_files, separators
from higs.loops.readers.interpretation import find_models, python_systems, select_model
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.readers.interpretation.read_options import Picks, ReadOptions

PARTS = {"mass": "M", "stiffness": "K", "damping": "D"}  # the options that give a matrix apart from the plant's file


@dataclass(frozen=True)
class OpenedFile:
    """The named values in a file or a folder, before any model is looked for."""

    path: Path
    table: Table
    unread: list[str]  # the names of what was passed over


def load_plant(
    source: Any = None,
    *,
    sample: Fraction | float | str | None = None,
    discrete: bool = False,
    inputs: Picks = None,
    outputs: Picks = None,
    output_states: Picks = None,
    model: str | None = None,
    mass: Any = None,
    stiffness: Any = None,
    damping: Any = None,
    rayleigh: Sequence[numbers.Number] | str | None = None,
) -> LoadedPlant:
    """Reads a plant from a file's path, a dict of the same names, (A, B, C), or a python-control or SciPy system.

    `sample` is the period of the zero-order hold for a continuous-time model. `inputs` and `outputs` pick
    channels, and `output_states` measures states instead of outputs; all three count from 1. `model` names one of
    several models in the source.

    `mass`, `stiffness` and `damping` are matrices or the paths of text files, beside a source or in its place.
    With no B, `inputs` and `outputs` are coordinates. `rayleigh` is (α, β), for the damping αM + βK.
    """
    picks = {"inputs": inputs, "outputs": outputs, "output_states": output_states}
    source = open_with_parts(source, mass=mass, stiffness=stiffness, damping=damping)
    plant = read(source, sample=sample, discrete=discrete, model=model, rayleigh=rayleigh, **picks)
    user_warnings.issue(plant.warnings)
    return plant


def read(
    source: Any, *, sample: Fraction | float | str | None, discrete: bool, rayleigh: Any = None, **more: Any
) -> LoadedPlant:
    """Reads a plant as `load_plant` does, but leaves the warnings to the caller. `more` goes to `ReadOptions`."""
    period = None if sample is None else numbers.typed(sample, "--sample")
    factors = None if rayleigh is None else numbers.typed_list(rayleigh, "--rayleigh")
    options = ReadOptions(period, discrete, rayleigh=factors, **more)
    if isinstance(source, LoadedPlant):
        if options != ReadOptions(has_delay=options.has_delay, fallback_sample=options.fallback_sample):
            raise InputError("This plant already has its time base and channels. Give them only to load_plant.")
        return source
    source, options = open_source(source), replace(options, symmetrise=True)
    if isinstance(source, OpenedFile):
        return from_file(source, options)
    _refuse_a_loop(source)
    return python_systems.build(source, options)


def from_file(file: OpenedFile, options: ReadOptions) -> LoadedPlant:
    """Returns the plant in an opened file. Its source, and any error, name the file."""
    try:
        _refuse_a_loop(file.table)
        plant = select_model.build(file.table, options, file.unread)
    except InputError as error:
        raise InputError(f"{file.path}: {error}") from None
    name = file.path.name or str(file.path)
    return plant if plant.source.endswith(f" of {name}") else replace(plant, source=f"{plant.source}, in {name}")


def is_loop(source: Any) -> bool:
    """Whether a dict or an opened file is a block diagram. A plant's file may have a variable `blocks` too."""
    table = source.table if isinstance(source, OpenedFile) else source
    if not (isinstance(table, Mapping) and "blocks" in table):
        return False
    blocks = table["blocks"].values() if isinstance(table["blocks"], Mapping) else ()
    if any(isinstance(block, Mapping) and "kh" in block and "input" in block for block in blocks):
        return True
    if "sample" in table:  # Then a model inside `blocks` is a block, and not the plant.
        table = {**table, "blocks": None}
    return not any(find_models.models(table))


def _refuse_a_loop(source: Any) -> None:
    if is_loop(source):
        raise InputError(
            "This is a loop file, where a plant is needed. Only `certify`, `simulate` and `show` take one; "
            "to tune it, change its kh and wh and run those."
        )


def open_source(source: Any) -> Any:
    """Returns an `OpenedFile` for a path, and a dict with the files that it names read. Anything else stays."""
    if isinstance(source, np.lib.npyio.NpzFile):
        if source.zip is None:
            raise InputError("This NumPy archive has been closed. Give its path instead.")
        path = Path("the archive")
        return OpenedFile(path, *npz.from_archive(source.zip, path))
    if isinstance(source, Mapping):
        return file_groups.with_named_files_read(source, Path())
    if isinstance(source, str | os.PathLike):
        return OpenedFile(Path(source), *by_suffix.read(Path(source), find_models.holds_a_model))
    return source


def open_with_parts(source: Any, **parts: Any) -> Any:
    """Opens the source, if there is one, and adds the `mass`, `stiffness` and `damping` that are given apart."""
    source = open_source(source)
    given = {PARTS[part]: value for part, value in parts.items() if value is not None}
    if source is None and not {"M", "K"} <= given.keys():
        raise InputError("Give a plant file, or both --mass and --stiffness.")
    if not given:
        return source
    if isinstance(source, OpenedFile):
        return replace(source, table=_with_parts(source.table, given))
    return _with_parts({} if source is None else source, given)


def _with_parts(table: Any, given: Table) -> Table:
    """Returns the table with M, K or D from elsewhere, each a matrix or a path."""
    if not isinstance(table, Mapping) or is_loop(table):
        raise InputError("--mass, --stiffness and --damping add to a plant's file or dict, and to nothing else.")
    whole = {**table, **given}
    for name, value in given.items():
        if isinstance(value, str) and separators.NUMBER.fullmatch(value):
            raise InputError(f"--{names.ROLES[name]} takes a file, and not {value}. For αM + βK, give --rayleigh α,β.")
        if isinstance(value, str | os.PathLike):
            whole[name] = matrix_files.read(Path(value), name)
    whole = file_groups.with_common_size(whole)
    _require_nothing_replaced(table, given, whole)
    return whole


def _require_nothing_replaced(table: Table, given: Table, whole: Table) -> None:
    """Refuses a matrix from elsewhere that the table has too, and a table whose model is not M and K."""
    # With no damping from elsewhere, the model shows whether the table has its own, under whatever name.
    bare = {**whole, "D": table["D"]} if "D" in table else {key: whole[key] for key in whole if key != "D"}
    found = find_models.candidates(bare, ReadOptions())
    if [(model.form, model.path) for model in found] != [("second order", ())]:
        raise InputError("--mass, --stiffness and --damping go with M and K, at the top of a file with no other model.")
    for name in given:
        if name == "D":
            own = found[0].keys.get("D") or found[0].keys.get(names.RAYLEIGH)
        else:
            own = next((key for key in table if file_groups.role(key) == name), None)
        if own:
            raise InputError(f"The plant has its own {names.ROLES[name]}, {own}. Leave out --{names.ROLES[name]}.")


def paths(source: Any) -> list[Path]:
    """Returns every file that an opened source was read from."""
    if isinstance(source, OpenedFile):
        return [source.path, *file_groups.paths(source.table)]
    return list(file_groups.paths(source)) if isinstance(source, Mapping) else []
