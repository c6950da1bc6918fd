"""Results as tables for the terminal. Text from users' files is never read as markup."""

import shlex
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from rich.columns import Columns
from rich.console import RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from higs.coq.export_results import Export
from higs.gate.results import NO_EXAMPLE, Result
from higs.kernel.cited_facts import FACTS
from higs.render import phrases

STYLES = {"proved": "green", "erratum": "yellow", "tested": "cyan", "failed": "bold red", "undecided": "bold magenta"}
MARKED = "bold yellow"
PAPER = ("lemma-1", "theorem-1", "theorem-2", "example-stable")  # its main results, in its order
BEYOND = "Beyond the paper"  # the `place` of the other main results


def heading(title: str) -> Text:
    return Text(f"\n{title}", "bold")


def indented(content: RenderableType, margin: int = 2) -> Padding:
    return Padding(Text(content) if isinstance(content, str) else content, (0, 0, 0, margin), expand=False)


def grid(
    rows: Sequence[Sequence[RenderableType]], *, widths: Sequence[int] = (), header: Sequence[str] = ()
) -> Padding:
    """Rows in aligned columns. Only the last column wraps."""
    table = Table(box=None, show_header=bool(header), header_style="dim", padding=(0, 2, 0, 0), pad_edge=False)
    for j in range(len(rows[0])):
        last = j == len(rows[0]) - 1
        width = widths[j] if j < len(widths) else None
        table.add_column(Text(header[j] if header else ""), no_wrap=not last, overflow="fold", min_width=width)
    for row in rows:
        table.add_row(*(Text(cell) if isinstance(cell, str) else cell for cell in row))
    return indented(table)


def marks(cites: Sequence[str], facts: Sequence[str]) -> str:
    return f" [{','.join(str(j) for j, name in enumerate(facts, 1) if name in cites)}]" if cites else ""


def footnotes(facts: Sequence[str]) -> Iterator[RenderableType]:
    if facts:
        yield heading("Cited, not proved")
        yield grid([(f"[{j}]", name, FACTS[name].summary) for j, name in enumerate(facts, 1)])


def _by_group(results: Sequence[Result]) -> dict[str, list[Result]]:
    groups: dict[str, list[Result]] = {}
    for result in results:
        groups.setdefault(result.group, []).append(result)
    return groups


def listing(results: Sequence[Result]) -> Iterator[RenderableType]:
    width = max(len(result.id) for result in results)
    for group, members in _by_group(results).items():
        yield heading(phrases.GROUPS.get(group, group))
        yield grid([(result.id, result.title) for result in members], widths=[width])


def summary(results: Sequence[Result], seconds: float) -> Iterator[RenderableType]:
    """A row for each result, the facts that they cite, the failures and the verdict."""
    facts = phrases.cited(result.cites for result in results)
    yield from _tables(results, facts)
    yield from footnotes(facts)
    if trust := phrases.trust(results):
        yield Text(f"\n{trust}", "dim")
    yield from _outcome(results, seconds)


def overview(results: Sequence[Result], seconds: float) -> Iterator[RenderableType]:
    """The whole suite on one screen: the main results, and each other one that fails or passes with a reservation."""
    facts = phrases.cited(result.cites for result in results)
    plain = {result.id: result for result in results if result.ok and not (result.marked or result.trusts_z3)}
    sections = {
        "Proved: the paper's results": [plain[name] for name in PAPER if name in plain],
        "Proved: beyond the paper": [result for result in plain.values() if result.place.startswith(BEYOND)],
        "Errata, each confirmed": [result for result in plain.values() if result.status == "erratum"],
    }
    for title, members in sections.items():
        if members:
            yield Text(title, f"bold {style_of(members[0])}")
            yield grid([(result.id, _title(result, facts)) for result in members])
    if facts:
        names = [Text(f"[{j}] {name}") for j, name in enumerate(facts, 1)]
        yield Columns([Text("Cited, not proved:", "bold"), *names], padding=(0, 2))
    for result in plain.values():
        if "converged" in result.coverage:
            yield Text.assemble(("Fuzzed, not proved: ", "bold"), f"{_cases(result)}.")
    yield from _tables([result for result in results if result.id not in plain], facts)
    trust = phrases.trust(results) if any(r.trusts_z3 for r in results) else f"Nothing passes {phrases.ON_TRUST}."
    yield Text(f"{trust} `--verbose` lists every claim and fact.", "dim")
    yield from _outcome(results, seconds)


def _cases(result: Result) -> str:
    count = Counter(result.coverage)
    if "converged" not in count:
        return f"{count['cases']} cases"
    return (
        f"{count['converged']} of {count['cases']} trajectories converged, {count['converged, undamped']} of them "
        f"undamped; {count['retuned']} of the {count['cases']} had gains too slow to simulate, and were retuned"
    )


def _title(result: Result, facts: Sequence[str]) -> Text:
    aside = f" ({_cases(result)})" if result.coverage else marks(result.cites, facts)
    title = Text.assemble(result.title, (aside, "dim"))
    if result.trusts_z3:
        title.append(f" ({phrases.ON_TRUST})", "dim")
    return Text.assemble((f"({NO_EXAMPLE}) ", MARKED), title) if result.marked else title


def _tables(results: Sequence[Result], facts: Sequence[str]) -> Iterator[RenderableType]:
    for group, members in _by_group(results).items():
        rows = [(Text(result.status, style_of(result)), result.id, _title(result, facts)) for result in members]
        yield heading(phrases.GROUPS.get(group, group))
        yield grid(rows, widths=[max(len(r.status) for r in results), max(len(r.id) for r in results)])


def _outcome(results: Sequence[Result], seconds: float) -> Iterator[RenderableType]:
    for result in results:
        yield from vacuity(result)
    for result in sorted(results, key=lambda result: result.status == "failed"):
        yield from failure(result)
    style = "bold green" if all(result.ok for result in results) else "bold red"
    yield Text.assemble(("\n" + phrases.verdict(results), style), f": {phrases.tally(results)}, in {seconds:.1f} s.")


def exported(export: Export, folder: Path) -> Iterator[RenderableType]:
    """What was written for Coq, and what was not."""
    for name, reason in export.omitted.items():
        yield Text(f"{name} is left out of the Coq project: {reason}.", MARKED)
    if export.modules:
        contents = phrases.claims(len(export.modules)) + (" and Paper.v" if export.has_paper else "")
        yield Text(f"Wrote {contents}. For Coq's verdict, run: make -C {shlex.quote(str(folder))}")
    else:
        yield Text("There is nothing for Coq to check.", MARKED)


def style_of(result: Result) -> str:
    return MARKED if result.marked else STYLES[result.status]


def vacuity(result: Result) -> Iterator[RenderableType]:
    if result.marked:
        yield Text(f"\n{result.id}: {phrases.status(result)}", MARKED)
        yield indented("\n".join(phrases.vacuity_lines(result)))


def failure(result: Result) -> Iterator[RenderableType]:
    if result.failure:
        yield Text(f"\n{result.id}: {result.status}", STYLES[result.status])
        yield indented("\n".join(phrases.failure_lines(result.failure)))
