"""What shows that a system has a trajectory other than zero. Without one, its stability says nothing.

A claim about starts near zero needs such trajectories as near to zero as one likes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from higs.gate import one_step
from higs.gate.one_step import Step
from higs.gate.premise_cases import TRANSCENDENTAL, Case
from higs.kernel.normal_forms import key
from higs.kernel.syntax import (
    SCALAR,
    Formula,
    Shape,
    Symbol,
    Term,
    all_of,
    exists,
    forall,
    fresh,
    implies,
    named,
    substitute,
    term,
    unnamed,
    var,
)
from higs.semantics import formula_truth, notions
from higs.semantics.rewriting import conjuncts, offset, replaced, time_variables
from higs.symbols import walk
from higs.systems import SYSTEMS, size

TRAJECTORY = "z is a trajectory of "  # how the label of `System.trajectory` begins
NONZERO, NEARBY = "its state is not zero throughout", "such starts come arbitrarily near to zero"
RADII = (Fraction(1), Fraction(1, 10_000))  # squared, of the balls that are tried for one that a step need not leave


@dataclass(frozen=True)
class Way:
    """A formula whose every example shows a nonzero trajectory."""

    formula: Formula
    searchable: bool = True  # If not, it can only be confirmed at given values.


@dataclass(frozen=True)
class Motion:
    """The demand for a nonzero trajectory, in one case of a statement."""

    premise: Formula  # as it is shown
    context: tuple[Formula, ...]  # what is assumed of everything but the trajectory
    laws: tuple[Formula, ...]  # the trajectory, and what is assumed of it at all times
    bounds: tuple[Formula, ...]  # on its start
    states: tuple[Symbol, ...]
    local: bool
    complete: bool  # Nothing that the case assumes was left out, so an example of this is one of the case.
    chosen: frozenset[Symbol]
    limits: tuple[Formula, ...]

    @property
    def assumed(self) -> Formula:
        """What such a trajectory satisfies, leaving aside how near to zero it comes."""
        return all_of(*self.context, *self.laws, *self.bounds, size(list(map(var, self.states)), 0) > 0)

    def ways(self) -> Iterator[Way]:
        """Yields the ways to show such a trajectory, the cheapest first.

        All but one give its start, and show that a step can always follow.
        """
        step = one_step.step_of(self.laws, self.states, self.assumed.free)
        if step:
            restriction = one_step.restriction(step.relation, [*step.then, *step.inputs])
            free = [v for v in (*step.then, *step.inputs) if v.data in restriction.free]
            yield self._from_any_start(step, substitute(restriction, {v.data: term(0, v.shape) for v in free}))
            if not restriction.free:
                return
        homogeneous = all(
            law.op == "forall" and formula_truth.repeats(law.args[1], law.args[0].data, scaled=True)
            for law in self.laws
        )
        is_fixed = self.chosen.isdisjoint(all_of(*self.laws).free)
        if is_fixed and (homogeneous or not self.local):
            yield Way(self.assumed)
        if step and free:
            yield self._from_any_start(step, substitute(restriction, self._feedback(step, free)))
            yield Way(self._from_any_start(step, exists(free, restriction)).formula, searchable=False)
        if step and is_fixed:
            yield from self._along_a_line(step)
            yield from self._within_a_ball(step)
            yield from self._within_the_domain(step)

    def _start(self) -> list[Term]:
        return [self._new(f"{z.name}[0]", z.shape) for z in self.states]

    def _new(self, name: str, shape: Shape = SCALAR) -> Term:
        return var(fresh(Symbol(name, shape), self.assumed.free))

    def _starting(self, step: Step, *demands: Formula) -> Formula:
        """Returns the demands, with those on the parameters and on a nonzero start."""
        start = dict(zip(self.states, self._start(), strict=True))
        bounds = (replaced(part, lambda n: start.get(n.args[0].data) if n.op == "at" else None) for part in self.bounds)
        own = {v.data for v in (*step.now, *step.then, *step.inputs)} | self.chosen
        parameters = [var(s) for s in sorted(step.relation.free - own, key=repr) if s.kind == "real"]
        shown = (parameter == parameter for parameter in parameters)  # Any value will do, and the example gives one.
        return all_of(*self.context, *bounds, _square(self._start()) > 0, *shown, *demands)

    def _from_any_start(self, step: Step, possible: Formula) -> Way:
        """Asks that a step be possible from every state, whatever an enclosing ∃ has chosen."""
        if chosen := sorted(possible.free & self.chosen, key=repr):
            limits = [limit for limit in self.limits if limit.free & self.chosen <= set(chosen)]
            possible = forall(list(map(var, chosen)), implies(all_of(*limits), possible))
        states = [z for z in step.now if z.data in possible.free]
        return Way(self._starting(step, *(forall(states, part) for part in conjuncts(possible))))

    def _feedback(self, step: Step, free: Sequence[Term]) -> dict[Symbol, Term]:
        """Returns an affine function of the state, with unknown gains, for each input or successor that is free."""
        laws = {}
        for v in free:
            name = v.data.name.replace("[t]", "").replace("[t+1]", "⁺")
            gains = (self._new(f"∂{name}/∂{z.name}", (v.shape[0], z.shape[0])) for z in self.states)
            linear = (gain @ z for gain, z in zip(gains, step.now, strict=True))
            laws[v.data] = Term("+", [self._new(f"{name}(0)", v.shape), *linear])
        return laws

    def _along_a_line(self, step: Step) -> Iterator[Way]:
        """Asks that a step multiply each smaller multiple of the start by one factor, of at most 1."""
        share, factor = self._new("share of the start"), self._new("z[t+1]/z[t]")
        inputs = [self._new(u.data.name.replace("[t]", "[0]"), u.shape) for u in step.inputs]
        values = [*self._start(), *(factor * z for z in self._start()), *inputs]
        variables = (v.data for v in (*step.now, *step.then, *step.inputs))
        steps = substitute(step.relation, {v: share * value for v, value in zip(variables, values, strict=True)})
        for least in (0, -1):
            along = (forall(share, implies((share >= least) & (share <= 1), part)) for part in conjuncts(steps))
            yield Way(self._starting(step, factor >= least, factor <= 1, *along))

    def _within_a_ball(self, step: Step) -> Iterator[Way]:
        """Asks that from each state in a ball about zero, some step stay in it."""
        unknowns = [*step.then, *step.inputs]
        for radius in RADII:
            stays = one_step.restriction(step.relation & (_square(step.then) <= radius), unknowns)
            possible = exists([v for v in unknowns if v.data in stays.free], stays)
            invariant = forall(step.now, implies(_square(step.now) <= radius, possible))
            yield Way(self._starting(step, _square(self._start()) <= radius, invariant), searchable=False)

    def _within_the_domain(self, step: Step) -> Iterator[Way]:
        """Asks that a step never leave the states that the system allows, and that they hold the start's multiples."""
        unknowns = {v.data for v in (*step.then, *step.inputs)}
        if not (allowed := [part for part in conjuncts(step.relation) if part.free.isdisjoint(unknowns)]):
            return

        def domain(states: Sequence[Term]) -> Formula:
            return substitute(all_of(*allowed), {v.data: z for v, z in zip(step.now, states, strict=True)})

        share = self._new("share of the start")
        multiples = conjuncts(domain([share * z for z in self._start()]))
        starts = [forall(share, implies((share > 0) & (share <= 1), part)) for part in multiples]
        held = {u.data: self._new(u.data.name.replace("[t]", "[0]"), u.shape) for u in step.inputs}
        stays = one_step.restriction(substitute(step.relation, held) & domain(step.then), step.then)
        if stays.free.isdisjoint(unknowns):
            invariant = (forall(step.now, implies(domain(step.now), part)) for part in conjuncts(stays))
            yield Way(self._starting(step, *starts, *invariant))


def _square(columns: Sequence[Term]) -> Term:
    return Term("+", [z.T @ z for z in columns])


@lru_cache(maxsize=256)
def motion(case: Case, hypotheses: tuple[Formula, ...], bounding: bool) -> Motion | None:
    """Returns the demand for a nonzero trajectory, or None if the case assumes no trajectory of a system.

    If the conclusion is a bound, what is assumed of the start and at all times counts too, except for an equation
    between states. Anything else about the sequences is left out, for a claim may say that only zero meets it.
    """
    parts = [part for formula in (*hypotheses, *case.premises) for part in _parts(formula)]
    trajectories = [part for part in parts if _is_trajectory(part)]
    laws = list(map(unnamed, trajectories))
    states = sorted({z for trajectory in trajectories for z in _states(trajectory)}, key=repr)
    if not states:
        return None
    runs = {entry.args[0].data for law in laws for entry in one_step.entries(law)}.union(states)
    local = any(
        part.free & case.chosen and not part.free.isdisjoint(states) for part in parts if part not in set(trajectories)
    )
    context, bounds, left_out = [], [], set()
    for part in parts:
        if _is_trajectory(part):
            continue
        if part.free & case.chosen:
            if _is_neighbourhood(part, states, case):
                bounds.append(part)
            else:
                left_out.add(part)
        elif any(node.op in TRANSCENDENTAL for node in walk(part)):
            left_out.add(part)
        elif part.free.isdisjoint(runs):
            context.append(part)
        elif bounding and one_step.is_step_law(part) and _restricts_runs(part, runs, states):
            laws.append(part)
        elif bounding and not local and _is_bound_on_start(part, states):
            bounds.append(part)
        else:
            left_out.add(part)
    given = {part for hypothesis in hypotheses for part in _parts(hypothesis)} - {*trajectories, *laws, *bounds}
    shown = [part for part in parts if part not in left_out and part not in given]
    shown.append(named(NONZERO, size(list(map(var, states)), 0) > 0))
    if local:
        shown.append(named(NEARBY, all_of()))
    return Motion(
        all_of(*shown),
        tuple(context),
        tuple(laws),
        tuple(bounds),
        tuple(states),
        local,
        not left_out,
        case.chosen,
        case.limits,
    )


def _parts(formula: Formula) -> Iterator[Formula]:
    """Yields the parts of a conjunction, and keeps a trajectory whole."""
    if _is_trajectory(formula):
        yield formula
    elif formula.op == "and":
        for part in formula.args:
            yield from _parts(part)
    elif formula.op == "named" and not notions.has_decision_procedure(formula):
        yield from _parts(formula.args[0])
    else:
        yield from conjuncts(formula)


def _is_trajectory(formula: Formula) -> bool:
    return formula.op == "named" and formula.data.startswith(TRAJECTORY) and unnamed(formula).op == "forall"


def _states(trajectory: Formula) -> list[Symbol]:
    """Returns the state's sequences. Once values are put in a trajectory, they are known by their successors."""
    if trajectory in SYSTEMS:
        return [z.data for z in SYSTEMS[trajectory].runs]
    entries = one_step.entries(unnamed(trajectory))
    return [entry.args[0].data for entry in entries if offset(entry.args[1])]


def _is_neighbourhood(part: Formula, states: Sequence[Symbol], case: Case) -> bool:
    """Returns whether the formula is |z[0]|² < δ, for a δ that must be chosen positive."""
    if part.op != "<" or part.args[1].op != "var" or key(part.args[1] > 0) not in map(key, case.limits):
        return False
    return key(part) == key(size(list(map(var, states)), 0) < part.args[1])


def _restricts_runs(law: Formula, runs: set[Symbol], states: Sequence[Symbol]) -> bool:
    """Returns whether a law is about the system's sequences only, and restricts an input or has no equation."""
    mentioned = {entry.args[0].data for entry in one_step.entries(law)}
    return mentioned <= runs and (not mentioned <= set(states) or all(part.op != "==" for part in walk(law)))


def _is_bound_on_start(part: Formula, states: Sequence[Symbol]) -> bool:
    entries = [node.args for node in walk(part) if node.op == "at"]
    at_start = all(z.data in states and not time_variables(moment) and not offset(moment) for z, moment in entries)
    return part.op in ("<", "<=", ">", ">=") and at_start
