"""The hypotheses of the piecewise rules hold for a certificate, and fail for one that is nearly right."""

from fractions import Fraction

import numpy as np
import pytest
from higs.proofs import growth, runs, tables

from higs import all_of, forall, model, sequence, time
from higs.semantics import witness_search
from higs.symbols import dimensions

HALF = Fraction(1, 2)


def unmet(hypotheses, values):
    return [h.name for h in hypotheses if witness_search.find_from(h.formula, values) is None]


@pytest.mark.parametrize("element", ["higs", "projected"])
@pytest.mark.parametrize("kind", ["decay", "growth"])
def test_the_rules_are_about_the_real_loop_in_every_dimension(checker, element, kind):
    name = f"{element}-{kind}-rule"
    result = checker.result(name)
    assert result.solver_free and result.premise_has_example and not result.cites
    assert {f"{element}-cones", "s-procedure", "loop-follows-edges"} <= set(result.uses)
    assert set(result.hypotheses) == {h.name for h in result.given}
    assert dimensions(*checker.theorem(name).hypotheses) == ["m", "n", "r"]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, []),
        ({"rate": HALF}, ["runs-begin"]),
        ({"rate": Fraction(58, 100), "d[0]": Fraction(58, 100)}, []),  # The best rate is 1/√3.
        ({"rate": Fraction(57, 100), "d[0]": Fraction(57, 100)}, ["edge-inequalities"]),
        ({"Lambda[0]": -1}, ["edge-inequalities"]),
        ({"Q[0]": [[1, 0]]}, ["edge-inequalities"]),
        ({"a": HALF}, ["floors-on-cones"]),
        ({"Pi[0]": -1}, ["floors-on-cones"]),
        ({"b": 6}, ["ceilings"]),
        ({"wh": Fraction(99, 100)}, ["higs-table"]),
    ],
)
def test_near_misses_of_decay(checker, change, expected):
    assert unmet(checker.claims["higs-decay-rule"].given, tables.DECAYING[model.higs] | change) == expected


def test_one_elements_table_does_not_serve_the_other():
    assert unmet(tables.TABLES.values(), tables.DECAYING[model.higs]) == ["projected-table"]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, []),
        ({"x": 0}, ["negative-start"]),
        ({"s": -1}, ["negative-start"]),
        ({"L": 0}, ["negative-start"]),
        ({"rate": Fraction(201, 100), "d[0]": Fraction(201, 100)}, ["edge-inequalities"]),
        ({"rate": HALF, "d[0]": HALF}, ["negative-start"]),
    ],
)
def test_near_misses_of_growth(checker, change, expected):
    assert unmet(checker.claims["higs-growth-rule"].given, tables.GROWING | change) == expected


@pytest.mark.parametrize(
    ("change", "expected"),
    [({}, []), ({"X": [[2, 0], [0, 1]], "A": 0}, ["negative-somewhere"]), ({"rate": 3}, ["multiplier-inequality"])],
)
def test_near_misses_of_an_indefinite_form(checker, change, expected):
    assert unmet(checker.claims["multiplier-growth-rule"].given, growth.GROWING | change) == expected


@pytest.mark.parametrize(
    ("room", "swell", "expected"), [(1, 16, []), (1, 15, ["swell-inside-edges"]), (0, 16, ["edge-inequalities"])]
)
def test_an_edge_of_two_steps_proves_what_one_step_cannot(room, swell, expected):
    """The one letter doubles a state before it takes it to zero."""
    step, identity, cone = np.array([[0, 2], [0, 0]]), [[1, 0], [0, 1]], [[0, 1]]
    values = {"rate": HALF, "swell": swell} | runs.lists(
        Phi=[step.tolist()],
        M=[step.tolist(), (step @ step).tolist()],
        d=[HALF, HALF**2],
        h=[room, 0],
        **{name: [identity] for name in "XY"},
        **{name: [cone] for name in "SRQ"},
        Lambda=[0],
    )
    assert unmet([runs.EDGES, runs.SWELLS], values) == expected


@pytest.mark.parametrize(("period", "found"), [([1, 2, 3], True), ([1, 2, 0], False), ([0, 2, 3], False)])
def test_an_example_gives_a_whole_period_of_a_sequence(period, found):
    y, w, t = sequence("y"), sequence("w"), time("t")
    witness = witness_search.find_from(all_of(forall(t, y[t] >= w[t]), w[5] == 1), runs.lists(y=period, w=[1]))
    assert (witness is not None) == found
