"""Asks what each hypothesis is for, under a hard time limit. `necessity` finds the answers."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from higs.basics.errors import InputError, unknown
from higs.basics.workers import JobLost, Worker, cores, run_on_workers
from higs.claims import HYPOTHESIS_GROUPS, hypothesis_names, remains
from higs.counterexamples.drop_results import Broken, Dropped
from higs.gate import runner
from higs.gate.results import Result

JOBS = "higs.counterexamples.worker_jobs"
Paths = Sequence[str | os.PathLike[str]]


def drop(*hypotheses: str, claim: str = "theorem-2", files: Paths = (), timeout: float = runner.TIMEOUT) -> Dropped:
    """Finds out whether a claim is still true without some hypotheses, and returns a `Dropped`.

    Args:
        *hypotheses: The names of those to drop together, such as "dc-gain".
        claim: The claim's id.
        files: The files of your own claims.
        timeout: The hard limit for each claim, in seconds.
    """
    if not hypotheses:
        raise InputError("Name at least one hypothesis to drop.")
    return run_drop(hypotheses, claim, files, timeout)[0]


def run_drop(
    hypotheses: Sequence[str], claim: str | None, files: Paths, timeout: float, progress: runner.Progress | None = None
) -> list[Dropped]:
    """Returns the one answer for dropping the hypotheses together or, if none are named, an answer for each in turn."""
    runner.require_positive_timeout(timeout)
    paths = tuple(map(Path, [files] if isinstance(files, str | os.PathLike) else files))
    with ExitStack() as stack:
        workers = [stack.enter_context(Worker()) for _ in range(1 if hypotheses else min(2, cores()))]
        claims, own = runner.list_claims_on_all(workers, paths, timeout)
        if claim is not None:
            ids = [claim]
        elif own:
            ids = list(own)
        elif hypotheses:
            ids = ["theorem-2"]
        else:
            ids = ["theorem-1", "theorem-2"]
        if hypotheses and len(ids) > 1:
            raise InputError(f"Say which claim is meant, with --claim: {', '.join(ids)}.")
        for name in ids:
            if name not in claims:
                raise unknown("claim", name, claims, listed=False)
        questions = [(name, names) for name in ids for names in _sets_to_drop(claims[name], hypotheses)]
        if not questions:
            raise InputError(f"There is nothing to drop: {', '.join(ids)} has no hypotheses.")
        found: dict[tuple[str, tuple[str, ...]], Dropped] = {}
        tasks = [partial(_answer, paths, claims, name, dropped, timeout) for name, dropped in questions]
        for answer in run_on_workers(tasks, workers):
            found[answer.claim, answer.dropped] = answer
            if progress:
                progress(len(found), len(questions), answer.name)
    return [found[question] for question in questions]


def _sets_to_drop(claim: Result, hypotheses: Sequence[str]) -> list[tuple[str, ...]]:
    """Returns the named hypotheses as one set or, if none are named, each hypothesis and each group of the claim."""
    stated = [h.name for h in claim.given]
    if hypotheses:
        return [hypothesis_names(claim.id, stated, hypotheses)]
    groups = [name for name, members in HYPOTHESIS_GROUPS.items() if set(members) <= set(stated)]
    return [hypothesis_names(claim.id, stated, [name]) for name in (*stated, *groups)]


def _answer(
    files: tuple[Path, ...],
    claims: dict[str, Result],
    claim: str,
    dropped: tuple[str, ...],
    timeout: float,
    worker: Worker,
) -> Iterator[Dropped]:
    """Has the worker answer one question, and then try each lemma that may not survive."""
    try:
        answer, lemmas = worker.call(f"{JOBS}:drop_verdict", files, claim, dropped, seconds=timeout)
    except JobLost as lost:
        reason = f"The search did not finish: {runner.why_stopped(lost, claim)}."
        kept = remains(claims[claim].given, dropped)
        answer, lemmas = Dropped(claim, dropped, "undecided", reason, remains=kept), []
    broken = []
    for lemma in lemmas:
        try:
            outcome = worker.call(f"{JOBS}:drop_from_lemma", files, lemma, dropped, seconds=timeout)
        except JobLost as lost:
            outcome = Broken(lemma, claims[lemma].title, None, (runner.why_stopped(lost, lemma),))
        if outcome is not None:
            broken.append(outcome)
    yield replace(answer, lemmas=tuple(broken))
