"""Makes one table of several text files: those in a folder, or those that a table names."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from higs.basics.errors import InputError
from higs.loops.readers import names, values
from higs.loops.readers.formats.named_values import DEEPEST, Contents, Table, UnreadFile
from higs.loops.readers.formats.text import abaqus, matrix_files, mode_tables, unread_formats
from higs.loops.readers.formats.text.matrix_files import MatrixFile

SUFFIXES = (".mtx", ".mm", ".csv", ".tsv", ".txt", ".dat")
OWN = ("A", "B", "C", "D", "E", "M", "K", "P", "modes")
EXPORTED = {r"MASS\d+": "M", r"STIF\d+": "K", r"DMPV\d+": "D"}  # as Abaqus ends the names of its files


def role(key: object) -> str | None:
    """Returns the format's name for the matrix that goes by this one."""
    own = (name for name in OWN if names.among(key, (name,)))
    other = (name for roles in names.ALIASES.values() for name, aliases in roles.items() if names.among(key, aliases))
    return next(own, None) or next(other, None)


def read_folder(path: Path) -> Contents:
    """Reads the matrices in a folder. M.mtx, mass.csv, beam_M.txt and beam.M all hold M."""
    found: dict[str, Path] = {}
    prefixes, unread = set[str](), []
    try:
        listed = sorted(file for file in path.iterdir() if not file.name.startswith("."))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    for file in listed:
        prefix, key = model_and_matrix_named(file)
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
    # Such as D.npy or K2.csv. In the table they draw a warning, unless the model has a part of that name.
    suspects = {name: Path(name).stem for name in unread if _could_be_a_part(Path(name))}
    warned = {f"{stem} (in {name})": UnreadFile("not read", stem=stem) for name, stem in suspects.items()}
    return {**with_named_files_read(found, Path()), **warned}, [name for name in unread if name not in suspects]


def _could_be_a_part(file: Path) -> bool:
    """Whether the file's name is that of a matrix or a setting, and it is no picture."""
    settings = (*names.DELAY, *names.PERIOD, *names.DAMPING, *names.CONSTRAINTS, "input", "output")
    is_named_so = bool(names.variant_of(file.stem)) or names.among(file.stem, settings)
    return is_named_so and file.suffix.lower() not in (".png", ".pdf", ".svg", ".jpg")


def model_and_matrix_named(file: Path) -> tuple[str, str | None]:
    """Returns the model and the matrix that a file's name gives: ('beam', 'M') for beam_M.txt."""
    if file.suffix.lower() not in SUFFIXES:
        return file.stem, file.suffix[1:] if file.suffix[1:] in OWN else None
    stem = re.sub(r"(?i)[ _-]?matrix|[_-]mat$", "", file.stem).strip(" _-")
    if role(stem):
        prefix, last = "", stem
    else:
        prefix, last = re.split(r"[ ._-](?=[^ ._-]*$)", f" {stem}")  # at the last mark
    last = next((name for pattern, name in EXPORTED.items() if re.fullmatch(pattern, last)), last)
    return prefix.strip(), last if role(last) and not names.among(last, ("input", "output")) else None


def with_named_files_read(table: Table, beside: Path, depth: int = 0) -> Table:
    """Returns the table with each file that it names in the place of its name, relative to `beside`."""
    changed: dict[str, Any] = {}
    for key, value in table.items():
        if _is_a_file(key, value):
            changed[key] = _matrix(beside / value, key, table)
        elif isinstance(value, Mapping) and depth < DEEPEST:
            inner = with_named_files_read(value, beside, depth + 1)
            if inner is not value:
                changed[key] = inner
    return with_common_size({**table, **changed}) if changed else table


def _is_a_file(key: str, value: Any) -> bool:
    """Whether the value names the file of a matrix. `input` and `output` have too many other uses to count."""
    is_name = isinstance(value, str) and "\0" not in value and value.lower().endswith(SUFFIXES)
    is_path = is_name or isinstance(value, os.PathLike)
    return is_path and role(key) is not None and not names.among(key, ("input", "output"))


def _matrix(path: Path, key: str, table: Table) -> MatrixFile | dict[str, mode_tables.Column]:
    """Reads the file of that key. What D, E and C stand for depends on the rest of the table."""
    name, roles = str(role(key)), set(map(role, table))
    if "A" in roles:
        name = "feedthrough" if name == "D" else name
    elif name == "E":
        name = "D"
    elif names.among(key, ("Cd",)) or (names.among(key, ("C",)) and not roles & {"B", "D", "E"}):
        return _output_or_damping(path)
    if name == "modes" and (columns := mode_tables.read(path)):
        return columns
    return matrix_files.read(path, name)


def _output_or_damping(path: Path) -> MatrixFile:
    """Reads Cd, or C with no B, which is the damping if it is square. Of triplets, the pattern must tell."""
    with suppress(InputError):
        matrix = matrix_files.read(path, "D")
        if len(matrix.entries) > 2 and matrix_files.could_be_semidefinite(matrix.entries):
            return matrix
    matrix = matrix_files.read(path, "C")
    if matrix.is_open:
        raise InputError(f"{path} could be the damping or the output. Call it D or Cp.")
    return matrix


def with_common_size(table: dict[str, Any]) -> dict[str, Any]:
    """Returns the table with its triplets at the model's size. If one file of them counts from 0, they all do."""
    table = _with_common_freedoms(table)
    _require_one_order([value for value in table.values() if isinstance(value, MatrixFile)])
    waiting = {key: value for key, value in table.items() if isinstance(value, MatrixFile) and value.is_open}
    first = 0 if any(matrix.counts_from_zero for matrix in waiting.values()) else 1
    shapes = {key: (matrix.shape[0] + 1 - first, matrix.shape[1] + 1 - first) for key, matrix in waiting.items()}
    known = [values.numeric_shape(table[key]) for key in table if key not in waiting and role(key) in ("M", "K", "A")]
    own = [shapes[key] for key in waiting if role(key) in ("M", "K", "A") and (first or waiting[key].counts_from_zero)]
    n = max((shape[0] for shape in (*known, *own) if shape), default=0)
    for key, matrix in waiting.items():
        height, width = shapes[key]
        if not first and not matrix.counts_from_zero and max(height, width) > n:
            raise InputError(f"{matrix.path} counts its rows from 1, and another file from 0. Number them alike.")
        height = max(height, n) if matrix.name in (*matrix_files.SQUARE, "B") else height
        width = max(width, n) if matrix.name in (*matrix_files.SQUARE, "C") else width
        table[key] = matrix.placed(first, (height, width))
    return table


def _require_one_order(matrices: Sequence[MatrixFile]) -> None:
    """Refuses the same labels in two orders, since matrices are read by position."""
    first: dict[frozenset[str], tuple[Path, tuple[str, ...]]] = {}
    for matrix in matrices:
        for labels in matrix.labels:
            path, order = first.setdefault(frozenset(labels), (matrix.path, labels))
            if labels != order and len(set(labels)) == len(labels) == len(order):
                raise InputError(
                    f"{matrix.path} has the labels {', '.join(labels[:6])}, and {path} has them as "
                    f"{', '.join(order[:6])}. Put the rows and the columns of every matrix in one order."
                )


def _with_common_freedoms(table: dict[str, Any]) -> dict[str, Any]:
    """Gives the matrices that name their nodes the same coordinates: all that any of them has."""
    matrices = {key: value for key, value in table.items() if isinstance(value, MatrixFile)}
    by_nodes = {key: matrix for key, matrix in matrices.items() if matrix.freedoms}
    if not by_nodes:
        return table
    first = next(iter(by_nodes.values()))
    for key, matrix in matrices.items():
        if key not in by_nodes and role(key) in matrix_files.SYMMETRIC:
            raise InputError(f"{first.path} names its nodes, and {matrix.path} does not. Export them in one format.")
    freedoms = abaqus.ordered((each for matrix in by_nodes.values() for each in matrix.freedoms), first.path)
    return table | {key: matrix.over(freedoms) for key, matrix in by_nodes.items()}


def paths(table: Table, depth: int = 0) -> Iterator[Path]:
    """Yields the files that the values of the table were read from."""
    for value in table.values():
        if isinstance(value, MatrixFile):
            yield value.path
        elif file := mode_tables.file_of(value):
            yield file.path
        elif isinstance(value, Mapping) and depth < DEEPEST:
            yield from paths(value, depth + 1)
