"""The command that shows derivations, and the paper in its own order."""

import difflib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated

import typer
from rich.console import RenderableType

from higs.basics.errors import InputError, unknown
from higs.basics.workers import Worker
from higs.cli import console
from higs.gate import runner
from higs.gate.results import Result, exit_status
from higs.render import derivation_latex, derivation_text, paper_outline, paper_walkthrough, passages
from higs.render.claim_layout import Reader
from higs.render.document import Block, Row
from higs.render.passages import Found

Subject = str | Found  # the id of a claim or a property, or a part of the paper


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
    files, words = runner.split(targets)
    runner.require_positive(timeout)
    wanted = frozenset(name.strip() for names in unfold or () for name in names.split(","))
    with Worker() as worker:
        claims, own = runner.list_claims(worker, files, timeout)
        subjects = _subjects([target for target in targets if target in words] or own, claims)
        for name in wanted - set(claims):
            raise unknown("lemma", name, claims, listed=False)
        ids = list(dict.fromkeys(name for subject in subjects for name in _needs(subject)))
        results = _checked(worker, files, ids, claims, timeout)
    status = exit_status(results[name] for name in ids) if ids else 0
    if not status and (idle := wanted - set(results)):
        raise InputError(f"Nothing here rests on {min(idle)}. `higs explain {min(idle)}` shows it on its own.")
    reader = Reader(results, wanted)
    texts = [(subject, _blocks(subject, reader, depth, claims)) for subject in subjects]
    if as_latex:
        parts = (
            derivation_latex.derivation(results[s], b) if isinstance(s, str) else derivation_latex.text(b)
            for s, b in texts
        )
        print("\n".join(parts), end="")
    else:
        console.show(part for subject, blocks in texts for part in (*_shown(subject, blocks, results), ""))
    raise typer.Exit(status)


def _subjects(words: Sequence[str], claims: Mapping[str, Result]) -> list[Subject]:
    """What the words ask for. A claim's id always means that claim, except after `paper`."""
    in_paper = len(words) > 1 and words[0] == "paper" and "paper" not in claims
    waiting, subjects = list(words[in_paper:]), list[Subject]()
    while waiting:
        word = waiting.pop(0)
        if word not in claims and waiting and passages.is_kind(word) and waiting[0] not in claims:
            word += f" {waiting.pop(0)}"  # as in: higs explain theorem 2
        if word in claims and not in_paper:
            # One claim is only a part of the case that it is named after, so the case comes first.
            case = [
                Found(part) for part in paper_outline.PAPER.passages if part.name == word and word.startswith("case-")
            ]
            subjects += [*case, word]
        elif passages.spelt(word) == paper_outline.ERRATA.name:
            subjects.append(Found(paper_outline.ERRATA))
        else:
            subjects.append(passages.find(paper_outline.PAPER, word) or _unless_misspelt(word, claims))
    return [subject for j, subject in enumerate(subjects) if not (isinstance(subject, str) and subject in subjects[:j])]


def _unless_misspelt(word: str, claims: Mapping[str, Result]) -> str:
    """The word, for the gate to know or refuse. One that is nearest to the name of a passage is refused here."""
    parts = [passage.name for passage in (*paper_outline.PAPER.passages, paper_outline.ERRATA)]
    nearest = difflib.get_close_matches(word, [*claims, *parts], n=1, cutoff=0.75)
    if nearest and nearest[0] not in claims:
        raise InputError(f"There is no claim or part of the paper '{word}'. Did you mean '{nearest[0]}'?")
    return word


def _needs(subject: Subject) -> list[str]:
    if isinstance(subject, Found):
        return subject.passage.claims
    return [subject, *(paper_walkthrough.ROUTES[subject].claims if subject in paper_walkthrough.ROUTES else ())]


def _checked(
    worker: Worker, files: tuple[Path, ...], ids: Sequence[str], claims: Mapping[str, Result], timeout: float
) -> dict[str, Result]:
    """The results of the ids, and of the lemmas under them, which the worker has checked on its way."""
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
    if isinstance(subject, str):
        return paper_walkthrough.claim(reader.results[subject], reader, depth)
    shown = [reader.results[name] for name in subject.passage.claims]
    blocks = [*paper_walkthrough.passage(subject, reader, depth), *paper_walkthrough.closing(shown, reader.results)]
    others = [claim for claim in claims.values() if claim.id not in subject.passage.claims]
    if subject.equation and (about := [claim.id for claim in others if subject.equation.number in claim.equations]):
        blocks.append(Row("see also", (", ".join(about),)))
    if subject.passage is paper_outline.PAPER:
        beyond = ", ".join(claim.id for claim in others if claim.place == paper_outline.BEYOND)
        blocks.append(Row("see also", (f"Results beyond the paper: {beyond}.",)))
    return blocks


def _shown(subject: Subject, blocks: Sequence[Block], results: Mapping[str, Result]) -> Iterator[RenderableType]:
    if isinstance(subject, Found):
        yield from derivation_text.text(blocks)
        if subject.passage is paper_outline.PAPER:
            yield "\nFor one part, give its name or number: `higs explain case-2`, `higs explain 15`."
            yield "For the checked steps, add `--unfold ID` or `--depth 1`."
        return
    yield from derivation_text.explanation(results[subject], blocks)
    if homes := [part for part in paper_outline.PAPER.passages if subject in part.placed]:
        yield f"\nFor its place in the paper: `higs explain paper {homes[-1].name}`."
