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


class MissingAttribute(Mistake, AttributeError):
    """A mistake that `hasattr`, pickling and notebooks need to see as an `AttributeError`."""


def _no_operator(self: object, *_: object) -> NoReturn:
    raise Misuse(f"that cannot be done with {described(self)}")


class Scalars(list[Term]):
    """The list that `scalars` returns. It names the mistake when it is used as if it were its one variable."""

    def __add__(self, other: object) -> list[Any]:
        return Scalars([*self, *other]) if isinstance(other, list) else _no_operator(self)

    def __mul__(self, other: object) -> "Scalars":
        return Scalars(list(self) * other) if isinstance(other, int) else _no_operator(self)

    __rmul__ = __mul__
    __sub__ = __rsub__ = __truediv__ = __rtruediv__ = __pow__ = __neg__ = __abs__ = _no_operator
    __ge__ = __gt__ = __le__ = __lt__ = _no_operator


def described(value: object) -> str:
    """Describes a value for an error message: what it is and, where there is a usual one, the remedy."""
    kind = type(value)
    if isinstance(value, Formula):
        return f"the formula {value!r}"
    if isinstance(value, Term):
        return f"the term {value!r}"
    if kind.__name__ in ("bool", "bool_"):
        return f"Python's {value}; a comparison is a formula only if one of its sides is a term"
    if isinstance(value, str):
        return f"the string {value!r}; variables come from scalars, variable, sequence, function and time"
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
        return f"the function {value.__name__}; call it, or for a `function` variable give an Abbreviation"
    return repr(value) if value is None or isinstance(value, numbers.Number) else f"a {kind.__name__}"


def as_term(value: object, shape: Shape = SCALAR) -> Term:
    """Returns a term as it is, and an exact number as a term. Zero takes any shape."""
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
    """Returns the value if it is a formula, and raises a `Mistake` if not."""
    if isinstance(value, Formula):
        return value
    if isinstance(value, Term):
        raise Mistake(f"expected a formula, not {described(value)}; compare it with something, in parentheses")
    if isinstance(value, list | tuple) or inspect.isgenerator(value):
        raise Mistake("expected a formula, not several; join them with all_of(*formulas)")
    raise Mistake(f"expected a formula, not {described(value)}")


def as_variables(value: object) -> list[Term]:
    """Returns one variable, or a list of them, as a list."""
    variables: list[Any] = list(value) if isinstance(value, list | tuple) else [value]
    for variable in variables:
        if not (isinstance(variable, Term) and variable.op == "var"):
            raise Mistake(f"expected a variable, not {described(variable)}")
    return variables


def as_dimension(value: object) -> Dim:
    """Returns the value as a dimension, which is a positive integer or a name."""
    if isinstance(value, str):
        return value
    if isinstance(value, numbers.Integral) and not isinstance(value, bool) and int(value) > 0:
        return int(value)
    raise Mistake(f'bad dimensions: each is a positive integer or a name such as "n", not {value!r}')


def as_name(value: object) -> str:
    """Returns the value if it is a string, and raises a `Mistake` if not."""
    if not isinstance(value, str):
        raise Mistake(f"a name is a string, and it comes first; this is {described(value)}")
    return value


def did_you_mean(name: str, valid: Iterable[str]) -> str:
    """Returns a sentence that offers the valid name most like this one, or "" if none is close."""
    by_spelling = {candidate.lower(): candidate for candidate in valid}
    close = difflib.get_close_matches(name.lower(), by_spelling, n=1, cutoff=0.5)
    return f" Did you mean '{by_spelling[close[0]]}'?" if close else ""


def with_usage(function: Callable[P, R]) -> Callable[P, R]:
    """Makes a call with the wrong arguments say which ones the function takes."""

    @functools.wraps(function)
    def call(*args: P.args, **keywords: P.kwargs) -> R:
        try:
            return function(*args, **keywords)
        except TypeError as error:
            if error.__traceback__ and error.__traceback__.tb_next:  # It arose inside, so the call itself was right.
                raise
            raise Misuse(f"{error}. It is called as {_usage(function)}") from None

    return call


def explains_misuse(noun: str) -> Callable[[type[R]], type[R]]:
    """Makes a class answer a misspelt attribute with those that it has, and a wrong call with the right one."""

    def missing(self: object, name: str) -> NoReturn:
        valid = [attribute for attribute in dir(self) if not attribute.startswith("_")]
        raise MissingAttribute(f"{noun} has no '{name}'.{did_you_mean(name, valid)} It has {', '.join(valid)}")

    def decorate(owner: type[R]) -> type[R]:
        methods = {name: member for name, member in vars(owner).items() if inspect.isfunction(member)}
        replacements: dict[str, object] = {"__getattr__": missing}
        for name, method in methods.items():
            if name == "__init__" or not name.startswith("_"):
                replacements[name] = with_usage(method)
        for operator in OPERATORS.split():
            if f"__{operator}__" not in methods:
                replacements[f"__{operator}__"] = _no_operator
        for name, replacement in replacements.items():
            setattr(owner, name, replacement)
        return owner

    return decorate


def _usage(function: Callable[..., object]) -> str:
    """Returns how the function is called, as in "variable(name, rows=…, columns=…)"."""
    shown = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.name == "self":
            continue
        if parameter.kind is parameter.VAR_POSITIONAL:
            shown.append(f"*{parameter.name}")
        elif parameter.kind is parameter.VAR_KEYWORD:
            shown.append("name=value")
        elif parameter.default is parameter.empty:
            shown.append(parameter.name)
        else:
            shown.append(f"{parameter.name}=…")
    name = function.__qualname__.removesuffix(".__init__").rpartition(".")[2]
    return f"{name}({', '.join(shown)})"
