"""A printed formula must read as the formula that was checked."""

import random
import re
from fractions import Fraction

import pytest

import higs
from higs import exists, forall, implies, inv, notation, scalars, sequence, time, variable
from higs.kernel.syntax import term

a, b, c, s_next, wh = scalars("a b c s_next wh")
X, v, z, t = variable("X", "n", "n"), variable("v", "n"), sequence("z"), time("t")


@pytest.mark.parametrize(
    ("node", "text", "latex"),
    [
        (X @ (-X @ v), "X(−Xv)", r"X\, (-X\, v)"),
        ((X @ X).T @ inv(X), "(XX)ᵀX⁻¹", r"(X\, X)^{\top}\, X^{-1}"),
        (s_next**2 / wh / 2, "s⁺²/(2ω_h)", r"\frac{(s^{+})^{2}}{2\, \omega_{h}}"),
        (
            forall(t, z[1 + t + 1] >= a**t),
            "∀t ∈ ℕ: z[t+2] ≥ aᵗ",
            r"\forall t \in \mathbb{N}\colon\; z_{t+2} \geq a^{t}",
        ),
        (sequence("x_h")[t], "x_h[t]", r"{x_{h}}_{t}"),
        (implies(exists(a, a > 0), b > 0), "(∃a: a > 0) ⇒ b > 0", r"(\exists a\colon\; a > 0) \implies b > 0"),
    ],
)
def test_printing(node, text, latex):
    assert (notation.text(node), notation.latex(node)) == (text, latex)


def test_random_terms_read_back_as_themselves():
    rng, values = random.Random(0), {"a": Fraction(2), "b": Fraction(-3, 7), "c": Fraction(5, 11)}

    def build(depth):
        if depth == 0:
            leaf = rng.choice(["a", "b", "c", 2, -3, Fraction(1, 2), Fraction(-2, 3)])
            return (variable(leaf), values[leaf]) if leaf in values else (term(leaf), Fraction(leaf))
        (x, p), (y, q) = build(depth - 1), build(rng.randrange(depth))
        return rng.choice(
            [(x + y, p + q), (x - y, p - q), (y * x, p * q), (-x, -p), (x**2, p**2), *[(x / y, q and p / q)] * bool(q)]
        )

    for node, value in (build(rng.randint(1, 4)) for _ in range(3000)):
        text = notation.text(node)
        code = re.sub(r"(\d)(?=[(a-c])", r"\1*", text.replace("−", "-").replace("·", "*"))
        code = re.sub(r"(\d+)", r"F(\1)", code).replace("²", "**2")
        assert eval(code, {"F": Fraction, **values}) == value, text


def test_a_bound_variable_is_told_from_a_free_one_of_its_name():
    number, moment, column = higs.variable("t"), higs.time("t"), higs.variable("t", "n")
    assert repr(higs.exists(moment, moment > number)) == "∃t' ∈ ℕ: t' > t"
    assert repr(higs.forall(number, number >= column.T @ column)) == "∀t': t' ≥ tᵀt"
    assert repr(higs.total(moment, moment, moment)) == "Σ[t'<t] t'"


def test_functions_sums_and_limits():
    V, y, t, j = higs.function("V"), higs.sequence("y"), higs.time("t"), higs.time("j")
    formula = higs.forall(V, higs.tends_to_zero(t, 2 * higs.total(j, t + 1, V(y[j]) - 1)))
    assert repr(formula) == "∀V(·): 2(Σ[j<t+1] (V(y[j]) − 1)) → 0 as t → ∞"
    assert r"\sum_{j<t+1}" in formula._repr_latex_()
