"""Runs the properties for as long as asked, in rounds that the seed determines."""

import itertools
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial

from higs.basics.errors import InputError
from higs.basics.workers import Worker, run_on_workers
from higs.claims import hypothesis_names
from higs.gate import runner
from higs.gate.results import Result, Scope

BATCH = 30  # cases of one property in one round
BATCH_SECONDS = 600  # the hard limit on a batch, shrinking included
MOST_STATES = 32


@dataclass(frozen=True)
class Campaign:
    """The outcome of one run of `fuzz`: a result for each property, and what is needed to repeat the run."""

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
    """Tries every property on a new batch of cases in each round, for `rounds` rounds or else for `seconds`.

    The run ends with the first round that finds a violation.
    """
    if not (0 < seconds < float("inf") and jobs >= 1 and (rounds is None or rounds >= 1)):
        raise InputError("--seconds, --rounds and --jobs must be positive.")
    if not 1 <= max_states <= MOST_STATES:
        raise InputError(f"--max-states must be from 1 to {MOST_STATES}.")
    start = time.monotonic()
    with ExitStack() as stack:
        workers = [stack.enter_context(Worker()) for _ in range(jobs)]
        stated = []
        if drop:
            claims, _ = runner.list_claims(workers[0], (), runner.TIMEOUT)
            stated = [h.name for h in claims["theorem-2"].given]
        dropped = hypothesis_names("theorem-2", stated, drop)
        properties = list(runner.list_properties(workers[0]).values())
        if dropped:  # That touches only the properties that are about the paper's equations.
            properties = [listing for listing in properties if listing.equations]
        batches: list[tuple[int, Result]] = []  # each with the number of its round

        def run_batch(number: int, listing: Result, worker: Worker) -> Iterator[tuple[int, Result]]:
            # A violation is shrunk much faster if it is met on a small plant.
            states = min(2 + 2 * number, max_states) if dropped else max_states
            scope = Scope(states, frozenset(dropped), BATCH)
            yield number, runner.run_property(worker, listing, scope, seed * 2**32 + number, BATCH_SECONDS)

        def schedule() -> Iterator[Callable[[Worker], Iterator[tuple[int, Result]]]]:
            for number in itertools.count():
                if any(not result.ok for _, result in batches):
                    return
                if rounds:
                    if number >= rounds:
                        return
                elif number > 0 and time.monotonic() > start + seconds:
                    return
                for listing in properties:
                    yield partial(run_batch, number, listing)

        cases = 0
        for number, result in run_on_workers(schedule(), workers):
            batches.append((number, result))
            cases += result.coverage.get("cases", 0)
            if rounds:
                progress(len(batches), rounds * len(properties), f"{cases} cases")
            else:
                progress(min(time.monotonic() - start, seconds), seconds, f"{cases} cases")

    failed_rounds = [number for number, result in batches if not result.ok]
    last_round = min(failed_rounds) if failed_rounds else max(number for number, _ in batches)
    kept = [result for number, result in batches if number <= last_round]
    results = [_merged([result for result in kept if result.id == listing.id]) for listing in properties]
    return Campaign(seed, last_round + 1, dropped, results)


def _merged(batches: list[Result]) -> Result:
    """Merges one property's batches into one result: the first that did not pass, if any, with the totals of all."""
    coverage = sum((Counter(result.coverage) for result in batches), Counter[str]())
    worst = next((result for result in batches if not result.ok), batches[0])
    return replace(worst, coverage=dict(sorted(coverage.items())), seconds=sum(r.seconds for r in batches))
