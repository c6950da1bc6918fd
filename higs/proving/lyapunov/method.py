"""Proves the stability that a goal states, from a Lyapunov function."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from higs import stability
from higs.claims import Hypothesis
from higs.kernel.normal_forms import key
from higs.kernel.syntax import SCALAR, Formula, Node, Operand, Rejected, Term, require, substitute, term, var
from higs.language.argument_checks import as_term
from higs.language.formula_builders import forall, implies
from higs.proving import z3_steps
from higs.proving.established_facts import Fact, Premise
from higs.proving.lyapunov import quadratic_bounds, quadratic_forms, stated_bounds
from higs.proving.lyapunov.step_helpers import Proof, have_required, squared_length, successor
from higs.proving.lyapunov.trajectories import asymptotic_from_exponential, from_bounds
from higs.symbols import Abbreviation, walk
from higs.systems import SYSTEMS, System

IN_THE_STATE = "V must be a scalar that depends on the state, and not on the inputs or the next state"


def prove_stability(
    pf: Proof, goal: Formula, V: Term, premises: Sequence[Premise], loss: Operand | None = None
) -> Fact:
    """Proves the stability that the goal states, from the Lyapunov function V.

    V must be positive definite, and fall at each step by at least a loss that is positive definite in the state. Both
    are quadratic forms, unless V or the system calls a function. Then the premises bound them by multiples of |z|².
    """
    system = _system_of(goal)
    if system is None:
        raise Rejected(
            "a Lyapunov function proves exponentially_stable, asymptotically_stable or input_to_state_stable"
        )
    forced = bool(system.inputs) and key(goal) == key(stability.input_to_state_stable(system))
    if _calls_a_function(V) or (loss is None and _calls_a_function(system.step)):
        require(V.shape == SCALAR and V.free.isdisjoint(v.data for v in (*system.inputs, *system.then)), IN_THE_STATE)
        require(loss is None, "loss= is for a quadratic V; for any other, give a premise that says how far it falls")
        with pf.block():
            result = stated_bounds.prove(pf, system, V, premises, forced=forced)
    else:
        result = _from_quadratic_form(pf, system, V, premises, loss, forced=forced)
    if key(result.formula) != key(goal):
        result = asymptotic_from_exponential(pf, system, result)
    return pf.have(goal, result)


def _from_quadratic_form(
    pf: Proof, system: System, V: Term, premises: Sequence[Premise], loss: Operand | None, *, forced: bool
) -> Fact:
    """Proves input-to-state stability or, if not `forced`, exponential stability."""
    state = list(system.now)
    inputs = list(system.inputs) if forced else []
    moves, arguments = [*state, *system.inputs, *system.then], [*state, *inputs]
    storage_matrices = _matrices_of(V, state, "V must be a quadratic form in the state")
    if V.op != "named":
        V = Abbreviation("V", state, V)(*state)
    drop = V - successor(V, system)
    loss = _with_updates(drop, system) if loss is None else as_term(loss)
    names = ", ".join(map(repr, arguments))
    loss_matrices = _matrices_of(loss, arguments, f"give loss=, a quadratic form in {names} by which V falls at least")
    loss = Abbreviation("loss", arguments, loss)(*arguments)
    with pf.block():
        falls = have_required(pf, forall(moves, implies(system.step, drop >= loss)), premises, "V falls by its loss")
        low, below = quadratic_bounds.lower_bound(
            pf, "low", state, storage_matrices, premises, "V is positive definite"
        )
        high, above = quadratic_bounds.upper_bound(pf, V, state, storage_matrices)
        definite_loss = "the loss of V is positive definite in the state"
        fall, least = quadratic_bounds.lower_bound(pf, "fall", state, loss_matrices, premises, definite_loss)
        gain = term(0)
        if forced:
            gain, least = quadratic_bounds.absorb_inputs(pf, loss, state, inputs, loss_matrices, fall, least)
            fall = fall / 2
        step = forall(moves, implies(system.step, drop >= fall * squared_length(state) - gain * squared_length(inputs)))
        facts = below, above, least, pf.have(step, falls(*moves), least(*arguments))
        return from_bounds(pf, system, V, low, high, fall, gain, *facts, forced=forced)


def attempts(pf: Proof, given: Sequence[Hypothesis]) -> Iterator[Callable[[], Fact]]:
    """Yields the proofs to try for a claim of stability that has no script.

    Asymptotic stability may follow from exponential. V may be xᵀPx for a P that is given as definite, a scalar function
    of the state that a hypothesis mentions, or |z|².
    """
    system = _system_of(pf.goal)
    if system is None:
        return
    if key(pf.goal) == key(stability.asymptotically_stable(system)):
        exponential = stability.exponentially_stable(system)
        yield lambda: asymptotic_from_exponential(pf, system, pf.have(exponential, *given))
    x, *others = system.now
    matrices = [part.args[1] for h in given for part in walk(h.formula) if part.op == "named" and part.data == "≻ 0"]
    guesses = [x.T @ P @ x for P in matrices if not others and P.shape[0] == x.shape[0]]
    functions = sorted({s for h in given for s in h.formula.free if s.kind == "function"}, key=repr)
    sizes = tuple(part.shape[0] for part in system.now)
    guesses += [var(f)(*system.now) for f in functions if (f.domain, f.shape) == (sizes, SCALAR)]
    for V in [*guesses, squared_length(system.now)]:
        yield partial(prove_stability, pf, pf.goal, V, given)


def _calls_a_function(node: Node) -> bool:
    return any(symbol.kind == "function" for symbol in node.free)


def _system_of(goal: Formula) -> System | None:
    """Returns the system whose stability the goal states, or None if it states something else."""
    for system in (SYSTEMS[part] for part in walk(goal) if part in SYSTEMS):
        statements = [stability.exponentially_stable(system), stability.asymptotically_stable(system)]
        if system.inputs:
            statements.append(stability.input_to_state_stable(system))
        if key(goal) in map(key, statements):
            return system
    return None


def _with_updates(value: Term, system: System) -> Term:
    """Returns the term with each successor replaced by its update, where the step is an equation for it."""
    successors = {v.data for v in system.then}
    equations = [leaf.args for leaf in z3_steps.leaves(system.step) if leaf.op == "=="]
    updates = {left.data: right for left, right in equations if left.op == "var" and left.data in successors}
    if len(updates) == len(equations):
        for _ in successors:
            value = substitute(value, updates)
    return value


def _matrices_of(form: Term, variables: Sequence[Term], complaint: str) -> quadratic_forms.Matrices:
    """Returns the matrices of a quadratic form, or raises `Rejected` with the complaint if it is not one."""
    require(form.shape == SCALAR, complaint)
    with suppress(quadratic_forms.NotQuadratic):
        return quadratic_forms.matrices(form, variables)
    raise Rejected(complaint)
