"""The least and the greatest eigenvalue of a symmetric matrix, for a step that speaks of its eigenvalues."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import product

from higs.kernel import axioms, rules
from higs.kernel.normal_forms import key
from higs.kernel.rules import Theorem
from higs.kernel.syntax import SCALAR, Formula, Rejected, Term, all_of, unnamed
from higs.proving import automation, derived_rules
from higs.proving.exploring.instances import is_universal, open_quantifiers
from higs.proving.exploring.term_index import distinct, written
from higs.symbols import variable, walk

Prove = Callable[[Formula, list[Theorem]], Theorem]


def with_extremes(goal: Formula, known: list[Theorem], prove: Prove) -> Theorem | None:
    """Proves the goal after naming the extreme eigenvalues, or returns None if no symmetric matrix has any in sight.

    Each premise about all eigenvalues is taken at those two, and then put aside.
    """
    about_all = [k for k in known if is_universal(k) and any(True for _ in _matrices(k.conclusion))]
    existences = []
    for X in distinct(X for formula in (goal, *(k.conclusion for k in about_all)) for X in _matrices(formula)):
        for signed in (X, -X):
            with suppress(Rejected):
                fact = derived_rules.instantiate_by_name(axioms.cite("least-eigenvalue"), {"X": signed})
                symmetric = automation.expansion(signed.T == signed, known)
                existences.append((rules.tautology(fact.conclusion.args[1], fact, symmetric), signed is X))
    if not existences:
        return None

    def naming(remaining: Sequence[tuple[Theorem, bool]], facts: list[Theorem]) -> Theorem:
        if not remaining:
            return prove(goal, facts)
        (existence, is_least), *rest = remaining
        taken = all_of(goal, *(k.conclusion for k in (*known, *facts)))
        size = existence.conclusion.args[1].args[0].shape[0]
        a, v = (automation.arbitrary_for(name, taken, facts) for name in (variable("lambda"), variable("e", size)))
        pair = rules.assume(derived_rules.instance(existence.conclusion, a, v))
        instances = [each for universal in about_all for each in _instances(universal, a if is_least else -a, v)]
        return derived_rules.choose(existence, [a, v], naming(rest, [*facts, pair, *instances]))

    return naming(existences, [k for k in known if k not in about_all])


def _matrices(formula: Formula) -> Iterator[Term]:
    """Yields each X of which the formula says Xv = av, for a bound a and v."""
    bound = [part.args[0] for part in walk(formula) if part.op in ("forall", "exists")]
    parts = (part for part in walk(formula) if isinstance(part, Formula))
    equations = {key(part) for part in parts if part.op == "==" and part.args[0].shape != SCALAR}
    numbers = [a for a in bound if a.shape == SCALAR and a.data.kind == "real"] if equations else []
    columns = [v for v in bound if v.shape != SCALAR and v.shape[1] == 1 and v.data.kind == "real"] if numbers else []
    for v, a in product(columns, numbers):
        squares = (X for X in written([formula]) if X.shape == (v.shape[0], v.shape[0]))
        yield from (X for X in squares if key(X @ v == a * v) in equations)


def _instances(universal: Theorem, a: Term, v: Term) -> Iterator[Theorem]:
    """Yields a premise at the eigenvalue and its vector, if it is about one number and perhaps one such column."""
    variables, _ = open_quantifiers(universal.conclusion)
    if all(each.shape in (SCALAR, v.shape) for each in variables):
        for each in variables:
            universal = rules.specialize(universal, a if each.shape == SCALAR else v)
        yield universal
        formula = unnamed(universal.conclusion)
        if formula.op == "implies" and unnamed(formula.args[0]).op == "exists":  # "If a has an eigenvector, then …"
            with suppress(Rejected):
                example = derived_rules.instance(formula.args[0], v)
                has_vector = derived_rules.witness(formula.args[0], v, rules.assume(example))
                yield rules.discharge(example, rules.tautology(formula.args[1], universal, has_vector))
