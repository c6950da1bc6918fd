"""Sweeps k_h and ω_h by simulation, and certifies the fastest pair that keeps a gain margin.

Pairs are ranked by simulation, because the proved rate is a poor guide: on the paper's example it prefers ω_h = k_h,
which decays more slowly.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from higs import model as laws
from higs.basics import numbers, user_warnings
from higs.basics.errors import InputError
from higs.basics.numbers import Number
from higs.loops import advice, deadline, hard_timeout, load_loop, read_arguments, step_loop, try_arguments
from higs.loops.balls import Floats
from higs.loops.certify_result import Certification
from higs.loops.checking import safe_figures
from higs.loops.checking.checker import Checker
from higs.loops.decision import decide
from higs.loops.finding import balanced_coordinates, piecewise_search, rounding_sensitivity
from higs.loops.finding.float_setting import as_floats, searching
from higs.loops.finding.time_and_progress import Effort, OutOfTime, Report
from higs.loops.load_loop import Subject
from higs.loops.models.loop import Loop
from higs.loops.readers import plant_sources
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.step_loop import BLOCK

ATTEMPTS = 40  # pairs to try certifying
SWITCHING_ATTEMPTS = 10  # of those, by the switching rule
WORTHWHILE = 1.05  # That is tried only on pairs that decay this much faster than the best one without it.
NOMINAL = "The pair and its certificate are for that loop alone; `certify` with the pair covers the ranges."


@dataclass(frozen=True)
class Tuning:
    """The sweep that `tune` made, with the pair that it chose.

    Attributes:
        gains: The values of k_h that were tried.
        ratios: The values of ω_h/k_h that were tried.
        decay: The simulated fall of log |z| in a step, with a row for each of `ratios` and a column for each of
            `gains`.
        steps: How many steps were simulated.
        gain_margin: The margin that was asked for.
        allowed: The chosen k_h must be below this, for the margin and for the largest k_h to try.
        kh: The chosen k_h, or None if no pair was certified.
        wh: The chosen ω_h.
        simulated_rate: The factor by which the chosen loop's state shrinks in a simulated step.
        certification: The `Certification` of that pair.
        notes: The warnings, and then the other remarks.
        warnings: What may have been meant otherwise in the input.
        timed_out: Whether the time ran out. If no sweep was complete by then, the arrays are empty.
    """

    gains: Floats
    ratios: Floats
    decay: Floats
    steps: int
    gain_margin: Fraction
    allowed: float
    kh: Fraction | None = None
    wh: Fraction | None = None
    simulated_rate: float | None = None
    certification: Certification | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    timed_out: bool = False

    def __bool__(self) -> bool:
        return bool(self.certification)


@dataclass(frozen=True)
class _Task:
    """The arguments of `tune`, once they have been read."""

    plant: LoadedPlant
    delay: int
    element: str
    margin: Fraction
    kh_max: Fraction | None
    grid: int
    steps: int | None

    def subject(self, kh: Fraction, wh: Fraction) -> Subject:
        """Returns the loop with this pair in every channel."""
        return load_loop.of_plant(self.plant, [kh] * self.plant.channels, wh, self.delay, self.element)

    def unswept(self) -> Tuning:
        """Returns the result as it stands before any sweep."""
        nothing, plant = np.empty(0), self.plant
        return Tuning(
            nothing, nothing, np.empty((0, 0)), 0, self.margin, 0.0, notes=plant.notes, warnings=plant.warnings
        )


def tune(
    plant: Any,
    *,
    gain_margin: Number = 2,
    kh_max: Number | None = None,
    grid: int = 32,
    steps: int | None = None,
    sample: Number | None = None,
    discrete: bool = False,
    model: str | None = None,
    delay: int | str = 0,
    element: str = "higs",
    timeout: Number | None = None,
    progress: Report = lambda *_: None,
    parameters: Mapping[str, Any] | None = None,
) -> Tuning:
    """Simulates a grid of k_h and ω_h, certifies a fast pair, and returns a `Tuning`.

    The feedback is positive, and every channel gets the same pair. ω_h is the integrator's frequency in rad/s times the
    sample period.

    Args:
        plant: Anything that `load_plant` takes or returns. A loop file is refused.
        gain_margin: The loop must also be proved stable with the plant's gain multiplied by this. 2 is 6 dB.
        kh_max: The largest k_h to try. By default it is 1/G(1), the inverse of the plant's DC gain.
        grid: How many values of k_h to try, and how many of ω_h/k_h.
        steps: How many steps to simulate. By default they are enough to see the decay.
        sample: The sample period in seconds, for a continuous model. The plant's input is held for that long (a
            zero-order hold).
        discrete: Whether the model is in discrete time. A model with its own `dt` or `Ts` says so itself.
        model: Which model to read, if the source has several.
        delay: Whole samples of delay between the HIGS and the plant. They add to any delay of the model's own.
        element: "higs" for the paper's element, or "projected" for the one that clamps its integrator to the sector.
            When the integrator's next value would leave the sector between 0 and k_h·e, the first always jumps to
            k_h·e, and the second goes to the nearer edge.
        timeout: The seconds after which to stop, and keep what is proved. By default only the searches that use the
            switching rule have a limit, of 45 s in all.
        progress: A function that is told of the progress. It gets the share that is done, and the stage.
        parameters: Values for the model's named numbers. They override those of the file. A range counts as its middle.

    Returns:
        A `Tuning`, with the pair as `kh` and `wh`. It is true only if a pair was certified. Its `certification` may
        hold the first proof that was found, so `certify` on that pair can give a smaller overshoot.
    """
    effort = replace(Effort.from_options(timeout, tighten=False), report=progress, thorough=False)
    source, options = plant_sources.open_source(plant), {"sample": sample, "discrete": discrete, "model": model}
    given, samples = nominal_plant(read_arguments.Request(source, options | {"delay": delay}, parameters))
    margin = numbers.typed(gain_margin, "--gain-margin")
    if not 1 <= margin <= 10**6:
        raise InputError("--gain-margin is a factor from 1 to a million, such as 2 for 6 dB.")
    if not 2 <= grid <= 256 or (steps is not None and not 8 * BLOCK <= steps <= 10**7):
        raise InputError(f"--grid must be from 2 to 256, and --steps from {8 * BLOCK} to ten million.")
    if grid**2 * (steps or 0) > 2**32:
        raise InputError("That is too much to simulate. Keep --grid squared times --steps below four thousand million.")
    top = None if kh_max is None else numbers.typed(kh_max, "--kh-max")
    task = _Task(given, samples, element, margin, top, grid, steps)
    latest, tuning = task.unswept(), None

    def keep(swept: Tuning) -> None:
        nonlocal latest
        latest = swept

    if hard_timeout.is_needed(task.subject(Fraction(1), Fraction(1)).loop, effort):
        tuning = hard_timeout.run(f"{__name__}:_sweep_and_certify", (task,), effort, keep)
    else:
        tuning = _sweep_and_certify(task, effort, keep)
    if tuning is None:
        tuning = replace(latest, notes=(*latest.notes, advice.out_of_time(effort)), timed_out=True)
    user_warnings.issue(tuning.warnings)
    return tuning


def nominal_plant(request: read_arguments.Request) -> tuple[LoadedPlant, int]:
    """Reads the plant to tune for, and the delay to add to it."""
    plant_sources.require_a_plant(request.source)
    reading = read_arguments.nominal(request).noting_ranges(NOMINAL)
    assert isinstance(reading.model, LoadedPlant)
    return reading.model, load_loop.whole_delay(reading.model, reading.controller["delay"])


def _sweep_and_certify(task: _Task, effort: Effort, keep: Callable[[Tuning], None]) -> Tuning | None:
    """Returns the tuning, or None if the time runs out. `keep` is given each result on the way."""
    try:
        with searching(), deadline.watched(effort.proceed_unless_limited):
            for swept in _sweeps(task, effort):
                keep(swept)
        return _certified(swept, task, effort, keep)
    except OutOfTime:
        return None


def _sweeps(task: _Task, effort: Effort) -> Iterator[Tuning]:
    """Yields ever longer sweeps. By default they go on until the best pair has shrunk the state by e⁸."""
    closed, grid, p = task.subject(Fraction(1), Fraction(1)).loop, task.grid, task.plant.channels
    limit = _gain_limit(closed)
    if task.kh_max is None and limit is None:
        raise InputError("The plant has no positive DC gain to set the range of k_h by. Give --kh-max.")
    top = limit if task.kh_max is None else as_floats((task.kh_max,))[0]
    if top is None or not 1e-100 < top < 1e100:
        raise InputError("The largest k_h must be positive, and between 1e-100 and 1e100.")
    allowed = min(top, (limit or np.inf) / float(task.margin))
    gains = np.geomspace(allowed / 100, top, grid)
    gains[np.argmin(abs(gains - allowed)[1:]) + 1] = 0.99 * allowed  # The best pair often has all the gain allowed.
    gains, ratios = _rounded(gains), _rounded(np.geomspace(1e-3, 10, grid))
    scaled = next(balanced_coordinates.candidates(closed.plant, np.full(p, top)), None)
    if scaled is None:
        raise InputError(balanced_coordinates.OUT_OF_RANGE)
    matrices = balanced_coordinates.with_delay(scaled.A, scaled.B, scaled.C, closed.controller.delay)
    kh, ratio = (np.tile(values.ravel(), (p, 1)) for values in np.meshgrid(gains / top, ratios))
    loop = laws.Loop(*matrices, kh, kh * ratio, laws.ELEMENTS[task.element])
    lengths = [task.steps] if task.steps else [4096, 16384, 65536]
    for count in lengths:
        effort.report(0.2, f"simulating {kh.shape[1]} loops for {count} steps")
        decay = _decay(loop, count, effort).reshape(grid, grid)
        yield replace(task.unswept(), gains=gains, ratios=ratios, decay=decay, steps=count, allowed=allowed)
        if abs(decay[:, gains < allowed].max()) * count >= 8:
            return


def _gain_limit(loop: Loop) -> float | None:
    """Returns the limit on k_h, unless there is none or it hangs on the last digits."""
    limit = safe_figures.gain_limit(loop.plant.dc_gain)
    if limit is None:
        return None
    if loop.plant.matrices and rounding_sensitivity.fragile(loop.plant, loop.controller, by_dc_gain=True).gain_limit:
        return None
    return float(limit)


def _certified(tuning: Tuning, task: _Task, effort: Effort, keep: Callable[[Tuning], None]) -> Tuning:
    """Returns the sweep with the fastest pair that is proved stable both as it is and at the gain margin.

    The quick arguments come first, and `keep` is given their pair. The switching rule then tries some that are faster.
    """
    pairs = _fastest_pairs(np.where(tuning.gains < tuning.allowed, tuning.decay, -np.inf))
    prover, best = _Prover(tuning, task), tuning
    for number, pair in enumerate(pairs):
        effort.proceed_unless_limited()
        effort.report(0.6 + 0.2 * number / ATTEMPTS, "certifying")
        # Without a limit from the user, each pair has the default one to itself.
        quiet = Effort(thorough=False) if effort.timeout is None else replace(effort, report=lambda *_: None)
        if best := prover.proved(pair, quiet):
            pairs = [faster for faster in pairs if tuning.decay[faster] > WORTHWHILE * tuning.decay[pair]]
            keep(best)
            break
    else:
        effort.proceed_unless_limited()
    loop = task.subject(Fraction(1), Fraction(1)).loop
    if not pairs or piecewise_search.obstacle(loop.plant, loop.controller):
        return best
    shared = replace(Effort() if effort.timeout is None else effort, thorough=True, report=lambda *_: None)
    for number, pair in enumerate(pairs[:: math.ceil(len(pairs) / SWITCHING_ATTEMPTS)]):
        effort.report(0.8 + 0.2 * number / SWITCHING_ATTEMPTS, "certifying by the switching rule")
        if better := prover.proved(pair, shared):
            return better
        if shared.spent >= 1:
            return replace(best, notes=(*best.notes, advice.out_of_time(shared)), timed_out=True)
    return best


class _Prover:
    """Certifies pairs of one sweep. What it finds out about the plant serves them all."""

    def __init__(self, tuning: Tuning, task: _Task) -> None:
        self.tuning, self.task = tuning, task
        self.checker: Checker | None = None

    def proved(self, pair: tuple[int, int], effort: Effort) -> Tuning:
        """Returns the sweep, with this pair if it is proved stable both as it is and at the gain margin."""
        tuning, task, (j, i) = self.tuning, self.task, pair
        k = Fraction(repr(float(tuning.gains[i])))
        w = Fraction(f"{tuning.gains[i] * tuning.ratios[j]:.3g}")
        # A plant with more gain is the same loop as a controller with more of both k_h and ω_h.
        at_margin = task.subject(k * task.margin, w * task.margin)
        self.checker = Checker(at_margin.loop, self.checker)
        if not try_arguments.is_stable(at_margin, self.checker, replace(effort, seeks_growth=False)):
            return tuning
        if not (found := decide(task.subject(k, w), effort, earlier=self.checker)):
            return tuning
        tuning = replace(tuning, kh=k, wh=w, simulated_rate=float(np.exp(-tuning.decay[j, i])), certification=found)
        return replace(tuning, notes=found.notes, warnings=found.warnings, timed_out=found.timed_out)


def _rounded(values: Floats) -> Floats:
    return np.array([float(f"{value:.3g}") for value in values])


def _decay(loop: laws.Loop, steps: int, effort: Effort) -> Floats:
    """Returns the fall of log |z| in a step, in a run that excites every mode.

    It is minus the least-squares slope over the last three quarters of the run.
    """
    blocks = steps // BLOCK
    start = np.cos(np.arange(len(loop.A)) * 2.0)
    logs = step_loop.log_sizes(loop, start, blocks, effort.proceed_unless_limited)[blocks // 4 :]
    times = BLOCK * (np.arange(len(logs)) - (len(logs) - 1) / 2)
    slopes: Floats = (times @ logs) / (times @ times)
    return np.nan_to_num(-slopes, nan=-1.0, posinf=-1.0, neginf=-1.0)


def _fastest_pairs(decay: Floats) -> Sequence[tuple[int, int]]:
    """Returns the pairs that decay, fastest first: the first few in turn, and then ever more sparsely."""
    order = np.argsort(-decay, axis=None, kind="stable")[: (decay > 0).sum()]
    ranks = np.unique(np.geomspace(1, len(order) + 0.5, ATTEMPTS).astype(int))[: len(order)] - 1
    return [divmod(int(order[rank]), decay.shape[1]) for rank in ranks]
