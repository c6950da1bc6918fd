"""Makes a plant of Mq̈ + Dq̇ + Kq = Bu, as finite-element programs export it."""

from dataclasses import replace
from fractions import Fraction

import flint

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.loops import balls, rational_limits
from higs.loops.balls import Matrix
from higs.loops.models import reductions
from higs.loops.models.reductions import listed
from higs.loops.readers import values
from higs.loops.readers.interpretation import channels
from higs.loops.readers.interpretation.find_models import Table
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.readers.interpretation.read_options import Choice
from higs.loops.readers.names import RAYLEIGH, VELOCITY_OUTPUT

ROUNDING = flint.fmpq(1, 10**12)  # of K[i, j] − K[j, i], relative to √(K[i, i]·K[j, j])
SYMMETRISED = "{0} was asymmetric only by rounding errors, and was symmetrised: ({0} + {0}ᵀ)/2 is used."


def plant(given: Table, choice: Choice, sample: Fraction | None) -> LoadedPlant:
    for name, value in given.items():  # Sizes first: they are quick to find.
        if any(2 * length > values.MAX_STATES for length in values.shape(value, name)):
            raise InputError(f"{name} gives more than the limit of {values.MAX_STATES} states. Reduce the model.")
    m, notes = channels.exact(given), list[str]()
    n = channels.order(m, "M", ("K", "D"))
    for name in ("M", "K") if choice.symmetrise else ():
        if _is_asymmetric_by_rounding(m[name]):
            m[name] = (m[name] + m[name].transpose()) / 2
            notes.append(SYMMETRISED.format(name))
    m["D"] = _damping(m, choice, notes)
    hint = "" if "D" in given else " In this form B is the input and C the output; damping goes in D."
    if "B" not in m:
        m["B"], hint = balls.eye(m["M"], n), ""
        notes.append(_driven(n, choice, has_output="C" in m or VELOCITY_OUTPUT in m))
    velocity = m.get(VELOCITY_OUTPUT)
    if velocity is None or balls.is_zero(velocity) or choice.output_states is not None:
        result = _measuring(m, choice, sample, hint)
        if "feedthrough" in result.matrices:
            result = _first_order(result, result.matrices["C"] * 0, "This model has feedthrough.")
    else:
        rates = _measuring(m | {"C": velocity}, choice, sample, hint)
        if "feedthrough" in rates.matrices:
            raise InputError("Cv measures the velocity of a driven coordinate that has no mass. Give it one.")
        result = _measuring({"C": velocity * 0} | m, choice, sample, hint)
        result = _first_order(result, rates.matrices["C"], "Cv measures velocities.")
    return replace(result, notes=(*notes, *result.notes))


def _is_asymmetric_by_rounding(M: Matrix) -> bool:
    """Each difference is held against its own diagonal entries, so the units of a coordinate do not matter."""
    if M.transpose() == M:
        return False
    rows = (M - M.transpose()).tolist()
    gaps = ((gap, i, j) for i, row in enumerate(rows) for j, gap in enumerate(row) if gap)
    return all(gap**2 <= ROUNDING**2 * abs(M[i, i] * M[j, j]) for gap, i, j in gaps)


def _damping(m: dict[str, Matrix], choice: Choice, notes: list[str]) -> Matrix:
    if choice.rayleigh is not None and ("D" in m or RAYLEIGH in m):
        raise InputError("The model has its own damping. Leave out --rayleigh, or remove that damping.")
    factors = m[RAYLEIGH].entries() if RAYLEIGH in m else choice.rayleigh and list(map(balls.rational, choice.rayleigh))
    if factors is None:
        return m.get("D", m["M"] * 0)
    if len(factors) != 2 or min(factors) < 0:
        raise InputError("--rayleigh takes ALPHA,BETA, for the damping ALPHA·M + BETA·K. Neither may be negative.")
    alpha, beta = factors
    notes.append(f"The damping is Rayleigh's, {_short(alpha)}·M + {_short(beta)}·K.")
    return m["M"] * alpha + m["K"] * beta


def _short(number: flint.fmpq) -> str:
    return numbers.decimal(balls.fraction(number), 6)


def _driven(n: int, choice: Choice, *, has_output: bool) -> str:
    """With no B, each coordinate is an input. With no C either, each is an output."""
    if choice.inputs is None:
        raise InputError(
            f"M and K were found, with {n} coordinate{'s' if n > 1 else ''}, but no input matrix B. Name the driven "
            "coordinate with --input, counting from 1. It is the measured one too, unless --output names another."
        )
    note = f"There is no B, so the force acts at {listed(values.indices(choice.inputs, n, 'coordinate'))}"
    if has_output and choice.output_states is None:
        return f"{note}."
    measured = next(each for each in (choice.output_states, choice.outputs, choice.inputs) if each is not None)
    return f"{note}, and the sensor is at {listed(values.indices(measured, n, 'coordinate'))}."


def _measuring(m: dict[str, Matrix], choice: Choice, sample: Fraction | None, hint: str) -> LoadedPlant:
    """The plant with the chosen channels, and with no massless coordinate."""
    full = {name: m[name] for name in "MKD"} | channels.chosen(m, "M", m.get("feedthrough"), choice, hint)
    gone = reductions.massless(m["M"])
    kept = [j for j in range(m["M"].nrows()) if j not in gone]
    invertible = bool(kept) and rational_limits.is_invertible(balls.part(m["M"], kept, kept) if gone else m["M"])
    if invertible is None:
        raise InputError("The mass matrix M seems singular, and its fractions are too long to tell. Give decimals.")
    if not invertible:
        raise InputError("The mass matrix M is singular. Give every motion a mass, or condense out those without.")
    coordinates = tuple(j + 1 for j in kept)
    if not gone:
        return LoadedPlant("second order", full, sample, coordinates=coordinates)
    reduced = reductions.condensed(full, gone)
    if balls.is_zero(reduced["feedthrough"]):
        del reduced["feedthrough"]
    elif not (choice.block or choice.late):
        driven = [j for j in gone if any(full["B"].tolist()[j])]
        raise InputError(
            f"M is singular: the force acts at {listed(driven)}, with no mass, and reaches the sensor at once. "
            "That is a feedthrough, which needs a delay in the loop. Give --delay 1, or a mass there."
        )
    note = f"The massless {listed(gone)} could be condensed out exactly. The state holds the other {len(kept)}."
    unreduced = {} if reductions.are_readable(reduced) else full
    return LoadedPlant("second order", reduced, sample, notes=(note,), unreduced=unreduced, coordinates=coordinates)


def _first_order(plant: LoadedPlant, velocity: Matrix, why: str) -> LoadedPlant:
    """y = Cq + velocity·q̇ + feedthrough·u is outside the second-order form. The state stays (q, q̇)."""
    if plant.unreduced or not plant.is_small:
        raise InputError(f"{why} For a model this large, give A, B and C instead.")
    A, B, _ = plant.realisation()
    direct = {name: M for name, M in plant.matrices.items() if name == "feedthrough"}
    matrices = {"A": A, "B": B, "C": balls.blocks([[plant.matrices["C"], velocity]])}
    return replace(plant, form="state space", matrices=matrices | direct)
