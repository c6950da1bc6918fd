"""Joins the outline of a paper to the results of one run."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from higs import notation
from higs.gate import glossary
from higs.gate.results import Result
from higs.kernel.cited_facts import FACTS
from higs.kernel.normal_forms import key
from higs.kernel.syntax import Formula, Node, all_of
from higs.outline import Checked, Equation, Note, Paper, Passage, Recalled, Symbols
from higs.render import phrases
from higs.render.claim_layout import Reader, notation_of
from higs.render.document import Block, Entry, Heading, Row, Title
from higs.render.passages import Excerpt
from higs.symbols import walk

VOICES = {
    "paper": Row("paper", (), "paper"),
    "here": Row("here", ()),
    "in": Row("in", (), "equation"),
    "slip": Row("slip", (), "slip"),
    "departure": Row("we differ", (), "departure"),
    "author": Row("", ()),
}
NUMBERED = re.compile(r"\(\d+\)|(theorem|lemma|definition|remark|case)s?[ -]\d|paper", re.IGNORECASE)


def seen_from(paper: Paper, result: Result) -> Result:
    """Returns the result as a text about this paper shows it, so that no other paper's numbers pass for its own.

    In a user's paper, a built-in claim has no place. In the audited one, a user's place names the user's file.
    """
    if result.built_in == paper.built_in:
        return result
    place = "" if result.built_in else phrases.place(result)
    return replace(result, place=place and f"{place}, in {result.group}", equations=())


def excerpt_blocks(paper: Paper, excerpt: Excerpt, reader: Reader, depth: int = 0) -> list[Block]:
    """Returns a part of the paper. An equation that was asked for is marked in it, and its claims are unfolded."""
    shown, sought = excerpt.passage, excerpt.number
    wanted = reader.wanted | set(excerpt.claims)
    reader = replace(reader, wanted=wanted, placed=set(shown.placed), in_force={}, understood=paper.understood)
    title, *rest = _passage(shown, reader, depth, 0, sought)
    assert isinstance(title, Title)
    if sought is not None:
        title = replace(title, text=f"Equation ({sought}) · {title.text}")
    for name in shown.claims:
        rest += _if_wanted(name, reader, depth)
    opening: list[Block] = [Row("here", (paper.notation,))] if paper.notation else []
    if shown is paper.body:
        opening = [Row("paper", (f"{paper.citation}.",), "paper")] if paper.citation else []
        opening += [Row("here" if paper.built_in else "", (text,)) for text in paper.preface]
        if paper.summary.items:
            opening += _passage(paper.summary, reader, 0, 1, None)
    results = [reader.results[name] for name in shown.claims]
    closing = list(_closing_blocks(results, reader.results))
    if not paper.built_in:
        rest += _library_blocks(paper, results, reader, depth)
        closing.append(Row("trusted", (phrases.trusted(results),)))
    return [title, *opening, *rest, *closing]


def paper_blocks(paper: Paper, results: Mapping[str, Result]) -> list[Block]:
    """Returns the whole paper, with no title of its own."""
    return list(_items(paper.body, Reader(results, understood=paper.understood), 0, 0, None))


def claim_blocks(paper: Paper, result: Result, reader: Reader, depth: int = 0) -> list[Block]:
    """Returns a claim from its variables to its last step, with the route through its lemmas if it has one."""
    route = paper.routes.get(result.id)
    reader = replace(reader, placed={result.id}, in_force={})
    if route:
        reader.placed.update(route.placed)
    blocks = list(reader.preamble(result))
    if route:
        on_route = replace(reader.for_inset(), understood=paper.understood)
        blocks += [Heading(route.title), *_items(route, on_route, depth, 0, None)]
    return [*blocks, *reader.derivation(result, depth)]


def library_preface(paper: Paper, lemmas: Sequence[Result]) -> str:
    """Returns what the reader of a user's paper is told of the built-in lemmas, and of any numbers in their words."""
    preface = "These come with higs, and were checked again in this run."
    words = (text for r in lemmas for text in (r.id, r.title, r.notes, *(step.why for step in r.steps)))
    if any(map(NUMBERED.search, words)):
        preface += f" A theorem or an equation that they mention is not this paper's, but that of {paper.builds_on}."
    return preface


def _library_blocks(paper: Paper, shown: Sequence[Result], reader: Reader, depth: int) -> Iterator[Block]:
    """Yields what a user's claims take from the suite: the statements of the built-in lemmas, and the cited facts."""
    used = [reader.results[name] for name in dict.fromkeys(name for result in shown for name in result.uses)]
    if lemmas := [lemma for lemma in used if lemma.built_in]:
        yield Title("Built-in lemmas that were used", 1, "lemmas", *_verdict(lemmas))
        yield Row("", (library_preface(paper, lemmas),))
        apart = replace(reader, in_force={})
        for lemma in lemmas:
            if lemma.id in reader.placed:
                yield Entry(lemma, role="recalled")
            else:
                reader.placed.add(lemma.id)
                yield from apart.brief(lemma, depth)
    if facts := phrases.cited(result.cites for result in shown):
        yield Heading("Cited, not proved")
        for name in facts:
            yield Row(name, (FACTS[name].statement,), "name", reasons=((FACTS[name].source,),))


def _closing_blocks(shown: Sequence[Result], results: Mapping[str, Result]) -> Iterator[Block]:
    """Yields the end of an excerpt: the lemmas that hold claims back, what is taken on trust, and the count."""
    if not shown:
        return
    yield Heading("In all")
    ids = {result.id for result in shown}
    for name in sorted({name for result in shown for name in result.uses} - ids):
        if not results[name].ok:
            yield Reader(results).entry(results[name], [], 0)
    if facts := phrases.cited(result.cites for result in shown):
        yield Row("cited", (f"Textbook facts that the kernel takes without proof: {', '.join(facts)}.",))
    yield Row("claims", (f"{phrases.tally(shown)}. {phrases.trust(shown)}".strip(),))


def _passage(shown: Passage, reader: Reader, depth: int, level: int, sought: int | None) -> Iterator[Block]:
    """Yields a passage under its title. `level` is how deep it is nested, and `depth` how far lemmas unfold."""
    yield Title(shown.title, level, shown.name, *_verdict([reader.results[name] for name in shown.claims]))
    yield from _items(shown, reader, depth, level, sought)


def _items(shown: Passage, reader: Reader, depth: int, level: int, sought: int | None) -> Iterator[Block]:
    """Yields the blocks of each item in a passage."""
    for item in shown.items:
        match item:
            case Passage():
                yield from _passage(item, reader, depth, level + 1, sought)
            case Note(voice, text):
                yield replace(VOICES[voice], content=(text,))
            case Equation():
                yield from _equation(item, reader, sought is not None and item.number == sought)
            case Symbols(name, labels):
                entries = notation_of(reader.results[name])
                chosen = [entry for label in labels for entry in entries if entry.data == label]
                for entry in chosen:  # These are shown even if they are in force.
                    reader.in_force.pop(notation.text(entry), None)
                yield from reader.definitions(chosen, entries, "let")
            case Checked(name, formulas, numbers):
                if numbers:
                    listed = ", ".join(f"({number})" for number in numbers)
                    yield Row("Eq.", (listed,), "sought" if sought in numbers else "equation", f"in {name}")
                yield from _checked(reader.results[name], formulas, reader, depth)
            case Recalled(name):
                yield Entry(reader.results[name], role="recalled")


def _if_wanted(name: str, reader: Reader, depth: int) -> Iterator[Block]:
    """Yields a claim that is only mentioned, if the reader asks for it or for a lemma under it."""
    if name not in reader.placed and reader.shows_steps(name, 0):
        reader.placed.add(name)
        yield from replace(reader, wanted=reader.wanted | {name}).brief(reader.results[name], depth)


def _verdict(results: Sequence[Result]) -> tuple[str, str]:
    """Returns the verdict on a passage's claims in words, and the status that gives its colour."""
    statuses = [result.status for result in results]
    for status in ("failed", "undecided"):
        if status in statuses:
            return status, status
    if any(result.marked for result in results):
        return "checked, but perhaps vacuous", "marked"
    if errata := statuses.count("erratum"):
        counted = "an erratum" if errata == 1 else f"{errata} errata"
        return f"checked, with {counted}", "erratum"
    return ("checked", "proved") if results else ("not checked", "cited")


def _equation(equation: Equation, reader: Reader, sought: bool) -> Iterator[Row]:
    """Yields an equation after the definitions that it needs, with a remark on where it is checked."""
    formula, result = equation.formula, reader.results.get(equation.claim)
    if isinstance(formula, Formula):
        yield from reader.definitions([formula], equation.notation or glossary.disambiguate([formula])[1], "let")
    if result is None:
        remark = "the model's definition"
    elif not result.ok:
        remark = f"{result.id}: {result.status}"
    elif isinstance(formula, str):
        remark = ""
    else:
        remark = location(formula, result) or f"not found in {result.id}"
    label = anchor = ""
    if equation.number:
        label = f"Eq. ({equation.number})"
        anchor = f"equation-{equation.number}"
    yield Row(label, (formula,), "sought" if sought else "equation", remark, anchor=anchor)


def location(formula: Formula, result: Result) -> str:
    """Returns where a claim has the formula, or "" if nowhere.

    Each conjunct is looked for on its own, up to the kernel's normal form.
    """
    sought = {key(part) for part in (formula.args if formula.op == "and" else [formula])}
    stated = all_of(*phrases.stated_formulas(result))
    places = {f"in {result.id}": stated} | {f"step {step.number} of {result.id}": step.formula for step in result.steps}
    for place, whole in places.items():
        if sought <= {key(part) for part in walk(whole) if isinstance(part, Formula)}:
            return place
    return ""


def _checked(result: Result, formulas: bool, reader: Reader, depth: int) -> Iterator[Block]:
    """Yields a claim at its place in the paper. An erratum shows the printed formula and the corrected one."""
    if not formulas:
        if reader.shows_steps(result.id, depth):  # A derivation needs its statement.
            yield from reader.brief(result, depth)
        else:
            yield reader.entry(result, [], depth)
    elif result.statement is not None and _is_erratum(result.statement):
        denied, corrected = result.statement.args
        printed, corrected = _differing(denied.args[0], corrected)
        yield from reader.definitions([printed, corrected], notation_of(result), "let")
        given = yield from reader.given(result, depth)
        yield reader.entry(result, [Row("printed", (printed,)), *given, Row("corrected", (corrected,))], depth)
    else:
        yield from reader.brief(result, depth)


def _is_erratum(statement: Formula) -> bool:
    return statement.op == "and" and [part.data for part in statement.args[1:]] == ["as corrected"]


def _differing(printed: Node, corrected: Node) -> tuple[Node, Node]:
    """Returns the two formulas, or if they differ in one entry of a matrix, only that entry of each."""
    changed = []
    for old_matrix, new_matrix in zip(_matrices(printed), _matrices(corrected), strict=False):
        for old, new in zip(old_matrix.args, new_matrix.args, strict=False):
            if notation.text(old) != notation.text(new):
                changed.append((old, new))
    return changed[0] if len(changed) == 1 else (printed, corrected)


def _matrices(node: Node) -> list[Node]:
    return [part for part in walk(node) if part.op == "matrix"]
