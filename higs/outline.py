"""The outline of a paper: what it asserts at each place, and the claims that check it. It holds no verdict."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from higs.kernel.syntax import Formula, Node
from higs.symbols import Binding

WHOLE, ERRATA = "paper", "errata"  # the names by which a reader asks for a whole paper, and for its corrections
ABBREVIATIONS = {
    "eq": "", "eqn": "", "equation": "", "thm": "theorem", "lem": "lemma", "def": "definition", "defn": "definition",
    "rem": "remark", "sec": "section", "fig": "figure", "cor": "corollary", "prop": "proposition",
}  # fmt: skip
ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4", "v": "5"}


@dataclass(frozen=True)
class Note:
    """A line of prose in the outline.

    Its voice says what it is: a place, what the paper asserts, our remark, a slip with no formula to refute, where
    we differ, or an author's own words.
    """

    voice: Literal["in", "paper", "here", "slip", "departure", "author"]
    text: str


@dataclass(frozen=True)
class Equation:
    """A formula of the paper, in our notation. Each conjunct is looked up in the claim, by the kernel's normal form.

    It is prose only if the kernel's language cannot say it, and has no claim only if the model defines it.
    """

    number: int | None
    formula: Formula | str
    claim: str = ""
    parts: str = ""  # the letters of its parts, as "ab" for (3a) and (3b)
    notation: Sequence[Node] = ()  # the abbreviations in it, which the gate fills in


@dataclass(frozen=True)
class Symbols:
    """Abbreviations to show, as a claim defines them."""

    claim: str
    labels: Sequence[str]


@dataclass(frozen=True)
class Checked:
    """A claim at its one place in the outline. With `formulas` false, its words stand for its statement.

    `equations` are the numbers of those that it is about and that the outline does not write out.
    """

    claim: str
    formulas: bool = True
    equations: Sequence[int] = ()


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
    def numbers(self) -> list[int]:
        """The numbers of all the equations in the passage, written out or not, in order."""
        mentioned = (number for item in self.walk() if isinstance(item, Checked) for number in item.equations)
        return sorted({*self.equations, *mentioned}, key=lambda number: (len(str(number)), str(number)))

    @property
    def claims(self) -> list[str]:
        """The id of every claim that the passage mentions."""
        mentioned = (item.claim for item in self.walk() if not isinstance(item, Note | Passage))
        return list(dict.fromkeys(name for name in mentioned if name))

    @property
    def placed(self) -> list[str]:
        """The ids of the claims that have their place in the passage."""
        return [item.claim for item in self.walk() if isinstance(item, Checked)]

    def changed(self, change: Callable[[Item], Item]) -> Passage:
        """Returns the passage with the change made to each item in it, and in the passages inside it."""
        items = [item.changed(change) if isinstance(item, Passage) else change(item) for item in self.items]
        return replace(self, items=items)


Item = Note | Equation | Symbols | Checked | Recalled | Passage


@dataclass(frozen=True)
class Paper:
    """A paper, with all that a report, `explain` and the gate's overview need to know of it. Claims go by their ids."""

    title: str
    body: Passage
    citation: str = ""  # of the paper that is audited; a user's own has none
    preface: Sequence[str] = ()  # its paragraphs
    notation: str = ""  # what the reader of an excerpt must be told
    understood: Mapping[str, Binding] = field(default_factory=dict)  # the values at which its definitions are read
    errata: Sequence[str] = ()
    gaps: Mapping[str, str] = field(default_factory=dict)  # what the main theorem's proof lacks, by the claim for it
    main_results: Mapping[str, str] = field(default_factory=dict)  # each gets a graph, under this name
    theorems: Mapping[str, str] = field(default_factory=dict)  # those beside the report's verdict, with their names
    overview: Sequence[str] = ()  # those that the gate prints first
    closed: Sequence[str] = ()  # the graph of another result stops at these
    main_theorem: str = ""  # the graphs leave this name out of the places of its steps
    beyond: str = ""  # the `place` of the main results that the paper does not have
    routes: Mapping[str, Passage] = field(default_factory=dict)  # for claims whose own steps do not show why they hold
    cases: Sequence[str] = ()  # each is only a part of the passage of its name, which is therefore shown first
    example: Mapping[str, str] = field(default_factory=dict)  # the claim about the simulated example, and what that is
    sample_parts: Sequence[str] = ()  # names and numbers to suggest to a reader
    builds_on: str = ""  # for a user's paper, the citation of the one that the built-in lemmas speak of

    @property
    def built_in(self) -> bool:
        """Whether it is the paper of the suite, and not a user's."""
        return not self.builds_on

    @property
    def corrections(self) -> Passage:
        """The gaps in the main proof, and then the other errata and slips of each passage, after its title."""
        items: list[Item] = []
        for passage in self.body.passages:
            if found := [item for item in passage.items if self._is_correction(item)]:
                items += [Note("in", passage.title), *found]
        if not self.gaps:
            return Passage(ERRATA, "The errata and slips, in the paper's order", items)
        gaps: list[Item] = []
        for name, words in self.gaps.items():
            gaps += [Note("departure", words), Checked(name, formulas=False)]
        parts = [
            Passage("gaps", self.gaps_title, gaps),
            Passage("misprints", "Misprints and slips of wording, in the paper's order", items),
        ]
        return Passage(ERRATA, "The corrections to the paper", parts)

    @property
    def gaps_title(self) -> str:
        """The heading under which the gaps are shown."""
        return f"What the proof of {self.main_theorem} needs"

    @property
    def summary(self) -> Passage:
        """The theorems, and the gaps in the main proof. It is empty if the paper names neither."""
        items: list[Item] = [Recalled(name) for name in self.theorems]
        for name, words in self.gaps.items():
            items += [Note("departure", f"{self.main_theorem}: {words}"), Recalled(name)]
        if items and (others := set(self.errata) - set(self.gaps)):
            items.append(Note("here", f"`higs explain errata` has these, and {len(others)} smaller corrections."))
        return Passage("summary", "In short", items)

    def _is_correction(self, item: Item) -> bool:
        if isinstance(item, Checked):
            return item.claim in self.errata and item.claim not in self.gaps
        return isinstance(item, Note) and item.voice == "slip"

    def renamed(self, new_id: Callable[[str], str]) -> Paper:
        """Returns the paper with other ids for its claims."""

        def rename(item: Item) -> Item:
            if isinstance(item, Note | Passage) or not item.claim:
                return item
            return replace(item, claim=new_id(item.claim))

        return replace(
            self,
            body=self.body.changed(rename),
            errata=[new_id(name) for name in self.errata],
            gaps={new_id(name): words for name, words in self.gaps.items()},
            main_results={new_id(name): words for name, words in self.main_results.items()},
            theorems={new_id(name): words for name, words in self.theorems.items()},
            overview=[new_id(name) for name in self.overview],
            closed=[new_id(name) for name in self.closed],
            routes={new_id(name): route.changed(rename) for name, route in self.routes.items()},
            cases=[new_id(name) for name in self.cases],
            example={new_id(name): words for name, words in self.example.items()},
        )


def canonical_name(words: str) -> str:
    """Returns the words as the name of a part of the paper: "Thm. 2" is theorem-2, and "Eq. (15)" is 15."""
    parts = re.findall(r"[^\W\d_]+|\d+[a-z]?(?![a-z])|\d+", words.lower())
    spellings = ROMAN | ABBREVIATIONS
    respelt = [spellings.get(part, part) for part in parts]
    return "-".join(part for part in respelt if part)
