"""Builds the report: one HTML page with everything that a run found."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version

from matplotlib.figure import Figure

from higs.basics.version import __version__
from higs.coq.export_results import Build
from higs.counterexamples.drop_results import Dropped
from higs.gate.results import Result
from higs.loops.certify_result import Certification
from higs.loops.simulation import Response
from higs.render import (
    certify_text,
    dependency_graph,
    html_templates,
    loop_plots,
    paper_outline,
    paper_walkthrough,
    plot_files,
    witness_plots,
)

LIBRARIES = ("z3-solver", "sympy", "hypothesis", "python-flint")


@dataclass(frozen=True)
class Run:
    """Everything that the report shows."""

    results: Sequence[Result]
    dropped: Sequence[Dropped]
    example: Response | None
    names: Sequence[str]  # of the example's states
    certification: Certification | None
    missing: Sequence[str]  # the parts that could not be made, and why
    coq: Build | None = None


def page(run: Run) -> str:
    """Returns the report as one page of HTML, with its figures embedded."""
    by_id = {result.id: result for result in run.results}
    trajectory = certified = None
    if run.example:
        trajectory = _data_url(loop_plots.response(run.example, run.names), "png")
    if run.certification is not None:
        certified = run.certification.verdict, certify_text.figures(run.certification)
    context = {
        "results": run.results,
        "by_id": by_id,
        "outline": paper_outline,
        "paper": paper_walkthrough.paper_blocks(by_id),
        "graphs": [dependency_graph.layout(root, by_id) for root in dependency_graph.roots(run.results)],
        "box_width": dependency_graph.BOX_WIDTH,
        "dropped": [(answer, _witness_picture(answer)) for answer in run.dropped],
        "trajectory": trajectory,
        "certified": certified,
        "coq": run.coq,
        "missing": run.missing,
        "versions": {"higs": __version__} | {name: version(name) for name in LIBRARIES},
        "when": datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
    }
    return html_templates.templates().get_template("report.html").render(context)


def _witness_picture(answer: Dropped) -> str | None:
    if not answer.witness:
        return None
    return _data_url(witness_plots.witnesses([answer], titled=False), "svg")


def _data_url(figure: Figure, kind: str) -> str:
    media = "image/svg+xml" if kind == "svg" else "image/png"
    return f"data:{media};base64,{base64.b64encode(plot_files.picture(figure, kind)).decode()}"
