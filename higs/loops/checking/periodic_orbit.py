"""Checks that the loop has a run which returns to a larger multiple of its start, as `periodic-growth-rule` asks.

Each mode is linear, so a word of modes has a matrix. An eigenvector of it is enclosed, and the law of `higs.model` is
then run on the enclosure, to see that it takes the modes of the word.

Every mode must be certain. So an orbit on the edge between two modes is refused, unless it is there by an exact zero or
the balls are exact. So is one whose own eigenvalue is repeated.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from graphlib import TopologicalSorter

import flint

from higs.loops import balls, deadline
from higs.loops.balls import BallMatrix, ball
from higs.loops.checking.closed_loop import column, dimension, elements, linear_part
from higs.loops.models.certificate import PeriodicGrowth
from higs.loops.models.controller import Controller
from higs.loops.models.diagram import Element
from higs.loops.models.plant import Plant
from higs.model import ELEMENTS

NEAR = Fraction(1, 10**6)  # The start is this close to the orbit in every entry, as a share of its largest.
MOST_WORK = 2**27  # states³, times the products and solutions that the check takes
REFINEMENTS = 7  # by Newton's method, each of which doubles the digits


def proves_growth(
    plant: Plant, controller: Controller, claim: PeriodicGrowth, precisions: tuple[int, ...] = balls.PRECISIONS
) -> bool:
    """Says whether an orbit near the start takes the word's modes and grows at the rate, at one of the precisions."""
    if not (claim.rate >= 1 and claim.word and len(claim.start) == dimension(plant, controller) and any(claim.start)):
        return False
    if len(claim.start) ** 3 * (len(claim.word) + REFINEMENTS) > MOST_WORK:
        return False
    channels = elements(plant, controller)
    for modes in claim.word:
        if len(modes) != len(channels) or not all(m in _linear_modes(c) for m, c in zip(modes, channels, strict=True)):
            return False
    for bits in precisions:
        with flint.ctx.workprec(bits):
            if _has_orbit(_Stepper(linear_part(plant, controller), channels), claim):
                return True
    return False


class _Stepper:
    """Steps the loop in given modes, from each column of a matrix of states."""

    def __init__(self, matrices: Sequence[BallMatrix], channels: Sequence[Element]) -> None:
        A, B, C, D = matrices
        self.n, self.channels = A.nrows(), channels
        self.plant, self.inputs = balls.blocks([[A, B]]), balls.blocks([[C, D]])
        feeding = {j: [i for i, gain in enumerate(row) if not gain.is_zero()] for j, row in enumerate(D.tolist())}
        self.order = list(TopologicalSorter(feeding).static_order())

    def step(self, Z: BallMatrix, modes: Sequence[str]) -> tuple[BallMatrix, BallMatrix]:
        """Returns the next states, and the inputs that the elements had."""
        deadline.look(self.n)
        Z = flint.arb_mat(Z)
        for j in self.order:  # Each s is replaced by s⁺ before another element reads it.
            (on_state, on_input), e = map(ball, _linear_modes(self.channels[j])[modes[j]]), self.inputs * Z
            for k in range(Z.ncols()):
                Z[self.n + j, k] = on_state * Z[self.n + j, k] + on_input * e[j, k]
        return flint.arb_mat((self.plant * Z).tolist() + Z.tolist()[self.n :]), self.inputs * Z


def _linear_modes(channel: Element) -> dict[str, tuple[Fraction, Fraction]]:
    """Returns the factors of s and of e in each mode's next state, which is linear by the claim `linear-modes`."""
    on_state, on_input = (ELEMENTS[channel.name](s, e, channel.kh, channel.wh) for s, e in ((1, 0), (0, 1)))
    return {a.name: (Fraction(a.next_state), Fraction(b.next_state)) for a, b in zip(on_state, on_input, strict=True)}


def _has_orbit(loop: _Stepper, claim: PeriodicGrowth) -> bool:
    """Tests the claim at the working precision.

    The zeros of the start are taken as exact, so that an element which rests on the edge of a mode is seen to.
    """
    size, largest = len(claim.start), max(map(abs, claim.start))
    support = [j for j, entry in enumerate(claim.start) if entry]
    placing = M = balls.part(balls.eye(loop.plant, size), range(size), support)
    for modes in claim.word:
        M, _ = loop.step(M, modes)
    if not all(entry.is_zero() for j, row in enumerate(M.tolist()) if j not in support for entry in row):
        return False
    guess = [claim.start[j] / largest for j in support]
    found = _eigenpair(placing.transpose() * M, column(guess).matrix.mid(), guess.index(max(guess, key=abs)))
    if found is None:
        return False
    factor, vector = found
    is_near = all(abs(gap) < ball(NEAR) for gap in (vector - column(guess).matrix).entries())
    is_fast = abs(factor) > ball(claim.rate) ** len(claim.word)
    return is_near and is_fast and all(_follows(loop, placing * vector, claim.word))


def _follows(loop: _Stepper, z: BallMatrix, word: Sequence[Sequence[str]]) -> Iterator[bool]:
    """Yields, along the run from z, whether each state is certainly not zero, and whether each mode is the law's."""
    for modes in word:
        yield any(entry != 0 for entry in z.entries())
        after, inputs = loop.step(z, modes)
        for j, channel in enumerate(loop.channels):
            yield _active_mode(channel, z[loop.n + j, 0], inputs[j, 0]) == modes[j]
        z = after


def _eigenpair(M: BallMatrix, z: BallMatrix, pivot: int) -> tuple[flint.arb, BallMatrix] | None:
    """Encloses a real eigenvalue of each matrix in M, and an eigenvector that equals z at the pivot.

    Let y hold the change of the eigenvalue at the pivot, and elsewhere the change d of the vector. The pair is exact if
    y = G⁻¹(y_pivot·d − residual), where G is the Jacobian. If that maps a box into itself, Brouwer's theorem gives a y.
    G is invertible where this eigenvalue is simple, whatever the others are.
    """
    size, factor = M.nrows(), (M * z)[pivot, 0].mid()
    others = balls.diagonal(M, [int(j != pivot) for j in range(size)])

    def change(y: BallMatrix) -> BallMatrix:
        deadline.look(size)
        G = M - balls.eye(M, size) * factor
        for j in range(size):
            G[j, pivot] = -z[j, 0]
        return G.solve(others * y * y[pivot, 0] - (M * z - z * factor), nonstop=True)

    zero = balls.zeros(M, size, 1)
    for _ in range(REFINEMENTS):
        y = change(zero)
        factor, z = (factor + y[pivot, 0]).mid(), (z + others * y).mid()
    radius = 4 * balls.ceiling(change(zero)) + flint.arb(2) ** -flint.ctx.prec
    box = flint.arb(0, radius.upper())
    y = change(flint.arb_mat([[box]] * size))
    if not (box.is_finite() and all(map(box.contains, y.entries()))):
        return None
    return factor + y[pivot, 0], z + others * y


def _active_mode(channel: Element, s: flint.arb, e: flint.arb) -> str | None:
    """Returns the mode that the law takes throughout the balls, or None if that is not certain."""
    law = ELEMENTS[channel.name]
    if s.is_zero() and e != 0:  # Only e's being nonzero matters here, and fractions settle the tie at ω_h = k_h.
        modes = law(0, 1, channel.kh, channel.wh)
    else:
        modes = law(*map(_Number, (s, e, ball(channel.kh), ball(channel.wh))))
    for mode in modes[:-1]:
        if mode.when is not False:
            return mode.name if mode.when else None
    return modes[-1].name


@dataclass(frozen=True)
class _Number:
    """A ball with the operators of the law. A comparison gives None unless it is certainly true or certainly false."""

    value: flint.arb

    def __add__(self, other: "_Number") -> "_Number":
        return _Number(self.value + other.value)

    def __mul__(self, other: "_Number") -> "_Number":
        return _Number(self.value * other.value)

    def __rmul__(self, other: int) -> "_Number":
        return _Number(other * self.value)

    def __ge__(self, other: "_Number") -> bool | None:
        return _decided(self.value >= other.value, self.value < other.value)

    def __lt__(self, other: int) -> bool | None:
        return _decided(self.value < other, self.value >= other)


def _decided(is_true: bool, is_false: bool) -> bool | None:
    return is_true if is_true or is_false else None
