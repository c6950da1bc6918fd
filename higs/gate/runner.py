"""The gate: selects claims and properties, and checks each under a hard time limit."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from higs import notation
from higs.basics.errors import InputError, unknown
from higs.basics.workers import Lost, Worker, cores, spread
from higs.gate.results import HINTS, Activity, Failure, Result, Results, Scope

JOBS = "higs.gate.worker_jobs"
TIMEOUT = 60.0
LOADING = 30.0  # seconds allowed for starting a worker and loading the suite, at the least
REFUTING = 10.0  # seconds more for a counterexample to a claim whose proof ran out of time, at the most
SEED = 2403_16046  # the paper's arXiv number

Progress = Callable[[int, int, str], None]  # done, total, and what has just finished


def check(
    *targets: str | os.PathLike[str],
    fuzz: bool = True,
    timeout: float = TIMEOUT,
    progress: Progress | None = None,
    strict: bool = False,
) -> Results:
    """Check claims, given by id or by the `.py` file that holds them. With no target, the whole suite.

    With files and ids together, the files are loaded and only the ids are checked. `timeout` is the hard
    limit in seconds for each claim or property. `strict` searches for arithmetic certificates, and passes only
    claims that are solver-free and whose premises have examples.
    """
    files, ids = split(targets)
    return check_selected(files, ids, fuzz=fuzz, timeout=timeout, progress=progress, strict=strict)


def check_selected(
    files: tuple[Path, ...],
    ids: list[str],
    *,
    fuzz: bool = True,
    timeout: float = TIMEOUT,
    progress: Progress | None = None,
    strict: bool = False,
) -> Results:
    """`check`, for files and ids that are told apart already. An id may then look like a path."""
    require_positive(timeout)
    is_selection = bool(files or ids)
    with ExitStack() as stack:
        workers = [stack.enter_context(Worker()) for _ in range(min(2, cores()))]
        if not (is_selection or fuzz):
            _start_together(workers, timeout)
        claims, properties = _select(workers, files, ids, fuzz, timeout)
        # With no properties to run, two processes share the suite. They start from opposite ends, to share few lemmas.
        waiting = deque(claims)
        ends = [waiting.popleft] if is_selection or properties else [waiting.popleft, waiting.pop]
        tasks = [partial(check_claims, files=files, claims=_taken(end), timeout=timeout, strict=strict) for end in ends]
        tasks += [partial(_gate_property, listed=listed, timeout=timeout) for listed in properties]
        results: dict[str, Result] = {}
        for result in spread(tasks, workers):
            results[result.id] = result
            if progress:
                progress(len(results), len(claims) + len(properties), result.id)
    return Results(results[listed.id] for listed in (*claims, *properties))


def catalogue(files: Sequence[Path] = ()) -> list[Result]:
    """Every claim and property, unchecked."""
    with Worker() as worker:
        return [*list_claims(worker, tuple(files), TIMEOUT)[0].values(), *list_properties(worker).values()]


def split(targets: Sequence[str | os.PathLike[str]]) -> tuple[tuple[Path, ...], list[str]]:
    """The targets that are files, each once, and those that are ids."""
    if not all(isinstance(target, str | os.PathLike) for target in targets):
        raise InputError("Give each id or file as its own argument, as in check('theorem-1', 'mine.py').")
    is_file = [not isinstance(t, str) or t.endswith(".py") or "/" in t or os.sep in t for t in targets]
    files = {Path(t).resolve(): Path(t) for t, file in zip(targets, is_file, strict=True) if file}
    ids = dict.fromkeys(str(t) for t, file in zip(targets, is_file, strict=True) if not file)
    return tuple(files.values()), list(ids)


def require_positive(timeout: float) -> None:
    if not timeout > 0:
        raise InputError(f"The time limit must be a positive number of seconds, not {timeout:g}.")


def list_claims(worker: Worker, files: tuple[Path, ...], timeout: float) -> tuple[dict[str, Result], tuple[str, ...]]:
    """Every claim by id, and the ids of those in the files."""
    try:
        claims, own = worker.call(f"{JOBS}:list_claims", files, seconds=max(timeout, LOADING))
    except Lost as lost:
        raise InputError(f"{', '.join(map(str, files)) or 'The suite'} could not be loaded: {lost}.") from None
    return {claim.id: claim for claim in claims}, own


def check_claims(
    worker: Worker, files: tuple[Path, ...], claims: Iterable[Result], timeout: float, strict: bool = False
) -> Iterator[Result]:
    """Check the claims in one process, so that they share their lemmas."""
    abandoned: set[str] = set()
    for listed in claims:
        if not worker.running:
            list_claims(worker, files, timeout)  # Starting up is not charged to a claim.
        try:
            yield worker.call(f"{JOBS}:check_claim", files, listed.id, abandoned, strict, seconds=timeout)
        except Lost as lost:
            abandoned.add(listed.id)
            result = _lost(listed, lost)
            in_proof = lost.timed_out and lost.doing and (lost.doing.claim != listed.id or lost.doing.task == "step")
            yield _refuted(worker, files, result, timeout) if in_proof else result


def _refuted(worker: Worker, files: tuple[Path, ...], result: Result, timeout: float) -> Result:
    """A proof may have run out of time because its claim is false."""
    assert result.failure
    list_claims(worker, files, timeout)
    try:
        found = worker.call(f"{JOBS}:refute", files, result.id, seconds=min(timeout, REFUTING))
    except Lost:
        return result
    if found.witness:
        return replace(result, status="failed", failure=replace(result.failure, counterexample=found.witness))
    return replace(result, failure=replace(result.failure, searched=found.tried))


def list_properties(worker: Worker) -> dict[str, Result]:
    return {listed.id: listed for listed in worker.call(f"{JOBS}:list_properties", seconds=LOADING)}


def _start_together(workers: Sequence[Worker], timeout: float) -> None:
    def start(worker: Worker) -> Iterator[object]:
        yield list_claims(worker, (), timeout)

    list(spread([start] * len(workers), workers))


def _taken(take: Callable[[], Result]) -> Iterator[Result]:
    with suppress(IndexError):
        while True:
            yield take()


def _select(
    workers: Sequence[Worker], files: tuple[Path, ...], ids: list[str], fuzz: bool, timeout: float
) -> tuple[list[Result], list[Result]]:
    claims, own = list_claims(workers[0], files, timeout)
    ids = ids or list(own)
    wanted = any(name not in claims for name in ids) if ids else fuzz
    properties = list_properties(workers[-1]) if wanted else {}
    for name in ids:
        if name not in claims and any(h.name == name for claim in claims.values() for h in claim.given):
            raise InputError(f"'{name}' is a hypothesis, not a claim. `higs drop {name}` shows what it is for.")
        if name not in claims and name not in properties:
            raise unknown("claim", name, [*claims, *properties], listed=False)
        if name not in claims and not fuzz:
            raise InputError(f"'{name}' is a fuzzed property, so --no-fuzz leaves nothing of it to check.")
    ids = ids or [*claims, *properties]
    return [claims[name] for name in ids if name in claims], [properties[name] for name in ids if name not in claims]


def run_property(worker: Worker, listed: Result, scope: Scope, seed: int, timeout: float) -> Result:
    try:
        result: Result = worker.call(f"{JOBS}:run_property", listed.id, scope, seed, seconds=timeout)
    except Lost as lost:
        return _lost(listed, lost)
    return result


def _gate_property(worker: Worker, listed: Result, timeout: float) -> Iterator[Result]:
    yield run_property(worker, listed, Scope(), SEED, timeout)


def stopped(lost: Lost, claim_id: str) -> str:
    """Why a job about the claim gave no answer, and where it had got to."""
    return f"{lost}, {lost.doing.phrase(claim_id)}" if lost.doing else str(lost)


def _lost(listed: Result, lost: Lost) -> Result:
    doing: Activity = lost.doing or Activity(listed.id)
    details = [] if doing.formula is None else [f"The step: {notation.text(doing.formula)}"]
    if doing.task == "certificates":
        details.append(HINTS)
    failure = Failure(
        stopped(lost, listed.id), doing.step if doing.claim == listed.id else None, details=tuple(details)
    )
    return replace(listed, status="undecided" if lost.timed_out else "failed", failure=failure)
