"""Certification and simulation on damped mass-spring chains and a cantilever, beside CVXPY and python-control.

python -m benchmarks.loops [certify | scaling | stiff | simulate]
"""

import resource
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import higs
from higs import model
from higs.loops import hard_timeout, step_loop
from higs.loops.certify_result import Certification
from higs.loops.finding import balanced_coordinates
from higs.loops.finding.float_setting import searching
from higs.loops.finding.riccati import Inclusion

SAMPLE = 0.04
PATIENT = 3600  # seconds, so that a slow machine still gets to the rate


def chain(states: int) -> tuple[dict[str, Any], float, float]:
    """Unit masses and springs of 100 N/m, pushed and measured at the free end; and k_h = 0.5/G(1), ω_h = k_h/5."""
    masses = states // 2
    K = 200 * np.eye(masses) - 100 * np.eye(masses, k=1) - 100 * np.eye(masses, k=-1)
    K[-1, -1] = 100
    return (
        {"M": np.eye(masses), "K": K, "D": K / 512 + np.eye(masses) / 8, "B": np.eye(masses)[-1]},
        50 / masses,
        10 / masses,
    )


def cantilever(states: int) -> dict[str, Any]:
    """An Euler–Bernoulli beam of 1 m with EI = 36 N·m² and 0.7 kg/m, pushed and measured at its tip: G(1) = 1/108.

    Each node has a deflection and a slope. Rayleigh damping makes it stiff: with 400 states, poles reach −2·10⁸.
    """
    size = states // 2
    length = 2 / size
    units = np.outer([1, length] * 2, [1, length] * 2)
    stiffness = 36 / length**3 * units * [[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]]
    mass = length / 600 * units * [[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]
    M, K = np.zeros((2, size + 2, size + 2))
    for j in range(0, size, 2):
        M[j : j + 4, j : j + 4] += mass
        K[j : j + 4, j : j + 4] += stiffness
    M, K = M[2:, 2:], K[2:, 2:]
    return {"M": M, "K": K, "D": M / 2 + K / 100_000, "B": np.eye(size)[-2]}


def seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def in_floats(states: int) -> model.Loop:
    plant, kh, wh = chain(states)
    with searching():
        return model.Loop(
            *balanced_coordinates.in_floats(higs.load_plant(plant, sample=SAMPLE)), np.array([kh]), np.array([wh])
        )


def certified_rate(states: int) -> float:
    """From the user's matrices to a checked rate, with nothing kept between calls."""
    plant, kh, wh = chain(states)
    rate = higs.certify(plant, kh=kh, wh=wh, sample=SAMPLE, timeout=PATIENT).rate
    assert rate is not None
    return float(rate)


def certify() -> None:
    import cvxpy

    rate, loop = certified_rate(40), Inclusion.from_plant(*in_floats(40)[:5])

    def solve_once() -> None:
        X = cvxpy.Variable(loop.F.shape, symmetric=True)
        falls = [rate**2 * X - loop.at(end).T @ X @ loop.at(end) >> 0 for end in (0, 1)]
        problem = cvxpy.Problem(cvxpy.Minimize(0), [X >> np.eye(len(loop.F)), *falls])
        problem.solve(solver="CLARABEL")
        assert problem.status.startswith("optimal"), problem.status

    ours, peer = seconds(lambda: certified_rate(40), 21), seconds(solve_once, 3)
    print(f"40 states: certify {1000 * ours:.0f} ms, CVXPY with Clarabel {peer:.1f} s, ratio {peer / ours:.0f}")


def scaling() -> None:
    for states in (100, 200, 400):
        taken = seconds(lambda states=states: certified_rate(states), 1)  # type: ignore[misc]
        print(
            f"{states} states: {taken:.2f} s, peak {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB"
        )


def stiff() -> None:
    """Processor time, which counts every one of FLINT's threads."""

    def timed(plant: dict[str, Any], **options: Any) -> tuple[float, Certification]:
        start = time.process_time()
        result = higs.certify(plant, **options)
        return time.process_time() - start, result

    plant, kh, wh = chain(400)
    peer, _ = timed(plant, kh=kh, wh=wh, sample=SAMPLE, timeout=PATIENT)
    first, early = timed(cantilever(400), kh=50, wh=2, sample=0.001, timeout=1e-6)
    ours, result = timed(cantilever(400), kh=50, wh=2, sample=0.001, timeout=PATIENT)
    assert early.ok and result.rate
    print(
        f"400 states: chain {peer:.1f} s; cantilever {first:.1f} s to the verdict, "
        f"{ours:.1f} s to the rate {float(result.rate)}, ratio {ours / peer:.1f}"
    )


def simulate() -> None:
    for states in (4, 10, 40):
        peer, single, batched = simulation_speeds(in_floats(states))
        print(
            f"{states} states: python-control {peer:,.0f} steps/s; "
            f"one trajectory {single / peer:.1f} times that, batched {batched / peer:,.0f} times"
        )


def simulation_speeds(loop: model.Loop) -> tuple[float, float, float]:
    """Steps a second. The peer gets its fastest form: one system, with the whole loop in one lean function."""
    import control

    A, b, c, kh, wh = loop.A, loop.B[:, 0], loop.C[0], loop.kh.item(), loop.wh.item()

    def update(_t: float, z: Any, _u: Any, _parameters: Any) -> Any:
        e = c @ z[:-1]
        v = z[-1] + wh * e
        s = v if kh * v * e >= v * v else kh * e
        return np.append(A @ z[:-1] + b * s, s)

    steps, x, count = 4096, np.ones(len(A)), 8192
    system = control.nlsys(update, None, states=len(A) + 1, inputs=0, dt=1)

    def peer() -> Any:
        return control.input_output_response(system, np.arange(steps + 1), 0, np.append(x, 0)).states[:-1, 100]

    np.testing.assert_allclose(step_loop.run(loop, x, np.zeros(1), 100).x[-1], peer(), rtol=1e-8, atol=1e-12)
    gains = kh * np.random.default_rng(0).uniform(0.02, 1.9, (1, count))
    batch = loop._replace(kh=gains, wh=gains * np.geomspace(1e-3, 10, count))
    return (
        steps / seconds(peer, 7),
        steps / seconds(lambda: step_loop.run(loop, x, np.zeros(1), steps), 7),
        steps * count / seconds(lambda: step_loop.log_sizes(batch, x, steps // step_loop.BLOCK), 5),
    )


if __name__ == "__main__":
    hard_timeout.FEW_STATES = 10**6  # The work stays in this process, whose time and memory are measured.
    for name in sys.argv[1:] or ("scaling", "stiff", "certify", "simulate"):
        {"scaling": scaling, "stiff": stiff, "certify": certify, "simulate": simulate}[name]()
