"""How near the factor that `certify` proves before its rate is to the largest growth of |z| that was simulated.

    python -m benchmarks.overshoots [LOOPS.json] [--each] [--tighten]

LOOPS.json is a list of {loop, peak}: a loop file's table, and that growth. It defaults to the file in `cases/`.
The run fails if a factor is below its peak. Three loop files follow, whose first proofs have very large factors.
"""

import argparse
import json
from pathlib import Path

import numpy as np

from benchmarks.deciding import CASES, Trial, trial

FILES = (CASES / "loose_lyapunov.toml", CASES / "loose_piecewise.toml", CASES.parents[1] / "examples/motion_stage.toml")
DIGITS = 1e-4  # `peak` has four decimals


def described(tried: Trial) -> str:
    result = tried.result
    bound = f"{float(result.overshoot or np.inf):.3g}·{float(result.rate or 1)}ᵗ"
    return f"{bound}, settles in {result.settling_steps} steps, {tried.seconds:.2f} s"


def overshoots(path: Path, each: bool, tighten: bool) -> bool:
    ratios, seconds, against = [], [], 0
    for case in json.loads(path.read_text(encoding="utf-8")):
        tried = trial(case["loop"], tighten=tighten)
        overshoot = float(tried.result.overshoot or np.inf)
        against += overshoot < case["peak"] - DIGITS
        ratios.append(overshoot / case["peak"])
        seconds.append(tried.seconds)
        if each:
            print(f"peak {case['peak']}: {described(tried)}", flush=True)
    median, ninetieth, largest = np.percentile(ratios, [50, 90, 100])
    print(
        f"{len(ratios)} loops, {against} below the peak; the factor over the peak has a median of {median:.3g}, "
        f"a 90th percentile of {ninetieth:.3g} and a maximum of {largest:.3g}; median {np.median(seconds):.3f} s"
    )
    for file in FILES:
        print(f"{file.name}: {described(trial(file, tighten=tighten))}", flush=True)
    return not against


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("loops", nargs="?", type=Path, default=CASES / "overshoots.json")
    parser.add_argument("--each", action="store_true", help="print a line for every loop")
    parser.add_argument("--tighten", action="store_true")
    arguments = parser.parse_args()
    raise SystemExit(not overshoots(arguments.loops, arguments.each, arguments.tighten))
