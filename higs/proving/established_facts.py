"""What a proof has established, with the assumptions under which it holds and the steps that it came from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from higs.claims import Hypothesis
from higs.kernel import rules
from higs.kernel.rules import Theorem
from higs.kernel.syntax import Formula, Operand, Term, all_of, require, unnamed, var
from higs.language.argument_checks import as_term, guarded
from higs.proving import derived_rules, instantiations
from higs.proving.step_records import Values
from higs.symbols import Binding, bind


@dataclass(frozen=True, eq=False)
class Frame:
    """Something temporarily assumed: a supposition, or the defining property of obtained variables."""

    formula: Formula
    names: Sequence[Term] = ()
    existence: Theorem | None = None


@guarded("a fact")
@dataclass(frozen=True, eq=False)
class Fact:
    """Something established in a proof. Call it to put values for its universal quantifiers."""

    _theorem: Theorem
    _labels: tuple[str, ...]
    _frames: tuple[Frame, ...] = ()
    _values: tuple[Values, ...] = ()  # those given to the fact's own source come first

    @property
    def formula(self) -> Formula:
        return self._theorem.conclusion

    def __call__(self, *values: Operand) -> Fact:
        theorem, pairs = self._theorem, []
        for value in values:
            parts = list(derived_rules.conjuncts(theorem))
            universal = [part for part in parts if unnamed(part.conclusion).op == "forall"]
            require(universal, "the fact has no for-all quantifier left to take a value")
            bound = unnamed(universal[0].conclusion).args[0]
            pairs.append((bound, as_term(value, bound.shape)))
            parts = [rules.specialize(part, pairs[-1][1]) if part in universal else part for part in parts]
            theorem = rules.tautology(all_of(*(part.conclusion for part in parts)), *parts)
        own, *others = self._values or [Values("premise", self._labels[0], ())]
        own = replace(own, pairs=own.pairs + instantiations.telling(pairs))
        return Fact(theorem, self._labels, self._frames, (own, *others))


Premise = Fact | Hypothesis


def instance(theorem: Theorem, label: str, bindings: dict[str, Binding]) -> tuple[Theorem, Values]:
    values, dims = bind([theorem.conclusion, *theorem.hypotheses], bindings)
    pairs = [(var(s.resized(dims)), value) for name in bindings for s, value in values.items() if s.name == name]
    result = rules.instantiate(theorem, values, dims) if values or dims else theorem
    return result, Values("premise", label, instantiations.telling(pairs))


def values_given(facts: Sequence[Fact]) -> list[Values]:
    return [values for fact in facts for values in fact._values]


def labels(facts: Sequence[Fact]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(label for fact in facts for label in fact._labels))


def theorem_within(fact: Fact, frames: Sequence[Frame]) -> Theorem:
    """Its theorem as seen from inside these frames: what its closed blocks assumed is discharged."""
    theorem = fact._theorem
    for frame in reversed(fact._frames):
        if frame in frames or not derived_rules.depends_on(theorem, frame.formula):
            continue
        if frame.existence is None:
            theorem = rules.discharge(frame.formula, theorem)
        else:
            theorem = derived_rules.choose(frame.existence, frame.names, theorem)
    return theorem
