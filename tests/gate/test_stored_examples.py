"""A stored example spares a search, and is never taken on trust."""

import json
from dataclasses import replace

import pytest

from higs import Hypothesis
from higs.gate import stored_examples
from higs.gate.claim_checker import Checker, result_without_proof
from higs.gate.vacuity import Examiner
from higs.semantics import witness_search
from higs.siso import kh

LEMMA = "sector"


def judged(claim):
    return Examiner(lambda _: ()).judge(claim, result_without_proof(claim, "proved"))


def test_the_suite_needs_no_search_for_its_examples(checker, monkeypatch):
    for search in ("example", "find_from"):
        monkeypatch.setattr(witness_search, search, lambda *_: None)
    lacking = [name for name, claim in checker.claims.items() if not judged(claim).model]
    assert lacking == [], "Run `python -m higs.gate.refresh`."


def test_an_example_does_not_serve_hypotheses_that_have_changed(checker):
    claim = checker.claims[LEMMA]
    assert judged(claim).ok
    assert judged(replace(claim, given=(*claim.given, Hypothesis("absurd", kh < 0)))).status == "failed"


@pytest.mark.parametrize("damage", [lambda record: record | {"kh": "-1"}, lambda record: [], lambda record: {}])
def test_a_damaged_example_is_searched_for_anew(checker, tmp_path, monkeypatch, damage):
    rows = map(json.loads, stored_examples.path_for(checker.claims[LEMMA]).read_text(encoding="utf-8").splitlines())
    (tmp_path / "damaged").write_text("".join(json.dumps([*row[:2], damage(row[2])]) + "\n" for row in rows))
    monkeypatch.setattr(stored_examples, "path_for", lambda _: tmp_path / "damaged")
    result = Checker(checker.claims).result(LEMMA)
    assert result.ok and result.model.values[kh.data][0][0][0] > 0
