"""The arguments that need no evidence: the stability theorem, and four reasons why a loop cannot be stable."""

from collections.abc import Callable

import flint

from higs.loops import balls
from higs.loops.checking.hypotheses import Hypotheses
from higs.loops.models.controller import Controller

Test = Callable[[Hypotheses, Controller], bool]


def theorem(facts: Hypotheses, controller: Controller) -> bool:
    """Says whether the stability theorem applies.

    It is the claims `detectable-stability` and `multi-sector-stability`, which cover both elements.

    They are applied to the modes that the input drives. Any others decay by themselves and add a fading signal to e.
    The loop is then linear in z and that signal, for the θ of each step, and the claims bound its transition
    matrices for every sequence of θ. So z fades too.
    """
    return (
        _is_ni_loop(facts, controller)
        and min(controller.wh) > 0
        and facts.gain_limit(controller.kh).status == "proved"
        and facts.hidden_modes_decay is True
    )


def gain_limit(facts: Hypotheses, controller: Controller) -> bool:
    """Says whether the plant is NI and k_h is at or beyond its limit, so that the loop is not stable.

    This is the claims `gain-limit-necessary` and `multi-gain-limit`. On the limit itself there is an equilibrium.
    """
    usable = facts.plant.channels == 1 or min(controller.wh) > 0
    return usable and _is_ni_loop(facts, controller) and facts.gain_limit(controller.kh).status == "refuted"


def _is_ni_loop(facts: Hypotheses, controller: Controller) -> bool:
    return not controller.delay and facts.plant.dc_gain is not None and facts.driven_part_is_ni


def equilibrium(facts: Hypotheses, controller: Controller) -> bool:
    """Says whether s = K·G(1)·s is proved for some s ≠ 0. The loop can then rest there."""
    G = facts.plant.dc_gain
    if not isinstance(G, flint.fmpq_mat):
        return False
    return (balls.diagonal(G, [balls.rational(1 / k) for k in controller.kh]) - G).det() == 0


def hidden_mode(facts: Hypotheses, _: Controller) -> bool:
    """Says whether a mode that feedback cannot see or cannot reach is proved not to decay."""
    return facts.hidden_modes_decay is False


def idle_element(facts: Hypotheses, controller: Controller) -> bool:
    """Says whether every ω_h is zero, and the plant is proved not to decay by itself.

    With ω_h = 0 an element that starts at zero stays there, and the plant is on its own.
    """
    return max(controller.wh) == 0 and facts.open_loop_decays is False
