"""Forms saved as a common part and a low-rank term mean exactly their sum, and any other shape is refused."""

import copy
import json
from fractions import Fraction
from functools import cache
from unittest.mock import patch

import flint
import pytest

import higs
from higs.basics.errors import InputError
from higs.loops import save_certificate
from higs.loops.checking import piecewise_forms
from higs.loops.finding import low_rank_search
from higs.loops.models import certificate
from higs.loops.models.certificate import LowRankForms
from higs.loops.parsing import evidence

KEY = "piecewise-decay"


@cache
def proved():
    with patch.object(low_rank_search, "FEWEST", 0):
        return higs.certify({"num": [-12], "den": [1, 0]}, sample=0.008, kh=1, wh=0.08, delay=5)


@pytest.fixture
def record():
    return json.loads(save_certificate.certificate_text(proved()._loop, proved()._certificate))


@pytest.fixture
def holds(tmp_path):
    def recheck(record):
        (path := tmp_path / "loop.json").write_text(json.dumps(record))
        return higs.recheck(path).ok

    return recheck


def parsed(record, **forms):
    (claim,) = evidence.parse_all({KEY: record[KEY] | ({"forms": forms} if forms else {})}, 1)
    return claim


def triangle(size, entry="0"):
    return [[entry] * (i + 1) for i in range(size)]


def test_the_forms_are_the_exact_sums(record):
    weights = {"I": [["0"], ["0", "0"]], "G": [["1/3"], ["1e-30", "-1"]]}
    forms = parsed(record, common=[["1"], ["2", "3"]], rows=[["1", "2"], ["0", "5"]], weights=weights).pieces.forms
    third, tiny = flint.fmpq(1, 3), flint.fmpq(1, 10**30)
    assert list(forms) == ["I", "G"] and forms["I"].tolist() == [[1, 2], [2, 3]]
    corner = 2 + 2 * third + 5 * tiny
    assert forms["G"].tolist() == [[1 + third, corner], [corner, 3 + 4 * third + 20 * tiny - 25]]


def test_what_is_saved_is_what_was_checked(record, holds):
    assert parsed(record) == proved()._certificate.decay and holds(record)


@pytest.mark.parametrize("number", [Fraction(1, 3), Fraction(1, 2**300), Fraction(10**70 + 1, 10**80), Fraction(-7, 8)])
def test_a_number_is_saved_exactly_however_long(record, number):
    record[KEY]["forms"]["common"][1][0] = record[KEY]["forms"]["rows"][0][0] = str(number)
    record[KEY]["cones"]["I"] = [f"0 1 {number}"]
    claim = parsed(record)
    again = save_certificate.record(proved()._loop, certificate.Certificate("stable", {KEY: claim}))
    assert parsed(again) == claim


def test_the_same_forms_written_in_full_hold_too(record, holds):
    record[KEY]["forms"] = save_certificate.as_text(dict(parsed(record).pieces.forms))
    assert holds(record)


@pytest.mark.parametrize("part", ["common", "rows", "weights"])
def test_a_change_to_any_part_is_noticed(record, holds, part):
    forms = record[KEY]["forms"]
    line = forms["weights"]["G"][1] if part == "weights" else forms[part][1]
    line[0] = str(Fraction(line[0]) + 1000)
    assert not holds(record)


def test_every_letter_needs_its_weight_and_no_other_has_one(record, holds):
    fewer, more = record, copy.deepcopy(record)
    more[KEY]["forms"]["weights"]["h"] = fewer[KEY]["forms"]["weights"].pop("G")
    assert not holds(fewer) and not holds(more)


@pytest.mark.parametrize(
    "change",
    [
        {"common": [["1", "0"], ["0", "1"]]},
        {"common": [["1"], ["0"]]},
        {"common": [["1"], "01"]},
        {"common": None},
        {"weights": {}},
        {"common": "1"},
        {"common": []},
        {"common": [["1"], ["x", "1"]]},
        {"common": triangle(3)},
        {"rows": []},
        {"rows": [["1", "0"], ["0", "1"]]},
        {"weights": {"I": triangle(2)}},
        {"weights": [triangle(1)]},
        {"I": [["1", "0"], ["0", "1"]]},
    ],
    ids=str,
)
def test_parts_of_another_shape_are_refused(record, change):
    sound = {"common": triangle(2), "rows": [["1", "0"]], "weights": {"I": triangle(1)}}
    assert len(parsed(record, **sound).pieces.forms) == 1
    with pytest.raises(InputError):
        parsed(record, **sound | change)


def sized(record, size=1, rank=1, letters=1, common="1", row="1", weight="1"):
    weights = {str(a): triangle(rank, weight) for a in range(letters)}
    return parsed(record, common=triangle(size, common), rows=[[row] * size] * rank, weights=weights).pieces.forms


@pytest.mark.parametrize(
    "name, most, beyond",
    [
        ("rank", 32, 33),
        ("letters", 32, 33),
        ("common", str(2**1024 - 1), str(2**1024)),
        ("row", f"1/{2**1024 - 1}", f"1/{2**1024}"),
        ("weight", str(2**1024 - 1), str(2**1024)),
    ],
    ids=lambda value: str(value)[:8],
)
def test_the_parts_have_limits(record, name, most, beyond):
    assert sized(record, **{name: most})
    with pytest.raises(InputError):
        sized(record, **{name: beyond})


def test_many_large_forms_must_have_short_numbers(record):
    assert sized(record, size=256, letters=32, row=str(2**256 - 1))
    with pytest.raises(InputError):
        sized(record, size=256, letters=32, row=str(2**256))


def test_forms_beyond_the_checkers_limit_are_never_worked_out(record, holds, monkeypatch):
    monkeypatch.setattr(piecewise_forms, "MOST_ENTRIES", 4 * 7**2)
    assert holds(record)
    monkeypatch.setattr(piecewise_forms, "MOST_ENTRIES", 4 * 7**2 - 1)
    monkeypatch.delattr(LowRankForms, "_whole")
    assert not holds(record)
