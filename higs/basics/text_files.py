"""Reads text and JSON files as people save them, and lays out JSON."""

import codecs
import json
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from higs.basics.errors import InputError

FORMAT = 1  # of every JSON object that is printed or saved
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    """Reads a file. Raises InputError if it is unreadable, blank or longer than `limit` bytes."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file.")
        with path.open("rb") as file:
            data = b"" if path.stat().st_size > limit else file.read(limit + 1)
            if max(len(data), path.stat().st_size) > limit:
                raise InputError(f"{path} is larger than the limit of {limit // 2**20} MB.")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if not data.strip():
        raise InputError(f"{path} is empty.")
    return data


def decode(data: bytes) -> str:
    """Decodes text in UTF-8, UTF-16 or UTF-32, and makes every line end a newline.

    Names and numbers are ASCII, so a stray byte in a comment is replaced and does no harm.
    """
    return data.decode(_encoding(data), errors="replace").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    """Tells the encoding from the byte order mark, or else from a zero byte in the first character."""
    for mark, encoding in BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if data[:1] == b"\0":
        return "utf-16-be"
    if data[1:2] == b"\0":
        return "utf-16-le"
    return "utf-8"


def read_json(path: Path, limit: int) -> Any:
    """Reads a JSON file. Numbers are left as text, so that they can be read exactly. A repeated key is an error."""

    def table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        for name, count in Counter(name for name, _ in pairs).items():
            if count > 1:
                raise InputError(f"{path} gives '{name}' twice. Keep one.")
        return dict(pairs)

    text = decode(read_bytes(path, limit))
    try:
        return json.loads(text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=table)
    except json.JSONDecodeError as error:
        raise InputError(f"{path} is not valid JSON: {error.msg}, line {error.lineno}, column {error.colno}.") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply.") from None


def json_text(record: Mapping[str, object]) -> str:
    """Writes the record as indented JSON, with the format's version, and each list of plain values on one line."""

    def laid_out(value: object, margin: str) -> str:
        inner = margin + "  "
        if isinstance(value, Mapping) and value:
            lines = [f"{inner}{json.dumps(name)}: {laid_out(item, inner)}" for name, item in value.items()]
            return "{\n" + ",\n".join(lines) + f"\n{margin}}}"
        if isinstance(value, list | tuple) and value and isinstance(value[0], Mapping | list | tuple):
            return "[\n" + ",\n".join(inner + laid_out(item, inner) for item in value) + f"\n{margin}]"
        return json.dumps(value, allow_nan=False)

    return laid_out({"format": FORMAT, **record}, "") + "\n"
