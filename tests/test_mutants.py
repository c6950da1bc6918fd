"""A quick sample of the mutation benchmarks."""

import random
import subprocess
import sys

import pytest
from conftest import ROOT

from benchmarks import mutants, trusted

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def every_mutant():
    return mutants.all_mutants(per_claim=2)


@pytest.mark.xdist_group("mutants")  # They share one checked suite.
@pytest.mark.parametrize(
    ("family", "count"), [("model", 4), ("inequalities", 3), ("cones", 2), ("statement", 30), ("hypothesis", 30)]
)
def test_mutants_are_rejected_or_shown_harmless(every_mutant, family, count):
    pool = [mutant for mutant in every_mutant if mutant.family == family]
    outcomes = [mutants.judge(mutant) for mutant in random.Random(1).sample(pool, count)]
    assert set(outcomes) <= {"rejected", "equivalent", "still true"}
    assert outcomes.count("rejected") > count / 2


def test_a_harmless_mutant_is_told_apart():
    number = [text for text, _ in mutants.module_variants("model")].index("0 * e → 0 * -e")
    assert mutants.judge(mutants.Mutant("model", "", number)) == "equivalent"


def test_mutants_of_the_trusted_code_are_caught_or_listed():
    command = [
        sys.executable,
        "-m",
        "benchmarks.trusted",
        "checker",
        "balls",
        "models",
        "--sample",
        "60",
        "--jobs",
        "1",
    ]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    total, failed = map(int, run.stdout.splitlines()[-1].split()[1:3])
    assert 30 < failed <= total == 60


def test_every_mutant_listed_as_harmless_exists():
    assert set(trusted.harmless()) - {mutant.key for mutant in trusted.all_mutants(list(trusted.TRUSTED))} == set()


def test_an_unlisted_survivor_or_a_stale_entry_fails_the_run():
    mutant = trusted.Mutant("checker", 0)
    listed = {mutant.key: "equivalent"}
    assert trusted.report({mutant: "survived"}, listed, [])
    assert trusted.report({mutant: "hung"}, {}, [])
    assert not trusted.report({mutant: "survived"}, {}, [])
    assert not trusted.report({mutant: "unreached"}, {}, [])
    assert not trusted.report({mutant: "failed"}, listed, [])
    assert not trusted.report({}, listed, [mutant.key])
