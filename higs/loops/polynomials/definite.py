"""Proves that a Taylor model is positive definite on the whole box."""

from collections.abc import Iterator
from itertools import chain, product

import numpy as np

from higs.loops import balls
from higs.loops.polynomials import bernstein
from higs.loops.polynomials.rational import Monomial
from higs.loops.polynomials.taylor import UNIT, Taylor, magnitudes


def is_definite(Q: Taylor) -> bool:
    """Returns True only if zᵀQz > 0 for every z ≠ 0, at every point of the box.

    The radii, and the highest powers as far as they are small, make an error E with |E| ≤ r. By Gershgorin's theorem,
    E + Eᵀ costs no more than the row sums of r + rᵀ on the diagonal.
    """
    diagonal = np.diag(balls.to_floats(Q.terms[()]))
    if not ((diagonal > 1e-300) & (diagonal < 1e300)).all():
        return False
    scale = balls.from_floats(np.diag(diagonal**-0.5))  # It keeps the units of the state out of the row sums.
    Q = scale * Q * scale
    for kept in _worth_keeping(Q):
        middles = {m: Q.terms[m].mid() for m in kept}
        r = magnitudes(sum(((M - middles.get(m, Q.zero)) * UNIT for m, M in Q.terms.items()), Q.zero))
        terms = {m: M + M.transpose() for m, M in middles.items()}
        terms[()] -= balls.diagonal(r, [sum(row) for row in (r + r.transpose()).tolist()])
        if bernstein.holds(terms, balls.is_definite):
            return True
    return False


def _worth_keeping(Q: Taylor) -> Iterator[list[Monomial]]:
    """Yields a few monomials and then more, by the margin that floats see on a grid. Any choice is sound."""
    floats = {m: balls.to_floats(M) for m, M in Q.terms.items()}
    points = np.array(list(product((-1, 0, 1), repeat=1 + max(chain([0], *floats)))))
    powers = np.array([points[:, list(m)].prod(axis=1) for m in floats])
    values = np.tensordot(powers.T, np.array(list(floats.values())), 1)
    if not np.isfinite(values).all() or (margin := np.linalg.eigvalsh(values + values.mT).min() / 2) <= 0:
        return
    sizes = {m: abs(M).sum(axis=1).max() for m, M in floats.items()}
    for room in (margin / 4, margin / 64):
        kept = list(floats)
        while tops := [_top_power(kept, number) for number in {number for m in kept for number in m}]:
            dropped = min(tops, key=lambda top: sum(sizes[m] for m in top))
            if (room := room - sum(sizes[m] for m in dropped)) < 0:
                break
            kept = [m for m in kept if m not in dropped]
        yield kept


def _top_power(monomials: list[Monomial], number: int) -> set[Monomial]:
    degree = bernstein.degree_in(monomials, number)
    return {m for m in monomials if m.count(number) == degree}
