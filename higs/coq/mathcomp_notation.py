"""Formulas in ordinary MathComp notation. `Reading.v` has Coq confirm that each says what its data says."""

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from itertools import groupby

from higs.coq import term_structure
from higs.kernel.syntax import SCALAR, Dim, Formula, Node, Shape, Symbol, Term, unnamed
from higs.symbols import dimensions

# Coq's levels: an operand at a higher level than its place allows is put in parentheses.
ATOM, POSTFIX, APPLIED, POWER, MINUS, PRODUCT, TOTAL, SUM = 0, 8, 10, 29, 35, 40, 41, 50
RELATION, NOT, QUANTIFIER = 70, 75, 200
CONNECTIVES = {"and": (" /\\ ", 80), "or": (" \\/ ", 85), "iff": (" <-> ", 95), "implies": (" -> ", 99)}
RELATIONS = {"==": "=", "!=": "<>", "<=": "<=", "<": "<", ">=": ">=", ">": ">"}
RESERVED = """
    as at by cofix else end exists exists2 fix for forall fun if IF in is let match mod nosimpl of return then using
    where with Axiom CoFixpoint Definition Fixpoint Hypothesis Parameter Prop SProp Set Theorem Type Variable
    Admitted False IZR R True cell cos delta_mx expm invmx nat nth sin stated tt unit
    now next total run start steps recursion channel_choice
"""
Printed = tuple[str, int]  # text, and the level of its outermost operator


def identifier(name: str) -> str:
    """Turns a name into a Coq identifier that is not reserved."""
    text = re.sub(r"[^A-Za-z0-9_']", lambda match: f"u{ord(match[0]):x}", name.replace("-", "_"))
    if not text[:1].isalpha():
        text = f"x{text}"
    return f"{text}_" if text in RESERVED.split() else text


class StatementWriter:
    """Writes one formula, or parts of it, with a name of its own for each variable and dimension."""

    def __init__(self, formula: Formula) -> None:
        self.names: dict[Symbol | str, str] = {}
        named: list[Symbol | str] = [*dimensions(formula), *term_structure.symbols_in(formula)]
        for dim_or_symbol in named:
            name = identifier(dim_or_symbol if isinstance(dim_or_symbol, str) else dim_or_symbol.name)
            while name in self.names.values():
                name += "'"
            self.names[dim_or_symbol] = name
        self.dims = [self.names[name] for name in dimensions(formula)]
        self.free = term_structure.free_symbols(formula)

    def closed(self, formula: Formula) -> str:
        """Writes the formula for all values of its free variables, with each leading premise on a line of its own."""
        lines = [f"forall {self.binders(self.free)},"] if self.free else []
        while formula.op == "implies":
            lines.append(f"{self.show(formula.args[0], CONNECTIVES['iff'][1])} ->")
            formula = formula.args[1]
        return "\n  ".join([*lines, self.show(formula)])

    def show_renamed(self, names: Mapping[Symbol, str], formula: Formula) -> str:
        """Writes the formula with other text for some of its variables."""
        usual = self.names
        self.names = usual | dict[Symbol | str, str](names.items())
        text = self.show(formula)
        self.names = usual
        return text

    def binders(self, symbols: list[Symbol]) -> str:
        """Writes the variables with their types. Neighbours of one type share a binder, as in `(a b : R)`."""
        binders = []
        for coq_type, group in groupby(symbols, self.type_of):
            names = " ".join(self.names[symbol] for symbol in group)
            binders.append(f"({names} : {coq_type})")
        return " ".join(binders)

    def type_of(self, symbol: Symbol) -> str:
        """Writes the Coq type of a variable."""
        if symbol.kind == "time":
            return "nat"
        if symbol.kind == "channel":
            return f"'I_{self._size(symbol.shape[0])}"
        domain = ["nat"] if symbol.kind == "sequence" else [self._value_type((rows, 1)) for rows in symbol.domain]
        return " -> ".join([*domain, self._value_type(symbol.shape)])

    def show(self, node: Node, level: int = QUANTIFIER) -> str:
        """Writes a formula, or a term as a real number, in parentheses if its level is above `level`."""
        node = unnamed(node)
        return _at_level(self._scalar(node) if isinstance(node, Term) else self._formula(node), level)

    def _size(self, dim: Dim) -> str:
        return f"{self.names[dim]}.+1" if isinstance(dim, str) else str(dim)

    def _value_type(self, shape: Shape) -> str:
        return "R" if shape == SCALAR else self._matrix_type(*shape)

    def _matrix_type(self, rows: Dim, columns: Dim) -> str:
        if rows == columns:
            return f"'M[R]_{self._size(rows)}"
        if columns == 1:
            return f"'cV[R]_{self._size(rows)}"
        if rows == 1:
            return f"'rV[R]_{self._size(columns)}"
        return f"'M[R]_({self._size(rows)}, {self._size(columns)})"

    def _formula(self, f: Node) -> Printed:
        match f.op, f.args:
            case "and", ():
                return "True", ATOM
            case "or", ():
                return "False", ATOM
            case "and" | "or", (only,):
                return self._formula(unnamed(only))
            case "and" | "or" | "implies" | "iff", (*first, last):
                sign, level = CONNECTIVES[f.op]
                parts = [self.show(part, level - 1) for part in first]
                last_level = level - 1 if f.op == "iff" else level  # The others associate to the right.
                return sign.join([*parts, self.show(last, last_level)]), level
            case "not", (inner,):
                return f"~ {self.show(inner, NOT)}", NOT
            case "forall" | "exists", (variable, body):
                return f"{f.op} {self.binders([variable.data])}, {self.show(body)}", QUANTIFIER
        left, right = f.args
        if left.shape != SCALAR:
            right_side = "0" if right.op == "zero" else self._matrix(right, SUM)
            sides = self._matrix(left, SUM), right_side
        elif _has_real_variable(left) or _has_real_variable(right):
            sides = self.show(left, SUM), self.show(right, SUM)
        else:
            sides = f"({self.show(left)} : R)", self.show(right, SUM)
        return f" {RELATIONS[f.op]} ".join(sides), RELATION

    def _time(self, moment: Term) -> str:
        symbols, offset = term_structure.summands(moment)
        summands = [self.names[symbol] for symbol in symbols]
        if len(symbols) == 1 and offset == 0:
            return summands[0]
        if offset or not symbols:
            summands.append(str(offset))
        text = summands.pop()
        for name in reversed(summands):
            text = f"({name} + {text})"
        return f"{text}%N"

    def _scalar(self, t: Term) -> Printed:
        """Writes a 1×1 term as a real number."""
        match t.op, t.args:
            case "var", _ if t.data.kind == "time":
                return f"{self.names[t.data]}%:R", POSTFIX
            case "var", _ if t.data.kind != "channel":
                return self.names[t.data], ATOM
            case "number", _:
                return _number(t.data)
            case "zero", _:
                return _number(Fraction(0))
            case "eye", _:
                return _number(Fraction(1))
            case "matrix" | "T", (inner,):
                return self._scalar(unnamed(inner))
            case "*" | "@", (left, right) if left.shape == SCALAR:
                if right.op == "inv":
                    return f"{self.show(left, PRODUCT)} / {self.show(right.args[0], PRODUCT - 1)}", PRODUCT
                return f"{self.show(left, PRODUCT)} * {self.show(right, PRODUCT - 1)}", PRODUCT
            case "inv", (inner,):
                return f"{self.show(inner, ATOM)}^-1", POSTFIX
            case "abs", (inner,) if _has_real_variable(inner):
                return f"`| {self.show(inner, SUM)} |", ATOM
            case "abs", (inner,):  # MathComp's norm takes any normed type, so a constant must say that it is real.
                return f"`| ({self.show(inner)} : R) |", ATOM
            case "cos" | "sin", (inner,):
                return f"{t.op} {self.show(inner, ATOM)}", APPLIED
            case "at" | "apply" | "total" | "+" | "-" | "**", _:
                return self._scalar_or_matrix(t, self.show)
        return f"({self._matrix_form(t)[0]}) 0 0", APPLIED

    def _matrix(self, t: Term, level: int) -> str:
        """Writes a term as a matrix, even if it is 1×1, in parentheses if its level is above `level`."""
        if t.shape == SCALAR:
            return _at_level((f"{self.show(t, ATOM)}%:M", POSTFIX), level)
        return _at_level(self._matrix_form(unnamed(t)), level)

    def _matrix_form(self, t: Term) -> Printed:
        """Writes a term with the matrix operator at its top."""
        rows, columns = t.shape
        match t.op, t.args:
            case "var", _ if t.data.kind == "channel":
                return f"(delta_mx {self.names[t.data]} 0 : {self._matrix_type(rows, columns)})", ATOM
            case "var", _:
                return self.names[t.data], ATOM
            case "matrix", _ if term_structure.cells(t):
                size = f"{int(rows) - 1} {int(columns) - 1}"
                cells = [f"{self.show(a, PRODUCT)} *: cell {i} {j} {size}" for i, j, a in term_structure.cells(t)]
                return " + ".join(cells), SUM
            case "zero" | "matrix", _:
                return f"(0 : {self._matrix_type(rows, columns)})", ATOM
            case "eye", _:
                return f"(1%:M : {self._matrix_type(rows, columns)})", ATOM
            case "*", _:
                factor, matrix = term_structure.scalar_and_matrix(t)
                return f"{self.show(factor, PRODUCT - 1)} *: {self._matrix(matrix, PRODUCT - 1)}", PRODUCT
            case "@", (left, right):
                return f"{self._matrix(left, PRODUCT)} *m {self._matrix(right, PRODUCT - 1)}", PRODUCT
            case "T", (inner,):
                return f"{self._matrix(inner, ATOM)}^T", POSTFIX
            case "inv", (inner,):
                return f"invmx {self._matrix(inner, ATOM)}", APPLIED
            case "exp", (inner,):
                return f"expm {self._matrix(inner, ATOM)}", APPLIED
        return self._scalar_or_matrix(t, self._matrix)

    def _scalar_or_matrix(self, t: Term, show: Callable[[Term, int], str]) -> Printed:
        """Writes a term whose notation is the same for numbers and for matrices. `show` writes its operands."""
        match t.op, t.args:
            case "at", (run, moment):
                return f"{self.names[run.data]} {self._time(moment)}", APPLIED
            case "apply", (function, *arguments):
                texts = [self.show(a, ATOM) if a.shape == SCALAR else self._matrix(a, ATOM) for a in arguments]
                return " ".join([self.names[function.data], *texts]), APPLIED
            case "total", (summand, count):
                index, body = summand.args
                return f"\\sum_(0 <= {self.names[index.data]} < {self._time(count)}) {show(body, TOTAL)}", TOTAL
            case "-", (inner,):
                return f"- {show(inner, MINUS - 1)}", MINUS
            case "**", (base, exponent):
                return f"{show(base, APPLIED)} ^+ {self._time(exponent)}", POWER
        text = show(t.args[0], SUM)
        for part in t.args[1:]:
            if part.op == "-":
                text += f" - {show(part.args[0], SUM - 1)}"
            else:
                text += f" + {show(part, SUM - 1)}"
        return text, SUM


def _has_real_variable(term: Term) -> bool:
    """Whether the term has a variable from which Coq can tell that it is real."""
    return any(symbol.kind in ("real", "sequence", "function") for symbol in unnamed(term).free)


def _at_level(printed: Printed, level: int) -> str:
    """Returns the text, in parentheses if its own level is above `level`."""
    text, own_level = printed
    return text if own_level <= level else f"({text})"


def _number(value: Fraction) -> Printed:
    """Writes a fraction as `number` in `Reading.v` does."""
    magnitude = _natural(abs(value.numerator))
    if value.denominator != 1:
        numerator, _ = magnitude
        denominator, _ = _natural(value.denominator)
        magnitude = f"{numerator} / {denominator}", PRODUCT
    if value < 0:
        return f"- {_at_level(magnitude, MINUS - 1)}", MINUS
    return magnitude


def _natural(n: int) -> Printed:
    if n < 2:
        return str(n), ATOM
    if n < 1000:
        return f"{n}%:R", POSTFIX
    return f"IZR {n}", APPLIED
