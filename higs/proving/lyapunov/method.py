"""Proves the stability that a goal states, from a quadratic Lyapunov function."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from higs import stability
from higs.claims import Hypothesis
from higs.kernel.normal_forms import key
from higs.kernel.syntax import SCALAR, Formula, Operand, Rejected, Term, require, substitute, term
from higs.language.argument_checks import as_term
from higs.language.formula_builders import forall, implies
from higs.proving import z3_steps
from higs.proving.lyapunov import quadratic_bounds, quadratic_forms
from higs.proving.lyapunov.step_helpers import Fact, Proof, length, needed, successor
from higs.proving.lyapunov.trajectories import asymptotic_from_exponential, from_bounds
from higs.symbols import Abbreviation, walk
from higs.systems import SYSTEMS, System


def stable(pf: Proof, goal: Formula, V: Term, premises: Sequence[Fact], loss: Operand | None = None) -> Fact:
    """V must be positive definite, and fall at each step by at least a loss that is positive definite in the state."""
    system = _subject(goal)
    if system is None:
        raise Rejected(
            "a Lyapunov function proves exponentially_stable, asymptotically_stable or input_to_state_stable"
        )
    forced = bool(system.inputs) and key(goal) == key(stability.input_to_state_stable(system))
    state, inputs = list(system.now), list(system.inputs) if forced else []
    moves, arguments = [*state, *system.inputs, *system.then], [*state, *inputs]
    storage = _quadratic(V, state, "V must be a quadratic form in the state")
    V = V if V.op == "named" else Abbreviation("V", state, V)(*state)
    drop = V - successor(V, system)
    loss = _solved(drop, system) if loss is None else as_term(loss)
    names = ", ".join(map(repr, arguments))
    losses = _quadratic(loss, arguments, f"give loss=, a quadratic form in {names} by which V falls at least")
    loss = Abbreviation("loss", arguments, loss)(*arguments)
    with pf.block():
        falls = needed(pf, forall(moves, implies(system.step, drop >= loss)), premises, "V falls by its loss")
        low, below = quadratic_bounds.floor(pf, "low", state, storage, premises, "V is positive definite")
        high, above = quadratic_bounds.ceiling(pf, V, state, storage)
        definite_loss = "the loss of V is positive definite in the state"
        fall, least = quadratic_bounds.floor(pf, "fall", state, losses, premises, definite_loss)
        gain = term(0)
        if forced:
            gain, least = quadratic_bounds.absorbed(pf, loss, state, inputs, losses, fall, least)
            fall = fall / 2
        step = forall(moves, implies(system.step, drop >= fall * length(state) - gain * length(inputs)))
        facts = below, above, least, pf.have(step, falls(*moves), least(*arguments))
        result = from_bounds(pf, system, V, low, high, fall, gain, *facts, forced=forced)
    if key(result.formula) != key(goal):
        result = asymptotic_from_exponential(pf, system, result)
    return pf.have(goal, result)


def attempts(pf: Proof, given: Sequence[Hypothesis]) -> Iterator[Callable[[], Fact]]:
    """What to try for a claim of stability that has no script.

    Asymptotic stability may follow from exponential. V may be |z|², or xᵀPx for a P that is given as definite.
    """
    system = _subject(pf.goal)
    if system is None:
        return
    if key(pf.goal) == key(stability.asymptotically_stable(system)):
        exponential = stability.exponentially_stable(system)
        yield lambda: asymptotic_from_exponential(pf, system, pf.have(exponential, *given))
    x, *others = system.now
    matrices = [part.args[1] for h in given for part in walk(h.formula) if part.op == "named" and part.data == "≻ 0"]
    guesses = [x.T @ P @ x for P in matrices if not others and P.shape[0] == x.shape[0]]
    for V in [*guesses, length(system.now)]:
        yield partial(stable, pf, pf.goal, V, given)


def _subject(goal: Formula) -> System | None:
    """The system whose stability the goal states."""
    for system in (SYSTEMS[part] for part in walk(goal) if part in SYSTEMS):
        statements = [stability.exponentially_stable(system), stability.asymptotically_stable(system)]
        if system.inputs:
            statements.append(stability.input_to_state_stable(system))
        if key(goal) in map(key, statements):
            return system
    return None


def _solved(value: Term, system: System) -> Term:
    """The term with each successor replaced by its update, where the step is an equation for it."""
    successors = {v.data for v in system.then}
    equations = [leaf.args for leaf in z3_steps.leaves(system.step) if leaf.op == "=="]
    updates = {left.data: right for left, right in equations if left.op == "var" and left.data in successors}
    if len(updates) == len(equations):
        for _ in successors:
            value = substitute(value, updates)
    return value


def _quadratic(form: Term, variables: Sequence[Term], complaint: str) -> quadratic_forms.Matrices:
    require(form.shape == SCALAR, complaint)
    with suppress(quadratic_forms.NotQuadratic):
        return quadratic_forms.matrices(form, variables)
    raise Rejected(complaint)
