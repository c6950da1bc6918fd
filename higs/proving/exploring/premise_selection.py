"""Picks, out of many facts, a few from which a goal follows. Z3 is only asked which; the kernel then asks again."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence

import z3

from higs.kernel.normal_forms import Key, Monomial, Polynomial, Word, key, negated
from higs.kernel.syntax import SCALAR, Formula
from higs.proving.exploring.budget import QUERY, SECONDS, UNANSWERED
from higs.proving.exploring.term_index import TermIndex

ROUNDS = 24  # of adding a fact that Z3's last solution breaks
TOO_HARD = 3  # how many facts may be passed over because Z3 gives up on them


def by_adding(goal: Formula, facts: Sequence[Formula], index: TermIndex) -> list[int] | None:
    """Returns the positions of facts that give the goal even if each monomial is an unknown of its own, or None.

    The last is as early in the list as can be, then the last but one, and so on. So the choice does not depend on Z3's
    version, and stored certificates stay valid.
    """
    problem = _Problem(goal, facts, index, linear=True)
    if not problem.refuted(range(len(facts))):
        return None
    chosen: list[int] = []
    end = len(facts)
    while True:
        # The fewest leading facts that are enough, together with those chosen. The last of them is needed.
        enough = bisect_left(range(end), True, key=lambda length: problem.refuted([*range(length), *chosen]))
        if enough == 0:
            break
        end = enough - 1
        chosen.insert(0, end)
    return chosen


def by_solving(goal: Formula, facts: Sequence[Formula], given: int, index: TermIndex) -> list[int] | None:
    """Returns the positions of facts that give the goal in nonlinear arithmetic, none of them spare, or None.

    The first `given` facts are the step's own, and the rest come best first.
    """
    problem = _Problem(goal, facts, index, linear=False)
    chosen = problem.by_solutions(given)
    if chosen is None:
        return None
    for spare in reversed(chosen):
        others = [j for j in chosen if j != spare]
        if problem.refuted(others):
            chosen = others
    return chosen


class _Problem:
    """The denial of a goal, and the facts that may contradict it."""

    def __init__(self, goal: Formula, facts: Sequence[Formula], index: TermIndex, *, linear: bool) -> None:
        self._denial, *self._facts = _Writer(index, linear=linear).parsed([negated(key(goal)), *map(key, facts)])
        self._linear, self._budget = linear, index.budget

    def refuted(self, chosen: Iterable[int]) -> bool:
        return bool(self._ask(chosen)[0] == z3.unsat)

    def by_solutions(self, given: int) -> list[int] | None:
        """Adds the best fact that Z3's solution breaks until there is no solution, and returns those chosen."""
        chosen = list(range(given))
        passed_over: list[int] = []
        for _ in range(ROUNDS):
            answer, solver = self._ask(chosen)
            if answer == z3.unsat:
                return chosen
            if answer == z3.sat:
                model = solver.model()
            elif len(chosen) > given and len(passed_over) < TOO_HARD:
                passed_over.append(chosen.pop())
            elif given and len(chosen) == given:  # A premise that is not needed may be what is too hard.
                return self.by_solutions(0)
            else:
                return None
            unused = (j for j in range(len(self._facts)) if j not in chosen and j not in passed_over)
            broken = next((j for j in unused if z3.is_false(model.eval(self._facts[j], model_completion=True))), None)
            if broken is None:
                return None
            chosen.append(broken)
        return None

    def _ask(self, chosen: Iterable[int]) -> tuple[z3.CheckSatResult, z3.Solver]:
        """Returns Z3's answer about the denial and these facts, and its solver."""
        if self._linear:
            solver = z3.SimpleSolver()
        else:
            solver = z3.Tactic("qfnra-nlsat").solver()
            solver.set(timeout=1000 * SECONDS)
        solver.add(self._denial, *(self._facts[j] for j in chosen))
        answer = solver.check()
        self._budget.spend(UNANSWERED if answer == z3.unknown else QUERY)
        return answer, solver


class _Writer:
    """Turns formulas into Z3's expressions, after rewriting.

    They go by way of text, which is far quicker than Z3's API.
    """

    def __init__(self, index: TermIndex, *, linear: bool) -> None:
        self._index, self._linear = index, linear
        self._reals: dict[Word | Monomial, str] = {}
        self._booleans: dict[Key, str] = {}

    def parsed(self, keys: Sequence[Key]) -> list[z3.BoolRef]:
        assertions = [f"(assert {self._formula(k)})" for k in keys]
        names = [f"(declare-const {name} Real)" for name in self._reals.values()]
        names += [f"(declare-const {name} Bool)" for name in self._booleans.values()]
        return list(z3.parse_smt2_string("".join([*names, *assertions])))

    def _formula(self, k: Key) -> str:
        match k:
            case ("and" | "or" as connective, *parts):
                neutral = "true" if connective == "and" else "false"  # so that it is never empty
                return f"({connective} {neutral} {' '.join(map(self._formula, parts))})"
            case ("not", part):
                return f"(not {self._formula(part)})"
            case ("≥", gap):
                return f"(>= {self._sum(dict(gap))} 0.0)"
            case ("=", shape, gap) if shape == SCALAR:
                return f"(= {self._sum(dict(gap))} 0.0)"
        return self._booleans.setdefault(k, f"b{len(self._booleans)}")

    def _sum(self, polynomial: Polynomial) -> str:
        products = []
        for monomial, c in sorted(self._index.reduced_polynomial(polynomial).items()):
            factors = [monomial] if self._linear and monomial[0] else monomial[0]
            names = [self._reals.setdefault(factor, f"r{len(self._reals)}") for factor in factors]
            size = f"(/ {abs(c.numerator)}.0 {c.denominator}.0)"
            coefficient = size if c > 0 else f"(- {size})"
            products.append(f"(* {coefficient} 1.0 {' '.join(names)})")
        return f"(+ 0.0 0.0 {' '.join(products)})"
