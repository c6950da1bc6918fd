"""Lists the abbreviations of a derivation, so that no label stands for two things in it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any, NamedTuple

from higs import notation
from higs.claims import Claim
from higs.gate.results import Result
from higs.kernel.normal_forms import expand, key
from higs.kernel.syntax import N, Node, Rejected, Symbol, Term, substitute
from higs.proving.step_records import Step, Values
from higs.stability import size, t
from higs.symbols import general_form, walk


class _Definition(NamedTuple):
    """The definition of one meaning of a label."""

    entry: Node
    is_general: bool  # it is stated at the abbreviation's own parameters, and not at the arguments of one use


def with_derivation(result: Result, claim: Claim, steps: Sequence[Step]) -> Result:
    """Returns the result with the steps of its derivation and their notation, relabelled where labels clash."""
    nodes: list[Node] = [claim.statement, *(h.formula for h in claim.given), *(step.formula for step in steps)]
    nodes += [premise.formula for premise in result.premises]
    nodes += [value for step in steps for values in step.values for _, value in values.pairs]
    relabelled, entries = disambiguate(nodes)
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


def disambiguate(formulas: Sequence[N]) -> tuple[list[N], tuple[Node, ...]]:
    """Returns the formulas, with a prime on each further meaning of a label, and one entry for each meaning."""
    entries = _labelled_entries(*_definitions_and_variables(formulas))

    @cache
    def relabelled(node: Node) -> Node:
        label = node.data
        if node.op == "named" and (meaning := _meaning_key(node)) in entries:
            label, _ = entries[meaning]
        return type(node)(node.op, map(relabelled, node.args), label)

    if all(label == node.data for label, node in entries.values()):
        return list(formulas), tuple(node for _, node in entries.values())
    return [relabelled(f) for f in formulas], tuple(relabelled(node) for _, node in entries.values())  # type: ignore[misc]


def _definitions_and_variables(formulas: Sequence[Node]) -> tuple[dict[object, _Definition], set[Symbol]]:
    """Finds the abbreviations, by meaning, and the variables in the formulas and in those definitions."""
    definitions: dict[object, _Definition] = {}
    queue = list(formulas)
    seen = set()
    for node in queue:  # The queue grows as the loop runs.
        if node in seen:
            continue
        seen.add(node)
        if node.op != "named" or node.data in notation.TRANSPARENT:
            queue += node.args
            continue
        queue += node.args[1:]
        if node.data in notation.DISPLAYS or _meaning_key(node) in definitions:
            continue
        general = general_form(node)
        entry = node if general is None else general
        definitions[_meaning_key(node)] = _Definition(entry, is_general=general is not None)
        queue.append(entry.args[0])
    variables = {node.data for node in seen if node.op == "var" and node.data.kind != "function"}
    return definitions, variables.union(*map(_printed_functions, formulas))


@lru_cache(maxsize=4096)
def _printed_functions(node: Node) -> frozenset[Symbol]:
    """Returns the functions that are free in the node or that it prints. One that a definition binds is its own."""
    free = frozenset(symbol for symbol in node.free if symbol.kind == "function")
    hides_meaning = node.op == "named" and node.data not in notation.TRANSPARENT
    return free.union(*map(_printed_functions, node.args[1:] if hides_meaning else node.args))


def _labelled_entries(definitions: dict[object, _Definition], variables: set[Symbol]) -> dict[object, tuple[str, Node]]:
    """Returns the label and the entry of each meaning. A label gets a prime for each earlier one that it clashes with.

    A general definition covers every use of its label, and has first call on it. Another covers its own arguments.
    """
    entries: dict[object, tuple[str, Node]] = {}
    taken: dict[tuple[str, int], list[tuple[bool, tuple[Node, ...]]]] = {}  # by label and number of operands
    for symbol in variables:  # A variable or a function has first call on its own name.
        taken[notation.name(symbol.name), 1 + len(symbol.domain)] = [(True, ())]
    general_first = sorted(definitions.items(), key=lambda item: not item[1].is_general)
    for meaning, (entry, is_general) in general_first:
        arguments = entry.args[1:]
        earlier = taken.setdefault((entry.data, len(entry.args)), [])
        clashes = sum(covers_all or _print_alike(arguments, theirs) for covers_all, theirs in earlier)
        earlier.append((is_general, arguments))
        entries[meaning] = entry.data + "′" * clashes, entry
    return entries


def entry_for(use: Node, entries: Sequence[Node]) -> Node | None:
    """Returns the entry that defines this use of an abbreviation, or None if its notation speaks for itself."""
    if use.data == "|z|²":
        runs = {id(part.args[0]): part.args[0] for part in walk(use) if part.op == "at"}
        if runs:
            return size(list(runs.values()), t)
    alike = [entry for entry in entries if entry.data == use.data and len(entry.args) == len(use.args)]
    if not alike:
        return None
    if len(alike) > 1:
        for entry in alike:
            if _covers(entry, use):
                return entry
        for entry in alike:
            if _print_alike(entry.args[1:], use.args[1:]):
                return entry
    return alike[0]


@lru_cache(maxsize=4096)
def _covers(entry: Node, use: Node) -> bool:
    """Whether the use is the entry with values for its arguments, which are variables."""
    if all(parameter.op == "var" for parameter in entry.args[1:]):
        with suppress(Rejected):
            values = {parameter.data: value for parameter, value in zip(entry.args[1:], use.args[1:], strict=True)}
            return _print_alike([substitute(entry.args[0], values)], use.args[:1])
    return False


def _meaning_key(use: Node) -> object:
    """Returns a key that two uses share if they have the same label and the same definition."""
    general = general_form(use)
    node = use if general is None else general
    content = frozenset(expand(node).items()) if isinstance(node, Term) else key(node)  # type: ignore[arg-type]
    return node.data, tuple(map(id, node.args[1:])), content


def _print_alike(left: Sequence[Node], right: Sequence[Node]) -> bool:
    return list(map(notation.text, left)) == list(map(notation.text, right))
