"""Stiff, large and long models: the verdict comes first, the rate has a time limit, and memory follows the file."""

import json
import math
import subprocess
import sys
from itertools import count

import numpy as np
import pytest

import higs as api
from benchmarks.loops import cantilever
from higs import cli
from higs.loops import balls, deadline, rational_limits, try_arguments
from higs.loops.checking.checker import BY_EVIDENCE
from higs.loops.finding import lyapunov_search, time_and_progress

pytestmark = pytest.mark.slow

BEAM = {"sample": "0.001", "kh": 50, "wh": 2}
OPTIONS = ["--sample", "0.001", "--kh", "50", "--wh", "2"]


@pytest.fixture
def large(monkeypatch):
    """Small models take the way of large ones."""
    monkeypatch.setattr(deadline, "LARGE", 4)


def test_a_stiff_beam_is_sampled_once(tmp_path):
    plant = api.load_plant(cantilever(64), sample="0.001")
    result = api.certify(plant, kh=50, wh=2)
    assert (result.arguments, result.dc_gain) == (("theorem", "lyapunov"), pytest.approx(1 / 108))
    assert list(plant.parsed._sampled) == [balls.PRECISIONS[0]]
    result.save(tmp_path / "c.json")
    assert api.recheck(tmp_path / "c.json").ok


def test_the_default_limit_stops_the_sampling_and_keeps_the_verdict(large, monkeypatch, tmp_path):
    """The clock ticks each time that it is read, and the limit strikes among the squarings."""
    ticks = count(step=3)
    monkeypatch.setattr(time_and_progress, "_now", lambda: next(ticks))
    plant = api.load_plant(cantilever(16), sample="0.01")
    result = api.certify(plant, kh=50, wh=2)
    assert (result.verdict, result.arguments, result.rate, result.timed_out) == ("stable", ("theorem",), None, True)
    assert not plant.parsed._sampled and not result.warnings and "time limit of 45 s" in result.notes[-1]
    result.save(tmp_path / "c.json")
    assert api.recheck(tmp_path / "c.json").ok


@pytest.mark.parametrize(("timeout", "verdict"), [(None, "stable"), (45, "undecided")])
def test_only_an_explicit_limit_stops_a_search_that_the_verdict_needs(large, monkeypatch, timeout, verdict):
    ticks = count(step=10)
    monkeypatch.setattr(time_and_progress, "_now", lambda: next(ticks))
    result = api.certify(cantilever(8), delay=1, timeout=timeout, **BEAM)
    assert result.verdict == verdict and result.timed_out  # After "stable", it is a smaller overshoot that is cut.


@pytest.fixture
def command(large, monkeypatch, capsys, tmp_path):
    """Runs `certify` in this process. Gives its status, what it had printed when the search began, and the rest."""

    def run(model, *options, interrupt=False):
        before, find = [], try_arguments.add_rate

        def add_rate(*arguments):
            before.append(capsys.readouterr())
            if interrupt:
                raise KeyboardInterrupt
            find(*arguments)

        (tmp_path / "p.json").write_text(json.dumps(model, default=np.ndarray.tolist))
        monkeypatch.setattr(try_arguments, "add_rate", add_rate)
        monkeypatch.setattr(sys, "argv", ["higs", "certify", str(tmp_path / "p.json"), *OPTIONS, *map(str, options)])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        return ended.value.code, before[0] if before else None, capsys.readouterr()

    return run


def test_the_verdict_is_printed_before_the_search_and_after_the_warnings(command):
    status, before, after = command(cantilever(8) | {"InputDelay": 1})
    assert status == 0 and before.out.startswith("Warning: InputDelay")
    assert "\nstable: " in before.out and "0.00925926" in before.out and "Ctrl-C" in before.err
    assert "Lyapunov matrix" in after.out and "|z[t]| ≤" in after.out and "hypotheses" in after.out
    assert not any(words in after.out for words in ("InputDelay was", "stable:", "0.00925926"))


def test_json_stays_one_object(command):
    status, before, after = command(cantilever(8) | {"InputDelay": 1}, "--json")
    assert (status, before.out) == (0, "") and json.loads(after.out)["rate"] < 1
    assert before.err.index("InputDelay") < before.err.index("stable: ") and "InputDelay" not in after.err


def test_an_interruption_keeps_the_verdict_and_its_certificate(command, tmp_path):
    status, _, after = command(cantilever(8), "--json", "--certificate", tmp_path / "c.json", interrupt=True)
    record = json.loads(after.out)
    assert (status, record["verdict"], record["rate"], record["timed_out"]) == (0, "stable", None, False)
    assert "interrupted" in record["notes"][-1] and api.recheck(tmp_path / "c.json").ok


def test_nothing_is_said_early_if_another_reading_disagrees(command):
    model = {"M": np.eye(2), "K": [[20, -10], [-10, 20]], "B": [0, 1], "c": [[-0.3, 0], [0, -0.4]], "C": [0, 0.01]}
    status, before, after = command(model)
    assert (status, before) == (3, None) and "stable: " not in after.out


def test_python_does_not_swallow_an_interruption(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(lyapunov_search, "find_rate", interrupt)
    with pytest.raises(KeyboardInterrupt):
        api.certify(cantilever(4), **BEAM)


def test_a_beam_driven_at_its_centre_hides_its_antisymmetric_modes(tmp_path):
    """Two cantilevers, joined at their tips."""
    half, left = cantilever(40), np.eye(20, 38)
    right = np.hstack([np.zeros((20, 18)), np.kron(np.fliplr(np.eye(10)), np.diag([1, -1]))])
    model = {name: sum(side.T @ half[name] @ side for side in (left, right)) for name in "MK"}
    result = api.certify(model | {"B": np.eye(38)[18]}, **BEAM)
    assert (result.verdict, result.arguments) == ("unstable", ("hidden-mode",))
    result.save(tmp_path / "c.json")
    assert api.recheck(tmp_path / "c.json").ok
    model["K"][0, 0] = math.nextafter(model["K"][0, 0], 0)
    assert api.certify(model | {"B": np.eye(38)[18]}, timeout=1e-6, **BEAM).arguments == ("theorem",)


def test_a_polynomial_of_high_degree_is_told_that_floats_cannot_follow_it(monkeypatch):
    """Every pole is at −1, and floats put some in the right half-plane."""
    monkeypatch.setitem(BY_EVIDENCE, "quadratic-growth", None)
    result = api.certify({"num": 1, "den": [math.comb(120, j) for j in range(121)]}, sample="0.01", kh=0.5, wh=0.1)
    assert (result.verdict, result.negative_imaginary, result.simulation) == ("undecided", "refuted", None)
    assert "double precision" in result.notes[-1]


def test_a_loop_file_with_long_fractions_is_composed_in_balls(monkeypatch):
    blocks = {
        "p": {"A": "1/3", "B": 1, "C": 1, "discrete": True, "input": "h"},
        "h": {"kh": 1, "wh": 1, "input": "0.5*p"},
    }
    for compact, form in [(True, "state space"), (False, "diagram")]:
        monkeypatch.setattr(rational_limits, "are_compact", lambda *_, compact=compact: compact)
        result = api.certify({"sample": 1, "blocks": blocks})
        assert (result.verdict, result.dc_gain, result._loop.plant.form) == ("stable", 0.75, form)


def test_a_storage_matrix_with_long_fractions_is_passed_over(monkeypatch):
    monkeypatch.setattr(rational_limits, "are_compact", lambda *_: False)
    result = api.certify({"A": -1, "B": 1, "C": 1, "P": 1}, sample=1, kh=0.5, wh=1)
    assert result and "too long" in result.notes[-1]


MEASURED = """
import random, resource, higs
random.seed(0)
n = 30
def matrix(diagonal):
    M = [[diagonal] * n for _ in range(n)]
    for i in range(n):
        for j in range(i):
            M[i][j] = M[j][i] = f"{random.getrandbits(1200)}/{random.getrandbits(1210) + 2**1210}"
    return M
A, ones, options = matrix("-1/2"), [1] * n, {"kh": "0.001", "wh": "0.001"}
loop = {"plant": {"A": A, "B": ones, "C": ones, "discrete": True, "input": "h"}, "h": options | {"input": "0.5*plant"}}
higs.certify(("-1/3", 1, 1), sample=1, **options)
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
for result in (
    higs.certify({"A": A, "B": ones, "C": ones, "P": matrix(1)}, sample=1, **options),
    higs.certify({"M": matrix(1), "K": matrix(2), "D": matrix(1), "B": ones}, sample=1, timeout=1e-6, **options),
    higs.certify({"sample": 1, "blocks": loop}),
):
    result.save("c.json")
    assert result and higs.recheck("c.json").ok
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the unit of ru_maxrss differs")
def test_unrelated_denominators_take_little_memory(tmp_path):
    """Over a common denominator, each of these matrices would take 60 MB."""
    run = subprocess.run([sys.executable, "-c", MEASURED], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert int(run.stdout) < 40_000
