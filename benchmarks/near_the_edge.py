"""How many loops near the edge of stability `certify` decides, by which argument and how fast.

    python -m benchmarks.near_the_edge [LOOPS.json] [--each] [--timeout SECONDS]

LOOPS.json is a list of {loop, simulated, period}: a loop file's table, the simulated factor on |z| in a step, and the
period of a growing orbit where the simulation settled on one. An orbit that repels can grow faster than the simulation,
or where that decays. So each periodic orbit is replayed, and the run fails if it does not return as large as is
claimed, or if any other proof contradicts the simulation.
"""

import argparse
import json
import statistics
from collections import defaultdict
from pathlib import Path

from benchmarks.deciding import CASES, contradicts, trial
from higs.loops.models.certificate import PeriodicGrowth


def count(path: Path, each: bool, timeout: float | None) -> bool:
    cases, times, against = json.loads(path.read_text(encoding="utf-8")), defaultdict(list), 0
    periodic = hidden = 0
    for number, case in enumerate(cases):
        result, seconds, _ = trial(case["loop"], timeout=timeout)
        argument = (*result.arguments, "undecided")[0]
        wrong = contradicts(result, case["simulated"], case["loop"])
        hidden += argument == PeriodicGrowth.ARGUMENT and case["simulated"] < 1
        against += wrong
        periodic += bool(case.get("period")) and result.verdict == "unstable"
        times[argument].append(seconds)
        if each or wrong:
            rate = float(result.rate or result.growth or "nan")
            print(number, case["simulated"], argument, rate, f"{seconds:.2f} s", "AGAINST" * wrong, flush=True)
    print(f"{'argument':20}loops  median s  largest s")
    for argument, seconds_each in sorted(times.items()):
        print(f"{argument:20}{len(seconds_each):5}{statistics.median(seconds_each):10.2f}{max(seconds_each):11.2f}")
    print(
        f"\n{len(cases) - len(times['undecided'])} of {len(cases)} decided, {against} against the simulation; "
        f"{periodic} of the {sum(bool(case.get('period')) for case in cases)} with a period; "
        f"{hidden} have a growing orbit although their simulation decays"
    )
    return not against


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("loops", nargs="?", type=Path, default=CASES / "near_the_edge.json")
    parser.add_argument("--each", action="store_true", help="print a line for every loop")
    parser.add_argument("--timeout", type=float, help="for each loop")
    arguments = parser.parse_args()
    raise SystemExit(not count(arguments.loops, arguments.each, arguments.timeout))
