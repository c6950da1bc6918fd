"""Checks a bound on the l2 gain or the peak gain of a path, for every plant in an enclosure of the user's.

Both bounds come from the account of `higs.inequalities.Prices`. It must cover a form of the state, and the output.
Every matrix here is a form in ξ: the state z, and then what is free in the steps that follow it.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import flint

from higs import inequalities
from higs.inequalities import Prices
from higs.loops import balls
from higs.loops.checking.ball_operators import Balls
from higs.loops.checking.closed_loop import diagonal, dimension, in_balls
from higs.loops.checking.cone_table import table
from higs.loops.checking.piecewise_forms import ROWS, are_admissible, is_complete, weighted
from higs.loops.models.certificate import Edge, GainBound, PiecewiseGain, Run, SectorGain
from higs.loops.models.gain_path import GainPath
from higs.model import Value

MOST_ENTRIES = 2**23  # of the matrices of all the edges together


def proves_bound(path: GainPath, claim: GainBound, precisions: tuple[int, ...] = balls.PRECISIONS) -> bool:
    """Says whether the evidence proves the claimed bound, at one of the precisions."""
    terms, evidence = prices(claim), claim.evidence
    if terms is None:
        return False
    if not (_fits_sector(path, evidence) if isinstance(evidence, SectorGain) else _fits_cones(path, evidence)):
        return False
    for bits in precisions:
        with flint.ctx.workprec(bits):
            if isinstance(evidence, SectorGain):
                forms = _over_sector(path, evidence, terms)
            else:
                forms = _along_runs(path, evidence, terms)
            if all(map(_is_semidefinite, forms)):
                return True
    return False


def prices(claim: GainBound) -> Prices | None:
    """Returns the prices of the claim's account, or None if its numbers are out of range."""
    rate = claim.evidence.rate
    if claim.bound < 0 or not 0 <= claim.direct <= claim.bound**2:
        return None
    if claim.norm == "l2" and rate == 1:
        return inequalities.l2_prices(claim.bound, claim.direct)
    if claim.norm == "peak" and 0 <= rate < 1:
        return inequalities.peak_prices(claim.bound, claim.direct, rate)
    return None


def runs(longest: Mapping[str, int]) -> list[Run]:
    """Returns the runs with which an edge can begin. The output is bounded at the last step of each."""
    return [Run(a, steps) for a in longest for steps in range(1, longest[a] + 1)]


def _fits_sector(path: GainPath, evidence: SectorGain) -> bool:
    """Says whether the form is symmetric and of the path's size, with two positive multipliers for each element."""
    X, multipliers = evidence.X, (evidence.multiplier, evidence.output_multiplier)
    return (
        X.nrows() == dimension(path.plant, path.controller)
        and X == X.transpose()
        and all(len(weights) == path.plant.channels and min(weights) > 0 for weights in multipliers)
        and min(path.controller.wh) > 0
    )


def _fits_cones(path: GainPath, evidence: PiecewiseGain) -> bool:
    """Says whether every edge and every run has a Λ ≥ 0, and checking them all takes bounded time."""
    pieces, size = evidence.pieces, dimension(path.plant, path.controller)
    return (
        is_complete(path.plant, path.controller, pieces)
        and sum((size + pieces.runs[edge.letter]) ** 2 for edge in pieces.edges) <= MOST_ENTRIES
        and evidence.outputs.keys() == set(runs(pieces.runs))
        and all(are_admissible(w, ROWS * path.plant.channels * run.steps) for run, w in evidence.outputs.items())
    )


def _over_sector(path: GainPath, evidence: SectorGain, terms: Prices) -> Iterator[Balls]:
    """Yields the two matrices that must be semidefinite, over ξ = (z, Δ, w⁺)."""
    loop, X = in_balls(path.plant, path.controller), Balls(flint.arb_mat(evidence.X))
    size, (held, stored) = evidence.X.nrows(), _ports(path)
    last = size + path.plant.channels
    Z, Delta, W = (_reading(entries, last + 1) for entries in (range(size), range(size, last), [last]))

    def known(multiplier: Sequence[Fraction]) -> Value:
        K, Omega, Lambda = map(diagonal, (path.controller.kh, path.controller.wh, multiplier))
        return inequalities.in_sector(loop.stacked, loop.D, loop.s.T, K, Omega, Lambda, Z, Delta)

    L, moved = Z.T @ (X @ Z), loop.stacked.F @ Z + loop.stacked.E @ Delta
    yield inequalities.covers_output(L, held @ Z, stored @ moved, terms, known(evidence.output_multiplier))
    L = inequalities.account_after(L, W, stored @ moved, terms)
    yield inequalities.covers_form(L, X, moved + held.T @ W, known(evidence.multiplier))


def _along_runs(path: GainPath, evidence: PiecewiseGain, terms: Prices) -> Iterator[Balls]:
    """Yields the matrix that must be semidefinite for each run and each edge, over ξ = (z, the inputs that follow).

    A run's rows are its letter's at each of its steps in turn. An edge adds the following letter's.
    """
    pieces, letters = evidence.pieces, table(path.plant, path.controller)
    X = {a: Balls(flint.arb_mat(form)) for a, form in pieces.forms.items()}
    size, (held, stored) = dimension(path.plant, path.controller), _ports(path)
    for a, longest in pieces.runs.items():
        M = _reading(range(size), size + longest)
        L, rows = M.T @ (X[a] @ M), list[Balls]()
        for steps in range(1, longest + 1):
            rows += [row @ M for row in letters[a].rows]
            moved, W = letters[a].step @ M, _reading([size + steps - 1], size + longest)
            known = inequalities.on_cone(*weighted(rows, evidence.outputs[Run(a, steps)]))
            yield inequalities.covers_output(L, held @ M, stored @ moved, terms, known)
            L, M = inequalities.account_after(L, W, stored @ moved, terms), moved + held.T @ W
            for b, following in letters.items():
                if (edge := Edge(a, steps, b)) in pieces.edges:
                    ends = [row @ M for row in following.rows]
                    known = inequalities.on_cone(*weighted(rows + ends, pieces.edges[edge]))
                    yield inequalities.covers_form(L, X[b], M, known)


def _ports(path: GainPath) -> tuple[Balls, Balls]:
    """Returns the rows that read the input and the stored output from z."""
    size = dimension(path.plant, path.controller)
    return _reading([path.input_position], size), _reading([path.output_position], size)


def _reading(positions: Sequence[int], size: int) -> Balls:
    """Returns the matrix that reads the entries at these positions from a vector of this size."""
    return Balls(flint.arb_mat([[int(j == position) for j in range(size)] for position in positions]))


def _is_semidefinite(form: Balls) -> bool:
    """Returns True only if the form is definite in the entries of ξ that it depends on at all."""
    Y = (form + form.T).matrix
    used = [i for i, row in enumerate(Y.tolist()) if not all(entry.is_zero() for entry in row)]
    return not used or balls.is_definite(balls.part(Y, used, used))
