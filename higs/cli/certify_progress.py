"""Runs `certify` for the command line. A verdict does not wait for a long search, and outlives Ctrl-C."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

from higs.cli import console
from higs.loops import deadline
from higs.loops.certification import decide_in_time
from higs.loops.certify_result import Certification
from higs.loops.finding.time_and_progress import Effort, Report
from higs.loops.load_loop import Subject
from higs.render import certify_text

INTERRUPTED_NOTE = "The search for {} was interrupted. The verdict does not depend on it."


def certify(
    subject: Subject, effort: Effort, *, json: bool, save_files: Callable[[Certification], None]
) -> Certification:
    """Certifies the loop, prints the result and returns it. `save_files` is called before the report is complete."""
    run = _Run(len(subject.states) - 1, effort, json)
    result = run.decide(subject)
    save_files(result)
    if json:
        for warning in result.warnings:
            if run.printed is None or warning not in run.printed.warnings:
                console.remark(warning)
        console.print_json(certify_text.certification_json(result))
    elif run.printed is None:
        console.show(certify_text.full_report(result))
    else:
        print()
        console.show(certify_text.continuation(result, run.printed))
    return result


class _Run:
    """One certification, with its progress bar and the verdict that it has reached so far."""

    def __init__(self, size: int, effort: Effort, json: bool) -> None:
        self.printed: Certification | None = None  # what was printed ahead of the search
        self._latest: Certification | None = None
        self._size = size
        self._effort = effort
        self._json = json
        self._bar = ExitStack()
        self._report: Report = effort.report

    def decide(self, subject: Subject) -> Certification:
        """Returns the certification. After Ctrl-C, that is the latest settled one, if there is any."""
        effort = replace(self._effort, report=lambda share, stage: self._report(share, stage))
        try:
            with self._bar:
                self._show_progress()
                return decide_in_time(subject, effort, self._on_verdict)
        except KeyboardInterrupt:
            if self._latest is None:
                raise
            return replace(self._latest, notes=(*self._latest.notes, INTERRUPTED_NOTE.format(_sought(self._latest))))

    def _show_progress(self) -> None:
        self._report = self._bar.enter_context(console.stages("Certifying", slow=self._size > 150))

    def _on_verdict(self, result: Certification, is_settled: bool) -> None:
        """Keeps a settled verdict, and prints it at once if the search for a rate may be long.

        A small loop has its rate in a moment, and gets its report in one piece.
        """
        if not is_settled:
            return
        self._latest = result
        is_quick = self._size < deadline.LARGE and not (
            self._effort.tighten or result._ranges or _has_begun_gains(result)
        )
        if self.printed is not None or is_quick:
            return
        self._bar.close()  # A live bar would send what is printed to standard error.
        if self._json:  # Standard output holds one object, so that has to wait.
            for line in (*result.warnings, f"{result.verdict}: {certify_text.headline(result)}"):
                console.remark(line)
        else:
            console.show(certify_text.opening(result))
        self.printed = result
        console.remark(
            f"looking for {_sought(result)}, for up to {self._effort.seconds:g} s. Ctrl-C keeps the verdict."
        )
        self._show_progress()


def _has_begun_gains(result: Certification) -> bool:
    return any(gain.l2 or gain.reached for gain in result._gains)


def _sought(result: Certification) -> str:
    if result._ranges:
        return "the margin" if result._ranges.asked else "more to draw"
    return "bounds" if result._gains else "a rate"
