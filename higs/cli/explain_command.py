"""The `explain` command, which shows derivations, and the paper in its own order."""

import difflib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated

import typer
from rich.console import RenderableType

from higs.basics.errors import InputError, unknown
from higs.basics.exit_statuses import HOLDS
from higs.basics.workers import Worker
from higs.cli import console
from higs.gate import runner
from higs.gate.results import Result, exit_status
from higs.render import derivation_latex, derivation_text, paper_outline, paper_walkthrough, passages
from higs.render.claim_layout import Reader
from higs.render.document import Block, Row
from higs.render.passages import Excerpt

Subject = str | Excerpt  # the id of a claim or a property, or a part of the paper


def explain(
    targets: Annotated[
        list[str],
        typer.Argument(
            metavar="WHAT [FILE.py]",
            help="A claim, and its file if it is yours. Or `paper`, or a part of it: 15, 'Theorem 2', errata.",
        ),
    ],
    depth: Annotated[int, typer.Option(min=0, metavar="N", help="Unfold lemmas in place, N levels down.")] = 0,
    unfold: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Unfold this lemma, however deep it lies. Repeatable.")
    ] = None,
    as_latex: Annotated[bool, typer.Option("--latex", help="Print LaTeX, for a paper.")] = False,
    timeout: console.Timeout = runner.TIMEOUT,
) -> None:
    """Check a claim and print its derivation, or go through the paper in its own order."""
    files, words = runner.split_targets(targets)
    runner.require_positive_timeout(timeout)
    wanted = frozenset(_lemma_names(unfold or []))
    with Worker() as worker:
        claims, own_ids = runner.list_claims(worker, files, timeout)
        words_in_order = [target for target in targets if target in words]
        subjects = _subjects(words_in_order or own_ids, claims)
        if missing := wanted - set(claims):
            raise unknown("lemma", next(iter(missing)), claims, listed=False)
        ids = list(dict.fromkeys(name for subject in subjects for name in _ids_to_check(subject)))
        results = _check_with_lemmas(worker, files, ids, claims, timeout)
    status = exit_status(results[name] for name in ids) if ids else HOLDS
    unused = wanted - set(results)
    if status == HOLDS and unused:
        raise InputError(f"Nothing here rests on {min(unused)}. `higs explain {min(unused)}` shows it on its own.")
    reader = Reader(results, wanted)
    texts = [(subject, _blocks(subject, reader, depth, claims)) for subject in subjects]
    if as_latex:
        print("\n".join(_as_latex(subject, blocks, results) for subject, blocks in texts), end="")
    else:
        parts: list[RenderableType] = []
        for subject, blocks in texts:
            parts += [*_as_text(subject, blocks, results), ""]
        console.show(parts)
    raise typer.Exit(status)


def _lemma_names(values: Sequence[str]) -> Iterator[str]:
    """Yields the ids in the values of `--unfold`, each of which may list several with commas."""
    for value in values:
        for name in value.split(","):
            yield name.strip()


def _subjects(words: Sequence[str], claims: Mapping[str, Result]) -> list[Subject]:
    """Returns what the words ask for. A claim's id always means that claim, except after `paper`."""
    in_paper = len(words) > 1 and words[0] == "paper" and "paper" not in claims
    waiting = list(words[1:] if in_paper else words)
    subjects: list[Subject] = []
    while waiting:
        word = waiting.pop(0)
        if word not in claims and waiting and passages.is_kind(word) and waiting[0] not in claims:
            word += f" {waiting.pop(0)}"  # as in: higs explain theorem 2
        if word in claims and not in_paper:
            if word.startswith("case-"):  # The claim is only a part of the case of that name, so the case comes first.
                subjects += [Excerpt(part) for part in paper_outline.PAPER.passages if part.name == word]
            subjects.append(word)
        elif passages.canonical_name(word) == paper_outline.ERRATA.name:
            subjects.append(Excerpt(paper_outline.ERRATA))
        elif excerpt := passages.find(paper_outline.PAPER, word):
            subjects.append(excerpt)
        else:
            _refuse_misspelt_passage(word, claims)
            subjects.append(word)  # for the gate to know or refuse
    return _without_repeated_ids(subjects)


def _without_repeated_ids(subjects: Sequence[Subject]) -> list[Subject]:
    kept: list[Subject] = []
    for subject in subjects:
        if isinstance(subject, Excerpt) or subject not in kept:
            kept.append(subject)
    return kept


def _refuse_misspelt_passage(word: str, claims: Mapping[str, Result]) -> None:
    """Raises `InputError` if the known name that is nearest to the word is a passage's."""
    parts = [passage.name for passage in (*paper_outline.PAPER.passages, paper_outline.ERRATA)]
    nearest = difflib.get_close_matches(word, [*claims, *parts], n=1, cutoff=0.75)
    if nearest and nearest[0] not in claims:
        raise InputError(f"There is no claim or part of the paper '{word}'. Did you mean '{nearest[0]}'?")


def _ids_to_check(subject: Subject) -> list[str]:
    if isinstance(subject, Excerpt):
        return subject.passage.claims
    if subject in paper_walkthrough.ROUTES:
        return [subject, *paper_walkthrough.ROUTES[subject].claims]
    return [subject]


def _check_with_lemmas(
    worker: Worker, files: tuple[Path, ...], ids: Sequence[str], claims: Mapping[str, Result], timeout: float
) -> dict[str, Result]:
    """Returns the results of the ids, and of the lemmas under them, which the worker has checked on its way."""
    others = [name for name in ids if name not in claims]  # Properties, or names that `check` will refuse.
    checked = runner.check_selected(files, list(others), timeout=timeout) if others else ()
    results = {result.id: result for result in checked}

    def waiting() -> Iterator[Result]:
        yield from (claims[name] for name in ids if name in claims)
        while lemmas := {name for result in results.values() for name in result.uses} - set(results):
            yield claims[min(lemmas)]

    with console.progress("Checking") as progress:
        for result in runner.check_claims(worker, files, waiting(), timeout):
            results[result.id] = result
            progress(len(set(ids) & set(results)), len(ids), result.id)
    return results


def _blocks(subject: Subject, reader: Reader, depth: int, claims: Mapping[str, Result]) -> list[Block]:
    """Lays out a claim, or a part of the paper with pointers to related claims."""
    if isinstance(subject, str):
        return paper_walkthrough.claim_blocks(reader.results[subject], reader, depth)
    shown = [reader.results[name] for name in subject.passage.claims]
    blocks = paper_walkthrough.excerpt_blocks(subject, reader, depth)
    blocks += paper_walkthrough.closing_blocks(shown, reader.results)
    others = [claim for claim in claims.values() if claim.id not in subject.passage.claims]
    if subject.equation:
        related = [claim.id for claim in others if subject.equation.number in claim.equations]
        if related:
            blocks.append(Row("see also", (", ".join(related),)))
    if subject.passage is paper_outline.PAPER:
        beyond = ", ".join(claim.id for claim in others if claim.place == paper_outline.BEYOND)
        blocks.append(Row("see also", (f"Results beyond the paper: {beyond}.",)))
    return blocks


def _as_latex(subject: Subject, blocks: Sequence[Block], results: Mapping[str, Result]) -> str:
    if isinstance(subject, Excerpt):
        return derivation_latex.text(blocks)
    return derivation_latex.derivation(results[subject], blocks)


def _as_text(subject: Subject, blocks: Sequence[Block], results: Mapping[str, Result]) -> Iterator[RenderableType]:
    """Yields the blocks for the terminal, with a hint at what to ask for next."""
    if isinstance(subject, Excerpt):
        yield from derivation_text.text(blocks)
        if subject.passage is paper_outline.PAPER:
            yield "\nFor one part, give its name or number: `higs explain case-2`, `higs explain 15`."
            yield "For the checked steps, add `--unfold ID` or `--depth 1`."
        return
    yield from derivation_text.explanation(results[subject], blocks)
    if homes := [part for part in paper_outline.PAPER.passages if subject in part.placed]:
        yield f"\nFor its place in the paper: `higs explain paper {homes[-1].name}`."
