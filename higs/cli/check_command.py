"""The `check` command, which runs the gate."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from higs.basics import output_files
from higs.basics.exit_statuses import HOLDS, UNDECIDED
from higs.cli import console, guarded_outputs
from higs.coq import export_claims, project_files
from higs.gate import runner
from higs.gate.results import Result, SearchDepth, exit_status
from higs.render import gate_tables, machine_formats, witness_text

Targets = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[ID | FILE.py]...",
        help="Ids of claims, or files of your own. With both, only the ids are checked. Default: all built-in claims.",
    ),
]
Search = Annotated[
    SearchDepth, typer.Option("--search", help="How far to look for a counterexample when a proof fails.")
]
Verbose = Annotated[
    bool, typer.Option("--verbose", "-v", help="List every claim, and where no counterexample was found.")
]


def check(
    targets: Targets = None,
    no_fuzz: console.NoFuzz = False,
    json: console.Json = False,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the results as JUnit XML.")] = None,
    smtlib: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write each query to Z3, as SMT-LIB.")] = None,
    coq: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write the proofs as a Coq project.")] = None,
    strict: console.Strict = False,
    timeout: console.Timeout = runner.TIMEOUT,
    search: Search = "quick",
    verbose: Verbose = False,
) -> None:
    """Check the paper's claims, or your own.

    A claim is a statement with its proof, and `higs list` gives their ids. The run is called the gate, and it passes
    only if every claim does.

    \b
    Example:
      higs check theorem-1

    Exit status: 0 if every claim passes, 1 if one fails, 2 for bad input, and 3 if one is undecided.
    """
    inputs, ids = runner.split_targets(targets or [])
    guarded_outputs.require_writable([junit], inputs, folders=[smtlib, coq])
    if coq:
        project_files.require_own_folder(coq)
    if smtlib:  # The queries' names are not known yet, so every file that could have one is tried.
        for query in smtlib.glob("*.[0-9]*.smt2"):
            guarded_outputs.require_writable([query], inputs)
    start = time.perf_counter()
    with console.progress("Checking") as progress:
        results = runner.check_selected(
            inputs,
            ids,
            fuzz=not no_fuzz,
            timeout=timeout,
            progress=progress,
            strict=strict,
            search=search,
            alert=_alert,
        )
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
        console.show(
            table(list(map(_with_searches_listed, results)) if verbose else results, time.perf_counter() - start)
        )
        if coq and export:
            console.show(gate_tables.export_summary(export, coq))
    status = exit_status(results)
    if status == HOLDS and export and not export.suffices(strict):
        status = UNDECIDED
    raise typer.Exit(status)


def _alert(result: Result) -> None:
    assert result.failure
    console.remark(witness_text.failure_alert(result.id, result.failure))


def _with_searches_listed(result: Result) -> Result:
    """Returns the result with what was searched in vain among the details of its failure."""
    if not (result.failure and result.failure.searched):
        return result
    details = (*result.failure.details, witness_text.searched(result.failure.searched))
    return replace(result, failure=replace(result.failure, details=details))
