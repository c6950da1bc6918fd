"""What a proof has established, with the assumptions under which it holds and the steps that it came from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from higs.claims import Hypothesis
from higs.kernel import rules
from higs.kernel.rules import Theorem
from higs.kernel.syntax import Formula, Term, all_of, require, unnamed, var
from higs.language.argument_checks import explains_misuse
from higs.proving import derived_rules, report_values
from higs.proving.step_records import Values
from higs.symbols import Binding, Value, as_value


@dataclass(frozen=True, eq=False)
class Frame:
    """Something temporarily assumed: a supposition, or the defining property of obtained variables."""

    formula: Formula
    names: Sequence[Term] = ()
    existence: Theorem | None = None


@explains_misuse("a fact")
@dataclass(frozen=True, eq=False)
class Fact:
    """What a step has established. Calling it puts values for its ∀, as in `fact(0)`.

    Pass it to later steps as a premise. If it says `forall(t, y[t] >= 0)`, then `fact(0)` says `y[0] >= 0`.
    """

    _theorem: Theorem
    _labels: tuple[str, ...]
    _frames: tuple[Frame, ...] = ()
    _values: tuple[Values, ...] = ()  # those given to the fact's own source come first

    @property
    def formula(self) -> Formula:
        """The formula that the fact states."""
        return self._theorem.conclusion

    def __call__(self, *values: Value) -> Fact:
        """Returns the fact with these `values` for its leading for-all variables, outermost first.

        In a conjunction, each value goes to every part that begins with a for-all, and the other parts are kept.
        """
        theorem, pairs = self._theorem, []
        for value in values:
            parts = list(derived_rules.conjuncts(theorem))
            universal = [part for part in parts if unnamed(part.conclusion).op == "forall"]
            require(universal, "the fact has no for-all quantifier left to take a value")
            bound = unnamed(universal[0].conclusion).args[0]
            chosen = as_value(value, bound.shape)
            pairs.append((bound, chosen))
            parts = [rules.specialize(part, chosen) if part in universal else part for part in parts]
            theorem = rules.tautology(all_of(*(part.conclusion for part in parts)), *parts)
        own, *others = self._values or [Values("premise", self._labels[0], ())]
        own = replace(own, pairs=own.pairs + report_values.without_trivial(pairs))
        return Fact(theorem, self._labels, self._frames, (own, *others))


Premise = Fact | Hypothesis


def bind_premise(theorem: Theorem, label: str, bindings: dict[str, Binding]) -> tuple[Theorem, Values]:
    """Returns a lemma or a cited fact at the script's bindings, and the record of the values that it was given."""
    instance = derived_rules.instantiate_by_name(theorem, bindings)
    _, values, dims = instance.rule
    pairs = []
    for name in bindings:
        pairs += [(var(symbol.resized(dims)), value) for symbol, value in values.items() if symbol.name == name]
    record = Values("premise", label, report_values.without_trivial(pairs))
    if not values and not dims:
        return theorem, record
    return instance, record


def part_of(fact: Fact, part: Formula) -> Fact:
    """Returns one part of a conjunction as a fact, under the same label."""
    return replace(fact, _theorem=rules.tautology(part, fact._theorem))


def values_given(facts: Sequence[Fact]) -> list[Values]:
    """Returns the records of all the values that were given to these facts."""
    return [values for fact in facts for values in fact._values]


def labels(facts: Sequence[Fact]) -> tuple[str, ...]:
    """Returns the labels of the steps, hypotheses and lemmas that these facts came from, each once."""
    return tuple(dict.fromkeys(label for fact in facts for label in fact._labels))


def theorem_within(fact: Fact, frames: Sequence[Frame]) -> Theorem:
    """Returns a fact's theorem as seen from inside these frames. What its closed blocks assumed is discharged."""
    theorem = fact._theorem
    for frame in reversed(fact._frames):
        if frame in frames or not derived_rules.depends_on(theorem, frame.formula):
            continue
        if frame.existence is None:
            theorem = rules.discharge(frame.formula, theorem)
        else:
            theorem = derived_rules.choose(frame.existence, frame.names, theorem)
    return theorem
