"""Finds the multiples of known equations that the kernel's `identity` rule asks for.

Each equation becomes a rewrite rule: left to right if its left side is one monomial, and from its
largest monomial otherwise. Where rewriting leaves a remainder, SymPy solves for the missing multiples.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

from higs.kernel import rules
from higs.kernel.normal_forms import Coefficient, Letter, Monomial, Polynomial, Word, add, expand, multiply, transposed
from higs.kernel.rules import Multiple, Theorem
from higs.kernel.syntax import SCALAR, Dim, Formula, Rejected, Shape, Term, eye, term, unnamed

MAX_REWRITES = 20_000
MAX_CANDIDATES = 300


class Remainder(Rejected):
    """The two sides of an equation still differ after every known equation has been used."""

    def __init__(self, remainder: Term) -> None:
        super().__init__("the two sides differ")
        self.remainder = remainder


@dataclass(frozen=True, eq=False)
class _Rule:
    equation: Theorem
    flip: bool
    zero: Polynomial
    shape: Shape
    lead: Monomial


# A rule in a context: the words to its left and right, and the monomial that scales it.
_Use = tuple[_Rule, Word, Word, Monomial]
_Combination = dict[_Use, Coefficient]


def as_term(polynomial: Polynomial, shape: Shape) -> Term:
    parts = []
    for (atoms, word), coefficient in sorted(polynomial.items()):
        factors = [_product(atom, 1) for atom in atoms] + ([] if shape == SCALAR else [_product(word, shape[0])])
        if abs(coefficient) != 1 or not factors:
            factors.insert(0, term(coefficient if coefficient > 0 else -coefficient))
        part = reduce(Term.__mul__, factors)
        parts.append(part if coefficient > 0 else -part)
    return Term("+", parts) if parts else term(0, shape)


def tidy(value: Term) -> Term:
    """The value multiplied out, which is how a value that nobody wrote reads best."""
    return as_term(expand(value), value.shape)


def _product(word: Word, size: Dim) -> Term:
    return reduce(Term.__matmul__, [letter.term for letter in word]) if word else eye(size)


class Rewriter:
    """A set of proved equations, ready to simplify terms with."""

    def __init__(self, equations: Iterable[Theorem]) -> None:
        self._rules: list[_Rule] = []
        self._symmetries: dict[Letter, _Rule] = {}  # Xᵀ → X, keyed by Xᵀ
        others = [equation for equation in equations if not self._add_symmetry(equation)]
        for equation in others:
            self._add(equation, flip=False)
            if _sides(equation.conclusion)[0].shape != SCALAR:
                self._add(equation, flip=True)

    def prove(self, goal: Formula) -> Theorem:
        left, right = _sides(goal)
        remainder, used = self._reduce(expand(left - right))
        if remainder:
            missing = self._solve(remainder)
            if missing is None:
                raise Remainder(as_term(remainder, left.shape))
            used = _sum([(1, used), *missing])
        return rules.identity(goal, *_multiples(used, left.shape))

    def simplify(self, value: Term) -> Theorem | None:
        """The theorem that `value` equals its reduced form, unless it is reduced already."""
        reduced, used = self._reduce(expand(value))
        if not used:
            return None
        return rules.identity(value == as_term(reduced, value.shape), *_multiples(used, value.shape))

    def reduced(self, polynomial: Polynomial) -> Polynomial:
        """What is left after rewriting. It is a guide for a search, and proves nothing."""
        return self._reduce(polynomial)[0]

    def _add_symmetry(self, equation: Theorem) -> bool:
        left, right = _sides(equation.conclusion)
        zero = expand(left - right)
        words = sorted(word for atoms, word in zero if not atoms and len(word) == 1)
        if not (len(zero) == len(words) == 2 and words[1] == transposed(words[0]) and sum(zero.values()) == 0):
            return False
        self._symmetries[words[1][0]] = _Rule(equation, False, zero, left.shape, ((), words[1]))
        return True

    def _add(self, equation: Theorem, *, flip: bool) -> None:
        left, right = (side.T if flip else side for side in _sides(equation.conclusion))
        zero, used = self._reduce(expand(left - right))
        usable = [m for m in zero if m[1] or (m[0] and left.shape == SCALAR)]
        if not usable:
            return
        if used:
            itself = Multiple(term(1), eye(left.shape[0]), equation, eye(left.shape[1]), flip)
            rest = _multiples(_sum([(-1, used)]), left.shape)
            equation, flip = rules.identity(as_term(zero, left.shape) == 0, itself, *rest), False
        written = list(self._reduce(expand(left))[0])
        lead = max(usable, key=lambda m: (sum(map(len, m[0])) + len(m[1]), m))
        rule = _Rule(equation, flip, zero, left.shape, lead)
        if len(written) == 1 and written[0] in usable:
            recurs = any(next(self._matches(rule, written[0], m), None) for m in zero if m != written[0])
            rule = rule if recurs else _Rule(equation, flip, zero, left.shape, written[0])
        self._rules.append(rule)

    def _oriented(self, atom: Word) -> Word:
        """The atom or its transpose, chosen the same way whichever symmetric letters are transposed."""

        def rank(word: Word) -> tuple[Word, int]:
            plain = tuple(x.T if x in self._symmetries else x for x in word)
            return plain, sum(x in self._symmetries for x in word)

        return min(atom, transposed(atom), key=rank) if self._symmetries else atom

    def _matches(self, rule: _Rule, pattern: Monomial, target: Monomial) -> Iterator[_Use]:
        """The contexts in which `pattern` becomes `target`."""
        atoms, (wanted, word) = target[0], pattern
        if wanted:
            if not (wanted[0] in atoms and Counter(wanted) <= Counter(atoms)):
                return
            atoms = tuple(sorted((Counter(atoms) - Counter(wanted)).elements()))
        if rule.shape == SCALAR:
            yield rule, (), (), (atoms, target[1])
        elif word:
            hosts: list[tuple[Word, Monomial]] = [(target[1], (atoms, ()))]
            for j, atom in enumerate(atoms):
                if word[0] in atom or word[0].T in atom:
                    hosts.append((self._oriented(atom), (atoms[:j] + atoms[j + 1 :], target[1])))
            for host, scale in hosts:
                for j in range(len(host) - len(word) + 1):
                    if host[j : j + len(word)] == word:
                        yield rule, host[:j], host[j + len(word) :], scale

    def _reduce(self, polynomial: Polynomial) -> tuple[Polynomial, _Combination]:
        """The remainder, and the combination of rules that was subtracted to leave it."""
        pending = dict(polynomial)
        done: list[tuple[Monomial, Coefficient]] = []
        used: _Combination = {}
        ordered = [*self._symmetries.values(), *self._rules]
        for _ in range(MAX_REWRITES):
            if not pending:
                return add(done), {use: c for use, c in used.items() if c}
            monomial = next(iter(pending))
            use = next((u for rule in ordered for u in self._matches(rule, rule.lead, monomial)), None)
            product = {} if use is None else _expanded(use)
            if use is None or monomial not in product:
                done.append((monomial, pending.pop(monomial)))
                continue
            factor = pending[monomial] if product[monomial] == 1 else Fraction(pending[monomial], product[monomial])
            used[use] = used.get(use, 0) + factor
            for m, c in product.items():
                pending[m] = pending.get(m, 0) - factor * c
                if not pending[m]:
                    del pending[m]
        raise Rejected("rewriting with these equations does not end; give fewer, or turn one round")

    def _solve(self, remainder: Polynomial) -> list[tuple[Coefficient, _Combination]] | None:
        """Write the remainder as a combination of the multiples that touch its monomials."""
        candidates: dict[_Use, tuple[Polynomial, _Combination]] = {}
        frontier = set(remainder)
        for _ in range(2):
            patterns = [(rule, pattern) for rule in self._rules for pattern in rule.zero]
            uses = [u for m in sorted(frontier) for rule, q in patterns for u in self._matches(rule, q, m)]
            for use in uses[:MAX_CANDIDATES]:
                reduced, used = self._reduce(_expanded(use))
                if reduced:
                    candidates[use] = reduced, _sum([(1, {use: 1}), (-1, used)])
                    frontier |= set(reduced)
            weights = _linear_solve([reduced for reduced, _ in candidates.values()], remainder)
            if weights is not None:
                return [(w, used) for w, (_, used) in zip(weights, candidates.values(), strict=True)]
        return None


def _linear_solve(columns: list[Polynomial], target: Polynomial) -> list[Fraction] | None:
    if not set(target) <= {m for column in columns for m in column}:
        return None
    from sympy import QQ
    from sympy.polys.matrices import DomainMatrix

    rows: dict[Monomial, dict[int, object]] = {}
    for j, column in enumerate([*columns, target]):
        for monomial, c in column.items():
            rows.setdefault(monomial, {})[j] = QQ(c.numerator, c.denominator)
    echelon, pivots = DomainMatrix(dict(enumerate(rows.values())), (len(rows), len(columns) + 1), QQ).rref()
    if len(columns) in pivots:
        return None
    solution = {j: Fraction(str(echelon[row, len(columns)].element)) for row, j in enumerate(pivots)}
    return [solution.get(j, Fraction(0)) for j in range(len(columns))]


def _sides(equation: Formula) -> tuple[Term, Term]:
    left, right = unnamed(equation).args
    return left, right


def _expanded(use: _Use) -> Polynomial:
    rule, left, right, scale = use
    one, product = 1, rule.zero
    if left or right:
        product = multiply(multiply({((), left): one}, product), {((), right): one})
    return multiply({scale: one}, product)


def _sum(parts: Iterable[tuple[Coefficient, _Combination]]) -> _Combination:
    total: _Combination = {}
    for weight, combination in parts:
        for use, c in combination.items():
            total[use] = total.get(use, 0) + weight * c
    return {use: c for use, c in total.items() if c}


def _multiples(used: _Combination, shape: Shape) -> list[Multiple]:
    scales: dict[tuple[_Rule, Word, Word], Polynomial] = {}
    for (rule, left, right, scale), c in used.items():
        scales.setdefault((rule, left, right), {})[scale] = c
    multiples = []
    for (rule, left, right), polynomial in scales.items():
        before, after = _product(left, rule.shape[0]), _product(right, rule.shape[1])
        inside_an_atom = (before.shape[0], after.shape[1]) == SCALAR
        factor = as_term(polynomial, shape if inside_an_atom else SCALAR)
        multiples.append(Multiple(factor, before, rule.equation, after, rule.flip))
    return multiples
