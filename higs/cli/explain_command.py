"""The `explain` command, which shows derivations, cited facts, and a paper in its own order."""

import difflib
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated

import typer
from rich.console import RenderableType

from higs.basics.errors import InputError, unknown
from higs.basics.exit_statuses import HOLDS
from higs.basics.workers import Worker
from higs.cli import console, paper_run
from higs.gate import runner
from higs.gate.results import Result, exit_status
from higs.kernel.cited_facts import FACTS
from higs.outline import ERRATA, WHOLE, Paper
from higs.render import derivation_latex, derivation_text, library_text, paper_walkthrough, passages
from higs.render.claim_layout import Reader
from higs.render.document import Block, Row
from higs.render.passages import Excerpt


@dataclass(frozen=True)
class Cited:
    """A cited fact that the reader asked for."""

    name: str


Subject = str | Excerpt | Cited  # A string is the id of a claim or a property.


def explain(
    targets: Annotated[
        list[str],
        typer.Argument(
            metavar="WHAT [FILE.py]",
            help="The id of a claim, with its file if it is yours, or the name of a cited fact. Or `paper` for the "
            "whole paper, `errata` for its errors, or a part of it: 15 for equation (15), or 'Theorem 2'.",
        ),
    ],
    depth: Annotated[
        int, typer.Option(min=0, metavar="N", help="Also show the proofs of its lemmas, N levels down.")
    ] = 0,
    unfold: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Also show the proof of this lemma. May be repeated.")
    ] = None,
    as_latex: Annotated[bool, typer.Option("--latex", help="Print LaTeX instead of text.")] = False,
    alone: paper_run.Alone = False,
    strict: console.Strict = False,
    timeout: console.Timeout = runner.TIMEOUT,
) -> None:
    """Print a claim's proof, or go through the paper in order.

    Every claim that is shown is checked first.

    \b
    Example:
      higs explain theorem-1

    Exit status: 0 if those claims pass, 1 if one fails, 2 for bad input, and 3 if one is undecided.
    """
    files, words = runner.split_targets(targets)
    runner.require_positive_timeout(timeout)
    paper_run.require_files(files, alone=alone)
    wanted = frozenset(_lemma_names(unfold or []))
    with Worker() as worker:
        claims, own_ids = runner.list_claims(worker, files, timeout)
        paper = paper_run.outline(worker, files, alone=alone)
        subjects: list[Subject] = [Excerpt(paper.body)] if alone else list(own_ids)
        if words:
            subjects = _subjects([target for target in targets if target in words], claims, paper)
        if missing := wanted - set(claims):
            raise unknown("lemma", next(iter(missing)), claims, listed=False)
        ids = list(dict.fromkeys(name for subject in subjects for name in _ids_to_check(subject, paper)))
        checked = paper_run.check_with_lemmas(worker, files, ids, claims, timeout, strict=strict)
    results = {name: paper_walkthrough.seen_from(paper, result) for name, result in checked.items()}
    status = exit_status(results[name] for name in ids) if ids else HOLDS
    unused = wanted - set(results)
    if status == HOLDS and unused:
        raise InputError(f"Nothing here rests on {min(unused)}. `higs explain {min(unused)}` shows it on its own.")
    reader = Reader(results, wanted)
    texts = [(subject, _blocks(subject, reader, depth, claims, paper)) for subject in subjects]
    if as_latex:
        print("\n".join(_as_latex(subject, blocks, results) for subject, blocks in texts), end="")
    else:
        parts: list[RenderableType] = []
        options = f" {shlex.join(map(str, files))} --alone" if alone else ""
        for subject, blocks in texts:
            parts += [*_as_text(subject, blocks, results), *_hints(subject, paper, options), ""]
        console.show(parts)
    raise typer.Exit(status)


def _lemma_names(values: Sequence[str]) -> Iterator[str]:
    """Yields the ids in the values of `--unfold`, each of which may list several with commas."""
    for value in values:
        for name in value.split(","):
            yield name.strip()


def _subjects(words: Sequence[str], claims: Mapping[str, Result], paper: Paper) -> list[Subject]:
    """Returns what the words ask for. A claim's id means that claim, except after `paper`.

    In a user's paper, a passage comes before a built-in claim of its name.
    """
    in_paper = len(words) > 1 and words[0] == WHOLE and WHOLE not in claims
    parts = {name for passage in paper.body.passages for name in (passage.name, *passage.aliases)}
    ids = {name for name in claims if paper.built_in or name not in parts or name in paper.body.placed}
    waiting = list(words[1:] if in_paper else words)
    subjects: list[Subject] = []
    while waiting:
        word = waiting.pop(0)
        if word not in ids and waiting and passages.is_kind(word) and waiting[0] not in ids:
            word += f" {waiting.pop(0)}"  # as in: higs explain theorem 2
        if word in ids and not in_paper:
            if word in paper.cases:
                subjects += [Excerpt(part) for part in paper.body.passages if part.name == word]
            subjects.append(word)
        elif word.strip("[]") in FACTS and not in_paper:  # A step cites it in brackets.
            subjects += [Cited(word.strip("[]")), *(passages.find(paper, word) if word in parts else ())]
        elif excerpts := passages.find(paper, word):
            subjects += excerpts
        else:
            _refuse_misspelt_name(word, claims, paper)
            subjects.append(word)  # for the gate to know or refuse
    return _without_repeated_ids(subjects)


def _without_repeated_ids(subjects: Sequence[Subject]) -> list[Subject]:
    kept: list[Subject] = []
    for subject in subjects:
        if isinstance(subject, Excerpt) or subject not in kept:
            kept.append(subject)
    return kept


def _refuse_misspelt_name(word: str, claims: Mapping[str, Result], paper: Paper) -> None:
    """Raises `InputError` if the known name that is nearest to the word is a passage's or a cited fact's."""
    if word.startswith("fuzz-"):  # A property is named after what it tests, which may be a fact.
        return
    parts = [*(passage.name for passage in paper.body.passages), ERRATA]
    nearest = difflib.get_close_matches(word, [*claims, *parts, *FACTS], n=1, cutoff=0.75)
    if nearest and nearest[0] not in claims:
        raise InputError(f"There is no claim, cited fact or part of the paper '{word}'. Did you mean '{nearest[0]}'?")


def _ids_to_check(subject: Subject, paper: Paper) -> list[str]:
    if isinstance(subject, Cited):
        return []
    if isinstance(subject, Excerpt):
        return subject.passage.claims
    if subject in paper.routes:
        return [subject, *paper.routes[subject].claims]
    return [subject]


def _blocks(subject: Subject, reader: Reader, depth: int, claims: Mapping[str, Result], paper: Paper) -> list[Block]:
    """Lays out a claim, a cited fact, or a part of the paper with pointers to related claims."""
    if isinstance(subject, Cited):
        return list(library_text.fact_blocks(subject.name))
    if isinstance(subject, str):
        return paper_walkthrough.claim_blocks(paper, reader.results[subject], reader, depth)
    blocks = paper_walkthrough.excerpt_blocks(paper, subject, reader, depth)
    shown = subject.passage.claims
    others = [paper_walkthrough.seen_from(paper, claim) for claim in claims.values() if claim.id not in shown]
    if related := [claim.id for claim in others if subject.number in claim.equations]:
        blocks.append(Row("see also", (", ".join(related),)))
    if subject.passage is paper.body and paper.beyond:
        beyond = ", ".join(claim.id for claim in others if claim.place == paper.beyond)
        blocks.append(Row("see also", (f"Results {paper.beyond.lower()}: {beyond}.",)))
    return blocks


def _as_latex(subject: Subject, blocks: Sequence[Block], results: Mapping[str, Result]) -> str:
    if isinstance(subject, str):
        return derivation_latex.derivation(results[subject], blocks)
    return derivation_latex.text(blocks)


def _as_text(subject: Subject, blocks: Sequence[Block], results: Mapping[str, Result]) -> Iterator[RenderableType]:
    if isinstance(subject, str):
        return derivation_text.explanation(results[subject], blocks)
    return derivation_text.text(blocks)


def _hints(subject: Subject, paper: Paper, options: str) -> Iterator[str]:
    """Yields lines on what to ask for next. Each command in them ends with the `options`."""
    if isinstance(subject, Excerpt) and subject.passage is paper.body:
        yield ""
        if samples := ", ".join(f"`higs explain {name}{options}`" for name in paper.sample_parts):
            yield f"For one part, give its name or number: {samples}."
        yield "For the checked steps, add `--unfold ID` or `--depth 1`."
    elif homes := [part for part in paper.body.passages[1:] if subject in part.placed]:
        yield f"\nFor its place in the paper: `higs explain paper {homes[-1].name}{options}`."
