"""What Python's operators and protocols do with terms and formulas, beyond what the kernel needs.

Importing this attaches them. Between two terms, or two formulas, every operator stays the kernel's own.
"""

import operator
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NoReturn

from higs import notation
from higs.kernel.syntax import SCALAR, Formula, Node, Term, parameters
from higs.language.argument_checks import MissingAttribute, Mistake, Misuse, as_formula, as_term, described
from higs.language.block_matrices import Block

PARENTHESES_ADVICE = "&, | and ~ join formulas, and each comparison needs its parentheses: (a > 0) & (b > 0)"
ENTRY_ADVICE = "pick an entry with a product, as in matrix([[1, 0]]) @ x"
ATTRIBUTE_ADVICE = {
    "dot matmul": "write x.T @ y",
    "inv inverse I": "write inv(X)",
    "t transpose H": "write X.T",
    "norm": "the squared length is square(x)",
    "abs": "write abs(a)",
    "sqrt": "introduce r with (r >= 0) & (r**2 == a)",
    "det": "say invertible(X) or definite(X)",
    "subs substitute replace": "write where(term, name=value)",
    "rows cols size ndim": "its dimensions are .shape",
    "next": "the successor of x is the variable called x_next",
}
UFUNCS: dict[str, Callable[..., Any]] = {
    "add": operator.add, "subtract": operator.sub, "multiply": operator.mul, "divide": operator.truediv,
    "matmul": operator.matmul, "power": operator.pow, "absolute": operator.abs, "negative": operator.neg,
    "equal": operator.eq, "not_equal": operator.ne, "less": operator.lt, "less_equal": operator.le,
    "greater": operator.gt, "greater_equal": operator.ge,
}  # fmt: skip


def _checked_operator(kernel_operator: Callable[[Term, object], Node]) -> Callable[[Term, object], object]:
    """Wraps a kernel operator, so that it also takes other libraries' exact numbers and leaves blocks to `Block`."""
    scales = "mul" in kernel_operator.__name__ or "div" in kernel_operator.__name__

    def method(self: Term, other: object) -> object:
        if type(other) in (int, Fraction) and other and self.shape != SCALAR and not scales:
            raise Mistake(f"{other} is a scalar, and the other side has shape {self.shape}; the identity is eye(n)")
        if type(other) in (Term, int, Fraction):
            return kernel_operator(self, other)
        if isinstance(other, Block):
            return NotImplemented
        return kernel_operator(self, _operand(other))

    return method


def _operand(value: object) -> Term | Fraction:
    """Returns a term as it is, and a number as a `Fraction`. It stays a number so that zero can take any shape."""
    return value if isinstance(value, Term) else as_term(value).data


def _connective(op: str, *, reflected: bool = False) -> Callable[[Formula, object], Formula]:
    """Returns the method for & or |, which catches a comparison that lacks its parentheses."""

    def method(self: Formula, other: object) -> Formula:
        if isinstance(other, Term | int | Fraction) and not isinstance(other, bool):
            raise Mistake(PARENTHESES_ADVICE)
        return Formula(op, (as_formula(other), self) if reflected else (self, as_formula(other)))

    return method


def _product(self: Term, other: object) -> object:
    if type(other) is Term:
        return Term("@", (self, other))
    if isinstance(other, Block):
        return NotImplemented
    raise Mistake(f"@ multiplies matrices; for a multiple write {as_term(other)!r} * X")


def _power(self: Term, exponent: object) -> Term:
    if isinstance(exponent, float | Fraction) and exponent % 1:
        raise Mistake("an exponent is a natural or a time; for a root, introduce r with (r >= 0) & (r**2 == a)")
    return Term("**", (self, as_term(exponent)))


def _power_of_number(self: Term, base: object) -> Term:
    # Some versions of `Fraction.__pow__` round the base before they pass it on. The exact one is their first argument.
    caller = sys._getframe(1)
    if caller.f_code is Fraction.__pow__.__code__:
        base = caller.f_locals[caller.f_code.co_varnames[0]]
    return as_term(base) ** self


def _index(self: Term, time: object) -> Term:
    if not (self.op == "var" and self.data.kind == "sequence"):
        raise Mistake(f"only a sequence takes an index, and {self!r} is not one; {ENTRY_ADVICE}")
    if isinstance(time, slice | tuple):
        raise Mistake(f"a sequence takes one index, which is a time; {ENTRY_ADVICE}")
    if subtracts(as_term(time)):
        raise Mistake("an index cannot subtract, since time starts at 0; write z[t + 1] and z[t] for z[t] and z[t - 1]")
    return Term("at", (self, as_term(time)))


def _call(self: Term, *arguments: object, **keywords: object) -> Term:
    if self.op == "var" and self.data.kind == "sequence":
        raise Misuse(f"a sequence takes its index in brackets, as in {self!r}[t]")
    if not (self.op == "var" and self.data.kind == "function"):
        raise Misuse(f"{described(self)} is not a function; write * for a product, or use function or Abbreviation")
    sizes = self.data.domain
    takes = f"{self!r} takes {notation.arguments(sizes)}"
    if keywords or len(arguments) != len(sizes):
        raise Misuse(f"{takes}, without names, and here it is given {len(arguments) + len(keywords)}")
    values = [as_term(argument, (size, 1)) for argument, size in zip(arguments, sizes, strict=True)]
    for value, size in zip(values, sizes, strict=True):
        if parameters(value):
            raise Mistake(f"{takes}, and {value!r} is not one until it has its own index or arguments")
        if value.shape != (size, 1):
            raise Mistake(f"{takes}, and {value!r} has shape {value.shape}")
    return Term("apply", (self, *values))


def subtracts(moment: Term) -> bool:
    """Returns whether a time or a count has a negative part, as t − 1 has."""
    return any(part.op == "-" or (part.op == "number" and part.data < 0) for part in summands(moment))


def summands(value: Term) -> list[Term]:
    """Returns the parts of a sum, however it is nested. Any other term is its own only part."""
    if value.op != "+":
        return [value]
    return [part for argument in value.args for part in summands(argument)]


def _missing_attribute(self: Node, name: str) -> NoReturn:
    if name.startswith("_"):
        raise AttributeError(name)
    if isinstance(self, Formula):
        raise MissingAttribute(f"a formula has no '{name}'; use &, |, ~, implies, iff, forall, exists and where")
    for names, advice in ATTRIBUTE_ADVICE.items():
        if name in names.split():
            raise MissingAttribute(f"a term has no '{name}'; {advice}")
    raise MissingAttribute(f"a term has no '{name}'; it has .T and .shape")


def _numpy_ufunc(self: Term, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
    """Applies NumPy's arithmetic to a term, as in `np.int64(2) * a`, and refuses the rest, such as `np.sin(a)`."""
    if ufunc.__name__ not in UFUNCS or method != "__call__" or options:
        _refuse_numpy_function(self, ufunc)
    plain = [operand.item() if getattr(operand, "ndim", None) == 0 else operand for operand in operands]
    return UFUNCS[ufunc.__name__](*map(_operand, plain))


def _refuse_numpy_function(self: Term, function: Any, *_: object) -> NoReturn:
    raise Misuse(f"NumPy's {function.__name__} does not apply to terms; use @, .T, inv, block, minimum and maximum")


def _refuse_sympify(self: Term) -> NoReturn:
    """Refuses to become a SymPy expression, so that SymPy leaves `Rational(1, 2) * a` to the term."""
    from sympy import SympifyError

    raise SympifyError(self)


def _refusing(message: str) -> Callable[..., NoReturn]:
    """Returns a method that only raises the message, with a description of its object in place of {}."""

    def method(self: Node, *_: object, **__: object) -> NoReturn:
        raise Misuse(message.format(described(self)))

    return method


def _attach(owner: type, names: str, method: object) -> None:
    """Sets the method as each of the special methods named, which are written without their underscores."""
    for name in names.split():
        setattr(owner, f"__{name}__", method)


Node._repr_latex_ = lambda node: f"${notation.latex(node)}$"  # type: ignore[attr-defined]
_attach(Node, "repr", notation.text)
_attach(Node, "getattr", _missing_attribute)
_attach(Node, "xor rxor", _refusing("^ is not an operator here: a power is a**2, and 'or' is |"))
_attach(Formula, "call", _refusing("{} is not a function; Abbreviation defines one"))
_attach(Term, "call", _call)
_attach(Formula, "rshift rrshift lshift rlshift", _refusing("write implies(p, q)"))
_attach(Term, "rshift rrshift lshift rlshift", _refusing("write semidefinite(X - Y), or definite(X - Y)"))

for _name in ("add", "radd", "sub", "rsub", "mul", "rmul", "truediv", "rtruediv", "eq", "ne", "ge", "gt", "le", "lt"):
    _attach(Term, _name, _checked_operator(getattr(Term, f"__{_name}__")))
_attach(Term, "matmul rmatmul", _product)
Term._sympy_ = _refuse_sympify  # type: ignore[attr-defined]
_attach(Term, "pow", _power)
_attach(Term, "rpow", _power_of_number)
_attach(Term, "pos", lambda self: self)
_attach(Term, "getitem", _index)
_attach(Term, "array_ufunc", _numpy_ufunc)
_attach(Term, "array_function", _refuse_numpy_function)
_attach(Term, "and rand or ror invert", _refusing(PARENTHESES_ADVICE))
_attach(Term, "len iter", _refusing("{} is not a list; its dimensions are .shape, and a sum of products is x.T @ y"))
_attach(Term, "float index round", _refusing("{} has no numerical value, so math, range and the like do not apply"))
_attach(Term, "floordiv rfloordiv mod rmod", _refusing("terms are real, so there is / but no // or %"))
_attach(Term, "setitem", _refusing("a term cannot be assigned to; state an equation with =="))

for _name in ("and", "or"):
    _attach(Formula, _name, _connective(_name))
    _attach(Formula, f"r{_name}", _connective(_name, reflected=True))
_attach(
    Formula,
    "add radd sub rsub mul rmul truediv rtruediv matmul rmatmul pow rpow neg abs ge gt le lt getitem",
    _refusing("{} is not a term; join formulas with &, | and ~, or with all_of"),
)
_attach(Formula, "len iter", _refusing("{} is not a list; put it in one: [formula]"))
