"""Proves the stability that a goal states, from a Lyapunov function."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from higs import stability
from higs.claims import Hypothesis
from higs.kernel.normal_forms import key, same
from higs.kernel.syntax import SCALAR, Formula, Node, Operand, Rejected, Term, require, substitute, term, var
from higs.language.argument_checks import as_term
from higs.language.formula_builders import forall, implies
from higs.proving.established_facts import Fact, Premise
from higs.proving.lyapunov import form_floors, losses, quadratic_bounds, quadratic_forms, stated_bounds
from higs.proving.lyapunov.plain_terms import plain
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
            "a Lyapunov function proves exponentially_stable, asymptotically_stable or input_to_state_stable. "
            "Give values to the system, as in `loop.where(a=1)`, and not to the statement"
        )
    forced = bool(system.inputs) and key(goal) == key(stability.input_to_state_stable(system))
    if _calls_a_function(V) or (loss is None and _calls_a_function(system.step)):
        require(V.shape == SCALAR and V.free.isdisjoint(v.data for v in (*system.inputs, *system.then)), IN_THE_STATE)
        require(loss is None, "loss= is for a quadratic V; for any other, give a premise that says how far it falls")
        with pf.block():
            result = stated_bounds.prove(pf, system, V, premises, forced=forced)
    else:
        result = _from_quadratic_form(pf, system, V, premises, loss, forced=forced)
    return result if key(result.formula) == key(goal) else asymptotic_from_exponential(pf, system, result)


def _from_quadratic_form(
    pf: Proof, system: System, V: Term, premises: Sequence[Premise], loss: Operand | None, *, forced: bool
) -> Fact:
    """Proves input-to-state stability or, if not `forced`, exponential stability."""
    state = list(system.now)
    inputs = list(system.inputs) if forced else []
    moves = [*state, *system.inputs, *system.then]
    is_in_state = V.free.isdisjoint(v.data for v in (*system.inputs, *system.then))
    if not (is_in_state and losses.is_quadratic(V, state)):
        raise Rejected(f"V must be a quadratic form in the state {', '.join(map(repr, state))}, and {V!r} is not")
    if V.op != "named":
        V = Abbreviation("V", state, V)(*state)
    drop = V - successor(V, system)
    if loss is None:
        options = losses.suggested(drop, system, [premise.formula for premise in premises], forced=forced)
    else:
        options = [losses.given(as_term(loss), system)]
    with pf.block():
        loss, falls = _first_loss(pf, system, drop, options, premises)
        low, below = form_floors.lower_bound(pf, "low", V, state, premises, "V is positive definite")
        high, above = quadratic_bounds.upper_bound(pf, V, state, quadratic_forms.matrices(V, state))
        fall, gain, least = _bound_loss(pf, system, loss, premises, forced=forced)
        enough = plain(fall * squared_length(state) - gain * squared_length(inputs))
        step = forall(moves, implies(system.step, drop >= enough))
        facts = below, above, least, pf.have(step, falls(*moves), least(*state, *system.inputs))
        return from_bounds(pf, system, V, low, high, fall, gain, *facts, forced=forced)


def _first_loss(
    pf: Proof, system: System, drop: Term, options: Sequence[Term], premises: Sequence[Premise]
) -> tuple[Term, Fact]:
    """Returns the first of the losses by which V can be shown to fall, and that fact."""
    arguments = [*system.now, *system.inputs]

    def attempt(form: Term) -> tuple[Term, Fact]:
        loss = Abbreviation("loss", arguments, form)(*arguments)
        falls = forall([*arguments, *system.then], implies(system.step, drop >= loss))
        return loss, have_required(pf, falls, premises, f"V falls by its loss, {form!r}")

    for option in options[:-1]:
        with suppress(Rejected):
            return attempt(option)
    return attempt(options[-1])


def _bound_loss(
    pf: Proof, system: System, loss: Term, premises: Sequence[Premise], *, forced: bool
) -> tuple[Term, Term, Fact]:
    """Returns a fall > 0 and a gain ≥ 0 with loss ≥ fall·|z|² − gain·|u|², and that fact. Unforced, the gain is 0."""
    state, inputs = list(system.now), list(system.inputs)
    zeros = {u.data: term(0, u.shape) for u in inputs}
    at_rest = substitute(loss, zeros)
    driving = [u for u in inputs if not same(loss, substitute(loss, {u.data: zeros[u.data]}))]
    why = "the loss of V is positive definite in the state"
    if forced:
        fall, least = form_floors.lower_bound(pf, "fall", at_rest, state, premises, why, *zeros.values())
        matrices = quadratic_forms.matrices(loss, [*state, *inputs])
        gain, least = quadratic_bounds.absorb_inputs(pf, loss, state, inputs, matrices, fall, least)
        return fall / 2, gain, least
    parts, form, helps = state, at_rest, []
    if driving:
        try:  # The inputs may only add to the loss. If not, it must be definite in them too.
            helps = [pf.have(loss >= at_rest, *premises)]
        except Rejected:
            idle = {u.data: zeros[u.data] for u in inputs if not any(u is other for other in driving)}
            parts, form = [*state, *driving], substitute(loss, idle)
            why += f" and the input {', '.join(map(repr, driving))}"
    fall, least = form_floors.lower_bound(pf, "fall", form, parts, premises, why)
    enough = (fall > 0) & forall([*state, *inputs], loss >= fall * squared_length(state))
    return fall, term(0), pf.have(enough, least(*parts), *helps, pf.norm(*parts))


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
