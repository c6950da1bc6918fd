"""A failed proof is reported at once, and `search` says how far a counterexample is then looked for."""

import pytest

import higs as api
from higs import claim, scalars
from higs.gate import diagnosis, runner
from higs.render import witness_text

a, b = scalars("a b")
CLAIMS = """
    @claim(a * a > 0)
    def untrue(pf):
        pass

    @claim(a * a >= 0)
    def detour(pf):
        pf.have(a * a > 0)
"""


@pytest.mark.parametrize(("search", "refuted"), [("quick", True), ("long", True), ("none", False)])
def test_the_search_is_chosen_by_name(claim_file, search, refuted):
    untrue, detour = api.check(claim_file(CLAIMS), search=search)
    here = api.prove(claim(a * a > 0)(lambda pf: None), search=search)
    assert [result.status for result in (untrue, detour, here)] == ["failed"] * 3
    assert [bool(result.failure.counterexample) for result in (untrue, here)] == [refuted] * 2
    assert (bool(detour.failure.searched), detour.failure.counterexample) == (refuted, None)


@pytest.mark.parametrize(
    "script",
    [lambda pf: pf.have(0.5 * a * a >= 0), lambda pf: pf.hav(a == a), lambda pf: pf.use("sectr"), lambda pf: [][0]],
    ids=["a float", "a misspelt step", "a misspelt lemma", "a crash"],
)
def test_a_miswritten_script_starts_no_search(script):
    result = api.prove(claim(a * a >= 0)(script))
    assert (result.status, result.failure.searched) == ("failed", ())
    assert "--search" not in " ".join(witness_text.failure_lines(result.failure))


def test_any_other_name_is_refused(higs):
    for call in (lambda: api.check(search="all"), lambda: api.prove(claim(a == a)(lambda pf: None), search=True)):
        with pytest.raises(api.InputError, match="quick"):
            call()
    assert higs("check", "--search", "all").status == higs("check", "--timeout", "0").status


def test_the_failure_is_told_before_the_search(claim_file):
    told = []
    results = runner.check_selected((claim_file(CLAIMS),), ["untrue"], alert=told.append)
    assert [(result.id, result.failure.step, result.failure.counterexample) for result in told] == [("untrue", 1, None)]
    assert results[0].failure.counterexample


def test_the_list_of_searches_is_only_in_verbose_and_json(higs, claim_file):
    path = claim_file(CLAIMS)
    plain, verbose, record = (higs("check", path, "detour", *flags) for flags in ([], ["-v"], ["--json"]))
    assert "--search long" in plain.text and "all real values" not in plain.text
    assert "all real values" in verbose.text
    assert record.json["claims"][0]["failure"]["searched"] == ["all real values: none"]
    assert "mine.py:" in plain.err and "mine.py:" in record.err
    assert "--search quick" in higs("check", path, "detour", "--search", "none").text


def test_a_search_that_hangs_is_killed_and_changes_no_verdict(claim_file, monkeypatch):
    monkeypatch.setitem(diagnosis.SECONDS, "quick", (0.1, 0.1))
    monkeypatch.setattr(runner, "GRACE", 0.5)
    path = claim_file("""
        import time
        from higs.semantics import witness_search

        witness_search.search_quickly = lambda _: time.sleep(1000)

        @claim(a * a > 0)
        def untrue(pf):
            pass

        @claim(a * a >= 0)
        def sound(pf):
            pass
    """)
    untrue, sound = api.check(path)
    assert (untrue.status, untrue.failure.step, untrue.failure.counterexample, sound.ok) == ("failed", 1, None, True)
    assert "ran out of time" in witness_text.failure_lines(untrue.failure)[-1]


def test_a_long_list_is_counted_in_a_table():
    tried = [f"functions of the kind number {j}: {'none' if j else 'Z3 gave up'}" for j in range(10)]
    assert witness_text.searched_briefly(tried) == "Of 10 searches, 9 found nothing and 1 did not finish."
    assert witness_text.searched_briefly(tried[1:2]) == witness_text.searched(tried[1:2])
