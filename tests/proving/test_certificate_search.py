"""The search finds certificates for ordinary inequalities, and takes hints for the others."""

from fractions import Fraction

import pytest

from higs import all_of, claim, implies, named, scalars, where
from higs.gate.claim_checker import Checker
from higs.kernel import rules
from higs.proving.positivity import certificate_format, certificate_search
from higs.proving.positivity.queries import Query
from higs.siso import HIGS, e, higs_loss, kh, s, s_next, wh

a, b, c, d, x, y, z = scalars("a b c d x y z")
NONNEGATIVE, POSITIVE, GAINS = all_of(a >= 0, b >= 0, c >= 0), all_of(a > 0, b > 0, c > 0), (kh > 0) & (wh > 0)

ORDINARY = {
    "AM-GM": implies(NONNEGATIVE, (a + b + c) ** 3 >= 27 * a * b * c),
    "AM-GM of four": a**4 + b**4 + c**4 + d**4 >= 4 * a * b * c * d,
    "Cauchy-Schwarz": (a * x + b * y + c * z) ** 2 <= (a * a + b * b + c * c) * (x * x + y * y + z * z),
    "Young": implies(c > 0, a * b <= a * a / (2 * c) + c * b * b / 2),
    "Nesbitt": implies(POSITIVE, a / (b + c) + b / (a + c) + c / (a + b) >= Fraction(3, 2)),
    "a quadratic form": 5 * a * a + 7 * b * b + 11 * c * c + 6 * a * b - 9 * b * c + 3 * a * c - a + 2 > 0,
    "Sylvester": implies((a > 0) & (a * c > b * b) & ((x != 0) | (y != 0)), a * x * x + 2 * b * x * y + c * y * y > 0),
    "a sextic": a**6 - a**5 + a**4 - a**3 + a * a - a + Fraction(2, 5) > 0,
    "written squares": implies(NONNEGATIVE, a * (x - 2 * y + 3) ** 2 + b * (3 * x + y - 1) ** 2 + c >= 0),
    "equations": implies((a == b + c) & (b == 2 * c) & (c * d == 1), a * d > 2),
    "cubes": implies(a**3 == b**3, a == b),
    "storage": implies(GAINS & HIGS, higs_loss(s, e, s_next) >= 0),
    "feedthrough": implies(
        GAINS & (d < 0) & where(HIGS, e=e + d * s_next), (1 / kh - d) * (s_next**2 - s**2) / 2 <= e * (s_next - s)
    ),
}


def searched(statement, **hints):
    @claim(statement)
    def mine(pf):
        pf.qed(**hints)

    return Checker({"mine": mine}, search=True).result("mine")


def schur(a, b, c):
    total = a**3 + b**3 + c**3 + 3 * a * b * c - a * a * (b + c) - b * b * (a + c) - c * c * (a + b)
    return implies(all_of(a >= 0, b >= 0, c >= 0), total >= 0)


@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_claims_need_no_hints(name):
    result = searched(ORDINARY[name])
    assert (result.status, result.engine, result.solver_free) == ("proved", "Z3", True)


@pytest.mark.parametrize(
    ("p", "q", "r"), [(a, b, c), (named("p", a + x), named("q", b + y), c)], ids=["variables", "abbreviations"]
)
def test_a_hint_to_split(p, q, r):
    unaided = searched(schur(p, q, r))
    assert (unaided.status, unaided.solver_free, unaided.uncertified) == ("proved", False, (1,))
    assert searched(schur(p, q, r), split=[p - q, q - r, p - r]).solver_free


def test_a_hint_of_squares():
    p, q = a - 2 * b + 3, 3 * a + b - 5
    cubic = a**3 + 5 * a * a * b + 10 * a * b * b + b**3 + 6 * a * a - 42 * a * b - 10 * b * b + 9 * a + 25 * b
    rules.identity(cubic == a * p * p + b * q * q)
    statement = implies((a >= 0) & (b >= 0), cubic >= 0)
    assert not searched(statement).solver_free
    assert searched(statement, squares=[p, q, x]).solver_free


@pytest.mark.parametrize("hints", [{"squares": a}, {"split": [a > 0]}, {"squares": [1.5]}])
def test_a_hint_is_a_list_of_scalars(hints):
    assert "is a list of scalars" in searched(a * a >= 0, **hints).failure.reason


def test_the_kernel_has_the_last_word_on_what_is_found(monkeypatch):
    monkeypatch.setattr(
        certificate_search, "find", lambda *_: certificate_format.parse(["case", "h1: -a^2 > 0", "+ 1 h1"])
    )
    result = searched(a * a >= 0)
    assert (result.status, result.solver_free) == ("proved", False)


def test_a_certificate_survives_being_written():
    certificate = certificate_search.find(Query(rules.arithmetic(ORDINARY["equations"] & ORDINARY["Sylvester"])))
    assert any(case.multiples for case in certificate)
    assert certificate_format.parse(list(certificate_format.format_lines(certificate))) == certificate


@pytest.mark.parametrize(
    "line", ["+ 1 h2", "+ 1 h0", "+ -1 h1", "+ 1/0 h1", "+ 0.5 h1", "+ (exit()) h1", "h3: a > 0", "h2: a < 0"]
)
def test_anything_else_is_not_read(line):
    with pytest.raises(ValueError, match=r"expected|there is no"):
        certificate_format.parse(["case", "h1: a > 0", line])
