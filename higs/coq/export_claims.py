"""Gathers the Coq files of some claims and of their lemmas. What cannot be exported is named, and left out."""

from collections.abc import Sequence
from pathlib import Path

from higs.basics.workers import JobLost, Worker
from higs.coq.export_results import PAPER, Export, Module
from higs.coq.mathcomp_notation import identifier
from higs.gate import runner
from higs.gate.results import Result

JOBS = "higs.coq.worker_jobs"


def export(
    results: Sequence[Result],
    files: Sequence[Path],
    timeout: float,
    progress: runner.Progress | None = None,
    *,
    with_paper: bool = True,
) -> Export:
    """Exports the claims among the results, and their lemmas.

    With `with_paper`, one result of `Paper.v` brings in the others, unless a user's claim has the id of one of them.
    """
    claims = {result.id: result for result in results if result.statement is not None}
    waiting = list(claims)
    modules: dict[str, Module] = {}
    omitted: dict[str, str] = {}
    with Worker() as worker:
        if with_paper and files:
            listed, _ = runner.list_claims(worker, tuple(files), timeout)
            with_paper = all(listed[name].built_in for name in PAPER)
        if with_paper and any(name in claims for name in PAPER):
            waiting += [name for name in PAPER if name not in claims]
        for done, name in enumerate(waiting, 1):  # The list grows as lemmas are met.
            if name in claims and not claims[name].ok:
                found: Module | str = "it did not pass"
            else:
                found = _module_or_reason(worker, tuple(files), name, timeout)
            if isinstance(found, str):
                omitted[name] = found
            elif twin := next((other for other in modules if _file_key(other) == _file_key(name)), None):
                omitted[name] = f"its file would have the same name as that of {twin}"
            else:
                modules[name] = found
                waiting += [lemma for lemma in found.lemmas if lemma not in waiting]
            if progress:
                progress(done, len(waiting), name)
    _omit_dependents(modules, omitted)
    return Export(modules, omitted, with_paper)


def _module_or_reason(worker: Worker, files: tuple[Path, ...], name: str, timeout: float) -> Module | str:
    """Has the worker write a claim's file. Returns the file, or why there is none."""
    if not worker.running:
        runner.list_claims(worker, files, timeout)  # Starting up is not charged to a claim.
    try:
        found: Module | str = worker.call(f"{JOBS}:export_claim", files, name, seconds=timeout)
    except JobLost as lost:
        return str(lost)
    return found


def _file_key(name: str) -> str:
    return identifier(name).lower()  # Some file systems ignore case.


def _omit_dependents(modules: dict[str, Module], omitted: dict[str, str]) -> None:
    """Moves every claim that rests on an omitted one from `modules` to `omitted`."""
    gone = list(omitted)
    for lemma in gone:  # The list grows as dependents are found.
        dependents = [name for name, module in modules.items() if lemma in module.lemmas]
        for name in dependents:
            del modules[name]
            omitted[name] = f"it uses {lemma}, which is left out"
            gone.append(name)
