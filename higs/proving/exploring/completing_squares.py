"""Where to try a quadratic form that is never negative: completed squares, and Cauchy–Schwarz on pairs."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations

from higs.kernel.normal_forms import ONE, Polynomial, Word, add, expand, multiply
from higs.kernel.syntax import SCALAR, Term, inv, term
from higs.proving.cofactors import as_term, tidy, word_product
from higs.proving.exploring.term_index import TermIndex, atoms_of, distinct

Form = Callable[[Term], Term]  # v ↦ vᵀQv
TARGETS = 4  # how many of a step's comparisons have their squares completed
BASIS = 6  # columns that squares are completed in
WEIGHTS = 12  # monomials in the coefficients of one square


def cross(form: Form, v: Term, w: Term) -> Term:
    """Returns vᵀQw, for the symmetric Q of the form."""
    return (form(v + w) - form(v) - form(w)) / 2


def pairs(form: Form, columns: Sequence[Term], index: TermIndex) -> Iterator[tuple[Term, Term]]:
    """Yields the pairs of columns whose cross term has only atoms that are in sight."""
    for v, w in combinations(columns, 2):
        novelty = index.novelty([index.reduced(cross(form, v, w))])
        if novelty and novelty[0] == 0:
            yield v, w


def completions(form: Form, columns: Sequence[Term], index: TermIndex) -> Iterator[Term]:
    """Yields the columns that complete the squares in each comparison, by Lagrange's reduction.

    A comparison is read as a quadratic in the columns whose own forms are in sight. One more pass also takes in the
    columns that occur only in cross terms.
    """
    basis = [v for v in columns if _leading_atom(index.reduced(form(v))) in index.atoms][:BASIS]
    others = [w for w in distinct([*columns, *index.preimages(columns[:BASIS])]) if not any(w is v for v in basis)]
    crossed = [w for w in others if any(_leading_atom(index.reduced(cross(form, v, w))) in index.atoms for v in basis)]
    orders = [basis, basis[::-1]]
    if crossed:
        orders.append([*basis, *crossed[:BASIS]])
    for target in index.targets[:TARGETS]:
        for order in orders:
            yield from _pivots(target, form, order, index)


def _pivots(target: Polynomial, form: Form, order: Sequence[Term], index: TermIndex) -> Iterator[Term]:
    """Completes the square in each column in turn, and yields the combination of columns that is squared."""
    rest = target
    for j, v in enumerate(order):
        a = _weight(rest, index.reduced(form(v)))
        if not a:
            continue
        later = [(_weight(rest, index.reduced(2 * cross(form, v, w))), w) for w in order[j + 1 :]]
        if len(a) + sum(len(b) for b, _ in later) > WEIGHTS:
            break
        if set(a) == {ONE}:
            pivot = Term("+", [v, *(_times(b, w, Fraction(1, a[ONE])) for b, w in later if b)])
            rest = _minus(rest, multiply(a, index.reduced(form(pivot))))
        else:  # With no division, since a may be zero.
            sign = Fraction(1 if a[max(a)] > 0 else -1)
            pivot = Term("+", [_times(a, v, sign), *(_times(b, w, sign) for b, w in later if b)])
            rest = _minus(multiply(a, rest), index.reduced(form(pivot)))
        yield pivot


def stationary(value: Term, variable: Term, index: TermIndex) -> Iterator[Term]:
    """Yields the points where a quadratic in the variable is flat.

    Its matrix must be a multiple of I, or of a matrix whose inverse is in sight.
    """
    polynomial = index.reduced(value)
    slope = _slope(polynomial, variable)
    if slope is None:
        return
    matrices = [Y for Y in index.inverses if Y.shape[0] == variable.shape[0]]
    for Y in (None, *matrices):
        image = variable if Y is None else Y @ variable
        curvature = _weight(polynomial, index.reduced(variable.T @ image))
        if curvature and variable.data not in as_term(curvature, SCALAR).free:
            direction = slope if Y is None else inv(Y) @ slope
            yield tidy(-direction / as_term(curvature, SCALAR) / 2)


def _slope(polynomial: Polynomial, variable: Term) -> Term | None:
    """Returns the b of the part bᵀv that is linear in the variable, or None if there is no such part."""
    parts = []
    for (atoms, _), c in polynomial.items():
        holders = [atom for atom in atoms for letter in atom if variable.data in letter.term.free]
        if len(holders) != 1:
            continue
        atom = holders[0]
        scale = as_term({(tuple(other for other in atoms if other != atom), ()): c}, SCALAR)
        if len(atom) == 1 and atom[0].term is variable:
            parts.append(scale)
        elif len(atom) > 1 and expand(atom[-1].term) == expand(variable):
            parts.append(scale * word_product(atom[:-1]).T)
        elif len(atom) > 1 and expand(atom[0].term) == expand(variable.T):
            parts.append(scale * word_product(atom[1:]))
    return Term("+", parts) if parts else None


def _leading_atom(polynomial: Polynomial) -> Word | None:
    return max(atoms_of(polynomial), key=lambda atom: (len(atom), atom), default=None)


def _weight(target: Polynomial, part: Polynomial) -> Polynomial:
    """Returns how many times the part occurs in the target, judged by the part's leading monomial."""
    lead = _leading_atom(part)
    leading = [(atoms, c) for (atoms, _), c in sorted(part.items()) if lead in atoms]
    if not leading:
        return {}
    wanted, c = leading[0]
    quotients = []
    for (atoms, _), d in target.items():
        rest = list(atoms)
        if all(atoms.count(atom) >= wanted.count(atom) for atom in wanted):
            for atom in wanted:
                rest.remove(atom)
            quotients.append(((tuple(rest), ()), Fraction(d, c)))
    return add(quotients)


def _times(weight: Polynomial, column: Term, factor: Fraction = Fraction(1)) -> Term:
    scaled = multiply(weight, expand(term(factor)))
    if scaled in ({ONE: 1}, {ONE: -1}):
        return column if scaled[ONE] == 1 else -column
    return as_term(scaled, SCALAR) * column


def _minus(left: Polynomial, right: Polynomial) -> Polynomial:
    return add([*left.items(), *((monomial, -c) for monomial, c in right.items())])
