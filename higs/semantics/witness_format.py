"""Exact values for a formula's variables, and their form as JSON."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import flint

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.claims import MAX_TIME
from higs.kernel.syntax import SCALAR, Symbol, Term
from higs.semantics import algebraic_numbers, function_format
from higs.semantics.algebraic_numbers import Algebraic

Number = Fraction | Algebraic
Rows = tuple[tuple[Number, ...], ...]
ARGUMENTS = ("start", "limit", "cycle", "small", "jump", "ray", "creep", "form", "tangent")
SHOWN_BY = "shown by"
MAX_STEPS, MAX_DIMENSION = 64, 8


@dataclass(frozen=True, eq=False)
class Witness:
    """Exact values for the dimensions and variables of a formula.

    Attributes:
        dims: The size of each named dimension.
        values: The values of each variable, as matrices. A sequence has `steps` of them, and any other variable one.
        steps: The period of the sequences.
        factor: Each sequence goes on with z[t + steps] = factor·z[t].
        argument: If not empty, it names another way in which the values are to be read, which `examples` gives.
        functions: The formula of each function. It is a lambda at these dimensions, with nothing free in it but `STEP`.
    """

    dims: Mapping[str, int]
    values: Mapping[Symbol, tuple[Rows, ...]]
    steps: int = 1
    factor: Number = Fraction(1)
    argument: str = ""
    functions: Mapping[Symbol, Term] = field(default_factory=dict)

    def __eq__(self, other: object) -> bool:
        def parts(witness: Witness) -> dict[str, object]:  # Equal terms are one object, and their == is a formula.
            return vars(witness) | {"functions": {symbol: id(f) for symbol, f in witness.functions.items()}}

        return isinstance(other, Witness) and parts(self) == parts(other)

    @property
    def numbers(self) -> list[Number]:
        """The factor and every entry of every value."""
        return [self.factor, *(v for period in self.values.values() for rows in period for row in rows for v in row)]

    @property
    def rational(self) -> bool:
        """Whether all its numbers are rational."""
        return not any(isinstance(number, Algebraic) for number in self.numbers)


def to_json(witness: Witness) -> dict[str, Any]:
    """Returns the witness as JSON.

    Scalars are strings and matrices are lists of rows. A sequence x is x0, x1, …, each a flat list if it is a column.
    A function is a formula, such as "f(x, u) = x/2 + u".
    """
    data: dict[str, Any] = {}
    for symbol, names in _json_names([*witness.values, *witness.functions], witness.steps).items():
        if symbol.kind == "function":
            data[names[0]] = function_format.write(symbol.name, witness.functions[symbol])
            continue
        for name, rows in zip(names, witness.values[symbol], strict=True):
            texts = [[_number_to_json(entry) for entry in row] for row in rows]
            flat = [row[0] for row in texts]
            if symbol.shape == SCALAR:
                data[name] = flat[0]
            elif symbol.kind == "sequence" and len(rows[0]) == 1:
                data[name] = flat
            else:
                data[name] = texts
    if any(symbol.kind == "sequence" for symbol in witness.values):
        data |= {"steps": witness.steps, "factor": _number_to_json(witness.factor)}
    if witness.argument:
        data[SHOWN_BY] = witness.argument
    return data | {"dimensions": dict(witness.dims)}


def _number_to_json(number: Number) -> str | dict[str, object]:
    if isinstance(number, Algebraic):
        return {"root": number.index, "of": [str(c) for c in reversed(number.coefficients)]}
    return str(number)


def from_json(data: object, symbols: Iterable[Symbol], dimensions: Iterable[str]) -> Witness:
    """Reads a witness with values for the symbols. Whether they satisfy anything is for the caller to check."""
    if not isinstance(data, dict):
        raise InputError("'witness' must be a table of values.")
    symbols, sizes = list(symbols), data.get("dimensions", {})
    if not isinstance(sizes, dict):
        raise InputError("In the witness, 'dimensions' must be a table of sizes, by name.")
    dims = {name: _read_count(sizes.get(name), f"the dimension {name}", MAX_DIMENSION) for name in dimensions}
    steps = 1
    factor: Number = Fraction(1)
    if any(symbol.kind == "sequence" for symbol in symbols):
        steps = _read_count(data.get("steps"), "steps", MAX_STEPS)
        factor = _read_number(data.get("factor"), "factor")
    keys = _json_names(symbols, steps)
    values = {s: tuple(_read_rows(data, name) for name in keys[s]) for s in symbols if s.kind != "function"}
    functions = {s: function_format.read(_entry(data, keys[s][0]), s.resized(dims)) for s in symbols if s not in values}
    for symbol, period in values.items():
        if symbol.kind == "time" and isinstance(moment := period[0][0][0], Fraction) and moment > MAX_TIME:
            raise InputError(f"In the witness, the time {symbol.name} is beyond the limit of {MAX_TIME}.")
    argument = data.get(SHOWN_BY, "")
    if SHOWN_BY in data and argument not in ARGUMENTS:
        raise InputError(f"In the witness, '{SHOWN_BY}' must be one of {', '.join(ARGUMENTS)}.")
    witness = Witness(dims, values, steps, factor, argument, functions)
    if not algebraic_numbers.within_degree_limit(witness.numbers):
        raise InputError(
            f"In the witness, the degrees of the roots multiply to more than {algebraic_numbers.MAX_DEGREE}."
        )
    return witness


def unread_keys(data: Mapping[str, Any], witness: Witness) -> list[str]:
    """Returns the names of what the data holds beside the witness that was read from it."""
    read = to_json(witness)
    sizes = [f"the dimension '{name}'" for name in data.get("dimensions", {}) if name not in witness.dims]
    return [f"'{name}'" for name in data if name not in read] + sizes


def _json_names(symbols: Iterable[Symbol], steps: int) -> dict[Symbol, list[str]]:
    """Returns each symbol's keys in the JSON: one for each step of a sequence, and primed where they would clash."""
    taken, names = {"steps", "factor", "dimensions"}, {}
    for symbol in sorted(symbols, key=lambda symbol: symbol.kind == "function"):
        stem = "xh" if (symbol.name, symbol.kind) == ("s", "sequence") else symbol.name
        wanted = [f"{stem}{t}" for t in range(steps)] if symbol.kind == "sequence" else [stem]
        while taken.intersection(wanted):
            wanted = [name + "'" for name in wanted]
        taken.update(wanted)
        names[symbol] = wanted
    return names


def _read_count(value: object, what: str, most: int) -> int:
    count = numbers.exact(value, what)
    if count.denominator != 1 or not 1 <= count <= most:
        raise InputError(f"In the witness, {what} must be a whole number from 1 to {most}.")
    return int(count)


def _read_number(value: object, what: str) -> Number:
    """Reads a rational, or a root such as {"root": 1, "of": [1, 0, -2]}, the least real root of x² − 2."""
    if not isinstance(value, dict):
        return numbers.exact(value, what)
    if set(value) != {"root", "of"} or not isinstance(value["of"], list):
        raise InputError(f"In the witness, {what} must be a number, or a table of 'root' and a list 'of'.")
    read = [numbers.exact(c, f"a coefficient of {what}") for c in reversed(value["of"])]
    coefficients = tuple(map(int, read))
    if list(coefficients) != read or not 2 < len(read) <= algebraic_numbers.MAX_DEGREE + 1:
        raise InputError(
            f"In the witness, {what} needs whole coefficients, of degree 2 to {algebraic_numbers.MAX_DEGREE}."
        )
    _, factors = flint.fmpz_poly(list(coefficients)).factor()
    irreducible = [f.length() for f, _ in factors] == [len(read)]
    roots = algebraic_numbers.real_roots(coefficients) if irreducible else []
    if not roots:
        raise InputError(f"In the witness, the polynomial of {what} must be irreducible and have a real root.")
    return Algebraic(coefficients, _read_count(value["root"], f"the root of {what}", len(roots)))


def _entry(data: Mapping[str, Any], name: str) -> Any:
    if name not in data:
        raise InputError(f"The witness has no value for {name}.")
    return data[name]


def _read_rows(data: Mapping[str, Any], name: str) -> Rows:
    rows = data[name] if isinstance(_entry(data, name), list) else [data[name]]
    read = tuple(tuple(_read_number(v, name) for v in (row if isinstance(row, list) else [row])) for row in rows)
    if len({len(row) for row in read}) != 1 or not read[0]:
        raise InputError(f"In the witness, {name} is not a rectangular matrix.")
    return read
