"""Strengthens a statement about all sequences to one about all real values of a few of their entries."""

from higs.kernel.syntax import (
    BINDERS,
    Formula,
    Node,
    Symbol,
    Term,
    all_of,
    forall,
    fresh,
    implies,
    substitute,
    term,
    var,
)
from higs.semantics.rewriting import (
    added_up,
    conjuncts,
    leading_variables,
    negation_normal_form,
    offset,
    replaced,
    time_variables,
)
from higs.semantics.term_values import Unsupported, Valuation, number
from higs.symbols import walk

NOW = var(Symbol("start of the window", kind="time"))


def on_a_window(f: Formula, at: Valuation) -> Formula:
    """Returns a formula with no quantifier over the sequences, which implies "for all sequences, if … then …"."""
    known = {s: term(number(at(var(s))[0, 0])) for s in f.free if s.kind == "time"}
    runs, body = leading_variables(negation_normal_form(added_up(substitute(f, known))), "sequence")
    if body.op == "and":
        return all_of(*(forall(runs, part) for part in body.args))
    *excuses, conclusion = body.args if body.op == "or" and body.args else [body]
    premises = [part for excuse in excuses for part in conjuncts(negation_normal_form(excuse, False))]
    symbols = frozenset(run.data for run in runs)
    return all_of(*(_for_all_entries(symbols, premises, goal) for goal in conjuncts(conclusion)))


def _for_all_entries(runs: frozenset[Symbol], premises: list[Formula], goal: Formula) -> Formula:
    """Returns the formula that the goal holds at any one time, whatever the entries are that it mentions.

    A premise about all times is used at those of the window. An equation for an entry is put in, and the goal is
    asked for without the other premises, or else with them.
    """
    entries: dict[tuple[object, ...], Term] = {}
    taken = all_of(goal, *premises).free

    def entry(node: Node) -> Node | None:
        if node.op == "named" and isinstance(node, Term):  # A label such as |z[t]|² may show the time.
            return replaced(node.args[0], entry)  # type: ignore[no-any-return]
        if node.op != "at" or node.args[0].data not in runs:
            return None
        place = node.args[0].data, len(time_variables(node.args[1])), offset(node.args[1])
        return entries.setdefault(place, var(fresh(Symbol(f"entry {len(entries)}", node.args[0].shape), taken)))

    def in_entries(part: Formula) -> Formula | None:
        """Returns the formula with a variable for each entry, or None if more than that depends on the time."""
        if any(node.op in BINDERS and node.args[0].data.kind in ("time", "sequence") for node in walk(part)):
            return None
        part = replaced(part, entry)
        return part if part.free.isdisjoint(runs | NOW.free) else None

    start = NOW if _is_for_all_times(goal) else term(0)
    goal = _at(goal, start)
    last = _reach(goal)
    if (wanted := in_entries(goal)) is None:
        raise Unsupported
    instances = (_at(premise, start + j) for premise in premises for j in range(last + 1))
    facts = [
        fact for part in dict.fromkeys(instances) if _reach(part) <= last and (fact := in_entries(part)) is not None
    ]
    others: list[Formula] = []
    while facts:
        fact = facts.pop(0)
        target, value = fact.args if fact.op == "==" else (None, fact)
        if any(target is variable for variable in entries.values()) and target.data not in value.free:
            wanted = substitute(wanted, {target.data: value})
            facts, others = ([substitute(part, {target.data: value}) for part in group] for group in (facts, others))
        else:
            others.append(fact)
    options = [wanted, implies(all_of(*others), wanted)] if others else [wanted]
    return Formula("or", [forall([v for v in entries.values() if v.data in part.free], part) for part in options])


def _is_for_all_times(f: Formula) -> bool:
    return f.op == "forall" and f.args[0].data.kind == "time"


def _at(f: Formula, moment: Term) -> Formula:
    """Returns what a statement about all times says of one. Any other statement is returned as it is."""
    return substitute(f.args[1], {f.args[0].data: moment}) if _is_for_all_times(f) else f


def _reach(f: Formula) -> int:
    return max((offset(node.args[1]) for node in walk(f) if node.op == "at"), default=0)
