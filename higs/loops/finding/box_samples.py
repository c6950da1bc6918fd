"""A loop with parameters in floats, at sample points of a box and in coordinates that suit a search."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import product

import flint
import numpy as np

from higs.basics.errors import InputError
from higs.loops import balls
from higs.loops.balls import ExactMatrix, Floats
from higs.loops.checking import box_forms
from higs.loops.checking.ball_operators import Balls
from higs.loops.checking.closed_loop import ClosedLoop
from higs.loops.finding.balanced_coordinates import gramian_root
from higs.loops.models.expression import Box
from higs.loops.models.varying import VaryingLoop, VaryingModel
from higs.loops.parsing.families import Family
from higs.loops.polynomials import taylor
from higs.loops.polynomials.rational import Rational

ACCURATE = 1e-6  # the radius of one step's enclosure, at which its polynomial may stand for it in a search
FLOOR = 1e-4  # on the Gramians. It keeps the coordinates fit for other points than the centre.


class Enclosures:
    """The loops of one box as Taylor models of any degree, in balanced coordinates."""

    def __init__(self, family: Family, box: Box) -> None:
        self.reciprocal = _reciprocals(family, box)
        self.loop = family.over(box, self.reciprocal)
        self.variables = len(self.loop.parameters)
        with flint.ctx.workprec(box_forms.BITS):
            self.T = _balancing(self.loop, box_forms.enclosed(self.loop, 4))
        self._closed: dict[int, ClosedLoop] = {}

    def of_degree(self, degree: int) -> ClosedLoop:
        """Returns the closed loop. It must be used at the precision `box_forms.BITS`."""
        if degree not in self._closed:
            self._closed[degree] = box_forms.in_coordinates(box_forms.enclosed(self.loop, degree), self.T, degree)
        return self._closed[degree]

    def degrees(self, inequality_count: int) -> Iterator[int]:
        """Yields the degrees that are worth checking. Beyond them it is cheaper to halve the box."""
        for degree in (3, 4, 5, 6, 8, 10, 12, 16, 20)[: {1: 9, 2: 7}.get(self.variables, 5)]:
            if box_forms.is_affordable(self.variables, degree, self.T.nrows(), 20 * inequality_count):
                yield degree

    def accurate(self) -> ClosedLoop | None:
        """Returns the closed loop at the first degree that is accurate enough for a search, if there is one."""
        before = np.inf
        for degree in self.degrees(0):
            closed = self.of_degree(degree)
            F, E, H = closed.stacked
            error = radius(F) + radius(E) * size(H) + size(E) * radius(H)
            if error < ACCURATE:
                return closed
            if error > before:
                return None
            before = error
        return closed if before < 100 * ACCURATE else None

    def most_sensitive(self) -> str:
        """Returns the parameter that moves the loop most."""
        F, E, H = self.of_degree(3).stacked
        sizes = np.zeros(self.variables)
        for monomial, M in [*F.matrix.terms.items(), *(F + E @ H).matrix.terms.items()]:
            sizes[list(set(monomial))] += np.linalg.norm(balls.to_floats(M))
        return self.loop.parameters[int(sizes.argmax())]


class Polynomial:
    """The midpoints of a Taylor model, in floats."""

    def __init__(self, model: Balls) -> None:
        self._monomials = list(model.matrix.terms)
        self._coefficients = np.array([balls.to_floats(M) for M in model.matrix.terms.values()])

    def at(self, points: Floats) -> Floats:
        """Returns the matrix at each row of `points`."""
        powers = np.array([points[:, list(monomial)].prod(axis=1) for monomial in self._monomials])
        return np.tensordot(powers.T, self._coefficients, 1)


def radius(model: Balls) -> float:
    """Returns roughly how far a function may be from its model's midpoints."""
    constant = model.matrix.terms[()]
    radii = [float(entry.rad()) for entry in constant.entries()]
    table = np.reshape(radii, (constant.nrows(), constant.ncols()))
    return float(max(table.sum(axis=0).max(), table.sum(axis=1).max()))


def size(model: Balls) -> float:
    """Returns the norm at the centre."""
    return float(np.linalg.norm(_centre(model)))


def first_points(count: int) -> Floats:
    """Returns the centre of the box, its corners, and the centres of its faces."""
    corners = np.array(list(product((-1.0, 1.0), repeat=count)))
    return np.vstack([np.zeros(count), corners, *([np.eye(count), -np.eye(count)] if count > 1 else [])])


def further_points(count: int) -> Floats:
    """Returns points at which to try what was found at the first ones. Most are on edges and faces, where it fails."""
    if count <= 2:
        return np.array(list(product(np.linspace(-1, 1, 33 if count == 1 else 9), repeat=count)))
    random = np.random.default_rng(0)
    inside = random.uniform(-1, 1, (40 * count, count))
    corners = np.array(list(product((-1.0, 1.0), repeat=count)))
    edges = np.unique(np.vstack([corners * (np.arange(count) != j) for j in range(count)]) + 0, axis=0)
    return np.vstack([edges, np.where(random.random(inside.shape) < 0.5, np.sign(inside), 0.7 * inside)])


def spread(points: Floats, scores: Floats, most: int = 4) -> list[int]:
    """Returns the places of a few points with high scores, no two of which are close."""
    chosen: list[int] = []
    for j in np.argsort(-scores).tolist():
        if len(chosen) < most and all(abs(points[j] - points[other]).max() > 0.5 for other in chosen):
            chosen.append(j)
    return chosen


def along_axes(points: Floats) -> Floats:
    """Returns the points that differ from one of these in one variable."""
    values, axes = np.linspace(-1, 1, 9), np.eye(points.shape[1], dtype=bool)
    return np.unique(np.vstack([np.where(axis, value, points) for axis in axes for value in values]), axis=0)


def as_decimals(M: Floats, digits: int) -> ExactMatrix:
    """Returns the matrix with each entry rounded to so many significant digits."""
    if not np.isfinite(M).all():
        raise np.linalg.LinAlgError
    return flint.fmpq_mat([[balls.rational(Fraction(f"{entry:.{digits - 1}e}")) for entry in row] for row in M])


def _centre(model: Balls) -> Floats:
    return balls.to_floats(taylor.model(model.matrix, 1).terms[()])


def _reciprocals(family: Family, box: Box) -> tuple[str, ...]:
    """Returns the parameters, such as masses, that the models divide by more often than they multiply."""
    chosen: tuple[str, ...] = ()
    least = _divisions(family.over(box))
    for name, (low, high) in box.items():
        if least and low < high and low * high > 0:
            with suppress(InputError):
                if (count := _divisions(family.over(box, (*chosen, name)))) < least:
                    chosen, least = (*chosen, name), count
    return chosen


def _divisions(loop: VaryingLoop) -> int:
    """Returns the sum of the degrees of the denominators in the loop's numbers."""
    entries = []
    for block in loop.whole.core.blocks.values():
        entries += [block.lag, *block.feedthrough.entries(), *(gain for each in block.elements for gain in each[:2])]
        if isinstance(block.model, VaryingModel):
            entries += [entry for M in block.model.realisation(flint.fmpq(1)) for entry in M.entries()]
    return sum(int(entry.bottom.total_degree()) for entry in entries if isinstance(entry, Rational))


def _balancing(loop: VaryingLoop, closed: ClosedLoop) -> ExactMatrix:
    """Returns coordinates that balance the loop at the centre, with each element frozen as a filter.

    They shrink the states that matter little, as those of `switching_conditions` do.
    """
    F, E, _, s, e, D = map(_centre, (*closed.stacked, *closed[1:]))
    kh, wh = (np.array([_at_centre(each[j]) for each in loop.whole.core.elements.values()]) for j in (0, 1))
    least = wh / (wh + kh)
    gap = np.linalg.solve(np.eye(len(D)) - kh[:, None] * D * least, kh[:, None] * e - s)
    frozen = F + (E * least) @ gap
    frozen /= max(1, 1.002 * abs(np.linalg.eigvals(frozen)).max())
    into, out = E * np.sqrt(kh), np.vstack([gap + s, s]) / np.sqrt(np.tile(kh, 2))[:, None]

    def roots(scale: Floats, floor: float) -> Iterator[Floats]:
        A = frozen * scale[:, None] / scale
        for step, B in ((A, into * scale[:, None]), (A.T, (out / scale).T)):
            yield gramian_root(step, np.hstack([B, floor * np.linalg.norm(B) * np.eye(len(A))]), 16)

    scale = 1 / balls.balancing(frozen)
    reached, seen = (np.linalg.norm(root, axis=1) for root in roots(scale, 1e-8))
    scale *= np.sqrt(seen / reached)
    reached, seen = roots(scale, FLOOR)
    left, values, _ = np.linalg.svd(seen.T @ reached)
    return as_decimals((seen @ left / (values * values[0]) ** 0.25).T * scale, 10)


def _at_centre(number: object) -> float:
    return float(taylor.model(number, 1).terms[()][0, 0])
