"""The `report` command, which writes one page for a referee."""

from pathlib import Path
from typing import Annotated

import typer

from higs.basics.errors import InputError
from higs.basics.exit_statuses import HOLDS, UNDECIDED
from higs.cli import console, guarded_outputs, paper_run
from higs.coq import project_files, run_make
from higs.gate import runner
from higs.gate.results import exit_status
from higs.render import phrases


def report(
    page: Annotated[Path, typer.Argument(metavar="FILE.html", help="The page to write.")],
    paths: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE.py]...", help="Files of your own claims, to add to the page.")
    ] = None,
    alone: paper_run.Alone = False,
    drop: Annotated[bool, typer.Option("--drop", help="Also drop each hypothesis of your claims in turn.")] = False,
    no_fuzz: console.NoFuzz = False,
    coq: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also have Coq check the proofs, in this folder.")
    ] = None,
    strict: console.Strict = False,
    timeout: console.Timeout = runner.TIMEOUT,
) -> None:
    """Check everything, and write one page for a referee.

    The page works offline, and is written even if a claim fails. With --alone, it is about your files only.

    \b
    Example:
      higs report report.html

    Exit status: 0 if every claim passes, 1 if one fails, 2 for bad input, and 3 if one is undecided or Coq objects.
    """
    from higs.cli import report_run
    from higs.render import html_report

    if page.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The report's name must end in .html, and comes first. {page} does not.")
    files = runner.split_targets(paths or [])[0]
    paper_run.require_files(files, alone=alone)
    runner.require_positive_timeout(timeout)
    guarded_outputs.require_writable([page], files, folders=[coq])
    if coq:
        project_files.require_own_folder(coq)
        run_make.require_coq()
    if alone:
        run = report_run.alone(files, timeout, strict=strict)
    else:
        run = report_run.audited(files, fuzz=not no_fuzz, timeout=timeout, strict=strict)
    if drop:
        run = report_run.with_dropped(run, files, timeout)
    if coq:
        run = report_run.with_coq(run, files, coq, timeout)
    guarded_outputs.write_all({page: html_report.page(run)})
    coq_verdict = f" {phrases.coq_verdict(run.coq)}" if run.coq else ""
    print(f"{phrases.verdict(run.results)}: {phrases.tally(run.results)}.{coq_verdict} Wrote {page}.")
    status = exit_status(run.results)
    if status == HOLDS and run.coq and run.coq.objection is not None:
        status = UNDECIDED
    raise typer.Exit(status)
