"""Checks piecewise quadratic certificates of decay and of growth, for every plant in an enclosure of the user's.

The cones are those of `higs.cones` and the inequalities those of `higs.inequalities`, so they are the hypotheses of
the kernel's rules. A certificate supplies only forms and multipliers: the edges and their rows are worked out here.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import flint

from higs import inequalities
from higs.loops import balls
from higs.loops.checking import form_ceiling
from higs.loops.checking.ball_operators import Balls, joined
from higs.loops.checking.closed_loop import column, diagonal, dimension
from higs.loops.checking.cone_table import MOST_ELEMENTS, Table, order, table
from higs.loops.models.certificate import Edge, Multipliers, Pieces, PiecewiseDecay, PiecewiseGrowth
from higs.loops.models.controller import Controller
from higs.loops.models.plant import Plant

MOST_ENTRIES = 2**22  # of the powers of the letters' steps, which are all held at once: states² × the sum of the runs
LONGEST = 256  # steps in an edge
ROWS = 3  # of a cone, for each element


def edges(runs: Mapping[str, int]) -> list[Edge]:
    """Returns the edges of which every trajectory is a chain. A letter follows itself only after its longest run."""
    return [Edge(a, t, b) for a in runs for t in range(1, runs[a] + 1) for b in runs if b != a or t == runs[a]]


def proves_decay(
    plant: Plant, controller: Controller, claim: PiecewiseDecay, precisions: tuple[int, ...] = balls.PRECISIONS
) -> bool:
    """Says whether the forms prove the claimed rate of decay and overshoot, at one of the precisions."""
    pieces = claim.pieces
    if not (0 < pieces.rate < 1 and claim.overshoot > 0 and is_complete(plant, controller, pieces)):
        return False
    if claim.cones.keys() != pieces.forms.keys() or not all(
        are_admissible(weights, ROWS * plant.channels) for weights in claim.cones.values()
    ):
        return False
    for bits in precisions:
        with flint.ctx.workprec(bits):
            letters = table(plant, controller)
            if _all_definite(_envelope(letters, claim)) and _all_fall(letters, pieces):
                return True
    return False


def proves_growth(
    plant: Plant, controller: Controller, claim: PiecewiseGrowth, precisions: tuple[int, ...] = balls.PRECISIONS
) -> bool:
    """Says whether the forms prove the claimed growth from the witness, at one of the precisions."""
    pieces, z = claim.pieces, claim.witness
    if not (pieces.rate >= 1 and is_complete(plant, controller, pieces)):
        return False
    signed = order(plant, controller)[-1] - plant.channels  # The cones cover only the states where this s ≥ 0.
    if len(z) != dimension(plant, controller) or z[signed] < 0:
        return False
    for bits in precisions:
        with flint.ctx.workprec(bits):
            letters = table(plant, controller)
            if _is_negative(letters, pieces, column(z)) and _all_fall(letters, pieces):
                return True
    return False


def is_complete(plant: Plant, controller: Controller, pieces: Pieces) -> bool:
    """Says whether there is a symmetric form for each letter and a Λ ≥ 0 for each edge, and nothing else."""
    size, rows = dimension(plant, controller), ROWS * plant.channels
    return plant.channels <= MOST_ELEMENTS and covers_letters(pieces, table(plant, controller), size, rows)


def covers_letters(pieces: Pieces, letters: Table, size: int, rows: int) -> bool:
    """Says the same of a loop with these letters, so many states, and so many rows for a cone."""
    return (
        all(1 <= run <= LONGEST for run in pieces.runs.values())
        and size**2 * sum(pieces.runs.values()) <= MOST_ENTRIES
        and set(pieces.forms) == set(pieces.runs) == set(letters)
        and all(X.nrows() == size and X == X.transpose() for X in pieces.forms.values())
        and pieces.edges.keys() == set(edges(pieces.runs))
        and all(are_admissible(weights, rows * (edge.steps + 1)) for edge, weights in pieces.edges.items())
    )


def are_admissible(multipliers: Multipliers, rows: int) -> bool:
    return all(0 <= i < j < rows and weight >= 0 for (i, j), weight in multipliers.items())


def along_edges(letters: Table, X: Mapping[str, Balls], pieces: Pieces) -> Iterator[Balls]:
    """Yields the matrix that must be definite for each edge.

    An edge's rows are its letter's at each of its steps in turn, and then the following letter's.
    """
    powers = {a: _powers(letters[a].step, run) for a, run in pieces.runs.items()}
    inner = {a: [row @ M for M in powers[a] for row in letters[a].rows] for a in letters}
    for edge in edges(pieces.runs):
        a, steps, b = edge
        M = powers[a][steps]
        rows = inner[a][: len(letters[a].rows) * steps] + [row @ M for row in letters[b].rows]
        yield inequalities.edge(X[a], X[b], M, pieces.rate, steps, *weighted(rows, pieces.edges[edge]))


def _envelope(letters: Table, claim: PiecewiseDecay) -> Iterator[Balls]:
    """Yields the matrices that must be definite for the fall of the forms to bound |z|.

    They cover the start of an edge, and the steps inside it.
    """
    X = _forms(claim.pieces)
    ceiling = max(form_ceiling.ceiling(form.matrix) for form in X.values())
    least = inequalities.floor(balls.ball(claim.swell) * ceiling, balls.ball(claim.overshoot))
    for a, piece in letters.items():
        powers = _powers(piece.step, claim.pieces.runs[a] - 1)
        yield inequalities.above_floor_on_cone(X[a], powers[0], least, *weighted(piece.rows, claim.cones[a]))
        for steps, M in enumerate(powers):
            yield inequalities.inside_edge(M, powers[0], claim.rate, steps, claim.swell)


def _is_negative(letters: Table, pieces: Pieces, z: Balls) -> bool:
    """Says whether the form of every cone that may hold z is negative there.

    On a boundary only one of the letters need give the step, so they must all agree.
    """
    X = _forms(pieces)
    return all(
        any(_number(row @ z) < 0 for row in piece.rows) or _number(inequalities.value(X[a], z)) < 0
        for a, piece in letters.items()
    )


def weighted(rows: Sequence[Balls], multipliers: Multipliers) -> tuple[Balls, Balls]:
    """Returns R and Λ, without the rows that have no multiplier."""
    used = sorted({0}.union(*multipliers))
    Lambda = flint.arb_mat(len(used), len(used))
    for pair, weight in multipliers.items():
        i, j = map(used.index, pair)
        Lambda[i, j] = Lambda[j, i] = balls.ball(weight)
    return joined([[rows[i]] for i in used]), Balls(Lambda)


def _powers(step: Balls, last: int) -> list[Balls]:
    """Returns the powers of the step from 0 to `last`.

    Each is a product of two halves, which keeps its enclosure tight.
    """
    powers = [diagonal([Fraction(1)] * step.matrix.nrows()), step]
    for t in range(2, last + 1):
        powers.append(powers[t // 2] @ powers[t - t // 2])
    return powers[: last + 1]


def _forms(pieces: Pieces) -> dict[str, Balls]:
    return {a: Balls(flint.arb_mat(X)) for a, X in pieces.forms.items()}


def _number(product: Balls) -> flint.arb:
    return flint.arb(product.matrix[0, 0])


def _all_fall(letters: Table, pieces: Pieces) -> bool:
    return _all_definite(along_edges(letters, _forms(pieces), pieces))


def _all_definite(forms: Iterator[Balls]) -> bool:
    return all(balls.is_definite(form.matrix) for form in forms)
