"""How many typos in true matrix statements get a counterexample from the default search, and how soon.

    python -m benchmarks.typos [--originals] [NAME]...

With `--originals` it searches the true statements instead, which shows what a fruitless search costs. The run fails
if one of those is refuted.
"""

import statistics
import sys
import time
from collections.abc import Mapping, Sequence

from benchmarks.typo_statements import LATER, PLANTED, misprints, originals
from higs.gate.diagnosis import SECONDS
from higs.kernel.syntax import Formula
from higs.semantics import deadline, examples, witness_search


def refute_all(title: str, statements: Mapping[str, Sequence[Formula]]) -> int:
    """Searches each statement as `higs check` does, prints a summary, and returns how many are refuted."""
    seconds, refuted = [], 0
    for name, (statement, *hypotheses) in statements.items():
        start = time.process_time()
        with deadline.within(SECONDS["quick"][0]):
            witness = witness_search.search_quickly(examples.denial(hypotheses, statement)).witness
        seconds.append(time.process_time() - start)
        refuted += witness is not None
        outcome = ", ".join(f"{d} = {size}" for d, size in witness.dims.items()) if witness else "not refuted"
        print(f"  {name:28}{seconds[-1]:5.1f} s  {outcome}", flush=True)
    median, largest = statistics.median(seconds or [0]), max(seconds, default=0)
    print(f"{title}: {refuted} of {len(statements)} refuted; median {median:.1f} s, largest {largest:.1f} s")
    return refuted


if __name__ == "__main__":
    of_originals, names = "--originals" in sys.argv, set(sys.argv[1:]) - {"--originals"}
    total = 0
    for title, planted in (("The first set", PLANTED), ("The later set", LATER)):
        chosen = {name: write for name, write in planted.items() if name in names or not names}
        total += refute_all(title, originals(chosen) if of_originals else misprints(chosen))
    sys.exit(of_originals and total > 0)
