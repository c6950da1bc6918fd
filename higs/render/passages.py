"""Looks up a part of a paper by a reader's words."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from higs.basics.errors import InputError
from higs.outline import ABBREVIATIONS, ERRATA, Checked, Equation, Paper, Passage, canonical_name

NUMBERED_KINDS = (
    "theorem", "lemma", "proposition", "definition", "remark", "case", "section", "figure", "corollary", "assumption"
)  # fmt: skip


@dataclass(frozen=True)
class Excerpt:
    """A part of the paper that a reader asked for. If they named an equation, it has the number and its claims."""

    passage: Passage
    number: int | None = None
    claims: tuple[str, ...] = ()


def find(paper: Paper, words: str) -> list[Excerpt]:
    """Returns the parts of the paper that the words name, or none if they do not read as the name of a part.

    Raises `InputError` if they name a part that the paper lacks.
    """
    name = canonical_name(words)
    if name == ERRATA:
        if not paper.corrections.items:
            raise InputError("The paper has no errata.")
        return [Excerpt(paper.corrections)]
    if found := list(_equation(paper.body, name)) or list(_passages(paper.body, name)):
        return found
    if re.fullmatch(r"[0-9]+[a-z]?", name):
        raise InputError(f"The paper has no equation ({name}). {_known_equations(paper)}")
    numbered = re.fullmatch(r"([a-z]+)((?:-\d+[a-z]?)*)", name)
    if numbered is None or numbered[1] not in NUMBERED_KINDS:
        return []
    kind, suffix = numbered.groups()
    names = {alias for passage in paper.body.passages for alias in (passage.name, *passage.aliases)}
    known = sorted(other for other in names if re.fullmatch(rf"{kind}(-\d+[a-z]?)+", other))
    if not known:
        raise InputError(f"The paper has no {kind}.")
    complaint = f"The paper has no {kind.capitalize()} {suffix[1:].replace('-', '.')}." if suffix else f"Which {name}?"
    raise InputError(f"{complaint} It has {', '.join(known)}.")


def _passages(passage: Passage, name: str) -> Iterator[Excerpt]:
    """Yields the outermost passages that have the name."""
    if name in (passage.name, *passage.aliases):
        yield Excerpt(passage)
        return
    for item in passage.items:
        if isinstance(item, Passage):
            yield from _passages(item, name)


def _equation(body: Passage, name: str) -> Iterator[Excerpt]:
    """Yields each passage that itself holds the equation of this name, or a claim about it."""
    for passage in body.passages:
        found: list[tuple[int, str]] = []
        for item in passage.items:
            if isinstance(item, Equation) and item.number:
                if name in (f"{item.number}{letter}" for letter in ("", *item.parts)):
                    found.append((item.number, item.claim))
            elif isinstance(item, Checked):
                found += [(number, item.claim) for number in item.equations if canonical_name(str(number)) == name]
        if found:
            own_items = [item for item in passage.items if not isinstance(item, Passage)]
            shown = passage if passage.equations else Passage(passage.name, passage.title, own_items)
            yield Excerpt(shown, found[0][0], tuple(claim for _, claim in found if claim))


def _known_equations(paper: Paper) -> str:
    numbers = paper.body.numbers
    if not numbers:
        return "No claim gives a number with `equations=`."
    if len(numbers) > 2 and numbers == list(range(1, len(numbers) + 1)):
        return f"Its equations are (1) to ({numbers[-1]})."
    return f"It has {', '.join(f'({number})' for number in numbers)}."


def is_kind(word: str) -> bool:
    """Returns whether the word is one that a number follows, such as "Theorem" or "eq."."""
    return word.lower().rstrip(".") in (*ABBREVIATIONS, *NUMBERED_KINDS)
