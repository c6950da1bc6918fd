"""The outline of the paper, and `higs explain` on it."""

import re
import shutil
import subprocess
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from higs import Hypothesis, claim, exists, forall, named, prove, scalars
from higs.basics.errors import InputError
from higs.cli import app, explain_command
from higs.gate import runner, suite
from higs.gate.claim_checker import result_without_proof
from higs.gate.results import Failure
from higs.outline import Equation, Symbols, canonical_name
from higs.render import claim_layout, derivation_latex, paper_walkthrough
from higs.render.document import Entry, Row
from higs.siso import e, kh, s, wh

pytestmark = pytest.mark.xdist_group("checker")
PAPER = suite.audited_paper()


@pytest.fixture
def explain(checker, monkeypatch):
    """The command, with the session's checker for its worker. `spoilt` gives claims other verdicts."""

    def run(*arguments, spoilt=()):
        def check_claims(worker, files, claims, timeout, strict):
            for listed in claims:
                status = dict(spoilt).get(listed.id)
                lost = status and replace(listed, status=status, failure=Failure("it ran out of time"))
                yield checker.result(listed.id) if status is None else lost

        listed = {name: result_without_proof(found, "undecided") for name, found in checker.claims.items()}
        monkeypatch.setattr(runner, "list_claims", lambda *_: (listed, ()))
        monkeypatch.setattr(runner, "check_claims", check_claims)
        ran = CliRunner().invoke(app, ["explain", *arguments], catch_exceptions=False)
        return ran.exit_code, ran.stdout if "--latex" in arguments else " ".join(ran.stdout.replace("│", "").split())

    return run


def in_order(text, *parts):
    at = 0
    for part in parts:
        assert part in text[at:], part
        at = text.index(part, at) + len(part)


def test_everything_in_the_paper_has_one_place(checker):
    assert [item.number for item in PAPER.body.walk() if isinstance(item, Equation) and item.number] == [*range(1, 31)]
    assert set(PAPER.body.claims) == set(PAPER.body.placed) <= set(checker.claims)
    assert len(PAPER.body.placed) == len(set(PAPER.body.placed))
    errata = {name for name, found in checker.claims.items() if found.erratum}
    assert sorted(PAPER.corrections.placed) == sorted({*errata, *PAPER.gaps})
    in_the_paper = {name for name, found in checker.claims.items() if found.place not in ("", PAPER.beyond)}
    assert in_the_paper | set(PAPER.main_results) <= set(PAPER.body.placed)
    names = [name for passage in PAPER.body.passages for name in (passage.name, *passage.aliases)]
    assert {*PAPER.theorems, *PAPER.overview, *PAPER.closed, *PAPER.example} <= set(PAPER.body.placed)
    assert set(PAPER.cases) == set(names) & {name for name in checker.claims if name.startswith("case-")}
    assert len(names) == len(set(names)) and all(canonical_name(name) == name for name in names)


def test_each_equation_is_a_part_of_its_claim(checker):
    equations = [item for item in PAPER.body.walk() if isinstance(item, Equation)]
    assert [eq.number for eq in equations if isinstance(eq.formula, str) or not eq.claim] == [1, 3, 4, 30]
    for equation in filter(lambda eq: eq.claim, equations):
        result = checker.result(equation.claim)
        assert equation.number in (None, *result.equations), equation
        assert isinstance(equation.formula, str) or paper_walkthrough.location(equation.formula, result), equation
    assert not paper_walkthrough.location((wh - kh) * e**2 + 2 * s * e == 0, checker.result("case-1"))


def test_each_symbol_that_the_outline_shows_is_defined(checker):
    for item in PAPER.body.walk():
        if isinstance(item, Symbols):
            assert set(item.labels) <= {entry.data for entry in checker.result(item.claim).notation}


def test_the_route_is_the_one_that_the_theorem_takes(checker):
    *lemmas, theorem = PAPER.routes["theorem-2"].claims
    assert set(lemmas) <= set(checker.result(theorem).uses)
    for j, name in enumerate(lemmas):
        assert not set(lemmas[j:]) & set(checker.result(name).uses)


def test_the_paper_reads_in_its_order(explain):
    status, text = explain("paper")
    assert status == 0 and "not found" not in text
    assert re.findall(r"Eq\. \((\d+)\)", text) == [str(number) for number in range(1, 31)]
    in_order(text, "Definition 1:", "Lemma 1:", "Definition 2:", "Remark 1: from NI to SANI [checked]", "Eq. (6)")
    assert "not checked" not in text
    in_order(text, "Eq. (11)", "erratum erratum-set-f", "Eq. (12)", "W(x, s) :=", "Eq. (15)", "Case 1a:", "Case 1b:")
    in_order(text, "proved w-cannot-stall", "we differ", "erratum-last-step", "Our route", "W(x, s) :=")
    in_order(text, "Eq. (30)", "printed (20s₁ − 5s₂)/3")


@pytest.mark.parametrize(("verdict", "status"), [("failed", 1), ("undecided", 3)])
def test_a_claim_that_does_not_pass_shows_and_sets_the_status(explain, verdict, status):
    found, text = explain("paper", "theorem-2", spoilt={"case-2-chain": verdict})
    assert found == status
    in_order(text, f"stable [{verdict}]", "integrator mode [checked]", f"gain mode [{verdict}]", "Eq. (27)")
    in_order(text, f"(case-2-chain: {verdict})", f"{verdict} case-2-chain:", "It ran out of time.", f"1 {verdict}")
    assert explain("20", spoilt={"case-2-chain": verdict})[0] == 0


def test_the_gaps_come_before_the_misprints(explain):
    text = explain("errata")[1]
    in_order(text, "proved quadratic-storage:", "erratum erratum-last-step:", "Misprints", "erratum-any-plant:")


def test_the_paper_opens_with_the_verdicts_of_this_run(explain):
    summary = explain("paper", spoilt={"quadratic-storage": "undecided"})[1].partition("I. Introduction")[0]
    in_order(summary, "proved lemma-1:", "theorem-2-as-printed:", "undecided quadratic-storage:", "erratum-last-step:")


def test_a_case_reads_as_one_before_the_claim_of_that_name(explain):
    parts = ["case-2-lossless:", "case-2-chain:", "case-2-equilibrium:", "case-2:", "case-2-ends:"]
    in_order(explain("case-2")[1], *parts, "case-2 proved", "Hypotheses", "Derivation")


def test_theorem_2_shows_its_route(explain):
    text = explain("theorem-2")[1]
    in_order(text, "Statement", "W(x, s) :=", "w-falls-with-the-gap:", "L(x, s) :=", "exponential-stability:", "(1)")


def test_an_equation_comes_with_the_steps_that_check_it(explain):
    in_order(explain("(15)")[1], "Equation (15)", "Eq. (15) W(x⁺, s⁺) − W(x, s) ≤ 0", "w-nonincreasing:", "↳ from")
    in_order(explain("eq.", "24")[1], "Eq. (24)", "proved higs-law:", " 1. ")


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        *((words, ["w-never-rises"]) for words in ("15", "(15)", "eq15", "Eq.|(15)", "equation|15", "paper|15")),
        *((words, ["theorem-2"]) for words in ("Theorem 2", "theorem|2", "thm2", "paper|theorem-2")),
        ("3a|Case|1b|section|IV", ["lemma-1", "case-1b", "example"]),
        ("Theorem 1, Case 2|errata", ["theorem-1-case-2", "errata"]),
    ],
)
def test_what_a_reader_types(checker, words, expected):
    subjects = explain_command._subjects(words.split("|"), checker.claims, PAPER)
    assert [found.passage.name for found in subjects] == expected


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["31"], r"no equation \(31\). Its equations are \(1\) to \(30\)"),
        (["0"], "no equation"),
        (["15a"], "no equation"),
        (["lemma-2"], "no Lemma 2. It has lemma-1"),
        (["case", "3"], "It has case-1, case-1a, case-1b, case-2"),
        (["theorem"], "Which theorem"),
        (["papre"], "Did you mean 'paper'"),
        (["lemma-1", "--unfold", "sectr"], "Did you mean 'sector'"),
        (["lemma-1", "--unfold", "sector"], "Nothing here rests on sector"),
    ],
)
def test_what_is_not_there_is_refused(explain, arguments, complaint):
    with pytest.raises(InputError, match=complaint):
        explain(*arguments)


def test_a_users_claim_keeps_its_id(higs, claim_file):
    run = higs("explain", "paper", claim_file("@claim(a * a >= 0)\ndef paper(pf): pass"))
    assert run.status == 0 and run.text.startswith("paper proved") and "Eq." not in run.text


def test_lemmas_unfold_to_a_depth_or_by_name(checker):
    results = {name: checker.result(name) for name in ("lemma-1", *checker.result("lemma-1").uses)}

    def unfolded(blocks):
        return {b.result.id: unfolded(b.body) for b in blocks if isinstance(b, Entry) and b.role == "unfolded"}

    def tree(depth, *wanted):
        return unfolded(
            paper_walkthrough.claim_blocks(
                PAPER, results["lemma-1"], claim_layout.Reader(results, frozenset(wanted)), depth
            )
        )

    assert tree(0) == {}
    assert tree(1) == {"lemma-1-only-if": {}, "lemma-1-if": {}}
    assert tree(2)["lemma-1-if"] == {"plant-loss-identity": {}}
    assert tree(0, "plant-dissipates") == {"lemma-1-only-if": {"plant-dissipates": {}}}


def test_symbols_come_before_their_use_and_values_after():
    a, b, c = scalars("a b c")
    inner = named("p", a + 1)
    outer, hidden = named("q", 2 * inner), named("r", a - 1)
    above = Hypothesis("above", forall(b, b * b + a > 0))

    @claim(exists(c, c > outer), given=[above])
    def some(pf):
        pf.have(a * a - a + 1 > 0, pf.given(above)(hidden))
        pf.qed(witness=[outer + 1])

    result = prove(some)
    rows = [block for block in claim_layout.standalone(result) if isinstance(block, Row)]
    lines = ["".join(map(str, phrase)) for row in rows for phrase in (row.content, *row.reasons)]
    expected = ["p := a + 1", "q := 2p", "∃c: c > q", "Let r := a − 1", "above at b := r", "witness c := q + 1"]
    in_order("\n".join(lines), *expected)
    in_order(derivation_latex.derivation(result), "$p$ := ", "$q$ := ", r"\exists", "$r$ := ", "$b$ := $r$", "witness")
    in_order(result._repr_html_(), "Notation", "Statement", "Let ", "above at ", "witness ")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_paper_and_deep_lemmas_compile(explain, tmp_path):
    body = explain("paper", "--latex", "--unfold", "form-bound")[1] + explain("15", "errata", "--latex")[1]
    assert not re.search(r"U\+[0-9A-F]{4}", body)
    document = rf"\documentclass{{article}}\usepackage{{amsmath,amssymb}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "paper.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace", text=True)
    assert run.returncode == 0, run.stdout[-1000:]
