"""Leaves zeros and factors of one out of a step, which the general method has where a system is simple."""

from typing import TypeVar

from higs.kernel.syntax import SCALAR, Formula, Node, Term, term
from higs.proving.established_facts import Fact, part_of

N = TypeVar("N", bound=Node)
ZERO, ONE = term(0), term(1)


def plain(node: N) -> N:
    """Returns the node with no scalar summand that is zero and no factor 1. Abbreviations stay as they are."""
    if node.op == "named" or not node.args:
        return node
    rebuilt = type(node)(node.op, map(plain, node.args), node.data)
    if isinstance(rebuilt, Term) and rebuilt.op in ("+", "-", "*") and rebuilt.shape == SCALAR:
        return _without_units(rebuilt)  # type: ignore[return-value]
    return rebuilt


def plainly(fact: Fact) -> Fact:
    """Returns the fact with its formula made `plain`, which the kernel reads as the same formula."""
    return part_of(fact, plain(fact.formula))


def gain_sign(gain: Term) -> list[Formula]:
    """Returns what must be shown of a gain: that it is not negative, or nothing if it is the number 0."""
    return [] if gain is ZERO else [gain >= 0]


def _without_units(value: Term) -> Term:
    """Returns a scalar sum, negative or product without those of its own arguments that change nothing."""
    if value.op != "+" and any(part is ZERO for part in value.args):
        return ZERO
    if value.op == "-":
        return value
    unit = ZERO if value.op == "+" else ONE
    kept: list[Term] = [part for part in value.args if part is not unit]
    if len(kept) > 1:
        return Term(value.op, kept)
    return kept[0] if kept else unit
