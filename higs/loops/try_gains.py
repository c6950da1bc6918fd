"""Seeks the bounds that `--gain` asks for, once the loop is proved stable. The checker alone decides what they are.

The paths take turns, each from its cheap searches to its dear ones, so that a time limit leaves all of them something.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from higs.loops import deadline
from higs.loops.checking.checker import Checker
from higs.loops.checking.closed_loop import dimension
from higs.loops.checking.safe_figures import float_above
from higs.loops.finding import piecewise_gains, piecewise_search, sector_gains, trial_inputs
from higs.loops.finding.path_coordinates import FloatPath
from higs.loops.finding.time_and_progress import Effort, OutOfTime
from higs.loops.finding.trial_inputs import Reached
from higs.loops.load_loop import Subject
from higs.loops.models.certificate import NORMS, Certificate, Ends, GainBound
from higs.loops.models.gain_path import IDLE, GainPath
from higs.loops.models.loop import DiagramLoop
from higs.loops.parsing import gains
from higs.loops.try_arguments import Attempt

LARGEST = 150  # states on a path, with those of the delays and the HIGS
RUNS = (1, 24, 48)  # the longest edges, tried in turn
TIGHT_RUNS = (1, 8, 24, 48, 96)  # the same with `--tighten`
SMALL = {1: 20, 24: 14}  # states, up to which runs of each length are tried on a gain that has a bound
NEAR = {"l2": 1.5, "peak": 2.5}  # times the gain that was reached: a bound that is good enough, without `--tighten`
WORTHWHILE = 0.95  # times the bound in hand: what longer runs must promise
SEARCHING = 0.95  # of the time limit. The rest is for checking what was found.
NOT_FOUND = "the search found none"


class Gain(NamedTuple):
    """What is known of one path."""

    ends: Ends
    l2: Fraction | None = None
    peak: Fraction | None = None
    reached: Reached | None = None

    @property
    def bounds(self) -> dict[str, Fraction | None]:
        """The bounds by their norms."""
        return {"l2": self.l2, "peak": self.peak}

    def record(self) -> dict[str, Any]:
        """Returns the path's entry in `Certification.gains`."""
        bounds = {norm: None if bound is None else float_above(bound) for norm, bound in self.bounds.items()}
        reached = {f"reached_{norm}": getattr(self.reached, norm, None) for norm in NORMS}
        return {"from": self.ends.source, "to": self.ends.target} | bounds | reached


class Gains:
    """The gains that were asked of one subject, whose verdict `checker` holds.

    A plain plant's gains are about its equivalent diagram. That has a checker of its own, which is offered the same
    arguments, so the equivalence is not trusted.
    """

    def __init__(self, subject: Subject, checker: Checker) -> None:
        self.subject, self.verdicts = subject, checker
        self.checker = Checker(subject.wired) if subject.wired else checker
        self.reached: dict[Ends, Reached] = {}
        self.obstacles: dict[Ends, str] = {}  # why a path lacks a bound, if it does

    def figures(self) -> tuple[Gain, ...]:
        """Returns what is known of each path so far."""
        return tuple(
            Gain(ends, self._bound(ends, "l2"), self._bound(ends, "peak"), self.reached.get(ends))
            for ends in self.subject.paths
        )

    def notes(self, *, is_stable: bool) -> Iterator[str]:
        """Yields the reason for each bound that is missing."""
        if self.subject.paths and not is_stable:
            yield "No gain is bounded, because the loop is not proved stable."
        for gain in self.figures() if is_stable else ():
            if missing := [norm for norm, bound in gain.bounds.items() if bound is None]:
                obstacle = self.obstacles.get(gain.ends, "the search for it was stopped")
                yield f"No bound on the {' or '.join(missing)} gain {gain.ends} is proved: {obstacle}."
        if self.subject.others and self.checker.proved.gains:
            yield "The input has another reading. The bounds on the gains are for the documented one only."

    def as_diagram(self) -> tuple[DiagramLoop, Certificate] | None:
        """Returns what to save in place of a plain plant's certificate, if that would leave out a bound."""
        if not (self.subject.wired and self.checker.proved.gains):
            return None
        self._share_arguments()
        return self.subject.wired, self.checker.proved

    def search(self, on_progress: Callable[[], None], found: Attempt, effort: Effort) -> None:
        """Seeks every bound. With `--tighten` it leaves half of the time for the rate."""
        share = (1 + effort.spent) / 2 if effort.tighten else SEARCHING
        searching = replace(effort, timeout=share * effort.seconds)
        turns = deque((ends, self._steps(ends, searching)) for ends in self.subject.paths)
        try:
            with deadline.watched(effort.proceed):
                while turns:
                    if next(turns[0][1], False):
                        turns.rotate(-1)
                        on_progress()
                    else:
                        turns.popleft()
        except OutOfTime:
            self.obstacles |= {ends: "the time ran out" for ends, _ in turns}
            found.timed_out = True

    def _bound(self, ends: Ends, norm: str) -> Fraction | None:
        claim = self.checker.proved.gains.get(ends, {}).get(norm)
        return claim.bound if claim else None

    def _share_arguments(self) -> None:
        """Offers the diagram's checker those arguments for the verdict that it does not hold yet."""
        for name, evidence in self.verdicts.proved.arguments.items():
            held = self.checker.proved.arguments
            if evidence is None and name not in held:
                self.checker.holds(name)
            elif evidence is not None and evidence is not held.get(name):
                self.checker.accepts(evidence)

    def _steps(self, ends: Ends, effort: Effort) -> Iterator[bool]:
        """Works on one path, and yields True after each step."""
        assert isinstance(self.checker.loop, DiagramLoop)
        path = gains.path(self.checker.loop.diagram, ends)
        if (size := _states(path)) > LARGEST:
            self.obstacles[ends] = f"the search handles {LARGEST} states, and this path is too large, with {size}"
            return
        effort.begin(f"seeking one form for the gain {ends}")
        self._share_arguments()
        try:
            floats = FloatPath(path)
        except np.linalg.LinAlgError:
            self.obstacles[ends] = "its numbers are beyond the range of floating point"
            return
        yield from self._by_one_form(ends, floats, effort)
        effort.begin(f"simulating the gain {ends}")
        decay = trial_inputs.decay(floats.loop, effort)
        self.reached[ends] = trial_inputs.reached(floats.loop, decay, floats.unit, effort)
        yield True
        if (obstacle := _obstacle_to_pieces(path)) is None:
            yield from self._by_switching_rule(ends, floats, decay, effort)
        self.obstacles[ends] = obstacle or (
            NOT_FOUND if effort.tighten else f"{NOT_FOUND}. --tighten tries longer runs"
        )

    def _by_one_form(self, ends: Ends, floats: FloatPath, effort: Effort) -> Iterator[bool]:
        with suppress(np.linalg.LinAlgError):
            search = sector_gains.Search(floats, effort)
            for claims in (search.l2(), search.peak()):
                any(self._offered(ends, floats, claim) for claim in claims)
                yield True

    def _by_switching_rule(self, ends: Ends, floats: FloatPath, decay: float, effort: Effort) -> Iterator[bool]:
        """Tries ever longer runs for each norm, until its bound is good enough or they stop helping."""
        size, reached = _states(floats.path), {norm: getattr(self.reached[ends], norm) for norm in NORMS}
        searches = {norm: piecewise_gains.Search(floats, norm, reached[norm], decay, effort) for norm in NORMS}
        for longest in TIGHT_RUNS if effort.tighten else RUNS:
            for norm, search in list(searches.items()):
                bound = float(self._bound(ends, norm) or math.inf)
                enough = (NEAR[norm] if longest > 1 else 1.2) * reached[norm]  # Edges of one step are cheap.
                if not effort.tighten and bound < (enough if size <= SMALL.get(longest, 0) else math.inf):
                    continue
                if self._bound(ends, "l2") is None and norm == "peak":
                    continue  # Its inequalities are the harder to meet.
                effort.begin(f"seeking the {norm} gain {ends}, over runs of up to {longest}")
                claim = None
                with suppress(np.linalg.LinAlgError):
                    claim = search.below(bound if effort.tighten or longest == 1 else WORTHWHILE * bound, longest)
                if not (claim and self._offered(ends, floats, claim)) and bound < math.inf and longest >= RUNS[1]:
                    del searches[norm]
                yield True

    def _offered(self, ends: Ends, floats: FloatPath, claim: GainBound) -> bool:
        return self.checker.accepts_gain(ends, claim, floats.change.precisions)


def _states(path: GainPath) -> int:
    """Returns the number of a path's states, without the two that hold its ends."""
    return dimension(path.plant, path.controller) - 2


def _obstacle_to_pieces(path: GainPath) -> str | None:
    """Returns why a form for each cone is not sought, as the reason for a missing bound."""
    failed = "the search found no single form for the whole sector, and"
    if IDLE in path.diagram.blocks:
        return NOT_FOUND
    if path.plant.channels > 1:
        return f"{failed} it follows the switching rule of one HIGS only"
    if _states(path) > piecewise_search.LARGEST:
        return f"{failed} the path is too large for the switching rule, which handles {piecewise_search.LARGEST} states"
    return None
