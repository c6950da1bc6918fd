"""The piecewise search on large loops: its time and the size of its certificates, or its speed beside CVXPY's.

    python -m benchmarks.large_loops [LOOP_FILE | STATES]...
    python -m benchmarks.large_loops --cvxpy [STATES]

STATES picks a loop of the family of `benchmarks.deciding --sizes`, and counts the HIGS. Times are the processor's.
`--cvxpy` needs the extra `bench`, and takes minutes.
"""

import argparse
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

import higs
from higs.loops import load_loop
from higs.loops.balls import Floats
from higs.loops.checking import piecewise_forms
from higs.loops.checking.checker import Checker
from higs.loops.finding import lyapunov_search, trial_simulation
from higs.loops.finding.clarabel_programs import Condition
from higs.loops.finding.float_setting import searching
from higs.loops.finding.low_rank_search import LowRankSearch
from higs.loops.finding.switching_conditions import Switching
from higs.loops.finding.time_and_progress import Effort
from higs.loops.readers import plant_sources

CASES = Path(__file__).parent / "cases"
LOOPS = [str(CASES / name) for name in ("long_delay.toml", "fifty_modes.json", "design_b.toml")]


def nanopositioner(states: int) -> dict[str, Any]:
    modes = [[780, 0.012, 2.1e7], [2350, 0.018, 1.9e7]]
    modes += [[5100 + 1100 * j, 0.03, 1e7] for j in range((states - 5) // 2 - 2)]
    blocks = {"y": {"modes": modes, "delay": 4, "input": "h"}, "h": {"kh": 0.6, "wh": 0.012, "input": "y"}}
    return {"sample": 2e-5, "blocks": blocks}


def decide(name: str) -> None:
    start = time.process_time()
    result = higs.certify(nanopositioner(int(name)) if name.isdigit() else name)
    print(f"{Path(name).name}: {result.verdict} in {time.process_time() - start:.1f} s", end="", flush=True)
    if result.rate and result.overshoot:
        with tempfile.TemporaryDirectory() as folder:
            result.save(path := Path(folder) / "loop.json")
            start = time.process_time()
            assert higs.recheck(path)
            print(
                f", {float(result.overshoot):.3g}·{float(result.rate):.7g}ᵗ, {path.stat().st_size // 1000} kB", end=""
            )
            print(f", recheck {time.process_time() - start:.1f} s", end="")
    print(flush=True)


def beside_cvxpy(states: int) -> None:
    """Both get the same cones in the same coordinates, and the same rate. Only our side is also checked in balls."""
    loop = load_loop.of_loop_file(load_loop.loop_file(plant_sources.open_source(nanopositioner(states)))[0]).loop
    plant, controller, effort = loop.plant, loop.controller, Effort(timeout=3600)
    scaled, inclusion = next(lyapunov_search.inclusions(plant, controller))
    seen = trial_simulation.simulated(scaled, controller, effort)
    assert seen
    rule, ours = Switching(plant, controller, scaled, inclusion, seen.orbit), []
    for _ in range(4):  # The first pays for the imports.
        start = time.process_time()
        claim = LowRankSearch(rule, seen.rate, effort, Checker(loop).accepts).first(rate=False)
        ours.append(time.process_time() - start)
    assert claim
    rate, seconds = float(claim.rate), float(np.median(ours[1:]))
    print(f"{rule.size} states at the rate {rate}: found and checked in {seconds:.3f} s", flush=True)
    conditions = [rule.on_cone(a).condition for a in rule.steps]
    conditions += [rule.along(edge, rate).condition for edge in piecewise_forms.edges(claim.pieces.runs)]
    theirs, margin = _by_cvxpy(conditions, rule.steps)
    print(f"CVXPY with Clarabel: {theirs:.1f} s, with a margin of {margin:.2g}: {theirs / seconds:.0f} times as long")


def _by_cvxpy(conditions: list[Condition], steps: Mapping[str, Floats]) -> tuple[float, float]:
    """Returns the time to find any full forms that meet the conditions, and their margin in floats."""
    import cvxpy

    start = time.process_time()
    X = {a: cvxpy.Variable(step.shape, symmetric=True) for a, step in steps.items()}
    weights, constraints = [cvxpy.Variable(len(c.a), nonneg=True) for c in conditions], []
    for c, weight in zip(conditions, weights, strict=True):
        half = c.a.T @ cvxpy.diag(weight) @ c.b
        constraints.append(c.weight * X[c.letter] - c.M.T @ X[c.following] @ c.M - half - half.T >> np.eye(len(c.M)))
    cvxpy.Problem(cvxpy.Minimize(0), constraints).solve("CLARABEL", max_threads=1)
    seconds, forms = time.process_time() - start, {a: form.value for a, form in X.items()}
    if any(form is None for form in forms.values()):
        return seconds, -np.inf
    return seconds, min(c.margin(forms, weight.value) for c, weight in zip(conditions, weights, strict=True))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("loops", nargs="*", default=[*LOOPS, "301"])
    parser.add_argument("--cvxpy", nargs="?", type=int, const=31, metavar="STATES")
    arguments = parser.parse_args()
    if arguments.cvxpy:
        with searching():
            beside_cvxpy(arguments.cvxpy)
    else:
        for name in arguments.loops:
            decide(name)
