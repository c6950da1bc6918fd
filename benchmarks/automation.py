"""How many true statements are proved with an empty proof, and how many of those then get certificates.

python -m benchmarks.automation [NAME]...

The nonlinear statements are counted apart, and so are their near misses, which should get counterexamples.
"""

import statistics
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress

from benchmarks.nonlinear_statements import PAIRS
from benchmarks.statements import TRUE
from higs.claims import Claim, Hypothesis
from higs.gate import suite
from higs.gate.claim_checker import Checker
from higs.gate.replace_z3 import Certifier
from higs.kernel.rules import Theorem
from higs.kernel.syntax import Formula, Rejected
from higs.proving.proof import Proof
from higs.semantics import examples, witness_search
from higs.semantics.witness_format import Witness


def attempt(formulas: Sequence[Formula], checker: Checker) -> tuple[Proof, Theorem]:
    """Prove the first formula from the others, with no script."""
    given = tuple(Hypothesis(f"h{j}", formula) for j, formula in enumerate(formulas[1:], 1))
    proof = Proof(Claim("attempt", "", "", formulas[0], given, lambda pf: None), checker.theorem)
    return proof, proof.run()


def counterexample(formulas: Sequence[Formula]) -> Witness | None:
    """Search for values at which the first formula is false and the others are true."""
    return witness_search.search_thoroughly(examples.denial(formulas[1:], formulas[0])).witness


def prove_all(title: str, statements: Mapping[str, Sequence[Formula]], checker: Checker) -> None:
    seconds, certified = [], 0
    for name, formulas in statements.items():
        start = time.process_time()
        try:
            proof, theorem = attempt(formulas, checker)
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
        f"{title}: {len(seconds)} of {len(statements)} proved, {certified} with certificates; "
        f"median {statistics.median(seconds or [0]):.2f} s, largest {max(seconds, default=0):.1f} s"
    )


def refute_all(statements: Mapping[str, Sequence[Formula]], checker: Checker) -> None:
    proved = refuted = 0
    for name, formulas in statements.items():
        with suppress(Rejected):
            attempt(formulas, checker)
            proved += 1
            print(f"{name}: its near miss is PROVED", flush=True)
        if counterexample(formulas):
            refuted += 1
        else:
            print(f"{name}: no counterexample to its near miss", flush=True)
    print(f"Near misses: {proved} of {len(statements)} proved, {refuted} refuted")


def main(names: Sequence[str]) -> None:
    checker = Checker(suite.load().claims)
    for claim_id in checker.claims:  # So that no statement pays for a lemma.
        checker.result(claim_id)
    if linear := {name: TRUE[name] for name in names if name in TRUE}:
        prove_all("Linear", linear, checker)
    if pairs := {name: PAIRS[name] for name in names if name not in TRUE}:
        prove_all("Nonlinear", {name: true for name, (true, _) in pairs.items()}, checker)
        refute_all({name: false for name, (_, false) in pairs.items()}, checker)


if __name__ == "__main__":
    main(sys.argv[1:] or [*TRUE, *PAIRS])
