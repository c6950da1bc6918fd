"""The part of `Proof` that Lyapunov's method uses, and small aids to writing out its steps."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Protocol

from higs.claims import Hypothesis
from higs.kernel.syntax import Formula, Operand, Rejected, Term, substitute, term, unnamed
from higs.language.formula_builders import matrix, square
from higs.proving.established_facts import Fact, Premise
from higs.proving.step_records import Step
from higs.symbols import Binding, renamed_apart, variable
from higs.systems import System


class Proof(Protocol):
    """The part of `higs.Proof` that is used here. That class cannot be imported, since it imports this package."""

    goal: Formula
    steps: list[Step]

    @property
    def assumed(self) -> list[Formula]: ...
    def have(self, formula: Formula, *by: Premise, witness: Sequence[Operand] = (), why: str = "") -> Fact: ...
    def use(self, lemma: str, /, *by: Premise, **bindings: Binding) -> Fact: ...
    def cite(self, name: str, /, **bindings: Binding) -> Fact: ...
    def suppose(self, formula: Formula) -> AbstractContextManager[Fact]: ...
    def block(self) -> AbstractContextManager[None]: ...
    def obtain(self, names: Sequence[Term], *by: Premise) -> Fact: ...
    def induction(self, formula: Formula, *by: Premise) -> Fact: ...
    def nonnegative(self, value: Term, certificate: Term, *by: Premise) -> Fact: ...
    def norm(self, *columns: Term) -> Fact: ...
    def given(self, hypothesis: Hypothesis) -> Fact: ...
    def _use_own_lemma(
        self, name: str, statement: Formula, script: Callable[["Proof"], None], values: Mapping[str, Term]
    ) -> Fact: ...


def squared_length(columns: Sequence[Term]) -> Term:
    """Returns the sum of the squared lengths of the columns."""
    return total([square(column) for column in columns])


def total(parts: Sequence[Term]) -> Term:
    """Returns the sum of the scalars, which is 0 if there are none."""
    return Term("+", parts) if parts else term(0)


def placements(universal: Formula, columns: Sequence[Term]) -> list[list[Term]]:
    """Returns the likely ways to put the columns for a formula's leading variables: by name, in order, or stacked."""
    variables = []
    while (universal := unnamed(universal)).op == "forall":
        variables.append(universal.args[0])
        universal = universal.args[1]
    by_name = all(any(v is column for column in columns) for v in variables)
    options = [variables if by_name else list(columns[: len(variables)])] if variables else []
    if variables and len({column.shape for column in columns}) == len(columns):
        options.append([column for v in variables for column in columns if column.shape == v.shape])
    if len(columns) > 1 and all(isinstance(column.shape[0], int) for column in columns):
        options.append([matrix([[column] for column in columns])])
    fitting = (option for option in options if [z.shape for z in option] == [v.shape for v in variables])
    return list({tuple(map(id, option)): option for option in fitting}.values())


def successor(value: Term, system: System) -> Term:
    """Returns the value with the next state in place of the present one."""
    return substitute(value, {now.data: then for now, then in zip(system.now, system.then, strict=True)})


def unused_variable(pf: Proof, name: str, *avoiding: Formula) -> Term:
    """Returns a scalar variable of this name, primed until it is free nowhere in the proof or in `avoiding`."""
    return renamed_apart(variable(name), *pf.assumed, *(step.formula for step in pf.steps), *avoiding)


def have_required(pf: Proof, formula: Formula, premises: Sequence[Premise], why: str) -> Fact:
    """Proves a step that rests on the user's premises. If it fails, the error says what it was needed for."""
    try:
        return pf.have(formula, *premises, why=why)
    except Rejected as error:
        error.add_note(f"Lyapunov's method needs this to show that {why}.")
        raise
