"""The modes of a plant or of a diagram's blocks, in floats, for a person to recognise the model by."""

import cmath
import math
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import flint
import numpy as np

from higs.loops import balls
from higs.loops.balls import Floats
from higs.loops.finding.float_setting import are_finite, as_exact
from higs.loops.models.composition import Composition
from higs.loops.models.diagram import Diagram
from higs.loops.models.loop import DiagramLoop, Loop
from higs.loops.models.plant import Plant

FloatRealisation = tuple[Floats, Floats, Floats]
EXACT_STATES, EXACT_DEGREE = 12, 200  # up to which the poles of a model, or of a polynomial, are isolated exactly


class Mode(NamedTuple):
    """A pair of poles, or a real one, whose damping is then 1 if it decays, −1 if it grows and 0 if it does neither."""

    frequency: float  # |s|/2π: in hertz, or in cycles a sample if the model is discrete and has no period
    damping: float
    in_hertz: bool = True
    block: str = ""  # of a diagram


def of_loop(loop: Loop) -> list[Mode]:
    """Returns the modes of the loop's plant, or of the blocks in it."""
    return of_diagram(loop.core) if isinstance(loop, DiagramLoop) else of_plant(loop.plant)


def of_plant(plant: Plant) -> list[Mode]:
    """Returns the plant's modes before sampling, lowest first. A pole at z = 0 is a delay, and no mode."""
    if plant.form == "modal":
        return sorted(Mode(f, damping) for f, damping, _ in balls.to_floats(plant.matrices["modes"]).tolist())
    poles = _poles(plant)
    if plant.sample is None:
        poles = [cmath.log(z) / float(plant.dt or 1) for z in poles if z and z.imag >= 0]
    return _modes(poles, in_hertz=plant.period is not None)


def of_diagram(diagram: Diagram) -> list[Mode]:
    """Returns the modes of each block. Physical blocks that feed back on one another have theirs together."""
    upstream = diagram.only([name for name, block in diagram.blocks.items() if block.is_continuous]).upstream
    modes, joined = [], set[str]()
    for name, block in diagram.blocks.items():
        cycle = [other for other in upstream if other in upstream.get(name, ()) and name in upstream[other]]
        if block.given and not cycle:
            modes += [mode._replace(block=name) for mode in of_plant(block.given)]
        elif block.given and name not in joined:
            joined.update(cycle)
            label = "+".join(other for other in cycle if diagram.blocks[other].model)
            with flint.ctx.workprec(balls.PRECISIONS[1]):
                A = balls.to_floats(Composition(diagram.only(cycle)).physical[0])
            modes += [mode._replace(block=label) for mode in _modes(_eigenvalues(A), in_hertz=True)]
    return sorted(modes)


def in_floats(plant: Plant, m: Mapping[str, Floats] | None = None) -> FloatRealisation:
    """Returns (A, B, C) before sampling, or that of a like plant with the matrices `m`.

    The two forms that can have many coefficients stay in floats, for speed.
    """
    m = m or {name: balls.to_floats(M) for name, M in plant.matrices.items()}
    if not are_finite(*m.values()):
        raise np.linalg.LinAlgError("The model is beyond the range of floats.")
    if plant.form == "state space":
        return m["A"], m["B"], m["C"]
    if plant.form == "second order":
        n = len(m["M"])
        lower = np.linalg.lstsq(m["M"], np.hstack([-m["K"], -m["D"], m["B"]]), rcond=0)[0]
        A = np.vstack([np.eye(n, 2 * n, k=n), lower[:, : 2 * n]])
        return A, np.vstack([0 * m["B"], lower[:, 2 * n :]]), np.hstack([m["C"], 0 * m["C"]])
    exact = {name: as_exact(M) for name, M in m.items()}
    A, B, C = map(balls.to_floats, Plant(plant.form, exact, plant.sample).enclosure())
    return A, B, C


def _poles(plant: Plant) -> list[complex]:
    """Returns the poles.

    Floats scatter the roots of a polynomial, so those are isolated exactly where that is quick.
    """
    if plant.form == "transfer function" and plant.states <= EXACT_DEGREE:
        return _roots(flint.fmpq_poly(plant.matrices["den"].entries()[::-1]))
    if plant.states <= EXACT_STATES and plant.exact:
        return _roots(plant.exact[0].charpoly())
    with suppress(np.linalg.LinAlgError):
        return _eigenvalues(in_floats(plant)[0])
    return []


def _roots(polynomial: flint.fmpq_poly) -> list[complex]:
    with flint.ctx.workprec(balls.PRECISIONS[0]):
        roots = [complex(root) for root, count in balls.complex_roots(polynomial) for _ in range(count)]
    return [root for root in roots if cmath.isfinite(root)]


def _eigenvalues(A: Floats) -> list[complex]:
    """Returns the eigenvalues.

    In a stiff model the fast poles drown the slow ones, so those are taken from the inverse.
    """
    if not np.isfinite(A).all():
        return []
    values = np.array(sorted(np.linalg.eigvals(A), key=abs), dtype=complex)
    if abs(values[0]) < 1e-8 * abs(values[-1]):
        with suppress(np.linalg.LinAlgError):
            slow = np.array(sorted(1 / np.linalg.eigvals(np.linalg.inv(A)).astype(complex), key=abs))
            values = np.where(abs(slow) ** 2 < abs(slow[0] * values[-1]), slow, values)
    return [complex(value) for value in values]


def _modes(poles: list[complex], *, in_hertz: bool) -> list[Mode]:
    def damping(s: complex) -> float:
        ratio = -s.real / abs(s) if s else 0.0
        return ratio if abs(ratio) > 1e-11 else 0.0  # Less than that is the noise of floats.

    return sorted(Mode(abs(s) / math.tau, damping(s), in_hertz) for s in poles if s.imag >= 0 and math.isfinite(abs(s)))
