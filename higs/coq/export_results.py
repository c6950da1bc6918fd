"""What was exported, and what Coq said of it. Data only."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

# What Paper.v needs.
PAPER = (
    "lemma-1",
    "remark-1",
    "theorem-1",
    "theorem-1-as-printed",
    "quadratic-storage",
    "theorem-2-as-printed",
    "theorem-2",
    "exponential-stability",
    "gain-limit-necessary",
)


class Module(NamedTuple):
    """One claim's Coq file."""

    text: str
    lemmas: tuple[str, ...]  # the claims that it needs


@dataclass(frozen=True)
class Export:
    """The Coq files of the exported claims, and the claims that were left out."""

    modules: Mapping[str, Module]  # by claim, lemmas included
    omitted: Mapping[str, str]  # for each claim that was asked for or needed, why it is left out
    with_paper: bool = True  # False if `Paper.v` is not wanted, or if a user's claim has an id that it needs

    @property
    def has_paper(self) -> bool:
        """Whether `Paper.v` is wanted, and every claim that it needs was exported."""
        return self.with_paper and all(name in self.modules for name in PAPER)

    def suffices(self, strict: bool) -> bool:
        """Whether there is anything for Coq to check, and under `strict` whether that is everything."""
        return bool(self.modules) and not (strict and self.omitted)


@dataclass(frozen=True)
class Build:
    """The outcome of running `make` on an export."""

    export: Export
    version: str  # Coq's
    objection: str | None  # the end of what `make` printed, if it failed

    def accepted(self, claim_id: str) -> bool:
        """Whether Coq accepted the claim. A build that fails has not passed its audit, so it vouches for no claim."""
        return self.objection is None and claim_id in self.export.modules
