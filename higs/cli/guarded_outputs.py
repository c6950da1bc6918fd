"""The command line's output files. The readers say which files are inputs, and load only if a file is in the way."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from higs.basics import output_files
from higs.basics.errors import InputError
from higs.basics.output_files import Content


def require_writable(
    outputs: Iterable[Path | None], inputs: Iterable[Path] = (), *, folders: Iterable[Path | None] = ()
) -> None:
    output_files.require_writable(outputs, _kind, inputs, folders=folders)


def require_picture(plot: Path | None) -> None:
    if plot is not None and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"Cannot draw to {plot}: its name must end in .png, .svg or .pdf.")


def write_all(outputs: Mapping[Path, Content], stale: Iterable[Path] = ()) -> None:
    output_files.write_all(outputs, _kind, stale)


def _kind(path: Path) -> str | None:
    if output_files.starts_like_an_output(path):
        return None
    from higs.loops.readers import protected_files

    return protected_files.kind(path)
