"""Finding the built-in claims and the cited facts."""

import pytest

from higs.kernel.cited_facts import FACTS
from higs.render import derivation_latex, library_text


@pytest.mark.parametrize(
    ("words", "found", "absent"),
    [
        (["SCHUR", "complement"], "schur-complement", "theorem-1"),
        (["w_never"], "fuzz-w-never-rises", "Cited facts"),
        (["wh-le-kh"], "theorem-2", "lemma-1"),
        (["low-pass"], "sector-property", "theorem-2"),
        (["pythagoras"], "Cited facts trigonometry", "rayleigh-bound"),
        (["schur", "pythagoras"], "No claim or cited fact matches", "trigonometry"),
    ],
)
def test_list_searches_by_word(higs, words, found, absent):
    run = higs("list", *words)
    assert run.status == 0 and found in run.text and absent not in run.text


def test_list_searches_files_instead(higs, claim_file):
    path = claim_file("@claim(a * a >= 0)\ndef my_sector(pf): pass\n@claim(b * b >= 0)\ndef other(pf): pass")
    assert higs("list", path).text == "mine.py my-sector my-sector other other"
    assert higs("list", "sector", path).text == "mine.py my-sector my-sector"


def test_explain_shows_a_cited_fact(higs):
    run = higs("explain", "injective-is-invertible")
    assert run.status == 0
    for part in ("X (n×n)", "Xv = 0 ⇒ v = 0", "invertible(X) :=", "Mathlib", 'pf.cite("injective-is-invertible", X=…)'):
        assert part in run.text
    assert r"\exists" in higs("explain", "[rayleigh-bound]", "--latex").out
    assert "Did you mean 'rayleigh-bound'" in higs("explain", "raleigh-bound").err


@pytest.mark.parametrize("name", FACTS)
def test_every_fact_can_be_set(name):
    assert "U+" not in derivation_latex.text(list(library_text.fact_blocks(name)))
