"""The terms that a step mentions, and their reduced forms under the step's matrix equations."""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce

from higs.kernel.normal_forms import Coefficient, Monomial, Polynomial, Word, add, expand, multiply, same, transposed
from higs.kernel.rules import Theorem
from higs.kernel.syntax import BINDERS, COMPARISONS, SCALAR, Formula, Shape, Term, inv, parameters
from higs.proving import automation, z3_steps
from higs.proving.cofactors import Rewriter, tidy, word_product
from higs.proving.exploring.budget import POLYNOMIAL, Budget
from higs.proving.unrolled_sums import walk_unrolled
from higs.symbols import walk

TIMED = ("at", "**", "total")  # the operators whose second argument is a time


def distinct(terms: Iterable[Term]) -> list[Term]:
    """Returns the terms, less each that has the same expansion as an earlier one."""
    found: dict[object, Term] = {}
    for value in terms:
        found.setdefault((value.shape, frozenset(expand(value).items())), value)
    return list(found.values())


def written(formulas: Iterable[Formula]) -> Iterator[Term]:
    """Yields the subterms that mention no bound variable. A sequence or a function counts only with its arguments."""
    for formula in formulas:
        parts = list(walk_unrolled(formula))
        bound = {part.args[0].data for part in parts if part.op in BINDERS} - formula.free
        for part in parts:
            if isinstance(part, Term) and not parameters(part) and part.free.isdisjoint(bound):
                yield part


def inverted(formulas: Sequence[Formula]) -> list[Term]:
    """Returns the matrices, other than scalars, whose inverses are mentioned. The innermost come first."""
    found = distinct(part.args[0] for part in written(formulas) if part.op == "inv" and part.shape != SCALAR)
    return sorted(found, key=lambda Y: sum(part.op == "inv" for part in walk(Y)))


def gaps(formula: Formula) -> list[Term]:
    """Returns left minus right, for each comparison outside the quantifiers."""
    sides = [leaf.args for leaf in z3_steps.leaves(formula) if leaf.op in COMPARISONS]
    return [left if same(right, 0) else left - right for left, right in sides]


def atoms_of(polynomial: Polynomial) -> set[Word]:
    """Returns the atoms that occur in a polynomial."""
    return {atom for atoms, _ in polynomial for atom in atoms}


class TermIndex:
    """The terms of the goal and of the premises, outside their quantifiers. These terms are said to be in sight."""

    def __init__(self, goal: Formula, known: Sequence[Theorem], budget: Budget) -> None:
        self.budget = budget
        self.rewriter = Rewriter(automation.matrix_equations(known))
        self._reduced: dict[Word, Polynomial] = {}
        formulas = [goal, *(theorem.conclusion for theorem in known)]
        self.inverses = inverted(formulas)
        self._parts = list(written(leaf for f in formulas for leaf in z3_steps.leaves(f) if gaps(leaf)))
        self._written = distinct(self._parts)
        # An equation between columns that is not yet known may follow from the length of their difference.
        settled = {id(theorem.conclusion) for theorem in known if theorem.conclusion.op == "=="}
        open_gaps = [gap for formula in formulas if id(formula) not in settled for gap in gaps(formula)]
        self.differences = distinct(gap for gap in open_gaps if gap.shape != SCALAR and gap.shape[1] == 1)
        scalars = [gap for formula in formulas for gap in gaps(formula) if gap.shape == SCALAR]
        self.targets = [self.reduced(gap) for gap in [*scalars, *(d.T @ d for d in self.differences)]]
        self.monomials = {monomial for target in self.targets for monomial in target}
        self.atoms = {atom for target in self.targets for atom in atoms_of(target)}

    def reduced(self, scalar: Term) -> Polynomial:
        """Returns the scalar, expanded and rewritten by the step's matrix equations."""
        return self.reduced_polynomial(expand(scalar))

    def reduced_polynomial(self, polynomial: Polynomial) -> Polynomial:
        """Returns the polynomial rewritten by the step's matrix equations, and charges the budget."""
        self.budget.spend(POLYNOMIAL + len(polynomial))
        parts: list[tuple[Monomial, Coefficient]] = []
        for (atoms, _), c in polynomial.items():
            changed = [atom for atom in atoms if ((atom,), ()) not in self._reduced_atom(atom)]
            kept: Polynomial = {(tuple(atom for atom in atoms if atom not in changed), ()): c}
            parts += reduce(multiply, map(self._reduced_atom, changed), kept).items()
        return add(parts)

    def written(self, shape: Shape) -> list[Term]:
        """Returns the terms of a shape, as the author wrote them."""
        transposes = [tidy(part.T) for part in self._written if part.shape[::-1] == shape and part.shape != shape]
        differences = [gap for gap in self.differences if gap.shape == shape]
        return distinct([*differences, *(part for part in self._written if part.shape == shape), *transposes])

    def scalars(self) -> list[Term]:
        """Returns every scalar that the author wrote, in each of its spellings."""
        return [part for part in self._parts if part.shape == SCALAR]

    def halves(self, shape: Shape) -> list[Term]:
        """Returns the columns that the matrix products in sight can be cut into, shortest first.

        For example, xᵀAᵀPy has Ax and y.
        """
        words: set[Word] = set()
        for atom in self.atoms:
            for spelling in (atom, transposed(atom)):
                words.update(spelling[j:] for j in range(1, len(atom)))
        columns = (word_product(word) for word in sorted(words, key=lambda word: (len(word), word)))
        return distinct(column for column in columns if column.shape == shape)

    def preimages(self, columns: Sequence[Term]) -> list[Term]:
        """Returns Y⁻¹v and Y⁻ᵀv, for each of the columns v and each inverse in sight."""
        fitting = [(inv(Y), v) for Y in self.inverses for v in columns if Y.shape[1] == v.shape[0]]
        return [side @ v for inverse, v in fitting for side in (inverse, inverse.T)]

    def novelty(self, polynomials: Sequence[Polynomial]) -> tuple[int, int] | None:
        """Returns how many new atoms and monomials the polynomials bring in, or None if they have no atom in sight."""
        atoms = {atom for polynomial in polynomials for atom in atoms_of(polynomial)}
        monomials = {monomial for polynomial in polynomials for monomial in polynomial}
        if atoms.isdisjoint(self.atoms):
            return None
        return len(atoms - self.atoms), len(monomials - self.monomials)

    def _reduced_atom(self, atom: Word) -> Polynomial:
        if atom not in self._reduced:
            self._reduced[atom] = self.rewriter.reduced({((atom,), ()): 1})
        return self._reduced[atom]
