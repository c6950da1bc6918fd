"""The phrases that the terminal, LaTeX and HTML renderings share."""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction

from higs import notation
from higs.basics.exit_statuses import FALSE, HOLDS, UNDECIDED
from higs.coq.export_results import Build
from higs.coq.mathcomp_notation import identifier
from higs.counterexamples.drop_results import Dropped
from higs.gate.results import NO_EXAMPLE, Result, exit_status
from higs.kernel.cited_facts import FACTS
from higs.kernel.syntax import SCALAR, Dim, Formula, Symbol, all_of
from higs.proving.step_records import Step
from higs.render.witness_text import assignments as assignments
from higs.render.witness_text import failure_lines as failure_lines

ON_TRUST = "on Z3's word"
NONE_ON_TRUST = f"No result rests {ON_TRUST}"
STRICT_ADVICE = "With `--strict`, the kernel checks Z3's answers too."
GROUPS = {
    "symbolic": "Derived with SymPy, checked by the kernel",
    "proofs": "Found with Z3, checked by the kernel",
    "property_tests": "Fuzzed with Hypothesis: evidence, not proof",
}


def join_nonempty(separator: str, *parts: str) -> str:
    """Joins those of the parts that are not empty."""
    return separator.join(part for part in parts if part)


def place(result: Result) -> str:
    """Returns a claim's place in its paper, with the equations that it is about."""
    if not result.equations:
        return result.place
    numbers = ", ".join(f"({number})" for number in result.equations)
    noun = "equations" if len(result.equations) > 1 else "equation"
    return join_nonempty("; ", result.place, f"{noun} {numbers}")


def status(result: Result) -> str:
    """Returns a claim's status, and says so if a premise of it has no example."""
    return f"{result.status}, with {NO_EXAMPLE}" if result.marked else result.status


def examples(result: Result) -> dict[str, list[Formula]]:
    """Returns each example of the hypotheses, with the premises that it satisfies too.

    A marked claim shows none: values that satisfy a part of it would pass for an example of the whole.
    """
    if not result.ok or result.model is None or not result.model.values:
        return {}
    found: dict[str, list[Formula]] = {}
    for premise in result.premises:
        if premise.example:
            found.setdefault(assignments(premise.example), []).append(premise.formula)
    return found or {assignments(result.model): []}


def vacuity_lines(result: Result) -> list[str]:
    """Returns lines that say which premises of a marked claim have no example, and what to do about it."""
    lacking = [premise for premise in result.premises if premise.example is None]
    lines = []
    for premise in lacking:
        together = ", together with the hypotheses" if result.given else ""
        finding = "Nothing satisfies" if premise.impossible else "No example was found of"
        lines.append(f"{finding} the premise {notation.text(premise.formula)}{together}.")
    if any(premise.impossible for premise in lacking):
        lines.append("What the claim says under an impossible premise is true only vacuously.")
    if not all(premise.impossible for premise in lacking):
        lines.append(
            "The claim may be true only vacuously. If you know rational values that fit, give them with `example=`."
        )
    return lines


def drop_headline(found: Dropped) -> str:
    """Returns the sentence that says what becomes of a claim without a hypothesis."""
    outcome = {"counterexample": "false", "not-needed": "still true", "undecided": "undecided"}[found.verdict]
    if found.remains:
        link = {"counterexample": "even with", "not-needed": "as long as", "undecided": "with"}[found.verdict]
        outcome += f" {link} {found.kept}"
    if not found.premise_has_example:
        outcome += f", perhaps only vacuously: there is {NO_EXAMPLE}"
    return f"without {found.name}, {found.claim} is {outcome}."


def engine(result: Result) -> str:
    """Returns the sentence that says how a claim was checked."""
    if result.engine == "Z3" and not result.solver_free:
        sources = [*(f"step {number}" for number in result.uncertified), *result.uncertified_lemmas]
        how = f"Checked by the kernel, with real arithmetic taken {ON_TRUST} in {', '.join(sources) or 'a lemma'}."
        return f"{how} {STRICT_ADVICE}" if result.ok else how
    return {
        "Z3": "Checked by the kernel, with a certificate for each step that Z3 decided. It is solver-free.",
        "expansion": "Checked by the kernel through expansion alone, with no solver.",
        "Hypothesis": "Fuzzed with Hypothesis.",
    }.get(result.engine, "")


def trust(results: Sequence[Result]) -> str:
    """Returns how much of a run rests on Z3's word. It is empty if no claim that passed asked Z3."""
    if count := sum(result.trusts_z3 for result in results):
        subject = "1 claim passes" if count == 1 else f"{count} claims pass"
        return f"{subject} {ON_TRUST}. {STRICT_ADVICE}"
    if any(result.ok and result.engine == "Z3" for result in results):
        return f"{NONE_ON_TRUST}: the kernel checked a certificate for each of its answers."
    return ""


def trusted(results: Sequence[Result]) -> str:
    """Returns the sentence that says what the verdicts on a user's claims rest on."""
    parts = ["The kernel and the Python that runs it"]
    if any(result.cites for result in results):
        parts.append("the cited facts")
    if trusting := [result.id for result in results if result.trusts_z3]:
        parts.append(f"Z3, for {', '.join(trusting)}")
    return f"{'; '.join(parts)}; and that the formulas say what the words do, which nothing checks."


def claim_count(count: int) -> str:
    """Returns "1 claim", "2 claims" and so on."""
    return "1 claim" if count == 1 else f"{count} claims"


def coq_verdict(build: Build) -> str:
    """Returns the sentence that says whether Coq accepted the exported proofs."""
    if build.objection is not None:
        return f"Coq {build.version} did not accept the exported proofs."
    left_out = f", and {len(build.export.omitted)} could not be exported" if build.export.omitted else ""
    return f"Coq {build.version} has accepted {claim_count(len(build.export.modules))}{left_out}."


def coq_line(build: Build, result: Result) -> str:
    """Returns the sentence that says whether Coq accepted one claim, or why not. A property gets none."""
    if build.accepted(result.id):
        return f"Coq has accepted it too, with the facts that it cites, as claims/{identifier(result.id)}.v."
    reason = build.export.omitted.get(result.id, "the project as a whole was not accepted")
    return "" if result.statement is None else f"Not checked by Coq: {reason}."


def cited(lists: Iterable[Sequence[str]]) -> list[str]:
    """Returns the facts in any of the lists, in the kernel's order."""
    names = {name for cites in lists for name in cites}
    return [name for name in FACTS if name in names]


def orbit_columns(found: Dropped) -> dict[str, list[str]]:
    """Returns the first steps of a witness's orbit, as the columns of a table."""

    def shown(number: Fraction | None) -> str:
        return "" if number is None else str(number).replace("-", "−")

    steps = found.orbit[: max(4, 2 * found.witness.steps + 1)] if found.witness else ()
    columns = {"t": [str(t) for t in range(len(steps))]}
    for name in steps[0].state:
        entries = [", ".join(map(shown, step.state[name])) for step in steps]
        columns[name] = [f"({entry})" if "," in entry else entry for entry in entries]
    extra = {"e = Cx": [shown(s.e) for s in steps], "mode": [s.mode for s in steps], "W": [shown(s.W) for s in steps]}
    return columns | {name: cells for name, cells in extra.items() if any(cells)}


def premise(label: str) -> str:
    """Returns a premise as a step cites it: an earlier step by its number, or a name as it is."""
    return f"step {label}" if label.isdigit() else label


def reason(step: Step) -> str:
    """Returns why a step holds: the author's remark, its premises, and how the kernel checked it."""
    premises = ", ".join(map(premise, step.premises))
    source = f"from {premises}" if premises else ""
    return join_nonempty("; ", step.why, source, step.method)


def stated_formulas(result: Result) -> list[Formula]:
    """Returns a claim's hypotheses, and then its statement if it has one."""
    formulas = [hypothesis.formula for hypothesis in result.given]
    if result.statement is not None:
        formulas.append(result.statement)
    return formulas


def variables(result: Result) -> str:
    """Returns what a claim's free variables range over. Every dimension is any positive integer."""
    return ranges(all_of(*stated_formulas(result)).free)


def ranges(symbols: Iterable[Symbol]) -> str:
    """Returns the symbols grouped by what they range over, as in "A, P (n×n); e, s (real)"."""
    kinds: dict[str, list[str]] = {}
    for symbol in sorted(symbols, key=lambda s: (s.shape == SCALAR, s.name, repr(s))):
        size = "real" if symbol.shape == SCALAR else "{}×{}".format(*symbol.shape)
        kind = {
            "real": size,
            "sequence": f"sequence, {size}",
            "function": f"function {' × '.join(map(_space, symbol.domain))} → {_space(symbol.shape[0])}",
            "time": "0, 1, 2, …",
            "channel": "channel",
        }[symbol.kind]
        kinds.setdefault(kind, []).append(notation.name(symbol.name))
    return "; ".join(f"{', '.join(names)} ({kind})" for kind, names in kinds.items())


def _space(size: Dim) -> str:
    return "ℝ" if size == 1 else f"ℝ^{size}"


def tally(results: Sequence[Result]) -> str:
    """Returns the count of the results by status, as in "3 proved, 1 tested"."""
    counts = Counter[str](result.status for result in results)
    labels = {
        "failed": "failed",
        "undecided": "undecided",
        "proved": "proved",
        "erratum": "errata confirmed",
        "tested": "tested",
    }
    if counts["erratum"] == 1:
        labels["erratum"] = "erratum confirmed"
    total = ", ".join(f"{counts[name]} {label}" for name, label in labels.items() if counts[name])
    marked = sum(result.marked for result in results)
    return f"{total}; {marked} with {NO_EXAMPLE}" if marked else total


def verdict(results: Sequence[Result]) -> str:
    """Returns whether the gate passes, fails or is undecided, in words."""
    verdicts = {HOLDS: "The gate passes", FALSE: "The gate fails", UNDECIDED: "The gate is undecided"}
    return verdicts[exit_status(results)]
