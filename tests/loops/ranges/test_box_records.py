"""What follows from a certificate's parts and points, and what its parser refuses."""

import random
from fractions import Fraction
from itertools import product

import pytest
from small_families import HAIR, as_text, box, cut_off, diagonal, diagram, mass

from higs.basics.errors import InputError
from higs.loops.checking.box_checker import BoxChecker, is_covered
from higs.loops.checking.saved_certificate import recheck_box
from higs.loops.parsing import box_certificates

SPRING = diagram(mass(K="k"), {"kh": "g"})  # It is stable just if g < k.
LATE = diagram(cut_off(), {"kh": 1, "wh": 0.5, "delay": "n"})
HALF = Fraction(1, 2)


def record(verdict, parts=(), points=(), table=SPRING, k=(2, 4), g=(1, 1), **more):
    top = {"format": 1, "verdict": verdict, "parameters": {"k": k, "g": g}, "diagram": table}
    return as_text(top | {"parts": list(parts), "points": list(points)} | more)


def part(low, high, g=(1, 1)):
    return {"ranges": {"g": g, "k": (low, high)}, "argument": "theorem"}


def point(k, g=1, verdict="unstable"):
    arguments = ["gain-limit" if verdict == "unstable" else "theorem"]
    return {"at": {"g": g, "k": k}, "verdict": verdict, "arguments": arguments}


def holds(*arguments, **more):
    saved = record(*arguments, **more)
    family = box_certificates.family(saved)
    return BoxChecker(family).fault(box_certificates.claim(saved, family)) is None


def test_a_certificate_must_claim_something_and_all_of_it_must_hold():
    assert not recheck_box(record("undecided", [part(2.5, 3.5)]))[0]
    assert recheck_box(record("undecided", [part(2.5, 3.5)], share="1/2"))[0]
    assert not recheck_box(record("undecided", [part(2.5, 3.5)], share="0.51"))[0]
    margin = {"parameter": "k", "stable": (2.5, 3.5), "unstable": (None, None)}
    assert recheck_box(record("undecided", [part(2.5, 3.5)], margin=margin))[0]


def checked(saved):
    family = box_certificates.family(saved)
    checker = BoxChecker(family)
    assert checker.fault(box_certificates.claim(saved, family)) is None
    return checker


@pytest.mark.parametrize(
    ("parts", "verdict"),
    [
        ([part(2, 4)], "stable"),
        ([part(3, 5), part(1.5, 3)], "stable"),
        ([part(2, 3), part(3 + HAIR, 4)], "undecided"),
        ([part(2 + HAIR, 4)], "undecided"),
        ([part(2, 4 - HAIR), part(4, 4)], "undecided"),
        ([part(2, 4, (0.5, 1))], "stable"),
        ([part(2, 4, (1, 1.5))], "stable"),
        ([part(2, 4, (0.5, 1 - HAIR)), part(2, 4, (1 + HAIR, 1.5))], "undecided"),
    ],
)
def test_stable_needs_parts_that_leave_no_gap(parts, verdict):
    assert [other for other in ("stable", "unstable", "undecided") if holds(other, parts)] == [verdict]


def test_coverage_agrees_with_a_count_of_the_cells():
    rng, answers = random.Random(3), []

    def some_box(least):
        lows = [rng.randint(0, 3 - least) for _ in "ab"]
        return box(**{name: (low, rng.randint(low + least, 3)) for name, low in zip("ab", lows, strict=True)})

    def cells(of):
        return set(product(*(range(int(2 * low), int(2 * high) + 1) for low, high in of.values())))

    for _ in range(150):
        whole, parts = some_box(0), [some_box(rng.randint(0, 2)) for _ in range(6)]
        answers.append(is_covered(whole, parts))
        assert answers[-1] == (cells(whole) <= set().union(*map(cells, parts)))
    assert 30 < sum(answers) < 130


def test_many_parts_may_take_many_cuts():
    assert is_covered(box(a=(0, 120)), [box(a=(j, j + 1)) for j in range(120)])


def test_coverage_that_takes_too_many_cuts_is_not_shown(monkeypatch):
    parts = [box(a=(j, j + 1)) for j in range(4)]
    assert is_covered(box(a=(0, 4)), parts)
    monkeypatch.setattr("higs.loops.checking.box_checker.MOST_CUTS", 3)
    assert not is_covered(box(a=(0, 4)), parts)


@pytest.mark.parametrize(("pairs", "is_shown"), [(5, True), (10, False)])
def test_a_few_parts_cannot_ask_for_a_vast_number_of_cuts(pairs, is_shown):
    """Each of the first parts doubles the pieces that are left."""
    whole = box(**{f"{name}{j}": (0, 2) for j in range(pairs) for name in "ab"})
    parts = [whole | box(**{f"{name}{j}": (0, 1) for name in "ab"}) for j in range(pairs)]
    assert is_covered(whole, [*parts, whole]) == is_shown


def test_every_part_and_point_must_hold_even_if_it_is_not_needed():
    assert holds("stable", [part(2, 4)], [point(1)])
    assert "part 2" in recheck_box(record("stable", [part(2, 4), part(1, 2)]))[1]
    assert "point 2" in recheck_box(record("stable", [part(2, 4)], [point(1), point(1.5)]))[1]
    assert not recheck_box(record("undecided"))[0]


def test_a_part_with_a_block_outside_the_loop_that_grows_is_refused():
    table = diagram(mass(K="k"), f=cut_off("k/3.5") | {"input": "y"})
    assert not any(holds(verdict, [part(2, 4)], table=table) for verdict in ("stable", "undecided"))


@pytest.mark.parametrize(("k", "g", "inside"), [(0.5, 1, 1), (1, 1, 1), (0.5 - 1e-9, 1, 0), (1, 1 + HAIR, 0)])
def test_unstable_needs_a_point_of_the_box(k, g, inside):
    assert holds("unstable", points=[point(k, g)], k=(0.5, 1)) == inside
    assert holds("undecided", points=[point(k, g)], k=(0.5, 1)) != inside


def test_a_stable_point_covers_only_itself():
    assert holds("stable", points=[point(2, verdict="stable")], k=(2, 2))
    assert holds("unstable", points=[point(1)], k=(1, 1))
    assert holds("undecided", points=[point(k, verdict="stable") for k in (2, 3, 4)])


def test_a_checker_that_held_both_verdicts_would_give_neither(monkeypatch):
    monkeypatch.setattr("higs.loops.checking.box_theorem.applies", lambda _: True)
    with pytest.raises(RuntimeError):
        holds("stable", [part(1, 4)], [point(1)], k=(1, 4))


@pytest.mark.parametrize(
    ("share", "follows"), [(HALF, True), (HAIR, True), (HALF + HAIR, False), (0, False), (-HALF, False)]
)
def test_a_share_is_no_more_than_the_parts_cover(share, follows):
    assert holds("undecided", [part(2.5, 9)], share=share) == follows
    assert holds("undecided", [part(2, 3.5)], share=share) == follows


def test_a_share_is_less_than_the_whole():
    assert not holds("stable", [part(1.5, 9)], share=1)


@pytest.mark.parametrize(
    ("stable", "unstable", "follows"),
    [
        ((0.5, 1.9), (None, 2), True),
        ((0.5, 1.9), (None, None), True),
        ((1, 1), (None, 4), True),
        ((0.5, 1.9 + 1e-12), (None, 2), False),
        ((0.5 - 1e-12, 1.9), (None, 2), False),
        ((1 + HAIR, 1.9), (None, 2), False),
        ((0.5, 1 - HAIR), (None, 2), False),
        ((0.5, 1.9), (None, 2 - HAIR), False),
        ((0.5, 1.9), (None, 1.95), False),
        ((0.5, 1.9), (2, None), False),
        ((0.5, 1.9), (0.1, 2), False),
    ],
)
def test_a_margin_holds_for_every_value_of_the_others(stable, unstable, follows):
    """The point with g = 1.95 has k outside its range."""
    margin = {"parameter": "g", "stable": stable, "unstable": unstable}
    points = [point(2, 2), point(4, 4), point(1.9, 1.95)]
    assert holds("stable", [part(2, 4, (0.5, 1.9))], points, margin=margin) == follows


def test_a_margin_below_and_a_margin_of_no_parameter():
    def follows(name, *unstable):
        return holds(
            "stable", [part(1.5, 4)], [point(1)], margin={"parameter": name, "stable": (2, 4), "unstable": unstable}
        )

    assert follows("k", 1, None)
    assert not follows("k", None, 1)
    assert not follows("q", None, None)


def late(n, a=(0, 0.5), **changes):
    """A part of `LATE`. The weights fall along the delay line, which is as empty as the plant's output."""
    size = n + 2
    form = diagonal(1, *(100 ** (n - j) for j in range(n + 1)))
    expansion = {"degree": 4, "reciprocal": [], "coordinates": diagonal(*[1] * size)}
    evidence = {"rate": 0.9, "form": form, "slopes": {"a": diagonal(*[0] * size)}, "multiplier": []}
    return {"ranges": {"n": (n, n), "a": a}, "argument": "lyapunov"} | expansion | evidence | changes


def delays(verdict, parts, n=(0, 2), **more):
    return record(verdict, parts, table=LATE, parameters={"n": n, "a": (0, 0.5)}, **more)


@pytest.mark.parametrize(
    ("whole", "verdict"), [("012", "stable"), *((each, "undecided") for each in ("02", "01", "12"))]
)
def test_every_whole_delay_needs_a_part(whole, verdict):
    assert checked(delays(verdict, [late(int(n)) for n in whole])).proved.verdict == verdict


def test_a_count_has_only_whole_values():
    parts = [late(0), late(1), late(2)]

    def margin(*stable):
        return recheck_box(
            delays("stable", parts, (1, 1), margin={"parameter": "n", "stable": stable, "unstable": [None] * 2})
        )

    assert [margin(*stable)[0] for stable in ((0, 2), (0, 3), (0, 1.5), (0.5, 2))] == [True, False, False, False]
    spanning = late(1, ranges={"n": (0, 2), "a": (0, 0.5)})
    for bad in (delays("stable", parts, (0, 1.5)), delays("stable", [spanning])):
        with pytest.raises(InputError):
            recheck_box(bad)


def test_a_part_is_checked_in_its_own_reciprocals_and_on_its_own_box():
    assert checked(delays("undecided", [late(0, (0.4, 0.5), reciprocal=["a"])])).proved.parts
    assert not recheck_box(delays("stable", [late(0, (0, 1))], (0, 0)))[0]
    with pytest.raises(InputError, match="reciprocal"):
        recheck_box(delays("undecided", [late(0, reciprocal=["a"])]))


def switching(**changes):
    """The part `late(0)`, with a form for each letter."""
    table, letters, weights = late(0), "IGig", {"I": ["0 2 9"], "i": ["0 1 9"]}
    form, slopes, _ = (table.pop(key) for key in ("form", "slopes", "multiplier"))
    each = {"forms": form, "slopes": slopes, "runs": 1, "cones": []}
    edges = {f"{a} 1 {b}": weights.get(a, []) for a in letters for b in letters}
    pieces = {key: dict.fromkeys(letters, its) for key, its in each.items()} | {"edges": edges}
    return table | pieces | {"argument": "piecewise-decay"} | changes


def test_the_proofs_are_those_that_touch_the_box():
    points = [point(3, verdict="stable"), point(7, verdict="stable"), point(1)]
    parts = [part(2, 4), part(4, 5), part(1.5, 2), part(4 + HAIR, 5), part(1.5, 2 - HAIR), part(2, 4, (1.2, 1.5))]
    assert checked(record("stable", parts, points)).proofs == [("theorem", None)] * 4
    assert checked(record("stable", [], points, k=(3, 3))).proofs == [("theorem", None)]
    assert checked(record("unstable", [], points, k=(1, 1))).proofs == []
    saved = delays("stable", [switching(rate=0.8), late(1), late(2)], (0, 1))
    assert checked(saved).proofs == [("piecewise-decay", Fraction(4, 5)), ("lyapunov", Fraction(9, 10))]


def test_every_parameter_may_be_reciprocal():
    only = late(0) | {"ranges": {"a": (0.4, 0.5)}, "reciprocal": ["a"]}
    assert holds("stable", [only], table=diagram(cut_off(), {"kh": 1, "wh": 0.5}), parameters=only["ranges"])


def test_a_point_with_a_rate_is_reported_by_the_argument_that_gives_it():
    table = diagram({"A": "k", "B": 0.1, "C": 0.1, "discrete": True}, {"kh": "g", "wh": 0.5})
    both = point(0.5, verdict="stable") | {"rate": 0.9, "lyapunov": diagonal(1, 1)}
    assert checked(record("stable", [], [both], table, k=(0.5, 0.5))).proofs == [("lyapunov", Fraction(9, 10))]


def test_the_message_gives_the_scope_of_the_verdict():
    def message(*arguments, **more):
        ok, words = recheck_box(record(*arguments, **more))
        assert ok
        return words

    margin = {"parameter": "k", "stable": (1.5, 4), "unstable": (1, None)}
    stable = message("stable", [part(1.5, 4)], [point(1)], margin=margin)
    assert all(words in stable for words in ("every value", "\n  parameters: 2 ≤ k ≤ 4; g = 1", "1.5 ≤ k ≤ 4"))
    unstable = message("unstable", [part(2, 4, (1, 1.9))], [point(2, 2)], g=(1, 2), share=0.5)
    assert all(words in unstable for words in ("at a point", "k=2, g=2", "k_h = 2,", "50%"))
    assert "every value" not in message("stable", [part(2, 4)], k=(3, 3))
    assert "k=1" not in message("unstable", [], [point(1)], k=(1, 1))


MARGIN = {"parameter": "k", "stable": (2, 4), "unstable": (None, None)}


@pytest.mark.parametrize(
    "saved",
    [
        record("stable", [part(2, 4)], remark="x"),
        record("stable", [part(2, 4)], table="x"),
        record("stable", [part(2, 4)], k=(4, 2)),
        record("stable", [part(2, 4)]) | {"parts": {}},
        record("stable", [part(2, 4)]) | {"parts": ["x"]},
        record("stable", [part(2, 4)]) | {"points": ["x"]},
        record("stable", [part(2, 4)] * 1001),
        record("stable", [part(2, 4) | {"rate": 0.5}]),
        record("stable", [part(2, 4) | {"argument": "gain-limit"}]),
        record("stable", [part(2, 4) | {"ranges": {"k": (2, 4)}}]),
        record("stable", [part(2, 4) | {"ranges": {"k": (2, 4), "g": (1, 1), "q": (1, 1)}}]),
        record("stable", [part(2, 4)], [point(1) | {"remark": "x"}]),
        record("stable", [part(2, 4)], [point(1) | {"gains": {}}]),
        record("stable", [part(2, 4)], [point(1) | {"at": {"k": 1}}]),
        record("stable", [part(2, 4)], [point(1) | {"at": {"k": 1, "g": 1, "q": 1}}]),
        record("stable", [part(2, 4)], [point(1) | {"arguments": "gain-limit"}]),
        record("stable", [part(2, 4)], [{"at": {"k": 1, "g": 1}, "verdict": "unstable"}]),
        record("stable", [part(2, 4)], share="half"),
        record("stable", [part(2, 4)], margin=MARGIN | {"remark": "x"}),
        record("stable", [part(2, 4)], margin=MARGIN | {"unstable": [None]}),
        record("stable", [part(2, 4)], margin=MARGIN | {"unstable": [None] * 3}),
        delays("undecided", [late(0, overshoot=2)]),
        delays("undecided", [late(0, degree=-1)]),
        delays("undecided", [late(0, reciprocal=["q"])]),
        delays("undecided", [late(0, reciprocal="a")]),
        delays("undecided", [late(0, slopes=[])]),
        delays("undecided", [switching(swell=2)]),
        delays("undecided", [switching(cones=[])]),
    ],
    ids=lambda _: "",
)
def test_what_would_not_be_checked_is_refused(saved):
    with pytest.raises(InputError):
        recheck_box(saved)


def test_the_most_parts_are_read():
    saved = record("stable", [part(2, 4)] * 1000)
    assert len(box_certificates.claim(saved, box_certificates.family(saved)).parts) == 1000
