"""Equations between matrices that follow by cancelling a factor that has an inverse."""

import heapq
from collections.abc import Sequence
from contextlib import suppress
from itertools import count
from typing import NamedTuple

from higs.kernel import rules
from higs.kernel.normal_forms import expand, key
from higs.kernel.rules import Multiple, Theorem
from higs.kernel.syntax import Formula, Term, eye, inv, term, unnamed
from higs.proving import automation
from higs.proving.cofactors import Remainder, Rewriter
from higs.proving.exploring.term_index import inverted

TRIES = 40  # products looked at
SOLVED = 4  # of those, the shortest get the rewriter's full effort
DEPTH = 4


class _Factor(NamedTuple):
    """A matrix that an equation may be multiplied by, and what undoes that."""

    matrix: Term
    undoing: Term
    on_left: bool
    equation: Theorem  # that the two multiply to I, in the order needed


_Product = tuple[int, int, Term, tuple[_Factor, ...]]  # its length, its turn, itself and its factors


def cancelled(goal: Formula, known: Sequence[Theorem]) -> Theorem | None:
    """The equation, if some product of it with invertible matrices follows from the known equations."""
    left, right = unnamed(goal).args
    rewriter, factors, order = automation.rewriter_for(goal, known), _factors(known), count()
    waiting: list[_Product] = [(0, next(order), left - right, ())]
    tried: list[_Product] = []
    while waiting and len(tried) < TRIES:
        tried.append(heapq.heappop(waiting))
        _, _, gap, used = tried[-1]
        for factor in factors if len(used) < DEPTH else ():
            fits = factor.matrix.shape[0] == gap.shape[0 if factor.on_left else 1]
            if fits and not any(f.on_left == factor.on_left and f.matrix is factor.undoing for f in used[-1:]):
                product = factor.matrix @ gap if factor.on_left else gap @ factor.matrix
                rest = rewriter.reduced(expand(product))
                if not rest:
                    return _undone(goal, rewriter, (*used, factor))
                length = sum(len(word) + sum(letter.term.op == "inv" for letter in word) for _, word in rest)
                heapq.heappush(waiting, (length, next(order), product, (*used, factor)))
    for *_, used in [tried[0], *sorted(tried[1:], key=lambda entry: entry[:2])[:SOLVED]]:
        with suppress(Remainder):
            return _undone(goal, rewriter, used)
    return None


def _factors(known: Sequence[Theorem]) -> list[_Factor]:
    by_key, factors = {key(theorem.conclusion): theorem for theorem in known}, []
    for Y in inverted([theorem.conclusion for theorem in known]):
        if isinstance(Y.shape[0], int):
            continue  # A matrix of fixed size is expanded into its entries, whose products grow too fast.
        for first, second in ((inv(Y), Y), (Y, inv(Y))):
            if equation := by_key.get(key(first @ second == eye(Y.shape[0]))):
                stated = rules.tautology(first @ second == eye(Y.shape[0]), equation)
                turned = rules.identity(
                    second.T @ first.T == eye(Y.shape[0]),
                    Multiple(term(1), eye(Y.shape[0]), stated, eye(Y.shape[0]), True),
                )
                factors += [_Factor(second, first, True, stated), _Factor(first, second, False, stated)]
                if key(Y.T == Y) not in by_key:
                    factors += [_Factor(first.T, second.T, True, turned), _Factor(second.T, first.T, False, turned)]
    return factors


def _undone(goal: Formula, rewriter: Rewriter, used: Sequence[_Factor]) -> Theorem:
    left, right = unnamed(goal).args
    products = [left - right]
    for factor in used:
        products.append(factor.matrix @ products[-1] if factor.on_left else products[-1] @ factor.matrix)
    theorem, one = rewriter.prove(products.pop() == 0), term(1)
    for factor, gap in zip(reversed(used), reversed(products), strict=True):
        rows, columns = eye(gap.shape[0]), eye(gap.shape[1])
        if factor.on_left:
            parts = Multiple(one, factor.undoing, theorem, columns), Multiple(-one, rows, factor.equation, gap)
        else:
            parts = Multiple(one, rows, theorem, factor.undoing), Multiple(-one, gap, factor.equation, columns)
        theorem = rules.identity(gap == 0, *parts)
    return rules.tautology(goal, theorem)
