"""Walks through a term as the kernel expands it, where a sum of t + 1 terms shows its last one."""

from collections.abc import Iterator

from higs.kernel.normal_forms import ONE, expand
from higs.kernel.syntax import Node, Term, applied, term
from higs.symbols import walk

LAST_TERMS = 12  # of one sum


def walk_unrolled(node: Node) -> Iterator[Node]:
    """Yields what `walk` does, and also everything in the terms that each sum is unrolled into."""
    for part in walk(node):
        yield part
        if part.op == "total":
            summand, count = part.args
            for moment in list(up_to(count))[1 : LAST_TERMS + 1]:
                yield from walk_unrolled(applied(summand, moment))


def has_sum(node: Node) -> bool:
    """Returns whether a sum over time occurs in the node."""
    return any(part.op == "total" for part in walk(node))


def up_to(moment: Term) -> Iterator[Term]:
    """Yields a moment and the earlier ones: for t + 2, those are t + 2, t + 1 and t."""
    polynomial = expand(moment)
    times = []
    for (atoms, _), multiplicity in polynomial.items():
        times += [atom[0].term for atom in atoms] * int(multiplicity)
    for steps in range(int(polynomial.get(ONE, 0)), -1, -1):
        parts = list(times)
        if steps or not times:
            parts.append(term(steps))
        yield parts[0] if len(parts) == 1 else Term("+", parts)
