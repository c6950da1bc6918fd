"""Checks that the loop has an orbit z⁺ = λz, with λ above a given rate."""

from fractions import Fraction

import flint

from higs import inequalities
from higs.loops import balls
from higs.loops.models.certificate import GrowingOrbit
from higs.loops.models.controller import Controller
from higs.loops.models.plant import Plant, delayed


def proves_growth(
    plant: Plant, controller: Controller, claim: GrowingOrbit, precisions: tuple[int, ...] = balls.PRECISIONS
) -> bool:
    """Says whether the loop is proved to have an orbit z⁺ = λz, with λ above the claimed rate.

    On such an orbit with λ > 1, each element is the gain κ of `orbit_gains` (the claim `real-orbit`).

    The orbit exists where det(λI − A − BκC) = 0. That determinant is continuous and ends up positive,
    so if it is negative at one λ it vanishes at a larger one.
    """
    if claim.rate <= 1:
        return False
    for bits in precisions:
        with flint.ctx.workprec(bits):
            A, B, C = delayed(plant.discrete(), controller.delay)
            feedback = B * balls.diagonal(A, list(map(balls.ball, orbit_gains(controller, claim.rate)))) * C
            determinant = (balls.eye(A, A.nrows()) * balls.ball(claim.rate) - A - feedback).det()
            if determinant != 0:
                return determinant < 0
    return False


def orbit_gains(controller: Controller, factor: Fraction) -> list[Fraction]:
    """Returns the gain that each element has on an orbit that grows by this factor."""
    modes = (inequalities.orbit_gain(kh, wh, factor) for kh, wh in zip(controller.kh, controller.wh, strict=True))
    return [Fraction(integrator.next_state if integrator.when else gain.next_state) for integrator, gain in modes]
