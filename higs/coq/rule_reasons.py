"""The side conditions of the kernel's algebraic rules, as the reasons of `Rules.v`."""

from collections.abc import Mapping, Sequence
from functools import reduce

from higs.coq.formula_data import Data, listed
from higs.kernel.normal_forms import TRUE, key, same
from higs.kernel.rules import Multiple, Product, Theorem
from higs.kernel.syntax import Formula, Term, term, unnamed

LITERALS = {">=": "IsNonnegative", ">": "IsPositive", "!=": "IsNonzero"}


def identity(data: Data, goal: Formula, multiples: Sequence[Multiple]) -> str:
    """The sum of the multiples vanishes. It has the same normal form as the difference of the goal's sides."""
    gaps = [_gap(multiple.equation.conclusion) for multiple in multiples]
    parts = [m.scale * (m.left @ (gap.T if m.flip else gap) @ m.right) for m, gap in zip(multiples, gaps, strict=True)]
    total = Term("+", parts) if parts else term(0, _gap(goal).shape)
    literals = dict.fromkeys(_literal(data, "==", gap) for gap in gaps)
    return f"Vanishing {listed(literals)} {data.shape(total)} {data.term(total)}"


def nonnegative(data: Data, equation: Theorem, signs: Sequence[Theorem]) -> str:
    """The left side is its difference from the right, which vanishes, plus the right, whose sign can be seen."""
    known, gap = {key(sign.conclusion) for sign in signs} | {TRUE}, _gap(equation.conclusion)
    literals = [_literal(data, "==", gap)]

    def evident(t: Term) -> Term:
        for op in (">=", ">"):
            if key(Formula(op, (t, term(0)))) in known:
                literals.append(_literal(data, op, t))
                return t
        match t.op, t.args:
            case "**", (base, power) if power.op == "number" and power.data % 2 == 0:
                root: Term = base ** (power.data / 2)
                return root * root
            case "**", (base, power):
                return Term("**", (evident(base), power))
            case "inv", (divisor,):
                literals.append(_literal(data, ">", divisor))
                return t
            case "named", (meaning, *_):
                return evident(meaning)
        return Term(t.op, map(evident, t.args))

    total = gap + evident(unnamed(equation.conclusion).args[1])
    return f"Signed {listed(dict.fromkeys(literals))} false {data.term(total)}"


def incompatible(
    data: Data, literals: Sequence[Formula], products: Sequence[Product], multiples: Mapping[int, Term]
) -> str:
    """The certificate's sum is positive, and its normal form is zero."""
    gaps = list(map(_gap, literals))
    factors = [gap * gap if literal.op == "!=" else gap for literal, gap in zip(literals, gaps, strict=True)]
    parts = [cofactor * gaps[j] for j, cofactor in multiples.items()]
    for weight, root, positions in products:
        first = term(weight) if same(root, 1) else term(weight) * (root * root)
        parts.append(reduce(Term.__mul__, [factors[j] for j in positions], first))
    texts = [_literal(data, literal.op, gap) for literal, gap in zip(literals, gaps, strict=True)]
    return f"Signed {listed(texts)} true {data.term(Term('+', parts))}"


def _gap(comparison: Formula) -> Term:
    left, right = unnamed(comparison).args
    return left - term(right)  # type: ignore[no-any-return]


def _literal(data: Data, op: str, value: Term) -> str:
    return f"IsZero {data.shape(value)} {data.term(value)}" if op == "==" else f"{LITERALS[op]} {data.term(value)}"
