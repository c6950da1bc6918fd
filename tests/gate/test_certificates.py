"""The suite takes nothing on Z3's word, and a user's claim says whether it does."""

import os
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from conftest import ROOT

import higs as api
from benchmarks import mutants
from higs import Hypothesis, claim, implies, scalars
from higs.counterexamples import necessity
from higs.gate import certificate_files, refresh, stored_examples
from higs.gate.claim_checker import Checker
from higs.gate.strictness import held_to_standard
from higs.kernel import z3_query

a, b = scalars("a b")
LEMMA, USER = "sector", "w-nonnegative"
CLAIMS = """
    @claim((a + b) ** 2 >= 4 * a * b)
    def means(pf):
        "AM-GM."

    @claim((a + 1) ** 2 >= 4 * a)
    def corollary(pf):
        pf.qed(pf.use("means", b=1))
"""


@pytest.fixture
def store(tmp_path, monkeypatch, checker):
    """A copy of the file that holds the certificates of `LEMMA`; no other file is in use."""
    original = certificate_files.path_for(checker.claims[LEMMA])
    (tmp_path / original.name).write_bytes(original.read_bytes())
    path_for = certificate_files.path_for
    monkeypatch.setattr(certificate_files, "path_for", lambda each: tmp_path / path_for(each).name)
    monkeypatch.setattr(stored_examples, "path_for", lambda _: tmp_path / "examples.jsonl")
    yield tmp_path / original.name
    certificate_files._read.cache_clear()


def verdict(claims, name):
    return held_to_standard(claims[name], Checker(claims).result(name), strict=False)


def test_no_theorem_of_the_suite_has_a_step_on_trust(checker):
    seen, waiting = set(), [checker.theorem(name) for name in checker.claims]
    while waiting:
        if (theorem := waiting.pop()) not in seen:
            seen.add(theorem)
            waiting += theorem.premises
    used = {theorem.rule[0] for theorem in seen}
    assert "incompatible" in used and "arithmetic" not in used
    assert [name for name in checker.claims if not checker.result(name).solver_free] == []


def checked(text):
    """The lines that are no comments. A comment spells a term as the process first met it, as y[k+t] or y[t+k]."""
    return [line for line in text.splitlines() if not line.startswith("#")]


def test_the_files_hold_what_the_suite_uses_and_no_more(checker):
    wanted = refresh.file_contents(checker, checker.claims.values())
    assert {path.resolve() for path in wanted} == {path.resolve() for path in ROOT.glob("*/arithmetic/*")}
    assert [path.name for path, text in wanted.items() if checked(path.read_text("utf-8")) != checked(text)] == []


def test_z3_still_decides_every_query(checker, monkeypatch):
    asked, refute = [], z3_query.refute
    monkeypatch.setattr(z3_query, "refute", lambda formula: asked.append(refute(formula)) or asked[-1])
    result = Checker(checker.claims).result(USER)
    assert (result.engine, result.solver_free) == ("Z3", True)
    assert set(result.queries) < set(result.all_queries) <= set(asked)


def test_checking_does_not_load_the_search():
    script = f"""import sys
from higs.gate import worker_jobs
assert worker_jobs.check_claim((), {USER!r}, set(), False).solver_free
print([name for name in sys.modules if name.startswith(("scipy", "higs.proving.positivity.certificate_search"))])"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"


DAMAGE = {
    "missing": lambda text: "",
    "a wrong weight": lambda text: text.replace("+ 1 h", "+ 2 h"),
    "a weaker literal": lambda text: text.replace(" > 0", " >= 0"),
    "another unknown": lambda text: text.replace("kh", "gain"),
    "no cases": lambda text: "\n".join(line for line in text.splitlines() if line.startswith("query")),
    "unreadable": lambda text: text.replace("case", "case\n  exit()"),
    "left over": lambda text: f"{text}\nquery 000000000000 of {LEMMA}\n",
}


@pytest.mark.parametrize("name", DAMAGE)
def test_a_missing_or_stale_certificate_fails_the_gate(checker, store, name):
    store.write_text(DAMAGE[name](store.read_text(encoding="utf-8")), encoding="utf-8")
    result = verdict(checker.claims, LEMMA)
    assert (result.status, result.solver_free) == ("undecided", name == "left over")
    assert certificate_files.COMMAND in result.failure.details[0]


def test_a_missing_certificate_changes_no_other_answer(checker, store, monkeypatch):
    lemma = checker.claims[LEMMA]

    @claim(lemma.statement, given=[*lemma.given, Hypothesis("spare", a > 0)])
    def mine(pf):
        pf.qed(pf.use(LEMMA))

    store.unlink()
    without = Checker({**checker.claims, "mine": mine})
    assert held_to_standard(mine, without.result("mine"), strict=False).trusts_z3
    assert necessity.verdict(without, "mine", ("spare",))[0].verdict == "not-needed"
    monkeypatch.setattr(mutants, "_checker", lambda: without)
    assert mutants._judge_claim(lemma) == "still true"


def test_refreshing_finds_the_certificates_again(checker, store, capsys):
    claims = {LEMMA: checker.claims[LEMMA]}
    store.write_text("query 000000000000 of a-claim-that-is-gone\n", encoding="utf-8")
    store.with_name("gone.txt").touch()
    assert refresh.refresh(Checker(claims, search=True)) == 0
    assert "Wrote" in capsys.readouterr().out
    certificate_files._read.cache_clear()
    assert verdict(claims, LEMMA).status == "proved"
    assert "gone" not in store.read_text(encoding="utf-8") and not store.with_name("gone.txt").exists()
    assert refresh.refresh(Checker(claims, search=True)) == 0
    assert "Wrote" not in capsys.readouterr().out


def test_what_is_found_does_not_depend_on_the_hash_seed():
    script = """from higs.gate import certificate_files, refresh, suite
certificate_files.stored = lambda claim: {}
checker = refresh.Checker(suite.load().claims, search=True)
print(ascii(list(refresh.file_contents(checker, [checker.claims["theorem-1-by-z3"]]).values())))"""
    outputs = {
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    }
    assert len(outputs) == 1 and b"case" in outputs.pop()


def test_a_users_claim_says_that_it_passes_on_z3s_word(higs, claim_file, tmp_path):
    path = claim_file(CLAIMS)
    run = higs("check", path, "--junit", "out.xml")
    assert run.status == 0
    assert "AM-GM. (on Z3's word)" in run.text and "2 claims pass on Z3's word" in run.text
    marks = ElementTree.parse(tmp_path / "out.xml").findall(".//testcase//property")
    assert [mark.attrib for mark in marks] == [{"name": "solver_free", "value": "false"}] * 2
    explained = higs("explain", path).text
    assert "on Z3's word in step 1" in explained and "on Z3's word in means" in explained
    assert [c["solver_free"] for c in higs("check", path, "--json").json["claims"]] == [False, False]


def test_explain_does_without_z3s_word_if_it_is_strict(higs, claim_file):
    lenient, strict = (higs("explain", claim_file(CLAIMS), *flags) for flags in ([], ["--strict"]))
    assert "--strict" in lenient.text
    assert strict.status == 0 and "solver-free" in strict.text and "Z3's word" not in strict.text


def test_strict_finds_certificates(higs, claim_file):
    run = higs("check", claim_file(CLAIMS), "--strict", "--json")
    assert run.status == 0
    assert [(c["engine"], c["solver_free"]) for c in run.json["claims"]] == [("Z3", True)] * 2


def test_strict_accepts_nothing_less(claim_file):
    path = claim_file("""
        (c,) = scalars("c")
        total = a**3 + b**3 + c**3 + 3 * a * b * c - a * a * (b + c) - b * b * (a + c) - c * c * (a + b)

        @claim(implies(all_of(a >= 0, b >= 0, c >= 0), total >= 0))
        def hard(pf): pass

        @claim(hard.statement)
        def user(pf): pf.qed(pf.use("hard"))

        @claim(implies((a > 1) & forall(b, 1 / (1 + b**2) <= a), a > 0))
        def root(pf): pass

        @claim(a * a > 0)
        def wrong(pf): pass
    """)
    hard, user, root, wrong = api.check(path, strict=True)
    assert [each.status for each in (hard, user, root, wrong)] == ["undecided"] * 3 + ["failed"]
    assert hard.failure.step == 1 and "squares=" in hard.failure.details[-1]
    assert "through hard" in user.failure.reason
    assert root.solver_free and "example=" in root.failure.details[-1]


def test_in_a_notebook():
    @claim(implies(a > 0, a + 1 / a >= 2))
    def reciprocal(pf):
        """A number and its reciprocal."""

    trusting, strict = api.prove(reciprocal), api.prove(reciprocal, strict=True)
    assert trusting and strict
    assert (trusting.solver_free, strict.solver_free) == (False, True)
    assert "s word" in trusting._repr_html_() and "s word" not in strict._repr_html_()
