"""Makes standard output and standard error safe against a narrow encoding, a closed pipe and a full disc."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from higs.basics.exit_statuses import BAD_INPUT, CLOSED_PIPE
from higs.notation import ascii_spelling


class Stream(io.TextIOBase):
    """A text stream that respells what its encoding lacks, and ends the run if it cannot write.

    It has no `buffer`, so no library writes around it. A failure ends the run by `SystemExit`, because Typer and Rich
    would turn an `OSError` into the status 1.
    """

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return self._stream.encoding or "utf-8"

    def fileno(self) -> int:
        return self._stream.fileno()

    def isatty(self) -> bool:
        return self._stream.isatty()

    def write(self, text: str) -> int:
        """Writes the text as the encoding allows, and flushes it."""
        shown = text if self.encoding.lower().startswith("utf") else ascii_spelling.text(text, self.encoding)
        with self._ending_on_failure():
            # A file's name may hold bytes that are no text in any encoding.
            self._stream.write(str.encode(shown, self.encoding, "backslashreplace").decode(self.encoding))
            self._stream.flush()
        return len(text)

    @contextmanager
    def _ending_on_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), self.fileno())  # Python flushes again as it ends.
            if error.errno in (errno.EPIPE, errno.EINVAL):  # The second is how Windows says it.
                sys.exit(CLOSED_PIPE)
            print(f"higs: Cannot write the output: {error.strerror}.", file=sys.stderr)
            sys.exit(BAD_INPUT)


@contextmanager
def guarded() -> Iterator[None]:
    """Wraps standard output and standard error in a `Stream` each, for the length of the block.

    Python gives None for a stream that was closed from the start, and then what is written is dropped.
    """
    before = sys.stdout, sys.stderr
    sys.stdout, sys.stderr = (Stream(stream or io.StringIO()) for stream in before)
    try:
        yield
    finally:
        sys.stdout, sys.stderr = before
