"""The interior-point solvers of the piecewise search, on programs whose answer is known."""

import numpy as np
import pytest

from higs.loops.finding import form_solver, multiplier_solver
from higs.loops.finding.clarabel_programs import Condition
from higs.loops.finding.time_and_progress import Effort, OutOfTime

NONE = np.empty((0, 3))
FIRST, SECOND = np.random.default_rng(3).normal(size=(2, 3, 3))
RADIUS = abs(np.linalg.eigvals(SECOND @ FIRST)).max() ** 0.5  # of a step, where the two take turns


def alternating(rate):
    steps = [Condition("a", "b", 1, FIRST / rate, NONE, NONE), Condition("b", "a", 1, SECOND / rate, NONE, NONE)]
    return [Condition(letter, letter, 1, np.zeros((3, 3)), NONE, NONE) for letter in "ab"] + steps


def on_orthant(letter, step):
    """Its products are z₀z₁, z₀z₂ and z₁z₂."""
    return Condition(letter, letter, 1, step, np.eye(3)[[0, 0, 1]], np.eye(3)[[1, 2, 2]])


def margin(conditions):
    forms, weights = form_solver.solve(conditions, Effort())
    assert all((its >= 0).all() for its in weights)
    return min(condition.margin(forms, its) for condition, its in zip(conditions, weights, strict=True))


def test_forms_are_found_just_above_the_true_rate_and_not_below():
    assert margin(alternating(1.001 * RADIUS)) > 1e-7
    assert margin(alternating(0.999 * RADIUS)) < 1e-10


def test_multipliers_prove_decay_on_a_cone_that_avoids_the_growing_direction():
    step = np.array([[1, -1, 0], [-1, 1, 0], [0, 0, 0.5]]) * 0.6  # It multiplies (1, −1, 0) by 1.2.
    conditions = [on_orthant("a", 0 * step), on_orthant("a", step)]
    assert margin(conditions) > 1e-3
    assert margin([condition._replace(a=NONE, b=NONE) for condition in conditions]) < 1e-10


def test_each_condition_gets_multipliers_of_its_own_and_then_only_those_that_it_needs():
    """With 3 off the diagonal the form is positive on the orthant, but not definite. With −3 it is neither."""
    pair = np.array([[0, 3.0, 0], [3, 0, 0], [0, 0, 0]])
    forms = {"copositive": np.eye(3) + pair, "definite": np.eye(3), "negative": np.eye(3) - pair}
    conditions = [on_orthant(letter, np.zeros((3, 3))) for letter in forms]
    weights = multiplier_solver.fitted(conditions, forms, 0.5, Effort())
    margins = [condition.margin(forms, its) for condition, its in zip(conditions, weights, strict=True)]
    assert min(margins[:2]) >= 0.5 and margins[2] <= -2 and np.min(weights) >= 0
    few = multiplier_solver.thinned(conditions[:2], forms, weights[:2], Effort())
    assert [np.flatnonzero(its).tolist() for its in few] == [[0], []]
    assert all(conditions[k].margin(forms, few[k]) >= margins[k] / 8 for k in (0, 1))


def test_the_solvers_keep_to_the_time_limit():
    with pytest.raises(OutOfTime):
        form_solver.solve(alternating(2 * RADIUS), Effort(timeout=1e-9))
    with pytest.raises(OutOfTime):
        multiplier_solver.fitted([on_orthant("a", FIRST)], {"a": np.eye(3)}, 1, Effort(timeout=1e-9))
