"""`drop` says what remains of a dropped hypothesis, in every output."""

import json

import pytest

import higs as api
from higs.render import witness_plots

CLAIMS = """
    @claim(wh**3 >= 0, given=[WH_POSITIVE, KH_POSITIVE])
    def cube(pf):
        pass

    @claim(sign * wh > 0, given=[WH_POSITIVE, POSITIVE_FEEDBACK])
    def product(pf):
        pass

    @claim(a * a >= 0, given=[Hypothesis("odd", a > 0, otherwise=a * a < 0)])
    def square(pf):
        pass
"""


@pytest.fixture
def path(claim_file):
    return claim_file(CLAIMS)


def test_still_true_is_qualified(higs, path):
    run = higs("drop", "wh-positive", path, "--claim", "cube")
    assert run.text.startswith("not-needed: without wh-positive, cube is still true as long as ω_h ≥ 0.")


def test_the_table_says_what_is_kept(higs, path):
    text = higs("drop", path, "--claim", "cube").text
    assert "wh-positive not-needed Keeping ω_h ≥ 0." in text
    assert text.count("Keeping") == 1
    rows = higs("drop", path, "--claim", "cube", "--json").json["table"]
    assert [row["remains"] for row in rows] == [{"wh-positive": "ω_h ≥ 0"}, {}]


def test_a_saved_witness_says_what_is_kept(higs, path, tmp_path):
    run = higs("drop", "wh-positive", "positive-feedback", path, "--claim", "product", "--save", "w.json")
    assert "is false even with (ω_h ≥ 0) and (sign = 1 or sign = −1)." in run.text
    saved = json.loads((tmp_path / "w.json").read_text(encoding="utf-8"))
    assert saved["remains"] == {"wh-positive": "ω_h ≥ 0", "positive-feedback": "sign = 1 or sign = −1"}


def test_python_and_the_notebook_say_what_is_kept(path):
    found = api.drop("wh-positive", claim="cube", files=[path])
    assert found.remains == {"wh-positive": "ω_h ≥ 0"}
    assert repr(found) == "<cube without wh-positive, keeping ω_h ≥ 0: not-needed>"
    assert "keeping <b>ω<sub>h</sub> ≥ 0" in found._repr_html_()


def test_a_search_that_is_stopped_says_what_is_kept():
    found = api.drop("no-delay", timeout=1e-3)
    assert (found.verdict, list(found.remains)) == ("undecided", ["no-delay"])


def test_an_impossible_remainder_is_marked(path):
    found = api.drop("odd", claim="square", files=[path])
    assert (found.verdict, found.premise_has_example) == ("not-needed", False)
    assert all("no example of its premise" in text for text in (repr(found), found._repr_html_()))


def test_a_plot_says_what_is_kept(path):
    figure = witness_plots.witnesses([api.drop("wh-positive", claim="product", files=[path])])
    assert "keeping" in figure.subfigs[0].get_suptitle()
