"""What `explain` and `report` share: they fetch a paper's outline, and check claims with the lemmas under them."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated

import typer

from higs.basics.errors import InputError
from higs.basics.workers import JobLost, Worker
from higs.cli import console
from higs.gate import runner
from higs.gate.results import Result
from higs.outline import Paper

Alone = Annotated[bool, typer.Option("--alone", help="Take your files as the paper, and leave out the built-in one.")]


def require_files(files: Sequence[Path], *, alone: bool) -> None:
    """Refuses `--alone` with no file."""
    if alone and not files:
        raise InputError("--alone is about your own paper. Name its claim files, as in: mine.py --alone")


def outline(worker: Worker, files: tuple[Path, ...], *, alone: bool) -> Paper:
    """Returns the paper of the user's files if they are taken `alone`, and otherwise the audited one."""
    try:
        paper: Paper = worker.call(f"{runner.JOBS}:outline", files, alone, seconds=runner.LOADING)
    except JobLost as lost:
        raise InputError(f"The outline of the paper could not be made: {lost}.") from None
    return paper


def check_with_lemmas(
    worker: Worker,
    files: tuple[Path, ...],
    ids: Sequence[str],
    claims: Mapping[str, Result],
    timeout: float,
    *,
    strict: bool = False,
) -> dict[str, Result]:
    """Returns the results of the ids, and of the lemmas under them, which the worker has checked on its way."""
    others = [name for name in ids if name not in claims]  # Properties, or names that `check` will refuse.
    checked = runner.check_selected(files, list(others), timeout=timeout) if others else ()
    results = {result.id: result for result in checked}

    def waiting() -> Iterator[Result]:
        yield from (claims[name] for name in ids if name in claims)
        while lemmas := {name for result in results.values() for name in result.uses} - set(results):
            yield claims[min(lemmas)]

    with console.progress("Checking") as progress:
        for result in runner.check_claims(worker, files, waiting(), timeout, strict):
            results[result.id] = result
            progress(len(set(ids) & set(results)), len(ids), result.id)
    return results
