"""The `list` command, which names the claims."""

from pathlib import Path
from typing import Annotated

import typer

from higs.cli import console
from higs.gate import runner
from higs.render import gate_tables, phrases


def list_claims(
    paths: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE.py]...", help="List these files instead.")
    ] = None,
) -> None:
    """List every claim and property, unchecked."""
    listed = runner.catalogue(paths or [])
    own = [entry for entry in listed if entry.group not in phrases.GROUPS]
    console.show(gate_tables.listing(own if paths and own else listed))
