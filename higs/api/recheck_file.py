"""Opens a saved witness or certificate, and hands it to its checker."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from higs.api.call_setup import public
from higs.basics import text_files
from higs.basics.errors import InputError

LARGEST = 2**29  # bytes in a file


@dataclass(frozen=True)
class Recheck:
    """The answer of `recheck`, with `ok` and a `message`.

    Attributes:
        ok: Whether the file proves what it says. The answer itself is true only then.
        message: What the file shows, or where it fails.
    """

    ok: bool
    message: str

    def __bool__(self) -> bool:
        return self.ok


@public
def recheck(path: str | os.PathLike[str], *, claims: Sequence[str | os.PathLike[str]] = ()) -> Recheck:
    """Verifies a saved certificate or witness, and returns a `Recheck`.

    It uses no search and no solver.

    Args:
        path: The saved file.
        claims: The files of your own claims, for a witness against one of them.
    """
    record = text_files.read_json(Path(path), LARGEST)
    if not isinstance(record, dict) or "format" not in record:
        raise InputError(f"{path} is not a certificate or a witness: it has no 'format'.")
    if record["format"] != str(text_files.FORMAT):
        raise InputError(
            f"{path} has format {record['format']}, and this version of higs reads format {text_files.FORMAT}."
        )
    if "plant" in record or "diagram" in record:
        return _recheck_certificate(record)
    if "claim" in record:
        from higs.counterexamples import recheck_witness

        paths = [claims] if isinstance(claims, str | os.PathLike) else claims
        return Recheck(*recheck_witness.recheck(record, list(map(Path, paths))))
    raise InputError(
        f"{path} is not a certificate or a witness. Save one with `certify --certificate` or `drop --save`."
    )


def _recheck_certificate(record: Mapping[str, Any]) -> Recheck:
    """Parses a certificate and hands it to the checker.

    The readers are loaded only for an older diagram that the strict parser refuses, and the message then says so.
    """
    from higs.loops.checking import saved_certificate
    from higs.loops.parsing import certificates

    if "parameters" in record:
        return Recheck(*saved_certificate.recheck_box(record))
    certificates.require_outline(record)
    remarks: list[str] = []
    try:
        loop = certificates.loop(record)
    except InputError:
        if "diagram" not in record:
            raise
        from higs.loops.readers import older_certificates

        record, remarks = older_certificates.upgraded(record)
        loop = certificates.loop(record)
    ok, message = saved_certificate.recheck(record, loop)
    return Recheck(ok, "\n  ".join([message, *remarks]))
