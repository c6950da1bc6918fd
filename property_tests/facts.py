"""The cited facts are not proved, so each is tried here in the very form that the kernel states it."""

import math
import operator
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import reduce
from typing import Any

import flint
import numpy as np
from hypothesis import strategies as st
from scipy import linalg

from higs import Abbreviation, variable, where
from higs.basics import fraction_arrays
from higs.basics.fraction_arrays import FractionArray
from higs.gate.properties import expect, fuzzed
from higs.gate.results import Scope
from higs.kernel.cited_facts import FACTS
from higs.kernel.syntax import Formula, Term, unnamed
from higs.semantics.formula_truth import holds
from higs.semantics.witness_format import Witness

from .plants import Case, fractions, invertible_matrices, is_observable, loops, matrices

sizes = st.integers(1, 4)


def sides(name: str) -> tuple[Formula, Formula]:
    """The fact's premise, and its conclusion with the variables that it says exist left free."""
    premise, conclusion = FACTS[name].statement.args
    while conclusion.op == "exists":
        conclusion = conclusion.args[1]
    return premise, conclusion


def true_at(formula: Formula, **values: FractionArray | list[FractionArray] | Fraction | int) -> bool:
    """A list gives one period of a sequence."""
    dims: dict[str, int] = {}
    rows, steps = {}, 1
    for symbol in formula.free:
        given = values[symbol.name]
        period = [np.array(value, ndmin=2) for value in (given if isinstance(given, list) else [given])]
        dims |= {d: size for d, size in zip(symbol.shape, period[0].shape, strict=True) if isinstance(d, str)}
        rows[symbol] = tuple(tuple(map(tuple, fraction_arrays.array(value.tolist()))) for value in period)
        steps = max(steps, len(period))
    return holds(formula, Witness(dims, rows, steps))


def null_basis(X: FractionArray) -> list[FractionArray]:
    null, count = fraction_arrays.to_flint(X).numer_denom()[0].nullspace()
    return [fraction_arrays.array([[int(row[j])] for row in null.tolist()]) for j in range(count)]


@fuzzed(lambda _: sizes.flatmap(lambda n: matrices(n, n, 1)), covers=["injective", "singular"], examples=40)
def fuzz_injective_is_invertible(X: FractionArray) -> Iterator[str]:
    """A square matrix with no null vector has a two-sided inverse."""
    premise, conclusion = sides("injective-is-invertible")
    null = null_basis(X)
    if null:
        expect(true_at(~premise.args[1], X=X, v=null[0]), "a null vector does not refute the premise")
    else:
        expect(true_at(unnamed(conclusion), X=X), "there is no inverse")
    yield "singular" if null else "injective"


@fuzzed(lambda _: sizes.flatmap(lambda n: st.tuples(matrices(n, n, 9), invertible_matrices(n))), examples=30)
def fuzz_rayleigh_bound(case: tuple[FractionArray, FractionArray]) -> Iterator[str]:
    """A multiple of a definite form bounds any other form."""
    X, Y = case[0], case[1].T @ case[1]
    premise, conclusion = sides("rayleigh-bound")
    expect(true_at(premise, Y=Y), "a definite matrix does not satisfy the premise")
    expect(true_at(conclusion, X=X, Y=Y, a=1 + abs(X).sum() * np.trace(fraction_arrays.inverse(Y))), "the bound fails")
    yield f"n = {len(X)}"


@fuzzed(lambda _: sizes.flatmap(lambda n: st.tuples(matrices(n, n, 2), matrices(n, 1, 3))), examples=30)
def fuzz_least_eigenvalue(case: tuple[FractionArray, FractionArray]) -> Iterator[str]:
    """The least eigenvalue of a symmetric matrix bounds its form from below, and no greater one does."""
    skew, spectrum = case[0] - case[0].T, case[1].ravel()
    one = fraction_arrays.identity(len(skew))
    turn = (one - skew) @ fraction_arrays.inverse(one + skew)  # a rotation, by the Cayley transform
    X = (turn * spectrum) @ turn.T
    premise, conclusion = sides("least-eigenvalue")
    expect(true_at(premise, X=X), "a symmetric matrix fails the premise")
    for j, a in enumerate(spectrum):
        expect(true_at(conclusion, X=X, a=a, v=turn[:, [j]]) == (a == min(spectrum)), "it is not the least eigenvalue")
    yield f"n = {len(X)}"


@st.composite
def pairs(draw: st.DrawFn, _: Scope) -> tuple[FractionArray, FractionArray, int, Fraction]:
    """A pair with any dynamics in sight and, perhaps, one hidden real mode."""
    n, hidden, pole = draw(st.integers(1, 3)), draw(st.integers(0, 1)), draw(fractions(-4, 4, 4))
    A, C = draw(matrices(n + hidden, n + hidden, 2)), draw(matrices(draw(st.integers(1, 2)), n + hidden, 2))
    A[:n, n:], A[n:, n:], C[:, n:] = Fraction(0), pole, Fraction(0)
    return A, C, n, pole * hidden


@fuzzed(pairs, covers=["observable", "hidden stable mode", "not detectable"], examples=80)
def fuzz_detectability_lmi(case: tuple[FractionArray, FractionArray, int, Fraction]) -> Iterator[str]:
    """An observer's Lyapunov matrix, scaled down, satisfies the detectability inequality."""
    A, C, n, pole = case
    premise, conclusion = sides("detectability-lmi")
    if abs(pole) == 1:
        v = fraction_arrays.identity(len(A))[:, [n]]
        body = reduce(lambda formula, _: formula.args[1], range(4), unnamed(premise))
        expect(true_at(~body, A=A, C=C, a=pole, b=0, v=v, w=0 * v), "a hidden lossless mode passes the premise")
        yield "not detectable"
    elif is_observable(A[:n, :n], C[:, :n]):
        a, c = A.astype(float), C.astype(float)
        U = np.linalg.inv(linalg.solve_discrete_are(a.T, c.T, np.eye(len(a)), np.eye(len(c))))
        expect(true_at(conclusion, A=A, C=C, U=fraction_arrays.array((U + U.T).tolist()) / 2), "the inequality fails")
        yield "observable" if n == len(A) else "hidden stable mode"


@st.composite
def chains(draw: st.DrawFn, _: Scope) -> list[FractionArray]:
    """Matrices with nested null spaces: each is a multiple of the next, and the last two are equal."""
    n = draw(sizes)
    chain = [draw(matrices(n, n, 2))] * 2
    for lost in draw(st.lists(st.integers(0, n), max_size=n + 1)):
        factor = draw(invertible_matrices(n)).copy()
        factor[:, lost : lost + 1] = Fraction(0)
        chain.insert(0, factor @ chain[0])
    return chain


@fuzzed(chains, covers=["stops at once", "shrinks first", "stops above zero"], examples=60)
def fuzz_kernel_chain(G: list[FractionArray]) -> Iterator[str]:
    """Of nested null spaces in n dimensions, one of the first n + 1 equals the next."""
    premise, conclusion = sides("kernel-chain")
    nested, stops = premise.args[1].args[1], conclusion.args[1]
    nulls = [null_basis(X) for X in G]
    vectors = [v for null in nulls for v in null]
    for t in range(len(G) - 1):
        expect(all(true_at(nested, G=G, t=t, v=v) for v in vectors), "nested null spaces fail the premise")
    T = next(t for t in range(len(G) - 1) if len(nulls[t]) == len(nulls[t + 1]))
    expect(T <= len(G[0]), "the null spaces shrink more than n times")
    expect(all(true_at(stops, G=G, T=T, v=v) for v in vectors), "the conclusion fails where they stop shrinking")
    if T:
        expect(any(true_at(~stops, G=G, T=0, v=v) for v in vectors), "the conclusion holds while they still shrink")
        expect(any(true_at(~nested, G=G[1::-1], t=0, v=v) for v in vectors), "growing null spaces pass the premise")
    yield "shrinks first" if T else "stops at once"
    yield "stops above zero" if nulls[T] else "stops at zero"


@fuzzed(lambda scope: st.tuples(loops(Scope(max_states=min(scope.max_states, 3))), fractions(0, 8, 4)), examples=10)
def fuzz_available_storage(drawn: tuple[Case, Fraction]) -> Iterator[str]:
    """An NI plant whose storage function is a quadratic form plus a constant also has one without the constant."""
    case, floor = drawn
    plant = {"A": case.loop.A, "B": case.loop.B, "C": case.loop.C, "P": case.P}
    x, P = variable("x", "n"), variable("P", "n", "n")
    premise, conclusion = sides("available-storage")

    def stored(constant: Fraction) -> Formula:
        return where(premise, V=Abbreviation("V", [x], x.T @ P @ x / 2 + constant))

    expect(true_at(stored(floor), **plant), "a storage function fails the premise")
    expect(true_at(~stored(-floor - 1), **plant), "a function that is negative at zero passes the premise")
    expect(true_at(conclusion, **plant), "the quadratic storage function fails the conclusion")
    expect(true_at(~conclusion, **plant | {"C": -case.loop.C}), "the conclusion holds with the output's sign turned")
    yield "raised" if floor else "quadratic"


@fuzzed(lambda _: st.tuples(fractions(0, 99, 100), fractions(1, 2000, 1000), st.integers(0, 20)), examples=30)
def fuzz_geometric_limit(case: tuple[Fraction, Fraction, int]) -> Iterator[str]:
    """From some time on, the powers of a number below 1 are smaller than a given tolerance."""
    rho, epsilon, t = case
    premise, conclusion = sides("geometric-limit")
    T = max(math.ceil(math.log(epsilon) / math.log(rho or 0.5)), 0) + 1
    expect(true_at(premise, rho=rho, epsilon=epsilon), "the premise fails")
    expect(not true_at(premise, rho=1, epsilon=epsilon), "the premise admits ρ = 1")
    expect(true_at(conclusion.args[1], rho=rho, epsilon=epsilon, T=T, t=t), "a late power is too large")
    yield "late" if T > 20 else "early"


def enclosure(t: Term, values: Mapping[str, FractionArray]) -> Any:
    """A term with exponentials, sines and cosines, as a matrix of balls."""
    if t.op in ("var", "number"):
        return flint.arb_mat(
            fraction_arrays.to_flint(values[t.data.name] if t.op == "var" else fraction_arrays.array([[t.data]]))
        )
    a, *rest = (enclosure(part, values) for part in t.args)
    match t.op:
        case "+" | "@":
            return reduce(operator.add if t.op == "+" else operator.mul, rest, a)
        case "*":
            return rest[0] * a[0, 0]
        case "**":
            return a ** int(t.args[1].data)
        case "cos" | "sin":
            return flint.arb_mat([[getattr(a[0, 0], t.op)()]])
    return a.exp() if t.op == "exp" else -a


def plausible(f: Formula, **values: FractionArray) -> bool:
    """Whether the formula holds, counting two balls as equal when they overlap."""
    if f.op == "and":
        return all(plausible(part, **values) for part in f.args)
    if f.op == "implies":
        return not plausible(f.args[0], **values) or plausible(f.args[1], **values)
    with flint.ctx.workprec(128):
        gaps = (enclosure(f.args[0], values) - enclosure(f.args[1], values)).entries()
    return all({"==": gap.contains(0) and gap.rad() < 1e-20, ">": gap > 0, "<=": gap <= 0}[f.op] for gap in gaps)


@fuzzed(lambda _: st.tuples(fractions(-40, 40, 8), matrices(4, 4, 2), invertible_matrices(4)), examples=30)
def fuzz_euler_formula(case: tuple[Fraction, FractionArray, FractionArray]) -> Iterator[str]:
    """The exponential turns an invariant plane through the angle that its generator has there."""
    a, X, L = case[0], case[1].copy(), case[2]
    X[:, :2] = fraction_arrays.array([[0, a], [-a, 0], [0, 0], [0, 0]])
    values = {
        "X": L @ X @ fraction_arrays.inverse(L),
        "a": fraction_arrays.array([[a]]),
        "v": L[:, [0]],
        "w": L[:, [1]],
    }
    premise, conclusion = sides("euler-formula")
    expect(true_at(premise, **values), "the plane does not satisfy the premise")
    expect(plausible(conclusion, **values), "the exponential turns it otherwise")
    yield "turning" if a else "still"


@fuzzed(lambda _: fractions(-64, 64, 16), covers=["in (0, 1]"], examples=129)
def fuzz_trigonometry(a: Fraction) -> Iterator[str]:
    """The identities and signs of sine and cosine hold in ball arithmetic."""
    expect(plausible(FACTS["trigonometry"].statement, a=fraction_arrays.array([[a]])), "an identity or a sign fails")
    yield "in (0, 1]" if 0 < a <= 1 else "elsewhere"
