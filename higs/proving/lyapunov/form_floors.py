"""Bounds a positive definite form in any number of columns from below, by a multiple of their squared length.

Columns of named dimensions cannot be stacked into one, so the lemma for this is proved anew for each number of them.
The first column is minimised away, which leaves a form in the others.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations_with_replacement

from higs.claims import BuiltIn, Hypothesis
from higs.kernel.syntax import Formula, Term, substitute
from higs.language.block_matrices import placings
from higs.language.formula_builders import all_of, exists, forall, implies, matrix, square
from higs.proving import derived_rules, established_facts
from higs.proving.established_facts import Fact, Premise
from higs.proving.lyapunov import quadratic_bounds, quadratic_forms
from higs.proving.lyapunov.step_helpers import Proof, have_required, placements, squared_length, total, unused_variable
from higs.symbols import renamed_apart, scalars, variable

a, c, least, rest = scalars("a c least rest")


def positive_definite(form: Term, columns: Sequence[Term]) -> Formula:
    """States that the form is never negative, and is zero only where all the columns are."""
    return forall(columns, (form >= 0) & implies(form == 0, all_of(*(column == 0 for column in columns))))


def lower_bound(
    pf: Proof, name: str, form: Term, parts: Sequence[Term], premises: Sequence[Premise], why: str, *zeros: Term
) -> tuple[Term, Fact]:
    """Obtains an a > 0 with a·|z|² ≤ form, where z is made of the parts, and returns it with that fact.

    The premises must show that the form is positive definite. One that speaks of more columns is taken with the
    `zeros` for those. The parts of fixed size count as one column.
    """
    instances = [instance for premise in premises for instance in _at_parts(pf, premise, [*parts, *zeros])]
    positive = have_required(pf, positive_definite(form, parts), [*instances, *premises, pf.norm(*parts)], why)
    fixed = [part for part in parts if isinstance(part.shape[0], int)]
    columns, stacked, values = list(parts), list(parts), list(parts)
    if len(fixed) > 1:
        whole = renamed_apart(variable("z", sum(int(part.shape[0]) for part in fixed)), *pf.assumed, form)
        named = [part for part in parts if isinstance(part.shape[0], str)]
        columns, stacked = [*named, whole], [*named, matrix([[part] for part in fixed])]
        slices = iter(placings([part.shape[0] for part in fixed]))
        values = [next(slices).T @ whole if isinstance(part.shape[0], int) else part for part in parts]
    in_columns = substitute(form, {part.data: value for part, value in zip(parts, values, strict=True)})
    if len(fixed) > 1:
        positive = pf.have(positive_definite(in_columns, columns), positive(*values))
    floor = unused_variable(pf, name)
    bound = pf.obtain([floor], _lemma(pf, columns, quadratic_forms.matrices(in_columns, columns)), positive)
    return floor, pf.have((floor > 0) & forall(parts, floor * squared_length(parts) <= form), bound(*stacked))


def _at_parts(pf: Proof, premise: Premise, parts: Sequence[Term]) -> Iterator[Fact]:
    """Yields the premise's statements about all values of such columns, taken at these."""
    for statement in derived_rules.parts(premise.formula):
        for values in placements(statement, parts):
            whole = pf.given(premise) if isinstance(premise, Hypothesis) else premise
            yield established_facts.part_of(whole, statement)(*values)


def _lemma(pf: Proof, columns: Sequence[Term], Q: quadratic_forms.Matrices) -> Fact:
    """Returns the fact that, if the form with these matrices is positive definite, it is at least some a·|z|²."""
    matrices = {f"M{i}_{j}": quadratic_forms.coupling(Q, i, j) for i, j in _pairs(len(columns))}
    if len(columns) == 1:
        return pf.use(BuiltIn("positive-form-floor"), X=matrices["M0_0"])
    general = _general_columns(len(columns))
    statement = implies(positive_definite(_general_form(general), general), _floor(general))
    name = f"positive-form-floor for {len(columns)} columns"
    return pf._use_own_lemma(name, statement, partial(_prove, general), matrices)


def _prove(columns: Sequence[Term], pf: Proof) -> None:
    (v, *others), form = columns, _general_form(columns)
    X, R = _matrix(0, 0), variable("R", "n0", "n0")
    pull = total([_matrix(0, j) @ w for j, w in enumerate(others, 1)])
    with pf.suppose(positive_definite(form, columns)) as positive:
        first = pf.have(positive_definite(v.T @ X @ v, [v]), positive(v, *(0 for _ in others)))
        minimum = pf.obtain([least, R], pf.use(BuiltIn("form-minimum"), X=X), first)
        best = R @ pull
        remainder = substitute(form, {v.data: best})
        still_positive = pf.have(positive_definite(remainder, others), positive(best, *others))
        floor = pf.obtain([rest], _lemma(pf, others, quadratic_forms.matrices(remainder, others)), still_positive)
        high, short = quadratic_bounds.upper_bound(
            pf, square(best), others, quadratic_forms.matrices(square(best), others)
        )
        rule = pf.obtain([c], pf.use(BuiltIn("floors-add-up"), a1=least, a2=rest, b=high), minimum, floor, short)
        sizes = square(v), squared_length(others), square(best), form - remainder, remainder
        bound = pf.have(
            c * squared_length(columns) <= form,
            rule(*sizes),
            minimum(v, pull),
            floor(*others),
            short(*others),
            pf.norm(*others),
        )
        pf.have(_floor(columns), bound, rule, witness=[c])


def _floor(columns: Sequence[Term]) -> Formula:
    return exists(a, (a > 0) & forall(columns, a * squared_length(columns) <= _general_form(columns)))


def _general_columns(count: int) -> list[Term]:
    return [variable(f"z{j}", f"n{j}") for j in range(count)]


def _general_form(columns: Sequence[Term]) -> Term:
    return total([columns[i].T @ _matrix(i, j) @ columns[j] for i, j in _pairs(len(columns))])


def _matrix(i: int, j: int) -> Term:
    return variable(f"M{i}_{j}", f"n{i}", f"n{j}")


def _pairs(count: int) -> list[tuple[int, int]]:
    return list(combinations_with_replacement(range(count), 2))
