"""What `check` prints: the gate's results as tables. Text from users' files is never read as markup."""

import shlex
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from rich.columns import Columns
from rich.console import RenderableType
from rich.text import Text

from higs.coq.export_results import Export
from higs.gate.results import NO_EXAMPLE, Result
from higs.kernel.cited_facts import FACTS
from higs.render import phrases
from higs.render.terminal_layout import grid, heading, indented

STYLES = {"proved": "green", "erratum": "yellow", "tested": "cyan", "failed": "bold red", "undecided": "bold magenta"}
MARKED = "bold yellow"  # the style of a claim that may be vacuous, and of other reservations


def footnote_marks(cites: Sequence[str], facts: Sequence[str]) -> str:
    """Returns the numbers that the cited facts have in the `footnotes`, as in " [1,3]"."""
    if not cites:
        return ""
    numbers = [str(j) for j, name in enumerate(facts, 1) if name in cites]
    return f" [{','.join(numbers)}]"


def footnotes(facts: Sequence[str]) -> Iterator[RenderableType]:
    """Yields the numbered list of cited facts, if there are any."""
    if facts:
        yield heading("Cited, not proved")
        yield grid([(f"[{j}]", name, FACTS[name].summary) for j, name in enumerate(facts, 1)])


def by_group(results: Sequence[Result]) -> dict[str, list[Result]]:
    """Returns the results by the folder of the suite, or the user's file, that they come from."""
    groups: dict[str, list[Result]] = {}
    for result in results:
        groups.setdefault(result.group, []).append(result)
    return groups


def summary(results: Sequence[Result], seconds: float) -> Iterator[RenderableType]:
    """Yields a row for each result, the facts that they cite, the failures and the verdict."""
    facts = phrases.cited(result.cites for result in results)
    yield from _tables(results, facts)
    yield from footnotes(facts)
    if trust := phrases.trust(results):
        yield Text(f"\n{trust}", "dim")
    yield from _outcome(results, seconds)


def overview(results: Sequence[Result], seconds: float) -> Iterator[RenderableType]:
    """Yields the suite on one screen: the main results, and each other that fails or passes with a reservation."""
    facts = phrases.cited(result.cites for result in results)
    plain = {result.id: result for result in results if result.ok and not (result.marked or result.trusts_z3)}
    sections: dict[str, list[Result]] = {}
    for result in sorted(plain.values(), key=lambda result: result.featured or ()):
        if result.featured:
            sections.setdefault(f"Proved: {result.featured[1]}", []).append(result)
    sections["Errata, each confirmed"] = [result for result in plain.values() if result.status == "erratum"]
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
    trust = phrases.trust(results) if any(r.trusts_z3 for r in results) else f"{phrases.NONE_ON_TRUST}."
    yield Text(f"{trust} `--verbose` lists every claim and fact.", "dim")
    yield from _outcome(results, seconds)


def _cases(result: Result) -> str:
    """Returns how many cases a property was tried on, and what became of its trajectories."""
    count = Counter(result.coverage)
    if "converged" not in count:
        return f"{count['cases']} cases"
    outcome = f"{count['converged']} of {count['cases']} trajectories converged"
    outcome += f", {count['converged, undamped']} of them undamped"
    if slow := count["too slow to simulate"]:
        outcome += f", and {slow} stayed bounded but moved too slowly to follow to the end"
    return f"{outcome}. In {count['retuned']} cases, very slow gains were replaced by quicker ones"


def _title(result: Result, facts: Sequence[str]) -> Text:
    """Returns a result's title, with its cases or its footnote marks, and any reservation."""
    aside = f" ({_cases(result)})" if result.coverage else footnote_marks(result.cites, facts)
    title = Text.assemble(result.title, (aside, "dim"))
    if result.trusts_z3:
        title.append(f" ({phrases.ON_TRUST})", "dim")
    return Text.assemble((f"({NO_EXAMPLE}) ", MARKED), title) if result.marked else title


def _tables(results: Sequence[Result], facts: Sequence[str]) -> Iterator[RenderableType]:
    for group, members in by_group(results).items():
        rows = [(Text(result.status, style_of(result)), result.id, _title(result, facts)) for result in members]
        yield heading(phrases.GROUPS.get(group, group))
        yield grid(rows, widths=[max(len(r.status) for r in results), max(len(r.id) for r in results)])


def _outcome(results: Sequence[Result], seconds: float) -> Iterator[RenderableType]:
    """Yields the vacuous claims, the undecided ones, the failed ones, and last the gate's verdict."""
    for result in results:
        yield from vacuity(result)
    for result in sorted(results, key=lambda result: result.status == "failed"):
        yield from failure(result)
    style = "bold green" if all(result.ok for result in results) else "bold red"
    yield Text.assemble(("\n" + phrases.verdict(results), style), f": {phrases.tally(results)}, in {seconds:.1f} s.")


def export_summary(export: Export, folder: Path) -> Iterator[RenderableType]:
    """Yields what was written for Coq, and what was left out."""
    for name, reason in export.omitted.items():
        yield Text(f"{name} is left out of the Coq project: {reason}.", MARKED)
    if export.modules:
        contents = phrases.claim_count(len(export.modules)) + (" and Paper.v" if export.has_paper else "")
        yield Text(f"Wrote {contents}. For Coq's verdict, run: make -C {shlex.quote(str(folder))}")
    else:
        yield Text("There is nothing for Coq to check.", MARKED)


def style_of(result: Result) -> str:
    """Returns the style in which a result's status is printed."""
    return MARKED if result.marked else STYLES[result.status]


def vacuity(result: Result) -> Iterator[RenderableType]:
    """Yields why a claim may be true only vacuously, if it is marked so."""
    if result.marked:
        yield Text(f"\n{result.id}: {phrases.status(result)}", MARKED)
        yield indented("\n".join(phrases.vacuity_lines(result)))


def failure(result: Result) -> Iterator[RenderableType]:
    """Yields what went wrong with a claim, if anything did."""
    if result.failure:
        yield Text(f"\n{result.id}: {result.status}", STYLES[result.status])
        yield indented("\n".join(phrases.failure_lines(result.failure)))
