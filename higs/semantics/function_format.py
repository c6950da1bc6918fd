"""A witness's functions as text, such as "f(x, u) = x/2 + u". The text is parsed, and never run.

A formula has whole numbers, + − *, division by a whole number, whole powers, abs(…) and `a if p >= q else b`. The
entries of a column x are x1, x2, …, and a value with several entries is a list.
"""

import ast
import keyword
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction

from higs.basics.errors import InputError
from higs.kernel.syntax import Symbol, Term, matrix, term, var
from higs.semantics.term_values import STEP, Matrix, Poly, UnknownSign, Valuation, constant

MAX_LENGTH, MAX_DEPTH, MAX_DEGREE = 2000, 100, 12
GRAMMAR = "whole numbers, its arguments, + - *, / by a whole number, whole powers, abs(…) and 'a if p >= q else b'"


def lambda_of(variables: Sequence[Term], body: Term) -> Term:
    """Returns the function that takes the variables to the body."""
    for variable in reversed(variables):
        body = Term("lambda", (variable, body))
    return body


def entries_of(column: Term) -> list[Term]:
    """Returns the entries of a column of fixed size."""
    size = int(column.shape[0])
    return [matrix([[int(i == j) for j in range(size)]]) @ column for i in range(size)] if size > 1 else [column]


def cases(gap: Term, then: Term, otherwise: Term) -> Term:
    """Returns the term that is `then` where the gap is nonnegative, and `otherwise` elsewhere."""
    return STEP(gap) * then + (1 - STEP(gap)) * otherwise


def are_argument_names(names: Sequence[str]) -> bool:
    """Returns whether the names differ, and each is made of letters and means nothing else."""
    plain = all(re.fullmatch("[A-Za-z]+", name) and not keyword.iskeyword(name) and name != "abs" for name in names)
    return plain and len(set(names)) == len(names)


def default_names(count: int) -> list[str]:
    """Returns names for this many arguments."""
    return ["xuvw"[j % 4] * (j // 4 + 1) for j in range(count)]


def _entry_names(name: str, size: int) -> list[str]:
    return [f"{name}{j + 1}" for j in range(size)] if size > 1 else [name]


def read(text: object, symbol: Symbol) -> Term:
    """Reads a value for a function whose dimensions are fixed."""
    where, example = f"In the witness, {symbol.name}", f"{symbol.name}({', '.join(default_names(len(symbol.domain)))})"
    if isinstance(text, str) and len(text) > MAX_LENGTH:
        raise InputError(f"{where} is longer than the limit of {MAX_LENGTH} characters.")
    parts = re.fullmatch(rf"{re.escape(symbol.name)}\(([^()]*)\) *=([^#\n]*)", text) if isinstance(text, str) else None
    names = [name.strip() for name in parts[1].split(",")] if parts else []
    if not (parts and len(names) == len(symbol.domain) and are_argument_names(names)):
        raise InputError(f'{where} must be a formula such as "{example} = …", with letters for its arguments.')
    variables = [var(Symbol(name, (size, 1))) for name, size in zip(names, symbol.domain, strict=True)]
    known: dict[str, Term] = {}
    for variable in variables:
        known |= zip(_entry_names(variable.data.name, int(variable.shape[0])), entries_of(variable), strict=True)
    try:
        body = ast.parse(parts[2].strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(f"{where} cannot be read. A formula has {GRAMMAR}.") from None
    rows = body.elts if isinstance(body, ast.List) else [body]
    if len(rows) != symbol.shape[0]:
        raise InputError(f"{where} has {len(rows)} entries, and needs {symbol.shape[0]}.")
    values = [_read_term(row, known, where, 0)[0] for row in rows]
    return lambda_of(variables, matrix([[value] for value in values]) if len(values) > 1 else values[0])


def _read_term(node: ast.expr, known: Mapping[str, Term], where: str, depth: int) -> tuple[Term, int]:
    """Returns the term for an expression, and a bound on its degree. A number counts as degree 1 in a power."""
    if depth > MAX_DEPTH:
        raise InputError(f"{where} is nested deeper than the limit of {MAX_DEPTH}.")
    degrees = [0]

    def part(child: ast.expr) -> Term:
        value, degree = _read_term(child, known, where, depth + 1)
        degrees.append(degree)
        return value

    match node:
        case ast.Constant(int(n)) if type(n) is int:
            value = term(n)
        case ast.Name(name) if name in known:
            value, degrees = known[name], [1]
        case ast.UnaryOp(ast.USub(), a):
            value = -part(a)
        case ast.BinOp(a, ast.Add() | ast.Sub() as op, b):
            value = part(a) + part(b) if isinstance(op, ast.Add) else part(a) - part(b)
        case ast.BinOp(a, ast.Mult(), b):
            value = part(a) * part(b)
            degrees = [sum(degrees)]
        case ast.BinOp(a, ast.Div(), ast.Constant(int(n))) if type(n) is int and n:
            value = part(a) * Fraction(1, n)
        case ast.BinOp(a, ast.Pow(), ast.Constant(int(n))) if type(n) is int and n:
            value = part(a) ** n
            degrees = [max(1, *degrees) * n]
        case ast.Call(ast.Name("abs"), [a], []):
            value = abs(part(a))
        case ast.IfExp(ast.Compare(p, [ast.GtE() | ast.LtE() | ast.Gt() | ast.Lt() as test], [q]), a, b):
            gap = part(p) - part(q) if isinstance(test, ast.GtE | ast.Lt) else part(q) - part(p)
            value = (
                cases(gap, part(a), part(b)) if isinstance(test, ast.GtE | ast.LtE) else cases(gap, part(b), part(a))
            )
        case _:
            raise InputError(f"{where} may have only {GRAMMAR}. Its arguments are {', '.join(known)}.")
    if max(degrees) > MAX_DEGREE:
        raise InputError(f"{where} has a degree beyond the limit of {MAX_DEGREE}.")
    return value, max(degrees)


def write(name: str, function: Term) -> str:
    """Returns a closed lambda as text, multiplied out. Raises `Unsupported` if it has no such formula."""
    variables = []
    while function.op == "lambda":
        variable, function = function.args
        variables.append(variable)
    names = [variable.data.name for variable in variables]
    if not are_argument_names(names):
        names = default_names(len(names))
    writer = _Writer()
    for variable, stem in zip(variables, names, strict=True):
        writer.name(variable, stem)
    rows = [writer.text(entry) for entry in writer.value(function).flat]
    return f"{name}({', '.join(names)}) = " + (f"[{', '.join(rows)}]" if len(rows) > 1 else rows[0])


class _Writer:
    """Writes terms as polynomials, with a generator for each entry of an argument, each abs(…) and each step."""

    def __init__(self) -> None:
        self._at = Valuation({}, {}, constant(1))
        self._names: list[str] = []  # by the position of the generator
        self._steps: dict[int, Poly] = {}  # the argument of each generator that is a step

    def name(self, variable: Term, stem: str) -> None:
        """Makes the variable an argument, under this name."""
        self._at = self._at.given(variable.data, self._at.unknown(variable.shape), bound=True)
        self._names += _entry_names(stem, int(variable.shape[0]))

    def value(self, t: Term) -> Matrix:
        """Returns the term's entries as polynomials."""
        while True:
            try:
                return self._at(t)
            except UnknownSign as unknown:
                [kink] = unknown.args
            inside = self._at(kink.args[-1])[0, 0]
            if kink.op != "abs":
                self._steps[len(self._names)] = inside
            self._names.append(f"abs({self.text(inside)})")
            self._at = self._at.with_term_value(kink, self._at.unknown())

    def text(self, p: Poly) -> str:
        """Returns the text of a polynomial. A step in it becomes two cases."""
        for j, gap in self._steps.items():
            if p.degrees()[j] > 0:
                then, otherwise, test = map(self.text, (p.subs({j: 1}), p.subs({j: 0}), gap))
                enclosed = [f"({part})" if " if " in part else part for part in (then, test)]
                return then if then == otherwise else f"{enclosed[0]} if {enclosed[1]} >= 0 else {otherwise}"
        text = ""
        for powers, c in p.terms():
            factors = [name if k == 1 else f"{name}**{k}" for name, k in zip(self._names, powers, strict=False) if k]
            if abs(c.p) != 1 or not factors:
                factors.insert(0, str(abs(c.p)))
            sign = (" - " if c < 0 else " + ") if text else "-" * (c < 0)
            text += sign + "*".join(factors) + (f"/{c.q}" if c.q > 1 else "")
        return text or "0"
