"""The time that a search has left. Its effort is counted, and this only stops it on a slow or busy machine."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf

OUT_OF_TIME = "out of time"
_end = ContextVar("end", default=inf)


@contextmanager
def within(seconds: float) -> Iterator[None]:
    """Makes the searches in a `with` block give up after so many seconds."""
    token = _end.set(min(_end.get(), time.monotonic() + seconds))
    try:
        yield
    finally:
        _end.reset(token)


def seconds_left() -> float:
    """Returns the time that is left, which is infinite outside `within`."""
    return max(_end.get() - time.monotonic(), 0)


def has_passed() -> bool:
    """Returns whether the time is up."""
    return not seconds_left()
