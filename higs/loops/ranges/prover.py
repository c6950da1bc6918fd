"""Offers a `BoxChecker` arguments about one box, or one point, of a loop with parameters."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from time import monotonic

from higs.basics.errors import InputError
from higs.loops import extreme_points, try_arguments
from higs.loops.checking.box_checker import BoxChecker
from higs.loops.checking.checker import Checker
from higs.loops.finding import box_cuts, box_probes, box_search
from higs.loops.finding.box_search import Failure
from higs.loops.finding.time_and_progress import Effort
from higs.loops.models import expression
from higs.loops.models.box_certificate import BoxEvidence, Part, Point
from higs.loops.models.expression import Box, Range, Values, ranged
from higs.loops.parsing import families
from higs.loops.parsing.families import Family
from higs.loops.subject import Parametric

FOR_A_POINT = 1 / 8  # of the time limit


class Prover:
    """Proves a box stable under every reading of the input, or a point unstable under the documented one."""

    def __init__(self, parametric: Parametric, free: Sequence[str], effort: Effort) -> None:
        """Raises `InputError` unless the loop has a meaning at every point of its box."""
        self.box = {name: Range(*parametric.box[name]) for name in free}
        self.effort, self._parametric = effort, parametric
        self._require_divisors(self.box)
        documented, *others = parametric.tables(free)
        assert documented is not None
        self.family = Family(documented, self.box)
        self.checker = BoxChecker(self.family)
        self._others = [BoxChecker(Family(table, self.box)) for table in others if table is not None]
        self._searches = {checker: box_search.Search(checker.family) for checker in (*self._others, self.checker)}
        self.has_unread_reading = None in others  # It gives no loop, so nothing can be called stable.
        self._compared: set[tuple[Fraction, ...]] = set()  # the points at which the input was read again
        self._require_as_read(self.box)
        self.refusal = ""  # why the last box that was tried has no meaning, if it has none
        self.was_cut_short = False  # whether some of the work ran out of its share of the time
        self.doubtful: tuple[Values, float] | None = None  # the fastest simulated growth that could not be proved
        self._tried: set[tuple[object, ...]] = set()
        self.lingering = sorted({name for part in self.parts(self.box) for name in self.family.over(part).lingering})

    def parts(self, box: Box) -> list[Box]:
        """Cuts a box into the parts that can each have one certificate."""
        return box_cuts.at_whole_delays(self.family, box)

    def _require_divisors(self, box: Box) -> None:
        """Checks the user's own expressions, since a divisor may have cancelled from those of the family."""
        values = expression.centre(self._parametric.box) | families.variables(box)[1]
        for text in self._parametric.expressions:
            families.value(text, values)

    def _require_as_read(self, box: Box) -> None:
        """Reads the input at the box's extremes, where it must give the family's own loop and no further reading.

        The family's expressions were fitted at other points, and a margin leaves even their box.
        """
        fixed = {name: Range(span.middle, span.middle) for name, span in self._parametric.box.items()}
        for point in extreme_points.find(self._parametric.expressions, {**fixed, **box}):
            values = {name: Fraction(point[name] // 1) if name in self.family.counts else point[name] for name in box}
            if (key := tuple(values.values())) not in self._compared:
                self._parametric.require_same_readings(values, self.family.at)
                self._compared.add(key)

    def has_meaning(self, box: Box) -> bool:
        """Says whether the family stands for the user's input on a box, which may reach outside its own."""
        self.refusal = ""
        if all(self.box[name].low <= low and high <= self.box[name].high for name, (low, high) in box.items()):
            return True
        with self._noting_refusal():
            self._require_divisors(box)
            self._require_as_read(box)
        return not self.refusal

    @contextmanager
    def _noting_refusal(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.refusal = str(error)

    def by_theorem(self, part: Box) -> bool:
        """Says whether the theorem proves the part stable."""
        with self._noting_refusal():
            if ranged(part) and not self.has_unread_reading and self.has_meaning(part):
                return all(checker.covers(part) or checker.accepts_part(Part(part, None)) for checker in self._searches)
        return False

    def by_search(self, part: Box) -> Failure | None:
        """Seeks forms for the part. Returns None if it is then proved stable."""
        if self.has_unread_reading or self.lingering:
            return Failure(is_hopeless=True)
        with self._noting_refusal():  # A margin may reach values that give no loop.
            if self.has_meaning(part):
                failures = (self._search(checker, part) for checker in self._searches if not checker.covers(part))
                return next(filter(None, failures), None)
        return Failure(is_hopeless=False)

    def _search(self, checker: BoxChecker, part: Box) -> Failure | None:
        def offer(evidence: BoxEvidence) -> bool:
            return checker.accepts_part(Part(part, evidence))

        if ranged(part):
            for face in checker.family.over(part).jumps(part):
                if not checker.covers(face) and (failure := self._search(checker, face)):
                    return failure
            return self._searches[checker].prove(part, self.effort, offer)
        effort = replace(self.effort, seeks_growth=False)
        return None if self._decides(checker, expression.centre(part), "stable", effort) else Failure(is_hopeless=True)

    def proves_stable(self, box: Box) -> bool:
        """Says whether each part of the box is proved stable, without halving any."""
        open_parts = [part for part in self.parts(box) if not self.checker.covers(part)]
        return all(self.by_theorem(part) or not self.by_search(part) for part in open_parts)

    def proves_unstable(self, values: Values, *, thorough: bool) -> bool:
        """Says whether the loop is proved unstable at a point. The slow searches get a share of the time."""
        if (key := (*values.values(), thorough)) in self._tried:
            return any(at == values for at in self.checker.unstable_in({}))
        self._tried.add(key)
        seconds = self.effort.seconds * min(FOR_A_POINT, 1 - self.effort.spent)
        effort = replace(self.effort, thorough=thorough, timeout=max(seconds, 1e-9), started=monotonic())
        return self._decides(self.checker, values, "unstable", replace(effort, report=lambda *_: None))

    def _decides(self, checker: BoxChecker, values: Values, verdict: str, effort: Effort) -> bool:
        found = try_arguments.attempt(Checker(checker.family.at(values)), effort)
        self.was_cut_short |= found.timed_out
        proved = found.checker.proved
        return proved.verdict == verdict and checker.accepts_point(Point(values, proved))

    def first_unstable(self, points: Iterable[tuple[Values, float]], slow_tries: int) -> Values | None:
        """Returns the first point that is proved unstable, of those whose simulated rate suggests it."""
        for values, rate in points:
            if rate > box_probes.CLEAR:
                self.effort.proceed()
                slow_tries -= 1
                if self.proves_unstable(values, thorough=slow_tries >= 0):
                    return values
                if self.doubtful is None or rate > self.doubtful[1]:
                    self.doubtful = values, rate
        return None

    def unstable_in(self, box: Box) -> Values | None:
        """Probes the box, and returns a point of it that is proved unstable, if one is found."""
        points = box_probes.points_in(self.family, box)
        probes = list(zip(points, box_probes.rates(self.family, points, self.effort), strict=True))
        return self.first_unstable([probes[0], *sorted(probes[1:], key=lambda probe: -probe[1])[:4]], 3)
