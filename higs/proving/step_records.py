"""The steps of a proof as data, for the code that displays them."""

from dataclasses import dataclass
from typing import Literal

from higs.kernel.syntax import Formula, Term


@dataclass(frozen=True)
class Values:
    """The values that one use of a premise gave to its variables, or that a step gave to its own ∃."""

    role: Literal["premise", "witness"]
    source: str  # one of the step's `premises`; empty for a witness, and for the "if" of the step's own formula
    pairs: tuple[tuple[Term, Term], ...]  # each variable with its value


@dataclass(frozen=True)
class Step:
    """One line of a derivation. `formula` is the conclusion of the theorem that the kernel returned."""

    number: int
    depth: int
    kind: Literal["suppose", "obtain", "have"]
    formula: Formula
    premises: tuple[str, ...] = ()
    method: str = ""
    why: str = ""
    names: tuple[Term, ...] = ()  # the variables that an "obtain" introduces
    values: tuple[Values, ...] = ()  # those that the script gave, and those that the automation found
