"""Loops too large for full forms, which forms that differ by a low-rank term decide."""

import json
from functools import cache

import numpy as np
import pytest

import higs
from higs import model
from higs.loops import step_loop
from higs.loops.finding import balanced_coordinates, cone_facets, piecewise_search
from higs.model import ELEMENTS

INTEGRATOR = {"num": [-12], "den": [1, 0]}
LONG_DELAY = {"sample": 0.001, "kh": 1, "wh": 0.01, "delay": 40}


@cache
def long_delay(**changes):
    return higs.certify(INTEGRATOR, **LONG_DELAY | changes)


def lengths(result, z, steps):
    plant, controller = result._loop.plant, result._loop.controller
    matrices = balanced_coordinates.with_delay(*balanced_coordinates.in_floats(plant), controller.delay)
    gains = (np.array(each, dtype=float) for each in (controller.kh, controller.wh))
    run = step_loop.run(model.Loop(*matrices, *gains, ELEMENTS[controller.element]), z[:-1], z[-1:], steps)
    return np.linalg.norm(np.hstack([run.x, run.s]), axis=1)


@pytest.mark.parametrize("element", ["higs", "projected"])
def test_an_integrator_behind_a_long_delay_stays_inside_its_envelope(element):
    result = long_delay(element=element)
    assert result.arguments == ("piecewise-decay",) and piecewise_search.LARGEST < 42
    assert result.rate < 0.998 and result.overshoot < 2000
    for z in np.random.default_rng(0).normal(size=(3, 42)):
        envelope = float(result.overshoot) * float(result.rate) ** np.arange(1501) * np.linalg.norm(z)
        assert (lengths(result, z, 1500) <= envelope).all()


def test_its_certificate_is_small_and_rechecks(tmp_path):
    long_delay(element="higs").save(path := tmp_path / "loop.json")
    assert json.loads(path.read_text())["piecewise-decay"]["forms"].keys() == {"common", "rows", "weights"}
    assert path.stat().st_size < 30_000
    assert higs.recheck(path).ok


def test_tighten_gives_a_large_loop_a_better_rate():
    assert long_delay(tighten=True).rate < long_delay(element="higs").rate


def test_a_large_loop_that_only_the_switching_rule_shows_to_grow(tmp_path):
    result = long_delay(kh=8, wh=0.08)
    assert result.arguments == ("piecewise-growth",)
    sizes = lengths(result, np.array(result.witness, dtype=float), 2000)
    assert sizes[-500:].max() > float(result.growth) ** 1500 * sizes[0] / 10 > sizes[0]
    result.save(path := tmp_path / "loop.json")
    assert higs.recheck(path).ok


@pytest.mark.slow
def test_a_published_design_with_two_higs(tmp_path, request):
    result = higs.certify(request.config.rootpath / "benchmarks/cases/design_b.toml", timeout=300)
    assert result.arguments == ("piecewise-decay",) and 0.9967 < result.rate < 1
    result.save(path := tmp_path / "loop.json")
    assert path.stat().st_size < 500_000 and higs.recheck(path).ok


def test_only_rows_that_follow_from_the_others_are_left_out():
    rows = np.array([[1.0, 0, 0], [1, 1, 0], [0, 0, 0], [0, 1, 0], [2, 0, 0], [0, 0, 1], [0, 0, -1]])
    assert cone_facets.facets(rows) == [0, 3, 5, 6]


def test_a_row_that_vanishes_but_for_rounding_is_no_constraint():
    moved = cone_facets.moved(np.array([[0.1, 0.2, -0.3], [1, 0, 0]]), np.ones((3, 3)))
    assert moved.tolist() == [[0, 0, 0], [1, 1, 1]]
