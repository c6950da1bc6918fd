"""Reads a file or a folder into named values, in the format that its name or its first bytes show."""

import tomllib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from higs.basics import text_files
from higs.basics.errors import InputError
from higs.loops.readers import names
from higs.loops.readers.formats import npz
from higs.loops.readers.formats.matlab import workspace
from higs.loops.readers.formats.named_values import LARGEST, Contents, Table
from higs.loops.readers.formats.text import file_groups, mode_tables, unread_formats

OCTAVE = b"# Created by Octave"


def read(path: Path, holds_a_model: Callable[[Table], bool]) -> Contents:
    """Returns the contents of the path. `holds_a_model` says which cells of a workspace are worth keeping."""
    suffix = path.suffix.lower()
    if path.is_dir():
        return file_groups.read_folder(path)
    if suffix == ".toml":
        return _toml(path)
    if suffix == ".npz":
        return npz.read(path)
    if suffix == ".mat":
        return workspace.read(path, holds_a_model)
    if suffix == ".json" or not path.is_file():  # A pipe is read as JSON, and a missing file is reported there.
        return _json(path)
    if _is_from_octave(path):
        return workspace.read(path, holds_a_model)
    if suffix in file_groups.SUFFIXES:
        return _table_of_modes(path)
    unread_formats.refuse(path)
    raise InputError(
        f"{path} is not a kind of plant file that higs reads. Use .json, .toml, .mat or .npz, or .csv for modes."
    )


def _is_from_octave(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(len(OCTAVE)) == OCTAVE
    return False


def _json(path: Path) -> Contents:
    table = text_files.read_json(path, LARGEST)
    if not isinstance(table, dict):
        raise InputError(f"{path} must hold one JSON object, with {names.FORMS}.")
    return file_groups.with_named_files_read(table, path.parent), []


def _toml(path: Path) -> Contents:
    text = text_files.decode(text_files.read_bytes(path, LARGEST))
    try:
        table = tomllib.loads(text, parse_float=lambda number: number.replace("_", ""))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None
    return file_groups.with_named_files_read(table, path.parent), []


def _table_of_modes(path: Path) -> Contents:
    """Reads a text file that is to be a plant by itself."""
    if columns := mode_tables.read(path):
        return columns, []
    raise InputError(
        f"{path} is one matrix, and not a kind of plant file. Use .json, .toml, .mat or .npz; or give M and K with "
        "--mass and --stiffness, or as a folder. A table of modes needs a header with a name for each of its columns, "
        "such as freq_hz,damping,gain."
    )
