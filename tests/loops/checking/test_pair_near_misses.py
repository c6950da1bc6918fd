"""The table of cones for two HIGS is their law, and the piecewise checker holds a claim to every part of it."""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import product

import flint
import numpy as np
import pytest
from loop_helpers import parsed, subject_of, written

from higs.loops import balls
from higs.loops.checking import cone_table, piecewise_forms
from higs.loops.checking.checker import Checker
from higs.loops.models.certificate import Certificate, Edge, Pieces, PiecewiseDecay, PiecewiseGrowth

GAINS = {"a": (0.5, 0.125), "b": (2, 4)}  # k_h and ω_h, so that one element needs the letter I and the other h


def diagram(elements, order, feed, pole=0.5, drive=0.25, gains=GAINS):
    """y⁺ = pole·y + drive·(a − b). The HIGS a sees y, and b sees feed·a − y. `order` is that of the file."""
    inputs = {"a": "y", "b": f"{feed}*a - y" if feed else "-y"}
    blocks = {"y": {"A": pole, "B": drive, "C": 1, "discrete": True, "input": "a - b"}}
    for name in order:
        kh, wh = gains[name]
        blocks[name] = {"kh": kh, "wh": wh, "element": elements["ab".index(name)], "input": inputs[name]}
    return subject_of({"sample": 1, "blocks": blocks}).loop


def output(element, s, e, kh, wh):
    v = s + wh * e
    if element == "projected":
        return min(max(v, min(0, kh * e)), max(0, kh * e))
    return v if v * e >= v * v / kh else kh * e


@pytest.mark.parametrize("feed", [0, 1.5])
@pytest.mark.parametrize("order", ["ab", "ba"])
@pytest.mark.parametrize("elements", product(["higs", "projected"], repeat=2))
def test_each_step_is_that_of_a_letter_and_of_every_letter_that_holds_it_strictly(elements, order, feed):
    loop = diagram(elements, order, feed)
    table = cone_table.table(loop.plant, loop.controller)
    rows = {a: np.vstack([balls.to_floats(row.matrix) for row in piece.rows]) for a, piece in table.items()}
    steps = {a: balls.to_floats(piece.step.matrix) for a, piece in table.items()}
    upright = 1 + cone_table.order(loop.plant)[-1]
    assert len(table) == 32 and (not feed or order[upright - 1] == "b")
    seen = set()
    for y, *states in np.random.default_rng(0).integers(-8, 9, size=(300, 3)) / 4:  # Many are on a boundary.
        s = dict(zip(order, states, strict=True))
        s["a"] = output(elements[0], s["a"], y, *GAINS["a"])
        s["b"] = output(elements[1], s["b"], feed * s["a"] - y, *GAINS["b"])
        z, after = np.array([y, *states]), np.array([y / 2 + (s["a"] - s["b"]) / 4, *s.values()])
        z = -z if z[upright] < 0 else z
        fitting = [w for w in (after, -after) if w[upright] >= 0]
        right = {a for a in table if any(np.array_equal(steps[a] @ z, w) for w in fitting)}
        assert any((rows[a] @ z >= 0).all() for a in right)
        seen |= (inside := {a for a in table if (rows[a] @ z > 0).all()})
        assert inside <= right
    assert len(seen) >= 8


EQUAL = {"a": (1, 1), "b": (1, 1)}  # Each element then has three letters, which keeps these checks quick.


def pieces(loop, rate, form, weights):
    """The same form for every letter, and the same multipliers for every edge from one letter."""
    runs = dict.fromkeys(cone_table.table(loop.plant, loop.controller), 1)
    X = flint.fmpq_mat(form)
    return Pieces(rate, dict.fromkeys(runs, X), runs, {e: weights(e.letter) for e in piecewise_forms.edges(runs)})


@cache
def growing(order):
    """y doubles whatever the HIGS do, so −y² falls at any rate below 2."""
    loop = diagram(("higs", "projected"), order, 1, pole=2, drive=Fraction(1, 1000), gains=EQUAL)
    form = [[-100, 0, 0], [0, 1, 0], [0, 0, 1]]
    return loop, pieces(loop, Fraction(19, 10), form, lambda _: {})


def grows(loop, claim, witness=(1, 0, 0), **changes):
    return Checker(loop).accepts(PiecewiseGrowth(replace(claim, **changes), tuple(map(Fraction, witness))))


@pytest.mark.parametrize(("order", "later"), [("ab", 2), ("ba", 1)])
def test_the_witness_has_the_later_element_at_or_above_zero(order, later):
    def witness(earlier_state, later_state):
        return (1, earlier_state, later_state) if later == 2 else (1, later_state, earlier_state)

    assert grows(*growing(order), witness(-1, 0))
    assert not grows(*growing(order), witness(1, Fraction(-1, 10**9)))
    assert not grows(*growing(order), witness(10, 0))


def test_growth_is_not_proved_at_the_true_rate_or_with_an_edge_or_a_letter_missing():
    loop, claim = growing("ab")
    assert not grows(loop, claim, rate=Fraction(2))
    assert not grows(loop, claim, edges={e: w for e, w in claim.edges.items() if e != Edge("G+G", 1, "g-i")})
    runs = {a: 1 for a in claim.runs if a != "g-i"}
    edges = {key: {} for key in piecewise_forms.edges(runs)}
    assert not grows(loop, claim, runs=runs, forms={a: claim.forms[a] for a in runs}, edges=edges)


def test_an_edge_has_six_rows_for_each_letter():
    loop, claim = growing("ab")
    edge, tiny = Edge("G+G", 1, "G+G"), Fraction(1, 10**6)
    assert grows(loop, claim, edges={**claim.edges, edge: {(0, 11): tiny}})
    assert not grows(loop, claim, edges={**claim.edges, edge: {(0, 12): tiny}})
    assert not grows(loop, claim, edges={**claim.edges, edge: {(1, 7): 1 / tiny}})


def test_the_claim_is_saved_and_read_back_whole():
    loop, claim = growing("ba")
    evidence = PiecewiseGrowth(claim, (Fraction(1), Fraction(0), Fraction(0)))
    again, read = parsed(written(loop, Certificate("unstable", {evidence.ARGUMENT: evidence})))
    assert read.growth == evidence and Checker(again).fault(read) is None


@cache
def decaying():
    """The plant hardly responds. A letter i keeps its element's state, but only where that is small beside y."""
    loop = diagram(("higs", "higs"), "ab", 0, pole=0, drive=Fraction(1, 1000), gains=EQUAL)

    def weights(letter):
        return {(first, first + 1): Fraction(1) for first, own in ((0, letter[0]), (3, letter[2])) if own == "i"}

    claim = pieces(loop, Fraction(9, 10), [[100, 0, 0], [0, 1, 0], [0, 0, 1]], weights)
    return loop, PiecewiseDecay(claim, {key: {} for key in claim.runs}, Fraction(101, 100), Fraction(11))


def test_decay_needs_the_rows_of_both_elements():
    loop, claim = decaying()
    assert Checker(loop).accepts(claim)
    for pair in ((0, 1), (3, 4)):
        edges = {e: {p: w for p, w in weights.items() if p != pair} for e, weights in claim.pieces.edges.items()}
        assert not Checker(loop).accepts(replace(claim, pieces=replace(claim.pieces, edges=edges)))


def test_a_cone_has_six_rows():
    loop, claim = decaying()
    for row, is_allowed in ((5, True), (6, False)):
        cones = {**claim.cones, "G+G": {(0, row): Fraction(1, 10**6)}}
        assert Checker(loop).accepts(replace(claim, cones=cones)) == is_allowed


def test_three_elements_are_refused():
    blocks = {name: {"kh": 1, "wh": 1, "input": "y"} for name in "abc"}
    blocks["y"] = {"A": 2, "B": 0.001, "C": 1, "discrete": True, "input": "a + b + c"}
    loop = subject_of({"sample": 1, "blocks": blocks}).loop
    form = np.diag([-100, 1, 1, 1]).tolist()
    assert not grows(loop, pieces(loop, Fraction(3, 2), form, lambda _: {}), witness=(1, 0, 0, 0))
