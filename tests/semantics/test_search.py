"""The search, from a claim to a saved witness and back."""

import json

import pytest
from false_claims import FALSE, TRUE

from higs.claims import Claim
from higs.counterexamples import recheck_witness
from higs.render import witness_text as words
from higs.semantics import examples, witness_format, witness_search
from higs.semantics.algebraic_numbers import Algebraic

SHOWN = {
    "nilpotent": "n = 3, X = ",
    "weak Lyapunov": "A = 1",
    "dead zone": "every small enough multiple",
    "square root": "a = −√2",
    "one-sided inverse": "m = 1, n = 2",
    "logistic": "t = 2, y[0] = 1/10, y[1] = 9/25, y[2] = 576/625, and so on by the recurrence",
    "wrong limit": "y[t] = 2 − 2·(1/2)ᵗ",
    "integrator is bounded": "u[t] = 1, y[t] = t",
    "affine": "|z|² ≥ r",
    "quadratic": "comes no closer",
    "slow decay": "the share r·ε",
    "spiral": "never falls",
    "nonlinear spiral": "linearised",
}


@pytest.mark.parametrize("name", SHOWN)
def test_a_false_claim_gets_a_witness_that_prints_and_rechecks(name):
    found = witness_search.search_thoroughly(examples.denial([], FALSE[name])).witness
    assert SHOWN[name] in words.assignments(found)
    saved = json.loads(json.dumps(witness_format.to_json(found)))
    assert recheck_witness._fault(Claim(name, name, "", FALSE[name], (), print), [], saved) is None


@pytest.mark.parametrize("name", sorted(TRUE.keys() - {"inverses are monotone", "nilpotent"}))
def test_a_true_claim_gets_none_and_the_search_says_where_it_looked(name):
    found = witness_search.search_thoroughly(examples.denial([], TRUE[name]))
    assert found.witness is None
    assert words.searched(found.tried).startswith("Searched: ")


def test_what_z3_gave_up_on_is_not_called_searched():
    assert words.searched(["n = 1: none", "n = 2: Z3 gave up", "times: none"]) == (
        "Searched: n = 1; times. Not settled (Z3 gave up): n = 2."
    )


@pytest.mark.parametrize(
    ("coefficients", "index", "text"),
    [
        ((-1, -1, 1), 1, "(1 − √5)/2"),
        ((-1, 2, 1), 2, "−1 + √2"),
        ((-12, 0, 1), 2, "2√3"),
        ((1, 0, -2), 1, "−√2/2"),
        ((-3, 0, 0, 1), 1, "1.44225… (a root of x³ − 3)"),
    ],
)
def test_irrational_numbers_print_exactly(coefficients, index, text):
    assert words.number(Algebraic(coefficients, index)) == text
