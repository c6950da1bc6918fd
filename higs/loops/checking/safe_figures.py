"""The figures that are printed beside a verdict. Each is true of the exact model, and rounded to the safe side."""

import math
from fractions import Fraction

import flint

from higs.loops import balls
from higs.loops.balls import BallMatrix, ExactMatrix, ExactOrBalls

SETTLED = Fraction(2, 100)  # of the initial size
ACCURATE = 40  # bits


def dc_gain(G: ExactOrBalls | None) -> float | list[list[float]] | None:
    """Returns G(1) in floats, or None if it is too large for them or its enclosure is too wide to show."""
    if G is None:
        return None
    rows = [[_shown(entry) for entry in row] for row in G.tolist()]
    if not all(math.isfinite(entry) for row in rows for entry in row):
        return None
    return rows[0][0] if len(rows) == 1 else rows


def _shown(entry: flint.fmpq | flint.arb) -> float:
    ball = flint.arb(entry)
    if ball.contains(0) and ball.rad() < 1e-40:
        return 0.0
    return float(ball) if ball.rel_accuracy_bits() >= ACCURATE else math.nan


def gain_limit(G: ExactOrBalls | None) -> Fraction | None:
    """Returns the k_h, the same in every channel, at which the DC loop gain first reaches 1; or a hair less.

    It is the reciprocal of the largest positive eigenvalue of G(1). None unless there certainly is one.
    """
    if G is None:
        return None
    with flint.ctx.workprec(balls.PRECISIONS[1]):
        bounds = _exact_eigenvalues(G) if isinstance(G, flint.fmpq_mat) else _enclosed_eigenvalues(G)
    limit = 1 / max(bounds) if bounds else None
    return limit if limit and 1e-300 < limit < 1e300 else None


def _exact_eigenvalues(G: ExactMatrix) -> list[Fraction]:
    """Returns the positive eigenvalues that are rational, and an upper bound on each of the other positive ones."""
    bounds = []
    for factor, _ in G.charpoly().factor()[1]:
        if factor.degree() == 1:
            root = -factor[0] / factor[1]
            bounds.append(balls.fraction(root))
        else:
            bounds += [_upper(root.real) for root, _ in balls.complex_roots(factor) if root.imag == 0]
    return [bound for bound in bounds if bound > 0]


def _enclosed_eigenvalues(G: BallMatrix) -> list[Fraction]:
    """Returns an upper bound on each eigenvalue that may be real and has a positive real part."""
    roots = flint.acb_mat(G).eig(multiple=True, nonstop=True)
    return [_upper(root.real) for root in roots if root.imag.contains(0) and root.real > 0]


def _upper(ball: flint.arb) -> Fraction:
    digits, power = ball.upper().man_exp()
    return int(digits) * Fraction(2) ** int(power)


def float_below(value: Fraction) -> float:
    """Returns the largest float that is no more than the value, both as it is stored and as it prints."""
    result = float(value)
    while max(Fraction(result), Fraction(repr(result))) > value:
        result = math.nextafter(result, -math.inf)
    return result


def float_above(value: Fraction) -> float:
    """Returns the smallest float that is no less than the value, both as it is stored and as it prints."""
    return -float_below(-value)


def floats_within(low: Fraction, high: Fraction) -> list[float]:
    """Returns the floats that print as these numbers, or else the nearest between them."""
    first, last = (Fraction(repr(float(end))) == end or low == high for end in (low, high))
    return [float(low) if first else float_above(low), float(high) if last else float_below(high)]


def settling_steps(rate: Fraction, overshoot: Fraction) -> int:
    """Returns a time from which overshoot · rateᵗ is at most 2%."""
    steps = balls.ball(SETTLED / overshoot).log() / balls.ball(rate).log()
    whole = steps.upper().ceil().unique_fmpz()
    assert whole is not None
    return int(whole)
