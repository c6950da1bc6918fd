"""A storage matrix for a plant, in floats. It serves to draw W, and no verdict rests on it."""

import numpy as np

from higs.loops import balls
from higs.loops.balls import Floats
from higs.loops.checking.hypotheses import Hypotheses
from higs.loops.finding import balanced_coordinates
from higs.loops.models.plant import Plant


def storage_matrix(plant: Plant) -> Floats | None:
    """Returns P: the one given, the mechanical energy, or a numerical solution of Lemma 1's conditions."""
    m = {name: balls.to_floats(M) for name, M in plant.matrices.items()}
    if "P" in m and Hypotheses(plant).storage:
        return m["P"]
    if plant.form == "second order":
        ratio = (m["C"] * m["B"].T).sum() / (m["B"] ** 2).sum()
        if ratio > 0 and np.allclose(m["C"] / ratio, m["B"].T, atol=1e-9 * abs(m["B"]).max()):
            energy: Floats = ratio * np.block([[m["K"], 0 * m["K"]], [0 * m["K"], m["M"]]])
            return energy
    if plant.form == "modal" and (m["modes"][:, 2] > 0).all():
        return np.diag([entry / gain for f, _, gain in m["modes"] for entry in ((2 * np.pi * f) ** 2, 1)])
    return _solved_storage(plant) if plant.states <= 200 else None


def _solved_storage(plant: Plant) -> Floats | None:
    """Solves the positive-real Riccati equation, for the plant with a trace of extra damping."""
    from scipy import linalg

    try:
        scaled = next(balanced_coordinates.candidates(plant, np.ones(plant.channels)))
        A, B, C, I = scaled.A, scaled.B, scaled.C, np.eye(plant.states)
        damped = A * (1 - 1e-8)
        direct = (C @ B + (C @ B).T) * (1 + 1e-6)
        P = -linalg.solve_discrete_are(damped, B, 0 * I, direct, s=(C @ (A - I)).T, balanced=False)
        rests = np.linalg.norm(P @ np.linalg.solve(I - A, B) - C.T) <= 1e-2 * np.linalg.norm(C)
    except (StopIteration, ValueError, np.linalg.LinAlgError):
        return None
    T = scaled.T if isinstance(scaled.T, np.ndarray) else balls.to_floats(scaled.T)
    return T.T @ P @ T if rests and np.linalg.eigvalsh(P)[0] > 0 else None
