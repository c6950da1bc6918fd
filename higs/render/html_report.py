"""The report: one page with everything that a run found."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from matplotlib.figure import Figure

from higs.coq.export_results import Build
from higs.counterexamples.drop_results import Dropped
from higs.gate.results import Result
from higs.loops.certify_result import Certification
from higs.loops.simulation import Response
from higs.render import dependency_graph, html_templates, loop_plots, loop_text, paper_outline, paper_walkthrough, plots

LIBRARIES = ("higs", "z3-solver", "sympy", "hypothesis", "python-flint")


@dataclass(frozen=True)
class Run:
    results: Sequence[Result]
    dropped: Sequence[Dropped]
    example: Response | None
    names: Sequence[str]  # of the example's states
    certification: Certification | None
    missing: Sequence[str]  # the parts that could not be made, and why
    coq: Build | None = None


def page(run: Run) -> str:
    def embedded(figure: Figure, kind: str) -> str:
        media = "image/svg+xml" if kind == "svg" else "image/png"
        return f"data:{media};base64,{base64.b64encode(plots.picture(figure, kind)).decode()}"

    by_id = {result.id: result for result in run.results}
    context: Mapping[str, Any] = {
        "results": run.results,
        "by_id": by_id,
        "outline": paper_outline,
        "paper": paper_walkthrough.body(by_id),
        "graphs": [dependency_graph.layout(root, by_id) for root in dependency_graph.roots(run.results)],
        "box_width": dependency_graph.BOX_WIDTH,
        "dropped": [
            (found, found.witness and embedded(plots.witnesses([found], titled=False), "svg")) for found in run.dropped
        ],
        "trajectory": run.example and embedded(loop_plots.response(run.example, run.names), "png"),
        "certified": None
        if run.certification is None
        else (run.certification.verdict, loop_text.figures(run.certification)),
        "coq": run.coq,
        "missing": run.missing,
        "versions": {name: version(name) for name in LIBRARIES},
        "when": datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
    }
    return html_templates.templates().get_template("report.html").render(context)
