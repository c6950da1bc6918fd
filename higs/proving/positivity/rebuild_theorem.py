"""Makes a theorem again, by the same rules, with other proofs of the steps that Z3 decided."""

from collections.abc import Callable, Sequence

from higs.kernel import rules
from higs.kernel.rules import Theorem

Replacement = Callable[[Theorem, Sequence[Theorem]], Theorem | None]  # from a step and its new premises


def rebuild(theorem: Theorem, replacement: Replacement) -> Theorem:
    """Returns the theorem with each `arithmetic` step replaced, where there is a replacement.

    Lemmas stay as they are.
    """
    new: dict[Theorem, Theorem] = {}
    for old in resting_on_z3(theorem):
        premises = [new.get(premise, premise) for premise in old.premises]
        replaced = replacement(old, premises) if old.rule == ("arithmetic",) else None
        if replaced:
            new[old] = replaced
        elif any(premise in new for premise in old.premises):
            new[old] = _reapply_rule(old, premises)
    return new.get(theorem, theorem)


def resting_on_z3(theorem: Theorem) -> list[Theorem]:
    """Returns the theorems in a derivation that rest on a query, outside its lemmas. Each follows its premises."""
    ordered, seen = [], set()
    waiting = [(theorem, False)]
    while waiting:
        current, ready = waiting.pop()
        if ready:
            ordered.append(current)
        elif current not in seen and any(kind == "query" for kind, _ in current.basis):
            seen.add(current)
            waiting += [(current, True), *((premise, False) for premise in reversed(current.premises))]
    return ordered


def _reapply_rule(old: Theorem, premises: Sequence[Theorem]) -> Theorem:
    """Applies the rule that made `old` to new premises."""
    match old.rule:
        case ("discharge",):
            return rules.discharge(old.conclusion.args[0], premises[0])
        case ("generalize", variable):
            return rules.generalize(variable, premises[0])
        case ("specialize", value):
            return rules.specialize(premises[0], value)
        case ("instantiate", values, dims):
            return rules.instantiate(premises[0], values, dims)
        case ("tautology",):
            return rules.tautology(old.conclusion, *premises)
        case ("nonnegative",):
            return rules.nonnegative(*premises)
        case ("identity", *multiples):
            pairs = zip(multiples, premises, strict=True)
            return rules.identity(old.conclusion, *(rules.Multiple(*m)._replace(equation=new) for m, new in pairs))
    return old  # An `arithmetic` step with no certificate rests on Z3's word whatever its premises do.
