"""Near misses for a saved witness: what `recheck` accepts, and each way for a file to say more than it shows."""

import json
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import pytest
from conftest import ROOT

import higs
from higs import Hypothesis, exists, forall, scalars
from higs.claims import Claim
from higs.counterexamples import recheck_witness
from higs.gate import suite
from higs.kernel.syntax import Symbol
from higs.semantics import witness_format
from higs.semantics.witness_format import Witness
from higs.symbols import sequence, time, variable

STORED = ROOT / "tests/stored/format-1"
a, b, c = scalars("a b c")
v, z, k, t = variable("v", "n"), sequence("z"), time("k"), time("t")
POSITIVE, SMALL = Hypothesis("positive", a > 0, otherwise=a >= 0), Hypothesis("small", a < 1)
BELOW = Hypothesis("below", a < 1, otherwise=a <= 1)
CLAIMS = {
    name: Claim(name, name, "", statement, given, print)
    for name, statement, given in [
        ("main", a * a < a, (POSITIVE, SMALL)),
        ("lemma", a != 0, (POSITIVE,)),
        ("plain", a > 0, ()),
        ("vector", v == 0, ()),
        ("timed", a**k > 1, ()),
        ("orbit", forall(t, z[t] == 0), ()),
        ("counts", forall(t, z[t] < 2), (Hypothesis("up", (z[0] == 0) & forall(t, z[t + 1] == z[t] + 1)),)),
        ("wide", a > 0, (Hypothesis("long", v.T @ v > a, otherwise=a >= 0), Hypothesis("other", c > 0), BELOW)),
        ("square", a > 1, (Hypothesis("root", exists(b, b * b == a)), SMALL)),
    ]
}
ZERO = {"a": "0", "dimensions": {}}
RECORD = {
    "format": 1,
    "claim": "main",
    "dropped": ["positive"],
    "remains": {"positive": "a ≥ 0"},
    "verdict": "counterexample",
    "reason": "Unchecked words.",
    "witness": ZERO,
    "broken": ["lemma"],
    "lemmas": {"lemma": ZERO},
    "unsettled": ["unchecked-id"],
    "cites": [],
    "searched": ["unchecked size"],
}


@pytest.fixture
def recheck(tmp_path, monkeypatch):
    """Rechecks a record against `CLAIMS`."""
    monkeypatch.setattr(suite, "load", lambda _: SimpleNamespace(claims=CLAIMS))

    def run(record):
        (tmp_path / "w.json").write_text(json.dumps(record))
        return higs.recheck(tmp_path / "w.json")

    return run


def against(claim, witness, dropped=()):
    return {"format": 1, "claim": claim, "dropped": dropped, "verdict": "counterexample", "witness": witness}


@pytest.mark.parametrize(
    ("record", "message"),
    [
        (RECORD, "Without positive, main is false. Of positive, a ≥ 0 remains."),
        (against("main", ZERO, ["positive"]), "Without positive, main is false. Of positive, a ≥ 0 remains."),
        (against("main", {"a": "1"}, ["small"]) | {"remains": {}}, "Without small, main is false."),
        (against("plain", ZERO), "Without dropping anything, plain is false."),
        (
            against("main", ZERO, ["small", "positive"]),
            "Without positive and small, main is false. Of positive, a ≥ 0 remains.",
        ),
    ],
)
def test_the_message_says_what_remains_and_repeats_no_commentary(recheck, record, message):
    outcome = recheck(record)
    assert (outcome.ok, outcome.message) == (True, message)


@pytest.mark.parametrize(
    ("record", "fault"),
    [
        (RECORD | {"remains": {}}, "behind. Of positive, a ≥ 0 remains."),
        (RECORD | {"remains": None}, "'remains'"),
        (RECORD | {"remains": {"positive": "a ≥ −1"}}, "'remains'"),
        (RECORD | {"remains": {"positive": "a ≥ 0", "small": "a ≤ 1"}}, "'remains'"),
        (RECORD | {"dropped": ["small"]}, "behind. Nothing remains."),
        (RECORD | {"verdict": "not-needed"}, "Its verdict"),
        (RECORD | {"broken": []}, "broken lemmas"),
        (RECORD | {"broken": ["lemma", "plain"]}, "broken lemmas"),
        (RECORD | {"cites": ["trigonometry"]}, "cites no fact"),
        (RECORD | {"unsettled": ["lemma"]}, "not unsettled"),
        (RECORD | {"witness": {"a": "-1/1000"}}, "against main is wrong: it does not satisfy positive."),
        (RECORD | {"witness": {"a": "1"}}, "it does not satisfy small."),
        (RECORD | {"witness": {"a": "1/1000"}}, "it does not break the conclusion"),
        (RECORD | {"witness": {"a": ["0", "0"]}}, "shapes"),
        (RECORD | {"lemmas": {"lemma": {"a": "1"}}}, "against lemma is wrong"),
        (against("square", {"a": "4", "b": "2"}), "it does not satisfy small."),
        (against("timed", {"a": "1", "k": "1/2"}), "shapes"),
    ],
)
def test_a_false_field_is_rejected(recheck, record, fault):
    outcome = recheck(record)
    assert not outcome.ok
    assert fault in outcome.message


@pytest.mark.parametrize(
    ("record", "named"),
    [
        (RECORD | {"proved_by": "hand"}, "Remove 'proved_by'"),
        (RECORD | {"claim": ["main"]}, "needs 'claim'"),
        (RECORD | {"claim": "mane"}, "no claim 'mane'.*higs list.*--claims"),
        (RECORD | {"lemmas": {"lemme": ZERO}}, "no claim 'lemme'"),
        (RECORD | {"dropped": "a"}, "needs 'claim'"),
        (RECORD | {"dropped": ["positive", None]}, "needs 'claim'"),
        (RECORD | {"dropped": ["positive", "positive"]}, "each once"),
        (RECORD | {"dropped": ["large"]}, "called 'large'"),
        (RECORD | {"witness": None}, "no counterexample"),
        (RECORD | {"witness": []}, "table of values"),
        (RECORD | {"lemmas": []}, "table of witnesses"),
        (RECORD | {"reason": {"stable": True}}, "'reason' must be text"),
        (RECORD | {"searched": {"stable": True}}, "'searched' must be a list"),
        (RECORD | {"witness": {}}, "no value for a"),
        (RECORD | {"witness": {"a": []}}, "rectangular"),
        (RECORD | {"witness": {"a": [[]]}}, "rectangular"),
        (RECORD | {"witness": {"a": [["0"], ["0", "0"]]}}, "rectangular"),
        (RECORD | {"witness": ZERO | {"b": "1"}}, "Remove 'b' from that against main"),
        (RECORD | {"witness": ZERO | {"steps": 1}}, "Remove 'steps'"),
        (RECORD | {"witness": ZERO | {"factor": "2"}}, "Remove 'factor'"),
        (RECORD | {"witness": ZERO | {"dimensions": {"n": 1}}}, "Remove the dimension 'n'"),
        (RECORD | {"witness": ZERO | {"dimensions": []}}, "table of sizes"),
        (RECORD | {"lemmas": {"lemma": ZERO | {"b": "1"}}}, "Remove 'b' from that against lemma"),
        (against("orbit", {"z0": "1", "z1": "0", "steps": 1, "factor": "1"}), "Remove 'z1'"),
        (against("orbit", {"z0": "1", "steps": 0, "factor": "1"}), "steps must be"),
        (against("orbit", {"z0": "1", "steps": "3/2", "factor": "1"}), "steps must be"),
        (against("orbit", {"z0": "1", "steps": 65, "factor": "1"}), "steps must be"),
        (against("vector", {"v": ["1"] * 9, "dimensions": {"n": 9}}), "dimension n must be"),
        (against("timed", {"a": "1", "k": "1001"}), "the time k is beyond"),
    ],
)
def test_a_field_that_is_not_verified_is_refused(recheck, record, named):
    with pytest.raises(higs.InputError, match=named):
        recheck(record)


@pytest.mark.parametrize(
    "record",
    [
        against("orbit", {f"z{j}": "1" for j in range(64)} | {"steps": 64, "factor": "1"}),
        against("vector", {"v": ["1"] * 8, "dimensions": {"n": 8}}),
        against("timed", {"a": "1", "k": "1000"}),
        against("plain", {"a": "-1001"}),
        against("main", {"a": "1001"}, ["small"]),
    ],
)
def test_the_limits_themselves_are_allowed(recheck, record):
    assert recheck(record).ok


def test_a_dropped_hypothesis_may_bring_variables_if_they_break_it(recheck):
    def wide(**more):
        return recheck(against("wide", {"a": "0", "dimensions": {"n": 1}} | more, ["long", "other"]))

    assert wide(v=["0"]).ok
    for more in ({"v": ["1"]}, {"v": ["0"], "c": "0"}, {}):
        with pytest.raises(higs.InputError, match="only what is checked"):
            wide(**more)


def test_a_kept_hypothesis_is_not_denied(recheck):
    witness = {"a": "0", "c": "0", "v": ["1"], "dimensions": {"n": 1}}
    with pytest.raises(higs.InputError, match="Remove 'c'"):
        recheck(against("wide", witness, ["other"]))


@pytest.mark.parametrize("claims", ["mine.py", Path("mine.py"), ["mine.py"]])
def test_claim_files_are_given_alone_or_in_a_list(monkeypatch, claims):
    monkeypatch.setattr(recheck_witness, "recheck", lambda _, files: (True, files))
    assert higs.recheck(STORED / "witness-theorem-1.json", claims=claims).message == [Path("mine.py")]


def test_an_older_file_is_told_what_remains():
    message = higs.recheck(STORED / "witness-no-delay.json").message
    assert message.startswith("Without no-delay, theorem-2 is false. Of no-delay, ")


def test_a_witness_goes_to_json_and_back():
    def rows(*lists):
        return tuple(tuple(map(Fraction, row)) for row in lists)

    values = {
        Symbol("A", ("n", "n")): (rows([1, 2], [3, 4]),),
        Symbol("v", ("n", 1)): (rows([5], [6]),),
        Symbol("s"): (rows(["1/2"]),),
        Symbol("steps"): (rows([7]),),
        Symbol("x0"): (rows([8]),),
        Symbol("x0'"): (rows([9]),),
        Symbol("x", ("n", 1), "sequence"): (rows([1], [2]), rows([3], [4])),
        Symbol("s", kind="sequence"): (rows([5]), rows([6])),
        Symbol("M", (1, "n"), "sequence"): (rows([1, 2]), rows([3, 4])),
    }
    witness = Witness({"n": 2}, values, 2, Fraction(-3))
    data = witness_format.to_json(witness)
    assert data == {
        **{"A": [["1", "2"], ["3", "4"]], "v": [["5"], ["6"]], "s": "1/2", "steps'": "7", "x0": "8", "x0'": "9"},
        **{"x0''": ["1", "2"], "x1''": ["3", "4"], "xh0": "5", "xh1": "6"},
        **{"M0": [["1", "2"]], "M1": [["3", "4"]]},
        **{"steps": 2, "factor": "-3", "dimensions": {"n": 2}},
    }
    assert witness_format.from_json(data, iter(values), ["n"]) == witness
    assert witness_format.from_json({"a": "1"}, [a.data], []) == Witness({}, {a.data: (rows([1]),)}, 1, Fraction(1))


def root(index, *coefficients):
    return {"root": index, "of": [str(c) for c in coefficients]}


def test_an_irrational_number_is_a_root_counted_from_the_left(recheck):
    assert [recheck(against("plain", {"a": root(j, 1, 1, -1)})).ok for j in (1, 2)] == [True, False]
    assert recheck(against("plain", {"a": root(1, 1, *[0] * 63, -2)})).ok
    data = {"z0": root(1, 1, 1, -1), "steps": 1, "factor": root(2, 1, 0, -2), "dimensions": {}}
    read = witness_format.from_json(data, [z.data], [])
    assert witness_format.to_json(read) == data
    assert not Witness({}, read.values).rational and witness_format.from_json(ZERO, [a.data], []).rational


@pytest.mark.parametrize(
    ("witness", "named"),
    [
        ({"a": "-sqrt(2)"}, "not a number"),
        ({"a": {"root": 1}}, "table of 'root'"),
        ({"a": {"root": 1, "of": "102"}}, "table of 'root'"),
        ({"a": root(1, 1, 0, -2) | {"near": "5"}}, "table of 'root'"),
        ({"a": root(1, 1, 0, "-5/2")}, "whole coefficients"),
        ({"a": root(1, 1, 2)}, "degree 2 to 64"),
        ({"a": root(1, 1, *[0] * 64, 2)}, "degree 2 to 64"),
        ({"a": root(1, 1, 0, -4)}, "irreducible"),
        ({"a": root(1, 1, 2, 1)}, "irreducible"),
        ({"a": root(1, 0, 1, 2)}, "irreducible"),
        ({"a": root(1, 0, 0, 0)}, "irreducible"),
        ({"a": root(1, 1, 0, 2)}, "real root"),
        ({"a": root(0, 1, 0, -2)}, "from 1 to 2"),
        ({"a": root(3, 1, 0, -2)}, "from 1 to 2"),
        ({"a": [root(1, 1, 0, -n) for n in (2, 3, 5, 7, 11, 13, 17)]}, "multiply to more than 64"),
        ({"a": "0", "shown by": "authority"}, "must be one of"),
        ({"a": "0", "shown by": ""}, "must be one of"),
    ],
)
def test_a_malformed_root_or_argument_is_refused(recheck, witness, named):
    with pytest.raises(higs.InputError, match=named):
        recheck(against("plain", witness))


def test_a_start_is_checked_up_to_its_time(recheck):
    def fault(**changes):
        witness = {"t": "2", "z[0]": "0", "z[1]": "1", "z[2]": "2", "shown by": "start"} | changes
        return recheck(against("counts", witness)).message

    assert fault() == "Without dropping anything, counts is false."
    assert "does not break the conclusion" in fault(t="1")
    assert "does not break the conclusion" in fault(**{"z[1]": "2"})
    for moment in ("3/2", root(2, 1, 0, -2)):
        assert "shapes" in fault(t=moment, z0="0", steps=1, factor="1")


def test_without_that_argument_times_and_recurrences_are_read_as_they_always_were(recheck, monkeypatch):
    monkeypatch.setitem(CLAIMS, "twins", Claim("twins", "", "", variable("k") > k, (), print))
    assert recheck(against("twins", {"k": "1/2", "k'": "1"})).ok
    monkeypatch.setitem(CLAIMS, "level", Claim("level", "", "", ~forall(t, z[t + 1] == z[t]), (), print))
    assert recheck(against("level", {"z0": "1", "steps": 1, "factor": "1"})).ok


@pytest.mark.parametrize("argument", witness_format.ARGUMENTS)
def test_no_argument_excuses_a_wrong_value(recheck, argument):
    outcomes = [recheck(against("timed", {"a": a, "k": "1", "shown by": argument})).ok for a in ("1", "2")]
    assert outcomes == [True, False]
