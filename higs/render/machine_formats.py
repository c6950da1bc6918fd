"""Writes the results of the gate and of `drop` for other programs: as JSON, JUnit XML and SMT-LIB."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from xml.etree import ElementTree

from higs import notation
from higs.basics.exit_statuses import HOLDS
from higs.basics.version import __version__
from higs.coq.export_results import Export
from higs.counterexamples.drop_results import Dropped
from higs.gate.results import Result, exit_status
from higs.kernel.cited_facts import FACTS
from higs.render import phrases
from higs.semantics import witness_format

NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")

SMTLIB_HEADER = "(set-info :smt-lib-version 2.6)\n(set-logic QF_NRA)\n(set-info :status unsat)"


def gate_json(results: Sequence[Result]) -> dict[str, object]:
    """Returns the record that `check --json` prints: the verdict, each claim, and the facts that they cite."""
    facts = {
        name: FACTS[name]._asdict() | {"statement": notation.text(FACTS[name].statement)}
        for name in phrases.cited(result.cites for result in results)
    }
    return {"ok": exit_status(results) == HOLDS, "claims": [_claim_json(result) for result in results], "facts": facts}


def export_json(export: Export) -> dict[str, object]:
    """Returns what `--coq` adds to that record: the claims that were exported, and those left out."""
    return {"coq": {"exported": sorted(export.modules), "omitted": dict(export.omitted), "paper": export.has_paper}}


def _claim_json(result: Result) -> dict[str, object]:
    record: dict[str, object] = {
        "id": result.id,
        "status": result.status,
        "title": result.title,
        "statement": None if result.statement is None else notation.text(result.statement),
        "stated": [h.name for h in result.given],
        "hypotheses": result.hypotheses,
        "uses": result.uses,
        "cites": result.cites,
        "equations": result.equations,
        "engine": result.engine,
        "premise_has_example": result.premise_has_example,
        "solver_free": result.solver_free,
    }
    if result.coverage:
        record["coverage"] = result.coverage
    if failure := result.failure:
        record["failure"] = {
            "message": "\n".join(phrases.failure_lines(failure)),
            "step": failure.step,
            "searched": failure.searched,
            "counterexample": witness_format.to_json(failure.counterexample) if failure.counterexample else None,
        }
    return record


def drop_json(answer: Dropped) -> dict[str, object]:
    """Returns the record of one answer, as `drop` prints and saves it."""
    record: dict[str, object] = {
        "claim": answer.claim,
        "dropped": answer.dropped,
        "remains": dict(answer.remains),
        "verdict": answer.verdict,
        "reason": answer.reason,
        "witness": witness_format.to_json(answer.witness) if answer.witness else None,
        "broken": answer.broken,
        "lemmas": {lemma.id: witness_format.to_json(lemma.witness) for lemma in answer.lemmas if lemma.witness},
        "unsettled": [lemma.id for lemma in answer.lemmas if lemma.witness is None],
        "cites": answer.cites,
        "searched": answer.searched,
    }
    if answer.verdict == "not-needed":
        record["premise_has_example"] = answer.premise_has_example
    return record


def junit(results: Sequence[Result]) -> str:
    """Returns the results as JUnit XML. A failed claim is a failure, an undecided one an error, and none is skipped."""
    statuses = [result.status for result in results]
    counts = {"tests": len(results), "failures": statuses.count("failed"), "errors": statuses.count("undecided")}
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", {name: str(n) for name, n in counts.items()}, name="higs")
    ElementTree.SubElement(ElementTree.SubElement(suite, "properties"), "property", name="version", value=__version__)
    for result in results:
        case = ElementTree.SubElement(
            suite, "testcase", name=result.id, classname=result.group, time=f"{result.seconds:.3f}"
        )
        lacks = {"premise_has_example": result.marked, "solver_free": result.trusts_z3}
        if lacking := [name for name in lacks if lacks[name]]:
            properties = ElementTree.SubElement(case, "properties")
            for name in lacking:
                ElementTree.SubElement(properties, "property", name=name, value="false")
        if result.failure:
            tag = "failure" if result.status == "failed" else "error"
            problem = ElementTree.SubElement(case, tag, type=result.status, message=result.failure.reason)
            problem.text = "\n".join(phrases.failure_lines(result.failure))
        cites = f" Cites {', '.join(result.cites)}." if result.cites else ""
        trust = f" It passes {phrases.ON_TRUST}." if result.trusts_z3 else ""
        ElementTree.SubElement(case, "system-out").text = f"{phrases.status(result)}: {result.title}{cites}{trust}"
    ElementTree.indent(root)
    text = NOT_XML.sub("\ufffd", ElementTree.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n'


def smtlib(results: Sequence[Result]) -> dict[str, str]:
    """Returns each query that a result rests on, as a script by its file's name. Each should be "unsat"."""
    names: dict[str, str] = {}

    def name_new(queries: Iterable[str], stem: str) -> None:
        new = [query for query in queries if query not in names]
        for number, query in enumerate(new, 1):
            names[query] = f"{stem}.{number}.smt2"

    for result in results:  # A query goes under the claim that asked it, if that one was selected.
        name_new(result.queries, _file_stem(result))
    for result in results:
        name_new(result.all_queries, f"{_file_stem(result)}-lemma")
    return {name: f"{SMTLIB_HEADER}\n{query}\n(check-sat)\n(exit)\n" for query, name in names.items()}


def stale_queries(folder: Path, results: Sequence[Result]) -> list[Path]:
    """Returns the scripts that an earlier run wrote for these claims, and that they no longer rest on."""
    stems = {_file_stem(result) + suffix for result in results for suffix in ("", "-lemma")}
    current = smtlib(results)
    stale = []
    for path in folder.glob("*.[0-9]*.smt2"):
        is_left_over = path.name.partition(".")[0] in stems and path.name not in current
        if is_left_over and path.is_file() and path.read_bytes().startswith(SMTLIB_HEADER.encode()):
            stale.append(path)
    return stale


def _file_stem(result: Result) -> str:
    return re.sub(r"[^\w-]", "_", result.id)
