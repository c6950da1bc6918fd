"""Holds a search's time limit, whether it is to be thorough, and the function that is told of its progress."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from time import monotonic as _now
from typing import Any

from higs.basics import numbers
from higs.basics.errors import InputError

Report = Callable[[float, str], None]  # the share done, and what is under way
SECONDS = 45  # by default. It leaves time to check what was found, within a minute.


class OutOfTime(Exception):
    """The time limit has passed. It is the only way in which the speed of the machine affects a result."""


@dataclass(frozen=True)
class Effort:
    """The time limit of a search, how far it goes, and where its progress is reported."""

    report: Report = lambda *_: None
    timeout: float | None = None  # None is `SECONDS`, but a Lyapunov matrix may take longer if the verdict needs it
    tighten: bool = False
    charts: bool = False  # whether to go on past a verdict on ranges, for a picture of them
    thorough: bool = True  # whether to go on when the Lyapunov matrix and the growing orbit have failed
    seeks_growth: bool = True  # whether the slow searches do, or only decay
    started: float = field(default_factory=lambda: _now())

    @staticmethod
    def from_options(timeout: Any, tighten: bool) -> "Effort":
        """Reads the user's `--timeout` and `--tighten`, and starts the clock."""
        seconds = None if timeout is None else numbers.typed(timeout, "--timeout")
        if seconds is not None and not 0 < seconds <= 10**6:
            raise InputError("--timeout is a number of seconds, above 0 and up to a million.")
        return Effort(timeout=None if seconds is None else max(float(seconds), 1e-9), tighten=tighten)

    @property
    def seconds(self) -> float:
        """The time limit: the user's, or the default."""
        return SECONDS if self.timeout is None else self.timeout

    @property
    def spent(self) -> float:
        """The share of the time that has gone."""
        return (_now() - self.started) / self.seconds

    def proceed(self) -> None:
        """Raises `OutOfTime` if the time limit has passed."""
        if self.spent >= 1:
            raise OutOfTime

    def proceed_unless_limited(self) -> None:
        """Raises `OutOfTime` only if a limit that the user has set has passed.

        It is for the Lyapunov matrix, which takes a plant of a thousand states longer than the default.
        """
        if self.timeout is not None:
            self.proceed()

    def limited(self) -> "Effort":
        """Returns an effort whose default limit binds as the user's would.

        It is for a search that the verdict does not need.
        """
        return replace(self, timeout=self.seconds)

    def begin(self, stage: str) -> None:
        """Checks the time limit, and reports the start of a stage.

        Nobody knows how long a search will take, so its progress is that of the clock.
        """
        self.proceed()
        self.report(0.5 + self.spent / 2, stage)
