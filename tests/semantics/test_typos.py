"""Slips in matrix statements, and statements with many kinks, get counterexamples from the quick search."""

from fractions import Fraction
from functools import reduce

import pytest

from benchmarks.typo_statements import PLANTED, misprints, originals
from higs import definite, invertible, maximum, minimum, observable, scalars, variable
from higs.semantics import deadline, examples, float_search, formula_truth, witness_search
from higs.semantics.algebraic_numbers import Algebraic
from higs.semantics.witness_format import Witness

a, b, c, d = scalars("a b c d")
A, C = variable("A", "n", "n"), variable("C", 1, "n")
KINDS = ["kyp-transposed", "kyp-no-feedthrough", "riccati-gain", "bounded-real-square", "lyapunov-slack"]


def refutation(formulas):
    return examples.refutation(formulas[1:], formulas[0])


def clamp(value, limit):
    return maximum(minimum(0, limit), minimum(value, maximum(0, limit)))


@pytest.mark.parametrize("name", [*KINDS, "lyapunov-observer", "nilpotent-index"])
def test_floats_find_a_witness_against_the_typo_and_not_against_the_original(name):
    false, true = refutation(misprints(PLANTED)[name]), refutation(originals(PLANTED)[name])
    found = float_search.find(false)
    assert found.rational and examples.confirms(found, false)
    assert not examples.confirms(found, true)


def test_the_quick_search_includes_it_and_repeats():
    statement, *hypotheses = misprints(PLANTED)["kyp-transposed"]
    first, second = (witness_search.search_quickly(examples.denial(hypotheses, statement)).witness for _ in "12")
    assert first.dims["n"] == 2 and first == second


@pytest.mark.parametrize("formula", [~invertible(A) & definite(A.T @ A + C.T @ C), ~observable(A, C) & (C != 0)])
def test_floats_find_a_notion_failing(formula):
    assert examples.confirms(float_search.find(formula & (A != 0)), formula)


def test_what_holds_only_in_floats_is_no_witness():
    assert (
        float_search.find((C @ C.T == 1) & (C @ C.T == 1 + Fraction(1, 10**20)), steps=float_search.STEPS // 4) is None
    )


def test_z3_sees_any_number_of_kinks():
    def refuted(bound):
        return witness_search.search_quickly(examples.denial([], abs(clamp(a, b) - clamp(c, d)) <= bound)).witness

    assert refuted(abs(b - d))
    assert not refuted(abs(b) + abs(d))


@pytest.mark.parametrize("value", [Fraction(3, 2), Algebraic((-2, 0, 1), 2)])
def test_any_number_of_kinks_is_evaluated(value):
    folded = reduce(lambda inner, j: minimum(maximum(inner, -j), 1 / a + j), range(1, 9), a)
    at = Witness({}, {a.data: (((value,),),)})
    assert formula_truth.holds(folded == a, at) and formula_truth.holds(maximum(-folded, -1) == -1, at)
    assert not formula_truth.holds(folded != a, at) and not formula_truth.holds(abs(-folded) < a, at)


def test_a_search_with_no_time_finds_nothing_and_says_so():
    statement, *hypotheses = misprints(PLANTED)["kyp-factor"]
    with deadline.within(0):
        found = witness_search.search_thoroughly(examples.denial(hypotheses, statement))
    assert found.witness is None and found.tried
    assert all(line.endswith(deadline.OUT_OF_TIME) for line in found.tried)
    assert witness_search.search_quickly(examples.denial(hypotheses, statement)).witness
