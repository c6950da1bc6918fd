"""Decides a loop over the ranges of its parameters: by the theorem, by a point that is unstable, or by forms."""

from collections import deque
from fractions import Fraction
from itertools import product

from higs.basics.errors import InputError
from higs.loops import deadline
from higs.loops.checking.box_forms import MOST_VARIABLES
from higs.loops.finding import box_cuts, box_probes, box_search
from higs.loops.models.expression import Box, Range, ranged
from higs.loops.ranges.prover import Prover

MOST_PARTS = 64  # that are tried, beyond those that the delays call for
FOR_THE_WHOLE = 0.6  # of the time limit. The rest is for a share of the ranges.
SHARE_TRIES = 5
GRID = {1: 64, 2: 16}  # steps along each side of a map


def decide(prover: Prover) -> None:
    """Works until the prover's checker has a verdict on its box, or else the largest share that can be proved."""
    family, box, effort = prover.family, prover.box, prover.effort
    effort.report(0, "checking the theorem over the ranges")
    with deadline.watched(effort.proceed_unless_limited):
        parts = [part for part in prover.parts(box) if not prover.by_theorem(part)]
    if not parts:
        return
    for values in (family.nominal, box_probes.softest_corner(family, box)):
        if values and prover.proves_unstable(values, thorough=False):
            return
    if (count := len(ranged(parts[0]))) > MOST_VARIABLES:
        raise InputError(
            f"{count} parameters have a range. The limit is {MOST_VARIABLES}, unless the theorem decides them all, "
            "which it does not here. Fix some with --set, or let those that vary together share one factor."
        )
    with deadline.watched(effort.proceed):
        if not prover.unstable_in(box) and not _by_halving(prover, parts):
            _seek_share(prover)


def _by_halving(prover: Prover, parts: list[Box]) -> bool:
    """Seeks forms for each part, and halves any that fails. Says whether that gives a verdict."""
    waiting, left, effort = deque(parts), MOST_PARTS + len(parts), prover.effort
    while waiting:
        if not left or (effort.spent > FOR_THE_WHOLE and waiting[0] not in parts):
            prover.was_cut_short |= bool(left)
            return False
        part, left = waiting.popleft(), left - 1
        effort.begin("seeking forms for the ranges")
        if (part not in parts and prover.by_theorem(part)) or not (failure := prover.by_search(part)):
            continue
        if prover.proves_unstable(box_cuts.roundest(part), thorough=False):  # An isolated point is often a round one.
            return True
        if part != prover.box and prover.unstable_in(part):
            return True
        if failure.is_hopeless:
            is_small = not box_search.is_too_large(prover.family, part)
            return prover.proves_unstable(box_cuts.point(prover.family, part, {}), thorough=is_small)
        waiting.extend(box_cuts.halves(part, failure.parameter))
    return True


def _seek_share(prover: Prover) -> None:
    """Seeks the largest share of every range that is stable. It falls quickly until one is, and then bisects."""
    low, high = Fraction(0), Fraction(1)
    for _ in range(SHARE_TRIES):
        share = box_cuts.shortened((low + high) / 2 if low or high == 1 else high / 4, (high - low) / 20)
        prover.effort.begin("seeking forms for a share of the ranges")
        if prover.proves_stable(prover.family.narrowed(share)) and prover.checker.accepts_share(share):
            low = share
        else:
            high = share


def chart(prover: Prover) -> None:
    """Proves what it can of each region of a box with one range or two, for a picture. With more, it seeks a share."""
    names, effort = ranged(prover.box), prover.effort
    if len(names) not in GRID:
        with deadline.watched(effort.proceed):
            if prover.checker.proved.verdict == "unstable":
                _seek_share(prover)
        return
    steps = GRID[len(names)]
    places = list(product(range(steps + 1), repeat=len(names)))
    shares = ({name: j / steps for name, j in zip(names, place, strict=True)} for place in places)
    points = dict(zip(places, (box_cuts.point(prover.family, prover.box, each) for each in shares), strict=True))
    effort.begin("simulating across the ranges")
    rates = dict(zip(places, box_probes.rates(prover.family, list(points.values()), effort), strict=True))
    growing = [place for place in places if rates[place] > box_probes.CLEAR]
    marked = [place for place in growing if not any(j % 2 for j in place)]
    effort.begin("charting the ranges")
    with deadline.watched(effort.proceed):
        unproved = [place for place in marked if not prover.proves_unstable(points[place], thorough=False)]
        waiting = deque([(places[0], places[-1])])
        while waiting:
            first, last = waiting.popleft()
            if not any(all(a <= j <= b for a, j, b in zip(first, place, last, strict=True)) for place in growing):
                cell = {name: Range(points[first][name], points[last][name]) for name in prover.box}
                if prover.checker.covers(cell) or prover.proves_stable(cell):
                    continue
            axis = max(range(len(names)), key=lambda k: last[k] - first[k])
            if (middle := (first[axis] + last[axis]) // 2) > first[axis]:
                waiting += [(first, _moved(last, axis, middle)), (_moved(first, axis, middle), last)]
            if unproved:  # The slow proofs of both kinds take turns, in case the time runs out.
                prover.proves_unstable(points[unproved.pop(len(unproved) // 2)], thorough=True)
        for place in unproved:
            effort.proceed()
            prover.proves_unstable(points[place], thorough=True)


def _moved(place: tuple[int, ...], axis: int, to: int) -> tuple[int, ...]:
    return (*place[:axis], to, *place[axis + 1 :])
