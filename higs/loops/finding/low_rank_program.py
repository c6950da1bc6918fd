"""Finds forms X + UᵀYU, with a small Y for each letter, from one small program and one Riccati equation.

Up to its sign every letter's step is z⁺ = Fz + Ev, where v is a few linear functions of z. U reads the cones' rows and
perhaps some more states, and V spans U and UF. With ξ = (Vz, v), an edge's inequality is the sum of

    |Uz|²_Ya − |Uz⁺/ρ|²_Yb − (Rz)ᵀΛ(Rz) − ξᵀΠξ > 0   and   |z|²_X − |z⁺/ρ|²_X + ξᵀΠξ > 0.

The first has the size of V. By the KYP lemma the second has a solution X if ξ*Πξ > 0 at every frequency, and a Riccati
equation gives it. A frequency that the grid misses can only make that equation fail.
"""

from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from higs.loops import deadline
from higs.loops.balls import Complexes, Floats
from higs.loops.checking import piecewise_forms
from higs.loops.finding import clarabel_programs, cone_facets
from higs.loops.finding.clarabel_programs import LEAST, Condition, SparseMatrix, packed, symmetric_basis
from higs.loops.finding.switching_conditions import Demand
from higs.loops.finding.time_and_progress import Effort
from higs.loops.models.certificate import Edge

FREQUENCIES = 120  # that the program starts with
ROUNDS = 6  # of adding those that fail
TAX = 1e-3  # on the multipliers, which keeps them bounded
NEAR_A_POLE = (-4, -2, -1, -0.5, -0.25, 0, 0.25, 0.5, 1, 2, 4)  # frequencies, in distances of the pole from the circle


class Responses(NamedTuple):
    """How the loop responds to v, at each of some frequencies in rising order."""

    angles: Floats
    xi: Complexes  # an orthonormal basis of the ξ
    z: Complexes  # the states that go with it

    def rooms(self, Pi: Floats) -> Complexes:
        """Returns ξ*Πξ at each frequency."""
        return _adjoint(self.xi) @ Pi @ self.xi

    def dips(self, Pi: Floats) -> tuple[Floats, NDArray[np.intp]]:
        """Returns the least eigenvalue of each of those, and the places of its local minima, the lowest first."""
        least = np.linalg.eigvalsh(self.rooms(Pi))[:, 0].astype(float)
        padded = np.pad(least, 1, constant_values=np.inf)
        places = np.flatnonzero((least <= padded[:-2]) & (least <= padded[2:]))
        return least, places[np.argsort(least[places])]

    def spread_out(self, count: int) -> Complexes:
        """Returns up to `count` of the bases, between which ξ turns by equal amounts."""
        projectors = self.xi @ _adjoint(self.xi)
        turned = np.cumsum(np.linalg.norm(np.diff(projectors, axis=0, prepend=projectors[:1]), axis=(1, 2)))
        return self.xi[np.unique(np.searchsorted(turned, np.linspace(0, turned[-1], count)))]


class Small(NamedTuple):
    """A solution of the small program, with the responses at which it was tested."""

    rate: float
    Y: Mapping[str, Floats]
    Pi: Floats
    weights: Mapping[Edge, Floats]
    margin: float
    responses: Responses


class Program:
    """The program for one table of cones. U reads the first `leading` states as well as the cones' rows."""

    def __init__(self, steps: Mapping[str, Floats], rows: Mapping[str, Floats], leading: int) -> None:
        from scipy import linalg

        unsigned = {a: step if a[-1].isupper() else -step for a, step in steps.items()}
        self.steps, self.F = steps, np.mean(list(unsigned.values()), axis=0)
        self.E = _span(np.hstack([step - self.F for step in unsigned.values()]).T).T
        self.U = _span(np.vstack([*map(cone_facets.unit_rows, rows.values()), np.eye(leading, len(self.F))]))
        self.V = _span(np.vstack([self.U, self.U @ self.F]))
        self.gains = {a: self.E.T @ (step - self.F) for a, step in unsigned.items()}
        self.demands = {edge: self._demand(edge, rows) for edge in piecewise_forms.edges(dict.fromkeys(steps, 1))}
        self.triangle, self.unitary = linalg.rsf2csf(*linalg.schur(self.F))
        distinct = {np.round(self.gains[a], 9).tobytes(): step for a, step in unsigned.items()}
        poles = np.concatenate([np.linalg.eigvals(step) for step in distinct.values()])
        self.poles: Complexes = poles[poles.imag >= 0].astype(complex)

    def _demand(self, edge: Edge, rows: Mapping[str, Floats]) -> Demand:
        """Returns an edge's inequality at the rate 1, with a multiplier for each pair of its facets."""
        a, _, b = edge
        R = np.vstack([rows[a], cone_facets.moved(rows[b], self.steps[a])])
        return on_facets(a, b, self.steps[a], R)

    def solve(self, rate: float, effort: Effort) -> Small | None:
        """Solves the small program at this rate, and adds the frequencies that fail until none does."""
        near = np.angle(self.poles)[:, None] + np.abs(rate - np.abs(self.poles))[:, None] * NEAR_A_POLE
        low = np.geomspace(min(abs(1 - rate), 1e-3) / 10, np.pi, 600)
        seen = self._responses(rate, np.concatenate([low, np.linspace(0, np.pi, 200), near.ravel()]))
        edges, grid = self._edge_blocks(rate), seen.spread_out(FREQUENCIES)
        for _ in range(ROUNDS):
            x = self._maximised(edges, grid, effort)
            if not x[0] > LEAST:
                return None
            Pi, Y, weights = self._unpacked(x[1:])
            seen = self._closer(rate, self._closer(rate, seen, Pi), Pi)
            least, dips = seen.dips(Pi)
            if least.min() > x[0] / 4:
                return Small(rate, Y, Pi, weights, float(x[0]), seen)
            failing = np.flatnonzero(least < x[0] / 2)
            grid = np.concatenate(
                [grid, seen.xi[np.union1d(np.intersect1d(dips, failing), failing[:: len(failing) // 30 + 1])]]
            )
        return None

    def common_form(self, small: Small, length: Floats) -> Floats:
        """Returns X. Half the room that the frequencies leave goes to |length·z|², which keeps the forms above that.

        A quarter goes to a margin in every direction. Raises LinAlgError if the Riccati equation has no solution.
        """
        from scipy import linalg

        n, p = self.E.shape
        reads, room = linalg.block_diag(self.V, np.eye(p)), small.responses.rooms(small.Pi)
        z = small.responses.z @ _adjoint(
            np.linalg.inv(np.linalg.cholesky(room)).astype(complex)
        )  # Each now has a room of 1.
        Q = reads.T @ small.Pi @ reads
        for share, weight in ((1 / 2, length), (1 / 4, np.eye(n))):
            Q[:n, :n] -= share * weight.T @ weight / (abs(np.tensordot(z, weight, (1, 1))) ** 2).sum(axis=(1, 2)).max()
        Q = (Q + Q.T) / 2
        deadline.look(n)
        try:
            X = linalg.solve_discrete_are(self.F / small.rate, self.E / small.rate, Q[:n, :n], Q[n:, n:], s=Q[:n, n:])
        except ValueError as error:  # SciPy's word for eigenvalues that it cannot order
            raise np.linalg.LinAlgError from error
        return np.asarray(-X)

    def _closer(self, rate: float, seen: Responses, Pi: Floats) -> Responses:
        """Adds frequencies around the lowest dips of ξ*Πξ, whose bottoms may lie between those seen so far."""
        dips = seen.dips(Pi)[1][:8]
        before, after = seen.angles[np.maximum(dips - 1, 0)], seen.angles[np.minimum(dips + 1, len(seen.angles) - 1)]
        more = self._responses(rate, np.linspace(before, after, 14).ravel())
        places = np.unique(np.concatenate([seen.angles, more.angles]), return_index=True)[1]
        return Responses(*(np.concatenate(both)[places] for both in zip(seen, more, strict=True)))

    def _responses(self, rate: float, angles: Floats) -> Responses:
        """Returns the responses, by back substitution in the Schur form for all the frequencies at once."""
        (n, p), angles = self.E.shape, np.unique(np.clip(angles, 0, np.pi))
        points, into = np.repeat(rate * np.exp(1j * angles), p), np.tile(self.unitary.conj().T @ self.E, len(angles))
        for i in reversed(range(n)):
            into[i] = (into[i] + self.triangle[i, i + 1 :] @ into[i + 1 :]) / (points - self.triangle[i, i])
        z = (self.unitary @ into).reshape(n, -1, p).transpose(1, 0, 2)
        xi, lengths = np.linalg.qr(np.hstack([self.V @ z, np.broadcast_to(np.eye(p), (len(z), p, p))]))
        return Responses(angles, xi.astype(complex), z @ np.linalg.inv(lengths))

    def _edge_blocks(self, rate: float) -> SparseMatrix:
        """Returns the matrix that takes Π, each Y but the first, and the multipliers to the edges' packed matrices.

        The first Y is zero, since it can be moved into X.
        """
        from scipy import sparse

        V, letters = self.V, list(self.steps)
        for_Pi, for_Y = symmetric_basis(len(V) + self.E.shape[1]), symmetric_basis(len(self.U))

        def seen(basis: Floats, M: Floats) -> Floats:
            return packed(M.T @ basis @ M).T

        supplied = {a: seen(for_Pi, np.vstack([np.eye(len(V)), self.gains[a] @ V.T])) for a in letters}
        before = seen(for_Y, self.U @ V.T)
        after = {a: seen(for_Y, self.U @ step @ V.T / rate) for a, step in self.steps.items()}
        places = {a: np.eye(len(letters))[j, 1:] for j, a in enumerate(letters)}
        on_forms = [
            sparse.csr_matrix(np.hstack([-supplied[a], np.kron(places[a], before) - np.kron(places[b], after[a])]))
            for a, _, b in self.demands
        ]
        outers = ((c.a @ V.T)[:, :, None] * (c.b @ V.T)[:, None, :] for c, _, _ in self.demands.values())
        on_weights = sparse.block_diag([-packed(outer + outer.transpose(0, 2, 1)).T for outer in outers])
        return sparse.hstack([sparse.vstack(on_forms), on_weights], "csr")

    def _maximised(self, edges: SparseMatrix, xi: Complexes, effort: Effort) -> Floats:
        """Returns a large margin and the unknowns that give it, where the mean eigenvalues add up to 1."""
        from scipy import sparse

        size, count, unknowns = len(self.V), len(self.demands), edges.shape[1]
        signs = sum(len(demand.pairs) for demand in self.demands.values())
        rooms = _as_lorentz(_adjoint(xi)[:, None] @ symmetric_basis(xi.shape[1]) @ xi[:, None])
        frequencies = sparse.csr_matrix(rooms.reshape(-1, rooms.shape[2]))
        frequencies.resize(frequencies.shape[0], unknowns)
        identity, axis = np.tile(packed(np.eye(size)), count), np.tile(np.eye(rooms.shape[1])[0], len(xi))
        weights = sparse.eye(signs, unknowns, unknowns - signs)
        total = (identity @ edges + TAX * np.ones(signs) @ weights) / (count * size) + axis @ frequencies / len(xi)
        matrix = sparse.bmat(
            [[None, total[None, :]], [None, -weights], [identity[:, None], -edges], [axis[:, None], -frequencies]]
        )
        bounds = np.eye(1, matrix.shape[0])[0]
        return clarabel_programs.maximise(matrix, bounds, (1, signs, count, size), effort, [rooms.shape[1]] * len(xi))

    def _unpacked(self, x: Floats) -> tuple[Floats, dict[str, Floats], dict[Edge, Floats]]:
        for_Pi, for_Y = symmetric_basis(len(self.V) + self.E.shape[1]), symmetric_basis(len(self.U))
        Pi, Y, weights = np.split(x, np.cumsum([len(for_Pi), len(for_Y) * (len(self.steps) - 1)]))
        forms = [0 * for_Y[0], *np.tensordot(Y.reshape(-1, len(for_Y)), for_Y, 1)]
        ends = np.cumsum([len(demand.pairs) for demand in self.demands.values()])
        by_edge = dict(zip(self.demands, np.split(np.maximum(weights, 0), ends[:-1]), strict=True))
        return np.tensordot(Pi, for_Pi, 1), dict(zip(self.steps, forms, strict=True)), by_edge


def on_facets(letter: str, following: str, M: Floats, R: Floats) -> Demand:
    """Returns the demand that the forms fall under M on the cone Rz ≥ 0, with a multiplier for each pair of facets."""
    pairs = list(combinations(cone_facets.facets(R), 2))
    first, second = np.array(pairs, int).reshape(-1, 2).T
    unit, lengths = cone_facets.unit_rows(R), np.linalg.norm(R, axis=1)
    condition = Condition(letter, following, 1, M, unit[first], unit[second])
    return Demand(condition, pairs, 1 / (lengths[first] * lengths[second]))


def _as_lorentz(H: Complexes) -> Floats:
    """Turns Hermitian matrices of size 1 or 2 into vectors that lie in the Lorentz cone if those are semidefinite.

    H is indexed by the frequency and the unknown, and the result by the frequency, the entry and the unknown.
    """
    first, last, corner = H[..., 0, 0].real, H[..., -1, -1].real, H[..., 0, -1]
    entries = [first] if H.shape[-1] == 1 else [(first + last) / 2, (first - last) / 2, corner.real, corner.imag]
    return np.stack(entries, axis=1)


def _span(rows: Floats) -> Floats:
    """Returns orthonormal rows that span these."""
    _, values, basis = np.linalg.svd(rows, full_matrices=False)
    return np.asarray(basis[values > 1e-10 * values[0]])


def _adjoint(M: Complexes) -> Complexes:
    return M.conj().swapaxes(-1, -2)
