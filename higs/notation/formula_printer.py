"""Prints terms and formulas, as plain text or as LaTeX."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from fractions import Fraction

from higs.kernel.syntax import COMPARISONS, SCALAR, Dim, Formula, N, Node, Term, substitute, unnamed, var
from higs.notation import latex_prose
from higs.notation.latex_characters import GREEK, MATH

SPELLING = {"kh": "k_h", "wh": "omega_h"}
SUBSCRIPTS = str.maketrans("0123456789+tijhk", "₀₁₂₃₄₅₆₇₈₉₊ₜᵢⱼₕₖ")
SUPERSCRIPTS = str.maketrans("0123456789+tj", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺ᵗʲ")

# Each operator as text and as LaTeX, with its precedence.
OPERATORS = {
    "iff": (" ⇔ ", r" \iff ", 1),
    "implies": (" ⇒ ", r" \implies ", 2),
    "or": (" or ", r" \;\text{or}\;\allowbreak ", 3),
    "and": (" and ", r" \;\text{and}\;\allowbreak ", 4),
    "==": (" = ", " = ", 6),
    "!=": (" ≠ ", r" \neq ", 6),
    ">=": (" ≥ ", r" \geq ", 6),
    "<=": (" ≤ ", r" \leq ", 6),
    ">": (" > ", " > ", 6),
    "<": (" < ", " < ", 6),
}
QUANTIFIER, NOT, RELATION, SUM, PRODUCT, POWER, ATOM = 0, 5, 6, 7, 8, 9, 10
# Abbreviations with a notation of their own. [⋮] is a matrix of blocks, and [⋯] one of its rows.
DISPLAYS = (
    *("|·|²", "|z|²", "[·]", "⪰ 0", "≻ 0", "min(·)", "max(·)", "→ 0"),
    *("[⋮]", "[⋯]", "|[⋮]|²", "[⋮] ⪰ 0", "[⋮] ≻ 0", "[⋮] = [⋮]"),
)
TRANSPARENT = ("as printed", "as corrected")  # labels that are not printed: the formula under them is


def text(node: Node) -> str:
    """Returns a term or a formula as Unicode text."""
    return _Printer(None).show(node)


def _words(phrase: str) -> str:
    return rf"\text{{{latex_prose.latex(phrase)}}}"


def latex(node: Node, *, words: Callable[[str], str] = _words) -> str:
    """Returns a term or a formula as LaTeX. `words` typesets any phrase inside it."""
    return _Printer(words).show(node)


def name(identifier: str) -> str:
    """Returns a variable's name as mathematics: "s_next" is s⁺, and "wh" is ω_h."""
    return _Printer(None).name(identifier)


def arguments(sizes: Sequence[Dim]) -> str:
    """Returns what a function takes, as in "a column of size n and a scalar"."""
    return " and ".join("a scalar" if size == 1 else f"a column of size {size}" for size in sizes)


def _script(mark: str, content: str | None) -> str:
    """Returns a subscript or a superscript in LaTeX, or "" if it has no content."""
    return f"{mark}{{{content}}}" if content else ""


class _Printer:
    """Prints LaTeX if it is given `words`, which typesets a phrase, and plain text if not.

    A method that returns a pair gives the text and its precedence, from which `show` decides on parentheses.
    """

    def __init__(self, words: Callable[[str], str] | None) -> None:
        self.latex = words is not None
        self.words = words or str

    def name(self, identifier: str) -> str:
        stem = identifier.rstrip("'")
        if stem == "I":  # That alone is the identity.
            identifier += "'"
        primes = len(identifier) - len(stem)
        is_successor = stem.endswith("_next")
        stem = stem.removesuffix("_next")
        parts = re.fullmatch(r"([A-Za-z]+)(?:_([A-Za-z0-9]+)|([0-9]+))?", SPELLING.get(stem, stem))
        if not parts:
            return self.words(identifier)
        base, index = parts[1], parts[2] or parts[3]
        if self.latex:
            if base in GREEK:
                base = f"\\{base}"
            elif len(base) > 1:
                base = rf"\mathit{{{base}}}"
            raised = ("+" if is_successor else "") + r"\prime" * primes
            return base + _script("_", index) + _script("^", raised)
        if index:
            index = index.translate(SUBSCRIPTS) if index.isdigit() else f"_{index}"
        return GREEK.get(base, base) + (index or "") + ("⁺" if is_successor else "") + "'" * primes

    def label(self, label: str) -> str:
        """Prints an abbreviation's label, which is a letter, perhaps with an index or primes, or else a phrase."""
        parts = re.fullmatch(r"(d̃|[^\W\d₀-₉_])([₀-₉]*)(\(1\))?(′*)", label)
        if not (self.latex and parts and (parts[1].isascii() or parts[1] in MATH)):
            return self.words(label)
        index = _script("_", unicodedata.normalize("NFKC", parts[2]))
        return MATH.get(parts[1], parts[1]) + index + (parts[3] or "") + "'" * len(parts[4])

    def pick(self, plain: str, typeset: str) -> str:
        return typeset if self.latex else plain

    def show(self, node: Node, context: int = QUANTIFIER) -> str:
        """Prints the node, in parentheses if it binds less tightly than the context asks."""
        shown, precedence = self.formula(node) if isinstance(node, Formula) else self.term(node)  # type: ignore[arg-type]
        return shown if precedence >= context else f"({shown})"

    def formula(self, f: Formula) -> tuple[str, int]:
        if f.op == "named":
            return self.abbreviation(f)
        if f.op in ("forall", "exists"):
            bound, body = [], f
            while body.op == f.op:
                variable, body = self.opened(body)
                bound.append(self.binder(variable))
            quantifier = self.pick("∀", r"\forall ") if f.op == "forall" else self.pick("∃", r"\exists ")
            return quantifier + ", ".join(bound) + self.pick(": ", r"\colon\; ") + self.show(body), QUANTIFIER
        if f.op == "not":
            return self.pick("not ", r"\text{not}\; ") + self.show(f.args[0], ATOM), NOT
        if not f.args:
            truth = "true" if f.op == "and" else "a contradiction"
            return self.words(truth), ATOM
        plain, typeset, precedence = OPERATORS[f.op]
        if f.op in COMPARISONS:
            parts = [self.show(a, SUM) for a in f.args]
        elif f.op in ("and", "or"):
            parts = [self.show(a, precedence if a.op == f.op else NOT) for a in f.args]
        else:
            _, _, precedence_of_or = OPERATORS["or"]
            parts = [self.show(a, precedence_of_or) for a in f.args]
        return self.pick(plain, typeset).join(parts), precedence

    def binder(self, variable: Term) -> str:
        shown = self.show(variable)
        return {
            "real": shown,
            "sequence": shown + self.pick("[·]", r"_{\bullet}"),
            "function": shown + self.pick("(·)", r"(\cdot)"),
            "time": shown + self.pick(" ∈ ℕ", r" \in \mathbb{N}"),
            "channel": self.pick(" channel ", r"\,\text{channel}\; ") + shown,
        }[variable.data.kind]

    def term(self, t: Term) -> tuple[str, int]:
        match t.op, t.args:
            case "var", _:
                return self.name(t.data.name), ATOM
            case "number", _:
                return self.number(t.data)
            case "zero", _:
                return "0", ATOM
            case "eye", _:
                return "1" if t.shape == SCALAR else "I", ATOM
            case "named", _:
                return self.abbreviation(t)
            case "matrix", entries:
                width = int(t.shape[1])
                return self.matrix([entries[j : j + width] for j in range(0, len(entries), width)]), ATOM
            case "+", (only,):
                return self.term(only)
            case "+", (first, *rest):
                shown = self.show(first, SUM)
                for part in rest:
                    if part.op == "-":
                        shown += self.pick(" − ", " - ") + self.show(part.args[0], PRODUCT)
                    else:
                        shown += " + " + self.show(part, SUM)
                return shown.replace(self.pick("+ −", "+ -"), self.pick("− ", "- ")), SUM
            case "-", (a,):
                return self.pick("−", "-") + self.show(a, PRODUCT), SUM
            case "*", (a, b) if b.op == "inv" and b.shape == SCALAR:
                return self.quotient(a, b.args[0])
            case "*", (a, b) if a is b:
                return self.raised(a, "²", "2")
            case "*" | "@", (a, b):
                return self.product(t, a, b), PRODUCT
            case "T", (a,):
                return self.term(a) if a.shape == SCALAR else self.raised(a, "ᵀ", r"\top")
            case "inv", (a,):
                return self.raised(a, "⁻¹", "-1")
            case "abs", (a,):
                return self.pick(f"|{self.show(a)}|", rf"\lvert {self.show(a)} \rvert"), ATOM
            case "**", (a, power):
                return self.raised(a, self.script(power, SUPERSCRIPTS, "^"), self.show(power))
            case "at", (run, moment):
                name = self.show(run)  # LaTeX takes a second subscript only on a group.
                return self.pick(name, f"{{{name}}}" if "_" in name else name) + self.index(moment), ATOM
            case "apply", (function, *values):
                return f"{self.show(function)}({', '.join(map(self.show, values))})", ATOM
            case "total", (summand, count):
                return self.total(summand, count)
            case "lambda", _:
                return self.mapping(t)
        return self.pick(t.op, f"\\{t.op}") + f"({self.show(t.args[0])})", ATOM

    def total(self, summand: Term, count: Term) -> tuple[str, int]:
        """Prints a sum. It reaches to the end of the product after it, so as a factor it is in parentheses."""
        index, body = self.opened(summand, count)
        over = f"{self.show(index)}<{self.moment(count)}"
        return self.pick(f"Σ[{over}] ", rf"\sum_{{{over}}} ") + self.show(body, PRODUCT), SUM

    def mapping(self, function: Term) -> tuple[str, int]:
        """Prints what is put for a function or a sequence: its label if it has one, and else x ↦ its value."""
        variables = []
        while function.op == "lambda":
            variable, function = self.opened(function)
            variables.append(variable)
        is_labelled = function.op == "named" and function.data not in DISPLAYS
        if is_labelled and list(map(id, function.args[1:])) == list(map(id, variables)):
            return self.label(function.data), ATOM
        shown = ", ".join(map(self.show, variables))
        if len(variables) > 1:
            shown = f"({shown})"
        return shown + self.pick(" ↦ ", r" \mapsto ") + self.show(function), QUANTIFIER

    def opened(self, binder: N, *beside: Term) -> tuple[Term, N]:
        """Returns a binder's variable and body. The variable is primed if something else there would look the same."""
        variable, body = binder.args
        symbol = variable.data
        others = binder.free.union(*(node.free for node in beside))
        taken = {other.name for other in others if (other.kind == "sequence") == (symbol.kind == "sequence")}
        while symbol.name in taken:
            symbol = symbol._replace(name=symbol.name + "'")
        return var(symbol), body if symbol == variable.data else substitute(body, {variable.data: var(symbol)})

    def matrix(self, entries: Sequence[Sequence[Node]]) -> str:
        rows = [[self.show(entry) for entry in row] for row in entries]
        cells = r" \\ ".join(" & ".join(row) for row in rows)
        plain = "[" + "; ".join(", ".join(row) for row in rows) + "]"
        return self.pick(plain, rf"\begin{{bmatrix}}{cells}\end{{bmatrix}}")

    def number(self, value: Fraction) -> tuple[str, int]:
        size = abs(value)
        shown = str(size)
        if self.latex and size.denominator != 1:
            shown = rf"\tfrac{{{size.numerator}}}{{{size.denominator}}}"
        if value < 0:
            return self.pick("−", "-") + shown, SUM
        return shown, ATOM if size.denominator == 1 else PRODUCT

    def quotient(self, top: Term, bottom: Term) -> tuple[str, int]:
        while top.op == "*" and top.args[1].op == "inv" and top.args[1].shape == SCALAR:  # a/b/c is a/(bc)
            top, inner = top.args[0], top.args[1].args[0]
            bottom = bottom * inner if bottom.op == "number" else inner * bottom
        if self.latex and top.shape == SCALAR and len(self.show(top)) < 60:
            return rf"\frac{{{self.show(top)}}}{{{self.show(bottom)}}}", PRODUCT
        return f"{self.show(top, PRODUCT)}/{self.show(bottom, POWER)}", PRODUCT

    def product(self, whole: Term, a: Term, b: Term) -> str:
        left, right = self.show(a, SUM if a.op in ("-", "number") else PRODUCT), self.show(b, PRODUCT)
        if right.startswith(("−", "-")):
            right = f"({right})"
        if "/" in left.rpartition(")")[2]:
            left = f"({left})"
        if self.latex:
            return left + (r" \cdot " if right[0].isdigit() or right.startswith(r"\tfrac") else r"\, ") + right
        between_matrices = whole.op == "@" and a.shape[1] != 1 and not re.search(r"_\w+$", left)
        snug = (between_matrices or left.isdecimal()) and not right[0].isdigit()
        return left + right if snug else f"{left}·{right}"

    def raised(self, base: Term, plain: str, typeset: str) -> tuple[str, int]:
        shown = self.show(base, ATOM)
        if self.latex and re.search(r"(\^\{[^{}]*\}|')$", shown):
            shown = f"({shown})"
        return shown + self.pick(plain, f"^{{{typeset}}}"), POWER

    def script(self, value: Term, table: dict[int, int], fallback: str) -> str:
        """Prints a term in raised or lowered characters, or after `fallback` if the table lacks one of them."""
        shown = self.show(value).replace(" ", "")
        return shown.translate(table) if all(ord(c) in table for c in shown) else f"{fallback}({shown})"

    def index(self, moment: Term) -> str:
        """Prints the index of a sequence."""
        return self.pick(f"[{self.moment(moment)}]", f"_{{{self.moment(moment)}}}")

    def moment(self, moment: Term) -> str:
        """Prints a time, with its numbers added up at the end."""
        waiting, parts = [moment], []
        while waiting:
            part = waiting.pop(0)
            if part.op == "+":
                waiting += part.args
            else:
                parts.append(part)
        offset = sum(part.data for part in parts if part.op == "number")
        shown = [self.show(part) for part in parts if part.op != "number"]
        if offset or not shown:
            shown.append(str(offset))
        return "+".join(shown)

    def abbreviation(self, node: Node) -> tuple[str, int]:
        label, shown = node.data, node.args[1:]
        match label, shown:
            case _ if label in TRANSPARENT:
                return self.formula(node.args[0])
            case "|·|²" | "|[⋮]|²", (v,):
                if v.shape == SCALAR and label == "|·|²":
                    return self.raised(v, "²", "2")
                return self.pick(f"|{self.show(v)}|²", rf"\lVert {self.show(v)} \rVert^{{2}}"), POWER
            case "|z|²", (moment,):
                return self.pick(f"|z{self.index(moment)}|²", rf"\lVert z{self.index(moment)} \rVert^{{2}}"), POWER
            case "[·]", (v, i):
                inner = self.show(v, ATOM)
                if self.latex and inner.endswith("}"):
                    inner = f"({inner})"
                return inner + self.pick(self.script(i, SUBSCRIPTS, "_"), f"_{{{self.show(i)}}}"), ATOM
            case "min(·)" | "max(·)", _:
                return self.pick("", "\\") + f"{label[:3]}({', '.join(map(self.show, shown))})", ATOM
            case "[⋮]", rows:
                return self.matrix([row.args[1:] for row in rows]), ATOM
            case "[⋮] = [⋮]", (left, right):
                return f"{self.show(left)} = {self.show(right)}", RELATION
            case "⪰ 0" | "≻ 0" | "[⋮] ⪰ 0" | "[⋮] ≻ 0", (Y,):
                sign = self.pick(f" {label[-3:]}", r" \succeq 0" if "⪰" in label else r" \succ 0")
                return self.show(Y, SUM) + sign, RELATION
            case "→ 0", (run,) if run.op == "lambda":
                moment, value = self.opened(run)
                limit = self.pick(" → 0 as {} → ∞", r" \to 0 \text{{ as }} {} \to \infty")
                return self.show(value, SUM) + limit.format(self.show(moment)), RELATION
            case "in F", (s, e):
                return f"({self.show(s)}, {self.show(e)})" + self.pick(" ∈ F", r" \in \mathcal{F}"), RELATION
        label = self.label(label)
        if shown:
            return f"{label}({', '.join(self.show(a) for a in shown)})", ATOM
        return label, RELATION if isinstance(unnamed(node), Formula) else ATOM
