"""Expressions mean what they say, and a family is refused unless it has a loop at every point of its box."""

from fractions import Fraction

import pytest
from small_families import HAIR, box, cut_off, diagonal, diagram, family, mass, over

from higs.basics.errors import InputError
from higs.loops.models import expression
from higs.loops.parsing import expressions, families
from higs.loops.parsing.families import Family

VALUES = {"a": Fraction(3), "b2": Fraction(5)}


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("a - b2 - 1", -3),
        ("a/b2/2", "3/10"),
        ("1 + a*b2", 16),
        ("(1 + a)*b2", 20),
        ("-a^2", -9),
        ("2*-a + +1", -5),
        ("a**3", 27),
        ("a^-2 + a^(-1) + b2^(1)", "49/9"),
        ("a^0", 1),
        ("1.5e-1 − a – .5", "-3.35"),
        ("a^32", 3**32),
        ("(" * 32 + "a" + ")" * 32, 3),
        ("-" * 32 + "a", 3),
        ("a" + " " * 19_999, 3),
    ],
    ids=lambda value: str(value)[:20],
)
def test_the_value_of_an_expression(text, wanted):
    assert families.value(text, VALUES) == Fraction(wanted)


@pytest.mark.parametrize(
    "text",
    [
        *(
            "",
            "a +",
            "a b2",
            "2a",
            "(a",
            "a)",
            "()",
            "a^b2",
            "a^1.5",
            "a^33",
            "a^(2",
            "a^2^2",
            "a % 2",
            "sqrt(a)",
            "*a",
        ),
        *("c", "a/0", "1/(a - 3)", "(a - 3)^-1", "(1/0)^0", "0*(1/(1/(a - 3)))", "1" * 3000, "__import__('os')"),
        *("(" * 33 + "a" + ")" * 33, "-" * 33 + "a", "a" + " " * 20_000, "((a^32)^32)^32"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_expression_is_refused(text):
    with pytest.raises(InputError):
        families.value(text, VALUES)


def test_an_error_says_where_reading_stopped():
    with pytest.raises(InputError, match="at '%'"):
        expressions.parse("a % 2")
    with pytest.raises(InputError, match="at '%'"):
        expressions.parse("a + %")


def test_an_expression_has_at_most_500_parts():
    assert len(list(expression.parts(expressions.parse("(a^31)^7 + a^24")))) == 499
    with pytest.raises(InputError):
        expressions.parse("(a^31)^7 + a^25")


def test_names_come_once_and_in_order():
    assert expression.names(expressions.parse("b*(a + 2)/b")) == ["b", "a"]


@pytest.mark.parametrize(("text", "wanted"), [("a^0", 1), ("a - a + 1", 1), ("2*(a/a)", 2), ("(a/a)/b", "1/4")])
def test_a_parameter_may_cancel(text, wanted):
    assert families.value(text, families.variables(box(a=(1, 2), b=4))[1]) == Fraction(wanted)


def mode(frequency):
    return {"modes": [{"freq_hz": 1, "damping": 0, "gain": 1}, {"freq_hz": frequency, "damping": 0, "gain": 1}]}


# A loop, a range of a that gives a loop at every point, and one that does so at its centre but not everywhere.
EDGES = {
    "divisor": (diagram(mass(K="1/a")), (HAIR, 1), (0, 1)),
    "divisor inside": (diagram(mass(K="1/(a - 0.37)^2")), (0.4, 1), (0, 1)),
    "cancelled divisor": (diagram(mass(K="a/a")), (-2, -1), (-2, 1)),
    "mass": (diagram(mass(M="a")), (HAIR, 1), (0, 1)),
    "negative mass": (diagram(mass(M="a")), (-1, -HAIR), (-1, 0.3)),
    "coupled masses": (diagram({"M": [[1, "a"], [1, 1]], "K": diagonal(1, 1), "B": [0, 1]}), (0, 0.9), (0, 1.1)),
    "one mass of two": (diagram({"M": diagonal(1, "a"), "K": diagonal(1, 1), "B": [0, 1]}), (1, 2), (-1, 2)),
    "kh": (diagram(mass(), {"kh": [1, "a"], "input": ["y", "y"]}), (HAIR, 1), (0, 1)),
    "wh": (diagram(mass(), {"kh": [1, 1], "wh": [1, "a"], "input": ["y", "y"]}), (0, 1), (-HAIR, 1)),
    "frequency": (diagram(mode("a")), (0, 1), (-HAIR, 1)),
    "den": (diagram({"num": [1], "den": ["a", 1]}), (HAIR, 1), (0, 1)),
    "delay below a sample": (diagram(mass(delay="a")), (1, 2), (1 - HAIR, 2)),
    "delay above a sample": (diagram(mass(delay="a")), (1, 2), (1, 2 + HAIR)),
    "negative delay": (diagram(mass(delay="a")), (0, 1), (-HAIR, 1)),
    "delay inside": (diagram(mass(delay="1.001 - (a - 0.37)^2")), (0.5, 1), (0, 1)),
    "digital delay": (diagram(mass(), {"delay": "a"}), 1, (0, 2)),
    "digital delay within a sample": (diagram(cut_off(0) | {"delay": "1 + a*a"}), 0, (-1, 1)),
    "algebraic cycle": (diagram({"A": -1, "B": 1, "C": 1, "D": "a"}), 0, (-1, 1)),
    "massless": (diagram(mass(M="a")), 1, (-1, 1)),
}
for name in ("kh", "wh"):
    EDGES[name][0]["blocks"]["y"]["input"] = "h[1] + h[2]"


@pytest.mark.parametrize("name", EDGES)
def test_a_box_must_have_a_loop_at_every_point(name):
    table, good, bad = EDGES[name]
    assert over(table, a=good).whole.core.states
    with pytest.raises(InputError):
        over(table, a=bad)


@pytest.mark.parametrize(
    "plant", [mass(K="c"), mass(K="a +"), {"A": "-a", "B": 1, "C": 1, "P": 1}, {"A": "-a", "B": 1, "C": 1, "E": 2}]
)
def test_a_refusal_names_the_block(plant):
    with pytest.raises(InputError, match="'y'"):
        over(diagram(plant), a=(1, 2))


def test_an_inverse_too_long_to_write_is_refused_with_ranges():
    """The ordinary parser takes such an E, and the varying one would pass over it."""
    E = [[10**700 + 1, 1], [1, 10**700 + 3]]
    table = diagram({"E": E, "A": diagonal("-a", -1), "B": [1, 1], "C": [1, 1]})
    assert over(table, a=1).whole.core.states == 2
    with pytest.raises(InputError, match="'y'"):
        over(table, a=(1, 2))


@pytest.mark.parametrize(
    ("size", "last", "is_taken"), [(12, "-a", True), (13, "-a", False), (13, "a", True), (13, -1, True)]
)
def test_a_large_varying_mass_must_be_definite(size, last, is_taken):
    plant = {"M": diagonal(*[1] * (size - 1), last), "K": diagonal(*["a"] * size), "B": [1] * size}
    if is_taken:
        assert over(diagram(plant), a=(1, 2)).whole.core.states == 2 * size
    else:
        with pytest.raises(InputError):
            over(diagram(plant), a=(1, 2))


def test_a_range_that_holds_zero_has_no_reciprocal():
    for good in ((0.1, 0.2), (-2, -1)):
        assert over(diagram(mass(K="a")), ("a",), a=good).parameters == ("a",)
    for bad in ((0, 1), (-1, 2)):
        with pytest.raises(InputError):
            over(diagram(mass(K="a")), ("a",), a=bad)


def test_the_outline_of_a_family():
    table, names = diagram(mass()), [f"p{j}" for j in range(34)]
    most = box(**dict.fromkeys(names[:33], (0, 1)))
    assert len(Family(table, most).over(most).parameters) == 33
    for bad in (
        lambda: family(table),
        lambda: family(table, **dict.fromkeys(names, 1)),
        lambda: family({"sample": "1"}, a=1),
        lambda: family(table | {"blocks": {"y": "a"}}, a=1).counts,
        lambda: family(table | {"blocks": {"y": 3}}, a=1).texts,
    ):
        with pytest.raises(InputError):
            bad()


def test_only_a_digital_delay_counts_samples():
    loops = family(diagram(mass(delay="d"), {"delay": "n + 1", "kh": "k"}), d=(0, 1), n=(0, 3), k=(1, 5))
    assert loops.counts == ["n"]
    assert loops.nominal == {"d": Fraction(1, 2), "n": 1, "k": 3}
    assert loops.narrowed(Fraction(1, 4)) == box(d=(0.375, 0.625), n=(0, 3), k=(2.5, 3.5))
    assert family(diagram(mass(), {"delay": "n"}), n=(4, 9)).nominal == {"n": 6}
    assert family(diagram(mass(K="n"), {"delay": 1}), n=(1, 2)).counts == []


@pytest.mark.parametrize("delay", ["2*n", "n/2", "n + m", "n*n", "4 - n", "1 + 1"])
def test_a_digital_delay_is_one_parameter_plus_a_constant(delay):
    with pytest.raises(InputError, match="whole samples"):
        assert family(diagram(mass(), {"delay": delay}), n=(0, 2), m=(0, 2)).counts


@pytest.mark.parametrize("ends", [["2", "1"], ["1"], ["1", "2", "3"], "1", ["a", "2"]])
def test_a_range_is_two_numbers_in_order(ends):
    with pytest.raises(InputError):
        families.ranges({"a": ends}, "ranges")


def test_ranges_come_in_the_order_of_the_names():
    given = {"b": ["1", "1"], "a": ["0", "1/2"]}
    assert list(families.ranges(given, "ranges", ["a", "b"]).items()) == list(box(a=(0, 0.5), b=1).items())
