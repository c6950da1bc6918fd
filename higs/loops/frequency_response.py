"""The frequency response of a plant, or of what the HIGS in a diagram see, in floats. It serves a picture."""

from collections.abc import Sequence
from typing import NamedTuple

import flint
import numpy as np

from higs.basics.errors import InputError
from higs.loops import balls, state_names
from higs.loops.balls import Complexes, Floats
from higs.loops.finding import balanced_coordinates, poles, well_conditioned
from higs.loops.finding.float_setting import are_finite, searching
from higs.loops.finding.poles import Mode
from higs.loops.models.composition import Composition
from higs.loops.models.loop import DiagramLoop
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.readers.interpretation.read_options import NO_PERIOD

POINTS = 600  # besides those around each mode
NEGLIGIBLE = 1e-13  # relative: rounding errors stand where an exact response is zero


class Response(NamedTuple):
    """A frequency response. `values[k, j]` is that of path j at `frequencies[k]`."""

    frequencies: Floats  # in hertz, or in cycles a sample if there is no period
    values: Complexes
    paths: list[str]
    period: float | None
    is_discrete: bool


def of_plant(plant: LoadedPlant, modes: Sequence[Mode]) -> Response:
    """Returns the plant's response before sampling, and with its delay."""
    is_discrete = plant.sample is None
    period = float(plant.period) if plant.period and plant.period is not NO_PERIOD else None
    frequencies = _frequencies(modes, period or (1.0 if is_discrete else None), is_discrete=is_discrete)
    s = 2j * np.pi * frequencies * ((period or 1) if is_discrete else 1)
    points = np.exp(s) if is_discrete else s
    with searching():
        if plant.form == "transfer function":  # Floats lose a polynomial of high degree, and balls are quick here.
            with flint.ctx.workprec(balls.PRECISIONS[2]):
                num, den = (flint.acb_poly(plant.matrices[name].entries()[::-1]) for name in ("num", "den"))
                values = np.array([[[complex(num(z) / den(z))]] for z in map(flint.acb, points.tolist())])
        elif is_discrete:
            steady = balanced_coordinates.steady(plant.undelayed)
            values = _transfer(steady.A, steady.B, steady.C, points)
        else:
            values = _transfer(*poles.in_floats(plant.undelayed), points)
        if "feedthrough" in plant.matrices:
            values = values + balls.to_floats(plant.matrices["feedthrough"])
    lag = np.exp(-2j * np.pi * frequencies * float(plant.delay) * (period or 1))
    names = [f"channel {j + 1}" for j in range(plant.channels)]
    return Response(frequencies, *_paths(values * lag[:, None, None], names), period, is_discrete)


def of_loop(loop: DiagramLoop, modes: Sequence[Mode]) -> Response:
    """Returns the sampled response from the outputs of the HIGS to their inputs."""
    period = float(loop.core.sample)
    frequencies = _frequencies(modes, period, is_discrete=True)
    with searching():
        steady = well_conditioned.steadied(lambda: Composition(loop.core).system()[:3])
        values = _transfer(steady.A, steady.B, steady.C, np.exp(2j * np.pi * frequencies * period))
        if loop.irregular:
            values = values + balls.to_floats(Composition(loop.core).system().D)
    return Response(frequencies, *_paths(values, state_names.of_channels(loop.core)), period, True)


def _paths(values: Complexes, names: Sequence[str]) -> tuple[Complexes, list[str]]:
    """Picks the responses to draw, and labels them.

    Each channel gets that to its own input or, where it has none as in a cascade, those to the others that reach it.
    """
    peaks = np.nan_to_num(abs(values)).max(axis=0)
    columns, labels = [], []
    for i, name in enumerate(names):
        reaching = np.flatnonzero(peaks[i] > NEGLIGIBLE * peaks[i].max()).tolist()
        inputs = reaching if reaching and i not in reaching else [i]
        for j in inputs:
            columns.append(values[:, i, j])
            labels.append(name if i == j else f"{names[j]} → {name}")
    return np.transpose(columns), labels


def _frequencies(modes: Sequence[Mode], period: float | None, *, is_discrete: bool) -> Floats:
    """Returns the frequencies to draw, from a decade below the lowest mode.

    A sampled response ends short of the Nyquist frequency, where many have a zero.
    """
    centres = [mode.frequency for mode in modes if 1e-100 < mode.frequency < 1e100]
    nyquist = 0.5 / period if period else None
    if nyquist:
        low = min([*centres, nyquist / 10]) / 10
        high = 0.99 * nyquist if is_discrete else max(1.2 * nyquist, min(3 * max(centres, default=0), 10 * nyquist))
    else:
        low = min(centres, default=1) / 10
        high = 10 * max(centres, default=1)
    low = max(low, high * 1e-9)
    offsets = np.tan(np.linspace(-1.45, 1.45, 24))  # These are evenly spread in a resonance's phase.
    around = [
        mode.frequency * (1 + max(abs(mode.damping), 1e-4) * offsets) for mode in modes[:60] if abs(mode.damping) < 0.1
    ]
    frequencies = np.unique(np.concatenate([np.geomspace(low, high, POINTS), *around]))
    return frequencies[(frequencies >= low) & (frequencies <= high)]


def _transfer(A: Floats, B: Floats, C: Floats, points: Complexes) -> Complexes:
    """Returns C(zI − A)⁻¹B at each point, by way of the Schur form."""
    from scipy import linalg

    if not are_finite(A, B, C):
        raise InputError(balanced_coordinates.OUT_OF_RANGE)
    scale = balls.balancing(A)
    T, U = linalg.schur(A * scale / scale[:, None], output="complex")
    into, out, eigenvalues = U.conj().T @ (B / scale[:, None]), (C * scale) @ U, np.diag(T).copy()
    values = []
    for point in points:
        np.fill_diagonal(T, np.where(eigenvalues == point, np.nan, eigenvalues - point))
        values.append(-out @ linalg.solve_triangular(T, into, check_finite=False))
    return np.array(values)
