"""Blocks, minimum and maximum mean what NumPy and Python mean by them."""

import random
from fractions import Fraction

import numpy as np
import pytest

from higs import (
    block,
    definite,
    eye,
    matrix,
    maximum,
    minimum,
    named,
    notation,
    scalars,
    semidefinite,
    square,
    variable,
    where,
)
from higs.kernel.normal_forms import same
from higs.language.block_matrices import definite_blocks
from higs.semantics import formula_truth
from higs.semantics.witness_format import Witness

X, M, R = variable("X", "n", "n"), variable("M", "n", "m"), variable("R", "m", "m")
v, w = variable("v", "n"), variable("w", "m")
a, b, c = scalars("a b c")
Z, z = block([[X, M], [M.T, R]]), block([[v], [w]])


def at(values):
    rows = {x.data: (tuple(tuple(map(Fraction, row)) for row in np.atleast_2d(y).tolist()),) for x, y in values.items()}
    return Witness({"n": 2, "m": 3}, rows, 1)


@pytest.mark.parametrize("seed", range(5))
def test_block_arithmetic_is_that_of_the_whole_matrix(seed):
    draw = np.random.default_rng(seed).integers
    values = {x: draw(-3, 4, [{"n": 2, "m": 3}.get(d, d) for d in x.shape]) for x in (X, M, R, v, w)}
    whole, column = np.block([[values[X], values[M]], [values[M].T, values[R]]]), np.vstack([values[v], values[w]])
    U = block([[eye("n"), M], [0, R]])
    upper = np.block([[np.eye(2, dtype=int), values[M]], [np.zeros((3, 2), int), values[R]]])
    found = z.T @ (U.T @ Z @ U - 2 * Z + U * 3 - (0 - Z.T) / Fraction(1, 5)) @ U @ z + square(-U @ z)
    wanted = column.T @ (upper.T @ whole @ upper - 2 * whole + 3 * upper + 5 * whole.T) @ upper @ column
    wanted = int(wanted.item() + ((upper @ column) ** 2).sum())
    assert formula_truth.holds(found == wanted, at(values))
    assert formula_truth.holds((U != Z) & (U + Z - U == Z) & (Z - Z == 0), at(values))
    assert not formula_truth.holds(U == U.T, at(values))


@pytest.mark.parametrize(("coupling", "weak", "strict"), [(1, True, True), (2, True, False), (3, False, False)])
def test_definiteness_looks_at_the_coupling(coupling, weak, strict):
    values = at({X: np.eye(2, dtype=int), M: [[coupling, 0, 0], [0, 0, 0]], R: 4 * np.eye(3, dtype=int)})
    for formula, expected in ((semidefinite(Z), weak), (definite(Z), strict)):
        assert (formula_truth.holds(formula, values), formula_truth.holds(~formula, values)) == (expected, not expected)


def test_an_unsymmetric_matrix_is_not_semidefinite():
    assert formula_truth.holds(~semidefinite(block([[a, b], [-b, a]])), at({a: 1, b: 1}))


def test_a_label_alone_does_not_make_a_matrix_definite():
    assert definite_blocks(definite(Z))[0][1] is M
    assert definite_blocks(named("[⋮] ≻ 0", semidefinite(Z), Z.picture())) is None


def test_blocks_of_fixed_size_make_a_term():
    row = matrix([[a, b]])
    assert same(matrix([[eye(2), row.T], [0, c]]), matrix([[1, 0, a], [0, 1, b], [0, 0, c]]))


def test_blocks_print_as_blocks():
    assert repr(where(definite(Z), R=eye("m"))) == "[X, M; Mᵀ, I] ≻ 0"
    assert [repr(square(z)), repr(where(z, v=X @ v) == 0)] == ["|[v; w]|²", "[Xv; w] = 0"]
    assert notation.latex(semidefinite(Z)) == r"\begin{bmatrix}X & M \\ M^{\top} & R\end{bmatrix} \succeq 0"


def test_minimum_maximum_and_abs_are_pythons():
    draw = random.Random(0).randint
    for p, q, r in ([draw(-2, 2) for _ in range(3)] for _ in range(40)):
        agree = (minimum(a, b, c) == min(p, q, r)) & (maximum(a, abs(b), 1) == max(p, abs(q), 1))
        assert formula_truth.holds(agree, at({a: p, b: q, c: r}))
    assert repr(maximum(a, minimum(abs(b), 0))) == "max(a, min(|b|, 0))"
    assert notation.latex(minimum(abs(a), b)) == r"\min(\lvert a \rvert, b)"
