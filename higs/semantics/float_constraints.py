"""A formula as constraints on floats, and how far a batch of points is from meeting them.

It only steers a search, so it may ask for more than the formula does, and leaves out what it cannot measure.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import combinations_with_replacement, islice, product
from math import inf
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from higs.kernel.syntax import COMPARISONS, Formula, Symbol, Term, all_of, fresh, substitute, term, var
from higs.language import block_matrices
from higs.semantics import notions
from higs.semantics.conditions import OPPOSITE
from higs.semantics.rewriting import leading_variables, negation_normal_form
from higs.semantics.term_values import FACTOR, Unsupported

Floats = NDArray[np.float64]  # The last two axes are a matrix, and those before them a batch.
MAX_BRANCHES = 32


class Constraint(NamedTuple):
    """A demand on one term. With `bound` variables, the term is a quadratic in them, and it is for all their values."""

    relation: Literal["==", "!=", ">=", ">", "invertible"]  # to zero
    value: Term
    bound: tuple[Symbol, ...] = ()


Branch = tuple[Constraint, ...]


def branches(formula: Formula) -> list[Branch]:
    """Returns the ways to meet an opened formula: one for each choice of a part of each "or".

    Those that rest on a mere "≠", such as a matrix that is not symmetric, tell a reader least and come last.
    """
    found = dict.fromkeys(_branches(negation_normal_form(formula), formula.free))
    return sorted(found, key=lambda branch: sum(constraint.relation == "!=" for constraint in branch))


def _branches(f: Formula, taken: frozenset[Symbol]) -> list[Branch]:
    match f.op, f.args:
        case "and", parts:
            choices = product(*(_branches(part, taken) for part in parts))
            return [sum(choice, ()) for choice in islice(choices, MAX_BRANCHES)]
        case "or", parts:
            return [branch for part in parts for branch in _branches(part, taken)]
        case "iff", (a, b):
            return _branches(negation_normal_form((a & b) | (~a & ~b)), taken)
        case "not", (denied,) if denied.op == "iff":
            return _branches(Formula("iff", [~denied.args[0], denied.args[1]]), taken)
        case "not", (denied,) if denied.op == "named":
            return _branches(_failure_of(denied, taken), taken)
        case "named", (meaning, first, *_):
            if f.data == "invertible":
                return [(Constraint("invertible", first),)]
            if _is_definiteness(f):
                *symmetry, form = negation_normal_form(meaning).args
                variables, body = leading_variables(form, "real")
                positive = Constraint(">", body.args[0].args[0], tuple(v.data for v in variables))
                return [(*branch, positive) for branch in _branches(Formula("and", symmetry), taken)]
        case "exists", (variable, body) if variable.data.kind in ("real", "channel"):
            new = fresh(variable.data, taken | body.free)
            return _branches(substitute(body, {variable.data: var(new)}), taken | {new})
        case "forall", (t, body) if t.data.kind == "time":
            return _branches(substitute(body, {t.data: term(0)}) & substitute(body, {t.data: term(1)}), taken)
        case "forall", _:
            return [tuple(_quadratic(f))]
    return [tuple(_comparison(f))]


def _is_definiteness(f: Formula) -> bool:
    return block_matrices.definite_blocks(f) is not None or (f.data == "≻ 0" and notions.decision(f) is not None)


def _failure_of(notion: Formula, taken: frozenset[Symbol]) -> Formula:
    """Returns a way for a notion such as `invertible` to fail, with new variables for the vector that shows it."""
    if _is_definiteness(notion):
        return negation_normal_form(~notion.args[0])
    if notions.decision(notion) is None:
        return all_of()
    A, *others = (X.T if notion.data == "controllable" else X for X in notion.args[1:])
    v, pole = var(fresh(Symbol("vector", (A.shape[0], 1)), taken)), var(fresh(Symbol("pole"), taken))
    if not others:
        return all_of(A @ v == 0, v != 0)
    hidden = all_of(A @ v == pole * v, others[0] @ v == 0, v != 0)
    return hidden & (pole == 1) if notion.data == "detectable" else hidden


def _comparison(f: Formula) -> Iterator[Constraint]:
    """Yields the constraint that a comparison or its denial states, and none for any other formula."""
    atom = f.args[0] if f.op == "not" else f
    if atom.op in COMPARISONS:
        op: Any = OPPOSITE[atom.op] if f.op == "not" else atom.op
        a, b = atom.args
        yield Constraint(op.replace("<", ">"), b - a if "<" in op else a - b)


def _quadratic(f: Formula) -> Iterator[Constraint]:
    """Yields the constraints for "for all x, q(x) ≥ 0" and "for all x ≠ 0, q(x) > 0", where q is quadratic."""
    variables, body = leading_variables(f, "real")
    bound = tuple(v.data for v in variables)
    for part in body.args if body.op in ("and", "or") else [body]:
        for relation, value, _ in _comparison(part):
            wanted = (">",) if body.op == "or" else (">=", "==")
            if bound and relation in wanted and degree(value, frozenset(bound)) <= 2:
                yield Constraint(relation, value, bound)


@lru_cache(maxsize=4096)
def degree(t: Term, symbols: frozenset[Symbol]) -> float:
    """Returns the degree of the term in these variables. It is infinite if the term is no polynomial in them."""
    if t.free.isdisjoint(symbols):
        return 0
    match t.op, [degree(part, symbols) for part in t.args]:
        case "var" | "at", _:
            return 1
        case "named", [meaning, *_]:
            return meaning
        case "+" | "-" | "T" | "matrix", degrees:
            return max(degrees)
        case "*" | "@", degrees:
            return sum(degrees)
        case "**", [base, _] if t.args[1].op == "number":
            return base * max(int(t.args[1].data), 1)
    return inf


class Batch:
    """The values of the variables at many points. Calling it on a term gives the term's value at each.

    A sequence has one value, and is multiplied by `FACTOR` at each step.
    """

    def __init__(self, dims: Mapping[str, int], values: Mapping[Symbol, Floats]) -> None:
        self._dims, self._values = dims, values
        self._memory: dict[int, Floats] = {}

    def size(self, dimension: int | str) -> int:
        """Returns a dimension as a number."""
        return self._dims[dimension] if isinstance(dimension, str) else dimension

    def __call__(self, t: Term) -> Floats:
        if id(t) not in self._memory:
            self._memory[id(t)] = self._value(t)
        return self._memory[id(t)]

    def _value(self, t: Term) -> Any:
        match t.op, t.args:
            case "var", _:
                return self._values[t.data]
            case "named", (meaning, *_):
                return self(meaning)
            case "+", (first, *rest):
                return sum(map(self, rest), self(first))
            case "-", (a,):
                return -self(a)
            case "*", (a, b):
                return self(a) * self(b)
            case "@", (a, b):
                return self(a) @ self(b)
            case "T", (a,):
                return self(a).mT
            case "number", _:
                return np.full((1, 1, 1), float(t.data))
            case "zero", _:
                return np.zeros((1, *map(self.size, t.shape)))
            case "eye", _:
                return np.eye(self.size(t.shape[0]))[None]
            case "matrix", entries:
                flat = np.concatenate(np.broadcast_arrays(*map(self, entries)), axis=-1)
                return flat.reshape(*flat.shape[:-2], *t.data)
            case "abs", (a,):
                return abs(self(a))
            case "inv", (a,):
                return np.linalg.inv(self(a))
            case "**", (base, exponent):
                return np.linalg.matrix_power(self(base), int(self(exponent).flat[0]))
            case "at", (run, moment):
                return self._values[run.data] * self._values[FACTOR.data] ** int(self(moment).flat[0])
        raise Unsupported

    def measured(self, constraint: Constraint) -> Floats:
        """Returns what the constraint is about: its term, or the symmetric matrix of its form."""
        if not constraint.bound:
            return self(constraint.value)
        shapes = [tuple(map(self.size, symbol.shape)) for symbol in constraint.bound]
        points, to_matrix = _polarisation(sum(rows * columns for rows, columns in shapes))
        values, start = dict(self._values), 0
        for symbol, (rows, columns) in zip(constraint.bound, shapes, strict=True):
            values[symbol] = points[:, start : start + rows * columns].reshape(-1, 1, rows, columns)
            start += rows * columns
        sampled = Batch(self._dims, values)(constraint.value)
        sampled = np.broadcast_to(sampled, (len(points), *sampled.shape[-3:]))
        form = np.tensordot(sampled, to_matrix, axes=(0, 0))
        if constraint.relation == "==":
            return form.reshape(len(form), 1, -1)
        return form[:, 0, 0, :-1, :-1] if constraint.relation == ">" else form[:, 0, 0]


@lru_cache(maxsize=32)
def _polarisation(count: int) -> tuple[Floats, Floats]:
    """Returns points that determine a quadratic, and the weights that give its matrix in the variables and 1."""
    units, pairs = np.eye(count + 1), list(combinations_with_replacement(range(count + 1), 2))
    points = np.array([(units[i] + units[j])[:-1] for i, j in pairs])
    basis = np.array([np.outer(units[i], units[j]) + np.outer(units[j], units[i]) for i, j in pairs])
    with_one = np.column_stack([points, np.ones(len(points))])
    weights = np.linalg.inv(np.einsum("pi,bij,pj->pb", with_one, basis, with_one))
    return points, np.tensordot(weights.T, basis, axes=1)


def residuals(branch: Branch, at: Batch, zero_rows: Sequence[Any], margins: Floats, slack: bool) -> Floats:
    """Returns a row for each point, which is zero where it meets the branch with its margin.

    Without `slack`, a weak inequality needs no margin. `zero_rows` is what `forced_rows` gives.
    """
    parts = []
    for constraint, zero in zip(branch, zero_rows, strict=True):
        value, margin = at.measured(constraint), margins[:, None, None]
        if constraint.relation == ">=" and not slack:
            margin = 0 * margin
        if constraint.relation == "==":
            parts.append(value)
        elif constraint.relation == "!=":
            parts.append(np.minimum(np.linalg.norm(value, axis=(1, 2), keepdims=True) - margin, 0))
        elif constraint.relation == "invertible":
            parts.append(np.minimum(np.linalg.svd(value, compute_uv=False)[:, -1:, None] - margin, 0))
        elif not constraint.bound:
            parts.append(np.minimum(value - margin, 0))
        else:
            rest = value[:, ~zero][:, :, ~zero]
            levels, axes = np.linalg.eigh(rest)
            parts += [value[:, zero], axes * np.minimum(levels[:, None, :] - margin, 0) @ axes.mT]
    rows = (np.broadcast_to(part, (len(margins), *part.shape[1:])).reshape(len(margins), -1) for part in parts)
    return np.concatenate([np.zeros((len(margins), 1)), *rows], axis=1)


def forced_rows(branch: Branch, anywhere: Batch) -> list[Any]:
    """Returns, for each semidefinite form, the rows whose diagonal entry is always zero. They must be zero too."""
    return [
        (abs(anywhere.measured(constraint)[0].diagonal()) < 1e-10) & (constraint.relation == ">=")
        if constraint.bound
        else None
        for constraint in branch
    ]
