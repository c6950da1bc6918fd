"""Finds every "if" of a statement, however it is spelled, and says what an example of it must satisfy.

An "if" is an `implies` wherever the statement asserts it, the p of `~p | q` and of `~(p & ~q)`, or either side of
`iff`. Under an ∃, it must hold for a value that makes the statement true. The "if" inside a notion such as `definite`,
`observable` or `tends_to_zero` does not count.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from higs.kernel import rules
from higs.kernel.syntax import (
    BINDERS,
    Formula,
    Node,
    Rejected,
    Symbol,
    Term,
    all_of,
    forall,
    fresh,
    substitute,
    term,
    var,
)
from higs.proving import automation, z3_steps
from higs.semantics import notions
from higs.semantics.rewriting import conjuncts
from higs.symbols import time, walk

TRANSCENDENTAL = ("exp", "cos", "sin")


@dataclass(frozen=True)
class Case:
    """The premises under which one part of a statement is asserted."""

    premises: tuple[Formula, ...] = ()
    demands: tuple[Formula, ...] = ()  # what an example is tested against; together they imply the premises
    outright: bool = True  # each premise is that of an `implies` which the statement itself asserts
    chosen: frozenset[Symbol] = field(default=frozenset(), compare=False)  # by the ∃ around the premises
    limits: tuple[Formula, ...] = field(default=(), compare=False)  # the comparisons that those must meet
    bounding: bool = field(default=False, compare=False)  # something other than an equation is concluded


@dataclass(frozen=True)
class _Place:
    """Where in a statement the walk has got to."""

    taken: frozenset[Symbol]  # the variables whose names are in use
    case: Case
    outright: bool = True
    chosen: frozenset[Symbol] = frozenset()  # the variables of the enclosing ∃
    bodies: tuple[Formula, ...] = ()  # what each ∃ says of its variable
    inner: frozenset[Symbol] = frozenset()  # the variables of the ∀ within the innermost of them


def cases(statement: Formula, hypotheses: Sequence[Formula]) -> list[Case]:
    """Returns one case for each part of the statement. A part with no "if" has a case with no premises."""
    start = _Place(taken=all_of(statement, *hypotheses).free, case=Case())
    found: dict[Case, Case] = {}
    for case in _cases(statement, start):
        found[case] = case if case.bounding else found.get(case, case)
    return list(found.values())


def _cases(formula: Formula, place: _Place) -> Iterator[Case]:
    """Yields the cases of a formula, going down through "implies", ∀ and "and"."""
    formula = _unlabelled(formula)
    if formula.op == "implies":
        yield from _cases(formula.args[1], _assuming(formula.args[0], place))
    elif formula.op == "forall":
        symbol, body = _open_quantifier(formula, place)
        yield from _cases(body, replace(place, taken=place.taken | {symbol}, inner=place.inner | {symbol}))
    elif formula.op == "and" and formula.args:
        for part in formula.args:
            yield from _cases(part, place)
    else:
        yield replace(place.case, bounding=formula.op != "==")
        yield from _indirect_cases(formula, replace(place, outright=False))


def _indirect_cases(formula: Formula, place: _Place) -> Iterator[Case]:
    """Yields the cases within ∃, ⇔, "or" and "not"."""
    if formula.op == "exists":
        symbol, body = _open_quantifier(formula, place)
        inside = replace(
            place,
            taken=place.taken | {symbol},
            chosen=place.chosen | {symbol},
            bodies=(*place.bodies, body),
            inner=frozenset(),
        )
        yield from _cases(body, inside)
    elif formula.op == "iff":
        yield _assuming(formula.args[0] | formula.args[1], place).case
        for side in formula.args:
            yield from _cases(side, place)
    elif formula.op == "or":
        parts = list(disjuncts(formula))
        # "Not p, or q" says "if p then q". If every part is a "not", the last is taken as the conclusion.
        conclusions = [part for part in parts if part.op != "not"]
        if not conclusions:
            conclusions = parts[-1:]
        for part in parts:
            if not any(part is conclusion for conclusion in conclusions):
                place = _assuming(part.args[0], place)
        for conclusion in conclusions:
            yield from _cases(conclusion, place)
    elif formula.op == "not":
        denied = _unlabelled(formula.args[0])
        parts = [_unlabelled(part) for part in conjuncts(denied)]
        if denied.op == "not":
            yield from _cases(denied.args[0], place)
        elif denied.op == "exists":
            yield from _cases(forall(denied.args[0], ~denied.args[1]), place)
        elif denied.op == "and" and any(part.op == "not" for part in parts):
            negations = [part.args[0] if part.op == "not" else ~part for part in parts]
            yield from _cases(Formula("or", negations), place)


def _unlabelled(formula: Formula) -> Formula:
    """Strips the formula's labels. A notion such as "observable" stays whole: its "if" is not the author's."""
    while formula.op == "named" and not notions.has_decision_procedure(formula):
        formula = formula.args[0]
    return formula


def disjuncts(formula: Formula) -> Iterator[Formula]:
    """Yields the parts of a disjunction, looking through labels."""
    formula = _unlabelled(formula)
    if formula.op == "or":
        for part in formula.args:
            yield from disjuncts(part)
    else:
        yield formula


def _open_quantifier(quantified: Formula, place: _Place) -> tuple[Symbol, Formula]:
    """Returns a quantifier's variable, under a name that nothing else has, and its body."""
    bound, body = quantified.args
    symbol = fresh(bound.data, place.taken)
    return symbol, substitute(body, {bound.data: var(symbol)})


def _assuming(premise: Formula, place: _Place) -> _Place:
    """Returns the place with one more premise in its case."""
    premises, demands = (*place.case.premises, premise), (*place.case.demands, *_demands(premise, place))
    return replace(place, case=Case(premises, demands, place.outright, place.chosen, tuple(_limits(place))))


def _limits(place: _Place) -> list[Formula]:
    """Returns the comparisons that the enclosing ∃ demand of their variables."""
    return [part for body in place.bodies for part in conjuncts(body) if z3_steps.is_visible_to_z3(part)]


def _demands(premise: Formula, place: _Place) -> list[Formula]:
    """Returns what an example of the premise must satisfy. As a rule, that is the premise itself.

    But no value of a cosine is exact, and an ∃ can choose so as to defeat a premise. The kernel may prove that zero
    meets those parts whatever is chosen, as it meets |z| < δ. Failing that, the example must make a choice that the
    ∃ could make.
    """
    plain, exposed = [], []
    for part in conjuncts(premise):
        if part.free & place.chosen or any(node.op in TRANSCENDENTAL for node in walk(part)):
            exposed.append(part)
        else:
            plain.append(part)
    if not exposed:
        return [premise]
    limits = _limits(place)
    zeroed = sorted((s for s in all_of(*exposed).free & place.inner if s.kind in ("real", "sequence")), key=repr)
    try:
        automation.derive(_at_zero(all_of(*exposed), zeroed), [rules.assume(limit) for limit in limits])
    except Rejected:
        return [premise, *place.bodies]
    t = time("t")
    demands = [*plain, *limits]
    for symbol in zeroed:
        if symbol.kind == "sequence":
            demands.append(forall(t, var(symbol)[t] == 0))
        else:
            demands.append(var(symbol) == 0)
    return demands


def _at_zero(formula: Formula, symbols: Sequence[Symbol]) -> Formula:
    """Returns the formula with zero in the place of these variables. Raises Rejected if it binds one of them."""

    def visit(node: Node) -> Node:
        if node.free.isdisjoint(symbols):
            return node
        if node.op in BINDERS and node.args[0].data in symbols:
            raise Rejected("the variable is bound again")
        if isinstance(node, Term) and (node.op == "var" or (node.op == "at" and node.args[0].data in symbols)):
            return term(0, node.shape)
        return type(node)(node.op, map(visit, node.args), node.data)

    return Formula("and", [visit(formula)])
