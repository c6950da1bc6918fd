"""One step that Z3 decided, in named real unknowns, and its proof from a certificate."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from itertools import count
from typing import NamedTuple

from higs.kernel import normal_forms, rules
from higs.kernel.normal_forms import Key, Word, expand, key, negated
from higs.kernel.rules import Theorem
from higs.kernel.syntax import SCALAR, Formula, Term, require, term
from higs.proving.cofactors import word_product
from higs.proving.positivity import certificate_format
from higs.proving.positivity.certificate_format import Case, Certificate, Literal, Polynomial
from higs.symbols import walk

CONNECTIVES = ("and", "or", "not")


class Connective(NamedTuple):
    """An "and", "or" or "not" of some trees."""

    op: str
    parts: tuple["Tree", ...]


Tree = Literal | Connective | int  # A number stands for anything else that is true or false.


class Query:
    """The denial of an `arithmetic` step: its premises hold and its goal does not."""

    def __init__(self, step: Theorem) -> None:
        self.goal = step.conclusion
        self._stated = [self.goal, *(premise.conclusion for premise in step.premises)]
        denial = ("and", negated(key(self.goal)), *(key(premise.conclusion) for premise in step.premises))
        atoms: set[Word] = set()
        for leaf in _leaves(denial):
            if _is_scalar(leaf):
                for (factors, _), _coefficient in leaf[-1]:
                    atoms.update(factors)
        self._names = _names(sorted(atoms))
        self.unknowns = {name: word_product(atom) for atom, name in self._names.items()}
        self._others: dict[Key, int] = {}
        self.denial: Tree = self._tree(denial)
        self.digest = hashlib.sha256(_text(self.denial).encode()).hexdigest()[:12]

    def polynomial(self, value: Term) -> Polynomial | None:
        """Returns a scalar as a polynomial in the query's unknowns, or None if it has other unknowns."""
        terms = expand(value)
        if all(atom in self._names for atoms, _ in terms for atom in atoms):
            return self._polynomial(terms.items())
        return None

    def written_factors(self) -> list[Polynomial]:
        """Returns the sums that the author wrote as factors or under a power, before they were multiplied out."""
        products = [part for formula in self._stated for part in walk(formula) if part.op in ("*", "**")]
        factors = [self.polynomial(factor) for part in products for factor in part.args if factor.shape == SCALAR]
        return sorted({factor for factor in factors if factor and len(factor) > 1})

    def proved(self, certificate: Certificate, premises: Sequence[Theorem]) -> Theorem:
        """Proves the goal with no solver. The kernel raises `Rejected` if a case is wrong or the cases leave a gap."""
        return rules.tautology(self.goal, *premises, *map(self._excluded, certificate))

    def _excluded(self, case: Case) -> Theorem:
        """Proves that the literals of a case do not all hold."""
        literals = [Formula(relation, (self._term(left), term(0))) for left, relation in case.literals]
        products = [rules.Product(weight, self._term(root), factors) for weight, root, factors in case.products]
        return rules.incompatible(literals, products, {j: self._term(cofactor) for j, cofactor in case.multiples})

    def _term(self, terms: Polynomial) -> Term:
        parts = []
        for monomial, coefficient in terms:
            require(all(name in self.unknowns for name in monomial), "the certificate is about other unknowns")
            factors = [self.unknowns[name] for name in monomial]
            if coefficient != 1 or not factors:
                factors.insert(0, term(coefficient))
            parts.append(reduce(Term.__mul__, factors))
        if len(parts) == 1:
            return parts[0]
        return Term("+", parts or [term(0)])

    def _polynomial(self, terms: Iterable[tuple[normal_forms.Monomial, normal_forms.Coefficient]]) -> Polynomial:
        return certificate_format.polynomial(
            {tuple(sorted(self._names[a] for a in atoms)): Fraction(c) for (atoms, _), c in terms}
        )

    def _tree(self, k: Key) -> Tree:
        if k[0] in CONNECTIVES:
            return Connective(k[0], tuple(map(self._tree, k[1:])))
        if _is_scalar(k):
            return Literal(self._polynomial(k[-1]), ">=" if k[0] == "≥" else "==")
        return self._others.setdefault(k, len(self._others))


def _leaves(k: Key) -> Iterator[Key]:
    if k[0] in CONNECTIVES:
        for part in k[1:]:
            yield from _leaves(part)
    else:
        yield k


def _is_scalar(leaf: Key) -> bool:
    return bool(leaf[0] == "≥" or (leaf[0] == "=" and leaf[1] == SCALAR))


def _names(atoms: Sequence[Word]) -> dict[Word, str]:
    """Returns a name for each atom. A variable keeps its own, if that is plain and unique; the rest are v1, v2, …."""
    own: dict[Word, str] = {a: a[0].term.data.name for a in atoms if len(a) == 1 and a[0].term.op == "var"}
    uses = Counter(own.values())
    plain = {atom: name for atom, name in own.items() if uses[name] == 1 and re.fullmatch(r"[A-Za-z]\w*'*", name)}
    spare = (f"v{j}" for j in count(1) if f"v{j}" not in uses)
    return {atom: plain.get(atom) or next(spare) for atom in atoms}


def _text(tree: Tree) -> str:
    """Returns the tree as the text that is hashed, in which the order of a connective's parts does not matter."""
    if isinstance(tree, Literal):
        return f"{certificate_format.text(tree.left)} {tree.relation} 0"
    if isinstance(tree, int):
        return str(tree)
    return f"{tree.op}({', '.join(sorted(map(_text, tree.parts)))})"
