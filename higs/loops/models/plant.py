"""The four forms of plant model, and what each means as x⁺ = Ax + Bu, y = Cx."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, overload

import flint

from higs.loops import balls, deadline, rational_limits
from higs.loops.balls import BallMatrix, ExactMatrix, ExactOrBalls, Kind, OneKind

Form = Literal["state space", "second order", "modal", "transfer function", "diagram"]
Realisation = tuple[ExactMatrix, ExactMatrix, ExactMatrix]  # A, B and C
Enclosure = tuple[BallMatrix, BallMatrix, BallMatrix]  # balls around them
MAX_STATES, MAX_CHANNELS = 1200, 32
SHORTEST = Fraction(1, 10**100)  # sample period. The longest is its reciprocal.
EXACT_WORK = 400_000  # states² × bits, beyond which exact elimination takes more than a few seconds
GUARD = 96  # further bits for a model on its way to be sampled, which magnifies its errors


@dataclass(frozen=True, eq=False)
class Plant:
    """A model with its time base. `matrices` holds the user's numbers exactly, under the file format's names."""

    form: Form
    matrices: Mapping[str, ExactMatrix]
    sample: Fraction | None  # the period of the zero-order hold; None for a discrete-time model
    dt: Fraction | None = None  # the period of a discrete-time model, where it is known
    # What an exact reduction started from, where its result is too long for a file. A certificate holds these.
    unreduced: Mapping[str, ExactMatrix] = field(default_factory=dict)
    _sampled: dict[int, Enclosure] = field(default_factory=dict, init=False, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        """Returns the state to pickle, without what can be computed again, which may be far larger than the model."""
        return {f.name: getattr(self, f.name) for f in fields(self)} | {"_sampled": {}}

    @property
    def states(self) -> int:
        """The number of states."""
        if self.form == "state space":
            return self.matrices["A"].nrows()
        if self.form == "transfer function":
            return self.matrices["den"].nrows() - 1
        return 2 * self.matrices["modes" if self.form == "modal" else "M"].nrows()

    @property
    def channels(self) -> int:
        """The number of inputs."""
        return self.matrices["B"].ncols() if "B" in self.matrices else 1

    @property
    def period(self) -> Fraction | None:
        """The time between samples, in seconds, if it is known."""
        return self.sample or self.dt

    @cached_property
    def is_small(self) -> bool:
        """Whether exact elimination on the model's own matrices is affordable."""
        # A polynomial's coefficients are already as long as a determinant.
        size = 10 * self.states if self.form == "transfer function" else self.states**2
        return affordable(size, self.matrices.values())

    @cached_property
    def exact(self) -> Realisation | None:
        """The rational realisation, if exact elimination on it is affordable. Inverting M lengthens its entries."""
        realisation = self.realisation() if self.is_small else None
        too_long = realisation and self.form == "second order" and not affordable(self.states**2, realisation)
        return None if too_long else realisation

    @overload
    def realisation(self) -> Realisation: ...

    @overload
    def realisation(self, lift: Callable[[ExactMatrix], Kind]) -> tuple[Kind, Kind, Kind]: ...

    def realisation(self, lift: Callable[[ExactMatrix], Any] = lambda M: M) -> tuple[Any, Any, Any]:
        """Returns (A, B, C) before sampling: in rationals, or in whatever `lift` turns rational matrices into.

        A modal model is irrational only through 2π, so this gives it with time counted in units of 1/2π s.
        """
        m = self.matrices
        if self.form == "state space":
            return lift(m["A"]), lift(m["B"]), lift(m["C"])
        if self.form == "second order":
            return _from_second_order(*(lift(m[name]) for name in "MKDBC"))
        A, B, C = self._from_modes() if self.form == "modal" else self._from_polynomials()
        return lift(A), lift(B), lift(C)

    def _from_modes(self) -> Realisation:
        """Returns (A, B, C) for the state (q₁, q̇₁, q₂, q̇₂, …). The output is the sum of the qᵢ."""
        n = self.states
        A, B, C = flint.fmpq_mat(n, n), flint.fmpq_mat(n, 1), flint.fmpq_mat(1, n)
        for j, (frequency, damping, gain) in zip(range(0, n, 2), self.matrices["modes"].tolist(), strict=True):
            A[j, j + 1], A[j + 1, j], A[j + 1, j + 1] = 1, -(frequency**2), -2 * damping * frequency
            B[j + 1, 0], C[0, j] = gain, 1
        return A, B, C

    def _from_polynomials(self) -> Realisation:
        """Returns the controller canonical form, with its states scaled by powers of a typical frequency w.

        For a monic den, state j from 1 is wʲ·sⁿ⁻ʲ·u/den(s). In discrete time w is 1. Otherwise it is a power of two
        near the geometric mean of the nonzero poles.
        """
        m, n = self.matrices, self.states
        A, B, C = flint.fmpq_mat(n, n), flint.fmpq_mat(n, 1), flint.fmpq_mat(1, n)
        den, num = ((M / m["den"][0, 0]).entries() for M in (m["den"], m["num"]))
        order, last = max((j, c) for j, c in enumerate(den) if c)
        w = flint.fmpq(2) ** ((last.p.bit_length() - last.q.bit_length()) // order if order and self.sample else 0)
        padded = [flint.fmpq()] * n + num
        for j in range(n):
            A[0, j] = -den[j + 1] / w**j
            C[0, j] = padded[j - n] / w ** (j + 1)
            if j:
                A[j, j - 1] = w
        B[0, 0] = w
        return A, B, C

    def enclosure(self) -> Enclosure:
        """Returns (A, B, C) before sampling, as balls at the working precision, and with time in seconds."""
        try:
            A, B, C = self.realisation(flint.arb_mat)
        except ZeroDivisionError:  # M is invertible, but too nearly singular for this precision.
            with flint.ctx.workprec(4 * flint.ctx.prec):
                return self.enclosure()
        if self.form == "modal":
            turn = 2 * flint.arb.pi()
            for j in range(0, self.states, 2):
                A[j + 1, j], A[j + 1, j + 1] = A[j + 1, j] * turn**2, A[j + 1, j + 1] * turn
        return A, B, C

    def discrete(self) -> Enclosure:
        """Returns balls, at the working precision, that contain the exact discrete-time (A, B, C)."""
        if flint.ctx.prec not in self._sampled:
            self._sampled[flint.ctx.prec] = self.enclosure() if self.sample is None else self._held(self.sample)
        return self._sampled[flint.ctx.prec]

    def _held(self, period: Fraction) -> Enclosure:
        """Samples the plant with a zero-order hold."""
        deadline.look(self.states)
        with flint.ctx.workprec(flint.ctx.prec + GUARD):
            A, B, C = self.enclosure()
        return *zero_order_hold(A, B, period), C

    @cached_property
    def dc_gain(self) -> ExactOrBalls | None:
        """G(1): rational where that is affordable, and else in balls. None unless 1 is shown to be no pole."""
        m = self.matrices
        with flint.ctx.workprec(balls.PRECISIONS[1]):
            if self.form == "modal":
                modes = m["modes"].tolist()
                for f, damping, _ in modes:
                    if not f or (not damping and (f * balls.rational(self.sample or 0)).q == 1):
                        return None  # The mode is free, or is undamped and turns a whole number of times a sample.
                total = sum(gain / f**2 for f, _, gain in modes)
                return flint.arb_mat([[total / (2 * flint.arb.pi()) ** 2]]) if total else flint.fmpq_mat(1, 1)
            # Otherwise the poles are algebraic and π is not, so sampling puts a pole at 1 only from one at 0.
            if self.form == "second order":
                stiffness, B, C = m["K"], m["B"], m["C"]
            else:
                A, B, C = self.realisation()
                stiffness = balls.eye(A, self.states) - A if self.sample is None else -A
            try:
                if self.is_small:
                    return C * stiffness.solve(B)
                return flint.arb_mat(C) * flint.arb_mat(stiffness).solve(flint.arb_mat(B))
            except ZeroDivisionError:
                return None


def zero_order_hold(A: BallMatrix, B: BallMatrix, seconds: Fraction) -> tuple[BallMatrix, BallMatrix]:
    """Returns the A and B of one step of ẋ = Ax + Bu, with the input held for so many seconds."""
    n, p = B.nrows(), B.ncols()
    with flint.ctx.workprec(flint.ctx.prec + GUARD):
        generator = balls.blocks([[A, B], [balls.zeros(A, p, n + p)]]) * balls.ball(seconds)
    flow = balls.exponential(generator)
    return balls.part(flow, range(n), range(n)), balls.part(flow, range(n), range(n, n + p))


def _from_second_order(M: OneKind, K: OneKind, D: OneKind, B: OneKind, C: OneKind) -> tuple[OneKind, OneKind, OneKind]:
    """Returns (A, B, C) of Mq̈ + Dq̇ + Kq = Bu, y = Cq, for the state (q, q̇)."""
    n = M.nrows()
    solved = M.solve(balls.blocks([[-K, -D, B]]))
    velocity = balls.blocks([[balls.zeros(M, n, n), balls.eye(M, n)]])
    acceleration = balls.part(solved, range(n), range(2 * n))
    forcing = balls.part(solved, range(n), range(2 * n, solved.ncols()))
    return balls.blocks([[velocity], [acceleration]]), balls.blocks([[B * 0], [forcing]]), balls.blocks([[C, C * 0]])


def affordable(size: int, matrices: Iterable[ExactMatrix]) -> bool:
    """Says whether exact elimination on the matrices is quick enough. `size` is the square of the number of states."""
    bits = EXACT_WORK // max(size, 1) - 8
    return bits > 0 and all(rational_limits.fits(M, bits) for M in matrices)


def delayed(plant: Enclosure, delay: int) -> Enclosure:
    """Returns the plant behind a delay of whole samples. The inputs on their way follow its states, newest first."""
    A, B, C = plant
    if not delay:
        return plant
    n, p = B.nrows(), B.ncols()
    waiting = p * delay
    shift, last, first = balls.zeros(A, waiting, waiting), balls.zeros(A, p, waiting), balls.zeros(A, waiting, p)
    for j in range(waiting - p):
        shift[j + p, j] = 1
    for j in range(p):
        first[j, j] = last[j, waiting - p + j] = 1
    return (
        balls.blocks([[A, B * last], [balls.zeros(A, waiting, n), shift]]),
        balls.blocks([[B * 0], [first]]),
        balls.blocks([[C, balls.zeros(A, p, waiting)]]),
    )
