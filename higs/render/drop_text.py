"""What `higs drop` and `higs fuzz` print."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from rich.console import RenderableType
from rich.text import Text

from higs.counterexamples.drop_results import Dropped
from higs.gate.fuzz_campaign import Campaign
from higs.gate.results import NO_EXAMPLE
from higs.render import gate_tables, phrases, witness_text
from higs.render.terminal_layout import grid, heading, indented

STYLES = {"counterexample": "red", "not-needed": "green", "undecided": "magenta"}


def answer(dropped: Dropped) -> Iterator[RenderableType]:
    """Yields the answer to one question: the verdict, any witness with its orbit, and the lemmas that break."""
    verdict = Text(dropped.verdict, f"bold {STYLES[dropped.verdict]}")
    yield Text.assemble(verdict, f": {phrases.drop_headline(dropped)}")
    yield Text(dropped.reason)
    if dropped.witness:
        yield heading("Witness, confirmed by exact replay")
        yield indented(phrases.assignments(dropped.witness, sequences=not dropped.orbit))
    if dropped.orbit:
        columns = phrases.orbit_columns(dropped)
        yield ""
        yield grid(list(zip(*columns.values(), strict=True)), header=list(columns))
    if dropped.searched:
        yield heading("Searched")
        yield indented("\n".join(dropped.searched))
    yield from gate_tables.footnotes(phrases.cited([dropped.cites]))
    yield from _broken_lemmas(dropped)


def _broken_lemmas(dropped: Dropped) -> Iterator[RenderableType]:
    """Yields the lemmas that become false, and then those whose proof breaks with no counterexample."""
    if dropped.broken:
        contrast = ", although the claim stands" if dropped.verdict == "not-needed" else ""
        yield heading(f"Lemmas that become false{contrast}")
        rows = []
        for lemma in dropped.lemmas:
            if lemma.witness:
                values = f"\n{phrases.assignments(lemma.witness)}"
                rows.append((lemma.id, Text.assemble(lemma.title, (values, "dim"))))
        yield grid(rows)
    unsettled: dict[tuple[str, ...], list[str]] = {}
    for lemma in dropped.lemmas:
        if lemma.witness is None:
            unsettled.setdefault(lemma.searched, []).append(lemma.id)
    if unsettled:
        yield heading("Lemmas whose proof breaks, with no counterexample found")
    for searched, ids in unsettled.items():
        yield indented(Text.assemble(", ".join(ids), (f"\n{witness_text.searched_briefly(searched)}", "dim")))


def table(answers: Sequence[Dropped]) -> Iterator[RenderableType]:
    """Yields a table for each claim, with a row for each dropped hypothesis."""
    width = max(len(dropped.name) for dropped in answers)
    cited = phrases.cited(dropped.cites for dropped in answers)
    for claim, group in groupby(answers, lambda dropped: dropped.claim):
        rows = [
            (dropped.name, Text(dropped.verdict, STYLES[dropped.verdict]), _why(dropped, cited)) for dropped in group
        ]
        yield heading(claim)
        yield grid(rows, widths=[width, len("counterexample")], header=["without", "verdict", "why"])
    if any(dropped.searched for dropped in answers):
        yield Text("\nName one hypothesis, or give `--json`, for the list of what was searched.", "dim")
    yield from gate_tables.footnotes(cited)


def _why(dropped: Dropped, cited: Sequence[str]) -> Text:
    """Returns the last cell of a row: the reason for the verdict, and then its evidence."""
    cell = Text()
    if dropped.remains:
        cell.append(f"Keeping {dropped.kept}. ", "bold")
    if not dropped.premise_has_example:
        cell.append(f"({NO_EXAMPLE}) ", gate_tables.MARKED)
    cell.append(dropped.reason)
    evidence = gate_tables.footnote_marks(dropped.cites, cited)
    if dropped.witness:
        evidence += f"\n{phrases.assignments(dropped.witness)}"
    if dropped.searched:
        evidence += f"\n{witness_text.searched_briefly(dropped.searched)}"
    if dropped.broken:
        more = f" and {len(dropped.broken) - 3} more" if len(dropped.broken) > 3 else ""
        evidence += f"\nLemmas that become false: {', '.join(dropped.broken[:3])}{more}."
    cell.append(evidence, "dim")
    return cell


def campaign(run: Campaign, command: str) -> Iterator[RenderableType]:
    """Yields the results of `fuzz`, and the command that repeats the run."""
    rows = [
        (Text(r.status, gate_tables.STYLES[r.status]), r.id, f"{r.coverage.get('cases', 0):6} cases")
        for r in run.results
    ]
    yield grid(rows)
    for result in run.results:
        yield from gate_tables.failure(result)
    if any(result.status == "failed" for result in run.results):
        remark = " It shows that a property breaks; `higs drop` says whether the theorem does." if run.dropped else ""
        yield Text.assemble(("\nA violation was found, and shrunk.", "bold red"), remark)
    elif all(result.ok for result in run.results):
        yield Text.assemble(("\nNo violation was found.", "bold"), " That is evidence, not proof.")
    yield Text(f"To repeat this run: {command}")
