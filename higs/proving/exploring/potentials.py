"""Guesses at a storage function: a quantity that the premises bound below, and that may fall along the sequences."""

from collections.abc import Collection, Iterator, Sequence
from itertools import combinations, islice, permutations, product

from higs.kernel.definitions import square
from higs.kernel.normal_forms import expand, same
from higs.kernel.rules import Theorem
from higs.kernel.syntax import SCALAR, Formula, Node, Symbol, Term, substitute, term, unnamed
from higs.proving import derived_rules, z3_steps
from higs.proving.exploring import early_instances
from higs.proving.exploring.budget import Budget
from higs.proving.exploring.function_instances import Matcher
from higs.proving.exploring.instances import is_universal, open_quantifiers
from higs.proving.exploring.term_index import distinct
from higs.proving.unrolled_sums import has_sum
from higs.symbols import walk

GUESSES = 6
WEIGHTS = 3
ASSIGNMENTS = 9  # of the states to one premise's variables


def guesses(t: Term, known: Sequence[Theorem], budget: Budget) -> list[Term]:
    """Returns quantities at the time t, the likeliest first. Some are sums of others."""
    step = Matcher(t >= 0, early_instances.at_indices(t >= 0, known), budget)
    step.add_instances()
    states = states_at(t, known)
    found = []
    for quantity in (q for k in known if is_universal(k) for q in _bounded_below(k.conclusion, t, states)):
        calls = [part for part in walk(quantity) if part.op == "apply" and part.free <= quantity.free]
        if not same(quantity, at_start(quantity, t)) and all(call in step.congruence for call in calls):  # type: ignore[operator]
            found.append(quantity)
    found = sorted(distinct(found), key=lambda quantity: len(expand(quantity)))
    storages = [quantity for quantity in found if unnamed(quantity).op == "apply"]
    together = [Term("+", storages)] if len(storages) > 1 else []
    together += [a + b for a, b in combinations(found[:GUESSES], 2) if has_sum(a) != has_sum(b)]  # It pays for rises.
    if len(storages) == 2:  # As in the small-gain theorem, one of them may need a weight.
        weights = constant_factors([theorem.conclusion for theorem in known])[:WEIGHTS]
        together += [a + weight * b for weight in weights for a, b in permutations(storages)]
    # Around a cycle, a storage function need not be bounded below.
    unbounded = [call for call in step.congruence.calls if call.shape == SCALAR and _are_states(call.args[1:], states)]
    return distinct([*found[:GUESSES], *together, *unbounded[:GUESSES], *map(square, states)])


def _are_states(arguments: Sequence[Term], states: Sequence[Term]) -> bool:
    return all(any(argument is state for state in states) for argument in arguments)


def states_at(t: Term, known: Sequence[Theorem]) -> list[Term]:
    """Returns the entry at the time t of each sequence of columns whose next entry a premise speaks of."""
    formulas = [theorem.conclusion for theorem in known]
    entries = (part for f in formulas for part in walk(f) if part.op == "at" and part.args[0].data in f.free)
    stepping = (entry.args[0] for entry in entries if entry.args[1].free and entry.args[1].op == "+")
    return distinct(run[t] for run in stepping if run.shape[1] == 1)


def is_constant(value: Term, free: Collection[Symbol]) -> bool:
    """Returns whether the value is a scalar that mentions no time, and no variable but these free ones."""
    return value.shape == SCALAR and all(symbol.kind != "time" and symbol in free for symbol in value.free)


def constant_factors(nodes: Sequence[Node]) -> list[Term]:
    """Returns the constant scalars by which the nodes multiply what varies."""
    free = {symbol for node in nodes for symbol in node.free}
    products = (part for node in nodes for part in walk(node) if isinstance(part, Term) and part.op == "*")
    factors = (factor for part in products if not is_constant(part, free) for factor in part.args)
    return distinct(factor for factor in factors if factor.free and is_constant(factor, free))


def _bounded_below(universal: Formula, t: Term, states: Sequence[Term]) -> Iterator[Term]:
    """Yields what a premise says is nonnegative or large, at the time t and with the states for its variables."""
    bound = unnamed(universal).args[0]
    if bound.data.kind == "time":
        variables, body = [t], derived_rules.instance(universal, t)
        assignments: Iterator[Sequence[Term]] = iter([[t]])
    else:
        variables, body = open_quantifiers(universal)
        assignments = product(*([state for state in states if state.shape == v.shape] for v in variables))
    symbols = [variable.data for variable in variables]
    quantities = []
    for leaf in z3_steps.leaves(body):
        if leaf.op in (">=", ">", "<=", "<") and leaf.args[0].shape == SCALAR:
            larger, smaller = leaf.args if leaf.op[0] == ">" else leaf.args[::-1]
            whole = expand(smaller) and (smaller.free.isdisjoint(symbols) or has_sum(leaf))
            quantities.append(larger - smaller if whole else larger)
    for values in islice(assignments, ASSIGNMENTS if variables else 0):
        yield from (substitute(quantity, dict(zip(symbols, values, strict=True))) for quantity in quantities)


def at_start(quantity: Term, t: Term) -> Term:
    """Returns the quantity at the time 0."""
    return substitute(quantity, {t.data: term(0)})


def one_step_later(quantity: Term, t: Term) -> Term:
    """Returns the quantity at the time t + 1."""
    return substitute(quantity, {t.data: t + 1})
