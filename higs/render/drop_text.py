"""What `higs drop` and `higs fuzz` print."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from rich.console import RenderableType
from rich.text import Text

from higs.counterexamples.drop_results import Dropped
from higs.gate.fuzz_campaign import Campaign
from higs.gate.results import NO_EXAMPLE
from higs.render import gate_tables, phrases, witness_text
from higs.render.gate_tables import grid, heading, indented

STYLES = {"counterexample": "red", "not-needed": "green", "undecided": "magenta"}


def answer(found: Dropped) -> Iterator[RenderableType]:
    verdict = Text(found.verdict, f"bold {STYLES[found.verdict]}")
    yield Text.assemble(verdict, f": {phrases.drop_headline(found)}")
    yield Text(found.reason)
    if found.witness:
        yield heading("Witness, confirmed by exact replay")
        yield indented(phrases.assignments(found.witness, sequences=not found.orbit))
    if found.orbit:
        columns = phrases.orbit_columns(found)
        yield ""
        yield grid(list(zip(*columns.values(), strict=True)), header=list(columns))
    if found.searched:
        yield heading("Searched")
        yield indented("\n".join(found.searched))
    yield from gate_tables.footnotes(phrases.cited([found.cites]))
    if found.broken:
        contrast = ", although the claim stands" if found.verdict == "not-needed" else ""
        yield heading(f"Lemmas that become false{contrast}")
        rows = [
            (b.id, Text.assemble(b.title, (f"\n{phrases.assignments(b.witness)}", "dim")))
            for b in found.lemmas
            if b.witness
        ]
        yield grid(rows)
    unsettled: dict[tuple[str, ...], list[str]] = {}
    for lemma in found.lemmas:
        if lemma.witness is None:
            unsettled.setdefault(lemma.searched, []).append(lemma.id)
    if unsettled:
        yield heading("Lemmas whose proof breaks, with no counterexample found")
    for searched, ids in unsettled.items():
        yield indented(Text.assemble(", ".join(ids), (f"\n{witness_text.searched(searched)}", "dim")))


def table(answers: Sequence[Dropped]) -> Iterator[RenderableType]:
    width = max(len(found.name) for found in answers)
    cited = phrases.cited(found.cites for found in answers)
    for claim, rows in groupby(answers, lambda found: found.claim):
        cells = []
        for found in rows:
            numbers = f"\n{phrases.assignments(found.witness)}" if found.witness else ""
            numbers += f"\n{witness_text.searched(found.searched)}" if found.searched else ""
            more = f" and {len(found.broken) - 3} more" if len(found.broken) > 3 else ""
            lemmas = f"\nLemmas that become false: {', '.join(found.broken[:3])}{more}." if found.broken else ""
            detail = Text()
            if found.remains:
                detail.append(f"Keeping {found.kept}. ", "bold")
            if not found.premise_has_example:
                detail.append(f"({NO_EXAMPLE}) ", gate_tables.MARKED)
            detail.append(found.reason)
            detail.append(gate_tables.marks(found.cites, cited) + numbers + lemmas, "dim")
            cells.append((found.name, Text(found.verdict, STYLES[found.verdict]), detail))
        yield heading(claim)
        yield grid(cells, widths=[width, len("counterexample")], header=["without", "verdict", "why"])
    yield from gate_tables.footnotes(cited)


def campaign(run: Campaign, command: str) -> Iterator[RenderableType]:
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
