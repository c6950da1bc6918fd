"""`higs drop`, `higs fuzz`, and rechecking witnesses."""

import copy
import json
import re
from fractions import Fraction

import pytest
import sympy
from conftest import ROOT, run_higs

import higs as api
from higs.counterexamples import necessity
from higs.gate import fuzz_campaign, runner
from higs.render import witness_plots
from higs.semantics import witness_search

FALSE = ["ni", "wh-positive", "dc-gain", "positive-feedback", "no-delay", "controllable observable"]
TRUE = ["wh-le-kh", "controllable", "observable", "no-unit-pole", "kh-positive"]
pytestmark = pytest.mark.xdist_group("drop")


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    run = run_higs("drop", "--json", cwd=tmp_path_factory.mktemp("table"))
    assert run.status == 0
    return {(row["claim"], " ".join(row["dropped"])): row for row in run.json["table"]}


def replay(witness, dropped):
    """Checks a witness against Theorem 2 from the paper's formulas, with none of the package's code."""
    A, B, C, x0 = (sympy.Matrix(witness[name]) for name in ("A", "B", "C", "x0"))
    k, w, s0, factor = (sympy.Rational(witness[name]) for name in ("kh", "wh", "xh0", "factor"))
    n, x, s = A.rows, x0, s0
    for _ in range(witness["steps"]):
        e = (C * x)[0]
        following = s + w * e if (s + w * e) * e >= (s + w * e) ** 2 / k else k * e
        u = (s if "no-delay" in dropped else following) * (-1 if "positive-feedback" in dropped else 1)
        x, s = A * x + B * u, following
    assert (x, s) == (factor * x0, factor * s0) and abs(factor) >= 1 and (any(x0) or s0)

    N = (sympy.eye(n) - A).inv()
    P = sympy.Matrix(witness.get("P", sympy.zeros(n)))
    holds = {
        "ni": P.is_positive_definite and (P - A.T * P * A).is_positive_semidefinite and C == B.T * N.T * P,
        "wh-positive": w > 0,
        "wh-le-kh": w <= k,
        "dc-gain": 0 < k * (C * N * B)[0] < 1,
        "controllable": sympy.Matrix.hstack(*(A**j * B for j in range(n))).rank() == n,
        "observable": sympy.Matrix.vstack(*(C * A**j for j in range(n))).rank() == n,
    }
    assert k > 0 and w >= 0
    assert {name for name, true in holds.items() if not true} <= set(dropped)
    assert ("P" in witness) == ("ni" not in dropped)


@pytest.mark.parametrize("dropped", FALSE)
def test_counterexamples_replay_and_are_small(table, dropped):
    row = table["theorem-2", dropped]
    assert row["verdict"] == "counterexample"
    replay(row["witness"], dropped.split())
    assert len(row["witness"]["A"]) == (2 if " " in dropped else 1)
    numbers = [Fraction(v) for name in "ABC" for line in row["witness"][name] for v in line]
    assert max(max(abs(v.numerator), v.denominator) for v in numbers) <= 10


@pytest.mark.parametrize("dropped", TRUE)
def test_hypotheses_that_are_not_needed(table, dropped):
    assert (table["theorem-2", dropped]["verdict"], table["theorem-2", dropped]["witness"]) == ("not-needed", None)


def test_the_manuals_table_is_the_one_found(table):
    manual = (ROOT / "docs/explanation/proofs.md").read_text(encoding="utf-8")
    printed = dict(re.findall(r"^\| `([\w-]+)`.*\| (counterexample|not-needed) \|$", manual, re.MULTILINE))
    printed["controllable observable"] = printed.pop("minimal")
    assert printed == {name: row["verdict"] for (claim, name), row in table.items() if claim == "theorem-2"}


def test_theorem_1_needs_a_nonnegative_frequency(table):
    witness = table["theorem-1", "wh-nonnegative"]["witness"]
    s, e, k, w = (Fraction(witness[name]) for name in ("s", "e", "kh", "wh"))
    following = s + w * e if (s + w * e) * e >= (s + w * e) ** 2 / k else k * e
    assert k > 0 and (following**2 - s**2) / (2 * k) > e * (following - s)


def test_a_broken_lemma_is_not_a_false_theorem(table):
    row = table["theorem-2", "wh-le-kh"]
    assert row["broken"] == ["case-1b"]
    k, w, e = (Fraction(row["lemmas"]["case-1b"][name]) for name in ("kh", "wh", "e_next"))
    assert w * e * e < (w * e) ** 2 / k  # The next step is not in integrator mode.
    assert "schur-complement" in table["theorem-2", "dc-gain"]["broken"]


@pytest.mark.parametrize("dropped", [("dc-gain", "wh-le-kh"), ("positive-feedback", "no-delay"), ("ni", "wh-positive")])
def test_several_at_once(higs, dropped):
    run = higs("drop", *dropped, "--json")
    assert (run.status, run.json["verdict"]) == (0, "counterexample")
    replay(run.json["witness"], dropped)


def test_derivations_chain_but_never_in_a_circle(checker, monkeypatch):
    def verdict(*dropped):
        return necessity.verdict(checker, "theorem-2", dropped)[0].verdict

    assert verdict("observable", "no-unit-pole", "wh-le-kh") == "not-needed"
    assert verdict("kh-positive", "wh-le-kh") == "counterexample"
    monkeypatch.setattr(witness_search, "search_thoroughly", witness_search.search_briefly)  # It finds nothing, slowly.
    assert verdict("controllable", "no-unit-pole") != "not-needed"


def recheck(tmp_path, record):
    (tmp_path / "witness.json").write_text(json.dumps({"format": 1, **record}))
    return api.recheck(tmp_path / "witness.json")


def test_every_witness_in_the_table_rechecks(table, tmp_path):
    assert all(recheck(tmp_path, row).ok for row in table.values() if row["witness"])


@pytest.mark.parametrize(
    "change",
    [
        {"A": [["1/3"]]},
        {"B": [["7"]]},
        {"P": [["-1"]]},
        {"P": [["1", "0"], ["0", "1"]]},
        {"kh": "1/7"},
        {"wh": "0"},
        {"x0": ["0"], "xh0": "0"},
        {"factor": "1/2"},
        {"factor": "3"},
        {"sign": "-1"},
    ],
)
def test_a_tampered_witness_is_rejected(table, tmp_path, change):
    record = copy.deepcopy(table["theorem-2", "dc-gain"])
    record["witness"] |= change
    assert not recheck(tmp_path, record).ok


def test_a_decaying_orbit_is_no_witness(table, tmp_path):
    record = copy.deepcopy(table["theorem-2", "dc-gain"])
    orbit = {"A": [["0"]], "B": [["1"]], "C": [["1"]], "P": [["1"]], "kh": "1/2", "wh": "1/2", "x0": ["1"], "xh0": "1"}
    record["witness"] |= orbit | {"factor": "1/2"}
    assert "does not break the conclusion" in recheck(tmp_path, record).message


@pytest.mark.parametrize(
    "change", [{"dropped": ["wh-le-kh"]}, {"dropped": []}, {"verdict": "not-needed"}, {"broken": ["sector"]}]
)
def test_a_witness_shows_only_what_it_shows(table, tmp_path, change):
    assert not recheck(tmp_path, table["theorem-2", "dc-gain"] | change).ok


@pytest.mark.parametrize("change", [{"kh": "__import__('os')"}, {"steps": 10**9}, {"A": [["1"], []]}, {"kh": None}])
def test_a_malformed_witness_is_bad_input(table, tmp_path, change):
    record = copy.deepcopy(table["theorem-2", "dc-gain"])
    record["witness"] |= change
    with pytest.raises(api.InputError):
        recheck(tmp_path, record)


def test_save_plot_and_recheck(higs, tmp_path):
    run = higs("drop", "wh-positive", "--save", "w.json", "--plot", "w.png")
    assert "t x s e = Cx mode W" in run.text
    assert "dissipates nothing" in run.text
    assert (tmp_path / "w.png").read_bytes().startswith(b"\x89PNG")
    assert higs("recheck", "w.json").status == 0
    (tmp_path / "w.json").write_text((tmp_path / "w.json").read_text().replace('"wh": "0"', '"wh": "-1"', 1))
    assert higs("recheck", "w.json").status == 1


def test_a_w_that_is_zero_throughout_is_drawn_on_a_plain_scale():
    answer = api.drop("dc-gain")
    assert {step.W for step in answer.orbit} == {0}
    low, high = witness_plots.witnesses([answer]).axes[1].get_ylim()
    assert low < -0.01 and high > 0.01


def test_a_users_claim(higs):
    path = ROOT / "examples/my_element.py"
    run = higs("drop", "dc-gain", path, "--claim", "soft-stability", "--save", "w.json", "--json")
    assert run.json["verdict"] == "counterexample"
    assert higs("recheck", "w.json").status == 2
    assert higs("recheck", "w.json", "--claims", path).status == 0


def test_undecided_says_what_was_searched(higs, claim_file):
    path = claim_file("@claim(a * a >= 0, given=[Hypothesis('small', a * a < 1)])\ndef mine(pf): 1 / 0")
    run = higs("drop", "small", path, "--plot", "none.png")
    assert run.status == 3
    assert "Searched all real values: none" in run.text
    assert "no file was written" in run.err


@pytest.mark.parametrize("command", [["drop"], ["fuzz", "--drop"]])
def test_an_unknown_hypothesis_gets_the_valid_names(higs, command):
    run = higs(*command, "dcgain")
    assert run.status == 2
    assert "Did you mean 'dc-gain'?" in run.err and "no-unit-pole" in run.err and "minimal" in run.err


def test_a_seed_reproduces_a_fuzz_run_on_any_number_of_cores(monkeypatch):
    def fuzz(seed, jobs, rounds):
        settings = {"seconds": 0.1, "max_states": 2, "drop": (), "progress": lambda *_: None}
        campaign = fuzz_campaign.fuzz(seed=seed, jobs=jobs, rounds=rounds, **settings)
        assert all(result.ok for result in campaign.results)
        return campaign.rounds, [result.coverage for result in campaign.results]

    every, quick = runner.list_properties, ("fuzz-higs-dissipates", "fuzz-kernel-chain", "fuzz-trigonometry")
    monkeypatch.setattr(runner, "list_properties", lambda worker: {name: every(worker)[name] for name in quick})
    rounds, first = fuzz(5, jobs=2, rounds=None)
    assert fuzz(5, jobs=1, rounds=rounds)[1] == first != fuzz(6, jobs=2, rounds=rounds)[1]


@pytest.mark.parametrize("dropped", ["dc-gain", "minimal", "no-delay"])
def test_fuzz_finds_and_shrinks_a_violation(higs, dropped):
    run = higs("fuzz", "--drop", dropped, "--seed", "1", "--rounds", "12", "--json")
    messages = [claim["failure"]["message"] for claim in run.json["claims"] if claim["status"] == "failed"]
    assert run.status == 1
    assert messages and not any("crashed" in message for message in messages)
    assert min(message.count(";") for message in messages) <= (3 if dropped == "minimal" else 0)


@pytest.mark.slow
@pytest.mark.parametrize("dropped", ["observable", "controllable", "wh-le-kh"])
def test_fuzz_finds_nothing_where_the_theorem_stands(higs, dropped):
    run = higs("fuzz", "--drop", dropped, "--seed", "1", "--rounds", "1")
    assert run.status == 0
    assert "evidence, not proof" in run.text


def test_a_proof_that_rests_on_z3_says_so(table):
    assert "Z3" in table["theorem-2", "kh-positive"]["reason"]
    assert "Z3" not in table["theorem-2", "wh-le-kh"]["reason"]
