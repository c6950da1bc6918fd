"""Names the formats of finite-element matrices that are not read, each with a way to convert it."""

import re
from contextlib import suppress
from pathlib import Path

from higs.basics.errors import InputError

FROM_ANSYS = "In APDL, import each matrix with *SMAT and write it with *EXPORT,K,MMF,K.mtx, which gives Matrix Market."
BY_SUFFIX = dict.fromkeys((".full", ".sub", ".emat"), f"a binary file of ANSYS. {FROM_ANSYS}")
BY_CONTENT = {
    r"(?im)\A.*\n.*\n[rcip][suhzr][ae]\s+\d+\s+\d+\s+\d+": (
        "in the Harwell-Boeing format, as ANSYS's HBMAT writes it. Convert it to Matrix Market: with SciPy's "
        f"hb_read and mmwrite, if it is stored whole. {FROM_ANSYS}"
    ),
    r"(?m)^\s*\[\s*\d+,\s*\d+\]:": f"a matrix that ANSYS has printed. {FROM_ANSYS}",
    r"(?m)^DMIG\b": "in Nastran's DMIG format. Convert it to Matrix Market, or to a row, a column and a value a line.",
}
START = 4096  # characters that are looked at


def kind(path: Path, text: str | None = None) -> str | None:
    """Says what the file is, and how to convert it, if it is in one of these formats."""
    if text is None:
        text = ""
        with suppress(OSError), path.open("rb") as file:
            text = file.read(START).decode("latin-1")
    by_content = (words for pattern, words in BY_CONTENT.items() if re.search(pattern, text[:START]))
    return BY_SUFFIX.get(path.suffix.lower()) or next(by_content, None)


def refuse(path: Path, text: str | None = None) -> None:
    """Raises an `InputError` if the file is in one of these formats."""
    if words := kind(path, text):
        raise InputError(f"{path} is {words}")
