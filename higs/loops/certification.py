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
from higs.loops.models.expression import ranged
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
    """Proves that a plant in positive feedback with a HIGS is stable, or that it is unstable.

    A HIGS (hybrid integrator-gain system) has an input e and a state s. At each step it integrates, s⁺ = s + ω_h·e, if
    that value lies between 0 and k_h·e. Otherwise it acts as a gain, s⁺ = k_h·e. Here e is the plant's output, and s⁺
    is the plant's input, with no minus sign. For negative feedback or for filters, give a loop file.

    Args:
        plant: Anything that `load_plant` takes or returns, or a loop file, or a dict of that shape. A loop file holds
            its own plants, controller and period, so the arguments from `kh` to `element` are refused beside it.
        kh: The gain k_h of the HIGS, which is above 0. Several channels take a list.
        wh: The discrete ω_h, which is the integrator's frequency in rad/s times the sample period. So 50 rad/s at 1 kHz
            is 0.05. Several channels take a list, or one number for all.
        sample: The sample period in seconds, for a continuous model. The plant's input is held for that long (a
            zero-order hold).
        discrete: Whether the model is in discrete time. A model with its own `dt` or `Ts` says so itself.
        model: Which model to read, if the source has several.
        delay: Whole samples of delay between the HIGS and the plant. They add to any delay of the model's own.
        element: "higs" for the paper's element, or "projected" for the one that clamps its integrator to the sector.
            When the integrator's next value would leave the sector between 0 and k_h·e, the first always jumps to
            k_h·e, and the second goes to the nearer edge.
        tighten: Whether to spend more time on a better rate and better gains.
        timeout: The seconds after which to stop, and keep what is proved. By default the searches stop after 45 s,
            except one for a Lyapunov matrix that the verdict needs.
        parameters: Values or ranges for the model's named numbers, or for kh, wh or delay, as in {"m": "0.02 ± 5%"}.
            They override those of the file. A range may also be [low, high]. "Stable" is then for every constant value
            in the ranges.
        margin: The name of a parameter, or "kh", "wh" or "delay", to move as far as the loop is proved stable.
        gains: Paths such as "d:y", from an external signal to a signal or a sum, whose l2 and peak gains are to be
            bounded. The bounds are for responses from rest, at the sample instants. A plain plant has the external
            signals d, added to its input, and n, added to that of the HIGS; its output is y, and that of the HIGS is u.
            Gains cannot be combined with ranges or a margin.

    Returns:
        A `Certification`, whose `verdict` is "stable", "unstable" or "undecided". It is true in an `if` or an `assert`
        only for "stable". It holds the proved decay `rate` and `settling_steps`, or a `witness` of instability, and
        `notes` on what to try next. Its `save` writes the proof for `recheck`.

    Raises:
        InputError: A file or an argument is wrong.

    A float given for an option means the decimal that it prints as, so `kh=0.6` is exactly 3/5. For example:

        result = higs.certify({"num": [25], "den": [1, 0.2, 25]}, sample=0.01, kh=0.5, wh=0.05)
        print(result.verdict, float(result.rate))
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
        remedies = [f"give {name} one value with --set" for name in ranged(subject.box)]
        remedies += ["ask for the margin in a run of its own"] if margin else []
        raise InputError(
            "--gain bounds one loop with fixed numbers, so it cannot be combined with ranges or with --margin. "
            f"To bound a gain, {' and '.join(remedies)}."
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
