"""What one step may spend on exploring. It comes to a few seconds."""

UNITS = 500_000  # Z3's resource units for one query
WORK = 150_000  # for the whole step, where a monomial costs 1
POLYNOMIAL = 10  # the cost of reducing a polynomial, besides its monomials
QUERY = 100  # the cost of a query that Z3 answers
UNANSWERED = 15_000  # the cost of a query that used up its units
SECONDS = 2  # for one nonlinear query: Z3 does not count its work on long numbers


class Spent(Exception):
    """The step has used up its budget. This is not a `Rejected`, so that nothing else is tried."""


class Budget:
    """The work that one step has left, and whether it may make nonlinear queries."""

    def __init__(self, *, built_in: bool) -> None:
        """Starts a step's budget. A built-in claim gets a quarter of the work, and no nonlinear queries.

        Its steps must not depend on which solution Z3 finds, since their certificates are stored.
        """
        self.nonlinear = not built_in
        self._left = WORK // 4 if built_in else WORK

    def spend(self, work: int) -> None:
        """Takes work from the budget, and raises `Spent` if that overdraws it."""
        self._left -= work
        if self._left < 0:
            raise Spent
