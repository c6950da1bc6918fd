"""Near misses of forms on a box: some that the search found, and some for a loop so simple that its rate is known."""

from dataclasses import replace
from fractions import Fraction

import flint
import pytest
from small_families import HAIR, box, cut_off, diagonal, diagram, exact_matrix, family, mass, over

from higs.loops.checking import box_forms, piecewise_forms
from higs.loops.finding.box_search import Search
from higs.loops.finding.time_and_progress import Effort
from higs.loops.models.box_certificate import BoxLyapunov, BoxPiecewise, Expansion
from higs.loops.models.certificate import Edge, Pieces

LAG = {"A": 0.5, "B": "a", "C": 1, "discrete": True}  # G(1) = 2a
# A loop, a range of a in which it is stable, and a wider one in which it is not.
FOUND = {
    "one form": (diagram(LAG, {"kh": 1, "wh": 0.5}), (0.2, 0.4), (0.2, 0.5)),
    "channels": (diagram(LAG | {"B": [["a", 0]], "C": [[1], [1]]}, {"kh": [1, 1], "wh": 0.5}), (0.2, 0.4), (0.2, 0.5)),
    "cascade": (
        diagram(LAG | {"input": "k"}, {"kh": 1, "wh": 1}, k={"kh": 1, "wh": 2, "input": "h"}),
        (0.2, 0.3),
        (0.2, 0.5),
    ),
    "pieces": (diagram(LAG | {"A": 1, "C": -1, "delay": 1}, {"kh": 1, "wh": 0.2}), (0.5, 0.55), (0, 0.55)),
}
RATE = Fraction(9, 10)


def proves(table, claim, **ranges):
    return box_forms.proves_decay(over(table, claim.expansion.reciprocal, **ranges), claim)


def with_rate(claim, rate):
    if isinstance(claim, BoxLyapunov):
        return replace(claim, rate=rate)
    return replace(claim, pieces=replace(claim.pieces, rate=rate))


@pytest.fixture(scope="module", params=FOUND)
def found(request):
    table, good, bad = FOUND[request.param]
    offered = []

    def offer(claim):
        offered.append(claim)
        return proves(table, claim, a=good)

    assert Search(family(table, a=good)).prove(box(a=good), Effort(), offer) is None
    assert isinstance(offered[-1], BoxPiecewise) == (request.param == "pieces")
    return table, offered[-1], good, bad


def test_found_forms_prove_no_more_than_is_true(found):
    table, claim, good, bad = found
    assert proves(table, claim, a=good)
    assert not proves(table, claim, a=bad)
    assert not proves(table, with_rate(claim, Fraction(1, 4)), a=good)
    T = claim.expansion.coordinates
    for rows in ([T.tolist()[0]] * T.nrows(), T.tolist()[::-1]):
        other = claim.expansion._replace(coordinates=flint.fmpq_mat(rows))
        assert not proves(table, replace(claim, expansion=other), a=good)


ALONE = diagram(cut_off(), {"kh": 1, "wh": 0.5})
PAIR = diagram(cut_off() | {"B": [[0, 0]], "C": [[0], [0]]}, {"kh": [1, 1], "wh": 0.5})


def plain(size):
    return Expansion(4, (), exact_matrix(diagonal(*[1] * size)))


def one_form(X=((1, 0), (0, 1)), multiplier=()):
    size = len(X)
    return BoxLyapunov(plain(size), RATE, exact_matrix(X), {"a": flint.fmpq_mat(size, size)}, multiplier)


def two_channels(X=None):
    return one_form(X or diagonal(1, 1, 1), (Fraction(1), Fraction(1)))


def pieces(X=((1, 0), (0, 1)), letters="IGig"):
    """With e = 0 the cones of I and i hold only s = 0, which a product of two of their rows shows."""
    runs, weights = dict.fromkeys(letters, 1), {"I": {(0, 2): Fraction(9)}, "i": {(0, 1): Fraction(9)}}
    edges = {edge: weights.get(edge.letter, {}) for edge in piecewise_forms.edges(runs)}
    forms, slopes = dict.fromkeys(letters, exact_matrix(X)), dict.fromkeys(letters, one_form().slopes)
    return BoxPiecewise(plain(2), Pieces(RATE, forms, runs, edges), slopes, {a: {} for a in letters})


KINDS = pytest.mark.parametrize(
    ("table", "make"), [(ALONE, one_form), (PAIR, two_channels), (ALONE, pieces)], ids=["one", "channels", "pieces"]
)


@KINDS
def test_the_rate_is_that_of_the_worst_point(table, make):
    assert proves(table, make(), a=(0, 0.899))
    assert not proves(table, make(), a=(0, RATE))
    assert not proves(table, make(), a=(-RATE, 0))


@KINDS
def test_an_unstable_point_between_the_corners_and_the_centre_is_not_passed_over(table, make):
    def peaking(top):
        return table | {"blocks": table["blocks"] | {"y": table["blocks"]["y"] | {"A": f"{top} - 4*(a - 0.25)^2"}}}

    assert proves(peaking(0.89), make(), a=(0, 0.8))
    assert not proves(peaking(0.901), make(), a=(0, 0.8))
    assert not proves(peaking(1.1), with_rate(make(), 1 - HAIR), a=(0, 0.9))


@KINDS
def test_a_rate_lies_between_zero_and_one(table, make):
    assert proves(table, with_rate(make(), 1 - HAIR), a=(0, 0.5))
    assert not any(proves(table, with_rate(make(), rate), a=(0, 0.5)) for rate in (1, 2, 0, -RATE))


@KINDS
def test_a_form_that_falls_because_it_is_negative_proves_nothing(table, make):
    assert not proves(table, make(diagonal(-1, *[1] * (1 + (table is PAIR)))), a=(2, 3))


@KINDS
def test_the_expansion_must_fit(table, make):
    claim = make()
    size = claim.expansion.coordinates.nrows()

    def holds(**changes):
        return proves(table, replace(claim, expansion=claim.expansion._replace(**changes)), a=(0.1, 0.2))

    assert [holds(degree=degree) for degree in (0, 1, 24, 25)] == [False, True, True, False]
    assert holds(reciprocal=("a",))
    assert holds(coordinates=exact_matrix(diagonal(-7, *[1] * (size - 1))))
    for T in (
        flint.fmpq_mat(size, size),
        flint.fmpq_mat(size, size + 1),
        flint.fmpq_mat(size + 1, size),
        plain(size + 1).coordinates,
    ):
        assert not holds(coordinates=T)


@KINDS
def test_an_integrator_that_can_stop_is_refused(table, make):
    table = table | {"blocks": table["blocks"] | {"h": table["blocks"]["h"] | {"wh": "a"}}}
    assert proves(table, make(), a=(0.4, 0.5))
    assert not proves(table, make(), a=(0, 0.5))


def test_a_form_must_be_positive_at_every_corner():
    def holds(a, b):
        slopes = {"b": exact_matrix(diagonal(b, 0)), "a": exact_matrix(diagonal(a, 0))}
        return proves(ALONE, replace(one_form(), slopes=slopes), a=(0, 0.5), b=(0, 1))

    assert holds(0.5, -0.49)
    assert not holds(0.5, -0.5)


@pytest.mark.parametrize(
    "changes",
    [
        {"slopes": {}},
        {"slopes": dict.fromkeys("ab", flint.fmpq_mat(2, 2))},
        {"slopes": {"a": flint.fmpq_mat(3, 3)}},
        {"slopes": {"a": exact_matrix([[0, HAIR], [0, 0]])}},
        {"X": exact_matrix([[1, HAIR], [0, 1]])},
        {"X": exact_matrix([[1, 0, 0], [0, 1, 0]])},
        {"multiplier": (Fraction(1),)},
    ],
)
def test_a_malformed_form_is_refused(changes):
    assert not proves(ALONE, replace(one_form(), **changes), a=(0, 0.5))


@pytest.mark.parametrize("multiplier", [(), (1,), (1, 1, 1), (1, 0), (1, -1)])
def test_each_channel_has_a_positive_multiplier(multiplier):
    assert not proves(PAIR, replace(two_channels(), multiplier=tuple(map(Fraction, multiplier))), a=(0, 0.5))


def without(table, key):
    return {other: its for other, its in table.items() if other != key}


def test_malformed_pieces_are_refused():
    claim, edge, negative = pieces(), Edge("G", 1, "g"), {(0, 1): -HAIR}
    own = claim.pieces
    for bad in [
        pieces(letters="Gig"),
        pieces(letters="IGigh"),
        replace(claim, pieces=replace(own, edges=without(own.edges, edge))),
        replace(claim, pieces=replace(own, edges=own.edges | {edge: negative})),
        replace(claim, pieces=replace(own, forms=own.forms | {"G": exact_matrix([[1, HAIR], [0, 1]])})),
        replace(claim, cones=without(claim.cones, "G")),
        replace(claim, cones=claim.cones | {"h": {}}),
        replace(claim, cones=claim.cones | {"G": negative}),
        replace(claim, cones=claim.cones | {"G": {(0, 3): HAIR}}),
        replace(claim, slopes=without(claim.slopes, "G")),
        replace(claim, cones=without(claim.cones, "G"), slopes=without(claim.slopes, "G")),
        replace(claim, slopes=claim.slopes | {"G": {}}),
        replace(claim, slopes=claim.slopes | {"G": {"a": exact_matrix(diagonal(1, 0))}}),
    ]:
        assert not proves(ALONE, bad, a=(0, 0.5))


def test_a_form_need_be_positive_only_on_its_cone():
    claim = pieces(diagonal(0.01, 0.01))
    claim = replace(
        claim, pieces=replace(claim.pieces, forms=claim.pieces.forms | {"I": exact_matrix(diagonal(0.01, -1))})
    )
    assert not proves(ALONE, claim, a=(0, 0.5))
    assert proves(ALONE, replace(claim, cones=claim.cones | {"I": {(0, 2): Fraction(1)}}), a=(0, 0.5))


@pytest.mark.parametrize(
    ("wh", "letters"), [((0.5, 1), "IGig"), ((0.5, 1 + HAIR), "IGigh"), ((1, 2), "Gigh"), ((1 - HAIR, 2), "IGigh")]
)
def test_a_letter_is_needed_if_it_is_at_any_point(wh, letters):
    loop = over(diagram(cut_off(0.5), {"kh": 1, "wh": "a"}), a=wh)
    assert "".join(box_forms.letters(loop, box_forms.enclosed(loop, 2))) == letters


def test_pieces_are_for_one_higs():
    assert not proves(PAIR, replace(pieces(), expansion=plain(3)), a=(0, 0.5))


def test_a_box_too_wide_for_its_series_proves_nothing():
    assert not proves(diagram(mass(K="1e30*a", D=1e20)), one_form(diagonal(1, 1, 1)), a=(1, 2))


def test_the_work_is_bounded():
    assert box_forms.is_affordable(6, 8, 8, 10)
    assert not any(
        box_forms.is_affordable(*each) for each in [(7, 1, 2, 1), (6, 14, 2, 1), (2, 8, 500, 1), (6, 8, 8, 99)]
    )
    names = [f"p{j}" for j in range(7)]
    claim = replace(one_form(), slopes=dict.fromkeys(names, flint.fmpq_mat(2, 2)))
    assert not proves(diagram(cut_off(0.5), {"kh": 1, "wh": 0.5}), claim, **dict.fromkeys(names, (0, 1)))


def test_every_edge_counts_as_work(monkeypatch):
    monkeypatch.setattr(box_forms, "MOST_WORK", 50_000)
    assert proves(ALONE, one_form(), a=(0, 0.5))
    assert not proves(ALONE, pieces(), a=(0, 0.5))
