"""The language that proofs are written in: one statement a step, each with its premises."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Literal

from higs.claims import BuiltIn, Claim, Hypothesis, Script
from higs.kernel import axioms, rules
from higs.kernel.normal_forms import key
from higs.kernel.rules import Theorem
from higs.kernel.syntax import Formula, Operand, Rejected, Term, all_of, require, unnamed
from higs.kernel.z3_query import Satisfiable
from higs.language.argument_checks import as_formula, as_term, as_variables, explains_misuse
from higs.proving import automation, derived_rules, established_facts, report_values, step_reasons, strategy
from higs.proving.certificate_hints import Hints
from higs.proving.cofactors import Remainder
from higs.proving.established_facts import Fact, Frame, Premise
from higs.proving.exploring.budget import Budget
from higs.proving.exploring.library_lemmas import Library
from higs.proving.lyapunov import method as lyapunov
from higs.proving.step_records import Step, Values
from higs.symbols import Binding, Value, as_values


@explains_misuse("a proof")
class Proof:
    """The proof of one claim, which its function receives as `pf`. Each step returns a `Fact`.

    A step sees only its premises `by`, which are hypotheses of the claim and earlier facts. Its `why` is a remark for
    the printed proof.

    The kernel checks every step, and one that cannot be proved raises `Rejected`.

    Attributes:
        goal: The statement to prove.
    """

    def __init__(
        self,
        claim: Claim,
        lemmas: Callable[[str], Theorem],
        watch: Callable[[int, Formula], None] | None = None,
        built_in: Callable[[str], Theorem] | None = None,
    ) -> None:
        """Starts a proof of the claim. `lemmas` returns the theorem of another claim, by its id.

        `watch` is called with the number and the formula of each step as it starts. The automation takes its lemmas
        from `built_in`, where an id never means a claim of the user's.
        """
        self.goal = claim.statement
        self.steps: list[Step] = []
        self.attempt: Formula | None = None  # the step under way, for the report of a failure
        self.asked_for: list[str] = []  # ids of lemmas, for that report too; a theorem knows its own
        self.established: dict[int, tuple[Theorem, Hints]] = {}  # by the number of the step
        self._claim, self._lemmas, self._watch = claim, lemmas, watch
        self._built_in = built_in or lemmas
        self._frames: list[Frame] = []
        self._last: Fact | None = None

    def have(
        self,
        formula: Formula,
        *by: Premise,
        witness: Sequence[Value] = (),
        squares: Sequence[Term] = (),
        split: Sequence[Term] = (),
        why: str = "",
    ) -> Fact:
        """Proves a formula by the automation.

        Args:
            formula: What to prove.
            *by: The premises.
            witness: Values for its ∃, outermost first.
            squares: Scalars whose squares the search for a certificate may use. A hint changes what is searched, and
                never what is proved.
            split: Scalars whose signs that search takes in turn. For each p, it takes p > 0, p < 0 and p = 0.
            why: A remark for the printed proof.
        """
        values, hints = as_values(witness), Hints.checked(squares, split)
        return self._step(formula, by, why, lambda known: self._derive(formula, known, values), hints=hints)

    def qed(
        self,
        *by: Premise,
        witness: Sequence[Value] = (),
        squares: Sequence[Term] = (),
        split: Sequence[Term] = (),
        why: str = "",
    ) -> Fact:
        """Proves the claim's statement, as `have(pf.goal, …)` does.

        `by` are the premises. `witness`, `squares`, `split` and `why` are as for
        `have`.
        """
        return self.have(self.goal, *by, witness=witness, squares=squares, split=split, why=why)

    def given(self, hypothesis: Hypothesis | str) -> Fact:
        """Returns the claim's `hypothesis` as a fact.

        Pass the hypothesis itself, or its name. As a premise, a hypothesis can also be passed directly.
        """
        name = hypothesis.name if isinstance(hypothesis, Hypothesis) else hypothesis
        for stated in self._claim.given:
            if stated.name == name:
                return Fact(rules.assume(stated.formula), (stated.name,))
        raise Rejected(f"'{name}' is not among the claim's hypotheses")

    def use(self, lemma: Claim | str, /, *by: Premise, **bindings: Binding) -> Fact:
        """Returns the statement of `lemma`, a claim or its id, with the `bindings` for its variables.

        They may give dimensions too. An example is `pf.use("form-floor", X=P)`, and a name that nothing has draws a
        warning. Each of the lemma's hypotheses must be one of this claim's, or follow from the premises `by`.
        """
        claim_id = lemma.id if isinstance(lemma, Claim) else str(lemma)
        self.asked_for.append(claim_id)
        built_in = lemma.built_in if isinstance(lemma, Claim) else isinstance(lemma, BuiltIn)
        lemmas = self._built_in if built_in else self._lemmas
        theorem, values = established_facts.bind_premise(lemmas(claim_id), claim_id, bindings)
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
        """Returns the cited fact called `name`, with the `bindings` for its variables.

        An example is `pf.cite("injective-is-invertible", X=A)`. The kernel takes these textbook facts without proof,
        and `higs list` names them.
        """
        theorem, values = established_facts.bind_premise(axioms.cite(name), f"[{name}]", bindings)
        return Fact(theorem, (values.source,), (), (values,))

    @contextmanager
    def suppose(self, formula: Formula, *, why: str = "") -> Iterator[Fact]:
        """Assumes `formula` within a `with` block. Afterwards, the facts from inside are implications.

        In `with pf.suppose(a > 0) as positive:`, the assumption is the fact called positive. After the block, a fact
        that rests on it reads "if the formula holds, then …". `why` is a remark for the printed proof.
        """
        outer, theorem = len(self._frames), rules.assume(as_formula(formula))
        label = self._record("suppose", formula, why=why)
        self._frames.append(Frame(formula))
        yield Fact(theorem, label, tuple(self._frames))
        del self._frames[outer:]

    @contextmanager
    def block(self) -> Iterator[None]:
        """Opens a `with` block, at whose end the variables obtained in it are forgotten."""
        outer = len(self._frames)
        yield
        del self._frames[outer:]

    def obtain(self, names: Sequence[Term], *by: Premise, why: str = "") -> Fact:
        """Gives `names`, a list of unused variables, to what a premise says exists.

        From "there is a c with c > 0", `pf.obtain([a], premise)` returns a > 0. If that premise has conditions, the
        other premises `by` must establish them. The names last until the end of the enclosing `suppose` or `block`.
        `why` is a remark for the printed proof.
        """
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
        """Proves `formula`, which is `forall(t, …)`, by induction over time.

        The case 0 and the step from t to t + 1 are derived from the premises `by`, which may mention t. `why` is a
        remark for the printed proof.
        """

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
        """Proves `formula` from `similar`, a fact with the same outline of quantifiers and connectives.

        The parts in which the two differ are derived with the help of the premises `by`. For example, the stability of
        a system may follow from that of a larger one. `why` is a remark for the printed proof.
        """

        def prove(known: list[Theorem]) -> Theorem:
            return automation.transfer(formula, known[0], known[1:], self._derive)

        return self._step(formula, (similar, *by), why, prove)

    def lyapunov(self, formula: Formula, V: Term, *by: Premise, loss: Operand | None = None) -> Fact:
        """Proves a system's stability from a Lyapunov function.

        Args:
            formula: Any of the three statements of stability. They are `asymptotically_stable`, `exponentially_stable`
                and `input_to_state_stable`.
            V: A positive definite quadratic form in the state. The state may have any number of parts.
            *by: Premises that show that V and its loss are definite, and that V falls.
            loss: A quadratic form in the state and the inputs, by which V falls at least. It must be positive definite
                in those that it mentions or, for input-to-state stability, in the state alone. It can be left out if
                the system is linear, or if a premise says that such a form is definite: as a block inequality, or as
                "(x, u) ≠ 0 implies … < 0".

        If V calls a function, the premises must instead put it between two multiples of |z|², and say that it falls by
        a third such multiple.

        A claim with no steps tries |z|² for V, xᵀPx for each P that is given as definite, and each scalar function of
        the state.
        """
        return lyapunov.prove_stability(self, as_formula(formula), as_term(V), by, loss)

    def nonnegative(self, value: Term, certificate: Term, *by: Premise, why: str = "") -> Fact:
        """Proves `value` ≥ 0 with no solver, by expanding it to `certificate`, such as a sum of squares.

        The certificate must be evidently nonnegative. Beside squares, it may have products of terms whose signs the
        premises `by` give. The expansion may use the equations among the premises. `why` is a remark for the printed
        proof.
        """

        value, certificate = as_term(value), as_term(certificate)

        def expand(known: list[Theorem]) -> Theorem:
            return automation.expansion(value == certificate, automation.saturate(known))

        def signs(known: list[Theorem]) -> Theorem:
            return rules.nonnegative(known[0], *automation.saturate(known[1:]))

        equation = self._step(value == certificate, by, why, expand)
        return self._step(value >= 0, (equation, *by), "", signs, "each term is nonnegative")

    def refute(self, universal: Formula, values: Sequence[Value], *by: Premise, why: str = "") -> Fact:
        """Proves the for-all statement `universal` false, by the counterexample `values`.

        It returns the negation as a fact. The values go outermost variable first, and that the statement fails there
        must follow from the premises `by`. `why` is a remark for the printed proof.
        """
        instance = rules.assume(as_formula(universal))
        for value in as_values(values):
            instance = rules.specialize(instance, value)
        example = self.have(~instance.conclusion, *by, why=why)
        link = rules.discharge(universal, instance)
        return self._step(~universal, [example], "", lambda k: rules.tautology(~universal, link, *k), "example")

    def norm(self, *columns: Term) -> Fact:
        """Returns vᵀv ≥ 0, with equality only at v = 0, for each v of `columns`."""
        parts = [axioms.norm(column) for column in as_values(columns)]
        return Fact(rules.tautology(all_of(*(p.conclusion for p in parts)), *parts), (report_values.NORM,))

    def axiom(self, theorem: Theorem, label: str) -> Fact:
        """Returns `theorem`, an instance of one of the kernel's axiom schemes, as a fact called `label`."""
        return Fact(theorem, (label,))

    @property
    def assumed(self) -> list[Formula]:
        """The goal, the hypotheses and all that is assumed here. A variable to obtain must be free in none of them."""
        return [self.goal, *(h.formula for h in self._claim.given), *(frame.formula for frame in self._frames)]

    def run(self) -> Theorem:
        """Runs the claim's script, and returns the theorem that it proves. A script does not call this itself.

        The statement must follow from the script's last step or, if it has none, from the hypotheses.
        """
        self._claim.script(self)
        last = self._last or self._prove_without_script()
        if key(self._theorems([last])[0].conclusion) != key(self.goal):
            last = self.qed(last)
        self._frames.clear()
        return self._theorems([last])[0]

    def _use_own_lemma(self, name: str, statement: Formula, script: Script, values: Mapping[str, Term]) -> Fact:
        """Proves a lemma that is in no file, apart from this proof's steps, and returns it at these values."""
        lemma = Claim(name, name, "", statement, (), script)
        theorem = Proof(lemma, self._built_in, built_in=self._built_in).run()
        return Fact(derived_rules.instantiate_by_name(theorem, values), (name,))

    def _prove_without_script(self) -> Fact:
        """Proves the statement from the hypotheses. If that fails and it states stability, tries Lyapunov's method."""
        start, frames = len(self.steps), list(self._frames)
        try:
            return self.qed(*self._needed_hypotheses())
        except Rejected as error:
            attempts = list(lyapunov.attempts(self, self._claim.given))
            if attempts:
                error.add_note("To prove stability, give a Lyapunov function: `pf.lyapunov(pf.goal, V, loss=…)`.")
            for attempt in attempts:
                with suppress(Rejected):
                    return attempt()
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
        """Runs `prove` on the theorems of the premises, records the step, and returns its fact."""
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
        method = step_reasons.method(formula, theorem, known, method)
        sources, values = step_reasons.sources(theorem, known, premises), step_reasons.values(theorem, known, premises)
        label = self._record("have", theorem.conclusion, sources, method=method, why=why, values=values)
        self.established[len(self.steps)] = theorem, hints or Hints()
        self.attempt, self._last = None, Fact(theorem, label, tuple(self._frames))
        return self._last

    def _derive(self, goal: Formula, known: Sequence[Theorem], witnesses: Sequence[Term] = ()) -> Theorem:
        library, budget = Library(self._built_in), Budget(built_in=self._claim.built_in)
        return strategy.derive(goal, known, witnesses, library, budget)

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
        """Appends a step to `steps`, and returns the labels by which later steps refer to it."""
        number = len(self.steps) + 1
        depth = sum(frame.existence is None for frame in self._frames)  # Only a supposition indents.
        distinct_values = tuple(report_values.distinct(values))
        self.steps.append(Step(number, depth, kind, formula, premises, method, why, names, distinct_values))
        return (str(number),)

    def _facts(self, premises: Sequence[Premise]) -> list[Fact]:
        complaint = "a premise is a hypothesis or the result of a step; prove a formula with `have` first"
        require(all(isinstance(premise, Fact | Hypothesis) for premise in premises), complaint)
        return [self.given(p) if isinstance(p, Hypothesis) else p for p in premises]

    def _theorems(self, known: Sequence[Fact]) -> list[Theorem]:
        return [established_facts.theorem_within(fact, self._frames) for fact in known]

    def _needed_hypotheses(self) -> list[Hypothesis]:
        """Returns the hypotheses, less those that the automation can prove the goal without."""
        self._begin(self.goal)
        given = self._claim.given
        return [given[j] for j in strategy.needed_premises(self.goal, self._theorems(self._facts(given)))]
