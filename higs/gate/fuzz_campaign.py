"""Runs the properties for as long as asked, in rounds that the seed determines."""

import itertools
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial

from higs.basics.errors import InputError
from higs.basics.workers import Worker, spread
from higs.claims import hypothesis_names
from higs.gate import runner
from higs.gate.results import Result, Scope

BATCH = 30  # cases of one property in one round
BATCH_SECONDS = 600  # the hard limit on a batch, shrinking included
MOST_STATES = 32


@dataclass(frozen=True)
class Campaign:
    seed: int
    rounds: int  # how many were begun; this many reproduce the run
    dropped: tuple[str, ...]
    results: list[Result]


def fuzz(
    *,
    seconds: float,
    rounds: int | None,
    seed: int,
    jobs: int,
    max_states: int,
    drop: Sequence[str],
    progress: Callable[[float, float, str], None],
) -> Campaign:
    """Each round tries every property on a new batch. The run ends with the first round that finds a violation."""
    if not (0 < seconds < float("inf") and jobs >= 1 and (rounds is None or rounds >= 1)):
        raise InputError("--seconds, --rounds and --jobs must be positive.")
    if not 1 <= max_states <= MOST_STATES:
        raise InputError(f"--max-states must be from 1 to {MOST_STATES}.")
    start = time.monotonic()
    with ExitStack() as stack:
        workers = [stack.enter_context(Worker()) for _ in range(jobs)]
        stated = (
            [h.name for h in runner.list_claims(workers[0], (), runner.TIMEOUT)[0]["theorem-2"].given] if drop else []
        )
        dropped = hypothesis_names("theorem-2", stated, drop)
        # Dropping a hypothesis touches only the properties that are about the paper's equations.
        listed = [p for p in runner.list_properties(workers[0]).values() if p.equations or not dropped]
        batches: list[tuple[int, Result]] = []

        def batch(number: int, listing: Result, worker: Worker) -> Iterator[tuple[int, Result]]:
            # A violation is shrunk much faster if it is met on a small plant.
            scope = Scope(min(2 + 2 * number, max_states) if dropped else max_states, frozenset(dropped), BATCH)
            yield number, runner.run_property(worker, listing, scope, seed * 2**32 + number, BATCH_SECONDS)

        def schedule() -> Iterator[Callable[[Worker], Iterator[tuple[int, Result]]]]:
            for number in range(rounds) if rounds else itertools.count():
                if any(not r.ok for _, r in batches) or (number and not rounds and time.monotonic() > start + seconds):
                    return
                yield from (partial(batch, number, listing) for listing in listed)

        cases = 0
        for number, result in spread(schedule(), workers):
            batches.append((number, result))
            cases += result.coverage.get("cases", 0)
            done, total = (len(batches), rounds * len(listed)) if rounds else (time.monotonic() - start, seconds)
            progress(min(done, total), total, f"{cases} cases")
    last = min((number for number, result in batches if not result.ok), default=max(n for n, _ in batches))
    kept = [result for number, result in batches if number <= last]
    return Campaign(seed, last + 1, dropped, [_merged([r for r in kept if r.id == p.id]) for p in listed])


def _merged(batches: list[Result]) -> Result:
    coverage = sum((Counter(result.coverage) for result in batches), Counter[str]())
    worst = next((result for result in batches if not result.ok), batches[0])
    return replace(worst, coverage=dict(sorted(coverage.items())), seconds=sum(r.seconds for r in batches))
