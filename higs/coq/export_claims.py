"""Gathers the Coq files of some claims and of their lemmas. What cannot be exported is named, and left out."""

from collections.abc import Sequence
from pathlib import Path

from higs.basics.workers import Lost, Worker
from higs.coq.export_results import PAPER, Export, Module
from higs.coq.mathcomp_notation import identifier
from higs.gate import runner
from higs.gate.results import Result

JOBS = "higs.coq.worker_jobs"


def export(
    results: Sequence[Result], files: Sequence[Path], timeout: float, progress: runner.Progress | None = None
) -> Export:
    """Export the claims among the results. One result of `Paper.v` brings in the others."""
    claims = {result.id: result for result in results if result.statement is not None}
    waiting = list(dict.fromkeys([*claims, *(PAPER if claims.keys() & PAPER else ())]))
    modules: dict[str, Module] = {}
    omitted: dict[str, str] = {}
    with Worker() as worker:
        for done, name in enumerate(waiting, 1):  # The list grows as lemmas are met.
            failed = name in claims and not claims[name].ok
            found = "it did not pass" if failed else _module(worker, tuple(files), name, timeout)
            if isinstance(found, str):
                omitted[name] = found
            elif twin := next((other for other in modules if _file(other) == _file(name)), None):
                omitted[name] = f"its file would have the same name as that of {twin}"
            else:
                modules[name] = found
                waiting += [lemma for lemma in found.lemmas if lemma not in waiting]
            if progress:
                progress(done, len(waiting), name)
    _omit_dependents(modules, omitted)
    return Export(modules, omitted)


def _module(worker: Worker, files: tuple[Path, ...], name: str, timeout: float) -> Module | str:
    if not worker.running:
        runner.list_claims(worker, files, timeout)  # Starting up is not charged to a claim.
    try:
        found: Module | str = worker.call(f"{JOBS}:module", files, name, seconds=timeout)
    except Lost as lost:
        return str(lost)
    return found


def _file(name: str) -> str:
    return identifier(name).lower()  # Some file systems ignore case.


def _omit_dependents(modules: dict[str, Module], omitted: dict[str, str]) -> None:
    gone = list(omitted)
    for lemma in gone:
        for name in [name for name, module in modules.items() if lemma in module.lemmas]:
            del modules[name]
            omitted[name] = f"it uses {lemma}, which is left out"
            gone.append(name)
