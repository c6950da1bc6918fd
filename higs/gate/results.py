"""What the gate finds, and the exit status it means. Data only: there is no way back to a theorem."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from higs.basics.exit_statuses import FALSE, HOLDS, UNDECIDED
from higs.claims import Hypothesis
from higs.kernel.syntax import Formula, Node
from higs.proving.step_records import Step
from higs.semantics.witness_format import Witness

Status = Literal["proved", "tested", "erratum", "failed", "undecided"]
SearchDepth = Literal["quick", "long", "none"]  # of the search for a counterexample to a claim that fails
NO_EXAMPLE = "no example of its premise"
HINTS = (
    "Break the step up, or give `have` or `qed` hints: `squares=[a - b]` offers the square of a − b, "
    "and `split=[a]` takes each sign of a in turn."
)


@dataclass(frozen=True)
class Premise:
    """An "if" of a statement, and values at which it holds together with the hypotheses."""

    formula: Formula
    example: Witness | None
    impossible: bool = False  # the kernel has proved that there are none


@dataclass(frozen=True)
class Failure:
    """Why a claim did not pass."""

    reason: str
    step: int | None = None
    formula: Formula | None = None
    location: str = ""
    details: tuple[str, ...] = ()
    counterexample: Witness | None = None
    searched: tuple[str, ...] = ()  # where there was none, and why
    in_proof: bool = False  # the proof itself broke off, so the claim may be false
    leads: tuple[str, ...] = ()  # those of `details` that help only to mend the proof
    search: SearchDepth | None = None  # how far a counterexample was looked for


@dataclass(frozen=True)
class Activity:
    """What the checker is doing, for the report of a time-out. The step is the last that began."""

    claim: str
    task: Literal["script", "step", "counterexample", "examples", "certificates"] = "script"
    step: int | None = None
    location: str = ""
    formula: Formula | None = None

    def phrase(self, asked: str) -> str:
        """Words the activity for whoever asked about the claim `asked`, of which this one may be a lemma."""
        step = f"step {self.step} ({self.location})"
        phrase = {
            "script": "in the script, before its first step",
            "step": f"in {step}",
            "counterexample": "in the search for a counterexample" + (f", after {step} failed" if self.step else ""),
            "examples": "in the search for examples of what is assumed",
            "certificates": "in the search for certificates",
        }[self.task]
        return phrase if self.claim == asked else f"in the lemma {self.claim}, {phrase}"


@dataclass(frozen=True)
class Result:
    """The verdict on one claim or fuzzed property. It is true only if that passes.

    Attributes:
        id: The claim's id.
        title: The first paragraph of its docstring.
        status: "proved", "erratum", "tested", "failed" or "undecided". An erratum refutes a printed formula and proves
            its correction. "Tested" means fuzzed, and is no proof.
        notes: The rest of its docstring.
        place: Where it stands in the paper.
        group: Its folder in the suite, or the name of your file.
        equations: The numbers of the paper's equations that it covers.
        statement: What it says, or None for a fuzzed property.
        given: Its stated hypotheses.
        hypotheses: The names of the hypotheses that its proof used.
        lemmas: The ids of the claims that it uses directly.
        uses: The ids of all the claims that it rests on.
        cites: The cited facts that it rests on.
        engine: "Z3" if Z3 was asked, with or without certificates; "expansion" if not; "Hypothesis" for a property.
        steps: The steps of its proof.
        notation: The abbreviations in the statement and the steps.
        queries: What its own steps asked Z3.
        all_queries: Those queries, and the queries of its lemmas.
        model: An example of its hypotheses. It is None unless every premise can hold too.
        coverage: How often each kind of case arose, for a fuzzed property.
        failure: Why it did not pass, with a `reason` and any `counterexample`.
        seconds: How long the check took.
        premises: The "if"s of its statement, and what is known of their examples.
        solver_free: Whether nothing in it or its lemmas rests on Z3's word.
        uncertified: The numbers of the steps that rest on Z3's word.
        uncertified_lemmas: Those of `uses` whose own steps do.
        stale: Whether its stored certificates differ from those that its proof needs.
        featured: The rank and the heading of a main result in the gate's overview.
    """

    id: str
    title: str
    status: Status
    notes: str = ""
    place: str = ""
    group: str = ""
    equations: tuple[int, ...] = ()
    statement: Formula | None = None
    given: tuple[Hypothesis, ...] = ()
    hypotheses: tuple[str, ...] = ()
    lemmas: tuple[str, ...] = ()
    uses: tuple[str, ...] = ()
    cites: tuple[str, ...] = ()
    engine: str = ""
    steps: tuple[Step, ...] = ()
    notation: tuple[Node, ...] = ()
    queries: tuple[str, ...] = ()
    all_queries: tuple[str, ...] = ()
    model: Witness | None = None
    coverage: Mapping[str, int] = field(default_factory=dict)
    failure: Failure | None = None
    seconds: float = 0.0
    premises: tuple[Premise, ...] = ()
    solver_free: bool = False
    uncertified: tuple[int, ...] = ()
    uncertified_lemmas: tuple[str, ...] = ()
    stale: bool = False
    featured: tuple[int, str] | None = None

    @property
    def built_in(self) -> bool:
        """Whether it belongs to the suite. The group of a user's claim is the name of its file."""
        return self.group in ("symbolic", "proofs", "property_tests")

    @property
    def ok(self) -> bool:
        """Whether the claim or property passes."""
        return self.status in ("proved", "tested", "erratum")

    @property
    def premise_has_example(self) -> bool:
        """Whether each "if" of the statement has an exact example that satisfies the hypotheses too."""
        return self.statement is None or self.model is not None

    @property
    def marked(self) -> bool:
        """Whether it passes although it may be true only vacuously."""
        return self.ok and not self.premise_has_example

    @property
    def trusts_z3(self) -> bool:
        """Whether it passes on Z3's word."""
        return self.ok and not self.solver_free

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        if self.marked:
            return f"<{self.id}: {self.status}, with {NO_EXAMPLE}>"
        return f"<{self.id}: {self.status}>"


class Results(list[Result]):
    """A list with a `Result` for each claim. It is true only if they all pass."""

    @property
    def ok(self) -> bool:
        """Whether there is at least one result, and all of them pass."""
        return exit_status(self) == HOLDS

    def __bool__(self) -> bool:
        """Returns `ok`, so that `assert higs.check(…)` does not pass merely because the list is not empty."""
        return self.ok


@dataclass(frozen=True)
class Scope:
    """Which plants a property is tried on."""

    max_states: int = 8
    dropped: frozenset[str] = frozenset()  # hypotheses of Theorem 2 that the plants need not satisfy
    batch: int | None = None  # try only this many cases, and do not insist on meeting every kind


def exit_status(results: Iterable[Result]) -> int:
    """Returns the exit status that the results mean. Only a nonempty selection that passes in full holds."""
    statuses = {result.status for result in results}
    if "failed" in statuses:
        return FALSE
    if "undecided" in statuses or not statuses:
        return UNDECIDED
    return HOLDS
