"""The speed of the gate, as ratios to a peer in the same run. No verdict is cached between runs.

python -m benchmarks.gate
"""

import statistics
import subprocess
import sys
import threading
import time
from contextlib import suppress

import psutil

HIGS = [sys.executable, "-m", "higs"]
COMMANDS = {
    "import": [sys.executable, "-c", "import sympy, z3, numpy"],
    "check --no-fuzz": [*HIGS, "check", "--no-fuzz"],
    "check": [*HIGS, "check"],
    "drop": [*HIGS, "drop"],
}


def measure(command: list[str]) -> tuple[float, float]:
    """Seconds, and the peak in megabytes of the process and its children together."""
    start, peak = time.perf_counter(), 0
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    process, waiter = psutil.Process(child.pid), threading.Thread(target=child.wait)
    waiter.start()
    while waiter.is_alive():
        with suppress(psutil.Error):
            peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children(recursive=True)]))
        waiter.join(0.1)  # Looking more often would take a good part of a core from the command.
    if child.returncode:
        sys.exit(f"{' '.join(command[1:])} ended with status {child.returncode}")
    return time.perf_counter() - start, peak / 2**20


def main() -> None:
    rounds = [{name: measure(command) for name, command in COMMANDS.items()} for _ in range(5)]
    seconds = {name: statistics.median(r[name][0] for r in rounds) for name in COMMANDS}
    for name in COMMANDS:
        print(f"{name:16} {seconds[name]:6.2f} s {max(r[name][1] for r in rounds):5.0f} MB")
    print(f"check --no-fuzz / import = {seconds['check --no-fuzz'] / seconds['import']:.1f}")
    print(f"drop / check --no-fuzz = {seconds['drop'] / seconds['check --no-fuzz']:.1f}")


if __name__ == "__main__":
    main()
