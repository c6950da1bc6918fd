"""Makes variables and abbreviations, and substitutes for variables by name."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Generic, TypeAlias, TypeVar

from higs.kernel.syntax import (
    SCALAR,
    Dim,
    Kind,
    N,
    Node,
    Operand,
    Rejected,
    Shape,
    Symbol,
    Term,
    parameters,
    substitute,
    var,
)
from higs.language.argument_checks import (
    Mistake,
    Scalars,
    as_dimension,
    as_name,
    as_term,
    as_variables,
    described,
    did_you_mean,
    explains_misuse,
    with_usage,
)
from higs.language.block_matrices import Block
from higs.language.formula_builders import named

Value: TypeAlias = "Operand | Abbreviation[Term]"  # for a variable; an abbreviation is for a function or a sequence
Binding: TypeAlias = "Value | str"  # a value for a variable, or a dimension for a dimension
Substituted = TypeVar("Substituted", bound=Node | Block)

# Every name given so far, to tell a misspelt one from one that is merely absent.
_VARIABLES: set[str] = set()
_DIMENSIONS: set[str] = set()


def _declare(name: object, rows: object, columns: object, kind: Kind, domain: Sequence[object] = ()) -> Term:
    symbol = Symbol(as_name(name), (as_dimension(rows), as_dimension(columns)), kind, tuple(map(as_dimension, domain)))
    _VARIABLES.add(symbol.name)
    _DIMENSIONS.update(size for size in (*symbol.shape, *symbol.domain) if isinstance(size, str))
    return var(symbol)


@with_usage
def variable(name: str, rows: Dim = 1, columns: Dim = 1) -> Term:
    """Returns a real variable called `name`, whose `rows` and `columns` are numbers, or names such as "n".

    A named size stands for every positive integer, so one proof covers them all.
    """
    return _declare(name, rows, columns, "real")


@with_usage
def scalars(names: str) -> list[Term]:
    """Returns a list of scalar variables, one for each word of `names`."""
    return Scalars(variable(name) for name in as_name(names).replace(",", " ").split())


@with_usage
def sequence(name: str, rows: Dim = 1, columns: Dim = 1) -> Term:
    """Returns a sequence called `name`, whose entries `y[t]` have these `rows` and `columns`."""
    return _declare(name, rows, columns, "sequence")


@with_usage
def function(name: str, arguments: Sequence[Dim] = (1,), rows: Dim = 1) -> Term:
    """Returns a variable called `name` for any function from columns of the sizes in `arguments` to a column of `rows`.

    So `function("f", ["n", "p"], "n")` is called as `f(x, u)`, `function("V", ["n"])` takes a column to a scalar, and
    `function("phi")` a scalar to a scalar. Nothing is assumed of it, not even that it is continuous. It can be
    quantified, and a system's update may call it. An `Abbreviation` can be put for it: in `where`, in `pf.use`, for a
    fact's ∀ or as a witness.
    """
    if not (isinstance(arguments, list | tuple) and arguments):
        raise Mistake('a function needs a list of the sizes of its arguments, as in function("f", ["n", "p"], "n")')
    return _declare(name, rows, 1, "function", arguments)


@with_usage
def time(name: str) -> Term:
    """Returns a variable called `name` that ranges over 0, 1, 2, …"""
    return _declare(name, 1, 1, "time")


@with_usage
def channel(name: str, rows: Dim) -> Term:
    """Returns a variable called `name` that ranges over the unit vectors with these `rows`.

    If it is i, then `i.T @ v` is any entry of v.
    """
    return _declare(name, rows, 1, "channel")


def renamed_apart(bound: Term, *avoid: Node) -> Term:
    """Returns the variable, primed until nothing that is free in the nodes has its name."""
    taken = {symbol.name for node in avoid for symbol in node.free}
    name = bound.data.name
    while name in taken:
        name += "'"
    return var(bound.data._replace(name=name))


def walk(node: Node) -> Iterator[Node]:
    """Yields the node and everything in it, parents first and each shared part once."""
    seen, stack = set(), [node]
    while stack:
        node = stack.pop()
        if id(node) not in seen:
            seen.add(id(node))
            yield node
            stack += reversed(node.args)


def dimensions(*nodes: Node) -> list[str]:
    """Returns the names of the symbolic dimensions that occur in the nodes, sorted."""
    terms = (part for node in nodes for part in walk(node) if isinstance(part, Term))
    return sorted({d for part in terms for d in _sizes(part) if isinstance(d, str)})


def _sizes(value: Term) -> tuple[Dim, ...]:
    """Returns the term's numbers of rows and of columns, and then the size of each argument that it needs."""
    return (*value.shape, *(rows for _, (rows, _) in parameters(value)))


def is_sequence(value: Term) -> bool:
    """Returns whether the term stands for a whole sequence."""
    return parameters(value) == [("time", SCALAR)]


def as_value(value: object, shape: Shape = SCALAR) -> Term:
    """Returns what is put for a variable as a term. An abbreviation becomes a function or a sequence."""
    if not isinstance(value, Abbreviation):
        return as_term(value, shape)
    body = value(*value.parameters)
    kinds = [parameter.data.kind for parameter in value.parameters]
    if not isinstance(body, Term) or (kinds != ["time"] and set(kinds) != {"real"}):
        raise Mistake(f"{body!r} is no function or sequence: those are terms in some columns, or in one time")
    for parameter in reversed(value.parameters):
        body = Term("lambda", (parameter, body))
    return body


def as_values(values: "Sequence[Value] | Value") -> list[Term]:
    """Reads a list of values, or one on its own, as a list of terms."""
    if isinstance(values, Sequence):
        return [as_value(value) for value in values]
    return [as_value(values)]


def bind(nodes: Iterable[Node], bindings: Mapping[str, Binding]) -> tuple[dict[Symbol, Term], dict[str, Dim]]:
    """Matches bindings to free variables and dimensions by name, for `substitute`.

    Shapes settle the other dimensions.
    """
    nodes = list(nodes)
    _check_names(nodes, bindings)
    sizes = {name: value for name, value in bindings.items() if isinstance(value, int | str)}
    dims: dict[str, Dim] = {}
    if sizes:  # Otherwise the walk through the nodes is spared.
        dims = {name: sizes[name] for name in dimensions(*nodes) if name in sizes}
    values = {}
    for symbol in {symbol for node in nodes for symbol in node.free}:
        value = bindings.get(symbol.name)
        if value is None or isinstance(value, str):
            continue
        value = as_value(value)
        if symbol.kind == "function" and (is_sequence(value) or len(parameters(value)) != len(symbol.domain)):
            raise Mistake(f"{symbol.name} is a function, and takes another or an Abbreviation, with as many arguments")
        if (symbol.kind == "sequence") == is_sequence(value):  # A sequence may have the name of another variable.
            values[symbol] = value
            pairs = zip(_sizes(var(symbol)), _sizes(value), strict=False)
            dims = {old: new for old, new in pairs if isinstance(old, str)} | dims
    ignored = {symbol for node in nodes for symbol in node.free if all(symbol.name != s.name for s in values)}
    for symbol in sorted(ignored, key=repr):
        if symbol.name in bindings and symbol.name not in dims:
            _complain_of_unused(symbol, bindings[symbol.name])
    return values, {old: new for old, new in dims.items() if old != new}


def _complain_of_unused(symbol: Symbol, value: object) -> None:
    """Refuses an abbreviation of the wrong kind, and warns of any other value that a variable did not take.

    A sequence's own entry is passed over, since `at(t)` gives it for the state of the same name.
    """
    if isinstance(value, Abbreviation):
        kinds = "an Abbreviation of one time is for a sequence, and one of columns for a function"
        raise Mistake(f"{kinds}, unlike {symbol.name}")
    if not (isinstance(value, Term) and value.op == "at" and value.args[0].data == symbol):
        takes = "another sequence or an Abbreviation of one time" if symbol.kind == "sequence" else "no such value"
        warnings.warn(f"Nothing is substituted for {symbol.name}, which takes {takes}: {value!r}", stacklevel=5)


def _check_names(nodes: Sequence[Node], bindings: Mapping[str, Binding]) -> None:
    """Warns of a misspelt name, and refuses a term for a dimension or a dimension for a term.

    A variable that does not occur may be given a value, as `at(t)` does. A name that nothing has is misspelt.
    """
    variables = sorted({symbol.name for node in nodes for symbol in node.free})
    if all(name in variables and not isinstance(value, str) for name, value in bindings.items()):
        return
    sizes = dimensions(*nodes)
    present = f"The names here are {', '.join([*variables, *sizes]) or 'none'}"
    for name, value in bindings.items():
        if name not in (*variables, *sizes) and name not in _VARIABLES | _DIMENSIONS:
            complaint = f"no variable or dimension is called '{name}'.{did_you_mean(name, variables)} {present}"
            warnings.warn(complaint, stacklevel=5)
            return
        if name in variables and name not in sizes and isinstance(value, str):
            raise Mistake(f"{name} takes a term, not {described(value)}")
        if name in sizes and name not in variables and type(value) not in (int, str):
            raise Mistake(f'{name} is a dimension, and takes an int or a name such as "n", not {value!r}')
    if bindings.keys().isdisjoint([*variables, *sizes, *_DIMENSIONS]):
        warnings.warn(f"Nothing is substituted for {', '.join(bindings)}. {present}", stacklevel=5)


@with_usage
def where(node: Substituted, **bindings: Binding) -> Substituted:
    """Substitutes the `bindings` in `node`, a term or a formula, as in `where(formula, s=0, n=2)`.

    They name variables and dimensions, and a name that nothing has draws a warning. A function or a sequence takes
    another, or an `Abbreviation`.
    """
    if isinstance(node, Block):
        values, dims = bind([node.picture()], bindings)
        return node.map(lambda entry: substitute(entry, values, dims))  # type: ignore[return-value]
    if not isinstance(node, Node):
        raise Mistake(f"`where` substitutes in a term or a formula, not in {described(node)}")
    return substitute(node, *bind([node], bindings))


@explains_misuse("an abbreviation")
@dataclass(frozen=True)
class Abbreviation(Generic[N]):
    """A defined function, which is called as `V(y)`.

    An example is `V = Abbreviation("V", [x], x.T @ P @ x)`.
    `higs explain` prints it by name, with its meaning. It can be put for a variable from `function`, or, if its one
    parameter is a time, for a sequence.

    Args:
        label: The name that it prints as.
        parameters: A list of variables.
        body: The term or formula that it means.
    """

    label: str
    parameters: Sequence[Term]
    body: N

    def __post_init__(self) -> None:
        object.__setattr__(self, "parameters", as_variables(self.parameters))
        if len({p.data for p in self.parameters}) < len(self.parameters):
            raise Mistake(f"the parameters of {self.label} must differ")
        if not isinstance(self.body, Node):
            raise Mistake(f"the body of {self.label} is a term or a formula, not {described(self.body)}")
        _DEFINED.setdefault((self.label, len(self.parameters)), {})[self(*self.parameters)] = self

    def __call__(self, *arguments: Value) -> N:
        """Returns the body at these `arguments`, which prints under the label."""
        if len(arguments) != len(self.parameters):
            raise Mistake(f"it is called as {self(*self.parameters)!r}, and here it has {len(arguments)} arguments")
        values = {p.data: as_value(a, p.shape) for p, a in zip(self.parameters, arguments, strict=True)}
        return substitute(named(self.label, self.body, *self.parameters), values)

    def where(self, **bindings: Binding) -> "Abbreviation[N]":
        """Returns the abbreviation with the `bindings` substituted for variables and dimensions, by name."""
        body, *parameters = where(self(*self.parameters), **bindings).args
        return Abbreviation(self.label, parameters, body)


# Every abbreviation made: by its label and number of parameters, and then by its use at those parameters.
_DEFINED: dict[tuple[str, int], dict[Node, Abbreviation[Any]]] = {}


@lru_cache(maxsize=10_000)
def general_form(use: Node) -> Node | None:
    """Returns the `Abbreviation` of which this is a use, applied to its own parameters, or None."""
    for general, abbreviation in _DEFINED.get((use.data, len(use.args) - 1), {}).items():
        with suppress(Rejected):
            if abbreviation(*use.args[1:]) is use:
                return general
    return None
