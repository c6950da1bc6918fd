"""Do the tests guard the trusted code of `certify` and `recheck`? Edits it, one small change at a time.

    python -m benchmarks.trusted [MODULE | MODULE.FUNCTION]... [--sample N] [--jobs N]

`trusted.toml` names the modules and their tests. A mutant must fail a test, or be listed in `harmless/` as

    [[equivalent]]   it computes the same
    [[stricter]]     it only refuses more, or leaves more undecided
    [[suggestion]]   it only changes a guess that is then checked, or how much work is done

with `function`, `changes` and `reason`. A survivor that is not listed fails the run, and so does a stale entry.
"""

import argparse
import ast
import gc
import json
import multiprocessing
import os
import random
import sys
import tomllib
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from importlib import import_module
from inspect import getsource
from itertools import groupby
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import pytest

from benchmarks import forking
from benchmarks.edits import Edit, code_changes, edits

HERE = Path(__file__).parent
TRUSTED = tomllib.loads((HERE / "trusted.toml").read_text(encoding="utf-8"))
CAUGHT = ("failed", "hung", "crashed")
HARMLESS = ("equivalent", "stricter", "suggestion")
Key = tuple[str, str]  # the function, as in `models.Plant.states`, and the change

_traces: list[forking.Trace] = []  # Tests cannot be pickled, so the workers inherit them.


class Mutant(NamedTuple):
    module: str
    number: int

    @property
    def edit(self) -> Edit:
        return source(self.module).edits[self.number]

    @property
    def key(self) -> Key:
        return f"{self.module}.{self.edit.owner}", self.edit.text


class Source(NamedTuple):
    module: ModuleType
    tree: ast.Module
    edits: list[Edit]


@cache
def source(name: str) -> Source:
    module = import_module(TRUSTED[name]["module"])
    tree = ast.parse(getsource(module))
    return Source(module, tree, edits(tree, code_changes))


def is_within(function: str, names: list[str]) -> bool:
    return any(f"{function}.".startswith(f"{name}.") for name in names)


def all_mutants(names: list[str]) -> list[Mutant]:
    modules = dict.fromkeys(name.partition(".")[0] for name in names)
    mutants = [Mutant(module, number) for module in modules for number in range(len(source(module).edits))]
    return [mutant for mutant in mutants if is_within(mutant.key[0], names)]


def harmless() -> dict[Key, str]:
    listed: dict[Key, str] = {}
    for path in sorted(HERE.glob("harmless/*.toml")):
        for kind, entries in tomllib.loads(path.read_text(encoding="utf-8")).items():
            for entry in entries:
                if kind not in HARMLESS or not entry.get("reason"):
                    sys.exit(f"{path.name}: {entry['function']} needs a reason, and a kind from {HARMLESS}.")
                listed |= {(entry["function"], change): kind for change in entry["changes"]}
    return listed


def judge(mutants: list[Mutant]) -> list[str]:
    """For the mutants of one function, each of `CAUGHT`, or "survived", or "unreached"."""
    module, tree, _ = source(mutants[0].module)
    places = tuple(TRUSTED[mutants[0].module]["tests"])
    tests = [test for test in _traces if test.item.nodeid.startswith(places)]
    kills: Counter[str | tuple[str, range]] = Counter()
    outcomes = []
    for edit in (mutant.edit for mutant in mutants):
        lines = {(module.__file__, line) for line in edit.lines}
        is_constant = not isinstance(edit.path[0], ast.FunctionDef)
        reaching = [test for test in tests if is_constant or test.lines & lines]
        # A test that caught a neighbour is the likeliest to catch this one; the quick ones go before the slow.
        reaching.sort(key=lambda t: t.seconds / (1 + 3 * kills[t.item.nodeid] + 20 * kills[t.item.nodeid, edit.lines]))
        try:
            killer = forking.in_fork(forking.killer, module, tree, edit, reaching)
        except forking.Died as died:
            if died.status == 1:
                raise RuntimeError(f"Could not try {edit.owner}: {edit.text}") from None
            outcomes.append("hung" if died.hung else "crashed")
            continue
        if killer:
            kills.update([killer, (killer, edit.lines)])
            outcomes.append("failed")
        else:
            outcomes.append("survived" if reaching else "unreached")
    return outcomes


class Run:
    """A pytest plugin that takes over once the tests are collected."""

    def __init__(self, mutants: list[Mutant], jobs: int) -> None:
        self.mutants, self.jobs = mutants, jobs
        self.outcomes: dict[Mutant, str] = {}

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if session.testsfailed:
            pytest.exit("The tests could not be collected.", returncode=2)
        files = {str(source(mutant.module).module.__file__) for mutant in self.mutants}
        gc.freeze()  # Otherwise each fork's collector touches, and so copies, the whole heap.
        _traces.extend(filter(None, (forking.trace(item, files) for item in session.items)))
        gc.unfreeze()
        forking.functions()
        gc.freeze()
        if failing := forking.in_fork(forking.first_failure, sorted(_traces, key=lambda test: test.seconds)):
            pytest.exit(f"{failing} fails with no mutation, when it runs after other tests.", returncode=2)
        groups = [list(group) for _, group in groupby(self.mutants, lambda mutant: mutant.key[0])]
        with ProcessPoolExecutor(self.jobs, multiprocessing.get_context("fork")) as pool:
            for group, outcomes in zip(groups, pool.map(judge, groups), strict=True):
                self.outcomes.update(zip(group, outcomes, strict=True))
        return True


def report(outcomes: dict[Mutant, str], listed: dict[Key, str], stale: list[Key]) -> bool:
    """Prints what needs attention, as entries for `harmless/`, and then the table. True if nothing does."""
    counts: dict[str, Counter[str]] = {}
    unlisted = []
    for mutant, outcome in outcomes.items():
        kind = outcome if outcome in CAUGHT else listed.get(mutant.key, "UNLISTED")
        counts.setdefault(mutant.module, Counter()).update(["mutants", kind])
        if kind == "UNLISTED":
            unlisted.append(mutant)
        elif outcome in CAUGHT and mutant.key in listed:
            stale = [*stale, mutant.key]
    for function, group in groupby(unlisted, lambda mutant: mutant.key[0]):
        print(f'function = "{function}"\nchanges = [')
        for mutant in group:
            text = json.dumps(mutant.edit.text, ensure_ascii=False)
            print(f"    {text},  # {outcomes[mutant]}, line {mutant.edit.lines[0]}")
        print("]")
    for function, change in stale:
        print(f"STALE, caught or gone: {function}: {change}")
    columns = ("mutants", *CAUGHT, *HARMLESS, "UNLISTED")
    print(f"{'':16}", *(f"{column:>10}" for column in columns))
    for name, row in [*counts.items(), ("all", sum(counts.values(), Counter[str]()))]:
        print(f"{name:16}", *(f"{row[column]:10}" for column in columns))
    return not unlisted and not stale


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", help=f"from {', '.join(TRUSTED)}; or a part, as in models.Plant.dc_gain")
    parser.add_argument("--sample", type=int, help="try only so many mutants, the same ones each time")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Threads do not survive a fork.
    names = options.names or list(TRUSTED)
    for name in names:
        if name.partition(".")[0] not in TRUSTED or not all_mutants([name]):
            parser.error(f"{name} has no mutants. The modules are {', '.join(TRUSTED)}.")
    mutants, listed = all_mutants(names), harmless()
    existing = {mutant.key for mutant in mutants}
    gone = [key for key in listed if key not in existing and (not options.names or is_within(key[0], names))]
    if options.sample:
        mutants = sorted(random.Random(0).sample(mutants, min(options.sample, len(mutants))))
    tests = dict.fromkeys(str(HERE.parent / place) for mutant in mutants for place in TRUSTED[mutant.module]["tests"])
    run = Run(mutants, options.jobs)
    flags = ["-qq", "-s", "-n0", "--tb=native", "--assert=plain", "-p", "no:cacheprovider", "-p", "no:faulthandler"]
    status = pytest.main([*flags, "-m", "not coq", *tests], plugins=[run])
    sys.exit(status or not report(run.outcomes, listed, gone))


if __name__ == "__main__":
    main()
