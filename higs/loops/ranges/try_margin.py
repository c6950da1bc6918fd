"""Finds how far one parameter can move with the loop proved stable, and the nearest values that are proved unstable."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from higs.loops import deadline
from higs.loops.finding import box_cuts, box_probes
from higs.loops.models.box_certificate import Margin
from higs.loops.models.expression import Box, Range
from higs.loops.ranges.prover import Prover

FACTORS = tuple(map(Fraction, ("1.02", "1.05", "1.1", "1.2", "1.4", "1.7", "2", "3", "5", "10", "30", "100", "1000")))
MORE_STATES = 32  # that a longer delay may add
FINE = Fraction(1, 500)  # the relative step at which the search stops
GROWING = 1.001  # a simulated rate past which no proof of stability is sought
FOR_WIDENING = 0.6  # of the time that is left, before the slow searches for instability have their turn
MOST_TRIES, MOST_FAILURES = 40, 5  # on each side, and in a row


@dataclass
class _Side:
    """What is known on one side of the nominal value."""

    sign: int
    end: Fraction  # It is proved stable up to here.
    target: Fraction  # The search goes no further.
    values: list[Fraction] = field(default_factory=list)  # that were surveyed, from near to far
    unstable: Fraction | None = None
    refusal: str = ""  # why the nearest values that were refused have no meaning
    share: float = 0  # of the way to the target, that the next try takes
    failures: int = 0
    tries: int = 0
    spent: float = 0  # of the time limit

    def is_short_of(self, value: Fraction, other: Fraction) -> bool:
        """Says whether a value is nearer to the nominal one than the other is."""
        return (other - value) * self.sign > 0


def find(prover: Prover, name: str, refusals: list[str]) -> None:
    """Gives the prover's checker a margin, if the nominal value is proved stable. The two sides share the time.

    Adds to `refusals` the reason for each side that ends where the input has no meaning, or another.
    """
    nominal, effort = prover.family.nominal[name], prover.effort
    start = prover.box[name] if prover.checker.covers(prover.box) else Range(nominal, nominal)
    sides = [_Side(-1, start.low, start.low), _Side(1, start.high, start.high)]
    try:
        with deadline.watched(effort.proceed):
            if not prover.proves_stable({**prover.box, name: start}):
                return
            effort.begin(f"widening the margin of {name}")
            for side in sides:
                _survey(prover, name, side)
            _widen(prover, name, sides, until=effort.spent + (1 - effort.spent) * FOR_WIDENING)
            for side in sides:
                _close_in(prover, name, side)
            _widen(prover, name, sides, until=1)
    finally:
        below, above = sides
        prover.checker.accepts_margin(Margin(name, Range(below.end, above.end), (below.unstable, above.unstable)))
        refusals += [side.refusal for side in sides if side.refusal and side.unstable is None]


def _survey(prover: Prover, name: str, side: _Side) -> None:
    """Looks far out for a value that is quick to prove unstable, and sets the side's target."""
    nominal = prover.family.nominal
    most = prover.family.at(nominal).diagram.states + MORE_STATES

    for value in _outwards(side.end, side.sign, is_count=name in prover.family.counts):
        if not prover.has_meaning({**prover.box, name: Range(value, value)}):
            is_past_zero = value <= 0 <= nominal[name]  # Nobody needs telling that a mass or a gain must be positive.
            side.refusal = "" if is_past_zero else prover.refusal
            break
        if prover.family.at(nominal | {name: value}).diagram.states > most:
            break
        side.values.append(value)
    side.target = side.values[-1] if side.values else side.end
    _seek_unstable(prover, name, side, slow_tries=0)


def _close_in(prover: Prover, name: str, side: _Side) -> None:
    """Gives the slow searches the values past the point where the proofs of stability stopped."""
    if side.unstable is None or abs(side.unstable - side.end) > 10 * FINE * abs(side.end):
        _seek_unstable(prover, name, side, slow_tries=2)
    at_the_target = prover.family.nominal | {name: side.target}
    if side.unstable is None and side.end != side.target and prover.proves_unstable(at_the_target, thorough=False):
        side.unstable = side.target  # No simulation grows at an equilibrium.


def _outwards(start: Fraction, sign: int, *, is_count: bool) -> Iterator[Fraction]:
    """Yields values ever further from the start: up to a thousand times it, or down through zero."""
    if is_count:
        yield from (start + sign * step for step in range(1, MORE_STATES + 1))
    elif start * sign > 0:
        yield from (box_cuts.shortened(start * factor, abs(start * factor) / 200) for factor in FACTORS)
    else:
        if start:
            yield from (box_cuts.shortened(start / factor, abs(start / factor) / 200) for factor in FACTORS)
            yield Fraction(0)
        size = box_cuts.shortened(abs(start) or Fraction(1), abs(start) / 10)
        yield from (sign * size * Fraction(2) ** power for power in range(-10, 11))


def _seek_unstable(prover: Prover, name: str, side: _Side, slow_tries: int) -> None:
    """Tries the surveyed values, and then ever finer steps up to the nearest one that is proved unstable."""
    values, near = side.values, side.end
    for _ in range(4):
        far = side.unstable
        values = [v for v in values if side.is_short_of(near, v) and (far is None or side.is_short_of(v, far))]
        _take_nearest(prover, name, side, values, slow_tries)
        if (far := side.unstable) is None or name in prover.family.counts:
            return
        near = [near, *(value for value in values if side.is_short_of(value, far))][-1]
        if abs(far - near) <= FINE * abs(far):
            return
        values = [box_cuts.between(near, far, j / 12) for j in range(1, 12)]


def _take_nearest(prover: Prover, name: str, side: _Side, values: list[Fraction], slow_tries: int) -> None:
    """Keeps the first of the values that is proved unstable, and brings the target in to the first that seems so."""
    others = box_probes.points_in(prover.family, {**prover.box, name: Range(side.end, side.end)}, 0)[:17]
    points = [{**other, name: value} for value in values for other in others]
    rates = box_probes.rates(prover.family, points, prover.effort).reshape(len(values), len(others))
    worst = [(points[j * len(others) + int(row.argmax())], float(row.max())) for j, row in enumerate(rates)]
    if found := prover.first_unstable(worst, slow_tries):
        side.unstable = found[name]
    doubtful = [point[name] for point, rate in worst if rate > GROWING or point == found]
    if doubtful and side.is_short_of(doubtful[0], side.target):
        side.target = doubtful[0]


def _widen(prover: Prover, name: str, sides: list[_Side], until: float) -> None:
    """Proves one stretch after another stable, until this share of the time has gone."""
    going = list(sides)
    while going:
        side, before = min(going, key=lambda each: each.spent), prover.effort.spent
        if before > until and until < 1:
            return
        if not _advance(prover, name, side):
            going.remove(side)
        side.spent += prover.effort.spent - before


def _advance(prover: Prover, name: str, side: _Side) -> bool:
    """Tries to prove one more stretch stable. Says whether another try is worth making."""
    if not side.is_short_of(side.end, side.target) or side.tries == MOST_TRIES or side.failures == MOST_FAILURES:
        return False
    side.tries += 1
    if name in prover.family.counts:
        side.failures = 0 if _reaches(prover, name, side, side.end + side.sign, prover.proves_stable) else MOST_FAILURES
        return True
    is_open = side.target == side.values[-1] != side.unstable  # Nothing speaks against the target itself.
    furthest = side.target if is_open else box_cuts.between(side.end, side.target, 0.999)
    if not side.share:  # The theorem may take all the way at once. Forms start with a factor of about 2.
        ratio = side.target / side.end if side.end else 0
        halfway_to_zero = float(abs((side.end or 1) / (side.target - side.end)) / 2)
        side.share = min(0.5, 1 / abs(math.log2(ratio)) if ratio > 0 else halfway_to_zero)
        return not _reaches(prover, name, side, furthest, prover.by_theorem)
    trial = furthest if side.share >= 1 else box_cuts.between(side.end, side.target, side.share)
    if abs(trial - side.end) <= FINE * max(abs(side.end), abs(prover.family.nominal[name]) / 100) and side.share < 1:
        return False
    if _reaches(prover, name, side, trial, prover.proves_stable):
        side.share, side.failures = min(2 * side.share, 1 if is_open else 0.9), 0
    else:
        side.share, side.failures = side.share / 2.5, side.failures + 1
    return True


def _reaches(prover: Prover, name: str, side: _Side, value: Fraction, proves: Callable[[Box], bool]) -> bool:
    """Moves the side's end towards the value, one whole delay at a time. Says whether it got there."""
    parts = prover.parts({**prover.box, name: Range(*sorted((side.end, value)))})
    for stretch in sorted({part[name] for part in parts}, reverse=side.sign < 0):
        if not all(prover.checker.covers(part) or proves(part) for part in parts if part[name] == stretch):
            side.refusal = prover.refusal
            return False
        side.end = stretch.high if side.sign > 0 else stretch.low
    return True
