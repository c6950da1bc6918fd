"""Hypotheses and claims: what is asserted, before anything is checked."""

from __future__ import annotations

import inspect
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from higs import notation
from higs.basics.errors import InputError, unknown
from higs.kernel.syntax import Dim, Formula, Node, all_of, named, substitute
from higs.language.argument_checks import as_formula, described, explains_misuse, with_usage
from higs.symbols import Abbreviation, walk

Script = Callable[[Any], object]  # It is given a `Proof`.
Example = Fraction | int | Sequence[Sequence[Fraction | int]] | Callable[..., Any]  # The last is for a function.
MAX_TIME = 1000  # value of a time in an example or a witness, which may be an exponent
HYPOTHESIS_GROUPS = {"minimal": ("controllable", "observable")}  # names for several hypotheses at once


@explains_misuse("a hypothesis")
@dataclass(frozen=True, eq=False)
class Hypothesis:
    """A formula with a name, for a claim's `given`.

    Within one run a name stands for one formula, at whatever dimensions. So `ni` cannot be reused for something else.

    Args:
        name: What reports and `drop` call it.
        formula: What it says.
        otherwise: What remains when it is dropped. Without ω_h > 0, for example, the element still has ω_h ≥ 0.
    """

    name: str
    formula: Formula
    otherwise: Formula | None = field(default=None, kw_only=True)
    _general: Hypothesis | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and isinstance(self.formula, Formula)):
            raise InputError("A hypothesis takes a name and a formula, as in Hypothesis('small', a < 1).")
        if self.otherwise is not None:
            as_formula(self.otherwise)

    def sized(self, **dims: Dim) -> Hypothesis:
        """Returns the same hypothesis at the dimensions `dims`, as in `sized(p=1)` for one channel."""
        otherwise = None if self.otherwise is None else substitute(self.otherwise, {}, dims)
        sized = replace(self, formula=substitute(self.formula, {}, dims), otherwise=otherwise)
        object.__setattr__(sized, "_general", self.general)
        return sized

    @property
    def general(self) -> Hypothesis:
        """The hypothesis from which this one was `sized`, or else this one itself."""
        return self._general or self


@explains_misuse("a claim")
@dataclass(frozen=True, eq=False)
class Claim:
    """A statement, its hypotheses and the script that proves it. Free variables are arbitrary."""

    id: str
    title: str
    notes: str
    statement: Formula
    given: tuple[Hypothesis, ...]
    script: Script
    equations: tuple[int, ...] = ()
    place: str = ""
    part_of: str = ""
    example: Mapping[str, Example] = field(default_factory=dict)

    @property
    def erratum(self) -> bool:
        """Whether the claim says that a printed formula is false and a corrected one true."""
        return self.statement.op == "and" and [part.data for part in self.statement.args[1:]] == ["as corrected"]

    @property
    def built_in(self) -> bool:
        """Whether the claim belongs to the suite, and not to a user."""
        return self.script.__module__.startswith("higs.")

    def without(self, names: Collection[str]) -> Claim:
        """Returns the claim with the named hypotheses dropped.

        Each keeps its name, so that the script still runs, but says only what remains of it.
        """
        given = []
        for hypothesis in self.given:
            if hypothesis.name in names:
                remainder = all_of() if hypothesis.otherwise is None else hypothesis.otherwise
                given.append(Hypothesis(hypothesis.name, remainder))
            else:
                given.append(hypothesis)
        return replace(self, given=tuple(given))


class BuiltIn(str):
    """An id that means the suite's claim, even if one of the user's has it too."""


DECLARED: list[Claim] = []  # Every claim made, so that none is lost by being unnamed or renamed.


@with_usage
def claim(
    statement: Formula,
    *,
    given: Sequence[Hypothesis] = (),
    example: Mapping[str, Example] | None = None,
    equations: Sequence[int] = (),
    place: str = "",
    part_of: str = "",
) -> Callable[[Script], Claim]:
    """Turns the proof below it into a claim. The function's name gives the id, and its docstring the title.

    The function takes a `Proof`, by custom called `pf`. One with no steps leaves the whole statement to the automation.
    In the id, each underscore becomes a hyphen.

    Args:
        statement: The formula to prove, for all values of its free variables.
        given: A list of the `Hypothesis` objects that it assumes.
        example: Values by name, from which to look for an example of the hypotheses and premises. "y[0]", "y[1]", …
            give one period of a sequence. A function takes an `Abbreviation`, or a callable that returns a term or a
            list of modes. The shapes of these values settle the dimensions, and any other dimension is 1.
        equations: The numbers of the paper's equations that it covers.
        place: Where it stands in the paper, such as "Theorem 1".
        part_of: The id of the claim whose printed proof has this one as a step.
    """
    if not isinstance(statement, Formula):
        what = "the proof itself" if inspect.isfunction(statement) else described(statement)
        raise InputError(f"@claim takes a formula, as in @claim(a * a >= 0), not {what}.")
    if not (isinstance(given, Sequence) and all(isinstance(h, Hypothesis) for h in given)):
        raise InputError("`given` is a list of named hypotheses, as in [Hypothesis('small', a < 1)].")
    if len({h.name for h in given}) < len(given):
        raise InputError("`given` lists two hypotheses under one name.")

    free = all_of(statement, *(h.formula for h in given)).free
    spellings = Counter((notation.name(symbol.name), symbol.kind == "sequence") for symbol in free)
    for (printed, _), count in spellings.items():
        if count > 1:
            raise InputError(f"Two different variables print as {printed}. Rename one, or import it from higs.siso.")

    _check_example(example or {}, all_of(statement, *(h.formula for h in given)))

    def decorate(script: Script) -> Claim:
        if not hasattr(script, "__code__"):
            raise InputError("@claim(…) goes directly above a function, which is its proof.")
        try:
            inspect.signature(script).bind(None)
        except TypeError:
            raise InputError(f"A proof takes one argument: def {script.__name__}(pf).") from None
        name = script.__name__.replace("_", "-")
        title, notes = title_and_notes(script)
        if inspect.isgeneratorfunction(script) or inspect.iscoroutinefunction(script):
            raise InputError(f"The proof of {name} must be a plain function: it has `yield` or `async`.")
        numbers = tuple(sorted(set(equations)))
        DECLARED.append(
            Claim(name, title or name, notes, statement, tuple(given), script, numbers, place, part_of, example or {})
        )
        return DECLARED[-1]

    return decorate


def _check_example(example: Mapping[str, Example], formula: Formula) -> None:
    """Refuses a value that is not of the kind of any variable with its name."""
    symbols = {part.data for part in walk(formula) if part.op == "var"} if example else set()
    for name, value in example.items():
        alike = [symbol for symbol in symbols if symbol.name == name]
        kinds = {symbol.kind for symbol in alike}
        if kinds == {"time"} and not (isinstance(value, int) and 0 <= value <= MAX_TIME):
            raise InputError(f"In `example`, {name} is a time, and takes a whole number from 0 to {MAX_TIME}.")
        if callable(value) and "function" not in kinds:
            raise InputError(f"In `example`, {name} is given {described(value)}, but the claim has no such function.")
        if kinds == {"function"} and not any(_takes(value, len(symbol.domain)) for symbol in alike):
            raise InputError(
                f"In `example`, {name} takes an Abbreviation or a Python function "
                f"of {notation.arguments(alike[0].domain)}, which returns a term or a list of modes."
            )


def _takes(value: Any, count: int) -> bool:
    """Returns whether the value can be called with this many arguments."""
    if isinstance(value, Abbreviation):
        return len(value.parameters) == count
    try:
        inspect.signature(value).bind(*range(count))
    except (TypeError, ValueError):
        return False
    return not isinstance(value, Node)


def erratum(printed: Formula, corrected: Formula, **details: Any) -> Callable[[Script], Claim]:
    """Turns a proof script into the claim that the `printed` formula is false and the `corrected` one true.

    The `details` are the options of `claim`.
    """
    return claim(~named("as printed", printed) & named("as corrected", corrected), **details)


def hypothesis_names(claim_id: str, stated: Sequence[str], asked: Sequence[str]) -> tuple[str, ...]:
    """Returns the stated hypotheses that were asked for, by name or by group, in the claim's order."""
    groups = {name: members for name, members in HYPOTHESIS_GROUPS.items() if set(members) & set(stated)}
    for name in asked:
        if name not in stated and name not in groups:
            raise unknown(f"hypothesis of {claim_id} called", name, [*stated, *groups])
    chosen = {member for name in asked for member in groups.get(name, [name])}
    return tuple(name for name in stated if name in chosen)


def remains(given: Sequence[Hypothesis], dropped: Collection[str]) -> dict[str, str]:
    """Returns, as text, what each dropped hypothesis leaves behind, for those that leave something."""
    return {h.name: notation.text(h.otherwise) for h in given if h.name in dropped and h.otherwise is not None}


def title_and_notes(function: Callable[..., object]) -> tuple[str, str]:
    """Returns the first paragraph of a function's docstring, and the rest, each on one line."""
    title, _, notes = (inspect.getdoc(function) or "").partition("\n\n")
    return " ".join(title.split()), " ".join(notes.split())
