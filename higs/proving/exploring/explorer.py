"""What a tactic may ask of the search that it is part of."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Protocol

from higs.kernel.rules import Theorem
from higs.kernel.syntax import Formula, Term
from higs.proving.exploring.budget import Budget
from higs.proving.exploring.library_lemmas import Library


class Explorer(Protocol):
    """The search for one step's proof, which `goals` carries out."""

    library: Library
    budget: Budget
    under_way: set[str]

    def within(self, tactic: str) -> AbstractContextManager[None]:
        """Marks a tactic as under way."""

    def prove(self, goal: Formula, known: list[Theorem], values: Sequence[Term] = ()) -> Theorem:
        """Proves a goal, or raises `Rejected`."""

    def extended(self, goal: Formula, known: list[Theorem], more: Sequence[Theorem] = ()) -> list[Theorem]:
        """Returns the premises, made ready for the goal."""

    def discharged(self, lemma: Theorem, known: list[Theorem]) -> Theorem:
        """Proves a lemma's hypotheses."""

    def with_eigenvalues(self, goal: Formula, known: list[Theorem]) -> Theorem | None:
        """Proves a goal from facts about eigenvalues."""
