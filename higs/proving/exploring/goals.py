"""Takes a goal apart, and tries at each part what a reader would."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain, combinations, islice

from higs.kernel import axioms, rules
from higs.kernel.definitions import definite, fresh_column, invertible
from higs.kernel.normal_forms import key
from higs.kernel.rules import Theorem
from higs.kernel.syntax import SCALAR, Formula, Rejected, Term, all_of, forall, implies, inv, unnamed, var
from higs.proving import automation, derived_rules, z3_steps
from higs.proving.exploring import (
    comparisons,
    early_instances,
    eigenvalues,
    equal_arguments,
    existence_guesses,
    inverses,
    limits,
    telescoping,
    whole_times,
)
from higs.proving.exploring.budget import QUERY, UNITS, Budget, Spent
from higs.proving.exploring.function_instances import Matcher
from higs.proving.exploring.instances import is_about_functions
from higs.proving.exploring.library_lemmas import Library
from higs.proving.exploring.stuck_parts import Attempt, Stuck, complaint_about, count_sequences, first_success
from higs.proving.exploring.term_index import TIMED, gaps, inverted, written
from higs.proving.z3_budget import bounded
from higs.symbols import walk

WITNESSES = 10  # how many values are guessed for one ∃
EQUATIONS = 6  # the most among which one is looked for that is in the way
SMALL = 2  # the largest fixed size at which an inverse is looked for, since it is expanded into its entries


def explore(
    goal: Formula, premises: Sequence[Theorem], values: Sequence[Term], library: Library, budget: Budget
) -> Theorem | None:
    """Searches for a proof of the goal, and returns None if it finds none. `values` are for the goal's ∃.

    If one part of the goal is to blame, it may raise `Rejected` about that part instead.
    """
    explorer = _Explorer(library, budget)
    with bounded(UNITS):
        try:
            known = explorer.extended(goal, automation.saturate(premises))
            times = [var(symbol) for symbol in sorted(goal.free, key=repr) if symbol.kind == "time"]
            inductions = [attempt for t in times for attempt in explorer.inductions(goal, t, known)]
            return first_success(goal, known, main=partial(explorer.prove, goal, known, values), fallbacks=inductions)
        except Stuck as stuck:
            if complaint := complaint_about(stuck, goal):
                raise complaint from None
        except (Rejected, Spent):
            pass
    return None


class _Explorer:
    """The search for one step's proof. Its methods raise `Rejected`, or return None, where they find none."""

    def __init__(self, library: Library, budget: Budget) -> None:
        self._library, self._budget = library, budget
        self._under_way: set[str] = set()  # the tactics that must not start again within themselves

    @contextmanager
    def _within(self, tactic: str) -> Iterator[None]:
        """Marks a tactic as under way, for the length of a `with` block."""
        outer, self._under_way = self._under_way, self._under_way | {tactic}
        try:
            yield
        finally:
            self._under_way = outer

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
                return self._exists_at(goal, known, values)
            case "exists", _:
                return self._exists(goal, known)
            case "iff" | "or" | "not", _ if not z3_steps.is_visible_to_z3(formula):
                return rules.tautology(goal, self.prove(_restated(formula), known, values))
        return self._comparison(goal, known)

    def inductions(self, claim: Formula, t: Term, known: list[Theorem]) -> list[Attempt]:
        """Returns the attempts to prove the claim by induction on t: as it stands, and by way of a stronger one."""
        ways = (self._by_order_of_times, self._induction, self._by_telescoping)
        return [partial(way, claim, t, known) for way in ways]

    def _by_order_of_times(self, claim: Formula, t: Term, known: list[Theorem]) -> Theorem | None:
        """Proves a claim in which t is compared with another time, whichever of the two is later."""
        whole = all_of(claim, *(theorem.conclusion for theorem in known))
        times = whole_times.compared(whole)
        other = next((moment for moment in times if moment is not t), None)
        if other is None or not any(moment is t for moment in times) or "ordering" in self._under_way:
            return None
        about = [k for k in known if all_of(k.conclusion, *k.hypotheses).free & {t.data, other.data}]
        general = implies(all_of(*(k.conclusion for k in about)), claim)
        others = [k for k in known if k not in about]
        with self._within("ordering"):
            theorem = whole_times.by_order(general, t, other, lambda case: self.prove(case, others))
        return rules.tautology(claim, theorem, *about)

    def _by_telescoping(self, claim: Formula, t: Term, known: list[Theorem]) -> Theorem | None:
        if (formula := unnamed(claim)).op == "implies":  # The condition need not hold at the earlier times.
            condition, consequence = formula.args
            inner = self._by_telescoping(consequence, t, self.extended(consequence, known, [rules.assume(condition)]))
            return inner and rules.tautology(claim, rules.discharge(condition, inner))
        for invariant in telescoping.invariants(claim, t, known, self._budget):
            with suppress(Rejected):
                if theorem := self._induction(invariant, t, known):
                    return self.prove(claim, [*known, theorem])
        return None

    def _limit_attempts(self, goal: Formula, known: list[Theorem]) -> list[Attempt]:
        """Returns the attempts to prove that something tends to zero: by comparison, and from the definition."""
        if existence := next((k for k in known if unnamed(k.conclusion).op == "exists"), None):
            return [partial(self._obtaining, goal, existence, known)]
        return [
            partial(limits.prove, goal, known, self.prove, self._library, self._budget),
            lambda: rules.tautology(goal, self.prove(unnamed(goal), known)),
        ]

    def _induction(self, claim: Formula, t: Term, known: list[Theorem]) -> Theorem | None:
        """Proves the claim by induction on t, if t is in an index, an exponent, a count, or an ∃ over time."""
        timed = (p for p in walk(claim) if p.op in TIMED or (p.op == "exists" and p.args[0].data.kind == "time"))
        if not any(t.data in part.args[1].free for part in timed):
            return None
        axiom = axioms.induction(t, claim)
        base, step = axiom.conclusion.args[0].args
        moment = automation.arbitrary_for(t, step, known)
        cases = (
            self.prove(base, known),
            rules.generalize(moment, self.prove(derived_rules.instance(step, moment), known)),
        )
        return rules.specialize(rules.tautology(forall(t, claim), axiom, *cases), t)

    def extended(self, goal: Formula, known: list[Theorem], more: Sequence[Theorem] = ()) -> list[Theorem]:
        """Returns the premises in their parts, with what follows about the inverses that they or the goal mention."""
        known = early_instances.detached([*known, *more])
        if "inverting" in self._under_way:  # A proof that one matrix has an inverse does not wait for the others'.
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
        with self._within("inverting"):
            return self.prove(goal, known)

    def _invertible(self, Y: Term, known: list[Theorem]) -> Theorem:
        """Proves that Y has an inverse: because it is definite, directly, or because it is injective."""
        if positive := derived_rules.stated(definite(Y), known):
            return rules.tautology(invertible(Y), positive, self._library.use("definite-is-invertible", Y=Y))
        with suppress(Rejected):
            return self._prove_for_inverse(unnamed(invertible(Y)), known)
        fact = derived_rules.instantiate_by_name(axioms.cite("injective-is-invertible"), {"X": Y})
        return rules.tautology(invertible(Y), fact, self._prove_for_inverse(fact.conclusion.args[0], known))

    def _symmetric_inverse(self, Y: Term, known: list[Theorem]) -> Theorem:
        symmetric, lemma = automation.expansion(Y.T == Y, known), self._library.use("symmetric-inverse", Y=Y)
        return rules.tautology(inv(Y).T == inv(Y), lemma, symmetric, *derived_rules.parts_among(invertible(Y), known))

    def _forall(self, goal: Formula, bound: Term, known: list[Theorem], values: Sequence[Term]) -> Theorem:
        """Proves a ∀ at an arbitrary value or, if it is over time, by induction."""
        arbitrary = automation.arbitrary_for(bound, goal, known)
        body = derived_rules.instance(goal, arbitrary)

        def directly() -> Theorem:
            return self.prove(body, self.extended(body, known), values)

        fallbacks = self.inductions(body, arbitrary, known) if bound.data.kind == "time" else []
        inner = first_success(body, known, main=directly, fallbacks=fallbacks)
        return rules.tautology(goal, rules.generalize(arbitrary, inner))

    def _exists_at(self, goal: Formula, known: list[Theorem], values: Sequence[Term]) -> Theorem:
        """Proves an ∃ at the given values."""
        example = derived_rules.instance(goal, values[0])
        return derived_rules.witness(goal, values[0], self.prove(example, self.extended(example, known), values[1:]))

    def _exists(self, goal: Formula, known: list[Theorem]) -> Theorem:
        """Proves an ∃ from another one, at a guessed value or, if it is about all sequences, as stability."""
        similar = [k for k in known if unnamed(k.conclusion).op == "exists"]
        attempts: list[Attempt] = []
        sequences = count_sequences(goal)
        if not sequences:
            if similar:
                attempts.append(partial(self._obtaining, goal, similar[0], known))
            for guess in islice(existence_guesses.likely(goal, known), WITNESSES):
                attempts.append(partial(self._exists_at, goal, known, [guess]))
            attempts += [partial(self._late_enough, goal, known), partial(self._with_eigenvalues, goal, known)]
        elif "transferring" not in self._under_way:
            attempts += [partial(self._transfer, goal, k, known) for k in similar]
            if unnamed(unnamed(goal).args[1]).op == "exists":  # It has the outline of exponential stability.
                attempts.append(partial(self._stable_sequence if sequences == 1 else self._stable_loop, goal, known))
        return first_success(goal, known, fallbacks=attempts)  # Where a guess got stuck is of no interest.

    def _late_enough(self, goal: Formula, known: list[Theorem]) -> Theorem | None:
        """Proves an ∃ over time at a time that is past all the bounds in it."""
        bound = unnamed(goal).args[0]
        if bound.data.kind != "time" or not (bounds := existence_guesses.bounds(goal)):
            return None
        existence = self._library.use("times-pass-every-bound", a=Term("+", [abs(each) for each in bounds]))
        late = automation.arbitrary_for(bound, goal & existence.conclusion, known)
        is_late = rules.assume(derived_rules.instance(existence.conclusion, late))
        return derived_rules.choose(existence, [late], self._exists_at(goal, [*known, is_late], [late]))

    def _with_eigenvalues(self, goal: Formula, known: list[Theorem]) -> Theorem | None:
        if "eigenvalues" in self._under_way:
            return None
        with self._within("eigenvalues"):
            return eigenvalues.with_extremes(
                goal, known, lambda part, facts: self.prove(part, self.extended(part, facts))
            )

    def _stable_sequence(self, goal: Formula, known: list[Theorem]) -> Theorem | None:
        for lemma in self._library.about_one_sequence(known):
            with suppress(Rejected):
                return self._transfer(goal, self._discharged(lemma, known), known)
        return None

    def _stable_loop(self, goal: Formula, known: list[Theorem]) -> Theorem | None:
        lemma = self._library.about_the_loop(known)
        if lemma is None:
            return None
        about_the_element = [k for k in known if z3_steps.is_visible_to_z3(k.conclusion)]
        return self._transfer(goal, self._discharged(lemma, known), about_the_element)

    def _discharged(self, lemma: Theorem, known: list[Theorem]) -> Theorem:
        """Returns the lemma with its hypotheses proved from the known theorems."""
        for hypothesis in lemma.hypotheses:
            lemma = derived_rules.cut(self.prove(hypothesis, known), lemma)
        return lemma

    def _transfer(self, goal: Formula, similar: Theorem, known: list[Theorem]) -> Theorem:
        def derive(part: Formula, premises: Sequence[Theorem]) -> Theorem:
            return self.prove(part, self.extended(part, [], premises))

        with self._within("transferring"):
            return automation.transfer(goal, similar, known, derive)

    def _obtaining(self, goal: Formula, existence: Theorem, known: list[Theorem]) -> Theorem:
        """Proves the goal after naming what a premise says exists."""
        name = automation.arbitrary_for(unnamed(existence.conclusion).args[0], goal & existence.conclusion, known)
        obtained = rules.assume(derived_rules.instance(existence.conclusion, name))
        others = [k for k in known if k is not existence]
        return derived_rules.choose(existence, [name], self.prove(goal, self.extended(goal, others, [obtained])))

    def _comparison(self, goal: Formula, known: list[Theorem]) -> Theorem:
        """Proves a goal that has no structure left to take apart."""
        self._budget.spend(QUERY)
        near = early_instances.at_indices(goal, known)
        near = early_instances.detached([*near, *whole_times.facts(goal, near, self._library)])
        attempts = (a for facts in self._with_function_instances(goal, near) for a in self._attempts(goal, facts))
        fallbacks: Iterator[Attempt] = chain(
            attempts,
            [partial(way, goal, near) for way in (self._with_eigenvalues, self._by_cases, self._with_fewer_equations)],
        )
        return first_success(goal, known, fallbacks=fallbacks)  # If they all fail, it is this part that is stuck.

    def _with_function_instances(self, goal: Formula, known: list[Theorem]) -> Iterator[list[Theorem]]:
        """Yields longer and longer lists of premises: with their instances where functions are called, if any is."""
        if not any(s.kind == "function" for s in all_of(goal, *(k.conclusion for k in known)).free):
            yield known
            return
        matcher = Matcher(goal, known, self._budget)
        matcher.add_instances()
        yield matcher.facts
        if not self._budget.is_guessing:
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
        if not 0 < len(equations) <= EQUATIONS or self._budget.is_guessing:
            return None
        for equation in equations:
            with suppress(Rejected), self._budget.guessing():
                if changed := equal_arguments.substituted(goal, equation):
                    simpler, same_slack = changed
                    theorem = self.prove(simpler, [k for k in known if k is not equation])
                    return automation.derive(goal, [theorem, same_slack])
        others = [k for k in known if k not in equations]
        for size in dict.fromkeys([len(equations) - 1, 1]) if len(equations) > 1 else ():
            for kept in combinations(equations, size):
                with suppress(Rejected), self._budget.guessing():
                    if unnamed(goal).op == "==":
                        return automation.expansion(goal, [*others, *kept])
                    if theorem := self._from_instances(goal, [*others, *kept]):
                        return theorem
        return None

    def _from_instances(self, goal: Formula, known: list[Theorem]) -> Theorem | None:
        return comparisons.from_instances(goal, known, self._library, self._budget)

    def _from_lemma_1(self, goal: Formula, known: list[Theorem]) -> Theorem | None:
        lemma = self._library.about_plants(known)
        if lemma is None:
            return None
        return self._from_instances(goal, _with_parts(known, self._discharged(lemma, known)))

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
                return self._obtaining(goal, theorem, known)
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
