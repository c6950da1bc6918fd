"""Reads what a user passes where a term or a formula belongs, and names the mistake if it is neither."""

import difflib
import functools
import inspect
import numbers
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, NoReturn, ParamSpec, TypeVar

from higs.basics.errors import InputError
from higs.kernel.syntax import SCALAR, Dim, Formula, Rejected, Shape, Term, term

P = ParamSpec("P")
R = TypeVar("R")

OPERATORS = "add radd sub rsub mul rmul truediv rtruediv matmul pow neg abs and or invert ge gt le lt call"

# By the name of the class, since these classes are built on this module.
REMEDIES = {
    "Abbreviation": "an abbreviation; call it with its arguments, as in V(x)",
    "Block": "a block matrix; work with its blocks, or use matrix(…) if their sizes are numbers",
    "Claim": "a claim; its formula is .statement",
    "Fact": "a fact; its formula is .formula",
    "Hypothesis": "a hypothesis; its formula is .formula, and pf.given makes a fact of it",
    "System": "a system; state something of it, such as exponentially_stable(…)",
}


class Mistake(Rejected, InputError):
    """Something in a statement or a script is not what belongs there."""


class Misuse(Mistake, TypeError):
    """A mistake that Python's own protocols need to see as a `TypeError`."""


class Missing(Mistake, AttributeError):
    """A mistake that `hasattr`, pickling and notebooks need to see as an `AttributeError`."""


def _no_operator(self: object, *_: object) -> NoReturn:
    raise Misuse(f"that cannot be done with {described(self)}")


class Scalars(list[Term]):
    """What `scalars` returns: a list, which says so when it is taken for its one variable."""

    def __add__(self, other: Any) -> Any:
        return Scalars([*self, *other]) if isinstance(other, list) else _no_operator(self)

    def __mul__(self, other: Any) -> Any:
        return Scalars(list(self) * other) if isinstance(other, int) else _no_operator(self)

    __rmul__ = __mul__
    __sub__ = __rsub__ = __truediv__ = __rtruediv__ = __pow__ = __neg__ = __abs__ = _no_operator
    __ge__ = __gt__ = __le__ = __lt__ = _no_operator


def described(value: object) -> str:
    """What the value is and, where there is a usual one, the remedy."""
    kind = type(value)
    if isinstance(value, Formula):
        return f"the formula {value!r}"
    if isinstance(value, Term):
        return f"the term {value!r}"
    if kind.__name__ in ("bool", "bool_"):
        return f"Python's {value}; a comparison is a formula only if one of its sides is a term"
    if isinstance(value, str):
        return f"the string {value!r}; variables come from scalars, variable, sequence and time"
    if kind.__module__.startswith("sympy"):
        return f"SymPy's {value}; write it with variables from scalars and variable"
    if isinstance(value, Scalars):
        return 'the list from `scalars`; unpack it, as in (a,) = scalars("a"), or write variable("a")'
    if isinstance(value, list | tuple) or kind.__name__ in ("ndarray", "matrix"):
        given = "a list" if isinstance(value, list | tuple) else "an array"
        return f"{given}; write matrix([[…], […]]) for scalars, or block([[…], […]])"
    if kind.__module__.startswith("higs.") and kind.__name__ in REMEDIES:
        return REMEDIES[kind.__name__]
    if inspect.isfunction(value):
        return f"the function {value.__name__}; call it"
    return repr(value) if value is None or isinstance(value, numbers.Number) else f"a {kind.__name__}"


def as_term(value: object, shape: Shape = SCALAR) -> Term:
    """A term, or an exact number as a term. Zero takes any shape."""
    if isinstance(value, Term):
        return value
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return term(Fraction(int(value.numerator), int(value.denominator)), shape)
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        raise Mistake(f'{value} is not exact: use an int or a Fraction, such as Fraction(1, 2) or Fraction("0.1")')
    if isinstance(value, Formula):
        raise Mistake(f"expected a term, not {described(value)}; only terms are added, multiplied and compared")
    raise Mistake(f"expected a term, not {described(value)}")


def as_formula(value: object) -> Formula:
    if isinstance(value, Formula):
        return value
    if isinstance(value, Term):
        raise Mistake(f"expected a formula, not {described(value)}; compare it with something, in parentheses")
    if isinstance(value, list | tuple) or inspect.isgenerator(value):
        raise Mistake("expected a formula, not several; join them with all_of(*formulas)")
    raise Mistake(f"expected a formula, not {described(value)}")


def as_variables(value: object) -> list[Term]:
    """One variable or a list of them, as a list."""
    variables: list[Any] = list(value) if isinstance(value, list | tuple) else [value]
    for variable in variables:
        if not (isinstance(variable, Term) and variable.op == "var"):
            raise Mistake(f"expected a variable, not {described(variable)}")
    return variables


def as_dimension(value: object) -> Dim:
    if isinstance(value, str):
        return value
    if isinstance(value, numbers.Integral) and not isinstance(value, bool) and int(value) > 0:
        return int(value)
    raise Mistake(f'bad dimensions: each is a positive integer or a name such as "n", not {value!r}')


def as_name(value: object) -> str:
    if not isinstance(value, str):
        raise Mistake(f"a name is a string, and it comes first; this is {described(value)}")
    return value


def nearest(name: str, valid: Iterable[str]) -> str:
    """A sentence that offers the valid name most like this one, if there is one."""
    by_spelling = {each.lower(): each for each in valid}
    close = difflib.get_close_matches(name.lower(), by_spelling, n=1, cutoff=0.5)
    return f" Did you mean '{by_spelling[close[0]]}'?" if close else ""


def with_usage(function: Callable[P, R]) -> Callable[P, R]:
    """Make a call with the wrong arguments say which ones the function takes."""

    @functools.wraps(function)
    def call(*args: P.args, **keywords: P.kwargs) -> R:
        try:
            return function(*args, **keywords)
        except TypeError as error:
            if error.__traceback__ and error.__traceback__.tb_next:  # It arose inside, so the call itself was right.
                raise
            raise Misuse(f"{error}. It is called as {_usage(function)}") from None

    return call


def guarded(noun: str) -> Callable[[type[R]], type[R]]:
    """Make a class answer a misspelt attribute with those that it has, and a wrong call with the right one."""

    def missing(self: object, name: str) -> NoReturn:
        valid = [each for each in dir(self) if not each.startswith("_")]
        raise Missing(f"{noun} has no '{name}'.{nearest(name, valid)} It has {', '.join(valid)}")

    def decorate(owner: type[R]) -> type[R]:
        methods = {name: with_usage(each) for name, each in vars(owner).items() if inspect.isfunction(each)}
        public = {name: each for name, each in methods.items() if name == "__init__" or not name.startswith("_")}
        refused = {f"__{name}__": _no_operator for name in OPERATORS.split() if f"__{name}__" not in methods}
        for name, method in (public | refused | {"__getattr__": missing}).items():
            setattr(owner, name, method)
        return owner

    return decorate


def _usage(function: Callable[..., Any]) -> str:
    forms = {inspect.Parameter.VAR_POSITIONAL: "*{}", inspect.Parameter.VAR_KEYWORD: "name=value"}
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    shown = [forms.get(p.kind, "{}" if p.default is p.empty else "{}=…").format(p.name) for p in parameters]  # type: ignore[call-overload]
    name = function.__qualname__.removesuffix(".__init__").rpartition(".")[2]
    return f"{name}({', '.join(shown)})"
