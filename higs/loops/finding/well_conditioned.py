"""A realisation that floats can run, whatever the coordinates of the exact one are.

A filter whose poles lie close together is harmless, but its companion form is not: rounding it to doubles moves the
poles across the unit circle. Each such group of states is changed, at a higher precision, to coordinates in which its
controllability Gramian is the identity. Its step is then a contraction, which rounding cannot make grow.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import flint
import numpy as np
from numpy.typing import NDArray

from higs.loops import balls
from higs.loops.balls import BallMatrix, ExactOrBalls, Floats

BallArray = NDArray[Any]  # of `flint.arb` objects, for NumPy's indexing
LARGEST = 100  # states in a group. The work is some 100 products of its size, at up to 2,048 bits.
PRECISIONS = (256, 768, 2048)
DOUBLINGS = 24  # The Gramian sums 2²⁴ steps, which is longer than any run.
SWELL = 1e4  # A group is changed if some power of its matrix magnifies rounding errors by more than this.


class Change(NamedTuple):
    """The change of coordinates x = back·w and w = into·x, for one group of states."""

    states: list[int]
    into: BallMatrix
    back: BallMatrix
    bits: int


@dataclass(frozen=True)
class Steady:
    """A realisation w⁺ = Aw + Bu, y = Cw that floats can run. w is x, but for the changes."""

    A: Floats
    B: Floats
    C: Floats
    changes: Sequence[Change]

    @property
    def T(self) -> BallMatrix:
        """The matrix with w = Tx, in balls."""
        T = balls.eye(flint.arb_mat(0, 0), len(self.A))
        for change in self.changes:
            for i, row in zip(change.states, change.into.tolist(), strict=True):
                for j, entry in zip(change.states, row, strict=True):
                    T[i, j] = entry
        return T

    def start(self, x: Sequence[Fraction]) -> Floats:
        """Returns the w of an exact x."""
        w = np.array(x, dtype=float)
        for states, into, _, bits in self.changes:
            with flint.ctx.workprec(bits):
                w[states] = balls.to_floats(into * flint.arb_mat([[balls.ball(x[j])] for j in states])).ravel()
        return w

    def states(self, rows: Floats) -> Floats:
        """Returns the x of each row of w."""
        x = rows.copy() if self.changes else rows
        for change in self.changes:
            x[:, change.states] = rows[:, change.states] @ balls.to_floats(change.back).T
        return x


def steadied(system: Callable[[], Sequence[ExactOrBalls]]) -> Steady:
    """Returns the system in floats, with its fragile groups of states changed where the precision allows.

    `system` gives the discrete-time A, B and C at the working precision.
    """
    with flint.ctx.workprec(PRECISIONS[0]):
        A, B, C = map(balls.to_floats, system())
    groups = list(fragile_groups(A))
    if groups:
        for bits in PRECISIONS:
            with flint.ctx.workprec(bits):
                if steady := _changed(system(), groups):
                    return steady
    return Steady(A, B, C, ())


def fragile_groups(A: Floats, largest: int = LARGEST) -> Iterator[list[int]]:
    """Yields the sets of states that all feed one another, and that doubles cannot follow."""
    if not np.isfinite(A).all():
        return
    reach = (A != 0) | np.eye(len(A), dtype=bool)
    for _ in range(len(A).bit_length()):
        reach = reach.astype(np.float32) @ reach.astype(np.float32) > 0
    for row in np.unique(reach & reach.T, axis=0):
        states = np.flatnonzero(row)
        if 1 < len(states) <= largest and _swells(A[np.ix_(states, states)]):
            yield states.tolist()


def _swells(A: Floats) -> bool:
    scale = balls.balancing(A)
    power = A * scale / scale[:, None]
    power = power / max(1, abs(np.linalg.eigvals(power)).max())
    for _ in range(DOUBLINGS):
        if not abs(power).max() < SWELL:
            return True
        power = power @ power
    return False


def _changed(system: Sequence[ExactOrBalls], groups: Sequence[list[int]]) -> Steady | None:
    """Changes the coordinates of each group. Returns None if the working precision is too low."""
    A, B, C = (_to_array(flint.arb_mat(M)) for M in system)
    changes = []
    for states in groups:
        others = [j for j in range(len(A)) if j not in states]
        drive = np.hstack([B[states], A[np.ix_(states, others)]])
        back, radius = _gramian_root(_from_array(A[np.ix_(states, states)]).mid(), _from_array(drive).mid())
        if back is None:
            return None
        into = back.inv(nonstop=True)
        A[states], B[states] = _to_array(into * _from_array(A[states])), _to_array(into * _from_array(B[states]))
        A[:, states], C[:, states] = (
            _to_array(_from_array(A[:, states]) * back),
            _to_array(_from_array(C[:, states]) * back),
        )
        step = A[np.ix_(states, states)]
        if not all(entry.rad() < 1e-20 for entry in step.flat) or np.linalg.norm(step.astype(float), 2) > 1.01 * radius:
            return None
        changes.append(Change(states, into.mid(), back, flint.ctx.prec))
    return Steady(A.astype(float), B.astype(float), C.astype(float), changes)


def _gramian_root(A: BallMatrix, drive: BallMatrix) -> tuple[BallMatrix | None, float]:
    """Returns L with LLᵀ = Σ (A/r)ᵏ·drive·driveᵀ·(Aᵀ/r)ᵏ, and r, which is at least 1 and just above every pole."""
    powers = [A]
    for _ in range(DOUBLINGS):
        powers.append((powers[-1] * powers[-1]).mid())
    radius = (((balls.ceiling(powers[-1]) + 1).log() + 64) / 2**DOUBLINGS).exp().mid()
    gramian = (drive * drive.transpose()).mid()
    # A trace of every state in the drive keeps the Gramian invertible, where the inputs do not reach them all.
    size = gramian.trace().mid() if gramian.trace() > 0 else 1
    gramian += balls.eye(A, A.nrows()) * size * flint.arb(2) ** -(flint.ctx.prec // 2)
    for doubling, power in enumerate(powers[:-1]):
        gramian = (gramian + power * gramian * power.transpose() / radius ** (2 * 2**doubling)).mid()
    columns = []
    for j in range(A.nrows()):  # Cholesky's factorisation
        if not gramian[j, j] > 0:
            return None, float(radius)
        root = gramian[j, j].sqrt()
        column = flint.arb_mat([[gramian[i, j] / root if i >= j else 0] for i in range(A.nrows())]).mid()
        gramian = (gramian - column * column.transpose()).mid()
        columns.append(column)
    return balls.blocks([columns]), float(radius)


def _from_array(entries: BallArray) -> BallMatrix:
    rows, columns = entries.shape
    return flint.arb_mat(rows, columns, list(entries.flat))


def _to_array(M: BallMatrix) -> BallArray:
    return np.array(M.entries(), dtype=object).reshape(M.nrows(), M.ncols())
