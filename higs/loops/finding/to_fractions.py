"""Turns what was found in floats, in convenient coordinates, into exact numbers in the user's."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

import flint
import numpy as np

from higs.basics import numbers
from higs.loops import balls, deadline
from higs.loops.balls import BallMatrix, ExactMatrix, Floats
from higs.loops.finding.balanced_coordinates import INVERTIBLE, Scaled
from higs.loops.finding.float_setting import as_floats
from higs.loops.models.controller import Controller


class Change:
    """The coordinates w = Tz of the closed loop. T and its inverse are balls, since T may be far from orthogonal."""

    def __init__(self, scaled: Scaled, controller: Controller, then: Floats | None = None) -> None:
        signals = np.tile(1 / np.sqrt(as_floats(controller.kh)), controller.delay + 1)
        plant = balls.from_floats(scaled.T) if isinstance(scaled.T, np.ndarray) else scaled.T
        corner = balls.zeros(plant, plant.nrows(), len(signals))
        with flint.ctx.workprec(balls.PRECISIONS[1]):
            T = balls.blocks([[plant, corner], [corner.transpose(), balls.from_floats(np.diag(signals))]])
            self.T = (T if then is None else balls.from_floats(then) * T).mid()
        rough = balls.to_floats(self.T)
        self.back = self._rough_inverse(rough)
        self.loss = _loss(rough, self.back)
        # A form has too few digits to gain from the highest precision, which is dear for a large one.
        self.precisions = balls.PRECISIONS if len(rough) < deadline.LARGE else balls.PRECISIONS[:2]

    @cached_property
    def inverse(self) -> BallMatrix:
        """T⁻¹, in balls."""
        with flint.ctx.workprec(balls.PRECISIONS[1]):
            return self.T.inv(nonstop=True)

    def _rough_inverse(self, rough: Floats) -> Floats:
        with suppress(np.linalg.LinAlgError):
            if len(rough) >= deadline.LARGE and _loss(rough, back := np.linalg.inv(rough).astype(float)) < INVERTIBLE:
                return back
        return balls.to_floats(self.inverse)

    def form(self, X: Floats) -> ExactMatrix:
        """Returns TᵀXT, with enough digits that it is as accurate as X."""
        return self._form(X, 53 + int(2 * np.log2(self.loss)))

    def short_form(self, X: Floats, error: float) -> ExactMatrix:
        """Returns TᵀYT with few digits, for some Y that is within `error` of X."""
        for bits in range(16, 53 + int(2 * np.log2(self.loss)), 6):
            short = self._form(X, bits)
            with flint.ctx.workprec(balls.PRECISIONS[1]):
                Y = balls.to_floats(self.inverse.transpose() * flint.arb_mat(short) * self.inverse)
            if np.linalg.norm(Y - X) < error:
                return short
        return self.form(X)

    def _form(self, X: Floats, bits: int) -> ExactMatrix:
        deadline.look(len(X))
        with flint.ctx.workprec(bits + 8):
            T = (self.T * 1).mid()
            half = (T.transpose() * balls.from_floats(X / 2)).mid() * T
        with flint.ctx.workprec(bits):
            return midpoints(half + half.transpose())

    def states(self, w: Floats) -> Iterator[tuple[Fraction, ...]]:
        """Yields T⁻¹w with its largest entry ±1: first with few digits, for a person to read, and then with more.

        An entry that only rounding keeps from zero, as that of a clamped element, is zero at first.
        """
        with flint.ctx.workprec(balls.PRECISIONS[1]):
            z = midpoints(self.inverse * balls.from_floats(w[:, None])).entries()
        entries = [balls.fraction(entry) for entry in z]
        largest = max(map(abs, entries))
        noise = 1e-13 * np.linalg.norm(self.back, axis=1) * np.linalg.norm(w)
        cleaned = [entry * int(abs(entry) > least) for entry, least in zip(entries, noise.tolist(), strict=True)]
        for digits in (3, 6, 12) if any(cleaned) and cleaned != entries else ():
            yield tuple(Fraction(numbers.decimal(entry / max(map(abs, cleaned)), digits)) for entry in cleaned)
        for digits in (3, 6, 12, 24, 60):
            yield tuple(Fraction(numbers.decimal(entry / largest, digits)) for entry in entries)

    def seen(self, z: tuple[Fraction, ...]) -> Floats:
        """Returns Tz, the state z in the search's coordinates."""
        with flint.ctx.workprec(balls.PRECISIONS[1]):
            return balls.to_floats(self.T * flint.arb_mat([[balls.ball(entry)] for entry in z])).ravel()


def _loss(T: Floats, back: Floats) -> float:
    """Returns the factor by which T magnifies a rounding error."""
    return float(np.linalg.norm(abs(T) @ abs(back), np.inf))


def rounded(value: float, direction: Callable[[Fraction], int]) -> Fraction:
    """Rounds a positive value to three significant digits, by `math.floor` or `math.ceil`."""
    unit = Fraction(10) ** (math.floor(math.log10(value)) - 2)
    return direction(Fraction(value) / unit) * unit


def midpoints(M: BallMatrix) -> ExactMatrix:
    """Returns the midpoints of the balls, exactly."""
    entries: list[flint.fmpq | flint.fmpz] = []
    for entry in M.mid().entries():
        digits, power = entry.man_exp()
        entries.append(flint.fmpq(digits, 1 << -int(power)) if power < 0 else digits << power)
    return flint.fmpq_mat(M.nrows(), M.ncols(), entries)
