"""Searches for a witness, trying the simplest things first. The search is bounded, and says what it has covered."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from itertools import islice, product, takewhile
from math import lcm

from higs.claims import Example
from higs.kernel.syntax import Formula, Node, Rejected, Symbol, Term, substitute
from higs.semantics import (
    deadline,
    examples,
    float_search,
    function_search,
    function_templates,
    random_search,
    recurrences,
    rewriting,
    sample_points,
    z3_search,
)
from higs.semantics.term_values import FACTOR, Matrix, Unsupported, constants
from higs.semantics.witness_format import Rows, Witness
from higs.semantics.z3_search import FULL, GAVE_UP, NONE, TOO_LARGE, UNCONFIRMABLE, Effort, Size
from higs.symbols import Abbreviation, dimensions, walk

SMALLEST = (Size(1, 1), Size(2, 1, decoupled=True))
SIZES = (Size(1, 1), Size(1, 2), Size(2, 1, decoupled=True), Size(1, 3), Size(2, 1))
PERIODIC = (Size(1, 1, periodic=True), Size(1, 2, periodic=True))
TIMES = (0, 1, 2, 3, 4, 5, 6, 8, 10, 16, 24, 40)
BRIEF = Effort(60_000, 4, 1)  # for each query after those of `SIZES`
QUICK = Effort(FULL.units, 4, 1)  # for those of `SIZES` in a quick search, if there are matrices
QUICK_PATIENCE = 2  # how many of those Z3 may give up on, and how many of the later ones
BRIEF_QUERIES = 12  # for a formula with functions
PATIENCE = 4  # how many of them Z3 may give up on
OUT_OF_PATIENCE = "left out, as Z3 had given up on too much"
MAX_GROWTH = 256  # of the degree of a nonlinear recurrence, over the steps that are written out
AGAINST_STABILITY = {
    "cycle": ("orbits that never decay", (*PERIODIC, Size(1, 1), Size(1, 3, periodic=True), Size(2, 1, True))),
    "small": ("periodic orbits arbitrarily near zero", (*PERIODIC, Size(2, 1, True, True), Size(1, 4, periodic=True))),
    "jump": ("a jump away from zero", SMALLEST[:1]),
    "ray": ("a ray out of zero", SMALLEST),
    "creep": ("ever slower decay along a ray", SMALLEST[:1]),
    "form": ("a quadratic form that never falls", SMALLEST[:1]),
    "tangent": ("an unstable linearisation", SMALLEST[:1]),
}


@dataclass(frozen=True)
class Search:
    """The result of a search: a witness if one was found, and what was tried in vain."""

    witness: Witness | None
    tried: tuple[str, ...]  # what gave nothing, and why


def find(formula: Formula, *, sizes: Sequence[Size] = SIZES, tidy: bool = True, quick: bool = False) -> Search:
    """Looks for a witness for an opened formula at one of the sizes, rational if possible.

    A `quick` search guesses less where Z3 gives up, and stops once that has happened a few times.
    """
    tried, irrational, given_up = [], None, 0
    effort = QUICK if quick and _has_matrices(formula) else FULL
    for dims, size in _dimension_choices(formula, sizes):
        outcome: Witness | str = OUT_OF_PATIENCE
        if not quick or given_up < QUICK_PATIENCE:
            outcome = z3_search.attempt(formula, dims, size, tidy=tidy, effort=effort)
        given_up += outcome == GAVE_UP
        if isinstance(outcome, str):
            place = [f"{name} = {value}" for name, value in dims.items()]
            if size.decoupled:
                place.append("decoupled states")
            if _has_sequences(formula):
                place.append(f"period {size.steps}")
            tried.append(f"{', '.join(place) or 'all real values'}: {outcome}")
        elif outcome.rational:
            return Search(outcome, tuple(tried))
        else:
            irrational = irrational or outcome
    return Search(irrational, tuple(tried))


def search_briefly(formula: Formula) -> Search:
    """Looks for a witness for any formula, at the smallest sizes only."""
    if function_search.has_functions(formula):
        return Search(*function_search.search(formula, queries=BRIEF_QUERIES))
    return find(examples.open_existentials(formula), sizes=SMALLEST)


def search_thoroughly(formula: Formula, *, tidy: bool = True) -> Search:
    """Looks for a witness for any formula: by `find`, or else with more dimensions, later times or another argument."""
    return _search(formula, tidy, quick=False)


def search_quickly(formula: Formula) -> Search:
    """Does what `search_thoroughly` does, but soon leaves alone the sizes on which Z3 gives up."""
    return _search(formula, tidy=True, quick=True)


def _search(formula: Formula, tidy: bool, quick: bool) -> Search:
    if function_search.has_functions(formula):
        return Search(*function_search.search(formula))
    first = find(examples.open_existentials(formula), tidy=tidy, quick=quick)
    if first.witness:
        return first
    further = _FurtherSearches(formula, tidy, quick)
    witness = next((found for found in further.candidates() if found is not None), None)
    tried = (*first.tried, *further.tried())
    informative = tuple(line for line in tried if not line.endswith(UNCONFIRMABLE))
    return Search(witness, informative or first.tried)


def example(formula: Formula) -> Witness | None:
    """Returns any witness that a thorough search finds, with no effort to make its numbers simple."""
    return search_thoroughly(formula, tidy=False).witness


def small_example(formula: Formula) -> Witness | None:
    """Returns any witness in one dimension that Z3 finds at once, for an opened formula with no functions."""
    if function_search.has_functions(formula):
        return None
    return find(formula, sizes=(SIZES[0], *PERIODIC), quick=True).witness


def quick_example(formula: Formula) -> Witness | None:
    """Does what `example` does, by a quick search."""
    return _search(formula, tidy=False, quick=True).witness


class _FurtherSearches:
    """The searches after the first. They ask Z3 only briefly, and no more once it has given up a few times."""

    def __init__(self, formula: Formula, tidy: bool, quick: bool) -> None:
        self._formula, self._plain, self._tidy = formula, examples.open_existentials(formula), tidy
        self._outcomes: dict[str, list[str]] = {}
        self._patience = QUICK_PATIENCE if quick else PATIENCE
        self._float_steps = float_search.STEPS * (1 if quick else 3)

    def tried(self) -> Iterator[str]:
        """Yields a line for each search that gave nothing, with the most telling reason."""
        for what, outcomes in self._outcomes.items():
            failures = [outcome for outcome in outcomes if outcome not in (NONE, UNCONFIRMABLE)]
            if failures:
                yield f"{what}: {failures[0]}"
            elif NONE in outcomes:
                yield f"{what}: {NONE}"
            else:
                yield f"{what}: {UNCONFIRMABLE}"

    def candidates(self) -> Iterator[Witness | None]:
        """Runs the searches one at a time, and yields what each finds."""
        yield from self._in_floats()
        yield from self._with_known_values()
        yield from self._against_stability()
        yield from self._over_time()
        yield from self._larger()

    def _in_floats(self) -> Iterator[Witness | None]:
        """Tries a numerical search, if the formula has matrices and any sequences in it are an orbit."""
        is_timeless = all(part.op != "at" for part in walk(self._plain))
        if _has_matrices(self._plain) and (is_timeless or FACTOR.data in self._plain.free):
            yield float_search.find(self._plain, self._float_steps)
            self._note_sample("a numerical search", float_search.LARGEST)

    def _note_sample(self, what: str, largest: int) -> None:
        up_to = f" in up to {largest} dimensions" if dimensions(self._plain) else ""
        self._outcomes[what + up_to] = [deadline.OUT_OF_TIME if deadline.has_passed() else NONE]

    def _with_known_values(self) -> Iterator[Witness | None]:
        """Tries what can be decided only at a known factor, such as a sum, or at known values, such as a quartic."""
        smallest = dict.fromkeys(dimensions(self._plain), 1)
        if function_search.has_sums_or_limits(self._formula):
            what = "sums and limits of simple sequences"
        elif _has_quantifiers_to_sample(self._plain) and sample_points.is_needed(substitute(self._plain, {}, smallest)):
            what = "values that meet each quantifier at some points"
        else:
            return
        witness, tried = function_search.search(self._formula)
        yield witness
        self._outcomes[what] = [line.rpartition(": ")[2] for line in tried]

    def _against_stability(self) -> Iterator[Witness | None]:
        homogeneous = FACTOR.data in self._plain.free  # Then its orbits have been searched already.
        for argument, (what, sizes) in AGAINST_STABILITY.items():
            formula = examples.open_existentials(self._formula, argument)
            applies = formula is not examples.open_existentials(self._formula, "as it stands")
            if applies and (argument == "form" or not homogeneous):
                yield self._ask(what, formula, sizes, argument)

    def _over_time(self) -> Iterator[Witness | None]:
        if FACTOR.data in self._plain.free:
            yield self._ask("period 4", self._plain, [Size(1, 4)])
            return
        if _has_sequences(self._plain):
            yield self._ask("periodic sequences", self._plain, (*PERIODIC, Size(1, 3, periodic=True)))
        yield from self._starts()
        formula = examples.open_existentials(self._formula, "limit")
        if _has_sequences(formula):
            sizes = (Size(1, 2), Size(2, 2, decoupled=True))
            yield self._ask("sequences a + b·λᵗ and a + b·t", formula, sizes, "limit")

    def _starts(self) -> Iterator[Witness | None]:
        """Tries the first values of the recurrences, at later and later times."""
        formula = examples.open_existentials(self._formula, "start")
        clocks = [symbol for symbol in examples.variables(formula) if symbol.kind == "time"]
        if not clocks and recurrences.unrolled(formula) is None:
            return
        outcomes = self._outcomes.setdefault("times", [])
        latest, patience = 0, self._patience
        earliest_first = sorted(product(TIMES, repeat=min(len(clocks), 3)), key=sum)
        for moments in earliest_first[: 2 * len(TIMES)]:
            times = dict.fromkeys(clocks, 0) | dict(zip(clocks, moments, strict=False))
            then, last = examples.at_times(formula, times), max(moments, default=0)
            written_out = any("[" in symbol.name for symbol in then.free)
            if written_out and _recurrence_degree(formula) ** last > MAX_GROWTH:
                break
            latest = max(latest, last)
            sizes = [*PERIODIC, *SMALLEST[:1]]
            if last <= 3 and self._patience == patience:
                sizes += [Size(2, 1, decoupled=True), Size(2, 1, periodic=True)]
            if found := self._ask("times", then, sizes, "start"):
                values = {symbol: (((Fraction(moment),),),) for symbol, moment in times.items()}
                yield replace(found, values={**values, **found.values})
            if self._patience < patience - 1 or TOO_LARGE in outcomes:
                break  # Later times are harder still.
        what = f"times up to {latest}" if clocks else "the first values of its recurrences"
        self._outcomes[what] = self._outcomes.pop("times")

    def _larger(self) -> Iterator[Witness | None]:
        """Tries more dimensions: by a random sample, and then by Z3."""
        if any(part.op == "at" for part in walk(self._plain)):
            if not _has_sequences(self._plain):
                return  # It speaks of every sequence.
        elif _has_matrices(self._plain):
            yield random_search.find(self._plain)
            self._note_sample("a sample of small matrices", random_search.LARGEST)
        if names := dimensions(self._plain):
            searched = {tuple(dims.values()) for dims, _ in _dimension_choices(self._plain, SIZES)}
            for dims, size in islice(_dimension_choices(self._plain, [Size(3, 1)]), 27):
                if tuple(dims.values()) not in searched:
                    what = f"{names[0]} = 3" if len(names) == 1 else "dimensions up to 3"
                    yield self._attempt(what, self._plain, dims, size, "", BRIEF._replace(unknowns=20))

    def _ask(self, what: str, formula: Formula, sizes: Sequence[Size], argument: str = "") -> Witness | None:
        for dims, size in _dimension_choices(formula, sizes):
            if found := self._attempt(what, formula, dims, size, argument, BRIEF):
                return found
            if self._outcomes[what][-1] == GAVE_UP:
                break
        return None

    def _attempt(
        self, what: str, formula: Formula, dims: dict[str, int], size: Size, argument: str, effort: Effort
    ) -> Witness | None:
        outcome: Witness | str = OUT_OF_PATIENCE
        if self._patience:
            outcome = z3_search.attempt(formula, dims, size, tidy=self._tidy, argument=argument, effort=effort)
        if isinstance(outcome, Witness):
            return outcome
        if outcome == GAVE_UP:
            self._patience -= 1
        self._outcomes.setdefault(what, []).append(outcome)
        return None


def _recurrence_degree(formula: Formula) -> int:
    """Returns the degree of the formula's recurrences in their sequences."""
    try:
        defined, _ = recurrences.definitions(formula)
    except Unsupported:
        return 1
    return max((_degree(value) for recurrence in defined.values() for value in recurrence.values), default=1)


@lru_cache(maxsize=1024)
def _degree(node: Node) -> int:
    degrees = list(map(_degree, node.args))
    if node.op == "**":
        return degrees[0] * max(rewriting.offset(node.args[1]), 1)
    if node.op == "at":
        return 1
    if node.op in ("*", "@"):
        return sum(degrees)
    return max(degrees, default=0)


def _has_quantifiers_to_sample(formula: Formula) -> bool:
    bound = (part.args[0].data for part in walk(formula) if part.op in ("forall", "exists"))
    return any(symbol.kind in ("real", "sequence") for symbol in bound)


def _has_matrices(formula: Formula) -> bool:
    return any(symbol.shape != (1, 1) for symbol in formula.free)


def _has_sequences(formula: Formula) -> bool:
    return any(symbol.kind == "sequence" for symbol in formula.free)


def extend_witness(witness: Witness, formula: Formula, one: Fraction = Fraction(1)) -> Witness | None:
    """Returns the witness with zeros and ones for the formula's other variables, if that satisfies it.

    A real variable has `one` for its ones. No solver is used.
    """
    dims = {name: witness.dims.get(name, 1) for name in dimensions(formula)}

    def guess(symbol: Symbol) -> tuple[Rows, ...]:
        rows, columns = (dims[d] if isinstance(d, str) else d for d in symbol.shape)
        diagonal, scale = symbol.kind in ("real", "channel"), one if symbol.kind == "real" else Fraction(1)
        value = tuple(tuple(scale * (diagonal and i == j) for j in range(columns)) for i in range(rows))
        return (value,) * (witness.steps if symbol.kind == "sequence" else 1)

    values = {s: witness.values.get(s) or guess(s) for s in examples.variables(formula) if s.kind != "function"}
    functions = {symbol: function for symbol, function in witness.functions.items() if symbol in formula.free}
    candidate = Witness(dims, values, witness.steps, witness.factor, functions=functions)
    return candidate if examples.confirms(candidate, formula) else None


def find_from(formula: Formula, example: Mapping[str, Example]) -> Witness | None:
    """Looks for a witness that has the given values. Their shapes settle the dimensions, and the others are 1.

    The names X[0], X[1], … give one period of a sequence X.
    """
    dims, fixed = dict.fromkeys(dimensions(formula), 1), {}
    for symbol in formula.free:
        if period := _given_period(symbol, example):
            fixed[symbol] = period
            dims |= {d: size for d, size in zip(symbol.shape, period[0].shape, strict=True) if isinstance(d, str)}
    callables = {
        s: value for s in examples.variables(formula) if s.kind == "function" and callable(value := example.get(s.name))
    }
    for symbol, value in callables.items():
        if isinstance(value, Abbreviation) and isinstance(value.body, Term):
            sizes = [value.body.shape[0], *(parameter.shape[0] for parameter in value.parameters)]
            pairs = zip((symbol.shape[0], *symbol.domain), sizes, strict=False)
            dims |= {d: size for d, size in pairs if isinstance(d, str) and isinstance(size, int) and size > 1}
    for symbol, period in fixed.items():
        shape = tuple(dims.get(str(d), d) for d in symbol.shape)
        if any(value.shape != shape for value in period):
            return None
    steps = lcm(*map(len, fixed.values()))
    fixed = {s: period * (steps // len(period)) if s.kind == "sequence" else period for s, period in fixed.items()}
    if not function_search.has_functions(formula):
        for periodic in (True, False)[: 1 + _has_sequences(formula)]:
            outcome = z3_search.attempt(formula, dims, Size(1, steps, periodic=periodic), fixed=fixed)
            if isinstance(outcome, Witness):
                return outcome
        if not (function_search.has_sums_or_limits(formula) or sample_points.is_needed(substitute(formula, {}, dims))):
            return None
    functions = {}
    for symbol, value in callables.items():
        try:
            functions[symbol] = function_templates.suggested(value, symbol, formula, dims)
        except (Rejected, TypeError):
            return None
    if not any(symbol.kind == "sequence" for symbol in fixed):
        steps = 0
    return function_search.search(formula, function_search.Given(dims, functions, fixed, steps))[0]


def search_near(formula: Formula, example: Mapping[str, Example]) -> Witness | None:
    """Looks for a witness with an example's times and functions: all of those, and then all but one."""
    symbols = {part.data for part in walk(formula) if part.op == "var"}
    functions = [name for name in example if any((s.name, s.kind) == (name, "function") for s in symbols)]
    times = [name for name in example if any((s.name, s.kind) == (name, "time") for s in formula.free)]
    for free in [None, *functions] if functions else []:
        if found := find_from(formula, {name: example[name] for name in (*functions, *times) if name != free}):
            return found
    return None


def _given_period(symbol: Symbol, example: Mapping[str, Example]) -> list[Matrix]:
    """Returns the values that the example gives the symbol: one for a real or a time, and a period for a sequence."""
    if symbol.kind in ("real", "time"):
        names = [symbol.name]
    elif symbol.kind == "sequence":
        names = [f"{symbol.name}[{index}]" for index in range(len(example))]
    else:
        return []
    values = [value for name in takewhile(example.__contains__, names) if not callable(value := example[name])]
    return [constants(value if isinstance(value, Sequence) else [[value]]) for value in values]


def _dimension_choices(formula: Formula, sizes: Sequence[Size]) -> Iterator[tuple[dict[str, int], Size]]:
    """Yields each choice of the formula's dimensions within the sizes, once, with the size that it amounts to."""
    names, seen = dimensions(formula), set()
    has_sequences = _has_sequences(formula)
    for dimension, steps, decoupled, periodic, _ in sizes:
        for values in product(range(1, dimension + 1), repeat=len(names)):
            largest = max(values, default=1)
            size = Size(largest, steps if has_sequences else 1, decoupled and largest > 1, periodic and has_sequences)
            if (values, size) not in seen:
                seen.add((values, size))
                yield dict(zip(names, values, strict=True)), size
