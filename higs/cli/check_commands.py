"""The commands that check and list claims: `check`, `report` and `list`."""

import time
from pathlib import Path
from typing import Annotated

import typer

from higs.basics import output_files
from higs.basics.errors import InputError
from higs.basics.exit_statuses import HOLDS, UNDECIDED
from higs.cli import console, guarded_outputs
from higs.coq import export_claims, project_files, run_make
from higs.gate import runner
from higs.gate.results import exit_status
from higs.render import gate_tables, machine_formats, phrases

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
    timeout: console.Timeout = runner.TIMEOUT,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="List every claim of the suite.")] = False,
) -> None:
    """Run the gate: check the paper's claims, or your own."""
    inputs = runner.split_targets(targets or [])[0]
    guarded_outputs.require_writable([junit], inputs, folders=[smtlib, coq])
    if coq:
        project_files.require_own_folder(coq)
    if smtlib:  # The queries' names are not known yet, so every file that could have one is tried.
        for query in smtlib.glob("*.[0-9]*.smt2"):
            guarded_outputs.require_writable([query], inputs)
    start = time.perf_counter()
    with console.progress("Checking") as progress:
        results = runner.check(*targets or [], fuzz=not no_fuzz, timeout=timeout, progress=progress, strict=strict)
    files: dict[Path, output_files.Content] = {}
    stale: list[Path] = []
    if junit:
        files[junit] = machine_formats.junit(results)
    if smtlib:
        files[smtlib] = machine_formats.smtlib(results)
        stale += machine_formats.stale_queries(smtlib, results)
    export = None
    if coq:
        with console.progress("Exporting") as progress:
            export = export_claims.export(results, inputs, timeout, progress)
        files |= project_files.files_to_write(coq, export)
        stale += project_files.stale_files(coq, export, [result.id for result in results])
    guarded_outputs.write_all(files, stale)
    if json:
        record = machine_formats.gate_json(results)
        if export:
            record |= machine_formats.export_json(export)
        console.print_json(record)
    else:
        table = gate_tables.summary if verbose or targets else gate_tables.overview
        console.show(table(results, time.perf_counter() - start))
        if coq and export:
            console.show(gate_tables.export_summary(export, coq))
    status = exit_status(results)
    if status == HOLDS and export and not export.suffices(strict):
        status = UNDECIDED
    raise typer.Exit(status)


def report(
    page: Annotated[Path, typer.Argument(metavar="FILE.html", help="The page to write.")],
    paths: Annotated[list[Path] | None, typer.Argument(metavar="[FILE.py]...", help="Your claims, to add.")] = None,
    no_fuzz: NoFuzz = False,
    coq: Annotated[Path | None, typer.Option(metavar="DIR", help="Also have Coq check the proofs, there.")] = None,
    timeout: console.Timeout = runner.TIMEOUT,
) -> None:
    """Run everything, and write one page for a referee.

    A failed run gives a page too. The exit status is the gate's.
    """
    from higs.cli import report_run
    from higs.render import html_report

    if page.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The report's name must end in .html, and comes first. {page} does not.")
    guarded_outputs.require_writable([page], paths or [], folders=[coq])
    if coq:
        project_files.require_own_folder(coq)
        run_make.require_coq()
    with console.progress("Reporting") as progress:
        run = report_run.run(paths or [], fuzz=not no_fuzz, timeout=timeout, progress=progress)
    if coq:
        run = report_run.with_coq(run, paths or [], coq, timeout)
    guarded_outputs.write_all({page: html_report.page(run)})
    coq_verdict = f" {phrases.coq_verdict(run.coq)}" if run.coq else ""
    print(f"{phrases.verdict(run.results)}: {phrases.tally(run.results)}.{coq_verdict} Wrote {page}.")
    status = exit_status(run.results)
    if status == HOLDS and run.coq and run.coq.objection is not None:
        status = UNDECIDED
    raise typer.Exit(status)


def list_claims(
    paths: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE.py]...", help="List these files instead.")
    ] = None,
) -> None:
    """List every claim and property, unchecked."""
    listed = runner.catalogue(paths or [])
    own = [entry for entry in listed if entry.group not in phrases.GROUPS]
    console.show(gate_tables.listing(own if paths and own else listed))
