"""The language that proofs are written in: one statement a step, each with its premises."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Literal

from higs.claims import BuiltIn, Claim, Hypothesis
from higs.kernel import axioms, rules
from higs.kernel.normal_forms import key
from higs.kernel.rules import Theorem
from higs.kernel.syntax import Formula, Operand, Rejected, Term, all_of, require, unnamed
from higs.kernel.z3_query import Satisfiable, Unknown
from higs.language.argument_checks import as_formula, as_term, as_variables, guarded
from higs.proving import automation, derived_rules, established_facts, instantiations, z3_steps
from higs.proving.certificate_hints import Hints
from higs.proving.cofactors import Remainder
from higs.proving.established_facts import Fact, Frame, Premise
from higs.proving.exploring import goals
from higs.proving.exploring.budget import Budget
from higs.proving.exploring.library_lemmas import Library
from higs.proving.lyapunov import method as lyapunov
from higs.proving.step_records import Step, Values
from higs.proving.z3_budget import bounded
from higs.symbols import Binding

FIRST_TRY = 300_000  # Z3's resource units before exploring has a turn. It is ample for the suite's queries.


@guarded("a proof")
class Proof:
    """The state of one claim's proof. Every method ends in calls to the kernel."""

    def __init__(
        self,
        claim: Claim,
        lemmas: Callable[[str], Theorem],
        watch: Callable[[int, Formula], None] | None = None,
        built_in: Callable[[str], Theorem] | None = None,
    ) -> None:
        """`watch` is told the number and the formula of each step as it starts.

        The automation takes its lemmas from `built_in`, where an id never means a claim of the user's.
        """
        self.goal = claim.statement
        self.steps: list[Step] = []
        self.attempt: Formula | None = None  # the step under way, for the report of a failure
        self.asked_for: list[str] = []  # likewise; a theorem knows its own lemmas
        self.established: dict[int, tuple[Theorem, Hints]] = {}  # by the number of the step
        self._claim, self._lemmas, self._watch = claim, lemmas, watch
        self._built_in = built_in or lemmas
        self._frames: list[Frame] = []
        self._last: Fact | None = None

    def have(
        self,
        formula: Formula,
        *by: Premise,
        witness: Sequence[Operand] = (),
        squares: Sequence[Term] = (),
        split: Sequence[Term] = (),
        why: str = "",
    ) -> Fact:
        """Prove a formula from the premises. `witness` gives values for its existential quantifiers.

        A search for the step's certificates is offered the squares of `squares`, and tries each sign of `split`.
        """
        values, hints = _terms(witness), Hints.of(squares, split)
        return self._step(formula, by, why, lambda known: self._derive(formula, known, values), hints=hints)

    def qed(
        self,
        *by: Premise,
        witness: Sequence[Operand] = (),
        squares: Sequence[Term] = (),
        split: Sequence[Term] = (),
        why: str = "",
    ) -> Fact:
        """Prove the claim's statement from the premises."""
        return self.have(self.goal, *by, witness=witness, squares=squares, split=split, why=why)

    def given(self, hypothesis: Hypothesis | str) -> Fact:
        """One of the claim's hypotheses, as a fact."""
        name = hypothesis.name if isinstance(hypothesis, Hypothesis) else hypothesis
        for stated in self._claim.given:
            if stated.name == name:
                return Fact(rules.assume(stated.formula), (stated.name,))
        raise Rejected(f"'{name}' is not among the claim's hypotheses")

    def use(self, lemma: Claim | str, /, *by: Premise, **bindings: Binding) -> Fact:
        """Another claim, with values for its variables and dimensions.

        Each of its hypotheses must be one of this claim's, or follow from the premises.
        """
        claim_id = lemma.id if isinstance(lemma, Claim) else str(lemma)
        self.asked_for.append(claim_id)
        built_in = lemma.built_in if isinstance(lemma, Claim) else isinstance(lemma, BuiltIn)
        theorem, values = established_facts.instance(
            (self._built_in if built_in else self._lemmas)(claim_id), claim_id, bindings
        )
        stated = {key(h.formula) for h in self._claim.given}
        premises = self._facts(by)
        for needed in theorem.hypotheses:
            if key(needed) not in stated:
                self._begin(needed)
                try:
                    theorem = derived_rules.cut(self._derive(needed, self._theorems(premises)), theorem)
                except Rejected as error:
                    error.add_note(f"This is a hypothesis of {claim_id}.")
                    raise
        self.attempt = None
        return Fact(
            theorem,
            (claim_id, *established_facts.labels(premises)),
            tuple(self._frames),
            (values, *established_facts.values_given(premises)),
        )

    def cite(self, name: str, /, **bindings: Binding) -> Fact:
        """A textbook fact from the kernel's list, with values for its variables."""
        theorem, values = established_facts.instance(axioms.cite(name), f"[{name}]", bindings)
        return Fact(theorem, (values.source,), (), (values,))

    @contextmanager
    def suppose(self, formula: Formula, *, why: str = "") -> Iterator[Fact]:
        """Assume a formula within a `with` block. Outside, the block's facts read "if so, then …"."""
        outer, theorem = len(self._frames), rules.assume(as_formula(formula))
        label = self._record("suppose", formula, why=why)
        self._frames.append(Frame(formula))
        yield Fact(theorem, label, tuple(self._frames))
        del self._frames[outer:]

    @contextmanager
    def block(self) -> Iterator[None]:
        """Variables obtained within a `with` block are forgotten at its end."""
        outer = len(self._frames)
        yield
        del self._frames[outer:]

    def obtain(self, names: Sequence[Term], *by: Premise, why: str = "") -> Fact:
        """Name what one of the premises says exists. The others establish its conditions."""
        names, premises = as_variables(names), self._facts(by)
        known = automation.saturate(self._theorems(premises))
        found = [theorem for theorem in known if unnamed(theorem.conclusion).op == "exists"]
        require(found, "no existence statement follows from the premises")
        taken = all_of(found[0].conclusion, *self.assumed).free
        for name in names:
            require(name.data not in taken, "an obtained variable needs a name not in use")
        formula = derived_rules.instance(found[0].conclusion, *names)
        label = self._record(
            "obtain",
            formula,
            established_facts.labels(premises),
            why=why,
            names=tuple(names),
            values=established_facts.values_given(premises),
        )
        self._frames.append(Frame(formula, names, found[0]))
        return Fact(rules.assume(formula), label, tuple(self._frames))

    def induction(self, formula: Formula, *by: Premise, why: str = "") -> Fact:
        """Prove "for all t, φ(t)": derive φ(0), and φ(t + 1) from φ(t). The premises may mention t."""

        def prove(known: list[Theorem]) -> Theorem:
            require(unnamed(formula).op == "forall", "induction proves a statement about all times")
            axiom = axioms.induction(*unnamed(formula).args)
            cases = []
            for name, case in zip(("base case", "inductive step"), axiom.conclusion.args[0].args, strict=True):
                try:
                    cases.append(self._derive(case, known))
                except Rejected as error:
                    error.add_note(f"It is the {name} that fails.")
                    raise
            return rules.tautology(formula, axiom, *cases)

        return self._step(formula, by, why, prove, "induction")

    def transfer(self, formula: Formula, similar: Premise, *by: Premise, why: str = "") -> Fact:
        """Prove a formula from a fact of the same outline, such as the stability of a larger system."""
        return self._step(
            formula, (similar, *by), why, lambda k: automation.transfer(formula, k[0], k[1:], self._derive)
        )

    def lyapunov(self, formula: Formula, V: Term, *by: Premise, loss: Operand | None = None) -> Fact:
        """Prove a system's stability from a quadratic form V in its state, which falls by `loss` or more at each step.

        The loss is a quadratic form too. For a linear system it can be left out.
        """
        fact: Fact = lyapunov.stable(self, as_formula(formula), as_term(V), by, loss)
        return fact

    def nonnegative(self, value: Term, certificate: Term, *by: Premise, why: str = "") -> Fact:
        """Prove value ≥ 0 with no solver: it expands to `certificate`, which is evidently nonnegative."""

        value, certificate = as_term(value), as_term(certificate)

        def expand(known: list[Theorem]) -> Theorem:
            return automation.expansion(value == certificate, automation.saturate(known))

        def signs(known: list[Theorem]) -> Theorem:
            return rules.nonnegative(known[0], *automation.saturate(known[1:]))

        equation = self._step(value == certificate, by, why, expand)
        return self._step(value >= 0, (equation, *by), "", signs, "each term is nonnegative")

    def refute(self, universal: Formula, values: Sequence[Operand], *by: Premise, why: str = "") -> Fact:
        """Prove a for-all statement false, by the values at which it fails."""
        instance = rules.assume(as_formula(universal))
        for value in _terms(values):
            instance = rules.specialize(instance, value)
        example = self.have(~instance.conclusion, *by, why=why)
        link = rules.discharge(universal, instance)
        return self._step(~universal, [example], "", lambda k: rules.tautology(~universal, link, *k), "example")

    def norm(self, *columns: Term) -> Fact:
        """vᵀv ≥ 0, with equality exactly when v = 0, for each column."""
        parts = [axioms.norm(column) for column in _terms(columns)]
        return Fact(rules.tautology(all_of(*(p.conclusion for p in parts)), *parts), (instantiations.NORM,))

    def axiom(self, theorem: Theorem, label: str) -> Fact:
        """An instance of one of the kernel's axiom schemes, as a fact."""
        return Fact(theorem, (label,))

    @property
    def assumed(self) -> list[Formula]:
        """The goal, and all that is assumed here. An obtained variable is in none of them."""
        return [self.goal, *(h.formula for h in self._claim.given), *(frame.formula for frame in self._frames)]

    def run(self) -> Theorem:
        """Run the claim's script. The statement follows from its last step or, if none, from the hypotheses."""
        self._claim.script(self)
        last = self._last or self._unaided()
        if key(self._theorems([last])[0].conclusion) != key(self.goal):
            last = self.qed(last)
        self._frames.clear()
        return self._theorems([last])[0]

    def _unaided(self) -> Fact:
        """The statement from the hypotheses. Where that fails and it states stability, Lyapunov's method is tried."""
        start, frames = len(self.steps), list(self._frames)
        try:
            return self.qed(*self._needed())
        except Rejected as error:
            attempts = list(lyapunov.attempts(self, self._claim.given))
            if attempts:
                error.add_note("To prove stability, give a Lyapunov function: `pf.lyapunov(pf.goal, V, loss=…)`.")
            for attempt in attempts:
                with suppress(Rejected):
                    fact: Fact = attempt()
                    return fact
                del self.steps[start:]
                self.established = {number: step for number, step in self.established.items() if number <= start}
                self._frames, self._last, self.attempt = list(frames), None, self.goal
            raise

    def _step(
        self,
        formula: Formula,
        by: Sequence[Premise],
        why: str,
        prove: Callable[[list[Theorem]], Theorem],
        method: str = "",
        hints: Hints | None = None,
    ) -> Fact:
        require(isinstance(formula, Formula), f"a step states a formula, not {type(formula).__name__}")
        self._begin(formula)
        premises = self._facts(by)
        known = self._theorems(premises)
        try:
            theorem = prove(known)
        except (Satisfiable, Remainder) as error:
            if unused := [h.name for h in self._claim.given if h.name not in established_facts.labels(premises)]:
                error.add_note(
                    f"A step sees only the premises passed to it. This one was not given {', '.join(unused)}."
                )
            raise
        if instantiations.by_induction(theorem, known):
            method = "induction"
        queried = any(kind == "query" for kind, _ in theorem.basis.difference(*(k.basis for k in known)))
        equation = any(leaf.op == "==" for leaf in z3_steps.leaves(formula))
        expanded = equation and not method and not derived_rules.entailed(formula, known)
        engine = "Z3" if queried else "expansion" if expanded else ""
        method = ", ".join(filter(None, [method, engine]))
        labels = {used: fact._labels[0] for used, fact in zip(known, premises, strict=True)}
        values = [*established_facts.values_given(premises), *instantiations.made(theorem, labels)]
        sources = tuple(dict.fromkeys([*established_facts.labels(premises), *instantiations.unasked(theorem, known)]))
        label = self._record("have", theorem.conclusion, sources, method=method, why=why, values=values)
        self.established[len(self.steps)] = theorem, hints or Hints()
        self.attempt, self._last = None, Fact(theorem, label, tuple(self._frames))
        return self._last

    def _derive(self, goal: Formula, known: Sequence[Theorem], witnesses: Sequence[Term] = ()) -> Theorem:
        """The goal from the premises as they stand or, failing that, from what exploring finds."""
        library, budget = Library(self._built_in), Budget(built_in=self._claim.built_in)
        try:
            with bounded(FIRST_TRY):
                return automation.derive(goal, known, witnesses)
        except Unknown as complaint:
            with suppress(Rejected):
                if found := goals.explore(goal, known, witnesses, library, budget):
                    return found
            if "timeout" in str(complaint):  # Z3 has had its full time already.
                raise
        except Rejected:
            if found := goals.explore(goal, known, witnesses, library, budget):
                return found
            raise
        return automation.derive(goal, known, witnesses)

    def _begin(self, formula: Formula) -> None:
        self.attempt = formula
        if self._watch:
            self._watch(len(self.steps) + 1, formula)

    def _record(
        self,
        kind: Literal["suppose", "obtain", "have"],
        formula: Formula,
        premises: tuple[str, ...] = (),
        *,
        method: str = "",
        why: str = "",
        names: tuple[Term, ...] = (),
        values: Sequence[Values] = (),
    ) -> tuple[str]:
        number, depth = len(self.steps) + 1, sum(frame.existence is None for frame in self._frames)
        self.steps.append(
            Step(number, depth, kind, formula, premises, method, why, names, tuple(instantiations.distinct(values)))
        )
        return (str(number),)

    def _facts(self, premises: Sequence[Premise]) -> list[Fact]:
        complaint = "a premise is a hypothesis or the result of a step; prove a formula with `have` first"
        require(all(isinstance(premise, Fact | Hypothesis) for premise in premises), complaint)
        return [self.given(p) if isinstance(p, Hypothesis) else p for p in premises]

    def _theorems(self, known: Sequence[Fact]) -> list[Theorem]:
        return [established_facts.theorem_within(fact, self._frames) for fact in known]

    def _needed(self) -> list[Hypothesis]:
        """The hypotheses, less those that the automation does without."""
        self._begin(self.goal)
        needed = list(self._claim.given)
        try:
            with bounded(FIRST_TRY):
                automation.derive(self.goal, self._theorems(self._facts(needed)))
        except Rejected:
            return needed  # Exploring keeps only what it uses.
        for hypothesis in self._claim.given:
            others = [h for h in needed if h is not hypothesis]
            with suppress(Satisfiable, Remainder):
                automation.derive(self.goal, self._theorems(self._facts(others)))
                needed = others
        return needed


def _terms(values: Sequence[Operand] | Operand) -> list[Term]:
    """A list of values, or one on its own."""
    return [as_term(value) for value in (values if isinstance(values, Sequence) else [values])]
