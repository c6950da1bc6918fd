"""Witnesses with functions: their text, their truth, and the search for them."""

import json
import pickle
from dataclasses import replace

import pytest
from nonlinear_claims import PAIRS
from test_truth import witness

from higs import exists, forall, function, scalars, sequence, time, variable
from higs.basics.errors import InputError
from higs.claims import Claim
from higs.counterexamples import recheck_witness
from higs.kernel.syntax import term
from higs.render import witness_text
from higs.semantics import examples, formula_truth, function_format, witness_format, witness_search
from higs.semantics.function_format import lambda_of
from higs.semantics.term_values import Unsupported

a, b = scalars("a b")
f, phi, x, y, t = function("f", ["n", 1], "n"), function("phi"), variable("x", "n"), sequence("y"), time("t")
BEYOND_THE_SEARCH = {"no bound above", "strict decrease without continuity"}


def with_phi(text, values=None, factor=1):
    return replace(witness(values or {}, factor), functions={phi.data: function_format.read(text, phi.data)})


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("-x**2/2 + 3", [2.5, 3, 2.5]),
        ("abs(x - 1) - 2*(x + 1)", [2, -1, -4]),
        ("1 if x >= 0 else 2", [2, 1, 1]),
        ("1 if x > 0 else 2", [2, 2, 1]),
        ("1 if x <= 0 else 2", [1, 1, 2]),
        ("1 if x < 0 else 2 if x < 1 else abs(-3 if x > 0 else x)", [1, 2, 3]),
        ("(4 if x < 0 else 5) if (x if x > 0 else -1) < 0 else 6", [4, 5, 6]),
    ],
)
def test_a_formula_means_what_it_says_before_and_after_it_is_written(text, values):
    first = with_phi(f"phi(x) = {text}")
    for at in (first, with_phi(witness_format.to_json(first)["phi"])):
        for point, value in zip((-1, 0, 1), values, strict=True):
            assert formula_truth.holds(2 * phi(point) == int(2 * value), at)
            assert not formula_truth.holds(2 * phi(point) != int(2 * value), at)


def test_columns_are_read_and_written_entry_by_entry():
    data = {"x": [["1"], ["2"]], "f": "f(z, u) = [z2/2 + u, -2*z1**2*u + abs(z1 - abs(u))]", "dimensions": {"n": 2}}
    read = witness_format.from_json(data, [f.data, x.data], ["n"])
    assert witness_format.to_json(read) == data
    assert witness_text.assignments(read) == "n = 2, f(z, u) = [z₂/2 + u; −2z₁²·u + |z₁ − |u||], x = [1; 2]"
    assert examples.confirms(read, x.T @ f(x, 3) == -4) and not examples.confirms(read, x.T @ f(x, 3) == 4)
    assert (
        pickle.loads(pickle.dumps(read))
        == read
        != witness_format.from_json(data | {"f": "f(z, u) = [0, 0]"}, [f.data, x.data], ["n"])
    )


def test_a_variable_keeps_its_key_beside_a_function_of_the_same_name():
    data = witness_format.to_json(with_phi("phi(x) = x", {variable("phi"): 3}))
    assert (data["phi"], data["phi'"]) == ("3", "phi(x) = x")


def test_witnesses_with_the_same_functions_differ_by_their_values():
    assert with_phi("phi(x) = x", {a: 1}) not in (with_phi("phi(x) = x", {a: 2}), None)


@pytest.mark.parametrize(
    "text",
    [
        *(1, None, "x", "psi(x) = x", "phi(x, u) = x", "phi(x1) = 1", "phi(abs) = 1", "phi(x) = x # 1"),
        "phi(if) = 1",
        *(
            f"phi(x) = {body}"
            for body in (
                *("", "y", "1/x", "x/0", "x**-1", "x**x", "0.5", "True", "sin(x)", "x.T", "[x, x]", "1 if x else 2"),
                *("1 if 0 < x < 1 else 2", "x**13", "x**7*x**6", "(9**12)**12", "-" * 150 + "x", "x" + " + 1" * 600),
                *("(" * 300 + "x" + ")" * 300, "x/True", "x**True", "x**0", "*".join("x" * 13), "abs(x**7)*x**6"),
                *("-" * 101 + "x", "1" * 1992),
            )
        ),
    ],
    ids=lambda text: str(text)[:30],
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError, match="In the witness, phi"):
        function_format.read(text, phi.data)


@pytest.mark.parametrize(
    ("body", "value"),
    [("x**12", 1), ("2*" + "*".join("x" * 12), 2), ("2**12", 4096), ("-" * 100 + "x", 1), ("x".rjust(1991), 1)],
    ids=["power", "product", "number", "depth", "length"],
)
def test_a_formula_at_a_limit_is_read(body, value):
    assert formula_truth.holds(phi(1) == value, with_phi(f"phi(x) = {body}"))


@pytest.mark.parametrize("names", ["x, x", "x, u1"])
def test_each_argument_needs_a_plain_name_of_its_own(names):
    with pytest.raises(InputError, match="letters for its arguments"):
        function_format.read(f"g({names}) = x", function("g", [1, 1]).data)


def test_arguments_whose_names_could_not_be_read_are_written_with_others():
    arguments = [variable(f"p{j}") for j in range(6)]
    assert function_format.write("g", lambda_of(arguments, arguments[4])) == "g(x, u, v, w, xx, uu) = xx"


@pytest.mark.parametrize(
    ("body", "written"),
    [("x - x", "0"), ("(1 if x > 0 else 0)*(0 if x > 0 else 1)", "0"), ("1 if x >= 0 else x", "1 if x >= 0 else x")],
)
def test_a_formula_is_written_plainly(body, written):
    assert witness_format.to_json(with_phi(f"phi(x) = {body}"))["phi"] == f"phi(x) = {written}"


def test_a_reciprocal_of_an_argument_is_not_written():
    with pytest.raises(Unsupported):
        function_format.write("phi", lambda_of([a], 1 / a))


def test_a_function_must_be_closed_and_fit_its_symbol():
    fitting = {
        "square": lambda_of([a], a * a),
        "open": lambda_of([a], a * b),
        "binary": lambda_of([a, b], a),
        "term": a,
        "sized": lambda_of([a], a + term(0, (1, "n")) @ term(0, ("n", 1))),
    }
    for name, value in fitting.items():
        at = replace(witness({b: 1}), functions={phi.data: value})
        assert examples.confirms(at, phi(1) == 1) is formula_truth.holds(phi(1) == 1, at) is (name == "square")
    assert not examples.confirms(witness({phi: 1}), (a == 1) | (phi(1) == 1))


def test_each_function_is_checked_and_no_other_variable_is_given_as_one():
    square, psi = {phi.data: lambda_of([a], a * a)}, function("psi")
    assert not formula_truth.holds(
        psi(1) == 1, replace(witness({b: 1}), functions=square | {psi.data: lambda_of([a], b)})
    )
    assert not formula_truth.holds(b == 2, replace(witness({}), functions={b.data: term(2)}))


def test_an_unknown_function_is_not_taken_to_be_homogeneous():
    assert formula_truth.repeats(phi(y[t]) == 0, t.data, scaled=False)
    assert not formula_truth.repeats(phi(y[t]) == 0, t.data, scaled=True)


def test_fixing_the_dimensions_does_not_merge_two_variables():
    assert formula_truth.holds(x.T @ x < variable("x"), witness({x: [1], variable("x"): 2}))
    at = with_phi("phi(x) = x", {x: [1], variable("x"): 2})
    assert not formula_truth.holds(x.T @ x == phi(variable("x")) ** 2, at)


def test_a_quantified_function_is_not_the_witnesses_own():
    at = with_phi("phi(x) = 0")
    assert not formula_truth.holds(forall(phi, phi(a) == 0), at)
    assert examples.confirms(at, examples.open_existentials(exists(phi, phi(a) == 0)))


def test_only_a_homogeneous_law_goes_on_after_its_first_steps():
    law = forall(t, y[t + 1] == phi(y[t]))
    texts = ["2*abs(x)", "2*x if x >= 0 else 0", "2*x if x <= 5 else 0", "2*x + (x - 1)*(x - 2)"]
    found = [examples.confirms(with_phi(f"phi(x) = {text}", {y: (1,)}, 2), law) for text in texts]
    assert found == [True, True, False, False]


@pytest.mark.parametrize("name", sorted(PAIRS.keys() - BEYOND_THE_SEARCH))
def test_a_near_miss_gets_a_witness_that_rechecks_and_does_not_refute_the_true_statement(name):
    true, false = PAIRS[name]
    found = witness_search.search_thoroughly(examples.denial([], false)).witness
    saved = json.loads(json.dumps(witness_format.to_json(found)))
    assert recheck_witness._fault(Claim(name, name, "", false, (), print), [], saved) is None
    try:
        assert recheck_witness._fault(Claim(name, name, "", true, (), print), [], saved)
    except InputError as error:
        assert "has no value" in str(error)


@pytest.mark.parametrize("name", ["a sector is not monotone", "a geometric sum"])
def test_a_true_statement_gets_none_and_the_search_says_where_it_looked(name):
    found = witness_search.search_thoroughly(examples.denial([], PAIRS[name][0]))
    assert found.witness is None
    assert witness_text.searched(found.tried).startswith("Searched: ")
