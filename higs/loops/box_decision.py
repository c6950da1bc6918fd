"""Decides a loop with ranges, finds a margin, and says what stood in the way."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from time import monotonic

from higs.basics import user_warnings
from higs.loops import advice, decision
from higs.loops.certify_result import Certification
from higs.loops.finding import box_search
from higs.loops.finding.float_setting import searching
from higs.loops.finding.time_and_progress import Effort, OutOfTime
from higs.loops.models import description, expression
from higs.loops.models.box_certificate import Point
from higs.loops.models.expression import ranged
from higs.loops.ranges import try_margin, try_ranges
from higs.loops.ranges.prover import Prover
from higs.loops.ranges.result import Ranges
from higs.loops.subject import Subject


def decide(subject: Subject, effort: Effort, keep: decision.Keep) -> Certification:
    """Returns the verdict on the whole box. `keep` is called once that is final, if there is more to do."""
    assert subject.parametric
    with searching():
        prover = Prover(subject.parametric, subject.free, effort)
        if ranged(prover.box):
            is_late = _runs_out(lambda: try_ranges.decide(prover))
            result = _on_ranges(subject, prover, is_late=is_late)
        else:
            result, is_late = decision.decide(subject, replace(effort, tighten=False)), False
            if result.verdict != "undecided":
                prover.checker.accepts_point(Point(expression.centre(prover.box), result._certificate))
        if result._is_withheld:
            return result
        first = Ranges.of(prover.checker, subject.margin)
        result = replace(result, _ranges=first)
        refusals: list[str] = []
        if name := subject.margin:
            keep(result, True)
            is_late = _runs_out(lambda: try_margin.find(prover, name, refusals)) or prover.was_cut_short
        elif effort.charts and not result.ok:
            keep(result, True)
            is_late = _runs_out(lambda: try_ranges.chart(prover))
        ranges = Ranges.of(prover.checker, subject.margin)
        if ranges.names and ranges.proved.verdict != result.verdict:  # The further work has decided it.
            result = _on_ranges(subject, prover, is_late=is_late)
        else:  # A margin's parts may overlap the box, with worse rates.
            ranges = replace(ranges, arguments=first.arguments, rate=first.rate)
        cut = "The true margin may be wider." if name else "The picture may have gaps."
        late = [f"{_out_of_time(effort)} {cut}"] if is_late and (name or effort.charts) else []
        notes = dict.fromkeys([*result.notes, *_on_margin(ranges, refusals), *late])
        return replace(result, notes=tuple(notes), timed_out=result.timed_out or is_late, _ranges=ranges)


def _runs_out(work: Callable[[], None]) -> bool:
    try:
        work()
    except OutOfTime:
        return True
    return False


def _out_of_time(effort: Effort) -> str:
    if effort.spent >= 1:
        return advice.out_of_time(effort)
    return f"Part of the search used up its share of the time limit of {effort.seconds:g} s. --timeout gives it more."


def _on_ranges(subject: Subject, prover: Prover, *, is_late: bool) -> Certification:
    """Returns the result at the unstable point if there is one, or else the nominal figures with advice."""
    assert subject.parametric
    proved = prover.checker.proved
    for values, proof in proved.points:
        if values in prover.checker.unstable_in(prover.box):
            effort = replace(prover.effort, started=monotonic(), thorough=False)
            result = decision.explained(subject.parametric.at(values), proof, effort)
            return replace(result, _box=subject.box)
    result = decision.described(subject)
    if proved.verdict == "stable":
        return result
    is_late |= prover.was_cut_short
    outside = [user_warnings.labelled(description.lingering(prover.lingering))] if prover.lingering else []
    notes = [*outside, *result.notes, *_why_undecided(subject, prover)]
    notes += [_out_of_time(prover.effort)] if is_late else []
    return replace(result, warnings=(*result.warnings, *outside), notes=tuple(notes), timed_out=is_late)


def _why_undecided(subject: Subject, prover: Prover) -> Iterator[str]:
    for doubt in subject.others:
        yield f'"Stable" must also be proved with {doubt.instead}. {doubt.remedy}'
    states, count = len(subject.states), len(ranged(prover.box))
    if not box_search.is_small_enough(states, count):
        most = max(size for size in range(states) if box_search.is_small_enough(size, count))
        yield (
            f"The theorem does not decide these ranges. The search for forms takes {most} states with "
            f"{description.counted(count, 'range')}, and this loop has {states}."
        )
    if prover.doubtful:
        yield (
            f"Simulation suggests growth at {description.of_values(prover.doubtful[0])}, but that was not proved. "
            "Certify that point alone, with --set."
        )
    elif not (prover.lingering or prover.has_unread_reading):
        yield "No unstable point was found, which proves nothing. Try narrower ranges, or fewer of them."


def _on_margin(ranges: Ranges, refusals: list[str]) -> Iterator[str]:
    for refusal in refusals:
        yield f"The margin stops short for this reason. {refusal}"
    if ranges.asked and not ranges.proved.margin:
        others = ", with the others anywhere in their ranges" if set(ranges.names) - {ranges.asked} else ""
        yield f"There is no margin, because the loop is not proved stable at the nominal {ranges.asked}{others}."
