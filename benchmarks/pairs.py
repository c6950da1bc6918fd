"""How long `certify` takes on loops with two HIGS that no one quadratic form decides, and how large their proofs are.

    python -m benchmarks.pairs [NAME]...

Each NAME is a loop file in `cases/`. The run fails if a loop is undecided, or if its result contradicts its simulation.
"""

import argparse

from benchmarks.deciding import CASES, contradicts, stage, trial

SIMULATED = {  # the factor on |z| in a step
    "parallel_switching": 0.96684,
    "channels_switching": 0.97928,
    "cascade_switching": 0.98582,
    "bench_twice": 0.99921,
    "design_a": 0.9931,
    "parallel_unstable": 1.01222,
}
TIMEOUT = 600  # seconds, so that a busy machine gives the same verdicts


def measure(name: str) -> bool:
    """Prints one loop's figures, and says whether it was decided in agreement with its simulation."""
    path = CASES / f"{name}.toml"
    result, seconds, recheck = trial(path, timeout=TIMEOUT)
    if result.verdict == "undecided":
        print(f"{name:20}{'undecided':41}{seconds:8.1f}", flush=True)
        return False
    rate, size = float(result.rate or result.growth or 1), len(result.certificate_text().encode()) / 1000
    print(f"{name:20}{stage(result):31}{rate:10.6f}{seconds:8.1f}{recheck:11.1f}{size:6.0f}", flush=True)
    return not contradicts(result, SIMULATED[name], path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME")
    names = parser.parse_args().names or list(SIMULATED)
    if unknown := set(names) - set(SIMULATED):
        parser.error(f"There is no loop {min(unknown)}. Choose from {', '.join(SIMULATED)}.")
    print(f"{'loop':20}{'argument':31}{'rate':>10}  time s  recheck s    kB")
    raise SystemExit([measure(name) for name in names].count(False) > 0)
