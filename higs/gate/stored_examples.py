"""The examples that are kept for the suite's claims: `examples/NAME.jsonl`, beside each module `NAME.py`.

They only spare a search. Each is checked exactly whenever it is used, and one that no longer fits is searched for anew.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path

from higs.claims import Claim
from higs.gate.suite import SHADOWED
from higs.kernel.syntax import Formula
from higs.semantics import examples, witness_format
from higs.semantics.witness_format import Witness

FOLDER = "examples"
Records = Mapping[int, object]  # witnesses as JSON, by the position of their case in the claim's statement


def path_for(claim: Claim) -> Path:
    """Returns the path of the file that holds the examples of the claim's module."""
    module = Path(claim.script.__code__.co_filename)
    return module.parent / FOLDER / f"{module.stem}.jsonl"


def confirmed(claim: Claim, position: int, formula: Formula) -> Witness | None:
    """Returns the example that is kept for one case of a claim, if there is one and it satisfies the formula."""
    if not claim.built_in:
        return None
    record = _read(path_for(claim)).get((claim.id.removeprefix(SHADOWED), position))
    return None if record is None else _if_it_fits(record, formula)


def record_of(witness: Witness, formula: Formula) -> object | None:
    """Returns the example as JSON, if it would be read back as the same one and confirmed."""
    record = witness_format.to_json(witness)
    return record if _if_it_fits(record, formula) == witness else None


def text(records: Mapping[str, Records]) -> str:
    """Returns the text of a file with these examples, which are given by the id of their claim."""
    lines = ([name, position, record] for name, cases in records.items() for position, record in cases.items())
    return "".join(json.dumps(line, ensure_ascii=False, sort_keys=True) + "\n" for line in lines)


def _if_it_fits(record: object, formula: Formula) -> Witness | None:
    """Reads and checks an example, by the argument that it names."""
    with suppress(ValueError):
        witness, opened = examples.read(record, formula)
        if examples.confirms(witness, opened):
            return witness
    return None


@cache
def _read(path: Path) -> dict[tuple[str, int], object]:
    """Reads a file's examples, by claim and position. A file that is missing or damaged has none."""
    with suppress(OSError, ValueError, TypeError):
        lines = map(json.loads, path.read_text(encoding="utf-8").splitlines())
        return {(name, position): record for name, position, record in lines}
    return {}
