"""Finds how far one parameter can move with the loop proved stable, and the nearest values that are proved unstable."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import takewhile

from higs.loops import deadline
from higs.loops.finding import box_cuts, box_probes
from higs.loops.models.box_certificate import Margin
from higs.loops.models.expression import Range
from higs.loops.ranges.prover import Prover

FACTORS = tuple(map(Fraction, ("1.02", "1.05", "1.1", "1.2", "1.4", "1.7", "2", "3", "5", "10", "30", "100", "1000")))
MORE_STATES = 32  # that a longer delay may add
FINE = Fraction(1, 500)  # the relative step at which the search stops
MOST_TRIES, MOST_FAILURES = 40, 5  # on each side, and in a row


@dataclass
class _Side:
    """What is known on one side of the nominal value."""

    sign: int
    end: Fraction  # It is proved stable up to here.
    target: Fraction  # The search goes no further.
    unstable: Fraction | None = None
    share: float = 1  # of the way to the target, that the next try takes
    failures: int = 0
    tries: int = 0


def find(prover: Prover, name: str) -> None:
    """Gives the prover's checker a margin, if the nominal value is proved stable. The two sides take turns."""
    nominal = prover.family.nominal[name]
    start = prover.box[name] if prover.checker.covers(prover.box) else Range(nominal, nominal)
    if not (prover.checker.covers({**prover.box, name: start}) or prover.proves_stable({**prover.box, name: start})):
        return
    sides = [_Side(-1, start.low, start.low), _Side(1, start.high, start.high)]
    try:
        with deadline.watched(prover.effort.proceed):
            for side in sides:
                _survey(prover, name, side)
            going = sides
            while going := [side for side in going if _advance(prover, name, side)]:
                pass
            for side in sides:
                _close_in(prover, name, side)
    finally:
        below, above = sides
        prover.checker.accepts_margin(Margin(name, Range(below.end, above.end), (below.unstable, above.unstable)))


def _survey(prover: Prover, name: str, side: _Side) -> None:
    """Looks far out for an unstable value, and sets the side's target."""
    prover.effort.begin(f"simulating with other values of {name}")
    nominal = prover.family.nominal
    most = prover.family.at(nominal).diagram.states + MORE_STATES

    def gives_a_loop(value: Fraction) -> bool:
        point = nominal | {name: value}
        return prover.is_as_read(point) and prover.family.at(point).diagram.states <= most

    values = list(takewhile(gives_a_loop, _outwards(side.end, side.sign, is_count=name in prover.family.counts)))
    side.target = values[-1] if values else side.end
    if _take_nearest(prover, name, side, values):
        nearer = [value for value in values if (side.target - value) * side.sign > 0]
        _narrow(prover, name, side, nearer[-1] if nearer else side.end)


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


def _take_nearest(prover: Prover, name: str, side: _Side, values: list[Fraction]) -> bool:
    """Says whether one of the values is proved unstable, and keeps the first that is."""
    others = box_probes.points_in(prover.family, {**prover.box, name: Range(side.end, side.end)}, 0)[:17]
    points = [{**other, name: value} for value in values for other in others]
    rates = box_probes.rates(prover.family, points, prover.effort).reshape(len(values), len(others))
    worst = [(points[j * len(others) + int(row.argmax())], float(row.max())) for j, row in enumerate(rates)]
    if found := prover.first_unstable(worst, 2):
        side.unstable = side.target = found[name]
    return found is not None


def _narrow(prover: Prover, name: str, side: _Side, near: Fraction) -> None:
    """Seeks a value that is proved unstable between `near` and the side's own."""
    for _ in range(3):
        far = side.target
        if name in prover.family.counts or abs(far - near) <= FINE * abs(far):
            return
        values = [box_cuts.between(near, far, j / 12) for j in range(1, 12)]
        _take_nearest(prover, name, side, values)
        near = [near, *(value for value in values if (side.target - value) * side.sign > 0)][-1]


def _advance(prover: Prover, name: str, side: _Side) -> bool:
    """Tries to prove one more stretch stable. Says whether another try is worth making."""
    if side.end == side.target or side.tries == MOST_TRIES or side.failures == MOST_FAILURES:
        return False
    if name in prover.family.counts:
        trial, side.failures = side.end + side.sign, MOST_FAILURES - 1
    elif side.share == 1 and side.target != side.unstable:
        trial = side.target
    else:
        trial = box_cuts.between(side.end, side.target, min(side.share, 0.999))
    least = abs(prover.family.nominal[name]) / FACTORS[-1]
    if side.tries and abs(trial - side.end) <= FINE * max(abs(side.end), 10 * least):
        return False
    prover.effort.begin(f"widening the margin of {name}")
    parts = prover.parts({**prover.box, name: Range(*sorted((side.end, trial)))})
    side.tries += 1
    for stretch in sorted({part[name] for part in parts}, reverse=side.sign < 0):
        box = {**prover.box, name: stretch}
        if not (prover.checker.covers(box) or prover.proves_stable(box)):
            side.share, side.failures = side.share / 2, side.failures + 1
            return True
        side.end = stretch.high if side.sign > 0 else stretch.low
    side.share, side.failures = min(1.5 * side.share, 0.9) if side.share < 0.6 else side.share, 0
    return True


def _close_in(prover: Prover, name: str, side: _Side) -> None:
    """Looks for instability just past the point where the proofs stopped, which the survey may have stepped over."""
    if side.end != side.target and abs(side.target - side.end) > 10 * FINE * abs(side.end):
        prover.effort.begin(f"seeking the nearest unstable {name}")
        _narrow(prover, name, side, side.end)
