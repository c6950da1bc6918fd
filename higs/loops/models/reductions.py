"""Exact changes that bring a model into the form x' = Ax + Bu, or give it an invertible M."""

import math
from collections.abc import Iterator, Mapping, Sequence

import flint

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.loops import balls, rational_limits
from higs.loops.balls import ExactMatrix

MOST_BITS = 2 * 10**8  # of one elimination's result, which takes some seconds to find
LONG = 8192  # bits, beyond which the time grows with the square of a fraction's length
Matrices = Mapping[str, ExactMatrix]
Rows = list[list[flint.fmpq]]


class _TooLongError(Exception):
    """The exact result would take too much time and memory."""


def explicit(E: ExactMatrix, A: ExactMatrix, B: ExactMatrix) -> dict[str, ExactMatrix]:
    """Solves E·x' = Ax + Bu for x', and returns the new A and B."""
    n = E.nrows()
    try:
        both = _through_inverse(balls.eye(E, n), E, balls.blocks([[A, B]]))
    except ZeroDivisionError:
        raise InputError(
            "E is singular, so this descriptor model has algebraic equations. Eliminate them, or give M and K."
        ) from None
    except _TooLongError:
        raise InputError(
            "This descriptor model's E is too large to invert exactly. Give M and K, or E⁻¹A and E⁻¹B as A and B."
        ) from None
    return {"A": balls.part(both, range(n), range(n)), "B": balls.part(both, range(n), range(n, both.ncols()))}


def massless(M: ExactMatrix) -> list[int]:
    """Returns the coordinates whose row and column of M are zero."""
    rows = M.tolist()
    return [j for j, row in enumerate(rows) if not any(row) and not any(other[j] for other in rows)]


def condensed(m: Matrices, removed: Sequence[int]) -> dict[str, ExactMatrix]:
    """Returns M, K, D, B and C without the massless coordinates `removed`, and the `feedthrough` that they leave.

    Their rows of Kq = Bu hold at every instant, and give them in terms of the others and of u.
    """
    n, p, outputs = m["M"].nrows(), m["B"].ncols(), m["C"].nrows()
    kept = [j for j in range(n) if j not in removed]
    beta = _damping_proportion(m, removed)
    whole = balls.blocks([[m["K"], m["B"]], [m["C"], flint.fmpq_mat(outputs, p)]])
    rows, columns = [*kept, *range(n, n + outputs)], [*kept, *range(n, n + p)]
    try:
        loss = _through_inverse(
            balls.part(whole, rows, removed), balls.part(whole, removed, removed), balls.part(whole, removed, columns)
        )
    except ZeroDivisionError:
        raise InputError(
            f"M is singular at {listed(removed)}, and K does not hold the massless part in place. "
            "Give it a mass or a stiffness, or remove it."
        ) from None
    except _TooLongError:
        raise InputError(
            f"M is singular, and its {len(removed)} massless coordinates are too many to be condensed exactly. "
            "Condense them before the export, or use a consistent mass matrix."
        ) from None
    left, k = balls.part(whole, rows, columns) - loss, len(kept)
    inner, driven, measured = range(k), range(k, k + p), range(k, k + outputs)
    return {
        "M": balls.part(m["M"], kept, kept),
        "K": balls.part(left, inner, inner),
        "D": balls.part(m["D"], kept, kept) - balls.part(loss, inner, inner) * beta,
        "B": balls.part(left, inner, driven),
        "C": balls.part(left, measured, inner),
        "feedthrough": balls.part(loss, measured, driven),
    }


def _damping_proportion(m: Matrices, removed: Sequence[int]) -> flint.fmpq | int:
    """Returns β ≥ 0, where the damping on the massless coordinates is β times their stiffness.

    Any damping gives them a motion of their own. This kind makes it decay at the rate 1/β, apart from the other
    coordinates, so that it may be left out unless it is measured.
    """
    K, D = (  # Line j holds row j and then column j.
        [row + column for row, column in zip(M.tolist(), M.transpose().tolist(), strict=True)] for M in (m["K"], m["D"])
    )
    damped = [j for j in removed if any(D[j])]
    if not damped:
        return 0
    pairs = [pair for j in removed for pair in zip(D[j], K[j], strict=True)]
    beta = next((d / k for d, k in pairs if k), 0)
    if beta < 0 or any(d != beta * k for d, k in pairs):
        raise InputError(
            f"M is singular, with damping but no mass at {listed(damped)}. Condensing would change the plant. "
            "Give a mass there, or give A, B and C. For the damping αM + βK, use --rayleigh instead of a matrix."
        )
    if seen := [j for j in removed if any(row[j] for row in m["C"].tolist())]:
        raise InputError(
            f"M is singular, and the sensor is at {listed(seen)}, with damping but no mass. "
            "Condensing would change the plant. Give a mass there, or measure elsewhere."
        )
    return beta


def listed(coordinates: Sequence[int]) -> str:
    """Names the first few coordinates for a message, counted from 1 as users do."""
    shown = ", ".join(str(j + 1) for j in coordinates[:8])
    noun = "coordinates" if len(coordinates) > 1 else "coordinate"
    more = ", …" if len(coordinates) > 8 else ""
    return f"{noun} {shown}{more}"


def are_readable(m: Matrices) -> bool:
    """Says whether every entry is short enough to be read back from a file."""
    return all(entry.height_bits() <= 6 * numbers.MAX_DIGITS for M in m.values() for entry in M.entries())


def _through_inverse(left: ExactMatrix, middle: ExactMatrix, right: ExactMatrix) -> ExactMatrix:
    """Returns left·middle⁻¹·right.

    Uncoupled groups of coordinates are solved apart, which keeps the fractions short.
    """
    if not rational_limits.are_compact(left, middle, right):
        raise _TooLongError
    L, P, R = left.tolist(), middle.tolist(), right.tolist()
    parts, bits = [], 0
    for group in _coupled_groups(P):
        rows = [i for i, row in enumerate(L) if any(row[j] for j in group)]
        columns = [j for j in range(right.ncols()) if any(R[i][j] for i in group)]
        parts.append((rows, group, columns))
        length = sum(_cleared_bits([P[i][j] for j in group]) for i in group)  # about that of the determinant
        count = max(len(rows), len(group)) * max(len(columns), len(group))
        bits += count * length * max(1, length // LONG)
        if bits > MOST_BITS:
            raise _TooLongError
    result = flint.fmpq_mat(left.nrows(), right.ncols())
    for rows, group, columns in parts:
        # A column of zeros is added, so that a singular group is noticed even if nothing drives it.
        solved = _part(P, group, group).solve(flint.fmpq_mat([[*(R[i][j] for j in columns), 0] for i in group]))
        for i, row in zip(rows, (_part(L, rows, group) * solved).tolist(), strict=True):
            for j, entry in zip(columns, row, strict=False):
                result[i, j] += entry
    return result


def _coupled_groups(rows: Rows) -> Iterator[list[int]]:
    """Yields the sets of coordinates that the matrix couples."""
    waiting = set(range(len(rows)))
    while waiting:
        group = [waiting.pop()]
        for i in group:
            coupled = [j for j in waiting if rows[i][j] or rows[j][i]]
            waiting.difference_update(coupled)
            group.extend(coupled)
        yield sorted(group)


def _cleared_bits(row: Sequence[flint.fmpq]) -> int:
    """Returns the length in bits of the row's largest entry, once the denominators are cleared."""
    common = math.lcm(*(int(entry.q) for entry in row))
    return max(abs(entry * common) for entry in row).height_bits()


def _part(entries: Rows, rows: Sequence[int], columns: Sequence[int]) -> ExactMatrix:
    return flint.fmpq_mat(len(rows), len(columns), [entries[i][j] for i in rows for j in columns])
