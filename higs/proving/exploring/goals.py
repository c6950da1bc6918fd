"""Takes a goal apart, and tries at each part what a reader would."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice

from higs import notation
from higs.kernel import axioms, rules
from higs.kernel.definitions import definite, invertible, new
from higs.kernel.normal_forms import key
from higs.kernel.rules import Theorem
from higs.kernel.syntax import SCALAR, Formula, Rejected, Term, all_of, forall, implies, inv, unnamed, var
from higs.kernel.z3_query import Satisfiable
from higs.proving import automation, derived_rules, z3_steps
from higs.proving.cofactors import Remainder
from higs.proving.exploring import comparisons, existence_guesses, instances, inverses
from higs.proving.exploring.budget import QUERY, UNITS, Budget, Spent
from higs.proving.exploring.library_lemmas import Library, instance
from higs.proving.exploring.term_index import gaps, inverted, written
from higs.proving.z3_budget import bounded
from higs.symbols import walk

WITNESSES = 10
SMALL = 2  # the largest fixed size at which an inverse is looked for, since it is expanded into its entries

Attempt = Callable[[], Theorem | None]


class _Stuck(Rejected):
    """Nothing that was tried proves this part from these premises."""

    def __init__(self, part: Formula, known: Sequence[Theorem]) -> None:
        super().__init__("no proof of it from its premises was found")
        self.part, self.known = part, known


def explore(
    goal: Formula, premises: Sequence[Theorem], values: Sequence[Term], library: Library, budget: Budget
) -> Theorem | None:
    """The goal, if it is found. If not, a part that is to blame may raise its own complaint."""
    explorer = _Explorer(library, budget)
    with bounded(UNITS):
        try:
            known = explorer.extended(goal, automation.saturate(premises))
            times = [var(symbol) for symbol in sorted(goal.free, key=repr) if symbol.kind == "time"]
            inductions = [partial(explorer.induction, goal, t, known) for t in times]
            return _first(goal, known, partial(explorer.prove, goal, known, values), *inductions)
        except _Stuck as stuck:
            if complaint := _about_the_part(stuck, goal):
                raise complaint from None
        except (Rejected, Spent):
            pass
    return None


def _about_the_part(stuck: _Stuck, whole: Formula) -> Rejected | None:
    if stuck.part is whole:
        return None
    if unnamed(stuck.part).op == "exists" and _runs(stuck.part):
        stuck.add_note(f"The part that fails is {notation.text(stuck.part)}. For stability, try `pf.lyapunov`.")
        return stuck
    if unnamed(stuck.part).op == "exists":
        stuck.add_note(f"No value was found for {notation.text(unnamed(stuck.part).args[0])}. Give one in `witness=`.")
        return stuck
    try:
        automation.derive(stuck.part, stuck.known)
    except (Satisfiable, Remainder) as error:
        error.add_note(f"The part that fails is {notation.text(stuck.part)}.")
        return error
    except Rejected:
        pass
    return None


def _first(goal: Formula, known: Sequence[Theorem], *attempts: Attempt) -> Theorem:
    """The first attempt that succeeds. If none does, it is where the first got stuck that is of interest."""
    failure = None
    for position, attempt in enumerate(attempts):
        try:
            if theorem := attempt():
                return theorem
        except Rejected as error:
            failure = error if position == 0 and isinstance(error, _Stuck) else failure
    raise failure or _Stuck(goal, known)


class _Explorer:
    def __init__(self, library: Library, budget: Budget) -> None:
        self._library, self._budget = library, budget
        self._inverting = False  # a proof that one matrix has an inverse does not wait for the others'
        self._transferring = False

    def prove(self, goal: Formula, known: list[Theorem], values: Sequence[Term] = ()) -> Theorem:
        """`values` are for the goal's ∃."""
        if stated := derived_rules.entailed(goal, derived_rules.parts_among(goal, known)):
            return stated
        formula = unnamed(goal)
        match formula.op, formula.args:
            case _ if goal.op == "named" and goal.data == "invertible" and goal.args[1].shape != SCALAR:
                return _first(goal, known, lambda: rules.tautology(goal, self._invertible(goal.args[1], known)))
            case "and", parts:
                return rules.tautology(goal, *self._all(parts, known, values))
            case "implies", (condition, consequence):
                inner = self.prove(consequence, self.extended(consequence, known, [rules.assume(condition)]), values)
                return rules.tautology(goal, rules.discharge(condition, inner))
            case "forall", (bound, _):
                arbitrary = automation.arbitrary_for(bound, goal, known)
                body = derived_rules.instance(goal, arbitrary)
                inductions = [partial(self.induction, body, arbitrary, known)] if bound.data.kind == "time" else []
                inner = _first(body, known, lambda: self.prove(body, self.extended(body, known), values), *inductions)
                return rules.tautology(goal, rules.generalize(arbitrary, inner))
            case "exists", _ if values:
                return self._at(goal, known, values)
            case "exists", _:
                return self._exists(goal, known)
            case "iff" | "or" | "not", _ if not z3_steps.is_scalar(formula):
                return rules.tautology(goal, self.prove(_restated(formula), known, values))
        return self._comparison(goal, known)

    def induction(self, claim: Formula, t: Term, known: list[Theorem]) -> Theorem | None:
        if not any(part.op in ("at", "**") and t.data in part.args[1].free for part in walk(claim)):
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
        """The premises in their parts, with what follows about the inverses that they or the goal mention."""
        known = instances.detached([*known, *more])
        if self._inverting:
            return known
        for Y in inverted([goal, *(theorem.conclusion for theorem in known)]):
            if isinstance(Y.shape[0], int) and Y.shape[0] > SMALL:
                continue
            if derived_rules.entailed(invertible(Y), derived_rules.parts_among(invertible(Y), known)) is None:
                with suppress(Rejected):
                    known = _with(known, self._apart(definite(Y), known))
            with suppress(Rejected):
                known = _with(known, self.prove(invertible(Y), known))
                known = _with(known, self._symmetric_inverse(Y, known))
        return _with_symmetries(known)

    def _all(self, parts: Sequence[Formula], known: list[Theorem], values: Sequence[Term]) -> list[Theorem]:
        """Each part. An equation between matrices that has been proved serves the others."""
        theorems: list[Theorem] = []
        postponed: list[Formula] = []
        for part in parts:
            try:
                theorems.append(self.prove(part, known, values))
            except _Stuck:
                if not any(map(_is_matrix_equation, parts[len(theorems) + len(postponed) + 1 :])):
                    raise
                postponed.append(part)
            else:
                known = _with(known, theorems[-1]) if _is_matrix_equation(part) else known
        return [*theorems, *(self.prove(part, known, values) for part in postponed)]

    def _apart(self, goal: Formula, known: list[Theorem]) -> Theorem:
        """Prove something on the way to an inverse."""
        outer, self._inverting = self._inverting, True
        try:
            return self.prove(goal, known)
        finally:
            self._inverting = outer

    def _invertible(self, Y: Term, known: list[Theorem]) -> Theorem:
        if positive := derived_rules.entailed(definite(Y), derived_rules.parts_among(definite(Y), known)):
            return rules.tautology(invertible(Y), positive, self._library.use("definite-is-invertible", Y=Y))
        with suppress(Rejected):
            return self._apart(unnamed(invertible(Y)), known)
        fact = instance(axioms.cite("injective-is-invertible"), X=Y)
        return rules.tautology(invertible(Y), fact, self._apart(fact.conclusion.args[0], known))

    def _symmetric_inverse(self, Y: Term, known: list[Theorem]) -> Theorem:
        symmetric, lemma = automation.expansion(Y.T == Y, known), self._library.use("symmetric-inverse", Y=Y)
        return rules.tautology(inv(Y).T == inv(Y), lemma, symmetric, *derived_rules.parts_among(invertible(Y), known))

    def _at(self, goal: Formula, known: list[Theorem], values: Sequence[Term]) -> Theorem:
        example = derived_rules.instance(goal, values[0])
        return derived_rules.witness(goal, values[0], self.prove(example, self.extended(example, known), values[1:]))

    def _exists(self, goal: Formula, known: list[Theorem]) -> Theorem:
        similar = [k for k in known if unnamed(k.conclusion).op == "exists"]
        attempts: list[Attempt] = [lambda: None]  # Where a guess got stuck is of no interest.
        runs = _runs(goal)
        if not runs:
            attempts += [partial(self._obtaining, goal, k, known) for k in similar[:1]]
            attempts += [
                partial(self._at, goal, known, [v]) for v in islice(existence_guesses.likely(goal, known), WITNESSES)
            ]
        elif not self._transferring:
            attempts += [partial(self._transfer, goal, k, known) for k in similar]
            if unnamed(unnamed(goal).args[1]).op == "exists":  # It has the outline of exponential stability.
                attempts.append(partial(self._stable_sequence if runs == 1 else self._stable_loop, goal, known))
        return _first(goal, known, *attempts)

    def _stable_sequence(self, goal: Formula, known: list[Theorem]) -> Theorem | None:
        for lemma in self._library.about_one_sequence(known):
            with suppress(Rejected):
                return self._transfer(goal, self._applied(lemma, known), known)
        return None

    def _stable_loop(self, goal: Formula, known: list[Theorem]) -> Theorem | None:
        lemma = self._library.about_the_loop(known)
        about_the_element = [k for k in known if z3_steps.is_scalar(k.conclusion)]
        return lemma and self._transfer(goal, self._applied(lemma, known), about_the_element)

    def _applied(self, lemma: Theorem, known: list[Theorem]) -> Theorem:
        for hypothesis in lemma.hypotheses:
            lemma = derived_rules.cut(self.prove(hypothesis, known), lemma)
        return lemma

    def _transfer(self, goal: Formula, similar: Theorem, known: list[Theorem]) -> Theorem:
        def derive(part: Formula, premises: Sequence[Theorem]) -> Theorem:
            return self.prove(part, self.extended(part, [], premises))

        self._transferring = True
        try:
            return automation.transfer(goal, similar, known, derive)
        finally:
            self._transferring = False

    def _obtaining(self, goal: Formula, existence: Theorem, known: list[Theorem]) -> Theorem:
        name = automation.arbitrary_for(unnamed(existence.conclusion).args[0], goal & existence.conclusion, known)
        obtained = rules.assume(derived_rules.instance(existence.conclusion, name))
        others = [k for k in known if k is not existence]
        return derived_rules.choose(existence, [name], self.prove(goal, self.extended(goal, others, [obtained])))

    def _comparison(self, goal: Formula, known: list[Theorem]) -> Theorem:
        """A goal with no structure left to use."""
        self._budget.spend(QUERY)
        near = instances.at_indices(goal, known)
        formula = unnamed(goal)
        attempts: list[Attempt] = [lambda: None]  # It is this part that is stuck, if they all are.
        if formula.op == "==":
            attempts.append(lambda: inverses.cancelled(goal, self._with_divisors(goal, near)))
        if formula.op == "==" and isinstance(formula.args[0].shape[1], str):
            attempts.append(partial(self._by_columns, goal, near))
        else:
            attempts += [partial(self._from_instances, goal, near), partial(self._from_lemma_1, goal, near)]
        return _first(goal, known, *attempts, partial(self._by_cases, goal, near))

    def _from_instances(self, goal: Formula, known: list[Theorem]) -> Theorem | None:
        return comparisons.from_instances(goal, known, self._library, self._budget)

    def _from_lemma_1(self, goal: Formula, known: list[Theorem]) -> Theorem | None:
        lemma = self._library.about_plants(known)
        return lemma and self._from_instances(goal, _with(known, self._applied(lemma, known)))

    def _with_divisors(self, goal: Formula, known: list[Theorem]) -> list[Theorem]:
        for divisor in z3_steps.divisors([goal]):
            if nonzero := self._from_instances(divisor != 0, known):
                known = _with(known, nonzero)
        return known

    def _by_columns(self, goal: Formula, known: list[Theorem]) -> Theorem:
        """X = Y, because Xv = Yv for every v."""
        (gap,) = gaps(goal)
        axiom = axioms.extensionality(gap, new("v", gap.shape[1], gap))
        return rules.tautology(goal, axiom, self.prove(axiom.conclusion.args[0], known))

    def _by_cases(self, goal: Formula, known: list[Theorem]) -> Theorem | None:
        """Take in turn the parts of a premise that Z3 cannot see into."""
        for theorem in known:
            formula, others = unnamed(theorem.conclusion), [k for k in known if k is not theorem]
            if formula.op == "exists":
                return self._obtaining(goal, theorem, known)
            if formula.op in ("or", "implies") and not z3_steps.is_scalar(formula):
                cases = formula.args if formula.op == "or" else (~formula.args[0], all_of(*formula.args))
                if not any(derived_rules.entailed(case, derived_rules.parts_among(case, others)) for case in cases):
                    return rules.tautology(goal, theorem, *(self.prove(implies(case, goal), others) for case in cases))
        return None


def _restated(formula: Formula) -> Formula:
    """An equivalent of "if and only if", "or" or "not" that can be taken apart."""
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
    """Add Xᵀ = X for each variable of which it follows, since the rewriter makes most of it in that form."""
    equations = [k.conclusion for k in automation.matrix_equations(known)]
    if any(part.op == "T" and part.args[0].op != "var" for part in written(equations)):
        for X in written(equations):
            if X.op == "var" and X.shape[0] == X.shape[1] != 1 and not derived_rules.parts_among(X.T == X, known):
                with suppress(Rejected):
                    known = _with(known, automation.expansion(X.T == X, known))
    return known


def _runs(formula: Formula) -> int:
    """How many sequences the formula is about all of."""
    return sum(part.op == "forall" and part.args[0].data.kind == "sequence" for part in walk(formula))


def _is_matrix_equation(formula: Formula) -> bool:
    return unnamed(formula).op == "==" and not z3_steps.is_scalar(formula)


def _with(known: list[Theorem], theorem: Theorem) -> list[Theorem]:
    had = {key(k.conclusion) for k in known}
    return [*known, *(part for part in derived_rules.conjuncts(theorem) if key(part.conclusion) not in had)]
