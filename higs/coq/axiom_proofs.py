"""The kernel's axiom schemes and cited facts, each as a statement with its proof from the Coq library."""

from typing import NamedTuple

from higs.coq.mathcomp_notation import StatementWriter, identifier
from higs.coq.term_structure import Unexportable
from higs.kernel import axioms
from higs.kernel.rules import Theorem
from higs.kernel.syntax import Dim, Formula, Symbol, Term, var
from higs.symbols import function, variable

# The files of the library that prove the facts. The rest are in Facts.v.
FACT_FILES = {"euler-formula": "Euler", "detectability-lmi": "Detectability", "available-storage": "Storage"}


class Scheme(NamedTuple):
    """A formula, the script that proves it, and what to put for its variables to get the axiom that was used."""

    formula: Formula
    script: str
    values: dict[Symbol, Term]
    dims: dict[str, Dim]
    file: str = "Schemes"


def scheme_for(theorem: Theorem) -> Scheme:
    """Returns the scheme of which this axiom or cited fact is an instance. Raises Unexportable for a step of Z3's."""
    a, v, X = variable("a"), variable("v", "n"), variable("X", "m", "n")
    i = var(Symbol("i", ("n", 1), "channel"))
    match theorem.rule:
        case "cite", name:
            file = FACT_FILES.get(name, "Facts")
            return Scheme(theorem.conclusion, f"intros *; exact: {file}.{identifier(name)}.", {}, {}, file)
        case "reciprocal", value:
            return Scheme(axioms.reciprocal(a).conclusion, "exact: Schemes.reciprocal.", {a.data: value}, {})
        case "magnitude", value:
            return Scheme(axioms.magnitude(a).conclusion, "exact: Schemes.magnitude.", {a.data: value}, {})
        case "norm", column:
            general = axioms.norm(v).conclusion
            return Scheme(general, "exact: Facts.norm.", {v.data: column}, {"n": column.shape[0]}, "Facts")
        case "extensionality", matrix:
            dims = dict(zip("mn", matrix.shape, strict=True))
            return Scheme(
                axioms.extensionality(X, v).conclusion, "exact: Schemes.extensionality.", {X.data: matrix}, dims
            )
        case "equal_arguments", f, old, new:
            return _equal_arguments(f, old, new)
        case ("unit",):
            (channel,) = theorem.conclusion.free
            return Scheme(
                axioms.unit(i).conclusion, "exact: Schemes.unit.", {i.data: var(channel)}, {"n": channel.shape[0]}
            )
        case "channel_sum", channel, pairs:
            letters = [(variable(f"a{j}", "n"), variable(f"b{j}", "n")) for j in range(len(pairs))]
            values = {}
            for (left_letter, right_letter), (left, right) in zip(letters, pairs, strict=True):
                values[left_letter.data] = left
                values[right_letter.data] = right
            return Scheme(
                axioms.channel_sum(i, letters).conclusion, "Schemes.channel_sum.", values, {"n": channel.shape[0]}
            )
        case "channel_choice", channel, number, claim:
            return Scheme(theorem.conclusion, _choice_script(theorem.conclusion, channel, number, claim), {}, {})
        case "recursion", step, now, then:
            return Scheme(theorem.conclusion, _recursion_script(theorem.conclusion, step, now, then), {}, {})
    raise Unexportable("a step rests on Z3's word, and no certificate was found for it")


def _equal_arguments(f: Term, old: tuple[Term, ...], new: tuple[Term, ...]) -> Scheme:
    """Returns the scheme that equal arguments give equal values, for as many arguments as the function has."""
    sizes = [f"n{j}" for j in range(len(old))]
    general = function("f", sizes, "m")
    a, b = ([variable(f"{letter}{j}", size) for j, size in enumerate(sizes)] for letter in "ab")
    values = {letter.data: value for letter, value in zip([general, *a, *b], [f, *old, *new], strict=True)}
    dims = dict(zip(["m", *sizes], [f.shape[0], *f.data.domain], strict=True))
    return Scheme(axioms.equal_arguments(general, a, b).conclusion, "by intuition subst.", values, dims)


def _choice_script(formula: Formula, channel: Term, number: Term, claim: Formula) -> str:
    """Returns the Coq script that proves an instance of the axiom of choice over channels."""
    if channel.shape[0] == 1:
        raise Unexportable("it uses the choice over channels for a single channel")
    writer = StatementWriter(formula)
    relation = f"fun {writer.binders([channel.data, number.data])} => {writer.show(claim)}"
    return f"{_introductions(writer)}exact: (Schemes.channel_choice _ ({relation}))."


def _recursion_script(formula: Formula, step: Formula, now: tuple[Term, ...], then: tuple[Term, ...]) -> str:
    """Returns the Coq script that proves an instance of the recursion axiom.

    The parts of the state are packed into one nested pair, for which the library has the lemma.
    """
    writer = StatementWriter(formula)
    paths = [".2" * j + ".1" for j in range(len(now))]  # the projection onto each part
    projected = {part.data: f"now{path}" for part, path in zip(now, paths, strict=True)}
    projected |= {part.data: f"next{path}" for part, path in zip(then, paths, strict=True)}

    # Each of these is nested from the inside out.
    state = "unit"
    first = successor = "tt"
    pattern = proof = "steps"
    for before, after, path in reversed(list(zip(now, then, paths, strict=True))):
        state = f"({writer.type_of(before.data)} * {state})%type"
        first = f"({writer.names[before.data]}, {first})"
        successor = f"({writer.names[after.data]}, {successor})"
        pattern = f"[{writer.names[after.data]} {pattern}]"
        proof = f"(conj (congr1 (fun now : {{state}} => now{path}) start) {proof})"
    relation = f"fun now next => {writer.show_renamed(projected, step)}"
    parts_now = " ".join(f"now{path}" for path in paths)
    runs = ", ".join(f"(fun next => (run next){path})" for path in paths)
    return "\n  ".join(
        [
            f"{_introductions(writer)}move=> total.",
            f"have [|run [start steps]] := Schemes.recursion {state} ({relation}) {first}.",
            f"- by move=> now; have {pattern} := total {parts_now}; exists {successor}.",
            f"exists {runs}.",
            f"exact: {proof.replace('{state}', state)}.",
        ]
    )


def _introductions(writer: StatementWriter) -> str:
    """Returns the tactic that introduces the statement's free variables, if it has any."""
    if not writer.free:
        return ""
    return f"move=> {' '.join(writer.names[symbol] for symbol in writer.free)}; "
