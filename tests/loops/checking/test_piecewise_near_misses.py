"""The piecewise checkers accept a claim just inside each of their conditions, and refuse one just outside.

The boundaries are found in NumPy, from a table of cones that is written out again here.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import product
from unittest.mock import patch

import flint
import numpy as np
import pytest
from loop_helpers import controller_for

import higs as api
from higs.loops import balls
from higs.loops.checking import piecewise_forms
from higs.loops.checking.checker import Checker
from higs.loops.finding import lyapunov_search, piecewise_search, trial_simulation
from higs.loops.finding.float_setting import searching
from higs.loops.finding.switching_conditions import Switching
from higs.loops.finding.time_and_progress import Effort
from higs.loops.models.certificate import Edge, PiecewiseDecay, PiecewiseGrowth
from higs.loops.models.loop import PlantLoop

HAIR, TINY = Fraction(1, 10**6), Fraction(1, 10**40)
TURN, B, C = np.array([[0.75, 0.5], [-0.5, 0.75]]), np.array([[0.25], [0.5]]), np.array([[-1, 0.0]])


class Loop:
    def __init__(self, A, kh, wh, element="higs", run=3):
        self.plant = api.load_plant((A, B, C), discrete=True)
        self.controller = controller_for(self.plant, kh, wh, 0, element)
        with searching(), patch.object(piecewise_search, "RUNS", (run,)):
            scaled, frozen = next(lyapunov_search.inclusions(self.plant, self.controller))
            seen = trial_simulation.simulated(scaled, self.controller, Effort())
            rule = Switching(self.plant, self.controller, scaled, frozen, seen.orbit)
            offer = Checker(PlantLoop(self.plant, self.controller)).accepts
            self.claim = next(
                piecewise_search.Search(self.plant, self.controller, rule, seen.rate, Effort(), offer).first()
            )
        e, s = np.append(C, 0), np.eye(3)[2]
        v, gain = s + wh * e, kh * e

        def step(out):
            return np.vstack([np.hstack([A, 0 * B]) + B * out, out])

        self.table = {
            "I": (np.array([s, v, gain - v]), step(v)),
            "G": (np.array([s, e, v - gain]), step(gain)),
            "i": (np.array([s, -v, v - gain]), -step(v)),
            "g": (np.array([s, -e, v]), -step(gain if element == "higs" else 0 * e)),
            "h": (np.array([s, -e, gain - v]), -step(gain)),
        }
        self.X = {a: balls.to_floats(X) for a, X in self.claim.pieces.forms.items()}

    def proves(self, controller=None, plant=None, **changes):
        inner = {name: changes.pop(name) for name in ("rate", "forms", "runs", "edges") if name in changes}
        claim = replace(self.claim, pieces=replace(self.claim.pieces, **inner), **changes)
        check = piecewise_forms.proves_decay if isinstance(claim, PiecewiseDecay) else piecewise_forms.proves_growth
        return check(plant or self.plant, controller or self.controller, claim)

    def edge_holds(self, edge, rate, multipliers):
        a, steps, b = edge
        powers = [np.linalg.matrix_power(self.table[a][1], t) for t in range(steps + 1)]
        R = np.vstack([*(self.table[a][0] @ M for M in powers[:-1]), self.table[b][0] @ powers[-1]])
        return least(rate ** (2 * steps) * self.X[a] - powers[-1].T @ self.X[b] @ powers[-1], R, multipliers) > 0

    def holders(self, z):
        return [a for a in self.X if (self.table[a][0] @ z >= 0).all()]


def least(form, R, multipliers):
    for (i, j), weight in multipliers.items():
        form = form - float(weight) * (np.outer(R[i], R[j]) + np.outer(R[j], R[i]))
    return np.linalg.eigvalsh(form)[0]


def boundary(holds, inside, outside):
    assert holds(inside) and not holds(outside)
    for _ in range(50):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return Fraction(inside)


DECAYING = Loop(TURN, 0.5, 0.125)
PROJECTED = Loop(TURN, 0.5, 0.125, "projected", run=1)
EQUAL, FAST = Loop(TURN, 0.25, 0.25, run=1), Loop(TURN, 0.25, 1, run=1)
GROWING = Loop(TURN * 1.125, 0.5, 0.125, run=2)
BOTH = pytest.mark.parametrize("loop", [DECAYING, GROWING], ids=["decay", "growth"])


def test_the_loops_here_have_the_claims_and_the_letters_that_the_tests_need():
    assert isinstance(DECAYING.claim, PiecewiseDecay) and isinstance(GROWING.claim, PiecewiseGrowth)
    assert DECAYING.claim.pieces.runs == {"I": 3, "G": 3, "i": 1, "g": 1}
    assert ["".join(loop.X) for loop in (PROJECTED, EQUAL, FAST)] == ["IGig", "Gig", "Gigh"]
    assert all(loop.proves() for loop in (DECAYING, PROJECTED, EQUAL, FAST, GROWING))


def test_every_word_is_a_chain_of_edges_in_exactly_one_way():
    edges = piecewise_forms.edges({"I": 3, "G": 2, "i": 1})
    assert len(edges) == len(set(edges)) == 2 * 6 + 3
    for word in map("".join, product("IGi", repeat=4)):
        assert sum(word.startswith(a * steps + b) for a, steps, b in edges) == 1


@pytest.mark.parametrize("loop", [DECAYING, PROJECTED, EQUAL, FAST, GROWING])
def test_the_rate_is_proved_up_to_where_an_edge_fails(loop):
    edges, outward = loop.claim.pieces.edges, 1 if loop is GROWING else -1
    start = float(loop.claim.rate)
    edge = boundary(lambda rate: all(loop.edge_holds(e, rate, edges[e]) for e in edges), start, start + outward / 2)
    roomy = {} if loop is GROWING else {"swell": Fraction(1000), "overshoot": Fraction(10**9)}
    assert loop.proves(rate=edge - outward * HAIR, **roomy)
    assert not loop.proves(rate=edge + outward * HAIR, **roomy)


@BOTH
def test_each_edge_is_checked_with_its_own_rows(loop):
    edges, rate = loop.claim.pieces.edges, float(loop.claim.rate)
    for edge, given in edges.items():
        pair = (1, 3 * edge.steps + 2)  # The first step's row and the following letter's.

        def heavier(extra, given=given, pair=pair):
            return {**given, pair: given.get(pair, 0) + Fraction(extra)}

        most = boundary(lambda extra, edge=edge: loop.edge_holds(edge, rate, heavier(extra)), 0, 1e6)
        assert not loop.proves(edges={**edges, edge: heavier(most * (1 + HAIR))})
        assert edge.letter != edge.following or loop.proves(edges={**edges, edge: heavier(most * (1 - HAIR))})


@BOTH
def test_no_edge_may_be_missing_and_none_may_be_added(loop):
    edges, runs = loop.claim.pieces.edges, loop.claim.pieces.runs
    for missing in edges:
        assert not loop.proves(edges={edge: each for edge, each in edges.items() if edge != missing})
    assert not loop.proves(edges={**edges, Edge("I", 1, "I"): {}})
    assert not loop.proves(runs={**runs, "I": runs["I"] + 1})


def without(loop, letter):
    given = loop.claim.pieces
    return {
        "forms": {a: X for a, X in given.forms.items() if a != letter},
        "runs": {a: run for a, run in given.runs.items() if a != letter},
        "edges": {edge: each for edge, each in given.edges.items() if letter not in edge},
    }


@pytest.mark.parametrize("loop", [PROJECTED, FAST])
def test_no_letter_may_be_missing(loop):
    for letter in loop.X:
        cones, fewer = {a: each for a, each in loop.claim.cones.items() if a != letter}, without(loop, letter)
        assert not loop.proves(cones=cones, **fewer)
        assert not loop.proves(cones=cones, forms=fewer["forms"])
        assert not loop.proves(runs=fewer["runs"], edges=fewer["edges"])
        assert not loop.proves(cones=cones)


def test_a_letter_cannot_escape_its_edges_with_a_run_of_no_steps():
    given = DECAYING.claim.pieces
    edges = {edge: each for edge, each in given.edges.items() if edge.letter != "g"}
    assert not DECAYING.proves(runs={**given.runs, "g": 0}, edges=edges)
    given = GROWING.claim.pieces
    edges = {edge: each for edge, each in given.edges.items() if edge.letter != "g"}
    assert not GROWING.proves(runs={**given.runs, "g": 0}, edges=edges)


def test_the_exact_gains_decide_which_letters_are_needed():
    k = EQUAL.controller.kh[0]
    for wh in (k - TINY**8, k + TINY**8):  # No ball at any of the precisions tells these from k.
        assert not EQUAL.proves(replace(EQUAL.controller, wh=(wh,)))
    assert DECAYING.proves(replace(DECAYING.controller, wh=(DECAYING.controller.wh[0] + TINY,)))


def test_a_claim_is_about_its_own_element_plant_and_delay():
    assert not PROJECTED.proves(replace(PROJECTED.controller, element="higs"))
    assert not DECAYING.proves(plant=GROWING.plant)
    assert not GROWING.proves(plant=DECAYING.plant)
    assert not DECAYING.proves(replace(DECAYING.controller, delay=1))


def test_several_channels_are_refused():
    plant = api.load_plant(([[0.5]], [[1, 1]], [[1], [1]]), discrete=True)
    assert not DECAYING.proves(controller_for(plant, [0.5, 0.5], 0.125), plant)


@BOTH
def test_a_multiplier_may_be_zero_but_not_negative(loop):
    edges = loop.claim.pieces.edges
    for edge in (next(iter(edges)), Edge("I", 2, "g")):
        assert (0, 3) not in edges[edge]
        assert loop.proves(edges={**edges, edge: {**edges[edge], (0, 3): Fraction(0)}})
        assert not loop.proves(edges={**edges, edge: {**edges[edge], (0, 3): -TINY}})


@pytest.mark.parametrize("pair", [(-1, 2), (2, 1), (1, 1), (0, 9), (9, 10)])
def test_a_multiplier_joins_two_rows_of_its_edge_in_order(pair):
    edges, edge = DECAYING.claim.pieces.edges, Edge("I", 2, "G")
    assert not DECAYING.proves(edges={**edges, edge: {**edges[edge], pair: TINY}})


def test_the_multipliers_of_a_cone_obey_the_same_rules():
    cones = DECAYING.claim.cones
    for a in ("I", "g"):
        assert not DECAYING.proves(cones={**cones, a: {**cones[a], (0, 3): TINY}})
    rows, X = DECAYING.table["G"][0], DECAYING.X["G"]
    pair = max(((0, 1), (0, 2), (1, 2)), key=lambda pair: least(X, rows, {**cones["G"], pair: 0}))
    for weight in (Fraction(0), -TINY):
        changed = {**cones, "G": {**cones["G"], pair: weight}}
        assert DECAYING.proves(cones=changed, overshoot=Fraction(10**9)) == (weight == 0)


@BOTH
def test_every_form_is_symmetric_and_of_the_loops_size(loop):
    forms = loop.claim.pieces.forms
    for a, X in forms.items():
        skewed = flint.fmpq_mat(X)
        skewed[0, 1] += balls.rational(TINY)
        assert not loop.proves(forms={**forms, a: skewed})
    for size in (2, 4):
        assert not loop.proves(forms={**forms, "G": balls.eye(forms["G"], size)})


def test_decay_needs_a_rate_between_zero_and_one():
    assert DECAYING.proves(rate=1 - TINY)
    assert not any(DECAYING.proves(rate=rate) for rate in (Fraction(1), 1 + TINY, -DECAYING.claim.rate))


def test_growth_needs_a_rate_of_one_or_more():
    assert GROWING.proves(rate=Fraction(1))
    assert not GROWING.proves(rate=1 - TINY)


def test_the_swell_covers_every_step_inside_an_edge():
    claim = DECAYING.claim
    steps = [(DECAYING.table[a][1] / float(claim.rate), t) for a, run in claim.pieces.runs.items() for t in range(run)]
    swell = Fraction(max(np.linalg.norm(np.linalg.matrix_power(M, t), 2) for M, t in steps) ** 2)
    assert swell > 1.1
    assert DECAYING.proves(swell=swell * (1 + HAIR))
    assert not DECAYING.proves(swell=swell * (1 - HAIR))
    assert PROJECTED.proves(swell=1 + HAIR)
    assert not any(PROJECTED.proves(swell=swell) for swell in (1 - HAIR, Fraction(0), Fraction(-2)))


@pytest.mark.parametrize("loop", [DECAYING, PROJECTED, FAST])
def test_the_overshoot_covers_the_forms_and_the_swell(loop):
    floor = min(least(X, loop.table[a][0], loop.claim.cones[a]) for a, X in loop.X.items())
    ceiling = max(np.linalg.eigvalsh(X)[-1] for X in loop.X.values())
    overshoot = Fraction(np.sqrt(4 * ceiling / floor))
    assert loop.proves(swell=Fraction(4), overshoot=overshoot * (1 + HAIR))
    assert not loop.proves(swell=Fraction(4), overshoot=overshoot * (1 - HAIR))
    assert not loop.proves(swell=Fraction(4), overshoot=-2 * overshoot)


def test_every_form_must_be_positive_on_its_cone():
    cones = DECAYING.claim.cones
    for a in cones:
        assert not DECAYING.proves(cones={**cones, a: {(0, 1): Fraction(10**6)}}, overshoot=Fraction(10**9))


def witnesses(points):
    for z in points:
        yield tuple(map(Fraction, z)), [z @ GROWING.X[a] @ z < 0 for a in GROWING.holders(z)]


def test_a_witness_is_judged_by_the_form_of_its_own_cone():
    points = np.random.default_rng(0).normal(size=(4000, 3))
    points[:, 2] = abs(points[:, 2])
    kinds = {}
    for z in points:  # One point for each cone and each pattern of signs among all four forms.
        kinds.setdefault((*GROWING.holders(z), *(z @ X @ z < 0 for X in GROWING.X.values())), z)
    outcomes = [(GROWING.proves(witness=z), negative) for z, (negative,) in witnesses(kinds.values())]
    assert set(outcomes) == {(True, True), (False, False)}


def test_on_a_boundary_the_forms_of_both_cones_must_be_negative():
    """At v = 0 the law jumps. There s = −ω·e, which is x₁/8."""
    points = [np.array([1, height / 64, 0.125]) for height in range(-1024, 1024)]
    kinds = {tuple(signs): z for z, signs in witnesses(points)}
    assert (True, True) in kinds and kinds.keys() & {(True, False), (False, True)}
    for signs, z in kinds.items():
        assert GROWING.proves(witness=z) == all(signs)


def test_a_witness_is_a_state_other_than_zero_with_s_not_negative():
    z = GROWING.claim.witness
    assert not any(GROWING.proves(witness=other) for other in (z[1:], (*z, z[-1]), (Fraction(0),) * 3))
    assert not GROWING.proves(witness=(Fraction(0), Fraction(0), Fraction(-1)))  # It is in no cone at all.
    level = next(z for z, signs in witnesses(np.array([-1, height / 8, 0]) for height in range(-40, 40)) if all(signs))
    assert GROWING.proves(witness=level)
    assert not GROWING.proves(witness=(*level[:2], -TINY))


def test_the_size_and_the_runs_have_limits(monkeypatch):
    assert (piecewise_forms.MOST_ENTRIES, piecewise_forms.LONGEST) == (64**2 * 4 * 256, 256)  # as in the saved format
    for limit, enough in (("MOST_ENTRIES", 3**2 * sum(DECAYING.claim.pieces.runs.values())), ("LONGEST", 3)):
        with monkeypatch.context() as patch:
            patch.setattr(piecewise_forms, limit, enough)
            assert DECAYING.proves()
            patch.setattr(piecewise_forms, limit, enough - 1)
            assert not DECAYING.proves()
    assert not DECAYING.proves(runs={**DECAYING.claim.pieces.runs, "I": 10**12})


@BOTH
def test_more_precision_is_tried_when_the_first_is_too_little(loop):
    checker = Checker(PlantLoop(loop.plant, loop.controller))
    assert not checker.accepts(loop.claim, (2,))
    assert checker.accepts(loop.claim, (2, 96))
