"""Gives the outline of a paper: the audited one, or the one that a user's files make up."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from higs.basics.errors import InputError
from higs.claims import Claim
from higs.gate import glossary, suite
from higs.gate.claim_files import ClaimFile
from higs.gate.results import Result
from higs.outline import ERRATA, WHOLE, Checked, Equation, Item, Note, Paper, Passage, canonical_name

NUMBERED = re.compile(r"[^\W\d]+\.?\s*\d+(\.\d+)*[a-z]?\b")  # as in "Theorem 2" or "Cor. 3.1"
UNPLACED = "Other claims"  # the heading of claims with no place, where they follow another heading


def audited(loaded: suite.Suite) -> Paper:
    """Returns the audited paper. It names the built-in claims, even where a user's have taken their ids."""
    paper = suite.audited_paper().renamed(lambda name: suite.built_in_id(name, loaded.claims))
    return replace(paper, body=paper.body.changed(_with_notation))


def _with_notation(item: Item) -> Item:
    """Returns an equation with its abbreviations, whose definitions are known only in the process that made them."""
    if isinstance(item, Equation) and not isinstance(item.formula, str):
        return replace(item, notation=glossary.disambiguate([item.formula])[1])
    return item


def featured(result: Result) -> Result:
    """Returns the result with its place in the gate's overview, if it is a main result of the suite."""
    paper = suite.audited_paper()
    if result.built_in and result.id in paper.overview:
        return replace(result, featured=(paper.overview.index(result.id), "the paper's results"))
    if result.built_in and result.place == paper.beyond:
        return replace(result, featured=(len(paper.overview), paper.beyond.lower()))
    return result


def own(loaded: suite.Suite) -> Paper:
    """Returns the paper that the user's files make up, with their claims in the order of the source.

    The first of the named files that has a docstring gives the title and the preface. Each other file is a section.
    """
    named = sorted((file for file in loaded.files if file.position is not None), key=lambda file: file.position or 0)
    front = next((file for file in named if file.docstring), None)
    with_claims = [file for file in loaded.files if file.claims]
    if not with_claims:
        raise InputError("--alone needs claims of your own, and these files only import others.")
    claims = {claim.id: claim for file in with_claims for claim in file.claims}
    sections = _Sections(claims)
    items: list[Item] = []
    for file in with_claims:
        if file is front or (len(with_claims) == 1 and not file.docstring):
            items += sections.of_claims(file.claims, after_heading=bool(items))
        else:
            items.append(sections.of_file(file))
    title, *preface = _paragraphs(front) if front else [", ".join(file.path.name for file in named)]
    body = Passage(WHOLE, title, items)
    results = {name: _place(claim, claims) for name, claim in claims.items() if claim.part_of not in claims}
    return Paper(
        title,
        body,
        preface=preface,
        errata=[name for name, claim in claims.items() if claim.erratum],
        main_results={name: place for name, place in results.items() if place} or {name: name for name in results},
        sample_parts=[*(passage.name for passage in body.passages[1:2]), *map(str, body.numbers[:1])],
        builds_on=suite.audited_paper().citation,
    )


class _Sections:
    """Makes the passages of one paper, each with a name of its own."""

    def __init__(self, claims: Mapping[str, Claim]) -> None:
        self._claims = claims
        self._names = {WHOLE, ERRATA}
        self._places: set[str] = set()

    def of_file(self, file: ClaimFile) -> Passage:
        """Returns a file as a section, under the first paragraph of its docstring or else its name."""
        title, *rest = _paragraphs(file) if file.docstring else [file.path.name]
        items = [*(Note("author", text) for text in rest), *self.of_claims(file.claims, after_heading=False)]
        return self._passage(title, items)

    def of_claims(self, claims: Sequence[Claim], *, after_heading: bool) -> Iterator[Item]:
        """Yields a passage for each run of claims with one place."""
        for place, run in groupby(claims, lambda claim: _place(claim, self._claims)):
            items = [item for claim in run for item in self._items(claim)]
            if place or after_heading:
                passage = self._passage(place or UNPLACED, items)
                yield replace(passage, title=f"{place}, continued") if place and place in self._places else passage
                self._places.add(place)
                after_heading = True
            else:
                yield from items

    def _items(self, claim: Claim) -> Iterator[Item]:
        if claim.part_of in self._claims:
            yield Note("author", f"A step in the proof of {claim.part_of}:")
        elif claim.part_of:
            yield Note("author", f"A step in the proof of {claim.part_of}, which is no claim of these files:")
        yield Checked(claim.id, equations=claim.equations)

    def _passage(self, title: str, items: Sequence[Item]) -> Passage:
        """Returns a passage that is found by its title. "Theorem 1, Case 2" is found as "Theorem 1" too."""
        numbered = NUMBERED.match(title)
        opening = numbered[0] if numbered else re.split(r"[,:;(]", title)[0]
        aliases = [name for name in dict.fromkeys(map(canonical_name, (title, opening))) if name]
        name = aliases[0] if aliases else "part"
        while name in self._names:
            name += "-continued"
        self._names.add(name)
        return Passage(name, title, items, aliases)


def _place(claim: Claim, claims: Mapping[str, Claim]) -> str:
    """Returns a claim's place. One that has none takes that of the claim which it is part of."""
    seen = set()
    while not claim.place and claim.part_of in claims and claim.id not in seen:
        seen.add(claim.id)
        claim = claims[claim.part_of]
    return " ".join(str(claim.place or "").split())


def _paragraphs(file: ClaimFile) -> list[str]:
    """Returns the paragraphs of a file's docstring, each on one line. The first is a title, and has no full stop."""
    title, *rest = (" ".join(text.split()) for text in re.split(r"\n\s*\n", file.docstring))
    return [title.removesuffix("."), *rest]
