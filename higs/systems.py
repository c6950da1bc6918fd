"""Systems and their trajectories."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from graphlib import CycleError, TopologicalSorter

from higs import notation
from higs.kernel.definitions import square
from higs.kernel.syntax import Formula, Node, Operand, Symbol, Term, all_of, forall, named, substitute
from higs.language.argument_checks import (
    Mistake,
    as_formula,
    as_name,
    as_term,
    as_variables,
    explains_misuse,
    with_usage,
)
from higs.model import Element, Mode
from higs.symbols import Abbreviation, Binding, bind, renamed_apart, sequence, time, variable

t = time("t")


@explains_misuse("a system")
@dataclass(frozen=True, eq=False)
class System:
    """A system in general form, whose step is any relation.

    `system` makes one from its updates. To state something other than stability, use `runs`, `input_runs` and
    `trajectory`.

    Args:
        name: What reports call it.
        now: The state variables.
        then: Their successors.
        step: The formula that relates them.
        inputs: The variables that take any value at each step; every other is a constant parameter.
        element: Its switching law, by which a counterexample names the modes.
    """

    name: str
    now: Sequence[Term]
    then: Sequence[Term]
    step: Formula
    inputs: Sequence[Term] = field(default=(), kw_only=True)
    element: Element | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        as_name(self.name)
        for group in ("now", "then", "inputs"):
            object.__setattr__(self, group, as_variables(getattr(self, group)))
        if not self.now or [v.shape for v in self.now] != [v.shape for v in self.then]:
            raise Mistake(f"each state variable of {self.name} needs a successor of its shape")
        own = {v.data.name: v.data for v in (*self.now, *self.then, *self.inputs)}
        if len(own) < len(self.now) + len(self.then) + len(self.inputs):
            raise Mistake(f"the state variables, successors and inputs of {self.name} need different names")
        for symbol in own.values():
            if symbol.kind != "real" or symbol.shape[1] != 1:
                raise Mistake(f'a state or an input is a scalar or a column, such as variable("{symbol.name}", "n")')
        for symbol in sorted(as_formula(self.step).free, key=repr):
            if symbol.kind == "time":
                raise Mistake(f"a step cannot mention the time {symbol.name}; what varies is a state or an input")
            if own.get(symbol.name, symbol) != symbol:
                raise Mistake(f"two different variables of {self.name} are called {symbol.name}; rename one")
        if unused := [u for u in self.inputs if u.data not in self.step.free]:
            raise Mistake(f"the input {unused[0]!r} does not occur in {self.name}")

    @cached_property
    def runs(self) -> list[Term]:
        """One sequence for each state variable, under the same name."""
        return [sequence(v.data.name, v.shape[0]) for v in self.now]

    @cached_property
    def input_runs(self) -> list[Term]:
        """One sequence for each input, under the same name."""
        return [sequence(u.data.name, u.shape[0]) for u in self.inputs]

    def at(self, moment: Operand) -> dict[str, Term]:
        """Returns the bindings for `pf.use` that apply a claim about one step at the time `moment`.

        They give the state variables, their successors and the inputs along the sequences, as in `pf.use(lemma,
        **plant.at(t))`.
        """
        moment = as_term(moment)
        present = zip([*self.now, *self.inputs], [*self.runs, *self.input_runs], strict=True)
        following = {v.data.name: z[moment + 1] for v, z in zip(self.then, self.runs, strict=True)}
        return {v.data.name: z[moment] for v, z in present} | following

    def size(self, moment: Operand) -> Term:
        """Returns |z|², the squared length of the whole state, at the time `moment`."""
        return size(self.runs, moment)

    @cached_property
    def trajectory(self) -> Formula:
        """The formula that the sequences obey the step relation at every time."""
        now = renamed_apart(t, self.step, *self.now)
        along = self.at(now)
        step = substitute(self.step, {v.data: along[v.data.name] for v in (*self.now, *self.then, *self.inputs)})
        trajectory = named(f"z is a trajectory of {self.name}", forall(now, step))
        SYSTEMS[trajectory] = self
        return trajectory

    def where(self, *, inputs: Sequence[Term] = (), **bindings: Binding) -> "System":
        """Returns the system with `bindings` for parameters, dimensions or inputs, and with any new `inputs`.

        Examples are `where(u=0)` and `where(u=K @ x + d, inputs=[d])`.
        """
        if states := [v.data.name for v in (*self.now, *self.then) if v.data.name in bindings]:
            raise Mistake(f"{states[0]} belongs to the state of {self.name}, and cannot be given a value")
        shaped = {u.data.name: as_term(bindings[u.data.name], u.shape) for u in self.inputs if u.data.name in bindings}
        values, dims = bind([self.step, *self.now], bindings | shaped)
        step = substitute(self.step, values, dims)
        now, then, old_inputs = (
            [substitute(v, {}, dims) for v in group] for group in (self.now, self.then, self.inputs)
        )
        given = ", ".join(f"{notation.name(name)} = {_in_words(value)}" for name, value in bindings.items())
        remaining = dict.fromkeys([*(u for u in old_inputs if u.data in step.free), *as_variables(inputs)])
        return System(f"{self.name} with {given}", now, then, step, inputs=list(remaining))


def _in_words(value: Binding) -> str:
    return value.label if isinstance(value, Abbreviation) else str(value)


SYSTEMS: dict[Node, System] = {}  # by their trajectory formulas


@with_usage
def system(
    name: str,
    updates: Mapping[Term, Operand | Sequence[Mode]],
    *,
    inputs: Sequence[Term] = (),
    such_that: Formula | None = None,
) -> System:
    """Returns the `System` x⁺ = f(x, u), as in `system("the plant", {x: A @ x + B @ u}, inputs=[u])`.

    Args:
        name: What reports call it.
        updates: The next value of each state variable, as a term or a list of `Mode`s. An update may use another
            state's new value: that of s is the variable called "s_next".
        inputs: The variables that take any value at each step; every other is a constant parameter.
        such_that: A formula that restricts the inputs at each step. It may give them a bound or a sector, for instance.
    """
    if not (isinstance(updates, Mapping) and updates):
        raise Mistake('a system takes a name and the next value of each state: system("the plant", {x: A @ x})')
    now, inputs = as_variables(list(updates)), as_variables(inputs)
    then = [variable(f"{v.data.name}_next", *v.shape) for v in now]
    laws = {after.data: _law(after, update) for after, update in zip(then, updates.values(), strict=True)}
    uses = {
        after.data: _free_variables(update) & laws.keys() for after, update in zip(then, updates.values(), strict=True)
    }
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        raise Mistake(f"the update of {notation.name(error.args[1][0].name)} depends on itself") from None
    known = laws.keys() | {v.data for v in (*now, *inputs)}
    for symbol in sorted(all_of(*laws.values()).free - known, key=repr):
        if symbol.name.endswith("_next"):
            raise Mistake(f"{symbol.name} is the successor of no state variable of that shape")
    if such_that is None:
        return System(name, now, then, all_of(*laws.values()), inputs=inputs)
    if as_formula(such_that).free.isdisjoint(u.data for u in inputs):
        raise Mistake(
            "`such_that` restricts the inputs, and this mentions none; a condition on parameters is a hypothesis"
        )
    return System(name, now, then, all_of(*laws.values(), such_that), inputs=inputs)


def _law(after: Term, update: Operand | Sequence[Mode]) -> Formula:
    """Returns the formula that the successor `after` is what the update gives."""
    if isinstance(update, list | tuple):
        return follows(update, after)
    value = as_term(update, after.shape)
    if value.shape != after.shape:
        raise Mistake(f"{after!r} has shape {after.shape}, and its update {value!r} has shape {value.shape}")
    return after == value


def _free_variables(update: Operand | Sequence[Mode]) -> set[Symbol]:
    parts = [part for mode in update for part in mode] if isinstance(update, list | tuple) else [update]
    return {symbol for part in parts if isinstance(part, Node) for symbol in part.free}


def size(runs: Sequence[Term], moment: Operand) -> Term:
    """Returns |z|², the squared length of the state whose sequences are `runs`, at the time `moment`."""
    return named("|z|²", Term("+", [square(z[moment]) for z in runs]), as_term(moment))


def branches(modes: Sequence[Mode], result: Term) -> list[Formula]:
    """Returns, for each of the `modes`, the formula that it is the active one and gives `result`."""
    if not (isinstance(modes, Sequence) and all(isinstance(mode, Mode) for mode in modes)):
        raise Mistake("An element returns a list of Mode(name, next_state, when).")
    # An element with a gap in its law has no trajectories there, and would be "stable" for that reason.
    if not modes or modes[-1].when is not None or any(mode.when is None for mode in modes[:-1]):
        raise Mistake("An element must cover every case: give each mode a `when`, except the last.")
    conditions = [as_formula(mode.when) for mode in modes[:-1]]
    formulas = []
    for j, mode in enumerate(modes):
        active = [~earlier for earlier in conditions[:j]]
        if mode.when is not None:
            active.append(conditions[j])
        formulas.append(all_of(*active, result == mode.next_state))
    return formulas


def follows(modes: Sequence[Mode], result: Term) -> Formula:
    """States that `result` is the next state that the `modes` give."""
    return reduce(Formula.__or__, branches(modes, result))
