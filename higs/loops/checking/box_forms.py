"""Checks that forms which are affine in the variables prove a rate of decay, at every point of a box.

The parameters are constant in time. So at each point this is an ordinary certificate, and the kernel's rules apply as
they stand. The inequalities are the same functions too, run on Taylor models.
"""

from collections.abc import Iterator
from fractions import Fraction
from math import comb

import flint

from higs import cones, inequalities
from higs.loops import balls
from higs.loops.balls import ExactMatrix
from higs.loops.checking import closed_loop, piecewise_forms
from higs.loops.checking.ball_operators import Balls, joined
from higs.loops.checking.closed_loop import ClosedLoop
from higs.loops.checking.cone_table import Table
from higs.loops.models.box_certificate import BoxEvidence, BoxLyapunov, BoxPiecewise, Slopes
from higs.loops.models.varying import Matrix, VaryingComposition, VaryingLoop
from higs.loops.polynomials import definite, signs, taylor
from higs.loops.polynomials.grid import Grid
from higs.loops.polynomials.taylor import Taylor
from higs.model import ELEMENTS

BITS = 128
MOST_VARIABLES = 6
MOST_WORK = 5 * 10**9  # multiplications, roughly


def proves_decay(loop: VaryingLoop, claim: BoxEvidence) -> bool:
    """Says whether the forms prove the claimed rate, for every plant and controller of the box."""
    (degree, _, T), core = claim.expansion, loop.whole.core
    inequality_count = len(claim.pieces.edges) if isinstance(claim, BoxPiecewise) else 1
    if not (
        0 < claim.rate < 1
        and T.nrows() == T.ncols() == core.states + len(core.elements)
        and is_affordable(len(loop.parameters), degree, T.nrows(), inequality_count)
        and all(signs.is_positive(element.wh) for element in core.elements.values())
    ):
        return False
    with flint.ctx.workprec(BITS):
        try:
            closed = in_coordinates(enclosed(loop, degree), T, degree)
            if isinstance(claim, BoxLyapunov):
                return _one_form_holds(loop, closed, claim)
            return len(core.elements) == 1 and _pieces_hold(loop, letters(loop, closed), claim)
        except (taylor.TooWide, ZeroDivisionError):
            return False


def is_affordable(variables: int, degree: int, size: int, inequality_count: int) -> bool:
    """Says whether a check of this size takes a bounded time."""
    if not (variables <= MOST_VARIABLES and 1 <= degree <= 24):
        return False
    return comb(2 * variables + degree, degree) * (size**3 + 300) * (inequality_count + 4) <= MOST_WORK


def enclosed(loop: VaryingLoop, degree: int) -> ClosedLoop:
    """Closes the loop in Taylor models."""
    core = loop.whole.core
    A, B, C, D = (Balls(taylor.model(M, degree)) for M in VaryingComposition(core, degree).system())
    return closed_loop.closed(A, B, C, D, _diagonal([element.kh for element in core.elements.values()], degree))


def in_coordinates(closed: ClosedLoop, T: ExactMatrix, degree: int) -> ClosedLoop:
    """Returns the same loop in the state Tz. Raises ZeroDivisionError unless T is shown to be invertible."""
    (F, E, H), s, e, D = closed
    there, back = (Balls(taylor.model(M, degree)) for M in (flint.arb_mat(T), flint.arb_mat(T).inv()))
    return ClosedLoop(inequalities.Stacked(there @ F @ back, there @ E, H @ back), s @ back, e @ back, D)


def letters(loop: VaryingLoop, closed: ClosedLoop) -> Table:
    """Returns the letters of a loop with one HIGS that may be needed at some point."""
    ((kh, wh, name),) = loop.whole.core.elements.values()
    pieces = cones.pieces(ELEMENTS[name], closed.stacked.F, closed.stacked.E, closed.s, closed.e, kh, wh)
    return {piece.name: piece for piece in pieces if piece.needed is None or signs.may_hold(piece.needed)}


def _one_form_holds(loop: VaryingLoop, closed: ClosedLoop, claim: BoxLyapunov) -> bool:
    kh, wh, _ = zip(*loop.whole.core.elements.values(), strict=True)
    if len(claim.multiplier) != (len(kh) if len(kh) > 1 else 0) or any(weight <= 0 for weight in claim.multiplier):
        return False
    if (X := _affine(loop, claim, claim.X, claim.slopes)) is None:
        return False
    if len(kh) == 1:
        return _all_definite(iter([X, *inequalities.vertices(closed.stacked, X, claim.rate, *kh, *wh)]))
    diagonals = (_diagonal(entries, claim.expansion.degree) for entries in (kh, wh, claim.multiplier))
    rows = inequalities.cascade_blocks(closed.stacked, closed.D, closed.s.T, X, claim.rate, *diagonals)
    return _all_definite(iter([X, joined(rows)]))


def _pieces_hold(loop: VaryingLoop, table: Table, claim: BoxPiecewise) -> bool:
    """Checks that each form is positive on its cone, and falls along every edge.

    At each point the floor, the ceiling and the swell that the rule asks for then exist. No overshoot is claimed.
    """
    pieces, size, rows = claim.pieces, claim.expansion.coordinates.nrows(), piecewise_forms.ROWS
    if not (
        piecewise_forms.covers_letters(pieces, table, size, rows) and {*claim.cones} == {*claim.slopes} == {*table}
    ):
        return False
    X = {a: form for a in table if (form := _affine(loop, claim, pieces.forms[a], claim.slopes[a]))}
    if len(X) < len(table) or not all(piecewise_forms.are_admissible(each, rows) for each in claim.cones.values()):
        return False
    I = closed_loop.diagonal([Fraction(1)] * size)
    on_cones = (
        inequalities.above_floor_on_cone(X[a], I, 0, *piecewise_forms.weighted(table[a].rows, claim.cones[a]))
        for a in table
    )
    return _all_definite(on_cones) and _all_definite(piecewise_forms.along_edges(table, X, pieces))


def _affine(loop: VaryingLoop, claim: BoxEvidence, X: ExactMatrix, slopes: Slopes) -> Balls | None:
    """Returns the form as a model, unless a matrix is missing, or is not symmetric and of the loop's size."""
    degree, _, T = claim.expansion
    if set(slopes) != set(loop.parameters):
        return None
    terms = [((), X), *(((number,), slopes[name]) for number, name in enumerate(loop.parameters))]
    if not all(M.nrows() == T.nrows() and M == M.transpose() for _, M in terms):
        return None
    return Balls(Taylor(((monomial, flint.arb_mat(M)) for monomial, M in terms), degree))


def _diagonal(entries: Matrix, degree: int) -> Balls:
    like: Matrix = Grid(0, 0)
    return Balls(taylor.model(balls.diagonal(like, entries), degree))


def _all_definite(forms: Iterator[Balls]) -> bool:
    return all(definite.is_definite(form.matrix) for form in forms)
