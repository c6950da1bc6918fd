"""Derived rules of logic, built from the kernel's."""

from collections.abc import Iterator, Mapping, Sequence

from higs.kernel import rules
from higs.kernel.normal_forms import key
from higs.kernel.rules import Theorem
from higs.kernel.syntax import Formula, Rejected, Term, exists, forall, require, substitute, unnamed
from higs.symbols import Binding, bind

FALSE = Formula("or")
TRUE = Formula("and")


def conjuncts(theorem: Theorem) -> Iterator[Theorem]:
    """Yields a theorem for each part of a conjunction, however nested. Any other theorem is its own only part."""
    formula = unnamed(theorem.conclusion)
    if formula.op != "and":
        yield theorem
        return
    for part in formula.args:
        yield from conjuncts(rules.tautology(part, theorem))


def parts(formula: Formula) -> Iterator[Formula]:
    """Yields the parts of a conjunction, as `conjuncts` does for a theorem."""
    if unnamed(formula).op != "and":
        yield formula
        return
    for part in unnamed(formula).args:
        yield from parts(part)


def parts_among(formula: Formula, known: Sequence[Theorem]) -> list[Theorem]:
    """Returns the known theorems that are parts of the conjunction."""
    wanted = {key(part) for part in parts(formula)}
    return [theorem for theorem in known if key(theorem.conclusion) in wanted]


def entailed(goal: Formula, premises: Sequence[Theorem]) -> Theorem | None:
    """Proves the goal by propositional logic, or returns None if it does not follow that way."""
    try:
        return rules.tautology(goal, *premises)
    except Rejected:
        return None


def stated(formula: Formula, known: Sequence[Theorem]) -> Theorem | None:
    """Proves a conjunction from those of its parts that are known, or returns None if they are not enough."""
    return entailed(formula, parts_among(formula, known))


def instantiate_by_name(theorem: Theorem, bindings: Mapping[str, Binding]) -> Theorem:
    """Returns the theorem with values for the free variables and dimensions that have these names."""
    values, dims = bind([theorem.conclusion, *theorem.hypotheses], bindings)
    return rules.instantiate(theorem, values, dims)


def cut(lemma: Theorem, theorem: Theorem) -> Theorem:
    """Replaces the hypothesis of `theorem` that `lemma` proves by the lemma's own hypotheses."""
    return rules.tautology(theorem.conclusion, rules.discharge(lemma.conclusion, theorem), lemma)


def depends_on(theorem: Theorem, formula: Formula) -> bool:
    """Returns whether the formula is among the theorem's hypotheses."""
    return any(key(h) == key(formula) for h in theorem.hypotheses)


def instance(quantified: Formula, *values: Term) -> Formula:
    """Returns the body of a quantified formula, with values for its leading variables."""
    for value in values:
        quantified = unnamed(quantified)
        require(quantified.op in ("forall", "exists"), "there are more values than quantified variables")
        variable, body = quantified.args
        quantified = substitute(body, {variable.data: value})
    return quantified


def witness(goal: Formula, value: Term, example: Theorem) -> Theorem:
    """From the example φ(value), concludes the goal ∃v. φ(v)."""
    variable, body = unnamed(goal).args
    nothing = forall(variable, ~body)
    denial = rules.discharge(nothing, rules.specialize(rules.assume(nothing), value))
    return rules.tautology(goal, denial, example)


def witness_of(theorem: Theorem) -> Term | None:
    """Returns the value that `witness` made this theorem with, or None if it was made another way."""
    if unnamed(theorem.conclusion).op != "exists" or len(theorem.premises) != 2:
        return None
    denial = theorem.premises[0]
    if denial.rule != ("discharge",) or denial.premises[0].rule[0] != "specialize":
        return None
    value: Term = denial.premises[0].rule[1]
    return value


def choose(existence: Theorem, names: Sequence[Term], consequence: Theorem) -> Theorem:
    """From ∃v. φ(v) and φ(name) ⊢ ψ, concludes ψ. Neither ψ nor another hypothesis may mention the name."""
    assumed, goal = instance(existence.conclusion, *names), consequence.conclusion
    denial = rules.tautology(~assumed, rules.discharge(assumed, consequence), rules.assume(~goal))
    for name in reversed(names):
        assumed = exists(name, assumed)
        denial = rules.tautology(~assumed, rules.generalize(name, denial))
    return rules.tautology(goal, rules.discharge(~goal, denial), existence)
