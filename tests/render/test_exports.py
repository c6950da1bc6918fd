"""LaTeX, SMT-LIB, JUnit XML and notebook display."""

import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
import z3

import higs as api
from higs.loops import paper_example as paper
from higs.notation import latex_characters, latex_prose
from higs.render import derivation_latex

AWKWARD = r"""
    odd = variable("}\\input{x} 50% é 你")

    @claim(named("$ & #", odd * odd >= 1), given=[Hypothesis("a_b", a > 0)], place="^~")
    def awkward(pf):
        "[1] ]]> <b> \x00 \x1b \\end{document} ω_h ≤ k_h²"
        pf.qed(why="\\bye")
    """


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_every_derivation_compiles(checker, higs, claim_file, tmp_path):
    parts = [derivation_latex.derivation(checker.result(name)) for name in checker.claims]
    assert not re.search(r"U\+[0-9A-F]{4}", "".join(parts))
    awkward = higs("explain", claim_file(AWKWARD), "--latex")
    assert awkward.status == 1
    letters = map(chr, [*range(0xA1, 0x180), *range(0x386, 0x3CF), *range(0x1EA0, 0x1EFA)])
    every = latex_prose.latex(" ".join([*latex_characters.MATH, *latex_characters.TEXT, *letters]))
    body = "\n".join([*parts, awkward.out, every])
    assert body.isascii()
    document = rf"\documentclass{{article}}\usepackage{{amsmath,amssymb}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "paper.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace", text=True)
    assert run.returncode == 0, run.stdout[-1000:]
    assert b"Missing character" not in (tmp_path / "paper.log").read_bytes()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Łoś, Erdős, naïve, Dũng", r"{\L}o\'{s}, Erd\H{o}s, na\"{\i}ve, D\~{u}ng"),
        ("e\u0301 ç ę", r"\'{e} \c{c} \UseTextAccent{T1}{\k}{e}"),
        ("5 µm ± ∞", r"5 \ensuremath{\mu}m \ensuremath{\pm} \ensuremath{\infty}"),
        ("20 ℃ § 2", r"20 \ensuremath{{}^\circ}C {\S} 2"),
        ("ẋ = Cx̃", r"\ensuremath{\dot x} = C\ensuremath{\tilde x}"),
        ("ễ", r"\ensuremath{\tilde{\text{\^{e}}}}"),
        ("你 ＼x", r"{[}U+4F60{]} \textbackslash{}x"),
    ],
)
def test_latex_keeps_letters_and_symbols(text, expected):
    assert latex_prose.latex(text) == expected


def test_junit_holds_any_text(higs, claim_file, tmp_path):
    assert higs("check", claim_file(AWKWARD), "--junit", "out.xml").status == 1
    case = ElementTree.parse(tmp_path / "out.xml").find(".//testcase")
    assert "]]> <b>" in case.find("system-out").text
    assert [child.tag for child in case] == ["failure", "system-out"]


def test_each_query_is_a_standard_script(higs, checker, tmp_path):
    (tmp_path / "smt").mkdir()
    (tmp_path / "smt/mine.txt").write_text("keep")
    assert higs("check", "sector", "theorem-2", "--smtlib", "smt").status == 0
    scripts = sorted((tmp_path / "smt").glob("*.smt2"))
    assert len(scripts) == len({*checker.result("theorem-2").all_queries, *checker.result("sector").all_queries}) > 50
    assert (tmp_path / "smt/sector.1.smt2") in scripts and (tmp_path / "smt/mine.txt").exists()
    standard = "set-info :smt-lib-version set-logic QF_NRA :status unsat declare-const Real Bool assert check-sat exit"
    for script in scripts:
        words = set(re.findall(r"[^\s()]+", re.sub(r"\b[rb]\d+|\d+\.\d+", "", script.read_text())))
        assert words <= {*standard.split(), "and", "or", "not", "true", "false", "=", ">=", "+", "-", "*", "/"}
        solver = z3.Tactic("qfnra-nlsat").solver()
        solver.from_file(str(script))
        assert solver.check() == z3.unsat


def test_results_display_in_a_notebook():
    (a,) = api.scalars("a")

    @api.claim(a**2 >= 2 * a - 1)
    def tangent(pf):
        """A parabola lies <above> its tangent."""

    dropped = api.drop("dc-gain")
    shown = [
        (api.prove(tangent), ["<math>", "&lt;above&gt;", "badge proved"]),
        (api.check("theorem-2"), ["The gate passes", "kernel-chain"]),
        (dropped, ["badge counterexample", "<th>mode</th>"]),
        (dropped.witness, ["k<sub>h</sub> = "]),
        (api.certify(paper.PLANT, sample=0.04, kh=0.6, wh=0.1), ["badge stable", "settling"]),
    ]
    for result, expected in shown:
        assert all(text in result._repr_html_() for text in expected)
    assert (repr(tangent.statement), tangent.statement._repr_latex_()) == ("a² ≥ 2a − 1", r"$a^{2} \geq 2\, a - 1$")


def test_a_failed_result_is_false_in_an_assertion(claim_file):
    assert api.check("sector")[0]
    assert not api.check(claim_file("@claim(a > 0)\ndef wrong(pf): pass"))
