"""The notions that have a test of their own, such as `definite` and `observable`, and how each is recognised."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from higs.kernel import definitions
from higs.kernel.normal_forms import key
from higs.kernel.syntax import Formula, Rejected
from higs.language import block_matrices
from higs.language.formula_builders import tends_to_zero
from higs.semantics.conditions import Condition, compare, join
from higs.semantics.term_values import Matrix, identity, minor_sums


def semidefinite(Y: Matrix, op: str, truth: bool) -> Condition:
    """Returns the condition that Y is semidefinite, for `op` ">=", or definite, for ">".

    A symmetric matrix is semidefinite exactly when its sums of principal minors are nonnegative.
    """
    blocks: list[set[int]] = []  # Blocks that do not touch are tested apart, which keeps the degrees low.
    for i in range(len(Y)):
        touching = [block for block in blocks if any(not Y[i, j].is_zero() for j in block)]
        blocks = [block for block in blocks if block not in touching] + [{i}.union(*touching)]
    sums = [total for block in blocks for total in minor_sums(Y[np.ix_(sorted(block), sorted(block))])[0]]
    return join(truth, [compare("==", (Y - Y.T).flat, truth), compare(op, sums, truth)])


def _observable(A: Matrix, C: Matrix, truth: bool) -> Condition:
    """Returns the rank test: some n rows of the observability matrix O are independent, so det OᵀO ≠ 0."""
    blocks = [C]
    while len(blocks) < len(A):
        blocks.append(blocks[-1] @ A)
    O = np.vstack(blocks)
    return compare("!=", minor_sums(O if len(C) == 1 else O.T @ O)[0][-1:], truth)


def _detectable(A: Matrix, C: Matrix, truth: bool) -> Condition:
    """Returns a condition that is enough for detectability, or against it.

    For it: the pair is observable, or A is a contraction. Against it: A − I or A + I shares a null vector with C.
    """
    I = identity(len(A))
    if truth:
        return join(False, [_observable(A, C, True), semidefinite(I - A.T @ A, ">", True)])
    stacks = (np.vstack([shifted, C]) for shifted in (A - I, A + I))
    return join(False, (compare("==", minor_sums(S.T @ S)[0][-1:]) for S in stacks))


DECISIONS: list[tuple[Callable[..., Formula], Callable[..., Condition]]] = [
    (definitions.definite, lambda Y, truth: semidefinite(Y, ">", truth)),
    (definitions.invertible, lambda X, truth: compare("!=", minor_sums(X)[0][-1:], truth)),
    (definitions.observable, _observable),
    (definitions.controllable, lambda A, B, truth: _observable(A.T, B.T, truth)),
    (definitions.detectable, _detectable),
]


def has_decision_procedure(f: Formula) -> bool:
    """Returns whether the formula is a notion with a test of its own, such as `definite`.

    It must be that definition, whatever its label.
    """
    return decision(f) is not None or block_matrices.definite_blocks(f) is not None or is_limit(f)


@lru_cache(maxsize=1024)
def decision(f: Formula) -> Callable[..., Condition] | None:
    """Returns the test in `DECISIONS` for the notion that the formula states, or None."""
    return next((test for define, test in DECISIONS if _is_instance_of(f, define)), None)


@lru_cache(maxsize=1024)
def is_limit(f: Formula) -> bool:
    """Returns whether the formula says that the lambda which it shows tends to zero."""
    shows_a_lambda = f.op == "named" and [part.op for part in f.args[1:]] == ["lambda"]
    return shows_a_lambda and _is_instance_of(f, lambda run: tends_to_zero(*run.args))


def _is_instance_of(f: Formula, define: Callable[..., Formula]) -> bool:
    try:
        definition = define(*f.args[1:])
    except (Rejected, TypeError, AttributeError):
        return False
    return bool(definition.data == f.data and key(definition) == key(f))
