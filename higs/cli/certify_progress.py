"""Runs `certify` for the command line. A verdict does not wait for a long search, and outlives Ctrl-C."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

from higs.cli import console
from higs.loops import deadline
from higs.loops.certification import decide_in_time
from higs.loops.certify_result import Certification
from higs.loops.finding.effort import Effort, Report
from higs.loops.load_loop import Subject
from higs.render import loop_text

INTERRUPTED = "The search for a rate was interrupted. The verdict does not depend on it."


def certify(subject: Subject, effort: Effort, *, json: bool, keep: Callable[[Certification], None]) -> Certification:
    """Print the result. `keep` writes its files, before the report is complete."""
    run = _Run(len(subject.states) - 1, effort, json)
    result = run.decide(subject)
    keep(result)
    if json:
        for warning in result.warnings:
            if run.said is None or warning not in run.said.warnings:
                console.remark(warning)
        console.print_json(loop_text.certification_json(result))
    elif run.said is None:
        console.show(loop_text.certification(result))
    else:
        print()
        console.show(loop_text.continuation(result, run.said))
    return result


class _Run:
    def __init__(self, size: int, effort: Effort, json: bool) -> None:
        self.said: Certification | None = None  # what was printed ahead of the search
        self._latest: Certification | None = None
        self._size, self._effort, self._json, self._bar = size, effort, json, ExitStack()
        self._report: Report = effort.report

    def decide(self, subject: Subject) -> Certification:
        effort = replace(self._effort, report=lambda share, stage: self._report(share, stage))
        try:
            with self._bar:
                self._show_progress()
                return decide_in_time(subject, effort, self._keep)
        except KeyboardInterrupt:
            if self._latest is None:
                raise
            return replace(self._latest, notes=(*self._latest.notes, INTERRUPTED))

    def _show_progress(self) -> None:
        self._report = self._bar.enter_context(console.stages("Certifying", slow=self._size > 150))

    def _keep(self, result: Certification, is_settled: bool) -> None:
        """A small loop has its rate in a moment, and gets its report in one piece."""
        if not is_settled:
            return
        self._latest = result
        if self.said is not None or (self._size < deadline.LARGE and not self._effort.tighten):
            return
        self._bar.close()  # A live bar would send what is printed to standard error.
        if self._json:  # Standard output holds one object, so that has to wait.
            for line in (*result.warnings, f"{result.verdict}: {loop_text.headline(result)}"):
                console.remark(line)
        else:
            console.show(loop_text.opening(result))
        self.said = result
        console.remark(f"looking for a rate, for up to {self._effort.seconds:g} s. Ctrl-C keeps the verdict.")
        self._show_progress()
