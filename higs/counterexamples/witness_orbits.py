"""The first steps of a witness's orbit, with the mode and W at each, and what they show."""

from collections.abc import Mapping
from fractions import Fraction

from higs import siso, stability
from higs.counterexamples.drop_results import OrbitStep
from higs.kernel.syntax import Formula, Symbol, Term, substitute
from higs.semantics import formula_truth
from higs.semantics.term_values import Unsupported, Valuation, constants, number
from higs.semantics.witness_format import Witness
from higs.symbols import walk
from higs.systems import System

STEPS = 12


def first_steps(statement: Formula, witness: Witness) -> tuple[OrbitStep, ...]:
    """Returns the first steps of the witness's orbit.

    There are none unless the witness is a rational trajectory, repeating up to a factor, of a system in the statement.
    """
    systems = [stability.SYSTEMS[part] for part in walk(statement) if part in stability.SYSTEMS]
    system = next((s for s in systems if all(z.data in witness.values for z in s.runs)), None)
    if system is None or not witness.rational or witness.argument in ("start", "limit"):
        return ()
    along = {symbol.data: run[stability.t] for symbol, run in zip(system.now, system.runs, strict=True)}
    steps = []
    for t in range(STEPS + 1):
        at = formula_truth.valuation(witness).given(stability.t.data, constants([[t]]))
        state = {z.data.name: tuple(map(number, at(z[stability.t]).flat)) for z in system.runs}
        if system.element:
            e = _value(siso.C @ siso.x, along, at)
            W = _value(siso.W(siso.x, siso.s), along, at)
            steps.append(OrbitStep(state, e, _active_mode(system, along, at), W))
        else:
            steps.append(OrbitStep(state, None, "", None))
    return tuple(steps)


def _value(quantity: Term, along: Mapping[Symbol, Term], at: Valuation) -> Fraction | None:
    """Evaluates a scalar at one step. `along` puts the trajectory in the place of the state variables."""
    try:
        return number(at(substitute(quantity, along))[0, 0])
    except (KeyError, Unsupported):  # The witness has no P, or k_h is zero.
        return None


def _active_mode(system: System, along: Mapping[Symbol, Term], at: Valuation) -> str:
    """Returns the name of the element's first mode whose condition holds at one step, or "" if there is none."""
    assert system.element
    for mode in system.element(siso.s, siso.C @ siso.x, siso.kh, siso.wh):
        if mode.when is None or formula_truth.condition(substitute(mode.when, along), at) is True:
            return mode.name
    return ""


def explain(orbit: tuple[OrbitStep, ...], witness: Witness) -> str:
    """Returns one sentence that says what the orbit does, and why W does not prevent it."""
    every = "every step" if witness.steps == 1 else f"every {witness.steps} steps"
    if witness.factor == 1:
        motion = "The loop sits at a nonzero equilibrium" if witness.steps == 1 else f"The state returns {every}"
    elif witness.factor == -1:
        motion = f"The state changes sign {every} and never shrinks"
    else:
        motion = f"The state is multiplied by {witness.factor} {every}".replace("-", "−")
    wiring = {symbol.name: period[0][0][0] for symbol, period in witness.values.items()}
    W = [step.W for step in orbit if step.W is not None]
    if witness.argument == "small":
        cause = ", and its small multiples are trajectories too"
    elif all(step.e == 0 for step in orbit):
        cause = ", unseen: the plant's output is zero throughout"
    elif not W:
        lacks_storage = orbit[0].mode and not witness.functions
        cause = ": with no storage function for the plant, there is no W to stop it" if lacks_storage else ""
    elif min(W) <= 0:
        cause = ", which W allows because it is not positive definite"
    elif wiring.get("sign") == -1:
        cause = ": with negative feedback the terms in (15) no longer cancel, so W need not fall"
    elif wiring.get("delay") == 1:
        cause = ": the plant gets the stale state, so the terms in (15) no longer cancel and W need not fall"
    elif len(set(W)) == 1:
        cause = ", and W stays level because the loop dissipates nothing"
    else:
        cause = ", and W rises because the loop feeds energy in"
    return f"{motion}{cause}."
