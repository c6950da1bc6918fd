"""Finds the suite's arithmetic certificates and its examples again, and rewrites their files.

    python -m higs.gate.refresh

Those that still check are kept, and those that no claim uses are dropped.
"""

import sys
from collections.abc import Iterable
from pathlib import Path

from higs.basics.exit_statuses import HOLDS, UNDECIDED
from higs.claims import Claim
from higs.gate import certificate_files, stored_examples, suite
from higs.gate.claim_checker import Checker
from higs.gate.results import HINTS


def file_contents(checker: Checker, claims: Iterable[Claim]) -> dict[Path, str]:
    """Returns the text that each certificate file should hold. A file with no certificates is left out."""
    files: dict[Path, dict[str, list[certificate_files.Entry]]] = {}
    for claim in claims:
        if entries := checker.certificates(claim.id):
            files.setdefault(certificate_files.path_for(claim), {})[claim.id] = entries
    return {path: certificate_files.text(entries) for path, entries in files.items()}


def example_contents(checker: Checker, claims: Iterable[Claim]) -> dict[Path, str]:
    """Returns the text that each file of examples should hold. A file with no examples is left out."""
    files: dict[Path, dict[str, stored_examples.Records]] = {}
    for claim in claims:
        if checker.result(claim.id).ok and (records := checker.examiner.records(claim)):
            files.setdefault(stored_examples.path_for(claim), {})[claim.id] = records
    return {path: stored_examples.text(records) for path, records in files.items()}


def refresh(checker: Checker) -> int:
    """Rewrites the files, prints what changed, and returns the exit status.

    A file stays as it is while a claim of its module does not pass.
    """
    claims = list(checker.claims.values())
    results = [checker.result(claim.id) for claim in claims]
    wanted = file_contents(checker, claims) | example_contents(checker, claims)
    left_alone, present = set[Path](), set[Path]()
    for claim, result in zip(claims, results, strict=True):
        for path in (certificate_files.path_for(claim), stored_examples.path_for(claim)):
            present.update(path.parent.glob(f"*{path.suffix}"))
            if not result.ok:
                left_alone.add(path)
    for path in sorted((present | set(wanted)) - left_alone):
        if path not in wanted:
            path.unlink()
            print(f"Removed {path}.")
        elif path not in present or path.read_bytes() != wanted[path].encode():
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(wanted[path].encode())
            print(f"Wrote {path}.")
    for result in results:
        if not result.ok:
            print(f"{result.id} does not pass, so its file was left alone. See `higs explain {result.id}`.")
        for number in result.uncertified:
            print(f"{result.id}, step {number}: no certificate was found.", HINTS)
    free = sum(result.ok and result.solver_free for result in results)
    print(f"{free} of {len(results)} claims are solver-free.")
    return HOLDS if free == len(results) else UNDECIDED


if __name__ == "__main__":
    sys.exit(refresh(Checker(suite.load().claims, search=True)))
