"""The one way to a verdict. `certify` and `recheck` both offer arguments to a `Checker`, and report what it holds.

A search is given only `Checker.accepts`, and nothing that it returns is taken for a verdict. So a search that lies
proves nothing, and a matrix that it has offered is never checked a second time.
"""

from collections.abc import Callable
from dataclasses import replace

from higs.loops import balls
from higs.loops.checking import (
    exact_arguments,
    gain_bounds,
    growing_orbit,
    periodic_orbit,
    piecewise_forms,
    quadratic_form,
)
from higs.loops.checking.hypotheses import Hypotheses
from higs.loops.models import description
from higs.loops.models.certificate import (
    UNDECIDED,
    Certificate,
    Ends,
    Evidence,
    GainBound,
    GrowingOrbit,
    Lyapunov,
    PeriodicGrowth,
    PiecewiseDecay,
    PiecewiseGrowth,
    QuadraticGrowth,
)
from higs.loops.models.diagram import listed
from higs.loops.models.loop import DiagramLoop, Loop
from higs.loops.parsing import gains

# The arguments that need no evidence, and those that do: the verdict that each proves, and its test.
EXACT: dict[str, tuple[str, exact_arguments.Test]] = {
    "hidden-mode": ("unstable", exact_arguments.hidden_mode),
    "gain-limit": ("unstable", exact_arguments.gain_limit),
    "equilibrium": ("unstable", exact_arguments.equilibrium),
    "idle-element": ("unstable", exact_arguments.idle_element),
    "theorem": ("stable", exact_arguments.theorem),
}
BY_EVIDENCE: dict[str, tuple[str, Callable[..., bool]]] = {
    Lyapunov.ARGUMENT: ("stable", quadratic_form.proves_rate),
    PiecewiseDecay.ARGUMENT: ("stable", piecewise_forms.proves_decay),
    GrowingOrbit.ARGUMENT: ("unstable", growing_orbit.proves_growth),
    QuadraticGrowth.ARGUMENT: ("unstable", quadratic_form.proves_growth),
    PiecewiseGrowth.ARGUMENT: ("unstable", piecewise_forms.proves_growth),
    PeriodicGrowth.ARGUMENT: ("unstable", periodic_orbit.proves_growth),
}
ARGUMENTS: dict[str, tuple[str, Callable[..., bool]]] = EXACT | BY_EVIDENCE
# Those that also cover HIGS which feed one another within a step, or whose elements differ.
FOR_IRREGULAR = tuple(name for name in BY_EVIDENCE if name != GrowingOrbit.ARGUMENT)


class Checker:
    """Holds one loop, and what has been proved of it so far."""

    def __init__(self, loop: Loop, earlier: "Checker | None" = None) -> None:
        """Starts with nothing proved.

        If an `earlier` checker has the very same plant, what it found out about that plant is used again.
        """
        self.loop, self._accepted = loop, UNDECIDED
        if earlier and earlier.facts.plant is loop.plant:
            self.facts: Hypotheses = earlier.facts
        else:
            self.facts = Hypotheses(loop.plant)

    @property
    def proved(self) -> Certificate:
        """The verdict, with every exact argument that has held and the latest evidence that was accepted."""
        return UNDECIDED if self.is_stable_only_inside else self._accepted

    @property
    def is_stable_only_inside(self) -> bool:
        """Whether the loop through the HIGS is proved stable, and a block outside it is not."""
        return self._accepted.verdict == "stable" and bool(self.loop.lingering)

    def holds(self, argument: str) -> bool:
        """Tests one of the `EXACT` arguments, and keeps it if it holds."""
        verdict, test = EXACT[argument]
        if self.loop.irregular or not test(self.facts, self.loop.controller):
            return False
        self._keep(verdict, {**self._accepted.arguments, argument: None})
        return True

    def accepts(self, evidence: Evidence, precisions: tuple[int, ...] = balls.PRECISIONS) -> bool:
        """Checks the evidence in balls of each precision in turn. If it holds, it replaces any that came before."""
        verdict, test = BY_EVIDENCE[evidence.ARGUMENT]
        if self.loop.irregular and evidence.ARGUMENT not in FOR_IRREGULAR:
            return False
        if not test(self.loop.plant, self.loop.controller, evidence, precisions):
            return False
        exact = {name: None for name in self._accepted.arguments if name in EXACT}
        self._keep(verdict, {**exact, evidence.ARGUMENT: evidence})
        return True

    def accepts_gain(self, ends: Ends, claim: GainBound, precisions: tuple[int, ...] = balls.PRECISIONS) -> bool:
        """Checks a bound on a gain of a diagram that is proved stable, and keeps the least for each path and norm."""
        if not isinstance(self.loop, DiagramLoop) or self.proved.verdict != "stable":
            return False
        if not gain_bounds.proves_bound(gains.path(self.loop.diagram, ends), claim, precisions):
            return False
        kept = self._accepted.gains.get(ends, {})
        if claim.norm not in kept or claim.bound < kept[claim.norm].bound:
            bounds = {**self._accepted.gains, ends: {**kept, claim.norm: claim}}
            self._accepted = replace(self._accepted, gains=bounds)
        return True

    def _keep(self, verdict: str, arguments: dict[str, Evidence | None]) -> None:
        if self._accepted.verdict not in (verdict, UNDECIDED.verdict):
            raise RuntimeError("The checker has accepted arguments for both verdicts.")
        self._accepted = replace(self._accepted, verdict=verdict, arguments=arguments)

    def fault(self, claim: Certificate) -> str | None:
        """Offers all the arguments of a claim, and says what is wrong with it. None if every one proves its verdict."""
        if not claim.arguments:
            return "it gives no argument"
        if self.loop.irregular and any(name not in FOR_IRREGULAR for name in claim.arguments):
            return f"only the arguments {listed(FOR_IRREGULAR)} apply where {self.loop.irregular}"
        for name, evidence in claim.arguments.items():
            if name not in ARGUMENTS or ARGUMENTS[name][0] != claim.verdict:
                return f"'{name}' is not an argument for the verdict '{claim.verdict}'"
            is_proved = self.holds(name) if name in EXACT else (evidence is not None and self.accepts(evidence))
            if not is_proved:
                return self._complaint(name)
        if self.is_stable_only_inside:
            return description.lingering(self.loop.lingering).rstrip(".")
        for ends, bounds in claim.gains.items():
            for bound in bounds.values():
                if not self.accepts_gain(ends, bound):
                    return f"its {bound.norm} gain {ends} is not shown for a stable diagram"
        return None

    def _complaint(self, argument: str) -> str:
        complaint = f"its argument '{argument}' does not hold for this plant and controller"
        if argument == Lyapunov.ARGUMENT and self.facts.undriven_modes:
            return f"{complaint}. If it was made with the modes of zero gain left out of the output, certify again"
        return complaint
