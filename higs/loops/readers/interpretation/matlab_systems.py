"""Makes the plant that one of MATLAB's ss, tf and zpk objects means, with its time unit and its delay."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.loops import balls
from higs.loops.readers import values
from higs.loops.readers.formats.matlab import lti_objects
from higs.loops.readers.formats.matlab.lti_objects import PARTS, Fields, LtiObject, array
from higs.loops.readers.formats.matlab.variables import Array, require
from higs.loops.readers.interpretation import build_plant, transfer_matrix
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.readers.interpretation.read_options import NO_PERIOD, ReadOptions
from higs.loops.readers.interpretation.transfer_matrix import Entry

UNITS = {f"{prefix}seconds": Fraction(1, 1000**j) for j, prefix in enumerate(("", "milli", "micro", "nano"))}
UNITS |= {"minutes": Fraction(60), "hours": Fraction(3600), "days": Fraction(86400), "weeks": Fraction(604800)}
MOST_ENTRIES = 1024  # of a transfer matrix
ROUNDING = Fraction(1, 10**15)  # relative. 3*0.1 is not 0.3 in floating point, but it means three samples of 0.1.


def build(system: LtiObject, options: ReadOptions) -> LoadedPlant:
    """Returns the plant of the chosen channels, with time in seconds and its delay in samples."""
    parts, timing = system.parts_and_timing()
    if timing.unit not in UNITS:
        raise InputError(
            f"Its TimeUnit is '{timing.unit}', which has no fixed length. Use chgTimeUnit(sys, 'seconds')."
        )
    if "Internal" in timing.delays and timing.delays["Internal"].size:
        raise InputError(
            "It has an InternalDelay, which higs does not read. Save its parts, and join them in a loop file."
        )
    unit, period = UNITS[timing.unit], timing.period
    time: dict[str, Fraction] = {}
    if period is not None:
        time["Ts"] = period * unit if period > 0 else period
    scale = Fraction(1) if period else unit  # Only a continuous model's coefficients depend on the unit.
    has_states = system.kind == "ss" and parts["a"].count > 0
    with lti_objects.reporting_damage():
        matrices = _matrices(parts, scale) if has_states else {}
        entries = [] if has_states else _entries(system.kind, parts, timing.inverse, scale)
        shape = parts["d"].shape if has_states else (len(entries), len(entries[0]))
        delay = _common_delay(timing.delays, shape, options)
    options = replace(options, model=None, has_delay=options.has_delay or delay > 0)
    plant = build_plant.build(matrices | time, options) if has_states else transfer_matrix.build(entries, time, options)
    if unit != 1:
        plant = plant.with_remarks(after=[f"Its time was converted from {timing.unit} to seconds."])
    return plant.with_delay(_delay_in_samples(plant, delay, unit))


def _delay_in_samples(plant: LoadedPlant, delay: Fraction, unit: Fraction) -> Fraction:
    """Converts the object's delay, which is in its time unit if it is continuous, and in samples if not."""
    if delay and plant.sample is NO_PERIOD:
        raise InputError("It has a delay, which is counted in samples. Give --sample H.")
    if plant.sample:
        return in_samples(delay * unit, plant.sample)
    if delay.denominator != 1:
        raise InputError("It is in discrete time, so its delay must be a whole number of samples.")
    return delay


def in_samples(seconds: Fraction, sample: Fraction) -> Fraction:
    """Returns the time in samples. Within rounding of a simple fraction, that fraction is meant."""
    exact = seconds / sample
    simple = exact.limit_denominator(1000)
    return simple if abs(simple - exact) <= ROUNDING * exact else exact


def _matrices(parts: Fields, unit: Fraction) -> dict[str, Any]:
    """Returns A, B, C, D and any E of an ss object, with time in seconds."""
    (n, _), (p, m) = parts["a"].shape, parts["d"].shape
    shapes = {"a": (n, n), "b": (n, m), "c": (p, n), "d": (p, m)}
    if parts["e"].count:
        shapes["e"] = (n, n)
    require(all(parts[name].shape == shape for name, shape in shapes.items()), "its matrices do not fit together")
    matrices: dict[str, Any] = {name.upper(): array(parts[name], name.upper()) for name in shapes}
    if unit != 1:
        for name in ("A", "B"):
            matrices[name] = values.texts(values.matrix(matrices[name], name) / balls.rational(unit))
    return matrices


def _entries(kind: str, parts: Fields, inverse: bool, unit: Fraction) -> list[list[Entry]]:
    """Returns (num, den) for each output and input, in descending powers, and with time in seconds."""
    first = parts["d" if kind == "ss" else PARTS[kind][0]]
    rows, columns = first.shape
    require(0 < first.count <= MOST_ENTRIES, f"it has no channels, or more than {MOST_ENTRIES} pairs of them")
    require(kind == "ss" or all(parts[name].shape == first.shape for name in PARTS[kind]), "its parts differ in size")

    def entry(i: int, j: int) -> Entry:
        if kind == "ss":  # It has no states, and is a mere gain.
            return array(first, "D")[i, j], 1
        top, bottom = (array(parts[name].element(i + j * rows), name).ravel() for name in PARTS[kind][:2])
        if kind == "zpk":
            gain = balls.rational(values.number(array(parts["k"], "k")[i, j], "The gain"))
            num, den = transfer_matrix.with_roots(top, gain), transfer_matrix.with_roots(bottom, 1)
        else:
            num, den = top.tolist(), bottom.tolist()
        if inverse and kind == "tf":  # In ascending powers of z⁻¹, MATLAB pads the two to one length on the right.
            length = max(len(num), len(den))
            num, den = ([*each, *[Fraction(0)] * (length - len(each))] for each in (num, den))
        return _in_seconds(num, unit), _in_seconds(den, unit)

    return [[entry(i, j) for j in range(columns)] for i in range(rows)]


def _in_seconds(coefficients: Sequence[Any], unit: Fraction) -> list[Fraction]:
    """Rescales a polynomial in s, in descending powers, from that time unit."""
    degree = len(coefficients) - 1
    return [values.number(c, "A coefficient") * unit ** (degree - j) for j, c in enumerate(coefficients)]


def _common_delay(given: Mapping[str, Array], shape: tuple[int, ...], options: ReadOptions) -> Fraction:
    """Returns the delay from every chosen input to every chosen output. Where it acts is all one to the loop."""
    total = np.full(shape, Fraction(0), dtype=object)
    for name, sides in {"Input": (1, -1), "Output": (-1, 1), "IO": None}.items():
        if name in given and given[name].any():
            if name != "Input" and options.output_states is not None:
                raise InputError(f"Its {name}Delay belongs to its outputs. Leave out --output-state, or that delay.")
            exact = np.array([numbers.typed(each, f"Its {name}Delay") for each in given[name].ravel().tolist()])
            require(min(exact) >= 0, f"its {name}Delay is negative")
            total += exact.reshape(sides or given[name].shape)
    outputs = values.indices(options.outputs, shape[0], "output")
    inputs = values.indices(options.inputs, shape[1], "input")
    chosen = total[np.ix_(outputs, inputs)].ravel().tolist()
    if max(chosen) - min(chosen) > ROUNDING * max(chosen):
        raise InputError(
            "Its channels differ in their InputDelay, OutputDelay or IODelay. Pick channels with one delay, with "
            "--input and --output; or save it without delays, and give each its own block in a loop file."
        )
    return Fraction(min(chosen))
