"""A hidden subspace is found from residues, and accepted only if it is exactly one."""

from fractions import Fraction

import flint
import numpy as np
import pytest
from loop_helpers import subject_of

import higs as api
from higs.loops import rational_limits
from higs.loops.checking import hidden_subspace
from higs.loops.checking.hypotheses import COMPOSED, Hypotheses
from higs.loops.models import plant as models

Q, matrix = flint.fmpq, flint.fmpq_mat
HAIR = Q(1, 10**40)
# Three masses in a row, measured in the middle. The outer two can swing against each other unseen.
MIRROR = {
    "E": matrix([[3, 1, 0], [1, 5, 1], [0, 1, 3]]),
    "A": matrix([[7, -2, 0], [-4, 9, -4], [0, -2, 7]]),
    "C": matrix([[0, 1, 0]]),
    "D": matrix([[0, 0, 0], [1, 0, 1]]),
    "V": matrix([[1], [0], [-1]]),
    "W": matrix([[1, 0], [0, 1], [1, 0]]),
}


def nudged(name):
    M = matrix(MIRROR[name])
    M[0, 0] += HAIR
    return {name: M}


@pytest.mark.parametrize(
    "change",
    [
        *map(nudged, MIRROR),
        {"V": matrix(3, 1)},
        {"V": matrix(3, 0), "W": MIRROR["E"]},
        {"W": matrix([[0], [1], [0]])},
        {"W": matrix([[0, 0], [1, 2], [0, 0]])},
    ],
)
def test_near_misses(change):
    assert hidden_subspace._is_hidden(**MIRROR)
    assert not hidden_subspace._is_hidden(**MIRROR | change)


def test_a_subspace_that_is_hidden_only_modulo_the_primes_is_refused():
    E, A, C, D, *_ = MIRROR.values()
    assert hidden_subspace.subspace(E, A, C, D) in (MIRROR["V"], -MIRROR["V"])
    assert (
        hidden_subspace.subspace(E, A, C + matrix([[int(np.prod(rational_limits.PRIMES, dtype=object)), 0, 0]]), D)
        is None
    )
    assert hidden_subspace.subspace(E, A, C + matrix([[1, 0, 0]]), D) is None
    assert hidden_subspace.subspace(E, A, C / rational_limits.PRIMES[0], D) is None


def test_the_mass_need_not_keep_the_subspace():
    E, A, C, D, *_ = MIRROR.values()
    mixing = matrix([[1, 2, 0], [0, 1, 0], [0, 3, 4]])
    assert hidden_subspace.subspace(mixing * E, mixing * A, C, D) in (MIRROR["V"], -MIRROR["V"])


@pytest.mark.parametrize(("bits", "found"), [(20, True), (55, True), (140, True), (170, False)])
def test_longer_entries_take_more_primes(bits, found):
    I, C = matrix([[1, 0], [0, 1]]), matrix([[2**bits + 1, 2**bits - 3]])
    assert (hidden_subspace.subspace(I, I, C, C) is not None) == found


def test_a_model_that_is_too_long_to_multiply_is_left_alone(monkeypatch):
    monkeypatch.setattr(rational_limits, "are_compact", lambda *_: False)
    assert hidden_subspace.subspace(*list(MIRROR.values())[:4]) is None


K = 2 * np.eye(5) - np.eye(5, k=1) - np.eye(5, k=-1)
MIDDLE, END = np.eye(5)[2], np.eye(5)[0]
LOPSIDED = np.eye(5) + np.outer(END, MIDDLE)  # The middle moves one end, and that end does not move the middle.


@pytest.mark.parametrize(
    ("change", "decay"),
    [
        ({}, False),
        ({"C": END}, False),
        ({"B": END, "C": MIDDLE}, False),
        ({"B": END, "C": END}, True),
        ({"D": np.diag(MIDDLE)}, False),
        ({"D": np.diag([1, 0, 0, 0, 1])}, None),
        ({"D": np.diag([0, 1, 0, 1, 0]), "K": K + np.diag([0, 0, 0, 0, 2.0**-50])}, True),
        ({"D": np.outer(*[[1, 1, 0, -1, -1]] * 2)}, False),  # One of the two hidden modes is damped.
        ({"M": LOPSIDED, "B": END, "C": MIDDLE}, False),
        ({"M": LOPSIDED.T, "C": END}, False),
        ({"D": np.outer(END, MIDDLE), "B": END, "C": MIDDLE}, False),
        ({"D": np.outer(MIDDLE, END), "C": END}, False),
    ],
)
def test_a_symmetric_structure_beyond_exact_elimination(monkeypatch, change, decay):
    model = {"M": np.eye(5), "K": K, "D": 0, "B": MIDDLE, "C": MIDDLE} | change
    exactly = Hypotheses(api.load_plant(model, sample=1)).hidden_modes_decay
    monkeypatch.setattr(models, "EXACT_WORK", 0)
    facts = Hypotheses(api.load_plant(model, sample=1))
    assert facts.hidden_modes_decay is decay and exactly is (decay is not False)
    assert facts.minimal.status == {False: "refuted", None: "undecided", True: "proved"}[decay]


@pytest.mark.parametrize(("pole", "decay"), [(-1, True), (0, False)])
@pytest.mark.parametrize("transposed", [False, True])
def test_a_large_state_space_model_with_a_small_hidden_part(monkeypatch, pole, decay, transposed):
    A, B, C = np.diag([pole, pole, -2, -3]), [1, 1, 1, 1], [1, 2, 1, 1]
    A[0, 1] = 1
    A, B, C = (A.T, [0, 1, 1, 1], B) if transposed else (A, B, [0, 1, 1, 1])
    for work, expected in [(9 + 1, decay), (8, None)]:
        monkeypatch.setattr(models, "EXACT_WORK", work)
        assert Hypotheses(api.load_plant({"A": A, "B": B, "C": C}, sample=1)).hidden_modes_decay is expected


def test_part_of_the_hidden_subspace_is_not_taken_for_all_of_it(monkeypatch):
    monkeypatch.setattr(hidden_subspace, "subspace", lambda *_: matrix([[0], [1], [0]]))
    plant = api.load_plant({"A": np.diag([-1, -2, 3]), "B": [1, 1, 1], "C": [1, 0, 0]}, sample=1)
    assert Hypotheses(plant).hidden_modes_decay is False


def test_a_hidden_subspace_with_long_entries_is_found_by_elimination():
    long = Fraction(10**60 + 1, 10**60 + 7)
    facts = Hypotheses(api.load_plant({"A": -np.eye(2), "B": [1, long], "C": [long, 1]}, sample=1))
    assert (facts.minimal.reason, facts.hidden_modes_decay) == ("the unobservable part has dimension 1", True)


def test_a_cancellation_in_a_transfer_function_of_high_degree():
    den = np.convolve([1, -2], [4, *[0] * 198, 1])
    facts = Hypotheses(api.load_plant({"num": [1, -2], "den": den}, discrete=True))
    assert (facts.minimal.reason, facts.hidden_modes_decay) == ("the unobservable part has dimension 1", False)


@pytest.mark.parametrize(("work", "decay"), [(models.EXACT_WORK, True), (0, None)])
def test_a_stable_cancellation(monkeypatch, work, decay):
    monkeypatch.setattr(models, "EXACT_WORK", work)
    assert Hypotheses(api.load_plant({"num": [1, 1], "den": [1, 3, 2]}, sample=1)).hidden_modes_decay is decay


@pytest.mark.parametrize(("B", "C"), [(END, MIDDLE), (MIDDLE, END)])
def test_one_side_of_a_large_model_is_known_to_hide_nothing(monkeypatch, B, C):
    monkeypatch.setattr(models, "EXACT_WORK", 0)
    plant = api.load_plant({"M": np.eye(5), "K": K, "D": K, "B": B, "C": C}, sample=1)
    assert Hypotheses(plant)._hidden_poles == ((None, 1) if C is MIDDLE else (1, None))


def test_exact_work_on_the_hidden_part_is_bounded(monkeypatch):
    def decay(work, weight=1):
        monkeypatch.setattr(models, "EXACT_WORK", work)
        A = np.diag([-1, -1, -1, -2, -3])
        return Hypotheses(api.load_plant((A, [weight, 1, 1, 1, 1], [1, 1, 1, 1, 1]), sample=1)).hidden_modes_decay

    assert (decay(4 * 10), decay(4 * 10 - 1)) == (True, None)
    assert decay(5000, weight=3**200) is None
    assert decay(25 * 108, weight=2**100 - 1) is True


def test_a_composed_plant_is_not_tested():
    blocks = {"p": {"num": 1, "den": [1, 1], "input": "2*h"}, "h": {"kh": 0.1, "wh": 1, "input": "p"}}
    facts = Hypotheses(subject_of({"sample": 1, "blocks": blocks}).loop.plant)
    assert (facts.minimal, facts.hidden_modes_decay) == (("undecided", COMPOSED), None)
