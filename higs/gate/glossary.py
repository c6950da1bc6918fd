"""The abbreviations of a derivation. No label may stand for two things in one of them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

from higs import notation
from higs.claims import Claim
from higs.gate.results import Result
from higs.kernel.normal_forms import expand, key
from higs.kernel.syntax import N, Node, Rejected, Term, substitute
from higs.proving.step_records import Step, Values
from higs.stability import size, t
from higs.symbols import in_general, walk


def for_reading(result: Result, claim: Claim, steps: Sequence[Step]) -> Result:
    """Add the derivation and its notation."""
    nodes: list[Node] = [claim.statement, *(h.formula for h in claim.given), *(step.formula for step in steps)]
    nodes += [premise.formula for premise in result.premises]
    nodes += [value for step in steps for values in step.values for _, value in values.pairs]
    relabelled, entries = unambiguous(nodes)
    shown: dict[int, Any] = dict(zip(map(id, nodes), relabelled, strict=True))

    def given_values(step: Step) -> tuple[Values, ...]:
        return tuple(replace(v, pairs=tuple((name, shown[id(value)]) for name, value in v.pairs)) for v in step.values)

    return replace(
        result,
        statement=shown[id(claim.statement)],
        given=tuple(replace(h, formula=shown[id(h.formula)]) for h in claim.given),
        steps=tuple(replace(step, formula=shown[id(step.formula)], values=given_values(step)) for step in steps),
        premises=tuple(replace(premise, formula=shown[id(premise.formula)]) for premise in result.premises),
        notation=entries,
    )


def unambiguous(formulas: Sequence[N]) -> tuple[list[N], tuple[Node, ...]]:
    """The formulas, with a prime on each further meaning of a label, and one entry for each meaning."""
    found: dict[object, tuple[Node, bool]] = {}
    queue, seen = list[Node](formulas), set()
    for node in queue:
        if node in seen:
            continue
        seen.add(node)
        if node.op != "named" or node.data in notation.TRANSPARENT:
            queue += node.args
            continue
        queue += node.args[1:]
        if node.data in notation.DISPLAYS or _meaning(node) in found:
            continue
        general = in_general(node)
        entry, _ = found[_meaning(node)] = (node, False) if general is None else (general, True)
        queue.append(entry.args[0])

    # A general definition covers every use of its label, and has first call on it. Another covers its own arguments.
    entries: dict[object, tuple[str, Node]] = {}
    heads: dict[tuple[str, int], list[tuple[bool, tuple[Node, ...]]]] = {}
    for name in {notation.name(node.data.name) for node in seen if node.op == "var"}:
        heads[name, 1] = [(True, ())]  # A variable has first call on its own name.
    for meaning, (entry, is_general) in sorted(found.items(), key=lambda item: not item[1][1]):
        others, shown = heads.setdefault((entry.data, len(entry.args)), []), entry.args[1:]
        clashes = sum(covers_all or _identical(shown, args) for covers_all, args in others)
        others.append((is_general, shown))
        entries[meaning] = entry.data + "′" * clashes, entry

    @cache
    def relabelled(node: Node) -> Node:
        label = entries.get(_meaning(node), (node.data,))[0] if node.op == "named" else node.data
        return type(node)(node.op, map(relabelled, node.args), label)

    if all(label == node.data for label, node in entries.values()):
        return list(formulas), tuple(node for _, node in entries.values())
    return [relabelled(f) for f in formulas], tuple(relabelled(node) for _, node in entries.values())  # type: ignore[misc]


def entry_for(use: Node, entries: Sequence[Node]) -> Node | None:
    """The entry that defines this use of an abbreviation, unless its notation speaks for itself."""
    if use.data == "|z|²" and (runs := {id(part.args[0]): part.args[0] for part in walk(use) if part.op == "at"}):
        return size(list(runs.values()), t)
    alike = [entry for entry in entries if entry.data == use.data and len(entry.args) == len(use.args)]
    if len(alike) < 2:
        return next(iter(alike), None)
    fitting = [entry for entry in alike if _covers(entry, use)]
    fitting += [entry for entry in alike if _identical(entry.args[1:], use.args[1:])]
    return [*fitting, *alike][0]


@lru_cache(maxsize=4096)
def _covers(entry: Node, use: Node) -> bool:
    """Whether the use is the entry with values for its arguments, which are variables."""
    if all(parameter.op == "var" for parameter in entry.args[1:]):
        with suppress(Rejected):
            values = {parameter.data: value for parameter, value in zip(entry.args[1:], use.args[1:], strict=True)}
            return _identical([substitute(entry.args[0], values)], use.args[:1])
    return False


def _meaning(use: Node) -> object:
    general = in_general(use)
    node = use if general is None else general
    content = frozenset(expand(node).items()) if isinstance(node, Term) else key(node)  # type: ignore[arg-type]
    return node.data, tuple(map(id, node.args[1:])), content


def _identical(left: Sequence[Node], right: Sequence[Node]) -> bool:
    return list(map(notation.text, left)) == list(map(notation.text, right))
