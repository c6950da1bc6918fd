"""The figures beside a verdict are true, and a verdict that hangs on rounding says so."""

from fractions import Fraction

import flint
import numpy as np
import pytest
from conftest import ROOT
from scipy import signal

import higs as api
from higs.loops import paper_example as paper
from higs.loops.checking import safe_figures
from higs.render import certify_text

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def static(C, kh):
    p = len(kh)
    return api.certify({"A": np.zeros((p, p)), "B": np.eye(p), "C": C, "dt": 1}, kh=kh, wh=0.1)


def printed(result):
    return dict(certify_text.figures(result)).get("gain limit")


@pytest.mark.parametrize(
    ("gain", "shown"),
    [("1.00000000000001", "0.999999"), ("1." + "0" * 30 + "1", "0.999999"), ("10", "0.1"), ("3", "0.333333")],
)
def test_the_limit_is_rounded_down(gain, shown):
    result = static(gain, ["0.01"])
    assert printed(result) == f"0 < k_h < {shown} (1/G(1))"
    for value in (Fraction(result.gain_limit), Fraction(repr(result.gain_limit))):
        assert 1 - Fraction(1, 10**15) < value * Fraction(gain) <= 1


def test_an_irrational_limit_is_rounded_down():
    limit = safe_figures.gain_limit(flint.fmpq_mat([[0, 2], [1, 0]]))
    assert 1 - Fraction(1, 10**40) < 2 * limit**2 < 1
    with flint.ctx.workprec(200):
        enclosed = safe_figures.gain_limit(flint.arb_mat([[0, "2 +/- 1e-20"], [1, 0]]))
    assert 1 - Fraction(1, 10**15) < (2 + Fraction(1, 10**20)) * enclosed**2 < 1


@pytest.mark.parametrize(
    "C",
    [
        [["-1/3", "-1/7"], ["-1/7", "-3/49"]],
        [[-1 / 3, -1 / 7], [-1 / 7, -3 / 49]],
        [[-0.1, -0.3], [-0.3, -0.1 * 3 * 3 + 2e-16]],
        [[1, 1], [-1, 1]],
        [[1, "1e-12"], ["-1e-12", 1]],
    ],
)
def test_noise_is_never_a_limit(C):
    result = static(C, [0.5, 0.5])
    assert (result.gain_limit, printed(result)) == (None, None)


def test_a_small_exact_gain_is_a_limit():
    assert static([[-1, 0], [0, "1e-20"]], [0.5, 0.5]).gain_limit == 1e20


def test_an_enclosure_of_zero_is_no_gain():
    G = flint.arb_mat([["1e-70 +/- 1e-60"]])
    assert (safe_figures.dc_gain(G), safe_figures.gain_limit(G)) == (0, None)
    assert safe_figures.dc_gain(flint.arb_mat([["1 +/- 0.1"]])) is None


def test_the_limit_is_not_stated_for_a_plant_that_it_does_not_bound():
    result = api.certify({"A": "1.1", "B": 1, "C": "-0.1", "dt": 1}, kh=5, wh=5)
    assert (result.verdict, result.gain_limit) == ("stable", 1)
    assert "k_h <" not in printed(result)


def sampled(step, digits):
    """Four lightly damped modes as one discrete transfer function, with its coefficients rounded."""
    den = np.poly([complex(-0.01 * w, sign * w) for w in (10, 25, 40, 70) for sign in (1, -1)]).real
    num, den, _ = signal.cont2discrete(([den[-1]], den), step)
    return {"num": [f"{c:.{digits}g}" for c in num[0]], "den": [f"{c:.{digits}g}" for c in den], "dt": step}


@pytest.mark.parametrize(
    ("plant", "kh", "hangs"),
    [
        (sampled(2e-4, 17), 0.01, True),
        (sampled(0.01, 5), 0.01, True),
        (sampled(0.03, 17), 0.01, False),
        ({"num": ["0.0002", "0.0002"], "den": [1, "-1.999", "0.9994"], "dt": 1}, 0.3, True),
        ({"M": 1, "K": "25.01", "B": 1, "sample": 0.01}, 25.009, True),
        ({"M": 1, "K": "25.01", "B": 1, "sample": 0.01}, 24, False),
        ({"M": 1, "K": 25, "B": 1, "sample": 0.01}, 24.99999, False),
        ({"modes": [["1.001", 0, "39.56"]], "sample": 0.01}, 1, True),
        (
            dict(
                zip(
                    "ABC",
                    signal.cont2discrete((*(np.array(paper.PLANT[n], float) for n in "ABC"), 0), 0.04),
                    strict=False,
                ),
                dt=1,
            ),
            0.6,
            False,
        ),
    ],
)
def test_a_verdict_that_hangs_on_the_last_digits(plant, kh, hangs):
    result = api.certify(plant, sample=plant.get("sample"), kh=kh, wh=kh / 20)
    assert any("hangs on the last digits" in warning for warning in result.warnings) == hangs


@pytest.mark.parametrize(
    ("name", "sample", "kh"),
    [("mass_spring.toml", 0.04, 0.6), ("nanopositioner.toml", 2e-5, 0.5), ("two_channels.json", 0.02, [30, 10])],
)
def test_the_examples_get_no_warning(name, sample, kh):
    assert api.certify(ROOT / "examples" / name, sample=sample, kh=kh, wh=0.1).warnings == ()
