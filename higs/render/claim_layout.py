"""Puts a claim in the order for reading: each symbol before its first use, and lemmas where they are used."""

from __future__ import annotations

import warnings
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from higs import notation
from higs.gate import glossary
from higs.gate.results import Result
from higs.kernel.syntax import Node, Symbol
from higs.proving.step_records import Step
from higs.render import phrases
from higs.render.document import Block, Entry, Heading, Phrase, Row, joined
from higs.symbols import Binding, where

SHORT_HYPOTHESIS = 32  # One of more characters than this goes by its name, where a claim is only stated.
LONG_STATEMENT = 80  # A conjunction of more characters than this is split into lines.

_text = lru_cache(maxsize=4096)(notation.text)


@dataclass
class Reader:
    """What has been put before the reader so far, and which lemmas they ask to see. Its methods make the blocks."""

    results: Mapping[str, Result] = field(default_factory=dict)
    wanted: frozenset[str] = frozenset()  # to unfold, however deep they lie
    placed: set[str] = field(default_factory=set)  # claims that have their place in the text, so are not unfolded again
    in_force: dict[object, Node] = field(default_factory=dict)  # what each symbol was last said to mean
    understood: Mapping[str, Binding] = field(default_factory=dict)  # A definition in force also holds at these values.

    def for_inset(self) -> Reader:
        """Returns a reader for an inset, whose definitions end with it."""
        return replace(self, in_force=dict(self.in_force))

    def shows_steps(self, name: str, depth: int) -> bool:
        """Returns whether a claim's derivation is shown: for its own sake, or on the way to a lemma that is wanted."""
        return depth > 0 or name in self.wanted or bool((self.wanted - self.placed) & set(self.results[name].uses))

    def definitions(self, nodes: Iterable[Node], entries: Sequence[Node], label: str = "") -> Iterator[Row]:
        """Yields the abbreviations in the nodes that are not yet in force, each after those that it uses itself."""
        for use in (use for node in nodes for use in _abbreviations(node)):
            entry = glossary.entry_for(use, entries)
            if entry is None:
                continue
            yield from self.definitions([entry.args[0]], [other for other in entries if other is not entry], label)
            if self._introduce(_text(entry), entry.args[0]):
                yield Row(label, (entry, " := ", entry.args[0]), "definition")

    def brief(self, result: Result, depth: int = 0) -> Iterator[Block]:
        """Yields a claim in few lines, after the definitions that it needs, and its steps if they are asked for."""
        given = yield from self.given(result, depth)
        yield from self.definitions(phrases.stated_formulas(result), notation_of(result), "let")
        statement = []
        if result.statement is not None:
            first, *rest = _statement_lines(result.statement)
            statement.append(Row("then" if given else "claim", (first,)))
            statement += [Row("and", (part,)) for part in rest]
        yield self.entry(result, [*given, *statement], depth)

    def given(self, result: Result, depth: int) -> Generator[Row, None, list[Row]]:
        """Yields what the hypotheses need defined, and returns the row that lists them, if there are any."""
        yield from self.definitions([h.formula for h in result.given], notation_of(result), "let")
        shown: list[Phrase] = []
        for h in result.given:
            short = len(_text(h.formula)) <= SHORT_HYPOTHESIS
            unused = result.ok and h.name not in result.hypotheses
            name = f"{h.name}: " if short and self.shows_steps(result.id, depth) else ""  # Steps cite it by name.
            shown.append((name, h.formula if short else h.name, " (not used)" if unused else ""))
            if not short and self._introduce(("hypothesis", h.name), h.formula):
                yield Row("let", (f"{h.name} := ", h.formula), "definition")
        return [Row("given", joined(shown, "; "))] if shown else []

    def entry(self, result: Result, body: Sequence[Block], depth: int) -> Entry:
        """Returns the claim with that body, what went wrong with it, and its derivation if that is asked for."""
        body = [*body, *_trouble_rows(result)]
        if self.shows_steps(result.id, depth):
            inside = self.for_inset()
            body += inside.definitions(phrases.stated_formulas(result), notation_of(result), "let")
            body += inside.steps(result, depth - 1)
        return Entry(result, body)

    def preamble(self, result: Result) -> Iterator[Block]:
        """Yields the variables, the notation, the hypotheses and the statement."""
        if variables := phrases.variables(result):
            yield Heading("For all")
            yield Row("", (variables,))
        if definitions := list(self.definitions(phrases.stated_formulas(result), notation_of(result))):
            yield Heading("Notation")
            yield from definitions
        if result.given:
            yield Heading("Hypotheses")
        for h in result.given:
            self._introduce(("hypothesis", h.name), h.formula)
            unused = result.ok and h.name not in result.hypotheses
            yield Row(h.name, (h.formula,), "name", "stated, not used" if unused else "")
        if result.statement is not None:
            yield Heading("Statement")
            yield Row("", (result.statement,))

    def derivation(self, result: Result, depth: int = 0) -> Iterator[Block]:
        """Yields the steps, after the statements of the lemmas that have no other place."""
        steps = list(self.for_inset().steps(result, depth))
        folded = [name for name in _lemmas(result) if name in self.results and name not in self.placed]
        if folded:
            yield Heading("Lemmas")
            inside = replace(self.for_inset(), wanted=frozenset())
            for name in folded:
                yield from inside.brief(self.results[name])
        if steps:
            yield from [Heading("Derivation"), *steps]

    def steps(self, result: Result, depth: int) -> Iterator[Block]:
        """Yields the steps, each after the symbols that it needs and before the lemmas that are unfolded under it."""
        declared = {symbol for formula in phrases.stated_formulas(result) for symbol in formula.free}
        waiting = _lemmas(result)
        for step in result.steps:
            nodes = [step.formula, *(value for values in step.values for _, value in values.pairs)]
            declared |= {name.data for name in step.names}
            if new := frozenset[Symbol]().union(*(node.free for node in nodes)) - declared:
                yield Row("", (f"Take any {phrases.ranges(new)}",), "definition", depth=step.depth)
                declared |= new
            for row in self.definitions(nodes, result.notation):
                yield replace(row, content=("Let ", *row.content), depth=step.depth)
            first = tuple(name for name in step.premises if name in waiting)
            waiting = [name for name in waiting if name not in first]
            yield Row(
                f"{step.number}.", _step_phrase(step), "step", reasons=_reasons(step), depth=step.depth, lemmas=first
            )
            for name in first:
                if name in self.results and name not in self.placed and self.shows_steps(name, depth):
                    self.placed.add(name)
                    yield from self._unfolded(self.results[name], depth)

    def _unfolded(self, lemma: Result, depth: int) -> Iterator[Entry]:
        """Yields a lemma as an inset, with its definitions, statement and steps."""
        inside = replace(self.for_inset(), wanted=self.wanted | {lemma.id})
        *definitions, entry = inside.brief(lemma, depth)
        assert isinstance(entry, Entry)
        yield Entry(lemma, [*definitions, *entry.body], "unfolded")

    def _introduce(self, symbol: object, meaning: Node) -> bool:
        """Puts the symbol's meaning in force. Returns whether it is new, and so has to be shown."""
        if symbol in self.in_force:
            before = self.in_force[symbol]
            if meaning is before or _text(meaning) in map(_text, [before, self._as_understood(before)]):
                return False
        self.in_force[symbol] = meaning
        return True

    def _as_understood(self, meaning: Node) -> Node:
        with warnings.catch_warnings(action="ignore"):  # A definition need not mention each of the names.
            return where(meaning, **self.understood)


def standalone(result: Result) -> list[Block]:
    """Returns the blocks of a claim on its own, from its variables to its last step."""
    reader = Reader()
    return [*reader.preamble(result), *reader.derivation(result)]


def notation_of(result: Result) -> Sequence[Node]:
    """Returns the abbreviations that a claim uses.

    A claim that ran out of time comes back without its notation, so there they are read from its statement.
    """
    return result.notation or glossary.disambiguate(phrases.stated_formulas(result))[1]


def _statement_lines(statement: Node) -> list[Node]:
    """Returns the statement in lines. A long conjunction reads better one conjunct to a line."""
    long = statement.op == "and" and len(_text(statement)) > LONG_STATEMENT
    return list(statement.args) if long else [statement]


def _lemmas(result: Result) -> list[str]:
    """Returns the lemmas that the steps name, in the order of their first use."""
    named = dict.fromkeys(name for step in result.steps for name in step.premises)
    return [name for name in named if name in result.lemmas]


def _abbreviations(node: Node) -> Iterator[Node]:
    """Yields the abbreviations that show when the node is printed."""
    if node.op == "named" and node.data not in notation.TRANSPARENT:
        for shown in node.args[1:]:
            yield from _abbreviations(shown)
        yield node
    else:
        for part in node.args:
            yield from _abbreviations(part)


def _trouble_rows(result: Result) -> list[Row]:
    """Returns the rows that say why a claim may be vacuous, or why it failed."""
    if result.marked:
        lines = phrases.vacuity_lines(result)
    elif result.failure:
        lines = phrases.failure_lines(result.failure)
    else:
        lines = []
    return [Row("", (line,), "trouble") for line in lines]


def _step_phrase(step: Step) -> Phrase:
    if step.kind == "obtain":
        return "Choose ", *joined([(name,) for name in step.names]), " with ", step.formula
    return ("Suppose ", step.formula) if step.kind == "suppose" else (step.formula,)


def _reasons(step: Step) -> tuple[Phrase, ...]:
    """Returns why a step holds, and the values that it gives to variables. One that keeps its name is left out."""
    reasons: dict[str, Phrase] = {}  # by their `repr`, so that none is shown twice
    if reason := phrases.reason(step):
        reasons[""] = (reason,)
    for values in step.values:
        if values.role == "witness":
            opening = "witness "
            pairs = list(values.pairs)
        else:
            source = phrases.premise(values.source) if values.source else "the premise"
            opening = f"{source} at "
            pairs = [(old, new) for old, new in values.pairs if notation.text(old) != notation.text(new)]
        if pairs:
            phrase = (opening, *joined([(variable, " := ", value) for variable, value in pairs]))
            reasons[repr(phrase)] = phrase
    return tuple(reasons.values())
