"""`higs check` and `higs explain`, as a user or a CI job meets them."""

import os
import shutil
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from conftest import ROOT

from higs.cli import console
from higs.gate.results import Failure
from higs.render import gate_tables

FIXED_IDS = """lemma-1 theorem-1 sector schur-complement w-nonincreasing case-1a case-1b case-2 theorem-2
    exponential-stability gain-limit-necessary projected-higs multi-higs"""


def test_the_whole_gate(higs, tmp_path):
    run = higs("check", "--json", "--junit", "out.xml")
    claims = {claim["id"]: claim for claim in run.json["claims"]}
    assert (run.status, run.json["ok"]) == (0, True)
    assert {claims[name]["status"] for name in FIXED_IDS.split()} == {"proved"}
    assert {claim["status"] for claim in claims.values()} == {"proved", "erratum", "tested"}
    for claim in claims.values():
        for used in claim["uses"]:
            assert set(claims[used]["uses"]) < set(claim["uses"])
            assert set(claims[used]["cites"]) <= set(claim["cites"]) <= set(run.json["facts"])
    coverage = claims["fuzz-w-never-rises"]["coverage"]
    assert min(coverage["integrator mode"], coverage["gain mode"]) > coverage["cases"] / 3
    assert len(ElementTree.parse(tmp_path / "out.xml").findall(".//testcase")) == len(claims)
    assert "100%" in run.err
    assert [path.name for path in tmp_path.iterdir()] == ["out.xml"]


@pytest.fixture
def narrow(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


def test_the_default_fits_one_screen_and_verbose_lists_everything(higs, narrow):
    short, long, record = higs("check"), higs("check", "--verbose"), higs("check", "--json").json
    ids = [claim["id"] for claim in record["claims"]]
    listed = [line.split()[0] for line in short.out.splitlines() if line[2:3].isalpha() and line.startswith("  ")]
    assert len(short.out.splitlines()) < 50 and max(map(len, short.out.splitlines())) <= 80
    assert listed[:5] == ["lemma-1", "theorem-1", "theorem-2", "theorem-2-as-printed", "example-stable"]
    assert {"exponential-stability", "multi-higs", *(name for name in ids if "erratum-" in name)} <= set(listed)
    assert all(f"] {fact}" in short.text for fact in record["facts"])
    marks = [list(record["facts"]).index(fact) + 1 for fact in record["claims"][ids.index("theorem-2")]["cites"]]
    assert marks and f"is asymptotically stable. [{','.join(map(str, sorted(marks)))}]" in short.text
    assert set(ids) <= set(long.out.split())
    count = record["claims"][ids.index("fuzz-trajectories-converge")]["coverage"]
    assert count["converged"] >= 0.9 * count["cases"] and count["converged, undamped"] > count["cases"] / 3
    assert f"{count['converged']} of {count['cases']} trajectories converged" in short.text
    assert f"{count['converged, undamped']} of them undamped" in short.text
    assert f"{count['cases'] - count['converged']} stayed bounded" in short.text


@pytest.mark.parametrize("name", ["sector", "theorem-1"])
@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"solver_free": False}, "(on Z3's word)"),
        ({"model": None}, "(no example of its premise)"),
        ({"status": "undecided", "failure": Failure("it was stopped")}, "It was stopped."),
    ],
)
def test_the_short_form_hides_no_reservation(checker, capsys, name, change, words):
    console.show(gate_tables.overview([replace(checker.result(name), **{"solver_free": True} | change)], 0))
    text = " ".join(capsys.readouterr().out.split())
    assert name in text and words in text and "Proved:" not in text


def test_selection_by_id(higs):
    run = higs("check", "sector", "fuzz-trigonometry", "sector", "--json")
    assert [(c["id"], c["status"]) for c in run.json["claims"]] == [
        ("sector", "proved"),
        ("fuzz-trigonometry", "tested"),
    ]


def test_the_table_shows_the_facts_cited(higs):
    run = higs("check", "schur-complement")
    assert "[1] injective-is-invertible" in run.text
    assert "The gate passes: 1 proved" in run.text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["theorem2"], "Did you mean 'theorem-2'?"),
        ([""], "There is no claim ''"),
        (["fuzz-w-never-rises", "--no-fuzz"], "leaves nothing"),
        (["absent.py"], "There is no file absent.py"),
        (["sector", "--timeout", "0"], "positive"),
        (["sector", "--junit", "nowhere/out.xml"], "no folder"),
    ],
)
def test_bad_selections_are_usage_errors(higs, arguments, message):
    run = higs("check", *arguments, "--json")
    assert run.status == 2
    assert message in run.err
    assert message in run.json["error"]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("", "has no claims"),
        ("def broken(:", "SyntaxError"),
        ("x = A @ B @ A", "line 4"),
        ("raise SystemExit(0)", "SystemExit"),
        ("import os; os._exit(0)", "could not be loaded"),
        ("@claim(a > 0)\ndef twice(pf): pass\n@claim(a * a >= 0)\ndef twice(pf): pass", "Two claims"),
        ("@claim(a > 0, given=[Hypothesis('ni', a > 0)])\ndef mine(pf): pass", "'ni' already stands for"),
    ],
)
def test_bad_claim_files_are_usage_errors(higs, claim_file, body, message):
    run = higs("check", claim_file(body))
    assert run.status == 2
    assert message in run.err


def test_claims_made_by_a_helper_are_checked_too(higs, claim_file):
    claim_file("def script(pf): pass", "helper.py")
    run = higs("check", claim_file("import helper\nclaim(a * a >= 1)(helper.script)"), "--json")
    assert (run.status, [claim["id"] for claim in run.json["claims"]]) == (1, ["script"])


def test_the_example_element(higs):
    path = ROOT / "examples/my_element.py"
    run = higs("check", path, "--json")
    assert run.status == 0
    assert {"soft-sector", "dissipative-loop-decays"} <= set(run.json["claims"][1]["uses"])
    assert len(path.read_text(encoding="utf-8").splitlines()) < 60


def test_the_example_wrong_claim(higs, tmp_path):
    run = higs("check", ROOT / "examples/wrong_claim.py", "--junit", "out.xml")
    assert run.status == 1
    assert "state-never-grows: failed Step 1 (wrong_claim.py:7)" in run.text
    assert "Counterexample, checked exactly: e = " in run.text
    assert "Counterexample" in ElementTree.parse(tmp_path / "out.xml").find(".//failure").text


def test_the_queries_of_a_claim_that_no_longer_passes_are_removed(higs, claim_file, tmp_path):
    body = "@claim(a * a + b * b >= {} * a * b)\ndef mean(pf): pass"
    assert higs("check", claim_file(body.format(2)), "--smtlib", "queries").status == 0
    assert list((tmp_path / "queries").glob("mean.*.smt2"))
    (tmp_path / "queries/mean.99.smt2").write_text("; the user's own")
    assert higs("check", claim_file(body.format(3)), "--smtlib", "queries").status == 1
    assert [path.name for path in (tmp_path / "queries").iterdir()] == ["mean.99.smt2"]


def test_a_hanging_query_is_stopped_and_the_rest_goes_on(higs, claim_file):
    path = claim_file("""
        import z3, time

        @claim(a * a >= 0)
        def hangs(pf):
            z3.Solver.check = lambda *_: time.sleep(1000)

        @claim(a * a >= 0)
        def needs_it(pf):
            pf.qed(pf.use("hangs"))

        @claim(a * a >= 0)
        def fine(pf):
            print("chatter")
        """)
    run = higs("check", path, "--timeout", "3", "--json")
    assert (run.status, run.json["ok"]) == (3, False)
    assert [claim["status"] for claim in run.json["claims"]] == ["undecided", "undecided", "proved"]
    assert "time limit of 3 s, in step 1 (" in run.json["claims"][0]["failure"]["message"]


@pytest.mark.parametrize("crash", ["1 / 0", "import os; os._exit(0)"])
def test_a_crash_is_never_a_pass(higs, claim_file, crash):
    run = higs("check", claim_file(f"@claim(a * a >= 0)\ndef crashes(pf):\n    {crash}"), "--json")
    assert (run.status, run.json["claims"][0]["status"]) == (1, "failed")


def test_an_output_never_replaces_an_input(higs, claim_file):
    path = claim_file("@claim(a * a >= 0)\ndef mine(pf): pass")
    assert higs("check", path, "--junit", path.name).status == 2
    assert "def mine" in path.read_text()


def test_explain_shows_the_checked_steps(higs):
    run = higs("explain", "theorem-1")
    assert run.status == 0
    assert "kh-positive k_h > 0" in run.text
    assert "HIGS(s, e, s⁺) ⇒ Ṽ(s⁺) − Ṽ(s) ≤ e·(s⁺ − s)" in run.text
    assert "5. d̃(s, e, s⁺) = 1/(2k_h)·(k_h·e − s)²" in run.text


def test_a_console_without_unicode_still_works(higs):
    assert higs("explain", "sector", env=os.environ | {"PYTHONIOENCODING": "ascii"}).status == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("right", "wrong", "broken"),
    [
        ('Mode("gain", kh * e)', 'Mode("gain", 2 * kh * e)', "theorem-1"),
        ("v = s + wh * e", "v = s - wh * e", "sector-property"),
        ("- s.T @ C @ x", "+ s.T @ C @ x", "w-difference"),
    ],
)
def test_breaking_the_model_turns_the_gate_red(higs, tmp_path, right, wrong, broken):
    package = tmp_path / "higs"  # `python -m higs` takes the copy in the working directory.
    shutil.copytree(ROOT / "higs", package)
    for folder in ("symbolic", "proofs", "property_tests"):
        shutil.copytree(ROOT / folder, package / folder)
    source = (package / "model.py").read_text(encoding="utf-8")
    assert right in source
    (package / "model.py").write_text(source.replace(right, wrong), encoding="utf-8")
    run = higs("check", broken, "theorem-2", "fuzz-w-never-rises", "--json")
    failed, theorem, fuzzed = run.json["claims"]
    assert (run.status, failed["status"]) == (1, "failed")
    assert failed["failure"]["counterexample"]
    assert theorem["status"] in ("failed", "undecided")
    assert fuzzed["status"] == "failed"
