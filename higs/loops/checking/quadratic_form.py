"""Checks that one quadratic form proves its rate of decay or growth, for every plant in an enclosure of the user's.

The inequalities are those of `higs.inequalities`, and so the hypotheses of the kernel's rules.
"""

from collections.abc import Iterator

import flint

from higs import inequalities
from higs.loops import balls
from higs.loops.balls import BallMatrix, ball
from higs.loops.checking import form_ceiling
from higs.loops.checking.ball_operators import Balls, joined
from higs.loops.checking.closed_loop import column, diagonal, dimension, in_balls
from higs.loops.models.certificate import Lyapunov, QuadraticGrowth
from higs.loops.models.controller import Controller
from higs.loops.models.loop import ComposedPlant
from higs.loops.models.plant import Plant


def proves_rate(
    plant: Plant, controller: Controller, claim: Lyapunov, precisions: tuple[int, ...] = balls.PRECISIONS
) -> bool:
    """Says whether the Lyapunov matrix proves its rate of decay and its overshoot, at one of the precisions."""
    p, X = plant.channels, claim.X
    size = dimension(plant, controller)
    if not (0 < claim.rate < 1 and X.nrows() == size and X == X.transpose() and min(controller.wh) > 0):
        return False
    if len(claim.multiplier) != (p if p > 1 else 0) or any(weight <= 0 for weight in claim.multiplier):
        return False
    if claim.overshoot is not None and claim.overshoot <= 0:
        return False
    for bits in precisions:
        with flint.ctx.workprec(bits):
            if all(map(balls.is_definite, _must_be_definite(plant, controller, claim))):
                return True
    return False


def _must_be_definite(plant: Plant, controller: Controller, claim: Lyapunov) -> Iterator[BallMatrix]:
    """Yields the matrices that prove the claim if they are all positive definite."""
    X, size = Balls(flint.arb_mat(claim.X)), claim.X.nrows()
    if claim.overshoot is None:
        yield X.matrix
    else:
        floor = inequalities.floor(form_ceiling.ceiling(X.matrix), ball(claim.overshoot))
        yield inequalities.above_floor(X, Balls(balls.eye(X.matrix, size)), floor).matrix

    if plant.channels == 1:  # One element has no other to feed, or to differ from.
        loop = in_balls(plant, controller).stacked
        for vertex in inequalities.vertices(loop, X, claim.rate, *controller.kh, *controller.wh):
            yield vertex.matrix
    else:
        yield _with_multiplier(plant, controller, claim)


def proves_growth(
    plant: Plant, controller: Controller, claim: QuadraticGrowth, precisions: tuple[int, ...] = balls.PRECISIONS
) -> bool:
    """Says whether the indefinite form proves its rate of growth from the witness, at one of the precisions.

    X is indefinite here, so the two ends of θ say nothing of the values between. One channel needs Λ too.
    """
    X, size = claim.X, dimension(plant, controller)
    if not (claim.rate >= 1 and X.nrows() == size == len(claim.witness) and X == X.transpose()):
        return False
    if len(claim.multiplier) != plant.channels or min(claim.multiplier) <= 0 or min(controller.wh) <= 0:
        return False
    for bits in precisions:
        with flint.ctx.workprec(bits):
            value = inequalities.value(Balls(flint.arb_mat(X)), column(claim.witness)).matrix[0, 0]
            if value < 0 and balls.is_definite(_with_multiplier(plant, controller, claim)):
                return True
    return False


def _with_multiplier(plant: Plant, controller: Controller, claim: Lyapunov | QuadraticGrowth) -> BallMatrix:
    """Returns the matrix of the claim `multiplier-step` or, for an irregular loop, of `cascade-step`."""
    form = Balls(flint.arb_mat(claim.X)), claim.rate, *map(diagonal, (controller.kh, controller.wh, claim.multiplier))
    loop = in_balls(plant, controller)
    if isinstance(plant, ComposedPlant) and plant.irregular:
        return _symmetrised(inequalities.cascade_blocks(loop.stacked, loop.D, loop.s.T, *form))
    return _symmetrised(inequalities.multiplier_blocks(loop.stacked, *form))


def _symmetrised(rows: list[list[Balls]]) -> BallMatrix:
    form: BallMatrix = joined(rows).matrix
    return form + form.transpose()
