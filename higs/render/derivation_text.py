"""Sets derivations and passages of a paper for the terminal."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.segment import Segment
from rich.style import Style
from rich.text import Text

from higs import notation
from higs.gate.results import Result
from higs.kernel.cited_facts import FACTS
from higs.render import claim_layout, phrases
from higs.render.document import Block, Entry, Heading, Phrase, Row, Title, grouped
from higs.render.gate_tables import MARKED, STYLES, failure, style_of, vacuity
from higs.render.terminal_layout import grid, heading, indented

TONES = {  # the styles of a row's label and of its content
    "definition": ("dim", ""),
    "equation": ("bold", ""),
    "sought": ("bold reverse", "bold"),
    "paper": ("cyan", "cyan"),
    "slip": ("yellow", ""),
    "departure": ("bold blue", "blue"),
    "trouble": ("", "red"),
}


def explanation(result: Result, blocks: Sequence[Block] | None = None) -> Iterator[RenderableType]:
    """Yields a claim's verdict, its blocks, and then what it cites, its examples and any failure.

    By default, the blocks are the claim on its own: its hypotheses, its statement and the steps that the kernel
    accepted.
    """
    yield Text.assemble(
        (result.id, "bold"), "  ", (phrases.status(result), style_of(result)), "  ", (phrases.place(result), "dim")
    )
    yield Text(f"{result.title} {result.notes}".strip())
    yield Text(phrases.engine(result), "dim")
    yield from text(claim_layout.standalone(result) if blocks is None else blocks)
    if result.cites:
        yield heading("Cited, not proved")
        facts = [(name, FACTS[name]) for name in result.cites]
        yield grid([(name, Text.assemble(notation.text(f.statement), (f"\n{f.source}", "dim"))) for name, f in facts])
    yield from _examples(result)
    if result.coverage:
        yield heading("Cases tried")
        yield grid([(f"{count:4}", label) for label, count in result.coverage.items()])
    yield from vacuity(result)
    yield from failure(result)


def _examples(result: Result) -> Iterator[RenderableType]:
    if examples := phrases.examples(result):
        yield heading("The hypotheses can hold")
        for values, premises in examples.items():
            yield indented(values)
            for premise in premises:
                yield indented(Text(f"↳ also satisfies {notation.text(premise)}", "dim"), 4)


def text(blocks: Sequence[Block]) -> Iterator[RenderableType]:
    """Yields the blocks for the terminal. Labels stand in a margin, which has one width from a heading to the next."""
    sections: list[list[Block]] = [[]]
    for block in blocks:
        if isinstance(block, Heading):
            sections.append([])
        sections[-1].append(block)
    for section in sections:
        width = max(map(len, map(_label, section)), default=0)
        for part in grouped(section):
            if isinstance(part, Title):
                title = part.text, "bold underline" if part.level < 2 else "bold"
                style = MARKED if part.status == "marked" else STYLES.get(part.status, "dim")
                yield Text.assemble("\n", title, "  ", (f"[{part.verdict}]", style))
            elif isinstance(part, Heading):
                yield heading(part.text)
            elif isinstance(part, Entry):
                yield from _entry(part, width)
            else:
                yield _table([cells for row in part for cells in _cells(row)], width)


def _label(block: Block) -> str:
    """Returns what the block puts in the margin."""
    if isinstance(block, Row):
        return block.label
    if isinstance(block, Entry) and block.role != "unfolded":
        return block.result.status
    return ""


def _table(rows: Sequence[tuple[Text, RenderableType]], width: int) -> RenderableType:
    """Returns the rows with their labels in a margin of this width, or with no margin if the width is 0."""
    return grid(rows, widths=[width]) if width else grid([row[1:] for row in rows])


def _cells(row: Row) -> Iterator[tuple[Text, RenderableType]]:
    """Yields a row's label and content, and then a line for each of its reasons."""
    label_style, style = TONES.get(row.tone, ("", ""))
    content = Text.assemble((_phrase(row.content), style), (f"  ({row.remark})" if row.remark else "", "dim"))
    yield Text(row.label, label_style), indented(content, 3 * row.depth)
    for reason in row.reasons:
        yield Text(), indented(Text(f"↳ {_phrase(reason)}", "dim"), 3 * row.depth + 2)


def _phrase(phrase: Phrase) -> str:
    """Returns the phrase as text. A long matrix gets a line for each row."""
    parts = []
    for part in phrase:
        shown = part if isinstance(part, str) else notation.text(part)
        long_matrix = not isinstance(part, str) and part.op == "matrix" and len(shown) > 80
        parts.append(shown.replace("; ", ";\n      ") if long_matrix else shown)
    return "".join(parts)


def _entry(entry: Entry, width: int) -> Iterator[RenderableType]:
    """Yields a claim's verdict and title, with its body under them. An unfolded lemma is set as an inset."""
    result = entry.result
    status = Text(result.status, style_of(result))
    trust = f" ({phrases.ON_TRUST})" if result.trusts_z3 else ""
    title = Text.assemble((result.id, "bold"), f": {entry.words}", (trust, "dim"))
    if entry.role == "unfolded":
        yield indented(_Barred(Group(Text.assemble(status, " ", title), *text(entry.body))), 3)
        return
    yield _table([(status, title)], width)
    if entry.body:
        yield indented(Group(*text(entry.body)), width + 2)


@dataclass(frozen=True)
class _Barred:
    """An inset, with a bar down its left side."""

    content: RenderableType

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        for line in console.render_lines(self.content, options.update_width(max(options.max_width - 2, 1)), pad=False):
            yield from [Segment("│ ", Style(dim=True)), *line, Segment.line()]
