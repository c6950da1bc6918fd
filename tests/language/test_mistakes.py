"""What people write by mistake, and what they are told."""

import copy
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy

import higs
from higs import Hypothesis, claim, definite, matrix, scalars, sequence, siso, time, variable, where
from higs.kernel.normal_forms import key, same

a, b = scalars("a b")
x, X, M, t = variable("x", "n"), variable("X", "n", "n"), variable("M", "n", "m"), time("t")
NAMES = {
    name: getattr(higs, name) for name in higs.__all__ if name not in ("certify", "load_plant", "simulate", "tune")
}
NAMES |= {"a": a, "b": b, "x": x, "X": X, "M": M, "t": t, "z": sequence("z"), "u": variable("u", "m")}
NAMES |= {"f": higs.function("f", ["n", "m"], "n")}
NAMES |= {"np": np, "sympy": sympy, "math": math, "Fraction": Fraction, "siso": siso, "H": Hypothesis("h", a > 0)}
NAMES |= {"Z": higs.block([[X, M], [M.T, higs.eye("m")]]), "V": higs.Abbreviation("V", [x], x.T @ X @ x)}

MISTAKES = """
x.dot(x)                                    → x.T @ y
X.inv()                                     → inv(X)
X.T()                                       → not a function
a(b + 1)                                    → write * for a product
X.shape[0] * a                              → the string 'n'
variable("v", X.shape)                      → bad dimensions
eye(0)                                      → bad dimensions
x[0]                                        → only a sequence takes an index
X[0, 1]                                     → pick an entry
z[0:2]                                      → one index
z[t - 1]                                    → cannot subtract
1 - X.T @ X                                 → the identity is eye(n)
X >> 0                                      → semidefinite(X - Y)
z + 1                                       → needs an index
X**-1                                       → inv(X)
a**0.5                                      → for a root
a**Fraction(1, 2)                           → for a root
a**b                                        → natural or a time
0.5**t                                      → not exact
a ^ 2                                       → a**2
a // 2                                      → no //
X * X                                       → product is @
2 @ X                                       → write 2 * X
X @ x.T                                     → shapes
X > 0                                       → semidefinite
abs(x)                                      → square(v)
(a > 0) and (b > 0)                         → use &
0 < a < 1                                   → (a < b) & (b < c)
a > 0 & b > 0                               → parentheses
(a > 0) & b                                 → parentheses
(a > 0) & True                              → Python's True
(a > 0) >> (b > 0)                          → implies
max(a, b)                                   → minimum and maximum
minimum(a)                                  → two or more
maximum(x, 0)                               → scalars
sum(x)                                      → not a list
sum([a > 0, b > 0])                         → not a term
len(x)                                      → .shape
range(t)                                    → no numerical value
math.sqrt(a)                                → no numerical value
np.sin(a)                                   → NumPy's sin
np.linalg.inv(X)                            → NumPy's inv
np.block([[X, M]])                          → NumPy's block
np.eye(2) @ X                               → matrix([[
X + np.eye(2)                               → matrix([[
np.float64(0.5) * a                         → not exact
matrix(np.eye(2))                           → not exact
a * sympy.Symbol("s")                       → SymPy's s
a * sympy.Float(0.5)                        → not exact
0.1 * a                                     → Fraction("0.1")
a + (b > 0)                                 → expected a term
(a > 0) + 1                                 → not a term
(a > 0).lhs                                 → a formula has no 'lhs'
implies(a, b > 0)                           → expected a formula
implies(H, b > 0)                           → .formula
implies([a > 0, b > 0], a > 0)              → all_of
all_of([a > 0, b > 0])                      → all_of(*formulas)
implies(a > 0)                              → implies(premise, conclusion)
forall("t", a > 0)                          → the string 't'
forall(a, b, a > b)                         → forall(variables, body)
forall(z[t], a > 0)                         → expected a variable
exists(a, 1 > 0)                            → Python's True
definite(M)                                 → only a square matrix
definite([[1, 0], [0, 1]])                  → matrix([[
square(a > 0)                               → expected a term
inv(Z)                                      → block matrix
matrix([1, 2])                              → list of rows
matrix([[X, M], [M.T, eye("m")]])           → block([[
block([[X, M], [M, X]])                     → one width
block([[X, 1], [1, X]])                     → eye("n")
block([[x], [0]])                           → zeros alone
Z @ x                                       → cannot multiply
Z + X                                       → do not match
X - Z                                       → do not match
Z >= 0                                      → semidefinite
Z.inv()                                     → has no 'inv'
Z[2, 0]                                     → [1, 1]
definite(block([[X, M]]))                   → must be square
scalars("a") > 0                            → unpack it
2 * scalars("a") + 1                        → unpack it
b * scalars("a")                            → unpack it
H & (a < 1)                                 → .formula
H(x)                                        → pf.given
V >= 0                                      → call it
scalars("a", "b")                           → scalars(names)
scalars(["a", "b"])                         → a name is a string
named(a, "alpha")                           → the string 'alpha'
V(x, x)                                     → V(x)
V(a)                                        → shape
a <= V                                      → call it
Abbreviation("V", [x], lambda x: x)         → the body of V
Abbreviation("V", x.T @ x)                  → Abbreviation(label, parameters, body)
where(siso.HIGS, kh="k")                    → takes a term
where(x == 0, n=a)                          → is a dimension
where(a > 0, {a: 1})                        → name=value
where(H, a=1)                               → .formula
Hypothesis(a > 0)                           → Hypothesis(name, formula
Hypothesis("h", "a > 0")                    → a name and a formula
H.formla                                    → Did you mean 'formula'?
claim(a)                                    → not the term a
claim(lambda pf: None)                      → the proof itself
claim(a > 0, given=["ni"])                  → named hypotheses
claim(a > 0, hypotheses=[H])                → given=
claim(a > 0)(lambda: None)                  → one argument
siso.loop(lambda s, e: s)                   → (s, e, kh, wh)
siso.loop(lambda s, e, kh, wh: s)           → list of Mode
exponentially_stable(X)                     → said of a system
input_to_state_stable(siso.LOOP)            → no inputs
siso.LOOP.trajectories                      → Did you mean 'trajectory'?
siso.LOOP.where(x=0)                        → belongs to the state
system({x: X @ x})                          → system(name, updates
system("f", X @ x)                          → next value of each state
system("f", {"x": X @ x})                   → expected a variable
system("f", {x: a})                         → has shape
system("f", {X: X})                         → scalar or a column
system("f", {z: a})                         → scalar or a column
system("f", {a: a / (t + 1)})               → cannot mention the time
system("f", {a: a + z[t]})                  → a state or an input
system("f", {a: a}, inputs=[b])             → does not occur
system("f", {a: a}, inputs=[a])             → different names
system("f", {a: variable("a", 2).T @ matrix([[1], [1]])})  → two different variables
system("f", {a: variable("a_next") + 1})    → depends on itself
system("f", {a: variable("b_next")})        → successor of no state
system("f", {a: [Mode("up", a, a > 0)]})    → cover every case
system("f", {a: b * a}, such_that=b < 1)    → is a hypothesis
function("f", "n")                          → a list of the sizes
function("f", [])                           → a list of the sizes
function("f", [0])                          → bad dimensions
f(x)                                        → a column of size n and a column of size m
f(u, x)                                     → has shape
f(x, u=u)                                   → without names
f(x, z)                                     → its own index
f + x                                       → a function arguments
f[t]                                        → only a sequence takes an index
z(t)                                        → in brackets
total(a, t, a)                              → comes from time
total(t, a, z[t])                           → number of terms
total(t, t - 1, z[t])                       → cannot subtract
total(t, t, z)                              → needs its index
tends_to_zero(z[t], t)                      → comes from time
tends_to_zero(t, z[time("k")])              → does not mention t
tends_to_zero(t, z[t] > 0)                  → expected a term
where(f(x, u) == x, f=x)                    → another or an Abbreviation
where(f(x, u) == x, f=V)                    → as many arguments
where(f(x, u) == x, f=lambda x, u: x)       → Abbreviation
where(z[t] > 0, z=V)                        → an Abbreviation of one time
where(a > 0, a=V)                           → is a real
"""


@pytest.mark.parametrize(("written", "told"), [line.split(" → ") for line in MISTAKES.strip().splitlines()])
def test_a_mistake_is_named(written, told):
    with pytest.raises(ValueError) as caught:
        eval(written, NAMES)
    assert type(caught.value).__module__.startswith("higs.")
    assert told in str(caught.value)


def test_exact_numbers_of_other_libraries_are_numbers():
    assert same(np.int64(2) * a + a * sympy.Rational(1, 2) - np.int32(1), Fraction(5, 2) * a - 1)
    assert same(sympy.Rational(1, 2) * a, a / 2)
    assert key(np.int64(0) < a) == key(a > 0)
    assert (x == np.int64(0)) is (x == 0)
    assert matrix(np.array([[1, 2]])) is matrix(sympy.Matrix([[1, 2]])) is matrix([[1, 2]])
    assert variable("v", np.int64(2)).shape == (2, 1)
    assert same(sum([a, b]), a + b)
    assert repr(definite(2)) == "2 ≻ 0"


def test_the_base_of_a_power_is_never_rounded():
    assert (Fraction(1, 3) ** t).args[0].data == Fraction(1, 3)
    assert [repr(2 ** (t + 1)), repr((-1) ** t), repr(Fraction(1, 2) ** t)] == ["2ᵗ⁺¹", "(−1)ᵗ", "(1/2)ᵗ"]


@pytest.mark.parametrize("value", [x.T @ X @ x, definite(X), NAMES["Z"], NAMES["V"], NAMES["H"], siso.SECTOR_LOOP])
def test_pythons_protocols_still_work(value):
    assert not hasattr(value, "_ipython_canary_method_should_not_exist_") and not hasattr(value, "dot")
    assert repr(pickle.loads(pickle.dumps(value))) == repr(copy.deepcopy(value)) == repr(value)


def test_a_variable_that_is_absent_may_be_given_a_value_but_not_in_silence():
    assert where(a > 0, a=b, b=1) is (b > 0)
    with pytest.warns(UserWarning, match="Nothing is substituted for b"):
        assert where(a > 0, b=1) is (a > 0)
    with pytest.warns(UserWarning, match="Did you mean 'kh'"):
        assert where(siso.HIGS, khh=1) is siso.HIGS


@pytest.mark.parametrize(
    ("script", "told"),
    [
        (lambda pf: pf.hav(a > 0), "Did you mean 'have'?"),
        (lambda pf: pf.qed(witnesses=[1]), "witness=…"),
        (lambda pf: pf.use("sector").statement, "a fact has no"),
        (lambda pf: pf.have(x.dot(x) >= 0), "x.T @ y"),
        (lambda pf: pf.norm(a > 0), "expected a term"),
        (lambda pf: pf.obtain("a"), "expected a variable"),
        (lambda pf: pf.suppose(a).__enter__(), "formula"),
        (lambda pf: pf.qed("ni"), "a premise is"),
        (lambda pf: pf.lyapunov(pf.goal, a**2), "proves exponentially_stable"),
    ],
)
def test_a_mistake_in_a_script_is_named(checker, script, told):
    result, _ = checker.check(claim(a * a >= 0)(script), diagnose=False)
    assert told in result.failure.reason and "crashed" not in result.failure.reason


@pytest.mark.parametrize("value", [0, a, sequence("e")[t], None])
def test_a_value_that_a_sequence_cannot_take_draws_a_warning(value):
    with pytest.warns(UserWarning, match="Nothing is substituted for z"):
        where(sequence("z")[t] >= 0, z=value)
