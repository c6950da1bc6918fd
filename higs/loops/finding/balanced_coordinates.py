"""Coordinates in which floating point can do justice to a plant, whatever units it came in."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import flint
import numpy as np

from higs.loops import balls, deadline
from higs.loops.balls import BallMatrix, Floats
from higs.loops.finding import well_conditioned
from higs.loops.finding.float_setting import are_finite
from higs.loops.models.plant import Plant, delayed

OUT_OF_RANGE = "The sampled plant is beyond the range of floating point. Check its units and --sample."
WELL_CONDITIONED = 1e4  # up to here a change of coordinates is made in floats
INVERTIBLE = 1e10  # and up to here floats give an inverse that is near enough to be corrected


@dataclass(frozen=True)
class Scaled:
    """The plant in the coordinates x̃ = Tx, with each channel scaled so that k_h = 1."""

    A: Floats
    B: Floats
    C: Floats
    T: Floats | BallMatrix  # balls if floats would not be accurate enough


def in_floats(plant: Plant) -> tuple[Floats, Floats, Floats]:
    """Returns the discrete-time (A, B, C) in the user's coordinates, to the last digit."""
    for bits in balls.PRECISIONS:
        with flint.ctx.workprec(bits):
            A, B, C = plant.discrete()
            if A.trace().rad() < 1e-18:
                break
    return balls.to_floats(A), balls.to_floats(B), balls.to_floats(C)


def steady(plant: Plant) -> well_conditioned.Steady:
    """Returns the discrete-time (A, B, C) in floats: in the user's coordinates, wherever floats can follow those."""
    A, B, C = in_floats(plant)
    is_fragile = any(well_conditioned.fragile_groups(A))
    return well_conditioned.steadied(plant.discrete) if is_fragile else well_conditioned.Steady(A, B, C, ())


def with_delay(A: Floats, B: Floats, C: Floats, delay: int) -> tuple[Floats, Floats, Floats]:
    """Returns (A, B, C) behind a delay of whole samples."""
    if delay:
        in_balls = balls.from_floats(A), balls.from_floats(B), balls.from_floats(C)
        A, B, C = map(balls.to_floats, delayed(in_balls, delay))
    return A, B, C


def candidates(plant: Plant, kh: Floats) -> Iterator[Scaled]:
    """Yields the plant in good coordinates, the most promising first.

    It yields nothing if the plant is beyond the range of floats.
    """
    with suppress(np.linalg.LinAlgError):
        yield from _candidates(plant, kh)


def _candidates(plant: Plant, kh: Floats) -> Iterator[Scaled]:
    A, B, C = in_floats(plant)
    deadline.look(len(A))
    B, C = B * np.sqrt(kh), C * np.sqrt(kh)[:, None]
    if not are_finite(A, B, C):
        return
    if any(well_conditioned.fragile_groups(A)) and (changed := well_conditioned.steadied(plant.discrete)).changes:
        first = Scaled(changed.A, changed.B * np.sqrt(kh), changed.C * np.sqrt(kh)[:, None], changed.T)
        yield next(_gramian_balanced(_gain_balanced(first, np.zeros(len(A), int))))
    # Sampling crushes fast poles together near zero, so the modes are better taken before it.
    dynamics = A if plant.sample is None else balls.to_floats(plant.enclosure()[0])
    if not np.isfinite(dynamics).all():
        dynamics = A
    scale = balls.balancing(dynamics)
    modes, groups = _real_modes(dynamics * scale / scale[:, None])
    condition = np.linalg.cond(modes)

    def modal() -> Iterator[Scaled]:
        basis = scale[:, None] * modes
        if condition < WELL_CONDITIONED:
            T = np.linalg.inv(modes) / scale
            yield _gain_balanced(Scaled(T @ A @ basis, T @ B, C @ basis, T), groups)
        elif condition < INVERTIBLE and len(A) >= deadline.LARGE:
            yield _gain_balanced(_corrected(plant, basis, np.linalg.inv(modes) / scale, kh), groups)
        elif condition < 1e15:
            with flint.ctx.workprec(balls.PRECISIONS[1]):
                Ad, Bd, Cd = plant.discrete()
                V = balls.from_floats(basis)
                precise_T = V.inv(nonstop=True)
                a, b, c = map(balls.to_floats, (precise_T * Ad * V, precise_T * Bd, Cd * V))
            yield _gain_balanced(Scaled(a, b * np.sqrt(kh), c * np.sqrt(kh)[:, None], precise_T), groups)

    def balanced() -> Iterator[Scaled]:
        plain = Scaled(A * scale / scale[:, None], B / scale[:, None], C * scale, np.diag(1 / scale))
        yield from _gramian_balanced(_gain_balanced(plain, np.zeros(len(A), int)))

    attempts = (modal, balanced) if condition < 1e6 else (balanced, modal)
    for attempt in attempts:
        for found in attempt():
            if are_finite(found.A, found.B, found.C):
                yield found


def _corrected(plant: Plant, basis: Floats, inverse: Floats, kh: Floats) -> Scaled:
    """Returns a large plant in the coordinates T = `inverse`, which is only roughly the inverse of V = `basis`.

    T⁻¹ = V(TV)⁻¹, and TV is so near I that floats invert it. That saves an inverse in balls, and sampling again.
    """
    with flint.ctx.workprec(balls.PRECISIONS[0]):
        A, B, C = plant.discrete()
        V, T = balls.from_floats(basis), balls.from_floats(inverse)
        deadline.look(len(basis))
        a, b, c, one = map(balls.to_floats, ((T * A.mid()).mid() * V, T * B, C * V, T * V))
    back = np.linalg.inv(one)
    return Scaled(a @ back, b * np.sqrt(kh), c @ back * np.sqrt(kh)[:, None], T)


def _real_modes(A: Floats) -> tuple[Floats, np.ndarray]:
    """Returns a real basis of eigenvectors, and for each column the number of its mode."""
    poles, vectors = np.linalg.eig(A)
    columns = []
    for j, pole in enumerate(poles):
        if pole.imag >= 0:
            columns.append((j, vectors[:, j].real))
        if pole.imag > 0:
            columns.append((j, vectors[:, j].imag))
    return np.column_stack([column for _, column in columns]), np.array([j for j, _ in columns])


def _gain_balanced(plant: Scaled, groups: np.ndarray) -> Scaled:
    """Scales each group of states so that the input and the output touch it equally."""
    into, out = (np.sqrt(np.bincount(groups, (M**2).sum(axis=1))[groups]) for M in (plant.B, plant.C.T))
    # A group that is barely coupled may keep a neutral scale, which keeps T better conditioned.
    neutral = np.sqrt(into.max() / out.max()) if into.any() and out.any() else 1.0
    room = np.sqrt(np.maximum(into * out, 1e-6 * (into * out).max() or 1e-12))
    with np.errstate(divide="ignore"):
        scale = np.minimum(np.maximum(neutral, into / room), room / out)
    return _changed(plant, np.diag(1 / scale), np.diag(scale))


def _gramian_balanced(plant: Scaled) -> Iterator[Scaled]:
    """Yields the plant with its Gramians balanced, each with a floor, and then as it was.

    This needs no eigenvectors, so repeated poles do no harm.
    """
    shrunk = plant.A / (1.001 * max(1, abs(np.linalg.eigvals(plant.A)).max()))
    factors = []
    for A, B in ((shrunk, plant.B), (shrunk.T, plant.C.T)):
        start = np.hstack([B, 1e-5 * (np.linalg.norm(B) or 1) * np.eye(len(A))])
        factors.append(gramian_root(A, start, 14))
    if np.isfinite(product := factors[1].T @ factors[0]).all():
        left, values, right = np.linalg.svd(product)
        yield _changed(plant, (factors[1] @ left / np.sqrt(values)).T, factors[0] @ right.T / np.sqrt(values))
    yield plant


def gramian_root(A: Floats, B: Floats, doublings: int) -> Floats:
    """Returns a square root of the Gramian of (A, B), over a horizon that Smith's iteration doubles so many times."""
    for _ in range(doublings):
        deadline.look(len(A))
        B, A = np.linalg.qr(np.hstack([B, A @ B]).T).R.T, A @ A
    return B


def _changed(plant: Scaled, T: Floats, back: Floats) -> Scaled:
    total = T @ plant.T if isinstance(plant.T, np.ndarray) else _product(T, plant.T)
    return Scaled(T @ plant.A @ back, T @ plant.B, plant.C @ back, total)


def _product(T: Floats, precise: BallMatrix) -> BallMatrix:
    with flint.ctx.workprec(balls.PRECISIONS[1]):
        return balls.from_floats(T) * precise
