"""The semidefinite programs of the piecewise and cascade searches, written directly for Clarabel."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from higs.loops.balls import Floats
from higs.loops.finding.time_and_progress import Effort

SparseMatrix: TypeAlias = Any  # SciPy's
SolverProgress: TypeAlias = Any  # what Clarabel passes to its callback
LEAST = 1e-10  # margin; a smaller one would not survive rounding


class Condition(NamedTuple):
    """The demand that weight·X[letter] − MᵀX[following]M − Σ λₙ·(aₙbₙᵀ + bₙaₙᵀ) ≻ 0 for some λ ≥ 0.

    Row n of `a` is aₙ. For a loop with parameters, M, `a`, `b` and the forms have a first axis for the sample points,
    and one λ must serve them all. Clarabel is given no such condition.
    """

    letter: str
    following: str
    weight: float
    M: Floats
    a: Floats
    b: Floats

    def plain(self, forms: Mapping[str, Floats]) -> Floats:
        """Returns the condition's matrix without the multipliers' terms."""
        size = self.M.shape[-2]  # If M has more columns, X[letter] sees only the first ones.
        matrix = -self.M.mT @ forms[self.following] @ self.M
        matrix[..., :size, :size] += self.weight * forms[self.letter]
        return matrix

    def relaxed(self, forms: Mapping[str, Floats], weights: Floats) -> Floats:
        """Returns the condition's matrix with λ = `weights`."""
        half = (self.a.mT * weights) @ self.b
        return self.plain(forms) - half - half.mT

    def margin(self, forms: Mapping[str, Floats], weights: Floats) -> float:
        """Returns the least eigenvalue of that matrix, which is positive if the condition holds."""
        form = self.relaxed(forms, weights)
        return float(np.linalg.eigvalsh(form).min()) if np.isfinite(form).all() else -np.inf


def solve(
    conditions: Sequence[Condition], moments: Mapping[str, Floats], effort: Effort
) -> tuple[dict[str, Floats], list[Floats]]:
    """Returns forms and multipliers with nearly the largest margin, where Σ ⟨X[a], moments[a]⟩ = 1.

    The margin may be negative.
    """
    from scipy import sparse

    size = len(conditions[0].M)
    basis = symmetric_basis(size)
    d, letters = len(basis), list(moments)
    count = d * len(letters)

    scale = np.concatenate([packed(moments[a]) for a in letters])[None, :]
    on_forms, products = condition_rows(conditions, letters)
    margin = np.tile(packed(np.eye(size)), len(conditions))[:, None]
    signs = products.shape[1]
    matrix = sparse.bmat(
        [[None, sparse.csc_matrix(scale), None], [None, None, -sparse.eye(signs)], [margin, on_forms, products]]
    )
    bounds = np.eye(1, matrix.shape[0])[0]
    x = maximise(matrix, bounds, (1, signs, len(conditions), size), effort)
    forms = dict(zip(letters, np.tensordot(x[1 : 1 + count].reshape(-1, d), basis, 1), strict=True))
    return forms, np.split(np.maximum(x[1 + count :], 0), np.cumsum([len(c.a) for c in conditions])[:-1])


def condition_rows(conditions: Sequence[Condition], letters: list[str]) -> tuple[SparseMatrix, SparseMatrix]:
    """Returns the matrices that take the packed forms, and the multipliers, to minus the packed conditions."""
    from scipy import sparse

    basis = symmetric_basis(len(conditions[0].M))
    d, rows = len(basis), []
    for c in conditions:
        block = np.zeros((d, len(letters), d))
        block[:, letters.index(c.letter)] -= c.weight * np.eye(d)
        block[:, letters.index(c.following)] += packed(c.M.T @ basis @ c.M).T
        rows.append(sparse.csc_matrix(block.reshape(d, -1)))
    return sparse.vstack(rows), sparse.block_diag([_products(c) for c in conditions])


def multipliers(condition: Condition, forms: Mapping[str, Floats], enough: float, effort: Effort) -> Floats:
    """Returns multipliers for the given forms that reach a margin of `enough`, or else come near the best."""
    from scipy import sparse

    size, signs = len(condition.M), len(condition.a)
    limits = np.diag([1.0] + [-1.0] * signs)
    matrix = np.vstack([limits, np.column_stack([packed(np.eye(size)), _products(condition)])])
    bounds = np.concatenate([[2 * enough], np.zeros(signs), packed(condition.plain(forms))])
    return np.maximum(maximise(sparse.csc_matrix(matrix), bounds, (0, 1 + signs, 1, size), effort)[1:], 0)


def one_form(weight: float, M: Floats, a: Floats, b: Floats, effort: Effort) -> tuple[Floats, Floats] | None:
    """Finds X ≻ 0 and λ > 0 with weight·zᵀXz − (Mv)ᵀX(Mv) − Σ λₙ·(aₙ·v)(bₙ·v) > 0 for all v ≠ 0.

    z is the first part of v.
    """
    from scipy import sparse

    (size, total), basis = M.shape, symmetric_basis(len(M))
    first, last = np.eye(size, total), np.eye(total)[size:]
    own, outer = first.T @ basis @ first, a[:, :, None] * b[:, None, :]
    falls = np.concatenate([weight * own - M.T @ basis @ M, -(outer + outer.transpose(0, 2, 1)) / 2])
    positive = np.concatenate([own, last[:, :, None] * last[:, None, :]])  # X and λ, as one matrix of trace 1
    margin = packed(np.eye(total))[:, None]
    matrix = np.block(
        [
            [np.zeros((1, 1)), np.trace(positive, axis1=1, axis2=2)[None, :]],
            [margin, -packed(falls).T],
            [margin, -packed(positive).T],
        ]
    )
    x = maximise(sparse.csc_matrix(matrix), np.eye(1, len(matrix))[0], (1, 0, 2, total), effort)[1:]
    if not np.isfinite(x).all() or any(np.linalg.eigvalsh(np.tensordot(x, Y, 1))[0] < LEAST for Y in (falls, positive)):
        return None
    return np.tensordot(x[: len(basis)], basis, 1), x[len(basis) :]


def maximise(
    matrix: SparseMatrix, bounds: Floats, shape: tuple[int, int, int, int], effort: Effort, lorentz: Sequence[int] = ()
) -> Floats:
    """Returns an x with a large first entry, for which bounds − matrix·x lies in the cones.

    `shape` counts its zeros, its entries ≥ 0 and its blocks ⪰ 0, which come in that order, and gives a block's size.
    Lorentz cones of the sizes in `lorentz` come last.
    """
    import clarabel
    from scipy import sparse

    abandoned = Event()

    def finished(info: SolverProgress) -> bool:
        """Says whether to stop. The sign of the margin is all that matters, and a rough optimum shows it."""
        reached, limit = -info.cost_primal, -info.cost_dual
        close = abs(limit - reached) < 0.5 * abs(reached) and max(info.res_primal, info.res_dual) < 1e-3 * abs(reached)
        return bool(close or abandoned.is_set() or effort.spent >= 1)

    effort.proceed()
    zeros, signs, blocks, size = shape
    kinds = [clarabel.ZeroConeT(zeros), clarabel.NonnegativeConeT(signs), *[clarabel.PSDTriangleConeT(size)] * blocks]
    kinds += map(clarabel.SecondOrderConeT, lorentz)
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_iter, settings.max_threads = False, 60, 1
    settings.chordal_decomposition_enable = settings.iterative_refinement_enable = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = LEAST
    n = matrix.shape[1]
    solver = clarabel.DefaultSolver(
        sparse.csc_matrix((n, n)), -np.eye(1, n)[0], matrix.tocsc(), bounds, kinds, settings
    )
    solver.set_termination_callback(finished)
    with ThreadPoolExecutor(1) as pool:  # In the main thread Ctrl-C would land in the callback, which Clarabel ignores.
        try:
            solving = pool.submit(solver.solve)
            failure = solving.exception()
        finally:
            abandoned.set()
    effort.proceed()
    return np.full(n, np.nan) if failure else np.array(solving.result().x)


def _products(condition: Condition) -> Floats:
    outer = condition.a[:, :, None] * condition.b[:, None, :]
    return packed(outer + outer.transpose(0, 2, 1)).T


def packed(M: Floats) -> Floats:
    """Returns symmetric matrices as Clarabel's vectors: a triangle, scaled so that inner products are kept."""
    i, j = np.tril_indices(M.shape[-1])
    return M[..., i, j] * np.where(i == j, 1, np.sqrt(2))


def symmetric_basis(size: int) -> Floats:
    """Returns the symmetric matrices that pack into unit vectors."""
    i, j = np.tril_indices(size)
    basis = np.zeros((len(i), size, size))
    basis[np.arange(len(i)), i, j] = basis[np.arange(len(i)), j, i] = np.where(i == j, 1, np.sqrt(0.5))
    return basis
