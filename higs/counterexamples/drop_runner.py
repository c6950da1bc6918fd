"""Asks what each hypothesis is for, under a hard time limit. `necessity` finds the answers."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from higs.basics.errors import InputError, unknown
from higs.basics.workers import Lost, Worker, cores, spread
from higs.claims import TOGETHER, hypothesis_names, remains
from higs.counterexamples.drop_results import Broken, Dropped
from higs.gate import runner
from higs.gate.results import Result

JOBS = "higs.counterexamples.worker_jobs"
Paths = Sequence[str | os.PathLike[str]]


def drop(*hypotheses: str, claim: str = "theorem-2", files: Paths = (), timeout: float = runner.TIMEOUT) -> Dropped:
    """Whether the claim is still true without these hypotheses. `files` hold claims of your own."""
    if not hypotheses:
        raise InputError("Name at least one hypothesis to drop.")
    return answers(hypotheses, claim, files, timeout)[0]


def answers(
    hypotheses: Sequence[str], claim: str | None, files: Paths, timeout: float, progress: runner.Progress | None = None
) -> list[Dropped]:
    """With hypotheses, the one answer for dropping them together. With none, an answer for each in turn."""
    runner.require_positive(timeout)
    paths = tuple(map(Path, [files] if isinstance(files, str | os.PathLike) else files))
    with ExitStack() as stack:
        workers = [stack.enter_context(Worker()) for _ in range(1 if hypotheses else min(2, cores()))]
        loading = [lambda worker: iter([runner.list_claims(worker, paths, timeout)])] * len(workers)
        claims, own = list(spread(loading, workers))[-1]
        theorems = ["theorem-2"] if hypotheses else ["theorem-1", "theorem-2"]
        ids = [claim] if claim is not None else own or theorems
        if hypotheses and len(ids) > 1:
            raise InputError(f"Say which claim is meant, with --claim: {', '.join(ids)}.")
        for name in ids:
            if name not in claims:
                raise unknown("claim", name, claims, listed=False)
        questions = [(name, names) for name in ids for names in _choices(claims[name], hypotheses)]
        if not questions:
            raise InputError(f"There is nothing to drop: {', '.join(ids)} has no hypotheses.")
        found: dict[tuple[str, tuple[str, ...]], Dropped] = {}
        for answer in spread([partial(_answer, paths, claims, *question, timeout) for question in questions], workers):
            found[answer.claim, answer.dropped] = answer
            if progress:
                progress(len(found), len(questions), answer.name)
    return [found[question] for question in questions]


def _choices(claim: Result, hypotheses: Sequence[str]) -> list[tuple[str, ...]]:
    stated = [h.name for h in claim.given]
    if hypotheses:
        return [hypothesis_names(claim.id, stated, hypotheses)]
    groups = [name for name, members in TOGETHER.items() if set(members) <= set(stated)]
    return [hypothesis_names(claim.id, stated, [name]) for name in (*stated, *groups)]


def _answer(
    files: tuple[Path, ...],
    claims: dict[str, Result],
    claim: str,
    dropped: tuple[str, ...],
    timeout: float,
    worker: Worker,
) -> Iterator[Dropped]:
    try:
        answer, lemmas = worker.call(f"{JOBS}:drop_verdict", files, claim, dropped, seconds=timeout)
    except Lost as lost:
        reason = f"The search did not finish: {runner.stopped(lost, claim)}."
        kept = remains(claims[claim].given, dropped)
        answer, lemmas = Dropped(claim, dropped, "undecided", reason, remains=kept), []
    broken = []
    for lemma in lemmas:
        try:
            broken.append(worker.call(f"{JOBS}:drop_from_lemma", files, lemma, dropped, seconds=timeout))
        except Lost as lost:
            broken.append(Broken(lemma, claims[lemma].title, None, (runner.stopped(lost, lemma),)))
    yield replace(answer, lemmas=tuple(filter(None, broken)))
