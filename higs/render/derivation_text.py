"""Derivations and passages of the paper, for the terminal."""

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
from higs.render.gate_tables import STYLES, failure, grid, heading, indented, style_of, vacuity

TONES = {  # the styles of a row's label and of its content
    "definition": ("dim", ""),
    "equation": ("bold", ""),
    "sought": ("bold reverse", "bold"),
    "paper": ("cyan", "cyan"),
    "slip": ("yellow", ""),
    "departure": ("bold blue", "blue"),
    "trouble": ("", "red"),
}


def explanation(result: Result, argument: Sequence[Block] | None = None) -> Iterator[RenderableType]:
    """The statement, the hypotheses and the derivation, from the steps that the kernel accepted."""
    yield Text.assemble(
        (result.id, "bold"), "  ", (phrases.status(result), style_of(result)), "  ", (phrases.place(result), "dim")
    )
    yield Text(f"{result.title} {result.notes}".strip())
    yield Text(phrases.engine(result), "dim")
    yield from text(claim_layout.argument(result) if argument is None else argument)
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
    """Labels stand in a margin, which has one width from each heading to the next."""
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
                yield Text.assemble("\n", title, "  ", (f"[{part.verdict}]", STYLES.get(part.status, "dim")))
            elif isinstance(part, Heading):
                yield heading(part.text)
            elif isinstance(part, Entry):
                yield from _entry(part, width)
            else:
                yield _table([cells for row in part for cells in _cells(row)], width)


def _label(block: Block) -> str:
    if isinstance(block, Entry):
        return "" if block.role == "unfolded" else block.result.status
    return block.label if isinstance(block, Row) else ""


def _table(rows: Sequence[tuple[Text, RenderableType]], width: int) -> RenderableType:
    return grid(rows, widths=[width]) if width else grid([row[1:] for row in rows])


def _cells(row: Row) -> Iterator[tuple[Text, RenderableType]]:
    label_style, style = TONES.get(row.tone, ("", ""))
    content = Text.assemble((_phrase(row.content), style), (f"  ({row.remark})" if row.remark else "", "dim"))
    yield Text(row.label, label_style), indented(content, 3 * row.depth)
    for reason in row.reasons:
        yield Text(), indented(Text(f"↳ {_phrase(reason)}", "dim"), 3 * row.depth + 2)


def _phrase(phrase: Phrase) -> str:
    """A long matrix gets a line for each row."""
    parts = []
    for part in phrase:
        shown = part if isinstance(part, str) else notation.text(part)
        long_matrix = not isinstance(part, str) and part.op == "matrix" and len(shown) > 80
        parts.append(shown.replace("; ", ";\n      ") if long_matrix else shown)
    return "".join(parts)


def _entry(entry: Entry, width: int) -> Iterator[RenderableType]:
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
