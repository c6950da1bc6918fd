"""The arguments that refute the stability of a system.

Each function gives a formula that is enough for that, or None if its argument does not apply.

Asymptotic stability is local, so one orbit far from zero says nothing of it. Each argument that applies to it
shows trajectories that start as near to zero as one likes, and that do not both stay near it and tend to it.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

from higs import stability
from higs.kernel.normal_forms import key
from higs.kernel.syntax import Formula, N, Node, Symbol, Term, all_of, forall, inv, substitute, term, unnamed, var
from higs.semantics import formula_truth, recurrences, rewriting
from higs.semantics.recurrences import Recurrence
from higs.semantics.term_values import FACTOR, SMALL, Unsupported
from higs.symbols import walk

NewVariable = Callable[[Term], Term]  # gives a variable like this one, under a name that is not yet in use
State = dict[Symbol, Term]  # a value for each sequence


class Stable(NamedTuple):
    """A statement that the trajectories are stable."""

    runs: list[Term]
    inputs: list[Term]
    trajectory: Formula
    globally: bool  # and exponentially
    labelled: bool
    attracts: bool = True  # If not, it is only Lyapunov stable.

    @property
    def sequences(self) -> frozenset[Symbol]:
        """The symbols of the state and input sequences."""
        return frozenset(z.data for z in (*self.runs, *self.inputs))


Argument = Callable[[Stable, NewVariable], Formula | None]


@lru_cache(maxsize=256)
def stability_statement(f: Formula) -> Stable | None:
    """Returns what `f` says is stable, if it is one of the three definitions of stability, whatever its label."""
    inner = next((n for n in walk(f) if n.op == "forall" and n.args[0].data.kind == "sequence"), None)
    bound: list[Term] = []
    while inner is not None and inner.op == "forall" and inner.args[0].data.kind == "sequence":
        bound.append(inner.args[0])
        inner = inner.args[1]
    if inner is None or inner.op != "implies" or any(z.shape[1] != 1 for z in bound):
        return None
    premise, labelled = inner.args[0], f.op == "named"
    parameters = unnamed(premise).free - {z.data for z in bound}
    if any(symbol.kind == "sequence" for symbol in parameters):
        return None
    for count in range(len(bound), 0, -1):
        runs, inputs = bound[:count], bound[count:]
        if key(f) == key(stability.exponential(runs, premise, inputs)):
            return _uncaptured(Stable(runs, inputs, premise, True, labelled), f)
        if premise.op == "and" and key(f) == key(stability.asymptotic(runs, premise.args[0], inputs=inputs)):
            return _uncaptured(Stable(runs, inputs, premise.args[0], False, labelled), f)
        if premise.op == "and" and key(f) == key(stability.stays_close(runs, premise.args[0], "", inputs)):
            return _uncaptured(Stable(runs, inputs, premise.args[0], False, labelled, attracts=False), f)
    return None


def _uncaptured(system: Stable, f: Formula) -> Stable | None:
    """Returns the system, unless its trajectory mentions a variable that `f` binds, other than its sequences."""
    return system if unnamed(system.trajectory).free <= f.free | system.sequences else None


def orbit(system: Stable, new: NewVariable) -> Formula | None:
    """Asks for a trajectory of a homogeneous system that does not decay. Its multiples are trajectories too."""
    steps = unnamed(system.trajectory)
    if not system.labelled or steps.op != "forall" or steps.args[0].data.kind != "time":
        return None
    homogeneous = formula_truth.repeats(steps.args[1], steps.args[0].data, scaled=True)
    return _never_decays(system, new) if homogeneous else None


def cycle(system: Stable, new: NewVariable) -> Formula | None:
    """Asks for any trajectory that does not decay, which is enough if the stability is global."""
    return _never_decays(system, new) if system.globally else None


def small(system: Stable, new: NewVariable) -> Formula:
    """Asks for a trajectory that does not decay, and whose small multiples are trajectories too."""

    def scaled(node: Term) -> Node | None:
        return Term("*", [SMALL, node]) if node.op == "at" else None

    both = all_of(system.trajectory, rewriting.replaced(system.trajectory, scaled))
    return _never_decays(system._replace(trajectory=both), new)


def _never_decays(system: Stable, new: NewVariable) -> Formula:
    """Asks for a trajectory whose size never falls below that of its nonzero start, period after period.

    Against Lyapunov stability it must grow.
    """
    keeps_up = FACTOR**2 >= 1 if system.attracts else FACTOR**2 > 1
    lasting = all_of(system.trajectory, stability.size(system.runs, 0) > 0, keeps_up)
    return substitute(lasting, {z.data: new(z) for z in (*system.runs, *system.inputs)})


def jump(system: Stable, new: NewVariable) -> Formula | None:
    """Asks for a state whose every small multiple is taken, by one step, a fixed distance from zero."""
    if (laws := _step_laws(system)) is None:
        return None
    start, r = _new_state(system, new), new(var(Symbol("r")))
    return (r > 0) & _some_successor(laws, _scaled(SMALL, start), lambda after: _dot(after, after) >= r)


def ray(system: Stable, new: NewVariable) -> Formula | None:
    """Asks for a ray, or a line, on which a step near zero stays, and comes no closer to zero."""
    return _along_a_line(system, new, SMALL)


def creep(system: Stable, new: NewVariable) -> Formula | None:
    """Asks for a ray as `ray` does, but a step may lose a share that vanishes near zero.

    Then no one rate of decay serves for every start.
    """
    if not system.globally:
        return None
    r = new(var(Symbol("r")))
    return _along_a_line(system, new, SMALL - r * SMALL * SMALL)


def _along_a_line(system: Stable, new: NewVariable, least: Term) -> Formula | None:
    """Asks for a start such that a step from `SMALL` times it leads to at least `least` times it."""
    if not system.attracts or (laws := _step_laws(system)) is None:
        return None
    start = _new_state(system, new)
    size = _dot(start, start)

    def outwards(scale: Term, signs: Sequence[int]) -> Formula:
        def test(after: State) -> Formula:
            along = _dot(start, after)
            parallel = all_of(*(size * after[z] == along * start[z] for z in start))
            return parallel & Formula("or", [sign * along >= least * size for sign in signs])

        return _some_successor(laws, _scaled(scale, start), test)

    return (size > 0) & (outwards(SMALL, [1]) | (outwards(SMALL, [-1]) & outwards(-SMALL, [1, -1])))


def form(system: Stable, new: NewVariable) -> Formula | None:
    """Asks for a quadratic form that never falls, and is positive at some state, and so at its multiples."""
    return _rising_form(system, new, lambda value, now, after: value(after) >= value(now))


def tangent(system: Stable, new: NewVariable) -> Formula | None:
    """Asks for a form as `form` does, near an equilibrium at zero.

    The form must rise under the linearised step by more than the rest can undo.
    """

    def rises(value: Callable[[State], Term], now: State, after: State) -> Formula:
        pairs = {z: _linearised(after[z], frozenset(v.data for v in now.values())) for z in after}
        slopes = {z: slope for z, (_, slope) in pairs.items()}
        return all_of(*(at_zero == 0 for at_zero, _ in pairs.values()), value(slopes) >= value(now) + _dot(now, now))

    try:
        return _rising_form(system, new, rises)
    except Unsupported:
        return None


def _rising_form(
    system: Stable, new: NewVariable, rises: Callable[[Callable[[State], Term], State, State], Formula]
) -> Formula | None:
    """Asks for a quadratic form that is positive at some state, and of which `rises` holds at every step."""
    laws = _step_laws(system)
    if not system.attracts or laws is None or any(len(law.values) > 1 for law in laws):
        return None
    start, now = _new_state(system, new), _new_state(system, new)
    blocks = {
        (y, z): new(var(Symbol("Q" if len(start) == 1 else f"Q_{y.name}{z.name}", (y.shape[0], z.shape[0]))))
        for y, z in combinations_with_replacement(start, 2)
    }

    def value(state: State) -> Term:
        return Term("+", [state[y].T @ Q @ state[z] for (y, z), Q in blocks.items()])

    after: State = {}
    for law in laws:
        after[law.target.args[0].data] = _with_states(law.values[0], now, after)
    everywhere = (forall(list(now.values()), part) for part in rewriting.conjuncts(rises(value, now, after)))
    return all_of(*(blocks[z, z] == blocks[z, z].T for z in start), value(start) > 0, *everywhere)


@lru_cache(maxsize=1024)
def _linearised(t: Term, state: frozenset[Symbol]) -> tuple[Term, Term]:
    """Returns the term's value at the zero state, and its part of degree one.

    Where the term has no derivative, the result divides by 0.
    """
    t = unnamed(t)
    if t.free.isdisjoint(state):
        return t, term(0, t.shape)
    match t.op, [_linearised(part, state) for part in t.args]:
        case "var", _:
            return term(0, t.shape), t
        case "+" | "-" | "T" | "matrix", pairs:
            return Term(t.op, [a for a, _ in pairs], t.data), Term(t.op, [da for _, da in pairs], t.data)
        case "*" | "@", [(a, da), (b, db)]:
            return Term(t.op, [a, b]), Term(t.op, [da, b]) + Term(t.op, [a, db])
        case "**", [(a, da), _] if t.args[1].op == "number":
            n = int(t.args[1].data)
            return a**n, sum((a**k @ da @ a ** (n - 1 - k) for k in range(n)), term(0, t.shape))
        case "inv", [(a, da)]:
            return inv(a), -(inv(a) @ da @ inv(a))
        case "abs", [(a, da)]:
            return abs(a), da * abs(a) / a
    raise Unsupported


def _step_laws(system: Stable) -> list[Recurrence] | None:
    """Returns the system's step with zero inputs, if every state has a successor and the time plays no part in it."""

    def zero_input(node: Term) -> Node | None:
        return term(0, node.shape) if node.op == "at" and any(node.args[0] is u for u in system.inputs) else None

    try:
        defined, others = recurrences.definitions(rewriting.replaced(system.trajectory, zero_input))
    except Unsupported:
        return None
    if others or set(defined) != {z.data for z in system.runs}:
        return None
    anything = {z.data: var(Symbol("state", z.shape)) for z in system.runs}
    for law in defined.values():
        fixed = any(part.op == "at" and not rewriting.time_variables(part.args[1]) for part in walk(law.law))
        if law.lead != 1 or fixed or law.t in _with_states(law.law, anything, anything).free:
            return None
    return list(defined.values())


def _with_states(node: N, now: State, after: Mapping[Symbol, Term]) -> N:
    """Returns the node with the two states in place of z[t] and z[t + 1]."""

    def replacement(part: Node) -> Node | None:
        if part.op != "at":
            return None
        run, moment = part.args
        states = (now, after)  # by the offset from t
        return states[rewriting.offset(moment)][run.data]

    return rewriting.replaced(node, replacement)


def _some_successor(laws: Sequence[Recurrence], now: State, test: Callable[[State], Formula]) -> Formula:
    """Returns the formula that some successor of the state passes the test."""

    def choose(remaining: Sequence[Recurrence], after: State) -> Formula:
        if not remaining:
            return test(after)
        law, *rest = remaining
        choices = [after | {law.target.args[0].data: _with_states(value, now, after)} for value in law.values]
        return Formula("or", [_with_states(law.law, now, choice) & choose(rest, choice) for choice in choices])

    return choose(laws, {})


def _new_state(system: Stable, new: NewVariable) -> State:
    return {z.data: new(var(Symbol(f"{z.data.name}[0]", z.shape))) for z in system.runs}


def _scaled(scale: Term, state: State) -> State:
    return {z: scale * value for z, value in state.items()}


def _dot(a: State, b: State) -> Term:
    return Term("+", [a[z].T @ b[z] for z in a])
