"""A child process that cannot outlive this one."""

import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

# Its input is a pipe that only this process holds open, so `read` returns when this process ends, however it ends.
WATCHER = 'trap "" HUP INT TERM; read line; kill -s KILL -- "-$1"'


class Tethered(subprocess.Popen[Any]):
    """A child process that is killed when this process ends. Use it in a `with`.

    It has a process group of its own, so that whatever it starts is killed with it. A shell does the watching, since a
    thread of the child would not run during a long call into C. Windows has no such groups, and there this is an
    ordinary child.
    """

    def __init__(self, command: Sequence[str], **options: Any) -> None:
        self._watcher: subprocess.Popen[bytes] | None = None
        if sys.platform == "win32":
            super().__init__(command, **options)
            return
        super().__init__(command, process_group=0, **options)
        self._watcher = subprocess.Popen(
            ["/bin/sh", "-c", WATCHER, "watcher", str(self.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0,
        )

    def kill(self) -> None:
        """Kills the child and every process that it has started."""
        if self._watcher is None:
            super().kill()
        elif self.returncode is None:  # Once it has been waited for, its number may be another's.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.pid, signal.SIGKILL)

    def __exit__(self, *details: Any) -> None:
        self.kill()
        if self._watcher:
            with self._watcher:
                self._watcher.kill()
        super().__exit__(*details)
