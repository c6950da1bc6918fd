"""Reads plants from files."""

import os
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from higs.basics import numbers, text_files, user_warnings
from higs.basics.errors import InputError
from higs.loops.readers import names
from higs.loops.readers.formats import npz
from higs.loops.readers.formats.matlab import workspace
from higs.loops.readers.formats.named_values import LARGEST, Contents
from higs.loops.readers.formats.text import file_groups, unread_formats
from higs.loops.readers.interpretation import find_models, python_systems, select_model
from higs.loops.readers.interpretation.find_models import Table
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.readers.interpretation.read_options import Choice

OCTAVE = b"# Created by Octave"
PARTS = {"mass": "M", "stiffness": "K", "damping": "D"}
Numbers = int | Sequence[int] | None


@dataclass(frozen=True)
class File:
    path: Path
    table: Table
    unread: list[str]


def load_plant(
    source: Any = None,
    *,
    sample: Fraction | float | str | None = None,
    discrete: bool = False,
    inputs: Numbers = None,
    outputs: Numbers = None,
    output_states: Numbers = None,
    model: str | None = None,
    mass: Any = None,
    stiffness: Any = None,
    damping: Any = None,
    rayleigh: Sequence[numbers.Number] | str | None = None,
) -> LoadedPlant:
    """A plant from a file's path, a dict of the same names, (A, B, C), or a python-control or SciPy system.

    `sample` is the period of the zero-order hold for a continuous-time model. `inputs` and `outputs` pick
    channels, and `output_states` measures states instead of outputs; all three count from 1. `model` names one of
    several models in the source.

    `mass`, `stiffness` and `damping` are matrices or the paths of text files, beside a source or in its place.
    With no B, `inputs` and `outputs` are coordinates. `rayleigh` is (α, β), for the damping αM + βK.
    """
    channels = {"inputs": inputs, "outputs": outputs, "output_states": output_states}
    source = assembled(source, mass=mass, stiffness=stiffness, damping=damping)
    plant = read(source, sample=sample, discrete=discrete, model=model, rayleigh=rayleigh, **channels)
    user_warnings.issue(plant.warnings)
    return plant


def read(
    source: Any, *, sample: Fraction | float | str | None, discrete: bool, rayleigh: Any = None, **options: Any
) -> LoadedPlant:
    """As `load_plant`, but the warnings are left to the caller."""
    period = None if sample is None else numbers.typed(sample, "--sample")
    factors = None if rayleigh is None else numbers.typed_list(rayleigh, "--rayleigh")
    choice = Choice(period, discrete, rayleigh=factors, **options)
    if isinstance(source, LoadedPlant):
        if choice != Choice(late=choice.late, fallback=choice.fallback):
            raise InputError("This plant already has its time base and channels. Give them only to load_plant.")
        return source
    source, choice = opened(source), replace(choice, symmetrise=True)
    return from_file(source, choice) if isinstance(source, File) else python_systems.build(_no_loop(source), choice)


def is_loop(source: Any) -> bool:
    """Whether a dict or an opened file is a block diagram. A plant's file may have a variable `blocks` too."""
    table = source.table if isinstance(source, File) else source
    if not (isinstance(table, Mapping) and "blocks" in table):
        return False
    blocks = table["blocks"].values() if isinstance(table["blocks"], Mapping) else ()
    wired = any(isinstance(block, Mapping) and "kh" in block and "input" in block for block in blocks)
    return wired or not any(find_models.models(table if "sample" not in table else {**table, "blocks": None}))


def _no_loop(source: Any) -> Any:
    if is_loop(source):
        raise InputError(
            "This is a loop file, where a plant is needed. Only `certify`, `simulate` and `show` take one; "
            "to tune it, change its kh and wh and run those."
        )
    return source


def opened(source: Any) -> Any:
    """For a path, the contents of the file or the folder. Matrices that a table gives by a file's name are read too."""
    if isinstance(source, np.lib.npyio.NpzFile):
        if source.zip is None:
            raise InputError("This NumPy archive has been closed. Give its path instead.")
        path = Path("the archive")
        return File(path, *npz.from_archive(source.zip, path))
    if isinstance(source, Mapping):
        return file_groups.resolved(source, Path())
    if not isinstance(source, str | os.PathLike):
        return source
    path = Path(source)
    readers = {".json": _json, ".toml": _toml, ".mat": workspace.read, ".npz": npz.read}
    if path.is_dir():
        return File(path, *file_groups.folder(path))
    if path.suffix.lower() in readers or not path.is_file():
        return File(path, *readers.get(path.suffix.lower(), _json)(path))
    if _is_from_octave(path):
        return File(path, *workspace.read(path))
    if path.suffix.lower() in file_groups.SUFFIXES:
        return File(path, *file_groups.whole_plant(path))
    unread_formats.refuse(path)
    raise InputError(
        f"{path} is not a kind of plant file that higs reads. Use .json, .toml, .mat or .npz, or .csv for modes."
    )


def _is_from_octave(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(len(OCTAVE)) == OCTAVE
    return False


def assembled(source: Any, **parts: Any) -> Any:
    """The opened source, if there is one, with the `mass`, `stiffness` and `damping` that are given apart from it."""
    source, given = opened(source), {PARTS[part]: value for part, value in parts.items() if value is not None}
    if source is None and not {"M", "K"} <= given.keys():
        raise InputError("Give a plant file, or both --mass and --stiffness.")
    if not given:
        return source
    table = {} if source is None else source.table if isinstance(source, File) else source
    if not isinstance(table, Mapping) or is_loop(table):
        raise InputError("--mass, --stiffness and --damping add to a plant's file or dict, and to nothing else.")
    table = file_groups.joined(table, given)
    return replace(source, table=table) if isinstance(source, File) else table


def paths(source: Any) -> list[Path]:
    """Every file that an opened source was read from."""
    if isinstance(source, File):
        return [source.path, *file_groups.paths(source.table)]
    return list(file_groups.paths(source)) if isinstance(source, Mapping) else []


def from_file(file: File, choice: Choice) -> LoadedPlant:
    try:
        plant = select_model.build(_no_loop(file.table), choice, file.unread)
    except InputError as error:
        raise InputError(f"{file.path}: {error}") from None
    name = file.path.name or str(file.path)
    return plant if plant.source.endswith(f" of {name}") else replace(plant, source=f"{plant.source}, in {name}")


def _json(path: Path) -> Contents:
    table = text_files.read_json(path, LARGEST)
    if not isinstance(table, dict):
        raise InputError(f"{path} must hold one JSON object, with {names.FORMS}.")
    return file_groups.resolved(table, path.parent), []


def _toml(path: Path) -> Contents:
    text = text_files.decode(text_files.read_bytes(path, LARGEST))
    try:
        table = tomllib.loads(text, parse_float=lambda number: number.replace("_", ""))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None
    return file_groups.resolved(table, path.parent), []
