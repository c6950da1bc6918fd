"""The side conditions of the kernel's algebraic rules, as the reasons of `Rules.v`."""

from collections.abc import Mapping, Sequence
from functools import reduce

from higs.coq.formula_data import DataWriter, coq_list
from higs.kernel.normal_forms import TRUE, key, same
from higs.kernel.rules import Multiple, Product, Theorem
from higs.kernel.syntax import Formula, Term, term, unnamed

LITERALS = {">=": "IsNonnegative", ">": "IsPositive", "!=": "IsNonzero"}


def identity(data: DataWriter, goal: Formula, multiples: Sequence[Multiple]) -> str:
    """Returns the reason for an identity: the sum of the multiples of known equations vanishes.

    That sum has the same normal form as the difference of the goal's sides.
    """
    differences = [_difference(multiple.equation.conclusion) for multiple in multiples]
    parts = []
    for multiple, difference in zip(multiples, differences, strict=True):
        middle = difference.T if multiple.flip else difference
        parts.append(multiple.scale * (multiple.left @ middle @ multiple.right))
    total = Term("+", parts) if parts else term(0, _difference(goal).shape)
    literals = dict.fromkeys(_literal(data, "==", difference) for difference in differences)
    return f"Vanishing {coq_list(literals)} {data.shape(total)} {data.term(total)}"


def nonnegative(data: DataWriter, equation: Theorem, signs: Sequence[Theorem]) -> str:
    """Returns the reason why the left side of an equation is nonnegative.

    The left side is its difference from the right, which vanishes, plus the right, whose sign can be seen.
    """
    known = {key(sign.conclusion) for sign in signs} | {TRUE}
    difference = _difference(equation.conclusion)
    literals = [_literal(data, "==", difference)]

    def with_evident_sign(t: Term) -> Term:
        """Rewrites the term so that Coq can see its sign, and adds the signs that it relies on to `literals`."""
        for op in (">=", ">"):
            if key(Formula(op, (t, term(0)))) in known:
                literals.append(_literal(data, op, t))
                return t
        match t.op, t.args:
            case "**", (base, power) if power.op == "number" and power.data % 2 == 0:
                root: Term = base ** (power.data / 2)
                return root * root
            case "**", (base, power):
                return Term("**", (with_evident_sign(base), power))
            case "inv", (divisor,):
                literals.append(_literal(data, ">", divisor))
                return t
            case "named", (meaning, *_):
                return with_evident_sign(meaning)
        return Term(t.op, map(with_evident_sign, t.args))

    total = difference + with_evident_sign(unnamed(equation.conclusion).args[1])
    return f"Signed {coq_list(dict.fromkeys(literals))} false {data.term(total)}"


def incompatible(
    data: DataWriter, literals: Sequence[Formula], products: Sequence[Product], multiples: Mapping[int, Term]
) -> str:
    """Returns the reason why the literals cannot all hold: the certificate's sum is positive, yet expands to zero."""
    differences = list(map(_difference, literals))
    factors = []
    for literal, difference in zip(literals, differences, strict=True):
        factors.append(difference * difference if literal.op == "!=" else difference)
    parts = [cofactor * differences[j] for j, cofactor in multiples.items()]
    for weight, root, positions in products:
        first = term(weight) if same(root, 1) else term(weight) * (root * root)
        parts.append(reduce(Term.__mul__, [factors[j] for j in positions], first))
    texts = [_literal(data, literal.op, difference) for literal, difference in zip(literals, differences, strict=True)]
    return f"Signed {coq_list(texts)} true {data.term(Term('+', parts))}"


def _difference(comparison: Formula) -> Term:
    """Returns the left side of a comparison minus its right."""
    left, right = unnamed(comparison).args
    return left - term(right)  # type: ignore[no-any-return]


def _literal(data: DataWriter, op: str, value: Term) -> str:
    """Writes the literal that compares the value with zero."""
    if op == "==":
        return f"IsZero {data.shape(value)} {data.term(value)}"
    return f"{LITERALS[op]} {data.term(value)}"
