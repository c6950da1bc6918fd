"""Tries matrices of small whole numbers, where there are too many unknowns for Z3. The draws are always the same."""

from dataclasses import replace
from fractions import Fraction
from itertools import product
from random import Random

import numpy as np

from higs.kernel.syntax import Formula, Symbol
from higs.semantics import deadline, examples, formula_truth, rewriting
from higs.semantics.witness_format import Rows, Witness
from higs.symbols import dimensions

Values = dict[Symbol, tuple[Rows, ...]]

LARGEST = 4
BUDGET = {2: 200, 3: 250, 4: 100}  # evaluations, by the largest dimension
TRIES = 6  # for one part of the formula, before starting afresh


def find(formula: Formula) -> Witness | None:
    """Looks for a witness for an opened formula with no sequences.

    The formula's parts are met in turn, those with few variables first.
    """
    random, names = Random(0), dimensions(formula)
    parts = sorted(rewriting.conjuncts(rewriting.negation_normal_form(formula)), key=lambda part: len(part.free))
    for largest, budget in BUDGET.items():
        while budget > 0 and not deadline.has_passed():
            dims = {name: random.choice([largest, random.randint(1, largest)]) for name in names}
            if names:
                dims[random.choice(names)] = largest
            values, evaluations = _meet_parts(parts, dims, random)
            budget -= evaluations
            if values is None:
                continue
            ordered = {s: values.get(s) or (_random_value(s, dims, random),) for s in examples.variables(formula)}
            witness = Witness(dims, ordered)
            if examples.confirms(witness, formula):
                return _simplified(witness, formula)
    return None


def _meet_parts(parts: list[Formula], dims: dict[str, int], random: Random) -> tuple[Values | None, int]:
    """Draws values for each part in turn. Returns them, or None if a part is not met, and the number of evaluations."""
    values: Values = {}
    evaluations = 0
    for part in parts:
        new = [symbol for symbol in examples.variables(part) if symbol not in values]
        for _ in range(TRIES if new else 1):
            evaluations += 1
            values |= {symbol: (_random_value(symbol, dims, random),) for symbol in new}
            if formula_truth.holds(part, Witness(dims, {symbol: values[symbol] for symbol in part.free})):
                break
        else:
            return None, evaluations
    return values, evaluations


def _random_value(symbol: Symbol, dims: dict[str, int], random: Random) -> Rows:
    """Draws a value for the symbol. It is often sparse, and if square often of a kind that hypotheses ask for."""
    rows, columns = (dims[d] if isinstance(d, str) else d for d in symbol.shape)
    density = random.choice([0.3, 0.5, 0.9]) if rows * columns > 1 else 0.9
    entries = []
    for _ in range(rows * columns):
        entry = random.choice([1, 1, -1, -1, 2, -2, 3])
        entries.append(entry if random.random() < density else 0)
    X, I = np.array(entries).reshape(rows, columns), np.eye(rows, columns, dtype=int)
    if symbol.kind == "time":
        X = abs(X)
    elif symbol.kind != "real":
        X = np.roll(I, random.randrange(rows), axis=0)
    elif rows == columns > 1:
        shuffled = I[random.sample(range(rows), rows)]
        X = random.choice([X, X, X + X.T, X @ X.T, X @ X.T + I, X - X.T, np.triu(X, 1), np.triu(X), shuffled])
    divisor = random.choice([1, 1, 1, 2, 4]) if symbol.kind == "real" else 1
    return tuple(tuple(Fraction(int(entry), divisor) for entry in row) for row in X)


def _simplified(witness: Witness, formula: Formula) -> Witness:
    """Returns the witness with zeros and ones wherever they will do."""
    for symbol, (rows,) in list(witness.values.items()):
        for i, j in product(range(len(rows)), range(len(rows[0]))):
            for simple in map(Fraction, (0, 1)):
                changed = [list(row) for row in witness.values[symbol][0]]
                changed[i][j] = simple
                candidate = replace(witness, values={**witness.values, symbol: (tuple(map(tuple, changed)),)})
                if examples.confirms(candidate, formula):
                    witness = candidate
                    break
    return witness
