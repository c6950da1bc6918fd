"""The searches that follow a failed proof: for a counterexample, and for an example of what the claim assumes.

They have time limits of their own. One that runs out has found nothing, and changes no verdict.
"""

from collections.abc import Callable
from dataclasses import replace
from math import inf
from typing import Protocol, get_args

from higs.basics.errors import InputError
from higs.gate.results import Result, SearchDepth
from higs.semantics.deadline import OUT_OF_TIME
from higs.semantics.witness_format import Witness

SECONDS = {"quick": (8.0, 1.0), "long": (inf, 10.0)}  # for the counterexample and for the example, at the most


class Found(Protocol):
    """What a search for a counterexample gives."""

    @property
    def witness(self) -> Witness | None:
        """The counterexample, if there is one."""

    @property
    def tried(self) -> tuple[str, ...]:
        """What gave nothing, and why."""


def require_depth(search: object) -> None:
    """Refuses anything but the name of a search."""
    if search not in get_args(SearchDepth):
        raise InputError(f"`search` is 'quick', 'long' or 'none', not {search!r}.")


def diagnosed(
    result: Result,
    depth: SearchDepth,
    timeout: float,
    refute: Callable[[SearchDepth, float], Found | None],
    exemplify: Callable[[SearchDepth, float], Witness | None],
) -> Result:
    """Returns the result with what the searches find, if its proof broke off. With a counterexample it is "failed".

    Each search is given its limit in seconds, and gives None if it had to be stopped.
    """
    if result.failure is None or not result.failure.in_proof:
        return result
    failure = replace(result.failure, search=depth)
    if depth == "none":
        return replace(result, failure=failure)
    refuting, exemplifying = (min(seconds, timeout) for seconds in SECONDS[depth])
    found = refute(depth, refuting)
    result = replace(result, model=exemplify(depth, exemplifying))
    if found and found.witness:
        details = tuple(line for line in failure.details if line not in failure.leads)
        return replace(result, status="failed", failure=replace(failure, details=details, counterexample=found.witness))
    searched = found.tried if found else (f"the whole search: {OUT_OF_TIME}",)
    return replace(result, failure=replace(failure, searched=searched))
