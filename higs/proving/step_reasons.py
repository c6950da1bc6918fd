"""Works out what the printed proof says of a step: its premises, the values that it chose, and its method."""

from collections.abc import Sequence

from higs.kernel.rules import Theorem
from higs.kernel.syntax import Formula
from higs.proving import derived_rules, established_facts, report_values, z3_steps
from higs.proving.established_facts import Fact
from higs.proving.step_records import Values


def sources(theorem: Theorem, known: Sequence[Theorem], premises: Sequence[Fact]) -> tuple[str, ...]:
    """Returns the labels of the premises, whose theorems are `known`, and of the lemmas that the automation added."""
    brought_in = report_values.lemmas_brought_in(theorem, known)
    return tuple(dict.fromkeys([*established_facts.labels(premises), *brought_in]))


def values(theorem: Theorem, known: Sequence[Theorem], premises: Sequence[Fact]) -> list[Values]:
    """Returns the values that the script gave to the premises, and then those that the automation chose."""
    labels = {used: fact._labels[0] for used, fact in zip(known, premises, strict=True)}
    return [*established_facts.values_given(premises), *report_values.values_chosen(theorem, labels)]


def method(formula: Formula, theorem: Theorem, known: Sequence[Theorem], named: str) -> str:
    """Returns how a step was proved: by the `named` method or by induction, and with Z3 or by expansion."""
    if report_values.by_induction(theorem, known):
        named = "induction"
    new_basis = theorem.basis.difference(*(premise.basis for premise in known))
    if any(kind == "query" for kind, _ in new_basis):
        return f"{named}, Z3" if named else "Z3"
    has_equation = any(leaf.op == "==" for leaf in z3_steps.leaves(formula))
    if has_equation and not named and not derived_rules.entailed(formula, known):
        return "expansion"
    return named
