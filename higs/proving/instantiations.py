"""Reads off a step's derivation which values the automation gave to quantified variables."""

from collections.abc import Iterable, Iterator, Mapping

from higs.kernel.rules import Theorem
from higs.kernel.syntax import Term, unnamed, var
from higs.proving import derived_rules
from higs.proving.step_records import Values

NORM = "|·|² ≥ 0"
Pairs = tuple[tuple[Term, Term], ...]


def telling(pairs: Iterable[tuple[Term, Term]]) -> Pairs:
    """The pairs, less those that give a variable itself."""
    return tuple((variable, value) for variable, value in pairs if variable is not value)


def made(theorem: Theorem, labels: Mapping[Theorem, str]) -> list[Values]:
    """The choices between the labelled premises and the theorem."""
    witnesses, uses = [], []
    for step in _derivation(theorem, labels):
        if (value := derived_rules.witness_of(step)) is not None:
            witnesses.append((unnamed(step.conclusion).args[0], value))
        elif step.rule[0] == "specialize":
            uses.append(_use(step, labels))
        elif step.rule[0] == "instantiate" and (source := _label(step.premises[0])):
            _, values, dims = step.rule
            uses.append((source, tuple((var(s.resized(dims)), values[s]) for s in sorted(values, key=repr))))
    found = [Values("witness", "", telling(witnesses))]
    for source, pairs in uses:
        begins_another = any(s == source and len(p) > len(pairs) and _same(p[: len(pairs)], pairs) for s, p in uses)
        if not begins_another:
            found.append(Values("premise", source, telling(pairs)))
    return distinct(found)


def unasked(theorem: Theorem, known: Iterable[Theorem]) -> tuple[str, ...]:
    """The labels of the lemmas, facts and lengths that the automation brought in."""
    return tuple(dict.fromkeys(filter(None, map(_label, _derivation(theorem, known)))))


def by_induction(theorem: Theorem, known: Iterable[Theorem]) -> bool:
    return any(step.rule == ("induction",) for step in _derivation(theorem, known))


def _label(theorem: Theorem) -> str:
    match theorem.rule:
        case ("lemma", str(name)):
            return name
        case ("cite", name):
            return f"[{name}]"
        case ("norm", _):
            return NORM
    return ""


def distinct(choices: Iterable[Values]) -> list[Values]:
    """Each choice once, and no empty one."""
    by_identity = {(c.source, c.role, *(id(term) for pair in c.pairs for term in pair)): c for c in choices if c.pairs}
    return list(by_identity.values())


def _derivation(theorem: Theorem, known: Iterable[Theorem]) -> Iterator[Theorem]:
    seen, waiting = set(known), [theorem]
    while waiting:
        current = waiting.pop()
        if current not in seen:
            seen.add(current)
            yield current
            # The first premise of an ∃ only denies it at the witness.
            premises = current.premises if derived_rules.witness_of(current) is None else current.premises[1:]
            waiting += [] if _label(current) else reversed(premises)


def _use(step: Theorem, labels: Mapping[Theorem, str]) -> tuple[str, Pairs]:
    """The premise that an instance comes from, and all the values given on the way."""
    pairs = []
    while step not in labels and step.premises and not _label(step):
        if step.rule[0] == "specialize":
            pairs.append((unnamed(step.premises[0].conclusion).args[0], step.rule[1]))
        step = step.premises[0]
    return labels.get(step) or _label(step), tuple(reversed(pairs))


def _same(some: Pairs, others: Pairs) -> bool:
    return all(a is b for pair, other in zip(some, others, strict=True) for a, b in zip(pair, other, strict=True))
