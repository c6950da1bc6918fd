"""Brings the diagram in an older certificate into the form that the strict parser reads.

Format 1 at first held a loop file's blocks as they were written, under any of the names that a plant file may use.
"""

from collections.abc import Mapping
from typing import Any

from higs.basics import user_warnings
from higs.loops.readers import loop_files

NOTE = (
    "its diagram is not under the format's own names, so it was read as a loop file is, and the verdict is about that "
    "reading. `higs certify --certificate` now writes one that needs no reader"
)


def upgraded(record: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """Returns the certificate with its diagram rewritten, and what to say of that. No other file is opened."""
    file = loop_files.read(record["diagram"], None)
    warnings = [f"warning: {warning.removeprefix(user_warnings.LABEL)}" for warning in file.warnings]
    return {**record, "diagram": file.table}, [f"note: {NOTE}", *warnings]
