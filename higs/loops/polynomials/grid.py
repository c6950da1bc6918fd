"""A matrix with entries of any kind. It has the methods of FLINT's, so the composition runs on it unchanged."""

from collections.abc import Iterable
from typing import Any

import flint

ZERO = flint.fmpq(0)


class Grid:
    """A matrix, on which `*` is the product. An entry that is false is zero."""

    def __init__(self, *arguments: Any) -> None:
        """Takes a list of rows; or the numbers of rows and of columns, and perhaps all the entries."""
        if len(arguments) == 1:
            self._rows = [list(row) for row in arguments[0]]
            self._columns = len(self._rows[0])
        else:
            rows, self._columns = arguments[:2]
            entries = list(arguments[2]) if len(arguments) > 2 else [ZERO] * (rows * self._columns)
            if len(entries) != rows * self._columns:
                raise ValueError("The entries do not fill the matrix.")
            self._rows = [entries[i * self._columns : (i + 1) * self._columns] for i in range(rows)]

    def nrows(self) -> int:
        """Returns the number of rows."""
        return len(self._rows)

    def ncols(self) -> int:
        """Returns the number of columns."""
        return self._columns

    def tolist(self) -> list[list[Any]]:
        """Returns the rows."""
        return [list(row) for row in self._rows]

    def entries(self) -> list[Any]:
        """Returns the entries, row by row."""
        return [entry for row in self._rows for entry in row]

    def transpose(self) -> "Grid":
        """Returns the transpose."""
        return Grid(self._columns, len(self._rows), [row[j] for j in range(self._columns) for row in self._rows])

    def __getitem__(self, place: tuple[int, int]) -> Any:
        return self._rows[place[0]][place[1]]

    def __setitem__(self, place: tuple[int, int], entry: Any) -> None:
        self._rows[place[0]][place[1]] = flint.fmpq(entry) if isinstance(entry, int) else entry

    def __eq__(self, other: Any) -> bool:
        return bool(self._rows == other.tolist())

    def __add__(self, other: "Grid") -> "Grid":
        return self._with(a + b if a and b else a or b for a, b in zip(self.entries(), other.entries(), strict=True))

    def __neg__(self) -> "Grid":
        return self * -1

    def __sub__(self, other: "Grid") -> "Grid":
        return self + -other

    def __mul__(self, other: Any) -> "Grid":
        if not isinstance(other, Grid):
            return self._with(entry * other if entry else entry for entry in self.entries())
        product = Grid(len(self._rows), other._columns)
        for line, row in zip(product._rows, self._rows, strict=True):
            for factor, its_row in zip(row, other._rows, strict=True):
                if factor:
                    line[:] = _plus_multiple(line, factor, its_row)
        return product

    def inv(self) -> "Grid":
        """Returns the inverse of a matrix of exact entries. Raises ZeroDivisionError if it has none."""
        n = len(self._rows)
        rows = [row + [flint.fmpq(int(i == j)) for j in range(n)] for i, row in enumerate(self._rows)]
        for j in range(n):
            pivot = next((i for i in range(j, n) if rows[i][j]), j)
            rows[j], rows[pivot] = rows[pivot], rows[j]
            unit = [entry / rows[j][j] for entry in rows[j]]
            rows = [unit if i == j else _plus_multiple(row, -row[j], unit) for i, row in enumerate(rows)]
        return Grid([row[n:] for row in rows])

    def _with(self, entries: Iterable[Any]) -> "Grid":
        return Grid(len(self._rows), self._columns, entries)


def grid(M: Any) -> Grid:
    """Returns a copy of any matrix as a `Grid`."""
    return Grid(M.nrows(), M.ncols(), M.entries())


def _plus_multiple(row: list[Any], factor: Any, other: list[Any]) -> list[Any]:
    return [a + factor * b if b else a for a, b in zip(row, other, strict=True)]
