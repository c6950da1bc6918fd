"""What counts as an example of a formula, and the exact check that a witness is one.

A witness's `argument` says how its values show the formula:

(none)  as they stand, with `instability.orbit` against stability
start   at the given times, and with sequences that go on by their recurrences
limit   with sequences in closed form, which outgrow any constants that a bound might have
others  by the function of that name in `instability`
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from higs.kernel.syntax import Formula, Node, Symbol, Term, all_of, substitute, term, var
from higs.semantics import formula_truth, instability, limits, notions, recurrences, witness_format
from higs.semantics.conditions import Condition
from higs.semantics.rewriting import added_up
from higs.semantics.term_values import FACTOR, SMALL, STEP, Unsupported, Valuation
from higs.semantics.witness_format import Witness
from higs.symbols import dimensions

AGAINST_STABILITY: dict[str, instability.Argument] = {
    "": instability.orbit,
    "small": instability.small,
    "cycle": instability.cycle,
    "jump": instability.jump,
    "ray": instability.ray,
    "creep": instability.creep,
    "form": instability.form,
    "tangent": instability.tangent,
}


def open_existentials(formula: Formula, argument: str = "") -> Formula:
    """Returns a formula that implies this one, with free variables for the things this one says exist.

    A denial of stability becomes what the argument asks for, such as an orbit that does not decay.
    """
    taken = {(symbol.name, symbol.kind == "sequence") for symbol in formula.free}
    kinds_to_open = ("real", "sequence", "function", *(["time"] if argument == "start" else []))

    def new(variable: Term) -> Term:
        symbol: Symbol = variable.data
        while (symbol.name, symbol.kind == "sequence") in taken:
            symbol = symbol._replace(name=symbol.name + "'")
        taken.add((symbol.name, symbol.kind == "sequence"))
        return var(symbol)

    def visit(f: Formula, positive: bool) -> Formula:
        system = instability.stability_statement(f) if not positive and argument in AGAINST_STABILITY else None
        if system and (unstable := AGAINST_STABILITY[argument](system, new)) is not None:
            return ~unstable
        if f.op == "named" and not notions.has_decision_procedure(f):
            return visit(f.args[0], positive)
        if f.op == ("exists" if positive else "forall") and f.args[0].data.kind in kinds_to_open:
            return visit(substitute(f.args[1], {f.args[0].data: new(f.args[0])}), positive)
        if f.op in ("exists", "forall") and argument == "limit":  # One choice then serves for all values.
            new(f.args[0])
            return Formula(f.op, [f.args[0], visit(f.args[1], positive)])
        if f.op in ("and", "or", "not", "implies"):
            flips = [j == 0 and f.op in ("not", "implies") for j in range(len(f.args))]
            return Formula(f.op, [visit(part, positive != flip) for part, flip in zip(f.args, flips, strict=True)])
        return f

    return visit(formula, True)


def variables(formula: Node) -> list[Symbol]:
    """Returns the variables that a witness must give values for: parameters first, then states."""

    def rank(s: Symbol) -> tuple[bool, bool, bool, bool, int, str]:
        return s.kind == "sequence", "[" in s.name, not s.name[:1].isupper(), s.shape == (1, 1), len(s.name), repr(s)

    return sorted(formula.free - {FACTOR.data, SMALL.data, STEP.data}, key=rank)


def denial(hypotheses: Sequence[Formula], statement: Formula) -> Formula:
    """Returns the formula that the hypotheses hold and the statement does not."""
    return all_of(*hypotheses, ~statement)


def refutation(hypotheses: Sequence[Formula], statement: Formula) -> Formula:
    """Returns the opened formula that a counterexample satisfies, if it has no argument."""
    return open_existentials(denial(hypotheses, statement))


def at_times(formula: Formula, times: Mapping[Symbol, Any]) -> Formula:
    """Returns the formula at these times, with its recurrences written out if they can be, for the argument "start"."""
    then = added_up(substitute(formula, {symbol: term(moment) for symbol, moment in times.items()}))
    start = recurrences.unrolled(then)
    return then if start is None else start


def read(data: object, wanted: Formula) -> tuple[Witness, Formula]:
    """Reads a witness, and returns it with the formula that it must satisfy by its own argument."""
    argument = witness_format.from_json(data, [], []).argument
    formula = open_existentials(wanted, argument)
    clocks = [symbol for symbol in variables(formula) if symbol.kind == "time" and argument == "start"]
    moments = witness_format.from_json(data, clocks, [])
    if argument == "start" and is_well_formed(moments, all_of(*(var(clock) >= 0 for clock in clocks))):
        formula = at_times(formula, dict(zip(clocks, moments.numbers[1:], strict=True)))
    symbols = dict.fromkeys([*clocks, *variables(formula)])
    return witness_format.from_json(data, symbols, dimensions(formula)), formula


def condition(formula: Formula, at: Valuation, argument: str) -> Condition:
    """Returns a condition that is enough for the opened formula, when the values are read by this argument."""
    if argument == "limit":
        steps = {len(at.values[symbol]) for symbol in formula.free if symbol.kind == "sequence"}
        return steps <= {2} and FACTOR.data not in formula.free and limits.in_closed_form(formula, at)
    if SMALL.data in formula.free:
        return limits.when_small(formula, at)
    return formula_truth.condition(formula, at)


def confirms(witness: Witness, formula: Formula) -> bool:
    """Returns whether the witness is well formed and satisfies the opened formula, in exact arithmetic."""
    if not is_well_formed(witness, formula):
        return False
    formula, witness = formula_truth.without_functions(formula, witness)
    at = formula_truth.valuation(witness)
    return formula_truth.holds_at_roots(condition(formula, at, witness.argument), at)


def is_well_formed(witness: Witness, formula: Formula) -> bool:
    """Returns whether the witness gives each variable a value of its shape and kind."""
    try:
        formula, witness = formula_truth.without_functions(formula, witness)
    except Unsupported:
        return False
    at = formula_truth.valuation(witness)
    for symbol in variables(formula):
        if symbol.kind == "function":
            return False
        period = witness.values.get(symbol, ())
        if not all(d in witness.dims for d in symbol.shape if isinstance(d, str)):
            return False
        if len(period) != (witness.steps if symbol.kind == "sequence" else 1) or not period:
            return False
        if any(value.shape != at.shape(symbol.shape) for value in at.values[symbol]):
            return False
        entries = sorted(entry if isinstance(entry, Fraction) else -1 for row in period[0] for entry in row)
        if symbol.kind == "time" and (entries[0] < 0 or entries[0].denominator != 1):
            return False
        if symbol.kind == "channel" and entries != [0] * (len(entries) - 1) + [1]:
            return False
    return True
