"""Prints for the commands: results to standard output, and remarks and progress to standard error."""

import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated

import typer
from rich.console import Console, RenderableType
from rich.markup import escape
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from higs.basics import text_files
from higs.basics.version import __version__

QUIET_SECONDS = 5  # before a log is told what is under way
Strict = Annotated[
    bool,
    typer.Option(
        "--strict",
        help="Pass a claim only if the kernel checks each answer of the solver Z3, and each 'if' in it has an example.",
    ),
]
NoFuzz = Annotated[bool, typer.Option("--no-fuzz", help="Leave out the tests on random plants.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]
Timeout = Annotated[float, typer.Option(metavar="SECONDS", help="Give up on a claim after this long.")]


def show(parts: Iterable[RenderableType]) -> None:
    """Prints the parts at the terminal's width, with no markup and no trailing spaces."""
    console = Console(markup=False, highlight=False, emoji=False, width=shutil.get_terminal_size((120, 0)).columns)
    with console.capture() as captured:
        for part in parts:
            console.print(part)
    print("\n".join(line.rstrip() for line in captured.get().strip("\n").splitlines()))


def print_json(record: Mapping[str, object], *, is_stored_format: bool = False) -> None:
    """Prints the record as one JSON object, with the version of higs unless it is in a format that has no such key."""
    stamp = {} if is_stored_format else {"version": __version__}
    sys.stdout.write(text_files.json_text({**record, **stamp}))


def remark(message: str) -> None:
    """Prints a message to standard error, after the program's name."""
    print(f"higs: {message}", file=sys.stderr)


@contextmanager
def progress(title: str) -> Iterator[Callable[[float, float, str], None]]:
    """Yields a function that reports the work done, the total, and what is under way.

    A terminal shows a bar. A log gets a line for each quarter of the way.
    """
    if not sys.stderr.isatty():
        logged_quarters = {0}

        def log(done: float, total: float, _: str) -> None:
            if total < 8:
                return
            quarter = int(4 * done / total)
            if quarter not in logged_quarters:
                logged_quarters.add(quarter)
                print(f"{title}: {25 * quarter}%", file=sys.stderr)

        yield log
        return
    columns = (
        TextColumn(title),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}"),
    )
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total, what: bar.update(task, completed=done, total=total, description=escape(what))


@contextmanager
def stages(title: str, *, slow: bool) -> Iterator[Callable[[float, str], None]]:
    """Yields a function that reports the share of the work done, and the name of the stage.

    A terminal shows a bar. A log gets a line for each stage, if the work is known to be slow or turns out so.
    """
    if not sys.stderr.isatty():
        quiet_until = 0 if slow else time.monotonic() + QUIET_SECONDS

        logged = [""]

        def log(_: float, stage: str) -> None:
            if time.monotonic() >= quiet_until and stage != logged[-1]:
                logged.append(stage)
                print(f"{title}: {stage}", file=sys.stderr)

        yield log
        return
    with progress(title) as update:
        yield lambda share, stage: update(share, 1, stage)
