"""Runs everything that the report shows."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from higs.cli import console, guarded_outputs
from higs.coq import export_claims, project_files, run_make
from higs.counterexamples import drop_runner
from higs.gate import runner
from higs.loops import paper_example as paper
from higs.loops.certification import certify
from higs.loops.certify_result import Certification
from higs.loops.simulation import Response, simulate
from higs.render.html_report import Run

T = TypeVar("T")


def run(files: Sequence[Path], *, fuzz: bool, timeout: float, progress: Callable[[float, float, str], None]) -> Run:
    """Checks the whole suite and the claims in the files, drops each hypothesis, and runs the paper's example."""
    ids = [listed.id for listed in runner.catalogue(files) if fuzz or listed.statement is not None]
    results = runner.check_selected(
        runner.split_targets(files)[0],
        ids,
        timeout=timeout,
        progress=lambda done, total, what: progress(done, 1.3 * total, what),
    )
    missing = []

    def attempt(what: str, work: Callable[[], T]) -> T | None:
        """Returns what the work gives. If it fails, records why and returns None."""
        try:
            return work()
        except Exception as error:  # With a broken model these can fail too, and the report must still appear.
            missing.append(f"{what} could not be made: {error}")
            return None

    def search_progress(done: int, total: int, what: str) -> None:
        progress(1 + 0.3 * done / total, 1.3, f"without {what}")

    def simulate_example() -> Response:
        return simulate(paper.PLANT, sample=paper.SAMPLE, kh=paper.GAIN, wh=paper.FREQUENCY, x0=paper.START)

    def certify_example() -> Certification:
        return certify(paper.PLANT, sample=paper.SAMPLE, kh=paper.GAIN, wh=paper.FREQUENCY)

    dropped = attempt(
        "The table of dropped hypotheses", lambda: drop_runner.run_drop((), None, (), timeout, search_progress)
    )
    example = attempt("The simulation", simulate_example)
    # A certificate rests on the suite's claims, so it is shown only if they passed.
    sound = all(result.ok for result in results if result.group in ("symbolic", "proofs"))
    certification = attempt("The certificate", certify_example) if sound else None
    return Run(list(results), dropped or (), example, paper.NAMES, certification, missing)


def with_coq(run: Run, files: Sequence[Path], folder: Path, timeout: float) -> Run:
    """Exports the run's claims into the folder, and returns the run with Coq's verdict on them."""
    with console.progress("Exporting") as progress:
        export = export_claims.export(run.results, runner.split_targets(files)[0], timeout, progress)
    ids = [result.id for result in run.results]
    guarded_outputs.write_all(
        project_files.files_to_write(folder, export), project_files.stale_files(folder, export, ids)
    )
    print(f"Coq is checking {folder}. The first time, that takes some minutes.", file=sys.stderr)
    return replace(run, coq=run_make.build(folder, export))
