"""The blocks of a text about proofs, before it is set for the terminal, LaTeX or HTML."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from higs.gate.results import Result
from higs.kernel.syntax import Node

Phrase = tuple[str | Node, ...]
Tone = Literal[
    "plain", "name", "code", "step", "definition", "equation", "sought", "paper", "slip", "departure", "trouble"
]


@dataclass(frozen=True)
class Title:
    """The title of a passage of a paper, with the verdict on all the claims in it."""

    text: str
    level: int
    anchor: str
    verdict: str
    status: str  # that of a result, for the verdict's colour


@dataclass(frozen=True)
class Heading:
    """The heading of a part of a claim, such as its hypotheses."""

    text: str


@dataclass(frozen=True)
class Row:
    """One line, with a label in the margin."""

    label: str
    content: Phrase
    tone: Tone = "plain"
    remark: str = ""  # after the content
    reasons: tuple[Phrase, ...] = ()  # under it
    depth: int = 0  # how many suppositions are open
    lemmas: tuple[str, ...] = ()  # those that this step is the first to use
    anchor: str = ""


@dataclass(frozen=True)
class Entry:
    """A claim with its verdict, and as much of it as is shown."""

    result: Result
    body: Sequence[Block] = ()
    role: Literal["listed", "recalled", "unfolded"] = "listed"  # "unfolded" is a lemma, under the step that uses it

    @property
    def words(self) -> str:
        """The claim's title, with its notes unless it is only recalled."""
        return self.result.title if self.role == "recalled" else f"{self.result.title} {self.result.notes}".strip()


Block = Title | Heading | Row | Entry


def grouped(blocks: Sequence[Block]) -> Iterator[Title | Heading | Entry | list[Row]]:
    """Yields the blocks, with each run of rows as one list, to be set as a table."""
    rows: list[Row] = []
    for block in blocks:
        if isinstance(block, Row):
            rows.append(block)
            continue
        if rows:
            yield rows
            rows = []
        yield block
    if rows:
        yield rows


def joined(phrases: Sequence[Phrase], separator: str = ", ") -> Phrase:
    """Returns the phrases as one, with the separator between them."""
    parts: list[str | Node] = []
    for j, phrase in enumerate(phrases):
        if j > 0:
            parts.append(separator)
        parts += phrase
    return tuple(parts)
