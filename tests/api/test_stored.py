"""Files saved by a release must open in every later one. Never regenerate these: add a folder for a new format."""

import pytest
from conftest import ROOT

import higs

STORED = ROOT / "tests/stored"


@pytest.mark.parametrize(
    "path", sorted([*STORED.glob("*/certificate-*"), *STORED.glob("*/witness-*")]), ids=lambda p: p.name
)
def test_saved_proofs_still_recheck(path):
    assert higs.recheck(path).ok


@pytest.mark.parametrize(
    ("name", "states"),
    [("mass_spring.toml", 4), ("nanopositioner.toml", 6), ("two_channels.json", 6), ("lagging_sensor.json", 3)],
)
def test_plant_files_still_open_whole(name, states):
    plant = higs.load_plant(STORED / "format-1" / f"plant-{name}", sample=0.01)
    assert (plant.states, plant.notes) == (states, ())


@pytest.mark.parametrize("name", ["aliases", "picked", "columns"])
def test_a_diagram_under_other_names_is_upgraded_and_the_message_says_so(name):
    assert "read as a loop file is" in higs.recheck(STORED / "format-1" / f"certificate-{name}.json").message


def test_an_upgraded_diagram_is_checked_like_any_other(tmp_path):
    text = (STORED / "format-1/certificate-aliases.json").read_text(encoding="utf-8")
    (tmp_path / "c.json").write_text(text.replace('"stiffness": "4"', '"stiffness": "0.4"'), encoding="utf-8")
    assert not higs.recheck(tmp_path / "c.json").ok
