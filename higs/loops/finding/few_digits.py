"""Rounds low-rank forms and their multipliers to the few decimal digits that their margin needs."""

import math
from collections.abc import Mapping
from fractions import Fraction

import flint
import numpy as np

from higs.loops import balls
from higs.loops.balls import ExactMatrix, Floats
from higs.loops.finding.float_setting import are_finite, as_exact
from higs.loops.finding.switching_conditions import Demand
from higs.loops.finding.to_fractions import Change, midpoints
from higs.loops.models.certificate import LowRankForms, Multipliers


def forms(change: Change, X: Floats, U: Floats, Y: Mapping[str, Floats], error: float) -> Mapping[str, ExactMatrix]:
    """Returns the forms X + UᵀYU in the user's coordinates. In the search's, rounding moves them by less than `error`.

    That is an estimate, which takes the errors of the entries to be independent.
    """
    scale = 1 / np.linalg.norm(change.back, axis=1)  # An error of this size in a state's row is one of size 1.
    spread = float(np.linalg.norm(scale[:, None] * change.back, 2)) * math.sqrt(len(X))
    largest = max(float(np.linalg.norm(weights, 2)) for weights in Y.values()) + error
    with flint.ctx.workprec(balls.PRECISIONS[1]):
        rows = midpoints(balls.from_floats(U) * change.T)
    found = LowRankForms(
        _rounded(change.form(X), np.outer(scale, scale) * error / (2 * spread)),
        _rounded(rows, np.tile(scale, (len(U), 1)) * error / (100 * spread * largest)),
        {a: _rounded(as_exact(weights), np.full(weights.shape, error / (10 * len(U)))) for a, weights in Y.items()},
    )
    return found if found.is_compact else dict(found)


def multipliers(demand: Demand, weights: Floats, error: float) -> Multipliers:
    """Returns the checker's multipliers for the solver's weights. Rounding moves their terms by at most `error`."""
    exact = {}
    for pair, weight, factor in zip(demand.pairs, weights, demand.factors, strict=True):
        unit = Fraction(10) ** math.floor(math.log10(factor * error / len(weights)))
        if weight > error / (2 * len(weights)):
            exact[pair] = round(Fraction(weight * factor) / unit) * unit
    return exact


def _rounded(M: ExactMatrix, units: Floats) -> ExactMatrix:
    """Rounds each entry to a multiple of a power of ten that is at most its unit."""
    if not are_finite(powers := np.floor(np.log10(units)).ravel()):
        raise np.linalg.LinAlgError("The forms are beyond the range of floats.")
    tens = {power: flint.fmpq(10) ** int(power) for power in set(powers.tolist())}
    half = flint.fmpq(1, 2)
    entries = zip(M.entries(), map(tens.__getitem__, powers.tolist()), strict=True)
    return flint.fmpq_mat(M.nrows(), M.ncols(), [(entry / unit + half).floor() * unit for entry, unit in entries])
