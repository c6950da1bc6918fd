"""The `list` command, which names the claims and the cited facts, or searches them."""

from typing import Annotated

import typer

from higs.cli import console
from higs.gate import runner
from higs.render import library_text


def list_claims(
    targets: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[WORD | FILE.py]...", help="Words that must all occur. With a file, its claims are listed instead."
        ),
    ] = None,
) -> None:
    """List the claims and the cited facts, or search them.

    Nothing is checked. A cited fact is a textbook result that a proof may use.

    \b
    Example:
      higs list lyapunov

    Exit status: 0, or 2 for bad input.
    """
    files, words = runner.split_targets(targets or [])
    listed = runner.catalogue(files)
    own = [entry for entry in listed if not entry.built_in]
    claims = library_text.matching_claims(own or listed, words)
    facts = [] if own else library_text.matching_facts(words)
    if claims or facts:
        console.show(library_text.listing(claims, facts))
    else:
        searched = "No claim in these files" if own else "No claim or cited fact"
        print(f"{searched} matches {' and '.join(map(repr, words))}.")
