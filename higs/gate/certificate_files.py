"""The files that hold the suite's arithmetic certificates: `arithmetic/NAME.txt`, beside each module `NAME.py`."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from higs import notation
from higs.claims import Claim
from higs.gate.suite import SHADOWED
from higs.proving.positivity import certificate_format
from higs.proving.positivity.certificate_format import Certificate
from higs.proving.positivity.queries import Query

COMMAND = "python -m higs.gate.refresh"
FOLDER = "arithmetic"
HEADING = f"""\
# Written by `{COMMAND}`, and checked by the kernel on every run.
# In each case the terms add up to zero, yet the literals make all of them nonnegative and one positive.
# So the case cannot arise, and the cases of a query leave no other. In a term, a literal with != counts as its square.
"""


class Entry(NamedTuple):
    """A query, with the certificate that proves it."""

    query: Query
    certificate: Certificate


def path_for(claim: Claim) -> Path:
    """Returns the path of the file that holds the certificates of the claim's module."""
    module = Path(claim.script.__code__.co_filename)
    return module.parent / FOLDER / f"{module.stem}.txt"


def stored(claim: Claim) -> Mapping[str, Sequence[str]]:
    """Returns the lines of each certificate that is kept for a claim, by the digest of its query."""
    if not claim.built_in:
        return {}
    return _read(path_for(claim)).get(claim.id.removeprefix(SHADOWED), {})


def text(entries: Mapping[str, Sequence[Entry]]) -> str:
    """Returns the text of a file with these certificates, which are given by the id of their claim."""
    blocks = [HEADING]
    for claim_id, claim_entries in entries.items():
        for entry in claim_entries:
            blocks.append("\n".join(_entry_lines(claim_id, entry)) + "\n")
    return "\n".join(blocks)


def _entry_lines(claim_id: str, entry: Entry) -> Iterator[str]:
    """Yields an entry's heading, a comment for each unknown that stands for something else, and its certificate."""
    yield f"query {entry.query.digest} of {claim_id}"
    literals = [literal for case in entry.certificate for literal in case.literals]
    used = {name for literal in literals for monomial, _ in literal.left for name in monomial}
    for name, meaning in entry.query.unknowns.items():
        if name in used and (meaning.op != "var" or meaning.data.name != name):
            yield f"# {name} is {notation.text(meaning)}"
    yield from certificate_format.format_lines(entry.certificate)


@cache
def _read(path: Path) -> dict[str, dict[str, list[str]]]:
    """Reads the lines of a file's certificates, by claim and then by digest. A missing file has none."""
    if not path.is_file():
        return {}
    found: dict[str, dict[str, list[str]]] = {}
    current: list[str] = []
    for line in path.read_text(encoding="utf-8", errors="replace").splitlines():
        match line.split():
            case ["query", digest, "of", claim_id]:
                current = found.setdefault(claim_id, {}).setdefault(digest, [])
            case [first, *_] if not first.startswith("#"):
                current.append(line)
    return found
