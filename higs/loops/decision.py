"""Decides a loop with fixed numbers: the verdict, its figures, the state of each hypothesis, and advice."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from higs.basics import user_warnings
from higs.loops import advice, likely_slips, state_names, try_arguments, try_gains
from higs.loops.certify_result import Certification
from higs.loops.checking import safe_figures
from higs.loops.checking.checker import Checker
from higs.loops.checking.hypotheses import Finding, Hypotheses
from higs.loops.finding import float_probes, instability_witnesses, poles, rounding_sensitivity
from higs.loops.finding.float_setting import searching
from higs.loops.finding.time_and_progress import Effort, Report
from higs.loops.load_loop import Subject
from higs.loops.models import description
from higs.loops.models.certificate import UNDECIDED, Certificate
from higs.loops.models.loop import DiagramLoop

HYPOTHESES = ("ni", "minimal", "no-unit-pole", "dc-gain", "wh-positive", "no-delay")
UNTESTED = dict.fromkeys(HYPOTHESES, Finding("undecided", "not reported: the time limit came first"))
# It is given the result so far, and whether the search for a rate is all that is left to do.
Keep = Callable[[Certification, bool], None]


def unanalysed(subject: Subject) -> Certification:
    """Returns the result for a loop of which nothing is known yet."""
    notes = (*subject.warnings, *subject.remarks)
    gains = tuple(map(try_gains.Gain, subject.paths))
    about = subject.warnings, subject.source, subject.states, subject.loop
    return Certification(None, UNTESTED, notes, *about, UNDECIDED, _gains=gains, _box=subject.box)


def described(subject: Subject) -> Certification:
    """Returns the figures of a loop and the state of each hypothesis, with no verdict and no search."""
    loop, result, modes = subject.loop, unanalysed(subject), poles.of_loop(subject.loop)
    return replace(
        result,
        notes=(*result.notes, *likely_slips.of_units(loop, modes)),
        dc_gain=safe_figures.dc_gain(loop.plant.dc_gain),
        hypotheses=_findings(Checker(loop), None),
        _gain_limit=safe_figures.gain_limit(loop.plant.dc_gain),
        _modes=tuple(modes),
    )


def explained(subject: Subject, claim: Certificate, effort: Effort) -> Certification:
    """Returns the whole result for a loop whose certificate has been found already."""
    checker = Checker(subject.loop)
    checker.fault(claim)
    report = _Report(subject, checker, effort)
    report.describe()
    return report.full(is_final=True)


def decide(
    subject: Subject, effort: Effort, keep: Keep = lambda *_: None, earlier: Checker | None = None
) -> Certification:
    """Returns the checker's verdict, with its figures and its advice.

    "Stable" is withheld unless every reading has it.

    `keep` is called once the verdict is final, and again before each search for a rate.
    """
    with searching():
        report = _Report(subject, Checker(subject.loop, earlier), effort)
        keep(report.bare(), False)
        report.describe()
        searches: list[Callable[[try_arguments.Attempt, Effort], None]] = []
        if "theorem" in report.bare().arguments:
            searches.append(try_arguments.add_rate)
        if effort.tighten and report.bare().verdict != "undecided":
            searches.append(try_arguments.tighten)
        if effort.thorough and report.bare().verdict == "stable":
            searches.append(try_arguments.shorten_settling)
        if subject.paths and report.bare().verdict == "stable":  # `tighten` may use all the time that it is left.
            place = searches.index(try_arguments.tighten) if effort.tighten else len(searches)
            searches.insert(place, partial(report.gains.search, lambda: keep(report.full(is_final=False), True)))
        for search in searches:
            keep(report.full(is_final=False), True)
            search(report.found, effort)
        return report.full(is_final=True)


class _Report:
    """Gathers what goes with the verdict: first the other readings, which can withhold it, and then the rest."""

    def __init__(self, subject: Subject, checker: Checker, effort: Effort) -> None:
        self.subject, self.checker, self.effort = subject, checker, effort
        self.found = try_arguments.attempt(checker, effort, rate=True)
        verdict = checker.proved.verdict
        others = [] if verdict == "undecided" else list(try_arguments.disagreements(subject, self.found, effort))
        self.is_withheld = any(verdict == "stable" or other.bars_unstable for other, _ in others)
        self.doubts = [advice.two_readings(verdict, other, its) for other, its in others]
        self.findings: Mapping[str, Finding] = UNTESTED
        self.fragile = rounding_sensitivity.Fragile()
        self.modes: list[poles.Mode] = []
        self.gains = try_gains.Gains(subject, checker)

    def describe(self) -> None:
        """Works out the state of each hypothesis, the modes, and whether the verdict hangs on the last digits."""
        loop, facts = self.checker.loop, self.checker.facts
        self.findings = _findings(self.checker, None if self.found.timed_out else self.effort.report)
        self.modes = poles.of_loop(loop)
        if loop.plant.matrices:
            by_dc_gain = bool(facts.storage) and loop.plant.form != "state space" and not loop.controller.delay
            self.fragile = rounding_sensitivity.fragile(loop.plant, loop.controller, by_dc_gain=by_dc_gain)

    def bare(self, warnings: Sequence[str] = (), remarks: Sequence[str] = ()) -> Certification:
        """Returns the verdict, with no more than it takes to save it."""
        subject, loop = self.subject, self.checker.loop
        outside = [description.lingering(loop.lingering)] if loop.lingering else []
        every_warning = (*subject.warnings, *map(user_warnings.labelled, [*outside, *warnings]))
        return replace(
            unanalysed(subject),
            hypotheses=self.findings,
            notes=(*every_warning, *subject.remarks, *self.doubts, *remarks),
            warnings=every_warning,
            _certificate=UNDECIDED if self.is_withheld else self.checker.proved,
            _order=tuple(state_names.reported_order(loop)),
            _is_withheld=self.is_withheld,
            timed_out=self.found.timed_out,
            _gains=self.gains.figures(),
            _as_diagram=self.gains.as_diagram(),
        )

    def full(self, *, is_final: bool) -> Certification:
        """Returns the verdict with its figures, its witness and its advice."""
        found, plant, proved = self.found, self.checker.loop.plant, self.bare()._certificate
        warnings = [advice.last_digits(plant)] if self.fragile.verdict else []
        if is_final and proved.verdict == "stable" and not (proved.decay or found.timed_out):
            warnings.append(advice.no_rate(plant, found.slowest))
        witness = None
        if proved.verdict == "unstable":
            with suppress(np.linalg.LinAlgError):
                witness = instability_witnesses.find(plant, self.checker.loop.controller, proved)
        slips = likely_slips.of_units(self.checker.loop, self.modes)
        on_gains = self.gains.notes(is_stable=proved.verdict == "stable")
        return replace(
            self.bare(warnings, [*on_gains, *advice.remarks(found, self.findings, self.effort), *slips]),
            dc_gain=safe_figures.dc_gain(plant.dc_gain),
            _gain_limit=None if self.fragile.gain_limit else safe_figures.gain_limit(plant.dc_gain),
            _modes=tuple(self.modes),
            _witness=witness,
            _outlook=found.outlook if found.is_open else None,
        )


def _findings(checker: Checker, report: Report | None) -> dict[str, Finding]:
    """Returns the state of each hypothesis of the theorem. `report` is None if there is no time left for a search."""
    facts, plant, controller = checker.facts, checker.loop.plant, checker.loop.controller
    if checker.loop.irregular:
        return dict.fromkeys(HYPOTHESES, Finding("undecided", "not tested: the theorem is about another kind of loop"))
    if plant.dc_gain is not None:
        pole = Finding("proved", "det(I − A) ≠ 0")
    elif plant.is_small or plant.form == "modal":
        pole = Finding("refuted", "the plant has a pole at 1, so G(1) does not exist")
    else:
        pole = Finding("undecided", "the plant has a pole at 1, or too near it to tell")
    if controller.delay:
        delay = Finding("refuted", f"a delay of {controller.delay}")
    elif isinstance(checker.loop, DiagramLoop):
        delay = Finding("proved", "none outside the composed plant, which holds any delay of the blocks")
    else:
        delay = Finding("proved", "no delay")
    return {
        "ni": _negative_imaginary(facts, report) if report else facts.negative_imaginary,
        "minimal": facts.minimal,
        "no-unit-pole": pole,
        "dc-gain": facts.gain_limit(controller.kh),
        "wh-positive": Finding("proved", "ω_h > 0") if min(controller.wh) > 0 else Finding("refuted", "ω_h = 0"),
        "no-delay": delay,
    }


def _negative_imaginary(facts: Hypotheses, report: Report) -> Finding:
    """Returns the exact test's finding or, where that is undecided, a refutation at one frequency if there is one."""
    if facts.negative_imaginary.status == "undecided":
        report(0.5, "probing the frequency response")
        with suppress(np.linalg.LinAlgError):
            for point, direction in float_probes.non_ni_candidates(facts):
                if facts.fails_at(point, direction):
                    return Finding("refuted", advice.not_ni(facts.plant, point))
    return facts.negative_imaginary
