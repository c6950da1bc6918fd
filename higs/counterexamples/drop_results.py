"""The answers that `drop` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from higs.claims import HYPOTHESIS_GROUPS
from higs.gate.results import NO_EXAMPLE
from higs.semantics.witness_format import Witness


@dataclass(frozen=True)
class OrbitStep:
    """One step of a counterexample's trajectory: the state, the element's input e and its mode, and the value of W."""

    state: Mapping[str, tuple[Fraction, ...]]
    e: Fraction | None
    mode: str
    W: Fraction | None


@dataclass(frozen=True)
class Broken:
    """A lemma whose proof needs a dropped hypothesis. With a witness, the lemma itself is false without it."""

    id: str
    title: str
    witness: Witness | None
    searched: tuple[str, ...] = ()


@dataclass(frozen=True)
class Dropped:
    """What becomes of a claim without some of its hypotheses.

    Attributes:
        claim: The claim's id.
        dropped: The names of the hypotheses.
        verdict: "counterexample", "not-needed" or "undecided".
        reason: Why, in words.
        witness: The counterexample as a `Witness`, or None.
        orbit: The first steps of the counterexample's trajectory, if it has one.
        lemmas: The lemmas whose proofs need a dropped hypothesis, each with any witness against it.
        cites: The cited facts that the verdict rests on.
        searched: What was searched in vain.
        remains: What each dropped hypothesis leaves behind, as text.
        premise_has_example: False if "not-needed" may hold only vacuously.
    """

    claim: str
    dropped: tuple[str, ...]
    verdict: Literal["counterexample", "not-needed", "undecided"]
    reason: str
    witness: Witness | None = None
    orbit: tuple[OrbitStep, ...] = ()
    lemmas: tuple[Broken, ...] = ()
    cites: tuple[str, ...] = ()
    searched: tuple[str, ...] = ()
    remains: Mapping[str, str] = field(default_factory=dict, hash=False)
    premise_has_example: bool = True

    @property
    def name(self) -> str:
        """The dropped hypotheses as text: the name of their group if they make up one, or else a list."""
        for group, members in HYPOTHESIS_GROUPS.items():
            if set(members) == set(self.dropped):
                return group
        return ", ".join(self.dropped)

    @property
    def kept(self) -> str:
        """What is still assumed of the dropped hypotheses, as one formula. Empty if nothing is."""
        parts = list(self.remains.values())
        if len(parts) > 1:
            parts = [f"({part})" for part in parts]
        return " and ".join(parts)

    @property
    def question(self) -> str:
        """The claim, what is dropped from it and what is kept, as a title."""
        title = f"{self.claim} without {self.name}"
        return f"{title}, keeping {self.kept}" if self.remains else title

    @property
    def broken(self) -> list[str]:
        """The ids of the lemmas that a witness shows to be false without the hypotheses."""
        return [lemma.id for lemma in self.lemmas if lemma.witness]

    def __repr__(self) -> str:
        if not self.premise_has_example:
            return f"<{self.question}: {self.verdict}, with {NO_EXAMPLE}>"
        return f"<{self.question}: {self.verdict}>"
