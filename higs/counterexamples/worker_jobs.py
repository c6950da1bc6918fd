"""What a worker process does for `drop`."""

from higs.counterexamples import necessity
from higs.counterexamples.drop_results import Broken, Dropped
from higs.gate.worker_jobs import Files, checker_for


def drop_verdict(files: Files, claim_id: str, dropped: tuple[str, ...]) -> tuple[Dropped, list[str]]:
    """Returns the verdict on the claim without the hypotheses, and the ids of its lemmas that might not survive."""
    return necessity.verdict(checker_for(files), claim_id, dropped)


def drop_from_lemma(files: Files, lemma_id: str, dropped: tuple[str, ...]) -> Broken | None:
    """Returns how a lemma breaks without the hypotheses, or None if its proof still goes through."""
    return necessity.broken_lemma(checker_for(files), lemma_id, dropped)
