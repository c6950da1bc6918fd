"""The version is stated once, and recorded wherever no stored format forbids it."""

import re
from xml.etree import ElementTree

import pytest
from conftest import ROOT

import higs as api

PLANT = ROOT / "examples/mass_spring.toml"
LOOP = {"sample": 0.04, "kh": 0.6, "wh": 0.1}


def test_outputs_record_it(higs, tmp_path):
    assert higs("--version").text == f"higs {api.__version__}"
    assert higs("check", "sector", "--json", "--junit", "results.xml").json["version"] == api.__version__
    assert ElementTree.parse(tmp_path / "results.xml").find("*/properties/*").get("value") == api.__version__
    assert higs("show", PLANT, "--json").json["version"] == api.__version__


def test_the_citation_has_it():
    assert re.search(r"(?m)^version: (.*)", (ROOT / "CITATION.cff").read_text())[1] == api.__version__


def test_what_drop_prints_is_still_a_witness_file(higs, tmp_path):
    (tmp_path / "witness.json").write_text(higs("drop", "wh-nonnegative", "--claim", "theorem-1", "--json").out)
    assert higs("recheck", "witness.json").status == 0


@pytest.mark.parametrize(
    ("kind", "call"),
    [
        ("Results", lambda: api.check("sector")),
        ("Witness", lambda: api.drop("wh-nonnegative", claim="theorem-1").witness),
        ("LoadedPlant", lambda: api.load_plant(PLANT, sample=0.04)),
        ("Certification", lambda: api.certify(PLANT, **LOOP)),
        ("Response", lambda: api.simulate(PLANT, **LOOP)),
        ("Tuning", lambda: api.tune(PLANT, sample=0.04, grid=2)),
    ],
)
def test_the_types_of_results_are_public(kind, call):
    assert isinstance(call(), getattr(api, kind))
