"""Does the gate have teeth? Breaks the model, a certificate's inequalities or cones, a statement or a hypothesis.

    python -m benchmarks.mutants [STATEMENT MUTANTS FOR EACH CLAIM]

A mutant must be rejected, or be shown harmless: a mutant of a module by a proof that it is equivalent, and
a mutated claim by the kernel proving it while the independent search finds no counterexample.
The stored arithmetic certificates do not fit a mutant, so it is judged on Z3's word.
"""

import ast
import multiprocessing
import random
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from benchmarks.edits import edits, formula_changes
from higs.claims import Claim
from higs.kernel.syntax import COMPARISONS, Formula, Node, Rejected, Term, all_of, iff, implies, term

MODULES = ("model", "inequalities", "cones")  # Both the proofs and the numerical code are written with these.
RULES = {  # The claims that are about a module. They are tried first.
    "inequalities": "orbit-gain edge-falls floor-on-cone swell-inside-edge certificate-rule multiplier-rule "
    "cascade-rule",
    "cones": "pieces-are-letters cones-are-tight higs-cones projected-cones tables-in-turn updates-in-table",
}
FLIPS = {"==": ["!=", ">="], "!=": ["=="], ">=": [">", "<="], ">": [">=", "<"], "<=": ["<", ">="], "<": ["<=", ">"]}


class Mutant(NamedTuple):
    family: str  # one of `MODULES`, or "statement" or "hypothesis"
    claim: str
    number: int


def module_source(name: str) -> str:
    spec = find_spec(f"higs.{name}")
    assert spec and spec.origin
    return Path(spec.origin).read_text(encoding="utf-8")


def module_variants(name: str) -> list[tuple[str, ast.Module]]:
    tree = ast.parse(module_source(name))
    return [(edit.text, edit.applied(tree)) for edit in edits(tree, formula_changes)]


def statement_variants(node: Node) -> Iterator[Any]:
    """The same changes in a formula, inside its abbreviations too."""
    if node.op in COMPARISONS:
        for op in FLIPS[node.op]:
            if op in ("==", "!=") or node.args[0].shape == (1, 1):
                yield Formula(op, node.args)
    elif isinstance(node, Term) and node.op == "number":
        yield term(node.data + 1)
    elif isinstance(node, Term) and node.op in ("*", "@", "-"):
        yield from (-node, 2 * node)
    changeable = {"named": [0], "forall": [1], "exists": [1], "at": [1]}.get(node.op, range(len(node.args)))
    for j in changeable:
        for part in statement_variants(node.args[j]):
            yield type(node)(node.op, [*node.args[:j], part, *node.args[j + 1 :]], node.data)


@cache
def _checker() -> Any:
    from higs.gate import suite
    from higs.gate.claim_checker import Checker

    return Checker(suite.load().claims, diagnose=False)  # Looking for a counterexample is slow.


def all_mutants(per_claim: int, seed: int = 0) -> list[Mutant]:
    """Every mutant of the modules, every hypothesis removed, and a seeded sample of each statement's mutants."""
    rng = random.Random(seed)
    mutants = [Mutant(name, "", number) for name in MODULES for number in range(len(module_variants(name)))]
    for name, claim in _checker().claims.items():
        count = sum(1 for _ in statement_variants(claim.statement))
        mutants += [Mutant("statement", name, number) for number in rng.sample(range(count), min(per_claim, count))]
        mutants += [Mutant("hypothesis", name, number) for number in range(len(claim.given))]
    return mutants


def judge(mutant: Mutant) -> str:
    """One of "rejected", "equivalent", "still true", or an alarm in capitals."""
    if mutant.family in MODULES:  # A module is read at import, so each mutant needs a process of its own.
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            return pool.apply(_judge_module, [mutant.family, mutant.number])
    claim = _checker().claims[mutant.claim]
    if mutant.family == "hypothesis":
        return _judge_claim(claim.without({claim.given[mutant.number].name}))
    return _judge_claim(replace(claim, statement=list(statement_variants(claim.statement))[mutant.number]))


def _judge_claim(claim: Claim) -> str:
    from higs.gate.claim_checker import search_counterexample

    if not _checker().check(claim, diagnose=False)[0].ok:
        return "rejected"
    return "PROVED BUT FALSE" if search_counterexample(claim).witness else "still true"


def _judge_module(name: str, number: int) -> str:
    description, tree = module_variants(name)[number]
    original, mutated = ModuleType("original"), ModuleType(f"higs.{name}")
    exec(module_source(name), vars(original))
    exec(compile(tree, "mutant", "exec"), vars(mutated))
    assert f"higs.{name}" not in sys.modules, "the module was imported before it could be mutated"
    sys.modules[f"higs.{name}"] = vars(sys.modules["higs"])[name] = mutated
    try:
        checker = _checker()
    except (Rejected, TypeError):  # The second is a sign put between two letters' names.
        return "rejected"
    if not all(checker.result(claim).ok for claim in [*RULES.get(name, "").split(), *checker.claims]):
        return "rejected"
    same = {"model": _same_model, "inequalities": _same_orbit_gain, "cones": _same_table}[name]
    return "equivalent" if same(original, mutated) else f"SURVIVED: {description}"


def _same_model(original: ModuleType, mutated: ModuleType) -> bool:
    """Whether the kernel proves that the two modules define the same laws, loop step and W."""
    from higs.proving.automation import derive
    from higs.siso import A, B, C, P, delay, e, kh, s, s_next, sign, wh, x
    from higs.systems import follows

    def definitions(m: Any) -> list[Any]:
        laws = [follows(element(s, e, kh, wh), s_next) for element in (m.higs, m.projected)]
        steps = [
            m.Loop(A, B, C, kh, wh, m.higs, wiring).step(x, s, lambda modes: modes[1].next_state)[0]
            for wiring in (None, (sign, delay))
        ]
        return [*laws, *steps, m.storage(P, x), m.lyapunov(P, C, 1 / kh, x, s)]

    vars(original)["Mode"] = mutated.Mode  # The vocabulary knows only the class that it has imported.
    pairs = zip(definitions(original), definitions(mutated), strict=True)
    try:
        derive(implies(kh > 0, all_of(*(iff(a, b) if isinstance(a, Formula) else a == b for a, b in pairs))), [])
    except Rejected:
        return False
    return True


def _same_orbit_gain(original: ModuleType, mutated: ModuleType) -> bool:
    """Whether only `orbit_gain` was changed, and the kernel proves that it gives the same gain."""
    from higs import scalars
    from higs.proving.automation import derive
    from higs.systems import follows

    if original.orbit_gain.__code__.co_code == mutated.orbit_gain.__code__.co_code:
        return False
    kh, wh, growth, gain = scalars("kh wh lambda kappa")
    before, after = (follows(m.orbit_gain(kh, wh, growth), gain) for m in (original, mutated))
    try:
        derive(implies(growth > 1, iff(before, after)), [])
    except Rejected:
        return False
    return True


def _same_table(original: ModuleType, mutated: ModuleType) -> bool:
    """Whether the two modules give the same letters and pieces, by the kernel's normal forms."""
    from higs import model, scalars, variable
    from higs.kernel.normal_forms import expand, key

    F, E, S, C = variable("F", "m", "m"), variable("E", "m"), variable("S", 1, "m"), variable("C", 1, "m")
    s, e, kh, wh = scalars("s e kh wh")

    def meaning(part: Any) -> Any:
        if isinstance(part, tuple | list):
            return [meaning(inner) for inner in part]
        return expand(part) if isinstance(part, Term) else key(part) if isinstance(part, Formula) else part

    def tables(m: Any) -> Any:
        found = []
        for law in (model.higs, model.projected):
            pieces, updates = m.pieces(law, F, E, S, C, kh, wh), m.updates(law, F, E, S, C, kh, wh)
            found += [m.letters(law, s, e, kh, wh), pieces, updates, m.in_turn(updates[0], pieces[0])]
        return meaning(found)

    return bool(tables(original) == tables(mutated))


def main() -> None:
    from concurrent.futures import ProcessPoolExecutor

    mutants = all_mutants(int(sys.argv[1]) if sys.argv[1:] else 5)
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        outcomes = list(pool.map(judge, mutants, chunksize=4))
    for (family, outcome), count in sorted(Counter(zip((m.family for m in mutants), outcomes, strict=True)).items()):
        print(f"{family:12} {outcome:11} {count:4}")
    alarms = [(m, outcome) for m, outcome in zip(mutants, outcomes, strict=True) if outcome[0].isupper()]
    print(f"{len(mutants)} mutants, {len(alarms)} unaccounted for", *alarms, sep="\n")
    sys.exit(bool(alarms))


if __name__ == "__main__":
    main()
