"""`report` and `explain` on a user's paper, alone and beside the audited one."""

import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from conftest import ROOT

from higs.cli import report_run
from higs.coq import export_claims, project_files
from higs.coq.export_results import PAPER, Export, Module
from higs.gate import papers, runner, suite
from higs.gate.claim_checker import result_without_proof
from higs.gate.results import Failure
from higs.outline import Passage
from higs.render import html_report, passages

CIRCLE = sorted((ROOT / "examples/circle").glob("*.py"))
MINE = '''"""Squares <b>& sectors</b>.

A preface.
"""
from higs import *
from higs.siso import *
a, b = scalars("a b")

@claim(a * a >= 0)
def unplaced(pf): "Unplaced."

@claim(a * a + 1 > 0, part_of="theorem-1", equations=[15])
def step(pf): "A step."

@claim(a**3 > 0, given=[Hypothesis("positive", a > 0)], place="Theorem 1", equations=[15, 40])
def theorem_1(pf): "Cubes."

@claim(implies(HIGS, kh * e * s_next >= 0), given=[KH_POSITIVE, WH_NONNEGATIVE], place="Beyond the paper")
def signs(pf):
    "Signs."
    pf.qed(pf.use("sector"))

@claim(b * b >= 0, place="Theorem 1", equations=[15])
def again(pf): "Again."

@claim(a**4 >= 0, place="Theorem 2 <i>(last)")
def last(pf): "Last."
'''


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "mine.py").write_text(MINE, encoding="utf-8")
    return tmp_path / "mine.py"


def tree(passage):
    return [(i.title, tree(i)) if isinstance(i, Passage) else i.claim for i in passage.items if not hasattr(i, "voice")]


def broken_links(page):
    ids = re.findall(r' id="([^"]*)"', page)
    assert len(ids) == len(set(ids))
    return set(re.findall(r'href="#([^"]*)"', page)) - set(ids)


def test_the_outline_follows_the_source(mine):
    paper = papers.own(suite.load([mine]))
    assert (paper.title, paper.preface) == ("Squares <b>& sectors</b>", ["A preface."])
    assert tree(paper.body) == [
        "unplaced",
        ("Theorem 1", ["step", "theorem-1"]),
        ("Beyond the paper", ["signs"]),
        ("Theorem 1, continued", ["again"]),
        ("Theorem 2 <i>(last)", ["last"]),
    ]
    assert [found.claims for found in passages.find(paper, "eq. (15)")] == [("step", "theorem-1"), ("again",)]
    assert [found.passage.placed for found in passages.find(paper, "Thm 1")] == [["step", "theorem-1"], ["again"]]


def test_files_are_sections_after_those_that_they_import(claim_file):
    claim_file("@claim(a * a >= 0, place='Lemma 1')\ndef one(pf): pass\n@claim(b * b >= 0)\ndef two(pf): pass", "x.py")
    main = claim_file("import x\n@claim(a**4 >= 0, part_of='three')\ndef three(pf): pass")
    paper = papers.own(suite.load([main]))
    assert paper.title == "mine.py"
    assert tree(paper.body) == [("x.py", [("Lemma 1", ["one"]), ("Other claims", ["two"])]), ("mine.py", ["three"])]


def test_the_report_is_about_the_users_paper_only(higs, mine, tmp_path):
    run = higs("report", "page.html", mine, "--alone", "--drop")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert run.status == 0 and "6 proved" in run.out and len(page) < 200_000 and not broken_links(page)
    assert "<h1>Squares &lt;b&gt;&amp; sectors&lt;/b&gt;</h1>" in page and "<i>(last)" not in page
    claims = ["unplaced", "step", "theorem-1", "signs", "again", "last", "sector"]
    assert re.findall(r'id="claim-([^"]*)"', page) == claims
    assert re.findall(r'id="equation-(\d+)"', page) == ["15", "40"]
    assert [words for words in ("Petersen", "After (6)", "(5)", "Paper.v", "badge tested") if words in page] == []
    trusted, dropped = (page.partition(f'id="{name}"')[2] for name in ("trusted", "dropped"))
    assert "Z3" in trusted.partition("</section>")[0] and "badge counterexample" in dropped


def test_a_failed_or_marked_claim_shows_first(higs, claim_file, tmp_path):
    path = claim_file("""
        @claim(a > 1, given=[Hypothesis("positive", a > 0)], place="Theorem 1")
        def wrong(pf): pass
        @claim(implies((a > 1) & forall(b, 1 / (1 + b**2) <= a), a > 0), place="Theorem 2")
        def quotient(pf): pass
        """)
    assert higs("report", "page.html", path, "--alone", "--drop").status == 1
    page = (tmp_path / "page.html").read_text("utf-8")
    failures = page.partition('id="failures"')[2].partition("</section>")[0]
    assert "#claim-wrong" in failures and "#claim-quotient" in failures and not broken_links(page)
    assert re.findall(r'class="outcome (\w+)"', page) == ["failed", "marked"] and 'class="dropped"' not in page


def test_explain_finds_the_users_numbers_and_places(higs, mine):
    whole = higs("explain", "paper", mine, "--alone").text
    assert re.search("A preface.*Cubes.*Last.*Built-in lemmas.*proved sector:.*6 proved.*Z3", whole)
    equation = higs("explain", "15", mine, "--alone").text
    assert "Cubes" in equation and "Again" in equation and "Signs" not in equation and "W(" not in equation
    assert "Last." in higs("explain", "Theorem 2", mine, "--alone").text
    assert "(6)" not in higs("explain", "sector", mine, "--alone").text
    assert "It has (15), (40)" in higs("explain", "6", mine, "--alone").err


def test_a_lemma_that_mentions_the_audited_paper_says_whose_it_is(higs, claim_file):
    path = claim_file("""
        @claim(implies(HIGS, higs_loss(s, e, s_next) >= 0), given=[KH_POSITIVE, WH_NONNEGATIVE])
        def mine(pf): pf.qed(pf.use("theorem-1"))
        """)
    assert "Petersen" in higs("explain", path, "--alone").text


@pytest.mark.parametrize("arguments", [["explain", "paper"], ["report", "page.html"]])
def test_alone_needs_a_file(higs, arguments):
    run = higs(*arguments, "--alone")
    assert run.status == 2 and "claim files" in run.err


def test_explain_keeps_the_two_papers_apart(higs, mine):
    text = higs("explain", "7", mine).text
    assert "built-in-theorem-1:" in text and "Cubes" not in text and "not found" not in text
    assert "again" not in higs("explain", "15", mine).text.partition("see also")[2]
    assert "equation (15), in mine.py" in higs("explain", "again", mine).text


def test_the_report_keeps_the_two_papers_apart(mine):
    loaded = suite.load([mine])
    results = [result_without_proof(claim, "undecided", Failure("stopped")) for claim in loaded.claims.values()]
    paper = papers.audited(loaded)
    shown = [r if r.id in loaded.own else replace(r, statement=None, given=()) for r in results]  # It is quicker so.
    page = html_report.page(html_report.Run(paper, shown))
    for name, end in (("beyond", "</section>"), ("equations", "</div>"), ("verdict", "</header>"), ("paper", "<h2")):
        section = page.partition(f'id="{name}"')[2].partition(end)[0]
        assert section and [own for own in loaded.own if f'claim-{own}"' in section] == []
    assert not broken_links(page)


def test_a_users_id_does_not_bring_in_the_papers_coq_file(mine):
    export = export_claims.export(runner.check(mine, "theorem-1"), [mine], runner.TIMEOUT)
    assert list(export.modules) == ["theorem-1"]
    assert not replace(export, modules=dict.fromkeys(PAPER)).has_paper


def test_the_coq_project_holds_only_the_users_paper(mine, tmp_path, monkeypatch):
    folder = tmp_path / "coq"
    for path, text in project_files.files(Export(dict.fromkeys(PAPER, Module("(** *)", ())), {})).items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(text, encoding="utf-8")
    (folder / "claims/by_hand.v").write_text("(** *)")
    monkeypatch.setattr(report_run.run_make, "build", lambda *_: None)
    report_run.with_coq(report_run.alone((mine,), runner.TIMEOUT), [mine], folder, runner.TIMEOUT)
    names = {"unplaced", "step", "theorem_1", "signs", "again", "last", "sector", "by_hand"}
    assert {path.stem for path in folder.glob("claims/*.v")} == names and not Path(folder, "Paper.v").exists()


def test_the_worked_paper_passes_strictly(higs):
    run = higs("check", *CIRCLE, "--strict", "--json")
    assert run.status == 0
    uses = {claim["id"]: claim["uses"] for claim in run.json["claims"]}
    assert list(uses) == ["storage-falls", "circle-criterion", "higs-circle"] and "sector" in uses["higs-circle"]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_a_users_paper_and_the_facts_compile(higs, mine, tmp_path):
    asked = [["paper", *CIRCLE, "--alone", "--depth", "1"], ["paper", "15", mine, "--alone"], ["rayleigh-bound"]]
    body = "".join(higs("explain", *arguments, "--latex").out for arguments in asked)
    assert body.count("Generated by higs") == 4 and "U+" not in body
    document = rf"\documentclass{{article}}\usepackage{{amsmath,amssymb}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "paper.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace", text=True)
    assert run.returncode == 0, run.stdout[-1000:]


def test_a_strict_report_does_not_pass_a_premise_with_no_example(higs, tmp_path):
    source = """from higs import *
y, d = scalars("y d")
@claim(exponentially_stable(system("it", {y: 5 * y + d}, inputs=[d], such_that=y * y + d * d <= 0)))
def empty(pf):
    "Only zero is a trajectory."
    pf.lyapunov(pf.goal, y**2, loss=y**2)
"""
    (tmp_path / "empty.py").write_text(source, encoding="utf-8")
    command = ("report", tmp_path / "page.html", tmp_path / "empty.py", "--alone")
    assert higs(*command).status == 0 and higs(*command, "--strict").status == 3
