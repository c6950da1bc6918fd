"""A saved piecewise or indefinite proof holds only what is checked, and is checked as it stands."""

import json

import pytest
from conftest import ROOT
from loop_helpers import parsed, recheck_record, written

import higs
from higs.loops.checking.checker import BY_EVIDENCE, Checker
from higs.loops.models.certificate import Certificate

NAMES = DECAY, GROWTH, QUADRATIC = "piecewise-decay", "piecewise-growth", "quadratic-growth"


def stored(name):
    return json.loads((ROOT / f"tests/stored/format-1/certificate-{name}.json").read_text())


def changed(name, **changes):
    whole = stored(name)
    return whole | {name: whole[name] | changes}


def with_edge(texts, edge="I 1 G"):
    return changed(DECAY, edges=stored(DECAY)[DECAY]["edges"] | {edge: texts})


def refused(whole, words):
    with pytest.raises(higs.InputError, match=words):
        recheck_record(whole)


@pytest.mark.parametrize("name", NAMES)
def test_a_proof_is_written_as_it_was_read_and_its_rate_is_reported(name):
    loop, certificate = parsed(stored(name))
    assert written(loop, certificate) == stored(name)
    assert (certificate.decay, certificate.growth).index(None) == (name == DECAY)
    ok, message = recheck_record(stored(name))
    words = "stable, with the rate" if name == DECAY else "unstable, with growth by"
    assert ok and message.startswith(f"This loop is {words} {float(certificate.arguments[name].rate)} a step.")


@pytest.mark.parametrize(("name", "rate", "shown"), [(DECAY, "2999/3000", "6667"), (QUADRATIC, "3002/3000", "6666")])
def test_the_reported_rate_is_rounded_to_the_safe_side(name, rate, shown, monkeypatch):
    monkeypatch.setitem(BY_EVIDENCE, name, (BY_EVIDENCE[name][0], lambda *_: True))
    assert f"{shown} a step" in recheck_record(changed(name, rate=rate))[1]


@pytest.mark.parametrize("name", NAMES)
def test_every_key_is_needed_and_no_other_is_allowed(name):
    whole = stored(name)
    for key in whole[name]:
        refused(whole | {name: {k: v for k, v in whole[name].items() if k != key}}, "has exactly")
    refused(changed(name, note="safe"), "has exactly")
    refused(whole | {name: []}, "must be a table")
    refused(whole | {"rate": "1/2"}, "Remove rate")


@pytest.mark.parametrize("name", NAMES)
def test_evidence_is_checked_whether_or_not_it_is_cited(name):
    wrong = changed(name, rate="1/2" if name == DECAY else "9")
    assert not recheck_record(wrong)[0]
    assert not recheck_record(wrong | {"arguments": []})[0]
    assert recheck_record(stored(name) | {"arguments": []})[0]
    assert not recheck_record(stored(name) | {"verdict": "unstable" if name == DECAY else "stable"})[0]


@pytest.mark.parametrize("name", NAMES)
def test_an_argument_needs_its_own_evidence(name):
    loop, claim = parsed(stored(name))
    assert "does not hold" in Checker(loop).fault(Certificate(claim.verdict, {name: None}))
    for other in set(NAMES) - {name}:
        borrowed = stored(other) | {"verdict": claim.verdict, "arguments": [name]}
        assert f"'{name}' does not hold" in recheck_record(borrowed)[1]


def test_a_certificate_has_one_rate():
    refused(stored(GROWTH) | {QUADRATIC: stored(QUADRATIC)[QUADRATIC]}, f"one rate. Remove {GROWTH}")
    refused(stored(DECAY) | {"lyapunov": [["1"]], "rate": "1/2"}, f"one rate. Remove {DECAY}")


def test_an_edge_that_is_missing_from_the_file_is_noticed():
    edges = stored(DECAY)[DECAY]["edges"]
    assert not recheck_record(changed(DECAY, edges={name: each for name, each in edges.items() if name != "G 2 G"}))[0]


@pytest.mark.parametrize("edge", ["I 01 G", "I  1 G", "I -1 G", "I 1", "I 1 G ", "I 1234567 G", "II 1 G"])
def test_an_edge_has_one_spelling(edge):
    refused(with_edge([], edge), "is not an edge")


@pytest.mark.parametrize("text", ["0 1", "0 1 2 3", "-1 1 2", "00 1 2", ["0", "1", "2"], None])
def test_a_multiplier_is_two_rows_and_a_weight(text):
    refused(with_edge([text]), "is not two rows and a weight")


def test_other_malformed_parts_are_named():
    refused(with_edge(["0 1 nan"]), "A multiplier is 'nan'")
    refused(with_edge(["0 1 1", "0 1 1"]), "one pair of rows twice")
    refused(with_edge("0 1 1"), "must be a list")
    refused(changed(DECAY, runs={"I": "1.5"}), "is not a run")
    refused(changed(DECAY, runs={"I": True}), "is not a run")
    refused(changed(DECAY, forms=[]), "forms must be a table")
    refused(changed(GROWTH, witness="1"), "witness must be a list")
    refused(changed(QUADRATIC, multiplier=[None]), "An entry of multiplier")


def test_the_limits_on_multipliers_and_digits():
    many = [f"0 {j} 0" for j in range(257)]
    assert not recheck_record(with_edge(many[:256]))[0]
    refused(with_edge(many), "at most 256")
    assert not recheck_record(changed(QUADRATIC, form=[["1e1000"]]))[0]
    refused(changed(QUADRATIC, form=[["1e1001"]]), "limit of 1000 digits")
