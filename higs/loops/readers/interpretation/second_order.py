"""Makes a plant of Mq̈ + Dq̇ + Kq = Bu, as finite-element programs export it."""

from dataclasses import replace
from fractions import Fraction

import flint

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.loops import balls, rational_limits
from higs.loops.balls import ExactMatrix
from higs.loops.models import reductions
from higs.loops.models.reductions import listed
from higs.loops.readers import values
from higs.loops.readers.formats.named_values import Table
from higs.loops.readers.interpretation import channels
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.readers.interpretation.read_options import ReadOptions
from higs.loops.readers.names import RAYLEIGH, VELOCITY_OUTPUT

ROUNDING = flint.fmpq(1, 10**12)  # of K[i, j] − K[j, i], relative to √(K[i, i]·K[j, j])
SYMMETRISED = "{0} was asymmetric only by rounding errors, and was symmetrised: ({0} + {0}ᵀ)/2 is used."


def plant(given: Table, options: ReadOptions, sample: Fraction | None) -> LoadedPlant:
    """Returns the plant of M, K and whichever of D, B, C, Cv and rayleigh are given."""
    for name, value in given.items():  # Sizes first: they are quick to find.
        if any(2 * length > values.MAX_STATES for length in values.shape(value, name)):
            raise InputError(f"{name} gives more than the limit of {values.MAX_STATES} states. Reduce the model.")
    m, notes = channels.exact_matrices(given), list[str]()
    n = channels.require_square(m, "M", ("K", "D"))
    for name in ("M", "K"):
        if options.symmetrise and _is_asymmetric_by_rounding(m[name]):
            m[name] = (m[name] + m[name].transpose()) / 2
            notes.append(SYMMETRISED.format(name))
    m["D"] = _damping(m, options, notes)
    hint = "" if "D" in given else " In this form B is the input and C the output; damping goes in D."
    if "B" not in m:
        m["B"], hint = balls.eye(m["M"], n), ""
        notes.append(_remark_on_coordinates(n, options, has_output="C" in m or VELOCITY_OUTPUT in m))
    velocity = m.get(VELOCITY_OUTPUT)
    if velocity is None or balls.is_zero(velocity) or options.output_states is not None:
        result = _with_channels(m, options, sample, hint)
        if "feedthrough" in result.matrices:
            result = _first_order(result, result.matrices["C"] * 0, "This model has feedthrough.")
    else:
        rates = _with_channels(m | {"C": velocity}, options, sample, hint)
        if "feedthrough" in rates.matrices:
            raise InputError("Cv measures the velocity of a driven coordinate that has no mass. Give it one.")
        result = _with_channels({"C": velocity * 0} | m, options, sample, hint)
        result = _first_order(result, rates.matrices["C"], "Cv measures velocities.")
    return result.with_remarks(before=notes)


def _is_asymmetric_by_rounding(M: ExactMatrix) -> bool:
    """Whether M is nearly symmetric.

    Each difference is held against its own diagonal entries, so the units of a coordinate do not matter.
    """
    if M.transpose() == M:
        return False
    rows = (M - M.transpose()).tolist()
    gaps = ((gap, i, j) for i, row in enumerate(rows) for j, gap in enumerate(row) if gap)
    return all(gap**2 <= ROUNDING**2 * abs(M[i, i] * M[j, j]) for gap, i, j in gaps)


def _damping(m: dict[str, ExactMatrix], options: ReadOptions, notes: list[str]) -> ExactMatrix:
    """Returns the model's own damping, or Rayleigh's with a remark, or zero."""
    if options.rayleigh is not None and ("D" in m or RAYLEIGH in m):
        raise InputError("The model has its own damping. Leave out --rayleigh, or remove that damping.")
    if RAYLEIGH in m:
        factors = m[RAYLEIGH].entries()
    elif options.rayleigh is not None:
        factors = list(map(balls.rational, options.rayleigh))
    else:
        return m.get("D", m["M"] * 0)
    if len(factors) != 2 or min(factors) < 0:
        raise InputError("--rayleigh takes ALPHA,BETA, for the damping ALPHA·M + BETA·K. Neither may be negative.")
    alpha, beta = factors
    notes.append(f"The damping is Rayleigh's, {_short(alpha)}·M + {_short(beta)}·K.")
    return m["M"] * alpha + m["K"] * beta


def _short(number: flint.fmpq) -> str:
    return numbers.decimal(balls.fraction(number), 6)


def _remark_on_coordinates(n: int, options: ReadOptions, *, has_output: bool) -> str:
    """Says where the force and the sensor are, if there is no B.

    Each coordinate is then an input, and with no C an output too.
    """
    if options.inputs is None:
        raise InputError(
            f"M and K were found, with {n} coordinate{'s' if n > 1 else ''}, but no input matrix B. Name the driven "
            "coordinate with --input, counting from 1. It is the measured one too, unless --output names another."
        )
    note = f"There is no B, so the force acts at {listed(values.indices(options.inputs, n, 'coordinate'))}"
    if has_output and options.output_states is None:
        return f"{note}."
    measured = next(pick for pick in (options.output_states, options.outputs, options.inputs) if pick is not None)
    return f"{note}, and the sensor is at {listed(values.indices(measured, n, 'coordinate'))}."


def _with_channels(m: dict[str, ExactMatrix], options: ReadOptions, sample: Fraction | None, hint: str) -> LoadedPlant:
    """Returns the plant with the chosen channels, and with no massless coordinate."""
    full = {name: m[name] for name in "MKD"} | channels.chosen(m, "M", m.get("feedthrough"), options, hint)
    massless = reductions.massless(m["M"])
    kept = [j for j in range(m["M"].nrows()) if j not in massless]
    invertible = bool(kept) and rational_limits.is_invertible(balls.part(m["M"], kept, kept) if massless else m["M"])
    if invertible is None:
        raise InputError("The mass matrix M seems singular, and its fractions are too long to tell. Give decimals.")
    if not invertible:
        raise InputError("The mass matrix M is singular. Give every motion a mass, or condense out those without.")
    coordinates = tuple(j + 1 for j in kept)
    if not massless:
        return LoadedPlant("second order", full, sample, coordinates=coordinates)
    reduced = reductions.condensed(full, massless)
    if balls.is_zero(reduced["feedthrough"]):
        del reduced["feedthrough"]
    elif not options.allows_feedthrough:
        driven = [j for j in massless if any(full["B"].tolist()[j])]
        raise InputError(
            f"M is singular: the force acts at {listed(driven)}, with no mass, and reaches the sensor at once. "
            "That is a feedthrough, which needs a delay in the loop. Give --delay 1, or a mass there."
        )
    note = f"The massless {listed(massless)} could be condensed out exactly. The state holds the other {len(kept)}."
    unreduced = {} if reductions.are_readable(reduced) else full
    return LoadedPlant("second order", reduced, sample, remarks=(note,), unreduced=unreduced, coordinates=coordinates)


def _first_order(plant: LoadedPlant, velocity: ExactMatrix, why: str) -> LoadedPlant:
    """Returns a state-space plant for y = Cq + velocity·q̇ + feedthrough·u. The state stays (q, q̇)."""
    if plant.unreduced or not plant.is_small:
        raise InputError(f"{why} For a model this large, give A, B and C instead.")
    A, B, _ = plant.realisation()
    direct = {name: M for name, M in plant.matrices.items() if name == "feedthrough"}
    matrices = {"A": A, "B": B, "C": balls.blocks([[plant.matrices["C"], velocity]])}
    return replace(plant, form="state space", matrices=matrices | direct)
