"""Runs everything that the report shows."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from higs.basics.workers import Worker
from higs.cli import console, guarded_outputs, paper_run
from higs.coq import export_claims, project_files, run_make
from higs.counterexamples import drop_runner
from higs.counterexamples.drop_results import Dropped
from higs.gate import runner
from higs.gate.results import Result
from higs.gate.suite import SHADOWED
from higs.render.html_report import Run

T = TypeVar("T")
TABLE = "The table of dropped hypotheses"


def audited(files: tuple[Path, ...], *, fuzz: bool, timeout: float, strict: bool = False) -> Run:
    """Checks the whole suite and the claims in the files, drops each hypothesis, and runs the paper's example."""
    from higs.loops import paper_example as example
    from higs.loops.certification import certify
    from higs.loops.simulation import simulate

    with Worker() as worker:
        ids = list(runner.list_claims(worker, files, timeout)[0])
        ids += [name for name in runner.list_properties(worker) if name not in ids] if fuzz else []
        paper = paper_run.outline(worker, files, alone=False)
    with console.progress("Reporting") as progress:
        results = runner.check_selected(
            files,
            ids,
            timeout=timeout,
            strict=strict,
            progress=lambda done, total, what: progress(done, 1.3 * total, what),
        )

        def search_progress(done: int, total: int, what: str) -> None:
            progress(1 + 0.3 * done / total, 1.3, f"without {what}")

        missing: list[str] = []
        dropped = _attempt(TABLE, lambda: drop_runner.run_drop((), None, (), timeout, search_progress), missing)

    plant, sample, kh, wh = example.PLANT, example.SAMPLE, example.GAIN, example.FREQUENCY
    response = _attempt(
        "The simulation", lambda: simulate(plant, sample=sample, kh=kh, wh=wh, x0=example.START), missing
    )
    certification = None
    # A certificate rests on the suite's claims, so it is shown only if they passed.
    if all(result.ok for result in results if result.group in ("symbolic", "proofs")):
        certification = _attempt("The certificate", lambda: certify(plant, sample=sample, kh=kh, wh=wh), missing)
    table = [_about_built_in(answer, results) for answer in dropped or ()]
    return Run(paper, list(results), (), table, response, example.NAMES, certification, missing)


def _about_built_in(answer: Dropped, results: Sequence[Result]) -> Dropped:
    """Returns an answer that was found without the user's files, under the ids that the claims have with them."""
    own = {result.id for result in results if not result.built_in}

    def new_id(name: str) -> str:
        return SHADOWED + name if name in own else name

    lemmas = tuple(replace(lemma, id=new_id(lemma.id)) for lemma in answer.lemmas)
    return replace(answer, claim=new_id(answer.claim), lemmas=lemmas)


def alone(files: tuple[Path, ...], timeout: float, *, strict: bool = False) -> Run:
    """Checks the claims in the files and the lemmas under them, and nothing else."""
    with Worker() as worker:
        claims, _ = runner.list_claims(worker, files, timeout)
        paper = paper_run.outline(worker, files, alone=True)
        own = paper.body.placed
        found = paper_run.check_with_lemmas(worker, files, own, claims, timeout, strict=strict)
    return Run(paper, [found[name] for name in own], [found[n] for n in claims if n in found and n not in own])


def with_dropped(run: Run, files: Sequence[Path], timeout: float) -> Run:
    """Returns the run with what becomes of each of the user's proved claims without each of its hypotheses."""
    proved = {result.id for result in run.results if result.ok and result.given and not result.built_in}
    missing, answers = list(run.missing), None
    if proved:
        with console.progress("Dropping") as progress:
            answers = _attempt(TABLE, lambda: drop_runner.run_drop((), None, files, timeout, progress), missing)
    own = [answer for answer in answers or () if answer.claim in proved]
    return replace(run, dropped=[*(run.dropped or ()), *own], missing=missing)


def _attempt(what: str, work: Callable[[], T], missing: list[str]) -> T | None:
    """Returns what the work gives. If it fails, adds why to `missing` and returns None."""
    try:
        return work()
    except Exception as error:  # With a broken model these can fail too, and the report must still appear.
        missing.append(f"{what} could not be made: {error}")
        return None


def with_coq(run: Run, files: Sequence[Path], folder: Path, timeout: float) -> Run:
    """Exports the run's claims into the folder, and returns the run with Coq's verdict on them."""
    with console.progress("Exporting") as progress:
        export = export_claims.export(run.results, files, timeout, progress, with_paper=run.paper.built_in)
    stale = project_files.stale_files(folder, export, [result.id for result in run.results])
    if not run.paper.built_in:  # The folder goes to a referee, and holds this paper only.
        stale = sorted({*stale, *project_files.leftover_files(folder, export)})
    guarded_outputs.write_all(project_files.files_to_write(folder, export), stale)
    print(f"Coq is checking {folder}. The first time, that takes some minutes.", file=sys.stderr)
    return replace(run, coq=run_make.build(folder, export))
