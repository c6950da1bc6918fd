"""Squares, and products of two inequalities: what a chain of estimates multiplies by on its way."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations

from higs.kernel import axioms, rules
from higs.kernel.normal_forms import multiply
from higs.kernel.rules import Theorem
from higs.kernel.syntax import SCALAR, Term, unnamed
from higs.proving import derived_rules
from higs.proving.exploring.instances import Candidate, proved
from higs.proving.exploring.term_index import TermIndex, distinct

SQUARES = 8
INSTANCES = 6  # of the best, to multiply with
PRODUCTS = 80
TERMS = 600  # of one product


def candidates(own: Sequence[Theorem], found: Sequence[Candidate], index: TermIndex) -> list[Candidate]:
    """Returns the squares that the author wrote, and the products that have a monomial in sight, likeliest first."""
    roots = [part.args[0] for part in index.scalars() if part.op in ("**", "@") and _is_square(part)]
    squares = [proved(_nonnegative(root**2)) for root in distinct(roots)[:SQUARES]]
    columns = [part.args[1] for part in index.scalars() if part.op == "named" and part.data == "|·|²"]
    squares += [proved(axioms.norm(column)) for column in distinct(columns)[:SQUARES] if column.shape != SCALAR]
    signs = [sign for fact in [*map(proved, own), *squares, *found[:INSTANCES]] for sign in _signs(fact)]
    ranked = []
    reduced = [(fact, p, index.reduced(p)) for fact, p in signs]
    for (first, p, left), (second, q, right) in combinations(reduced, 2):
        if len(left) * len(right) <= TERMS:
            index.budget.spend(len(left) * len(right) // 4)
            monomials = set(multiply(left, right))
            if seen := len(monomials & index.monomials):
                ranked.append(
                    (-seen / len(monomials), Candidate(p * q >= 0, partial(_prove_product, p, q, first, second)))
                )
    ranked.sort(key=lambda pair: pair[0])
    return [*squares, *(product for _, product in ranked[:PRODUCTS])]


def _is_square(value: Term) -> bool:
    base, other = value.args
    if value.op == "@":
        return base.op == "T" and base.args[0] is other and other.shape == SCALAR
    return bool(other.op == "number" and other.data == 2)


def _signs(fact: Candidate) -> Iterator[tuple[Candidate, Term]]:
    """Yields the fact with p, for each of its parts that says p ≥ 0 or p > 0."""
    for part in map(unnamed, derived_rules.parts(fact.formula)):
        if part.op in (">=", ">", "<=", "<"):
            larger, smaller = part.args if part.op[0] == ">" else part.args[::-1]
            yield fact, larger - smaller


def _prove_product(p: Term, q: Term, first: Candidate, second: Candidate) -> Theorem:
    return _nonnegative(p * q, *derived_rules.conjuncts(first.prove()), *derived_rules.conjuncts(second.prove()))


def _nonnegative(value: Term, *signs: Theorem) -> Theorem:
    """Proves value ≥ 0, where that is evident from its form and the signs."""
    return rules.nonnegative(rules.identity(value == value), *signs)
