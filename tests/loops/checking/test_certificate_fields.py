"""A certificate holds nothing that `recheck` passes over."""

import json

import pytest
from conftest import ROOT

import higs

STORED = ROOT / "tests/stored/format-1"
LAG = {"A": [["1/2"]], "B": [["1"]], "C": [["1"]], "dt": True}
SPRING = {"M": [["1"]], "K": [["4"]], "D": [["1"]], "B": [["1"]], "C": [["1"]], "sample": "1/10"}
MODE = {"freq_hz": "1", "damping": "1/10", "gain": "1"}
CONTROLLER = {"kh": "1/4", "wh": "1/8", "delay": 0, "element": "higs"}
BY_THEOREM = {"format": 1, "verdict": "stable", "arguments": ["theorem"], "controller": CONTROLLER, "plant": LAG}


def stored(name):
    return json.loads((STORED / f"certificate-{name}.json").read_text())


def without(table, name):
    return {key: value for key, value in table.items() if key != name}


@pytest.fixture
def recheck(tmp_path):
    def run(record):
        (tmp_path / "c.json").write_text(json.dumps(record))
        return higs.recheck(tmp_path / "c.json")

    return run


@pytest.mark.parametrize(
    "plant",
    [
        LAG,
        LAG | {"dt": "1/100"},
        LAG | {"A": [[0.5]]},
        LAG | {"P": [["1/2"]]},
        SPRING | {"sample": "0.1"},
        {"modes": [MODE | {"damping": "0.1"}], "sample": "1/10"},
        {"num": ["1"], "den": ["1", "-0.5"], "dt": True},
    ],
)
def test_the_written_form_is_accepted_however_its_numbers_are_spelt(recheck, plant):
    outcome = recheck(BY_THEOREM | {"plant": plant})
    assert outcome.ok
    assert "not verified" not in outcome.message


@pytest.mark.parametrize(
    ("plant", "named"),
    [
        (LAG | {"note": "safe"}, "rename note"),
        (LAG | {"note": None}, "rename note"),
        (LAG | {"sample": None}, "rename sample"),
        (LAG | {"D": [["0"]]}, "rename D"),
        (LAG | {"E": [["1"]]}, "rename E"),
        (LAG | {"P": []}, "plant's P"),
        (without(LAG, "dt") | {"Ts": "1"}, "rename Ts"),
        (without(LAG, "A") | {"a": [["1/2"]]}, "rename a"),
        ({"model": LAG}, "rename model"),
        (LAG | {"dt": "-1"}, "plant's dt"),
        (LAG | {"dt": ["1"]}, "plant's dt"),
        (LAG | {"B": "1"}, "plant's B"),
        (LAG | {"B": ["1"]}, "plant's B"),
        (SPRING | {"dt": 0}, "rename dt"),
        (SPRING | {"P": [["1"]]}, "rename P"),
        (SPRING | {"D": [["0", "0"]]}, "plant's D"),
        (without(SPRING, "D"), "plant's D"),
        (without(SPRING, "C"), "plant's C"),
        ({"modes": [MODE | {"name": "first"}], "sample": "1/10"}, "plant's modes"),
        ({"modes": [["1", "1/10", "1"]], "sample": "1/10"}, "plant's modes"),
        ({"modes": [MODE | {"gain": ["1"]}], "sample": "1/10"}, "gain"),
        ({"num": ["0", "1"], "den": ["1", "-1/2"], "dt": True}, "plant's num"),
        ({"num": ["0", "0"], "den": ["1", "-1/2"], "dt": True}, "plant's num"),
    ],
)
def test_any_other_form_of_the_plant_is_refused(recheck, plant, named):
    with pytest.raises(higs.InputError, match=named):
        recheck(BY_THEOREM | {"plant": plant})


@pytest.mark.parametrize(
    ("record", "named"),
    [
        (BY_THEOREM | {"growth": "0"}, "Remove growth"),
        (BY_THEOREM | {"growth": None}, "growth is empty"),
        (BY_THEOREM | {"multiplier": "1"}, "Remove multiplier"),
        (BY_THEOREM | {"rate": "1/2"}, "Remove rate"),
        (BY_THEOREM | {"overshoot": None}, "Remove overshoot"),
        (BY_THEOREM | {"lyapunov": None}, "rate is empty"),
        (BY_THEOREM | {"arguments": ["theorem", "theorem"]}, "each argument once"),
        (BY_THEOREM | {"settling_steps": 1}, "Remove settling_steps"),
        (BY_THEOREM | {"controller": CONTROLLER | {"sign": -1}}, "Remove sign"),
        (BY_THEOREM | {"plant": []}, "needs the tables"),
        (BY_THEOREM | {"controller": []}, "needs the tables"),
        (BY_THEOREM | {"arguments": "theorem"}, "needs the tables"),
        (stored("delayed") | {"multiplier": "-1"}, "for several channels"),
        (stored("delayed") | {"multiplier": []}, "for several channels"),
    ],
)
def test_a_field_that_is_not_verified_is_refused(recheck, record, named):
    with pytest.raises(higs.InputError, match=named):
        recheck(record)


@pytest.mark.parametrize("growth", ["-1", "1", "2"])
def test_a_stable_loop_has_no_growth(recheck, growth):
    assert not recheck(BY_THEOREM | {"growth": growth}).ok


def test_a_wrong_p_in_an_older_file_is_named(recheck):
    outcome = recheck(BY_THEOREM | {"plant": LAG | {"P": [["-1"]]}})
    assert outcome.ok
    assert "not verified: P" in outcome.message


@pytest.mark.parametrize(("P", "kept"), [("1/2", True), ("-1", False)])
def test_only_a_p_that_is_proved_is_saved(tmp_path, P, kept):
    higs.certify(LAG | {"P": [[P]]}, kh="1/4", wh="1/8").save(tmp_path / "c.json")
    assert ("P" in json.loads((tmp_path / "c.json").read_text())["plant"]) == kept
    assert higs.recheck(tmp_path / "c.json").ok


def test_the_message_rounds_the_rate_up(recheck):
    message = recheck(stored("delayed") | {"rate": "0.9990000000000000000001"}).message
    assert message.startswith("This loop is stable, with the rate 0.99900000000000000001 a step.\n  plant: second")


@pytest.mark.parametrize(
    ("record", "named"),
    [
        (["format"], "it has no 'format'"),
        (without(BY_THEOREM, "format"), "it has no 'format'"),
        (BY_THEOREM | {"format": 999}, "has format 999"),
        (without(BY_THEOREM, "plant"), "Save one with"),
    ],
)
def test_another_kind_of_file_is_named(recheck, record, named):
    with pytest.raises(higs.InputError, match=named):
        recheck(record)


def test_a_wrong_p_of_a_block_is_named(recheck):
    block = {"A": "1/2", "B": 1, "C": 1, "P": -1, "discrete": True, "input": "h"}
    diagram = {"sample": 1, "blocks": {"y": block, "h": {"kh": "1/4", "wh": "1/4", "input": "y"}}}
    outcome = recheck({"format": 1, "verdict": "stable", "arguments": ["theorem"], "diagram": diagram})
    assert outcome.ok and "not verified: P of block 'y'" in outcome.message


def test_a_diagram_that_is_no_table_is_refused(recheck):
    with pytest.raises(higs.InputError):
        recheck({"format": 1, "verdict": "stable", "arguments": ["theorem"], "diagram": 7})
