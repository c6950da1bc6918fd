"""The functions that a search tries: sums of a few terms, with coefficients for Z3 to choose."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from itertools import combinations, combinations_with_replacement, product
from typing import Any, NamedTuple

from higs import model
from higs.kernel.syntax import Dim, Formula, Rejected, Symbol, Term, all_of, matrix, parameters, substitute, term, var
from higs.language.argument_checks import as_formula, as_term
from higs.semantics.function_format import are_argument_names, default_names, entries_of, lambda_of
from higs.semantics.rewriting import negation_normal_form
from higs.semantics.term_values import STEP
from higs.symbols import Abbreviation, as_value, dimensions, walk


class Template(NamedTuple):
    """A function with unknown coefficients."""

    function: Term
    uses: tuple[Formula, ...] = ()  # for each argument, that the value depends on it


Plan = Mapping[Symbol, Template]


def _beyond_one(x: Term) -> Term:
    return 1 - STEP(1 - x)


# The terms that an entry x adds: to a linear map, and to a quadratic form.
SHAPES: dict[str, Callable[[Term], tuple[list[Term], list[Term]]]] = {
    "affine functions": lambda x: ([term(1)], [x, term(1)]),
    "functions with abs": lambda x: ([abs(x)], [abs(x)]),
    "higher powers": lambda x: ([x**2, x**3], [x**4]),
    "saturation": lambda x: ([abs(x + 1) - abs(x - 1)], [1 + x**2 - abs(x**2 - 1)]),
    "cases at 0": lambda x: ([STEP(x), STEP(-x)], [1 - STEP(-(x**2)), STEP(x) * x**2]),
    "cases at 1": lambda x: ([_beyond_one(x), _beyond_one(x) * x], [_beyond_one(x), _beyond_one(x) * x**2]),
}
LINEAR = "linear maps and quadratic storage"


def plans(
    formula: Formula, symbols: Sequence[Symbol], dims: Mapping[str, int], *, decoupled: bool = False
) -> Iterator[tuple[str, Plan]]:
    """Yields templates for all the symbols, simplest first, each with what it is called.

    A `decoupled` quadratic form has only squares.
    """
    arguments = {symbol: _arguments(symbol, formula, dims) for symbol in symbols}
    scalars = [symbol for symbol in symbols if symbol.shape == (1, 1)]
    storage = {symbol for symbol in scalars if symbol.name[:1].isupper()}

    def plan(forms: set[Symbol], shape: str = "", shaped: Sequence[Symbol] = ()) -> Plan:
        return {
            s: _template(s.resized(dims), arguments[s], s in forms, shape if s in shaped else "", decoupled)
            for s in symbols
        }

    yield LINEAR, plan(storage)
    for symbol in scalars:  # Its name may mislead.
        yield "other linear and quadratic functions", plan(storage ^ {symbol})
    affine, *nonlinear = SHAPES
    yield affine, plan(storage, affine, symbols)
    for symbol in symbols:
        if symbol not in storage and symbol.resized(dims).shape == (1, 1) and symbol.resized(dims).domain == (1, 1):
            s, e = arguments[symbol]
            for element in model.ELEMENTS.values():
                law = lambda_of([s, e], _from_modes(element(s, e, term(1), term(Fraction(1, 2)))))
                yield "the laws of the elements", {**plan(storage), symbol: Template(law)}
    for shape, symbol in product(nonlinear, symbols):
        yield shape, plan(storage, shape, [symbol])
    if len(symbols) > 1:
        yield nonlinear[0], plan(storage, nonlinear[0], symbols)


def _template(symbol: Symbol, arguments: Sequence[Term], quadratic: bool, shape: str, decoupled: bool) -> Template:
    entries = [entry for argument in arguments for entry in entries_of(argument)]
    pairs = combinations_with_replacement(entries, 2)
    basis = [a * b for a, b in pairs if a is b or not decoupled] if quadratic else list(entries)
    if shape:
        basis += dict.fromkeys(extra for entry in entries for extra in SHAPES[shape](entry)[quadratic])
    if shape == "higher powers" and not quadratic:
        basis += [a * b for a, b in combinations(entries, 2)]
    rows = [
        [(var(Symbol(f"coefficient {i} {j:02} of {symbol}")), part) for j, part in enumerate(basis)]
        for i in range(int(symbol.shape[0]))
    ]
    body = matrix([[Term("+", [c * part for c, part in row])] for row in rows])
    uses = (Formula("or", [c != 0 for row in rows for c, part in row if a.data in part.free]) for a in arguments)
    return Template(lambda_of(arguments, body), tuple(uses))


def _arguments(symbol: Symbol, formula: Formula, dims: Mapping[str, int]) -> list[Term]:
    """Returns variables for the function's arguments, with the names that they have in the formula if they have any."""
    calls = (part.args[1:] for part in walk(formula) if part.op == "apply" and part.args[0].data == symbol)
    spelled = ([a.data.name for a in call] for call in calls if all(a.op == "var" for a in call))
    names = next(filter(are_argument_names, spelled), default_names(len(symbol.domain)))
    return [var(Symbol(name, (size, 1))) for name, size in zip(names, symbol.resized(dims).domain, strict=True)]


def suggested(value: Callable[..., Any], symbol: Symbol, formula: Formula, dims: Mapping[str, int]) -> Template:
    """Returns the function that a claim's `example` gives: an abbreviation, or a callable for a term or for modes.

    Raises `Rejected` or `TypeError` if it does not fit the symbol.
    """
    if isinstance(value, Abbreviation):
        function = as_value(value)
        pairs = zip(sizes(function), sizes(var(symbol.resized(dims))), strict=False)
        own = {name: size for name, size in pairs if isinstance(name, str)}
        function = substitute(function, {}, dict.fromkeys(dimensions(function), 1) | dict(dims) | own)
    else:
        arguments = _arguments(symbol, formula, dims)
        result, shape = value(*arguments), symbol.resized(dims).shape
        function = lambda_of(
            arguments, _from_modes(result, shape) if isinstance(result, list | tuple) else as_term(result, shape)
        )
    substitute(var(symbol), {symbol: function}, dims)
    return Template(function)


def sizes(function: Term) -> list[Dim]:
    """Returns the size of a function's value, and then that of each argument."""
    return [function.shape[0], *(rows for _, (rows, _) in parameters(function))]


def _from_modes(modes: Sequence[Any], shape: tuple[Any, Any] = (1, 1)) -> Term:
    """Returns the next state of the first mode whose condition holds."""
    if not (modes and all(isinstance(mode, model.Mode) for mode in modes) and modes[-1].when is None):
        raise Rejected("a list holds modes, and the last has no `when`")
    value = as_term(modes[-1].next_state, shape)
    for mode in reversed(modes[:-1]):
        active = _indicator(negation_normal_form(as_formula(mode.when)))
        value = active * as_term(mode.next_state, shape) + (1 - active) * value
    return value


def _indicator(f: Formula) -> Term:
    """Returns the term that is 1 where the formula holds, and 0 elsewhere."""
    match f.op, f.args:
        case "not", (a,):
            return 1 - _indicator(a)
        case "and", parts:
            return reduce(Term.__mul__, map(_indicator, parts), term(1))
        case "or", parts:
            return _indicator(~all_of(*(~part for part in parts)))
        case (">=", (a, b)) | ("<=", (b, a)):
            return STEP(a - b)
        case (">", (a, b)) | ("<", (b, a)):
            return 1 - STEP(b - a)
        case "==", (a, b):
            return STEP(-((a - b).T @ (a - b)))
        case "!=", (a, b):
            return 1 - _indicator(a == b)
    raise Rejected("the `when` of a mode is made of comparisons")
