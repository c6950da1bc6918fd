"""Runs the loop of `higs.model` on numbers: floats, batches of floats, or exact fractions."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from higs.loops.models.diagram import Diagram
from higs.model import ELEMENTS, Element, Loop, Mode, plant_step

Array = NDArray[Any]
CHUNK = 8192  # loops that are stepped together: enough to hide Python's overhead, and few enough for the cache
BLOCK = 32  # steps by which the plant is advanced at once


@dataclass(frozen=True)
class Trajectory:
    """The states and modes of a run.

    Row t of `x` and `s` is the state at time t. Row t of `modes` names each channel's mode in step t.
    """

    x: Array
    s: Array
    modes: Array


def select(modes: Sequence[Mode]) -> Any:
    """Returns, entry by entry, the next state of the first mode whose condition holds."""
    chosen = modes[-1].next_state
    for mode in modes[-2::-1]:
        chosen = np.where(mode.when, mode.next_state, chosen)
    return chosen


def run(loop: Loop, x: Array, s: Array, steps: int) -> Trajectory:
    """Returns the trajectory from flat vectors x and s. The loop's gains are flat too, one for each channel."""
    xs, ss = np.empty((steps + 1, len(x)), x.dtype), np.empty((steps + 1, len(s)), x.dtype)
    xs[0], ss[0] = x, s
    step, choose, states = loop.step, select, ss
    if len(s) == 1:  # Arithmetic on numbers is several times faster than on arrays of one entry.
        single = loop._replace(A=_Product(loop.A.dot), B=_Product(loop.B[:, 0].__mul__), C=_Product(loop.C[0].dot))
        step = single._replace(kh=loop.kh.item(), wh=loop.wh.item()).step
        choose, states, s = _first_that_holds, ss[:, 0], s[0]
    for t in range(1, steps + 1):
        xs[t], states[t] = x, s = step(x, s, choose)
    modes = loop.element(ss[:-1], xs[:-1] @ loop.C.T, loop.kh, loop.wh)
    return Trajectory(xs, ss, select([Mode(mode.name, np.array(mode.name), mode.when) for mode in modes]))


class _Product:
    """Stands in for a matrix, with a quicker way to multiply by it."""

    def __init__(self, multiply: Callable[[Any], Any]) -> None:
        self._multiply = multiply

    def __matmul__(self, other: Any) -> Any:
        return self._multiply(other)


def _first_that_holds(modes: Sequence[Mode]) -> Any:
    for mode in modes:
        if mode.when is None or mode.when:
            break
    return mode.next_state


class Channel(NamedTuple):
    """One HIGS of a diagram in floats, with its position in s."""

    position: int
    element: Element
    kh: float
    wh: float


def channels_of(diagram: Diagram) -> list[Channel]:
    """Returns the diagram's HIGS, each after those that feed it within one step."""
    elements, largest = diagram.elements, Fraction(10**300)
    ordered = [(list(elements).index(wire), *elements[wire]) for wire in diagram.order() if wire in elements]
    return [Channel(j, ELEMENTS[name], float(min(kh, largest)), float(min(wh, largest))) for j, kh, wh, name in ordered]


def side_by_side(matrices: Sequence[Array], channels: Sequence[Channel], x: Array, s: Array) -> tuple[Array, Array]:
    """Takes one step of the loop of `driven`, with no external signal, from each column of x and s."""
    A, B, C, D = matrices
    after = np.zeros_like(s)
    for j, element, kh, wh in channels:
        after[j] = select(element(s[j], C[j] @ x + D[j] @ after, kh, wh))
    return plant_step(A, B, x, after), after


def driven(matrices: Sequence[Array], channels: Sequence[Channel], x: Array, s: Array, w: Array) -> Trajectory:
    """Runs the loop x⁺ = Ax + B(s⁺, w), e = Cx + D(s⁺, w) in floats, with a step for each row of w.

    The channels come in an order in which each needs only the s⁺ of those before it. An overflow ends the run.
    """
    A, B, C, D = matrices
    xs, ss = np.zeros((len(w) + 1, len(x))), np.zeros((len(w) + 1, len(s)))
    xs[0], ss[0] = x, s
    modes = np.empty((len(w), len(s)), "U10")
    inputs, rows = np.hstack([ss[1:], w]), np.hstack([C, D])
    for t, u in enumerate(inputs):
        for j, element, kh, wh in channels:
            before, e = ss.item(t, j), float(rows[j] @ np.concatenate([x, u]))
            # The switching rule squares its arguments, which underflows early. A power of two changes nothing else.
            power = math.frexp(max(abs(before), abs(e)))[1]
            options = element(math.ldexp(before, -power), math.ldexp(e, -power), kh, wh)
            modes[t, j], after, _ = next(mode for mode in options if mode.when is None or mode.when)
            ss[t + 1, j] = u[j] = np.ldexp(after, power)
        xs[t + 1] = x = plant_step(A, B, x, u)
        if t and not x @ x + u @ u < 1e300:
            return Trajectory(xs[: t + 2], ss[: t + 2], modes[: t + 1])
    return Trajectory(xs, ss, modes)


def log_sizes(loop: Loop, x: Array, blocks: int, proceed: Callable[[], None] = lambda: None) -> Array:
    """Runs many loops at once, which differ in the columns of `loop.kh` and `loop.wh`, all from (x, 0).

    Returns log |z| for each, after every `BLOCK` steps. The plant is linear, so it is advanced a whole block
    at a time, and only the element is stepped. The loop is homogeneous, so rescaling prevents underflow.
    `proceed` is called before each block, and may raise an exception to end the run.
    """
    A, B, C = loop.A, loop.B, loop.C
    (n, p), total = B.shape, loop.kh.shape[1]
    observed, reached = [C], [B]
    for _ in range(BLOCK - 1):
        observed.append(observed[-1] @ A)
        reached.insert(0, A @ reached[0])
    free, advance = np.vstack(observed), np.hstack([np.linalg.matrix_power(A, BLOCK), *reached])
    forced = [C @ advance[:, n + (BLOCK - j) * p :] for j in range(BLOCK)]  # the response to the inputs so far
    logs = np.empty((blocks, total))
    for first in range(0, total, CHUNK):
        columns = slice(first, first + CHUNK)
        kh, wh = np.ascontiguousarray(loop.kh[:, columns]), np.ascontiguousarray(loop.wh[:, columns])
        work = np.zeros((n + BLOCK * p, kh.shape[1]))  # the state at the block's start, then its inputs
        work[:n], s = x[:, None], np.zeros_like(kh)
        for block in range(blocks):
            proceed()
            outputs = free @ work[:n]
            for j in range(BLOCK):
                e = outputs[j * p : j * p + p]
                e += forced[j] @ work[n : n + j * p]
                work[n + j * p : n + j * p + p] = s = select(loop.element(s, e, kh, wh))
            after = advance @ work
            size = np.sqrt(np.einsum("ij,ij->j", after, after) + np.einsum("ij,ij->j", s, s)) + 1e-300
            logs[block, columns], s = np.log(size), s / size
            np.multiply(after, 1 / size, out=work[:n])
    return np.cumsum(logs, axis=0)
