"""`certify` and `recheck`: verdicts, rates, and what a certificate is worth."""

import copy
import json
import os
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
from conftest import ROOT
from scipy import signal

import higs as api
from higs.basics import fraction_arrays
from higs.loops import balls, load_loop
from higs.loops import paper_example as paper
from higs.loops.checking import polynomial_tests
from higs.loops.checking.checker import Checker
from higs.loops.checking.hypotheses import Hypotheses
from higs.loops.finding import lyapunov_search
from higs.loops.finding.time_and_progress import Effort
from higs.semantics.formula_truth import holds
from higs.semantics.witness_format import Witness

PLANTS = os.environ.get("HIGS_PUBLIC_PLANTS")  # the folder of the models that the benchmarks page credits
PAPER = api.load_plant(paper.PLANT, sample="0.04")
TWO = ROOT / "examples/two_channels.json"
A, B, C = (np.array(paper.PLANT[name], dtype=float) for name in "ABC")


def modal(*modes, sample="0.1"):
    return api.load_plant(
        {"modes": [dict(zip(("freq_hz", "damping", "gain"), m, strict=True)) for m in modes]}, sample=sample
    )


@pytest.mark.parametrize(("delay", "prototype"), [(0, 0.99813), (1, 0.99456)])
def test_the_papers_example_against_an_independent_check(delay, prototype):
    result = api.certify(PAPER, kh=0.6, wh=0.1, delay=delay)
    assert (result.verdict, result.negative_imaginary, result.dc_gain) == ("stable", "proved", 1.5)
    assert 1 - result.rate >= 0.9 * (1 - prototype)
    with mpmath.workdps(60):
        h, k = mpmath.mpf(1) / 25, mpmath.mpf(3) / 5
        F = mpmath.expm(h * mpmath.matrix(np.vstack([np.hstack([A, B]).round(), np.zeros(5)]).tolist()))
        E = F[:, 4]
        if delay:  # The fifth state is now the waiting input, and the sixth the element's.
            F, E = (
                mpmath.matrix([[*row, 0] for row in F.tolist()[:4]] + [[0, 0, 0, 0, 0, 1]] * 2),
                mpmath.matrix([0, 0, 0, 0, 1, 1]),
            )
        H = mpmath.matrix([[0, 0, k, 0, *[0] * delay, -1]])
        X = mpmath.matrix([[mpmath.mpf(v.numerator) / v.denominator for v in row] for row in result.lyapunov])
        rate, spectrum = mpmath.mpf(result.rate.numerator) / result.rate.denominator, mpmath.eigsy(X)[0]
        assert 0 < max(spectrum) <= float(result.overshoot) ** 2 * min(spectrum)
        for theta in (mpmath.mpf(1) / 7, 1):
            step = F + theta * E * H
            assert min(mpmath.eigsy(rate**2 * X - step.T * X * step)[0]) > 0
    assert result.overshoot * result.rate**result.settling_steps <= Fraction(2, 100)


@pytest.mark.skipif(not PLANTS, reason="HIGS_PUBLIC_PLANTS names no folder of the public models")
@pytest.mark.parametrize(
    ("name", "options", "gain", "prototype", "ni"),
    [
        ("building", {"sample": 0.01, "output_states": 1}, 1.5847e-4, 0.99742, "proved"),
        ("LF10", {"sample": 1e-4}, 2.06988e-3, 0.99532, "proved"),
        ("cdplayer", {"sample": 1e-4, "inputs": 1, "outputs": 1}, 46550.6, 0.9999976, "refuted"),
    ],
)
def test_public_plants_as_they_are_stored(tmp_path, name, options, gain, prototype, ni):
    result = api.certify(api.load_plant(f"{PLANTS}/{name}.mat", **options), kh=0.5 / gain, wh=0.1 / gain)
    assert (result.verdict, result.negative_imaginary) == ("stable", ni)
    assert result.dc_gain == pytest.approx(gain, rel=1e-4)
    assert 1 - result.rate >= 0.9 * (1 - prototype)
    result.save(tmp_path / "c.json")
    assert api.recheck(tmp_path / "c.json").ok


ROUNDED = api.load_plant(signal.cont2discrete((A, B, C, 0), 0.04)[:3], discrete=True)
CASES = {
    "rounded matrices": (ROUNDED, 0.6, 0.1, {}, "stable", ("lyapunov",)),
    "projected": (PAPER, 0.6, 0.1, {"element": "projected"}, "stable", ("theorem", "lyapunov")),
    "ω_h above k_h": (PAPER, 0.6, 5, {}, "stable", ("theorem", "lyapunov")),
    "just inside the limit": (PAPER, "0." + "6" * 30, 0.1, {}, "stable", ("theorem",)),
    "on the limit": (PAPER, "2/3", 0.1, {}, "unstable", ("gain-limit", "equilibrium")),
    "just outside the limit": (PAPER, "0." + "6" * 30 + "7", 0.1, {}, "unstable", ("gain-limit",)),
    "too much gain, delayed": (PAPER, 0.7, 0.1, {"delay": 2}, "unstable", ("growing-orbit",)),
    "too much delay": (PAPER, 0.6, 0.1, {"delay": 20}, "unstable", ("quadratic-growth",)),
    "no integrator": (PAPER, 0.6, 0, {}, "unstable", ("idle-element",)),
    "no integrator, damped": (modal((1, "0.1", 1)), 1, 0, {}, "stable", ("piecewise-decay",)),
    "two channels": (api.load_plant(TWO, sample=0.02), [30, 10], [3, 2], {}, "stable", ("theorem", "lyapunov")),
    "two channels, delayed": (api.load_plant(TWO, sample=0.02), [9, 3], 1, {"delay": 1}, "stable", ("lyapunov",)),
    "each gain small enough alone": (api.load_plant(TWO, sample=0.02), [100, 30], 1, {}, "unstable", ("gain-limit",)),
    "at the Nyquist frequency": (modal((5, 0, 1)), 1, 1, {}, "unstable", ("hidden-mode",)),
    "damped, at the Nyquist frequency": (modal((5, "0.01", 1)), 1, 1, {}, "stable", ("theorem", "lyapunov")),
    "a mode without gain": (modal((1, "0.1", 1), (2, 0, 0)), 1, 1, {}, "unstable", ("hidden-mode",)),
    "a damped mode without gain": (modal((1, 0, 1), (2, "0.1", 0)), 1, 1, {}, "stable", ("theorem", "lyapunov")),
    "a free mass": (api.load_plant({"M": 1, "K": 0, "B": 1}, sample=0.1), 1, 1, {}, "unstable", ("growing-orbit",)),
    "an integrator": (api.load_plant({"num": -1, "den": [1, 0]}, sample=0.1), 1, 1, {}, "stable", ("lyapunov",)),
    "repeated poles": (
        api.load_plant({"num": 1, "den": [1, 4, 6, 4, 1]}, sample=0.1),
        0.5,
        0.1,
        {},
        "stable",
        ("lyapunov",),
    ),
    "beyond floats": (api.load_plant(("1e6", 1, 1), sample=1), 1, 1, {}, "undecided", ()),
}


@pytest.mark.parametrize("name", CASES)
def test_verdicts(tmp_path, name):
    plant, kh, wh, options, verdict, arguments = CASES[name]
    result = api.certify(plant, kh=kh, wh=wh, **options)
    assert (result.verdict, result.arguments) == (verdict, arguments)
    assert bool(result) == (verdict == "stable")
    if verdict == "undecided":
        assert "theorem does not apply" in result.notes[-2]
    else:
        result.save(tmp_path / "c.json")
        assert api.recheck(tmp_path / "c.json").ok


@pytest.mark.parametrize(
    ("plant", "discrete", "status"),
    [
        ((A, B, C), False, "proved"),
        ((A, B, [1, 0, 0, 0]), False, "refuted"),
        ((A, B, [0, 0, 0, 1]), False, "refuted"),
        ({"num": [1], "den": [1, 1]}, False, "proved"),
        ({"num": [-1], "den": [1, 1]}, False, "refuted"),
        ({"num": [1], "den": [1, 0, 2, 0, 1]}, False, "refuted"),
        ({"num": [1, 1], "den": [1, 1, 1]}, False, "proved"),
        ({"num": [1, "0.999999999999999999"], "den": [1, 1, 1]}, False, "refuted"),
        ({"num": [1], "den": [1, 1]}, True, "proved"),
        ({"num": [1], "den": [1, 0, 0]}, True, "refuted"),
        ({"modes": [[1, "0.5", 1], [2, "0.5", "-0.01"]]}, False, "proved"),
        ({"modes": [[1, "0.5", 1], [2, 0, "-0.01"]]}, False, "refuted"),
        ({"M": 1, "K": 1, "D": "-1e-30", "B": 1}, False, "refuted"),
        ({"M": np.eye(2), "K": [[2, 1], [0, 2]], "B": np.eye(2)}, False, "refuted"),
        ({"A": np.zeros((2, 2)), "B": np.eye(2), "C": np.eye(2), "P": np.eye(2)}, True, "proved"),
        ({"A": np.zeros((2, 2)), "B": np.eye(2), "C": np.eye(2), "P": 2 * np.eye(2)}, True, "undecided"),
        ({"A": -2 * np.eye(2), "B": 3 * np.eye(2), "C": np.eye(2), "P": np.eye(2)}, True, "refuted"),
    ],
)
def test_negative_imaginary(plant, discrete, status):
    loaded = api.load_plant(plant, discrete=discrete, sample=None if discrete else 0.1)
    assert api.certify(loaded, kh=[0.1] * loaded.channels, wh=0.1).negative_imaginary == status


@pytest.mark.parametrize(
    ("gain", "discrete", "point", "refuted"),
    [
        (-1, False, 1j, True),
        (1, False, 1j, False),
        (1, False, -0.25, False),  # The response is negative here, but the point is outside the region.
        (1, False, -0.5, False),  # a pole
        (-1, True, 2, True),
        (1, True, 0, False),
    ],
)
def test_only_a_real_violation_refutes_ni(gain, discrete, point, refuted):
    plant = api.load_plant(("-1/2", 1, gain), discrete=discrete, sample=None if discrete else 1)
    assert Hypotheses(plant).fails_at(complex(point), [1 + 0j]) == refuted


def test_a_large_undamped_chain_is_stable_by_the_theorem(monkeypatch):
    monkeypatch.setattr(lyapunov_search, "find_rate", lambda *_: None)
    K = 2 * np.eye(150) - np.eye(150, k=1) - np.eye(150, k=-1)
    result = api.certify({"M": np.eye(150), "K": K, "B": np.eye(150)[0]}, sample=0.1, kh=0.5, wh=0.1)
    assert (result.verdict, result.hypotheses["minimal"].status) == ("stable", "proved")


def test_a_hidden_mode_gets_no_lyapunov_certificate_either():
    plant = modal((1, "0.1", 1), (5, 0, 1))
    checker = Checker(load_loop.of_plant(plant, 1, 1, 0, "higs").loop)
    lyapunov_search.find_rate(checker.loop.plant, checker.loop.controller, Effort(), checker.accepts, lambda _: None)
    assert checker.proved.verdict == "undecided"


@pytest.mark.parametrize(("name", "kh"), [("certificate-rule", ["1/2"]), ("multiplier-rule", ["1/2", "1/3"])])
def test_a_certificate_satisfies_the_hypotheses_of_the_kernels_rule(checker, name, kh):
    p = len(kh)
    a, b = (
        fraction_arrays.array([["1/2", "1/4"], ["-1/3", "1/5"]]),
        fraction_arrays.array([[1, "1/2"], ["1/4", "-1/2"]])[:, :p],
    )
    result = api.certify((a, b, b.T / 3), discrete=True, kh=kh, wh="1/7")
    claim, J, X = result._certificate.decay, fraction_arrays.identity(2 + p), result.lyapunov
    gains, top = np.diag(list(map(Fraction, kh))), Fraction(1.001 * np.linalg.eigvalsh(X.astype(float))[-1])
    values = {
        "A": a,
        "B": b,
        "C": b.T / 3,
        "J_x": J[:, :2],
        "J_s": J[:, 2:],
        "X": X,
        "a": top / claim.overshoot**2,
        "b": top,
    }
    values |= {
        "K": gains,
        "kh": gains,
        "Omega": fraction_arrays.identity(p) / 7,
        "wh": Fraction(1, 7),
        "Lambda": np.diag(claim.multiplier),
    }

    def satisfied(rate):
        given = checker.claims[name].given
        symbols = {symbol for h in given for symbol in h.formula.free}
        rows = {
            s: (fraction_arrays.array(np.array((values | {"rate": rate})[s.name], ndmin=2).tolist()),) for s in symbols
        }
        return all(holds(h.formula, Witness({"n": 2, "p": p, "m": 2 + p}, rows)) for h in given)

    assert satisfied(claim.rate)
    assert not satisfied(claim.rate / 2)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path, records = tmp_path_factory.mktemp("saved") / "c.json", {}
    for name in (
        "projected",
        "rounded matrices",
        "two channels, delayed",
        "too much gain, delayed",
        "just inside the limit",
    ):
        plant, kh, wh, options, *_ = CASES[name]
        api.certify(plant, kh=kh, wh=wh, **options).save(path)
        records[name] = json.loads(path.read_text())
    return records


def edited(tmp_path, record, place, value):
    record = inner = copy.deepcopy(record)
    *outer, last = place
    for step in outer:
        inner = inner[step]
    inner[last] = value
    (tmp_path / "c.json").write_text(json.dumps(record))
    return tmp_path / "c.json"


@pytest.mark.parametrize(
    ("name", "place", "value"),
    [
        ("projected", ["rate"], "0.997"),
        ("projected", ["rate"], "1"),
        ("projected", ["rate"], "-0.999"),
        ("projected", ["overshoot"], "5"),
        ("projected", ["overshoot"], "-100"),
        ("projected", ["lyapunov", 0, 0], "1"),
        ("projected", ["lyapunov", 0, 1], "0"),
        ("projected", ["lyapunov"], [["0"] * 5] * 5),
        ("projected", ["lyapunov"], [["1"]]),
        ("projected", ["controller", "kh"], "0.7"),
        ("projected", ["controller", "wh"], "0.001"),
        ("projected", ["controller", "delay"], 1),
        ("projected", ["plant", "sample"], "0.3"),
        ("projected", ["plant", "A", 1, 1], "0.1"),
        ("projected", ["verdict"], "unstable"),
        ("rounded matrices", ["arguments"], ["theorem"]),
        ("rounded matrices", ["arguments"], ["trust me"]),
        ("two channels, delayed", ["multiplier"], ["1", "1"]),
        ("two channels, delayed", ["multiplier"], ["0", "0"]),
        ("two channels, delayed", ["controller", "kh"], ["90", "30"]),
        ("too much gain, delayed", ["growth"], "2"),
        ("too much gain, delayed", ["growth"], "1"),
        ("too much gain, delayed", ["controller", "kh"], "0.6"),
        ("too much gain, delayed", ["verdict"], "stable"),
        ("just inside the limit", ["arguments"], []),
        ("just inside the limit", ["arguments"], ["lyapunov"]),
        ("just inside the limit", ["controller", "kh"], "2/3"),
        ("just inside the limit", ["controller", "wh"], "0"),
        ("just inside the limit", ["controller", "delay"], 1),
        ("just inside the limit", ["plant", "C"], [["1", "0", "0", "0"]]),
    ],
)
def test_tampering_is_rejected(saved, tmp_path, name, place, value):
    assert not api.recheck(edited(tmp_path, saved[name], place, value)).ok


@pytest.mark.parametrize(
    ("place", "value"), [(["rate"], "0.9999"), (["overshoot"], None), (["controller", "wh"], "0.2")]
)
def test_an_edit_that_leaves_the_certificate_valid_is_accepted(saved, tmp_path, place, value):
    assert api.recheck(edited(tmp_path, saved["projected"], place, value)).ok


@pytest.mark.parametrize(
    ("place", "value"),
    [
        (["rate"], "NaN"),
        (["rate"], None),
        (["lyapunov"], None),
        (["format"], 2),
        (["settling_steps"], 1),
        (["plant", "delay"], 50),
        (["plant"], []),
        (["controller", "element"], []),
    ],
)
def test_a_malformed_certificate_is_bad_input(saved, tmp_path, place, value):
    with pytest.raises(api.InputError):
        api.recheck(edited(tmp_path, saved["projected"], place, value))


def test_rouths_test_agrees_with_the_roots():
    rng = np.random.default_rng(0)
    for _ in range(300):
        roots = [(Fraction(int(a), 4), Fraction(int(b), 4)) for a, b in rng.integers(-4, 2, (rng.integers(0, 4), 2))]
        product = flint.fmpq_poly([3])
        for a, b in roots:
            product *= flint.fmpq_poly(list(map(balls.rational, [a * a + b * b, -2 * a, 1] if b else [-a, 1])))
        assert polynomial_tests.is_stable(product, discrete=False) == all(a < 0 for a, _ in roots)
        assert polynomial_tests.is_stable(product, discrete=True) == all(a * a + b * b < 1 for a, b in roots)


def test_the_command(higs, tmp_path):
    plant = [ROOT / "examples/mass_spring.toml", "--sample", "0.04", "--wh", "0.1"]
    run = higs("certify", *plant, "--kh", "0.6", "--certificate", "c.json", "--json")
    assert (run.status, run.json["verdict"], run.json["dc_gain"], run.json["negative_imaginary"]) == (
        0,
        "stable",
        1.5,
        "proved",
    )
    assert Fraction(json.loads((tmp_path / "c.json").read_text())["rate"]) <= run.json["rate"] < 1
    assert higs("recheck", "c.json").status == 0

    run = higs("certify", *plant, "--kh", "0.7")
    assert run.status == 1
    assert "0 < k_h < 0.666666" in run.text

    before = (tmp_path / "c.json").read_text()
    run = higs("certify", *plant, "--kh", "0.6", "--delay", "20", "--timeout", "1e-6", "--certificate", "c.json")
    assert run.status == 3
    assert "time limit of 1e-06 s" in run.text
    assert (tmp_path / "c.json").read_text() == before


def test_a_stable_loop_without_a_rate_warns_and_names_the_mode(higs, tmp_path):
    (tmp_path / "p.json").write_text(json.dumps({"M": 1, "K": (10 * np.pi) ** 2, "B": 1}))
    run = higs("certify", "p.json", "--sample", "0.1", "--kh", "1", "--wh", "1", "--json")
    assert (run.status, run.json["rate"]) == (0, None)
    assert "Warning" in run.err and "5 Hz (the Nyquist frequency)" in run.err


def test_a_pole_at_one_is_explained():
    result = api.certify(CASES["a free mass"][0], kh=1, wh=1)
    assert (result.dc_gain, result.hypotheses["no-unit-pole"].status) == (None, "refuted")
    assert "the theorem does not apply" in result.notes[0]
