"""The pieces that all terminal output is built from. Text from users' files is never read as markup."""

from collections.abc import Iterator, Sequence

from rich.console import RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text


def heading(title: str) -> Text:
    """Returns a bold heading, after a blank line."""
    return Text(f"\n{title}", "bold")


def indented(content: RenderableType, margin: int = 2) -> Padding:
    """Returns the content with a margin on its left."""
    return Padding(Text(content) if isinstance(content, str) else content, (0, 0, 0, margin), expand=False)


def grid(
    rows: Sequence[Sequence[RenderableType]], *, widths: Sequence[int] = (), header: Sequence[str] = ()
) -> Padding:
    """Returns the rows as an indented table, with `widths` as the least widths. Only the last column wraps."""
    table = Table(box=None, show_header=bool(header), header_style="dim", padding=(0, 2, 0, 0), pad_edge=False)
    for j in range(len(rows[0])):
        last = j == len(rows[0]) - 1
        width = widths[j] if j < len(widths) else None
        table.add_column(Text(header[j] if header else ""), no_wrap=not last, overflow="fold", min_width=width)
    for row in rows:
        table.add_row(*(Text(cell) if isinstance(cell, str) else cell for cell in row))
    return indented(table)


def warning_lines(warnings: Sequence[str]) -> Iterator[RenderableType]:
    """Yields each warning in yellow, with a blank line after it."""
    for warning in warnings:
        yield Text(f"{warning}\n", "yellow")


def note_lines(notes: Sequence[str], warnings: Sequence[str]) -> Iterator[RenderableType]:
    """Yields each note after a blank line, unless it is one of the warnings, which are printed first."""
    for note in notes:
        if note not in warnings:
            yield Text(f"\n{note}")
