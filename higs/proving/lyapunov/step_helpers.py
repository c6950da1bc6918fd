"""Small aids to writing out steps."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from higs.kernel.syntax import Formula, Rejected, Term, substitute, term
from higs.language.formula_builders import square
from higs.symbols import apart, variable
from higs.systems import System

# Those of `proof.py`, which imports this package.
Proof: TypeAlias = Any
Fact: TypeAlias = Any


def length(columns: Sequence[Term]) -> Term:
    return total([square(column) for column in columns])


def total(parts: Sequence[Term]) -> Term:
    return Term("+", parts) if parts else term(0)


def successor(value: Term, system: System) -> Term:
    """The same function of the next state."""
    return substitute(value, {now.data: then for now, then in zip(system.now, system.then, strict=True)})


def unused(pf: Proof, name: str, *beside: Formula) -> Term:
    return apart(variable(name), *pf.assumed, *(step.formula for step in pf.steps), *beside)


def needed(pf: Proof, formula: Formula, premises: Sequence[Fact], why: str) -> Fact:
    """A step that rests on the user's premises. If it fails, they are told what it was for."""
    try:
        return pf.have(formula, *premises, why=why)
    except Rejected as error:
        error.add_note(f"Lyapunov's method needs this to show that {why}.")
        raise
