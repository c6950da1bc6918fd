"""Squares, and products of two inequalities: what a chain of estimates multiplies by on its way."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations, islice

from higs.kernel import rules
from higs.kernel.normal_forms import multiply
from higs.kernel.rules import Theorem
from higs.kernel.syntax import SCALAR, Term, unnamed
from higs.proving import derived_rules
from higs.proving.exploring.instances import Candidate, proved
from higs.proving.exploring.term_index import Sight, distinct

SQUARES = 8
INSTANCES = 6  # of the best, to multiply with
PRODUCTS = 80
TERMS = 600  # of one product


def of(own: Sequence[Theorem], found: Sequence[Candidate], sight: Sight) -> list[Candidate]:
    """The squares that the author wrote, and the products that have a monomial in sight, likeliest first."""
    roots = [part.args[0] for part in sight.scalars() if part.op in ("**", "@") and _is_square(part)]
    squares = [proved(_evident(root**2)) for root in distinct(roots)[:SQUARES]]
    signs = [sign for fact in [*map(proved, own), *squares, *found[:INSTANCES]] for sign in _signs(fact)]
    ranked = []
    reduced = [(fact, p, sight.reduced(p)) for fact, p in signs]
    for (first, p, left), (second, q, right) in combinations(reduced, 2):
        if len(left) * len(right) <= TERMS:
            sight.budget.spend(len(left) * len(right) // 4)
            monomials = set(multiply(left, right))
            if seen := len(monomials & sight.monomials):
                ranked.append((-seen / len(monomials), Candidate(p * q >= 0, partial(_product, p, q, first, second))))
    return [*squares, *islice((product for _, product in sorted(ranked, key=lambda pair: pair[0])), PRODUCTS)]


def _is_square(value: Term) -> bool:
    base, other = value.args
    if value.op == "@":
        return base.op == "T" and base.args[0] is other and other.shape == SCALAR
    return bool(other.op == "number" and other.data == 2)


def _signs(fact: Candidate) -> Iterator[tuple[Candidate, Term]]:
    """Each part p ≥ 0 or p > 0 of a fact, with its p."""
    for part in map(unnamed, derived_rules.parts(fact.formula)):
        if part.op in (">=", ">", "<=", "<"):
            larger, smaller = part.args if part.op[0] == ">" else part.args[::-1]
            yield fact, larger - smaller


def _product(p: Term, q: Term, first: Candidate, second: Candidate) -> Theorem:
    return _evident(p * q, *derived_rules.conjuncts(first.prove()), *derived_rules.conjuncts(second.prove()))


def _evident(value: Term, *signs: Theorem) -> Theorem:
    return rules.nonnegative(rules.identity(value == value), *signs)
