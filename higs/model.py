"""The HIGS law, the loop step and W, each written once.

The functions use only arithmetic operators, so the same code runs on the kernel's terms, on SymPy
symbols, on exact rationals and on NumPy arrays. The proofs are therefore about the code that simulates.
The paper's x̃ is `s` here, and vectors are columns.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

Value = Any  # a term, a SymPy expression, a number or an array


class Mode(NamedTuple):
    """One branch of a switching law. The first mode whose condition holds is active.

    Args:
        name: What reports call it.
        next_state: The new state in this mode.
        when: Its condition, which the last mode leaves out.
    """

    name: str
    next_state: Value
    when: Value = None


Element = Callable[[Value, Value, Value, Value], Sequence[Mode]]


def higs(s: Value, e: Value, kh: Value, wh: Value) -> Sequence[Mode]:
    """Returns the modes of the discrete-time HIGS, (5). Its switching condition is (6) multiplied by k_h."""
    v = s + wh * e
    return Mode("integrator", v, kh * v * e >= v * v), Mode("gain", kh * e)


def projected(s: Value, e: Value, kh: Value, wh: Value) -> Sequence[Mode]:
    """Returns the modes of the trimodal element: the integrator's value, clamped between 0 and k_h·e."""
    integrator, gain = higs(s, e, kh, wh)
    return integrator, Mode("zero", 0 * e, integrator.next_state * e < 0), gain


ELEMENTS: dict[str, Element] = {"higs": higs, "projected": projected}


def plant_step(A: Value, B: Value, x: Value, u: Value) -> Value:
    """Returns the plant's next state, (3)."""
    return A @ x + B @ u


class Loop(NamedTuple):
    """A plant in feedback with an element."""

    A: Value
    B: Value
    C: Value
    kh: Value
    wh: Value
    element: Element = higs
    wiring: tuple[Value, Value] | None = None  # (sign, delay). The paper's loop has (1, 0).

    def step(self, x: Value, s: Value, select: Callable[[Sequence[Mode]], Value]) -> tuple[Value, Value]:
        """Returns the next (x, s). `select` turns the element's modes into its next state."""
        u = s_next = select(self.element(s, self.C @ x, self.kh, self.wh))
        if self.wiring is not None:
            sign, delay = self.wiring
            u = sign * ((1 - delay) * s_next + delay * s)
        return plant_step(self.A, self.B, x, u), s_next


def storage(P: Value, x: Value) -> Value:
    """Returns the quadratic storage function xᵀPx/2. It is V with the plant's P, and Ṽ of (7) with P = 1/k_h."""
    return x.T @ P @ x / 2


def lyapunov(P: Value, C: Value, inverse_gain: Value, x: Value, s: Value) -> Value:
    """Returns W, the Lyapunov function of Theorem 2."""
    return storage(P, x) + storage(inverse_gain, s) - s.T @ C @ x
