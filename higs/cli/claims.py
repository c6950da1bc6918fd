"""The commands that check and list claims."""

import time
from pathlib import Path
from typing import Annotated

import typer

from higs.basics import writing
from higs.basics.errors import InputError
from higs.basics.statuses import HOLDS, UNDECIDED
from higs.cli import console, outputs
from higs.coq import building, exporting, project
from higs.gate import running
from higs.gate.results import exit_status
from higs.render import records, terminal, wording

Targets = Annotated[
    list[str] | None,
    typer.Argument(metavar="[ID | FILE.py]...", help="Claims, by id or by file. Default: the whole suite."),
]
NoFuzz = Annotated[bool, typer.Option("--no-fuzz", help="Leave out the fuzzed properties.")]
Strict = Annotated[
    bool, typer.Option("--strict", help="Take nothing on Z3's word, and ask for an example of every premise.")
]


def check(
    targets: Targets = None,
    no_fuzz: NoFuzz = False,
    json: console.Json = False,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write JUnit XML.")] = None,
    smtlib: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write each Z3 query as SMT-LIB.")] = None,
    coq: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write the proofs as a Coq project.")] = None,
    strict: Strict = False,
    timeout: console.Timeout = running.TIMEOUT,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="List every claim of the suite.")] = False,
) -> None:
    """Run the gate: check the paper's claims, or your own."""
    inputs = running.split(targets or [])[0]
    outputs.require_writable([junit], inputs, folders=[smtlib, coq])
    if coq:
        project.require_room(coq)
    if smtlib:  # The queries' names are not known yet, so every file that could have one is tried.
        for query in smtlib.glob("*.[0-9]*.smt2"):
            outputs.require_writable([query], inputs)
    start = time.perf_counter()
    with console.progress("Checking") as progress:
        results = running.check(*targets or [], fuzz=not no_fuzz, timeout=timeout, progress=progress, strict=strict)
    saved: dict[Path, writing.Content] = {}
    stale: list[Path] = []
    if junit:
        saved[junit] = records.junit(results)
    if smtlib:
        saved[smtlib] = records.smtlib(results)
        stale += records.stale_queries(smtlib, results)
    export = None
    if coq:
        with console.progress("Exporting") as progress:
            export = exporting.export(results, inputs, timeout, progress)
        saved |= project.changes(coq, export)
        stale += project.stale(coq, export, [result.id for result in results])
    outputs.write_all(saved, stale)
    if json:
        console.print_json(records.gate_json(results) | (records.export_json(export) if export else {}))
    else:
        table = terminal.summary if verbose or targets else terminal.overview
        console.show(table(results, time.perf_counter() - start))
        if coq and export:
            console.show(terminal.exported(export, coq))
    raise typer.Exit(exit_status(results) or (UNDECIDED if export and not export.suffices(strict) else HOLDS))


def report(
    page: Annotated[Path, typer.Argument(metavar="FILE.html", help="The page to write.")],
    paths: Annotated[list[Path] | None, typer.Argument(metavar="[FILE.py]...", help="Your claims, to add.")] = None,
    no_fuzz: NoFuzz = False,
    coq: Annotated[Path | None, typer.Option(metavar="DIR", help="Also have Coq check the proofs, there.")] = None,
    timeout: console.Timeout = running.TIMEOUT,
) -> None:
    """Run everything, and write one page for a referee.

    A failed run gives a page too. The exit status is the gate's.
    """
    from higs.cli import reporting
    from higs.render.report import page as html

    if page.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The report's name must end in .html, and comes first. {page} does not.")
    outputs.require_writable([page], paths or [], folders=[coq])
    if coq:
        project.require_room(coq)
        building.require_coq()
    with console.progress("Reporting") as progress:
        run = reporting.run(paths or [], fuzz=not no_fuzz, timeout=timeout, progress=progress)
    if coq:
        run = reporting.with_coq(run, paths or [], coq, timeout)
    outputs.write_all({page: html(run)})
    checked = f" {wording.coq_verdict(run.coq)}" if run.coq else ""
    print(f"{wording.verdict(run.results)}: {wording.tally(run.results)}.{checked} Wrote {page}.")
    raise typer.Exit(exit_status(run.results) or (UNDECIDED if run.coq and run.coq.objection is not None else HOLDS))


def list_claims(
    paths: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE.py]...", help="List these files instead.")
    ] = None,
) -> None:
    """List every claim and property, unchecked."""
    listed = running.catalogue(paths or [])
    console.show(
        terminal.listing([entry for entry in listed if not (paths and entry.group in wording.GROUPS)] or listed)
    )
