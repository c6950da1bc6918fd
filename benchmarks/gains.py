"""How near the bounds of `certify --gain` are to the gains that simulated inputs reach, and how long they take.

    python -m benchmarks.gains [NAME]... [--tighten]

The times are processor times, and include the verdict. The run fails if a bound is missing, or is below a gain that
was reached. Each certificate is saved and checked again.
"""

import argparse
from typing import Any

import numpy as np

from benchmarks.deciding import CASES, trial
from higs.loops.models.certificate import NORMS

EXAMPLES = CASES.parents[1] / "examples"
STAGE = EXAMPLES / "motion_stage.toml"
NANO = {"sample": 2e-5, "kh": 0.5, "wh": 0.032, "delay": 1}


def with_modes(count: int) -> dict[str, Any]:
    """Returns a colocated plant with so many modes, of which the first is the strongest."""
    frequencies = np.linspace(780, 20000, count).round().tolist()
    gains = [2e7, *[1e7] * (count - 1)]
    return {"modes": [{"freq_hz": f, "damping": 0.03, "gain": g} for f, g in zip(frequencies, gains, strict=True)]}


PATHS: dict[str, tuple[Any, str, dict[str, Any]]] = {
    "paper": (EXAMPLES / "mass_spring.toml", "d:y", {"sample": 0.04, "kh": 0.4, "wh": 0.1, "delay": 1}),
    "nanopositioner": (EXAMPLES / "nanopositioner.toml", "d:y", NANO),
    "stage": (STAGE, "d:stage", {}),
    "stage-error": (STAGE, "r:error", {}),
    "stage-effort": (STAGE, "r:lead", {}),
    "bench-error": (CASES / "bench.toml", "r:r - bench", {}),
    "two-channels": (EXAMPLES / "two_channels.json", "d[1]:y[2]", {"sample": 0.01, "kh": [20, 10], "wh": [2, 1]}),
    "15-modes": (with_modes(15), "d:y", NANO),
    "50-modes": (with_modes(50), "d:y", NANO),
    "74-modes": (with_modes(74), "d:y", NANO),
}


def is_bounded(name: str, tighten: bool) -> bool:
    model, path, options = PATHS[name]
    tried = trial(model, gains=path, tighten=tighten, **options)
    (gain,) = tried.result.gains
    pairs = {norm: (gain[norm] or np.inf, gain[f"reached_{norm}"] or np.nan) for norm in NORMS}
    figures = "; ".join(f"{norm} ≤ {a:.4g}, reached {b:.4g}, ×{a / b:.2f}" for norm, (a, b) in pairs.items())
    stopped = ", stopped" if tried.result.timed_out else ""
    print(f"{name} {path}: {figures}; {tried.seconds:.1f} s{stopped}, recheck {tried.recheck:.1f} s", flush=True)
    return all(reached <= bound < np.inf for bound, reached in pairs.values())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(PATHS)}; by default all")
    parser.add_argument("--tighten", action="store_true")
    arguments = parser.parse_args()
    outcomes = [is_bounded(name, arguments.tighten) for name in arguments.names or PATHS]
    raise SystemExit(not all(outcomes))
