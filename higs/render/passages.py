"""The types that the outline of the paper is made of, and the look-up of a part of it by a reader's words."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from higs.basics.errors import InputError
from higs.kernel.syntax import Formula


@dataclass(frozen=True)
class Note:
    """A line of prose in the outline.

    Its voice says what it is: a place, what the paper asserts, our remark, a slip with no formula to refute, or where
    we differ.
    """

    voice: Literal["in", "paper", "here", "slip", "departure"]
    text: str


@dataclass(frozen=True)
class Equation:
    """A formula of the paper, in our notation. Each conjunct is looked up in the claim, by the kernel's normal form.

    It is prose only if the kernel's language cannot say it, and has no claim only if the model defines it.
    """

    number: int | None
    formula: Formula | str
    claim: str = ""


@dataclass(frozen=True)
class Symbols:
    """Abbreviations to show, as a claim defines them."""

    claim: str
    labels: Sequence[str]


@dataclass(frozen=True)
class Checked:
    """A claim at its one place in the outline. With `formulas` false, its words stand for its statement."""

    claim: str
    formulas: bool = True


@dataclass(frozen=True)
class Recalled:
    """The verdict of a claim whose place is elsewhere."""

    claim: str


@dataclass(frozen=True)
class Passage:
    """A part of the paper, such as a section, a theorem or a case, which a reader finds by its name or an alias."""

    name: str
    title: str
    items: Sequence[Item]
    aliases: Sequence[str] = ()

    def walk(self) -> Iterator[Item]:
        """Yields the passage and everything in it, in order."""
        yield self
        for item in self.items:
            if isinstance(item, Passage):
                yield from item.walk()
            else:
                yield item

    @property
    def passages(self) -> list[Passage]:
        """This passage and all those inside it, in order."""
        return [item for item in self.walk() if isinstance(item, Passage)]

    @property
    def equations(self) -> dict[int, Equation]:
        """The numbered equations in the passage, by number."""
        return {item.number: item for item in self.walk() if isinstance(item, Equation) and item.number}

    @property
    def claims(self) -> list[str]:
        """The id of every claim that the passage mentions."""
        mentioned = (item.claim for item in self.walk() if not isinstance(item, Note | Passage))
        return list(dict.fromkeys(name for name in mentioned if name))

    @property
    def placed(self) -> list[str]:
        """The ids of the claims that have their place in the passage."""
        return [item.claim for item in self.walk() if isinstance(item, Checked)]

    def enclosing(self, item: Item) -> list[Passage]:
        """Returns the passages that hold the item, from the outside in."""
        return [passage for passage in self.passages if any(item is part for part in passage.walk())]


Item = Note | Equation | Symbols | Checked | Recalled | Passage


@dataclass(frozen=True)
class Excerpt:
    """The part of the paper that a reader asked for: a passage, and the equation in it if they named one."""

    passage: Passage
    equation: Equation | None = None


ABBREVIATIONS = {
    "eq": "", "eqn": "", "equation": "", "thm": "theorem", "lem": "lemma", "def": "definition", "defn": "definition",
    "rem": "remark", "sec": "section", "fig": "figure",
}  # fmt: skip
NUMBERED_KINDS = ("theorem", "lemma", "definition", "remark", "case", "section", "figure", "corollary", "assumption")
ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4", "v": "5"}
WITH_PARTS = (1, 3, 4, 30)  # These equations have parts a and b.


def canonical_name(words: str) -> str:
    """Returns the words as the name of a part of the paper: "Thm. 2" is theorem-2, and "Eq. (15)" is 15."""
    parts = re.findall(r"[^\W\d_]+|\d+[a-z]?(?![a-z])|\d+", words.lower())
    spellings = ROMAN | ABBREVIATIONS
    respelt = [spellings.get(part, part) for part in parts]
    return "-".join(part for part in respelt if part)


def find(paper: Passage, words: str) -> Excerpt | None:
    """Returns the part of the paper that the words name, or None if they do not read as the name of a part.

    Raises `InputError` if they name a part that the paper lacks.
    """
    name = canonical_name(words)
    if number := re.fullmatch(r"([0-9]{1,9})([a-z]?)", name):
        digits, letter = number.groups()
        equation = paper.equations.get(int(digits))
        letter_fits = not letter or (int(digits) in WITH_PARTS and letter in "ab")
        if equation is None or not letter_fits:
            raise InputError(f"The paper has no equation ({name}). Its equations are (1) to ({max(paper.equations)}).")
        return Excerpt(paper.enclosing(equation)[-1], equation)
    by_name = {alias: passage for passage in paper.passages for alias in (passage.name, *passage.aliases)}
    if name in by_name:
        return Excerpt(by_name[name])
    numbered = re.fullmatch(r"([a-z]+)(-\d+[a-z]?)?", name)
    if numbered is None or numbered[1] not in NUMBERED_KINDS:
        return None
    kind, suffix = numbered.groups()
    known = sorted(other for other in by_name if re.fullmatch(rf"{kind}-\d+[a-z]?", other))
    if not known:
        raise InputError(f"The paper has no {kind}.")
    complaint = f"The paper has no {name.replace('-', ' ').capitalize()}." if suffix else f"Which {name}?"
    raise InputError(f"{complaint} It has {', '.join(known)}.")


def is_kind(word: str) -> bool:
    """Returns whether the word is one that a number follows, such as "Theorem" or "eq."."""
    return word.lower().rstrip(".") in (*ABBREVIATIONS, *NUMBERED_KINDS)
