"""Tries the arguments on one loop, from cheap to dear. The searches offer candidates, and the checker alone decides."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from higs.loops import deadline
from higs.loops.checking.checker import EXACT, Checker
from higs.loops.finding import (
    cascade_search,
    feedthrough,
    float_probes,
    growth_search,
    lyapunov_search,
    periodic_search,
    piecewise_search,
    piecewise_settling,
    settling_search,
    trial_simulation,
)
from higs.loops.finding.float_setting import searching
from higs.loops.finding.low_rank_search import LowRankSearch
from higs.loops.finding.switching_conditions import Switching
from higs.loops.finding.time_and_progress import Effort, OutOfTime
from higs.loops.finding.trial_simulation import Outlook
from higs.loops.load_loop import Subject
from higs.loops.models.certificate import GrowingOrbit, Lyapunov, PeriodicGrowth, PiecewiseDecay
from higs.loops.models.loop import ComposedPlant, Loop
from higs.loops.readers.doubt import Doubt

SLOW_IN_PIECES = 16  # states, with those of the delay


@dataclass
class Attempt:
    """The checker, with what it has accepted so far, and what the searches saw on the way."""

    checker: Checker
    slowest: complex | None = None  # the pole that limits a Lyapunov matrix
    outlook: Outlook | None = None
    blurred: bool = False  # whether rounding to doubles leaves the largest pole on no clear side of the circle
    timed_out: bool = False
    proof: lyapunov_search.OneForm | None = None  # the accepted Lyapunov matrix, as its search had it
    search: piecewise_search.Search | None = None  # the latest piecewise one

    def remember(self, proof: lyapunov_search.OneForm) -> None:
        """Keeps what a search needs to improve on the proof that has just been accepted."""
        self.proof = proof

    @property
    def is_open(self) -> bool:
        """Whether there is still anything to search for."""
        return self.checker.proved.verdict == "undecided" and not self.checker.is_stable_only_inside


def is_stable(subject: Subject, checker: Checker, effort: Effort) -> bool:
    """Says whether the loop is proved stable under every reading. No rate is sought beside the theorem."""
    with searching():
        found = attempt(checker, effort)
        return checker.proved.verdict == "stable" and not any(disagreements(subject, found, effort))


def attempt(checker: Checker, effort: Effort, *, rate: bool = False) -> Attempt:
    """Offers the checker one argument after another, until one holds.

    `rate` lets the piecewise search go on from its first proof to a better one.
    """
    found, loop = Attempt(checker), checker.loop
    effort.report(0, "checking the hypotheses")
    _ = loop.lingering  # Like the exact arguments, this is worked out before the clock is watched.
    try:
        for argument in EXACT:
            if checker.proved.verdict in ("undecided", EXACT[argument][0]):
                checker.holds(argument)
        with deadline.watched(effort.proceed_unless_limited):
            if isinstance(loop.plant, ComposedPlant) and loop.irregular:
                _by_lyapunov_for_a_cascade(found, loop.plant, effort)
            elif found.is_open:
                _by_lyapunov(found, effort)
            if found.is_open and not loop.irregular:
                _by_growing_orbit(found, effort)
            if found.is_open and effort.thorough:
                _by_indefinite_form(found, effort)
            if found.is_open and effort.thorough and _is_slow_in_pieces(loop):
                _by_periodic_orbit(found, effort, patient=False)
            if found.is_open and effort.thorough and not found.blurred:  # A simulation would follow another plant.
                _by_switching_rule(found, effort, rate=rate)
            if found.is_open and effort.thorough and effort.seeks_growth:
                _by_periodic_orbit(found, effort)
    except OutOfTime:
        found.timed_out = True
    return found


def add_rate(found: Attempt, effort: Effort) -> None:
    """Seeks a rate of decay for a loop that the theorem has decided.

    The time limit covers the sampling and the check too.
    """
    try:
        with deadline.watched(effort.proceed):
            _by_lyapunov(found, effort.limited())
    except OutOfTime:
        found.timed_out = True


def tighten(found: Attempt, effort: Effort) -> None:
    """Spends the time that is left on a rate nearer to the simulated one."""
    checker, loop = found.checker, found.checker.loop
    is_stable = checker.proved.verdict == "stable"
    best = checker.proved.decay or checker.proved.growth
    if isinstance(best, GrowingOrbit | PeriodicGrowth) or not (best or is_stable):
        return
    if piecewise_search.obstacle(loop.plant, loop.controller):
        return
    try:
        with suppress(np.linalg.LinAlgError):
            for rule, seen in _switching_rules(found, effort):
                if (seen.rate < 1) == is_stable:
                    low_rank = LowRankSearch(rule, seen.rate, effort, checker.accepts)
                    best = low_rank.tighter(best.rate if best else None) or best
                    if not piecewise_search.takes_full_forms(loop.plant, loop.controller):
                        return
                    better = found.search = piecewise_search.Search(
                        loop.plant, loop.controller, rule, seen.rate, effort, checker.accepts
                    )
                    list(better.tighter(best.rate if best else None))
    except OutOfTime:
        found.timed_out = True


def shorten_settling(found: Attempt, effort: Effort) -> None:
    """Seeks a proof of decay with a shorter settling bound. Whatever happens, the one that was accepted stands."""
    checker, accepted = found.checker, found.checker.proved.decay
    try:
        with deadline.watched(effort.proceed), suppress(np.linalg.LinAlgError):
            if found.proof and isinstance(accepted, Lyapunov):
                settling_search.shorten(found.proof, accepted, checker.loop.controller, effort, checker.accepts)
            elif found.search and isinstance(accepted, PiecewiseDecay):
                piecewise_settling.shorten(found.search, accepted, effort)
    except OutOfTime:
        found.timed_out = True


def _by_lyapunov_for_a_cascade(found: Attempt, plant: ComposedPlant, effort: Effort) -> None:
    with suppress(np.linalg.LinAlgError):
        cascade_search.find_rate(plant, found.checker.loop.controller, effort, found.checker.accepts, found.remember)


def _by_lyapunov(found: Attempt, effort: Effort) -> None:
    loop = found.checker.loop
    with suppress(np.linalg.LinAlgError):
        found.slowest = lyapunov_search.find_rate(
            loop.plant, loop.controller, effort, found.checker.accepts, found.remember
        )


def _by_growing_orbit(found: Attempt, effort: Effort) -> None:
    loop = found.checker.loop
    effort.proceed_unless_limited()
    with suppress(np.linalg.LinAlgError):
        if rate := float_probes.growth(loop.plant, loop.controller):
            found.checker.accepts(GrowingOrbit(rate))


def _by_indefinite_form(found: Attempt, effort: Effort) -> None:
    plant, controller = found.checker.loop.plant, found.checker.loop.controller
    with suppress(np.linalg.LinAlgError):
        if not (found.checker.loop.irregular or piecewise_search.takes_full_forms(plant, controller)):
            found.blurred = float_probes.is_blurred(plant, controller)
        growth_search.find_growth(plant, controller, effort, found.checker.accepts, blurred=found.blurred)


def _is_slow_in_pieces(loop: Loop) -> bool:
    """Says whether the piecewise search could use up the time, so that a quick look for an orbit should come first."""
    return loop.plant.channels > 1 or loop.plant.states + loop.controller.delay >= SLOW_IN_PIECES


def _by_periodic_orbit(found: Attempt, effort: Effort, *, patient: bool = True) -> None:
    loop = found.checker.loop
    with suppress(np.linalg.LinAlgError), deadline.watched(effort.proceed_unless_limited):
        periodic_search.find_orbit(loop.plant, loop.controller, effort, found.checker.accepts, patient=patient)


def _by_switching_rule(found: Attempt, effort: Effort, *, rate: bool) -> None:
    plant, controller = found.checker.loop.plant, found.checker.loop.controller
    with suppress(np.linalg.LinAlgError):
        for rule, seen in _switching_rules(found, effort):
            # Where the simulation shows no clear trend, it may have the sign wrong.
            goals = [seen.rate] if seen.clear else [seen.rate, 2 - seen.rate]
            goals = [goal for goal in goals if goal < 1 or effort.seeks_growth]
            if any(LowRankSearch(rule, goal, effort, found.checker.accepts).first(rate=rate) for goal in goals):
                return
            for goal in goals if piecewise_search.takes_full_forms(plant, controller) else ():
                found.search = piecewise_search.Search(plant, controller, rule, goal, effort, found.checker.accepts)
                for _ in found.search.first():
                    if not rate:
                        break
                if not found.is_open:
                    return


def _switching_rules(found: Attempt, effort: Effort) -> Iterator[tuple[Switching, Outlook]]:
    """Simulates the loop, and yields its switching rule once if the piecewise search can take it."""
    plant, controller = found.checker.loop.plant, found.checker.loop.controller
    for scaled, loop in lyapunov_search.inclusions(feedthrough.removed(plant), controller):
        effort.begin("simulating")
        elements = feedthrough.elements(plant, controller)
        found.outlook = seen = found.outlook or trial_simulation.simulated(scaled, controller, effort, elements)
        if seen and not seen.is_at_rest and not piecewise_search.obstacle(plant, controller):
            yield Switching(plant, controller, scaled, loop, seen.orbit), seen
        return


def disagreements(subject: Subject, found: Attempt, effort: Effort) -> Iterator[tuple[Doubt[Loop], str | None]]:
    """Decides the loop under each other reading of the input, and yields the readings that give another verdict.

    Each comes with its verdict, or with None if it gives no loop. Another reading seldom withholds "unstable" (see
    `Doubt.bars_unstable`), so after that verdict the readings get only the quick arguments.
    """
    verdict = found.checker.proved.verdict
    for doubt in subject.others:
        if doubt.other is None:
            yield doubt, None
            continue
        its = attempt(Checker(doubt.other), effort if verdict == "stable" else replace(effort, thorough=False))
        if its.checker.proved.verdict != verdict:
            found.timed_out |= its.timed_out
            yield doubt, its.checker.proved.verdict
