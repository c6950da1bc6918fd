"""Reads off a step's derivation which values the automation gave to quantified variables."""

from collections.abc import Iterable, Iterator, Mapping

from higs.kernel.rules import Theorem
from higs.kernel.syntax import Term, unnamed, var
from higs.proving import derived_rules
from higs.proving.step_records import Values

NORM = "|·|² ≥ 0"
Pairs = tuple[tuple[Term, Term], ...]


def without_trivial(pairs: Iterable[tuple[Term, Term]]) -> Pairs:
    """Returns the pairs of a variable and its value, less those whose value is the variable itself."""
    return tuple((variable, value) for variable, value in pairs if variable is not value)


def values_chosen(theorem: Theorem, labels: Mapping[Theorem, str]) -> list[Values]:
    """Returns the witnesses and instances that were chosen on the way from the labelled premises to the theorem."""
    witnesses, uses = [], []
    for step in _derivation(theorem, labels):
        if (value := derived_rules.witness_of(step)) is not None:
            witnesses.append((unnamed(step.conclusion).args[0], value))
        elif step.rule[0] == "specialize":
            uses.append(_trace_instance(step, labels))
        elif step.rule[0] == "instantiate" and (source := _label(step.premises[0])):
            _, values, dims = step.rule
            uses.append((source, tuple((var(s.resized(dims)), values[s]) for s in sorted(values, key=repr))))
    found = [Values("witness", "", without_trivial(witnesses))]
    for source, pairs in uses:
        continued = any(other == source and _is_proper_prefix(pairs, longer) for other, longer in uses)
        if not continued:
            found.append(Values("premise", source, without_trivial(pairs)))
    return distinct(found)


def lemmas_brought_in(theorem: Theorem, known: Iterable[Theorem]) -> tuple[str, ...]:
    """Returns the labels of the lemmas, cited facts and norm axioms that the automation brought in."""
    labels = [_label(step) for step in _derivation(theorem, known)]
    return tuple(dict.fromkeys(label for label in labels if label))


def by_induction(theorem: Theorem, known: Iterable[Theorem]) -> bool:
    """Returns whether the derivation of the theorem from the known ones uses induction."""
    return any(step.rule == ("induction",) for step in _derivation(theorem, known))


def _label(theorem: Theorem) -> str:
    """Returns the label of a lemma, a cited fact or a norm axiom, and "" for any other theorem."""
    match theorem.rule:
        case ("lemma", str(name)):
            return name
        case ("cite", name):
            return f"[{name}]"
        case ("norm", _):
            return NORM
    return ""


def distinct(choices: Iterable[Values]) -> list[Values]:
    """Returns each record of values once, and leaves out the empty ones."""
    by_identity = {}
    for choice in choices:
        if choice.pairs:
            term_ids = tuple(id(term) for pair in choice.pairs for term in pair)
            by_identity[choice.source, choice.role, term_ids] = choice
    return list(by_identity.values())


def _derivation(theorem: Theorem, known: Iterable[Theorem]) -> Iterator[Theorem]:
    """Yields the steps that lead to the theorem, without entering the known theorems or those with a label."""
    seen, waiting = set(known), [theorem]
    while waiting:
        current = waiting.pop()
        if current in seen:
            continue
        seen.add(current)
        yield current
        if _label(current):
            continue
        premises = current.premises
        if derived_rules.witness_of(current) is not None:
            premises = premises[1:]  # The first premise of an ∃ only denies it at the witness.
        waiting += reversed(premises)


def _trace_instance(step: Theorem, labels: Mapping[Theorem, str]) -> tuple[str, Pairs]:
    """Returns the label of the premise that an instance comes from, and all the values given on the way."""
    pairs = []
    while step not in labels and step.premises and not _label(step):
        if step.rule[0] == "specialize":
            pairs.append((unnamed(step.premises[0].conclusion).args[0], step.rule[1]))
        step = step.premises[0]
    return labels.get(step) or _label(step), tuple(reversed(pairs))


def _is_proper_prefix(pairs: Pairs, longer: Pairs) -> bool:
    if len(pairs) >= len(longer):
        return False
    return all(a is c and b is d for (a, b), (c, d) in zip(pairs, longer, strict=False))
