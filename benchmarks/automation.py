"""How many true statements are proved with an empty proof, and how many of those then get certificates.

python -m benchmarks.automation [NAME]...
"""

import statistics
import sys
import time
from collections.abc import Sequence

from benchmarks.statements import TRUE
from higs.claims import Claim, Hypothesis
from higs.gate import suite
from higs.gate.claim_checker import Checker
from higs.gate.replace_z3 import Certifier
from higs.kernel.rules import Theorem
from higs.kernel.syntax import Formula, Rejected
from higs.proving.proof import Proof


def attempt(formulas: Sequence[Formula], checker: Checker) -> tuple[Proof, Theorem]:
    """Prove the first formula from the others, with no script."""
    given = tuple(Hypothesis(f"h{j}", formula) for j, formula in enumerate(formulas[1:], 1))
    proof = Proof(Claim("attempt", "", "", formulas[0], given, lambda pf: None), checker.theorem)
    return proof, proof.run()


def main(names: Sequence[str]) -> None:
    checker, seconds, certified = Checker(suite.load().claims), [], 0
    for claim_id in checker.claims:  # So that no statement pays for a lemma.
        checker.result(claim_id)
    for name in names:
        start = time.process_time()
        try:
            proof, theorem = attempt(TRUE[name], checker)
        except Rejected:
            print(f"{name}: not proved, after {time.process_time() - start:.1f} s", flush=True)
            continue
        seconds.append(time.process_time() - start)
        certifier = Certifier(proof, {}, search=True)
        certifier.certified(theorem)
        certified += not certifier.lacking
        if certifier.lacking:
            print(f"{name}: no certificate", flush=True)
    print(
        f"{len(seconds)} of {len(names)} proved, {certified} with certificates; "
        f"median {statistics.median(seconds):.2f} s, largest {max(seconds):.1f} s"
    )


if __name__ == "__main__":
    main(sys.argv[1:] or list(TRUE))
