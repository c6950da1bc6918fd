"""Tells a file that a user could give as an input from one that an output may replace, by asking the readers.

A plant with a typing mistake in it is still a plant, so only the names in a JSON or TOML file are put to them.
"""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from higs.basics import output_files, text_files
from higs.basics.errors import InputError
from higs.loops.readers import plant_sources
from higs.loops.readers.formats.matlab import workspace
from higs.loops.readers.formats.named_values import LARGEST
from higs.loops.readers.formats.text import file_groups, matrix_files, matrix_market, mode_tables, unread_formats
from higs.loops.readers.formats.text.separators import NUMBER
from higs.loops.readers.interpretation import find_models, missing_parts

CLAIMS, PLANT, MATRIX = "a claim file", "a plant", "a matrix or a table of modes"
SUFFIXES = {".py": CLAIMS, ".toml": PLANT, ".mat": PLANT, ".npz": PLANT, ".mtx": PLANT}

OUTPUT_KEYS = (
    {"format", "verdict"},
    {"format", "ok"},
    {"format", "table"},
    {"format", "steps", "xh"},
    {"format", "source", "states"},
)

JSON_KEY = re.compile(r"""["'] *([^"'\n]+?) *["']\s*:""")
TOML_KEY = re.compile(r"""(?m)(?:^[ \t\[]*|[{,.] *)["']?([A-Za-z]\w*)["']?[ \t]*[=\].]""")
PYTHON = re.compile(r"(?m)^[ \t]*(from higs[\w.]* import|import higs|@(higs\.)?(claim|erratum)\()")


def kind(path: Path) -> str | None:
    """Says what the regular file is, if it must be kept. Its content decides, and failing that its name."""
    by_name = SUFFIXES.get(path.suffix.lower()) or SUFFIXES.get(path.resolve().suffix.lower())
    if output_files.starts_like_an_output(path):
        return None
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST)
    except OSError:
        return by_name
    text = text_files.decode(data).strip()
    if (
        workspace.is_saved_workspace(data)
        or (data.startswith(b"PK") and b".npy" in data)
        or matrix_market.is_market(text)
    ):
        return PLANT
    if not text or _is_json_output(text):
        return None
    if PYTHON.search(text):
        return CLAIMS
    if by_name:
        return by_name
    key_pattern = JSON_KEY if text.startswith(("{", "/")) else TOML_KEY
    if _forms(key_pattern.findall(text)):
        return PLANT
    return MATRIX if _is_exported(path, text) else None


def _forms(keys: Iterable[str]) -> set[str]:
    """Returns the kinds of model that values under these names would be, or would be two parts of."""
    table = dict.fromkeys(keys, 1)
    try:
        whole = {model.form for model in find_models.models(table, loosely=True)}
        partial = {part.form for part in missing_parts.parts_of(table) if len(part.found) > 1}
    except InputError:  # It has two spellings of one part.
        return {"unclear"}
    return whole | partial | ({"diagram"} if plant_sources.is_loop(table) else set())


def _is_exported(path: Path, text: str) -> bool:
    """Whether it is a table of modes, has rows and the name of a matrix, or is read as a stiffness above 1×1."""
    if unread_formats.kind(path, text):
        return True
    with suppress(InputError):
        if _forms(mode_tables.read(path)) & {"modal", "unclear"}:
            return True
    _, matrix = file_groups.model_and_matrix_named(path)
    if matrix:  # Under such a name it is kept even if it has a fault.
        return sum(bool(NUMBER.fullmatch(word)) for word in re.split(r"[\s,;]+", text[:10_000])) > 1
    try:
        export = matrix_files.read(path, "K")
    except InputError as error:
        return isinstance(error, matrix_files.TwoLayoutsError)
    is_plausible = not export.is_open or matrix_files.could_be_semidefinite(export.entries)  # as triplets
    return export.shape[0] == export.shape[1] > 1 and is_plausible


def _is_json_output(text: str) -> bool:
    """Whether higs wrote it. A certificate holds a plant too, so only the outermost keys can tell."""
    try:
        record = json.loads(text, parse_int=str)
    except (ValueError, RecursionError):
        return False
    return isinstance(record, dict) and any(needed <= record.keys() for needed in OUTPUT_KEYS)
