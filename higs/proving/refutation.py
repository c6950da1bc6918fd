"""Tries to prove a formula impossible. The effort is bounded, and finding no proof shows nothing."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from higs.kernel import axioms, rules
from higs.kernel.rules import Theorem
from higs.kernel.syntax import SCALAR, Formula, Rejected, Symbol, Term, term, unnamed, var
from higs.proving import automation, derived_rules, z3_steps
from higs.proving.z3_budget import bounded
from higs.symbols import walk

EFFORT = 300_000  # Z3's resource units for one query: unlike seconds, the same on every machine
INSTANCES = 24  # of one universal statement
BREADTHS = (2, 4, 12)  # how many values each quantifier takes, in successive attempts


def refuted_at_once(formula: Formula) -> bool:
    """Returns whether the automation refutes the formula as it stands."""
    return _contradictory([rules.assume(formula)])


def refuted_with_effort(formula: Formula, lemmas: Iterable[Theorem]) -> bool:
    """Returns whether instances of the formula's universal parts refute it, alone or with one of the lemmas.

    The hypotheses of each lemma must be parts of the formula.
    """
    assumed = rules.assume(formula)
    columns = [var(s) for s in sorted(formula.free, key=repr) if s.kind == "real" and s.shape[1] == 1]
    norms = [axioms.norm(column) for column in columns if column.shape != SCALAR]
    with bounded(EFFORT):
        if any(_contradictory([*_instances(assumed, formula, breadth), *norms]) for breadth in BREADTHS):
            return True
        known = list(_instances(assumed, formula, BREADTHS[0]))
        return any(_contradictory([*known, *_instances(lemma, formula, BREADTHS[-1])]) for lemma in lemmas)


def _contradictory(known: Sequence[Theorem]) -> bool:
    try:
        automation.derive(derived_rules.FALSE, known)
    except Rejected:
        return False
    return True


def _instances(theorem: Theorem, about: Formula, breadth: int) -> Iterator[Theorem]:
    """Yields the parts of a theorem, and its universal parts at the first `breadth` obvious values."""

    def specialized(universal: Theorem) -> Iterator[Theorem]:
        formula = unnamed(universal.conclusion)
        if formula.op == "forall":
            for value in _obvious_values(formula.args[0].data, about)[:breadth]:
                for part in derived_rules.conjuncts(rules.specialize(universal, value)):
                    yield part
                    yield from specialized(part)

    for part in derived_rules.conjuncts(theorem):
        yield from map(_as_disjunction, [part, *islice(specialized(part), INSTANCES)])


def _as_disjunction(theorem: Theorem) -> Theorem:
    """Restates an implication as "not … or …", and leaves any other theorem as it is.

    Otherwise the automation would try to detach each implication by each of the others, in every order.
    """
    formula = unnamed(theorem.conclusion)
    return rules.tautology(~formula.args[0] | formula.args[1], theorem) if formula.op == "implies" else theorem


def _obvious_values(bound: Symbol, about: Formula) -> list[Term]:
    """Returns what a reader would try for a variable: 0 and 1, then what the formula itself mentions."""
    alike = [var(s) for s in sorted(about.free, key=repr) if s == bound._replace(name=s.name)]
    if bound.kind == "time":
        moments = [part.args[1] for part in walk(about) if part.op == "at" and part.args[1].free <= about.free]
        values = [term(0), term(1), *alike, *moments, *map(term, range(2, BREADTHS[-1]))]
    elif bound.kind == "channel":
        values = [*alike, var(bound)]
    elif bound.kind in ("sequence", "function"):
        values = alike
    elif bound.shape == SCALAR:
        leaves = [leaf for leaf in z3_steps.leaves(about) if z3_steps.is_visible_to_z3(leaf)]
        sides = [side for leaf in leaves for side in leaf.args]
        values = [term(0), term(1), term(-1), *alike, *(v + 1 for v in alike), *(v - 1 for v in alike), *sides]
    else:
        values = [*alike, term(0, bound.shape)]
    return list({id(value): value for value in values}.values())
