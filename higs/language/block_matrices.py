"""Block matrices. The kernel has no dimension n + m, so each operation is written out block by block."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NoReturn

from higs import notation
from higs.kernel.definitions import fresh_column
from higs.kernel.normal_forms import key
from higs.kernel.syntax import (
    SCALAR,
    Dim,
    Formula,
    Node,
    Operand,
    Term,
    all_of,
    eye,
    forall,
    implies,
    matrix,
    named,
    term,
)
from higs.language.argument_checks import MissingAttribute, Mistake, Misuse, as_term, described, with_usage

Rows = Sequence[Sequence[Term]]


@dataclass(frozen=True, eq=False)
class Block:
    """A matrix in blocks, from `block`. A product that leaves a single block gives it as a term."""

    rows: Rows
    __array_ufunc__ = None
    __hash__ = object.__hash__

    @property
    def heights(self) -> list[Dim]:
        """The number of rows in each row of blocks."""
        return [row[0].shape[0] for row in self.rows]

    @property
    def widths(self) -> list[Dim]:
        """The number of columns in each column of blocks."""
        return [entry.shape[1] for entry in self.rows[0]]

    @property
    def T(self) -> Block:
        """The transpose."""
        return Block(list(zip(*self.map(_transposed).rows, strict=True)))

    def map(self, function: Callable[[Term], Term]) -> Block:
        """Returns the matrix with the function applied to each block."""
        return Block([[function(entry) for entry in row] for row in self.rows])

    def __getitem__(self, place: tuple[int, int]) -> Term:
        match place:
            case int(i), int(j) if 0 <= i < len(self.heights) and 0 <= j < len(self.widths):
                return self.rows[i][j]
        raise Misuse(f"the blocks run from [0, 0] to [{len(self.heights) - 1}, {len(self.widths) - 1}]")

    def __add__(self, other: Block | int) -> Block:
        return Block([[_total([a, b]) for a, b in row] for row in self._paired_with(other)])

    def __sub__(self, other: Block | int) -> Block:
        return self + -self._same_sized(other)

    def __rsub__(self, other: int) -> Block:
        return self._same_sized(other) - self

    def __neg__(self) -> Block:
        return self.map(lambda entry: entry if _is_zero(entry) else -entry)

    def __mul__(self, other: Operand) -> Block:
        if isinstance(other, Block) or as_term(other).shape != SCALAR:
            raise Mistake("'*' needs a scalar on one side; the matrix product is @")
        return self.map(lambda entry: entry if _is_zero(entry) else as_term(other) * entry)

    def __truediv__(self, other: Operand) -> Block:
        if as_term(other).shape != SCALAR:
            raise Mistake("a block matrix is divided only by a scalar")
        return self.map(lambda entry: entry if _is_zero(entry) else entry / other)

    def __matmul__(self, other: Block | Term) -> Any:
        other = _as_block(other)
        if self.widths != other.heights:
            raise Mistake(f"blocks of widths {self.widths} cannot multiply blocks of heights {other.heights}")
        columns = list(zip(*other.rows, strict=True))
        rows = [[_total(list(map(_product, row, column))) for column in columns] for row in self.rows]
        return rows[0][0] if len(rows) == len(columns) == 1 else Block(rows)

    def __rmatmul__(self, other: Term) -> Any:
        return _as_block(other) @ self

    def __pow__(self, exponent: object) -> NoReturn:
        raise Mistake("a block matrix has no powers here; multiply it out with @")

    def __eq__(self, other: Block | int) -> Formula:  # type: ignore[override]
        blockwise = all_of(*(a == b for row in self._paired_with(other) for a, b in row))
        return named("[⋮] = [⋮]", blockwise, self.picture(), other.picture() if isinstance(other, Block) else term(0))

    def __ne__(self, other: Block | int) -> Formula:  # type: ignore[override]
        return ~(self == other)

    def __ge__(self, other: object) -> NoReturn:
        raise Mistake("only scalars are ordered; try semidefinite(X)")

    def __bool__(self) -> NoReturn:
        raise Mistake("a block matrix has no Python truth value")

    __radd__, __rmul__ = __add__, __mul__
    __gt__ = __le__ = __lt__ = __ge__

    def __getattr__(self, name: str) -> NoReturn:
        raise MissingAttribute(
            f"a block matrix has no '{name}'. It has .T, .heights, .widths and its blocks, as in Z[0, 1]."
        )

    def __repr__(self) -> str:
        return notation.text(self.picture())

    def _repr_latex_(self) -> str:
        return f"${notation.latex(self.picture())}$"

    def picture(self, meaning: Term | None = None) -> Term:
        """Returns a term that prints as these blocks. With no `meaning` it is only for display, in a `named` node."""
        rows = [named("[⋯]", term(0), *row) for row in self.rows]
        return named("[⋮]", term(0) if meaning is None else meaning, *rows)

    def _same_sized(self, other: object) -> Block:
        """Returns the other operand as blocks of the same sizes as these. A 0 takes those sizes."""
        if type(other) is int and other == 0:
            return self.map(lambda entry: term(0, entry.shape))
        other = _as_block(other)
        if (self.heights, self.widths) != (other.heights, other.widths):
            sizes = [f"{operand.heights} by {operand.widths}" for operand in (self, other)]
            raise Mistake(f"blocks of sizes {sizes[0]} do not match blocks of sizes {sizes[1]}")
        return other

    def _paired_with(self, other: object) -> list[list[tuple[Term, Term]]]:
        """Returns, row by row, each block with the other operand's block in the same place."""
        return [list(zip(*rows, strict=True)) for rows in zip(self.rows, self._same_sized(other).rows, strict=True)]


@with_usage
def block(rows: Sequence[Sequence[Operand]]) -> Block:
    """Returns a matrix from `rows` of blocks of any sizes, as in `block([[X, M], [M.T, 0]])`.

    A 0 takes the size of its place, and `block([[v], [w]])` is a column. The result has `+`, `-`, `@`, `.T`, scalar
    multiples, `==`, `square`, `definite` and `semidefinite`, and `Z[0, 1]` is one of its blocks. Each of these is
    written out block by block, so there is no `inv` and no power. If every size is a number, `matrix` takes the same
    rows and gives an ordinary term.
    """
    entries = as_rows(rows)
    heights = [_common_size(row, 0) for row in entries]
    widths = [_common_size(column, 1) for column in zip(*entries, strict=True)]

    def sized(entry: Term, i: int, j: int) -> Term:
        return term(0, (heights[i], widths[j])) if _is_scalar_zero(entry) else entry

    return Block([[sized(entry, i, j) for j, entry in enumerate(row)] for i, row in enumerate(entries)])


def as_rows(rows: Any) -> Rows:
    """Reads rows of terms and numbers from nested lists, or from a NumPy or SymPy matrix."""
    if not isinstance(rows, Term | Block) and hasattr(rows, "tolist"):
        rows = rows.tolist()
    if not (isinstance(rows, Sequence) and rows and all(isinstance(row, list | tuple) and row for row in rows)):
        raise Mistake("expected a list of rows: [[a, b], [c, d]], or [[v], [w]] for a column")
    if len({len(row) for row in rows}) > 1:
        raise Mistake("the rows of a matrix have one length")
    return [[as_term(entry) for entry in row] for row in rows]


def assembled(Z: Block) -> Term:
    """Returns the blocks as one term. Sizes that are added up must be numbers."""
    for sizes in (Z.heights, Z.widths):
        if len(sizes) > 1 and any(isinstance(size, str) for size in sizes):
            raise Mistake("matrix(…) has a fixed size; for blocks with named dimensions write block([[…], […]])")
    left, right = Block([placings(Z.heights)]), Block([placings(Z.widths)])
    return Z.picture(left @ Z @ right.T)


def square(z: Block) -> Term:
    """Returns the squared Euclidean length of a column in blocks."""
    if z.widths != [1]:
        raise Mistake(f"only a column has a squared length, and {z!r} is not one")
    length: Term = z.T @ z
    return named("|[⋮]|²", length, z.picture())


def definiteness(Z: Block, *, strictly: bool) -> Formula:
    """States Z ⪰ 0, or Z ≻ 0 if `strictly`. It is the kernel's definition, written for a vector in blocks."""
    if Z.heights != Z.widths:
        raise Mistake(f"the blocks on the diagonal must be square, and these are {Z.heights} by {Z.widths}")
    parts = [fresh_column(f"v{j + 1}", height, Z.picture()) for j, height in enumerate(Z.heights)]
    v = Block([[part] for part in parts])
    form = v.T @ Z @ v
    sign = form >= 0
    if strictly:
        sign &= implies(form == 0, all_of(*(part == 0 for part in parts)))
    mirrored = [_transposed(Z[j, i]) == Z[i, j] for i in range(len(parts)) for j in range(i, len(parts))]
    return named("[⋮] ≻ 0" if strictly else "[⋮] ⪰ 0", all_of(*mirrored, forall(parts, sign)), Z.picture())


def definite_blocks(formula: Node) -> Rows | None:
    """Returns the blocks of Z if the formula is `definite(Z)`. It must be that definition, not only have its label."""
    if not (isinstance(formula, Formula) and formula.data == "[⋮] ≻ 0" and len(formula.args) == 2):
        return None
    try:
        Z = block([row.args[1:] for row in formula.args[1].args[1:]])
    except Mistake:
        return None
    return Z.rows if Z.heights == Z.widths and key(definiteness(Z, strictly=True)) == key(formula) else None


def _as_block(value: object) -> Block:
    if not isinstance(value, Block | Term):
        raise Mistake(f"expected a block matrix, not {described(value)}")
    return value if isinstance(value, Block) else Block([[value]])


def _common_size(line: Sequence[Term], axis: int) -> Dim:
    """Returns the height (axis 0) that a row of blocks shares, or the width (axis 1) that a column shares."""
    sizes = list(dict.fromkeys(entry.shape[axis] for entry in line if not _is_scalar_zero(entry)))
    what = "a row has one height" if axis == 0 else "a column has one width"
    if not sizes:
        raise Mistake(f"{what}, which zeros alone do not give; write one of them as 0 * M, for an M of its shape")
    if len(sizes) > 1:
        raise Mistake(f'{what}, but {list(line)} have {sizes}; a multiple of the identity is a * eye("n")')
    return sizes[0]


def placings(sizes: Sequence[Dim]) -> list[Term]:
    """Returns, for each block, the columns of the identity that put it in its place."""
    if len(sizes) == 1:
        return [eye(sizes[0])]
    total = sum(map(int, sizes))
    placings, start = [], 0
    for size in map(int, sizes):
        placings.append(matrix([[int(i == start + j) for j in range(size)] for i in range(total)]))
        start += size
    return placings


def _is_scalar_zero(entry: Term) -> bool:
    return entry.op == "number" and entry.data == 0


def _is_zero(entry: Term) -> bool:
    return entry.op == "zero" or _is_scalar_zero(entry) or (entry.op == "*" and any(map(_is_scalar_zero, entry.args)))


def _transposed(entry: Term) -> Term:
    if _is_zero(entry):
        return term(0, (entry.shape[1], entry.shape[0]))
    if entry.op == "T":
        original: Term = entry.args[0]
        return original
    return entry if entry.op == "eye" else entry.T


def _product(a: Term, b: Term) -> Term:
    if _is_zero(a) or _is_zero(b):
        return term(0, (a.shape[0], b.shape[1]))
    if a.op == "eye":
        return b
    if b.op == "eye":
        return a
    return a @ b


def _total(parts: Sequence[Term]) -> Term:
    nonzero = [part for part in parts if not _is_zero(part)]
    return reduce(Term.__add__, nonzero) if nonzero else parts[0]
