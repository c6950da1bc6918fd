"""Looks for matrices by least squares in floats, and rounds them one entry at a time. Exact evaluation confirms them.

The starts are always the same, and the effort is a count of steps.
"""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import product

import numpy as np

from higs.kernel.syntax import Formula, Symbol
from higs.semantics import deadline, examples, float_constraints
from higs.semantics.float_constraints import Batch, Branch, Floats
from higs.semantics.term_values import FACTOR, Unsupported
from higs.semantics.witness_format import Rows, Witness
from higs.symbols import dimensions

LARGEST = 3
STEPS = 1500  # for all the dimensions together
LAPS = 4  # through the dimensions in so many steps, at the most
STARTS = 4  # for one choice of dimensions, at the least
MAX_UNKNOWNS = 120
MARGINS = (0.1, 0.1, 0.01)  # by which the inequalities are to hold, for one start after another
KEPT_MARGIN = 0.02  # the share that is left after rounding, which spends the rest bit by bit
DIFFERENCE, TOLERANCE = 1e-7, 1e-12
DENOMINATORS = (1, 2, 10, 100)


def find(formula: Formula, steps: int = STEPS) -> Witness | None:
    """Looks for a witness for an opened formula, in the smallest dimensions first."""
    branches = float_constraints.branches(formula)
    random, choices = np.random.default_rng(0), _dimension_choices(dimensions(formula))
    for lap, dims in product(range(LAPS * steps // STEPS), choices if branches else []):
        starts = max(STARTS, min(len(branches), 3 * STARTS))
        for start in range(lap * starts, (lap + 1) * starts):
            if steps <= 0 or deadline.has_passed():
                return None
            descent = _Descent(formula, branches[start % len(branches)], dims, random, start // len(branches))
            with suppress(Unsupported, np.linalg.LinAlgError), np.errstate(all="ignore"):
                if witness := descent.witness():
                    return witness
            steps -= descent.steps
    return None


def _dimension_choices(names: list[str]) -> list[dict[str, int]]:
    """Returns, for each size, the choices with one dimension that large and the others 1, and then with all."""
    choices = []
    for size in range(1, LARGEST + 1):
        choices += [tuple(size if name == large else 1 for name in names) for large in names]
        choices.append((size,) * len(names))
    return [dict(zip(names, choice, strict=True)) for choice in dict.fromkeys(choices)]


class _Descent:
    """One start, on one branch of the formula. A point is the entries of all the variables in a row."""

    def __init__(
        self, formula: Formula, branch: Branch, dims: dict[str, int], random: np.random.Generator, turn: int
    ) -> None:
        self._formula, self._branch, self._dims, self._random = formula, branch, dims, random
        self._margin, self._slack = MARGINS[turn % len(MARGINS)], turn % 4 != 3
        self.steps = 1
        own = examples.variables(formula)
        helpers = {symbol for constraint in branch for symbol in constraint.value.free - set(constraint.bound)}
        if any(symbol.kind == "sequence" for symbol in own):
            helpers.add(FACTOR.data)

        # What occurs linearly in the equations is rounded last, when they have made it rational.
        def degree(symbol: Symbol) -> float:
            if symbol == FACTOR.data:
                return np.inf
            equations = (constraint.value for constraint in branch if constraint.relation == "==")
            return max((float_constraints.degree(value, frozenset([symbol])) for value in equations), default=0)

        symbols = [*own, *sorted(helpers - set(own), key=repr)]
        symbols.sort(key=lambda symbol: (degree(symbol) == 0, -degree(symbol), symbol in own and symbol.name.isupper()))
        self._places: dict[Symbol, tuple[slice, int, int]] = {}
        self._count = 0
        for symbol in symbols:
            rows, columns = (dims[d] if isinstance(d, str) else d for d in symbol.shape)
            self._places[symbol] = slice(self._count, self._count + rows * columns), rows, columns
            self._count += rows * columns

    def witness(self) -> Witness | None:
        """Descends from a random start, rounds what it reaches, and returns that if it is confirmed."""
        if self._count > MAX_UNKNOWNS:
            return None
        start, free = self._start()
        self._zero_rows = float_constraints.forced_rows(self._branch, self._batch(start[None]))
        point = self._descend(start, free, 40)
        if point is None:
            return None
        witness = self._exact(self._rounded(point, free))
        return witness if examples.confirms(witness, self._formula) else None

    def _start(self) -> tuple[Floats, list[int]]:
        """Returns a random point, and the positions that may move. A time and a channel stay as they are drawn."""
        point = self._random.normal(size=self._count)
        free: list[int] = []
        for symbol, (place, rows, _) in self._places.items():
            if symbol.kind == "time":
                point[place] = self._random.integers(4)
            elif symbol.kind == "channel":
                point[place] = np.eye(rows)[self._random.integers(rows)]
            else:
                free += range(place.start, place.stop)
        return point, free

    def _batch(self, points: Floats) -> Batch:
        values = {s: points[:, place].reshape(-1, rows, columns) for s, (place, rows, columns) in self._places.items()}
        return Batch(self._dims, values)

    def _linearised(self, point: Floats, free: list[int]) -> tuple[bool, Floats, Floats]:
        """Returns whether the point will do, with half the margin, and then its residual and the Jacobian."""
        self.steps += 1
        points, margins = np.tile(point, (len(free) + 2, 1)), np.full(len(free) + 2, self._margin)
        points[np.arange(len(free)) + 2, free] += DIFFERENCE
        margins[0] /= 2
        rows = float_constraints.residuals(self._branch, self._batch(points), self._zero_rows, margins, self._slack)
        return bool(abs(rows[0]).max() < TOLERANCE), rows[1], (rows[2:] - rows[1]).T / DIFFERENCE

    def _descend(self, point: Floats, free: list[int], most: int) -> Floats | None:
        """Returns a point that meets the branch, by the Levenberg–Marquardt method, or None once it stalls."""
        met, residual, jacobian = self._linearised(point, free)
        damping, history = 0.1, [residual @ residual]
        while not met:
            stalled = len(history) > most // 5 + 1 and history[-1] > 0.8 * history[-most // 5 - 1]
            if stalled or len(history) > most or not free or deadline.has_passed():
                return None
            normal = jacobian.T @ jacobian + (damping * history[-1] ** 0.5 + 1e-10) * np.eye(len(free))
            trial = point.copy()
            trial[free] -= np.linalg.solve(normal, jacobian.T @ residual)
            trial_met, trial_residual, trial_jacobian = self._linearised(trial, free)
            if trial_met or trial_residual @ trial_residual < history[-1]:
                point, met, residual, jacobian = trial, trial_met, trial_residual, trial_jacobian
                damping /= 3
            else:
                damping *= 8
            history.append(residual @ residual)
        return point

    def _rounded(self, point: Floats, free: list[int]) -> Floats:
        """Fixes each entry in turn at the simplest number for which the later ones can make up."""
        for done, position in enumerate(free, 1):
            self._margin *= KEPT_MARGIN ** (1 / len(free))
            for simple in _simple_numbers_near(point[position]):
                trial = point.copy()
                trial[position] = simple
                with suppress(np.linalg.LinAlgError):
                    if (moved := self._descend(trial, free[done:], 15)) is not None:
                        point = moved
                        break
        return point

    def _exact(self, point: Floats) -> Witness:
        def rows_of(symbol: Symbol) -> Rows:
            place, rows, columns = self._places[symbol]
            return tuple(tuple(map(_fraction, row)) for row in point[place].reshape(rows, columns))

        factor = rows_of(FACTOR.data)[0][0] if FACTOR.data in self._places else Fraction(1)
        return Witness(self._dims, {s: (rows_of(s),) for s in examples.variables(self._formula)}, 1, factor)


def _simple_numbers_near(value: float) -> Iterator[float]:
    """Yields roundings of the value, the coarsest first, and the whole number on its other side too."""
    whole = round(value)
    nearest = [round(value * denominator) / denominator for denominator in DENOMINATORS]
    if abs(value - whole) > 0.01:
        nearest.insert(1, whole + (1 if value > whole else -1))
    yield from dict.fromkeys(nearest)


def _fraction(value: float) -> Fraction:
    """Returns the simplest fraction that the float could be, given the error of the descent."""
    candidates = (Fraction(value).limit_denominator(10**digits) for digits in range(7))
    return next((c for c in candidates if abs(c - value) < 1e-10 * max(1, abs(value))), Fraction(value))
