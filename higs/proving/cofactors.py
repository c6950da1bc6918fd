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
    """An equation, read as a rule that rewrites its `lead` monomial."""

    equation: Theorem
    flip: bool  # whether the equation is transposed
    zero: Polynomial  # its left side minus its right
    shape: Shape
    lead: Monomial


# A rule in a context: the words to its left and right, and the monomial that scales it.
_Use = tuple[_Rule, Word, Word, Monomial]
_Combination = dict[_Use, Coefficient]


def as_term(polynomial: Polynomial, shape: Shape) -> Term:
    """Returns a polynomial as a term of this shape."""
    parts = []
    for (atoms, word), coefficient in sorted(polynomial.items()):
        factors = [_product_or_identity(atom, 1) for atom in atoms]
        if shape != SCALAR:
            factors.append(_product_or_identity(word, shape[0]))
        if abs(coefficient) != 1 or not factors:
            factors.insert(0, term(coefficient if coefficient > 0 else -coefficient))
        part = reduce(Term.__mul__, factors)
        parts.append(part if coefficient > 0 else -part)
    return Term("+", parts) if parts else term(0, shape)


def tidy(value: Term) -> Term:
    """Returns the value multiplied out, which is how a value that nobody wrote reads best."""
    return as_term(expand(value), value.shape)


def word_product(word: Word) -> Term:
    """Returns the matrix product of the letters of a word, which must have at least one."""
    return reduce(Term.__matmul__, [letter.term for letter in word])


def _product_or_identity(word: Word, size: Dim) -> Term:
    return word_product(word) if word else eye(size)


class Rewriter:
    """A set of proved equations, ready to simplify terms with."""

    def __init__(self, equations: Iterable[Theorem]) -> None:
        self._rules: list[_Rule] = []
        self._symmetries: dict[Letter, _Rule] = {}  # Xᵀ → X, keyed by Xᵀ
        others = []
        for equation in equations:
            if not self._add_symmetry(equation):
                others.append(equation)
        for equation in others:
            self._add(equation, flip=False)
            if _sides(equation.conclusion)[0].shape != SCALAR:
                self._add(equation, flip=True)

    def prove(self, goal: Formula) -> Theorem:
        """Proves an equation from the rewriter's, or raises `Remainder` with what is left of its two sides."""
        left, right = _sides(goal)
        remainder, used = self._reduce(expand(left - right))
        if remainder:
            missing = self._solve(remainder)
            if missing is None:
                raise Remainder(as_term(remainder, left.shape))
            used = _weighted_sum([(1, used), *missing])
        return rules.identity(goal, *_multiples(used, left.shape))

    def simplify(self, value: Term) -> Theorem | None:
        """Returns the theorem that `value` equals its reduced form, or None if it is reduced already."""
        reduced, used = self._reduce(expand(value))
        if not used:
            return None
        return rules.identity(value == as_term(reduced, value.shape), *_multiples(used, value.shape))

    def simplifications(self, values: Iterable[Term]) -> list[Theorem]:
        """Returns the theorems of `simplify`, for those of the values that are not reduced already."""
        return [theorem for value in values if (theorem := self.simplify(value))]

    def reduced(self, polynomial: Polynomial) -> Polynomial:
        """Returns what is left of a polynomial after rewriting. It is a guide for a search, and proves nothing."""
        return self._reduce(polynomial)[0]

    def _add_symmetry(self, equation: Theorem) -> bool:
        """Adds the rule Xᵀ → X if that is what the equation says, and returns whether it did."""
        left, right = _sides(equation.conclusion)
        zero = expand(left - right)
        words = sorted(word for atoms, word in zero if not atoms and len(word) == 1)
        if not (len(zero) == len(words) == 2 and words[1] == transposed(words[0]) and sum(zero.values()) == 0):
            return False
        self._symmetries[words[1][0]] = _Rule(equation, False, zero, left.shape, ((), words[1]))
        return True

    def _add(self, equation: Theorem, *, flip: bool) -> None:
        """Adds the equation, or with `flip` its transpose, as a rule. It is first reduced by the earlier rules."""
        left, right = (side.T if flip else side for side in _sides(equation.conclusion))
        zero, used = self._reduce(expand(left - right))
        usable = [(atoms, word) for atoms, word in zero if word or (atoms and left.shape == SCALAR)]
        if not usable:
            return
        if used:
            itself = Multiple(term(1), eye(left.shape[0]), equation, eye(left.shape[1]), flip)
            rest = _multiples(_weighted_sum([(-1, used)]), left.shape)
            equation, flip = rules.identity(as_term(zero, left.shape) == 0, itself, *rest), False
        written = list(self._reduce(expand(left))[0])
        lead = max(usable, key=lambda m: (sum(map(len, m[0])) + len(m[1]), m))
        rule = _Rule(equation, flip, zero, left.shape, lead)
        if len(written) == 1 and written[0] in usable:
            recurs = any(next(self._matches(rule, written[0], m), None) for m in zero if m != written[0])
            if not recurs:
                rule = _Rule(equation, flip, zero, left.shape, written[0])
        self._rules.append(rule)

    def _oriented(self, atom: Word) -> Word:
        """Returns the atom or its transpose, chosen the same way whichever symmetric letters are transposed."""

        def rank(word: Word) -> tuple[Word, int]:
            plain = tuple(x.T if x in self._symmetries else x for x in word)
            return plain, sum(x in self._symmetries for x in word)

        return min(atom, transposed(atom), key=rank) if self._symmetries else atom

    def _matches(self, rule: _Rule, pattern: Monomial, target: Monomial) -> Iterator[_Use]:
        """Yields the contexts in which `pattern` becomes `target`."""
        atoms, target_word = target
        wanted, word = pattern
        if wanted:
            if not (wanted[0] in atoms and Counter(wanted) <= Counter(atoms)):
                return
            atoms = tuple(sorted((Counter(atoms) - Counter(wanted)).elements()))
        if rule.shape == SCALAR:
            yield rule, (), (), (atoms, target_word)
        elif word:
            hosts: list[tuple[Word, Monomial]] = [(target_word, (atoms, ()))]
            for j, atom in enumerate(atoms):
                if word[0] in atom or word[0].T in atom:
                    hosts.append((self._oriented(atom), (atoms[:j] + atoms[j + 1 :], target_word)))
            for host, scale in hosts:
                for j in range(len(host) - len(word) + 1):
                    if host[j : j + len(word)] == word:
                        yield rule, host[:j], host[j + len(word) :], scale

    def _reduce(self, polynomial: Polynomial) -> tuple[Polynomial, _Combination]:
        """Returns the remainder of a polynomial, and the combination of rules that was subtracted to leave it."""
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
        """Writes the remainder as a combination of the multiples that touch its monomials, or returns None."""
        candidates: dict[_Use, tuple[Polynomial, _Combination]] = {}
        frontier = set(remainder)
        for _ in range(2):
            patterns = [(rule, pattern) for rule in self._rules for pattern in rule.zero]
            uses = [u for m in sorted(frontier) for rule, q in patterns for u in self._matches(rule, q, m)]
            for use in uses[:MAX_CANDIDATES]:
                reduced, used = self._reduce(_expanded(use))
                if reduced:
                    candidates[use] = reduced, _weighted_sum([(1, {use: 1}), (-1, used)])
                    frontier |= set(reduced)
            weights = _linear_solve([reduced for reduced, _ in candidates.values()], remainder)
            if weights is not None:
                return [(w, used) for w, (_, used) in zip(weights, candidates.values(), strict=True)]
        return None


def _linear_solve(columns: list[Polynomial], target: Polynomial) -> list[Fraction] | None:
    """Returns exact weights under which the columns add up to the target, or None if there are none."""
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
    """Returns the polynomial, equal to zero, that a rule gives in its context."""
    rule, left, right, scale = use
    product = rule.zero
    if left or right:
        product = multiply(multiply({((), left): 1}, product), {((), right): 1})
    return multiply({scale: 1}, product)


def _weighted_sum(parts: Iterable[tuple[Coefficient, _Combination]]) -> _Combination:
    total: _Combination = {}
    for weight, combination in parts:
        for use, c in combination.items():
            total[use] = total.get(use, 0) + weight * c
    return {use: c for use, c in total.items() if c}


def _multiples(used: _Combination, shape: Shape) -> list[Multiple]:
    """Returns a combination of rules in the form that the kernel's `identity` rule takes."""
    scales: dict[tuple[_Rule, Word, Word], Polynomial] = {}
    for (rule, left, right, scale), c in used.items():
        scales.setdefault((rule, left, right), {})[scale] = c
    multiples = []
    for (rule, left, right), polynomial in scales.items():
        before, after = _product_or_identity(left, rule.shape[0]), _product_or_identity(right, rule.shape[1])
        inside_an_atom = (before.shape[0], after.shape[1]) == SCALAR
        factor = as_term(polynomial, shape if inside_an_atom else SCALAR)
        multiples.append(Multiple(factor, before, rule.equation, after, rule.flip))
    return multiples
