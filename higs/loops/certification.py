"""`certify`: reads what is asked about a loop, and has it decided within the time limit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from higs.basics import user_warnings
from higs.basics.errors import InputError
from higs.basics.numbers import Number
from higs.loops import advice, box_decision, decision, gain_request, hard_timeout, load_loop, read_arguments
from higs.loops.certify_result import Certification
from higs.loops.decision import Keep
from higs.loops.finding.time_and_progress import Effort
from higs.loops.load_loop import Subject
from higs.loops.readers import plant_sources


def certify(
    plant: Any,
    *,
    kh: Number | Sequence[Number] | None = None,
    wh: Number | Sequence[Number] | None = None,
    sample: Number | None = None,
    discrete: bool = False,
    model: str | None = None,
    delay: int | str = load_loop.NO_DELAY,
    element: str = load_loop.HIGS,
    tighten: bool = False,
    timeout: Number | None = None,
    parameters: Mapping[str, Any] | None = None,
    margin: str | None = None,
    gains: str | Sequence[str] | None = None,
) -> Certification:
    """Proves the loop stable or unstable. `plant` is anything that `load_plant` takes, or its result.

    It may instead be a loop file or a dict of that shape, which holds everything that the other arguments give.
    `tighten` spends more time on a better rate. `timeout` is in seconds; by default the search stops at 45.
    `parameters` overrides those of the file, or defines more, as in {"m2": "0.02 ± 5%"}.
    `margin` names a parameter, or kh, wh or delay, to be moved as far as the loop is proved stable.
    `gains` are paths such as "d:y", from an external signal to a signal or a sum, whose gains are to be bounded.
    """
    effort = Effort.from_options(timeout, tighten)
    options = {"kh": kh, "wh": wh, "sample": sample, "discrete": discrete, "delay": delay, "element": element}
    request = read_arguments.Request(plant_sources.open_source(plant), options | {"model": model}, parameters)
    result = decide_in_time(subject_of(request, margin, gains), effort)
    user_warnings.issue(result.warnings)
    return result


def subject_of(request: read_arguments.Request, margin: Any, gains: Any) -> Subject:
    """Reads the loop, with the margin and the gains that are asked for."""
    if not isinstance(margin, str | None):
        raise InputError("margin is the name of one parameter, in quotes.")
    subject = read_arguments.subject(request, [] if margin is None else [margin])
    if margin is not None and subject.parametric:
        subject = replace(subject, margin=subject.parametric.name(margin))
    if gains and subject.free:
        raise InputError(
            f"--gain bounds one loop with fixed numbers, so it cannot be combined with ranges or with --margin. "
            f"Leave it out, or fix {', '.join(subject.free)} with --set and ask for no margin."
        )
    return gain_request.added(subject, gains, is_plain=not plant_sources.is_loop(request.source))


def decide(subject: Subject, effort: Effort, keep: Keep = lambda *_: None) -> Certification:
    """Decides a loop with fixed numbers, or one with ranges or a margin."""
    return box_decision.decide(subject, effort, keep) if subject.free else decision.decide(subject, effort, keep)


def decide_in_time(subject: Subject, effort: Effort, keep: Keep = lambda *_: None) -> Certification:
    """Does what `decide` does, but holds a time limit that the user has set at any size of loop."""
    if not hard_timeout.is_needed(subject.loop, effort):
        return decide(subject, effort, keep)
    latest = decision.unanalysed(subject)

    def keep_latest(result: Certification, is_settled: bool) -> None:
        nonlocal latest
        latest = replace(result, _loop=subject.loop)
        keep(latest, is_settled)

    final: Certification | None = hard_timeout.run(f"{__name__}:_decide_in_worker", (subject,), effort, keep_latest)
    if final is not None:
        return replace(final, _loop=subject.loop)
    return replace(latest, notes=(*latest.notes, advice.out_of_time(effort, latest.verdict)), timed_out=True)


def _decide_in_worker(subject: Subject, effort: Effort, keep: Keep) -> Certification:
    """Runs `decide` in another process. The loop may be large, so it does not travel back."""

    def without_loop(result: Certification) -> Certification:
        return replace(result, _loop=None)  # type: ignore[arg-type]

    return without_loop(decide(subject, effort, lambda result, is_settled: keep(without_loop(result), is_settled)))
