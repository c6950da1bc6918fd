"""Terms and formulas as the data of `Syntax.v`. Each long one is defined once in a file, and then named."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, reduce

from higs.coq import term_structure
from higs.kernel.syntax import Dim, Formula, Symbol, Term, unnamed
from higs.symbols import dimensions

FIRST_FREE = 100  # Lower numbers are for bound variables.
LONGEST_INLINE = 50  # characters
CONNECTIVES = {"and": "And", "or": "Or", "implies": "imp", "iff": "equiv"}
UNARY = {"-": "Opp", "T": "Tr", "abs": "Abs", "cos": "Cos", "sin": "Sin"}
Bound = Mapping[Symbol, int]  # the number of each variable that a quantifier binds, or that is inside a lambda


def coq_list(items: Iterable[str]) -> str:
    """Writes the items as a MathComp list."""
    return f"[:: {'; '.join(items)}]".replace("[:: ]", "[::]")


class Numbering:
    """Numbers for free variables and named dimensions. Those of a theorem come first, so its users can tell them."""

    def __init__(self, theorem: Sequence[Formula]) -> None:
        self.symbols = {symbol: FIRST_FREE + j for j, symbol in enumerate(term_structure.free_symbols(*theorem))}
        self.dims = {name: j for j, name in enumerate(dimensions(*theorem))}

    def symbol(self, symbol: Symbol) -> int:
        """Returns the number of a free variable. A new variable gets the next one."""
        return self.symbols.setdefault(symbol, FIRST_FREE + len(self.symbols))

    def dim(self, name: str) -> int:
        """Returns the number of a named dimension. A new dimension gets the next one."""
        return self.dims.setdefault(name, len(self.dims))


class DataWriter:
    """Writes terms and formulas for one file. The definitions that they need are appended to `lines`."""

    def __init__(self, numbering: Numbering, lines: list[str]) -> None:
        self.numbering, self._lines = numbering, lines
        self._names: dict[str, str] = {}
        self._written: dict[object, str] = {}

    def dim(self, dim: Dim) -> str:
        """Writes a dimension, named or fixed."""
        if isinstance(dim, str):
            return f"(Named {self.numbering.dim(dim)})"
        return "One" if dim == 1 else f"(Fixed {dim - 1})"

    def shape(self, term: Term) -> str:
        """Writes the term's numbers of rows and of columns."""
        return " ".join(map(self.dim, term.shape))

    def argument(self, symbol: Symbol, value: Term) -> str:
        """Writes the value as a replacement for a variable of the symbol's kind."""
        if symbol.kind == "real":
            return f"(a_matrix {self.term(value)})"
        if symbol.kind in ("time", "channel"):
            return f"(a_time {self._time(value, {})})"
        if value.op == "var":
            return f"(itself {self.numbering.symbol(value.data)})"
        if symbol.kind == "sequence":
            return f"(a_run {self._body(value, {})})"
        return f"(a_function {len(symbol.domain)} {self._body(value, {})})"

    def term(self, term: Term, bound: Bound | None = None) -> str:
        """Writes a term. A long one gets a definition, whose name is returned."""
        bound = {symbol: number for symbol, number in (bound or {}).items() if symbol in term.free}
        key = term, frozenset(bound.items())
        if key not in self._written:
            text = self._term(unnamed(term), bound)
            self._written[key] = text if len(text) <= LONGEST_INLINE else self._define("t", text)
        return self._written[key]

    def formula(self, formula: Formula, bound: Bound | None = None, *, inline: bool = False, named: bool = True) -> str:
        """Writes a formula. As a rule it gets a definition, so that Coq works out its normal form only once.

        Without `named`, only its subformulas get definitions. With `inline`, neither it nor they do.
        """
        text = self._formula(unnamed(formula), bound or {}, inline)
        if named and not inline and text.startswith("("):
            return self._define("f", text)
        return text

    def _define(self, stem: str, text: str) -> str:
        """Returns the name of a definition of the text, and adds the definition if it is new."""
        if text not in self._names:
            self._names[text] = f"{stem}{len(self._names) + 1}"
            self._lines.append(f"Definition {self._names[text]} := {text[1:-1]}.")
        return self._names[text]

    def _variable_number(self, symbol: Symbol, bound: Bound) -> int:
        return bound[symbol] if symbol in bound else self.numbering.symbol(symbol)

    def _body(self, function: Term, bound: Bound) -> str:
        """Writes the body of a lambda. Its parameters are numbered from 1, and the other variables make room."""
        variables, body = term_structure.variables_and_body(function)
        outside = sorted(function.free, key=repr)
        moved = {symbol: self._variable_number(symbol, bound) + len(variables) for symbol in outside}
        return self.term(body, moved | {symbol: number for number, symbol in enumerate(variables, 1)})

    def _time(self, moment: Term, bound: Bound) -> str:
        symbols, offset = term_structure.summands(moment)
        text = f"(Now {offset})"
        for symbol in reversed(symbols):
            text = f"(After {self._variable_number(symbol, bound)} {text})"
        return text

    def _sum(self, parts: Sequence[str]) -> str:
        if not parts:
            return "(Const 0)"
        return reduce(lambda left, right: f"(Add {left} {right})", parts)

    def _term(self, t: Term, bound: Bound) -> str:
        def part(inner: Term) -> str:
            return self.term(inner, bound)

        match t.op, t.args:
            case "var", _ if t.data.kind == "real":
                return f"(Var {self._variable_number(t.data, bound)})"
            case "var", _ if t.data.kind == "time":
                return f"(Count {self._time(t, bound)})"
            case "var", _:
                return f"(Channel {self._time(t, bound)})"
            case "at", (run, moment):
                return f"(At {self._variable_number(run.data, bound)} {self._time(moment, bound)})"
            case "apply", (function, *arguments):
                columns = coq_list(f"({self.dim(argument.shape[0])}, {part(argument)})" for argument in arguments)
                return f"(Apply {self._variable_number(function.data, bound)} {columns})"
            case "total", (summand, count):
                return f"(Total {self._time(count, bound)} {self._body(summand, bound)})"
            case "number", _:
                return f"(Const ({t.data.numerator} # {t.data.denominator}))"
            case "zero", _:
                return "(Const 0)"
            case "eye", _:
                return "(Const 1)"
            case "matrix", (only,):
                return part(only)
            case "matrix", _:
                return self._sum([f"(Scale {part(entry)} (Cell {i} {j}))" for i, j, entry in term_structure.cells(t)])
            case "+", parts:
                return self._sum(list(map(part, parts)))
            case "*", _:
                factor, matrix = term_structure.scalar_and_matrix(t)
                return f"(Scale {part(factor)} {part(matrix)})"
            case "@", (left, right):
                return f"(Mul {self.dim(left.shape[1])} {part(left)} {part(right)})"
            case "**", (base, exponent):
                return f"(Pow {self.dim(t.shape[0])} {part(base)} {self._time(exponent, bound)})"
            case "inv" | "exp", (inner,):
                return f"({t.op.capitalize()} {self.dim(t.shape[0])} {part(inner)})"
        return f"({UNARY[t.op]} {part(t.args[0])})"

    def _formula(self, f: Formula, bound: Bound, inline: bool) -> str:
        def part(inner: Formula) -> str:
            return self.formula(inner, bound, inline=inline)

        match f.op, f.args:
            case "and" | "or", ():
                return "Top" if f.op == "and" else "Bot"
            case "and" | "or" | "implies" | "iff", parts:
                texts = reversed(list(map(part, parts)))
                return reduce(lambda right, left: f"({CONNECTIVES[f.op]} {left} {right})", texts)
            case "not", (inner,):
                return f"(neg {part(inner)})"
            case "forall" | "exists", (variable, body):
                quantifier = "All" if f.op == "forall" else "some"
                number = quantifier_depth(f)
                inside = self.formula(body, {**bound, variable.data: number}, inline=inline)
                return f"({quantifier} {number} {inside})"
            case "==" | "!=", (left, right):
                equation = f"(equal {self.shape(left)} {self.term(left, bound)} {self.term(right, bound)})"
                return equation if f.op == "==" else f"(neg {equation})"
        smaller, larger = (self.term(side, bound) for side in term_structure.smaller_and_larger(f))
        relation = "below" if f.op in ("<", ">") else "at_most"
        return f"({relation} {smaller} {larger})"


@cache
def quantifier_depth(formula: Formula) -> int:
    """Returns how deeply the quantifiers nest. A bound variable gets this number, so its name does not matter."""
    formula = unnamed(formula)
    inner = max((quantifier_depth(part) for part in formula.args if isinstance(part, Formula)), default=0)
    if inner + 1 >= FIRST_FREE:
        raise term_structure.Unexportable("its quantifiers are nested too deeply")
    return inner + 1 if formula.op in ("forall", "exists") else inner
