"""Writes the commands' output files, and never over an input.

The plant readers say which files are inputs. They are imported only if a file is in the way.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path

from higs.basics import output_files
from higs.basics.errors import InputError
from higs.basics.output_files import Content


def require_writable(
    outputs: Iterable[Path | None], inputs: Iterable[Path] = (), *, folders: Iterable[Path | None] = ()
) -> None:
    """Raises `InputError` if an output file or folder cannot be written, or would replace an input."""
    output_files.require_writable(outputs, _input_kind, inputs, folders=folders)


def require_picture(plot: Path | None) -> None:
    """Raises `InputError` if a figure is asked for in a format that cannot be drawn."""
    if plot is not None and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"Cannot draw to {plot}: its name must end in .png, .svg or .pdf.")


def write_all(outputs: Mapping[Path, Content], stale: Iterable[Path] = ()) -> None:
    """Writes all the outputs or none of them, and removes the stale files."""
    output_files.write_all(outputs, _input_kind, stale)


def _input_kind(path: Path) -> str | None:
    """Returns what kind of input an existing file looks like, or None if it may be replaced."""
    if output_files.starts_like_an_output(path):
        return None
    from higs.loops.readers import protected_files

    return protected_files.kind(path)
