"""Asks Z3 for a witness of one size. Exact evaluation confirms whatever it finds."""

from collections import deque
from collections.abc import Mapping
from fractions import Fraction
from math import ceil
from typing import Any, NamedTuple

import flint
import z3

from higs.kernel.syntax import Formula, Symbol, Term
from higs.semantics import algebraic_numbers, conditions, deadline, examples, formula_truth
from higs.semantics.algebraic_numbers import Algebraic
from higs.semantics.deadline import OUT_OF_TIME
from higs.semantics.term_values import (
    GENERATORS,
    STEP,
    Matrix,
    Poly,
    Unsupported,
    Valuation,
    array,
    constant,
    constants,
    identity,
    number,
)
from higs.semantics.witness_format import Number, Rows, Witness
from higs.symbols import walk

Z3Expression = Any
Z3Answer = Any  # sat, unsat or unknown
Z3Model = Any

# Why an attempt gave no witness.
NONE, GAVE_UP, TOO_LARGE = "none", "Z3 gave up", "too many unknowns"
UNCONFIRMABLE = "nothing that exact replay can confirm"
FAILED_REPLAY = "Z3's values could not be confirmed exactly"
SIMPLE_NUMBERS = [Fraction(v) for v in ("1", "0", "1/2", "-1", "2", "-1/2", "1/4", "-2", "3", "4", "3/2", "1/3", "3/4")]


class Size(NamedTuple):
    """The size and form of the witness to look for."""

    dimension: int  # of every symbolic dimension
    steps: int  # of the orbit
    decoupled: bool = False  # square matrices are diagonal, and the other matrices touch only the first state
    periodic: bool = False  # the factor is 1, so the formula need not be homogeneous
    factor: Fraction | None = None  # if it is not for Z3 to choose


class Effort(NamedTuple):
    """The limits on the work of one attempt."""

    units: int  # Z3's resource units for one query: unlike seconds, the same on every machine
    probes: int
    seconds: int  # for the work that Z3 does not count
    unknowns: int = len(GENERATORS)
    simple_numbers: int = len(SIMPLE_NUMBERS)  # how many are tried for each unknown
    depth_first: bool = False  # A probe goes on from the last guess, as suits a product of many unknowns.


FULL = Effort(400_000, 30, 3)


def attempt(
    formula: Formula,
    dims: dict[str, int],
    size: Size,
    *,
    tidy: bool = False,
    fixed: Mapping[Symbol, list[Matrix]] = {},
    argument: str = "",
    effort: Effort = FULL,
) -> Witness | str:
    """Returns a witness for an opened formula, or why there is none.

    `tidy` spends queries on simplifying its numbers.
    """
    if deadline.has_passed():
        return OUT_OF_TIME
    _, steps, decoupled, periodic, factor = size
    values: dict[Symbol, list[Matrix]] = {}
    has_sequences = any(symbol.kind == "sequence" for symbol in formula.free)
    if periodic and has_sequences:
        factor = Fraction(1)
    at = Valuation(dims, values, GENERATORS[0] if factor is None else constant(factor))
    at.unknown()  # the factor
    try:
        for symbol in examples.variables(formula):
            values[symbol] = fixed[symbol] if symbol in fixed else _unknowns(symbol, at, steps, decoupled)
        entries: list[Poly] = [at.factor, *(e for period in values.values() for value in period for e in value.flat)]
        names = [str(entry) for entry in entries if not entry.is_constant()]
        if len(names) > effort.unknowns:
            return TOO_LARGE
        at, kinks = _with_unknown_kinks(formula, at)
        constraints = [examples.condition(formula, at, argument), *kinks]
    except Unsupported:
        return TOO_LARGE
    if constraints[0] is False:
        certainly_false = not argument and formula_truth.condition(formula, at, False) is True
        return NONE if certainly_false else UNCONFIRMABLE
    constraints += [("==", value * reciprocal - 1) for value, reciprocal in at.reciprocals.values()]
    if not has_sequences:
        constraints.append(conditions.compare("==", [at.factor - 1]))
    solution = _Problem(constraints, next(at.unknowns), effort).solve(names, tidy)
    if isinstance(solution, str):
        return solution

    def exact(entry: Poly) -> Number:
        return number(entry) if entry.is_constant() else solution[str(entry)]

    def exact_rows(value: Matrix) -> Rows:
        return tuple(tuple(map(exact, row)) for row in value)

    found = {symbol: tuple(map(exact_rows, period)) for symbol, period in values.items()}
    witness = Witness(dims, found, steps, exact(at.factor), argument)
    if not algebraic_numbers.within_degree_limit(witness.numbers):
        return "only irrational ones of too high a degree"
    return witness if examples.confirms(witness, formula) else FAILED_REPLAY


def _unknowns(symbol: Symbol, at: Valuation, steps: int, decoupled: bool) -> list[Matrix]:
    """Returns the symbol's value, or one for each step, with unknowns for the entries that Z3 may choose."""
    rows, columns = at.shape(symbol.shape)
    if decoupled and symbol.kind == "real" and symbol.name[:1].isupper():
        kept = range(rows if symbol.shape[0] == symbol.shape[1] else 1)
        entries = [
            at.unknown()[0, 0] if i == j and i in kept else constant(0) for i in range(rows) for j in range(columns)
        ]
        return [array(entries, (rows, columns))]
    if symbol.kind == "time":
        return [constants([[0]])]
    if symbol.kind == "channel":
        return [identity(at.shape(symbol.shape)[0])[:, [0]]]
    return [at.unknown(symbol.shape) for _ in range(steps if symbol.kind == "sequence" else 1)]


def _with_unknown_kinks(formula: Formula, at: Valuation) -> tuple[Valuation, list[conditions.Condition]]:
    """Gives each absolute value and step an unknown of its own, if there are too many to take every one both ways.

    Returns the valuation, and the conditions that define the unknowns.
    """
    kinks = [
        part
        for part in walk(formula)
        if isinstance(part, Term) and (part.op == "abs" or (part.op == "apply" and part.args[0] is STEP))
        if part.free - STEP.free <= at.values.keys()
    ]
    definitions = []
    if len(kinks) > conditions.MAX_SPLITS:
        for kink in sorted(kinks, key=lambda kink: len(list(walk(kink)))):  # The inner ones come first.
            inside, value = at(kink.args[-1])[0, 0], at.unknown()
            above, below = (inside, -inside) if kink.op == "abs" else (1, 0)
            cases = [
                conditions.join(True, [conditions.compare(op, [inside]), conditions.compare("==", [value[0, 0] - v])])
                for op, v in ((">=", above), ("<", below))
            ]
            definitions.append(conditions.join(False, cases))
            at = at.with_term_value(kink, value)
    return at, definitions


class _Problem:
    """Polynomial constraints as a problem for Z3."""

    def __init__(self, constraints: list[conditions.Condition], unknowns: int, effort: Effort) -> None:
        declarations = "".join(f"(declare-const {name} Real)" for name in GENERATORS[:unknowns])
        self.context, self.effort = z3.Context(), effort
        text = f"{declarations}(assert {_smtlib(conditions.join(True, constraints))})"
        self.assertions = list(z3.parse_smt2_string(text, ctx=self.context))

    def check(self, *extra: Z3Expression) -> tuple[Z3Answer, Z3Model | None]:
        """Asks Z3 about the constraints and the extra ones. Returns its answer, and its model if there is one."""
        if deadline.has_passed():
            return z3.unknown, None
        solver = z3.Tactic("qfnra-nlsat", self.context).solver()
        solver.set(
            rlimit=self.effort.units, timeout=ceil(1000 * min(self.effort.seconds, deadline.seconds_left())) or 1
        )
        solver.add(*self.assertions, *extra)
        answer = solver.check()
        return answer, solver.model() if answer == z3.sat else None

    def equals(self, name: str, value: Fraction) -> Z3Expression:
        return z3.Real(name, self.context) == z3.RealVal(str(value), self.context)

    def probe(self, names: list[str]) -> Z3Model | None:
        """Looks for a model where Z3 gives up, by guessing small values for some of the unknowns."""
        guesses: deque[tuple[Fraction, ...]] = deque([()])
        for _ in range(self.effort.probes):
            if not guesses:
                break
            guess = guesses.popleft()
            answer, model = self.check(*(self.equals(name, value) for name, value in zip(names, guess, strict=False)))
            if model is not None:
                return model
            if answer == z3.unknown and len(guess) < len(names):
                if self.effort.depth_first:
                    guesses.extendleft((*guess, value) for value in reversed(SIMPLE_NUMBERS[:5]))
                else:
                    guesses += [(*guess, Fraction(value)) for value in (-1, 0, 1)]
        return None

    def solve(self, names: list[str], tidy: bool) -> dict[str, Number] | str:
        """Returns values for the names, or why there are none.

        Each is fixed in turn, at a small number where one will do, or else at a rational.
        """
        answer, model = self.check()
        self.effort = self.effort._replace(units=FULL.units // 10)
        if answer == z3.unknown:
            model = self.probe(names)
        if model is None:
            return NONE if answer == z3.unsat else OUT_OF_TIME if deadline.has_passed() else GAVE_UP
        for name in names:
            unknown = z3.Real(name, self.context)
            value = model.eval(unknown, model_completion=True)
            rational = z3.is_rational_value(value)
            current = Fraction((value if rational else value.approx(6)).as_fraction())
            if tidy or not rational:
                nearby = [current.limit_denominator(d) for d in (4, 20, 1000)]
                for candidate in dict.fromkeys(SIMPLE_NUMBERS[: self.effort.simple_numbers] + nearby):
                    if rational and candidate == current:
                        break
                    _, better = self.check(unknown == z3.RealVal(str(candidate), self.context))
                    if better is not None:
                        model, current, rational = better, candidate, True
                        break
            if rational:
                self.assertions.append(unknown == z3.RealVal(str(current), self.context))
        return {name: _exact(model.eval(z3.Real(name, self.context), model_completion=True)) for name in names}


def _exact(value: Z3Expression) -> Number:
    """Returns a number of Z3's as a rational, or as a root of an irreducible polynomial."""
    if z3.is_rational_value(value):
        return Fraction(value.as_fraction())
    _, factors = flint.fmpz_poly([c.as_long() for c in value.poly()]).factor()
    polynomials = [tuple(map(int, factor.coeffs())) for factor, _ in factors]
    roots = [Algebraic(p, j + 1) for p in polynomials for j in range(len(algebraic_numbers.real_roots(p)))]
    nearest = min(roots, key=lambda root: abs(float(root) - float(value.approx(20).as_fraction())))
    if len(nearest.coefficients) > 2:
        return nearest
    return Fraction(-nearest.coefficients[0], nearest.coefficients[1])


def _smtlib(condition: conditions.Condition) -> str:
    if isinstance(condition, bool):
        return str(condition).lower()
    op, *parts = condition
    if op in ("and", "or"):
        return f"({op} {' '.join(dict.fromkeys(map(_smtlib, parts)))})"
    terms = []
    for powers, c in parts[0].terms():
        factors = [f"z{j}" for j, power in enumerate(powers) if power for _ in range(power)]
        terms.append(f"(* (/ {c.p} {c.q}) {' '.join(factors)})")
    total = f"(+ {' '.join(terms)})"
    if op == "!=":
        return f"(not (= {total} 0))"
    relation = "=" if op == "==" else op
    return f"({relation} {total} 0)"
