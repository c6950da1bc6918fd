"""The paper's Definitions 1 and 2, for any system x⁺ = f(x, u). Each takes functions, or abbreviations for them."""

from higs.kernel.syntax import Formula, Rejected, exists, forall, implies
from higs.language.argument_checks import Mistake
from higs.symbols import Abbreviation, Value, as_value, function, variable, where

_f, _h, _V = function("f", ["n", "p"], "n"), function("h", ["n"], "p"), function("V", ["n"])
_output = function("g", ["n", "p"], "p")
x, u = variable("x", "n"), variable("u", "p")

_DEFINITE = Abbreviation("positive definite", [_V], (_V(0) == 0) & forall(x, implies(x != 0, _V(x) > 0)))
_STORES = forall([x, u], _V(_f(x, u)) - _V(x) <= u.T @ (_h(_f(x, u)) - _h(x)))
_NI = Abbreviation("NI", [_f, _h], exists(_V, _DEFINITE(_V) & _STORES))
_ADVANCED = forall([x, u], _output(x, u) == _h(_f(x, u)))
_SANI = Abbreviation("SANI", [_f, _output], exists(_h, _ADVANCED & _NI(_f, _h)))


def _of(definition: Formula, **functions: Value) -> Formula:
    """Returns a definition at the user's functions."""
    values = {name: as_value(value) for name, value in functions.items()}
    try:
        return where(definition, **values)
    except Rejected as error:
        sizes = "f takes a state and an input to a state; h and V take a state to an output and to a scalar"
        raise Mistake(f"these functions do not fit together ({error}): {sizes}") from None


def definite_function(V: Value) -> Formula:
    """States that V is positive definite: V(0) = 0, and V(x) > 0 for every other x."""
    return _of(_DEFINITE(_V), V=V)


def stores(V: Value, f: Value, h: Value) -> Formula:
    """States inequality (2): V gains at most uᵀ(y⁺ − y) in each step of x⁺ = f(x, u), y = h(x)."""
    return _of(_STORES, V=V, f=f, h=h)


def negative_imaginary(f: Value, h: Value) -> Formula:
    """States Definition 1 of x⁺ = f(x, u), y = h(x): some positive definite function V satisfies (2)."""
    return _of(_NI(_f, _h), f=f, h=h)


def step_advanced(f: Value, g: Value) -> Formula:
    """States Definition 2 of x⁺ = f(x, u), y = g(x, u): y is some h(x⁺), and with the output h(x) the system is NI."""
    return _of(_SANI(_f, _output), f=f, g=g)
