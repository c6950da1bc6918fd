"""What one step may spend on exploring. It comes to a few seconds."""

from collections.abc import Iterator
from contextlib import contextmanager

UNITS = 500_000  # Z3's resource units for one query
WORK = 150_000  # for the whole step, where a monomial costs 1
POLYNOMIAL = 10  # the cost of reducing a polynomial, besides its monomials
QUERY = 100  # the cost of a query that Z3 answers
UNANSWERED = 15_000  # the cost of a query that used up its units
FEW = 5  # unknowns, in a nonlinear query about a guess
SECONDS = 2  # for one nonlinear query: Z3 does not count its work on long numbers


class Spent(Exception):
    """The step has used up its budget. This is not a `Rejected`, so that nothing else is tried."""


class Budget:
    """The work that one step has left, and whether it may make nonlinear queries."""

    def __init__(self, *, built_in: bool) -> None:
        """Starts a step's budget. A built-in claim gets a quarter of the work, and no nonlinear queries.

        Its steps must not depend on which solution Z3 finds, since their certificates are stored.
        """
        self._nonlinear = not built_in
        self.is_guessing = False
        self._left = self._allowance = WORK // 4 if built_in else WORK
        self._granted: set[str] = set()

    def allows_nonlinear(self, unknowns: int) -> bool:
        """Returns whether a nonlinear query may be made about this many unknowns."""
        return self._nonlinear and (unknowns <= FEW or not self.is_guessing)

    def grant(self, purpose: str, allowances: int) -> None:
        """Adds to the work left, the first time that the step comes to a task with many guesses in it."""
        if purpose not in self._granted:
            self._granted.add(purpose)
            self._left += allowances * self._allowance

    def spend(self, work: int) -> None:
        """Takes work from the budget, and raises `Spent` if that overdraws it."""
        self._left -= work
        if self._left < 0:
            raise Spent

    @contextmanager
    def guessing(self) -> Iterator[None]:
        """Keeps to the cheap attempts within a `with` block, whose goal is one guess among many."""
        before, self.is_guessing = self.is_guessing, True
        try:
            yield
        finally:
            self.is_guessing = before
