"""Equations between the values of a function, which follow because its arguments are equal."""

from collections.abc import Iterable, Sequence
from itertools import combinations, islice, permutations

from higs.kernel import axioms, rules
from higs.kernel.definitions import fresh_column
from higs.kernel.normal_forms import expand
from higs.kernel.rules import Theorem
from higs.kernel.syntax import COMPARISONS, Formula, Symbol, Term, applied, fresh, term, unnamed, var
from higs.proving import automation
from higs.proving.cofactors import Rewriter
from higs.proving.exploring.term_index import distinct, written
from higs.symbols import walk

NESTING = 6  # of calls, through which an equation is passed outwards
PAIRS = 16  # of calls whose arguments may turn out to be equal


def calls_in(formulas: Iterable[Formula]) -> list[Term]:
    """Returns the calls of functions that mention no bound variable, the smallest first."""
    calls = distinct(part for part in written(formulas) if part.op == "apply")
    return sorted(calls, key=lambda call: sum(1 for _ in walk(call)))


def substituted(goal: Formula, equation: Theorem) -> tuple[Formula, Theorem] | None:
    """Puts one side of an equation between columns for the other, wherever a comparison has that one written out.

    Returns the new comparison and the theorem that the two have the same slack, or None if neither side occurs.
    """
    comparison, sides = unnamed(goal), unnamed(equation.conclusion).args
    if comparison.op not in COMPARISONS or comparison.args[0].shape[1] != 1 or sides[0].shape[1] != 1:
        return None
    gap = comparison.args[0] - comparison.args[1]
    for old, new in permutations(sides):
        if old.op not in ("number", "zero") and any(part is old for part in written([comparison])):
            hole = fresh_column("x", old.shape[0], goal, equation.conclusion)
            context = Term("lambda", (hole, _with_hole(gap, old, hole)))
            f = var(fresh(Symbol("f", gap.shape, "function", (old.shape[0],)), (goal & equation.conclusion).free))
            axiom = rules.instantiate(axioms.equal_arguments(f, [old], [new]), {f.data: context}, {})
            same_slack = rules.tautology(axiom.conclusion.args[1], axiom, equation)
            return Formula(comparison.op, (applied(context, new), term(0, gap.shape))), same_slack
    return None


def _with_hole(value: Term, old: Term, hole: Term) -> Term:
    """Returns the term with the hole for each occurrence of a part, outside its indices, exponents and sums."""
    if value is old:
        return hole
    if value.op in ("var", "at", "total"):
        return value
    if value.op in ("named", "**"):
        inside = _with_hole(value.args[0], old, hole)
        return inside if value.op == "named" else inside ** value.args[1]
    return Term(value.op, [_with_hole(part, old, hole) for part in value.args], value.data)


class Congruence:
    """Sorts some calls into classes whose arguments are equal by the known equations.

    `equations` say that each call equals the first of its class.
    """

    def __init__(self, calls: Sequence[Term], known: Sequence[Theorem]) -> None:
        self.equations: list[Theorem] = []
        given = automation.equations_among(known)
        for _ in range(NESTING):
            self._rewriter = Rewriter([*given, *self.equations])
            self._first: dict[object, Term] = {}
            new = []
            for call in calls:
                first = self._first.setdefault(self._class_of(call), call)
                if not self.equal(call, first):
                    new.append(self._equation(call, first))
            if not new:
                break
            self.equations += new

    @property
    def calls(self) -> list[Term]:
        """One call of each class."""
        return list(self._first.values())

    def equal(self, left: Term, right: Term) -> bool:
        """Returns whether two terms are equal by rewriting."""
        return left is right or not self._rewriter.reduced(expand(left - right))

    def __contains__(self, call: Term) -> bool:
        return self._class_of(call) in self._first

    def conditional_equations(self) -> list[Theorem]:
        """Returns "if the arguments are equal, so are the values", for some pairs of different classes."""
        pairs = ((a, b) for a, b in combinations(self.calls, 2) if a.args[0] is b.args[0])
        return [axioms.equal_arguments(a.args[0], a.args[1:], b.args[1:]) for a, b in islice(pairs, PAIRS)]

    def _class_of(self, call: Term) -> object:
        function, *arguments = call.args
        return function.data, *(frozenset(self._rewriter.reduced(expand(a)).items()) for a in arguments)

    def _equation(self, call: Term, other: Term) -> Theorem:
        function, old, new = call.args[0], call.args[1:], other.args[1:]
        arguments = [self._rewriter.prove(a == b) for a, b in zip(old, new, strict=True)]
        return rules.tautology(call == other, axioms.equal_arguments(function, old, new), *arguments)
