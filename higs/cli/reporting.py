"""One run of everything that the report shows."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from higs.cli import console, outputs
from higs.coq import building, exporting, project
from higs.counterexamples import dropping
from higs.gate import running
from higs.loops import paper_example as paper
from higs.loops.certification import certify
from higs.loops.simulation import simulate
from higs.render.report import Run

T = TypeVar("T")


def run(files: Sequence[Path], *, fuzz: bool, timeout: float, progress: Callable[[float, float, str], None]) -> Run:
    """The whole suite and the claims in the files, the table of dropped hypotheses, and the paper's example."""
    ids = [listed.id for listed in running.catalogue(files) if fuzz or listed.statement is not None]
    results = running.check_selected(
        running.split(files)[0],
        ids,
        timeout=timeout,
        progress=lambda done, total, what: progress(done, 1.3 * total, what),
    )
    missing = []

    def attempt(what: str, work: Callable[[], T]) -> T | None:
        try:
            return work()
        except Exception as error:  # With a broken model these can fail too, and the report must still appear.
            missing.append(f"{what} could not be made: {error}")
            return None

    def searched(done: int, total: int, what: str) -> None:
        progress(1 + 0.3 * done / total, 1.3, f"without {what}")

    loop = {"plant": paper.PLANT, "sample": paper.SAMPLE, "kh": paper.GAIN, "wh": paper.FREQUENCY}
    dropped = attempt("The table of dropped hypotheses", lambda: dropping.answers((), None, (), timeout, searched))
    example = attempt("The simulation", lambda: simulate(**loop, x0=paper.START))  # type: ignore[arg-type]
    # A certificate rests on the suite's claims, so it is shown only if they passed.
    sound = all(result.ok for result in results if result.group in ("symbolic", "proofs"))
    certification = attempt("The certificate", lambda: certify(**loop)) if sound else None  # type: ignore[arg-type]
    return Run(list(results), dropped or (), example, paper.NAMES, certification, missing)


def with_coq(run: Run, files: Sequence[Path], folder: Path, timeout: float) -> Run:
    """Export the run's claims into the folder, and have Coq check them."""
    with console.progress("Exporting") as progress:
        export = exporting.export(run.results, running.split(files)[0], timeout, progress)
    outputs.write_all(project.changes(folder, export), project.stale(folder, export, [each.id for each in run.results]))
    print(f"Coq is checking {folder}. The first time, that takes some minutes.", file=sys.stderr)
    return replace(run, coq=building.build(folder, export))
