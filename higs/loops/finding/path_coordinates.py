"""A gain's path in floats, in balanced coordinates that do not depend on the units of any signal or state.

The coordinates end with the input w. The stored output of a `GainPath` is left out, since nothing depends on it.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import flint
import numpy as np

from higs.basics import numbers
from higs.loops import balls, step_loop
from higs.loops.balls import BallMatrix, ExactMatrix, Floats
from higs.loops.checking import closed_loop, cone_table
from higs.loops.finding import well_conditioned
from higs.loops.finding.balanced_coordinates import Scaled, gramian_root
from higs.loops.finding.float_setting import are_finite, as_floats
from higs.loops.finding.switching_conditions import float_row
from higs.loops.finding.to_fractions import Change
from higs.loops.models.gain_path import GainPath

LARGEST = 1e100  # LAPACK complains on standard output of a product that has overflowed.
DIGITS = 4  # of a bound
FLOOR = 1e-4  # the share of every state in the Gramians' roots, which keeps the coordinates invertible


class Driven(NamedTuple):
    """The loop (z⁺, y) = Fz + EΔ, in which the next input then becomes the last entry of z.

    The elements' states are Sz, and their gaps e − s are Hz + JΔ. Each is scaled so that k_h = 1.
    """

    F: Floats
    E: Floats
    S: Floats
    H: Floats
    J: Floats
    channels: list[step_loop.Channel]  # each after any that feeds it

    @property
    def least(self) -> Floats:
        """The least θ of each element, whose step Δ is θ times its gap."""
        ratios = np.array([channel.wh for channel in sorted(self.channels, key=lambda channel: channel.position)])
        return np.asarray(ratios / (1 + ratios))

    def frozen(self, theta: Floats) -> tuple[Floats, Floats]:
        """Returns the maps from (z, δ) to (z⁺, y) and to the gaps, where Δ = θ·gap + δ."""
        gaps = np.linalg.solve(np.eye(len(theta)) - self.J * theta, np.hstack([self.H, self.J]))
        return np.hstack([self.F, self.E]) + self.E * theta @ gaps, np.asarray(gaps)


class Letter(NamedTuple):
    """One cone Rz ≥ 0 of the switching rule, and the map to (z⁺, y) on it."""

    step: Floats
    R: Floats


class FloatPath:
    """A path as a `Driven` loop. Its output has the user's unit, and its input is the user's times `unit`."""

    def __init__(self, path: GainPath) -> None:
        self.path, self.size = path, closed_loop.dimension(path.plant, path.controller) - 1
        steady = well_conditioned.steadied(self._linear_part)
        scaled, ports = Scaled(steady.A, steady.B, steady.C, steady.T), [path.input_position, path.output_position]
        order = np.eye(self.size + 1)[[*(j for j in range(self.size + 1) if j not in ports), *ports]]
        self._place(Change(scaled, path.controller, order))
        balancing = _balancing(self.loop)
        self._place(Change(scaled, path.controller, balancing @ order))
        with flint.ctx.workprec(balls.PRECISIONS[1]):
            self.unit = float(self.change.T[self.size - 1, path.input_position])

    def _linear_part(self) -> list[BallMatrix]:
        A, B, C, _ = self.path.plant.with_feedthrough()
        fed = [[balls.ball(Fraction(j == self.path.input_position))] for j in range(A.nrows())]
        return [A, balls.blocks([[B, flint.arb_mat(fed)]]), C]

    def _place(self, change: Change) -> None:
        path, controller = self.path, self.path.controller
        with flint.ctx.workprec(balls.PRECISIONS[1]):
            stacked, s, e, D = closed_loop.in_balls(path.plant, controller)
            K = closed_loop.diagonal(controller.kh)
            F, E = balls.to_floats(change.T * stacked.F.matrix * change.inverse), change.T * stacked.E.matrix
            S, H = (balls.to_floats(rows.matrix * change.inverse)[:, :-1] for rows in (s, K @ e - s))
            J = balls.to_floats((K @ D).matrix)
        self.change, self.scales = change, 1 / abs(S).max(axis=1)  # by which each element's signals are multiplied
        by = self.scales[:, None]
        ratios = as_floats(tuple(w / k for w, k in zip(controller.wh, controller.kh, strict=True)))
        channels = [c._replace(kh=1.0, wh=float(ratios[c.position])) for c in step_loop.channels_of(path.diagram)]
        self.loop = Driven(F[:, :-1], balls.to_floats(E) / by.T, by * S, by * H, by * J / by.T, channels)
        if not (are_finite(*self.loop[:-1]) and np.isfinite(change.loss)):
            raise np.linalg.LinAlgError("The path is beyond the range of floats.")

    def letters(self) -> dict[str, Letter]:
        """Returns the cones of the switching rule."""
        T, inverse = self.change.T, self.change.inverse
        with flint.ctx.workprec(balls.PRECISIONS[1]):
            return {
                a: Letter(
                    balls.to_floats(T * piece.step.matrix * inverse)[:, :-1],
                    np.vstack([float_row(row.matrix * inverse) for row in piece.rows])[:, :-1],
                )
                for a, piece in cone_table.table(self.path.plant, self.path.controller).items()
            }

    def form(self, X: Floats, error: float = 0) -> ExactMatrix:
        """Returns the form over the path's own state, with fewer digits if it may change by `error`."""
        padded = np.pad(X, (0, 1))
        return self.change.short_form(padded, error) if error else self.change.form(padded)

    def figures(self, supplied: float, direct: float) -> tuple[Fraction, Fraction]:
        """Returns a claim's `bound` and `direct` in the user's units, from the two parts of the gain's square."""
        square = Fraction(self.unit) ** 2
        set_aside = Fraction(numbers.decimal(Fraction(direct) * square, 2 * DIGITS, "ROUND_UP"))
        bound = math.sqrt(supplied + set_aside / square) * (1 + 1e-12) * self.unit
        return Fraction(numbers.decimal(Fraction(bound), DIGITS, "ROUND_UP")), set_aside


def _balancing(loop: Driven) -> Floats:
    """Returns the change of (z, y) that balances the loop with each element frozen as a filter.

    It leaves y alone, and scales the states and w so that their effect on y is near 1.
    """
    step, gaps = loop.frozen(loop.least)
    n, p = loop.F.shape[1] - 1, len(gaps)
    A, inputs = step[:n, :n], [step[:n, [j]] for j in range(n, n + p + 1)]
    outputs = [step[-1:, :n], *(np.vstack([gap[:n] + s[:n], s[:n]]) for gap, s in zip(gaps, loop.S, strict=True))]
    A = A / max(1, 1.002 * abs(np.linalg.eigvals(A)).max())
    reached, seen = [gramian_root(A, B, 16) for B in inputs], [gramian_root(A.T, C.T, 16) for C in outputs]
    if not all(abs(root).max() < LARGEST for root in (*reached, *seen)):
        raise np.linalg.LinAlgError("The path is beyond the range of floats.")
    couplings = np.array([[np.linalg.norm(out.T @ into, 2) for into in reached] for out in seen])
    by_output, by_input = _equalising(couplings)
    roots = [np.hstack(list(map(np.multiply, *pair))) for pair in ((reached, by_input), (seen, by_output))]
    into, out = (np.linalg.norm(root, axis=1) for root in roots)
    scale = np.select([into * out > 0, out > 0, into > 0], [np.sqrt(out / into), out, 1 / into], 1)
    roots = [roots[0] * scale[:, None], roots[1] / scale[:, None]]
    roots = [np.hstack([root, FLOOR * (np.linalg.norm(root) or 1) * np.eye(n)]) for root in roots]
    left, values, _ = np.linalg.svd(roots[1].T @ roots[0])
    T = (roots[1] @ left[:, :n] / (values[:n] * values[0]) ** 0.25).T * scale
    unit = couplings[0, 0] + abs(step[-1, n]) or 1.0
    effects = np.linalg.norm(np.linalg.solve(T.T, seen[0]), 2)
    change = np.diag([*np.ones(n), unit, 1])
    change[:n, :n] = T * (effects if couplings[0, 0] else unit)
    return change


def _equalising(couplings: Floats) -> tuple[Floats, Floats]:
    """Returns weights for the rows and the columns that give each about the sum 1, by Sinkhorn's iteration."""
    rows, columns = np.ones(len(couplings)), np.ones(len(couplings))
    for _ in range(30):
        columns = 1 / np.where((sums := rows @ couplings) > 0, sums, 1)
        rows = 1 / np.where((sums := couplings @ columns) > 0, sums, 1)
    return rows, columns
