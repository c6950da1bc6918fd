"""Asks Z3 for a witness where a quantifier can be decided only once the values are known.

Z3 sees such a "for all" at a few points. Where its answer then fails, that point is added, and it is asked again.
"""

from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache, partial
from itertools import islice, product
from random import Random

from higs.kernel.syntax import Formula, Symbol, Term, all_of, forall, matrix, substitute
from higs.semantics import examples, formula_truth, windows, z3_search
from higs.semantics.rewriting import leading_variables, negation_normal_form
from higs.semantics.term_values import STEP, Matrix, Unsupported, Valuation, constant
from higs.semantics.witness_format import Rows, Witness
from higs.semantics.z3_search import FAILED_REPLAY, FULL, GAVE_UP, NONE, Effort, Size
from higs.symbols import walk

COORDINATES = [Fraction(v) for v in ("0", "1", "-1", "3", "-1/2", "1/10", "-3", "-1/10", "1/2", "20", "-20")]
POINTS = 16  # at first, for each quantifier
ROUNDS = 5
Point = dict[Symbol, Term]


def attempt(
    formula: Formula,
    size: Size,
    *,
    fixed: Mapping[Symbol, list[Matrix]] = {},
    argument: str = "",
    effort: Effort = FULL,
) -> Witness | str:
    """Returns a witness for an opened formula whose dimensions are fixed, or why there is none."""
    sampler = _Sampler(fixed)
    ask = partial(z3_search.attempt, dims={}, size=size, tidy=True, fixed=fixed, argument=argument, effort=effort)
    found = ask(formula)
    if isinstance(found, Witness) or found == GAVE_UP:
        return found
    for _ in range(ROUNDS):
        weaker = sampler.weakened(formula)
        if sampler.points:
            mentioned = all_of(weaker, *(part == part for part in _free_terms(formula)))
            found = ask(mentioned, effort=effort._replace(simple_numbers=5))
        if found == NONE and sampler.has_windows and not sampler.samples_windows:
            sampler.samples_windows = True
            continue
        if isinstance(found, str) or examples.confirms(found, formula):
            return found
        if not (found.rational and sampler.add_failures(found, effort)):
            break
    return FAILED_REPLAY


def is_needed(formula: Formula) -> bool:
    """Returns whether a formula whose dimensions are fixed has a quantifier that Z3 can see only at some points."""
    sampler = _Sampler({})
    sampler.weakened(formula)
    return bool(sampler.points)


def as_term(rows: Rows) -> Term:
    """Returns rational values as a term."""
    return matrix(rows)  # type: ignore[arg-type]


def _free_terms(formula: Formula) -> list[Term]:
    """Returns a term for each free variable, so that each gets a value even if no sample mentions it."""
    variables = (Term("var", data=symbol) for symbol in examples.variables(formula))
    return [v[0] if v.data.kind == "sequence" else v for v in variables]


class _Sampler:
    """Keeps the points at which each quantifier is looked at."""

    def __init__(self, fixed: Mapping[Symbol, list[Matrix]]) -> None:
        self._times = {symbol: value for symbol, value in fixed.items() if symbol.kind == "time"}
        self.points: dict[Formula, list[Point]] = {}
        self.has_windows = False
        self.samples_windows = False  # At first a window does without its other premises, which needs no points.

    def weakened(self, formula: Formula) -> Formula:
        """Returns the formula with instances in the place of each quantifier that gives no condition on unknowns."""
        return self._weakened(negation_normal_form(formula))

    def _weakened(self, f: Formula) -> Formula:
        if f.op in ("and", "or"):
            return Formula(f.op, map(self._weakened, f.args))
        if f.op not in ("forall", "exists") or any(symbol.kind == "sequence" for symbol in f.free):
            return f
        if f.op == "forall" and f.args[0].data.kind == "sequence":
            with suppress(Unsupported):
                if all(symbol in self._times for symbol in f.free if symbol.kind == "time"):
                    window = windows.on_a_window(f, Valuation({}, self._times, constant(1)))
                    self.has_windows = True
                    return self.weakened(window) if self.samples_windows or not _gives_a_condition(window) else f
        if any(part.op == "var" and part.data.kind in ("time", "sequence") for part in walk(f)):
            return f
        variables, body = leading_variables(f, "real")
        if variables and body.op == "and":
            return all_of(*(self._weakened(forall(variables, part)) for part in body.args))
        if _gives_a_condition(f):
            return f
        points = self.points.setdefault(f, self._first_points(variables))
        if not variables:
            return all_of()
        return all_of(*(_hopeful(substitute(body, point)) for point in points))

    def _first_points(self, variables: list[Term]) -> list[Point]:
        shapes = [(int(rows), int(columns)) for rows, columns in (variable.shape for variable in variables)]
        count, random = sum(rows * columns for rows, columns in shapes), Random(0)
        if count == 1:
            draws = list(product(COORDINATES, repeat=count))
        else:
            draws = list(islice(product(COORDINATES[:3], repeat=count), 9 if count == 2 else 3))
            draws += [tuple(random.choices(COORDINATES, k=count)) for _ in range(POINTS - len(draws))]
        points = []
        for draw in map(iter, draws):
            values = [matrix([list(islice(draw, columns)) for _ in range(rows)]) for rows, columns in shapes]
            points.append({variable.data: value for variable, value in zip(variables, values, strict=True)})
        return points

    def add_failures(self, witness: Witness, effort: Effort) -> bool:
        """Adds a point at which each "for all" fails at the witness. Returns whether there was any."""
        added = False
        for f, points in self.points.items():
            there = substitute(
                f, {s: as_term(witness.values[s][0]) for s in f.free if s in witness.values and s.kind == "real"}
            )
            variables, body = leading_variables(there, "real")
            failure = z3_search.attempt(~body, {}, Size(1, 1), tidy=True, effort=effort)
            if variables and isinstance(failure, Witness) and failure.rational:
                values = {symbol: as_term(period[0]) for symbol, period in failure.values.items()}
                points.append(points[0] | {symbol: values[symbol] for symbol in points[0] if symbol in values})
                added = True
        return added


def _hopeful(f: Formula) -> Formula:
    """Returns the formula with "true" for each quantifier in it, which is left to the exact replay."""
    if f.op in ("and", "or"):
        return Formula(f.op, map(_hopeful, f.args))
    return all_of() if f.op in ("forall", "exists") else f


@lru_cache(maxsize=1024)
def _gives_a_condition(f: Formula) -> bool:
    """Returns whether the evaluator can say something of the formula while its free variables are unknown."""
    at = Valuation({}, {}, constant(1))
    try:
        for symbol in f.free - STEP.free:
            at = at.given(symbol, at.unknown(symbol.shape))
    except Unsupported:
        return True
    return formula_truth.condition(f, at) is not False or formula_truth.condition(f, at, False) is True
