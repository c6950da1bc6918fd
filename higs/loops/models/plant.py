"""The four forms of plant model, and what each means as x⁺ = Ax + Bu, y = Cx."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

import flint

from higs.loops import balls, deadline, rational_limits
from higs.loops.balls import Matrix

Form = Literal["state space", "second order", "modal", "transfer function", "diagram"]
Realisation = tuple[Matrix, Matrix, Matrix]
MAX_STATES, MAX_CHANNELS = 1200, 32
SHORTEST = Fraction(1, 10**100)  # sample period. The longest is its reciprocal.
EXACT_WORK = 400_000  # states² × bits, beyond which exact elimination takes more than a few seconds
GUARD = 96  # further bits for a model on its way to be sampled, which magnifies its errors


@dataclass(frozen=True, eq=False)
class Plant:
    """A model with its time base. `matrices` holds the user's numbers exactly, under the file format's names."""

    form: Form
    matrices: Mapping[str, Matrix]
    sample: Fraction | None  # the period of the zero-order hold; None for a discrete-time model
    dt: Fraction | None = None  # the period of a discrete-time model, where it is known
    # What an exact reduction started from, where its result is too long for a file. A certificate holds these.
    unreduced: Mapping[str, Matrix] = field(default_factory=dict)
    _sampled: dict[int, Realisation] = field(default_factory=dict, init=False, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle leaves out what can be computed again, which may be far larger than the model."""
        return {f.name: getattr(self, f.name) for f in fields(self)} | {"_sampled": {}}

    @property
    def states(self) -> int:
        first = {"state space": "A", "second order": "M", "modal": "modes", "transfer function": "den"}[self.form]
        rows = int(self.matrices[first].nrows())
        return {"A": rows, "den": rows - 1}.get(first, 2 * rows)

    @property
    def channels(self) -> int:
        return int(self.matrices["B"].ncols()) if "B" in self.matrices else 1

    @property
    def period(self) -> Fraction | None:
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

    def realisation(self, lift: Callable[[Matrix], Matrix] = lambda M: M) -> Realisation:
        """(A, B, C) before sampling: in rationals, or in whatever `lift` turns rational matrices into.

        A modal model is irrational only through 2π, so this gives it with time counted in units of 1/2π s.
        """
        m = self.matrices
        if self.form == "state space":
            return lift(m["A"]), lift(m["B"]), lift(m["C"])
        if self.form == "second order":  # The state is (q, q̇).
            M, K, D, B, C = (lift(m[name]) for name in "MKDBC")
            n, zero = M.nrows(), balls.zeros(M, M.nrows(), M.nrows())
            lower = M.solve(balls.blocks([[-K, -D, B]]))
            A = balls.blocks([[balls.blocks([[zero, balls.eye(M, n)]])], [balls.part(lower, range(n), range(2 * n))]])
            return (
                A,
                balls.blocks([[B * 0], [balls.part(lower, range(n), range(2 * n, lower.ncols()))]]),
                balls.blocks([[C, C * 0]]),
            )
        n = self.states
        A, B, C = flint.fmpq_mat(n, n), flint.fmpq_mat(n, 1), flint.fmpq_mat(1, n)
        if self.form == "modal":  # The state is (q₁, q̇₁, q₂, q̇₂, …), and the output is the sum of the qᵢ.
            for j, (frequency, damping, gain) in zip(range(0, n, 2), m["modes"].tolist(), strict=True):
                A[j, j + 1], A[j + 1, j], A[j + 1, j + 1] = 1, -(frequency**2), -2 * damping * frequency
                B[j + 1, 0], C[0, j] = gain, 1
        else:  # The controller canonical form, with its states scaled by powers of a typical frequency.
            den, num = ((M / m["den"][0, 0]).entries() for M in (m["den"], m["num"]))
            order, last = max((j, c) for j, c in enumerate(den) if c)
            w = flint.fmpq(2) ** ((last.p.bit_length() - last.q.bit_length()) // order if order and self.sample else 0)
            for j in range(n):
                A[0, j], C[0, j] = -den[j + 1] / w**j, ([0] * n + num)[j - n] / w ** (j + 1)
                if j:
                    A[j, j - 1] = w
            B[0, 0] = w
        return lift(A), lift(B), lift(C)

    def enclosure(self) -> Realisation:
        """(A, B, C) before sampling, as balls at the working precision, and with time in seconds."""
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

    def discrete(self) -> Realisation:
        """Balls, at the working precision, that contain the exact discrete-time (A, B, C)."""
        if flint.ctx.prec not in self._sampled:
            self._sampled[flint.ctx.prec] = self.enclosure() if self.sample is None else self._held(self.sample)
        return self._sampled[flint.ctx.prec]

    def _held(self, period: Fraction) -> Realisation:
        n, p = self.states, self.channels
        deadline.look(n)
        with flint.ctx.workprec(flint.ctx.prec + GUARD):
            A, B, C = self.enclosure()
            generator = balls.blocks([[A, B], [balls.zeros(A, p, n), balls.zeros(A, p, p)]]) * balls.ball(period)
        held = balls.exponential(generator)
        return balls.part(held, range(n), range(n)), balls.part(held, range(n), range(n, n + p)), C

    @cached_property
    def dc_gain(self) -> Matrix | None:
        """G(1): rational where that is affordable, and else in balls. None unless 1 is shown to be no pole."""
        m = self.matrices
        with flint.ctx.workprec(balls.PRECISIONS[1]):
            if self.form == "modal":
                modes = m["modes"].tolist()
                if any(
                    not f or (not damping and (f * balls.rational(self.sample or 0)).q == 1) for f, damping, _ in modes
                ):
                    return None
                total = sum(gain / f**2 for f, _, gain in modes)
                return flint.arb_mat([[total / (2 * flint.arb.pi()) ** 2]]) if total else flint.fmpq_mat(1, 1)
            # Otherwise the poles are algebraic and π is not, so sampling puts a pole at 1 only from one at 0.
            if self.form == "second order":
                stiffness, B, C = m["K"], m["B"], m["C"]
            else:
                A, B, C = self.realisation()
                stiffness = balls.eye(A, self.states) - A if self.sample is None else -A
            lift: Callable[[Matrix], Matrix] = (lambda M: M) if self.is_small else flint.arb_mat
            try:
                return lift(C) * lift(stiffness).solve(lift(B))
            except ZeroDivisionError:
                return None


def affordable(size: int, matrices: Iterable[Matrix]) -> bool:
    """Whether exact elimination is, where `size` is the square of the number of states."""
    bits = EXACT_WORK // max(size, 1) - 8
    return bits > 0 and all(rational_limits.fits(M, bits) for M in matrices)


def delayed(plant: Realisation, delay: int) -> Realisation:
    """The plant behind a delay of whole samples. The inputs on their way follow its states, newest first."""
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
