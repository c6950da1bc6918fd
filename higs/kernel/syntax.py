"""Terms and formulas. Both are immutable trees, and a tree that exists is well formed.

Every term is a real matrix, and a scalar is a 1×1 matrix. A dimension is a positive integer or a
name such as "n", which stands for any positive integer. `inv(X)` is the inverse of X where there is
one and an unspecified matrix elsewhere, so nothing follows from a division by zero.

A sequence or a function is no matrix until it has its arguments. It is a variable, or a "lambda",
which binds one variable in a body. A lambda is put for such a variable, or is added up by a "total".
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, Literal, NamedTuple, TypeVar
from weakref import WeakValueDictionary

Dim = int | str
Shape = tuple[Dim, Dim]
Kind = Literal["real", "sequence", "function", "time", "channel"]
SCALAR: Shape = (1, 1)
COMPARISONS = ("==", "!=", ">=", ">", "<=", "<")
BINDERS = ("forall", "exists", "lambda")  # Each binds its first argument in its second.
CALLS = {"sequence": "at", "function": "apply"}  # the operator that gives each of these kinds its arguments


class Rejected(ValueError):
    """The kernel refuses a term, a formula or a step."""


def require(condition: object, complaint: str) -> None:
    """Raises `Rejected` with the complaint unless the condition holds."""
    if not condition:
        raise Rejected(complaint)


class Symbol(NamedTuple):
    """A variable. It ranges over real matrices, sequences of them, functions, 0, 1, 2, … or the unit vectors."""

    name: str
    shape: Shape = SCALAR
    kind: Kind = "real"
    domain: tuple[Dim, ...] = ()  # the sizes of the columns that a function takes

    def resized(self, dims: Mapping[str, Dim]) -> Symbol:
        """Returns the symbol with its named dimensions replaced."""
        return self._replace(shape=_resized(self.shape, dims), domain=_resized(self.domain, dims))


class _Interning(type):
    """The metaclass by which building a tree twice gives one object, so its normal form is worked out once."""

    def __call__(cls, op: str, args: Iterable[Node] = (), data: Any = None) -> Any:
        args = tuple(args)
        require(set(map(type, args)) <= {Term, Formula}, "expected a term or a formula; an array needs matrix(…)")
        return _build(cls, op, args, data)


_alive: WeakValueDictionary[tuple[Any, ...], Any] = WeakValueDictionary()


@lru_cache(maxsize=200_000)  # Recent trees are kept alive, with their normal forms.
def _build(*tree: Any) -> Any:
    """Returns the one node for (class, op, args, data), and constructs it if there is none yet."""
    if (node := _alive.get(tree)) is not None:
        return node
    return _alive.setdefault(tree, type.__call__(*tree))


class Node(metaclass=_Interning):
    """The base of terms and formulas: an operator, its arguments, other data, and the free variables.

    A "named" node means its first argument. Its other arguments are for display.
    """

    op: str
    args: tuple[Any, ...]
    data: Any
    free: frozenset[Symbol]

    def __init__(self, op: str, args: Iterable[Node] = (), data: Any = None) -> None:
        args = tuple(args)
        free = frozenset([data]) if op == "var" else frozenset().union(*(a.free for a in args))
        if op in BINDERS:
            free -= args[0].free
        vars(self).update(op=op, args=args, data=data, free=free)

    def __setattr__(self, name: str, value: object) -> None:
        raise Rejected("terms and formulas cannot be changed")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.op, self.args, self.data)

    def __bool__(self) -> bool:
        advice = "write (a < b) & (b < c), and use &, |, ~, minimum and maximum for and, or, not, min and max"
        raise Rejected(f"a formula has no Python truth value: {advice}")


class Term(Node):
    """A real matrix expression, with `+`, `-`, `*`, `/`, `@`, `**`, `.T` and `abs`. Comparing two gives a `Formula`.

    `@` is the matrix product, and `*` needs a scalar on one side. An exponent is a natural or a time. Constants are
    `int` or `Fraction`, never floats. `a / 0` has an unspecified value, so `a / a == 1` needs `a != 0`.

    Only scalars have `abs` and an order. A sequence takes an index, as in `y[t + 1]`, and a function takes arguments,
    as in `f(x, u)`. Terms come from `variable` and its like, and an ill-formed one raises a `ValueError`.

    Attributes:
        shape: Its numbers of rows and of columns. A scalar has (1, 1).
    """

    shape: Shape

    def __init__(self, op: str, args: Iterable[Term] = (), data: Any = None) -> None:
        super().__init__(op, args, data)
        require(all(type(a) is Term for a in self.args), "expected a term, not a formula")
        if op not in ("at", "apply", "total", "lambda", "named"):  # `_shape` says what these five take.
            require(all(map(_is_value, self.args)), "expected a term; a sequence needs an index, a function arguments")
        shape = _shape(op, self.args, data)
        sizes = (*shape, *data.domain) if op == "var" else shape
        require(all(type(d) is str or (type(d) is int and d > 0) for d in sizes), f"bad dimensions {sizes}")
        vars(self).update(shape=shape)

    # fmt: off
    def __add__(self, other: Operand) -> Term: return Term("+", (self, term(other, self.shape)))
    def __radd__(self, other: Operand) -> Term: return term(other, self.shape) + self
    def __sub__(self, other: Operand) -> Term: return self + -term(other, self.shape)
    def __rsub__(self, other: Operand) -> Term: return term(other, self.shape) - self
    def __neg__(self) -> Term: return Term("-", (self,))
    def __abs__(self) -> Term: return Term("abs", (self,))
    def __mul__(self, other: Operand) -> Term: return Term("*", (self, term(other)))
    def __rmul__(self, other: Operand) -> Term: return term(other) * self
    def __truediv__(self, other: Operand) -> Term: return self * inv(term(other))
    def __rtruediv__(self, other: Operand) -> Term: return term(other) / self
    def __matmul__(self, other: Term) -> Term: return Term("@", (self, other))
    def __pow__(self, exponent: Operand) -> Term: return Term("**", (self, term(exponent)))
    def __rpow__(self, base: Operand) -> Term: return term(base) ** self
    def __getitem__(self, time: Operand) -> Term: return Term("at", (self, term(time)))
    def __call__(self, *arguments: Operand) -> Term: return Term("apply", (self, *map(term, arguments)))
    def __eq__(self, other: Operand) -> Formula: return self._is("==", other)  # type: ignore[override]
    def __ne__(self, other: Operand) -> Formula: return self._is("!=", other)  # type: ignore[override]
    def __ge__(self, other: Operand) -> Formula: return self._is(">=", other)
    def __gt__(self, other: Operand) -> Formula: return self._is(">", other)
    def __le__(self, other: Operand) -> Formula: return self._is("<=", other)
    def __lt__(self, other: Operand) -> Formula: return self._is("<", other)
    def _is(self, op: str, other: Operand) -> Formula: return Formula(op, (self, term(other, self.shape)))
    # fmt: on
    __hash__ = Node.__hash__
    __iter__ = None  # Indexing a sequence never ends.

    @property
    def T(self) -> Term:
        """The transpose."""
        return Term("T", (self,))


class Formula(Node):
    """A statement about terms. `&`, `|` and `~` are and, or and not.

    Each comparison needs its parentheses, as in `(a > 0) & (b > 0)`.
    """

    def __init__(self, op: str, args: Iterable[Node] = (), data: Any = None) -> None:
        super().__init__(op, args, data)
        match op, self.args:
            case _, (Term() as a, Term() as b) if op in COMPARISONS and _is_value(a) and _is_value(b):
                require(a.shape == b.shape, f"shapes {a.shape} and {b.shape} cannot be compared")
                require(op in ("==", "!=") or a.shape == SCALAR, "only scalars are ordered; try semidefinite(X)")
            case ("not", (Formula(),)) | ("implies" | "iff", (Formula(), Formula())):
                pass
            case ("forall" | "exists", (Term(op="var"), Formula())) | ("named", (Formula(), *_)):
                pass
            case _:
                well_formed = op in ("and", "or") and all(type(a) is Formula for a in self.args)
                require(well_formed, f"malformed '{op}' formula")

    # fmt: off
    def __and__(self, other: Formula) -> Formula: return Formula("and", (self, other))
    def __or__(self, other: Formula) -> Formula: return Formula("or", (self, other))
    def __invert__(self) -> Formula: return Formula("not", (self,))
    # fmt: on


Operand = Term | int | Fraction
N = TypeVar("N", bound=Node)
Sizes = TypeVar("Sizes", Shape, tuple[Dim, ...])


def parameters(t: Term) -> list[tuple[Kind, Shape]]:
    """Returns the kind and the shape of each argument that the term still needs."""
    if t.op == "lambda":
        return [(t.args[0].data.kind, t.args[0].shape), *parameters(t.args[1])]
    if t.op == "var":
        return [("time", SCALAR)] if t.data.kind == "sequence" else [("real", (rows, 1)) for rows in t.data.domain]
    return []


def _is_value(node: Node) -> bool:
    """Returns whether the node is a term that stands for a matrix, and not for a whole sequence or function."""
    return type(node) is Term and not parameters(node)


def _fits(value: Term, kind: Kind) -> bool:
    """Returns whether a variable of this kind may take the value, if their shapes and parameters agree."""
    if kind == "real":
        return _is_value(value)
    if kind == "time":
        return _is_natural(value)
    return value.data.kind == kind if value.op == "var" else value.op == "lambda" and kind in CALLS


def _takes(head: Term, arguments: Sequence[Term]) -> bool:
    """Returns whether these are the arguments that a sequence or a function needs."""
    shapes_agree = [shape for _, shape in parameters(head)] == [a.shape for a in arguments]
    return shapes_agree and all(_fits(a, kind) for a, (kind, _) in zip(arguments, parameters(head), strict=True))


def _shape(op: str, args: Sequence[Term], data: Any) -> Shape:
    """Returns the shape of a term with these parts, or rejects it. These are the typing rules of terms."""
    match op, [a.shape for a in args]:
        case "var", [] if type(data) is not Symbol or type(data.name) is not str:
            raise Rejected("a variable's name is a string")
        case "var", [] if bool(data.domain) != (data.kind == "function"):
            raise Rejected("a function has at least one argument, and nothing else has any")
        case "var", [] if data.kind in ("real", "sequence") or (data.kind == "function" and data.shape[1] == 1):
            return data.shape[0], data.shape[1]
        case "var", [] if data.kind in ("time", "channel") and data.shape[1] == 1:
            return (data.shape[0], 1) if data.kind == "channel" else SCALAR
        case "number", [] if type(data) is Fraction:
            return SCALAR
        case "zero" | "eye", [] if op == "zero" or data[0] == data[1]:
            return data[0], data[1]
        case "matrix", shapes if set(shapes) == {SCALAR} and len(shapes) == data[0] * data[1]:
            return data[0], data[1]
        case "+", [a, *rest] if all(b == a for b in rest):
            return a
        case ("-", [a]) | ("named", [a, *_]) | ("*", [a, (1, 1)] | [(1, 1), a]) if _is_value(args[0]):
            return a
        case "@", [(rows, inner), (same, columns)] if inner == same:
            return rows, columns
        case "T", [(rows, columns)]:
            return columns, rows
        case "inv" | "exp", [a] if a[0] == a[1]:
            return a
        case "abs" | "cos" | "sin", [(1, 1)]:
            return SCALAR
        case "**", [a, _] if a[0] == a[1] and _is_natural(args[1]):
            return a
        case _, [a, *_] if args[0].op == "var" and op == CALLS.get(args[0].data.kind) and _takes(args[0], args[1:]):
            return a
        case "total", [a, _] if args[0].op == "lambda" and _takes(args[0], args[1:]):
            if args[0].args[0].data.kind == "time":
                return a
        case "lambda", [_, a] if args[0].op == "var" and args[0].data.kind in ("real", "time"):
            if args[1].op == "lambda" or _is_value(args[1]):
                return a
    advice = {
        "at": "only a sequence takes an index, and the index is a sum of times and naturals, such as t + 1",
        "**": "only a square matrix has powers, and the exponent is a natural or a time; for X⁻¹ write inv(X)",
        "abs": "only a scalar has an absolute value; the squared length of a column is square(v)",
        "*": "'*' needs a scalar on one side; the matrix product is @",
    }
    raise Rejected(advice.get(op, f"'{op}' does not apply to shapes {' and '.join(str(a.shape) for a in args)}"))


def _is_natural(t: Term) -> bool:
    """Returns whether the term is a sum of times and natural numbers."""
    if t.op == "number":
        return bool(t.data >= 0 and t.data.denominator == 1)
    if t.op == "var":
        return bool(t.data.kind == "time")
    return t.op == "+" and all(map(_is_natural, t.args))


def term(value: Operand, shape: Shape = SCALAR) -> Term:
    """Returns an exact number `value` as a term, and a term as it is. Zero takes the `shape`."""
    if isinstance(value, Term):
        return value
    require(type(value) in (int, Fraction), f"{value!r} is not exact: use an int or a Fraction")
    if value == 0 and shape != SCALAR:
        return Term("zero", data=shape)
    return Term("number", data=Fraction(value))


def var(symbol: Symbol) -> Term:
    """Returns the term that consists of one variable."""
    return Term("var", data=symbol)


def eye(size: Dim) -> Term:
    """Returns the identity matrix."""
    return Term("eye", data=(size, size))


def inv(square: Term) -> Term:
    """Returns the inverse. Nothing can be proved about it until the matrix is known to have one."""
    return Term("inv", (square,))


def matrix(rows: Sequence[Sequence[Operand]]) -> Term:
    """Returns a matrix of fixed size, from rows of scalars."""
    require(len({len(row) for row in rows}) == 1, "the rows of a matrix have one length")
    return Term("matrix", [term(entry) for row in rows for entry in row], (len(rows), len(rows[0])))


def named(label: str, meaning: N, *shown: Node) -> N:
    """Returns an abbreviation, which prints as label(shown) and is `meaning` for every other purpose."""
    return type(meaning)("named", (meaning, *shown), label)


def unnamed(node: N) -> N:
    """Returns what the node means, without the names around it."""
    return unnamed(node.args[0]) if node.op == "named" else node


def all_of(*formulas: Formula) -> Formula:
    """Returns the conjunction of the formulas. That of no formulas is true."""
    return formulas[0] if len(formulas) == 1 else Formula("and", formulas)


def implies(premise: Formula, conclusion: Formula) -> Formula:
    """Returns the formula "if the premise, then the conclusion"."""
    return Formula("implies", (premise, conclusion))


def iff(left: Formula, right: Formula) -> Formula:
    """Returns the formula "left if and only if right"."""
    return Formula("iff", (left, right))


def forall(variables: Term | Sequence[Term], body: Formula) -> Formula:
    """Returns the formula that the body holds for all values of one variable, or of a list of them."""
    return _quantified("forall", variables, body)


def exists(variables: Term | Sequence[Term], body: Formula) -> Formula:
    """Returns the formula that the body holds for some values of one variable, or of a list of them."""
    return _quantified("exists", variables, body)


def _quantified(op: str, variables: Term | Sequence[Term], body: Formula) -> Formula:
    for variable in reversed([variables] if isinstance(variables, Term) else variables):
        body = Formula(op, (variable, body))
    return body


def fresh(symbol: Symbol, taken: Iterable[Symbol]) -> Symbol:
    """Returns the symbol, primed until it is none of `taken`."""
    taken = set(taken)
    while symbol in taken:
        symbol = symbol._replace(name=symbol.name + "'")
    return symbol


def substitute(node: N, values: Mapping[Symbol, Term], dims: Mapping[str, Dim] | None = None) -> N:
    """Replaces free variables and dimensions, all at once. Bound variables are renamed to avoid capture."""
    dims = dims or {}
    for symbol, value in values.items():
        require(type(value) is Term and _fits(value, symbol.kind), f"{symbol.name} is a {symbol.kind}")
        wanted = var(symbol.resized(dims))
        require(value.shape == wanted.shape, f"{symbol.name} has shape {wanted.shape}, not {value.shape}")
        require(parameters(value) == parameters(wanted), f"{symbol.name} takes other arguments than its replacement")
    result: N = _substituter(values, dims)(node)
    return result


def _substituter(values: Mapping[Symbol, Term], dims: Mapping[str, Dim]) -> Callable[[Any], Any]:
    """Returns the function that carries out a substitution which has been checked."""

    @cache
    def visit(node: Any) -> Any:
        if not dims and node.free.isdisjoint(values):
            return node
        if node.op == "var":
            return values[node.data] if node.data in values else var(node.data.resized(dims))
        if node.op in CALLS.values():
            return applied(*map(visit, node.args))
        if node.op in BINDERS:
            bound = node.args[0].data
            free_afterwards = (s for free in node.free for s in visit(var(free)).free)
            renamed = fresh(bound.resized(dims), free_afterwards)
            inner = {s: value for s, value in values.items() if s != bound}
            if renamed != bound:
                inner[bound] = var(renamed)
            return type(node)(node.op, map(_substituter(inner, dims), node.args))
        data = _resized(node.data, dims) if node.op in ("zero", "eye") else node.data
        return type(node)(node.op, map(visit, node.args), data)

    return visit


def applied(head: Term, *arguments: Term) -> Term:
    """Returns the value of a sequence or a function. That of a lambda is its body, with the arguments put in."""
    if head.op == "var":
        return Term(CALLS[head.data.kind], (head, *arguments))
    require(_takes(head, arguments), "these are not the arguments that it takes")
    for argument in arguments:
        variable, body = head.args
        head = substitute(body, {variable.data: argument})
    return head


def _resized(sizes: Sizes, dims: Mapping[str, Dim]) -> Sizes:
    return tuple(dims.get(d, d) if isinstance(d, str) else d for d in sizes)  # type: ignore[return-value]
