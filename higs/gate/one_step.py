"""A system's step as a formula about one state, and the condition under which a step can be taken from it."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from higs.gate.premise_cases import disjuncts
from higs.kernel.syntax import BINDERS, Formula, Node, Symbol, Term, all_of, fresh, substitute, var
from higs.semantics.rewriting import conjuncts, offset, replaced, time_variables
from higs.symbols import walk


class Step(NamedTuple):
    """A relation between variables for the state, for its successor and for the inputs."""

    relation: Formula
    now: list[Term]
    then: list[Term]
    inputs: list[Term]


def entries(law: Formula) -> list[Term]:
    """Returns the z[t + …] of a statement for all t."""
    clock = law.args[0].data
    return [part for part in walk(law.args[1]) if part.op == "at" and clock in part.args[1].free]  # type: ignore[misc]


def is_step_law(law: Formula) -> bool:
    """Returns whether the formula is a statement for all t, in which time enters only as z[t] and z[t + 1]."""
    if law.op != "forall" or law.args[0].data.kind != "time":
        return False
    clock, body = law.args[0].data, law.args[1]
    found = entries(law)
    if any(time_variables(entry.args[1]) != [clock] or offset(entry.args[1]) > 1 for entry in found):
        return False
    varying = {clock, *(entry.args[0].data for entry in found)}
    if any(part.op in BINDERS and part.args[0].data in varying for part in walk(body)):
        return False
    rest = _with_variables(body, {entry: var(Symbol("entry", entry.shape)) for entry in found})
    return rest.free.isdisjoint(varying)


def step_of(laws: Sequence[Formula], states: Sequence[Symbol], taken: Collection[Symbol]) -> Step | None:
    """Returns the step that the laws describe together, or None if they say more than that."""
    runs = {entry.args[0].data for law in laws for entry in entries(law)}
    inputs = sorted(runs - set(states), key=repr)

    def at(run: Symbol, lead: int) -> Term:
        return var(fresh(Symbol(f"{run.name}[{'t+1' if lead else 't'}]", run.shape), taken))

    if not all(map(is_step_law, laws)):
        return None
    parts = []
    for law in laws:
        places = {entry: (entry.args[0].data, offset(entry.args[1])) for entry in entries(law)}
        if any(lead and run not in states for run, lead in places.values()):
            return None
        parts.append(_with_variables(law.args[1], {entry: at(*place) for entry, place in places.items()}))
    if not all_of(*parts).free.isdisjoint(runs):
        return None
    return Step(all_of(*parts), [at(z, 0) for z in states], [at(z, 1) for z in states], [at(u, 0) for u in inputs])


def _with_variables(formula: Formula, variables: dict[Term, Term]) -> Formula:
    """Returns the formula with the variables in the place of the entries, and with no labels."""
    by_identity = {id(entry): variable for entry, variable in variables.items()}

    def replacement(node: Node) -> Node | None:
        if node.op == "named" and isinstance(node, Term):  # A label such as |z[t]|² may show the time.
            return replaced(node.args[0], replacement)  # type: ignore[no-any-return]
        return by_identity.get(id(node))

    return replaced(formula, replacement)


def restriction(relation: Formula, unknowns: Sequence[Term]) -> Formula:
    """Returns what is left of the relation once each unknown that it defines is given its value.

    Whatever meets the result extends to values that meet the relation.
    """
    parts = list(conjuncts(relation))
    while definitions := list(_definitions(parts, unknowns)):
        # First comes what nothing else uses, and then an equation. Cases hide the other definitions in an "or".
        unused = [d for d in definitions if all(d.variable not in part.free for part in d.others)]
        variable, cases, others = min(unused or definitions, key=lambda definition: len(definition.cases))
        parts = [part for part in others if variable not in part.free]
        if uses := [part for part in others if variable in part.free]:
            options = [all_of(*when, substitute(all_of(*uses), {variable: value})) for when, value in cases]
            parts += conjuncts(options[0]) if len(options) == 1 else [Formula("or", options)]
    return all_of(*parts)


class _Definition(NamedTuple):
    """A part of a relation that gives a variable a value, whatever the others are."""

    variable: Symbol
    cases: list[tuple[Sequence[Formula], Term]]  # conditions, of which one set always holds, and the value there
    others: list[Formula]  # the relation's other parts


def _definitions(parts: list[Formula], unknowns: Sequence[Term]) -> Iterator[_Definition]:
    for j, part in enumerate(parts):
        for unknown in unknowns:
            if unknown.data in part.free and (cases := _cases_for(part, unknown)):
                yield _Definition(unknown.data, cases, parts[:j] + parts[j + 1 :])


def _cases_for(law: Formula, unknown: Term) -> list[tuple[Sequence[Formula], Term]] | None:
    """Returns the cases of a law that is `unknown == value` or a list of modes, as `follows` writes them."""
    cases: list[tuple[Sequence[Formula], Term]] = []
    earlier: list[Formula] = []  # the denial of each mode's condition
    modes = list(disjuncts(law))
    for mode in modes:
        *when, equation = mode.args if mode.op == "and" and mode.args else [mode]
        is_last = len(cases) + 1 == len(modes)
        if equation.op != "==" or len(when) != len(earlier) + (not is_last):
            return None
        value = next((b for a, b in (equation.args, equation.args[::-1]) if a is unknown), None)
        if value is None or any(unknown.data in part.free for part in (value, *when)):
            return None
        if any(a is not b for a, b in zip(when, earlier, strict=False)):
            return None
        cases.append((when, value))
        earlier += [~condition for condition in when[len(earlier) :]]
    return cases
