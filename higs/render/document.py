"""A text about proofs, before it is set for the terminal, LaTeX or HTML."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Literal

from higs.gate.results import Result
from higs.kernel.syntax import Node

Phrase = tuple[str | Node, ...]
Tone = Literal["plain", "name", "step", "definition", "equation", "sought", "paper", "slip", "departure", "trouble"]


@dataclass(frozen=True)
class Title:
    """Opens a passage of the paper, with the verdict on all the claims in it."""

    text: str
    level: int
    anchor: str
    verdict: str
    status: str  # that of a result, for the verdict's colour


@dataclass(frozen=True)
class Heading:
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
        return self.result.title if self.role == "recalled" else f"{self.result.title} {self.result.notes}".strip()


Block = Title | Heading | Row | Entry


def grouped(blocks: Sequence[Block]) -> Iterator[Title | Heading | Entry | list[Row]]:
    """The blocks, with each run of rows as one table."""
    for is_row, group in groupby(blocks, lambda block: isinstance(block, Row)):
        run: list[Any] = list(group)
        yield from [run] if is_row else run


def joined(phrases: Sequence[Phrase], separator: str = ", ") -> Phrase:
    return tuple(part for phrase in phrases for part in (separator, *phrase))[1:]
