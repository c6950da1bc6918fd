"""One trajectory of a user's loop, with W along it. Simulation illustrates, and proves nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from higs.basics import user_warnings
from higs.basics.errors import InputError, unknown
from higs.basics.numbers import Number
from higs.loops import balls, initial_state, load_loop, read_arguments, state_names, step_loop
from higs.loops.balls import ExactOrBalls, Floats
from higs.loops.finding import balanced_coordinates, well_conditioned
from higs.loops.finding.float_setting import are_finite, as_floats, searching
from higs.loops.finding.float_storage import storage_matrix
from higs.loops.load_loop import Subject
from higs.loops.models.composition import Composition
from higs.loops.models.diagram import Diagram, Sum
from higs.loops.models.wiring import total
from higs.loops.parsing import sums
from higs.loops.parsing.diagrams import blaming
from higs.loops.readers import drives, plant_sources
from higs.loops.readers.loop_files import LoopFile
from higs.model import ELEMENTS, Loop, lyapunov

UNFOLLOWED = (
    "doubles cannot follow a polynomial of this degree, so the overflow may be theirs and not the loop's. "
    "Give the modes, or split the filter into blocks."
)
MOST_VALUES = 5 * 10**7  # steps × states
NOMINAL = "Only that loop is simulated; `certify` covers the ranges."
NO_SIGNALS = "Only a loop file has named signals to drive or to show. This is a plant."


@dataclass(frozen=True)
class Response:
    """A simulated trajectory. Row t of each array is step t.

    Attributes:
        x: The states of the linear part.
        s: The state of each HIGS.
        e: The input of each HIGS.
        modes: The mode of each HIGS, in the step that starts there.
        W: The paper's Lyapunov function, or None if the plant has no known storage function.
        period: The sample period in seconds, or None if it is not known.
        notes: The warnings, and then the other remarks on how the plant was read.
        warnings: What may have been meant otherwise in the input.
        signals: A loop file's signals, by name. Each is flat, or has a column for each entry.
        external: Whether each external signal of a loop file was driven, by its name.
        channels: The name of the HIGS of each column of `s`, for a loop file.
        overflowed: Whether the run ended early because the state overflowed.
        states: The names of the columns of `x`, and then of `s`.
    """

    x: Floats
    s: Floats
    e: Floats
    modes: step_loop.Array
    W: Floats | None
    period: float | None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    # For a loop file: its signals by name, each flat or with a column for each entry, and whether each external
    # one was driven. `channels` names the HIGS of each column of s.
    signals: Mapping[str, Floats] = field(default_factory=dict)
    external: Mapping[str, bool] = field(default_factory=dict)
    channels: tuple[str, ...] = ()
    overflowed: bool = False
    states: tuple[str, ...] = ()

    @property
    def columns(self) -> dict[str, Floats]:
        """The signals, entry by entry."""
        columns: dict[str, Floats] = {}
        for name, values in self.signals.items():
            if values.ndim == 1:
                columns[name] = values
            else:
                stem = name if name.isidentifier() else f"({name})"
                columns |= {f"{stem}[{j}]": column for j, column in enumerate(values.T, 1)}
        return columns


def simulate(
    plant: Any,
    *,
    kh: Number | Sequence[Number] | None = None,
    wh: Number | Sequence[Number] | None = None,
    x0: Any = None,
    xh0: Any = None,
    steps: int = load_loop.STEPS,
    sample: Number | None = None,
    discrete: bool = False,
    model: str | None = None,
    delay: int | str = load_loop.NO_DELAY,
    element: str = load_loop.HIGS,
    drive: Mapping[str, Any] | None = None,
    signals: str | Sequence[str] | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> Response:
    """Simulates the loop that `certify` would decide, and returns a `Response`.

    The feedback around a plain plant is positive. A simulation runs in floats, and proves nothing.

    Args:
        plant: Anything that `load_plant` takes or returns, or a loop file, or a dict of that shape. A loop file holds
            its own plants, controller and period, so the arguments that describe those are refused beside it.
        kh: The gain k_h of the HIGS, which is above 0. Several channels take a list.
        wh: The discrete ω_h, which is the integrator's frequency in rad/s times the sample period. So 50 rad/s at 1 kHz
            is 0.05. Several channels take a list, or one number for all.
        x0: The first state, as a list or as a dict by name. States that a dict leaves out are zero. By default the loop
            starts as a unit pulse from the HIGS leaves it, or at rest if it is driven.
        xh0: The first state of each HIGS. By default it is zero.
        steps: How many steps to run. A loop that is driven by records runs by default to the end of the shortest.
        sample: The sample period in seconds, for a continuous model. The plant's input is held for that long (a
            zero-order hold).
        discrete: Whether the model is in discrete time. A model with its own `dt` or `Ts` says so itself.
        model: Which model to read, if the source has several.
        delay: Whole samples of delay between the HIGS and the plant. They add to any delay of the model's own.
        element: "higs" for the paper's element, or "projected" for the one that clamps its integrator to the sector.
            When the integrator's next value would leave the sector between 0 and k_h·e, the first always jumps to
            k_h·e, and the second goes to the nearer edge.
        drive: A step's height or an array for each driven signal of a loop file. An example is {"r": 0.1}. "0.1@0.5" is
            a step at 0.5 s, and "FILE.csv:COLUMN" is a record with a row for each sample.
        signals: The signals of a loop file to keep, or sums such as "r - y". By default all are kept.
        parameters: Values for the model's named numbers. They override those of the file. A range counts as its middle.

    Returns:
        A `Response`, with a row for each step. If the state overflows, it ends there.
    """
    source = plant_sources.open_source(plant)
    options = {"kh": kh, "wh": wh, "sample": sample, "discrete": discrete, "delay": delay, "element": element}
    if not plant_sources.is_loop(source) and (drive is not None or signals is not None):
        raise InputError(NO_SIGNALS)
    reading = read_arguments.nominal(read_arguments.Request(source, options | {"model": model}, parameters))
    reading = reading.noting_ranges(NOMINAL)
    if isinstance(reading.model, LoopFile):
        response = of_diagram(reading.model, x0, xh0, steps, drive, signals)
    else:
        response = of_plant(reading.subject(), x0, xh0, steps)
    user_warnings.issue(response.warnings)
    return response


def of_plant(subject: Subject, x0: Any, xh0: Any, steps: Any) -> Response:
    """Simulates a plant in feedback with its controller."""
    plant, controller = subject.loop.plant, subject.loop.controller
    n, p, names = plant.states, plant.channels, subject.states
    _require_steps(steps, len(names))
    given, s = initial_state.read(x0, xh0, names, p, [names[:n]])
    with searching():
        steady = balanced_coordinates.steady(plant)
        A, B, C = balanced_coordinates.with_delay(steady.A, steady.B, steady.C, controller.delay)
        if not are_finite(A, B, C):
            raise InputError(balanced_coordinates.OUT_OF_RANGE)
        start = np.pad(steady.B.sum(axis=1), (0, len(A) - n)) if given is None else steady.start(given)
        gains = as_floats(controller.kh)
        loop = Loop(A, B, C, gains, as_floats(controller.wh), ELEMENTS[controller.element])
        run = _rescaled_run(loop, start, s, steps)
        count = len(run.x)
        overflowed = count <= steps
        x, s, e = steady.states(run.x[:, :n]), run.s, run.x @ C.T
        P, W = storage_matrix(plant), None
        if P is not None:
            given_C = balanced_coordinates.in_floats(plant)[2]
            chunks = (slice(j, j + 64) for j in range(0, count, 64))  # W of many states is the diagonal.
            W = np.concatenate([np.diag(lyapunov(P, given_C, np.diag(1 / gains), x[j].T, s[j].T)) for j in chunks])
        warnings = (*subject.warnings, *_overflow_warnings(steady.A if overflowed else None))
    period = float(plant.period) if plant.period else None
    response = Response(x, s, e, run.modes, W, period, (*warnings, *subject.remarks), warnings)
    return replace(response, overflowed=overflowed, states=(*names[:n], *names[-p:]))


def of_diagram(file: LoopFile, x0: Any, xh0: Any, steps: Any, drive: Any, signals: Any) -> Response:
    """Simulates a loop file, with its external signals driven as `drive` says."""
    diagram = file.diagram
    n, p, names = diagram.states, len(diagram.elements), state_names.of_diagram(diagram, file.state_names)
    driven, drive_notes = drives.read(diagram, {} if drive is None else drive)
    wanted = _wanted_sums(diagram, signals)
    if not load_loop.is_given(steps):
        steps = (drives.length(driven) or load_loop.STEPS + 1) - 1
    _require_steps(steps, n + 8 * p + 2 * len(diagram.external_wires) + sum(map(len, wanted.values())))
    w = drives.table(diagram, driven, steps + 1)
    given, s = initial_state.read(x0, xh0, names, p, _shorter_orders(file))
    with searching():
        steady, D = _in_floats(diagram, [row for rows in wanted.values() for row in rows])
        if not are_finite(steady.A, steady.B, steady.C, D):
            raise InputError("The sampled loop is beyond the range of floating point. Check its units and its sample.")
        if given is not None:
            x = steady.start(given)
        elif driven:
            x = np.zeros(n)
        else:  # A unit pulse comes from each HIGS or, if there is none, from each external signal.
            pulsed = steady.B[:, :p] if p else steady.B
            x = pulsed.sum(axis=1)
        run = step_loop.driven((steady.A, steady.B, steady.C[:p], D[:p]), step_loop.channels_of(diagram), x, s, w)
        outputs = run.x[:-1] @ steady.C.T + np.hstack([run.s[1:], w[: len(run.modes)]]) @ D.T
        e, *parts = np.split(outputs, np.cumsum([p, *map(len, wanted.values())])[:-1], axis=1)
        states, overflowed = steady.states(run.x[:-1]), len(run.modes) <= steps
        warnings = (
            *file.warnings,
            *load_loop.open_loop_warnings(file),
            *(note for note in drive_notes if note.startswith(user_warnings.LABEL)),
            *_overflow_warnings(steady.A if overflowed else None),
        )
    notes = (*warnings, *file.remarks, *(note for note in drive_notes if note not in warnings))
    return replace(
        Response(states, run.s[:-1], e, run.modes, None, float(diagram.sample), notes, warnings),
        signals={name: part if part.shape[1] > 1 else part[:, 0] for name, part in zip(wanted, parts, strict=True)},
        external={name: any(name == signal for signal, _ in driven) for name in diagram.external},
        channels=tuple(state_names.of_channels(diagram)),
        overflowed=overflowed,
        states=tuple(names),
    )


def _in_floats(diagram: Diagram, wanted: Sequence[Sum]) -> tuple[well_conditioned.Steady, Floats]:
    """Returns the composed diagram, and its feedthrough.

    Its outputs are the inputs of the HIGS, and then the wanted sums.
    """
    direct: list[Floats] = []

    def system() -> list[ExactOrBalls]:
        composition = Composition(diagram)
        A, B, C, D = composition.system()
        outputs = composition.wiring.outputs
        Cy, Dy = composition.read(
            [total((balls.rational(f), outputs[wire]) for wire, f in row.items()) for row in wanted]
        )
        direct[:] = map(balls.to_floats, (D, Dy))
        entries: list[balls.Entry] = [*C.entries(), *Cy.entries()]
        return [A, B, type(C)(C.nrows() + Cy.nrows(), C.ncols(), entries)]

    steady = well_conditioned.steadied(system)
    return steady, np.vstack(direct)


def _shorter_orders(file: LoopFile) -> list[list[str]]:
    """Returns the orders of the states in a witness, with its HIGS and without.

    A witness leaves out the blocks that are outside the loop.
    """
    try:
        z = list(load_loop.of_loop_file(replace(file, doubts=())).states)
    except InputError:
        return []
    return [z, z[: -len(file.diagram.elements)]]


def _overflow_warnings(A: Floats | None) -> list[str]:
    """Returns a warning if A has a group of states too large to be steadied. A is None unless the run overflowed."""
    is_fragile = A is not None and any(well_conditioned.fragile_groups(A, largest=len(A)))
    return [user_warnings.labelled(UNFOLLOWED)] if is_fragile else []


def _wanted_sums(diagram: Diagram, signals: Any) -> dict[str, list[Sum]]:
    """Parses the signals to keep, entry by entry. By default they are all the diagram's signals."""
    widths = {**diagram.external, **{name: block.width for name, block in diagram.blocks.items()}}
    if not signals:
        texts = list(widths)
    elif isinstance(signals, list | tuple):
        texts = list(signals)
    else:
        texts = [signals]
    wanted = {}
    for text in texts:
        with blaming(f"The signal '{str(text)[:60]}'"):
            terms = sums.parse(text)
            for term in terms:
                if term.signal not in widths:
                    raise unknown("block or external signal", term.signal, widths)
            wanted[text] = sums.entries(terms, widths)
    return wanted


def _require_steps(steps: Any, size: int) -> None:
    most = MOST_VALUES // (size + 10)
    if not (isinstance(steps, int | np.integer) and 1 <= steps <= most):
        raise InputError(f"--steps must be a whole number from 1 to {most} for a plant of this size.")


def _rescaled_run(loop: Loop, x: Floats, s: Floats, steps: int) -> step_loop.Trajectory:
    """Runs the loop in stretches, and rescales the state by a power of two before each.

    The switching rule squares the state, which underflows early. The scaling changes nothing else.
    """
    pieces, power, left = [], 0, steps + 1
    while left:
        shift = int(np.frexp(max(abs(x).max(), abs(s).max()))[1])
        power += shift
        run = step_loop.run(loop, np.ldexp(x, -shift), np.ldexp(s, -shift), min(left, 512))
        sizes = abs(np.hstack([run.x, run.s])).max(axis=1)[1:]
        finite = np.ldexp(sizes, power) < 1e150
        usable = finite & (sizes < 1e60) & ((sizes > 1e-60) | (sizes == 0))
        count = len(sizes) if usable.all() else int(np.argmin(usable)) + 1
        pieces.append((np.ldexp(run.x[:count], power), np.ldexp(run.s[:count], power), run.modes[:count]))
        if not finite[count - 1]:
            break
        x, s, left = run.x[count], run.s[count], left - count
    return step_loop.Trajectory(*map(np.concatenate, zip(*pieces, strict=True)))
