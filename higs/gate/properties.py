"""Properties: statements that Hypothesis tries on random cases. Passing is evidence, never proof."""

import os
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import hypothesis
from hypothesis import strategies

from higs.claims import title_and_notes
from higs.gate.results import Failure, Result, Scope, Status

DrawnCase = Any  # whatever a property's strategy draws
Strategy = Callable[[Scope], strategies.SearchStrategy[DrawnCase]]
Check = Callable[[DrawnCase], Iterable[str]]
LAPS = 8  # the most runs of Hypothesis that a property gets to meet every kind of case
LAPS_FOR_A_SHARE = 2  # Hypothesis draws like cases in runs, so one lap can be unlucky. The cases of both count.


class Violation(Exception):
    """A case for which a property does not hold."""


def expect(condition: object, complaint: str) -> None:
    """Raises Violation unless the condition holds. Unlike `assert`, it also works under `python -O`."""
    if not condition:
        raise Violation(complaint)


@dataclass(frozen=True)
class Property:
    """A check, the strategy that draws its cases, and the kinds of case that a full run must meet."""

    id: str
    strategy: Strategy
    check: Check  # raises Violation, and yields a label for each kind of case it met
    covers: tuple[str, ...]
    examples: int
    equations: tuple[int, ...]
    shares: Mapping[str, Fraction]  # the least share of a full run's cases that must yield each label

    def described(self, status: Status) -> Result:
        """Returns a result with what the property says about itself, and nothing from a run."""
        title, notes = title_and_notes(self.check)
        listed = Result(self.id, title, status, notes, group="property_tests", equations=self.equations)
        return replace(listed, engine="Hypothesis", solver_free=True)

    def run(self, scope: Scope, seed: int) -> Result:
        """Tries the property on random cases. The same scope and seed give the same cases.

        A full run goes on until it has met every kind of case.
        """
        start = time.perf_counter()
        seen = Counter[str]()
        failure = None
        missed = []
        for lap in range(LAPS):
            failure = self._violation(scope, seed + lap, seen)
            if failure or scope.batch:  # A batch is too small a sample to judge what it covers.
                break
            missed = [label for label in ("cases", *self.covers) if not seen[label]]
            shortfall = self._shortfall(seen)
            if shortfall and lap + 1 >= LAPS_FOR_A_SHARE:
                failure = shortfall
                break
            if not missed and not shortfall:
                break
        status: Status = "tested"
        if failure:
            status = "failed"
        elif missed:
            status = "undecided"
            failure = Failure(f"these cases never arose: {', '.join(missed)}")
        coverage = dict(sorted(seen.items()))
        return replace(self.described(status), coverage=coverage, failure=failure, seconds=time.perf_counter() - start)

    def _shortfall(self, seen: Counter[str]) -> Failure | None:
        """Returns the failure for the first label that has less than its share of the cases, if one has."""
        for label, share in self.shares.items():
            if seen[label] < share * seen["cases"]:
                count = f"only {seen[label]} of {seen['cases']} cases count as {label}"
                return Failure(f"{count}, and at least {float(share):.0%} must")
        return None

    def _violation(self, scope: Scope, seed: int, seen: Counter[str]) -> Failure | None:
        """Runs Hypothesis once, and returns the failure that it finds, if any. Counts the labels in `seen`."""
        hypothesis.configuration.set_hypothesis_home_dir(os.devnull)  # It keeps no caches in the user's folder.
        latest: list[DrawnCase] = []

        @hypothesis.seed(seed)
        @hypothesis.settings(
            hypothesis.settings.get_profile("default"),
            max_examples=scope.batch or self.examples,
            deadline=None,
            database=None,
            derandomize=False,
            phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
            report_multiple_bugs=False,
            suppress_health_check=list(hypothesis.HealthCheck),
            verbosity=hypothesis.Verbosity.quiet,
        )
        @hypothesis.given(self.strategy(scope))
        def attempt(case: DrawnCase) -> None:
            latest[:] = [case]  # Hypothesis ends a failing run with its smallest case.
            seen.update({"cases", *self.check(case)})

        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # Many cases are marginal on purpose.
                attempt()
        except Exception as error:
            reason = str(error) if isinstance(error, Violation) else f"it crashed: {type(error).__name__}: {error}"
            return Failure(reason, details=tuple(line for case in latest for line in str(case).splitlines()))
        return None


def fuzzed(
    strategy: Strategy,
    *,
    covers: Sequence[str] = (),
    shares: Mapping[str, Fraction] | None = None,
    examples: int = 100,
    equations: Sequence[int] = (),
) -> Callable[[Check], Property]:
    """Returns a decorator that declares a property.

    The property does not pass unless each label in `covers` is yielded for some case, and each in `shares` for at least
    that share of the cases.
    """

    def decorate(check: Check) -> Property:
        name = check.__name__.replace("_", "-")
        return Property(name, strategy, check, tuple(covers), examples, tuple(equations), shares or {})

    return decorate
