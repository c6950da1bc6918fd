"""How many loops `certify` decides, by which argument and how fast; and how large a loop the piecewise search takes.

    python -m benchmarks.deciding [LOOPS.json] [--each]
    python -m benchmarks.deciding --sizes [STATES]...
    python -m benchmarks.deciding --corners [BENCH.toml]

LOOPS.json has `plants`, a table of {model, sample}, and `loops`, a list of {plant, delay, kh, wh, simulated}. The last
is the simulated factor on |z| in a step. The run fails if a verdict or a proved rate contradicts it,
or if a periodic orbit does not return in simulation.
BENCH.toml is a loop file with a HIGS `h` whose corner is 20 Hz, followed by a block `low_pass` with a zero there.
Both default to the files in `cases/`.
"""

import argparse
import copy
import json
import statistics
import tempfile
import time
import tomllib
import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import higs
from higs.loops.certify_result import Certification
from higs.loops.models.certificate import PeriodicGrowth, PiecewiseDecay, PiecewiseGrowth

CASES = Path(__file__).parent / "cases"
DIGITS = 1e-6  # `simulated` has six decimals


class Trial(NamedTuple):
    result: Certification
    seconds: float  # of processor time
    recheck: float


def trial(model: Any, **options: Any) -> Trial:
    """From the user's numbers to a verdict. Its certificate is then saved and checked again."""
    start = time.process_time()
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        result = higs.certify(model, **options)
    seconds = time.process_time() - start
    if result.verdict == "undecided":
        return Trial(result, seconds, 0)
    with tempfile.TemporaryDirectory() as folder:
        result.save(Path(folder) / "loop.json")
        start = time.process_time()
        assert higs.recheck(Path(folder) / "loop.json")
        return Trial(result, seconds, time.process_time() - start)


def stage(result: Certification) -> str:
    proof = result._certificate.decay or result._certificate.growth
    if isinstance(proof, PiecewiseDecay | PiecewiseGrowth):
        return f"{result.arguments[0]}, {'one step' if max(proof.pieces.runs.values()) == 1 else 'longer runs'}"
    return result.arguments[0] if result.arguments else "undecided"


def returns(result: Certification, period: int, model: Any, **options: Any) -> bool:
    """Simulates one period from the witness, and says whether it ends at a multiple as large as the proved growth."""
    assert result.witness and result.growth
    start = ", ".join(f"{name}={entry}" for name, entry in zip(result.states, result.witness, strict=True))
    run = higs.simulate(model, x0=start, steps=period, **options)
    z = np.hstack([run.x, run.s])
    moving = z[0] != 0  # A block outside the loop starts at rest, and need not return.
    first, last = z[0, moving], z[-1, moving]
    factor = last @ first / (first @ first)
    return bool(np.allclose(last / factor, first, atol=1e-6) and abs(factor) >= result.growth**period)


def contradicts(result: Certification, simulated: float, model: Any, **options: Any) -> bool:
    if isinstance(orbit := result._certificate.growth, PeriodicGrowth):  # One that repels outgrows other runs.
        return not returns(result, len(orbit.word), model, **options)
    if result.verdict == "stable":
        return simulated >= 1 or (result.rate is not None and result.rate < simulated - DIGITS)
    if result.verdict == "unstable":
        return simulated < 1 or (result.growth is not None and result.growth > simulated + DIGITS)
    return False


def loops(path: Path, each: bool) -> bool:
    cases, stages, against = json.loads(path.read_text(encoding="utf-8")), defaultdict(list), 0
    for loop in cases["loops"]:
        plant = cases["plants"][loop["plant"]]
        options = {"sample": plant["sample"], "kh": loop["kh"], "wh": loop["wh"], "delay": loop["delay"]}
        tried = trial(plant["model"], **options)
        result, wrong = tried.result, contradicts(tried.result, loop["simulated"], plant["model"], **options)
        against += wrong
        rate = result.rate or result.growth
        stages[stage(result)].append((tried, float((1 - rate) / (1 - loop["simulated"])) if rate else None))
        if each or wrong or result.verdict == "undecided":
            mark = "AGAINST ITS SIMULATION" if wrong else ""
            print(loop, stage(result), rate and float(rate), f"{tried.seconds:.2f} s", mark, flush=True)
    print(f"\n{'first argument':32}loops  median s  largest s  recheck s  median share of the simulated |1 − ρ|")
    for name, rows in sorted(stages.items()):
        times, shares = [row.seconds for row, _ in rows], [share for _, share in rows if share]
        figures = f"{statistics.median(times):10.2f}{max(times):11.2f}{max(row.recheck for row, _ in rows):11.2f}"
        print(f"{name:32}{len(rows):5}{figures}  {f'{statistics.median(shares):.0%}' if shares else ''}")
    times = [row.seconds for rows in stages.values() for row, _ in rows]
    print(
        f"\n{len(times) - len(stages['undecided'])} of {len(times)} decided, {against} against the simulation; "
        f"median {statistics.median(times):.2f} s, largest {max(times):.1f} s"
    )
    return not against


def sizes(counts: list[int]) -> None:
    """A nanopositioner behind four samples of delay, which no one quadratic form proves, with ever more modes."""
    for states in counts:
        modes = [[780, 0.012, 2.1e7], [2350, 0.018, 1.9e7]]
        modes += [[5100 + 1100 * j, 0.03, 1e7] for j in range((states - 4) // 2 - 2)]
        tried = trial({"modes": modes}, sample=2e-5, kh=0.6, wh=0.012, delay=4)
        print(
            f"{2 * len(modes) + 4} states with the delay's, and the HIGS: {stage(tried.result)}, "
            f"{tried.seconds:.1f} s, recheck {tried.recheck:.1f} s",
            flush=True,
        )


def corners(path: Path) -> None:
    """The bench with its corner moved, and with a second HIGS behind the first."""
    bench = tomllib.loads(path.read_text(encoding="utf-8"))
    variants: dict[str, Any] = {}
    for corner in (20, 5, 1):
        blocks = variants.setdefault(f"{corner} Hz", copy.deepcopy(bench))["blocks"]
        blocks["h"]["wh"] *= corner / 20
        blocks["low_pass"]["num"][0] *= 20 / corner
    for name, speed in (("20 Hz, twice", 1), ("20 Hz and 200 Hz", 10)):
        blocks = variants.setdefault(name, copy.deepcopy(bench))["blocks"]
        blocks["second"] = blocks["h"] | {"input": "h", "wh": speed * blocks["h"]["wh"]}
        blocks["low_pass"]["input"] = "second"
    for name, loop in variants.items():
        result, seconds, _ = trial(loop)
        print(f"{name}: {result.verdict} by {stage(result)}, rate {float(result.rate or 0):.6f}, {seconds:.1f} s")
        print(*(f"    {note}" for note in result.notes if "imulat" in note), sep="\n", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("loops", nargs="?", type=Path, default=CASES / "loops.json")
    parser.add_argument("--each", action="store_true", help="print a line for every loop")
    parser.add_argument("--sizes", nargs="*", type=int)
    parser.add_argument("--corners", nargs="?", type=Path, const=CASES / "bench.toml")
    arguments = parser.parse_args()
    if arguments.corners:
        corners(arguments.corners)
    elif arguments.sizes is not None:
        sizes(arguments.sizes or [10, 14, 18, 22, 26, 30, 32])
    else:
        raise SystemExit(not loops(arguments.loops, arguments.each))
