"""Formulas in ordinary MathComp notation. `Reading.v` has Coq confirm that each says what its data says."""

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from itertools import groupby

from higs.coq import term_structure
from higs.kernel.syntax import SCALAR, Dim, Formula, Node, Symbol, Term, unnamed
from higs.symbols import dimensions

# Coq's levels: an operand at a higher level than its place allows is put in parentheses.
ATOM, POSTFIX, APPLIED, POWER, MINUS, PRODUCT, SUM, RELATION, NOT, QUANTIFIER = 0, 8, 10, 29, 35, 40, 50, 70, 75, 200
CONNECTIVES = {"and": (" /\\ ", 80), "or": (" \\/ ", 85), "iff": (" <-> ", 95), "implies": (" -> ", 99)}
RELATIONS = {"==": "=", "!=": "<>", "<=": "<=", "<": "<", ">=": ">=", ">": ">"}
RESERVED = """
    as at by cofix else end exists exists2 fix for forall fun if IF in is let match mod nosimpl of return then using
    where with Axiom CoFixpoint Definition Fixpoint Hypothesis Parameter Prop SProp Set Theorem Type Variable
    Admitted False IZR R True cell cos delta_mx expm invmx nat nth sin stated tt unit
    now next total run start steps recursion channel_choice
"""
Printed = tuple[str, int]


def identifier(name: str) -> str:
    """A name that Coq reads as one, and that is none of its own."""
    text = re.sub(r"[^A-Za-z0-9_']", lambda match: f"u{ord(match[0]):x}", name.replace("-", "_"))
    if not text[:1].isalpha():
        text = f"x{text}"
    return f"{text}_" if text in RESERVED.split() else text


class Statement:
    """Writes one formula, or parts of it, with a name of its own for each variable and dimension."""

    def __init__(self, formula: Formula) -> None:
        self.names: dict[Symbol | str, str] = {}
        named: list[Symbol | str] = [*dimensions(formula), *term_structure.symbols_in(formula)]
        for each in named:
            name = identifier(each if isinstance(each, str) else each.name)
            while name in self.names.values():
                name += "'"
            self.names[each] = name
        self.dims = [self.names[name] for name in dimensions(formula)]
        self.free = term_structure.free_symbols(formula)

    def closed(self, formula: Formula) -> str:
        """For all values of the free variables, with each leading premise on a line of its own."""
        lines = [f"forall {self.binders(self.free)},"] if self.free else []
        while formula.op == "implies":
            lines.append(f"{self.show(formula.args[0], CONNECTIVES['iff'][1])} ->")
            formula = formula.args[1]
        return "\n  ".join([*lines, self.show(formula)])

    def renamed(self, names: Mapping[Symbol, str], formula: Formula) -> str:
        """The formula, with other text for some of its variables."""
        before, self.names = self.names, self.names | dict[Symbol | str, str](names.items())
        text, self.names = self.show(formula), before
        return text

    def binders(self, symbols: list[Symbol]) -> str:
        groups = groupby(symbols, self.type_of)
        return " ".join(f"({' '.join(self.names[symbol] for symbol in group)} : {kind})" for kind, group in groups)

    def type_of(self, symbol: Symbol) -> str:
        if symbol.kind == "time":
            return "nat"
        if symbol.kind == "channel":
            return f"'I_{self._size(symbol.shape[0])}"
        value = "R" if symbol.shape == SCALAR else self._matrices(*symbol.shape)
        return f"nat -> {value}" if symbol.kind == "sequence" else value

    def show(self, node: Node, level: int = QUANTIFIER) -> str:
        """A formula, or a term as a real number."""
        node = unnamed(node)
        return _within(self._scalar(node) if isinstance(node, Term) else self._formula(node), level)

    def _size(self, dim: Dim) -> str:
        return f"{self.names[dim]}.+1" if isinstance(dim, str) else str(dim)

    def _matrices(self, rows: Dim, columns: Dim) -> str:
        if rows == columns:
            return f"'M[R]_{self._size(rows)}"
        if 1 in (rows, columns):
            return f"'cV[R]_{self._size(rows)}" if columns == 1 else f"'rV[R]_{self._size(columns)}"
        return f"'M[R]_({self._size(rows)}, {self._size(columns)})"

    def _formula(self, f: Node) -> Printed:
        match f.op, f.args:
            case "and" | "or", ():
                return "True" if f.op == "and" else "False", ATOM
            case "and" | "or", (only,):
                return self._formula(unnamed(only))
            case "and" | "or" | "implies" | "iff", (*first, last):
                sign, level = CONNECTIVES[f.op]
                parts = [self.show(part, level - 1) for part in first]
                return sign.join([*parts, self.show(last, level - 1 if f.op == "iff" else level)]), level
            case "not", (inner,):
                return f"~ {self.show(inner, NOT)}", NOT
            case "forall" | "exists", (variable, body):
                return f"{f.op} {self.binders([variable.data])}, {self.show(body)}", QUANTIFIER
        left, right = f.args
        if left.shape != SCALAR:
            sides = self._matrix(left, SUM), "0" if right.op == "zero" else self._matrix(right, SUM)
        elif any(symbol.kind in ("real", "sequence") for symbol in unnamed(left).free | unnamed(right).free):
            sides = self.show(left, SUM), self.show(right, SUM)
        else:
            sides = f"({self.show(left)} : R)", self.show(right, SUM)
        return f" {RELATIONS[f.op]} ".join(sides), RELATION

    def _time(self, moment: Term) -> str:
        symbols, offset = term_structure.summands(moment)
        *first, text = [self.names[symbol] for symbol in symbols] + ([str(offset)] if offset or not symbols else [])
        for name in reversed(first):
            text = f"({name} + {text})"
        return f"{text}%N" if first or not symbols else text

    def _scalar(self, t: Term) -> Printed:
        match t.op, t.args:
            case "var", _ if t.data.kind != "channel":
                return (f"{self.names[t.data]}%:R", POSTFIX) if t.data.kind == "time" else (self.names[t.data], ATOM)
            case "number" | "zero" | "eye", _:
                return _number(t.data if t.op == "number" else Fraction(t.op == "eye"))
            case "matrix" | "T", (inner,):
                return self._scalar(unnamed(inner))
            case "*" | "@", (left, right) if left.shape == SCALAR:
                if right.op == "inv":
                    return f"{self.show(left, PRODUCT)} / {self.show(right.args[0], PRODUCT - 1)}", PRODUCT
                return f"{self.show(left, PRODUCT)} * {self.show(right, PRODUCT - 1)}", PRODUCT
            case "inv", (inner,):
                return f"{self.show(inner, ATOM)}^-1", POSTFIX
            case "abs", (inner,):  # MathComp's norm takes any normed type, so a constant must say that it is real.
                typed = any(symbol.kind in ("real", "sequence") for symbol in unnamed(inner).free)
                return f"`| {self.show(inner, SUM) if typed else f'({self.show(inner)} : R)'} |", ATOM
            case "cos" | "sin", (inner,):
                return f"{t.op} {self.show(inner, ATOM)}", APPLIED
            case "at" | "+" | "-" | "**", _:
                return self._either(t, self.show)
        return f"({self._parts(t)[0]}) 0 0", APPLIED

    def _matrix(self, t: Term, level: int) -> str:
        if t.shape == SCALAR:
            return _within((f"{self.show(t, ATOM)}%:M", POSTFIX), level)
        return _within(self._parts(unnamed(t)), level)

    def _parts(self, t: Term) -> Printed:
        rows, columns = t.shape
        match t.op, t.args:
            case "var", _ if t.data.kind == "channel":
                return f"(delta_mx {self.names[t.data]} 0 : {self._matrices(rows, columns)})", ATOM
            case "var", _:
                return self.names[t.data], ATOM
            case "matrix", _ if term_structure.cells(t):
                size = f"{int(rows) - 1} {int(columns) - 1}"
                return " + ".join(
                    f"{self.show(a, PRODUCT)} *: cell {i} {j} {size}" for i, j, a in term_structure.cells(t)
                ), SUM
            case "zero" | "eye" | "matrix", _:
                return f"({'1%:M' if t.op == 'eye' else '0'} : {self._matrices(rows, columns)})", ATOM
            case "*", _:
                factor, matrix = term_structure.scaled(t)
                return f"{self.show(factor, PRODUCT - 1)} *: {self._matrix(matrix, PRODUCT - 1)}", PRODUCT
            case "@", (left, right):
                return f"{self._matrix(left, PRODUCT)} *m {self._matrix(right, PRODUCT - 1)}", PRODUCT
            case "T", (inner,):
                return f"{self._matrix(inner, ATOM)}^T", POSTFIX
            case "inv" | "exp", (inner,):
                return f"{'invmx' if t.op == 'inv' else 'expm'} {self._matrix(inner, ATOM)}", APPLIED
        return self._either(t, self._matrix)

    def _either(self, t: Term, show: Callable[[Term, int], str]) -> Printed:
        """What is written alike for numbers and for matrices."""
        match t.op, t.args:
            case "at", (run, moment):
                return f"{self.names[run.data]} {self._time(moment)}", APPLIED
            case "-", (inner,):
                return f"- {show(inner, MINUS - 1)}", MINUS
            case "**", (base, exponent):
                return f"{show(base, APPLIED)} ^+ {self._time(exponent)}", POWER
        text = show(t.args[0], SUM)
        for part in t.args[1:]:
            text += f" - {show(part.args[0], SUM - 1)}" if part.op == "-" else f" + {show(part, SUM - 1)}"
        return text, SUM


def _within(printed: Printed, level: int) -> str:
    text, own = printed
    return text if own <= level else f"({text})"


def _number(value: Fraction) -> Printed:
    """As `number` in `Reading.v` writes it."""

    def natural(n: int) -> Printed:
        return (str(n), ATOM) if n < 2 else (f"{n}%:R", POSTFIX) if n < 1000 else (f"IZR {n}", APPLIED)

    size = natural(abs(value.numerator))
    if value.denominator != 1:
        size = f"{size[0]} / {natural(value.denominator)[0]}", PRODUCT
    return (f"- {_within(size, MINUS - 1)}", MINUS) if value < 0 else size
