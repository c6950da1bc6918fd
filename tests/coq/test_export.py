"""What `check --coq` writes, and what it leaves out. None of this needs Coq."""

import re
from dataclasses import replace

import pytest
from conftest import ROOT

from higs.coq import claim_module, project_files
from higs.coq.export_results import PAPER, Build, Export
from higs.coq.mathcomp_notation import identifier
from higs.gate import suite
from higs.kernel.cited_facts import FACTS
from higs.render import html_report

MIXED = """
@claim(a * a + b * b >= 2 * a * b)
def fine(pf):
    pf.qed()

@claim(a > 0)
def wrong(pf):
    pf.qed()
"""
# Z3 decides Schur's inequality, and without hints the search finds no certificate for it.
UNCERTIFIED = """
c = variable("c")
total = a**3 + b**3 + c**3 + 3 * a * b * c - a * a * (b + c) - b * b * (a + c) - c * c * (a + b)

@claim(implies(all_of(a >= 0, b >= 0, c >= 0), total >= 0))
def schur(pf):
    pf.qed()

@claim(schur.statement)
def corollary(pf):
    pf.qed(pf.use("schur"))

@claim(a * a >= 0)
def fine(pf):
    pf.qed()
"""


def listed(folder):
    return [line for line in (folder / "_CoqProject").read_text().splitlines() if line.endswith(".v")]


@pytest.mark.slow
def test_the_whole_suite_can_be_written(checker):
    ids = {checker.theorem(name): name for name in checker.claims}
    written = {name: claim_module.write(checker.claims[name], theorem, ids.get) for theorem, name in ids.items()}
    files = project_files.files(Export(written, {}))
    assert len([path for path in files if path.startswith("claims/")]) == len(checker.claims)
    assert {f"library/{path.name}" for path in (ROOT / "higs/coq/library").iterdir()} <= set(files)
    assert [path for path, text in files.items() if path.endswith(".v") and "Admitted" in text] == []
    assert all(f"@Claims.{identifier(name)}.statement" in files["Audit.v"] for name in checker.claims)
    assert "@Paper.Theorem_2" in files["Audit.v"]
    assert " ".join(re.findall(r"From Claims Require (.*)\.", files["Paper.v"])).split() == list(map(identifier, PAPER))


@pytest.mark.parametrize("name", FACTS)
def test_the_library_has_a_theorem_for_each_fact(name):
    library = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "higs/coq/library").iterdir())
    assert f"\nTheorem {identifier(name)} " in library


def test_one_result_of_the_paper_brings_the_others(higs, tmp_path):
    run = higs("check", "theorem-1", "--coq", "out/coq", "--json")
    assert run.status == 0 and run.json["coq"]["paper"] and run.json["coq"]["omitted"] == {}
    assert {*PAPER, "dissipative-loop-decays"} <= set(run.json["coq"]["exported"])
    assert all((tmp_path / "out/coq" / path).is_file() for path in listed(tmp_path / "out/coq"))
    assert "library/Detectability.v" not in listed(tmp_path / "out/coq")


def test_a_failed_claim_is_named_and_the_gate_still_fails(higs, claim_file, tmp_path):
    run = higs("check", claim_file(MIXED), "--coq", "coq")
    assert run.status == 1
    assert "wrong is left out of the Coq project: it did not pass." in run.text
    assert "Wrote 1 claim. For Coq's verdict, run: make -C coq" in run.text
    assert [path for path in listed(tmp_path / "coq") if path.startswith("claims")] == ["claims/fine.v"]
    assert "`wrong`: it did not pass." in (tmp_path / "coq/README.md").read_text(encoding="utf-8")


def test_a_claim_on_z3s_word_is_left_out_with_what_uses_it(higs, claim_file):
    record = higs("check", claim_file(UNCERTIFIED), "--coq", "coq", "--json").json
    assert record["ok"] and record["coq"]["exported"] == ["fine"]
    assert "Z3's word" in record["coq"]["omitted"]["schur"]
    assert record["coq"]["omitted"]["corollary"] == "it uses schur, which is left out"


def test_an_export_of_nothing_is_undecided(higs):
    run = higs("check", "fuzz-trigonometry", "--coq", "coq")
    assert run.status == 3 and "nothing for Coq to check" in run.text


def test_exporting_again_touches_only_what_changed(higs, claim_file, tmp_path):
    def stamps():
        return {path.name: path.stat().st_mtime_ns for path in (tmp_path / "coq").rglob("*") if path.is_file()}

    higs("check", claim_file(MIXED), "--coq", "coq")
    before = stamps()
    higs("check", claim_file(MIXED.replace("2 * a * b", "-2 * a * b")), "--coq", "coq")
    assert [name for name, stamp in stamps().items() if stamp != before[name]] == ["fine.v"]


def test_the_export_of_a_claim_that_no_longer_passes_is_removed(higs, claim_file, tmp_path):
    higs("check", claim_file(MIXED), "--coq", "coq")
    for name in ("fine.vo", "notes.txt"):
        (tmp_path / "coq/claims" / name).write_text("kept from before")
    assert (tmp_path / "coq/claims/fine.v").exists()
    higs("check", claim_file(MIXED.replace("2 * a * b", "3 * a * b")), "--coq", "coq")
    assert [path.name for path in (tmp_path / "coq/claims").iterdir()] == ["notes.txt"]


@pytest.mark.parametrize("name", ["Makefile", "README.md", "Paper.v", "claims/mine.v"])
def test_a_users_files_are_not_replaced(higs, tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    run = higs("check", "theorem-1", "--coq", ".")
    assert run.status == 2 and "was not written by higs" in " ".join(run.err.split())
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["mine"]


def test_the_report_asks_for_coq_before_any_work(higs, tmp_path):
    run = higs("report", "page.html", "--coq", "coq", env={"PATH": str(tmp_path)})
    assert run.status == 2 and "not installed" in " ".join(run.err.split())
    assert list(tmp_path.iterdir()) == []


def test_a_failed_build_vouches_for_nothing():
    export = Export({"one": None}, {"other": "it did not pass"})
    assert [Build(export, "8.16.1", None).accepted(name) for name in ("one", "other")] == [True, False]
    assert not Build(export, "8.16.1", "").accepted("one")


@pytest.mark.parametrize("objection", [None, "Error: <b>no</b>"])
def test_the_report_claims_coq_only_for_what_it_accepted(checker, objection):
    results = [checker.result(name) for name in checker.claims]
    export = Export({"theorem-2": None}, {"lemma-1": "it did not pass"})
    run = html_report.Run(suite.audited_paper(), results)
    assert 'class="badge coq"' not in html_report.page(run) and "Coq was not run" in html_report.page(run)
    page = html_report.page(replace(run, coq=Build(export, "8.16.1", objection)))
    marked = re.findall(r'<summary>.*class="badge coq".*<code>(.*)</code>', page)
    assert marked == ([] if objection else ["theorem-2"])
    assert ("Coq 8.16.1 has accepted 1 claim" in page) == (objection is None)
    assert ("Error: &lt;b&gt;no" in page) == (objection is not None)
    assert "Not checked by Coq: it did not pass." in page
