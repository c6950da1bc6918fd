"""Lets a time limit reach inside work on large matrices. It can stop that work, and cannot change its result."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

LARGE = 64  # rows. Work on smaller matrices is over in a moment, and is left to finish.
_watch: ContextVar[Callable[[], None]] = ContextVar("watch", default=lambda: None)


@contextmanager
def watched(proceed: Callable[[], None]) -> Iterator[None]:
    """Makes `look` call `proceed` inside the block. `proceed` raises an exception once the time is up."""
    token = _watch.set(proceed)
    try:
        yield
    finally:
        _watch.reset(token)


def look(rows: int) -> None:
    """Checks the time limit, if a matrix with so many rows is large. Call it before each step on a matrix."""
    if rows >= LARGE:
        look_now()


def look_now() -> None:
    """Checks the time limit. Call it in long work on small matrices."""
    _watch.get()()
