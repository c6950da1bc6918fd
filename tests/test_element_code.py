"""The example's C is compiled and held against the exact law, and against what the page about it says."""

import ctypes
import math
import random
import re
import shutil
import subprocess
from fractions import Fraction

import numpy as np
import pytest
from conftest import ROOT

from higs import model

SOURCE = ROOT / "examples/higs_step.c"
PAGE = ROOT / "docs/how-to/implement.md"
FLAGS = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wdouble-promotion", "-Werror", "-O2", "-shared", "-fPIC"]
U, ETA = Fraction(1, 2**24), Fraction(1, 2**126)
LEAST, LARGEST = 2.0**-149, float(np.finfo(np.float32).max)
KH, WH = float(np.float32(0.6)), float(np.float32(0.1))
GRID = [(s / 4, e, kh / 4, wh / 4) for s in range(-9, 10) for e in range(-3, 4) for kh in (1, 3) for wh in (0, 1, 3, 4)]


def compiled(source, folder, *flags):
    compiler = shutil.which("cc") or shutil.which("gcc") or shutil.which("clang") or pytest.skip("needs a C compiler")
    subprocess.run([compiler, *FLAGS, *flags, source, "-o", folder / "step.so"], check=True, timeout=60)
    function = ctypes.CDLL(str(folder / "step.so")).higs_step
    function.argtypes, function.restype = [ctypes.c_float] * 4, ctypes.c_float
    return function


@pytest.fixture(scope="module", params=["separate", "fused"])
def step(request, tmp_path_factory):
    """The C function, with s + wh * e rounded twice or once."""
    folder = tmp_path_factory.mktemp("c")
    if request.param == "separate":
        return compiled(SOURCE, folder, "-ffp-contract=off")
    try:
        function = compiled(SOURCE, folder, "-ffp-contract=fast", "-march=native")
    except subprocess.CalledProcessError:
        pytest.skip("the compiler cannot target this processor")
    if function(-1, 1 + 2**-12, 2, 1 + 2**-12) == 2**-11:  # A rounded product loses the 2⁻²⁴ of its exact value.
        pytest.skip("needs a fused multiply-add")
    return function


def result_of(modes):
    return next(mode.next_state for mode in modes if mode.when is None or mode.when)


def exact(*point, element=model.higs):
    return result_of(element(*map(Fraction, point)))


def single(x):
    return ctypes.c_float(x).value


def assert_within_the_bound(result, point, u=U, eta=ETA):
    """The result is near a sector step. Unless v is within the bound of the jump, it is near the exact law's too."""
    y, s, e, kh, wh = map(Fraction, (result, *point))
    v, bound = s + wh * e, 3 * u * (abs(s) + kh * abs(e)) + 3 * eta
    low, high = sorted([kh * v / (kh + wh), kh * e])
    assert low - bound <= y <= high + bound, point
    assert abs(v) <= bound or abs(y - exact(*point)) <= bound, point


def random_points(seed, exponents, count=300):
    """Yields points with ω_h ≤ k_h, and with s of the size of k_h·e, so that both modes occur."""
    draw = random.Random(seed)
    for _ in range(count):
        kh = single(2 ** draw.uniform(-6, 6))
        e = single(draw.choice([-1, 1]) * 2 ** draw.uniform(*exponents))
        yield single(kh * e * draw.uniform(-1, 1.5)), e, kh, single(kh * 2 ** draw.uniform(-8, 0))


@pytest.mark.parametrize("scale", [1, 4 * LEAST, 2.0**-80, 2.0**125], ids=["unit", "subnormal", "tiny", "huge"])
def test_exact_arithmetic_gives_exactly_the_law(step, scale):
    points = [(s * scale, e * scale, kh, wh) for s, e, kh, wh in GRID]
    assert [point for point in points if step(*point) != exact(*point)] == []


@pytest.mark.parametrize(
    "exponents", [(-10, 10), (-110, -70), (-149, -120), (100, 121)], ids=["unit", "tiny", "subnormal", "huge"]
)
def test_rounded_results_are_within_the_bound(step, exponents):
    gain_mode = set()
    for point in random_points(1, exponents):
        assert_within_the_bound(step(*point), point)
        gain_mode.add(step(*point) == single(point[1] * point[2]))
    assert gain_mode == {False, True}


def test_the_bound_holds_at_both_switching_edges(step):
    for _, e, kh, wh in random_points(2, (-140, 120), count=100):
        for edge in np.float32([-wh * e, (kh - wh) * e]):
            for s in (np.nextafter(edge, np.float32(-np.inf)), edge, np.nextafter(edge, np.float32(np.inf))):
                point = float(s), e, kh, wh
                assert_within_the_bound(step(*point), point)


def test_rounding_can_pick_the_other_side_of_the_jump(step):
    point = -LEAST, LEAST, 2.0**30, 0.75  # v is −LEAST/4, and rounds to zero.
    assert step(*point) == 0 and exact(*point) == 2**30 * LEAST > 4 * ETA
    assert_within_the_bound(0, point)


@pytest.mark.parametrize("sign", [1, -1])
def test_an_overflow_of_v_selects_the_gain_mode(step, sign):
    point = sign * LARGEST, sign * LARGEST, 0.5, 0.25
    assert step(*point) == exact(*point) == sign * LARGEST / 2


def test_an_overflow_of_g_is_outside_the_bound(step):
    assert step(-LARGEST, LARGEST, 2, 0.5) == math.inf


@pytest.mark.parametrize("s", [math.nan, math.inf, -math.inf])
def test_a_state_that_is_no_number_is_replaced_by_g(step, s):
    assert [step(s, e, 0.5, 0.25) for e in (-2, 0, 2)] == [-1, 0, 1]


def test_a_nan_input_lasts_one_step(step):
    for s in (-1, 0, 1):
        after = step(s, math.nan, 0.5, 0.25)
        assert math.isnan(after) and step(after, 2, 0.5, 0.25) == 1


def test_the_pages_change_gives_the_projected_element(tmp_path):
    last_line = re.search(r"`(return [^`]+)`\.", PAGE.read_text("utf-8"))[1]
    (tmp_path / "projected.c").write_text(SOURCE.read_text("utf-8").replace("return g;", last_line), "utf-8")
    step = compiled(tmp_path / "projected.c", tmp_path)
    assert [point for point in GRID if step(*point) != exact(*point, element=model.projected)] == []
    assert step(math.nan, 2, 0.5, 0.25) == 1


def test_the_page_shows_the_examples_code():
    assert re.findall(r"```c\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL) == [SOURCE.read_text("utf-8")]


class Q15(int):
    """A count of 2⁻¹⁵, whose products are truncated and whose sums have room."""

    def __add__(self, other):
        return Q15(int(self) + int(other))

    def __mul__(self, other):
        return Q15(int(self) * int(other) >> 15)


Q15_GAINS = Q15(round(0.6 * 2**15)), Q15(round(0.1 * 2**15))


def by_comparisons(s, e, kh, wh):
    v, g = s + wh * e, kh * e
    return v if 0 <= v <= g or g <= v <= 0 else g


def test_the_printed_test_keeps_a_small_state_in_q15():
    kept = [s for s in range(-(2**11), 2**11) if result_of(model.higs(Q15(s), Q15(0), *Q15_GAINS)) == s]
    assert kept == list(range(-181, 182))
    assert {exact(s, 0, *Q15_GAINS) for s in kept} == {by_comparisons(Q15(s), Q15(0), *Q15_GAINS) for s in kept} == {0}


def test_the_printed_test_keeps_a_tiny_state_in_float32(step):
    point = np.float32([1e-23, 0, KH, WH])
    assert result_of(model.higs(*point)) == point[0] > 0
    assert step(*point) == exact(*point.tolist()) == 0


def test_comparisons_in_q15_are_within_three_counts():
    draw, count = random.Random(3), Fraction(1, 2**15)
    for size in [2**4, 2**8, 2**15] * 200:
        point = Q15(draw.randrange(-size, size)), Q15(draw.randrange(-size, size)), *Q15_GAINS
        assert_within_the_bound(count * by_comparisons(*point), [count * x for x in point], u=0, eta=count)


@pytest.mark.coq
@pytest.mark.xdist_group("coq")
def test_coq_accepts_the_rounding_bound(higs, tmp_path):
    assert higs("check", ROOT / "examples/rounding.py", "--strict", "--coq", "project").status == 0
    make = subprocess.run(["make", "-C", tmp_path / "project"], capture_output=True, encoding="utf-8", timeout=900)
    assert make.returncode == 0 and "Coq has accepted 6 claims" in make.stdout, make.stderr
