"""The gate: selects claims and properties, and checks each under a hard time limit."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from higs import notation
from higs.basics.errors import InputError, unknown
from higs.basics.workers import JobLost, Worker, cores, run_on_workers
from higs.gate import diagnosis
from higs.gate.results import HINTS, Activity, Failure, Result, Results, Scope, SearchDepth

JOBS = "higs.gate.worker_jobs"
TIMEOUT = 60.0
LOADING = 30.0  # seconds allowed for starting a worker and loading the suite, at the least
GRACE = 2.0  # seconds by which a search may overrun its limit before its process is killed
SEED = 2403_16046  # the paper's arXiv number

Progress = Callable[[int, int, str], None]  # done, total, and what has just finished
Alert = Callable[[Result], None]  # is told of a proof that broke off, before the search for a counterexample


def check(
    *targets: str | os.PathLike[str],
    fuzz: bool = True,
    timeout: float = TIMEOUT,
    progress: Progress | None = None,
    strict: bool = False,
    search: SearchDepth = "quick",
) -> Results:
    """Checks claims, and returns their `Results`.

    Args:
        *targets: Ids of claims, or `.py` files of them; by default, the whole suite. With files and ids together, the
            files are loaded and only the ids are checked.
        fuzz: Whether to run the fuzzed properties too.
        timeout: The hard limit for each claim, in seconds.
        progress: A function that is told of the progress. It gets the number done, the total, and the latest id.
        strict: Whether to take nothing on Z3's word, and to require an example of every premise. It searches for
            arithmetic certificates, and a claim that lacks one or an example is undecided.
        search: How far to look for a counterexample when a proof fails: "quick", "long" or "none".

    Returns:
        A list with a `Result` for each claim. It is true only if they all pass, so write `assert
        higs.check("mine.py")`.
    """
    files, ids = split_targets(targets)
    return check_selected(files, ids, fuzz=fuzz, timeout=timeout, progress=progress, strict=strict, search=search)


def check_selected(
    files: tuple[Path, ...],
    ids: list[str],
    *,
    fuzz: bool = True,
    timeout: float = TIMEOUT,
    progress: Progress | None = None,
    strict: bool = False,
    search: SearchDepth = "quick",
    alert: Alert | None = None,
) -> Results:
    """Does what `check` does, for files and ids that are told apart already. An id may then look like a path."""
    require_positive_timeout(timeout)
    diagnosis.require_depth(search)
    is_selection = bool(files or ids)
    with ExitStack() as stack:
        workers = [stack.enter_context(Worker()) for _ in range(min(2, cores()))]
        if not (is_selection or fuzz):
            list_claims_on_all(workers, (), timeout)
        claims, properties = _select(workers, files, ids, fuzz, timeout)
        queues = [iter(claims)] if is_selection or properties else _two_queues(workers[0], claims)
        check_queue = partial(check_claims, files=files, timeout=timeout, strict=strict, search=search, alert=alert)
        tasks = [partial(check_queue, claims=queue) for queue in queues]
        tasks += [partial(_property_task, listed=listed, timeout=timeout) for listed in properties]
        results: dict[str, Result] = {}
        for result in run_on_workers(tasks, workers):
            results[result.id] = result
            if progress:
                progress(len(results), len(claims) + len(properties), result.id)
    return Results(results[listed.id] for listed in (*claims, *properties))


def catalogue(files: Sequence[Path] = ()) -> list[Result]:
    """Returns every claim and property, unchecked."""
    with Worker() as worker:
        claims, _ = list_claims(worker, tuple(files), TIMEOUT)
        return [*claims.values(), *list_properties(worker).values()]


def split_targets(targets: Sequence[str | os.PathLike[str]]) -> tuple[tuple[Path, ...], list[str]]:
    """Splits the targets into files and ids, each once."""
    if not all(isinstance(target, str | os.PathLike) for target in targets):
        raise InputError("Give each id or file as its own argument, as in check('theorem-1', 'mine.py').")
    files: dict[Path, Path] = {}
    ids = []
    for target in targets:
        if not isinstance(target, str) or target.endswith(".py") or "/" in target or os.sep in target:
            files[Path(target).resolve()] = Path(target)
        else:
            ids.append(str(target))
    return tuple(files.values()), list(dict.fromkeys(ids))


def require_positive_timeout(timeout: float) -> None:
    """Refuses a time limit that is not a positive number."""
    if not timeout > 0:
        raise InputError(f"The time limit must be a positive number of seconds, not {timeout:g}.")


def list_claims(worker: Worker, files: tuple[Path, ...], timeout: float) -> tuple[dict[str, Result], tuple[str, ...]]:
    """Has the worker load the suite and the files. Returns every claim by id, and the ids of those in the files."""
    try:
        claims, own = worker.call(f"{JOBS}:list_claims", files, seconds=max(timeout, LOADING))
    except JobLost as lost:
        raise InputError(f"{', '.join(map(str, files)) or 'The suite'} could not be loaded: {lost}.") from None
    return {claim.id: claim for claim in claims}, own


def list_claims_on_all(
    workers: Sequence[Worker], files: tuple[Path, ...], timeout: float
) -> tuple[dict[str, Result], tuple[str, ...]]:
    """Does what `list_claims` does on all the workers at once, so that they start up side by side."""

    def load(worker: Worker) -> Iterator[tuple[dict[str, Result], tuple[str, ...]]]:
        yield list_claims(worker, files, timeout)

    listings = list(run_on_workers([load] * len(workers), workers))
    return listings[-1]


def check_claims(
    worker: Worker,
    files: tuple[Path, ...],
    claims: Iterable[Result],
    timeout: float,
    strict: bool = False,
    search: SearchDepth = "quick",
    alert: Alert | None = None,
) -> Iterator[Result]:
    """Checks the claims in one process, so that they share their lemmas, and yields their results."""
    abandoned: set[str] = set()
    for listed in claims:
        if not worker.running:
            list_claims(worker, files, timeout)  # Starting up is not charged to a claim.
        try:
            result = worker.call(f"{JOBS}:check_claim", files, listed.id, abandoned, strict, seconds=timeout)
        except JobLost as lost:
            abandoned.add(listed.id)
            result = _lost_result(listed, lost)
        if alert and search != "none" and result.failure and result.failure.in_proof:
            alert(result)
        jobs = (partial(_search, worker, job, files, listed.id) for job in ("refute", "exemplify"))
        yield diagnosis.diagnosed(result, search, timeout, *jobs)


def _search(
    worker: Worker, job: str, files: tuple[Path, ...], claim_id: str, depth: SearchDepth, seconds: float
) -> Any:
    """Returns what a search about the claim finds, or None if it had to be killed or it crashed."""
    if not worker.running:
        list_claims(worker, files, LOADING)
    with suppress(JobLost):
        return worker.call(f"{JOBS}:{job}", files, claim_id, depth, seconds, seconds=seconds + GRACE)
    return None


def list_properties(worker: Worker) -> dict[str, Result]:
    """Returns every property by id, unchecked."""
    return {listed.id: listed for listed in worker.call(f"{JOBS}:list_properties", seconds=LOADING)}


def _two_queues(worker: Worker, claims: Sequence[Result]) -> list[Iterator[Result]]:
    """Shares the whole suite between two processes, which work from opposite ends of one list until they meet.

    The claims that stand apart are at the second end, so that few lemmas are proved by both.
    """
    apart = worker.call(f"{JOBS}:list_claims_apart", seconds=LOADING)
    waiting = deque(claim for claim in claims if claim.id not in apart)
    by_id = {claim.id: claim for claim in claims}
    waiting.extend(by_id[claim_id] for claim_id in reversed(apart))
    return [_until_empty(waiting.popleft), _until_empty(waiting.pop)]


def _until_empty(take: Callable[[], Result]) -> Iterator[Result]:
    """Yields what `take` pops from a queue, which another thread may share, until the queue is empty."""
    with suppress(IndexError):
        while True:
            yield take()


def _select(
    workers: Sequence[Worker], files: tuple[Path, ...], ids: list[str], fuzz: bool, timeout: float
) -> tuple[list[Result], list[Result]]:
    """Returns the claims and the properties to check: those named, or else those of the files, or else all."""
    claims, own = list_claims(workers[0], files, timeout)
    ids = ids or list(own)
    other_ids = [name for name in ids if name not in claims]
    properties = {}
    if other_ids or (fuzz and not ids):
        properties = list_properties(workers[-1])
    for name in other_ids:
        if any(h.name == name for claim in claims.values() for h in claim.given):
            raise InputError(f"'{name}' is a hypothesis, not a claim. `higs drop {name}` shows what it is for.")
        if name not in properties:
            raise unknown("claim", name, [*claims, *properties], listed=False)
        if not fuzz:
            raise InputError(f"'{name}' is a fuzzed property, so --no-fuzz leaves nothing of it to check.")
    ids = ids or [*claims, *properties]
    return [claims[name] for name in ids if name in claims], [properties[name] for name in ids if name not in claims]


def run_property(worker: Worker, listed: Result, scope: Scope, seed: int, timeout: float) -> Result:
    """Runs one property in the worker, under a hard time limit."""
    try:
        result: Result = worker.call(f"{JOBS}:run_property", listed.id, scope, seed, seconds=timeout)
    except JobLost as lost:
        return _lost_result(listed, lost)
    return result


def _property_task(worker: Worker, listed: Result, timeout: float) -> Iterator[Result]:
    yield run_property(worker, listed, Scope(), SEED, timeout)


def why_stopped(lost: JobLost, claim_id: str) -> str:
    """Says why a job about the claim gave no answer, and where it had got to."""
    if lost.doing:
        return f"{lost}, {lost.doing.phrase(claim_id)}"
    return str(lost)


def _lost_result(listed: Result, lost: JobLost) -> Result:
    """Returns the result of a job that gave no answer: "undecided" if it ran out of time, and otherwise "failed"."""
    doing: Activity = lost.doing or Activity(listed.id)
    details = []
    if doing.formula is not None:
        details.append(f"The step: {notation.text(doing.formula)}")
    if doing.task == "certificates":
        details.append(HINTS)
    step = doing.step if doing.claim == listed.id else None
    in_proof = lost.timed_out and (doing.claim != listed.id or doing.task == "step")
    failure = Failure(why_stopped(lost, listed.id), step, details=tuple(details), in_proof=in_proof)
    return replace(listed, status="undecided" if lost.timed_out else "failed", failure=failure)
