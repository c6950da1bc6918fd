"""Takes a goal apart, and tries at each part what a reader would."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain, combinations

from higs.kernel import axioms, rules
from higs.kernel.definitions import definite, fresh_column, invertible
from higs.kernel.normal_forms import key
from higs.kernel.rules import Theorem
from higs.kernel.syntax import SCALAR, Formula, Rejected, Term, all_of, implies, inv, unnamed, var
from higs.proving import automation, derived_rules, z3_steps
from higs.proving.exploring import (
    comparisons,
    early_instances,
    eigenvalues,
    equal_arguments,
    existence,
    inductions,
    inverses,
    limits,
    whole_times,
)
from higs.proving.exploring.budget import QUERY, UNITS, Budget, Spent
from higs.proving.exploring.function_instances import Matcher
from higs.proving.exploring.instances import is_about_functions
from higs.proving.exploring.library_lemmas import Library
from higs.proving.exploring.stuck_parts import Attempt, Stuck, complaint_about, first_success
from higs.proving.exploring.term_index import gaps, inverted, written
from higs.proving.z3_budget import bounded

EQUATIONS = 6  # the most among which one is looked for that is in the way
SMALL = 2  # the largest fixed size at which an inverse is looked for, since it is expanded into its entries


def explore(
    goal: Formula,
    premises: Sequence[Theorem],
    values: Sequence[Term],
    library: Library,
    budget: Budget,
    *,
    blame: bool = True,
) -> Theorem | None:
    """Searches for a proof of the goal, and returns None if it finds none. `values` are for the goal's ∃.

    With `blame`, it may instead raise `Rejected` about the one part of the goal that fails.
    """
    explorer = _Explorer(library, budget)
    with bounded(UNITS):
        try:
            known = explorer.extended(goal, automation.saturate(premises))
            times = [var(symbol) for symbol in sorted(goal.free, key=repr) if symbol.kind == "time"]
            by_induction = [attempt for t in times for attempt in inductions.attempts(explorer, goal, t, known)]
            return first_success(goal, known, main=partial(explorer.prove, goal, known, values), fallbacks=by_induction)
        except Stuck as stuck:
            if blame and (complaint := complaint_about(stuck, goal)):
                raise complaint from None
        except (Rejected, Spent):
            pass
    return None


class _Explorer:
    """The search for one step's proof. Its methods raise `Rejected`, or return None, where they find none."""

    def __init__(self, library: Library, budget: Budget) -> None:
        self.library, self.budget = library, budget
        self.under_way: set[str] = set()  # the tactics that must not start again within themselves

    @contextmanager
    def within(self, tactic: str) -> Iterator[None]:
        """Marks a tactic as under way, for the length of a `with` block."""
        outer, self.under_way = self.under_way, self.under_way | {tactic}
        try:
            yield
        finally:
            self.under_way = outer

    def prove(self, goal: Formula, known: list[Theorem], values: Sequence[Term] = ()) -> Theorem:
        """Proves the goal by taking it apart along its outermost connective. `values` are for its ∃."""
        if stated := derived_rules.stated(goal, known):
            return stated
        formula = unnamed(goal)
        match formula.op, formula.args:
            case _ if goal.op == "named" and goal.data == "invertible" and goal.args[1].shape != SCALAR:
                return first_success(
                    goal, known, main=lambda: rules.tautology(goal, self._invertible(goal.args[1], known))
                )
            case _ if limits.vanishing_run(goal) is not None and not values:
                return first_success(goal, known, fallbacks=self._limit_attempts(goal, known))
            case "and", parts:
                return rules.tautology(goal, *self._prove_all(parts, known, values))
            case "implies", (condition, consequence):
                inner = self.prove(consequence, self.extended(consequence, known, [rules.assume(condition)]), values)
                return rules.tautology(goal, rules.discharge(condition, inner))
            case "forall", (bound, _):
                return self._forall(goal, bound, known, values)
            case "exists", _ if values:
                return existence.at_values(self, goal, known, values)
            case "exists", _:
                return existence.prove(self, goal, known)
            case "iff" | "or" | "not", _ if not z3_steps.is_visible_to_z3(formula):
                return rules.tautology(goal, self.prove(_restated(formula), known, values))
        return self._comparison(goal, known)

    def _limit_attempts(self, goal: Formula, known: list[Theorem]) -> list[Attempt]:
        """Returns the attempts to prove that something tends to zero: by comparison, and from the definition."""
        if premise := next((k for k in known if unnamed(k.conclusion).op == "exists"), None):
            return [partial(existence.after_obtaining, self, goal, premise, known)]
        return [
            partial(limits.prove, goal, known, self.prove, self.library, self.budget),
            lambda: rules.tautology(goal, self.prove(unnamed(goal), known)),
        ]

    def extended(self, goal: Formula, known: list[Theorem], more: Sequence[Theorem] = ()) -> list[Theorem]:
        """Returns the premises in their parts, with what follows about the inverses that they or the goal mention."""
        known = early_instances.detached([*known, *more])
        if "inverting" in self.under_way:  # A proof that one matrix has an inverse does not wait for the others'.
            return known
        for Y in inverted([goal, *(theorem.conclusion for theorem in known)]):
            if isinstance(Y.shape[0], int) and Y.shape[0] > SMALL:
                continue
            if derived_rules.stated(invertible(Y), known) is None:
                with suppress(Rejected):
                    known = _with_parts(known, self._prove_for_inverse(definite(Y), known))
            with suppress(Rejected):
                known = _with_parts(known, self.prove(invertible(Y), known))
                known = _with_parts(known, self._symmetric_inverse(Y, known))
        return _with_symmetries(known)

    def _prove_all(self, parts: Sequence[Formula], known: list[Theorem], values: Sequence[Term]) -> list[Theorem]:
        """Proves each part. An equation between matrices that has been proved serves the others."""
        theorems: list[Theorem] = []
        postponed: list[Formula] = []
        for position, part in enumerate(parts):
            try:
                theorem = self.prove(part, known, values)
            except Stuck:
                if not any(map(_is_matrix_equation, parts[position + 1 :])):
                    raise
                postponed.append(part)
                continue
            theorems.append(theorem)
            if _is_matrix_equation(part):
                known = _with_parts(known, theorem)
        return [*theorems, *(self.prove(part, known, values) for part in postponed)]

    def _prove_for_inverse(self, goal: Formula, known: list[Theorem]) -> Theorem:
        """Proves something on the way to an inverse, without looking for further inverses."""
        with self.within("inverting"):
            return self.prove(goal, known)

    def _invertible(self, Y: Term, known: list[Theorem]) -> Theorem:
        """Proves that Y has an inverse: because it is definite, directly, or because it is injective."""
        if positive := derived_rules.stated(definite(Y), known):
            return rules.tautology(invertible(Y), positive, self.library.use("definite-is-invertible", Y=Y))
        with suppress(Rejected):
            return self._prove_for_inverse(unnamed(invertible(Y)), known)
        fact = derived_rules.instantiate_by_name(axioms.cite("injective-is-invertible"), {"X": Y})
        return rules.tautology(invertible(Y), fact, self._prove_for_inverse(fact.conclusion.args[0], known))

    def _symmetric_inverse(self, Y: Term, known: list[Theorem]) -> Theorem:
        symmetric, lemma = automation.expansion(Y.T == Y, known), self.library.use("symmetric-inverse", Y=Y)
        return rules.tautology(inv(Y).T == inv(Y), lemma, symmetric, *derived_rules.parts_among(invertible(Y), known))

    def _forall(self, goal: Formula, bound: Term, known: list[Theorem], values: Sequence[Term]) -> Theorem:
        """Proves a ∀ at an arbitrary value or, if it is over time, by induction."""
        arbitrary = automation.arbitrary_for(bound, goal, known)
        body = derived_rules.instance(goal, arbitrary)

        def directly() -> Theorem:
            return self.prove(body, self.extended(body, known), values)

        fallbacks = inductions.attempts(self, body, arbitrary, known) if bound.data.kind == "time" else []
        inner = first_success(body, known, main=directly, fallbacks=fallbacks)
        return rules.tautology(goal, rules.generalize(arbitrary, inner))

    def with_eigenvalues(self, goal: Formula, known: list[Theorem]) -> Theorem | None:
        """Proves the goal with the extreme eigenvalues of its symmetric matrices at hand."""
        if "eigenvalues" in self.under_way:
            return None
        with self.within("eigenvalues"):
            return eigenvalues.with_extremes(
                goal, known, lambda part, facts: self.prove(part, self.extended(part, facts))
            )

    def discharged(self, lemma: Theorem, known: list[Theorem]) -> Theorem:
        """Returns the lemma with its hypotheses proved from the known theorems."""
        for hypothesis in lemma.hypotheses:
            lemma = derived_rules.cut(self.prove(hypothesis, known), lemma)
        return lemma

    def _comparison(self, goal: Formula, known: list[Theorem]) -> Theorem:
        """Proves a goal that has no structure left to take apart."""
        self.budget.spend(QUERY)
        near = early_instances.at_indices(goal, known)
        near = early_instances.detached([*near, *whole_times.facts(goal, near, self.library)])
        attempts = (a for facts in self._with_function_instances(goal, near) for a in self._attempts(goal, facts))
        fallbacks: Iterator[Attempt] = chain(
            attempts,
            [partial(way, goal, near) for way in (self.with_eigenvalues, self._by_cases, self._with_fewer_equations)],
        )
        return first_success(goal, known, fallbacks=fallbacks)  # If they all fail, it is this part that is stuck.

    def _with_function_instances(self, goal: Formula, known: list[Theorem]) -> Iterator[list[Theorem]]:
        """Yields longer and longer lists of premises: with their instances where functions are called, if any is."""
        if not any(s.kind == "function" for s in all_of(goal, *(k.conclusion for k in known)).free):
            yield known
            return
        matcher = Matcher(goal, known, self.budget)
        matcher.add_instances()
        yield matcher.facts
        if not self.budget.is_guessing:
            matcher.add_instances()
            facts = [*matcher.facts, *matcher.congruence.conditional_equations()]
            yield facts
            if not any(symbol.kind == "sequence" for symbol in goal.free):  # Other values may be tried at one point.
                yield [*facts, *filter(is_about_functions, known)]

    def _attempts(self, goal: Formula, known: list[Theorem]) -> list[Attempt]:
        """Returns the ways to prove a comparison from these premises, without splitting into cases."""
        formula = unnamed(goal)
        attempts: list[Attempt] = []
        if formula.op == "==":
            attempts.append(lambda: inverses.by_cancelling(goal, self._with_divisors(goal, known)))
        if formula.op == "==" and isinstance(formula.args[0].shape[1], str):
            attempts.append(partial(self._by_columns, goal, known))
        else:
            attempts += [partial(self._from_instances, goal, known), partial(self._from_lemma_1, goal, known)]
        return attempts

    def _with_fewer_equations(self, goal: Formula, known: list[Theorem]) -> Theorem | None:
        """Proves the goal without some of the known equations, since rewriting by one can spoil it for another.

        An equation whose side is written out in the goal is first used just once, to put in its other side.
        """
        equations = [k for k in known if unnamed(k.conclusion).op == "=="]
        if not 0 < len(equations) <= EQUATIONS or self.budget.is_guessing:
            return None
        for equation in equations:
            with suppress(Rejected), self.budget.guessing():
                if changed := equal_arguments.substituted(goal, equation):
                    simpler, same_slack = changed
                    theorem = self.prove(simpler, [k for k in known if k is not equation])
                    return automation.derive(goal, [theorem, same_slack])
        others = [k for k in known if k not in equations]
        for size in dict.fromkeys([len(equations) - 1, 1]) if len(equations) > 1 else ():
            for kept in combinations(equations, size):
                with suppress(Rejected), self.budget.guessing():
                    if unnamed(goal).op == "==":
                        return automation.expansion(goal, [*others, *kept])
                    if found := self._from_instances(goal, [*others, *kept]):
                        return found
        return None

    def _from_instances(self, goal: Formula, known: list[Theorem]) -> Theorem | None:
        return comparisons.from_instances(goal, known, self.library, self.budget)

    def _from_lemma_1(self, goal: Formula, known: list[Theorem]) -> Theorem | None:
        lemma = self.library.about_plants(known)
        if lemma is None:
            return None
        return self._from_instances(goal, _with_parts(known, self.discharged(lemma, known)))

    def _with_divisors(self, goal: Formula, known: list[Theorem]) -> list[Theorem]:
        """Returns the known theorems, and d ≠ 0 for each divisor d of the goal for which that follows."""
        for divisor in z3_steps.divisors([goal]):
            if nonzero := self._from_instances(divisor != 0, known):
                known = _with_parts(known, nonzero)
        return known

    def _by_columns(self, goal: Formula, known: list[Theorem]) -> Theorem:
        """Proves X = Y by showing that Xv = Yv for every v."""
        (gap,) = gaps(goal)
        axiom = axioms.extensionality(gap, fresh_column("v", gap.shape[1], gap))
        return rules.tautology(goal, axiom, self.prove(axiom.conclusion.args[0], known))

    def _by_cases(self, goal: Formula, known: list[Theorem]) -> Theorem | None:
        """Proves the goal in each case of a premise that Z3 cannot see into."""
        for theorem in known:
            formula, others = unnamed(theorem.conclusion), [k for k in known if k is not theorem]
            if formula.op == "exists":
                return existence.after_obtaining(self, goal, theorem, known)
            if formula.op in ("or", "implies") and not z3_steps.is_visible_to_z3(formula):
                cases = formula.args if formula.op == "or" else (~formula.args[0], all_of(*formula.args))
                if not any(derived_rules.stated(case, others) for case in cases):
                    return rules.tautology(goal, theorem, *(self.prove(implies(case, goal), others) for case in cases))
        return None


def _restated(formula: Formula) -> Formula:
    """Returns an equivalent of "if and only if", "or" or "not" that can be taken apart."""
    if formula.op == "iff":
        return implies(*formula.args) & implies(*formula.args[::-1])
    if formula.op == "or":
        return implies(all_of(*(~part for part in formula.args[:-1])), formula.args[-1])
    denied = unnamed(formula.args[0])
    match denied.op, denied.args:
        case "implies", (condition, consequence):
            return all_of(condition, ~consequence)
        case "forall", (bound, body):
            return Formula("exists", (bound, ~body))
        case "not", (inner,):
            return all_of(inner)
    return implies(denied, derived_rules.FALSE)


def _with_symmetries(known: list[Theorem]) -> list[Theorem]:
    """Adds Xᵀ = X for each variable of which it follows, since the rewriter makes most of it in that form."""
    equations = [k.conclusion for k in automation.matrix_equations(known)]
    if any(part.op == "T" and part.args[0].op != "var" for part in written(equations)):
        for X in written(equations):
            if X.op == "var" and X.shape[0] == X.shape[1] != 1 and not derived_rules.parts_among(X.T == X, known):
                with suppress(Rejected):
                    known = _with_parts(known, automation.expansion(X.T == X, known))
    return known


def _is_matrix_equation(formula: Formula) -> bool:
    return unnamed(formula).op == "==" and not z3_steps.is_visible_to_z3(formula)


def _with_parts(known: list[Theorem], theorem: Theorem) -> list[Theorem]:
    """Returns the known theorems, and those parts of the theorem that are new."""
    had = {key(k.conclusion) for k in known}
    return [*known, *(part for part in derived_rules.conjuncts(theorem) if key(part.conclusion) not in had)]
