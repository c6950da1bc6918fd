"""Finds claims and cited facts by word, for `list`, and lays out a cited fact, for `explain`."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from rich.console import RenderableType

from higs.gate import glossary
from higs.gate.results import Result
from higs.kernel.cited_facts import FACTS
from higs.render import gate_tables, phrases
from higs.render.claim_layout import Reader
from higs.render.document import Block, Heading, Row, Title
from higs.render.terminal_layout import grid, heading


def matching_claims(results: Iterable[Result], words: Sequence[str]) -> list[Result]:
    """Returns the claims that have every word in their id, title or notes, or in the names of their hypotheses."""
    return [r for r in results if _has_all(words, r.id, r.title, r.notes, *(h.name for h in r.given))]


def matching_facts(words: Sequence[str]) -> list[str]:
    """Returns the names of the cited facts that have every word in their name, summary or source."""
    return [name for name, fact in FACTS.items() if _has_all(words, name, fact.summary, fact.source)]


def _has_all(words: Sequence[str], *texts: str) -> bool:
    searched = "\n".join(map(_folded, texts))
    return all(_folded(word) in searched for word in words)


def _folded(text: str) -> str:
    """Returns the text in lower case with no accents, and with a space for each hyphen, dash or underscore."""
    letters = "".join(c for c in unicodedata.normalize("NFD", text.casefold()) if not unicodedata.combining(c))
    return re.sub(r"[\s_–—-]+", " ", letters.replace("’", "'"))


def listing(results: Sequence[Result], facts: Sequence[str]) -> Iterator[RenderableType]:
    """Yields the id and the title of each claim, by group, and then the name and the summary of each fact."""
    width = max(map(len, [*(result.id for result in results), *facts]))
    for group, members in gate_tables.by_group(results).items():
        yield heading(phrases.GROUPS.get(group, group))
        yield grid([(result.id, result.title) for result in members], widths=[width])
    if facts:
        yield heading("Cited facts")
        yield grid([(name, FACTS[name].summary) for name in facts], widths=[width])


def fact_blocks(name: str) -> Iterator[Block]:
    """Yields a cited fact: its variables, its formal statement, its source, and how a proof cites it."""
    fact = FACTS[name]
    (statement,), entries = glossary.disambiguate([fact.statement])
    yield Title(name, 0, name, "cited, not proved by the kernel", "cited")
    yield Row("", (fact.summary,))
    yield Heading("For all")
    yield Row("", (phrases.ranges(statement.free),))
    if definitions := list(Reader().definitions([statement], entries)):
        yield Heading("Notation")
        yield from definitions
    yield Heading("Statement")
    yield Row("", (statement,))
    yield Heading("Source")
    yield Row("", (f"{fact.source}.",))
    keywords = "".join(f", {variable}=…" for variable in sorted({symbol.name for symbol in statement.free}))
    yield Heading("To cite it")
    yield Row("", (f'pf.cite("{name}"{keywords})',), "code")
    yield Row("", ("A variable that is given no value stays as it is.",))
