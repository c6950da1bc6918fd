"""Builds the report: one HTML page with everything that a run found."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from typing import TYPE_CHECKING

from higs.basics.version import __version__
from higs.coq.export_results import Build
from higs.counterexamples.drop_results import Dropped
from higs.gate.results import Result
from higs.outline import Paper
from higs.render import dependency_graph, html_templates, paper_walkthrough

if TYPE_CHECKING:  # A page with no figure does without Matplotlib and the loop analyser.
    from matplotlib.figure import Figure

    from higs.loops.certify_result import Certification
    from higs.loops.simulation import Response

LIBRARIES = ("z3-solver", "sympy", "hypothesis", "python-flint")


@dataclass(frozen=True)
class Run:
    """Everything that the report shows."""

    paper: Paper
    results: Sequence[Result]  # those that the verdict is about
    lemmas: Sequence[Result] = ()  # the built-in claims that a user's paper rests on
    dropped: Sequence[Dropped] | None = None  # None if the table was not asked for
    example: Response | None = None
    names: Sequence[str] = ()  # of the example's states
    certification: Certification | None = None
    missing: Sequence[str] = ()  # the parts that could not be made, and why
    coq: Build | None = None


def page(run: Run) -> str:
    """Returns the report as one page of HTML, with its figures embedded."""
    paper = run.paper
    by_id = {result.id: paper_walkthrough.seen_from(paper, result) for result in (*run.results, *run.lemmas)}
    results, lemmas = ([by_id[result.id] for result in group] for group in (run.results, run.lemmas))
    dropped: dict[str, list[tuple[Dropped, str | None]]] = {}
    for answer in run.dropped or ():
        dropped.setdefault(answer.claim, []).append((answer, _witness_picture(answer)))
    context = {
        "paper": paper,
        "results": results,
        "lemmas": lemmas,
        "library_preface": paper_walkthrough.library_preface(paper, lemmas),
        "by_id": by_id,
        "blocks": paper_walkthrough.paper_blocks(paper, by_id),
        "graphs": [dependency_graph.layout(paper, root, by_id) for root in dependency_graph.roots(paper, results)],
        "box_width": dependency_graph.BOX_WIDTH,
        "dropped": None if run.dropped is None else dropped,
        "trajectory": _trajectory_picture(run.example, run.names) if run.example else None,
        "certified": None if run.certification is None else _certified(run.certification),
        "coq": run.coq,
        "missing": run.missing,
        "versions": {"higs": __version__} | {name: version(name) for name in LIBRARIES},
        "when": datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
    }
    return html_templates.templates().get_template("report.html").render(context)


def _certified(certification: Certification) -> tuple[str, object]:
    from higs.render import certify_text

    return certification.verdict, certify_text.figures(certification)


def _trajectory_picture(example: Response, names: Sequence[str]) -> str:
    from higs.render import loop_plots

    return _data_url(loop_plots.response(example, names), "png")


def _witness_picture(answer: Dropped) -> str | None:
    from higs.render import witness_plots

    if not answer.witness:
        return None
    return _data_url(witness_plots.witnesses([answer], titled=False), "svg")


def _data_url(figure: Figure, kind: str) -> str:
    from higs.render import plot_files

    media = "image/svg+xml" if kind == "svg" else "image/png"
    return f"data:{media};base64,{base64.b64encode(plot_files.picture(figure, kind)).decode()}"
