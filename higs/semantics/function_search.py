"""Searches for a witness for a formula with functions: each template in turn, by each argument that may apply.

Linear maps and quadratic forms come first, then affine functions and the laws of the built-in elements, and then one
function at a time with `abs`, powers, saturation or a jump. The effort is counted, so a result repeats.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from higs.basics.errors import InputError
from higs.kernel.syntax import Formula, Symbol, all_of, substitute
from higs.semantics import deadline, examples, function_format, function_templates, notions, recurrences, sample_points
from higs.semantics.function_templates import Plan
from higs.semantics.rewriting import has_total
from higs.semantics.term_values import FACTOR, Matrix, Unsupported, number
from higs.semantics.witness_format import Rows, Witness
from higs.semantics.z3_search import FAILED_REPLAY, FULL, GAVE_UP, NONE, UNCONFIRMABLE, Effort, Size
from higs.symbols import dimensions, walk

EFFORT = Effort(40_000, 16, 1, depth_first=True)
QUERIES = 300
REFINEMENT = 25  # what it counts for to add sample points in vain
PATIENCE = 7  # how many of them Z3 may give up on
FACTORS = (Fraction(1), Fraction(1, 2), Fraction(2))  # A sum has a closed form only once the factor is known.
TIMES = (0, 1, 2, 3)
LEFT_OUT = "left out, as the search had used up its effort"


@dataclass(frozen=True)
class Given:
    """What a claim's `example` settles in advance."""

    dims: Mapping[str, int]
    functions: Plan = field(default_factory=dict)
    values: Mapping[Symbol, list[Matrix]] = field(default_factory=dict)
    steps: int = 0  # of its sequences, if it has any


class _Way(NamedTuple):
    """An opened formula, and how its witness is to be read."""

    formula: Formula
    size: Size
    argument: str = ""
    times: Mapping[Symbol, int] = {}


def has_functions(formula: Formula) -> bool:
    """Returns whether a witness for the formula needs a function."""
    applies = any(part.op == "var" and part.data.kind == "function" for part in walk(formula))
    return applies and any(_functions(examples.open_existentials(formula, a)) for a in ("", "limit"))


def has_sums_or_limits(formula: Formula) -> bool:
    """Returns whether the formula has a `total` or a `tends_to_zero`."""
    return has_total(formula) or any(isinstance(part, Formula) and notions.is_limit(part) for part in walk(formula))


def search(
    formula: Formula, given: Given | None = None, *, queries: int = QUERIES
) -> tuple[Witness | None, tuple[str, ...]]:
    """Returns a witness if one is found, and a line for each kind of function that gave none."""
    run = _Run(formula, given or Given({}), queries)
    return next(filter(None, run.candidates()), None), tuple(run.tried())


def _functions(formula: Formula) -> list[Symbol]:
    return [symbol for symbol in examples.variables(formula) if symbol.kind == "function"]


def _ways(formula: Formula, given: Given) -> Iterator[_Way]:
    """Yields the ways in which the formula may be shown, the simplest first."""
    plain, long_run = examples.open_existentials(formula), has_sums_or_limits(formula)
    factors = FACTORS if long_run else (FACTORS[0], None)
    if given.steps:
        yield from (_Way(plain, Size(1, given.steps, factor=factor)) for factor in factors)
        return
    constant, alternating = (Size(1, steps, factor=FACTORS[0]) for steps in (1, 2))
    yield _Way(plain, constant)
    if FACTOR.data in plain.free:  # A homogeneous system is refuted by an orbit that repeats up to a factor.
        yield from (_Way(plain, Size(1, steps)) for steps in (1, 2))
        return
    as_it_stands = examples.open_existentials(formula, "as it stands")
    for argument in ("cycle", "small", "ray", "jump", "form"):
        if (opened := examples.open_existentials(formula, argument)) is not as_it_stands:
            sizes = [constant, alternating, Size(1, 1)] if _has_sequences(opened) else [constant]
            yield from (_Way(opened, size, argument) for size in sizes)
    start = examples.open_existentials(formula, "start")
    known = {
        s: int(number(value[0][0, 0])) for s, value in given.values.items() if s.kind == "time" and s in start.free
    }
    clocks = [symbol for symbol in examples.variables(start) if symbol.kind == "time" and symbol not in known]
    if clocks or recurrences.unrolled(start) is not None:
        for moments in sorted(product(TIMES, repeat=min(len(clocks), 3)), key=sum)[: 3 * len(TIMES)]:
            times = dict.fromkeys(clocks, 0) | dict(zip(clocks, moments, strict=False)) | known
            then = examples.at_times(start, times)
            steps = min(max(moments, default=0) + 2, 3) if _has_sequences(then) else 1
            yield _Way(then, constant._replace(steps=steps), "start", times)
    if _has_sequences(plain):
        yield _Way(plain, alternating)
        yield from (_Way(plain, Size(1, 1, factor=factor)) for factor in factors[1:] if not long_run)
    if _has_sequences(closed := examples.open_existentials(formula, "limit")):
        yield from (_Way(closed, Size(1, 2, factor=factor), "limit") for factor in (factors if long_run else [None]))


def _has_sequences(formula: Formula) -> bool:
    return any(symbol.kind == "sequence" for symbol in formula.free)


class _Run:
    """One search, with what is left of its effort."""

    def __init__(self, formula: Formula, given: Given, queries: int) -> None:
        self._formula, self._given = formula, given
        self._ways = list(_ways(formula, given))
        self._queries, self._patience = queries, PATIENCE
        self._effort = EFFORT._replace(units=FULL.units) if given.functions else EFFORT
        self._reserve = queries // 6  # for more dimensions
        self._outcomes: dict[str, set[str]] = {}

    def tried(self) -> Iterator[str]:
        """Yields a line for each kind of function that gave nothing, with the most telling reason."""
        for what, outcomes in self._outcomes.items():
            failures = sorted(outcomes - {NONE, UNCONFIRMABLE})
            yield f"{what}: {failures[0] if failures else NONE if NONE in outcomes else UNCONFIRMABLE}"

    def candidates(self) -> Iterator[Witness | None]:
        """Tries every template in one dimension, and the first with one dimension doubled."""
        names = dimensions(self._formula)
        smallest = dict.fromkeys(names, 1) | dict(self._given.dims)
        everything = all_of(*(way.formula for way in self._ways))
        symbols = [symbol for symbol in _functions(everything) if symbol not in self._given.functions]
        for what, plan in function_templates.plans(everything, symbols, smallest):
            yield self._with_plan(what, {**plan, **self._given.functions}, smallest)
            if not symbols:
                return
        self._queries, self._patience = self._reserve, PATIENCE // 2
        has_matrices = any(s.kind == "real" and s.name[:1].isupper() for s in everything.free)
        for decoupled, name in product([True, False] if has_matrices else [False], [] if self._given.dims else names):
            dims = smallest | {name: 2}
            what, plan = next(function_templates.plans(everything, symbols, dims, decoupled=decoupled))
            yield self._with_plan(f"{what}, {name} = 2{', decoupled states' * decoupled}", plan, dims, decoupled)

    def _with_plan(self, what: str, plan: Plan, dims: dict[str, int], decoupled: bool = False) -> Witness | None:
        outcomes = self._outcomes.setdefault(what, set())
        patience = self._patience
        for way in (way._replace(size=way.size._replace(decoupled=decoupled)) for way in self._ways):
            if min(self._queries, self._patience) <= 0 or deadline.has_passed():
                outcomes.add(deadline.OUT_OF_TIME if deadline.has_passed() else LEFT_OUT)
                break
            outcome = self._attempt(way, plan, dims, all_of())
            if isinstance(outcome, Witness):
                return self._less_degenerate(way, plan, dims) or outcome
            outcomes.add(outcome)
            self._queries -= REFINEMENT if outcome == FAILED_REPLAY else 1
            self._patience -= outcome == GAVE_UP
            if self._patience < patience - 1:
                break  # Other templates get their turn.
        return None

    def _less_degenerate(self, way: _Way, plan: Plan, dims: dict[str, int]) -> Witness | None:
        """Looks for functions that depend on all their arguments, or else on their last."""
        uses = [plan[symbol].uses for symbol in _functions(way.formula)]
        for wish in dict.fromkeys(all_of(*(use for each in uses for use in each[first:])) for first in (0, -1)):
            if wish.args and isinstance(outcome := self._attempt(way, plan, dims, wish), Witness):
                return outcome
        return None

    def _attempt(self, way: _Way, plan: Plan, dims: dict[str, int], wish: Formula) -> Witness | str:
        """Has Z3 choose the coefficients and the other values, and confirms the functions as they would be saved."""
        templates = {symbol: plan[symbol].function for symbol in _functions(way.formula)}
        concrete = substitute(way.formula, templates, dims) & wish
        fixed = {symbol.resized(dims): value for symbol, value in self._given.values.items()}
        found = sample_points.attempt(concrete, way.size, fixed=fixed, argument=way.argument, effort=self._effort)
        if isinstance(found, str):
            return found
        functions = {}
        for symbol, template in templates.items():
            chosen = Witness({}, {s: found.values[s] for s in examples.variables(template) if s in found.values})
            if not chosen.rational:
                return "only functions with irrational coefficients"
            function = substitute(template, {s: sample_points.as_term(rows) for s, (rows,) in chosen.values.items()})
            try:
                functions[symbol] = function_format.read(
                    function_format.write(symbol.name, function), symbol.resized(dims)
                )
            except (Unsupported, InputError):
                return UNCONFIRMABLE
        values: dict[Symbol, tuple[Rows, ...]] = {
            symbol: (((Fraction(moment),),),) for symbol, moment in way.times.items()
        }
        values |= {s: found.values[s.resized(dims)] for s in examples.variables(way.formula) if s not in functions}
        used = {name: dims[name] for name in dimensions(way.formula)}
        witness = replace(found, dims=used, values=values, functions=functions)
        return witness if examples.confirms(witness, way.formula) else UNCONFIRMABLE
