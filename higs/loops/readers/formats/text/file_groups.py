"""Makes one table of several text files: those in a folder, or those that a table names."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from higs.basics.errors import InputError
from higs.loops.readers import names, values
from higs.loops.readers.formats.named_values import UNREAD_FILE, Contents
from higs.loops.readers.formats.text import abaqus, matrix_files, mode_tables, separators, unread_formats
from higs.loops.readers.formats.text.matrix_files import Export
from higs.loops.readers.interpretation import find_models
from higs.loops.readers.interpretation.find_models import Table

SUFFIXES = (".mtx", ".mm", ".csv", ".tsv", ".txt", ".dat")
OWN = ("A", "B", "C", "D", "E", "M", "K", "P", "modes")
EXPORTED = {r"MASS\d+": "M", r"STIF\d+": "K", r"DMPV\d+": "D"}  # as Abaqus ends the names of its files


def role(key: object) -> str | None:
    """The format's name for the matrix that goes by this one."""
    own = (name for name in OWN if names.among(key, (name,)))
    other = (name for roles in names.ALIASES.values() for name, aliases in roles.items() if names.among(key, aliases))
    return next(own, None) or next(other, None)


def whole_plant(path: Path) -> Contents:
    """A text file that is to be a plant by itself."""
    if found := mode_tables.read(path):
        return found, []
    raise InputError(
        f"{path} is one matrix, and not a kind of plant file. Use .json, .toml, .mat or .npz; or give M and K with "
        "--mass and --stiffness, or as a folder. A table of modes needs a header with a name for each of its columns, "
        "such as freq_hz,damping,gain."
    )


def folder(path: Path) -> Contents:
    """M.mtx, mass.csv, beam_M.txt and beam.M all hold M."""
    found: dict[str, Path] = {}
    prefixes, unread = set[str](), []
    try:
        listed = sorted(file for file in path.iterdir() if not file.name.startswith("."))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    for file in listed:
        prefix, key = named(file)
        if not (key and file.is_file()):
            unread.append(file.name)
        elif (twins := [found[each] for each in found if role(each) == role(key)]) or prefixes - {prefix}:
            other = (twins or list(found.values()))[0]
            raise InputError(
                f"{path} has {other.name} and {file.name}, which do not make one model. "
                "Name the files with --mass, --stiffness and --damping, or in a plant file."
            )
        else:
            found[key] = file
            prefixes.add(prefix)
    if not found:
        for file in filter(Path.is_file, listed):
            unread_formats.refuse(file)
        held = f" It has {', '.join(unread[:8])}." if unread else ""
        raise InputError(
            f"{path} is a folder, with no matrices such as M.mtx and K.csv.{held} "
            "Give the name of a plant file, or name the matrices with --mass and --stiffness."
        )
    # Such as D.npy or K2.csv. Under these keys they draw a warning, unless the model has a part of that name.
    parts = {f"{Path(name).stem} (in {name})": UNREAD_FILE for name in unread if _could_be_a_part(Path(name))}
    return {**resolved(found, Path()), **parts}, [name for name in unread if not _could_be_a_part(Path(name))]


def _could_be_a_part(file: Path) -> bool:
    settings = (*names.DELAY, *names.PERIOD, *names.DAMPING, *names.CONSTRAINTS, "input", "output")
    is_named_so = bool(names.variant_of(file.stem)) or names.among(file.stem, settings)
    return is_named_so and file.suffix.lower() not in (".png", ".pdf", ".svg", ".jpg")


def named(file: Path) -> tuple[str, str | None]:
    """The model and the matrix that a file's name gives."""
    if file.suffix.lower() not in SUFFIXES:
        return file.stem, file.suffix[1:] if file.suffix[1:] in OWN else None
    stem = re.sub(r"(?i)[ _-]?matrix|[_-]mat$", "", file.stem).strip(" _-")
    prefix, last = ("", stem) if role(stem) else re.split(r"[ ._-](?=[^ ._-]*$)", f" {stem}")
    last = next((name for pattern, name in EXPORTED.items() if re.fullmatch(pattern, last)), last)
    return prefix.strip(), last if role(last) and not names.among(last, ("input", "output")) else None


def resolved(table: Table, beside: Path, depth: int = 0) -> Table:
    """The table with each file that it names in the place of its name. Relative names start from `beside`."""
    changed = {}
    for key, value in table.items():
        if _is_a_file(key, value):
            changed[key] = _matrix(beside / value, key, table)
        elif isinstance(value, Mapping) and depth < find_models.DEEPEST:
            inner = resolved(value, beside, depth + 1)
            changed |= {} if inner is value else {key: inner}
    return _settled({**table, **changed}) if changed else table


def joined(table: Table, given: Table) -> Table:
    """The table with M, K or D from elsewhere, each a matrix or a path. None may replace one of its own."""
    whole = {**table, **given}
    for name, value in given.items():
        if isinstance(value, str) and separators.NUMBER.fullmatch(value):
            raise InputError(f"--{names.ROLES[name]} takes a file, and not {value}. For αM + βK, give --rayleigh α,β.")
        if isinstance(value, str | os.PathLike):
            whole[name] = matrix_files.read(Path(value), name)
    whole = _settled(whole)
    # With no damping from elsewhere, the model shows whether the table has its own, under whatever name.
    bare = {**whole, "D": table["D"]} if "D" in table else {key: whole[key] for key in whole if key != "D"}
    found = list(find_models.models(bare)) or list(find_models.models(bare, loosely=True))
    if [(model.form, model.path) for model in found] != [("second order", ())]:
        raise InputError("--mass, --stiffness and --damping go with M and K, at the top of a file with no other model.")
    for name in given:
        own = [found[0].keys.get("D"), found[0].keys.get(names.RAYLEIGH)]
        if key := next(filter(None, own if name == "D" else (key for key in table if role(key) == name)), None):
            raise InputError(f"The plant has its own {names.ROLES[name]}, {key}. Leave out --{names.ROLES[name]}.")
    return whole


def _is_a_file(key: str, value: Any) -> bool:
    """`input` and `output` have too many other uses."""
    is_name = isinstance(value, str) and "\0" not in value and value.lower().endswith(SUFFIXES)
    is_path = is_name or isinstance(value, os.PathLike)
    return is_path and role(key) is not None and not names.among(key, ("input", "output"))


def _matrix(path: Path, key: str, table: Table) -> Any:
    """What D, E and C stand for depends on the rest of the table."""
    name, roles = str(role(key)), set(map(role, table))
    if "A" in roles:
        name = "feedthrough" if name == "D" else name
    elif name == "E":
        name = "D"
    elif names.among(key, ("Cd",)) or (names.among(key, ("C",)) and not roles & {"B", "D", "E"}):
        return _output_or_damping(path)
    return (mode_tables.read(path) if name == "modes" else None) or matrix_files.read(path, name)


def _output_or_damping(path: Path) -> Export:
    """Cd, or C with no B, is the damping if it is square. Triplets have no shape, so their pattern must tell."""
    with suppress(InputError):
        export = matrix_files.read(path, "D")
        if len(export.entries) > 2 and matrix_files.could_be_semidefinite(export.entries):
            return export
    export = matrix_files.read(path, "C")
    if export.is_open:
        raise InputError(f"{path} could be the damping or the output. Call it D or Cp.")
    return export


def _settled(table: dict[str, Any]) -> dict[str, Any]:
    """Triplets get the size of the model. If one file of them counts from 0, they all do."""
    table = _with_common_freedoms(table)
    _require_one_order([value for value in table.values() if isinstance(value, Export)])
    waiting = {key: value for key, value in table.items() if isinstance(value, Export) and value.is_open}
    first = 0 if any(export.counts_from_zero for export in waiting.values()) else 1
    shapes = {key: (export.shape[0] + 1 - first, export.shape[1] + 1 - first) for key, export in waiting.items()}
    known = [values.numeric_shape(table[key]) for key in table if key not in waiting and role(key) in ("M", "K", "A")]
    own = [shapes[key] for key in waiting if role(key) in ("M", "K", "A") and (first or waiting[key].counts_from_zero)]
    n = max((shape[0] for shape in (*known, *own) if shape), default=0)
    for key, export in waiting.items():
        height, width = shapes[key]
        if not first and not export.counts_from_zero and max(height, width) > n:
            raise InputError(f"{export.path} counts its rows from 1, and another file from 0. Number them alike.")
        height = max(height, n) if export.name in (*matrix_files.SQUARE, "B") else height
        width = max(width, n) if export.name in (*matrix_files.SQUARE, "C") else width
        table[key] = export.placed(first, (height, width))
    return table


def _require_one_order(exports: Sequence[Export]) -> None:
    """Matrices are read by position, so the same labels must not come in two orders."""
    first: dict[frozenset[str], tuple[Path, tuple[str, ...]]] = {}
    for export in exports:
        for labels in export.labels:
            path, order = first.setdefault(frozenset(labels), (export.path, labels))
            if labels != order and len(set(labels)) == len(labels) == len(order):
                raise InputError(
                    f"{export.path} has the labels {', '.join(labels[:6])}, and {path} has them as "
                    f"{', '.join(order[:6])}. Put the rows and the columns of every matrix in one order."
                )


def _with_common_freedoms(table: dict[str, Any]) -> dict[str, Any]:
    """Matrices that name their nodes get the same coordinates: all that any of them has."""
    exports = {key: value for key, value in table.items() if isinstance(value, Export)}
    by_nodes = {key: export for key, export in exports.items() if export.freedoms}
    if not by_nodes:
        return table
    first = next(iter(by_nodes.values()))
    for key, export in exports.items():
        if key not in by_nodes and role(key) in matrix_files.SYMMETRIC:
            raise InputError(f"{first.path} names its nodes, and {export.path} does not. Export them in one format.")
    freedoms = abaqus.ordered((each for export in by_nodes.values() for each in export.freedoms), first.path)
    return table | {key: export.over(freedoms) for key, export in by_nodes.items()}


def paths(table: Table, depth: int = 0) -> Iterator[Path]:
    """The files that `resolved` read."""
    for value in table.values():
        if isinstance(value, Export):
            yield value.path
        elif file := mode_tables.file_of(value):
            yield file.path
        elif isinstance(value, Mapping) and depth < find_models.DEEPEST:
            yield from paths(value, depth + 1)
