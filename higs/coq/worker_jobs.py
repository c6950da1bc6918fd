"""What a worker process does for the export."""

from higs.coq import claim_module
from higs.coq.export_results import Module
from higs.coq.term_structure import Unexportable
from higs.gate.worker_jobs import Files, checker_for


def export_claim(files: Files, claim_id: str) -> Module | str:
    """Returns the claim's Coq file, or why there is none. Certificates are searched for where none are stored."""
    checker = checker_for(files, True)
    result = checker.result(claim_id)
    if not result.ok:
        return "it did not pass"
    lemmas = {checker.theorem(name): name for name in result.uses if name in checker.claims}
    try:
        return claim_module.write(checker.claims[claim_id], checker.theorem(claim_id), lemmas.get)
    except Unexportable as reason:
        return str(reason)
