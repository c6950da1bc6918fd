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
DEPTH = 4  # factors in one product


class _Factor(NamedTuple):
    """A matrix that an equation may be multiplied by, and what undoes that."""

    matrix: Term
    undoing: Term
    on_left: bool
    equation: Theorem  # that the two multiply to I, in the order needed

    def fits(self, value: Term) -> bool:
        size = value.shape[0] if self.on_left else value.shape[1]
        return self.matrix.shape[0] == size

    def times(self, value: Term) -> Term:
        return self.matrix @ value if self.on_left else value @ self.matrix

    def undoes(self, other: "_Factor") -> bool:
        return self.on_left == other.on_left and self.undoing is other.matrix


class _Product(NamedTuple):
    """The difference of the goal's sides, times some factors. Products are ordered shortest first."""

    length: int  # of what rewriting leaves of it
    turn: int  # in which it was made; it settles ties
    gap: Term
    used: tuple[_Factor, ...]


def by_cancelling(goal: Formula, known: Sequence[Theorem]) -> Theorem | None:
    """Proves an equation whose product with some invertible matrices follows from the known ones, or returns None."""
    left, right = unnamed(goal).args
    rewriter, factors, turns = automation.rewriter_for(goal, known), _factors(known), count()
    waiting = [_Product(0, next(turns), left - right, ())]
    tried: list[_Product] = []
    while waiting and len(tried) < TRIES:
        tried.append(heapq.heappop(waiting))
        _, _, gap, used = tried[-1]
        if len(used) >= DEPTH:
            continue
        for factor in factors:
            if not factor.fits(gap) or (used and factor.undoes(used[-1])):
                continue
            product = factor.times(gap)
            rest = rewriter.reduced(expand(product))
            if not rest:
                return _prove_and_cancel(goal, rewriter, (*used, factor))
            length = sum(len(word) + sum(letter.term.op == "inv" for letter in word) for _, word in rest)
            heapq.heappush(waiting, _Product(length, next(turns), product, (*used, factor)))
    original, *products = tried
    for attempt in [original, *sorted(products)[:SOLVED]]:
        with suppress(Remainder):
            return _prove_and_cancel(goal, rewriter, attempt.used)
    return None


def _factors(known: Sequence[Theorem]) -> list[_Factor]:
    """Returns the matrices that are known to have inverses, with their inverses and transposes, on either side."""
    by_key, factors = {key(theorem.conclusion): theorem for theorem in known}, []
    for Y in inverted([theorem.conclusion for theorem in known]):
        if isinstance(Y.shape[0], int):
            continue  # A matrix of fixed size is expanded into its entries, whose products grow too fast.
        I = eye(Y.shape[0])
        for first, second in ((inv(Y), Y), (Y, inv(Y))):
            if equation := by_key.get(key(first @ second == I)):
                stated = rules.tautology(first @ second == I, equation)
                transposed = rules.identity(second.T @ first.T == I, Multiple(term(1), I, stated, I, True))
                factors += [_Factor(second, first, True, stated), _Factor(first, second, False, stated)]
                if key(Y.T == Y) not in by_key:
                    factors += [
                        _Factor(first.T, second.T, True, transposed),
                        _Factor(second.T, first.T, False, transposed),
                    ]
    return factors


def _prove_and_cancel(goal: Formula, rewriter: Rewriter, used: Sequence[_Factor]) -> Theorem:
    """Proves the goal times the factors by rewriting, and then takes the factors off again, last first."""
    left, right = unnamed(goal).args
    products = [left - right]
    for factor in used:
        products.append(factor.times(products[-1]))
    theorem, one = rewriter.prove(products.pop() == 0), term(1)
    for factor, gap in zip(reversed(used), reversed(products), strict=True):
        rows, columns = eye(gap.shape[0]), eye(gap.shape[1])
        if factor.on_left:
            parts = Multiple(one, factor.undoing, theorem, columns), Multiple(-one, rows, factor.equation, gap)
        else:
            parts = Multiple(one, rows, theorem, factor.undoing), Multiple(-one, gap, factor.equation, columns)
        theorem = rules.identity(gap == 0, *parts)
    return rules.tautology(goal, theorem)
