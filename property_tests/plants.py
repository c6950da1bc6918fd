"""Random loops that satisfy Theorem 2's hypotheses exactly, because they are built to.

Each plant starts in energy coordinates, where P = I and A is a contraction, and Lemma 1 gives C from B.
A random change of coordinates then hides that structure.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

from higs import model
from higs.basics import fraction_arrays
from higs.basics.fraction_arrays import FractionArray
from higs.gate.results import Scope

KINDS = ("lossless", "damped", "sampled mechanical")
STARTS = ("anywhere", "with e = 0", "on the boundary v = 0", "on the boundary v = k_h·e", "at rest", "with s = k_h·e")


@dataclass(frozen=True)
class Case:
    loop: model.Loop
    P: FractionArray
    x: FractionArray
    s: FractionArray
    minimal_enough: bool  # observable, or what is left of minimality after dropping part of it
    labels: tuple[str, ...]

    def W(self, x: FractionArray, s: FractionArray) -> Fraction:
        return Fraction(model.lyapunov(self.P, self.loop.C, np.diag(1 / self.loop.kh), x, s))

    def __repr__(self) -> str:
        loop = self.loop
        values = {"A": loop.A, "B": loop.B, "C": loop.C, "P": self.P, "k_h": loop.kh, "ω_h": loop.wh}
        lines = [f"{name} = {_text(value)}" for name, value in (values | {"x": self.x, "s": self.s}).items()]
        return "\n".join([*lines, f"element = {loop.element.__name__}, (sign, delay) = {loop.wiring}"])


def _text(value: FractionArray) -> str:
    return "[" + "; ".join(", ".join(map(str, row)) for row in np.atleast_2d(value)) + "]"


def fractions(low: int, high: int, denominator: int) -> st.SearchStrategy[Fraction]:
    """Multiples of 1/denominator between low/denominator and high/denominator."""
    return st.integers(low, high).map(lambda numerator: Fraction(numerator, denominator))


def matrices(rows: int, columns: int, size: int = 3) -> st.SearchStrategy[FractionArray]:
    entries = st.lists(st.integers(-size, size), min_size=rows * columns, max_size=rows * columns)
    return entries.map(lambda flat: fraction_arrays.array(np.reshape(flat, (rows, columns)).tolist()))


def invertible_matrices(size: int) -> st.SearchStrategy[FractionArray]:
    one = fraction_arrays.identity(size)
    return matrices(size, size, 1).map(lambda M: (one + np.tril(M, -1)) @ (one + np.triu(M, 1)))


def is_observable(A: FractionArray, C: FractionArray) -> bool:
    rows = [C]
    for _ in A[1:]:
        rows.append(rows[-1] @ A)
    return fraction_arrays.rank(np.vstack(rows)) == len(A)


@st.composite
def _contractions(draw: st.DrawFn, n: int, p: int, lossless: bool) -> tuple[FractionArray, FractionArray]:
    """A rotation by the Cayley transform, negated so that 1 is no eigenvalue, times a diagonal in [−1, 1]."""
    one = fraction_arrays.identity(n)
    upper = np.triu(draw(matrices(n, n, 2)), 1) + np.eye(n, k=1, dtype=int) * Fraction(1, 2)
    A = (upper - upper.T - one) @ fraction_arrays.inverse(one + upper - upper.T)
    if not lossless:
        A = A * np.array([1 - draw(fractions(int(j == 0), 8, 4)) for j in range(n)])
        A = A if fraction_arrays.rank(one - A) == n else A / 2
    return A, draw(matrices(n, p)) + one[:, np.arange(p) % n] / 2


@st.composite
def _mechanisms(draw: st.DrawFn, modes: int, p: int) -> tuple[FractionArray, FractionArray]:
    """Undamped modes under a zero-order hold, each turning through an angle with rational sine and cosine."""
    A, B = fraction_arrays.identity(2 * modes), fraction_arrays.array([[0] * p] * (2 * modes))
    tangents = draw(st.lists(fractions(1, 40, 10), min_size=modes, max_size=modes, unique=True))
    for j, tangent in enumerate(tangents):
        cosine, sine = (1 - tangent**2) / (1 + tangent**2), 2 * tangent / (1 + tangent**2)
        A[2 * j : 2 * j + 2, 2 * j : 2 * j + 2] = [[cosine, sine], [-sine, cosine]]
        B[2 * j : 2 * j + 2] = fraction_arrays.array([[1 - cosine], [sine]]) @ (draw(matrices(1, p)) + Fraction(1, 2))
    return A, B


def _with_hidden_state(
    A: FractionArray, B: FractionArray, dropped: frozenset[str]
) -> tuple[FractionArray, FractionArray]:
    """One more state: out of the output's sight, out of the input's reach, or both and lossless."""
    embed = fraction_arrays.identity(len(A) + 1)[:, :-1]
    M, A = embed @ fraction_arrays.inverse(fraction_arrays.identity(len(A)) - A) @ B, embed @ A @ embed.T
    if {"observable", "controllable"} <= dropped:
        A[-1, -1] = Fraction(-1)
    else:
        A = A / 2
        A[(-1, 0) if "observable" in dropped else (0, -1)] = Fraction(1, 2)
    return A, M - A @ M


@st.composite
def loops(draw: st.DrawFn, scope: Scope) -> Case:
    dropped = scope.dropped
    kind, p = draw(st.sampled_from(KINDS)), 1 if dropped else max(draw(st.integers(-3, 3)), 1)
    n = min(draw(st.integers(1, scope.max_states + 1)), scope.max_states)
    A, B = draw(_mechanisms(max(n // 2, 1), p) if kind == KINDS[2] else _contractions(n, p, kind == KINDS[0]))
    if dropped & {"observable", "controllable"}:
        A, B = _with_hidden_state(A, B, dropped)
    n = len(A)
    M = fraction_arrays.inverse(fraction_arrays.identity(n) - A) @ B
    C = M.T + (draw(matrices(p, n)) if "ni" in dropped else 0)
    L = draw(invertible_matrices(n))
    back = fraction_arrays.inverse(L)
    A, B, C, M = back @ A @ L, back @ B, C @ L, back @ M

    # By Gershgorin's theorem, K⁻¹ − G(1) ≻ 0 when each 1/k exceeds the sum of its row of |G(1)|.
    near_limit = draw(st.booleans())
    share = 1 - Fraction(1, 10 ** draw(st.integers(2, 9))) if near_limit else draw(fractions(1, 9, 10))
    share = draw(fractions(2, 8, 2)) if "dc-gain" in dropped else share
    kh = np.array([share / (total or 1) for total in abs(C @ M).sum(axis=1)])
    ratios = fractions(1, 100, 10) if "wh-le-kh" in dropped else fractions(1, 10, 10)
    wh = kh * np.array([Fraction(0) if "wh-positive" in dropped else draw(ratios) for _ in kh])
    element = model.higs if dropped else draw(st.sampled_from([model.higs, model.higs, model.projected]))
    wiring = -1 if "positive-feedback" in dropped else 1, int("no-delay" in dropped)

    start, x, s = draw(st.sampled_from(STARTS)), draw(matrices(1, n, 9))[0], draw(matrices(1, p, 9))[0]
    if start == "with e = 0" and C[0].any():
        x = x - C[0] * (C[0] @ x) / (C[0] @ C[0])
    x = M @ s if start == "at rest" else x
    s = {STARTS[2]: -wh * (C @ x), STARTS[3]: (kh - wh) * (C @ x), STARTS[5]: kh * (C @ x)}.get(start, s)
    kind = "damped" if dropped & {"ni", "observable", "controllable"} else kind  # no longer known to be lossless
    labels = [kind, f"start {start}", "one channel" if p == 1 else "several channels", element.__name__]
    if near_limit and p == 1:
        labels.append("gain near the limit")
    if n >= 8:
        labels.append("8 or more states")
    enough = "controllable" in dropped or is_observable(A.T, B.T) if "observable" in dropped else is_observable(A, C)
    loop = model.Loop(A, B, C, kh, wh, element, wiring)
    return Case(loop, L.T @ L, x, s, enough, tuple(labels))
