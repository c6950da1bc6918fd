"""How a search hands over what it has found. Nothing else that it does or returns counts towards a verdict."""

from typing import Protocol

from higs.loops.models.certificate import Evidence


class Offer(Protocol):
    """The one function of the checker that a search is given."""

    def __call__(self, evidence: Evidence, precisions: tuple[int, ...] = ...) -> bool:
        """Has the checker test the evidence, at these precisions, and says whether it was accepted."""
