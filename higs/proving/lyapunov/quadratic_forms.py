"""Reads the matrices off a quadratic form. They are suggestions: the kernel checks whatever is built from them."""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce

from higs.kernel.normal_forms import Letter, Word, expand, transposed
from higs.kernel.syntax import Term, eye, term
from higs.proving.cofactors import tidy, word_product

Matrices = dict[tuple[int, int], Term]


class NotQuadratic(Exception):
    """The term is not a quadratic form in the variables."""


def matrices(form: Term, variables: Sequence[Term]) -> Matrices:
    """Returns the Q with form = Σ zᵢᵀQᵢⱼzⱼ over all i and j, and Qⱼᵢ = Qᵢⱼᵀ, for the column variables z."""
    halves: dict[tuple[int, int], list[Term]] = {}
    for (atoms, _), coefficient in expand(form).items():
        i, j, product = _monomial(atoms, variables)
        half = Fraction(coefficient, 2) * product
        halves.setdefault((i, j), []).append(half)
        halves.setdefault((j, i), []).append(half.T)
    return {
        (i, j): tidy(Term("+", [term(0, (left.shape[0], right.shape[0])), *halves.get((i, j), ())]))
        for i, left in enumerate(variables)
        for j, right in enumerate(variables)
    }


def coupling(Q: Matrices, i: int, j: int) -> Term:
    """Returns the matrix of all the form's terms in zᵢ and zⱼ."""
    return Q[i, j] if i == j else 2 * Q[i, j]


def _monomial(atoms: Sequence[Word], variables: Sequence[Term]) -> tuple[int, int, Term]:
    """Returns i, j and M such that the product of the atoms is zᵢᵀMzⱼ. A column can only end an atom, or begin it."""
    places = {variable.data: j for j, variable in enumerate(variables)}

    def place(letter: Letter) -> int | None:
        column = letter.term.args[0] if letter.term.op == "T" else letter.term
        return places.get(column.data) if column.op == "var" else None

    def product(letters: Word, size: int | str) -> Term:
        if any(letter.term.free & places.keys() for letter in letters):
            raise NotQuadratic
        return word_product(letters) if letters else eye(size)

    scalars, ends, factors = [], [], []
    for atom in atoms:
        word = transposed(atom) if place(atom[-1]) is None else atom
        first = place(word[0]) if len(word) > 1 else None
        last = place(word[-1])
        if last is None:
            scalars.append(product(word, 1))
        elif first is None:
            ends.append(last)
            factors.append(product(word[:-1], variables[last].shape[0]))
        else:
            ends += [first, last]
            factors.append(product(word[1:-1], variables[last].shape[0]))
    if len(ends) != 2:
        raise NotQuadratic
    middle = factors[0] if len(factors) == 1 else factors[0].T @ factors[1]
    return ends[0], ends[1], reduce(Term.__rmul__, scalars, middle)
