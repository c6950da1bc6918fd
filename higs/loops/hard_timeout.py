"""Holds a time limit that the user has set, even where one step of the work would outlast it.

A search looks at the clock between its steps. One product of large matrices, or one exact elimination, can take
minutes and cannot be interrupted, so the work on a large loop goes to a process that can be killed.
"""

import pkgutil
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from higs.basics import workers
from higs.loops.finding.time_and_progress import Effort
from higs.loops.models.diagram import Diagram
from higs.loops.models.loop import DiagramLoop, Loop

GRACE = 1  # seconds past the limit, for the work to end by itself with all that it has to say
FEW_STATES = 100
FEW_BITS = 50_000  # of all the numbers in a diagram's gains and sums, which are multiplied together exactly
Keep = Callable[..., None]


def is_needed(loop: Loop, effort: Effort) -> bool:
    """Says whether the user has set a time limit, and the loop is so large that one step could outlast it."""
    if effort.timeout is None:
        return False
    if isinstance(loop, DiagramLoop):
        return loop.diagram.states > FEW_STATES or sum(_bits(loop.diagram)) > FEW_BITS
    return loop.plant.states + loop.plant.channels * loop.controller.delay > FEW_STATES


def _bits(diagram: Diagram) -> Iterator[int]:
    for block in diagram.blocks.values():
        yield from (gain.height_bits() for gain in block.feedthrough.entries())
        for terms in block.inputs:
            yield from (max(abs(factor.numerator), factor.denominator).bit_length() for factor in terms.values())


def run(job: str, arguments: tuple[Any, ...], effort: Effort, keep: Keep) -> Any | None:
    """Returns the result of `job(*arguments, effort, keep)` from another process, or None if that had to be killed.

    `job` is "module:name". Its calls of `effort.report` and of `keep` are made here, as they arrive.
    """
    listeners: dict[str, Keep] = {"report": effort.report, "keep": keep}
    left = max(effort.seconds * (1 - effort.spent), 0) + GRACE
    with workers.Worker() as worker:
        try:
            return worker.call(
                f"{__name__}:_work",
                job,
                arguments,
                replace(effort, report=_report),
                seconds=left,
                listen=lambda message: listeners[message[0]](*message[1:]),
            )
        except workers.JobLost as lost:
            if not lost.timed_out:
                raise
    return None


def _work(job: str, arguments: tuple[Any, ...], effort: Effort) -> Any:
    return pkgutil.resolve_name(job)(*arguments, effort, lambda *kept: workers.report(("keep", *kept)))


def _report(share: float, stage: str) -> None:
    workers.report(("report", share, stage))
